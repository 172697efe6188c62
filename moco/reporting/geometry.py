"""The positions, paths and distances of solutions, from their sketch. Pictures and exports all start from these."""

import contextlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from moco.arrays import Floats, Ints
from moco.core.sketch import Sketch, Ways
from moco.errors import InputError
from moco.kernels import Distances, Reach, nearest_among
from moco.kernels.distances import NO_WAY


class TracedPath(NamedTuple):
    """`nodes` start with the hub, and end with it if the path is closed. A leg leads to each but the first."""

    nodes: Ints
    legs: Floats


@dataclass(frozen=True)
class SiteGroup:
    """The open `hubs` of one service. `places[i]` is served by `servers[i]` from `lengths[i]` away, NaN if unknown."""

    name: str | None
    hubs: Ints
    places: Ints
    servers: Ints
    lengths: Floats


class SiteFigures(NamedTuple):
    """What an open site serves, and what it costs. None is not known. `share` is of the whole demand."""

    hub: int
    customers: int
    demand: float | None
    share: float | None
    cost: float | None
    capacity: float | None
    is_existing: bool


class Geometry:
    """Looks up the ids of a solution on a sketch. A *node* is a hub or a place. The hubs are numbered first."""

    def __init__(self, sketch: Sketch) -> None:
        self.sketch = sketch
        self.ids = [*sketch.hubs.ids, *sketch.places.ids]
        self.hub_count = len(sketch.hubs.ids)
        self.positions: Floats = np.array(
            [[*sketch.hubs.x, *sketch.places.x], [*sketch.hubs.y, *sketch.places.y]], float
        ).T
        self.hubs = {name: node for node, name in enumerate(sketch.hubs.ids)}
        self.places = {name: node for node, name in enumerate(sketch.places.ids, self.hub_count)}

    @cached_property
    def columns(self) -> dict[str, list[Any]]:
        """The user's own columns, with a cell for each node."""
        layers = self.sketch.hubs, self.sketch.places
        names = dict.fromkeys(name for layer in layers[::-1] for name in layer.columns)
        return {
            name: [cell for layer in layers for cell in layer.columns.get(name, [""] * len(layer.ids))]
            for name in names
        }

    @property
    def aspect_ratio(self) -> float:
        """How much longer a unit of y is to be drawn than one of x."""
        if not self.sketch.geographic:
            return 1.0
        return float(1 / np.cos(np.radians(self.positions[:, 1].mean().clip(-80, 80))))

    def unwrapped(self, points: Floats) -> Floats:
        """Places on both sides of the date line are drawn together."""
        return np.column_stack([points[:, 0] % 360, points[:, 1]]) if self._spans_the_date_line else points

    @cached_property
    def _spans_the_date_line(self) -> bool:
        x = self.positions[:, 0]
        return bool(self.sketch.geographic and len(x) and np.ptp(x % 360) < np.ptp(x) - 1)

    def paths(self, solution: Any) -> list[TracedPath]:
        return [TracedPath(nodes, self._lengths(nodes[:-1], nodes[1:])) for nodes in self._path_nodes(solution)]

    def groups(self, solution: Any) -> list[SiteGroup]:
        groups = []
        for name, hubs, pairs in self._services(solution):
            servers, places = self.nearest_open(hubs) if pairs is None else pairs
            groups.append(SiteGroup(name, hubs, places, servers, self._lengths(servers, places)))
        return groups

    def customer_groups(self, solution: Any) -> list[SiteGroup]:
        """The `groups` without the places that have no demand, such as a site that is listed among the places."""
        groups = []
        for group in self.groups(solution):
            kept = self.demands[group.places] != 0
            groups.append(
                SiteGroup(group.name, group.hubs, group.places[kept], group.servers[kept], group.lengths[kept])
            )
        return groups

    def left_out_by(self, group: SiteGroup) -> Ints:
        """The places with a demand that none of its sites serves."""
        others: Ints = np.setdiff1d(np.arange(self.hub_count, len(self.ids)), group.places)
        return np.asarray(others[self.demands[others] != 0])

    def site_figures(self, group: SiteGroup) -> list[SiteFigures]:
        """For one of the `customer_groups`. Only a faulty plan assigns places to a hub that it does not open."""
        counts = np.bincount(group.servers, minlength=self.hub_count).tolist()
        served = np.bincount(group.servers, self.demands[group.places], self.hub_count).tolist()
        whole = float(np.nansum(self.demands))
        has_demands = not np.isnan(self.demands).all()
        costs, capacities = (self.sketch.hubs.figures.get(role) for role in ("cost", "capacity"))
        return [
            SiteFigures(
                hub,
                counts[hub],
                served[hub] if has_demands else None,
                min(served[hub] / whole, 1.0) if whole > 0 else None,
                costs[hub] if costs else None,
                capacities[hub] if capacities else None,
                bool(self.is_existing[hub]),
            )
            for hub in dict.fromkeys([*group.hubs.tolist(), *np.unique(group.servers).tolist()])
        ]

    @cached_property
    def is_existing(self) -> NDArray[np.bool_]:
        """For each hub, whether it is a site that is open already."""
        return np.array([bool(mark) for mark in self.sketch.hubs.figures.get("existing", [0] * self.hub_count)], bool)

    def places_at(self, hubs: Ints) -> set[int]:
        """The places that are one of these hubs too. Sites from a table of their own may merely share their ids."""
        twins = [(hub, self.places[self.ids[hub]]) for hub in hubs.tolist() if self.ids[hub] in self.places]
        positions = self.positions
        return {place for hub, place in twins if not len(positions) or (positions[hub] == positions[place]).all()}

    @cached_property
    def demands(self) -> Floats:
        """The demand of each node. NaN for a hub, and where the sketch has none."""
        demands = np.full(len(self.ids), np.nan)
        if self.sketch.sites and len(self.sketch.sites.demands):
            demands[self.hub_count :] = self.sketch.sites.demands
        return demands

    def line(self, path: TracedPath) -> Floats:
        """The points to draw a path through: along the roads, where they are known."""
        ways = self.sketch.ways
        if ways is None or not ways.lines:
            return self.positions[path.nodes]
        parts = [self.positions[path.nodes[0]]]
        for node, row in zip(path.nodes[1:], self._rows_of(path.nodes[:-1], path.nodes[1:]), strict=True):
            parts += [np.array(ways.lines[row] if row >= 0 else [], float).reshape(-1, 2), self.positions[node]]
        points = np.vstack(parts)
        return np.asarray(points[np.append(True, np.diff(points, axis=0).any(axis=1))])

    def ways(self, solutions: Iterable[Any], distances: Distances, rows: Ints) -> Ways:
        """The ways that the paths and assignments of `solutions` use. `rows` has each node's row in `distances`."""
        keys = np.empty(0, np.int64)
        for solution in solutions:
            pairs = [(nodes[:-1], nodes[1:]) for nodes in self._path_nodes(solution)]
            pairs += [pair for _, _, pair in self._services(solution) if pair is not None]
            keys = np.unique(np.concatenate([keys, *(starts * len(self.ids) + ends for starts, ends in pairs)]))
        origins, destinations = np.divmod(keys, len(self.ids))
        lengths = distances.measure(rows[origins], rows[destinations])
        lines = []
        if distances.on_roads and self.sketch.paths and self.sketch.has_positions:
            found = distances.on_roads.lines(rows[origins], rows[destinations], lengths)
            lines = [line.ravel().tolist() for line in found]
        return Ways(origins.tolist(), destinations.tolist(), lengths.tolist(), lines)

    def renumbered_ways(self, other: Sketch) -> Ways | None:
        """The ways of a sketch that has the same places, perhaps in another order, in this one's numbers."""
        if (ways := other.ways) is None:
            return None
        nodes = [*map(self.hubs.__getitem__, other.hubs.ids), *map(self.places.__getitem__, other.places.ids)]
        return replace(
            ways,
            origins=[nodes[each] for each in ways.origins],
            destinations=[nodes[each] for each in ways.destinations],
        )

    def _path_nodes(self, solution: Any) -> list[Ints]:
        if (rule := self.sketch.paths) is None:
            return []
        nodes = self.places if rule.end is None else self.hubs | self.places
        paths = []
        with _reading_a_solution():
            for entry in solution[rule.key]:
                via = [nodes[name] for name in entry[rule.via]]
                end = entry[rule.end] if rule.end else entry[rule.hub] if rule.closed and via else None
                paths.append(np.array([self.hubs[entry[rule.hub]], *via, *([] if end is None else [self.hubs[end]])]))
        return paths

    def _services(self, solution: Any) -> Iterator[tuple[str | None, Ints, tuple[Ints, Ints] | None]]:
        """For each group: its name, its open hubs, and its servers and places if the solution assigns them."""
        if (rule := self.sketch.sites) is None:
            return
        with _reading_a_solution():
            for entry in [solution] if rule.groups is None else solution[rule.groups]:
                hubs = np.array([self.hubs[name] for name in entry[rule.key]], np.int64)
                pairs = None
                if rule.assignment is not None:
                    listed = [(self.hubs[hub], self.places[place]) for place, hub in entry[rule.assignment].items()]
                    servers, places = np.array(listed, np.int64).reshape(-1, 2).T
                    pairs = servers, places
                yield rule.groups and str(entry["name"]), hubs, pairs

    def nearest_open(self, hubs: Ints) -> tuple[Ints, Ints]:
        """The nearest of `hubs` for each place within reach of one, and those places."""
        radius = self.sketch.sites.radius if self.sketch.sites else None
        if (ways := self.sketch.ways) is not None:
            origins, destinations = np.array([ways.origins, ways.destinations], np.int64)
            rows = np.flatnonzero(np.isin(origins, hubs))
            rows = rows[np.argsort(self._way_lengths[rows], kind="stable")]
            rows = rows[np.unique(destinations[rows], return_index=True)[1]]
            return origins[rows], destinations[rows]
        if radius is None or not len(hubs) or not len(self.positions):
            return hubs[:0], hubs[:0]
        places = np.arange(self.hub_count, len(self.ids))
        nearest, lengths = nearest_among(self._straight, hubs, places, 1)
        is_served = Reach(radius).degrees(lengths[:, 0]) > 0
        return hubs[nearest[is_served, 0]], places[is_served]

    def _lengths(self, origins: Ints, destinations: Ints) -> Floats:
        if self.sketch.ways is not None:
            return self._way_lengths[self._rows_of(origins, destinations)]
        return self._straight.measure(origins, destinations) if len(self.positions) else np.full(len(origins), np.nan)

    def _rows_of(self, origins: Ints, destinations: Ints) -> Ints:
        """The row of each pair in the sketch's ways, or -1."""
        pairs = zip(origins.tolist(), destinations.tolist(), strict=True)
        return np.array([self._way_rows.get(pair, -1) for pair in pairs], np.int64)

    @cached_property
    def _way_rows(self) -> dict[tuple[int, int], int]:
        ways = self.sketch.ways or Ways([], [], [], [])
        return {pair: row for row, pair in enumerate(zip(ways.origins, ways.destinations, strict=True))}

    @cached_property
    def _way_lengths(self) -> Floats:
        """NaN is appended, so that the row -1 gives it."""
        ways = self.sketch.ways or Ways([], [], [], [])
        lengths = np.array([*(ways.lengths or [np.nan] * len(ways.origins)), np.nan], float)
        return np.where(lengths < NO_WAY, lengths, np.nan)

    @cached_property
    def _straight(self) -> Distances:
        return Distances.sphere(self.positions[:, ::-1]) if self.sketch.geographic else Distances.plane(self.positions)


def geometry_of(sketch: Sketch | None) -> Geometry | None:
    """None unless solutions are paths or sites."""
    return Geometry(sketch) if sketch and (sketch.paths or sketch.sites) else None


@contextlib.contextmanager
def _reading_a_solution() -> Iterator[None]:
    try:
        yield
    except (KeyError, TypeError, AttributeError):
        raise InputError("The solution names a place that is not on its map. Solve again for a new result.") from None
