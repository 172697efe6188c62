"""Single cells of a table, for messages; and columns that a reader rewrites."""

import logging
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from moco import InputError
from moco.authoring import quote
from moco.io import Grid, Table

logger = logging.getLogger("moco")


class Cell(NamedTuple):
    """It still names its place after the table's rows have been merged."""

    rows: Grid
    row: int
    column: int
    heading: str

    @property
    def shown(self) -> str:
        text = self.rows[self.row].fields[self.column]
        return quote(text) if text else "empty"

    def error(self, rest: str) -> InputError:
        """`rest` follows "column 'Opens' is '9.5'", and so begins with its punctuation."""
        return self.rows[self.row].error(f"column {quote(self.heading)} is {self.shown}{rest}")

    def note(self, rest: str) -> None:
        logger.warning("%s", self.error(rest))


def cell_at(table: Table, row: int, role: str) -> Cell:
    return Cell(table.rows, row, table.column_of(role), table.heading(role))


def spelling(name: str) -> str:
    """The same for names that people take for one: whatever their case, spaces and apostrophes."""
    return re.sub(r"[\s'`\u2018\u2019]|\.$", "", unicodedata.normalize("NFKC", name).casefold())


def rewrite(table: Table, column: int, cells: Sequence[Any]) -> None:
    rows: list[Sequence[Any]] = [
        (*row[:column], cell, *row[column + 1 :]) for row, cell in zip(table.rows.rows, cells, strict=True)
    ]
    table.replace_rows(replace(table.rows, rows=rows))
