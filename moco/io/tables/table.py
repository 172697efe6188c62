"""A table whose columns are found by the role that they play."""

import logging
import shlex
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from moco.arrays import Floats
from moco.errors import LARGEST_NUMBER, InputError, quote
from moco.io.files.unused import note_unused, track
from moco.io.tables.answers import STATUSES, answers_in
from moco.io.tables.grids import Cell, Grid
from moco.io.tables.headers import Labels, Roles, exact_columns, find_columns
from moco.io.tables.lines import Line, is_number, unique_ids
from moco.io.tables.margins import data_rows, fill_rows
from moco.io.tables.numbers import Numerals, advice_on_number, checked_distances, read_numbers
from moco.io.tables.spellings import note_similar_ids
from moco.io.tables.workbook_process import UNCOMPUTED

# These roles count as `Labels` in every table.
_USUAL_LABELS = {"id", "site", "customer", "from", "to", "node", "value"}
_POSITIONS = {"x", "y", "lat", "lon"}
MOST_HEADERS_LISTED = 30

logger = logging.getLogger("moco")


class Table:
    """A table whose columns are found by their roles. `role in table` tells whether a column plays that role.

    `read_table` makes one. A method that reads a column raises `InputError` if the table has none for that role.

    Args:
        grid: The header, and the rows under it.
        roles: The usual headers of each role, the likeliest first.
        chosen: The headers that the user has named, by role. An empty one gives that role no column.
        decimal: The decimal mark, "." or ",", if the user has given it.
        flag: The option with which the user names a column, for messages.
        strict: Whether a program wrote it, so that its headers are spelt exactly and every row is data.

    Raises:
        InputError: If it has no rows, a row does not fit the header, or two columns could play one role.
    """

    def __init__(
        self,
        grid: Grid,
        roles: Roles,
        chosen: Mapping[str, str],
        decimal: str | None = None,
        *,
        flag: str = "--column",
        strict: bool = False,
    ) -> None:
        self.header = grid[0]
        self.chosen = chosen
        self.flag = flag
        self._decimal = decimal
        self._is_strict = strict
        self._columns = (exact_columns if strict else find_columns)(self.header, roles, chosen, flag)
        self._labels = _USUAL_LABELS | {role for role, headers in roles.items() if isinstance(headers, Labels)}
        self._numbers: dict[int, Floats] = {}
        self._used: set[Hashable] = set()
        # Whether exports repeat all its columns, as they do for a table of places.
        self.is_exported = False
        self._units: list[str] = []
        self.rows = grid[1:]
        if strict:
            fill_rows(self.header, self.rows)
        else:
            positions = [index for role, index in self._columns.items() if role in _POSITIONS]
            self.rows, self._units = data_rows(self.header, self.rows, self._columns.get("id"), positions)

    def __contains__(self, role: str) -> bool:
        return role in self._columns

    def heading(self, role: str) -> str:
        """The header of the column with this role."""
        return self.header.fields[self.column_of(role)]

    def heading_with_unit(self, role: str) -> str:
        """Give a column's header, with its unit.

        Args:
            role: The role of the column.

        Returns:
            The header, followed by its cell in the row of units, if the table has such a row.
        """
        return " ".join([self.heading(role), *self._units[self.column_of(role) :][:1]]).rstrip(" -")

    @property
    def unused(self) -> dict[int, str]:
        """The headers of the columns that play no role."""
        return {
            index: name for index, name in enumerate(self.header.fields) if name and index not in self._columns.values()
        }

    def say_how_it_is_read(self, left_over: Sequence[str]) -> None:
        """Give a notice of unused columns now. A table from `read_table` or a `Source` does that by itself.

        Args:
            left_over: The headers of those columns.
        """
        self._note_unused(left_over, self._columns)
        self.mark_used(left_over)

    def report_when_read(self) -> None:
        """When the problem's `read` ends, a notice names the columns whose cells were never asked for."""
        self._used = track(self, self._report, self._columns.values())

    def mark_used(self, headers: Iterable[str]) -> None:
        """Keep columns out of the notice of unused ones, for a reader that takes their cells from `rows`.

        Args:
            headers: Their headers.
        """
        wanted = set(headers)
        self._used |= {index for index, name in enumerate(self.header.fields) if name in wanted}

    def ignore(self, role: str) -> None:
        """Have a column named as not used, though its cells were read.

        Args:
            role: The role of the column.
        """
        self._used.discard(self._columns.get(role))

    def reassign(self, role: str, other: str) -> None:
        """Give a column another role, where its cells tell more than its header.

        Args:
            role: The role that it has.
            other: The role that it is to have.
        """
        self._columns[other] = self._columns.pop(role)

    def fall_back(self, role: str, headers: Sequence[str]) -> None:
        """Give a role that has no column an unused one, where the table would otherwise be refused.

        Args:
            role: The role that is needed.
            headers: Its less usual headers, the likeliest first.
        """
        if role not in self and role not in self.chosen:
            found = find_columns(self.header, {role: headers}, {}, self.flag)
            if found.get(role) in self.unused:
                self._columns |= found

    def replace_rows(self, rows: Grid) -> None:
        """Put other rows under the header, such as merged ones.

        Args:
            rows: Each has a cell for every column.
        """
        self.rows = rows
        self._numbers.clear()

    def unused_figures(self) -> list[str]:
        """The headers of the columns that play no role, though their first cells are numbers, or yes and no."""
        first_cells = {name: list(filter(None, self.rows[:20].texts(index))) for index, name in self.unused.items()}
        return [name for name, texts in first_cells.items() if texts and _are_figures(texts)]

    def ids(self, role: str) -> list[str]:
        """Read a column of ids.

        Args:
            role: The role of the column.

        Returns:
            The id of each row. Without such a column, the rows count from 1.

        Raises:
            InputError: If an id is blank or repeated.
        """
        if role not in self:
            for index, name in self.unused.items():
                # In a single row every column is unique, and only a word is likely to be a name.
                is_likely = len(self.rows) > 1 or name not in self.unused_figures()
                if is_likely and len({"", *self.rows.texts(index)}) > len(self.rows) and role not in self.chosen:
                    advice = f"If {quote(name)} names them, give {self.flag} {shlex.quote(f'{role}={name}')}."
                    logger.warning("%s has no column %s, so its rows count from 1. %s", self.header.path, role, advice)
                    break
            return [str(number) for number in range(1, len(self.rows) + 1)]
        texts = self.texts(role, may_be_blank=True)
        if len({"", *texts}) <= len(texts):
            unique_ids(self.rows, self._columns[role])
        if not self._is_strict:
            note_similar_ids(self.header.path, texts)
        return texts

    def texts(self, role: str, *, may_be_blank: bool = False) -> list[str]:
        """Read a column of texts, which may repeat.

        Args:
            role: The role of the column.
            may_be_blank: Whether to accept an empty cell.

        Returns:
            The text of each row.

        Raises:
            InputError: If a cell is empty, or is a formula that was never computed.
        """
        texts = self.rows.texts(self._use(role))
        if self.rows.delimiter is None and UNCOMPUTED in texts:
            self._refuse(role, np.array(texts, object) == UNCOMPUTED, "")
        if not may_be_blank and "" in texts:
            raise self.rows[texts.index("")].error(f"{self._describe(role)} is empty. Fill it in, or delete the row.")
        return texts

    def flags(self, role: str) -> NDArray[np.bool_]:
        """Read a column of yes and no. A blank is no.

        Args:
            role: The role of the column.

        Returns:
            True for each yes.

        Raises:
            InputError: If a cell is neither.
        """
        texts = self.texts(role, may_be_blank=True)
        answers = answers_in(texts)
        for row in np.flatnonzero(np.isnan(answers)).tolist() if role == "open" else ():
            answers[row] = STATUSES.get(texts[row].casefold(), np.nan)
        wanted = "1 for yes, and 0 or nothing for no" + ", or existing and proposed" * (role == "open")
        self._refuse(role, np.isnan(answers), f"Give {wanted}; or ignore it: {self.flag} {role}=")
        return answers > 0

    def reals(self, role: str, least: float = -np.inf, most: float = np.inf, blank: Floats | None = None) -> Floats:
        """Read a column of finite numbers.

        Args:
            role: The role of the column.
            least: The least that is allowed.
            most: The most that is allowed.
            blank: For each row, the value of an empty cell, or NaN where it may not be empty.

        Returns:
            The number of each row.

        Raises:
            InputError: If a cell is no number, or is out of range.
        """
        values = written = self.numbers(role, most)
        if blank is not None and np.isnan(values).any():
            values = np.where(self.blanks(role), blank, values)
        if (is_wrong := ~np.isfinite(values)).any():
            self._refuse(role, is_wrong, advice_on_number(role, is_blank=self.blanks(role)[is_wrong.argmax()]))
        self._refuse(role, np.abs(values) >= LARGEST_NUMBER, f"Give a number below {LARGEST_NUMBER:g}.")
        wanted = f"of {least:g} or more" if most == np.inf else f"from {least:g} to {most:g}"
        self._refuse(role, (values < least) | (values > most), f"Give a number {wanted}.")
        self._numbers[self.column_of(role)] = written
        return values

    def counts(self, role: str) -> list[int]:
        """Read a column of whole numbers, 0 or more. A blank is 0.

        Args:
            role: The role of the column.

        Returns:
            The count of each row.

        Raises:
            InputError: If a cell is anything else.
        """
        values = np.where(self.blanks(role), 0.0, self.numbers(role))
        is_whole = (values == np.floor(values)) & (values >= 0) & (values < 2**53)
        self._refuse(role, ~is_whole, "Give a whole number, 0 or more.")
        counts: list[int] = values.astype(np.int64).tolist()
        return counts

    def distances(self, role: str) -> Floats:
        """Read a column of distances.

        Args:
            role: The role of the column.

        Returns:
            The distance of each row. It is infinite for a blank, or another sign for no way, such as inf or NaN.

        Raises:
            InputError: If a cell is negative, or other text.
        """
        cells = self.rows.cells(self.column_of(role))
        return checked_distances(self.numbers(role), cells, lambda row: (self.rows[row], self._describe(role)))

    def blanks(self, role: str) -> NDArray[np.bool_]:
        return np.asarray(np.array(self.rows.cells(self.column_of(role)), object) == "")

    def numbers(self, role: str, most: float = np.inf) -> Floats:
        """Read a column of numbers without checking them.

        Args:
            role: The role of the column.
            most: The most that is plausible. Below 1000, a mark cannot set off thousands.

        Returns:
            The number of each row, and NaN where a cell is blank or no number.

        Raises:
            InputError: If it is in doubt whether a mark sets off decimals or thousands.
        """
        column = self._use(role)
        if self._is_strict:
            return np.array([float(text) if is_number(text) else np.nan for text in self.rows.texts(column)])

        def marks_elsewhere() -> set[str]:
            others = {index for name, index in self._columns.items() if name not in self._labels} - {column}
            return set().union(*(Numerals(self.rows.cells(index)).decimal_marks() for index in others))

        def place(row: int) -> tuple[Line, str]:
            return self.rows[row], f"{quote(self.rows[row].fields[column])} in {self._describe(role)}"

        cells = self.rows.cells(column)
        style = (self.rows.delimiter, self._decimal)
        return read_numbers(cells, style, place, marks_elsewhere, most=most, is_position=role in _POSITIONS)

    def other_columns(self, without: Iterable[str]) -> dict[str, Sequence[Cell]]:
        """Give the columns that an export may repeat.

        Args:
            without: The roles of the columns to leave out.

        Returns:
            The cells of every other column that holds something, by its header.
        """
        left_out = {self._columns[role] for role in without if role in self}
        seen = Counter[str]()
        columns: dict[str, Sequence[Cell]] = {}
        for index, name in enumerate(self.header.fields):
            if index not in left_out:
                cells = _listed(self._numbers[index]) if index in self._numbers else self.rows.cells(index)
                if cells.count("") < len(cells):
                    seen[name := name or f"column {index + 1}"] += 1
                    columns[name if seen[name] == 1 else f"{name} {seen[name]}"] = cells
        return columns

    def column_of(self, role: str) -> int:
        """The index of the column with this role."""
        if role not in self:
            raise self.lacks(role, f"Add one, or name it with {self.flag} {role}=Header.")
        return self._columns[role]

    def lacks(self, role: str, advice: str) -> InputError:
        """Make the error for a missing column.

        Args:
            role: The role that no column plays.
            advice: Sentences that say what to do.

        Returns:
            The error to raise. It lists the table's headers.
        """
        headers = list(filter(None, self.header.fields))
        listed = ", ".join(map(quote, headers[:MOST_HEADERS_LISTED])) + ", ..." * (len(headers) > MOST_HEADERS_LISTED)
        return self.header.error(f"no column is named {role}. {advice} The headers are {listed}.")

    def _use(self, role: str) -> int:
        self._used.add(column := self.column_of(role))
        return column

    def _report(self, used: set[Hashable]) -> None:
        # A column with no header goes by its number, and counts only if it holds something.
        names = [
            name or index + 1
            for index, name in enumerate(self.header.fields)
            if index not in used and (name or any(self.rows.texts(index)))
        ]
        self._note_unused(names, [role for role, index in self._columns.items() if index in used])

    def _note_unused(self, names: Sequence[object], roles: Iterable[str]) -> None:
        read = ", ".join(f"{quote(self.heading(role))} as {role}" for role in roles)
        advice = f"moco reads {read or 'no column'}" + ", and only copies the rest to exports" * self.is_exported
        note_unused(self.header.path, "column", names, f"{advice}. {self.flag} role=Header gives a column a role.")

    def _describe(self, role: str) -> str:
        return f"column {quote(self.heading(role))}"

    def _refuse(self, role: str, is_wrong: NDArray[np.bool_], remedy: str) -> None:
        if is_wrong.any():
            row = self.rows[int(is_wrong.argmax())]
            text = row.fields[self._columns[role]]
            if text == UNCOMPUTED:
                raise row.error(
                    f"{self._describe(role)} is a formula that was never computed. "
                    "Open the workbook in a spreadsheet program, recalculate and save it; or write the values."
                )
            raise row.error(f"{self._describe(role)} is {quote(text) if text else 'empty'}. {remedy}")


def _are_figures(texts: list[str]) -> bool:
    return bool((np.isfinite(Numerals(texts).values(lambda mark, row: True)) | np.isfinite(answers_in(texts))).all())


def _listed(numbers: Floats) -> list[Cell]:
    cells = numbers.astype(object)
    cells[np.isnan(numbers)] = ""
    return list(cells)
