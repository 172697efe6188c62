"""Numbers as people write them: with either decimal mark, thousands separators, and the digits of any script."""

import logging
import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from moco.arrays import Floats
from moco.errors import LARGEST_NUMBER, quote
from moco.io.tables.grids import Cell, is_all_text, text_of
from moco.io.tables.lines import Line, is_number

OTHER_MARK = {".": ",", ",": "."}
# Programs write the largest number that they have for "no way".
LONGEST_DISTANCE = LARGEST_NUMBER / 100

_SIGNS_FOR_NO_WAY = {"", "-", "inf", "+inf", "infinity", "∞", "na", "n/a", "nan", "null", "none"}
_PLAIN = re.compile(r"[0-9eE+\-.,\n]*")
_CURRENCY = re.compile(r"^([+-]?)(?:R?\$|[€£¥₹]) ?| ?[$€£¥₹﷼]$", re.MULTILINE)
_SPACED = re.compile(r"^[+-]?\d{1,3}(?:[ ']\d{3})+(?:[.,]\d*)?$", re.MULTILINE)
# The Arabic decimal separator can be nothing else, so it must not look doubtful.
_ARABIC_DECIMALS = re.compile("\u066b(\\d*)")
_SIGNS = {"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u066c": "'", "\u060c": ",", "\u200e": "", "\u200f": ""}

logger = logging.getLogger("moco")


def _cells(pattern: str) -> dict[str, re.Pattern[str]]:
    """For each mark M, with O as the other. A search finds the line break before a cell far sooner than a ^."""
    return {
        mark: re.compile(f"\n[+-]?(?:{pattern})$".replace("M", f"[{mark}]").replace("O", f"[{other}]"), re.MULTILINE)
        for mark, other in OTHER_MARK.items()
    }


_DOUBTFUL = _cells(r"[1-9]\d{0,2}M\d{3}")
_GROUPS = _cells(r"[1-9]\d{0,2}(?:(?:M\d{2,3})+M\d{3}(?:O\d*)?|M\d{3}O\d*)")
_DECIMALS = _cells(r"(?![1-9]\d{0,2}M\d{3}$)\d*M\d+(?:[eE][+-]?\d+)?")


class Numerals:
    """The cells of one column. In a *doubtful* one, such as 1,234, the mark may set off decimals or thousands."""

    def __init__(self, cells: Sequence[Cell]) -> None:
        self._cells = cells
        self._is_all_text = is_all_text(cells)
        texts: Sequence[Any] = cells if self._is_all_text else [cell if type(cell) is str else "" for cell in cells]
        text = "\n".join(texts)
        if text.count("\n") >= len(cells):
            text = "\n".join(each.replace("\n", "?") for each in texts)
        self._text = "\n" + (text if _PLAIN.fullmatch(text) else _plainer(text))

    def decimal_marks(self) -> set[str]:
        """Those that some cell proves."""
        marks = [mark for mark in OTHER_MARK if mark in self._text]
        proved = {mark for mark in marks if _DECIMALS[mark].search(self._text)}
        return proved | {OTHER_MARK[mark] for mark in marks if _GROUPS[mark].search(self._text)}

    def text_at(self, row: int) -> str:
        return self._text.split("\n", row + 2)[row + 1]

    def all_have(self, mark: str) -> bool:
        return self._text.count(mark) == len(self._cells)

    def values(self, is_decimal: Callable[[str, int], bool]) -> Floats:
        """NaN where a cell is blank or no number. `is_decimal` is asked about a mark, with its first doubtful row."""
        text = self._text
        for mark in [mark for mark in OTHER_MARK if mark in text]:
            doubtful = _DOUBTFUL[mark].search(self._text)
            patterns = [_GROUPS[mark]]
            if doubtful and not is_decimal(mark, self._text.count("\n", 0, doubtful.start())):
                patterns.insert(0, _DOUBTFUL[mark])
            for pattern in patterns:
                text = pattern.sub(partial(_without, mark), text)
        texts = text.replace(",", ".").split("\n")[1 : len(self._cells) + 1]
        cells: list[Any] = texts
        if not self._is_all_text or "" in texts:
            cells = [
                (text or "nan") if type(cell) is str else cell for cell, text in zip(self._cells, texts, strict=True)
            ]
        try:
            if _PLAIN.fullmatch(text):
                return np.array(list(map(float, cells)))
        except ValueError:
            pass
        return np.array([float(cell) if not isinstance(cell, str) or is_number(cell) else math.nan for cell in cells])


