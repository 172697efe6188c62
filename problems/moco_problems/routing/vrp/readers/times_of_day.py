"""A table's times of day. What a bare number means is told from all of them together."""

import datetime
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from moco.io import MINUTES_IN, Table, is_number, unit_in
from moco_problems.routing.clock_times import (
    MINUTES_IN_A_DAY,
    NOON,
    clock_text,
    is_any_time,
    minutes_in,
    plain_time,
    ranges_in,
    split_date,
)
from moco_problems.routing.readers.cells import Cell, cell_at

MOST_HOURS = 36
LATEST = 1e15
# "9-5" ends in the afternoon, but "12-9" may be swapped.
LATEST_BARE_AFTERNOON = 7 * 60
# The days that a spreadsheet counts for the years 2000 to 2099.
SERIAL_DAYS = range(36_526, 73_051)

_WITHOUT_COLON = re.compile(r"[0-2]?\d[0-5]\d")


class Hours(NamedTuple):
    """From when until when. None is an open end."""

    first: float | None
    last: float | None


@dataclass(eq=False)
class _Number:
    text: str
    number: float

    @property
    def decimals(self) -> str:
        return "".join(re.findall(r"[.,](\d+)$", self.text))

    @property
    def hundredths(self) -> float:
        return round(100 * (self.number % 1), 6)

    @property
    def as_dotted(self) -> float:
        return 60 * math.floor(self.number) + self.hundredths

    @property
    def as_without_colon(self) -> float:
        return 60 * (self.number // 100) + self.number % 100


@dataclass(eq=False)
class _Time(_Number):
    """One time in a cell: its `minutes` once they are known, and else its `number`."""

    cell: Cell
    minutes: float | None = None
    date: str = ""
    is_in_range: bool = False


class TimesOfDay:
    """Reads the columns that hold one time, and those that hold hours such as 9-12.

    `expects_clock` says that whole numbers up to 24 are hours, though no cell of this table shows it. Afterwards,
    `is_on_clock` says whether any time was one of the clock, and not a count of minutes.
    """

    def __init__(self, table: Table, singles: Sequence[str], ranges: Sequence[str], *, expects_clock: bool) -> None:
        self._table = table
        self._times: list[_Time] = []
        self._roles = {table.column_of(role): role for role in (*singles, *ranges) if role in table}
        self._singles = {role: self._read_singles(role) for role in singles if role in table}
        self._ranges = {role: self._read_ranges(role) for role in ranges if role in table}
        self.is_on_clock = any(time.minutes is not None for time in self._times)
        self._add_dates()
        for column, role in self._roles.items():
            self._apply_unit(
                role, [time for time in self._times if time.cell.column == column and time.minutes is None]
            )
        self._read_numbers([time for time in self._times if time.minutes is None], expects_clock)

    def single(self, role: str) -> list[Any]:
        """The minutes of each row, or "" for a blank."""
        times = self._singles.get(role) or [None] * len(self._table.rows)
        return ["" if time is None else time.minutes for time in times]

    def hours(self, role: str) -> list[tuple[Hours, ...]]:
        """The hours of each row: none, one pair or two."""
        return list(map(_hours_of, self._ranges.get(role) or [[]] * len(self._table.rows)))

    def _leave_out(self, cell: Cell) -> str:
        return f"leave the column out with {self._table.flag} {self._roles[cell.column]}="

    def _read_singles(self, role: str) -> list[_Time | None]:
        table = self._table
        texts = list(map(plain_time, table.texts(role, may_be_blank=True)))
        numbers = table.numbers(role).tolist()
        return [
            None if is_any_time(text) else self._time(cell_at(table, row, role), text, numbers[row])
            for row, text in enumerate(texts)
        ]

    def _read_ranges(self, role: str) -> list[list[_Time | None]]:
        rows = []
        for row, text in enumerate(map(plain_time, self._table.texts(role, may_be_blank=True))):
            cell = cell_at(self._table, row, role)
            if (ranges := ranges_in(text)) is None:
                raise cell.error(f"{_why_no_range(text)}; or {self._leave_out(cell)}.")
            rows.append([self._end_of_range(cell, end) if end else None for pair in ranges for end in pair])
        return rows

    def _end_of_range(self, cell: Cell, text: str) -> _Time:
        number = text.replace(",", ".")
        time = self._time(cell, text, float(number) if is_number(number) else math.nan)
        time.is_in_range = True
        return time

    def _time(self, cell: Cell, text: str, number: float) -> _Time:
        date, rest = split_date(text)
        time = _Time(rest, number, cell, minutes_in(rest), date)
        if time.minutes is None and not (date and not rest) and not 0 <= number < LATEST:
            raise cell.error(f". Give a time such as 09:30, or minutes; or {self._leave_out(cell)}.")
        self._times.append(time)
        return time

    def _add_dates(self) -> None:
        """Times count from the midnight of the first date. A workbook gives a midnight as its bare date."""
        dated = [time for time in self._times if time.date]
        for time in dated:
            if not time.text and not any(other.text for other in dated):
                raise time.cell.error(f", a date with no time. Give a time, or {self._leave_out(time.cell)}.")
        days = _days_after_first({time.date for time in dated})
        for time in dated:
            if time.date not in days:
                raise time.cell.error(". The dates differ, so write each as in 2027-03-01 09:30.")
            time.minutes = (time.minutes or 0.0) + MINUTES_IN_A_DAY * days[time.date]
        if late := [time for time in dated if (time.minutes or 0) > MINUTES_IN_A_DAY + NOON]:
            late[0].cell.note(
                f", a later day than others. It is read as {clock_text(late[0].minutes or 0)}, counted from the first "
                "day."
            )

    def _apply_unit(self, role: str, times: list[_Time]) -> None:
        heading = self._table.heading_with_unit(role)
        unit = unit_in(heading)
        is_clock = re.search(r"hh?[:.]?mm", heading, re.IGNORECASE) is not None
        if is_clock:
            self.is_on_clock = True
            for time in times:
                if len(time.decimals) in (1, 2) and time.hundredths < 60 and time.number >= 1:
                    time.minutes = time.as_dotted
                elif _WITHOUT_COLON.fullmatch(time.text):
                    time.minutes = _without_colon(time)
        # "Opening hours" names no unit.
        elif unit in MINUTES_IN and not (unit == "h" and (role in self._ranges or _are_dotted(times))):
            self.is_on_clock |= unit == "h"
            _set(times, lambda time: time.number * MINUTES_IN[unit])

    def _read_numbers(self, times: list[_Time], expects_clock: bool) -> None:
        numbers = [time.number for time in times if time.number]
        if not numbers:
            _set(times, lambda time: 0.0)
        elif all(int(each) in SERIAL_DAYS for each in numbers) and any(each % 1 for each in numbers):
            first = int(min(numbers))
            self._on_clock(times, lambda time: round(max(time.number - first, 0) * MINUTES_IN_A_DAY))
        elif any(len(time.text) == 4 and time.text[0] == "0" and time.text.isdecimal() for time in times):
            self._on_clock(times, _without_colon)
        elif max(numbers) > (MOST_HOURS if self.is_on_clock else 24):
            self._read_minutes(times, expects_clock)
        elif max(numbers) < 2 and any(0 < each < 1 for each in numbers) and (expects_clock or _are_round(numbers)):
            self._on_clock(times, _as_share_of_day)
        elif self.is_on_clock or expects_clock or any(time.is_in_range for time in times) or _are_dotted(times):
            self._read_hours(times)
        else:
            next(time for time in times if time.number).cell.note(
                ". Such numbers are taken as minutes. If they are hours, write 09:00 for 9, or add (h) to the header. "
                "If they are minutes, (min) ends this notice."
            )
            _set(times, lambda time: time.number)

    def _on_clock(self, times: list[_Time], minutes: Callable[[_Time], float]) -> None:
        self.is_on_clock = True
        _set(times, minutes)

    def _read_minutes(self, times: list[_Time], expects_clock: bool) -> None:
        given = [time for time in times if time.number]
        if self.is_on_clock and (small := [time for time in given if time.number <= MOST_HOURS]):
            raise small[0].cell.error(", which may be hours or minutes. Write it as in 09:00.")
        is_like_clock = all(time.number % 100 in (0, 15, 30, 45) and 400 <= time.number <= 2400 for time in given)
        if is_like_clock and (self.is_on_clock or (expects_clock and len({time.number for time in given}) > 1)):
            time = given[0]
            time.cell.note(
                f". Such numbers are taken as minutes from midnight, so {time.text} is {clock_text(time.number)}. "
                f"If it is {clock_text(_without_colon(time))}, write that, or add (hhmm) to the header."
            )
        _set(times, lambda time: time.number)

    def _read_hours(self, times: list[_Time]) -> None:
        """9 is 09:00. 9.30 is 09:30, but a spreadsheet holds it as 9.3, and 9.5 may be 09:30 or 09:50."""
        shares = [time for time in times if 0 < time.number < 1 or (time.number < 2 and len(time.decimals) > 2)]
        _set(shares, lambda time: time.as_dotted if _is_typed(time) else _as_share_of_day(time))
        times = [time for time in times if time.minutes is None]
        _set([time for time in times if time.hundredths and _is_typed(time)], lambda time: time.as_dotted)
        broken = [time for time in times if time.hundredths]
        decimal = [time for time in broken if time.hundredths >= 60 or time.hundredths % 1]
        dotted = [time for time in broken if time not in decimal and (time.minutes or _looks_dotted(time))]
        unclear = [time for time in broken if time.minutes is None and time not in decimal]
        if unclear and bool(decimal) == bool(dotted):
            time = next((each for each in unclear if each in dotted), unclear[0])
            raise time.cell.error(
                f", which may be {clock_text(time.as_dotted)} or {clock_text(60 * time.number)}. Write it with a colon."
            )
        if dotted and unclear:
            time = unclear[0]
            time.cell.note(
                f". It is read as {clock_text(time.as_dotted)} and not as {clock_text(60 * time.number)}, and so are "
                "similar cells. A colon in each ends this notice."
            )
        elif not self.is_on_clock and not any(time.is_in_range or time.decimals for time in times) and times:
            time = max(times, key=lambda each: each.number)
            time.cell.note(
                f". It is read as {clock_text(60 * time.number)}. Add (h) or (min) to the header to settle it."
            )
        self._on_clock(
            [time for time in times if time.minutes is None],
            lambda time: time.as_dotted if dotted and time not in decimal else 60 * time.number,
        )


def lone_time(text: str) -> float | None:
    """A time with no table to tell it from, such as an option's. None if it is none, or is unclear as 9.5 is."""
    text = plain_time(text)
    if (minutes := minutes_in(text)) is not None or not re.fullmatch(r"\d{1,14}([.,]\d+)?", text):
        return minutes
    time = _Number(text, float(text.replace(",", ".")))
    if text[0] == "0" and _WITHOUT_COLON.fullmatch(text):
        return time.as_without_colon
    if time.number > 24:
        return None if text[0] == "0" else time.number
    is_clear = not time.hundredths or (len(time.decimals) == 2 and time.hundredths < 60)
    return time.as_dotted if is_clear or (time.number >= 1 and _looks_dotted(time)) else None


def _set(times: list[_Time], minutes: Callable[[_Time], float]) -> None:
    for time in times:
        time.minutes = float(minutes(time))


def _looks_dotted(time: _Number) -> bool:
    """Nobody means 9.3 or 9.45 hours, as they may 9.25 or 9.5."""
    return time.hundredths in (5, 10, 15, 20, 30, 35, 40, 45, 55)


def _is_typed(time: _Time) -> bool:
    """With two digits of minutes, which are plainly no share of an hour or of a day."""
    if len(time.decimals) != 2 or time.hundredths >= 60:
        return False
    return time.is_in_range or _looks_dotted(time) or re.match(r"0\d", time.text) is not None


def _are_dotted(times: list[_Time]) -> bool:
    broken = [time for time in times if time.hundredths]
    is_round = all(time.hundredths in (10, 15, 20, 30, 40, 45, 50) and time.number <= MOST_HOURS for time in broken)
    return is_round and any(time.hundredths in (15, 30, 45) for time in broken)


def _are_round(shares: list[float]) -> bool:
    """Whether these shares of a day all fall on five minutes."""
    return all(abs(math.remainder(each * MINUTES_IN_A_DAY, 5)) < 0.1 for each in shares)


def _as_share_of_day(time: _Time) -> float:
    minutes = time.number * MINUTES_IN_A_DAY
    if len(time.decimals) < 3 and not _are_round([time.number]):
        raise time.cell.error(
            f", which as a fraction of a day is about {clock_text(minutes)}. Write the time with a colon."
        )
    return round(minutes)


def _without_colon(time: _Time) -> float:
    if time.number and not _WITHOUT_COLON.fullmatch(time.text):
        raise time.cell.error(", among times such as 0930. Write it as the others are.")
    return time.as_without_colon


def _days_after_first(dates: set[str]) -> dict[str, int]:
    """Empty where the order of day and month would decide."""
    if len(dates) < 2:
        return dict.fromkeys(dates, 0)
    readings = []
    for form in ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y"):
        try:
            days = {date: datetime.datetime.strptime(re.sub(r"\D", " ", date), form).toordinal() for date in dates}
        except ValueError:
            continue
        first = min(days.values())
        readings.append({date: day - first for date, day in days.items()})
    # The days of one plan follow each other.
    near = [each for each in readings if max(each.values()) < 28]
    return (near or readings)[0] if len(near or readings) == 1 or near[1:] == near[:1] != [] else {}


def _hours_of(ends: list[_Time | None]) -> tuple[Hours, ...]:
    minutes = [None if time is None else time.minutes for time in ends]
    for index, time in enumerate(ends[1:], 1):
        earlier, own = minutes[index - 1], minutes[index]
        is_bare = time is not None and re.fullmatch(r"[1-9]([.,]\d\d)?", time.text) is not None
        if time and is_bare and earlier and own and own < earlier <= own + NOON and own <= LATEST_BARE_AFTERNOON:
            minutes[index] = own + NOON
            time.cell.note(f". Its {time.text} is read as {clock_text(own + NOON)}. Write that to end this notice.")
    return tuple(map(Hours, minutes[::2], minutes[1::2]))


def _why_no_range(text: str) -> str:
    if split_date(text)[0]:
        return ". A spreadsheet turns 9-12 into a date, so write it as 09:00-12:00"
    if minutes_in(text) is not None or is_number(text):
        return ", which may be the start or the end. Write 09:00-12:00, 'before 12:00' or 'after 09:00'"
    return ". Give hours such as 09:00-12:00, at most two of them, or 'before 12:00', 'after 09:00' or 'any'"
