"""First plans of `mdmtsp` for very many stops: one for a short total, and one with routes of equal length."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moco.arrays import Floats, Ints
from moco.kernels import nearest_among
from moco_problems.routing.data import RoutingData
from moco_problems.routing.large.greedy_matching import greedy_tours
from moco_problems.routing.large.grouping import ranks_among_equals
from moco_problems.routing.large.territories import territories
from moco_problems.routing.network import Network
from moco_problems.routing.pins import ANY_DEPOT, may_serve

# A tour's leg is about this share of the mean distance to so many nearest stops.
LEG_OVER_NEIGHBOURS = 0.87
NEAREST = 4
# Territories are drawn again, so often at most, while the longest route is so far above the mean.
MOST_ATTEMPTS = 3
TOLERATED_IMBALANCE = 1.06
LEAST_SHARE = 0.05
MOST_PAIRS = 10_000_000
# Of the stops, what `min_stops` reserves. Above the first all plans are balanced, and above the second by their counts.
FEW_RESERVED = 0.1
MANY_RESERVED = 0.5


class Outlines:
    """It works in the search's numbers. A plan is None where it would break a limit on the stops."""

    def __init__(self, problem: RoutingData, network: Network, bind: Callable[..., Any]) -> None:
        self._problem = problem
        self._network = network
        self._stops = network.stops
        self._bind = bind
        self._reserved_share = problem.encoding.min_stops * network.routes / network.stops

    def shortest(self) -> Ints | None:
        """Each stop goes to the nearest depot, where the first salesman takes all that the others need not."""
        problem, stops = self._problem, self._stops
        if problem.max_length or problem.encoding.max_stops < stops or self._reserved_share > FEW_RESERVED:
            return self.balanced()
        nearest = nearest_among(self._network.travelled, stops + problem.first_routes, np.arange(stops), 1)[0]
        return self._plan(self._tours(problem.first_routes[nearest[:, 0]]))

    def balanced(self) -> Ints | None:
        problem, network, stops = self._problem, self._network, self._stops
        positions = network.travelled.positions
        work = LEG_OVER_NEIGHBOURS * network.near_distance[:, :NEAREST].mean(axis=1) + network.service_times
        is_by_count = problem.encoding.max_stops < stops or self._reserved_share > MANY_RESERVED or not work.any()
        work = np.ones(stops) if is_by_count else work
        shares = np.ones(network.routes)
        best: tuple[float, list[Ints]] = np.inf, []
        for _ in range(MOST_ATTEMPTS):
            tours = self._tours(territories(positions[:stops], work, positions[stops:], shares))
            lengths = self._lengths(tours)
            best = min(best, (lengths.max(), tours), key=lambda attempt: attempt[0])
            if is_by_count or lengths.max() <= TOLERATED_IMBALANCE * lengths.mean():
                break
            # The ways to the depots and between towns were left out of the work.
            shares = np.maximum(shares + (lengths.mean() - lengths) * network.routes / work.sum(), LEAST_SHARE)
        return self._plan(best[1])

    def _tours(self, route_of: Ints) -> list[Ints]:
        """The stops of each route, from its depot on."""
        problem, network = self._problem, self._network
        pins = problem.pins[network.problem_number]
        route_of = np.where(may_serve(problem.route_depots[route_of], pins), route_of, problem.first_routes[pins])
        self._fill_short_routes(route_of, pins == ANY_DEPOT)
        groups = np.append(route_of, np.arange(network.routes))
        tours = greedy_tours(network.travelled.points, groups, network.near, network.near_distance, self._bind)
        return [np.roll(tour, -tour.argmax())[1:] for tour in tours]

    def _fill_short_routes(self, route_of: Ints, is_free: NDArray[np.bool_]) -> None:
        """With the stops nearest to their depots that other routes can spare."""
        network, least = self._network, self._problem.encoding.min_stops
        counts = np.bincount(route_of, minlength=network.routes)
        short = np.flatnonzero(counts < least)
        if not 0 < least * len(short) * network.routes <= MOST_PAIRS or not is_free.any():
            return
        free = np.flatnonzero(is_free)
        candidates = nearest_among(network.travelled, free, self._stops + short, least * network.routes + 1)[0]
        for route, nearest in zip(short, free[candidates], strict=True):
            donors = route_of[nearest]
            taken = nearest[ranks_among_equals(donors) < counts[donors] - least][: least - counts[route]]
            np.subtract.at(counts, route_of[taken], 1)
            counts[route] += len(taken)
            route_of[taken] = route

    def _lengths(self, tours: list[Ints]) -> Floats:
        home = [] if self._problem.open else [0]
        walks = [np.append(self._stops + route, tour) for route, tour in enumerate(tours)]
        walks = [np.append(walk, walk[home]) for walk in walks]
        return np.array([self._network.distances.measure(walk[:-1], walk[1:]).sum() for walk in walks])

    def _plan(self, tours: list[Ints]) -> Ints | None:
        x = np.append(self._network.problem_number[np.concatenate(tours)], list(map(len, tours)))
        return None if self._problem.encoding.fault(x) else x
