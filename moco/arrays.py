"""Names for the array types in signatures, and small helpers for arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

__all__ = ["Floats", "Ints"]

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """Protect an array from changes, without copying it.

    Args:
        array: Any array.

    Returns:
        A view that follows `array` and cannot change it.
    """
    view = array.view()
    view.flags.writeable = False
    return view


def numbers_in(given: Any) -> Floats:
    """The numbers in a number, a sequence, or text with commas. Empty if they cannot be read."""
    try:
        return np.atleast_1d(np.array(given.split(",") if isinstance(given, str) else given, np.float64))
    except (TypeError, ValueError, OverflowError):
        return np.empty(0)


def evenly_spaced(count: int, most: int) -> list[int]:
    """No more than `most` of `count` rows, from the first to the last."""
    rows: list[int] = np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()
    return rows
