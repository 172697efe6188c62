"""Numbers and users' text, as people read them."""

import re
from collections.abc import Mapping, Sequence

from moco.errors import quote

MOST_NAMES = 10
# A currency, and perhaps its thousands or millions, as in "£000".
_MONEY = re.compile(r"([€$£¥₹]|EUR|USD|GBP|CHF|CAD|AUD|SEK|NOK|DKK|PLN|JPY|INR) ?(?:[',]?(000)s?|([kKmM]))?")


def format_number(value: float) -> str:
    """Write a number for people to read.

    Args:
        value: The number.

    Returns:
        Seven significant digits. From 1e7 to 1e15, the whole number instead of an exponent.

    Examples:
        >>> format_number(2 / 3), format_number(123456789.4)
        ('0.6666667', '123456789')
    """
    return f"{value:.0f}" if 1e7 <= abs(value) < 1e15 else f"{value + 0.0:.7g}"


def with_unit(value: float, unit: str = "", digits: int = 4) -> str:
    """For readers who are not planners: "1,060,000 EUR", "£44.30", and "£680,000" for 680 in "£000"."""
    if money := _MONEY.fullmatch(unit):
        unit = money[1]
        value *= {"": 1, "m": 1e6}.get((money[2] or money[3] or "").lower(), 1e3)
        text = f"{value:,.2f}".removesuffix(".00")
        if len(unit) == 1:
            return f"{'-' if value < 0 else ''}{unit}{text.lstrip('-')}"
    else:
        text = f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value + 0.0:,.{digits}g}"
    return f"{text} {unit}".rstrip()


def per_cent(share: float) -> str:
    """Whole, but with the decimals that keep a share from reading as none or as all."""
    for decimals in range(3):
        text = f"{100 * share:,.{decimals}f}"
        if share in (0, 1) or (text.strip("0.") and text.partition(".")[0] != "100") or share > 1:
            return f"{text}%"
    return "under 0.01%" if share < 0.5 else "over 99.99%"


def in_words(objective: str, words: Mapping[str, str] | None = None) -> str:
    """An objective's name as it reads in a sentence. `words` are those of the sketch."""
    return (words or {}).get(objective) or objective.replace("_", " ")


def counted(count: int, noun: str) -> str:
    """Write a count with its noun.

    Args:
        count: How many there are.
        noun: The singular of a noun whose plural ends in "s".

    Returns:
        Text such as "1 stop" or "1,200 stops".
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some_of(names: Sequence[object]) -> str:
    """List names in a message.

    Args:
        names: The names.

    Returns:
        The first ten, quoted, and "..." if there are more.
    """
    return ", ".join(map(quote, names[:MOST_NAMES])) + (", ..." if len(names) > MOST_NAMES else "")


def aligned(table: Sequence[Sequence[str]]) -> list[str]:
    """A line for each row, with the cells to the right of their columns."""
    widths = [max(map(len, column)) + 2 for column in zip(*table, strict=True)]
    return ["".join(cell.rjust(width) for cell, width in zip(cells, widths, strict=True)) for cells in table]


def printable(text: object) -> str:
    """Control characters are shown, not sent to the terminal."""
    return "".join(each if " " <= each < "\x7f" or each >= "\xa0" else repr(each)[1:-1] for each in str(text))
