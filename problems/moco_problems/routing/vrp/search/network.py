"""The nodes of a search, and the ways between them."""

import copy

import numpy as np

from moco import kernel
from moco.arrays import Floats, Ints
from moco.kernels import Distances, nearest_among, nearest_neighbours
from moco_problems.routing.network import closeness_of
from moco_problems.routing.vrp.day import Day

NEIGHBOURS = 64
NOWHERE = -1
# A larger matrix outgrows the processor's cache, and a distance is computed sooner than it is fetched.
MOST_PLACES_IN_THE_CACHE = 250
# A leg that has no way counts as so many times the longest that has one, so that every operator shuns it.
LENGTH_OF_NO_WAY = 4.0
SPARE_ROUTES = 3
# Where nothing tells how many routes a good plan has, the kinds share so many.
MOST_ROUTES = 20_000
# A depot may serve so many times the stops that are nearest to it.
REACH = 2.0


class NodeDistances:
    """Many nodes share a depot, and a route may end elsewhere than it starts. So nodes are mapped to places."""

    negative_indices = False

    def __init__(self, places: Distances, leaves_from: Ints, arrives_at: Ints) -> None:
        self.places = places = copy.copy(places)
        if places.count > MOST_PLACES_IN_THE_CACHE and not places.is_given:
            places.has_matrix = False
            places.matrix = np.empty((0, 0))
        self.is_planar = places.is_planar and not places.has_matrix
        self.leaves_from = leaves_from
        self.arrives_at = arrives_at
        self.has_matrix = places.has_matrix
        self.has_other_ends = not np.array_equal(leaves_from, arrives_at)
        self.symmetric = places.symmetric and not self.has_other_ends

    @kernel(inline=True)
    def between(self, origin: int, destination: int) -> float:
        place = self.arrives_at[destination]
        if self.has_other_ends and (origin == destination or place == NOWHERE):
            return 0.0
        if self.is_planar:
            return self.places.between_on_plane(self.leaves_from[origin], place)
        return self.places.between(self.leaves_from[origin], place)


class FleetNetwork:
    """Implements `SearchNodes`. All searches of a problem share it.

    Attributes:
        real_stops: The count of stops. `stops` also counts the reloads.
        route_kinds: The kind of vehicle of each route but the pool. There are so many `kinds`.
        node_rows: The row of the place that each node leaves from.
        times: A route's pace times these gives its travel times.
        no_way: A leg of this length or more is forbidden.
    """

    is_open = False

    def __init__(self, day: Day, route_counts: Ints, neighbours: int = NEIGHBOURS) -> None:
        kinds = day.kinds
        self.real_stops = stops = len(day.stop_rows)
        self.kinds = len(kinds)
        self.route_kinds = np.repeat(np.arange(len(kinds), dtype=np.int32), route_counts)
        self.routes = len(self.route_kinds) + 1
        starts = np.array([kind.start for kind in kinds])
        ends = np.array([NOWHERE if kind.end is None else kind.end for kind in kinds])
        reloads = np.bincount(starts, route_counts * [min(kind.reloads, stops) for kind in kinds]).astype(np.int64)
        reload_rows = np.repeat(np.arange(len(reloads)), np.minimum(reloads, stops - 1))
        self.stops = stops + len(reload_rows)
        self.node_rows = np.concatenate([day.stop_rows, reload_rows, starts[self.route_kinds], starts[:1]])
        end_rows = np.concatenate([self.node_rows[: self.stops], ends[self.route_kinds], starts[:1]])

        rows = np.append(day.stop_rows, day.depot_rows)
        place_of = np.full(len(day.ids) + 1, NOWHERE, np.int32)
        place_of[rows] = np.arange(len(rows))
        leaves_from, arrives_at = place_of[self.node_rows], place_of[end_rows]
        distances, times, self.no_way = _without_gaps(day, rows)
        self.distances = NodeDistances(distances, leaves_from, arrives_at)
        self.times = NodeDistances(times, leaves_from, arrives_at)

        self.problem_number: Ints = np.arange(self.stops, dtype=np.int32)
        self.search_number: Ints = self.problem_number
        self.near, self.near_distance = nearest_neighbours(distances, stops, neighbours)
        if len(reload_rows):
            near, lengths = nearest_among(distances, np.arange(stops), place_of[reload_rows], self.near.shape[1])
            self.near = np.vstack([self.near, near.astype(np.int32)])
            self.near_distance = np.vstack([self.near_distance, lengths])
        # They only guide the search, and so take half the room in the cache.
        self.near_distance = np.minimum(self.near_distance, 1e30).astype(np.float32)

    def closeness(self) -> Floats:
        """Between all nodes, for ants."""
        ways = self.distances
        distances = ways.places.measure(ways.leaves_from[:, None], np.maximum(ways.arrives_at, 0))
        return closeness_of(distances, self.near_distance)


def _without_gaps(day: Day, rows: Ints) -> tuple[Distances, Distances, float]:
    """The distances and the times among those rows, and the length that stands for no way."""
    distances = day.distances.select(rows)
    times = distances if day.times is None else day.times.select(rows)
    gaps = [each.matrix >= Distances.NO_WAY for each in (distances, times) if each.is_given]
    has_no_way = np.logical_or.reduce(gaps)
    if not has_no_way.any():
        return distances, times, np.inf
    every = np.arange(len(rows))

    def filled(given: Distances) -> Distances:
        length = LENGTH_OF_NO_WAY * given.extent + 1.0
        return Distances.from_matrix(np.where(has_no_way, length, given.measure(every[:, None], every)))

    return filled(distances), filled(times), LENGTH_OF_NO_WAY * distances.extent + 1.0


def _shares_within_reach(day: Day) -> Floats:
    """Of the stops, for each kind. Where every depot has a vehicle for each stop near it, none serves far ones."""
    stops = len(day.stop_rows)
    if not day.is_allowed.all() or stops * len(day.kinds) <= MOST_ROUTES:
        return np.ones(len(day.kinds))
    depots, depot_of = np.unique([kind.start for kind in day.kinds], return_inverse=True)
    nearest = nearest_among(day.distances, depots, day.stop_rows, 1)[0][:, 0]
    counts = np.bincount(nearest, minlength=len(depots))[depot_of]
    has_enough = (counts <= list(map(len, day.vehicles))).all()
    return np.minimum(REACH * counts / stops, 1.0) if has_enough else np.ones(len(day.kinds))


def routes_for_each_kind(day: Day) -> Ints:
    """As many as there are vehicles, but no more than a good plan can use."""
    stops = len(day.stop_rows)
    has_closing = np.isfinite(day.closes).any()
    wants_short_routes = day.counts_duration or "longest" in day.objectives
    counts = []
    for kind, vehicles, reach in zip(day.kinds, day.vehicles, _shares_within_reach(day), strict=True):
        # Where only loads limit routes, any two that are less than half full can be joined.
        shares = (day.demand + day.pickup).sum(axis=0) / np.maximum(kind.capacity, 1e-100)
        most = 2 * (shares.sum() + stops / max(kind.max_stops, 1)) + SPARE_ROUTES
        most = max(reach * most, min(most, MOST_ROUTES / len(day.kinds)))
        has_limits = min(kind.shift_end, kind.max_duration, kind.max_distance, kind.break_until) < np.inf
        if has_closing or has_limits or wants_short_routes or day.distances.is_given or kind.end is None:
            most = max(most, MOST_ROUTES / len(day.kinds))
        counts.append(int(min(len(vehicles), stops, most)))
    return np.array(counts)
