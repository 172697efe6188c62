"""First plans of `mdmtsp` for very many stops: one for a short total, and one with routes of equal length."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from moco import Routes
from moco.arrays import Floats, Ints
from moco.kernels import nearest_among
from moco_problems.routing.data import RoutingData
from moco_problems.routing.large.greedy_matching import greedy_tours
from moco_problems.routing.large.territories import territories
from moco_problems.routing.network import Network

# A tour's leg is about this share of the mean distance to so many nearest stops.
LEG_OVER_NEIGHBOURS = 0.87
NEAREST = 4
# Territories are drawn again, so often at most, while the longest route is so far above the mean.
MOST_ATTEMPTS = 3
TOLERATED_IMBALANCE = 1.06
LEAST_SHARE = 0.05
MOST_PAIRS = 10_000_000
TOTAL_MODE = "voronoi"


class Outlines:
    """It works in the search's numbers. A plan is None where it would break a pin or a limit on the stops."""

    def __init__(self, problem: RoutingData, network: Network, rng: Generator, bind: Callable[..., Any]) -> None:
        self._problem = problem
        self._network = network
        self._stops = network.stops
        self._rng = rng
        self._bind = bind

    def shortest(self) -> Ints | None:
        """The others take the fewest stops that they may, and one salesman all the rest."""
        problem, network, stops = self._problem, self._network, self._stops
        least, routes = problem.encoding.min_stops, network.routes
        if problem.max_length or problem.encoding.max_stops < stops or least * routes**2 > MOST_PAIRS:
            return self.balanced()
        nearest, ways = nearest_among(network.travelled, np.arange(stops), stops + np.arange(routes), least * routes + 1)
        if TOTAL_MODE == "voronoi":
            return self._plan(self._tours(nearest_among(network.travelled, stops + np.arange(routes), np.arange(stops), 1)[0][:, 0]))
        if TOTAL_MODE == "balanced":
            return self.balanced()
        busiest = int(ways[:, 0].argmin())
        route_of = np.full(stops, busiest, np.int32)
        for route in np.flatnonzero(np.arange(routes) != busiest):
            route_of[nearest[route][route_of[nearest[route]] == busiest][:least]] = route
        return self._plan(self._tours(route_of))

    def balanced(self) -> Ints | None:
        problem, network, stops = self._problem, self._network, self._stops
        positions = network.travelled.positions
        work = LEG_OVER_NEIGHBOURS * network.near_distance[:, :NEAREST].mean(axis=1) + network.service_times
        is_by_count = problem.encoding.max_stops < stops or not work.any()
        work = np.ones(stops) if is_by_count else work
        shares = np.ones(network.routes)
        best: tuple[float, list[Ints]] = np.inf, []
        for _ in range(MOST_ATTEMPTS):
            tours = self._tours(territories(positions[:stops], work, positions[stops:], shares, self._rng))
            lengths = self._lengths(tours)
            best = min(best, (lengths.max(), tours), key=lambda attempt: attempt[0])
            if is_by_count or lengths.max() <= TOLERATED_IMBALANCE * lengths.mean():
                break
            # The ways to the depots and between towns were left out of the work.
            shares = np.maximum(shares + (lengths.mean() - lengths) * network.routes / work.sum(), LEAST_SHARE)
        return self._plan(best[1])

    def _tours(self, route_of: Ints) -> list[Ints]:
        """The stops of each route, from its depot on."""
        network = self._network
        groups = np.append(route_of, np.arange(network.routes))
        tours = greedy_tours(network.travelled.points, groups, network.near, network.near_distance, self._bind)
        return [np.roll(tour, -tour.argmax())[1:] for tour in tours]

    def _lengths(self, tours: list[Ints]) -> Floats:
        home = [] if self._problem.open else [0]
        walks = [np.append(self._stops + route, tour) for route, tour in enumerate(tours)]
        walks = [np.append(walk, walk[home]) for walk in walks]
        return np.array([self._network.distances.measure(walk[:-1], walk[1:]).sum() for walk in walks])

    def _plan(self, tours: list[Ints]) -> Ints | None:
        x = np.append(self._network.problem_number[np.concatenate(tours)], list(map(len, tours)))
        return None if self._problem.pin_weight or self._problem.encoding.fault(x) else x
