"""Numbers and users' text, as people read them."""

from collections.abc import Sequence

from moco.errors import quote

MOST_NAMES = 10


def format_number(value: float) -> str:
    """Seven significant digits, with no exponent for the sizes that plans have."""
    return f"{value:.0f}" if 1e7 <= abs(value) < 1e15 else f"{value + 0.0:.7g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some_of(names: Sequence[object]) -> str:
    return ", ".join(map(quote, names[:MOST_NAMES])) + (", ..." if len(names) > MOST_NAMES else "")


def aligned(table: Sequence[Sequence[str]]) -> list[str]:
    """A line for each row, with the cells to the right of their columns."""
    widths = [max(map(len, column)) + 2 for column in zip(*table, strict=True)]
    return ["".join(cell.rjust(width) for cell, width in zip(cells, widths, strict=True)) for cells in table]


def printable(text: object) -> str:
    """Control characters are shown, not sent to the terminal."""
    return "".join(each if " " <= each < "\x7f" or each >= "\xa0" else repr(each)[1:-1] for each in str(text))
