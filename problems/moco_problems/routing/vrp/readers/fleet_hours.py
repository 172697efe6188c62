"""The shifts and breaks in a table of vehicles."""

import re
from typing import Any

from moco.authoring import quote
from moco.io import Table, plain_header
from moco_problems.routing.clock_times import is_any_time, minutes_in, plain_time, ranges_in, span_in, split_date
from moco_problems.routing.readers.cells import Cell, cell_at, rewrite
from moco_problems.routing.vrp.readers import cells, nights
from moco_problems.routing.vrp.readers.times_of_day import Hours, TimesOfDay

# A break that is written as a time and is longer than this is more likely a time of day.
LONGEST_BREAK = 4 * 60
# Longer hours than these say when a break may begin, and not how long it is.
LONGEST_FIXED_BREAK = 60
LEAST_HOURS_OF_A_SHIFT = 3
LATEST_LUNCH = 15 * 60

_SHIFT = ("shift", "shift_start", "shift_end")
_BREAK = ("break_hours", "break_from", "break_until")
_LENGTH_AND_HOURS = re.compile(r"(\d+ ?(?:min|mins|minutes|hour))\.?,? (?:at )?\(?(.+?)\)?")


def tell_times_from_places(table: Table) -> bool:
    """Start and End may hold either. Returns whether they are whole numbers that were taken for hours."""
    roles = [
        role for role in ("start", "end") if role in table and role not in table.chosen and f"shift_{role}" not in table
    ]
    texts = {role: list(map(plain_time, table.rows.texts(table.column_of(role)))) for role in roles}
    pairs = [pair for pair in zip(*texts.values(), strict=True) if len(pair) == 2 and all(pair)]
    are_hours = bool(pairs) and all(_are_hours(*pair) for pair in pairs)
    timed = [role for role in roles if any(map(_is_time, texts[role]))]
    for role in roles:
        is_whole = all(text.isdecimal() for text in texts[role] if text)
        if are_hours or role in timed or (is_whole and (timed or (role == "start" and "depot" in table))):
            table.reassign(role, f"shift_{role}")
    return are_hours and not timed and "depot" not in table


def _is_time(text: str) -> bool:
    return minutes_in(split_date(text)[1]) is not None or re.fullmatch(r"\d\d?[.,]\d+|0\d[03]0", text) is not None


def _are_hours(first: str, last: str) -> bool:
    if not re.fullmatch(r"\d\d? \d\d?", f"{first} {last}") or max(int(first), int(last)) > 24:
        return False
    return LEAST_HOURS_OF_A_SHIFT <= (int(last) - int(first)) % 24 <= 16


def read_hours(table: Table, *, expects_clock: bool) -> tuple[dict[str, list[Any]], bool]:
    """The columns of `Vehicle`'s fields, where a blank is ""; and whether the times are of the clock."""
    _tell_lengths_from_hours(table)
    lengths = _take_lengths(table)
    times = TimesOfDay(table, _SHIFT[1:] + _BREAK[1:], (_SHIFT[0], _BREAK[0]), expects_clock=expects_clock)
    shifts = nights.joining_the_night([hours for hours, _ in _read_pairs(table, times, _SHIFT)])
    columns: dict[str, list[Any]] = {role: [] for role in (*_SHIFT[1:], *_BREAK[1:], "break_minutes")}
    for row, (hours, cell) in enumerate(_read_pairs(table, times, _BREAK)):
        length, begins = _break_of(table, row, lengths[row], nights.within_shift(hours, shifts[row]), cell)
        for own, time in zip(columns.values(), (*shifts[row], *begins, length), strict=True):
            own.append("" if time is None else time)
    return columns, times.is_on_clock


