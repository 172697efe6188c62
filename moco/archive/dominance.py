"""The non-dominated rows of a table."""

import moocore
import numpy as np

from moco.arrays import Floats


def non_dominated_rows(minimised: Floats) -> list[int]:
    """In the order of their values, without repeats. Values that differ by a rounding error are equal."""
    mantissas, exponents = np.frexp(minimised)
    rounded = np.where(minimised == np.floor(minimised), minimised, np.ldexp(np.round(mantissas, 13), exponents))
    order = np.lexsort(rounded.T[::-1])
    is_single = len(order) < 2 or rounded.shape[1] == 1
    rows: list[int] = (order[:1] if is_single else order[moocore.is_nondominated(rounded[order])]).tolist()
    return rows


def non_dominated(minimised: Floats) -> Floats:
    return minimised[non_dominated_rows(minimised)]
