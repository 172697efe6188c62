"""The benchmark formats that are a header line and a list of nodes."""

import math

from moco.authoring import quote
from moco.io import Line, is_number, note_unused, unique_ids
from moco_problems.common.reading import check_count
from moco_problems.routing.readers.instance import Instance
from moco_problems.routing.readers.keywords import MOST_LINES_NAMED
from moco_problems.routing.readers.options import Options
from moco_problems.routing.readers.points import (
    COORDINATE_TYPES,
    distances_of_type,
    on_plane,
    read_coordinates,
    read_points,
)

CORDEAU_MULTI_DEPOT = 2
# What follows the id, x and y of a customer.
_CORDEAU_FIELDS = ("service duration", "demand", "visit frequency", "visit combinations")


def is_node_list(lines: list[Line]) -> bool:
    """Whether a file that starts with these lines is of one of these formats, whatever its comments hold."""
    if len(lines) < 3 or not all(is_number(field) for line in lines[1:3] for field in line.fields):
        return False
    header = lines[0]
    if is_cordeau(lines):
        return len(lines[1].fields) == 2
    if is_mdmtsp(lines):
        # The stops are numbered anew after the depots, which no table's rows are.
        depots = header.fields[2]
        return (
            depots.isdecimal()
            and 0 < float(depots) < len(lines) - 1
            and lines[1].fields[0] == lines[1 + int(depots)].fields[0]
        )
    return is_mtsp(lines)


def is_mtsp(lines: list[Line]) -> bool:
    header = lines[0]
    return len(header.fields) in (3, 4) and header.fields[1] in COORDINATE_TYPES


def read_mtsp(lines: list[Line], options: Options) -> Instance:
    """'name type [nodes] salesmen', then 'id x y'. The first node is the depot."""
    header, *nodes = without_eof(lines)
    salesmen = header.whole(-1, "the number of salesmen", 1)
    kind = header.fields[1]
    points = read_coordinates(kind, nodes)
    announced = header.whole(2, "the number of nodes", 1) if len(header.fields) == 4 else max(2, len(nodes))
    # Some files leave the depot out of their count.
    check_count(header, len(nodes), announced + (len(nodes) == announced + 1), "nodes")
    distances = distances_of_type(kind, points, nodes, options.rounding or ("tsplib" if kind == "ATT" else "none"))
    _note_salesmen(header, "salesmen", options)
    return Instance(header.path, unique_ids(nodes), distances, {0: salesmen}, salesmen)


def is_mdmtsp(lines: list[Line]) -> bool:
    header = lines[0]
    return len(header.fields) in (3, 4) and all(map(is_number, header.fields[1:])) and not is_number(header.fields[0])


def read_mdmtsp(lines: list[Line], options: Options) -> Instance:
    """'name stops depots record', then 'id x y salesmen' for the depots, then the stops, whose ids start again."""
    header, *nodes = without_eof(lines)
    stop_count = header.whole(1, "the number of stops", 1)
    depot_count = header.whole(2, "the number of depots", 1)
    depots, stops = nodes[:depot_count], nodes[depot_count:]
    read_points(depots, 4, 4, "id x y salesmen")
    # All stops have the unused fourth field or none has, so a last line without it was cut.
    fields = min(4, max(3, len(stops[0].fields))) if stops else 3
    read_points(stops, fields, 4, "id x y" + " 0" * (fields - 3))
    check_count(header, len(nodes), depot_count + stop_count, "depots and stops")
    salesmen = {row: line.whole(3, "the number of salesmen", 1) for row, line in enumerate(depots)}
    distances = on_plane(read_points(nodes, 3, 4, "id x y"), options.rounding)
    if any(field != "0" for line in stops for field in line.fields[3:]):
        note_unused(header.path, "field", [4], "Of a stop's line, mdmtsp reads the id, x and y.")
    _note_salesmen(header, "salesmen", options)
    return Instance(header.path, unique_ids(depots) + unique_ids(stops), distances, salesmen, depots_have_own_ids=True)


def is_cordeau(lines: list[Line]) -> bool:
    header = lines[0]
    return len(header.fields) == 4 and all(field.isdecimal() for field in header.fields)


def read_cordeau(lines: list[Line], options: Options) -> Instance:
    instance, _, nodes = read_cordeau_places(lines, options)
    unused = ["route duration", "vehicle load", *_CORDEAU_FIELDS[: max(len(line.fields) for line in nodes) - 3]]
    note_unused(instance.path, "field", unused, "mdmtsp has no demands or capacities; the problem vrp has.")
    _note_salesmen(lines[0], "vehicles", options)
    return instance


def read_cordeau_places(lines: list[Line], options: Options) -> tuple[Instance, list[Line], list[Line]]:
    """Also gives the lines of limits, and those of the nodes.

    'type vehicles customers depots', a line of limits for each depot, the customers, then the depots.
    """
    header, *rest = without_eof(lines)
    if header.whole(0, "the type") != CORDEAU_MULTI_DEPOT:
        raise header.error(
            f"this looks like a Cordeau file of type {quote(header.fields[0])}. Give a multi-depot one, of type 2, "
            "or a CSV table with the header id,x,y."
        )
    vehicles = header.whole(1, "the number of vehicles", 1)
    stop_count = header.whole(2, "the number of customers", 1)
    depot_count = header.whole(3, "the number of depots", 1)
    for line in rest[:depot_count]:
        line.expect(2, 2, "duration load")
    nodes = rest[depot_count:]
    points = read_points(nodes, 4, math.inf, "id x y duration ...")
    check_count(header, len(nodes), stop_count + depot_count, "customers and depots")
    salesmen = dict.fromkeys(range(stop_count, len(nodes)), vehicles)
    instance = Instance(header.path, unique_ids(nodes), on_plane(points, options.rounding), salesmen, vehicles)
    return instance, rest[:depot_count], nodes


def _note_salesmen(header: Line, field: str, options: Options) -> None:
    if options.has_salesmen:
        note_unused(header.path, "field", [field], "--salesmen is given instead.")


def without_eof(lines: list[Line]) -> list[Line]:
    end = next((index for index, line in enumerate(lines) if line.fields == ["EOF"]), len(lines))
    numbers = [line.number for line in lines[end + 1 :]]
    note_unused(lines[0].path, "line", numbers, "The file ends at EOF.", most=MOST_LINES_NAMED)
    return lines[:end]