def _tell_lengths_from_hours(table: Table) -> None:
    """Under Break or Hours, a cell may say how long or when."""
    for length, hours in (("break_minutes", "break_hours"), ("max_duration", "shift")):
        for role, other in ((length, hours), (hours, length)):
            if role in table and other not in table and (role == "break_minutes" or role not in table.chosen):
                texts = [plain_time(text) for text in table.rows.texts(table.column_of(role))]
                filled = [text for text in texts if not is_any_time(text)]
                has_hours = any(ranges_in(text) or _LENGTH_AND_HOURS.fullmatch(text) for text in filled)
                are_lengths = bool(filled) and all(span_in(text) or re.fullmatch(r"[\d.,]+", text) for text in filled)
                if (has_hours and role == "break_minutes") or (are_lengths and role == hours):
                    table.reassign(role, other)
                    break


def _take_lengths(table: Table) -> list[Any]:
    """Those of the breaks: from their own column, or out of a cell such as "30 min, 11:00-13:00"."""
    if "break_minutes" in table:
        lengths = cells.read_spans(table, "break_minutes")
        for row, text in enumerate(table.texts("break_minutes", may_be_blank=True)):
            if ":" in text and lengths[row] > LONGEST_BREAK:
                raise cell_at(table, row, "break_minutes").error(
                    ", which is long for a break. Give its minutes here, and when it may begin under 'Break window'."
                )
        return lengths
    if "break_hours" not in table:
        return [""] * len(table.rows)
    texts = table.texts("break_hours", may_be_blank=True)
    matches = [_LENGTH_AND_HOURS.fullmatch(plain_time(text)) for text in texts]
    if any(matches):
        rewrite(
            table, table.column_of("break_hours"), [m[2] if m else text for m, text in zip(matches, texts, strict=True)]
        )
    return [span_in(match[1]) if match else "" for match in matches]


def _read_pairs(table: Table, times: TimesOfDay, roles: tuple[str, ...]) -> list[tuple[Hours, Cell | None]]:
    """The hours of each row, from one cell or from two; and the last of those cells."""
    pairs: list[tuple[Hours, Cell | None]] = []
    columns = zip(times.hours(roles[0]), times.single(roles[1]), times.single(roles[2]), strict=True)
    for row, (in_one, *apart) in enumerate(columns):
        hours = Hours(*(None if time == "" else time for time in apart))
        filled = [role for role, time in zip(roles[1:], apart, strict=True) if time != ""]
        if not in_one and not filled:
            pairs.append((hours, None))
            continue
        cell = cell_at(table, row, roles[0] if in_one else filled[-1])
        if len(in_one) > 1:
            raise cell.error(". A vehicle has one shift and one break. Give a second shift a row of its own.")
        if in_one and filled and any(time not in (None, own) for time, own in zip(hours, in_one[0], strict=True)):
            raise cell.error(f", but {quote(table.heading(filled[0]))} says otherwise. Make them agree, or clear one.")
        hours = in_one[0] if in_one else hours
        # A shift may run from noon into the night, but a break at 12:00-1:00 is lunch.
        is_at_night = roles == _SHIFT or (hours.first or 0) >= LATEST_LUNCH
        pairs.append((nights.past_midnight(hours, cell, is_on_clock=times.is_on_clock, is_at_night=is_at_night), cell))
    return pairs


def _break_of(table: Table, row: int, length: Any, hours: Hours, cell: Cell | None) -> tuple[Any, Hours]:
    """Its length, and when it may begin. Hours with no length are the break itself."""
    if cell is None and length:
        raise cell_at(table, row, "break_minutes" if "break_minutes" in table else "break_hours").error(
            ". Say when the break may begin too, as in 11:00-13:00 under 'Break window'."
        )
    if cell is None or length == 0:
        return "", Hours(None, None)
    first, last = hours
    is_fixed = "break_from" in table and plain_header(table.heading("break_from")).endswith(("start", "starts"))
    if is_fixed and length and first is not None and last in (None, first + length):
        return length, Hours(first, first)
    if first is None or last is None:
        raise cell.error(". Give both the earliest and the latest time at which the break may begin.")
    if length:
        return length, hours
    if "break_minutes" in table or not 0 < last - first <= LONGEST_FIXED_BREAK:
        raise cell.error(", and the break has no length. Give its minutes under 'Break (min)', or clear its hours.")
    return last - first, Hours(first, first)
