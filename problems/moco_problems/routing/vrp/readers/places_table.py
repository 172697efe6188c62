"""A table of places, with their loads, hours and needs."""

import logging
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from moco.authoring import counted, quote, some_of
from moco.io import Labels, Roles, Source, Table, note_unused, plain_header
from moco_problems.routing.clock_times import is_any_time, plain_time, span_in
from moco_problems.routing.readers import table as plain
from moco_problems.routing.readers.cells import cell_at, rewrite
from moco_problems.routing.readers.instance import Instance
from moco_problems.routing.readers.load_headers import usual_load_headers
from moco_problems.routing.readers.options import Options
from moco_problems.routing.readers.order_lines import ORDER_NUMBERS, OrderLines
from moco_problems.routing.vrp.readers import cells, fleet_headers, loads, skills
from moco_problems.routing.vrp.readers.fleet_table import FleetTable
from moco_problems.routing.vrp.readers.place_hours import HOURS_ROLES, read_windows

_NOUNS = ("stop", "customer", "shop", "store", "client", "outlet", "account", "site", "location")
_KEYS = tuple(noun + ending for ending in ("id", "no", "nr", "number", "code") for noun in _NOUNS)
_NAMES = tuple(f"{noun}name" for noun in _NOUNS)
# A running number says nothing of which rows are one shop, and changes from day to day.
_IDS = ("id", *_KEYS, "code", *_NOUNS[1:6], *_NAMES[1:6], "no", "nr", "name", *_NOUNS, *_NAMES)
_TASKS = ("unloading", "unload", "offloading", "service", "handling", "dwell")
_STAYS = tuple(
    name
    for span in ("time", "minutes", "mins")
    for where in ("onsite", "atsite", "atstop", "atshop", "atcustomer", "perstop", "perdrop", "tounload")
    for name in (span + where, where + span)
)
_VEHICLES = tuple(noun + ending for noun in (*fleet_headers.NOUNS, "driver") for ending in ("", "name", "no", "id"))
_VAGUE = ("items", "units", "packages", "service", "handling", "unloading", "from", "to", "start", "end")
_DATES = ("date", "deliverydate", "day", "deliveryday")
# These are for people to read, so nobody expects them to change a plan.
_FOR_DRIVERS = re.compile(
    r"(delivery|driver|drivers|special|contact|shop|store|customer|order)?"
    r"(address(line)?\d?|street|town|city|county|post(al)?code|zip(code)?|eircode|notes?(for(the)?drivers?)?|comments?"
    r"|remarks?|instructions|contact|(tele)?phone(no|number)?|tel|mobile|email|name|product|item|description|date|day)"
)
ROLES: Roles = {
    **plain.ROLES,
    **HOURS_ROLES,
    "id": (*_IDS, *ORDER_NUMBERS),
    "service_time": (*plain.ROLES["service_time"], *_TASKS, "droptime", *_STAYS, "duration"),
    "demand": ("demand", "quantity", "qty", "load"),
    "pickup": ("pickup", "collect", "collection", "backhaul", "returns", "empties"),
    "prize": ("prize",),
    "needs": Labels(["needs", "requires", "skills", "requiredskills", "requirements", "skill"]),
    "deliver_to": Labels(["deliverto"]),
    "vehicle": Labels(_VEHICLES),
}
DEPOT_ROLES: Roles = {
    **plain.DEPOT_ROLES,
    "id": (*plain.DEPOT_ROLES["id"], "depotname", "warehouse", "base", "hub", "site", "location"),
    **{role: HOURS_ROLES[role] for role in ("opens", "closes", "window")},
}

logger = logging.getLogger("moco")


def roles_to_find_header() -> Roles:
    return {**ROLES, "": usual_load_headers()}


def roles_of(source: Source, usual_sheets: Collection[str], fleet: FleetTable | None) -> Roles:
    """With a role such as demand_kg for each header like "Weight kg" or "Demand (kg)"."""
    if header := source.header(roles_to_find_header(), usual_sheets):
        held = fleet.measures if fleet else ()
        found = {field: role for field in header[0].fields if (role := loads.role_among_stops(field, held))}
        cells.name_columns(source, header[0], found)
    return {**ROLES, **{role: () for role in source.dialect.column or {} if role.startswith(("demand_", "pickup_"))}}


