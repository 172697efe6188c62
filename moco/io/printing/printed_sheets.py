"""Writing printouts into a workbook."""

import logging
from collections.abc import Sequence
from typing import Any

from moco.errors import quote
from moco.io.printing.layout import BOLD_STYLES, Band, Grid, Layout, Style, layout_of
from moco.io.printing.paper import SMALLEST_LEGIBLE_SIZE, margin_text, write_text
from moco.io.printing.printout import Printout, Section

# A sheet holds 1,023 page breaks.
MOST_PAGES_IN_A_SHEET = 1000
CONTENTS = "Contents"

_CELL = {"border": 1, "border_color": "#808080"}
_STYLES: dict[Style, dict[str, Any]] = {
    "warning": {"border": 5},
    "header": {**_CELL, "bg_color": "#D9D9D9"},
    "row": _CELL,
    "marked": {"border": 1, "bg_color": "#E6E6E6"},
    "across": {**_CELL, "italic": True},
}

logger = logging.getLogger("moco")


class PrintedSheets:
    """`heading` is at the top of each page. `hint` is above the first page of each sheet, and is not printed."""

    def __init__(self, path: object, book: Any, heading: str, hint: str) -> None:
        self._path = path
        self._book = book
        self._heading = heading
        self._hint = hint
        self._formats: dict[tuple[Style, int, str], Any] = {}

    def add(self, printouts: Sequence[Printout]) -> None:
        """If the first has several sections, a list of contents follows it."""
        for number, printout in enumerate(printouts):
            links = self._write(printout)
            if number == 0 and len(printout.sections) > 1:
                self._write_contents(printout, links)

    def _write_contents(self, printout: Printout, links: list[tuple[int, str]]) -> None:
        rows = [[str(page), each.title, each.summary] for each, (page, _) in zip(printout.sections, links, strict=True)]
        marked = [number for number, section in enumerate(printout.sections) if section.warnings]
        section = Section(f"Contents of {printout.name}", rows, marked)
        self._write(Printout(CONTENTS, ["Page", "Name", "In short"], [section]), {str(k): to for k, to in links})

    def _write(self, printout: Printout, links: dict[str, str] | None = None) -> list[tuple[int, str]]:
        """Returns the first page of each section, and a link to it. `links` are by the first cell of a row."""
        layout = layout_of(printout, self._heading)
        self._note_small_print(printout, layout)
        pages = [(page, number == 0) for section in layout.pages for number, page in enumerate(section)]
        starts = []
        for first in range(0, len(pages), MOST_PAGES_IN_A_SHEET):
            name = f"{printout.name} {first // MOST_PAGES_IN_A_SHEET + 1}" if first else printout.name
            sheet = self._book.add_worksheet(name)
            row = self._write_band(sheet, 0, layout.grid, layout.grid.bands("text", [self._hint])[0])
            tops = []
            for number, (page, is_first) in enumerate(pages[first : first + MOST_PAGES_IN_A_SHEET], first + 1):
                tops.append(row)
                if is_first:
                    starts.append((number, f"internal:'{name}'!A{row + 1}"))
                for band in page:
                    if links and band.style in ("row", "marked") and band.cells[0] in links:
                        sheet.write_url(row, 0, links[band.cells[0]], tip="Go to this page")
                    row = self._write_band(sheet, row, layout.grid, band, printout.amounts)
            self._set_up(sheet, layout, tops, row)
            sheet.set_start_page(first + 1)
            sheet.set_footer(f"&R{margin_text(printout.name)}, page &P")
        return starts

    def _set_up(self, sheet: Any, layout: Layout, tops: list[int], end: int) -> None:
        layout.grid.paper.set_up(sheet, layout.grid.widths)
        sheet.print_area(tops[0], 0, end - 1, len(layout.grid.widths) - 1)
        sheet.set_h_pagebreaks(tops[1:])
        sheet.freeze_panes(tops[0], 0)
        sheet.hide_gridlines(2)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})

    def _write_band(self, sheet: Any, row: int, grid: Grid, band: Band, amounts: Sequence[int] = ()) -> int:
        """Returns the next row."""
        sheet.set_row(row, band.height)
        last = len(band.cells) - 1
        spans = last < len(grid.widths) - 1
        is_line = band.style not in ("header", "row", "marked", "across")
        for column, cell in enumerate(band.cells):
            is_centred = grid.is_centred[column] and not is_line and not (spans and column == last)
            side = "right" if column in amounts and not (is_line or spans) else "center" if is_centred else "left"
            style = self._format(band.style, grid.size_of(band.style), side)
            if spans and column == last:
                sheet.merge_range(row, column, row, len(grid.widths) - 1, "", style)
            if cell:
                write_text(sheet, row, column, cell, style)
            else:
                sheet.write_blank(row, column, None, style)
        return row + 1

    def _format(self, style: Style, size: int, side: str) -> Any:
        if (key := (style, size, side)) not in self._formats:
            # Not the format "@", in which Excel shows long text as ###.
            look = {"font_size": size, "bold": style in BOLD_STYLES, "text_wrap": True, "valign": "vcenter"}
            place = {"align": side, "indent": int(side == "left" and style in _STYLES)}
            self._formats[key] = self._book.add_format(look | place | {"quote_prefix": True} | _STYLES.get(style, {}))
        return self._formats[key]

    def _note_small_print(self, printout: Printout, layout: Layout) -> None:
        if (size := layout.grid.size * layout.grid.scale) < SMALLEST_LEGIBLE_SIZE - 0.25:
            logger.warning(
                "%s: with %s columns, the sheet %s prints in letters of only %.1f points. Choose fewer with --columns.",
                *(self._path, len(printout.header), quote(printout.name), size),
            )
