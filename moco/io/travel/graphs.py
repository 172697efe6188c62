"""Reading a road network: a table of edges, GraphML as OSMnx saves it, or a networkx graph."""

import logging
import math
import os
import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from moco.arrays import Floats, Ints
from moco.errors import LARGEST_NUMBER, InputError, quote
from moco.io.files.unused import note_unused
from moco.io.tables.answers import answers_in
from moco.io.tables.sources import GRAPH_SHEETS, Dialect, Source
from moco.io.tables.table import Table
from moco.io.tables.units import read_unit
from moco.io.travel.matrices import PAIR_ROLES, have_a_way_back, unit_of_column
from moco.kernels.roads import Roads

_AXES = {"x": ("x",), "y": ("y",), "lat": ("lat", "latitude"), "lon": ("lon", "lng", "longitude")}
EDGE_ROLES = {
    **PAIR_ROLES,
    "from": tuple(name for name in PAIR_ROLES["from"] if name != "name"),
    "oneway": ("oneway", "directed"),
    **{
        f"{end}_{axis}": (*(f"{word}{name}" for word in words for name in names), f"{axis}{number}")
        for number, (end, words) in enumerate((("from", ("from", "start", "u")), ("to", ("to", "end", "v"))), 1)
        for axis, names in _AXES.items()
    },
}
# A table in which this share of the rows has its way back on another row lists each direction by itself.
SHARE_WITH_A_WAY_BACK = 1 / 3
_PROJECTED = re.compile(r"utm|merc|projc|epsg:+(?:3857|32[67]\d\d)\b")
_GEOGRAPHIC = re.compile(r"longlat|latlong|crs84|epsg:+4326\b")
_OSMNX_UNITS = {"length": "m", "travel_time": "s"}

logger = logging.getLogger("moco")


@dataclass(frozen=True)
class Network:
    """`is_geographic` is None where the file does not say what its x and y are."""

    title: str
    roads: Roads
    is_geographic: bool | None
    unit: str | None


def read_network(given: Any, dialect: Dialect, edges: str | None, wants_degrees: bool) -> Network:
    if edges not in (None, "one-way", "two-way"):
        raise InputError(f"--edges is {quote(edges)}. Choose from: one-way, two-way.")
    attribute = (dialect.column or {}).get("length")
    if hasattr(given, "is_directed") and hasattr(given, "edges"):
        return _from_networkx("The graph", given, attribute, edges, wants_degrees)
    source = Source(given, dialect)
    if source.text is not None and source.text.lstrip().startswith("<"):
        graph = _parse_graphml(source.path, source.text)
        return _from_networkx(os.fspath(given), graph, attribute, edges, wants_degrees)
    return _from_table(
        source.require_table(EDGE_ROLES, "from,to,length", usual_sheets=GRAPH_SHEETS), edges, wants_degrees
    )


def _from_table(table: Table, edges: str | None, wants_degrees: bool) -> Network:
    numbers: dict[str, int] = {}
    starts, ends = (
        np.array([numbers.setdefault(name, len(numbers)) for name in table.texts(end)]) for end in ("from", "to")
    )
    lengths = table.reals("length", 0, LARGEST_NUMBER / 1e10)
    title = str(table.header.path)
    is_one_way = np.full(len(starts), edges == "one-way")
    is_against = np.zeros(len(starts), np.bool_)
    has_way_back = have_a_way_back(starts, ends, len(numbers))
    if edges is None and "oneway" in table:
        # OpenStreetMap writes -1 for a street that runs against its line.
        texts = table.texts("oneway", may_be_blank=True)
        is_against = np.isin(texts, ("-1", "-1.0", "-1,0"))
        answers = np.where(is_against, 1.0, answers_in(texts))
        for row in np.flatnonzero(np.isnan(answers))[:1].tolist():
            raise table.rows[row].error(f"oneway is {quote(texts[row])}. Give 1, 0 or -1.")
        # OSMnx lists each direction of a two-way street, and they may differ.
        lists_both = has_way_back[answers == 0].sum() >= SHARE_WITH_A_WAY_BACK * (answers == 0).sum()
        is_one_way = (answers == 1) | (has_way_back & lists_both)
    elif edges is None:
        is_one_way[:] = has_way_back.mean() >= SHARE_WITH_A_WAY_BACK
        taken, other = ("one-way", "two-way") if is_one_way[0] else ("two-way", "one-way")
        logger.warning(
            "%s has no oneway column; each row is taken as %s. To change that, give --edges %s.", title, taken, other
        )

    positions = np.full((len(numbers), 2), np.nan)
    is_geographic = None
    systems = [("lon", "lat"), ("x", "y")]
    for axes in systems if wants_degrees else reversed(systems):
        if all(f"{end}_{axis}" in table for end in ("from", "to") for axis in axes):
            for end, nodes in (("from", starts), ("to", ends)):
                positions[nodes] = np.column_stack(
                    [table.reals(f"{end}_{axis}", most=360 if axis in ("lon", "lat") else np.inf) for axis in axes]
                )
            is_geographic = True if axes[0] == "lon" else None
            break
    starts, ends = np.where(is_against, ends, starts), np.where(is_against, starts, ends)
    roads = _roads(list(numbers), starts, ends, lengths, ~is_one_way, positions, {})
    return Network(title, roads, is_geographic, unit_of_column(table))