def read_places(table: Table, options: Options, fleet: FleetTable | None) -> Instance:
    _release_columns_of_words(table)
    load_roles = [*loads.roles_of_kind(table, "demand"), *loads.roles_of_kind(table, "pickup")]
    cells.fill_merged(table, but=list(map(table.column_of, load_roles)))
    _tell_vehicles_from_counts(table, fleet)
    _spell_out_service_times(table)
    lines = OrderLines(table, any_spelling=True)
    _refuse_shared_loads(table, load_roles, lines)
    details, is_on_clock = read_windows(table, lines, expects_clock=_expects_clock(table, fleet))
    columns = {role: loads.read_column(table, role) for role in load_roles}
    for role, column in columns.items():
        columns[role] = column._replace(amounts=lines.summed(table.column_of(role), column.amounts))
    amounts, named = loads.named_loads(table, columns)
    details |= amounts
    if "prize" in table:
        details["prize"] = lines.summed(table.column_of("prize"), cells.read_amounts(table, "prize"))
    vehicles = _read_vehicles(table, lines, fleet) if fleet and "vehicle" in table else []
    shared = fleet.possible_skills & skills.answered_columns(table).keys() if fleet else set()
    needs = lines.combined(skills.words_under(table, "needs"), ";".join)
    details["needs"] = skills.joined(needs, skills.ticked(table, shared, lines))
    _accept_columns_for_drivers(table)
    instance = plain.read_table(table, options, lines)
    _note_repeated_shops(table, instance)
    if "deliver_to" in table:
        details["deliver_to"] = table.texts("deliver_to", may_be_blank=True)
    if vehicles:
        pins = instance.details.get("pin") or [""] * len(vehicles)
        details["pin"] = [vehicle or pin for vehicle, pin in zip(vehicles, pins, strict=True)]
    prizes = enumerate(details.get("prize", ()))
    free = [instance.ids[row] for row, prize in prizes if prize == 0 and row not in instance.salesmen]
    note_unused(
        table.header.path, "prize of 0 at the stop", free, "Only a prize above 0 makes a stop optional.", most=5
    )
    return _with_details(instance, details, table, {"loads": named, "skills": shared, "is_on_clock": is_on_clock})


def read_depots(table: Table, options: Options, fleet: FleetTable | None) -> Instance:
    cells.fill_merged(table)
    instance = plain.read_depots(table, options)
    details, _ = read_windows(table, OrderLines(table), expects_clock=_expects_clock(table, fleet))
    _accept_columns_for_drivers(table)
    return _with_details(instance, details, table, {})


def _with_details(instance: Instance, details: dict[str, Any], table: Table, settings: dict[str, Any]) -> Instance:
    settings |= {"counts_vehicles": True} if "salesmen" in table else {}
    return replace(instance, details={**instance.details, **details}, settings=settings)


def _expects_clock(table: Table, fleet: FleetTable | None) -> bool:
    """A problem that is on no map may have times in units of its own."""
    return "lat" in table or (fleet is not None and fleet.is_on_clock)


def _release_columns_of_words(table: Table) -> None:
    """Under Items, Service or From there may be words for people, and no figure at all."""
    for role in filter(table.__contains__, (*loads.roles_of_kind(table, "demand"), "service_time", "opens", "closes")):
        texts = table.rows.texts(table.column_of(role))
        is_vague = plain_header(table.heading(role)) in _VAGUE
        if is_vague and any(texts) and not any(text[:1].isdecimal() for text in texts):
            table.reassign(role, f"words under {role}")


def _note_repeated_shops(table: Table, instance: Instance) -> None:
    """Where each order line has an id of its own, its shop gets several visits."""
    if instance.distances is None or "id" not in table or "id" in table.chosen or "deliver_to" in table:
        return
    positions = list(map(tuple, instance.distances.positions.tolist()))
    for column, heading in table.unused.items():
        if plain_header(heading) in (*_IDS, "address"):
            counts = Counter(zip(table.rows.texts(column), positions, strict=True))
            if repeated := [name for (name, _), count in counts.items() if name and count > 1]:
                logger.warning(
                    "%s: each %s is a visit of its own, so there are several to %s. To merge them, give %s %s.",
                    *(
                        table.header.path,
                        quote(table.heading("id")),
                        some_of(repeated),
                        table.flag,
                        quote(f"id={heading}"),
                    ),
                )
                return


