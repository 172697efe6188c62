"""From the user's files and options to the arguments of `VRP`."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from moco import InputError
from moco.authoring import number_from_zero, quote, some_of, whole_number
from moco.io import Source, Tabular, Travel
from moco.kernels import Distances
from moco_problems.common.ids import names_in
from moco_problems.routing.readers import Formats, read_instance
from moco_problems.routing.readers.instance import Instance
from moco_problems.routing.readers.options import Options
from moco_problems.routing.readers.table import DEPOT_KINDS
from moco_problems.routing.timing import MINUTES_IN_AN_HOUR
from moco_problems.routing.vrp.day import TIMED_OBJECTIVES, named_objectives
from moco_problems.routing.vrp.fleet import Vehicle
from moco_problems.routing.vrp.readers import nights, node_lists, places_table, sheets, vrplib
from moco_problems.routing.vrp.readers.fleet_table import FleetTable

_ROUNDINGS: dict[str, Any] = {
    "none": "none",
    "tsplib": "nearest",
    "dimacs": "tenths down",
    "thousandths": "thousandths",
}
_FIGURES = ("opens", "closes", "opens_2", "closes_2", "release", "prize")
_NODE_LISTS = (
    (node_lists.is_solomon, node_lists.read_solomon),
    (node_lists.is_li_lim, node_lists.read_li_lim),
    (node_lists.is_cordeau, node_lists.read_cordeau),
)

logger = logging.getLogger("moco")


@dataclass(frozen=True)
class Request:
    """The options of `VRP.read`, which describes them. `for_all_vehicles` fills the fields that a vehicle lacks."""

    travel: Travel
    time_matrix: object
    rounding: str | None
    depots: Sequence[str]
    depot_file: object
    depot_column: Mapping[str, str] | None
    fleet: object
    fleet_column: Mapping[str, str] | None
    vehicles: int | None
    capacity: Sequence[float] | float | None
    for_all_vehicles: Mapping[str, Any]
    speed: float | None
    service_time: float | None
    backhauls_last: bool
    pins: Mapping[str, str]
    minimise: Sequence[str] | str | None


def read_arguments(path: Tabular, request: Request) -> tuple[dict[str, Any], bool]:
    """Also gives whether the input has ids of its own."""
    if request.rounding not in (None, *_ROUNDINGS):
        raise InputError(f"--rounding is {quote(request.rounding)}. Choose from: {', '.join(_ROUNDINGS)}.")
    objectives = named_objectives(request.minimise)
    travel = request.travel
    # With times alone, the places need no positions.
    timed = replace(travel, matrix=request.time_matrix, graph=None, edges=None)
    instance, table = _read_places(path, request, timed if travel.is_straight else travel)

    times = None
    if request.time_matrix is not None:
        times = _rounded(timed.distances(instance.ids, instance.distances, None, allow_missing=True), request)
    if travel.is_straight and instance.distances is None:
        distances, times = times, None
        assert distances is not None
        distances.unit = distances.unit or "min"
    else:
        found = travel.distances(instance.ids, instance.distances, instance.details.get("node"), allow_missing=True)
        distances = _rounded(found, request)
    fleet = _own_fleet(instance, request) if table is None else table.fleet_for(instance, distances, request.speed)
    fleet = _with_defaults(fleet, request)
    arguments = _arguments_of_places(nights.with_windows(instance, fleet), request)
    if table is not None and table.currency:
        arguments["currency"] = table.currency
    speed = request.speed
    if instance.settings.get("is_benchmark") and speed is None and times is None and travel.is_straight:
        is_timed = any(np.nan_to_num(arguments.get(name, 0)).any() for name in ("closes", "service_time", "release"))
        is_timed |= any(each.max_duration for each in fleet) or any(name in TIMED_OBJECTIVES for name in objectives)
        speed = MINUTES_IN_AN_HOUR / (1000 if distances.unit == "m" else 1) if is_timed else None
    _note_empty_orders(instance, fleet, arguments)
    if request.service_time is None and (instance.settings.get("is_on_clock") or (table and table.is_on_clock)):
        _note_no_time_at_stops(instance)
    arguments |= {
        "places": distances,
        "times": times,
        "speed": speed,
        "ids": instance.ids,
        "depots": list(instance.salesmen),
        "fleet": fleet,
        "minimise": objectives,
        "backhauls_last": request.backhauls_last or instance.settings.get("backhauls_last", False),
        "columns": instance.columns,
    }
    return arguments, instance.has_ids


def _note_no_time_at_stops(instance: Instance) -> None:
    if "loads" in instance.settings and "service_time" not in instance.details:
        logger.warning(
            "%s has no column for the time at a stop, so every stop takes 0 minutes. "
            "Name one with --column service_time=Header, or give --service-time MINUTES.",
            instance.path,
        )


def _note_empty_orders(instance: Instance, fleet: Sequence[Vehicle], arguments: dict[str, Any]) -> None:
    """In a table, such a row may be a shop that has ordered nothing today."""
    columns = [*arguments["demand"].values(), *arguments["pickup"].values()]
    if "loads" not in instance.settings or not (has_load := np.nan_to_num(columns).any(axis=0)).any():
        return
    others = {*arguments["deliver_to"].values(), *(place for each in fleet for place in (each.start, each.end))}
    rows = [row for row in np.flatnonzero(~has_load).tolist() if row not in instance.salesmen]
    if empty := [instance.ids[row] for row in rows if instance.ids[row] not in others]:
        logger.warning(
            "%s: there is no load for %s, and a visit is planned all the same. If none is needed, delete the row.",
            *(instance.path, some_of(empty)),
        )


def _rounded(distances: Distances, request: Request) -> Distances:
    return distances if request.rounding is None else distances.rounded(_ROUNDINGS[request.rounding])


def _arguments_of_places(instance: Instance, request: Request) -> dict[str, Any]:
    details = instance.details

    def numbers(role: str, blank: float = np.nan) -> list[float]:
        return [blank if cell == "" else cell for cell in details[role]]

    arguments: dict[str, Any] = {role: numbers(role) for role in _FIGURES if role in details}
    for kind in ("demand", "pickup"):
        arguments[kind] = {role.partition("_")[2]: numbers(role) for role in details if role.partition("_")[0] == kind}
    usual = number_from_zero("--service-time", request.service_time or 0.0)
    arguments["service_time"] = usual
    if "service_time" in details:
        own = np.array(numbers("service_time"))
        arguments["service_time"] = np.ma.masked_invalid(own).filled(usual)
        arguments["service_time"][[row for row in instance.salesmen if np.isnan(own[row])]] = 0.0
    pairs = zip(instance.ids, details.get("deliver_to", ()), strict=False)
    return arguments | {
        "needs": details.get("needs"),
        "pins": instance.pins | {str(stop): pin for stop, pin in request.pins.items()},
        "deliver_to": {origin: destination for origin, destination in pairs if destination},
    }


def _read_places(path: Tabular, request: Request, travel: Travel) -> tuple[Instance, FleetTable | None]:
    source = Source(path, travel.for_places)
    book = sheets.Sheets(source, needs_positions=travel.is_straight)
    fleet = _fleet_table(source, book, request)
    depots = book.depots() if request.depot_file is None else request.depot_file
    has_counts = fleet is not None or request.vehicles is not None
    options = Options(travel, None, has_counts, bool(names_in(request.depots)), True, book.stops, "--vehicles")
    formats = Formats(
        roles=partial(places_table.roles_of, usual_sheets=book.stops, fleet=fleet),
        read_table=partial(places_table.read_places, fleet=fleet),
        depot_roles=places_table.DEPOT_ROLES,
        read_depots=partial(places_table.read_depots, fleet=fleet),
        read_tsplib=vrplib.read_vrplib,
        node_lists=_NODE_LISTS,
        is_node_list=lambda lines: any(fits(lines) for fits, _ in _NODE_LISTS),
        names="VRPLIB, Solomon, Li and Lim or Cordeau",
    )
    instance = read_instance(source, options, depots, request.depot_column, formats)
    named = names_in(request.depots)
    if instance.salesmen or named or fleet is None or not any(each.start for each in fleet.vehicles):
        by_name = [name for name in instance.ids if name.casefold() in DEPOT_KINDS and not instance.salesmen]
        instance = instance.with_depots(named or by_name[:1])
    return instance, fleet


def _fleet_table(places: Source, book: sheets.Sheets, request: Request) -> FleetTable | None:
    dialect = replace(places.dialect, column=request.fleet_column, sheet=None, flag="--fleet-column")
    has_flags = request.vehicles is not None or request.capacity is not None
    if request.fleet is not None:
        if has_flags:
            raise InputError(
                "--vehicles and --capacity describe a fleet without a table. Give either those options or --fleet, "
                "not both."
            )
        book.leave_out_fleet(dialect, None if sheets.is_in(request.fleet, places) else "--fleet gives the vehicles.")
        source = Source(request.fleet, dialect)
        return FleetTable(source, sheets.fleet_sheet_of(source), is_on_a_map=book.is_on_a_map)
    if has_flags:
        book.leave_out_fleet(dialect, "--vehicles or --capacity describes the fleet.")
    elif sheet := book.fleet(dialect):
        return FleetTable(sheet, is_on_a_map=book.is_on_a_map)
    if request.fleet_column:
        raise InputError("--fleet-column names the columns of a table of vehicles. Give that as --fleet.")
    return None


def _own_fleet(instance: Instance, request: Request) -> list[Vehicle]:
    """The file's, as --depot, --vehicles and --capacity change it."""
    depots = [instance.ids[row] for row in instance.salesmen]
    fleet: list[Vehicle] = instance.settings.get("fleet") or [
        Vehicle(count=count if instance.settings.get("counts_vehicles") else None, start=depot)
        for depot, count in zip(depots, instance.salesmen.values(), strict=True)
    ]
    is_moved = bool(names_in(request.depots)) and {each.start for each in fleet} != set(depots)
    if request.vehicles is not None or is_moved:
        fleet = [_alike_at(depot, fleet, request.vehicles) for depot in depots]
    if request.capacity is not None:
        fleet = [replace(each, capacity=request.capacity) for each in fleet]
    return fleet


def _alike_at(depot: str, fleet: list[Vehicle], count: int | None) -> Vehicle:
    own = [each for each in fleet if each.start == depot] or [each for each in fleet if each.start == fleet[0].start]
    if any(each != own[0] for each in own):
        raise InputError(
            "The file's vehicles differ, so --vehicles and --depot cannot say which to take. Leave that out, or give "
            "the vehicles as --fleet."
        )
    if count is None:
        return replace(own[0], start=depot, count=own[0].count and own[0].count * len(own))
    return replace(own[0], start=depot, count=whole_number("--vehicles", count, 1))


def _with_defaults(fleet: list[Vehicle], request: Request) -> list[Vehicle]:
    given = {name: value for name, value in request.for_all_vehicles.items() if value is not None}
    if idle := [name for name in given if all(getattr(each, name) is not None for each in fleet)]:
        flags = ["--open" if name == "end" else f"--{name.replace('_', '-')}" for name in idle]
        logger.warning("%s is not used, since every vehicle has its own.", some_of(flags))
    if not given:
        return fleet
    return [replace(each, **{k: v for k, v in given.items() if getattr(each, k) is None}) for each in fleet]
