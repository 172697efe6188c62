"""Parts of a plan that threads improve side by side. They share no route and no stop, so the results fit together."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from moco import State, kernel
from moco.arrays import Ints
from moco.kernels import below
from moco_problems.routing.plan import Plan
from moco_problems.routing.vrp.search.route_model import RouteModel


class Region(State):
    """The routes and the nodes that a search may change. Of the pool, it has some nodes and not the route."""

    negative_indices = False

    def __init__(self, plan: Plan, model: RouteModel) -> None:
        self.plan = plan
        self.real_stops = model.real_stops
        self.first_in_group = model.rules.first_in_group
        self.has_node = np.ones(plan.stops, np.bool_)
        self.has_route = np.ones(plan.routes, np.bool_)
        self.stops = np.zeros(model.real_stops, np.int32)
        self.is_whole = True
        self.stop_count = 0
        self.confine(None)

    def confine(self, is_own: NDArray[np.bool_] | None) -> None:
        """`is_own` has an entry for each node of the plan, of which a depot stands for its route."""
        self.is_whole = is_own is None
        self.has_node[:] = True if is_own is None else is_own[: self.plan.stops]
        self.has_route[:] = True if is_own is None else is_own[self.plan.stops :]
        self.has_route[-1] = False
        own = np.flatnonzero(self.has_node[: self.real_stops])
        self.stops[: len(own)] = own
        self.stop_count = len(own)

    @kernel(inline=True)
    def draw_stop(self, rng: Generator) -> int:
        return int(self.stops[below(self.stop_count, rng)])

    @kernel(inline=True)
    def allows_exchange(self, route: int, other: int) -> bool:
        return self.is_whole or bool(self.has_route[route] and self.has_route[other])

    def divide(self, x: Ints, count: int, rng: Generator) -> Ints | None:
        """The region of each node. They are strips across the line between two random stops, with equally many stops.

        None if some region would be without a route.
        """
        plan = self.plan
        stops, routes = self.real_stops, plan.routes
        places = plan.distances.places
        one, other = rng.choice(stops, 2)
        nodes = plan.distances.leaves_from[self.first_in_group]
        along = places.measure(one, nodes) - places.measure(other, nodes)
        sizes = x[plan.stops :]
        route_of = np.empty(plan.stops, np.int64)
        route_of[x[: plan.stops]] = np.repeat(np.arange(routes), sizes)
        centres = np.bincount(route_of, along, routes) / np.maximum(sizes, 1)
        is_in_pool = route_of == routes - 1
        keys = np.where(is_in_pool, along, centres[route_of])
        borders = np.quantile(keys[:stops], np.arange(1, count) / count)
        # Spare vehicles and spare reloads are dealt out in turn.
        regions = (np.arange(plan.stops + routes) + rng.integers(count)) % count
        is_placed = ~is_in_pool | (np.arange(plan.stops) < stops)
        regions[: plan.stops][is_placed] = np.searchsorted(borders, keys[is_placed])
        used = np.flatnonzero(sizes[:-1])
        regions[plan.stops + used] = np.searchsorted(borders, centres[used])
        served = x[: plan.stops - sizes[-1]]
        return regions if np.bincount(regions[served[served < stops]], minlength=count).all() else None

    def unite(self, regions: Ints, solutions: Sequence[Ints]) -> Ints:
        """Each region as its own solution has it."""
        plan = self.plan
        routes = np.arange(plan.routes)
        nodes, route_of = [], []
        for region, x in enumerate(solutions):
            is_own = regions[x[: plan.stops]] == region
            nodes.append(x[: plan.stops][is_own])
            route_of.append(np.repeat(routes, x[plan.stops :])[is_own])
        every_route = np.concatenate(route_of)
        order = np.argsort(every_route, kind="stable")
        return np.append(np.concatenate(nodes)[order], np.bincount(every_route, minlength=plan.routes))
