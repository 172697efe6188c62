"""The places as a search numbers them."""

import numpy as np

from moco.arrays import Floats, Ints
from moco.kernels import Distances, nearest_neighbours, spatial_order
from moco_problems.routing import timing
from moco_problems.routing.data import RoutingData
from moco_problems.routing.plan import NO_RETURN

NEIGHBOURS = 40
# A larger plan is mostly searched in parts, which list their own neighbours.
MOST_STOPS_WITH_ALL_NEIGHBOURS = 50_000
FEW_NEIGHBOURS = 10
NEIGHBOURS_IN_A_PART = 16


class Network:
    """What all searches of a problem share and never change: the distances, and each stop's nearest neighbours.

    Where distances are computed, stops are numbered along a space-filling curve, so that neighbours share the
    processor's cache. A matrix keeps its numbers, since it would have to be copied. `problem_number` gives the
    problem's number for each stop of the search, and `search_number` is the reverse.
    """

    def __init__(self, problem: RoutingData) -> None:
        self.stops = problem.encoding.stops
        self.routes = problem.encoding.routes
        self.is_open = problem.open
        # The salesmen of one depot are interchangeable, so their depot nodes count as one site.
        self.sites = problem.node_sites
        self.clock = problem.clock
        curve = spatial_order(problem.travelled, self.stops)
        numbers: Ints = np.arange(self.stops, dtype=np.int32)
        self.travelled, self.distances = problem.travelled, problem.node_distances
        self.service_times = np.array(self.clock.stays) if self.clock else np.zeros(self.stops)
        if problem.travelled.has_matrix:
            self.curve, self.problem_number, self.search_number = curve, numbers, numbers
            self.near, self.near_distance = problem.near, problem.near_distance
            return
        self.curve, self.problem_number, self.search_number = numbers, curve, np.argsort(curve).astype(np.int32)
        self.travelled = problem.travelled.select(np.append(curve, np.arange(self.stops, problem.travelled.count)))
        self.service_times = self.service_times[curve]
        count = NEIGHBOURS if self.stops <= MOST_STOPS_WITH_ALL_NEIGHBOURS else FEW_NEIGHBOURS
        self.distances, self.near, self.near_distance = self.ways_among(self.travelled, self.service_times, count)

    def ways_among(
        self, travelled: Distances, service_times: Floats, neighbours: int
    ) -> tuple[Distances, Ints, Floats]:
        """The lengths that count, and the stops' nearest neighbours with their distances."""
        near, near_distance = nearest_neighbours(travelled, len(service_times), neighbours)
        if self.clock is None:
            return travelled, near, near_distance
        times = timing.travel_times(travelled, self.clock.pace, service_times, self.is_open)
        return times, near, near_distance * self.clock.pace


class StretchNetwork:
    """Some stops of a network, and routes that run from `origins` to `ends` among its nodes."""

    is_open = False

    def __init__(self, whole: Network, stops: Ints, origins: Ints, ends: Ints) -> None:
        self.stops = len(stops)
        self.routes = len(origins)
        self.sites: Ints = np.arange(self.stops + self.routes, dtype=np.int32)
        self.curve: Ints = self.sites[: self.stops]
        self.problem_number: Ints = self.curve
        self.search_number: Ints = self.curve
        depots = self.stops + np.arange(self.routes)
        self.ends = np.select([ends == NO_RETURN, ends == origins], [NO_RETURN, depots], depots + self.routes)
        travelled = whole.travelled.select(np.concatenate([stops, origins, ends]))
        ways = whole.ways_among(travelled, whole.service_times[stops], NEIGHBOURS_IN_A_PART)
        self.distances, self.near, self.near_distance = ways


def typical_leg_of(near_distances: Floats) -> float:
    """The mean distance to a stop's eight nearest, or 1 if that is 0."""
    return float(near_distances[:, :8].mean() if near_distances.size else 0.0) or 1.0


def closeness_of(distances: Floats, near_distances: Floats) -> Floats:
    """For ants. Stops at one place, and a depot with itself, are as good as a typical short edge and no better."""
    typical = near_distances.mean() if near_distances.any() else 1.0
    closeness: Floats = 1 / (np.where(distances > 0, distances, typical / 4) + typical / 20)
    return closeness
