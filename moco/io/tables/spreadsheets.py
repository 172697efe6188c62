"""Writing tables that a spreadsheet program opens."""

import csv
import io
import logging
import re
from collections.abc import Iterable, Mapping, Sequence

from moco.errors import InputError, quote
from moco.formatting import counted, some_of
from moco.io.files.writing import user_output
from moco.io.printing.paper import MOST_CHARACTERS_IN_A_CELL, WORKBOOK_OPTIONS
from moco.io.printing.plain_sheets import PlainSheets
from moco.io.printing.printed_sheets import PrintedSheets
from moco.io.printing.printout import Printout
from moco.io.tables.lines import is_number
from moco.system.paths import PathLike

MOST_ROWS_IN_A_SHEET = 2**20
MOST_COLUMNS_IN_A_SHEET = 2**14
MOST_PAGE_BREAKS = 1023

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


def write_xlsx(
    path: PathLike,
    sheets: Mapping[str, Sequence[Sequence[object]]],
    paged: str | None = None,
    *,
    printouts: Sequence[Printout] = (),
    heading: str = "",
    hint: str = "",
    printouts_lead: bool = True,
) -> None:
    """The first row of each sheet is its header. Text is written as text, whatever it starts with.

    The sheet `paged` is printed with a page for each value of its first column. The `printouts` are printed in place of
    the first sheet. If they lead, they follow it and the workbook opens at them; else they come last. `heading` is at
    the top of each page, and `hint` above each printout on the screen.
    """
    import xlsxwriter

    for name, rows in sheets.items():
        if len(rows) > MOST_ROWS_IN_A_SHEET or len(rows[0]) > MOST_COLUMNS_IN_A_SHEET:
            raise InputError(f"{path}: {len(rows):,} rows of {len(rows[0]):,} cells do not fit in a sheet. Export CSV.")
        _note_long_cells(path, name, rows)
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "nan_inf_to_errors": True, **WORKBOOK_OPTIONS}) as book:
        plain = PlainSheets(book, heading)
        for number, (name, rows) in enumerate(sheets.items()):
            is_replaced = number == 0 and bool(printouts)
            sheet = plain.add(name, rows, printouts[0].name if is_replaced else None)
            if name == paged:
                sheet.set_h_pagebreaks(_page_breaks(path, name, rows))
            if printouts and number == (0 if printouts_lead else len(sheets) - 1):
                PrintedSheets(path, book, heading, hint).add(printouts)
                if printouts_lead:
                    book.get_worksheet_by_name(printouts[0].name).activate()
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


def _as_text(cell: str) -> str:
    return _BEFORE_A_FORMULA.sub("'", cell) if _BEFORE_A_FORMULA.search(cell) and not is_number(cell) else cell


def without_guards(cell: str) -> str:
    """The text that `write_csv` was given for this cell."""
    return _GUARDS.sub("", cell)
