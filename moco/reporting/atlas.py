"""Solutions, read through their problem's sketch. Pictures, exports and the page all see a plan this way."""

import contextlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from moco.arrays import Floats, Ints
from moco.core.sketch import Sketch, Ways
from moco.errors import InputError
from moco.kernels import Distances, Reach, nearest_among
from moco.kernels.distances import NO_WAY


@dataclass(frozen=True)
class Route:
    """`nodes` start with the hub, and end with it if the route is closed. A leg leads to each but the first."""

    nodes: Ints
    legs: Floats
    # Only a user's own routes have one.
    name: str | None = None


@dataclass(frozen=True)
class Group:
    """The open `hubs` of one service. Each of `places` is served by one of `servers`, from so far; NaN if not known."""

    name: str | None
    hubs: Ints
    places: Ints
    servers: Ints
    lengths: Floats


class Atlas:
    """A *node* is a hub or a place. The hubs are numbered first."""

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
        """The user's, with a cell for each node."""
        layers = self.sketch.hubs, self.sketch.places
        names = dict.fromkeys(name for layer in layers[::-1] for name in layer.columns)
        return {
            name: [cell for layer in layers for cell in layer.columns.get(name, [""] * len(layer.ids))]
            for name in names
        }

    @property
    def stretch(self) -> float:
        """How much longer a unit of y is to be drawn than one of x."""
        return (
            float(1 / np.cos(np.radians(self.positions[:, 1].mean().clip(-80, 80)))) if self.sketch.geographic else 1.0
        )

    def unwrapped(self, points: Floats) -> Floats:
        """Places on both sides of the date line are drawn together."""
        return np.column_stack([points[:, 0] % 360, points[:, 1]]) if self._spans_the_date_line else points

    @cached_property
    def _spans_the_date_line(self) -> bool:
        x = self.positions[:, 0]
        return bool(self.sketch.geographic and len(x) and np.ptp(x % 360) < np.ptp(x) - 1)

    def routes(self, solution: Any) -> list[Route]:
        tours, rule = self._tours(solution), self.sketch.paths
        names = [str(entry.get("salesman", "")) or None for entry in solution[rule.key]] if rule else []
        return [
            Route(nodes, self._lengths(nodes[:-1], nodes[1:]), name) for nodes, name in zip(tours, names, strict=True)
        ]

    def groups(self, solution: Any) -> list[Group]:
        groups = []
        for name, hubs, pairs in self._services(solution):
            servers, places = self._nearest_open(hubs) if pairs is None else pairs
            groups.append(Group(name, hubs, places, servers, self._lengths(servers, places)))
        return groups

    def customer_groups(self, solution: Any) -> list[Group]:
        """The `groups` without the places that have no demand, such as a site that is listed among the places."""
        groups = []
        for group in self.groups(solution):
            kept = self.demands[group.places] != 0
            groups.append(Group(group.name, group.hubs, group.places[kept], group.servers[kept], group.lengths[kept]))
        return groups

    @cached_property
    def demands(self) -> Floats:
        """Of each node. NaN for a hub, and where the sketch has none."""
        demands = np.full(len(self.ids), np.nan)
        if self.sketch.sites and len(self.sketch.sites.demands):
            demands[self.hub_count :] = self.sketch.sites.demands
        return demands

    def line(self, route: Route) -> Floats:
        """Along the roads, where they are known."""
        ways = self.sketch.ways
        if ways is None or not ways.lines:
            return self.positions[route.nodes]
        parts = [self.positions[route.nodes[0]]]
        for node, row in zip(route.nodes[1:], self._rows_of(route.nodes[:-1], route.nodes[1:]), strict=True):
            parts += [np.array(ways.lines[row] if row >= 0 else [], float).reshape(-1, 2), self.positions[node]]
        points = np.vstack(parts)
        return np.asarray(points[np.append(True, np.diff(points, axis=0).any(axis=1))])

    def ways(self, solutions: Iterable[Any], distances: Distances, rows: Ints) -> Ways:
        """Those of the routes and the assignments of `solutions`. `rows` has each node's place in `distances`."""
        keys = np.empty(0, np.int64)
        for solution in solutions:
            pairs = [(nodes[:-1], nodes[1:]) for nodes in self._tours(solution)]
            pairs += [pair for _, _, pair in self._services(solution) if pair is not None]
            keys = np.unique(np.concatenate([keys, *(starts * len(self.ids) + ends for starts, ends in pairs)]))
        origins, destinations = np.divmod(keys, len(self.ids))
        lengths, lines = distances.measure(rows[origins], rows[destinations]), []
        if distances.on_roads and self.sketch.paths and self.sketch.has_positions:
            found = distances.on_roads.lines(rows[origins], rows[destinations], lengths)
            lines = [line.ravel().tolist() for line in found]
        return Ways(origins.tolist(), destinations.tolist(), lengths.tolist(), lines)

    def ways_of(self, other: Sketch) -> Ways | None:
        """Those of a sketch that has the same places, perhaps in another order."""
        if (ways := other.ways) is None:
            return None
        nodes = [*map(self.hubs.__getitem__, other.hubs.ids), *map(self.places.__getitem__, other.places.ids)]
        return replace(
            ways,
            origins=[nodes[each] for each in ways.origins],
            destinations=[nodes[each] for each in ways.destinations],
        )

    def _tours(self, solution: Any) -> list[Ints]:
        if (rule := self.sketch.paths) is None:
            return []
        with _reading_a_solution():
            tours = [
                (self.hubs[entry[rule.hub]], [self.places[name] for name in entry[rule.via]])
                for entry in solution[rule.key]
            ]
        return [np.array([hub, *via, *[hub] * (rule.closed and bool(via))]) for hub, via in tours]

    def _services(self, solution: Any) -> Iterator[tuple[str | None, Ints, tuple[Ints, Ints] | None]]:
        if (rule := self.sketch.sites) is None:
            return
        with _reading_a_solution():
            for entry in [solution] if rule.groups is None else solution[rule.groups]:
                hubs, pairs = np.array([self.hubs[name] for name in entry[rule.key]], np.int64), None
                if rule.assignment is not None:
                    listed = [(self.hubs[hub], self.places[place]) for place, hub in entry[rule.assignment].items()]
                    servers, places = np.array(listed, np.int64).reshape(-1, 2).T
                    pairs = servers, places
                yield rule.groups and str(entry["name"]), hubs, pairs

    def _nearest_open(self, hubs: Ints) -> tuple[Ints, Ints]:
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
        """In the sketch's ways, or -1."""
        pairs = zip(origins.tolist(), destinations.tolist(), strict=True)
        return np.array([self._way_rows.get(pair, -1) for pair in pairs], np.int64)

    @cached_property
    def _way_rows(self) -> dict[tuple[int, int], int]:
        ways = self.sketch.ways or Ways([], [], [], [])
        return {pair: row for row, pair in enumerate(zip(ways.origins, ways.destinations, strict=True))}

    @cached_property
    def _way_lengths(self) -> Floats:
        """With NaN as the last."""
        ways = self.sketch.ways or Ways([], [], [], [])
        lengths = np.array([*(ways.lengths or [np.nan] * len(ways.origins)), np.nan], float)
        return np.where(lengths < NO_WAY, lengths, np.nan)

    @cached_property
    def _straight(self) -> Distances:
        return Distances.sphere(self.positions[:, ::-1]) if self.sketch.geographic else Distances.plane(self.positions)


@contextlib.contextmanager
def _reading_a_solution() -> Iterator[None]:
    try:
        yield
    except (KeyError, TypeError, AttributeError):
        raise InputError("The solution names a place that its map lacks. Solve again, and use that result.") from None