def _roads(
    names: list[str],
    starts: Ints,
    ends: Ints,
    lengths: Floats,
    is_two_way: Any,
    positions: Floats,
    shapes: dict[int, Any],
) -> Roads:
    back = np.flatnonzero(is_two_way)
    shapes = shapes | {len(starts) + row: shapes[edge] for row, edge in enumerate(back.tolist()) if edge in shapes}
    both = np.append(starts, ends[back]), np.append(ends, starts[back]), np.append(lengths, lengths[back])
    return Roads(names, *both, positions, shapes)


def _parse_graphml(path: str, text: str) -> Any:
    import networkx

    # Entities can unfold a small file into a huge one, and GraphML has no use for them.
    if "<!ENTITY" in text:
        raise InputError(f"{path}: it declares XML entities, which moco does not expand. Save it without them.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return networkx.parse_graphml(text.lstrip(), force_multigraph=True)
    except MemoryError:
        raise
    except Exception as error:
        raise InputError(
            f"{path}: this is not GraphML, or it is cut off ({quote(str(error))}). Save it again."
        ) from None


def _from_networkx(title: str, graph: Any, attribute: str | None, edges: str | None, wants_degrees: bool) -> Network:
    numbers = {node: number for number, node in enumerate(graph.nodes)}
    listed = list(graph.edges(data=True))
    defaults = graph.graph.get("edge_default") or {}
    if not listed:
        raise InputError(f"{title}: it has no edges. Give a network of roads.")
    known = {*defaults, *(name for _, _, fields in listed for name in fields)}
    attribute = attribute or next((name for name in PAIR_ROLES["length"] if name in known), "length")
    lengths = np.array([_number(fields.get(attribute, defaults.get(attribute))) for _, _, fields in listed])
    if (is_wrong := ~((lengths >= 0) & (lengths < LARGEST_NUMBER / 1e10))).any():
        start, end, fields = listed[is_wrong.argmax()]
        found = f"the {attribute} {quote(fields[attribute])}" if attribute in fields else f"no {attribute}"
        raise InputError(
            f"{title}: the edge from {quote(start)} to {quote(end)} has {found}. Give each a number, 0 or more, or "
            "name another attribute with --column length=NAME."
        )
    system = str(graph.graph.get("crs", "")).casefold()
    positions = _positions(graph, "x", "y")
    shapes = {}
    is_geographic = _is_in_degrees(system, positions) if system else None
    note_unused(
        title,
        "edge attribute",
        sorted(map(str, known - {attribute, "geometry"})),
        f"moco reads {quote(attribute)}. --column length=NAME names another.",
    )
    if wants_degrees and not is_geographic and np.isfinite(degrees := _positions(graph, "lon", "lat")).any():
        # The shapes of a projected graph are not in degrees.
        positions = degrees
        is_geographic = True
    else:
        found_shapes = {
            edge: _shape(fields["geometry"]) for edge, (_, _, fields) in enumerate(listed) if "geometry" in fields
        }
        shapes = {edge: shape for edge, shape in found_shapes.items() if len(shape) > 2}
    starts, ends = (np.array([numbers[edge[end]] for edge in listed]) for end in (0, 1))
    is_two_way = np.full(len(listed), edges == "two-way" or not graph.is_directed())
    roads = _roads(list(map(str, numbers)), starts, ends, lengths, is_two_way, positions, shapes)
    unit = _OSMNX_UNITS.get(attribute) if system else None
    return Network(title, roads, is_geographic, unit or read_unit(title, attribute))


def _is_in_degrees(system: str, positions: Floats) -> bool:
    """A code alone does not tell, without the whole register. No projected town lies within 360 m of its origin."""
    if _PROJECTED.search(system):
        return False
    return bool(_GEOGRAPHIC.search(system) or not (np.abs(positions) > (360, 90)).any())


def _positions(graph: Any, x: str, y: str) -> Floats:
    pairs = [
        fields.get("pos") if x == "x" and x not in fields else (fields.get(x), fields.get(y))
        for _, fields in graph.nodes(data=True)
    ]
    positions = np.array([list(map(_number, pair)) if np.shape(pair) == (2,) else [math.nan] * 2 for pair in pairs])
    return np.where(np.abs(positions) < LARGEST_NUMBER, positions, np.nan)


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _shape(geometry: Any) -> Floats:
    """Of a line in well-known text, or one of shapely's. One that cannot be read is drawn straight."""
    match = re.fullmatch(r"\s*LINESTRING[ Z]*\(([^()]*)\)\s*", str(getattr(geometry, "wkt", geometry)))
    points = [[*map(_number, point.split()), math.nan, math.nan][:2] for point in match[1].split(",")] if match else []
    shape = np.reshape(points, (-1, 2))
    return shape if (np.abs(shape) < LARGEST_NUMBER).all() else shape[:0]
