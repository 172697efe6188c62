"""A table of vehicles."""

import logging
import re
import shlex
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from moco.authoring import quote, some_of, unknown_name
from moco.io import Source, Table, plain_header, unit_in
from moco.kernels import Distances
from moco_problems.routing.readers.cells import Cell, cell_at, spelling
from moco_problems.routing.readers.instance import Instance
from moco_problems.routing.readers.load_headers import Load, words_of
from moco_problems.routing.vrp.fleet import MOST_VEHICLES, OPEN, Vehicle
from moco_problems.routing.vrp.readers import cells, fleet_headers, fleet_hours, loads, skills
from moco_problems.routing.vrp.readers.fleet_headers import COSTS, CURRENCY, ROLES

HOURS_IN_A_DAY = 24

_TEXTS = ("vehicle", "start", "end", "driver")
_COUNTS = ("count", "max_stops", "reloads")
_WITH_DISTANCE_UNIT = ("speed", "max_distance", "distance_cost")
_METRES_IN = {
    re.compile(rf"(?<![a-z])({spellings})(?![a-z])", re.IGNORECASE): metres
    for spellings, metres in (
        ("m(?!/)|met(er|re)s?", 1.0),
        ("m/s", 3600.0),
        ("kms?|kmh|kph|kilomet(er|re)s?", 1000.0),
        ("mi|mph|miles?", 1609.344),
        ("100 ?km", 100_000.0),
    )
}
_UNIT_IN_A_CELL = re.compile(r"(?<=[\d\s])(km/h|kmh|kph|mph|km|mi|miles)$", re.IGNORECASE)
_SAME_CURRENCY = {"€": "EUR", "EURO": "EUR", "EUROS": "EUR", "£": "GBP", "₹": "INR"}

logger = logging.getLogger("moco")


