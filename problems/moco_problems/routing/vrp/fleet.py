"""The vehicles: as a user describes them, and sorted into kinds."""

import math
import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from unicodedata import normalize

import numpy as np

from moco import InputError
from moco.authoring import counted, number_from_zero, quote, unknown_name, whole_number

# Each has a name, so 50 depots cannot each have a vehicle for every one of 100,000 stops.
VEHICLES_TO_SHARE = 1_000_000
MOST_VEHICLES = 100_000
OPEN = "open"

Capacity = float | Sequence[float] | Mapping[str, float]


@dataclass(frozen=True)
class Vehicle:
    """One vehicle of a `VRP`, or several identical ones. Times are minutes from midnight. None means no limit.

    Attributes:
        name: What plans call it. Several are numbered, as in "Van 1". Without a name, each has its number in the fleet.
        count: How many there are. None means as many as needed.
        start: The id of the place where it starts, or its row as for `VRP`. By default the only depot.
        end: The place where it ends, given like `start`, or "open" to end at the last stop. By default its start.
        capacity: One number, or one for each kind of load, in a list or by name.
        shift_start: The earliest time at which it may leave.
        shift_end: The latest time at which it may arrive at its end.
        max_duration: The most minutes from leaving to arriving.
        max_distance: The greatest distance of its route.
        max_stops: The most stops that it serves.
        speed: The distance that it covers in an hour. By default the problem's.
        fixed_cost: What it costs if it is used.
        distance_cost: The cost of a unit of distance. By default 1, or 0 if it has an `hour_cost`.
        hour_cost: The cost of each hour from leaving to arriving.
        skills: Words such as "cold". It may serve a stop only if it has every skill that the stop `needs`.
        break_minutes: The length of its break.
        break_from: The earliest start of the break. A route that leaves then or later has no break.
        break_until: The latest start of the break. A route that ends by then has no break.
        reloads: How often it may return to its start to load and unload.
        reload_minutes: How long each reload takes.
        driver: Who drives it, for the drivers' pages.

    Examples:
        >>> Vehicle("Van", count=3, capacity={"kg": 800, "crates": 70}, shift_start=5 * 60).count
        3
    """

    name: str | None = None
    count: int | None = 1
    start: str | int | None = None
    end: str | int | None = None
    capacity: Capacity | None = None
    shift_start: float | None = None
    shift_end: float | None = None
    max_duration: float | None = None
    max_distance: float | None = None
    max_stops: int | None = None
    speed: float | None = None
    fixed_cost: float = 0.0
    distance_cost: float | None = None
    hour_cost: float = 0.0
    skills: Iterable[str] | str = ()
    break_minutes: float = 0.0
    break_from: float | None = None
    break_until: float | None = None
    reloads: int = 0
    reload_minutes: float = 0.0
    driver: str | None = None


@dataclass(frozen=True)
class Kind:
    """What interchangeable vehicles share, checked and with nothing left to a default.

    `start` and `end` are rows, and `end` is None for an open route. The shift lies within the hours of both. `pace` is
    the minutes for a unit of distance, and `pins` are those of its names that stops are pinned to.
    """

    start: int
    end: int | None
    capacity: tuple[float, ...]
    shift_start: float
    shift_end: float
    max_duration: float
    max_distance: float
    max_stops: float
    pace: float
    fixed_cost: float
    distance_cost: float
    minute_cost: float
    skills: frozenset[str]
    break_minutes: float
    break_from: float
    break_until: float
    reloads: int
    reload_minutes: float
    pins: frozenset[str] = frozenset()


def words_in(given: Iterable[str] | str | None) -> frozenset[str]:
    """Skills are parted by commas or semicolons. Their case does not count."""
    if not isinstance(given, Iterable):
        # A blank cell of a DataFrame is NaN.
        given = "" if given is None or given != given else str(given)
    words = re.split("[,;]", given) if isinstance(given, str) else map(str, given)
    return frozenset(" ".join(normalize("NFKC", word).split()).casefold().rstrip(".") for word in words) - {""}


