"""A plan as a table. `moco evaluate` reads the same table back."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from moco.core.sketch import Sketch
from moco.fronts.result_file import plain_data
from moco.io.tables.headers import plain_header
from moco.reporting.atlas import Atlas, Group, Route
from moco.reporting.own_plans.plain import WARNING_COLUMN, record_fields
from moco.reporting.shown import Shown

# Headers that the reader of plans gives a role, beside those that a table has.
_RESERVED = {"salesman", "depot", "order", "kind", "id", "site", "service"}

Row = list[Any]


@dataclass(frozen=True)
class PlanTable:
    """`nodes` has the node of each row. `summary` is a header, and a row for each route or site."""

    header: list[str]
    rows: list[Row]
    nodes: list[int]
    summary: list[Row]


def plan_table(atlas: Atlas, plan: Shown) -> PlanTable:
    routes = atlas.routes(plan.solution)
    table = _routes(atlas, routes) if atlas.sketch.paths else _sites(atlas, atlas.customer_groups(plan.solution))
    columns: dict[str, Any] = {}
    if len(atlas.positions):
        x, y = atlas.positions.T.tolist()
        columns = {"lat": y, "lon": x} if atlas.sketch.geographic else {"x": x, "y": y}
    taken = _RESERVED | set(map(plain_header, [*table.header, *columns, *[WARNING_COLUMN] * (plan.broken is not None)]))
    for name, cells in atlas.columns.items():
        while name in columns or plain_header(name) in taken:
            name = f"input {name}"
        columns[name] = [
            int(cell) if type(cell) is float and cell.is_integer() and abs(cell) < 1e15 else cell for cell in cells
        ]
    table.header.extend(columns)
    for row, node in zip(table.rows, table.nodes, strict=True):
        row.extend(cells[node] for cells in columns.values())
    if plan.broken is not None:
        whole, by_route = plan.warnings()
        by_row = [warning for route, warning in zip(routes, by_route, strict=True) for _ in route.nodes]
        add_warnings([table.header, *table.rows], by_row or [whole] * len(table.rows))
        add_warnings(table.summary, by_route or [whole] * len(table.summary[1:]))
    return table


def add_warnings(rows: list[Row], warnings: list[str]) -> None:
    """As the last column, where a spreadsheet does not cut a long sentence short."""
    for row, cell in zip(rows, [WARNING_COLUMN, *warnings], strict=True):
        row.append(cell)


def atlas_of(sketch: Sketch | None) -> Atlas | None:
    """None unless solutions are routes or sites."""
    return Atlas(sketch) if sketch and (sketch.paths or sketch.sites) else None


def plain_rows(solution: Any) -> Iterator[Row]:
    """For a problem with no sketch: a row for each record, or else for each item of each part."""
    solution = json.loads(json.dumps(solution, default=plain_data))
    if fields := record_fields(solution):
        yield list(fields)
        yield from ([_cell(record[field]) for field in fields] for record in solution)
        return
    yield ["part", "order", "value"]
    for part, value in solution.items() if isinstance(solution, dict) else [("solution", solution)]:
        for order, item in enumerate(value, 1) if isinstance(value, list) and value else [(None, value)]:
            yield [part, order, _cell(item)]


def _cell(item: Any) -> Any:
    return item if type(item) in (str, int, float) else json.dumps(item)


def known(number: float) -> float | None:
    """Without the noise that sums leave in the last digits."""
    return None if math.isnan(number) else float(f"{number:.13g}")


def minutes_along(atlas: Atlas, route: Route) -> list[list[float]]:
    """From the start to the arrival at each node, and to leaving it. Empty if the plan has no times."""
    if (clock := atlas.sketch.clock) is None:
        return []
    stays = np.array(
        [0.0 if node < atlas.hub_count else clock.stays[node - atlas.hub_count] for node in route.nodes], float
    )
    leaving = np.cumsum(np.append(0.0, route.legs) * clock.pace + stays)
    return [(leaving - stays).tolist(), leaving.tolist()]


def _routes(atlas: Atlas, routes: list[Route]) -> PlanTable:
    is_timed = atlas.sketch.clock is not None
    header = ["salesman", "depot", "order", "kind", "id", "leg_distance", "running_distance"]
    summary: list[Row] = [["salesman", "depot", "stops", "distance", *["minutes"] * is_timed]]
    table = PlanTable(header + ["arrival_minutes", "departure_minutes"] * is_timed, [], [], summary)
    for number, route in ((each.name or position, each) for position, each in enumerate(routes, 1)):
        nodes, legs = route.nodes.tolist(), np.append(0.0, route.legs)
        figures, depot = [legs.tolist(), np.cumsum(legs).tolist(), *minutes_along(atlas, route)], atlas.ids[nodes[0]]
        for order, (node, *numbers) in enumerate(zip(nodes, *figures, strict=True)):
            kind = "depot" if node < atlas.hub_count else "stop"
            table.rows.append([number, depot, order, kind, atlas.ids[node], *map(known, numbers)])
        table.nodes.extend(nodes)
        stops = int((route.nodes >= atlas.hub_count).sum())
        summary.append([number, depot, stops, *(known(column[-1]) for column in figures[1::2])])
    return table


def _sites(atlas: Atlas, groups: list[Group]) -> PlanTable:
    """Each site, and under it those that it serves, nearest first."""
    service = ["service"] * any(group.name for group in groups)
    has_demands = not np.isnan(atlas.demands).all()
    summary: list[Row] = [[*service, "site", "customers", "farthest", *["demand"] * has_demands]]
    table = PlanTable([*service, "site", "kind", "id", "distance"], [], [], summary)
    for group in groups:
        start, order = [group.name] * len(service), np.lexsort((group.lengths, group.servers))
        servers, places, lengths = group.servers[order], group.places[order], group.lengths[order]
        for hub in dict.fromkeys([*group.hubs.tolist(), *servers.tolist()]):
            own, site = slice(*np.searchsorted(servers, [hub, hub + 1])), atlas.ids[hub]
            served = list(zip(places[own].tolist(), map(known, lengths[own].tolist()), strict=True))
            table.rows.append([*start, site, "site", site, None])
            table.rows.extend([*start, site, "customer", atlas.ids[place], length] for place, length in served)
            table.nodes.extend([hub, *places[own].tolist()])
            demand = [known(atlas.demands[places[own]].sum())] * has_demands
            summary.append([*start, site, len(served), served[-1][1] if served else None, *demand])
        others = np.setdiff1d(np.arange(atlas.hub_count, len(atlas.ids)), places)
        has_no_demand, sites = atlas.demands[others] == 0, {atlas.ids[hub] for hub in group.hubs}
        without_demand = [place for place in others[has_no_demand].tolist() if atlas.ids[place] not in sites]
        for kind, nodes in (("not served", others[~has_no_demand].tolist()), ("no demand", without_demand)):
            table.rows.extend([*start, None, kind, atlas.ids[place], None] for place in nodes)
            table.nodes.extend(nodes)
    return table
