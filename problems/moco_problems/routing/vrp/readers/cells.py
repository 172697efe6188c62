"""Columns that the table of places and that of vehicles have alike: loads by name, and times."""

import logging
import re
from dataclasses import replace
from typing import Any

import numpy as np

from moco.authoring import quote
from moco.io import MINUTES_IN, Roles, Source, Table, plain_header, unit_in
from moco_problems.routing.clock_times import minutes_in

HOURS_IN_A_DAY = 24
# After "pickup" or "demand", these name no load.
_NOT_LOADS = re.compile(r"time|date|day|window|address|note|point|place|location|from|to|until|by|id|type")
_WITHOUT_COLON = re.compile(r"0\d[0-5]\d")

logger = logging.getLogger("moco")


def with_named_loads(source: Source, roles: Roles, kinds: tuple[str, ...]) -> Roles:
    """Adds a role such as demand_kg for each header like "demand_kg" or "Demand (kg)", and names that column."""
    chosen = dict(source.dialect.column or {})
    header = source.header(roles)
    pattern = re.compile(rf"({'|'.join(kinds)})(?:[\s_]+in)?[\s_(\[:/-]+(.*\w)[\s)\]]*", re.IGNORECASE)
    for field in header[0].fields if header else ():
        match = pattern.fullmatch(field[:200])
        if match and field not in chosen.values() and not _NOT_LOADS.fullmatch(name := plain_header(match[2])):
            role = f"{match[1].lower()}_{name}"
            if role in chosen and role not in (source.dialect.column or {}):
                raise header[0].error(f"two columns could each be {role}. Rename one.")  # type: ignore[index]
            if chosen.get(match[1].lower()) != "":
                chosen.setdefault(role, field)
    source.dialect = replace(source.dialect, column=chosen)
    return {**roles, **{role: () for role in chosen if role.startswith(tuple(f"{kind}_" for kind in kinds))}}


def load_roles(table: Table, kind: str) -> list[str]:
    """Those that the table has, in the order of its columns."""
    roles = [role for role in dict.fromkeys([kind, *table.chosen]) if role.partition("_")[0] == kind and role in table]
    return sorted(roles, key=lambda role: table.header.fields.index(table.heading(role)))


def read_amounts(table: Table, role: str) -> list[Any]:
    """A number of 0 or more for each row, or "" for a blank."""
    amounts = table.reals(role, 0, blank=np.zeros(len(table.rows))).tolist()
    return ["" if is_blank else amount for amount, is_blank in zip(amounts, table.blanks(role), strict=True)]


def read_minutes(table: Table, role: str) -> list[Any]:
    """Times of day, or spans of time: H:MM, or numbers in the unit of the header, else minutes. A blank stays ""."""
    texts = table.texts(role, may_be_blank=True)
    heading = table.heading_with_unit(role)
    clock = list(map(minutes_in, texts))
    numbers = table.numbers(role)
    unit = unit_in(heading) if unit_in(heading) in MINUTES_IN else None
    has_clock = any(each is not None for each in clock)
    for row, text in enumerate(texts):
        is_unclear = has_clock and unit is None and 0 < numbers[row] <= HOURS_IN_A_DAY
        if _WITHOUT_COLON.fullmatch(text) and numbers[row] > 0:
            cell = f"column {quote(table.heading(role))} is {quote(text)}"
            raise table.rows[row].error(
                f"{cell}. Write {text[:2]}:{text[2:]} for that time, or {int(text)} for minutes."
            )
        if text and clock[row] is None and (is_unclear or not 0 <= numbers[row] < 1e15):
            remedy = (
                "Write it as the others are, as in 09:00" if is_unclear else "Give a time such as 09:30, or minutes"
            )
            raise table.rows[row].error(f"column {quote(table.heading(role))} is {quote(text)}. {remedy}.")
    return [
        "" if not text else float(number * MINUTES_IN[unit or "min"]) if time is None else time
        for text, time, number in zip(texts, clock, numbers, strict=True)
    ]


def note_hours_without_unit(table: Table, roles: tuple[str, ...], cells: dict[str, list[Any]]) -> None:
    """Where all times of day lie within 24 minutes of midnight, hours were probably meant."""
    roles = tuple(role for role in roles if role in cells)
    latest = max((each for role in roles for each in cells[role] if each != ""), default=0)
    if 0 < latest <= HOURS_IN_A_DAY and not any(unit_in(table.heading_with_unit(role)) for role in roles):
        logger.warning(
            "%s: the numbers under %s are taken as minutes. If they are hours, write 09:00 for 9, or add (h) to the "
            "header. If they are minutes, (min) ends this notice.",
            *(table.header.path, " and ".join(quote(table.heading(role)) for role in roles)),
        )
