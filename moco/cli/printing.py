"""A result as plain text, on standard output."""

import shutil
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np

from moco.formatting import counted, describe_values, format_number, printable
from moco.result import Result

MOST_POINTS = 25
MOST_ENTRIES = 50
MOST_ITEMS = 200


def print_result(result: Result, point: int | None, everything: bool) -> None:
    """Long fronts and plans are cut short, unless `everything` is asked for."""
    print("\n".join(_lines(result, result.recommended if point is None else point, everything)))


def _lines(result: Result, point: int | None, everything: bool) -> Iterator[str]:
    seed = f", seed {printable(result.run['seed'])}" if "seed" in result.run else ""
    effort = f"{counted(result.evaluations, 'evaluation')} in {result.seconds:.2f} s{seed}"
    yield f"{printable(result.problem)}: {result.status}, {effort}"
    if point is not None:
        yield from ("", f"Pareto front: {counted(len(result.values), 'point')}", *_front(result, point, everything))
        label = "Recommended" if point == result.recommended else "Chosen"
        yield from ("", f"{label}: point {point}, {describe_values(result.objectives, result.values[point])}")
        yield from _solution(result.solutions[point], everything)
    elif nearest := result.least_violating:
        yield "No feasible solution was found. Loosen the limits, or search for longer."
        values = describe_values(result.objectives, nearest["values"])
        yield from ("", f"The nearest has {values}, and breaks the limits by {format_number(nearest['violation'])}:")
        yield from _solution(nearest["solution"], everything)
    for note in result.notes:
        yield from ("", f"Note: {printable(note)}")


def _front(result: Result, point: int, everything: bool) -> Iterator[str]:
    count = len(result.values)
    spaced = range(count) if everything else np.linspace(0, count - 1, min(count, MOST_POINTS)).round().astype(int)
    rows = sorted({*spaced, point})
    table = [["point", *(printable(objective.name) for objective in result.objectives)]]
    table += [[str(row), *map(format_number, result.values[row])] for row in rows]
    widths = [max(map(len, column)) + 2 for column in zip(*table, strict=True)]
    for row, cells in zip([-1, *rows], table, strict=True):
        mark = "  <- recommended" if row == result.recommended else "  <- chosen" if row == point else ""
        yield "".join(cell.rjust(width) for cell, width in zip(cells, widths, strict=True)) + mark
    if len(rows) < count:
        yield f"  ({len(rows)} of {count} points; --all prints every one)"


def _solution(solution: Any, everything: bool) -> Iterator[str]:
    """A line for each field, or for each entry of a field that lists records."""
    width = max(40, shutil.get_terminal_size((120, 24)).columns)
    for name, value in solution.items() if isinstance(solution, dict) else [("solution", solution)]:
        if isinstance(value, list) and value and all(isinstance(entry, dict) for entry in value):
            shown = value if everything else value[:MOST_ENTRIES]
            texts = [f"{number}. {_inline(entry, everything)}" for number, entry in enumerate(shown, 1)]
            texts += [f"({len(value) - len(shown)} more; --all prints them)"] * (len(shown) < len(value))
        else:
            texts = [f"{printable(name)}: {_inline(value, everything)}"]
        for text in texts:
            yield from textwrap.wrap(
                text, width, initial_indent="  ", subsequent_indent="      ", break_on_hyphens=False
            )


def _inline(value: Any, everything: bool, depth: int = 0) -> str:
    if isinstance(value, dict) and depth < 4:
        parts = [
            f"{printable(name)}{f' ({len(item)}):' if isinstance(item, list) else ''} "
            + _inline(item, everything, depth + 1)
            for name, item in value.items()
        ]
        return ", ".join(parts)
    if isinstance(value, list) and depth < 4:
        items = [_inline(item, everything, depth + 1) for item in (value if everything else value[:MOST_ITEMS])]
        separator = ", " if any(" " in item for item in items) else " "
        return (separator.join(items) or "none") + (" ... (--all prints the rest)" if len(items) < len(value) else "")
    return format_number(value) if isinstance(value, float) else printable(value)
