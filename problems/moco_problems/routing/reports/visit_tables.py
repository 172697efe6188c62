"""Routes as the tables that exports hold."""

from typing import Any

from moco import Sketch
from moco_problems.routing.clock_times import clock_text
from moco_problems.routing.reports.schedules import UNSERVED, Traces, has_vehicles, schedules_of

DISTANCE_COLUMNS = ("leg_distance", "running_distance")
TIME_COLUMNS = ("arrival_minutes", "departure_minutes")
# Where each route has its own vehicle and times.
FLEET_COLUMNS = ("arrival", "departure", "note")

Row = list[Any]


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
    visits: list[Row] = [["vehicle", "depot", "order", "kind", "id", *DISTANCE_COLUMNS, *FLEET_COLUMNS]]
    routes: list[Row] = [["vehicle", "depot", "stops", "distance", "leaves", "ends", "minutes"]]
    for entry, route in zip(solution["routes"], schedules_of(sketch, solution, paths), strict=True):
        who = [route.salesman, route.ids[0]]
        for order, (name, is_stop) in enumerate(zip(route.ids, route.is_stop, strict=True)):
            kind = "stop" if is_stop else "reload" if 0 < order <= len(entry["stops"]) else "depot"
            times = [clock_text(each[order]) if each else None for each in (route.arrivals, route.departures)]
            note = "The break is taken here, before leaving." if is_stop and name == entry.get("break_after") else None
            visits.append([*who, order, kind, name, route.legs[order], route.distances[order], *times, note])
        day = [clock_text(route.departures[0]), clock_text(route.departures[-1])] if route.departures else [None, None]
        routes.append([*who, sum(route.is_stop), route.distances[-1], *day, entry.get("duration")])
    for stop in solution.get(UNSERVED, ()):
        visits.append([None, None, None, UNSERVED, stop["id"], None, None, None, None, stop["reason"]])
    return visits, routes
