"""What a problem needs to make its `Sketch`."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from moco.arrays import Floats, Ints
from moco.core.sketch import Layer, Sketch, Ways
from moco.errors import InputError, quote
from moco.kernels import Distances
from moco.reporting.atlas import Atlas


def checked_columns(columns: Mapping[str, Sequence[Any]] | None, count: int) -> dict[str, Sequence[str | float]]:
    """The user's own, with text or a finite number for each of so many places."""
    checked: dict[str, Sequence[str | float]] = {}
    for name, cells in (columns or {}).items():
        if len(cells) != count:
            raise InputError(f"The column {quote(name)} has {len(cells)} cells for {count} places. Give one for each.")
        kinds = set(map(type, cells))
        is_plain = kinds <= {str} or (kinds == {float} and np.abs(cells).max() < 1e300)
        checked[str(name)] = (
            cells if is_plain else [cell if type(cell) is float and abs(cell) < 1e300 else str(cell) for cell in cells]
        )
    return checked


def layer_of(ids: Sequence[str], positions: Floats, columns: Mapping[str, Sequence[Any]], rows: Ints) -> Layer:
    """Of these rows of the input, which `ids` name."""
    x, y = positions[rows].T.tolist() if len(positions) else ([], [])
    listed = rows.tolist()
    return Layer(ids, x, y, {name: [cells[row] for row in listed] for name, cells in columns.items()})


def ways_of(sketch: Sketch, solutions: Iterable[Any], distances: Distances, rows: Ints) -> Ways:
    """For `Problem.ways_used`. `rows` has the row in `distances` of each hub, and then of each place."""
    return Atlas(sketch).ways(solutions, distances, rows)
