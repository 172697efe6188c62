"""The one way in for tables: delimited text, workbooks and DataFrames."""

import copy
import os
import shlex
import unicodedata
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from moco.errors import InputError, quote
from moco.formatting import some_of
from moco.io.files.reading import decode_text, read_bytes
from moco.io.files.unused import note_unused, track
from moco.io.tables.grids import DELIMITERS, Grid, delimited_grid, delimiter_of, frame_grid, is_frame
from moco.io.tables.headers import ROWS_THAT_MAY_BE_THE_HEADER, Roles, find_header, plain_header, unknown_role
from moco.io.tables.margins import note_title, without_notes
from moco.io.tables.table import Table
from moco.io.tables.workbooks import is_workbook, sheets_of
from moco.system.paths import PathLike

# The keywords of a problem's `read`, which become its flags.
Columns = Annotated[
    Mapping[str, str] | None, "say what a column holds, as in lat=Breite; lat= uses no column for that role"
]
Sheet = Annotated[str | None, "the sheet of a workbook (default: the only one with a table)"]
CodePage = Annotated[str | None, "the code page of text that is not Unicode (default: cp1252)"]
Decimal = Annotated[Literal["point", "comma"] | None, "the decimal mark, for ambiguous numbers such as 1,234"]

# A path, or a pandas DataFrame.
Tabular = PathLike | Any

CHARACTERS_THAT_MAY_HOLD_THE_HEADER = 200_000
EXPORTED_SHEET = "Plan"
MATRIX_SHEETS = ("matrix", "distances")
GRAPH_SHEETS = ("edges", "roads")


@dataclass(frozen=True)
class Dialect:
    """The user's options for reading tables: `--column`, `--sheet`, `--encoding` and `--decimal`.

    Args:
        column: The headers that the user has named, by role.
        sheet: The sheet of a workbook.
        encoding: The code page of text that is not Unicode.
        decimal: The decimal mark: "point" or "comma".
        flag: The option with which the user names a column, for messages.
        strict: Whether a program wrote the file: commas, the header first and spelt exactly, and all else records.
    """

    column: Mapping[str, str] | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    # The option that names this file's columns, for messages.
    flag: str = "--column"
    # A program wrote it: commas, the header first and spelt exactly, and every other line a record.
    strict: bool = False

    @property
    def decimal_mark(self) -> str | None:
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"--decimal is {quote(self.decimal)}. Choose from: point, comma.")
        return {"point": ".", "comma": ","}.get(self.decimal or "")

    def for_another_file(self, roles: Collection[str] = ()) -> Self:
        """Adapt it to a second file of the same problem.

        Args:
            roles: The roles that the second file has.

        Returns:
            A copy with no sheet, and with only the named columns of those roles.
        """
        return replace(self, sheet=None, column={k: v for k, v in (self.column or {}).items() if k in roles})