class FleetTable:
    """It is read before the places, whose loads, hours and pins depend on it. `fleet_for` then fits it to them."""

    def __init__(self, source: Source, usual_sheets: Collection[str] = (), *, is_on_a_map: bool) -> None:
        table = self._table = _open(source, usual_sheets)
        cells.fill_merged(table)
        _tell_names_from_counts(table)
        self._has_bare_hours = fleet_hours.tell_times_from_places(table)
        if "depot" in table and "start" not in table:
            table.reassign("depot", "start")
        self.currency = _take_currency(table)
        self._metres = {role: _take_metres(table, role) for role in _WITH_DISTANCE_UNIT if role in table}
        columns, self.is_on_clock = fleet_hours.read_hours(table, expects_clock=is_on_a_map or self._has_bare_hours)
        roles = (*_TEXTS, *_COUNTS, *COSTS, "speed", "max_distance", "max_duration", "reload_minutes")
        columns |= {role: _read_column(table, role) for role in roles if role in table}
        self.vehicles = [
            Vehicle(
                **{"name" if role == "vehicle" else role: own[row] for role, own in columns.items() if own[row] != ""}
            )
            for row in range(len(table.rows))
        ]
        self._names = self._checked_names()
        self._exact_names = set(self._names.values())
        self._skills = skills.words_under(table, "skills")
        self.possible_skills = set(skills.answered_columns(table))

    @property
    def measures(self) -> set[str]:
        """What the vehicles have a capacity for."""
        return {loads.load_under(self._table, role).measure for role in loads.roles_of_kind(self._table, "capacity")}

    def vehicle_named(self, cell: Cell, text: str) -> str:
        """The vehicle that a stop's cell names, in any case or by its driver."""
        if text in self._exact_names:
            return text
        if (key := spelling(text)) not in self._names:
            by_driver = {spelling(each.driver): each.name for each in self.vehicles if each.name and each.driver}
            self._names = by_driver | self._names
        if key not in self._names:
            raise cell.error(
                f". {unknown_name('vehicle', text, dict.fromkeys(self._names.values()))} To plan without this column, "
                "give --column vehicle=."
            )
        return self._names[key]

    def fleet_for(self, instance: Instance, distances: Distances, speed: float | None) -> list[Vehicle]:
        """`speed` is that of the vehicles that have none."""
        speeds = [each.speed for each in self.vehicles]
        if speed is None and None in speeds and any(speeds):
            raise cell_at(self._table, speeds.index(None), "speed").error(
                ". Fill it in, or give --speed for the blanks."
            )
        places = self._places_among(instance.ids)
        able = skills.joined(self._skills, skills.ticked(self._table, instance.settings.get("skills", ())))
        of_file = {"": loads.Column("demand", Load(), [])} if {"demand", "pickup"} & set(instance.details) else {}
        capacities = loads.capacities_for(instance.settings.get("loads", of_file), self._table)
        fleet = [
            replace(
                each,
                capacity={k: v.amounts[row] for k, v in capacities.items() if v.amounts[row] != ""} or None,
                skills=able[row],
                start=places.get(each.start) or self._only_start(row, instance, places),
                end=places.get(each.end),
            )
            for row, each in enumerate(self.vehicles)
        ]
        _note_blanks(self._table, capacities, fleet)
        return _in_unit_of(distances, fleet, {role: each for role, each in self._metres.items() if each})

    def _only_start(self, row: int, instance: Instance, places: Mapping[Any, str]) -> str | None:
        """For a vehicle whose start is blank."""
        starts = [instance.ids[depot] for depot in instance.salesmen]
        starts = starts or sorted({places[each.start] for each in self.vehicles if each.start})
        if len(starts) > 1 and "start" in self._table:
            raise cell_at(self._table, row, "start").error(f". Name its depot, from {some_of(starts)}.")
        return starts[0] if len(starts) == 1 else None

    def _checked_names(self) -> dict[str, str]:
        """Each name that a vehicle has, by its spelling."""
        names: dict[str, str] = {}
        rows: dict[str, int] = {}
        numbered = 0
        for row, vehicle in enumerate(self.vehicles):
            count = 1 if vehicle.count is None else vehicle.count
            if numbered + count > MOST_VEHICLES:
                raise cell_at(self._table, row, "count" if "count" in self._table else "vehicle").error(
                    f", and moco takes up to {MOST_VEHICLES:,} vehicles. Give fewer."
                )
            numbers = range(1, count + 1)
            own = [f"{vehicle.name} {each}" if vehicle.name else str(numbered + each) for each in numbers]
            own = [vehicle.name] if vehicle.name and count == 1 else own
            for name in own:
                if rows.setdefault(name, row) != row:
                    earlier = self._table.rows[rows[name]]
                    raise cell_at(self._table, row, "vehicle").error(
                        f", so {quote(name)} is used more than once: on {earlier.unit} {earlier.number} too. Give each "
                        "vehicle its own name."
                    )
            names |= {spelling(name): name for name in (*own, vehicle.name) if name}
            numbered += count
        return names

    def _places_among(self, ids: list[str]) -> dict[Any, str]:
        """The id of each start and end, which may be spelt in another case."""
        table = self._table
        known = set(ids)
        if self._has_bare_hours and known >= {
            *table.texts("shift_start", may_be_blank=True),
            *table.texts("shift_end", may_be_blank=True),
        } - {""}:
            raise cell_at(table, 0, "shift_start").error(
                f", which may be an hour or the id of a place. Write hours as 08:00, or give {table.flag} "
                f"{shlex.quote('start=' + table.heading('shift_start'))} {table.flag} "
                f"{shlex.quote('end=' + table.heading('shift_end'))}."
            )
        places: dict[Any, str] = {}
        for row, vehicle in enumerate(self.vehicles):
            for role, place in (("start", vehicle.start), ("end", vehicle.end)):
                if not isinstance(place, str) or place in places:
                    continue
                is_exact = place in known or (role, place.casefold()) == ("end", OPEN)
                alike = [place] if is_exact else [name for name in ids if spelling(name) == spelling(place)]
                if len(alike) != 1:
                    raise cell_at(table, row, role).error(
                        f", which is not among the places. {unknown_name('place', place, ids)} A depot needs a row "
                        "with its position: among the stops, or on a sheet Depots."
                    )
                places[place] = alike[0]
        return places


def _open(source: Source, usual_sheets: Collection[str]) -> Table:
    if header := source.header(fleet_headers.roles_to_find_header(), usual_sheets):
        found = {field: role for field in header[0].fields if (role := fleet_headers.role_of(field))}
        cells.name_columns(source, header[0], found)
    roles = {**ROLES, **{role: () for role in source.dialect.column or {} if role.startswith("capacity_")}}
    return source.require_table(roles, "vehicle,count,start,capacity", least=1, usual_sheets=usual_sheets)


def _tell_names_from_counts(table: Table) -> None:
    """A column such as Drones may hold either."""
    if (
        "count" not in table
        or "count" in table.chosen
        or plain_header(table.heading("count")) not in fleet_headers.PLURALS
    ):
        return
    texts = table.rows.texts(table.column_of("count"))
    are_numbered = len(texts) > 2 and texts == [str(number) for number in range(1, len(texts) + 1)]
    are_words = any(re.search(r"[^\W\d]", text) for text in texts)
    if "vehicle" not in table and (are_numbered or are_words):
        table.reassign("count", "vehicle")
    elif are_words and not any(text.isdecimal() for text in texts):
        table.reassign("count", "driver")