def _tell_vehicles_from_counts(table: Table, fleet: FleetTable | None) -> None:
    """Van or Vans may name each stop's vehicle, or say how many the depot has."""
    if "vehicle" in table and "salesmen" not in table and "vehicle" not in table.chosen and fleet is None:
        filled_rows = {row: text for row, text in enumerate(table.rows.texts(table.column_of("vehicle"))) if text}
        kinds = table.rows.texts(table.column_of("kind")) if "kind" in table else []
        depots = {row for row, kind in enumerate(kinds) if kind.casefold() in plain.DEPOT_KINDS} or {0}
        if filled_rows and all(row in depots and text.isdecimal() for row, text in filled_rows.items()):
            table.reassign("vehicle", "salesmen")
    elif "salesmen" in table and "vehicle" not in table and "salesmen" not in table.chosen:
        filled = list(filter(None, table.rows.texts(table.column_of("salesmen"))))
        if filled and all(re.search(r"[^\W\d]", text) for text in filled):
            table.reassign("salesmen", "vehicle")


def _read_vehicles(table: Table, lines: OrderLines, fleet: FleetTable) -> list[str]:
    names = [
        "" if is_any_time(plain_time(text)) else fleet.vehicle_named(cell_at(table, row, "vehicle"), text)
        for row, text in enumerate(table.texts("vehicle", may_be_blank=True))
    ]
    names = lines.agreed("vehicle", names)
    if any(names) and "vehicle" not in table.chosen:
        logger.warning(
            "%s: the column %s keeps %s on the vehicle that it names. To plan freely, give %s vehicle=.",
            *(table.header.path, quote(table.heading("vehicle")), counted(sum(map(bool, names)), "stop"), table.flag),
        )
    return names


def _spell_out_service_times(table: Table) -> None:
    """As H:MM:SS, where they are written as "10 min", as 0:10 or as shares of a day."""
    if "service_time" not in table:
        return
    texts = list(map(plain_time, table.rows.texts(column := table.column_of("service_time"))))
    heading = table.heading_with_unit("service_time").casefold()
    shares = [float(text.replace(",", ".")) for text in texts if re.fullmatch(r"0[.,]\d+", text)]
    spans = [text for text in texts if span_in(text) is not None]
    is_worded = any(not re.fullmatch(r"[\d:]+", text) for text in spans) or "-" in texts
    is_mixed = bool(spans) and any(re.fullmatch(r"[\d.,]+", text) and text != "0" for text in texts)
    is_within_an_hour = any(re.fullmatch(r"0?0:\d\d", text) for text in spans) and ":ss" not in heading
    if is_worded or is_mixed or is_within_an_hour or cells.are_shares_of_a_day(shares):
        seconds = [each if each == "" else round(60 * each) for each in cells.read_spans(table, "service_time")]
        rewrite(
            table,
            column,
            ["" if each == "" else f"{each // 3600}:{each // 60 % 60:02}:{each % 60:02}" for each in seconds],
        )


def _refuse_shared_loads(table: Table, roles: list[str], lines: OrderLines) -> None:
    visits = {row: group[0] for group in lines.groups for row in group} if table.rows.merged else {}
    by_column = {table.column_of(role): role for role in roles}
    for column, rows in cells.merged_rows(table):
        if column in by_column and len({visits[row] for row in rows}) > 1 and table.rows[rows[0]].fields[column]:
            raise cell_at(table, rows[0], by_column[column]).error(
                ", in a cell that is merged over several stops. Unmerge it, and give each stop its own load."
            )


def _accept_columns_for_drivers(table: Table) -> None:
    for column, heading in table.unused.items():
        if _FOR_DRIVERS.fullmatch(name := plain_header(heading)) or name in (*_IDS, *ORDER_NUMBERS):
            table.mark_used([heading])
        if name in _DATES and len(dates := list(dict.fromkeys(filter(None, table.rows.texts(column))))) > 1:
            logger.warning(
                "%s: the column %s has %s, and all rows are planned as one day. Keep only the rows of the day to plan.",
                *(table.header.path, quote(heading), some_of(dates)),
            )
