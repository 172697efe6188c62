"""TSPLIB files, and those of VRPLIB and LKH, which share their format."""

import logging
import math
import re
from collections import Counter

import numpy as np

from moco import InputError
from moco.arrays import Floats
from moco.authoring import quote
from moco.io import Line, is_number, note_unused, unique_ids
from moco.kernels import Distances
from moco_problems.common.reading import check_count
from moco_problems.routing.readers.instance import Instance
from moco_problems.routing.readers.keywords import Keywords
from moco_problems.routing.readers.options import Options
from moco_problems.routing.readers.points import (
    COORDINATE_TYPES,
    USUAL_GRID_SIZE,
    distances_of_type,
    read_coordinates,
    read_points,
)

_TELLING_LINE = re.compile(
    r"^[ \t]*(EDGE_WEIGHT_TYPE[ \t]*:|(NODE_COORD|EDGE_WEIGHT|EDGE_DATA|TOUR)_SECTION[ \t:]*$)", re.I | re.MULTILINE
)
# Any rule that these add has a keyword or a section, which is named.
_PLAIN_TYPES = ("TSP", "ATSP", "MTSP", "MDMTSP", "VRP", "CVRP", "ACVRP", "MDVRP")
_REFUSED_TYPES = {
    "TOUR": "the file is a tour, and has no distances. Give the .tsp file, and the tour as a plan or to --start.",
    "HCP": "it asks for a Hamiltonian cycle, and has no distances. Give them as an EXPLICIT matrix, with TYPE : TSP.",
    "SOP": "its matrix also says which nodes must come first, and {} has no such rule. Give a TSP or an ATSP.",
}
_REFUSED_SECTIONS = {"FIXED_EDGES_SECTION": "force edges into a plan", "EDGE_DATA_SECTION": "read a list of edges"}
_FLEET = ("SALESMEN", "VEHICLES", "VEHICLES_DEPOT_SECTION")
# Whether each layout lists the upper triangle row by row, and whether it has the diagonal. A column of one triangle
# is a row of the other.
_TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_COL": (True, True),
    "LOWER_ROW": (False, False),
    "UPPER_COL": (False, False),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_DIAG_COL": (False, True),
}

logger = logging.getLogger("moco")


def is_tsplib(text: str) -> bool:
    """Whether it has a line that no other format has."""
    return _TELLING_LINE.search(text) is not None


def read_tsplib(lines: list[Line], options: Options) -> Instance:
    parts = Keywords(lines)
    problem_type = parts.word("TYPE") if "TYPE" in parts.keys else "TSP"
    ids, distances = read_places(parts, options, "mdmtsp")
    salesmen, default_salesmen = _read_salesmen(parts, ids, options)
    if problem_type not in _PLAIN_TYPES:
        advice = "mdmtsp visits every node once, and keeps no other rule of that problem."
        advice += " --open ends routes at their last stop." * problem_type.startswith("OVRP")
        note_unused(parts.path, "type", [problem_type], advice)
    if options.has_salesmen:
        parts.note_replaced(_FLEET, "--salesmen")
    note_replaced_places(parts, options)
    parts.note_the_rest("mdmtsp has no demands, capacities or time windows; the problem vrp has.")
    return Instance(parts.path, ids, distances, salesmen, default_salesmen)


def read_places(parts: Keywords, options: Options, problem: str) -> tuple[list[str], Distances]:
    _refuse_other_problems(parts, problem)
    kind = parts.choice("EDGE_WEIGHT_TYPE", (*COORDINATE_TYPES, "EXPLICIT"))
    return _read_explicit(parts) if kind == "EXPLICIT" else _read_nodes(parts, kind, options.rounding)


def note_replaced_places(parts: Keywords, options: Options) -> None:
    if options.has_depots:
        parts.note_replaced(("DEPOT_SECTION",), "--depot")
    if not options.travel.is_straight:
        flag = "--graph" if options.travel.matrix is None else "--matrix"
        parts.note_replaced(("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_SECTION"), flag)


