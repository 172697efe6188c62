"""A plan as a table. `moco evaluate` reads the same table back."""

import json
from collections.abc import Iterator
from itertools import takewhile
from typing import Any

from moco.fronts.result_file import plain_data
from moco.io.tables.headers import plain_header
from moco.reporting.exports.cells import PlanTable, rounded
from moco.reporting.exports.site_rows import site_columns, site_table
from moco.reporting.geometry import Geometry
from moco.reporting.own_plans.plain import WARNING_COLUMN, record_fields
from moco.reporting.path_format import Row, path_format
from moco.reporting.plan import ReportedPlan


def plan_table(geometry: Geometry, plan: ReportedPlan) -> PlanTable:
    """The plan's own columns, then the positions and the user's columns, and then any warnings."""
    paths = geometry.paths(plan.solution)
    if geometry.sketch.paths:
        rows, summary = map(_rounded_rows, path_format().tabulate(geometry.sketch, plan.solution, paths))
        table = PlanTable(rows[0], rows[1:], [node for path in paths for node in path.nodes.tolist()], summary)
        table.nodes.extend(geometry.places[row[table.header.index("id")]] for row in table.rows[len(table.nodes) :])
    else:
        table = site_table(geometry, geometry.customer_groups(plan.solution))
    columns = _input_columns(geometry, table.header if plan.broken is None else [*table.header, WARNING_COLUMN])
    table.header.extend(columns)
    for row, node in zip(table.rows, table.nodes, strict=True):
        row.extend(cells[node] for cells in columns.values())
    if not geometry.sketch.paths:
        for name, cells in site_columns(geometry, table).items():
            for row, cell in zip([table.header, *table.rows], [name, *cells], strict=True):
                row.append(cell)
    if plan.broken is not None:
        whole, by_path = plan.warnings()
        # Where places that are left out have rows of their own, they are no fault of the other rows.
        is_listed = bool(paths) and len(table.rows) > sum(len(path.nodes) for path in paths)
        if is_listed and not path_format().shared_faults(geometry.sketch, plan.solution, plan.broken):
            by_path = list(map(" ".join, plan.broken_by_path()))
        by_row = [warning for path, warning in zip(paths, by_path, strict=True) for _ in path.nodes]
        add_warnings([table.header, *table.rows], by_row + [whole] * (len(table.rows) - len(by_row)))
        add_warnings(table.summary, by_path or [whole] * len(table.summary[1:]))
    return table


def _input_columns(geometry: Geometry, header: list[str]) -> dict[str, list[Any]]:
    """A user's column is renamed if `header` has its name, or if the reader of some plan gives that name a role."""
    columns: dict[str, list[Any]] = {}
    if len(geometry.positions):
        x, y = geometry.positions.T.tolist()
        columns = {"lat": y, "lon": x} if geometry.sketch.geographic else {"x": x, "y": y}
    taken = {"site", "service", *path_format().roles, *map(plain_header, [*header, *columns])}
    if geometry.sketch.paths:
        taken |= _likelier_headers(header)
    for name, cells in geometry.columns.items():
        while name in columns or plain_header(name) in taken:
            name = f"input {name}"
        columns[name] = [
            int(cell) if type(cell) is float and cell.is_integer() and abs(cell) < 1e15 else cell for cell in cells
        ]
    return columns


def _likelier_headers(header: list[str]) -> set[str]:
    """Those that the reader would prefer to the table's own, such as "route" to "vehicle"."""
    return {
        name
        for names in path_format().roles.values()
        if not set(names).isdisjoint(header)
        for name in takewhile(lambda name: name not in header, names)
    }


def add_warnings(rows: list[Row], warnings: list[str]) -> None:
    """As the last column, where a spreadsheet does not cut a long sentence short."""
    for row, cell in zip(rows, [WARNING_COLUMN, *warnings], strict=True):
        row.append(cell)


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


def _rounded_rows(rows: list[Row]) -> list[Row]:
    return [[rounded(cell) if isinstance(cell, float) else cell for cell in row] for row in rows]