class Source:
    """A file that has been read, and may hold a table. Its `text` is None unless it is a text file.

    Args:
        given: The path of a text file or a workbook, or a pandas DataFrame. `FILE#SHEET` names a sheet too.
        dialect: How the user says that it is written.
        text: The file's text, if that has been read already.

    Raises:
        InputError: If the file cannot be read, or lacks the sheet.
    """

    def __init__(self, given: Tabular, dialect: Dialect | None = None, *, text: str | None = None) -> None:
        self.dialect = dialect or Dialect()
        self.text = text
        self._frame: Any = None
        self._sheets: dict[str, Grid] = {}
        self._hidden_sheets: list[str] = []
        self._whole: dict[str, Grid] | None = None
        self._workbook: bytes | None = None
        # What the notice of unused sheets advises.
        self.sheet_advice = "--sheet chooses."
        if is_frame(given):
            self.path = "The DataFrame"
            self._frame = given
            return
        if not isinstance(given, str | os.PathLike):
            raise InputError(f"The input is {quote(given)}. Give the path of a file, or a pandas DataFrame.")
        self.path, sheet = split_sheet(given)
        sheet = sheet or (None if self.dialect.sheet is None else str(self.dialect.sheet))
        if text is None and is_workbook(content := read_bytes(self.path)):
            self._sheets, self._hidden_sheets = sheets_of(self.path, content, sheet)
            self._workbook = content
            self._is_whole = sheet is None
        elif sheet is not None:
            raise InputError(
                f"{self.path}: this is not a workbook, so it has no sheet {quote(sheet)}. Leave out the sheet."
            )
        elif text is None:
            # So that an id is the same in a file from another system, however that composes its accents.
            self.text = unicodedata.normalize("NFC", decode_text(self.path, content, encoding=self.dialect.encoding))

    def table(self, roles: Roles, *, least: int = 2, usual_sheets: Collection[str] = ()) -> Table | None:
        """Find the table by its header. Case, spaces and units in headers are ignored.

        Args:
            roles: The usual headers of each role, the likeliest first.
            least: How many known headers make a row the header.
            usual_sheets: The names, in lower case, of the sheets to prefer in a workbook.

        Returns:
            The table, or None if no row near the top is such a header.

        Raises:
            InputError: If the table is malformed, or several sheets could be meant.
        """
        chosen = self.dialect.column or {}
        for role in chosen:
            if role not in roles:
                raise unknown_role(role, roles)
        if self.dialect.strict and self.text is not None:
            grid = delimited_grid(self.path, self.text, ",")
            return Table(grid, roles, chosen, flag=self.dialect.flag, strict=True) if grid else None
        if self.text is None:
            grids = self._grids()
            found = {name: find_header(grid, roles, chosen) for name, grid in grids.items()}
            enough = max(least, min(2, max(count for count, _ in found.values())))
            name = self._only_sheet([name for name, (count, _) in found.items() if count >= enough], usual_sheets)
            if name is None:
                return None
            height = found[name][1]
            return self._table(grids[name][:height], grids[name][height:], roles)
        count, _, delimiter, number = self._header_in_text(roles)
        if count < least:
            return None
        head = self._head(delimiter)
        title = head[: head.numbers.index(number)] if count else head[:0]
        return self._table(title, delimited_grid(self.path, self.text, delimiter, number - 1), roles)

    def header(self, roles: Roles, usual_sheets: Collection[str] = ()) -> Grid | None:
        """Find just the header, to tell formats apart before all is parsed.

        Args:
            roles: The usual headers of each role, the likeliest first.
            usual_sheets: The names, in lower case, of the sheets to prefer in a workbook.

        Returns:
            A grid of the one row with the most known headers. None for a text file that has none.
        """
        if self.text is not None:
            return self._header_in_text(roles)[1]
        grids = [grid for name, grid in self._grids().items() if name.casefold() in usual_sheets]
        grids = grids or list(self._grids().values())
        found = [(*find_header(grid, roles, self.dialect.column or {}), grid) for grid in grids]
        _, row, grid = max(found, key=lambda each: each[0])
        return grid[row : row + 1]

    def sheet_headers(self, roles: Roles) -> dict[str, list[str]]:
        """Find the header of each sheet, to tell what the sheets of a workbook hold.

        Args:
            roles: The usual headers of each role, the likeliest first.

        Returns:
            The cells of the row with the most known headers, by sheet. Sheets that were set apart are missing.
        """
        chosen = self.dialect.column or {}
        return {name: grid[find_header(grid, roles, chosen)[1]].fields for name, grid in self._all_sheets().items()}

    def take_sheet(self, usual_sheets: Collection[str], dialect: Dialect) -> "Source | None":
        """Set a sheet of a workbook apart, for a second table.

        Args:
            usual_sheets: The names that it may have, in lower case.
            dialect: How the user says that it is written.

        Returns:
            A source of that sheet alone, which this one then lacks. None if there is no such sheet.
        """
        sheets = self._all_sheets()
        name = next((name for name in sheets if name.strip().casefold() in usual_sheets), None)
        if name is None or list(self._sheets) == [name]:
            return None
        other = copy.copy(self)
        other.dialect = dialect
        other._sheets = {name: sheets[name]}
        other._hidden_sheets = [each for each in (*self._sheets, *self._hidden_sheets) if each != name]
        self._sheets = {each: grid for each, grid in self._sheets.items() if each != name}
        return other

    def keep_present_columns(self, roles: Roles) -> None:
        """Forget the named columns that this file lacks, since the user may have meant those of another.

        Args:
            roles: The usual headers of each role, the likeliest first.
        """
        header = self.header(roles)
        present = set(map(plain_header, header[0].fields)) if header else set()
        chosen = {role: name for role, name in (self.dialect.column or {}).items() if plain_header(name) in present}
        self.dialect = replace(self.dialect, column=chosen)

    def require_table(self, roles: Roles, form: str, *, least: int = 2, usual_sheets: Collection[str] = ()) -> Table:
        """As `table`, but refuses a file that has none. `form` is a header to suggest."""
        if (table := self.table(roles, least=least, usual_sheets=usual_sheets)) is not None:
            return table
        first = next(iter(self._grids().values())) if self.text is None else self._head(",")
        advice = f"Give a table with the header {form}, or name its columns with {self.dialect.flag} role=Header."
        if not first:
            raise InputError(f"{self.path}: it has no header. {advice}")
        raise first[0].error(f"{quote(','.join(first[0].fields))} is not a known header. {advice}")

    def grid(self, usual_sheets: Collection[str] = ()) -> Grid:
        """Give all the cells of a table that has labels and no header, such as a matrix.

        Args:
            usual_sheets: The names, in lower case, of the sheets to prefer in a workbook.

        Returns:
            The cells, without a title above them, notes below them, or empty columns.

        Raises:
            InputError: If several sheets could be meant.
        """
        if self._frame is not None:
            height, width = self._frame.shape
            has_labels = height == width or list(self._frame.index) != list(range(height))
            grid = frame_grid(self._frame, keeps_index=has_labels)
        elif self.text is not None:
            grid = delimited_grid(self.path, self.text, delimiter_of(self.text))
        else:
            grid = self._sheets[self._only_sheet(list(self._sheets), usual_sheets) or ""]
        grid = without_notes(grid)
        note_title(grid[: grid.title_height()])
        return grid.trimmed()

    def _all_sheets(self) -> dict[str, Grid]:
        """Also where the user has chosen one."""
        if self._workbook is None:
            return {}
        if not self._is_whole and self._whole is None:
            self._whole = sheets_of(self.path, self._workbook, None)[0]
        return self._whole or self._sheets

    def _grids(self) -> dict[str, Grid]:
        if self._frame is not None and not self._sheets:
            self._sheets = {"": frame_grid(self._frame)}
        return self._sheets

    def _head(self, delimiter: str) -> Grid:
        head = (self.text or "")[:CHARACTERS_THAT_MAY_HOLD_THE_HEADER]
        blank_lines = head.count("\n", 0, len(head) - len(head.lstrip()))
        height = blank_lines + 3 * ROWS_THAT_MAY_BE_THE_HEADER
        return delimited_grid(self.path, "\n".join(head.split("\n", height)[:height]), delimiter, strict=False)

    def _header_in_text(self, roles: Roles) -> tuple[int, Grid | None, str, int]:
        """How many known headers it has, the row, its delimiter and its line."""
        best: tuple[int, Grid | None, str, int] = 0, None, ",", 1
        for delimiter in DELIMITERS:
            count, row = find_header(head := self._head(delimiter), roles, self.dialect.column or {})
            if count > best[0]:
                best = count, head[row : row + 1], delimiter, head.numbers[row]
        return best

    def _table(self, title: Grid, grid: Grid, roles: Roles) -> Table:
        note_title(title)
        table = Table(grid, roles, self.dialect.column or {}, self.dialect.decimal_mark, flag=self.dialect.flag)
        table.report_when_read()
        return table

    def _only_sheet(self, names: list[str], usual: Collection[str]) -> str | None:
        names = [name for name in names if name.casefold() in usual] or names
        if len(names) > 1:
            raise InputError(
                f"{self.path}: the sheets {' and '.join(map(quote, names[:8]))} could each be meant. "
                f"Choose one with --sheet, or for a second file as in {quote(f'{Path(self.path).name}#{names[0]}')}."
            )
        if names and self._frame is None:
            # The other sheets of moco's own export only repeat the plan.
            used = list(self._sheets) if names[0] == EXPORTED_SHEET and "plan" in usual else names
            track(os.path.realpath(self.path), self._report_sheets, used).update(used)
        return names[0] if names else None

    def _report_sheets(self, used: set[Hashable]) -> None:
        unused = [name for name in (*self._sheets, *self._hidden_sheets) if name not in used]
        remedies = [
            f"To take the distances from {quote(name)}, give {flag} {shlex.quote(f'{self.path}#{name}')}."
            for name in unused
            for flag, usual in (("--matrix", MATRIX_SHEETS), ("--graph", GRAPH_SHEETS))
            if name.casefold() in usual
        ]
        advice = f"moco reads {some_of(sorted(map(str, used)))}. {' '.join(remedies) or self.sheet_advice}"
        note_unused(self.path, "sheet", unused, advice)


