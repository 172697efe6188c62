"""The user's own plan: its price, and the limits that it breaks."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from moco import InputError, Routes
from moco.arrays import Ints
from moco.authoring import counted, format_number, quote, some_of, unknown_name
from moco_problems.routing.data import RoutingData
from moco_problems.routing.limits import listed
from moco_problems.routing.pins import may_serve

MOST_ROUTES_NAMED = 20

# A depot's id, and those of its stops.
NamedRoute = tuple[str, list[str]]


def routes_in(solution: Any) -> list[NamedRoute]:
    try:
        return [(str(route["depot"]), list(map(str, route["stops"]))) for route in solution["routes"]]
    except (KeyError, IndexError, TypeError):
        raise InputError("it does not have routes, each with a depot and stops") from None


def encode(problem: RoutingData, solution: Any) -> Ints:
    by_depot: dict[str, list[list[int]]] = {depot: [] for depot in problem.depot_ids}
    named = routes_in(solution)
    _require_every_stop_once(problem, named)
    for depot, stops in named:
        if depot not in by_depot:
            raise InputError(f"its depot {quote(depot)} is not one of this problem's")
        by_depot[depot].append([problem.stop_rows[stop] for stop in stops])
    for (depot, routes), salesmen in zip(by_depot.items(), np.bincount(problem.route_depots), strict=True):
        if len(routes) != salesmen:
            raise InputError(f"it has {len(routes)} routes from depot {quote(depot)}, not {salesmen}")
    return Routes.join([route for routes in by_depot.values() for route in routes])


def _require_every_stop_once(problem: RoutingData, routes: list[NamedRoute]) -> None:
    visits = Counter(stop for _, stops in routes for stop in stops)
    faults = []
    if unknown := [stop for stop in visits if stop not in problem.stop_rows]:
        faults.append(f"this problem has no stop {some_of(unknown)}")
    if lacking := [stop for stop in problem.stop_ids if stop not in visits]:
        faults.append(f"the plan lacks {counted(len(lacking), 'stop')} of the input: {some_of(lacking)}")
    if repeated := [stop for stop, count in visits.items() if count > 1]:
        faults.append(f"the plan visits {some_of(repeated)} more than once")
    if faults:
        raise InputError(", and ".join(faults))


def advice_on(problem: RoutingData, nearest: Any) -> list[str]:
    """For a run that found nothing feasible, given the plan that came nearest."""
    advice = []
    if legs := [leg for route in nearest["routes"] for leg in route.get("forbidden", ())]:
        advice.append(
            f"The nearest plan needs {_name_legs(legs)} Give those pairs a distance or a road, or change the number "
            "of vehicles (--salesmen, --min-stops)."
        )
    if problem.max_length is not None:
        advice.append("More vehicles (--salesmen) or another depot may help to keep --max-length.")
    return advice


def _name_legs(legs: list[dict[str, str]]) -> str:
    named = listed([f"{quote(leg['from'])} to {quote(leg['to'])}" for leg in legs])
    return f"{counted(len(legs), 'forbidden leg')}, which its length leaves out: {named}."


def appraise(problem: RoutingData, solution: Any) -> tuple[tuple[float, float], Any, list[str]]:
    named = routes_in(solution)
    depots = {name: number for number, name in enumerate(problem.depot_ids)}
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
    of_routes = [fault for route in with_broken_limits(problem, plan)["routes"] for fault in route.get("broken", ())]
    broken += of_routes[:MOST_ROUTES_NAMED]
    if len(of_routes) > MOST_ROUTES_NAMED:
        broken.append(f"Its routes break {counted(len(of_routes) - MOST_ROUTES_NAMED, 'more limit')}.")
    return (math.fsum(lengths), max(lengths)), plan, broken


def _faults_of_the_whole(problem: RoutingData, routes: list[NamedRoute]) -> Iterator[str]:
    visits = Counter(stop for _, stops in routes for stop in stops)
    if missed := [stop for stop in problem.stop_ids if stop not in visits]:
        yield f"It misses {counted(len(missed), 'stop')}: {some_of(missed)}."
    if repeated := [stop for stop, count in visits.items() if count > 1]:
        yield f"It visits {counted(len(repeated), 'stop')} more than once: {some_of(repeated)}."
    given = Counter(depot for depot, _ in routes)
    busy = Counter(depot for depot, stops in routes if stops)
    for depot, crew in zip(problem.depot_ids, np.bincount(problem.route_depots).tolist(), strict=True):
        if busy[depot] > crew:
            yield f"The depot {quote(depot)} has {counted(busy[depot], 'route')}, but only enough salesmen for {crew}."
        elif given[depot] < crew and problem.encoding.min_stops:
            yield f"Only {given[depot]} of the {crew} salesmen of {quote(depot)} have a route; see --min-stops."


def with_broken_limits(problem: RoutingData, plan: dict[str, Any]) -> dict[str, Any]:
    """Each route that breaks a limit gets a sentence for it under `broken`, which exports show beside the route."""
    for number, entry in enumerate(plan["routes"], 1):
        if faults := [*_faults_of_route(problem, number, entry)]:
            entry["broken"] = faults
    return plan


def _faults_of_route(problem: RoutingData, number: int, entry: dict[str, Any]) -> Iterator[str]:
    depot = entry["depot"]
    stops = entry["stops"]
    route = f"Route {entry.get('salesman', number)}, from {quote(depot)},"
    length = entry["length"]
    if len(stops) < problem.encoding.min_stops:
        yield f"{route} has {counted(len(stops), 'stop')}, and --min-stops is {problem.encoding.min_stops}."
    if problem.encoding.max_stops < min(len(stops), problem.encoding.stops):
        yield f"{route} has {counted(len(stops), 'stop')}, and --max-stops is {problem.encoding.max_stops}."
    if length > problem.length_limit:
        yield f"{route} has the length {format_number(length)}, and --max-length is {problem.max_length:g}."
    if "forbidden" in entry:
        yield f"{route} has {_name_legs(entry['forbidden'])}"
    if problem.pin_weight:
        own = problem.depot_ids.index(depot)
        if wrong := [stop for stop in stops if not may_serve(own, problem.pins[problem.stop_rows[stop]])]:
            yield f"{route} has {counted(len(wrong), 'stop')} pinned to another depot: {some_of(wrong)}."
