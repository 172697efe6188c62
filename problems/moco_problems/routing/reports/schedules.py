"""Each salesman's stops, with the distances and the times along the way."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from moco import Sketch
from moco.arrays import Floats, Ints

DISTANCE_COLUMNS = ("leg_distance", "running_distance")
TIME_COLUMNS = ("arrival_minutes", "departure_minutes")

Row = list[Any]
# For each route, its nodes and the lengths of the legs between them. The depots are numbered before the stops.
Traces = Sequence[tuple[Ints, Floats]]


@dataclass(frozen=True)
class Schedule:
    """One route. Each list has an item for each visit, but the times are empty if the sketch has no clock."""

    salesman: str | int
    ids: list[str]
    is_stop: list[bool]
    legs: list[float]
    distances: list[float]
    arrivals: list[float]
    departures: list[float]


def tabulate(sketch: Sketch, solution: Any, paths: Traces) -> tuple[list[Row], list[Row]]:
    """A table of the visits, and a table of the routes."""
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


def captions(
    sketch: Sketch, solution: Any, paths: Traces
) -> list[tuple[str, dict[str, float], dict[str, list[float]]]]:
    """For each route on the page: its title, its duration, and a column of its arrivals."""
    return [
        (
            f"Salesman {route.salesman} from {route.ids[0]}: {sum(route.is_stop)} stops",
            {"minutes": route.departures[-1]} if sketch.clock else {},
            {"arrives (min)": route.arrivals} if sketch.clock else {},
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
        if clock := sketch.clock:
            service_times = np.array([0.0 if node < depots else clock.stays[node - depots] for node in visited], float)
            departures = np.cumsum(legs * clock.pace + service_times)
            arrivals = departures - service_times
        yield Schedule(
            # Only a user's own routes have names.
            salesman=str(entry.get("salesman", "")) or number,
            ids=[sketch.hubs.ids[node] if node < depots else sketch.places.ids[node - depots] for node in visited],
            is_stop=[node >= depots for node in visited],
            legs=legs.tolist(),
            distances=np.cumsum(legs).tolist(),
            arrivals=arrivals.tolist(),
            departures=departures.tolist(),
        )
