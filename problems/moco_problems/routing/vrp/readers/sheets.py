"""Which sheets of a workbook hold the stops, the vehicles and the depots."""

import os
import shlex
from collections.abc import Mapping, Sequence

from moco import InputError
from moco.authoring import quote
from moco.io import POSITION_ROLES, Dialect, Source, note_unused, plain_header
from moco_problems.routing.readers.load_headers import words_of
from moco_problems.routing.vrp.readers import fleet_headers, loads, places_table

_STOPS = ("stops", "places", "orders", "deliveries", "drops", "jobs", "shops", "stores", "customers", "clients")
_FLEET = ("vehicles", "fleet", "vans", "trucks", "lorries", "cars", "bikes", "drones", "robots", "drivers", "couriers")
_DEPOTS = ("depots", "warehouses", "bases", "hubs")


class Sheets:
    """They are told by their names, and else by their headers. `stops` is the one to prefer, if any."""

    def __init__(self, source: Source, *, needs_positions: bool) -> None:
        self._source = source
        headers = source.sheet_headers(places_table.roles_to_find_header())
        placed = [name for name, fields in headers.items() if _has_positions(fields)]
        self._depots = _named(_DEPOTS, [name for name in headers if len(placed) > 1 or name not in placed])
        fleet_headers_of = source.sheet_headers(fleet_headers.roles_to_find_header())
        self._fleets = _fleet_sheets(fleet_headers_of, placed) if len(headers) > 1 else []
        others = [name for name in headers if name not in (*self._depots[:1], *self._fleets)]
        candidates = [name for name in others if name in placed] if needs_positions else others
        self.stops = tuple(
            name.casefold() for name in _named(_STOPS[:2], candidates) or _named(_STOPS, candidates) or candidates
        )
        if needs_positions and source.dialect.sheet is None and len(self.stops) == 1:
            _refuse_orders_apart(source, {name: headers[name] for name in others}, self.stops[0])
        header = source.header(POSITION_ROLES, self.stops)
        self.is_on_a_map = any(
            plain_header(field) in POSITION_ROLES["lat"] for line in header or () for field in line.fields
        )
        source.sheet_advice = "--sheet chooses that of the stops; --fleet or --depot-file takes one as FILE#SHEET."

    def fleet(self, dialect: Dialect) -> Source | None:
        if len(self._fleets) > 1 and _rank(_FLEET, self._fleets[0]) == _rank(_FLEET, self._fleets[1]):
            choice = f"{self._source.path}#{self._fleets[0]}"
            raise InputError(
                f"{self._source.path}: the sheets {quote(self._fleets[0])} and {quote(self._fleets[1])} could each be "
                f"the fleet. Choose one, as in --fleet {shlex.quote(choice)}."
            )
        return self._take(self._fleets, dialect)

    def leave_out_fleet(self, dialect: Dialect, reason: str | None) -> None:
        """With a notice, if there is a `reason`."""
        if reason and self._take(self._fleets, dialect):
            note_unused(self._source.path, "sheet", self._fleets[:1], reason)

    def depots(self) -> Source | None:
        return self._take(self._depots, self._source.dialect.for_another_file(places_table.DEPOT_ROLES))

    def _take(self, names: Sequence[str], dialect: Dialect) -> Source | None:
        return self._source.take_sheet([names[0].strip().casefold()], dialect) if names else None


def is_in(fleet: object, places: Source) -> bool:
    """Whether --fleet names the workbook of the places, or a sheet of it."""
    return isinstance(fleet, str | os.PathLike) and places.path in (str(fleet), str(fleet).rpartition("#")[0])


def fleet_sheet_of(source: Source) -> tuple[str, ...]:
    """The one to prefer in a workbook that is given as the fleet."""
    headers = source.sheet_headers(fleet_headers.roles_to_find_header())
    placed = [name for name, fields in source.sheet_headers(POSITION_ROLES).items() if _has_positions(fields)]
    return tuple(name.casefold() for name in _fleet_sheets(headers, placed)[:1])


def _refuse_orders_apart(source: Source, headers: Mapping[str, list[str]], stops: str) -> None:
    """To plan the sheet of all customers, without the day's orders, would look right and be wrong."""
    loaded = [name for name, fields in headers.items() if any(loads.role_among_stops(field, ()) for field in fields)]
    orders = [name for name in _named(_STOPS, loaded) if not _has_positions(headers[name])]
    shops = next(name for name in headers if name.casefold() == stops)
    if orders and shops not in loaded:
        raise InputError(
            f"{source.path}: the sheet {quote(orders[0])} has the loads, and {quote(shops)} the positions. moco plans "
            f"from one sheet, so add Lat and Lon to {quote(orders[0])}, as with VLOOKUP. To visit all of "
            f"{quote(shops)} with no loads, choose it with --sheet."
        )


def _fleet_sheets(headers: Mapping[str, list[str]], placed: Sequence[str]) -> list[str]:
    """The likeliest first. A sheet Drivers that only lists their phones is none."""
    counts = {name: fleet_headers.count_of_figures(fields) for name, fields in headers.items()}
    named = [name for name in _named(_FLEET, list(headers)) if name not in placed or (len(placed) > 1 and counts[name])]
    named = [name for name in named if counts[name] or _rank(_FLEET, name) < _FLEET.index("drivers")]
    others = [name for name in headers if name not in placed and name not in _named(_STOPS + _DEPOTS, [name])]
    return named or [name for name in others if counts[name] and fleet_headers.names_vehicles(headers[name])]


def _rank(usual: Sequence[str], name: str) -> float:
    words = words_of(name)
    ranks = [rank for rank, each in enumerate(usual) if each in words or each.removesuffix("s") in words]
    return min(ranks, default=len(usual)) + 0.5 * (len(words) > 1)


def _named(usual: Sequence[str], names: Sequence[str]) -> list[str]:
    return sorted((name for name in names if _rank(usual, name) < len(usual)), key=lambda name: _rank(usual, name))


def _has_positions(fields: Sequence[str]) -> bool:
    plain = set(map(plain_header, fields))
    return sum(bool(plain.intersection(headers)) for headers in POSITION_ROLES.values()) > 1