def _without(mark: str, match: re.Match[str]) -> str:
    return match[0].replace(mark, "")


def _plainer(text: str) -> str:
    if not text.isascii():
        signs = {ord(each): str(unicodedata.decimal(each)) for each in set(text) if each.isdecimal()}
        signs |= {ord(each): " " for each in "\xa0\u2009\u202f"} | {0xFF0C: ",", 0xFF0D: "-", 0xFF0E: "."}
        text = _ARABIC_DECIMALS.sub(
            r".\g<1>0000", text.translate(signs | {ord(old): new for old, new in _SIGNS.items()})
        )
    text = _CURRENCY.sub(r"\1", re.sub("^'|°$", "", text, flags=re.MULTILINE))
    return _SPACED.sub(lambda match: re.sub("[ ']", "", match[0]), text)


def read_numbers(
    cells: Sequence[Cell],
    style: tuple[str | None, str | None],
    place: Callable[[int], tuple[Line, str]],
    marks_elsewhere: Callable[[], set[str]] = set,
    *,
    most: float = np.inf,
    is_position: bool = False,
) -> Floats:
    """Read cells as numbers, with either decimal mark and any thousands separator.

    Args:
        cells: Those of one column or matrix.
        style: The file's delimiter, and the decimal mark that the user has given. Either may be None.
        place: Gives the line of the cell at an index, and what a message calls that cell.
        marks_elsewhere: Gives the decimal marks that the file's other columns prove.
        most: The most that is plausible. Below 1000, a mark cannot set off thousands.
        is_position: Whether they are coordinates, which often have three decimals.

    Returns:
        The numbers, and NaN where a cell is blank or no number.

    Raises:
        InputError: If it is in doubt whether a mark sets off decimals or thousands.
    """
    numerals = Numerals(cells)
    delimiter, decimal = style

    def is_decimal(mark: str, row: int) -> bool:
        own = numerals.decimal_marks()
        if own == {mark} or most < 1000:
            return True
        if decimal:
            return mark == decimal and own != {OTHER_MARK[mark]}
        proved = own or marks_elsewhere()
        if proved == {mark} or (mark == "." and delimiter != ";" and "," not in proved):
            return True
        line, cell = place(row)
        doubt = f"the '{mark}' of {cell} may mark decimals or thousands"
        remedy = _advice_on_mark(numerals.text_at(row), mark)
        # One stray comma in a file with commas between its cells must not turn its points into thousands.
        is_thousands = proved == {OTHER_MARK[mark]} and (bool(own) or (mark, delimiter) != (".", ","))
        is_likely_decimal = delimiter == ";" and (mark == "," or (is_position and numerals.all_have(mark)))
        if not is_thousands and (proved or not is_likely_decimal):
            raise line.error(f"{doubt}. {remedy}.")
        reading = "thousands, as the other numbers suggest" if is_thousands else "decimals"
        logger.warning("%s", line.error(f"{doubt}. It is read as {reading}. {remedy}."))
        return not is_thousands

    return numerals.values(is_decimal)


def _advice_on_mark(doubtful: str, mark: str) -> str:
    whole, fraction = doubtful.replace(mark, ""), f"{float(doubtful.replace(mark, '.')):g}"
    by_point, by_comma = (fraction, whole) if mark == "." else (whole, fraction)
    return f"Give --decimal point if it means {by_point}, or --decimal comma if it means {by_comma}"


def advice_on_number(role: str, *, is_blank: bool) -> str:
    """For a cell that should hold a number, and does not."""
    if not is_blank:
        return "Give a finite number, such as 12.5."
    if role in ("x", "y", "lat", "lon"):
        return "moco does not look up addresses, so fill in the position, or delete the row."
    return "Fill in a number, with 0 for none, or delete the row."


def checked_distances(numbers: Floats, cells: Sequence[Cell], place: Callable[[int], tuple[Line, str]]) -> Floats:
    """The `numbers` that were read from `cells`, with infinity where a cell says that there is no way.

    `place` gives a cell's line, and what the cell is.
    """
    for index in np.flatnonzero(~(numbers >= 0)).tolist():
        if (text := text_of(cells[index])).casefold() not in _SIGNS_FOR_NO_WAY:
            line, what = place(index)
            raise line.error(f"{what} is {quote(text)}. Give a number, 0 or more, or a blank if there is no way.")
    return np.where(numbers < LONGEST_DISTANCE, numbers, np.inf)
