"""Writing a table that programs read, so that it also prints legibly."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from moco.io.printing.paper import LANDSCAPE, PORTRAIT, TEXT_SHARE, USUAL_SIZE, margin_text, write_text
from moco.io.printing.text_widths import BOLD_IS_WIDER, LINE_SPACING, text_width, wrapped

# A longer one was computed, and is shown rounded. A position is shorter.
LONGEST_NUMBER = 12
ROWS_MEASURED = 2000
PADDING = 12.0
# Wider text is wrapped, and further still if the table then fits the page.
WIDEST_COLUMN = 300.0
NARROWEST_WRAPPED = 120.0
SMALLEST_SCALE = 0.92
# The buttons of the filter are under the headers.
HEADER_HEIGHT = 30
TALLEST_ROW = 409

Rows = Sequence[Sequence[object]]


class PlainSheets:
    """`heading` is at the top of each printed page."""

    def __init__(self, book: Any, heading: str) -> None:
        self._book = book
        self._heading = heading
        top = {"valign": "top"}
        text = {**top, "align": "left", "indent": 1}
        self._header = book.add_format({**top, "align": "center", "bold": True, "bottom": 1})
        self._text = book.add_format({**text, "num_format": "@"})
        # Excel shows long text in the format "@" as ###.
        self._prose = book.add_format({**text, "text_wrap": True, "quote_prefix": True})
        self._number = book.add_format(top)
        self._rounded = book.add_format({**top, "num_format": "0.000"})

    def add(self, name: str, rows: Rows, printed_as: str | None = None) -> Any:
        """The first row is the header. A table that is `printed_as` another sheet leaves the printing to that."""
        sheet = self._book.add_worksheet(name)
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.autofilter(0, 0, len(rows) - 1, len(rows[0]) - 1)
        sheet.set_row(0, HEADER_HEIGHT)
        sample = [*rows[1 :: 1 + len(rows) // ROWS_MEASURED], rows[-1]]
        cells = [[row[column] for row in sample if column < len(row)] for column in range(len(rows[0]))]
        needed = list(map(_needed_width, rows[0], cells))
        widths = [min(width, WIDEST_COLUMN) for width in needed]
        if printed_as is None:
            widths = self._fit_page(sheet, rows, widths)
        else:
            LANDSCAPE.set_up(sheet, widths)
            # An empty cell: a sheet cannot be left out of printing in any other way.
            sheet.print_area(0, len(widths) + 1, 0, len(widths) + 1)
            sheet.set_header(f"&LThe sheet &A is for editing and for programs. Print {margin_text(printed_as)}.")
        is_wrapped = [printed_as is None and width < need for width, need in zip(widths, needed, strict=True)]
        text_styles = [self._prose if each else self._text for each in is_wrapped]
        self._write_cells(sheet, rows, text_styles, list(map(_is_computed, cells)))
        _set_heights(sheet, rows, {column: width for column, width in enumerate(widths) if is_wrapped[column]})
        return sheet

    def _fit_page(self, sheet: Any, rows: Rows, widths: list[float]) -> list[float]:
        """The columns that would make the letters small are not printed, and the footer says so."""
        room = LANDSCAPE.width / SMALLEST_SCALE
        if sum(widths) > room:
            headers = [_needed_width(header, []) for header in rows[0]]
            least = [min(width, max(NARROWEST_WRAPPED, head)) for width, head in zip(widths, headers, strict=True)]
            share = max(0.0, room - 1 - sum(least)) / (sum(widths) - sum(least) or 1.0)
            widths = [low + share * (width - low) for low, width in zip(least, widths, strict=True)]
        count = int(np.searchsorted(np.cumsum(widths), room))
        (PORTRAIT if sum(widths) <= PORTRAIT.width else LANDSCAPE).set_up(sheet, widths)
        sheet.hide_gridlines(0)
        sheet.set_start_page(1)
        lacking = ""
        if count < len(widths):
            sheet.print_area(0, 0, len(rows) - 1, count - 1)
            lacking = f"&LThe columns from {margin_text(str(rows[0][count])[:40])} on do not fit the page."
        if self._heading:
            sheet.set_header(f"&L{margin_text(self._heading)}")
        sheet.set_footer(f"{lacking}&R&A, page &P")
        return widths

    def _write_cells(self, sheet: Any, rows: Rows, text_styles: list[Any], is_computed: list[bool]) -> None:
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                if isinstance(cell, str) and cell:
                    write_text(sheet, number, column, cell, text_styles[column] if number else self._header)
                elif isinstance(cell, int | float):
                    is_rounded = is_computed[column] or _is_long(cell)
                    sheet.write_number(number, column, cell, self._rounded if is_rounded else self._number)


def _set_heights(sheet: Any, rows: Rows, wrapped_widths: dict[int, float]) -> None:
    for number, row in enumerate(rows[1:] if wrapped_widths else (), 1):
        counts = [
            len(wrapped(cell[:5000], USUAL_SIZE, width * TEXT_SHARE - PADDING))
            for column, width in wrapped_widths.items()
            if column < len(row) and isinstance(cell := row[column], str)
        ]
        if (lines := max(counts, default=1)) > 1:
            sheet.set_row(number, min(TALLEST_ROW, lines * USUAL_SIZE * LINE_SPACING + 2))


def _is_long(cell: object) -> bool:
    return isinstance(cell, int | float) and len(str(cell)) > LONGEST_NUMBER


def _is_computed(cells: Sequence[object]) -> bool:
    return 2 * sum(map(_is_long, cells)) > len(cells)


def _needed_width(header: object, cells: Sequence[object]) -> float:
    is_computed = _is_computed(cells)
    texts = {
        f"{cell:.3f}" if _is_long(cell) or (is_computed and isinstance(cell, int | float)) else str(cell)[:200]
        for cell in cells
        if cell is not None
    }
    head = text_width(str(header)[:200], USUAL_SIZE * BOLD_IS_WIDER) - PADDING / 2
    return (max([head, *(text_width(text, USUAL_SIZE) for text in texts)]) + PADDING) / TEXT_SHARE
