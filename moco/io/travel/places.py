"""From a table of places to the distances between them: straight, from a matrix, or along roads."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray

from moco.arrays import Floats, Ints
from moco.errors import InputError, quote, unknown_name
from moco.formatting import counted, format_number
from moco.io.files.limits import require_room_for_distances
from moco.io.tables.sources import Dialect, Source
from moco.io.tables.table import Table
from moco.io.travel.graphs import EDGE_ROLES, Network, read_network
from moco.io.travel.matrices import PAIR_ROLES, read_matrix
from moco.io.travel.positions import POSITION_ROLES, has_positions, read_joint_positions, read_positions
from moco.io.travel.site_matrices import SiteMatrix
from moco.kernels.distances import NO_WAY, Distances, DistancesFrom, Rounding
from moco.kernels.neighbours import nearest_among
from moco.kernels.roads import OnRoads

# The keywords of a problem's `read`. From Python they also take a DataFrame, and `graph` a networkx graph.
Matrix = Annotated[
    Path | object | None, "a file of distances: a square table with ids as labels, or rows from,to,length"
]
Graph = Annotated[Path | object | None, "a road network: a table from,to,length, or GraphML"]
Edges = Annotated[
    Literal["one-way", "two-way"] | None, "the direction of the rows of --graph (default: inferred from the rows)"
]

PLACE_ROLES = {
    "id": ("id", "stopid", "stopno", "no", "nr", "name", "code", "stop", "location"),
    **POSITION_ROLES,
    "node": ("node", "nodeid"),
}
MOST_PAIRS_NAMED = 5
# A place that is farther from its node than this many typical steps between nodes is pointed out.
FAR_FROM_THE_ROADS = 10

logger = logging.getLogger("moco")


@dataclass(frozen=True)
class Travel:
    """How distances are measured. With neither a `matrix` nor a `graph`, in straight lines.

    Args:
        dialect: How the user says that their tables are written.
        matrix: The path or DataFrame of a square table with labels, or of a table from,to,length.
        graph: A road network, as the path of a table or of GraphML, a DataFrame, or a networkx graph.
        edges: Whether the rows of the network are "one-way" or "two-way". None infers that from the rows.

    Raises:
        InputError: If there is both a matrix and a graph, or `edges` without a graph.
    """

    dialect: Dialect
    matrix: object = None
    graph: object = None
    edges: str | None = None

    def __post_init__(self) -> None:
        if self.matrix is not None and self.graph is not None:
            raise InputError("--matrix and --graph each give the distances. Give only one of them.")
        if self.edges is not None and self.graph is None:
            raise InputError("--edges says how to read a --graph. Give a --graph, or leave out --edges.")

    @property
    def is_straight(self) -> bool:
        return self.matrix is None and self.graph is None

    @property
    def for_places(self) -> Dialect:
        """Without the columns that belong to the matrix or the graph."""
        column = {k: v for k, v in (self.dialect.column or {}).items() if self.is_straight or k not in EDGE_ROLES}
        return replace(self.dialect, column=column)

    @property
    def least_headers(self) -> int:
        """Places that are found by id need no other column."""
        return 2 if self.is_straight else 1

    def straight(self, table: Table, rounding: Rounding = "none") -> Distances | None:
        """Read the straight distances between the places of a table.

        Args:
            table: The places.
            rounding: How distances are rounded.

        Returns:
            The distances, or None if the table needs no positions and has none.

        Raises:
            InputError: If positions are needed and missing, or a cell is no position.
        """
        return read_positions(table, table.chosen, rounding) if self.is_straight or has_positions(table) else None

    def distances(
        self,
        ids: Sequence[str],
        straight: Distances | None,
        nodes: Sequence[str] | None,
        origins: Ints | None = None,
        *,
        allow_missing: bool = False,
    ) -> Distances:
        """Find the distances between places.

        Args:
            ids: The places' ids.
            straight: Their straight distances, as `straight` gives them.
            nodes: Their nodes in the graph, where the user names them.
            origins: The rows of the only places from which ways are needed. A missing way then gets a notice.
            allow_missing: Whether the caller deals with missing ways, so that they get no notice and no error.

        Returns:
            The distances, with `Distances.NO_WAY` for a pair that has no way.

        Raises:
            InputError: If the matrix or graph cannot be read or lacks a place, or a way is missing that must exist.
        """
        if self.is_straight:
            assert straight is not None
            return straight
        starts = np.arange(len(ids)) if origins is None else origins
        require_room_for_distances(len(starts), len(ids))
        positions = np.empty((0, 2)) if straight is None else straight.positions
        is_geographic = straight is not None and straight.geographic
        on_roads = None
        if self.matrix is not None:
            if len(set(ids)) < len(ids):
                [(shared, _)] = Counter(ids).most_common(1)
                raise InputError(f"Two places have the id {quote(shared)}, and a matrix is matched by id. Rename one.")
            source = Source(self.matrix, self.dialect.for_another_file(PAIR_ROLES))
            title = source.path
            lengths, unit = read_matrix(source, ids, starts)
        else:
            network = read_network(self.graph, self.dialect.for_another_file(EDGE_ROLES), self.edges, is_geographic)
            found, positions, is_geographic = _nodes_of(network, ids, positions, is_geographic, nodes)
            title = network.title
            lengths = network.roads.lengths(found[starts], found)
            on_roads = OnRoads(network.roads, found)
            unit = network.unit
        _note_metres(title, unit, is_geographic)
        if (has_no_way := np.isinf(lengths)).any() and not allow_missing:
            _name_pairs_without_a_way(
                title, ids, starts, has_no_way, self.graph is not None, may_lack=origins is not None
            )
        lengths[has_no_way] = NO_WAY
        is_square = np.array_equal(starts, np.arange(len(ids)))
        distances = Distances.from_matrix(lengths) if is_square else DistancesFrom(starts, lengths)
        distances.positions = positions
        distances.geographic = is_geographic
        distances.on_roads = on_roads
        distances.unit = unit
        return distances

    def read(self, table: Table, ids: Sequence[str], origins: Ints | None = None) -> Distances:
        nodes = table.texts("node", may_be_blank=True) if "node" in table else None
        return self.distances(ids, self.straight(table), nodes, origins)

    def read_apart(self, customers: Table, sites: Table) -> tuple[list[str], list[str], Distances]:
        """Find the distances from the sites of one table to the customers of another. The two may share ids.

        Args:
            customers: Their table.
            sites: Theirs.

        Returns:
            The ids of the customers, those of the sites, and the distances, in which the customers come first.
            The ids are those that a matrix goes by, if it goes by another column.

        Raises:
            InputError: If the positions are of two kinds, or the matrix or graph does not fit the tables.
        """
        tables = customers, sites
        straight = read_joint_positions(*tables) if self.is_straight or all(map(has_positions, tables)) else None
        origins = len(customers.rows) + np.arange(len(sites.rows))
        if self.matrix is None:
            ids = customers.ids("id"), sites.ids("id")
            nodes = [
                node
                for table in tables
                for node in (table.texts("node", may_be_blank=True) if "node" in table else [""] * len(table.rows))
            ]
            return *ids, self.distances([*ids[0], *ids[1]], straight, nodes, origins)
        require_room_for_distances(len(origins), origins[-1] + 1)
        matrix = SiteMatrix(Source(self.matrix, self.dialect.for_another_file(PAIR_ROLES)), *tables)
        positions = np.empty((0, 2)) if straight is None else straight.positions
        lengths = matrix.lengths(positions)
        if (has_no_way := np.isinf(lengths[:, : origins[0]])).any():
            names = [*matrix.customer_ids, *matrix.site_ids]
            _name_pairs_without_a_way(matrix.path, names, origins, has_no_way, False, may_lack=True)
        distances = DistancesFrom(origins, np.minimum(lengths, NO_WAY))
        distances.positions = positions
        distances.geographic = straight is not None and straight.geographic
        distances.unit = matrix.unit
        _note_metres(matrix.path, matrix.unit, distances.geographic)
        return matrix.customer_ids, matrix.site_ids, distances


def distances_from_sites(lengths: Floats) -> Distances:
    """Make distances of a table from sites to customers. The customers are the first places, and the sites follow.

    Args:
        lengths: A row for each site and a column for each customer. Infinity says that no way leads there.

    Returns:
        The distances, in which no way leads from a customer, or from one site to another.

    Raises:
        InputError: If they are too many to store.
    """
    sites, customers = lengths.shape
    require_room_for_distances(sites, customers + sites)
    among_sites = np.where(np.eye(sites, dtype=np.bool_), 0.0, NO_WAY)
    return DistancesFrom(customers + np.arange(sites), np.hstack([np.minimum(lengths, NO_WAY), among_sites]))


def _note_metres(title: str, unit: str | None, is_geographic: bool) -> None:
    if unit == "m" and is_geographic:
        logger.warning("%s has lengths in metres, so distances, radii and limits are in metres too.", title)


def carried_columns(table: Table, distances: Distances | None, id_role: str = "id") -> dict[str, Sequence[str | float]]:
    """Give the columns of a table of places that exports repeat.

    Args:
        table: The places.
        distances: Their distances, which tell which pair of columns gave the positions.
        id_role: The role of the column of ids.

    Returns:
        The cells by header, without the id and that position, which an export writes anyway.
    """
    used: tuple[str, ...] = ()
    if distances is not None and has_positions(table) and len(distances.positions):
        used = ("lat", "lon") if distances.geographic and "lat" in table else ("x", "y")
    table.is_exported = True
    return table.other_columns((id_role, *used))


def _nodes_of(
    network: Network, ids: Sequence[str], positions: Floats, is_geographic: bool, named: Sequence[str] | None
) -> tuple[Ints, Floats, bool]:
    """Each place's node: the one that it names, else the nearest, else that of its id. Also where the places are."""
    roads = network.roads
    placed = np.flatnonzero(np.isfinite(roads.positions).all(axis=1))
    is_in_degrees = bool(len(placed)) and (np.abs(roads.positions[placed]) <= (360, 90)).all()
    numbers = {name: number for number, name in enumerate(roads.names)}
    can_snap = len(placed) > 0 and len(positions) > 0
    names = [node or (None if can_snap else name) for node, name in zip(named or [""] * len(ids), ids, strict=True)]
    for name in names:
        if name is not None and name not in numbers:
            raise InputError(
                f"{network.title}: {unknown_name('node', name, numbers)} A place is put at its nearest node if both "
                "have positions, and else at the node that its column 'node', or its id, names."
            )
    found = np.array([-1 if name is None else numbers[name] for name in names])
    if not len(positions):
        known = roads.positions[found]
        return found, known if np.isfinite(known).all() else positions, bool(network.is_geographic and is_in_degrees)
    if not can_snap:
        roads.positions[found] = positions
        return found, positions, is_geographic
    fits_the_globe = is_in_degrees and (np.abs(positions) <= (360, 90)).all()
    if (is_geographic or network.is_geographic) and (not fits_the_globe or network.is_geographic is False):
        raise InputError(
            f"{network.title}: either its nodes or the places have latitudes and longitudes, but not both. "
            "Give both in the same system; with OSMnx, save the graph before it is projected."
        )
    is_geographic = is_geographic or bool(network.is_geographic)
    points = np.vstack([roads.positions[placed], positions])
    space = Distances.sphere(points[:, ::-1]) if is_geographic else Distances.plane(points)
    nodes = np.arange(len(placed))
    nearest, gaps = nearest_among(space, nodes, np.arange(len(placed), len(points)), 1)
    nearest = nearest[:, 0]
    gaps = gaps[:, 0]
    step = np.median(nearest_among(space, nodes, nodes[:: 1 + len(nodes) // 1000], 3)[1][:, -1])
    if (is_far := (gaps > FAR_FROM_THE_ROADS * step) & (found < 0)).any():
        row = int(np.where(is_far, gaps, 0).argmax())
        logger.warning(
            "The roads of %s are far from %s. The farthest is %s, at %s. The distance from a place to its node is not "
            "counted.",
            *(network.title, counted(int(is_far.sum()), "place"), quote(ids[row])),
            format_number(gaps[row]) + " km" * is_geographic,
        )
    return np.where(found < 0, placed[nearest], found), positions, is_geographic


def _name_pairs_without_a_way(
    title: str, ids: Sequence[str], origins: Ints, has_no_way: NDArray[np.bool_], is_graph: bool, *, may_lack: bool
) -> None:
    rows = np.flatnonzero(has_no_way.any(axis=1))[:MOST_PAIRS_NAMED]
    pairs = [(origins[row], end) for row in rows for end in np.flatnonzero(has_no_way[row])[:MOST_PAIRS_NAMED]]
    named = ", ".join(f"{quote(ids[start])} to {quote(ids[end])}" for start, end in pairs[:MOST_PAIRS_NAMED])
    count = int(has_no_way.sum())
    fault = f"{title}: it has no {'way' if is_graph else 'distance'} for {counted(count, 'pair')}: {named}"
    fault += ", ..." * (count > MOST_PAIRS_NAMED)
    if may_lack:
        logger.warning("%s. These count as out of reach.", fault)
    elif is_graph:
        raise InputError(f"{fault}. Add the missing roads, check the one-way streets, or move or drop those places.")
    else:
        raise InputError(f"{fault}. Give each pair a distance.")
