"""The places as a search numbers them."""

import numpy as np

from moco.arrays import Floats, Ints
from moco.kernels import spatial_order
from moco_problems.routing import timing
from moco_problems.routing.data import RoutingData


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
        self.curve = spatial_order(problem.travelled, self.stops)
        self.problem_number: Ints = np.arange(self.stops, dtype=np.int32)
        self.search_number: Ints = self.problem_number
        self.distances = problem.node_distances
        self.near = problem.near
        self.near_distance = problem.near_distance
        if not problem.travelled.has_matrix:
            self._renumber_along_curve(problem)

    def _renumber_along_curve(self, problem: RoutingData) -> None:
        order = self.problem_number = self.curve
        self.search_number = np.argsort(order).astype(np.int32)
        self.curve = np.arange(self.stops, dtype=np.int32)
        self.near = self.search_number[self.near[order]]
        self.near_distance = self.near_distance[order]
        self.distances = problem.travelled.select(np.append(order, np.arange(self.stops, problem.travelled.count)))
        if problem.clock is not None:
            service_times = np.array(problem.clock.stays)[order]
            self.distances = timing.travel_times(self.distances, problem.clock.pace, service_times, problem.open)


def closeness_of(distances: Floats, near_distances: Floats) -> Floats:
    """For ants. Stops at one place, and a depot with itself, are as good as a typical short edge and no better."""
    typical = near_distances.mean() if near_distances.any() else 1.0
    closeness: Floats = 1 / (np.where(distances > 0, distances, typical / 4) + typical / 20)
    return closeness
