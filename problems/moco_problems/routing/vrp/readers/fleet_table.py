"""A table of vehicles."""

import logging
import re
from dataclasses import replace
from typing import Any

from moco.authoring import quote, some_of
from moco.io import Labels, Roles, Source, Table
from moco.kernels import Distances
from moco_problems.routing.vrp.fleet import Vehicle
from moco_problems.routing.vrp.readers import cells

SHEETS = ("vehicles", "fleet")
ROLES: Roles = {
    "vehicle": Labels(["vehicle", "vehicleid", "vehiclename", "id", "name", "van", "truck", "driver", "vehicletype"]),
    "count": ("count", "available", "quantity", "vehicles"),
    "start": Labels(["start", "depot", "startdepot", "startsat"]),
    "end": Labels(["end", "enddepot", "endsat"]),
    "capacity": ("capacity", "payload", "maxload"),
    "shift_start": ("shiftstart", "starttime"),
    "shift_end": ("shiftend", "endtime"),
    "max_duration": ("maxduration",),
    "max_distance": ("maxdistance", "range"),
    "max_stops": ("maxstops",),
    "speed": ("speed",),
    "fixed_cost": ("fixedcost",),
    "distance_cost": ("distancecost", "costperkm", "costpermile"),
    "hour_cost": ("hourcost", "costperhour", "hourlycost"),
    "skills": Labels(["skills"]),
    "break_minutes": ("breakminutes", "break", "breakduration"),
    "break_from": ("breakfrom",),
    "break_until": ("breakuntil",),
    "reloads": ("reloads",),
    "reload_minutes": ("reloadminutes", "reloadtime"),
}
_TEXTS = ("vehicle", "start", "end", "skills")
_COUNTS = ("count", "max_stops", "reloads")
_TIMES_OF_DAY = ("shift_start", "shift_end", "break_from", "break_until")
_MINUTES = (*_TIMES_OF_DAY, "max_duration", "break_minutes", "reload_minutes")
_WITH_DISTANCE_UNIT = ("speed", "max_distance", "distance_cost")
_METRES_IN = {
    re.compile(rf"(?<![a-z])({spellings})(?![a-z])", re.IGNORECASE): metres
    for spellings, metres in (
        ("kms?|kmh|kph|kilomet(er|re)s?", 1000.0),
        ("mi|mph|miles?", 1609.344),
        ("m(?!/)|met(er|re)s?", 1.0),
    )
}

logger = logging.getLogger("moco")


def read_fleet(source: Source) -> tuple[list[Vehicle], dict[str, float]]:
    """Also gives the metres in the unit of distance that a header names, by role."""
    roles = cells.with_named_loads(source, ROLES, ("capacity",))
    table = source.require_table(roles, "vehicle,count,start,capacity", least=1, usual_sheets=SHEETS)
    columns = {role: _read_column(table, role) for role in ROLES if role in table and role != "capacity"}
    capacities = {
        role.partition("_")[2]: cells.read_amounts(table, role) for role in cells.load_roles(table, "capacity")
    }
    for roles_alike in (_TIMES_OF_DAY, ("max_duration",)):
        cells.note_hours_without_unit(table, roles_alike, columns)
    fleet = []
    for row in range(len(table.rows)):
        fields = {"name" if role == "vehicle" else role: own[row] for role, own in columns.items() if own[row] != ""}
        capacity = {name: own[row] for name, own in capacities.items() if own[row] != ""}
        fleet.append(Vehicle(**fields, capacity=capacity or None))
    _note_blanks(table, capacities, fleet)
    headings = {role: table.heading_with_unit(role) for role in _WITH_DISTANCE_UNIT if role in table}
    return fleet, {
        role: metres
        for role, heading in headings.items()
        for unit, metres in _METRES_IN.items()
        if unit.search(heading)
    }


def in_unit_of(distances: Distances, fleet: list[Vehicle], metres: dict[str, float]) -> list[Vehicle]:
    """Where the distances have no known unit, the fleet's is taken to be theirs. A speed is then in km/h."""
    unit = "km" if distances.geographic and not distances.is_given and distances.unit is None else distances.unit
    if unit not in ("km", "m") or not metres:
        return fleet
    own = 1000.0 if unit == "km" else 1.0
    factors = {
        role: {"speed": each / 1000, "max_distance": each / own, "distance_cost": own / each}[role]
        for role, each in metres.items()
    }

    def converted(vehicle: Vehicle) -> Vehicle:
        figures: dict[str, Any] = {role: getattr(vehicle, role) for role in factors}
        return replace(vehicle, **{role: each and each * factors[role] for role, each in figures.items()})

    return list(map(converted, fleet))


def _read_column(table: Table, role: str) -> list[Any]:
    """A blank is ""."""
    if role in _TEXTS:
        return table.texts(role, may_be_blank=True)
    if role in _COUNTS:
        return [
            "" if is_blank else count for count, is_blank in zip(table.counts(role), table.blanks(role), strict=True)
        ]
    return cells.read_minutes(table, role) if role in _MINUTES else cells.read_amounts(table, role)


def _note_blanks(table: Table, capacities: dict[str, list[Any]], fleet: list[Vehicle]) -> None:
    """Of the blanks whose meaning is not plain."""
    names = [vehicle.name or str(number) for number, vehicle in enumerate(fleet, 1)]
    for load, own in capacities.items():
        if unlimited := [name for name, cell in zip(names, own, strict=True) if cell == ""]:
            heading = quote(table.heading(f"capacity_{load}" if load else "capacity"))
            logger.warning("%s: %s is blank for %s, so any load fits.", table.header.path, heading, some_of(unlimited))
    has_costs = any(each.fixed_cost or each.hour_cost or each.distance_cost for each in fleet)
    by_default = [
        name for name, each in zip(names, fleet, strict=True) if each.distance_cost is None and not each.hour_cost
    ]
    if has_costs and by_default:
        logger.warning(
            "%s: a unit of distance costs 1 for %s. Give a distance_cost to change that.",
            *(table.header.path, some_of(by_default)),
        )
