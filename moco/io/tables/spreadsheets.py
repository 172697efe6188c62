"""Writing tables that a spreadsheet program opens."""

import csv
import io
import logging
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from moco.errors import InputError, quote
from moco.formatting import counted, some_of
from moco.io.files.writing import user_output
from moco.io.tables.lines import is_number
from moco.system.paths import PathLike

MOST_ROWS_IN_A_SHEET = 2**20
MOST_COLUMNS_IN_A_SHEET = 2**14
# A longer one was computed, and is shown rounded. A position is shorter.
LONGEST_NUMBER = 12
MOST_PAGE_BREAKS = 1023
MOST_CHARACTERS_IN_A_CELL = 32_767

# Where a cell may begin. Much of Europe's Excel splits at semicolons, and then heeds no quotes around a line break.
_BEFORE_A_FORMULA = re.compile(r"""^(?= *[-=+@\t\r])|(?<=[;\n\r])(?=[ "]*[-=+@\t])""")
_GUARDS = re.compile(r"""^'(?= *[-=+@\t\r])|(?<=[;\n\r])'(?=[ "]*[-=+@\t])""")

logger = logging.getLogger("moco")


def write_csv(path: PathLike, rows: Iterable[Sequence[object]], *, with_bom: bool = False) -> None:
    """Text that a spreadsheet would take for a formula gets an apostrophe before it. None is an empty cell."""
    with user_output(path) as file:
        text = io.TextIOWrapper(file, "utf-8-sig" if with_bom else "utf-8", errors="backslashreplace", newline="")
        try:
            csv.writer(text).writerows(
                [_as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
            )
        finally:
            text.detach()


def write_xlsx(path: PathLike, sheets: Mapping[str, Sequence[Sequence[object]]], paged: str | None = None) -> None:
    """The first row of each sheet is its header. Text is written as text, whatever it starts with.

    The sheet `paged` is printed with a page for each value of its first column.
    """
    import xlsxwriter

    for rows in sheets.values():
        if len(rows) > MOST_ROWS_IN_A_SHEET or len(rows[0]) > MOST_COLUMNS_IN_A_SHEET:
            raise InputError(f"{path}: {len(rows):,} rows of {len(rows[0]):,} cells do not fit in a sheet. Export CSV.")
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        as_text = book.add_format({"num_format": "@"})
        rounded = book.add_format({"num_format": "0.000"})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            sheet.repeat_rows(0)
            sheet.autofilter(0, 0, len(rows) - 1, len(rows[0]) - 1)
            if name == paged:
                sheet.set_landscape()
                sheet.fit_to_pages(1, 0)
                sheet.set_h_pagebreaks(_page_breaks(path, name, rows))
            _note_long_cells(path, name, rows)
            for column in range(len(rows[0])):
                width = max(len(str(row[column])) for row in rows[:200] if column < len(row))
                sheet.set_column(column, column, min(width, 40) + 2)
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if isinstance(cell, str) and cell:
                        _write_text(sheet, number, column, cell, as_text if number else bold)
                    elif isinstance(cell, int | float):
                        sheet.write_number(number, column, cell, rounded if len(str(cell)) > LONGEST_NUMBER else None)
    with user_output(path) as file:
        file.write(content.getbuffer())


def _page_breaks(path: PathLike, name: str, rows: Sequence[Sequence[object]]) -> list[int]:
    breaks = [row for row in range(2, len(rows)) if rows[row][0] != rows[row - 1][0]]
    if len(breaks) > MOST_PAGE_BREAKS:
        logger.warning(
            "%s: a sheet holds at most %s page breaks, so from row %s on the sheet %s prints without them. "
            "Filter it by its first column to print one part.",
            *(path, f"{MOST_PAGE_BREAKS:,}", f"{breaks[MOST_PAGE_BREAKS] + 1:,}", quote(name)),
        )
    return breaks[:MOST_PAGE_BREAKS]


def _note_long_cells(path: PathLike, name: str, rows: Sequence[Sequence[object]]) -> None:
    headers = [
        header
        for row in rows
        for header, cell in zip(rows[0], row, strict=False)
        if type(cell) is str and len(cell) > MOST_CHARACTERS_IN_A_CELL
    ]
    if headers:
        logger.warning(
            "%s: a cell holds at most %s characters, so the sheet %s has %s cut short, under %s. CSV keeps them whole.",
            *(path, f"{MOST_CHARACTERS_IN_A_CELL:,}", quote(name), counted(len(headers), "cell")),
            some_of(list(dict.fromkeys(headers))),
        )


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    text = text.encode(errors="backslashreplace").decode()[:MOST_CHARACTERS_IN_A_CELL]
    # XlsxWriter takes such text for its own markup, and would write it unescaped.
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)


def _as_text(cell: str) -> str:
    return _BEFORE_A_FORMULA.sub("'", cell) if _BEFORE_A_FORMULA.search(cell) and not is_number(cell) else cell


def without_guards(cell: str) -> str:
    """The text that `write_csv` was given for this cell."""
    return _GUARDS.sub("", cell)
