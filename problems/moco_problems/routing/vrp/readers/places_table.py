"""A table of places, with their loads, hours and needs."""

from dataclasses import replace
from typing import Any

from moco.authoring import quote
from moco.io import Labels, Roles, Source, Table, note_unused
from moco_problems.routing.clock_times import clock_text
from moco_problems.routing.readers import table as plain
from moco_problems.routing.readers.instance import Instance
from moco_problems.routing.readers.options import Options
from moco_problems.routing.vrp.readers import cells

_OPENS = ("opens", "open", "opensat", "openfrom", "opening", "openingtime", "opentime", "earliest", "readytime")
_CLOSES = ("closes", "close", "closesat", "openuntil", "closing", "closingtime", "closetime", "latest", "duetime")
_HOURS = {
    "opens": (*_OPENS, "windowstart", "twstart", "opens1"),
    "closes": (*_CLOSES, "windowend", "twend", "duedate", "deadline", "closes1"),
}
_TIMES = ("opens", "closes", "opens_2", "closes_2", "release")
ROLES: Roles = {
    **plain.ROLES,
    **_HOURS,
    "demand": ("demand", "quantity", "qty", "load"),
    "pickup": ("pickup", "collect", "collection", "backhaul"),
    "opens_2": tuple(f"{name}2" for name in _OPENS),
    "closes_2": tuple(f"{name}2" for name in _CLOSES),
    "release": ("release", "releasetime"),
    "prize": ("prize",),
    "needs": Labels(["needs", "requires", "skills", "requiredskills"]),
    "deliver_to": Labels(["deliverto"]),
}
DEPOT_ROLES: Roles = {**plain.DEPOT_ROLES, **_HOURS}


def roles_of(source: Source) -> Roles:
    return cells.with_named_loads(source, ROLES, ("demand", "pickup"))


def read_places(table: Table, options: Options) -> Instance:
    details = _read_times(table)
    for role in (
        *cells.load_roles(table, "demand"),
        *cells.load_roles(table, "pickup"),
        *["prize"] * ("prize" in table),
    ):
        details[role] = cells.read_amounts(table, role)
    for role in filter(table.__contains__, ("needs", "deliver_to")):
        details[role] = table.texts(role, may_be_blank=True)
    instance = plain.read_table(table, options)
    free = [
        name
        for row, name in enumerate(instance.ids)
        if details.get("prize", {row: ""})[row] == 0 and row not in instance.salesmen
    ]
    note_unused(
        table.header.path, "prize of 0 at the stop", free, "Only a prize above 0 makes a stop optional.", most=5
    )
    return _with_details(instance, details, table)


def read_depots(table: Table, options: Options) -> Instance:
    return _with_details(plain.read_depots(table, options), _read_times(table), table)


def _with_details(instance: Instance, details: dict[str, Any], table: Table) -> Instance:
    settings = {"counts_vehicles": True} if "salesmen" in table else {}
    return replace(instance, details={**instance.details, **details}, settings=settings)


def _read_times(table: Table) -> dict[str, Any]:
    times = {role: cells.read_minutes(table, role) for role in _TIMES if role in table}
    cells.note_hours_without_unit(table, _TIMES[:2], times)
    for first, last in (_TIMES[:2], _TIMES[2:4]):
        for row, (opens, closes) in enumerate(zip(times.get(first, ()), times.get(last, ()), strict=False)):
            if "" not in (opens, closes) and closes < opens:
                raise table.rows[row].error(
                    f"the window of {quote(table.ids('id')[row])} closes at {clock_text(closes)}, before it opens at "
                    f"{clock_text(opens)}. Correct one; a time after midnight counts on, as in 26:00."
                )
    return times
