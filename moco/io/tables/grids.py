"""Rows of cells, whatever they were saved in."""

import csv
import io
import itertools
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from operator import itemgetter
from typing import Any, Self, overload

from moco.io.files.limits import MOST_BYTES, MOST_CELLS, MOST_ROWS, require_at_most
from moco.io.tables.lines import Line
from moco.system.collector import without_collecting

DELIMITERS = ",;\t|"
# With the marks of direction that right-to-left text brings, and the like.
BLANKS = " \t\n\v\f\xa0\u2009\u202f\u3000\u200b\u200e\u200f\u061c\u202a\u202b\u202c\ufeff"

_BLANK = re.compile(f"[{BLANKS}]")
_NUMERAL = re.compile(r"[^\w;\t|]*\d(?:[\deE]|[^\w;\t|])*")
_CODE_FENCE = re.compile(r"^```\w*$", re.MULTILINE)

Cell = str | float


@dataclass(frozen=True)
class Grid(Sequence[Line]):
    """The rows of a table that are not blank. An index gives a `Line`, and a slice a `Grid`.

    Args:
        path: What messages call the file.
        rows: The cells of each row. One that a workbook holds as a number stays a number.
        numbers: Each row's number in the file.
        delimiter: What separated the cells, or None if the rows were not text.
        merged: For each cell of a workbook that is merged downwards: its column, and its first and last row's number.
        currencies: For each column of a workbook that is formatted as money, its currency.
    """

    path: str
    rows: list[Sequence[Any]]
    numbers: list[int]
    delimiter: str | None = None
    merged: Sequence[tuple[int, int, int]] = ()
    currencies: Mapping[int, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    @overload
    def __getitem__(self, index: int) -> Line: ...
    @overload
    def __getitem__(self, index: slice) -> Self: ...
    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return replace(self, rows=self.rows[index], numbers=self.numbers[index])
        unit = "line" if self.delimiter else "row"
        return Line(self.path, self.numbers[index], list(map(text_of, self.rows[index])), unit)

    def cells(self, column: int) -> list[Any]:
        """Give the cells of one column.

        Args:
            column: Its index. Every row must have it.

        Returns:
            The cells, without the white space around them.
        """
        return stripped(list(map(itemgetter(column), self.rows)))

    def texts(self, column: int) -> list[str]:
        cells = self.cells(column)
        return cells if is_all_text(cells) else list(map(text_of, cells))

    def title_height(self) -> int:
        """How many rows at the top have too few cells to be part of the table."""
        filled = [sum(map(bool, line.fields)) for line in self[:30]]
        most_in_a_title = min(2, max(filled, default=0) - 2)
        return sum(1 for _ in itertools.takewhile(lambda count: count <= most_in_a_title, filled))

    def trimmed(self) -> Self:
        """Without a title above, and without columns that are empty all the way down. For a table with no header."""
        grid = self[self.title_height() :]
        width = max(map(len, grid.rows), default=0)
        kept = [c for c in range(width) if any(c < len(row) and text_of(row[c]) for row in grid.rows)]
        if len(kept) == width:
            return grid
        return replace(grid, rows=[[row[c] for c in kept if c < len(row)] for row in grid.rows])


def is_all_text(cells: Sequence[Cell]) -> bool:
    return set(map(type, cells)) <= {str}


def stripped(cells: list[Any]) -> list[Any]:
    if is_all_text(cells):
        return list(map(str.strip, cells, itertools.repeat(BLANKS))) if _BLANK.search("".join(cells)) else cells
    return [cell.strip(BLANKS) if type(cell) is str else cell for cell in cells]


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell.strip(BLANKS)
    return str(int(cell)) if cell.is_integer() and abs(cell) < 1e16 else repr(cell)


def delimited_grid(path: object, text: str, delimiter: str, skipped: int = 0, *, strict: bool = True) -> Grid:
    """Without the first `skipped` lines. A space as the delimiter stands for any white space."""
    require_at_most(path, text.count(delimiter), MOST_CELLS, "cells")
    text = _CODE_FENCE.sub("", text) if "```" in text else text
    text = re.sub(r"[^\S\n]+", " ", text) if delimiter == " " else text
    lines = itertools.islice(io.StringIO(text), skipped, None)
    lines = (line.strip() + "\n" for line in lines) if delimiter == " " else lines  # type: ignore[assignment]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    # Tuples, since the collector soon stops scanning those.
    rows = list[Sequence[Any]]()
    fault = None
    # The module's limit is too low for a cell that holds a shape, and is shared with the user's own code.
    usual_limit = csv.field_size_limit(MOST_BYTES)
    try:
        with without_collecting():
            rows.extend(map(tuple, reader))
    except csv.Error as error:
        fault = error
    finally:
        csv.field_size_limit(usual_limit)
    texts = list(map("".join, rows))
    heights = [1 + each.count("\n") for each in texts] if reader.line_num > len(rows) else [1] * len(rows)
    starts = list(itertools.accumulate(heights, initial=skipped + 1))
    if fault and strict:
        raise Line(str(path), starts[-1], []).error(f"the row cannot be read ({fault}). Check its quotation marks.")
    filled = list(map(str.strip, texts, itertools.repeat(BLANKS)))
    return Grid(str(path), list(itertools.compress(rows, filled)), list(itertools.compress(starts, filled)), delimiter)


def delimiter_of(text: str) -> str:
    """For a table with no header to tell by: the one that sets off a number on the most of its last lines."""
    lines = [line for line in text[-1_000_000:].split("\n") if line.strip()][-12:]
    lines = [re.sub('"[^"]*"', lambda quoted: re.sub('[";\t|,]', "", quoted[0]), line) for line in lines]
    # A comma comes last, since it may be a decimal mark.
    counts = {each: sum(any(map(_NUMERAL.fullmatch, line.split(each)[1:])) for line in lines) for each in ";\t|,"}
    if any(counts.values()):
        return max(counts, key=counts.__getitem__)
    fullest = max(lines, key=lambda line: len(re.findall(r"\d+", line)), default="")
    return next((each for each in counts if each in fullest), " ")


def typed_grid(path: str, rows: Iterable[Sequence[Cell]], first_number: int = 1) -> Grid:
    grid = Grid(path, [], [])
    with without_collecting():
        for number, cells in enumerate(rows, first_number):
            for cell in cells:
                if type(cell) is not str or cell.strip(BLANKS):
                    grid.rows.append(cells)
                    grid.numbers.append(number)
                    break
    return grid


def is_frame(given: object) -> bool:
    return all(hasattr(given, name) for name in ("columns", "iloc", "reset_index"))


def frame_grid(frame: Any, *, keeps_index: bool = False) -> Grid:
    """Of a pandas DataFrame, whose header is row 0. An index that is more than a count becomes the first column."""
    require_at_most("The DataFrame", len(frame), MOST_ROWS, "rows")
    require_at_most("The DataFrame", frame.size, MOST_CELLS, "cells")
    header = list(map(str, frame.columns))
    series = [frame.iloc[:, column] for column in range(frame.shape[1])]
    has_labels = frame.index.name is not None or frame.index.dtype.kind not in "iu"
    if (keeps_index or has_labels) and str(frame.index.name or "id").casefold() not in map(str.casefold, header):
        header = [str(frame.index.name or "id"), *header]
        series = [frame.index.to_series(), *series]
    columns = [
        ["" if is_blank else _cell(value) for value, is_blank in zip(each.tolist(), each.isna().tolist(), strict=True)]
        for each in series
    ]
    return typed_grid("The DataFrame", itertools.chain([list[Cell](header)], zip(*columns, strict=True)), 0)


def _cell(value: object) -> Cell:
    if isinstance(value, float):
        return float(value)
    # A long whole number is an id, which a float would round.
    is_small = isinstance(value, numbers.Integral) and not isinstance(value, bool) and abs(int(value)) < 2**53
    return float(value) if is_small else str(value)  # type: ignore[arg-type]
