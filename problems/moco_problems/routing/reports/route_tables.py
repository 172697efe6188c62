"""A table of routes as a plan."""

import logging
import math
import shlex
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from moco import Sketch
from moco.authoring import quote, some_of
from moco.io import Labels, Roles, Table, cell_texts, note_similar_ids
from moco_problems.routing.clock_times import minutes_in
from moco_problems.routing.readers.cells import cell_at
from moco_problems.routing.reports.schedules import UNSERVED, has_vehicles

_SALESMEN = ("salesman", "route", "vehicle", "driver", "van", "truck", "tour", "round", "reg", "registration")
_SHOPS = tuple(
    noun + ending
    for ending in ("id", "no", "number", "code", "", "name")
    for noun in ("shop", "store", "outlet", "customer", "client")
)
_DROPS = tuple(noun + ending for noun in ("drop", "call") for ending in ("no", "nr", "number", "order", "sequence"))
ROLES: Roles = {
    "id": ("id", "stopid", "customerid", "customer", "client", "stop", "name", *_SHOPS),
    "salesman": Labels(name + ending for name in _SALESMEN for ending in ("", "id", "no", "number", "name")),
    # Another name for the role above, as the exports of vrp call it.
    "vehicle": Labels([]),
    "depot": Labels(["depot", "depotid"]),
    "order": ("order", "sequence", "seq", "stopsequence", "stoporder", "position", *_DROPS),
    "kind": ("kind",),
}
_BETWEEN = "An order of 2.5 puts a stop between 2 and 3."

logger = logging.getLogger("moco")


def read_routes(sketch: Sketch, table: Table) -> dict[str, Any]:
    """A blank salesman is the one above. A row for the depot may begin and end a route."""
    rule = sketch.paths
    assert rule is not None
    depots = set(sketch.hubs.ids)
    stops = set(sketch.places.ids)
    # Refuses a table that lacks this column.
    table.heading("id")
    if "vehicle" in table:
        table.reassign("vehicle", "salesman")
    elif "salesman" not in table:
        _suggest_column_of_routes(sketch, table)
    ids = cell_texts(table, "id", depots | stops)
    kinds = cell_texts(table, "kind")
    if has_vehicles(sketch):
        return {rule.key: _routes_of_vehicles(table, ids, kinds, depots)}
    routes: list[dict[str, Any]] = []
    for (salesman, named_depot), rows in _rows_by_route(table, depots, range(len(ids))).items():
        at_depot = [
            row for row in rows if kinds[row].casefold() == "depot" or (ids[row] in depots and ids[row] not in stops)
        ]
        depot = named_depot or (ids[at_depot[0]] if at_depot else sketch.hubs.ids[0] if len(depots) == 1 else "")
        if not depot:
            raise table.rows[rows[0]].error(f"the route {quote(salesman)} has no depot. Name it in a column depot.")
        for row in at_depot:
            if ids[row] != depot or row not in (rows[0], rows[-1]):
                raise table.rows[row].error(
                    f"a route from {quote(depot)} passes the depot {quote(ids[row])}. Give each route its own "
                    "salesman, and a depot only at its start and its end."
                )
        label = {"salesman": salesman} if salesman not in ("", str(len(routes) + 1)) else {}
        visited = [ids[row] for row in rows if ids[row] and row not in at_depot]
        routes.append({**label, rule.hub: depot, rule.via: visited})
    return {rule.key: routes}


def _suggest_column_of_routes(sketch: Sketch, table: Table) -> None:
    role = "vehicle" if has_vehicles(sketch) else "salesman"
    carried = {*sketch.places.columns, *sketch.hubs.columns, *table.unused_figures()}
    for index, name in table.unused.items():
        texts = table.rows.texts(index)
        if name not in carried and texts[0] and len(set(texts)) < max(2, len(texts)):
            table.mark_used([name])
            logger.warning(
                "%s has no column %s, and the column %s is not used. If that names the routes, give %s %s.",
                *(table.header.path, role, quote(name), table.flag, shlex.quote(f"{role}={name}")),
            )
            return


