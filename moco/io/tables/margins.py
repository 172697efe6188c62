"""The rows at the top and the bottom of a table that are no data."""

import re
from collections.abc import Collection
from functools import partial

import numpy as np

from moco.errors import LARGEST_NUMBER, quote
from moco.io.files.limits import MOST_CELLS, require_at_most
from moco.io.files.unused import note_unused
from moco.io.tables.grids import Grid
from moco.io.tables.lines import Line
from moco.io.tables.numbers import OTHER_MARK, Numerals
from moco.io.tables.units import ANY_UNIT

MOST_NOTES = 10

_TOTAL = re.compile(r"\W*(grand )?(totals?|sum|summe|gesamt|totaal|totale|جمع|مجموع)\b", re.IGNORECASE)
_UNIT = re.compile(
    rf"(?:in )?(?:{ANY_UNIT}|units?|kg|lbs?|tonnes?|m[3³]|pcs|km/h|mph|h?h:mm|-)|[(\[].*[)\]]", re.IGNORECASE
)


def data_rows(header: Line, grid: Grid, id_column: int | None, positions: Collection[int]) -> tuple[Grid, list[str]]:
    """The rows under `header`, each with a cell for every column; and the cells of a row of units, if there is one."""
    units: list[str] = []
    if len(grid) > 1 and _holds_units(grid[0], grid[1]):
        units = grid[0].fields
        grid = _without(grid, 0, "a row of units")
    grid = without_notes(grid) if len(positions) or sum(map(bool, header.fields)) > 2 else grid
    fill_rows(header, grid)
    if _ends_with_totals(grid, id_column, positions):
        grid = _without(grid, -1, "a row of totals")
    return grid, units


def without_notes(grid: Grid) -> Grid:
    """A note is a phrase alone in the first cell of a row at the end. A file that was cut has a mere word there."""
    for _ in range(min(MOST_NOTES, len(grid) - 1)):
        first, *others = grid[-1].fields
        if any(others) or not re.search(r":|\S+ \S+ \S+", first):
            break
        grid = _without(grid, -1, "a note")
    return grid


def _without(grid: Grid, index: int, what: str) -> Grid:
    _note_rows(grid[index:][:1], f"It is taken for {what}")
    return grid[1:] if index == 0 else grid[:-1]


def note_title(above: Grid) -> None:
    """Names the rows above a header."""
    # This line is no data: it tells Excel the separator.
    if above and not re.fullmatch("sep=.?", "".join(above[0].fields)):
        _note_rows(above, "What stands above the header is taken for a title")
    elif len(above) > 1:
        note_title(above[1:])


def _note_rows(rows: Grid, reason: str) -> None:
    first = rows[0]
    note_unused(first.path, first.unit, rows.numbers, f"{reason}: {quote(' '.join(filter(None, first.fields)))}.")


def _holds_units(row: Line, below: Line) -> bool:
    """Above a number, since a place may be called S."""
    is_above_a_number = np.isfinite(Numerals(below.fields).values(partial(_is_mark, ".")))
    has_one = any(cell and is_number for cell, is_number in zip(row.fields, is_above_a_number, strict=False))
    return len(row.fields) > 1 and has_one and all(_UNIT.fullmatch(cell) for cell in row.fields if cell)


def _ends_with_totals(grid: Grid, id_column: int | None, positions: Collection[int]) -> bool:
    """By its label and by its sums or its lack of a position, since a place may be called Total."""
    last = grid[-1].fields
    name = "" if id_column is None else last[id_column]
    has_label = any(map(_TOTAL.match, [name] if name else last))
    is_nowhere = not any(last[column] for column in positions)
    if len(grid) < 3 or not (has_label or (id_column is not None and not name and is_nowhere)):
        return False
    for column in [index for index, cell in enumerate(last[: min(map(len, grid.rows))]) if cell]:
        numerals = Numerals(grid.cells(column))
        for decimal in OTHER_MARK:
            values = np.nan_to_num(numerals.values(partial(_is_mark, decimal))).clip(-LARGEST_NUMBER, LARGEST_NUMBER)
            if values[-1] and np.isclose(values[:-1].sum(), values[-1], 1e-4):
                return True
    return has_label and is_nowhere and bool(positions)


def _is_mark(decimal: str, mark: str, row: int) -> bool:
    return mark == decimal


def fill_rows(header: Line, grid: Grid) -> None:
    """Gives each row a cell for each column."""
    if not grid:
        raise header.error("the header has no rows under it. Add the data.")
    width = len(header.fields)
    lengths = np.array(list(map(len, grid.rows)))
    require_at_most(grid.path, width * len(grid), MOST_CELLS, "cells")
    for row in np.flatnonzero(lengths > width).tolist():
        if any(grid[row].fields[width:]):
            raise grid[row].error(
                f"the row has {lengths[row]} cells and the header {width}. "
                "Put quotation marks around a cell that holds the separator."
            )
    named = max(index for index, name in enumerate(header.fields) if name) + 1
    # Some programs drop empty cells at the end of a row, but a short last row alone points to a cut file.
    if lengths[-1] < named <= lengths[:-1].min(initial=named) and not _TOTAL.match(grid[-1].fields[0]):
        raise grid[-1].error(f"the row has {lengths[-1]} of {named} cells. Is the file cut off? Complete the row.")
    for row in np.flatnonzero(lengths < width).tolist():
        grid.rows[row] = (*grid.rows[row], *[""] * (width - lengths[row]))
