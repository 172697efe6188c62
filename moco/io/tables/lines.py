"""Lines of fields that know where they came from."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from moco.errors import LARGEST_NUMBER, InputError, quote
from moco.system.paths import PathLike

# Stricter than float(), which also takes "1_000", "nan" and "infinity".
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")


def is_number(text: str) -> bool:
    """Tell whether text is a number as programs write it.

    Args:
        text: One field.

    Returns:
        True for such as "-1.5e3", and False for "1,5", "nan" and "inf".
    """
    return _NUMBER.fullmatch(text) is not None


class Line(NamedTuple):
    """A line or a row of a file, which can name its place in a message.

    Attributes:
        path: What messages call the file.
        number: Its number in the file.
        fields: Its words or cells.
        unit: What messages call it: "line" or "row".
    """

    path: PathLike
    number: int
    fields: list[str]
    unit: str = "line"

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}, {self.unit} {self.number}: {message}")

    def expect(self, least: int, most: float, form: str) -> None:
        if not least <= len(self.fields) <= most:
            remedy = "Is the file cut off? " if len(self.fields) < least else ""
            raise self.error(f"it reads {quote(' '.join(self.fields))}. {remedy}This line should be '{form}'.")

    def real(self, index: int, what: str) -> float:
        return self.parse_real(self.fields[index], what)

    def amount(self, index: int, what: str) -> float:
        if (value := self.real(index, what)) < 0:
            raise self.error(f"{what} is {quote(self.fields[index])}. Give 0 or more.")
        return value

    def whole(self, index: int, what: str, least: int = 0) -> int:
        return self.parse_whole(self.fields[index], what, least)

    def parse_real(self, text: str, what: str) -> float:
        value = float(text) if is_number(text) else math.nan
        if not abs(value) < LARGEST_NUMBER:
            wanted = f"number below {LARGEST_NUMBER:g}" if math.isfinite(value) else "finite number, such as 12.5"
            raise self.error(f"{what} is {quote(text) if text else 'empty'}. Give a {wanted}.")
        return value

    def parse_whole(self, text: str, what: str, least: int = 0) -> int:
        value = float(text) if is_number(text) else math.nan
        if not (value.is_integer() and least <= value < 2**53):
            raise self.error(f"{what} is {quote(text) if text else 'empty'}. Give a whole number, {least} or more.")
        return int(value)


def split_lines(path: PathLike, text: str) -> list[Line]:
    r"""Split text into lines, and those at white space.

    Args:
        path: What messages call the file.
        text: Its text.

    Returns:
        The lines that are not blank.

    Examples:
        >>> [(line.number, line.fields) for line in split_lines("jobs.txt", "2\n\n3 4")]
        [(1, ['2']), (3, ['3', '4'])]
    """
    return [Line(path, number, fields) for number, line in enumerate(text.split("\n"), 1) if (fields := line.split())]


def unique_ids(lines: Iterable[Line], index: int = 0) -> list[str]:
    """Read an id from each line.

    Args:
        lines: The lines.
        index: Which field holds the id.

    Returns:
        The ids, in order.

    Raises:
        InputError: If one is empty or repeated.
    """
    first_lines: dict[str, int] = {}
    for line in lines:
        name = line.fields[index]
        if not name:
            raise line.error("the id is empty. Give each row an id, or delete the row.")
        if first_lines.setdefault(name, line.number) != line.number:
            raise line.error(
                f"the id {quote(name)} is already on {line.unit} {first_lines[name]}. Give each its own id."
            )
    return list(first_lines)
