"""A table of places."""

import logging
import re
import shlex
from typing import Any

import numpy as np

from moco.authoring import quote, some_of
from moco.io import (
    PLACE_ROLES,
    Labels,
    Table,
    answers_in,
    carried_columns,
    has_positions,
    note_unused,
    plain_header,
    read_positions,
)
from moco.kernels import Distances
from moco_problems.routing.readers.cells import Cell
from moco_problems.routing.readers.instance import Instance
from moco_problems.routing.readers.options import Options
from moco_problems.routing.readers.order_lines import OrderLines
from moco_problems.routing.readers.service_times import read_service_times

MOST_KINDS_NAMED = 10

_IDS = ("id", "stopid", "customerid", "stopno", "customerno", "no", "nr", "name", "code")
_USUAL_VEHICLES = ("salesmen", "vehicles", "robots", "drivers", "trucks", "vans")
_RARER_VEHICLES = ("drones", "uavs", "agvs", "amrs", "rovers", "lorries")
_VEHICLE_COUNTS = tuple(
    prefix + noun
    for nouns in (_USUAL_VEHICLES, _RARER_VEHICLES)
    for prefix in ("", "numberof", "noof", "num")
    for noun in nouns
)
_SERVICE_TIMES = tuple(
    task + span
    for task in ("service", "stop", "unloading", "unload", "offloading", "handling", "dwell", "onsite")
    for span in ("time", "minutes", "duration")
)
# Released runs number the rows of such a table, so these are only suggested.
_LIKELY_IDS = re.compile(r"(shop|store|outlet|client|customer|account|site|stop|location)(id|no|nr|number|code|name)?")
_TWO_NUMBERS = re.compile(r"(?:POINT ?)?[(\[]? ?[-+]?\d+\.\d+°? ?[NS]?[,;/ ] ?[-+]?\d+\.\d+°? ?[EW]? ?[)\]]?")
DEPOT_KINDS = ("depot", "warehouse", "base")
_STOP_KINDS = ("", "stop", "customer", "client")
ROLES = {
    **PLACE_ROLES,
    "id": (*_IDS, "stop", "customer", "location"),
    "salesmen": _VEHICLE_COUNTS,
    "depot": Labels(["depot", "isdepot"]),
    "kind": ("kind", "type"),
    "pinned": Labels(["pinned", "pinnedto", "homedepot", "fixeddepot"]),
    "service_time": ("servicetime", "serviceminutes", "stoptime", *_SERVICE_TIMES, "timeonsite", "timeatstop"),
}
DEPOT_ROLES = {**PLACE_ROLES, "id": ("id", "depotid", "depot", "name", "code"), "salesmen": ROLES["salesmen"]}

logger = logging.getLogger("moco")


def read_table(table: Table, options: Options, lines: OrderLines | None = None) -> Instance:
    """A reader that has taken columns of its own from the order lines gives those."""
    lines = lines or OrderLines(table)
    minutes = read_service_times(table, options.is_timed) if "service_time" in table else None
    minutes = minutes and lines.longest_service(minutes)
    if "kind" in table and lines.are_several:
        lines.agreed(
            "kind", [kind and kind.casefold() in DEPOT_KINDS for kind in table.texts("kind", may_be_blank=True)]
        )
    lines.merge()
    if options.travel.is_straight and not has_positions(table):
        _refuse_joined_positions(table)
    distances = options.travel.straight(table, "nearest" if options.rounding == "tsplib" else "none")
    ids = _ids(table)
    counts = table.counts("salesmen") if "salesmen" in table else []
    salesmen = _depots_by_kind(table, options) | {row: count for row, count in enumerate(counts) if count > 0}
    details: dict[str, Any] = {"pin": table.texts("pinned", may_be_blank=True)} if "pinned" in table else {}
    if "depot" in table and _holds_pins(table, ids, salesmen):
        details.setdefault("pin", table.texts("depot", may_be_blank=True))
        if "pinned" in table:
            table.ignore("depot")
    elif "depot" in table:
        salesmen = dict.fromkeys(np.flatnonzero(table.flags("depot")).tolist(), 1) | salesmen
        if options.has_depots:
            table.ignore("depot")
    if options.has_salesmen and options.has_depots:
        table.ignore("salesmen")
    elif options.has_salesmen:
        _note_replaced_counts(table, options)
    elif counts:
        salesmen |= _depots_without_a_count(table, ids, [row for row in salesmen if not counts[row]], options)
    if minutes is not None:
        details["service_time"] = minutes
    return _instance(table, ids, distances, dict(sorted(salesmen.items())), details, options)


