"""Routes as the tables that exports hold."""

from collections.abc import Iterator
from typing import Any

from moco import Sketch
from moco_problems.routing.clock_times import MINUTES_IN_A_DAY, clock_text
from moco_problems.routing.reports.changes import Changes
from moco_problems.routing.reports.places import Amounts, Places, time_of_day
from moco_problems.routing.reports.schedules import UNSERVED, Schedule, Traces, has_vehicles, schedules_of

DISTANCE_COLUMNS = ("leg_distance", "running_distance")
TIME_COLUMNS = ("arrival_minutes", "departure_minutes")
# Where each route has its own vehicle and times.
FLEET_COLUMNS = ("arrival", "departure")
WINDOW_COLUMNS = ("window", "wait_minutes", "late_minutes")

Row = list[Any]


def figures(sketch: Sketch) -> list[str]:
    loads = map(_load_header, Places(sketch).planned_amounts)
    return [*DISTANCE_COLUMNS, *TIME_COLUMNS, *FLEET_COLUMNS, *WINDOW_COLUMNS, *loads, "driver", "note"]


def tabulate(sketch: Sketch, solution: Any, paths: Traces) -> tuple[list[Row], list[Row]]:
    """A table of the visits, and a table of the routes."""
    if has_vehicles(sketch):
        return _tabulate_vehicles(sketch, solution, paths)
    visits: list[Row] = [["salesman", "depot", "order", "kind", "id", *DISTANCE_COLUMNS]]
    routes: list[Row] = [["salesman", "depot", "stops", "distance"]]
    if sketch.clock:
        visits[0] += TIME_COLUMNS
        routes[0].append("minutes")
    for route in schedules_of(sketch, solution, paths):
        who = [route.salesman, route.ids[0]]
        kinds = ["stop" if is_stop else "depot" for is_stop in route.is_stop]
        times = [route.arrivals, route.departures] if sketch.clock else []
        cells = zip(kinds, route.ids, route.legs, route.distances, *times, strict=True)
        visits += ([*who, order, *visit] for order, visit in enumerate(cells))
        routes.append([*who, sum(route.is_stop), route.distances[-1], *route.departures[-1:]])
    return visits, routes


def _tabulate_vehicles(sketch: Sketch, solution: Any, paths: Traces) -> tuple[list[Row], list[Row]]:
    places = Places(sketch)
    changes = Changes(solution)
    entries = solution["routes"]
    schedules = list(schedules_of(sketch, solution, paths))
    has_times = places.has_windows or any(route.arrivals for route in schedules)
    header = ["vehicle", "depot", "order", "kind", "id", *DISTANCE_COLUMNS, *FLEET_COLUMNS]
    header += [*(WINDOW_COLUMNS if has_times else ()), *map(_load_header, places.planned_amounts)]
    header += [*(["driver"] if any(entry.get("driver") for entry in entries) else []), "note"]
    visits = []
    for entry, route, (nodes, _) in zip(entries, schedules, paths, strict=True):
        for order, node in enumerate(nodes.tolist()):
            is_stop = route.is_stop[order]
            visit = _place(places, node) | _times(places, route, order, node)
            visit |= {"vehicle": route.salesman, "driver": entry.get("driver"), "depot": route.ids[0], "order": order}
            visit["kind"] = "stop" if is_stop else "reload" if 0 < order <= len(entry["stops"]) else "depot"
            visit |= dict(zip(DISTANCE_COLUMNS, (route.legs[order], route.distances[order]), strict=True))
            notes = [changes.mark(route.ids[order]) if is_stop else "", *_notes_on_times(route, order)]
            visits.append(visit | {"note": " ".join(filter(None, notes)) or None})
    for stop in solution.get(UNSERVED, ()):
        visits.append(_place(places, places.stop_nodes[stop["id"]]) | {"kind": UNSERVED, "note": stop["reason"]})
    return [header, *([visit.get(name) for name in header] for visit in visits)], _summary(entries, schedules)


def _load_header(amounts: Amounts) -> str:
    return f"{'collected' if amounts.is_pickup else 'delivered'}{_ending(amounts.load)}"


def _ending(load: str) -> str:
    return f"_{load}" if load else ""


def _place(places: Places, node: int) -> dict[str, Any]:
    loads = {_load_header(amounts): amounts.numbers[node] for amounts in places.planned_amounts}
    return {"id": places.ids[node], "window": ", ".join(places.planned_windows(node, clock_text)) or None, **loads}


def _times(places: Places, route: Schedule, order: int, node: int) -> dict[str, Any]:
    if not route.arrivals:
        return {}
    return {
        "arrival": clock_text(route.arrivals[order]),
        "departure": clock_text(route.departures[order]),
        "wait_minutes": round(route.waits[order], 1) or None,
        "late_minutes": places.minutes_late(node, route.arrivals[order]) or None,
    }


def _notes_on_times(route: Schedule, order: int) -> Iterator[str]:
    if route.arrivals and round(route.arrivals[order]) >= MINUTES_IN_A_DAY:
        yield f"{clock_text(route.arrivals[order])} is {time_of_day(route.arrivals[order])}."
    if order == route.break_after:
        yield f"The break is taken here, before leaving{': ' * bool(route.break_times)}{_break_text(route)}."


def _break_text(route: Schedule) -> str:
    return "-".join(map(clock_text, route.break_times))


def _summary(entries: list[dict[str, Any]], schedules: list[Schedule]) -> list[Row]:
    """A further column is there only if some route has something in it."""
    routes = []
    for entry, route in zip(entries, schedules, strict=True):
        cells: dict[str, Any] = {"vehicle": route.salesman, "depot": route.ids[0], "stops": sum(route.is_stop)}
        cells |= {"distance": route.distances[-1], "minutes": entry.get("duration"), "driver": entry.get("driver")}
        if route.departures:
            cells |= {"leaves": clock_text(route.departures[0]), "ends": clock_text(route.departures[-1])}
        for load, most in route.loads.items():
            cells |= {f"load{_ending(load)}": most, f"capacity{_ending(load)}": route.capacities.get(load)}
        routes.append(cells | {"break": _break_text(route) or None})
    header = ["vehicle", "depot", "stops", "distance", "leaves", "ends", "minutes"]
    further = dict.fromkeys(name for cells in routes for name in cells if name not in header)
    header += [name for name in further if any(cells.get(name) is not None for cells in routes)]
    return [list(header), *([cells.get(name) for name in header] for cells in routes)]
