"""Sorts a fleet into kinds of interchangeable vehicles, and says which kinds may serve a stop."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from moco import InputError
from moco.arrays import Floats, Ints
from moco.authoring import quote, unknown_name
from moco.io import MINUTES_IN
from moco_problems.common.ids import unrepeated
from moco_problems.routing.timing import pace_of
from moco_problems.routing.vrp.fleet import OPEN, Kind, kind_of, names_of, row_of
from moco_problems.routing.vrp.given import Given

logger = logging.getLogger("moco")


def ends_of(given: Given) -> list[tuple[int, int | None]]:
    """The rows at which each entry of the fleet starts and ends."""
    rows = given.rows
    ends: list[tuple[int, int | None]] = []
    for vehicle in given.fleet:
        who = "a vehicle" if vehicle.name is None else quote(vehicle.name)
        if vehicle.start is None and len(given.depots) != 1:
            raise InputError(f"There are {len(given.depots)} depots, and {who} has no start. Name its depot as start.")
        start = given.depots[0] if vehicle.start is None else row_of(vehicle.start, rows, f"the start of {who}")
        is_open = isinstance(vehicle.end, str) and vehicle.end.casefold() == OPEN and vehicle.end not in rows
        end = None if is_open else start if vehicle.end is None else row_of(vehicle.end, rows, f"the end of {who}")
        ends.append((start, end))
    return ends


class Paces:
    """The minutes that a vehicle takes for a unit of the times, or else of the distances."""

    def __init__(self, given: Given, need: str | None) -> None:
        self._distances = given.distances
        self._speed = given.speed
        self._fixed: float | None = None
        speeds = [given.speed if vehicle.speed is None else vehicle.speed for vehicle in given.fleet]
        measured = given.times or given.distances
        self.are_known = True
        if given.times is not None or measured.unit in MINUTES_IN:
            if any(speed is not None for speed in speeds):
                raise InputError(
                    "The travel times are given, so a speed has no use. Leave out either the speed or the travel times."
                )
            if measured.unit not in (None, *MINUTES_IN):
                raise InputError("The header of --time-matrix names distances. Give times, or give it as --matrix.")
            self._fixed = MINUTES_IN[measured.unit or "min"]
        elif None in speeds:
            self._fixed = 1.0
            self.are_known = need is not None
            if need and not (measured.is_given and measured.unit is None and set(speeds) == {None}):
                raise InputError(
                    f"{need}, so travel must have times too. Give --speed, or --time-matrix. With --speed 60, a unit "
                    "of distance takes a minute."
                )
            if need:
                logger.warning(
                    "The distances are taken as minutes too. If they are not, give --speed or --time-matrix."
                )

    def __call__(self, speed: float | None) -> float:
        return self._fixed or pace_of(self._distances, self._speed if speed is None else speed)


def pins_of(given: Given, stop_rows: Ints) -> dict[int, str]:
    if not isinstance(given.pins or {}, Mapping):
        raise InputError(f"The pins are {quote(given.pins)}. Give a dict from a stop's id to a depot's or a vehicle's.")
    pins = {row_of(stop, given.rows, "a pinned stop"): str(pin) for stop, pin in (given.pins or {}).items()}
    stops = set(stop_rows.tolist())
    return {row: pin for row, pin in pins.items() if row in stops}


def vehicles_by_kind(
    given: Given,
    ends: Sequence[tuple[int, int | None]],
    hours: tuple[Floats, Floats],
    loads: Sequence[str],
    paces: Paces,
    pins: Mapping[int, str],
    stops: int,
) -> dict[Kind, list[str]]:
    start_ids = [given.ids[start] for start, _ in ends]
    names = names_of(given.fleet, start_ids, stops)
    every_name = set(unrepeated([name for own in names for name in own], "vehicle"))
    known = {*start_ids, *every_name, *(vehicle.name for vehicle in given.fleet if vehicle.name)}
    for row, pin in pins.items():
        if pin not in known:
            raise InputError(
                f"The stop {quote(given.ids[row])} is pinned to no vehicle, and to no depot that has one. "
                f"{unknown_name('depot or vehicle', pin, sorted(known))}"
            )
    pinned = set(pins.values()) - set(start_ids)
    vehicles: dict[Kind, list[str]] = {}
    for vehicle, (start, end), own in zip(given.fleet, ends, names, strict=True):
        label = (
            "The vehicle" if vehicle.name is None and len(own) != 1 else f"The vehicle {quote(vehicle.name or own[0])}"
        )
        open_hours = float(hours[0][start]), math.inf if end is None else float(hours[1][end])
        kind = kind_of(vehicle, label, (start, end), open_hours, loads, paces)
        kind = replace(kind, pins=frozenset([str(vehicle.name)])) if vehicle.name in pinned else kind
        shared = [name for name in own if name not in pinned]
        for name in filter(pinned.__contains__, own):
            vehicles[replace(kind, pins=kind.pins | {name})] = [name]
        if shared:
            vehicles.setdefault(kind, []).extend(shared)
    return vehicles


def drivers_of(given: Given, ends: Sequence[tuple[int, int | None]], stops: int) -> dict[str, str]:
    if not any(vehicle.driver for vehicle in given.fleet):
        return {}
    names = names_of(given.fleet, [given.ids[start] for start, _ in ends], stops)
    pairs = zip(given.fleet, names, strict=True)
    return {name: str(vehicle.driver) for vehicle, own in pairs for name in own if vehicle.driver}


def may_serve(
    ids: Sequence[str], needs: Sequence[frozenset[str]], pins: Mapping[int, str], kinds: Sequence[Kind]
) -> NDArray[np.bool_]:
    starts = {ids[kind.start] for kind in kinds}
    wishes = [(each, pins.get(row)) for row, each in enumerate(needs)]
    allowed = {
        (words, pin): [
            words <= kind.skills and (pin is None or (pin == ids[kind.start] if pin in starts else pin in kind.pins))
            for kind in kinds
        ]
        for words, pin in set(wishes)
    }
    return np.array([allowed[wish] for wish in wishes], np.bool_)
