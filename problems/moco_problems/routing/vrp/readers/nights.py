"""Shifts, breaks and windows that pass midnight. A plan's times count on, so that 02:00 of its night is 26:00."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from moco_problems.routing.clock_times import MINUTES_IN_A_DAY as DAY
from moco_problems.routing.clock_times import NOON, clock_text, plain_time
from moco_problems.routing.readers.cells import Cell
from moco_problems.routing.readers.instance import Instance
from moco_problems.routing.vrp.fleet import Vehicle
from moco_problems.routing.vrp.readers.times_of_day import Hours

HOUR = 60
# Hours that end before they begin pass midnight if that makes them no longer than this. Else they may be swapped.
LONGEST_NIGHT = 14 * HOUR
# Even where the vehicles work by day, nobody swaps hours that end by this time, or that span these.
SMALL_HOURS = 3 * HOUR
EVENING, MORNING = 20 * HOUR, 7 * HOUR
# Windows that reach this show work by day.
LATE_MORNING = 11 * HOUR

_ROLES = ("opens", "closes", "opens_2", "closes_2")

Span = tuple[float, float]


class Windows(NamedTuple):
    """Those of one place, as they are written, and for each the cell that ends it."""

    hours: tuple[Hours, ...]
    cells: tuple[Cell, ...]
    is_on_clock: bool


def past_midnight(
    hours: Hours, cell: Cell, *, is_on_clock: bool, is_at_night: bool = True, shows_night: bool = False
) -> Hours:
    """With an end that is not before the start. Unless other cells show night work, 9:00-1:00 may end at 13:00."""
    first, last = hours
    if is_on_clock and last == 0 and (first or 0) < DAY:
        return Hours(first, DAY)
    if first is None or last is None or first <= last:
        return hours
    may_be_afternoon = is_on_clock and _may_end_after_noon(hours, cell)
    is_plain = (last <= SMALL_HOURS and (shows_night or not may_be_afternoon)) or (first >= EVENING and last <= MORNING)
    if is_on_clock and first < DAY and (is_plain or (is_at_night and last + DAY - first <= LONGEST_NIGHT)):
        return Hours(first, last + DAY)
    afternoon = f"If it ends in the afternoon, write {clock_text(last + NOON)}. " * may_be_afternoon
    raise cell.error(
        f", so it ends at {clock_text(last)}, before it begins at {clock_text(first)}. {afternoon}If they are swapped, "
        f"correct them. If it ends on the next day, write {clock_text(last + DAY)}."
    )


def _text(cell: Cell) -> str:
    return plain_time(cell.rows[cell.row].fields[cell.column])


def _says_am(cell: Cell) -> bool:
    return re.search(r"\d ?a(\.? ?m\.?)?$", _text(cell)) is not None


def _may_end_after_noon(hours: Hours, cell: Cell) -> bool:
    first, last = _span(hours)
    return HOUR <= last < first < last + NOON < DAY and not _says_am(cell)


def _shows_night(written: dict[int, Windows]) -> bool:
    """Whether some window plainly passes midnight."""
    pairs = (pair for each in written.values() for pair in zip(each.hours, each.cells, strict=True))
    return any(
        DAY < last < math.inf or (0 < last < first and not _may_end_after_noon(hours, cell))
        for hours, cell in pairs
        for first, last in [_span(hours)]
    )


def _question_small_hours(written: Sequence[Windows], shifts: list[Span]) -> None:
    """In work by day, 1-3 is likely to be after noon. It is refused, and 1:00-3:00 gets a notice."""
    pairs = [pair for each in written if each.is_on_clock for pair in zip(each.hours, each.cells, strict=True)]
    has_daytime = any(time and time >= LATE_MORNING for hours, _ in pairs for time in hours)
    day_begins = min((first for first, _ in shifts), default=0) or MORNING * has_daytime
    doubts = []
    for hours, cell in pairs:
        times = [time for time in hours if time is not None]
        later = Hours(*(time and time + NOON for time in hours))
        is_early = bool(times) and min(times) >= HOUR and max(times) <= min(day_begins, MORNING)
        # Whoever types 01:00 means it, but a spreadsheet makes 01:00:00 of 1:00.
        is_meant = is_early and (_says_am(cell) or re.search(r"(?<![\d:.,])0\d(?!:\d\d:)", _text(cell)))
        if is_early and not is_meant and _overlap(later, shifts) > 0:
            early, late = ("-".join(clock_text(time + shift) for time in times) for shift in (0, NOON))
            if ":" not in _text(cell):
                raise cell.error(f", which in a daytime plan may be {early} or {late}. Write the one that you mean.")
            if hours.last is not None:
                doubts.append(
                    (cell, f". It is read as {early}, and so are similar cells. If it is {late}, write that.")
                )
    for cell, doubt in doubts[:1]:
        cell.note(doubt)


def within_shift(hours: Hours, shift: Hours) -> Hours:
    """A break at 02:00 belongs to the night of a shift from 22:00."""
    first, last = hours
    is_early = None not in (first, last) and (last or 0) < (shift.first or 0)
    return _next_day(hours) if is_early and (first or 0) + DAY < (shift.last or 0) else hours


def _next_day(hours: Hours) -> Hours:
    return Hours(*(None if time is None else time + DAY for time in hours))


def joining_the_night(shifts: Sequence[Hours]) -> list[Hours]:
    """Beside a shift from 22:00 to 06:00, one from 01:00 is of the same night."""
    nights = [shift.last - DAY for shift in shifts if shift.last and shift.last > DAY > (shift.first or 0) >= NOON]
    until = min(max(nights, default=0), SMALL_HOURS + 1)
    return [
        _next_day(each) if each.last and each.first is not None and each.first < until and each.last <= NOON else each
        for each in shifts
    ]


def with_windows(instance: Instance, fleet: Sequence[Vehicle]) -> Instance:
    """Turns the details "windows" into opens, closes, opens_2 and closes_2, on the days when vehicles are out."""
    written: dict[int, Windows] = {row: each for row, each in enumerate(instance.details.get("windows", ())) if each}
    ends = {place for vehicle in fleet for place in (vehicle.start, vehicle.end)}
    depots = {row for row, name in enumerate(instance.ids) if row in instance.salesmen or name in ends}
    shifts = _shifts(fleet, written, depots)
    # In a plan of several days, each time has its own day already.
    is_one_day = all(last - first <= DAY or last == math.inf for first, last in shifts)
    is_at_night = is_one_day and any(DAY < last < math.inf for _, last in shifts)
    shows_night = any(DAY < last < math.inf for _, last in shifts) or _shows_night(written)
    if not shows_night:
        _question_small_hours([each for row, each in written.items() if row not in depots], shifts)
    details: dict[str, Any] = dict(instance.details)
    for role in _ROLES if written else ():
        details[role] = list(details.get(role, [""] * len(instance.ids)))
    for row, windows in written.items():
        hours = [
            past_midnight(each, cell, is_on_clock=windows.is_on_clock, is_at_night=is_at_night, shows_night=shows_night)
            for each, cell in zip(windows.hours, windows.cells, strict=True)
        ]
        if windows.is_on_clock and is_one_day and (is_at_night or any((each.last or 0) > DAY for each in hours)):
            hours = _during(hours, shifts)
        hours = _in_order(hours)
        if row in depots and len(windows.hours) == 1:
            hours = [max(hours, key=lambda each: _overlap(each, shifts))]
        if len(hours) > 2:
            raise windows.cells[-1].error(
                ", which gives three separate windows during the shifts. moco supports two, so leave one out."
            )
        for role, time in zip(_ROLES, [*(time for each in hours for time in each), None, None], strict=False):
            details[role][row] = "" if time is None else time
    if is_at_night and "release" in details and instance.settings.get("is_on_clock"):
        details["release"] = [time if time == "" else _from(time, shifts) for time in details["release"]]
    return replace(instance, details=details)


def _shifts(fleet: Sequence[Vehicle], written: dict[int, Windows], depots: set[int]) -> list[Span]:
    """When vehicles are out: by their shifts, else by the depots' hours, else by the stops' if all are at night."""
    shifts = {_span(Hours(each.shift_start, each.shift_end)) for each in fleet if each.count != 0}
    if any(last < math.inf for _, last in shifts):
        return sorted(shifts)
    if min((first for first, _ in shifts), default=0) >= NOON + 4 * HOUR:
        return [(first, first + LONGEST_NIGHT) for first, _ in shifts]
    if own := [written[row] for row in depots if row in written]:
        shows_night = _shows_night(written)
        return [
            _span(past_midnight(each.hours[0], each.cells[0], is_on_clock=each.is_on_clock, shows_night=shows_night))
            for each in own
        ]
    spans = [_span(hours) for each in written.values() for hours in each.hours]
    is_nightly = all(first >= NOON + 4 * HOUR or first <= last <= NOON - 2 * HOUR for first, last in spans)
    passes_midnight = any(first > last > 0 and (first >= EVENING or last <= SMALL_HOURS) for first, last in spans)
    return [(NOON, NOON + DAY)] if is_nightly and passes_midnight else sorted(shifts)


def _span(hours: Hours) -> Span:
    return hours.first or 0.0, math.inf if hours.last is None else hours.last


def _overlap(hours: Hours, shifts: list[Span]) -> float:
    first, last = _span(hours)
    return max((min(last, end) - max(first, start) for start, end in shifts), default=0.0)


def _from(time: float, shifts: list[Span]) -> float:
    """An earliest time that lies before every shift, and within one on the next day, is of that day."""
    is_early = time < min(start for start, _ in shifts)
    return time + DAY if is_early and any(time + DAY < end < math.inf for _, end in shifts) else time


def _during(windows: list[Hours], shifts: list[Span]) -> list[Hours]:
    """Hours come round each day. These are the ones that some shift meets, or else those given."""
    met = []
    for hours in windows:
        first, last = hours
        if last is None:
            met.append(Hours(first and _from(first, shifts), None))
        elif first is None:
            met.append(_next_day(hours) if last <= min(start for start, _ in shifts) and last <= NOON else hours)
        else:
            days = [hours, _next_day(hours), Hours(0.0, last - DAY)] if first < DAY else [hours]
            days = [each for each in days if each.last and each.last > 0 and each.last >= (each.first or 0)]
            is_finite = all(end < math.inf for _, end in shifts)
            met += [each for each in days if _overlap(each, shifts) >= 0 and (is_finite or each is hours)]
    return met or windows


def _in_order(windows: list[Hours]) -> list[Hours]:
    """Those that touch are one."""
    ordered: list[Hours] = []
    for hours in sorted(windows, key=_span):
        if ordered and _span(hours)[0] <= _span(ordered[-1])[1]:
            ordered[-1] = Hours(ordered[-1].first, max(ordered[-1], hours, key=lambda each: _span(each)[1]).last)
        else:
            ordered.append(hours)
    return ordered
