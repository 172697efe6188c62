"""The one reader of tables: delimited text with a header, whose columns are found by the role that they play."""

import csv
import io
import logging
import re
from collections.abc import Mapping, Sequence

import numpy as np

from moco.arrays import Floats
from moco.errors import InputError, quote, unknown_name
from moco.io.files import PathLike
from moco.io.lines import Line, is_number, unique_ids

_DELIMITERS = ",;\t|"
_LINES_THAT_MAY_HOLD_THE_HEADER = 30
_UNIT = re.compile(r"[(\[][^()\[\]]*[)\]]\s*$")
_THOUSANDS = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}{re.escape(mark)}\d{{3}}") for mark in ",."}

_TOTALS = {"total", "totals", "sum", "grandtotal"}

logger = logging.getLogger("moco")

Roles = Mapping[str, Sequence[str]]


class Table:
    """The rows under a header. `role in table` tells whether a column plays that role."""

    def __init__(self, header: Line, rows: list[Line], columns: dict[str, int], delimiter: str) -> None:
        self.header = header
        self.rows = rows
        self._columns = columns
        self._delimiter = delimiter

    def __contains__(self, role: str) -> bool:
        return role in self._columns

    def ids(self, role: str) -> list[str]:
        """Unique texts. Without such a column, the rows count from 1."""
        if role not in self:
            return [str(number) for number in range(1, len(self.rows) + 1)]
        return unique_ids(self.rows, self._columns[role])

    def reals(self, role: str, least: float = -np.inf, most: float = np.inf) -> Floats:
        what, texts = self._describe(role), self._number_texts(role)
        values = np.array([row.parse_real(text, what) for row, text in zip(self.rows, texts, strict=True)])
        if (outside := (values < least) | (values > most)).any():
            row = int(outside.argmax())
            raise self.rows[row].error(f"{what} is {quote(texts[row])}. Give a number from {least:g} to {most:g}.")
        return values

    def counts(self, role: str) -> list[int]:
        """Whole numbers of 0 or more. A blank is 0."""
        what, texts = self._describe(role), self._number_texts(role)
        return [row.parse_whole(text or "0", what) for row, text in zip(self.rows, texts, strict=True)]

    def _describe(self, role: str) -> str:
        return f"column {quote(self.header.fields[self._columns[role]])}"

    def _number_texts(self, role: str) -> list[str]:
        """The column's cells, with a decimal comma turned into a point where it cannot be anything else."""
        texts = [row.fields[self._columns[role]].replace("\u2212", "-") for row in self.rows]
        marked = {mark: [text for text in texts if mark in text] for mark in ",."}
        # Where semicolons separate the cells, a comma is the decimal mark and a point may group thousands.
        doubtful = "." if self._delimiter == ";" else ","
        if marked[doubtful] and all(_THOUSANDS[doubtful].fullmatch(text) for text in marked[doubtful]):
            text = marked[doubtful][0]
            raise self.rows[texts.index(text)].error(
                f"in {self._describe(role)}, the '{doubtful}' of {quote(text)} may mark decimals or thousands. "
                "Save the table with commas between cells, decimal points and no thousands separators."
            )
        if marked["."]:
            return texts
        return [pointed if is_number(pointed := text.replace(",", ".")) else text for text in texts]


def parse_table(path: PathLike, text: str, roles: Roles, chosen: Mapping[str, str]) -> Table | None:
    """The table in `text`, or None if no line near the top names two roles.

    `roles` gives the usual headers for each role, and `chosen` the user's own. Case, spaces and units are ignored.
    """
    for role in chosen:
        if role not in roles:
            raise unknown_name("column role", role, roles)
    wanted = {_plain(header) for headers in (*roles.values(), chosen.values()) for header in headers}
    for skipped, line in enumerate(text.split("\n", _LINES_THAT_MAY_HOLD_THE_HEADER)[:_LINES_THAT_MAY_HOLD_THE_HEADER]):
        for delimiter in _DELIMITERS:
            if sum(_plain(cell) in wanted for cell in line.split(delimiter)) >= 2:
                header, *rows = _read_rows(path, text.split("\n", skipped)[-1], skipped, delimiter)
                _check_rows(header, rows)
                if _ends_with_totals(rows):
                    logger.warning("%s, line %d: left out, since it holds totals.", path, rows.pop().number)
                return Table(header, rows, _find_columns(header, roles, chosen), delimiter)
    return None


def _plain(header: str) -> str:
    return re.sub(r"[\W_]+", "", _UNIT.sub("", header[:200].strip(' "')).casefold())


def _read_rows(path: PathLike, text: str, skipped: int, delimiter: str) -> list[Line]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, number = [], skipped + 1
    try:
        for cells in reader:
            if any(stripped := [cell.strip() for cell in cells]):
                rows.append(Line(path, number, stripped))
            number = skipped + reader.line_num + 1
    except csv.Error as error:
        raise Line(path, number, []).error(f"the row cannot be read ({error}). Check its quotation marks.") from None
    return rows


def _check_rows(header: Line, rows: list[Line]) -> None:
    if not rows:
        raise header.error("the header has no rows under it. Add the data.")
    named = max(index for index, name in enumerate(header.fields) if name) + 1
    for row in rows:
        if any(row.fields[len(header.fields) :]):
            raise row.error(
                f"the row has {len(row.fields)} cells and the header {len(header.fields)}. "
                "Put quotation marks around a cell that holds the separator."
            )
        # Some programs drop empty cells at the end of a row, but a short last row alone points to a cut file.
        if row is rows[-1] and len(row.fields) < named and all(len(other.fields) >= named for other in rows[:-1]):
            raise row.error(f"the row has {len(row.fields)} of {named} cells. Is the file cut off? Complete the row.")
    for row in rows:
        row.fields.extend([""] * (named - len(row.fields)))


def _ends_with_totals(rows: list[Line]) -> bool:
    """By its label and by its sums, since a place may be called Total."""
    if len(rows) < 3 or not any(_plain(cell) in _TOTALS for cell in rows[-1].fields):
        return False
    for column in zip(*(row.fields for row in rows), strict=False):
        texts = [text.replace(",", ".") or "0" for text in column]
        if (
            all(map(is_number, texts))
            and (last := float(texts[-1]))
            and np.isclose(sum(map(float, texts[:-1])), last, 1e-4)
        ):
            return True
    return False


def _find_columns(header: Line, roles: Roles, chosen: Mapping[str, str]) -> dict[str, int]:
    plain = [_plain(name) for name in header.fields]
    columns = {}
    for role, name in chosen.items():
        found = [index for index, field in enumerate(header.fields) if field == name]
        found = found or [index for index, field in enumerate(plain) if field and field == _plain(name)]
        if not found:
            raise InputError(f"{header.path}: {unknown_name('column', name, filter(None, header.fields))}")
        columns[role] = _only(found, header, role)
    for role, names in roles.items():
        for name in () if role in columns else names:
            found = [index for index, field in enumerate(plain) if field == name and index not in columns.values()]
            if found:
                columns[role] = _only(found, header, role)
                break
    return columns


def _only(found: list[int], header: Line, role: str) -> int:
    if len(found) > 1:
        names = " and ".join(quote(header.fields[index]) for index in found)
        raise header.error(f"the columns {names} could each be {role}. Rename one, or use --column {role}=Header.")
    return found[0]
