"""The table of a plan whose problem has no sketch."""

import json
from typing import Any

import numpy as np

from moco.core.problem import Problem
from moco.errors import quote, unknown_name
from moco.io.tables.exported_cells import cell_texts
from moco.io.tables.headers import Roles
from moco.io.tables.sources import Source
from moco.io.tables.table import Table

# The last column in the table of a plan that is not feasible.
WARNING_COLUMN = "broken_limit"
PART_ROLES = {"value": ("value",), "part": ("part",), "order": ("order",)}


def record_fields(solution: Any) -> list[str]:
    """The keys of a list of dicts that all have the same. Empty for anything else."""
    if not isinstance(solution, list) or not solution or not all(isinstance(each, dict) for each in solution):
        return []
    return list(solution[0]) if all(each.keys() == solution[0].keys() for each in solution) else []


class PlainReader:
    """A cell is text, unless a solution of the problem has something else in its place."""

    def __init__(self, problem: Problem, source: Source) -> None:
        x = np.zeros(problem.encoding.size, np.int64)
        problem.encoding.randomise(x, np.random.default_rng(0))
        self._example = problem.decode(x)
        header = source.header(PART_ROLES)
        has_parts = header is not None and header[0].fields[:3] == ["part", "order", "value"]
        self._fields = [] if has_parts else record_fields(self._example)
        self.roles: Roles = {field: (field,) for field in self._fields} or PART_ROLES

    def read(self, table: Table) -> Any:
        if not self._fields:
            return self._parts(table)
        columns = [_values(table, field, [self._example[0][field]] * len(table.rows)) for field in self._fields]
        return [dict(zip(self._fields, row, strict=True)) for row in zip(*columns, strict=True)]

    def _parts(self, table: Table) -> Any:
        examples = self._example if isinstance(self._example, dict) else {"solution": self._example}
        table.heading("value")
        parts = [next(iter(examples))] * len(table.rows)
        if "part" in table:
            parts = cell_texts(table, "part", fills_down=True)
        for row, part in enumerate(parts):
            if part not in examples:
                raise table.rows[row].error(str(unknown_name("part", part, examples)))
        example_parts = [examples[part] for part in parts]
        orders = table.counts("order") if "order" in table else [int(isinstance(each, list)) for each in example_parts]
        examples_by_row = [
            part[0] if order and isinstance(part, list) and part else part
            for part, order in zip(example_parts, orders, strict=True)
        ]
        values = _values(table, "value", examples_by_row)
        solution: dict[str, Any] = {}
        for row in np.argsort(orders, kind="stable").tolist():
            if parts[row] in solution and not (orders[row] and isinstance(solution[parts[row]], list)):
                raise table.rows[row].error(
                    f"the part {quote(parts[row])} already has a value. Keep one, or give each of its rows an order."
                )
            if not orders[row]:
                solution[parts[row]] = values[row]
            else:
                solution.setdefault(parts[row], []).append(values[row])
        return solution if isinstance(self._example, dict) else solution["solution"]


def _values(table: Table, role: str, examples_by_row: list[Any]) -> list[Any]:
    """Each cell of a column, in the type of what a solution has in its place."""
    table.heading(role)
    values = [_value(text, example) for text, example in zip(cell_texts(table, role), examples_by_row, strict=True)]
    if all(type(example) in (int, float) for example in examples_by_row):
        # Such a column may have a spreadsheet's decimal commas and thousands marks.
        for row, number in enumerate(table.numbers(role).tolist()):
            if abs(number) < 2**53:
                values[row] = int(number) if isinstance(examples_by_row[row], int) and number.is_integer() else number
    return values


def _value(text: str, example: Any) -> Any:
    try:
        return text if isinstance(example, str) else json.loads(text)
    except (ValueError, RecursionError):
        return text
