"""A model's rows in a size that suits the absolute tolerances of HiGHS, and how far it can be trusted with them."""

from typing import Any

import numpy as np

from moco import LinearModel
from moco.arrays import Floats

# A row's largest factor is scaled to lie between these. With a finer factor, HiGHS may cut off feasible solutions.
LARGEST_FACTORS_OF_A_ROW = (1.0, 1e6)
FINEST_FACTOR = 1e-6
# Of a row's largest factor to its least. From the first two, HiGHS now and then gives a false proof, though hardly ever
# the same one with and without presolving. At the last, the least factor is within its tolerance.
DOUBTFUL_RATIO_OF_A_ROW = 1e4
DOUBTFUL_RATIO_OF_AN_OBJECTIVE = 1e6
UNSOUND_RATIO = 1e8
# Of a row's largest factor to the factors' common divisor: sums of 30000001 and 50000004 differ as little as if the row
# had small factors. Beyond this range the digits are those of any real number, whose sums seldom nearly tie.
DOUBTFUL_DIVISIONS = (1e6, 1e12)
DIGITS = 14


class ScaledRows:
    """The `scales` are powers of two, and so exact. No proof holds unless the rows `are_sound`, and one needs
    confirming where they `are_doubtful`. An objective counts too, since a limit makes a row of it."""

    def __init__(self, model: LinearModel) -> None:
        from scipy.sparse import csr_array

        self.matrix = model.matrix()
        objectives = csr_array(model.objectives()[0])
        ratio = _widest_ratio(self.matrix, model)
        self.has_doubtful_constraints = ratio >= DOUBTFUL_RATIO_OF_A_ROW or _is_finely_divided(self.matrix)
        self.are_doubtful = (
            self.has_doubtful_constraints
            or _widest_ratio(objectives, model) >= DOUBTFUL_RATIO_OF_AN_OBJECTIVE
            or _is_finely_divided(objectives)
        )
        lengths = np.diff(self.matrix.indptr)
        largest = np.ones(len(lengths))
        largest[lengths > 0] = _largest(self.matrix)
        self.scales = 2.0 ** np.ceil(np.log2(largest.clip(*LARGEST_FACTORS_OF_A_ROW) / largest))
        self.matrix.data = self.matrix.data * np.repeat(self.scales, lengths)
        self.are_sound = bool(ratio < UNSOUND_RATIO and np.abs(self.matrix.data).min(initial=1.0) >= FINEST_FACTOR)


def _for_each_row(operation: np.ufunc, matrix: Any, terms: Any) -> Floats:
    """Empty rows are left out."""
    return operation.reduceat(terms, matrix.indptr[:-1][np.diff(matrix.indptr) > 0])


def _largest(matrix: Any) -> Floats:
    return _for_each_row(np.maximum, matrix, np.abs(matrix.data))


def _widest_ratio(matrix: Any, model: LinearModel) -> float:
    """The factor of a continuous variable is small only if it stays so over the variable's whole range."""
    ranges = np.where(model.is_whole, 1.0, np.maximum(model.highest - model.lowest, 1.0))
    least = _for_each_row(np.minimum, matrix, np.abs(matrix.data) * ranges[matrix.indices])
    return float((_largest(matrix) / least).max(initial=1.0))


def _is_finely_divided(matrix: Any) -> bool:
    largest = _largest(matrix)
    lengths = np.diff(matrix.indptr)
    units = 10.0 ** (np.ceil(np.log10(largest)) - DIGITS)
    whole = np.round(np.abs(matrix.data) / np.repeat(units, lengths[lengths > 0])).astype(np.int64)
    divisions = largest / units / _for_each_row(np.gcd, matrix, whole)
    return bool(((DOUBTFUL_DIVISIONS[0] <= divisions) & (divisions <= DOUBTFUL_DIVISIONS[1])).any())
