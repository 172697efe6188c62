"""What the readers of several problems share."""

import re

from moco import InputError
from moco.io import Dialect, Line

_CLOCK_TIME = re.compile(r"(\d{1,3}):([0-5]\d):([0-5]\d)")


def check_count(header: Line, found: int, announced: int, what: str) -> None:
    """Refuses a file that has more or fewer of `what` than its line `header` announces."""
    if found != announced:
        remedy = "Is the file cut off? Get a whole copy, or correct" if found < announced else "Correct"
        raise header.error(f"it announces {announced} {what}, and the file has {found}. {remedy} this line.")


def refuse_columns(path: object, dialect: Dialect) -> None:
    """For a file that is no table, where --column would have no effect."""
    if dialect.column:
        raise InputError(f"{path}: this file is not a table, so it has no columns. Leave out --column.")


def seconds_in(text: str) -> int | None:
    """The seconds in a time H:MM:SS, whose hours may pass 24. None for other text."""
    match = _CLOCK_TIME.fullmatch(text)
    return None if match is None else 3600 * int(match[1]) + 60 * int(match[2]) + int(match[3])
