"""The tables of a feed."""

import os
from collections.abc import Iterable, Sequence

import numpy as np

from moco import InputError
from moco.arrays import Ints
from moco.authoring import quote
from moco.io import Dialect, PathLike, Source, Table, decode_text, is_number, note_unused
from moco_problems.location.gtfs.folders import FeedFolder

# A feed can lose thousands of trips or stops for one reason.
MOST_RECORDS_NAMED = 10


class Feed:
    def __init__(self, given: PathLike, encoding: str | None) -> None:
        self._folder = FeedFolder(given)
        self._encoding = encoding
        self.path = self._folder.path
        # For each file that was read.
        self._unused_columns: dict[str, list[str]] = {}

    def table(self, name: str, *columns: str, optional: Sequence[str] = ()) -> Table | None:
        """None if the file is absent, or has no rows."""
        title = os.path.join(self.path, name)
        text = decode_text(title, self._folder.read(name), may_be_empty=True, encoding=self._encoding)
        if "\n" not in text.strip():
            return None
        source = Source(title, Dialect(strict=True), text=text)
        if (table := source.table({column: (column,) for column in (*columns, *optional)})) is None:
            return None
        for column in columns:
            if column not in table:
                raise table.header.error(
                    f"no column is named {column}. Give the file a header that has it, with commas between the cells."
                )
        self._unused_columns[name] = list(table.unused.values())
        return table

    def required(self, name: str, *columns: str, optional: Sequence[str] = ()) -> Table:
        if (table := self.table(name, *columns, optional=optional)) is None:
            raise InputError(
                f"{self.path}: it has no {name} with rows in it. Give a whole GTFS feed in one folder, or a table."
            )
        return table

    def note_lost(self, file: str, noun: str, names: Iterable[object], reason: str) -> None:
        """Names records that count for nothing."""
        note_unused(os.path.join(self.path, file), noun, names, reason, most=MOST_RECORDS_NAMED)

    def note_unused_parts(self) -> None:
        """Names the folders, files and columns that were not read."""
        self._folder.note_the_rest()
        files = [name for name in self._folder.names if name not in self._unused_columns]
        columns = [column for names in self._unused_columns.values() for column in names]
        if files and columns:
            listed = ", ".join(map(quote, dict.fromkeys(columns)))
            note_unused(self.path, "file", files, f"These columns of the other files are not used either: {listed}.")
        else:
            note_unused(self.path, "file" if files else "column", files or columns)


def optional_texts(table: Table, role: str) -> list[str]:
    return table.texts(role, may_be_blank=True) if role in table else [""] * len(table.rows)


def codes_in(table: Table, role: str, most: int) -> Ints:
    """Whole numbers from 0 to `most`, where a blank or an absent column is 0. pandas writes 1 as 1.0."""
    texts = optional_texts(table, role)
    codes = {text: float(text) if is_number(text) else -1 if text else 0 for text in dict.fromkeys(texts)}
    for text, code in codes.items():
        if code not in range(most + 1):
            raise table.rows[texts.index(text)].error(f"{role} is {quote(text)}. Give 0 to {most}, or a blank.")
    return np.array(list(map(codes.__getitem__, texts)), np.int64)


def rows_named(table: Table, role: str, ids: list[str], file: str, *, may_be_blank: bool = False) -> Ints:
    """The row in `file` that each cell names; -1 for a blank."""
    rows = {name: row for row, name in enumerate(ids)} | {"": -1}
    texts = table.texts(role, may_be_blank=may_be_blank)
    found = np.array([rows.get(text, -2) for text in texts])
    if found.min() < -1:
        row = int(found.argmin())
        raise table.rows[row].error(f"the {role} {quote(texts[row])} is not in {file}. Add it there, or drop this row.")
    return found
