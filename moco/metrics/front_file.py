"""Fronts that moco or another tool has saved."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from moco.arrays import Floats
from moco.core.objectives import Objective
from moco.errors import LARGEST_NUMBER, InputError, quote, unknown_name
from moco.fronts.front import Front
from moco.fronts.result_file import parse_result
from moco.io import Dialect, note_unused
from moco.io.files.reading import read_text
from moco.io.tables.grids import delimited_grid, delimiter_of, stripped
from moco.io.tables.lines import Line, is_number, split_lines
from moco.io.tables.numbers import Numerals, read_numbers
from moco.metrics.runs import RUN_COLUMNS, block_starts, note_headings_that_differ, rows_by_run
from moco.system.collector import without_collecting
from moco.system.paths import PathLike

# But not a spreadsheet's #N/A or #DIV/0!, nor a cell such as 12 %.
_COMMENT = re.compile(r"(^%|[ \t]%(?![;,|])|(^|[ \t])#(?!N/A|[A-Z/0]+[!?])).*$", re.MULTILINE)
# Any but one that may set off thousands.
_SPACE_BETWEEN_NUMBERS = re.compile(r"\d (?!\d{3}\b) *[-+.\d]|(\d{4}|[.,]\d+) +\d")
_NOT_A_VALUE = ("nan", "inf", "na", "n/a", "null", "none")
_FIRST_ROW = re.compile(r'^[ \t"]*[-+.]?\d[^a-df-zA-DF-Z\n]*$', re.MULTILINE)

logger = logging.getLogger("moco")


@dataclass(frozen=True)
class NamedFront:
    """`title` names it in messages. `names` are those of its columns, and `maximised` their senses, where known."""

    title: str
    values: Floats
    names: list[str] | None = None
    maximised: list[bool] | None = None

    @staticmethod
    def of(title: str, values: Floats, objectives: Sequence[Objective]) -> "NamedFront":
        names = [each.name for each in objectives]
        senses = [each.sense == "max" for each in objectives]
        return NamedFront(title, values, names, senses)


def read_front(path: PathLike, columns: Sequence[int | str] | None = None, *, decimal: str | None = None) -> Floats:
    """Read a result file, or a file with a line of numbers for each point, with or without a header.

    Args:
        path: The file.
        columns: The objectives in a file of numbers, by header or by number from 1.
        decimal: The decimal mark, "point" or "comma", for ambiguous numbers such as 1,234.

    Returns:
        A row for each point.

    Raises:
        InputError: If the file cannot be read as a front.
    """
    return read_named_front(path, columns, decimal).values


def read_named_front(
    path: PathLike, columns: Sequence[int | str] | None = None, decimal: str | None = None, advice: str = ""
) -> NamedFront:
    """All runs of the file as one front. `advice` ends the notice that says so."""
    front, runs = _read(path, columns, decimal)
    if len(runs) > 1:
        logger.warning("%s", f"{path}: it holds {len(runs)} runs, which are pooled as one front. {advice}".strip())
    return front


def read_runs(path: PathLike, columns: Sequence[int | str] | None, decimal: str | None) -> list[NamedFront]:
    """A front for each run of the file."""
    front, runs = _read(path, columns, decimal)
    if len(runs) < 2:
        logger.warning(
            "%s: it holds only one run. Separate runs with blank or # lines, or with a column named run or seed.", path
        )
        return [front]
    return [replace(front, title=f"{front.title}, {name}", values=front.values[rows]) for name, rows in runs.items()]


def _read(
    path: PathLike, columns: Sequence[int | str] | None, decimal: str | None
) -> tuple[NamedFront, dict[str, list[int]]]:
    """All points, and the rows of each run by its name."""
    mark = Dialect(decimal=decimal).decimal_mark
    written = read_text(path, may_be_empty=True)
    if written.lstrip().startswith("{"):
        result: Front = parse_result(path, written)
        return NamedFront.of(str(path), result.values, result.objectives), {}
    text = _COMMENT.sub("", written) if "#" in written or "%" in written else written
    delimiter = _delimiter(text, mark)
    with without_collecting():
        rows = _rows(path, text, delimiter)
    first = next((index for index, row in enumerate(rows) if _holds_a_point(row)), len(rows))
    if first == len(rows) and (len(rows) > 1 or text.lstrip().startswith(("[", "("))):
        raise rows[-1].error(f"it reads {quote(' '.join(rows[-1].fields))}. Give a line of numbers for each point.")
    first += _is_pandas_header(rows[first:], text)
    above = rows[:first]
    rows = rows[first:]
    if not rows:
        return NamedFront(str(path), np.empty((0, 0))), {}
    starts = block_starts(written, rows)
    if above and starts:
        # Each run may repeat the header.
        repeats = {start for start in starts if rows[start].fields == above[-1].fields}
        rows = [row for index, row in enumerate(rows) if index not in repeats]
        starts = block_starts(written, rows)
    _require_one_width(rows)
    header = _header(above, rows)
    chosen = _chosen_columns(columns, header, rows)
    names = [header[column] for column in chosen] if header and not all(map(is_number, filter(None, header))) else None
    values = np.column_stack([_numbers(rows, column, chosen, (delimiter, mark)) for column in chosen])
    note_headings_that_differ(written, rows, starts)
    run_columns = {name: column for name, column in _run_columns(header).items() if column not in chosen}
    return NamedFront(str(path), values, names), rows_by_run(rows, starts, run_columns)


def _delimiter(text: str, decimal_mark: str | None) -> str:
    """A space stands for any white space, which tabs are too where numbers also have spaces between them."""
    start = match.start() if (match := _FIRST_ROW.search(text)) else text.rstrip().rfind("\n") + 1
    sample = text[start:].partition("\n")[0].strip()
    delimiter = delimiter_of(sample)
    if delimiter == "\t" and " " in sample and _SPACE_BETWEEN_NUMBERS.search(text, start):
        return " "
    return " " if delimiter == decimal_mark and re.search(r"\d +[-+]?\d", sample) else delimiter


def _rows(path: PathLike, text: str, delimiter: str) -> list[Line]:
    if delimiter == " ":
        rows = split_lines(path, text.replace('"', ""))
    else:
        grid = delimited_grid(path, text, delimiter)
        rows = [Line(path, number, stripped(list(row))) for number, row in zip(grid.numbers, grid.rows, strict=True)]
    for row in rows:
        while row.fields and not row.fields[-1]:
            row.fields.pop()
    return rows


def _require_one_width(rows: list[Line]) -> None:
    width = len(rows[0].fields)
    for row in rows:
        if len(row.fields) != width:
            raise row.error(
                f"it has {len(row.fields)} columns, and line {rows[0].number} has {width}. Give every point the same "
                "number of columns."
            )


def _header(above: list[Line], rows: list[Line]) -> list[str]:
    """The last line above the points, if it names each column."""
    header = above[-1].fields if above else []
    width = len(rows[0].fields)
    # R names no column for its row names, and pandas gives that column an empty name.
    header = ["", *header] if len(header) == width - 1 > 1 and _counts_rows(rows) else header
    header = header if len(header) == width else []
    unused = [" ".join(line.fields) for line in (above[:-1] if header else above)]
    note_unused(rows[0].path, "line", unused, f"A point has {width} numbers, and a header as many names.")
    return header


def _chosen_columns(columns: Sequence[int | str] | None, header: list[str], rows: list[Line]) -> list[int]:
    path = rows[0].path
    width = len(rows[0].fields)
    chosen = (
        _objective_columns(header, rows)
        if columns is None
        else [_column(path, each, header, width) for each in columns]
    )
    if not chosen:
        raise InputError(f"{path}: none of its columns is chosen. Name the objectives, as in --columns 1,2.")
    unused = [(header and header[column]) or str(column + 1) for column in range(width) if column not in chosen]
    note_unused(path, "column", unused, "--columns names the objectives.")
    return chosen


def _holds_a_point(row: Line) -> bool:
    if row.fields == ["", *map(str, range(len(row.fields) - 1))]:
        return False
    are_numbers = np.isfinite(Numerals(row.fields).values(lambda mark, row: True))
    gaps = sum(cell.lstrip("+-#").casefold() in _NOT_A_VALUE for cell in row.fields)
    return bool(are_numbers[0] or 2 * (are_numbers.sum() + gaps) >= len(row.fields))


def _is_pandas_header(rows: list[Line], text: str) -> bool:
    """pandas names columns 0, 1, ..., and gives every float its point."""
    if len(rows) < 2 or not text.startswith(",".join(map(str, range(max(2, len(rows[0].fields))))) + "\n"):
        return False
    is_header = all("." in cell or "e" in cell for row in rows[1:] for cell in row.fields)
    reading = "a header, as pandas writes it" if is_header else "a point. If it is a header, delete it"
    logger.warning("%s, line 1: %s is read as %s.", rows[0].path, ",".join(rows[0].fields), reading)
    return is_header


def _counts_rows(rows: list[Line]) -> bool:
    first = rows[0].fields[0]
    return first in ("0", "1") and all(row.fields[0] == str(number) for number, row in enumerate(rows, int(first)))


def _run_columns(header: list[str]) -> dict[str, int]:
    return {name.casefold(): column for column, name in enumerate(header) if name.casefold() in RUN_COLUMNS}


def _objective_columns(header: list[str], rows: list[Line]) -> list[int]:
    width = len(rows[0].fields)
    left_out = set(_run_columns(header).values())
    if left_out:
        # A log of runs often says when each point was found.
        left_out |= {column for column, name in enumerate(header) if name.casefold() == "evaluations"}
    if header and width > 1 and header[0].casefold() in ("", "unnamed: 0", "id", "index", "point"):
        left_out.add(0)
    if left_out:
        return [column for column in range(width) if column not in left_out]
    if width > 2 and len(rows) > 3 and _counts_rows(rows):
        others = ",".join(map(str, range(2, width + 1)))
        logger.warning(
            "%s: column 1 counts the rows. If it is not an objective, give --columns %s.", rows[0].path, others
        )
    return list(range(width))


def _column(path: PathLike, wanted: int | str, header: list[str], width: int) -> int:
    numbers = [str(number) for number in range(1, width + 1)]
    for names in (numbers, header):
        if str(wanted) in names:
            return names.index(str(wanted))
    raise InputError(f"{path}: {unknown_name('column', wanted, [*filter(None, header), *numbers])}")


def _numbers(rows: list[Line], column: int, chosen: list[int], style: tuple[str, str | None]) -> Floats:
    cells = [row.fields[column] for row in rows]

    def marks_elsewhere() -> set[str]:
        others = ([row.fields[other] for row in rows] for other in chosen if other != column)
        return set().union(*(Numerals(other).decimal_marks() for other in others))

    def place(row: int) -> tuple[Line, str]:
        return rows[row], f"{quote(cells[row])} in column {column + 1}"

    values = read_numbers(cells, style, place, marks_elsewhere)
    for row in np.flatnonzero(~(np.abs(values) < LARGEST_NUMBER))[:1].tolist():
        raise rows[row].error(
            f"column {column + 1} is {quote(cells[row]) if cells[row] else 'empty'}. Give a finite number; or if that "
            "column is not an objective, name those that are with --columns."
        )
    return values