def split_sheet(given: PathLike) -> tuple[str, str | None]:
    path = os.fspath(given)
    file, mark, sheet = path.rpartition("#")
    return (file, sheet) if mark and not os.path.exists(path) and os.path.isfile(file) else (path, None)


def read_table(
    source: Tabular,
    roles: Roles,
    *,
    column: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Table:
    r"""Read a user's table. A notice names the columns that are not used.

    Args:
        source: The path of a text file or a workbook, or a pandas DataFrame. `FILE#SHEET` names a sheet too.
        roles: The usual headers of each role, the likeliest first.
        column: The headers that the user has named, by role.
        sheet: The sheet of a workbook.
        encoding: The code page of text that is not Unicode.
        decimal: The decimal mark: "point" or "comma".

    Returns:
        The table, whose columns are read by their roles.

    Raises:
        InputError: If the file cannot be read, has no known header, or is malformed.

    Examples:
        >>> _ = Path("jobs.csv").write_text("Job;Due (h)\nweld;2,5\npaint;4\n")
        >>> table = read_table("jobs.csv", {"id": ["job"], "due": ["due", "deadline"]})
        >>> table.ids("id"), table.reals("due").tolist()
        (['weld', 'paint'], [2.5, 4.0])
    """
    dialect = Dialect(column, sheet, encoding, decimal)
    return Source(source, dialect).require_table(roles, ",".join(roles), least=1)


def parse_table(path: PathLike, text: str, roles: Roles, chosen: Mapping[str, str]) -> Table | None:
    """Find a table in text that has been read already. `read_table` also takes workbooks.

    Args:
        path: What messages call the file.
        text: Its text.
        roles: The usual headers of each role, the likeliest first.
        chosen: The headers that the user has named, by role. An empty one gives that role no column.

    Returns:
        The table, or None if no line near the top names two roles.

    Raises:
        InputError: If the table is malformed.
    """
    return Source(path, Dialect(chosen), text=text).table(roles)
