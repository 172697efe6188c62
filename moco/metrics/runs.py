"""Which rows of a file of points belong to which run."""

import logging
import re
from bisect import bisect
from itertools import pairwise

import numpy as np

from moco.errors import quote
from moco.io import note_unused
from moco.io.tables.lines import Line

RUN_COLUMNS = ("run", "seed")
# A spreadsheet saves a blank row as its delimiters.
_SEPARATOR = re.compile(r"\s*#|[\s,;|]*$")
_HEADING = re.compile(r"^[ \t]*#+[ \t]*(run|seed)[ \t:=_#]*\d.*", re.IGNORECASE | re.MULTILINE)

logger = logging.getLogger("moco")


def block_starts(text: str, rows: list[Line]) -> list[int]:
    """The rows, other than the first, that follow a blank or # line."""
    lines = text.split("\n")
    numbers = [row.number for row in rows]
    after_gaps = (np.flatnonzero(np.diff(numbers) > 1) + 1).tolist()
    return [row for row in after_gaps if any(map(_SEPARATOR.match, lines[numbers[row - 1] : numbers[row] - 1]))]


def rows_by_run(rows: list[Line], starts: list[int], run_columns: dict[str, int]) -> dict[str, list[int]]:
    """The rows of each run, by its name. The rows of a run are in one block, and agree in the `run_columns`."""
    blocks = [range(start, stop) for start, stop in pairwise([0, *starts, len(rows)])]
    if not run_columns:
        return {f"run {number}": list(block) for number, block in enumerate(blocks, 1)}
    runs: dict[tuple[str, int], list[int]] = {}
    for number, block in enumerate(blocks, 1):
        for row in block:
            name = ", ".join(f"{title} {rows[row].fields[column]}" for title, column in run_columns.items())
            runs.setdefault((name, number), []).append(row)
    names_repeat = len({name for name, _ in runs}) < len(runs)
    return {f"{name}, part {number}" if names_repeat else name: run for (name, number), run in runs.items()}


def note_headings_that_differ(text: str, rows: list[Line], starts: list[int]) -> None:
    """Give notice where comments such as `# run 2` show other runs than the blocks between blank or # lines."""
    if not _HEADING.search(text):
        return
    path = rows[0].path
    headings = {number: line.strip() for number, line in enumerate(text.split("\n"), 1) if _HEADING.match(line)}
    numbers = list(headings)
    # Each block belongs to the nearest heading above it.
    blocks: dict[int, list[int]] = {}
    for start in [0, *starts]:
        blocks.setdefault(bisect(numbers, rows[start].number) - 1, []).append(rows[start].number)
    empty = [heading for index, heading in enumerate(headings.values()) if index not in blocks]
    note_unused(path, "heading", empty, "A run with no points is left out, and the others are numbered as they come.")
    for index, first_lines in blocks.items():
        if index >= 0 and len(first_lines) > 1:
            logger.warning(
                "%s, line %d: a blank or # line above it starts a new run within %s. Begin a comment with %%.",
                path,
                first_lines[1],
                quote(headings[numbers[index]]),
            )
