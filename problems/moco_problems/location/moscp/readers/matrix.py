"""A 0/1 matrix with a row for each customer and a column for each site, bare or with labels."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from moco import InputError
from moco.arrays import Floats
from moco.authoring import LARGEST_NUMBER, counted, quote, unknown_name
from moco.io import Line, Source, note_similar_ids, read_numbers, unique_ids

_MARKS = {"0": 0, "1": 1, "0.0": 0, "1.0": 1, "0,0": 0, "1,0": 1}


def looks_like_one(source: Source) -> bool:
    """Whether most cells of the second row are marks."""
    try:
        cells = [cell for line in source.grid()[:2][-1:] for cell in line.fields if cell]
    except InputError:
        return False
    return 2 * sum(cell in _MARKS for cell in cells) >= len(cells) - 1 > 0


def read_matrix(source: Source) -> dict[str, Any]:
    """With labels, the header names the sites and the first column the customers. A column `demand` and a row `cost`
    may stand among them."""
    grid = source.grid()
    columns = source.dialect.column or {}
    lines = list(grid)
    if not lines:
        raise InputError(f"{source.path}: the matrix is empty. Give a row for each customer.")
    header = lines[0]

    def amounts(cells: list[tuple[int, int]], what: str) -> Floats:
        values = read_numbers(
            [cell.strip() if isinstance(cell := grid.rows[row][column], str) else cell for row, column in cells],
            (grid.delimiter, source.dialect.decimal_mark),
            lambda index: (lines[cells[index][0]], quote(lines[cells[index][0]].fields[cells[index][1]])),
        )
        for row, column in [cells[index] for index in np.flatnonzero(~((values >= 0) & (values < LARGEST_NUMBER)))[:1]]:
            raise lines[row].error(f"{what} is {quote(lines[row].fields[column])}. Give a finite number, 0 or more.")
        return values

    for line in lines:
        if len(line.fields) != len(header.fields):
            raise line.error(
                f"the matrix is ragged: this row has {counted(len(line.fields), 'cell')}, and line {header.number} has "
                f"{len(header.fields)}. Give every row a cell for each site."
            )
    for role in columns:
        if role not in ("demand", "cost"):
            raise unknown_name("column role", role, ("demand", "cost"))
    if header.fields[0] in _MARKS and not columns:
        return {"places": _marks(lines, range(len(header.fields)))}

    demand = _labelled(header, header.fields, "demand", columns)
    cost = _labelled(header, [line.fields[0] for line in lines], "cost", columns)
    sites = [index for index in range(1, len(header.fields)) if index != demand]
    customers = [index for index in range(1, len(lines)) if index != cost]
    rows = [lines[index] for index in customers]
    if not rows or not sites:
        raise header.error("the matrix has labels and nothing else. Give a row for each customer, with its marks.")
    marks = _marks(rows, sites)
    ids = unique_ids(rows)
    site_ids = [header.fields[index] for index in sites]
    note_similar_ids(source.path, ids)
    note_similar_ids(source.path, site_ids)
    return {
        "places": marks,
        "ids": ids,
        "site_ids": site_ids,
        "demand": 1.0 if demand is None else amounts([(row, demand) for row in customers], "the demand"),
        "cost": 1.0 if cost is None else amounts([(cost, site) for site in sites], "a cost"),
    }


def _labelled(header: Line, labels: list[str], role: str, columns: Mapping[str, str]) -> int | None:
    wanted = columns.get(role, role).casefold()
    found = next((index for index, label in enumerate(labels) if index and label.casefold() == wanted), None)
    if found is None and role in columns:
        raise header.error(str(unknown_name("label", columns[role], labels[1:])))
    return found


def _marks(rows: list[Line], sites: range | list[int]) -> Any:
    for row in rows:
        if wrong := [index for index in sites if row.fields[index] not in _MARKS]:
            raise row.error(
                f"cell {wrong[0] + 1} is {quote(row.fields[wrong[0]])}. Give 1 where the site covers the customer, and "
                "else 0. For distances, give a table with the header site,customer,distance, or name those "
                "columns with --column role=Header."
            )
    return np.array([[_MARKS[row.fields[index]] for index in sites] for row in rows], np.int8)
