"""Each route's stops, with the distances and the times along the way."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from moco import Sketch
from moco.arrays import Floats, Ints
from moco_problems.routing.clock_times import clock_text

DISTANCE_COLUMNS = ("leg_distance", "running_distance")
TIME_COLUMNS = ("arrival_minutes", "departure_minutes")
# Where each route has its own vehicle and times.
FLEET_COLUMNS = ("arrival", "departure", "note")
UNSERVED = "unserved"

Row = list[Any]
# For each route, its nodes and the lengths of the legs between them. The depots are numbered before the stops.
Traces = Sequence[tuple[Ints, Floats]]


@dataclass(frozen=True)
class Schedule:
    """One route. Each list has an item for each visit, but the times are empty if they are not known."""

    salesman: str | int
    ids: list[str]
    is_stop: list[bool]
    legs: list[float]
    distances: list[float]
    arrivals: list[float]
    departures: list[float]


def tabulate(sketch: Sketch, solution: Any, paths: Traces) -> tuple[list[Row], list[Row]]:
    """A table of the visits, and a table of the routes."""
    if has_vehicles(sketch):
        return _tabulate_vehicles(sketch, solution, paths)
    visits: list[Row] = [["salesman", "depot", "order", "kind", "id", *DISTANCE_COLUMNS]]
    routes: list[Row] = [["salesman", "depot", "stops", "distance"]]
    if sketch.clock:
        visits[0] += TIME_COLUMNS
        routes[0].append("minutes")
    for route in _schedules(sketch, solution, paths):
        who = [route.salesman, route.ids[0]]
        kinds = ["stop" if is_stop else "depot" for is_stop in route.is_stop]
        times = [route.arrivals, route.departures] if sketch.clock else []
        cells = zip(kinds, route.ids, route.legs, route.distances, *times, strict=True)
        visits += ([*who, order, *visit] for order, visit in enumerate(cells))
        routes.append([*who, sum(route.is_stop), route.distances[-1], *route.departures[-1:]])
    return visits, routes


def has_vehicles(sketch: Sketch) -> bool:
    """Whether the routes are as `vrp` gives them."""
    return sketch.paths is not None and sketch.paths.end is not None


def _tabulate_vehicles(sketch: Sketch, solution: Any, paths: Traces) -> tuple[list[Row], list[Row]]:
    visits: list[Row] = [["vehicle", "depot", "order", "kind", "id", *DISTANCE_COLUMNS, *FLEET_COLUMNS]]
    routes: list[Row] = [["vehicle", "depot", "stops", "distance", "leaves", "ends", "minutes"]]
    for entry, route in zip(solution["routes"], _schedules(sketch, solution, paths), strict=True):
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


def for_printing(sketch: Sketch, solution: dict[str, Any]) -> dict[str, Any]:
    assert sketch.paths is not None
    key = sketch.paths.key
    shorten = _short_route if has_vehicles(sketch) else lambda entry: {k: v for k, v in entry.items() if k != "broken"}
    shown = solution | {key: [shorten(entry) if isinstance(entry, dict) else entry for entry in solution[key]]}
    if has_vehicles(sketch) and (unserved := shown.pop(UNSERVED, None)):
        shown[UNSERVED] = [{UNSERVED: stop["id"], "reason": stop["reason"]} for stop in unserved]
    return shown


def _short_route(entry: dict[str, Any]) -> dict[str, Any]:
    shown: dict[str, Any] = {name: entry[name] for name in ("vehicle", "depot", "distance") if name in entry}
    if entry.get("end") != entry.get("depot"):
        shown["end"] = entry.get("end") or "open"
    if departures := entry.get("departures"):
        shown["out"] = f"{clock_text(departures[0])} to {clock_text(departures[-1])}"
    if entry.get("break_after"):
        shown["break after"] = entry["break_after"]
    return shown | {"stops": entry.get("stops")}


def captions(
    sketch: Sketch, solution: Any, paths: Traces
) -> list[tuple[str, dict[str, float], dict[str, list[float]]]]:
    """For each route on the page: its title, its duration, and a column of its arrivals."""
    who = "Vehicle" if has_vehicles(sketch) else "Salesman"
    return [
        (
            f"{who} {route.salesman} from {route.ids[0]}: {sum(route.is_stop)} stops",
            {"minutes": route.departures[-1] - route.departures[0]} if route.departures else {},
            {"arrives (min)": route.arrivals} if route.arrivals else {},
        )
        for route in _schedules(sketch, solution, paths)
    ]


def _schedules(sketch: Sketch, solution: Any, paths: Traces) -> Iterator[Schedule]:
    assert sketch.paths is not None
    depots = len(sketch.hubs.ids)
    for number, (entry, (nodes, lengths)) in enumerate(zip(solution[sketch.paths.key], paths, strict=True), 1):
        legs = np.append(0.0, lengths)
        visited = nodes.tolist()
        arrivals = departures = np.empty(0)
        if has_vehicles(sketch):
            arrivals, departures = (np.array(entry.get(name, []), float) for name in ("arrivals", "departures"))
        if clock := sketch.clock:
            service_times = np.array([0.0 if node < depots else clock.stays[node - depots] for node in visited], float)
            departures = np.cumsum(legs * clock.pace + service_times)
            arrivals = departures - service_times
        yield Schedule(
            # Only vehicles and a user's own routes have names.
            salesman=str(entry.get("vehicle" if has_vehicles(sketch) else "salesman", "")) or number,
            ids=[sketch.hubs.ids[node] if node < depots else sketch.places.ids[node - depots] for node in visited],
            is_stop=[node >= depots for node in visited],
            legs=legs.tolist(),
            distances=np.cumsum(legs).tolist(),
            arrivals=arrivals.tolist(),
            departures=departures.tolist(),
        )
