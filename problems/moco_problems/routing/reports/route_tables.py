"""A table of routes as a plan."""

import math
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from moco import Sketch
from moco.authoring import quote
from moco.io import Labels, Roles, Table, cell_texts, note_similar_ids
from moco_problems.routing.clock_times import minutes_in
from moco_problems.routing.reports.schedules import UNSERVED, has_vehicles

_SALESMEN = ("salesman", "route", "vehicle", "driver", "van", "truck", "tour", "round")
_SHOPS = tuple(
    noun + ending
    for ending in ("id", "no", "number", "code", "", "name")
    for noun in ("shop", "store", "outlet", "customer", "client")
)
ROLES: Roles = {
    "id": ("id", "stopid", "customerid", "customer", "client", "stop", "name", *_SHOPS),
    "salesman": Labels(name + ending for name in _SALESMEN for ending in ("", "id", "no", "number", "name")),
    "depot": Labels(["depot", "depotid"]),
    "order": ("order", "sequence", "seq", "stopsequence", "stoporder", "position"),
    "kind": ("kind",),
}


def read_routes(sketch: Sketch, table: Table) -> dict[str, Any]:
    """A blank salesman is the one above. A row for the depot may begin and end a route."""
    rule = sketch.paths
    assert rule is not None
    depots = set(sketch.hubs.ids)
    stops = set(sketch.places.ids)
    # Refuses a table that lacks this column.
    table.heading("id")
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


def _routes_of_vehicles(table: Table, ids: list[str], kinds: list[str], depots: set[str]) -> list[dict[str, Any]]:
    """A depot within a route is a reload. The rows for the start and the end may be lacking."""
    routes = []
    served = [row for row, kind in enumerate(kinds) if kind.casefold() != UNSERVED]
    times = _stated_times(table)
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
        order = table.reals("order", blank=np.where(np.isin(np.arange(len(salesmen)), rows_used), np.nan, 0.0))
        for rows in rows_of.values():
            rows.sort(key=lambda row: order[row])
            if (ties := np.flatnonzero(np.diff(order[rows]) == 0)).size:
                raise table.rows[rows[ties[0] + 1]].error(
                    f"two stops of one route have the order {order[rows[ties[0]]]:g}. Number each route's stops, and "
                    "tell the routes apart in a column salesman."
                )
    return rows_of