def _refuse_other_problems(parts: Keywords, problem: str) -> None:
    if "TYPE" in parts.keys and (problem_type := parts.word("TYPE")) in _REFUSED_TYPES:
        raise parts.key("TYPE").error(
            f"the TYPE {quote(problem_type)} is not supported: {_REFUSED_TYPES[problem_type].format(problem)}"
        )
    for name, ability in _REFUSED_SECTIONS.items():
        if any(line.fields != ["-1"] for line in parts.sections.get(name, ())):
            raise InputError(
                f"{parts.path}: {name} is not supported, since {problem} cannot {ability}. The file can be read "
                "without that section, but removing it changes the problem, and may change its optimum."
            )
    if parts.word("EDGE_WEIGHT_TYPE") == "SPECIAL":
        raise parts.key("EDGE_WEIGHT_TYPE").error(
            "SPECIAL stands for a formula that is documented outside the file, so the distances are not known. "
            "Give them as an EXPLICIT matrix."
        )


def _node_lines(parts: Keywords, section: str) -> list[Line]:
    lines = parts.section(section)
    dimension = parts.key("DIMENSION")
    check_count(dimension, len(lines), dimension.whole(0, "DIMENSION", 1), f"nodes in {section}")
    return lines


def _read_nodes(parts: Keywords, kind: str, rounding: str | None) -> tuple[list[str], Distances]:
    points = read_coordinates(kind, parts.section("NODE_COORD_SECTION"))
    lines = _node_lines(parts, "NODE_COORD_SECTION")
    if "EDGE_WEIGHT_FORMAT" in parts.keys and parts.word("EDGE_WEIGHT_FORMAT") != "FUNCTION":
        parts.used.remove("EDGE_WEIGHT_FORMAT")
    grid_size = USUAL_GRID_SIZE
    if kind.startswith("TOR") and "GRID_SIZE" in parts.keys:
        grid_size = parts.key("GRID_SIZE").amount(0, "GRID_SIZE")
    return unique_ids(lines), distances_of_type(kind, points, lines, rounding, grid_size)


def _read_explicit(parts: Keywords) -> tuple[list[str], Distances]:
    """Row k of the matrix is node k, in whatever order the positions come."""
    matrix = _read_matrix(parts)
    drawn = [name for name in ("DISPLAY_DATA_SECTION", "NODE_COORD_SECTION") if name in parts.sections]
    if not drawn:
        return [str(row + 1) for row in range(len(matrix))], Distances.from_matrix(matrix)
    lines = sorted(_node_lines(parts, drawn[0]), key=lambda line: line.whole(0, "the node's number"))
    ids = unique_ids(lines)
    # Some files count from 0.
    for number, line in enumerate(lines, min(1, lines[0].whole(0, "the node's number"))):
        if line.whole(0, "the node's number") != number:
            raise line.error(
                f"{drawn[0]} has the node {quote(line.fields[0])}, and no node {number}. "
                f"Number the nodes as the rows of the matrix, from 1 to {len(lines)}."
            )
    return ids, Distances.from_matrix(matrix, positions=read_points(lines, 3, 4, "id x y"))


