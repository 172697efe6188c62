"""The page, and how a sheet is set up for it."""

import re
from dataclasses import dataclass
from typing import Any

from moco.io.printing.text_widths import FONT

MOST_CHARACTERS_IN_A_CELL = 32_767
MOST_CHARACTERS_IN_A_MARGIN = 120

USUAL_SIZE = 10
SMALLEST_LEGIBLE_SIZE = 9
WORKBOOK_OPTIONS = {"default_format_properties": {"font_name": FONT, "font_size": USUAL_SIZE}}

_A4 = 595.0, 842.0
_A4_CODE = 9
_SIDE_MARGIN = 30.0
_MARGIN = 44.0
# A column's width is stored in digits of the default font. One has 7 pixels on a screen, and is wider on paper.
_PIXEL = 5.57 / 7
# Text is measured to fit on the screen too.
TEXT_SHARE = 0.75 / _PIXEL


@dataclass(frozen=True)
class Paper:
    is_landscape: bool

    @property
    def width(self) -> float:
        """Within the margins. The rest is for columns that are rounded to pixels."""
        return 0.98 * (_A4[self.is_landscape] - 2 * _SIDE_MARGIN)

    @property
    def height(self) -> float:
        """Within the margins. The rest is for printers that stretch the rows."""
        return 0.97 * (_A4[not self.is_landscape] - 2 * _MARGIN)

    def set_up(self, sheet: Any, widths: list[float]) -> None:
        """Whatever a program makes of the widths, no page is cut sideways."""
        sheet.set_paper(_A4_CODE)
        if self.is_landscape:
            sheet.set_landscape()
        sheet.set_margins(_SIDE_MARGIN / 72, _SIDE_MARGIN / 72, _MARGIN / 72, _MARGIN / 72)
        sheet.fit_to_pages(1, 0)
        for column, width in enumerate(widths):
            sheet.set_column_pixels(column, column, round(width / _PIXEL))


PORTRAIT, LANDSCAPE = Paper(False), Paper(True)


def margin_text(text: str) -> str:
    """For the header or the footer of a page, which is short, and in which & begins a code."""
    text = re.sub(r"[\s\x00-\x1f\ufffe\uffff]+", " ", _encodable(text))
    if len(text) + text.count("&") > MOST_CHARACTERS_IN_A_MARGIN:
        text = text[: max(MOST_CHARACTERS_IN_A_MARGIN - text.count("&"), MOST_CHARACTERS_IN_A_MARGIN // 2)] + "..."
    # XlsxWriter would take "&[Picture]" and "&G" for a picture even after an escape. U+2060 has no width.
    return re.sub(r"&(?=G|\[Picture])", "&\u2060", text).replace("&", "&&")


def write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    """As text, whatever it starts with."""
    text = _encodable(text)[:MOST_CHARACTERS_IN_A_CELL]
    # XlsxWriter takes such text for its own markup, and would write it unescaped.
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)


def _encodable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()
