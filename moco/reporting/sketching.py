"""What a problem needs to make its `Sketch`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from moco.arrays import Floats, Ints
from moco.core.sketch import Layer, Sketch, Ways
from moco.errors import InputError, quote
from moco.io.tables.units import DISTANCE
from moco.kernels import Distances
from moco.reporting.geometry import Geometry


def checked_columns(columns: Mapping[str, Sequence[Any]] | None, count: int) -> dict[str, Sequence[str | float]]:
    """Check the input's extra columns, such as addresses, which a `Layer` carries into the exports.

    Args:
        columns: The cells under each header, or None.
        count: The number of places.

    Returns:
        The columns, in which every cell is a finite float or has become text.

    Raises:
        InputError: If a column does not have `count` cells.
    """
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


def layer_of(
    ids: Sequence[str],
    positions: Floats,
    columns: Mapping[str, Sequence[Any]],
    rows: Ints,
    figures: Mapping[str, Floats] | None = None,
) -> Layer:
    """Make a `Layer`, the places of one kind in a sketch, from some rows of the input.

    Args:
        ids: An id for each of `rows`.
        positions: x and y for every row of the input. Empty if they are not known.
        columns: The input's extra columns, with a cell for every row of the input.
        rows: The rows to take.
        figures: The problem's numbers by role, such as "cost", each with a number for every row of the input. NaN and
            infinity count as blank, and a role that is blank for all of `rows` is left out.

    Returns:
        The layer of those places.
    """
    x, y = positions[rows].T.tolist() if len(positions) else ([], [])
    listed = rows.tolist()
    known = {
        role: [number if math.isfinite(number) else None for number in numbers[rows].tolist()]
        for role, numbers in (figures or {}).items()
        if np.isfinite(numbers[rows]).any()
    }
    return Layer(ids, x, y, {name: [cells[row] for row in listed] for name, cells in columns.items()}, known)


def unit_of(distances: Distances) -> str:
    """Name the unit of some distances, for a sketch's `units`.

    Args:
        distances: The problem's distances.

    Returns:
        Such as "km", "m" or "min". Empty if it is not known.
    """
    if distances.unit is None:
        return "km" if distances.geographic and not distances.is_given else ""
    return "" if distances.unit == DISTANCE else distances.unit


def ways_of(sketch: Sketch, solutions: Iterable[Any], distances: Distances, rows: Ints) -> Ways:
    """Measure the connections between places that some solutions use, for `Problem.ways_used`.

    Args:
        sketch: The problem's sketch.
        solutions: Solutions in the form that `decode` returns.
        distances: The problem's distances.
        rows: The row in `distances` of each hub, and then of each place.

    Returns:
        The legs of their paths, and the links from places to the sites that they are assigned to.

    Raises:
        InputError: If a solution names a place that is not in the sketch.
    """
    return Geometry(sketch).ways(solutions, distances, rows)
