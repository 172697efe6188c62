"""Yesterday's plan, repaired for today's stops."""

from typing import Any

import numpy as np

from moco.arrays import Ints
from moco_problems.routing.appraisal import routes_in
from moco_problems.routing.data import RoutingData
from moco_problems.routing.pins import ANY_DEPOT, may_serve


def carry_over(problem: RoutingData, solution: Any) -> Ints | None:
    """Keeps the order of the stops that are left, and puts each other stop where it costs least."""
    encoding = problem.encoding
    named = routes_in(solution)
    if not any(stop in problem.stop_rows for _, stops in named for stop in stops):
        return None
    free = {
        depot: np.flatnonzero(problem.route_depots == number).tolist() for number, depot in enumerate(problem.depot_ids)
    }
    plan = _LinkedPlan(problem)
    for depot, stops in sorted(named, key=lambda route: -len(route[1])):
        if free.get(depot):
            route = free[depot].pop(0)
            for stop in [problem.stop_rows[name] for name in stops if name in problem.stop_rows]:
                if plan.route[stop] < 0 and plan.count[route] < encoding.max_stops and plan.allows(stop, route):
                    plan.insert(stop, plan.previous[encoding.stops + route])
    waiting = np.flatnonzero(plan.route < 0)
    # Pinned stops first, while their depots have room.
    for stop in waiting[np.argsort(problem.pins[waiting] == ANY_DEPOT, kind="stable")].tolist():
        plan.insert_cheaply(stop)
    for route in range(encoding.routes):
        while plan.count[route] < encoding.min_stops:
            plan.take_a_stop(route)
    return plan.encoded()


class _LinkedPlan:
    def __init__(self, problem: RoutingData) -> None:
        self.problem = problem
        self.stops = problem.encoding.stops
        self.measure = problem.node_distances.measure
        nodes = np.arange(problem.encoding.size)
        self.next = nodes.copy()
        self.previous = nodes.copy()
        self.route = np.maximum(nodes - self.stops, -1)
        self.count = np.zeros(problem.encoding.routes, np.int64)

    def allows(self, stops: Any, routes: Any) -> Any:
        return may_serve(self.problem.route_depots[routes], self.problem.pins[stops])

    def insert(self, stop: int, before: int) -> None:
        after = self.next[before]
        self.next[[before, stop]] = (stop, after)
        self.previous[[stop, after]] = (before, stop)
        self.route[stop] = self.route[before]
        self.count[self.route[stop]] += 1

    def insert_cheaply(self, stop: int) -> None:
        beside = np.append(self.problem.near[stop], np.arange(self.stops, len(self.route)))
        beside = beside[self.route[beside] >= 0]
        before = np.append(beside, self.previous[beside])
        before = before[self.count[self.route[before]] < self.problem.encoding.max_stops]
        after = self.next[before]
        itself = np.array([stop])
        onward = (self.measure(itself, after) - self.measure(before, after)) * (
            (after < self.stops) | (not self.problem.open)
        )
        self.insert(
            stop, before[np.lexsort((self.measure(before, itself) + onward, ~self.allows(stop, self.route[before])))[0]]
        )

    def take_a_stop(self, route: int) -> None:
        """The nearest that another route can spare."""
        spare = np.flatnonzero(self.count[self.route[: self.stops]] > self.problem.encoding.min_stops)
        last = self.previous[self.stops + route]
        stop = spare[np.lexsort((self.measure(last, spare), ~self.allows(spare, route)))[0]]
        before, after = self.previous[stop], self.next[stop]
        self.next[before] = after
        self.previous[after] = before
        self.count[self.route[stop]] -= 1
        self.insert(stop, last)

    def encoded(self) -> Ints:
        order = []
        following = self.next.tolist()
        for node in range(self.stops, len(following)):
            while (node := following[node]) < self.stops:
                order.append(node)
        return np.append(order, self.count)
