"""A day's places, with the figures and the units that sheets and pages show."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from moco import Paths, Sketch
from moco.arrays import Floats
from moco.authoring import layer_of, unit_of
from moco_problems.routing.vrp.day import TIMED_OBJECTIVES, Day

_WORDS = {
    "longest": "longest route",
    "duration": "total time",
    "unserved": "unserved stops",
    "changes": "changes of driver",
}


def sketch_of(day: Day, columns: Mapping[str, Sequence[Any]], currency: str) -> Sketch:
    figures = _figures(day)
    hubs, stops = (
        layer_of([day.ids[row] for row in rows], day.distances.positions, columns, rows, figures)
        for rows in (day.depot_rows, np.sort(day.stop_rows))
    )
    words = {name: _WORDS[name] for name in day.objectives if name in _WORDS}
    rule = Paths("routes", "depot", "stops", closed=True, end="end")
    return Sketch(hubs, stops, rule, day.distances.geographic, units=_units(day, currency), words=words)


def _figures(day: Day) -> dict[str, Floats]:
    """0 is left blank, since it is what a blank was read as."""
    figures = {role: getattr(day, role) for role in ("opens", "service_time")}
    for role, amounts in (("demand", day.demand + day.dropped), ("pickup", day.pickup)):
        figures |= {f"{role} {load}".strip(): column for load, column in zip(day.loads, amounts.T, strict=True)}
    figures = {role: np.where(numbers > 0, numbers, np.nan) for role, numbers in figures.items()}
    return figures | {role: getattr(day, role) for role in ("closes", "opens_2", "closes_2")}


def _units(day: Day, currency: str) -> dict[str, str]:
    distance = unit_of(day.distances)
    is_distance = all((kind.fixed_cost, kind.distance_cost, kind.minute_cost) == (0, 1, 0) for kind in day.kinds)
    units = {"cost": currency or (distance if is_distance and not day.prize.any() else "")}
    units |= {"distance": distance, "longest": distance}
    units |= dict.fromkeys(TIMED_OBJECTIVES, "min")
    return {name: unit for name, unit in units.items() if unit and name in ("distance", *day.objectives)}