def _take_currency(table: Table) -> str | None:
    """The one that the headers or the cells of the costs name, or else their format in a workbook."""
    found: dict[str, tuple[str, str]] = {}
    for role in filter(table.__contains__, COSTS):
        in_header = [match[0] for match in CURRENCY.finditer(table.heading_with_unit(role))]
        written = [cell_at(table, row, role) for row in range(len(table.rows))]
        words = [*zip(cells.take_words(table, role, CURRENCY), written, strict=True)]
        for word, cell in [*((word, None) for word in in_header), *words]:
            name = word.upper() if len(word) == 3 and word.isalpha() else word
            if word:
                found.setdefault(_SAME_CURRENCY.get(word.upper(), name), (name, table.heading(role)))
            codes = [code for code in found if code != "$" or not any(other.endswith("D") for other in found)]
            if len(codes) > 1:
                first, heading = next(iter(found.values()))
                fault = f", but {quote(heading)} has {first}. Give all costs in one currency."
                raise (
                    cell.error(fault) if cell else table.header.error(f"{quote(table.heading(role))} has {name}{fault}")
                )
    formats = (table.rows.currencies.get(table.column_of(role)) for role in COSTS if role in table)
    return next((name for name, _ in found.values()), None) or next(filter(None, formats), None)


def _take_metres(table: Table, role: str) -> float | None:
    """The metres in the unit of distance that the header or the cells name."""
    written = [cell_at(table, row, role) for row in range(len(table.rows))]
    metres = _metres_in(table.heading_with_unit(role))
    for cell, word in zip(written, cells.take_words(table, role, _UNIT_IN_A_CELL), strict=True):
        metres = metres or _metres_in(word)
        if word and _metres_in(word) != metres:
            raise cell.error(". Give the whole column in one unit.")
    return metres


def _metres_in(text: str) -> float | None:
    return next((metres for unit, metres in reversed(_METRES_IN.items()) if unit.search(text)), None)


def _in_unit_of(distances: Distances, fleet: list[Vehicle], metres: dict[str, float]) -> list[Vehicle]:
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
        return _read_counts(table, role)
    if role == "max_duration":
        return _read_longest_days(table)
    if role == "reload_minutes":
        return cells.read_spans(table, role)
    amounts = cells.read_amounts(table, role)
    if role == "speed" and 0 in amounts:
        raise cell_at(table, amounts.index(0), role).error(". Give a speed above 0.")
    is_in_cents = role in COSTS and not set(words_of(table.heading_with_unit(role))).isdisjoint(
        fleet_headers.HUNDREDTHS
    )
    return [each and each / 100 for each in amounts] if is_in_cents else amounts


def _read_counts(table: Table, role: str) -> list[Any]:
    """A column such as Available may say yes and no."""
    texts = table.texts(role, may_be_blank=True)
    is_answered = role == "count" and any(text.casefold() in ("yes", "no", "y", "n", "true", "false") for text in texts)
    counts = list(map(int, table.flags(role))) if is_answered else table.counts(role)
    return [count if text else "" for count, text in zip(counts, texts, strict=True)]


def _read_longest_days(table: Table) -> list[Any]:
    minutes = cells.read_spans(table, "max_duration", most_share=1)
    longest = max(filter(None, minutes), default=0)
    if 0 < longest <= HOURS_IN_A_DAY and not unit_in(table.heading_with_unit("max_duration")):
        cell_at(table, minutes.index(longest), "max_duration").note(
            ". Such numbers are taken as minutes. Add (h) to the header if they are hours, or (min) to end this notice."
        )
    return minutes


def _note_blanks(table: Table, capacities: Mapping[str, loads.Column], fleet: list[Vehicle]) -> None:
    """Of the blanks whose meaning is not plain."""
    names = [vehicle.name or str(number) for number, vehicle in enumerate(fleet, 1)]
    for heading, _, amounts in capacities.values():
        if unlimited := [name for name, cell in zip(names, amounts, strict=True) if cell == ""]:
            logger.warning(
                "%s: %s is blank for %s, so any load fits.", table.header.path, quote(heading), some_of(unlimited)
            )
    has_costs = any(each.fixed_cost or each.hour_cost or each.distance_cost for each in fleet)
    by_default = [
        name for name, each in zip(names, fleet, strict=True) if each.distance_cost is None and not each.hour_cost
    ]
    if has_costs and by_default:
        logger.warning(
            "%s: a unit of distance costs 1 for %s. Give a distance_cost to change that.",
            *(table.header.path, some_of(by_default)),
        )
