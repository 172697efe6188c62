"""Each route's stops, with the distances and the times along the way."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from moco import Sketch
from moco.arrays import Floats, Ints

UNSERVED = "unserved"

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
    # The minutes from each arrival until service begins, and the minutes that it takes.
    waits: list[float]
    service_times: list[float]
    # The visit after which the break is taken, and when the break begins and ends.
    break_after: int | None
    break_times: list[float]
    # By the name of the load: the most that is on board, and what the vehicle holds if that is limited.
    loads: dict[str, float]
    capacities: dict[str, float]


def has_vehicles(sketch: Sketch) -> bool:
    """Whether the routes are as `vrp` gives them."""
    return sketch.paths is not None and sketch.paths.end is not None


def schedules_of(sketch: Sketch, solution: Any, paths: Traces) -> Iterator[Schedule]:
    assert sketch.paths is not None
    depots = len(sketch.hubs.ids)
    ids = [*sketch.hubs.ids, *sketch.places.ids]
    given = sketch.clock.stays if sketch.clock else sketch.places.figures.get("service_time")
    stays = np.zeros(len(ids))
    stays[depots:] = [each or 0.0 for each in given] if given else 0.0
    for number, (entry, (nodes, lengths)) in enumerate(zip(solution[sketch.paths.key], paths, strict=True), 1):
        legs = np.append(0.0, lengths)
        visited = nodes.tolist()
        details = entry if has_vehicles(sketch) else {}
        service_times = stays[nodes]
        arrivals, departures = (np.array(details.get(name, []), float) for name in ("arrivals", "departures"))
        if sketch.clock:
            departures = np.cumsum(legs * sketch.clock.pace + service_times)
            arrivals = departures - service_times
        names = [ids[node] for node in visited]
        yield Schedule(
            salesman=str(entry.get("vehicle" if has_vehicles(sketch) else "salesman", "")) or number,
            ids=names,
            is_stop=[node >= depots for node in visited],
            legs=legs.tolist(),
            distances=np.cumsum(legs).tolist(),
            arrivals=arrivals.tolist(),
            departures=departures.tolist(),
            waits=details.get("waits", [0.0] * len(arrivals)),
            service_times=service_times[: len(arrivals)].tolist(),
            break_after=names.index(details["break_after"]) if details.get("break_after") else None,
            break_times=details.get("break_times", []),
            loads=details.get("loads", {}),
            capacities=details.get("capacities", {}),
        )
