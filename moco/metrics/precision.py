"""Units and origins in which no digit is lost. Both changes are exact in floating point."""

import numpy as np

from moco.archive.dominance import non_dominated_rows
from moco.arrays import Floats

# Relative to the values, a smaller range is a rounding error, and a larger one needs no other origin.
NARROW_RANGES = (1e-15, 1e-3)


def origin_for(*tables: Floats) -> Floats:
    """Just below the values of each objective whose range is narrow beside their size, and otherwise 0."""
    rows = np.vstack(tables)
    if not len(rows):
        return np.zeros(rows.shape[1])
    lowest = rows.min(axis=0)
    ranges = np.ptp(rows, axis=0)
    least, most = (share * np.abs(lowest) for share in NARROW_RANGES)
    return np.where((least < ranges) & (ranges < most), lowest - ranges, 0.0)


def unit_for(*tables: Floats) -> float:
    """A power of two of the values' size, in which squares neither overflow nor vanish."""
    return float(np.ldexp(1.0, np.frexp(max(np.abs(table).max(initial=0.0) for table in tables))[1]))


def best_rows(minimised: Floats) -> list[int]:
    """The non-dominated rows. What counts as a rounding error does not grow with an offset that all values share."""
    return non_dominated_rows(minimised - origin_for(minimised))


def best_points(minimised: Floats) -> Floats:
    return minimised[best_rows(minimised)]
