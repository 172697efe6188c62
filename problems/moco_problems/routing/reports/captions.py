"""What the page says of routes. It draws this data, and has no words of routing itself."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from moco import Sketch
from moco.authoring import counted
from moco_problems.routing.clock_times import MINUTES_IN_A_DAY
from moco_problems.routing.reports.places import Places
from moco_problems.routing.reports.schedules import UNSERVED, Schedule, Traces, has_vehicles, schedules_of

# The label, the colour and the pattern of each kind of span on a timeline. The first fills what the others leave.
ACTIVITIES = {
    "driving": ("Driving", "#b9c6d6", "plain"),
    "service": ("At a stop", "#24476e", "plain"),
    "waiting": ("Waiting", "#e9a820", "striped"),
    "break": ("Break", "#2e9e6b", "plain"),
    "reload": ("Reloading", "#8a56c2", "striped"),
    "late": ("At a stop, late", "#c81e1e", "plain"),
}
# Less is the rounding of sums, in minutes.
LEAST_SPAN = 1e-3
LOAD_HEADERS = {"demand": "Deliver", "pickup": "Collect"}


def captions(sketch: Sketch, solution: Any, paths: Traces) -> dict[str, Any]:
    """Without a solution, what holds for all. A route's caption depends on no other route, so plans can share it."""
    places = Places(sketch)
    if solution is None:
        return _words(sketch, places)
    routes = zip(schedules_of(sketch, solution, paths), paths, strict=True)
    return {
        "plan": _of_the_plan(sketch, solution),
        "paths": [_of_a_route(places, route, nodes.tolist()) for route, (nodes, _) in routes],
    }


def _words(sketch: Sketch, places: Places) -> dict[str, Any]:
    return {
        "plan": "Delivery plan" if has_vehicles(sketch) else "Route plan",
        "place": "stop",
        "hub": "depot",
        "path": "route",
        "carrier": "Vehicle" if has_vehicles(sketch) else "Route",
        "timeline": "The day of each vehicle" if has_vehicles(sketch) else "The day on each route",
        "leftOut": "Not served" if has_vehicles(sketch) else "Not visited",
        "flagged": "Late",
        "names": [places.name(node) for node in range(len(places.ids))],
        "activities": ACTIVITIES,
        "time": {"unit": "min", "larger": "h", "per": 60, "day": MINUTES_IN_A_DAY, "isOfDay": has_vehicles(sketch)},
        "timeOrigin": "Time since the first midnight" if has_vehicles(sketch) else "Time since leaving",
        "figures": list(_figure_columns(sketch)),
    }


def _figure_columns(sketch: Sketch) -> Iterator[dict[str, Any]]:
    """The columns that are made of the places' figures. Each cell shows the roles of a group as a range."""
    roles = sketch.places.figures
    if "opens" in roles or "closes" in roles:
        yield {"header": "Window", "format": "clock", "roles": [["opens", "closes"], ["opens_2", "closes_2"]]}
    if "service_time" in roles:
        yield {"header": "Stay", "format": "duration", "roles": [["service_time"]]}
    for role in roles:
        kind, _, load = role.partition(" ")
        if kind in LOAD_HEADERS:
            header = LOAD_HEADERS[kind] + (f" ({load})" if load else "")
            yield {"header": header, "format": "number", "roles": [[role]]}


def _of_the_plan(sketch: Sketch, solution: Any) -> dict[str, Any]:
    shown: dict[str, Any] = {}
    if has_vehicles(sketch) and solution.get(UNSERVED):
        shown["reasons"] = [(stop["id"], stop["reason"]) for stop in solution[UNSERVED]]
    changes = solution.get("changes")
    # A plugin may mean something else by this key.
    if isinstance(changes, Mapping) and set(changes) == {"added", "dropped", "moved"}:
        shown["changes"] = list(_changes(changes))
    return shown


def _changes(changes: Mapping[str, Any]) -> Iterator[tuple[str, str, str]]:
    """The kind of change, the stop's id, and what happened to it."""
    for stop in changes["added"]:
        yield "Added", stop["id"], "not served" if stop["to"] is None else f"to {stop['to']}"
    for stop in changes["dropped"]:
        yield "Dropped", stop["id"], f"from {stop['from']}"
    for stop in changes["moved"]:
        target = ", and now not served" if stop["to"] is None else f" to {stop['to']}"
        yield "Moved", stop["id"], f"from {stop['from']}{target}"


def _of_a_route(places: Places, route: Schedule, nodes: list[int]) -> dict[str, Any]:
    """`notes` and `flags` pair the number of a visit with some words. A flag marks a fault."""
    reloads = [visit for visit in range(1, len(nodes) - 1) if not route.is_stop[visit]]
    caption: dict[str, Any] = {
        "name": route.salesman if isinstance(route.salesman, str) else None,
        "size": counted(sum(route.is_stop), "stop"),
        "bars": [(load, amount, route.capacities.get(load)) for load, amount in route.loads.items()],
        "notes": [(visit, "Reload") for visit in reloads],
    }
    if not route.arrivals or not all(map(math.isfinite, route.departures)):
        return caption
    lateness = map(places.minutes_late, nodes, route.arrivals)
    late = {visit: minutes for visit, minutes in enumerate(lateness) if minutes}
    spans = list(_spans(route, reloads, late))
    caption["flags"] = [(visit, f"{_minutes(minutes)} late") for visit, minutes in late.items()]
    caption["notes"] += [
        (visit, f"Waits {_minutes(end - start)}" if kind == "waiting" else f"Break of {_minutes(end - start)}")
        for kind, visit, start, end in spans
        if kind == "break" or (kind == "waiting" and end - start >= 0.5)
    ]
    caption["times"] = [round(route.departures[0], 3), round(route.departures[-1], 3)]
    caption["spans"] = {}
    for kind, visit, start, end in spans:
        caption["spans"].setdefault(kind, []).extend([visit, round(start, 1), round(end, 1)])
    arrivals, departures = ([int(time + 0.5) for time in times] for times in (route.arrivals, route.departures))
    headers = ("Arrives", "Leaves") if has_vehicles(places.sketch) else ("Arrives after", "Leaves after")
    last = departures[-1] if route.is_stop[-1] else None
    caption["columns"] = [(headers[0], [None, *arrivals[1:]]), (headers[1], [*departures[:-1], last])]
    return caption


def _spans(route: Schedule, reloads: list[int], late: Mapping[int, float]) -> Iterator[tuple[str, int, float, float]]:
    """The kind, the visit, the start and the end of all that is not driving."""
    for visit in range(1, len(route.ids)):
        begins = route.arrivals[visit] + route.waits[visit]
        done = route.departures[visit] if visit in reloads else begins + route.service_times[visit]
        if route.waits[visit] > LEAST_SPAN:
            yield "waiting", visit, route.arrivals[visit], begins
        if visit in reloads or route.is_stop[visit]:
            yield "reload" if visit in reloads else "late" if visit in late else "service", visit, begins, done
        if visit == route.break_after and route.break_times:
            start, end = route.break_times
            if start - done > LEAST_SPAN:
                yield "waiting", visit, done, start
            yield "break", visit, start, end


def _minutes(minutes: float) -> str:
    hours, rest = divmod(int(minutes + 0.5), 60)
    return f"{hours} h {rest:02} min" if hours else f"{rest} min" if rest else "under 1 min"
