"""Plans that a search did not make: the user's own, and yesterday's."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from moco import InputError
from moco.arrays import Ints
from moco.errors import quote, unknown_name
from moco.formatting import counted, format_number, some_of

if TYPE_CHECKING:
    from moco_problems.mdmtsp.model import MDMTSP

ANY_DEPOT = -1
MOST_ROUTES_NAMED = 20

# A depot's id, and those of its stops.
NamedRoute = tuple[str, list[str]]


def routes_in(solution: Any) -> list[NamedRoute]:
    try:
        return [(str(route["depot"]), list(map(str, route["stops"]))) for route in solution["routes"]]
    except (KeyError, IndexError, TypeError):
        raise InputError("it does not have routes, each with a depot and stops") from None


def appraise(problem: "MDMTSP", solution: Any) -> tuple[tuple[float, float], Any, list[str]]:
    named, depots = routes_in(solution), {name: number for number, name in enumerate(problem.depot_ids)}
    for depot, stops in named:
        if depot not in depots:
            raise unknown_name("depot", depot, depots)
        for stop in stops:
            if stop not in problem.stop_rows:
                raise unknown_name("stop", stop, problem.stop_rows)
    if not named:
        raise InputError("it has no routes")
    rows: list[Ints] = [np.array([problem.stop_rows[stop] for stop in stops], np.int64) for _, stops in named]
    plan = problem.describe(np.array([depots[depot] for depot, _ in named]), rows)
    labels = [route.get("salesman") for route in solution["routes"]]
    plan["routes"] = [
        {"salesman": label, **route} if label else route for label, route in zip(labels, plan["routes"], strict=True)
    ]
    lengths = [route["length"] for route in plan["routes"]]
    broken = [*_faults_of_the_whole(problem, named)]
    of_routes = [*_faults_of_routes(problem, named, plan["routes"])]
    broken += of_routes[:MOST_ROUTES_NAMED]
    broken += [f"Its routes break {len(of_routes) - MOST_ROUTES_NAMED} more."] * (len(of_routes) > MOST_ROUTES_NAMED)
    return (math.fsum(lengths), max(lengths)), plan, broken


def _faults_of_the_whole(problem: "MDMTSP", routes: list[NamedRoute]) -> Iterator[str]:
    visits = Counter(stop for _, stops in routes for stop in stops)
    if missed := [stop for stop in problem.stop_ids if stop not in visits]:
        yield f"It misses {counted(len(missed), 'stop')}: {some_of(missed)}."
    if repeated := [stop for stop, count in visits.items() if count > 1]:
        yield f"It visits {counted(len(repeated), 'stop')} more than once: {some_of(repeated)}."
    listed, busy = Counter(depot for depot, _ in routes), Counter(depot for depot, stops in routes if stops)
    for depot, crew in zip(problem.depot_ids, np.bincount(problem.route_depots).tolist(), strict=True):
        if busy[depot] > crew:
            yield f"The depot {quote(depot)} has {counted(busy[depot], 'route')}, and salesmen for {crew}."
        elif listed[depot] < crew and problem.encoding.min_stops:
            yield f"Only {listed[depot]} of the {crew} salesmen of {quote(depot)} have a route; see --min-stops."


def _faults_of_routes(problem: "MDMTSP", routes: list[NamedRoute], priced: list[Any]) -> Iterator[str]:
    for number, ((depot, stops), entry) in enumerate(zip(routes, priced, strict=True), 1):
        route, length = f"Route {entry.get('salesman', number)}, from {quote(depot)},", entry["length"]
        if len(stops) < problem.encoding.min_stops:
            yield f"{route} has {counted(len(stops), 'stop')}, and --min-stops is {problem.encoding.min_stops}."
        if problem.encoding.max_stops < min(len(stops), problem.encoding.stops):
            yield f"{route} has {counted(len(stops), 'stop')}, and --max-stops is {problem.encoding.max_stops}."
        if length > problem.length_limit:
            yield f"{route} has the length {format_number(length)}, and --max-length is {problem.max_length:g}."
        pins = [problem.pins[problem.stop_rows[stop]] for stop in stops]
        if wrong := [
            stop for stop, pin in zip(stops, pins, strict=True) if pin != ANY_DEPOT and problem.depot_ids[pin] != depot
        ]:
            yield f"{route} has {counted(len(wrong), 'stop')} pinned to another depot: {some_of(wrong)}."


def carry_over(problem: "MDMTSP", solution: Any) -> Ints | None:
    """Keeps the order of the stops that are left, and puts each other stop where it costs least."""
    encoding, named = problem.encoding, routes_in(solution)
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
    def __init__(self, problem: "MDMTSP") -> None:
        self.problem, self.stops, self.measure = problem, problem.encoding.stops, problem.node_distances.measure
        nodes = np.arange(problem.encoding.size)
        self.next, self.previous, self.route = nodes.copy(), nodes.copy(), np.maximum(nodes - self.stops, -1)
        self.count = np.zeros(problem.encoding.routes, np.int64)

    def allows(self, stops: Any, routes: Any) -> Any:
        pins = self.problem.pins[stops]
        return (pins == ANY_DEPOT) | (pins == self.problem.route_depots[routes])

    def insert(self, stop: int, before: int) -> None:
        after = self.next[before]
        self.next[[before, stop]], self.previous[[stop, after]] = (stop, after), (before, stop)
        self.route[stop] = self.route[before]
        self.count[self.route[stop]] += 1

    def insert_cheaply(self, stop: int) -> None:
        beside = np.append(self.problem.near[stop], np.arange(self.stops, len(self.route)))
        beside = beside[self.route[beside] >= 0]
        before = np.append(beside, self.previous[beside])
        before = before[self.count[self.route[before]] < self.problem.encoding.max_stops]
        after, itself = self.next[before], np.array([stop])
        onward = (self.measure(itself, after) - self.measure(before, after)) * (
            (after < self.stops) | (not self.problem.open)
        )
        self.insert(
            stop, before[np.lexsort((self.measure(before, itself) + onward, ~self.allows(stop, self.route[before])))[0]]
        )

    def take_a_stop(self, route: int) -> None:
        """The nearest that another route can spare."""
        spare, last = (
            np.flatnonzero(self.count[self.route[: self.stops]] > self.problem.encoding.min_stops),
            self.previous[self.stops + route],
        )
        stop = spare[np.lexsort((self.measure(last, spare), ~self.allows(spare, route)))[0]]
        self.next[self.previous[stop]], self.previous[self.next[stop]] = self.next[stop], self.previous[stop]
        self.count[self.route[stop]] -= 1
        self.insert(stop, last)

    def encoded(self) -> Ints:
        order, following = [], self.next.tolist()
        for node in range(self.stops, len(following)):
            while (node := following[node]) < self.stops:
                order.append(node)
        return np.append(order, self.count)