def _ids(table: Table) -> list[str]:
    likely = [name for name in table.unused.values() if _LIKELY_IDS.fullmatch(plain_header(name))]
    if "id" in table or "id" in table.chosen or not likely:
        return table.ids("id")
    option = f"id={likely[0]}"
    logger.warning(
        "%s has no column id, so its rows count from 1. If %s names them, give %s %s.",
        *(table.header.path, quote(likely[0]), table.flag, quote(option) if " " in option else option),
    )
    return [str(number) for number in range(1, len(table.rows) + 1)]


def _refuse_joined_positions(table: Table) -> None:
    for column, heading in table.unused.items():
        for row, text in enumerate(table.rows[:5].texts(column)):
            if _TWO_NUMBERS.fullmatch(text):
                raise Cell(table.rows, row, column, heading).error(
                    ", two numbers in one cell. Split it into the columns Lat and Lon, or x and y. In a spreadsheet, "
                    "Data > Text to Columns does that."
                )


def read_depots(table: Table, options: Options) -> Instance:
    """Without a column of salesmen, each depot has one."""
    distances = read_positions(table, table.chosen) if has_positions(table) else None
    ids = table.ids("id") if "id" in table else [f"depot {number}" for number in table.ids("id")]
    counts = table.counts("salesmen") if "salesmen" in table else [1] * len(ids)
    if not any(counts):
        raise table.header.error("no depot has any salesmen. Give each its number, or drop the column.")
    idle = [name for name, count in zip(ids, counts, strict=True) if not count]
    note_unused(table.header.path, "depot", idle, "A depot with no salesmen is left out.")
    _note_replaced_counts(table, options)
    return _instance(table, ids, distances, {row: count for row, count in enumerate(counts) if count}, {}, options)


def _instance(
    table: Table,
    ids: list[str],
    distances: Distances | None,
    salesmen: dict[int, int],
    details: dict[str, Any],
    options: Options,
) -> Instance:
    if "node" in table and options.travel.graph is not None:
        details["node"] = table.texts("node", may_be_blank=True)
    columns = carried_columns(table, distances)
    return Instance(
        table.header.path, ids, distances, salesmen, details=details, columns=columns, has_ids="id" in table
    )


def _depots_by_kind(table: Table, options: Options) -> dict[int, int]:
    if "kind" not in table:
        return {}
    kinds = table.texts("kind", may_be_blank=True)
    if options.has_depots:
        table.ignore("kind")
    else:
        others = [kind for kind in dict.fromkeys(kinds) if kind.casefold() not in DEPOT_KINDS + _STOP_KINDS]
        advice = f"The column {quote(table.heading('kind'))} only marks depots, by the word depot, warehouse or base."
        note_unused(table.header.path, "value", others, advice, most=MOST_KINDS_NAMED)
    return {row: 1 for row, kind in enumerate(kinds) if kind.casefold() in DEPOT_KINDS}


def _depots_without_a_count(table: Table, ids: list[str], rows: list[int], options: Options) -> dict[int, int]:
    """The salesmen of depots that another column marks: none where the count is 0, and one where it is blank."""
    is_blank = table.blanks("salesmen")
    salesmen = {row: int(is_blank[row] or options.has_depots) for row in rows}
    if given_one := [ids[row] for row in rows if salesmen[row]]:
        logger.warning(
            "%s: the column %s gives no salesmen to %s, so each gets one%s.",
            *(table.header.path, quote(table.heading("salesmen")), some_of(given_one)),
            " if --depot names it" if options.has_depots else ". Write the number, or 0 to leave a depot out",
        )
    return salesmen


def _note_replaced_counts(table: Table, options: Options) -> None:
    if options.has_salesmen and "salesmen" in table:
        logger.warning(
            "%s: %s replaces the numbers in the column %s, which now only marks the depots.",
            *(table.header.path, options.count_flag, quote(table.heading("salesmen"))),
        )


def _holds_pins(table: Table, ids: list[str], salesmen: dict[int, int]) -> bool:
    """A column `depot` says either whether a row is one, or which one serves it."""
    texts = table.texts("depot", may_be_blank=True)
    answers = answers_in(texts)
    if "depot" in table.chosen or np.isnan(answers).any():
        return "depot" not in table.chosen
    marked = [row for row in np.flatnonzero(answers).tolist() if row not in salesmen]
    if marked and texts[marked[0]] in {ids[row] for row in salesmen}:
        raise table.rows[marked[0]].error(
            f"{quote(texts[marked[0]])} in column {quote(table.heading('depot'))} may make this row a depot, or name "
            f"its depot. Give --column {shlex.quote('depot=' + table.heading('depot'))} or "
            f"--column {shlex.quote('pinned=' + table.heading('depot'))}."
        )
    return False
