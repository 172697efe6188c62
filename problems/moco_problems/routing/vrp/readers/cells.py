"""Columns that the table of places and that of vehicles have alike: amounts, lengths of time and merged cells."""

import bisect
import math
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from moco.authoring import quote
from moco.io import MINUTES_IN, Line, Source, Table, unit_in
from moco_problems.routing.clock_times import MINUTES_IN_A_DAY, plain_time, span_in
from moco_problems.routing.readers.cells import cell_at, rewrite

# A length of time that a spreadsheet has saved as a number is a share of a day. No stay is this long.
LONGEST_SHARE_OF_A_DAY = 0.2

_NOTHING = ("-", "\u2013", "\u2014", "n/a", "none")


def name_columns(source: Source, header: Line, roles: Mapping[str, str]) -> None:
    """`roles` are by header, and count as if the user had named them, unless the user has."""
    given = source.dialect.column or {}
    chosen = dict(given)
    for field, role in roles.items():
        is_left_out = given.get(role.partition("_")[0]) == "" and role.startswith(("demand", "pickup", "capacity"))
        if role in given or is_left_out or field.casefold() in map(str.casefold, given.values()):
            continue
        if role in chosen:
            raise header.error(
                f"the columns {quote(chosen[role])} and {quote(field)} could each be {role}. Rename one, or use "
                f"{source.dialect.flag} {role}=Header."
            )
        chosen[role] = field
    source.dialect = replace(source.dialect, column=chosen)


def merged_rows(table: Table) -> Iterator[tuple[int, range]]:
    """The column and the rows of each cell that a workbook merges over several of the table's rows."""
    numbers = table.rows.numbers
    for column, first, last in table.rows.merged:
        rows = range(bisect.bisect_left(numbers, first), bisect.bisect_right(numbers, last))
        if len(rows) > 1 and numbers[rows[0]] == first and 0 <= column < len(table.header.fields):
            yield column, rows


def fill_merged(table: Table, but: Collection[int] = ()) -> None:
    """A merged cell holds for each of its rows."""
    columns: dict[int, list[Any]] = {}
    for column, rows in merged_rows(table):
        if column not in but:
            cells = columns[column] = columns.get(column) or table.rows.cells(column)
            cells[rows.start : rows.stop] = [cells[rows.start]] * len(rows)
    for column, cells in columns.items():
        rewrite(table, column, cells)


def take_words(table: Table, role: str, word: re.Pattern[str]) -> list[str]:
    """Takes a unit or a currency out of each cell, as from "12 kg", and gives it. A dash is a blank."""
    cells = table.rows.cells(column := table.column_of(role))
    words = [match[0] if isinstance(cell, str) and (match := word.search(cell)) else "" for cell in cells]
    is_dash = [isinstance(cell, str) and cell.casefold() in _NOTHING for cell in cells]
    if any(words) or any(is_dash):
        stripped = [cell.replace(each, "").strip() if each else cell for cell, each in zip(cells, words, strict=True)]
        rewrite(table, column, ["" if dash else cell for cell, dash in zip(stripped, is_dash, strict=True)])
    return words


def read_amounts(table: Table, role: str) -> list[Any]:
    """A number of 0 or more for each row, or "" for a blank."""
    amounts = table.reals(role, 0, blank=np.zeros(len(table.rows))).tolist()
    return ["" if is_blank else amount for amount, is_blank in zip(amounts, table.blanks(role), strict=True)]


def are_shares_of_a_day(numbers: list[float], most: float = LONGEST_SHARE_OF_A_DAY) -> bool:
    minutes = [each * MINUTES_IN_A_DAY for each in numbers if each > 0]
    is_whole = all(0.5 < each < most * MINUTES_IN_A_DAY and abs(each - round(each)) < 0.1 for each in minutes)
    return is_whole and bool(minutes) and (most >= 1 or any(round(each, 2) != each for each in numbers if each > 0))


def read_spans(table: Table, role: str, most_share: float = LONGEST_SHARE_OF_A_DAY) -> list[Any]:
    """Minutes, from 0:30, "30 min", or numbers in the header's unit. A blank stays ""."""
    texts = list(map(plain_time, table.texts(role, may_be_blank=True)))
    numbers = table.numbers(role).tolist()
    unit = MINUTES_IN.get(unit_in(table.heading_with_unit(role)) or "", 1.0)
    if are_shares_of_a_day(numbers, most_share):
        numbers = [each if math.isnan(each) else round(each * MINUTES_IN_A_DAY) for each in numbers]
        unit = 1.0
    minutes: list[Any] = []
    for row, (text, number) in enumerate(zip(texts, numbers, strict=True)):
        span = "" if text in ("", *_NOTHING) else number * unit if 0 <= number < 1e15 else span_in(text)
        if span is None:
            raise cell_at(table, row, role).error(". Give minutes, or a length of time such as 0:30 or 30 min.")
        minutes.append(span)
    return minutes