def _read_matrix(parts: Keywords) -> Floats:
    layout = parts.choice("EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *_TRIANGLES))
    dimension = parts.key("DIMENSION")
    lines = parts.section("EDGE_WEIGHT_SECTION")
    size = dimension.whole(0, "DIMENSION", 1)
    is_upper, has_diagonal = _TRIANGLES.get(layout, (True, True))
    wanted = size * size if layout == "FULL_MATRIX" else size * (size + (1 if has_diagonal else -1)) // 2
    check_count(dimension, sum(len(line.fields) for line in lines), wanted, f"distances ({layout})")
    weights = np.fromiter((_weight(line, text) for line in lines for text in line.fields), float)
    if layout == "FULL_MATRIX":
        rows, columns = np.indices((size, size)).reshape(2, -1)
    elif is_upper:
        rows, columns = np.triu_indices(size, 0 if has_diagonal else 1)
    else:
        rows, columns = np.tril_indices(size, 0 if has_diagonal else -1)
    if (negative := (weights < 0) & (rows != columns)).any():
        line = lines[np.searchsorted(np.cumsum([len(line.fields) for line in lines]), negative.argmax(), "right")]
        raise line.error(f"the distance {weights[negative.argmax()]:g} is negative. Give 0 or more.")
    matrix = np.zeros((size, size))
    matrix[columns, rows] = weights
    matrix[rows, columns] = weights
    return matrix


def _weight(line: Line, text: str) -> float:
    """However large, since that is how a file forbids a pair."""
    if is_number(text):
        return float(text)
    if text.casefold().removeprefix("+") in ("inf", "infinity"):
        return math.inf
    raise line.error(f"a distance is {quote(text)}. Give a number, or inf for a pair that no route may use.")


class NodeRows:
    """The row of each node. Nodes are numbers, so 0001 is 1."""

    def __init__(self, ids: list[str]) -> None:
        self._rows = {name.lstrip("0"): row for row, name in enumerate(ids)}
        self._rows |= {name: row for row, name in enumerate(ids)}
        # Node 0 or else node 1, wherever its line stands.
        self.first = self._rows.get("", self._rows.get("1", 0))

    def of_node(self, line: Line, name: str, noun: str = "depot") -> int:
        row = self._rows.get(name, self._rows.get(name.lstrip("0")))
        if row is None:
            raise line.error(f"the {noun} {quote(name)} is no node's id. Give the id of a node.")
        return row


def read_depots(parts: Keywords, rows: NodeRows) -> list[int]:
    lines = parts.section("DEPOT_SECTION") if "DEPOT_SECTION" in parts.sections else []
    return [rows.of_node(line, name) for line in lines for name in line.fields if name != "-1"]


def _read_salesmen(parts: Keywords, ids: list[str], options: Options) -> tuple[dict[int, int], int]:
    """The salesmen at the row of each depot, which may be none; and those of a depot that the user names."""
    rows = NodeRows(ids)
    depots = read_depots(parts, rows)
    key = next((name for name in ("SALESMEN", "VEHICLES") if name in parts.keys), None)
    if "VEHICLES_DEPOT_SECTION" in parts.sections:
        salesmen = _read_vehicles(parts, rows, depots, key)
        if options.has_depots and not options.has_salesmen:
            logger.warning(
                "%s: only the depots of --depot keep their vehicles from VEHICLES_DEPOT_SECTION. One with none gets 1.",
                parts.path,
            )
        return dict.fromkeys(depots, 0) | salesmen, 1
    per_depot = 1 if key is None or options.has_salesmen else parts.key(key).whole(0, key, 1)
    if key and len(set(depots)) > 1 and not (options.has_salesmen or options.has_depots):
        logger.warning(
            "%s: %s is taken as %d at each of the %d depots. A VEHICLES_DEPOT_SECTION gives each vehicle its depot.",
            *(parts.path, key, per_depot, len(set(depots))),
        )
    return dict.fromkeys(depots or [rows.first], per_depot), per_depot


def _read_vehicles(parts: Keywords, rows: NodeRows, depots: list[int], key: str | None) -> dict[int, int]:
    """Each line is a vehicle and the node of its depot. The keyword `key` counts them all."""
    lines = [line for line in parts.section("VEHICLES_DEPOT_SECTION") if line.fields != ["-1"]]
    if not lines:
        raise InputError(
            f"{parts.path}: VEHICLES_DEPOT_SECTION is empty. Give a line 'vehicle depot' for each vehicle."
        )
    salesmen = Counter[int]()
    listed = set(depots)
    for line in lines:
        line.expect(2, 2, "vehicle depot")
        row = rows.of_node(line, line.fields[1])
        if listed and row not in listed:
            raise line.error(f"the node {quote(line.fields[1])} is not in DEPOT_SECTION. Add it, or give a depot's id.")
        salesmen[row] += 1
    unique_ids(lines)
    if key is not None:
        check_count(parts.key(key), len(lines), parts.key(key).whole(0, key, 1), "vehicles in VEHICLES_DEPOT_SECTION")
    return dict(salesmen)