def _routes_of_vehicles(table: Table, ids: list[str], kinds: list[str], depots: set[str]) -> list[dict[str, Any]]:
    """A depot within a route is a reload. The rows for the start and the end may be lacking."""
    routes = []
    served = [row for row, kind in enumerate(kinds) if kind.casefold() != UNSERVED]
    times = _stated_times(table)
    drivers = [table.rows.texts(index) for index, name in table.unused.items() if name == "driver"]
    for (vehicle, depot), rows in _rows_by_route(table, depots, served).items():
        rows = [row for row in rows if ids[row]]
        visits = [ids[row] for row in rows]
        own_times = {}
        if visits and visits[0] in depots:
            depot = visits.pop(0)
            own_times = {name: [cells[row] for row in rows] for name, cells in times.items()}
        if visits and visits[-1] in depots:
            visits.pop()
        routes.append({"vehicle": vehicle or None, "depot": depot or None, "stops": visits} | own_times)
        if drivers and rows:
            # A row that was moved by hand still has its old driver.
            routes[-1]["driver"] = Counter(drivers[0][row] for row in rows).most_common(1)[0][0]
    return routes


def _stated_times(table: Table) -> dict[str, list[float]]:
    """Those of an export, from which `--now` tells what has been driven. NaN where a cell holds no time."""
    columns = {f"{name}s": index for index, name in table.unused.items() if name in ("arrival", "departure")}
    minutes = {name: list(map(minutes_in, table.rows.texts(index))) for name, index in columns.items()}
    return {name: [math.nan if each is None else each for each in cells] for name, cells in minutes.items()}


def _rows_by_route(table: Table, depot_ids: set[str], rows_used: Sequence[int]) -> dict[tuple[str, str], list[int]]:
    """The rows of each salesman and depot, in the order of the visits."""
    depots = cell_texts(table, "depot", depot_ids)
    salesmen = [unicodedata.normalize("NFKC", name) for name in cell_texts(table, "salesman", fills_down=True)]
    note_similar_ids(table.header.path, salesmen)
    rows_of: dict[tuple[str, str], list[int]] = {}
    for row in rows_used:
        salesman = salesmen[row]
        if row and not depots[row] and salesmen[row - 1] == salesman:
            depots[row] = depots[row - 1]
        rows_of.setdefault((salesman, depots[row]), []).append(row)
    if "order" in table:
        _sort_by_order(table, rows_of)
    return rows_of


def _sort_by_order(table: Table, rows_of: dict[tuple[str, str], list[int]]) -> None:
    is_blank = table.blanks("order")
    if blanks := [row for rows in rows_of.values() for row in rows if is_blank[row]]:
        raise cell_at(table, min(blanks), "order").error(f". Give the stop's place in its route. {_BETWEEN}")
    order = table.reals("order", blank=np.zeros(len(table.rows))).copy()
    ids, kinds = cell_texts(table, "id"), cell_texts(table, "kind")
    shuffled = []
    for (name, _), rows in rows_of.items():
        listed = list(rows)
        is_renumbered = sorted(order[rows]) != list(range(len(rows)))
        # A stop that comes from a longer route still lies before the return.
        if len(ends := [row for row in rows if kinds[row].casefold() == "depot"]) == 2:
            last = max(ends, key=lambda row: order[row])
            is_renumbered |= order[last] != len(rows) - 1
            order[last] = math.inf
        rows.sort(key=lambda row: order[row])
        for earlier, row in pairwise(rows):
            if order[earlier] == order[row]:
                whose = f" of {quote(name)}" if name else ""
                apart = " If they are of two routes, name those in a column Route." * ("salesman" not in table)
                raise table.rows[row].error(
                    f"two stops{whose or ' of one route'} have the order {order[row]:g}: {quote(ids[earlier])} and "
                    f"{quote(ids[row])}. Give each its own. {_BETWEEN}{apart}"
                )
        shuffled += [name] * (rows != listed and not is_renumbered)
    if shuffled and "running_distance" in table.unused.values():
        logger.warning(
            "%s: the rows of %s do not follow the column %s. moco goes by that column, not by the order of the rows. "
            "To move a stop, change its number there. %s",
            *(table.header.path, some_of(shuffled), quote(table.heading("order")), _BETWEEN),
        )