def names_of(fleet: Sequence[Vehicle], start_ids: Sequence[str], stops: int) -> list[list[str]]:
    """Those of each entry of the fleet. As many as needed are one for each stop, or an equal share of very many."""
    enough = min(stops, max(VEHICLES_TO_SHARE, 10 * stops) // max(1, sum(each.count is None for each in fleet)))
    counts = [enough if each.count is None else whole_number("A vehicle's count", each.count, 0) for each in fleet]
    given = sum(count for count, each in zip(counts, fleet, strict=True) if each.count is not None)
    if given > MOST_VEHICLES:
        raise InputError(f"There are {given:,} vehicles, and moco takes up to {MOST_VEHICLES:,}. Give fewer.")
    if not any(counts):
        raise InputError("The fleet has no vehicle. Give at least one.")
    names: list[list[str]] = []
    numbered = 0
    for vehicle, start, count in zip(fleet, start_ids, counts, strict=True):
        name = vehicle.name
        if name is None and vehicle.count is None and len(set(start_ids)) == len(fleet) > 1 and not start.isdecimal():
            name = start
        if name is None:
            names.append([str(numbered + number) for number in range(1, count + 1)])
        elif vehicle.count == 1:
            names.append([str(name)])
        else:
            names.append([f"{name} {number}" for number in range(1, count + 1)])
        numbered += count
    return names


def row_of(place: str | int, rows: Mapping[Any, int], what: str) -> int:
    if not isinstance(place, str) and isinstance(next(reversed(rows)), str):
        return whole_number(f"The row of {what}", place, 0, len(rows) - 1)
    if not isinstance(place, Hashable) or place not in rows:
        raise InputError(
            f"{what[0].upper()}{what[1:]} is not among the places. {unknown_name('place', str(place), map(str, rows))}"
        )
    return rows[place]


def capacities_of(capacity: Capacity | None, loads: Sequence[str], label: str) -> tuple[float, ...]:
    """One for each kind of load."""
    given: list[Any]
    if isinstance(capacity, Mapping):
        if "" in capacity and len(loads) > 1:
            raise InputError(f"{label} has a capacity that names no load. {_loads(loads)}")
        for name in capacity if loads else ():
            if name not in loads and (len(loads) > 1 or len(capacity) > 1 or (name and loads[0])):
                raise InputError(f"{label} has a capacity for {quote(name)}, and no load is called so. {_loads(loads)}")
        given = list(capacity.values()) if len(loads) == len(capacity) == 1 else list(map(capacity.get, loads))
    else:
        given = [None] * len(loads) if capacity is None or not loads else np.ravel(capacity).tolist()
    if len(given) != len(loads):
        raise InputError(f"{label} has {counted(len(given), 'figure')} for its capacity. {_loads(loads)}")
    return tuple(_limit(f"{label}'s capacity", each) for each in given)


def _loads(loads: Sequence[str]) -> str:
    if len(loads) == 1:
        return "Give one capacity" + f", for {quote(loads[0])}" * bool(loads[0]) + "."
    named = ", ".join(map(quote, loads))
    return f"Give one for each of {named}: as capacity_{loads[0]} in a table, or as in --capacity 800,70."


def _limit(what: str, value: float | None) -> float:
    return math.inf if value is None or value == math.inf else number_from_zero(what, value)


def kind_of(
    vehicle: Vehicle,
    label: str,
    ends: tuple[int, int | None],
    hours: tuple[float, float],
    loads: Sequence[str],
    pace_at: Callable[[float | None], float],
) -> Kind:
    """`hours` are when its start opens and its end closes."""

    def amount(name: str) -> float:
        return number_from_zero(f"{label}'s {name}", getattr(vehicle, name) or 0.0)

    def limit(name: str) -> float:
        return _limit(f"{label}'s {name}", getattr(vehicle, name))

    for first, last in (("shift_start", "shift_end"), ("break_from", "break_until")):
        if amount(first) > limit(last):
            raise InputError(
                f"{label}'s {last}, {limit(last):g}, is before its {first}, {amount(first):g}. Correct one of the "
                "two. Write 02:00 of the next day as 26:00, or as 1560 minutes."
            )
    has_break = amount("break_minutes") > 0
    if has_break and (vehicle.break_from is None or vehicle.break_until is None):
        raise InputError(f"{label} has break_minutes. Give break_from and break_until too: when the break may begin.")
    if not has_break and (vehicle.break_from is not None or vehicle.break_until is not None):
        raise InputError(f"{label} has times for a break, and no break_minutes. Give its length, or clear the times.")
    return Kind(
        *ends,
        capacity=capacities_of(vehicle.capacity, loads, label),
        shift_start=max(amount("shift_start"), hours[0]),
        shift_end=min(limit("shift_end"), hours[1]),
        max_duration=limit("max_duration"),
        max_distance=limit("max_distance"),
        max_stops=math.inf if vehicle.max_stops is None else whole_number(f"{label}'s max_stops", vehicle.max_stops, 0),
        pace=pace_at(vehicle.speed),
        fixed_cost=amount("fixed_cost"),
        distance_cost=float(not vehicle.hour_cost) if vehicle.distance_cost is None else amount("distance_cost"),
        minute_cost=amount("hour_cost") / 60,
        skills=words_in(vehicle.skills),
        break_minutes=amount("break_minutes"),
        break_from=amount("break_from"),
        break_until=limit("break_until"),
        reloads=whole_number(f"{label}'s reloads", vehicle.reloads, 0),
        reload_minutes=amount("reload_minutes"),
    )
