"""A mixed-integer linear model, which a problem may offer to `exact`."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from moco.arrays import Floats, Ints
from moco.errors import PluginError

MOST_DECIMALS_OF_A_STEP = 4


class LinearModel:
    """A mixed-integer linear model. Variables and rows are added in blocks, as arrays of their numbers.

    Arguments broadcast against each other. Set `decode` to a function that turns the values of all variables into `x`.
    Every feasible `x` must be matched by a solution of the model, and a decoded solution must be at least as good as
    the model's objectives say.

    Examples:
        >>> model = LinearModel()
        >>> taken = model.variables(3)
        >>> model.add(model.rows(1, highest=10), taken, [2, 3, 9])
        >>> model.objective(taken, [5, 4, 1], step=1)
        >>> model.decode = lambda values: values[taken].round()
        >>> model.matrix().toarray().tolist()
        [[2.0, 3.0, 9.0]]
    """

    def __init__(self) -> None:
        self.lowest, self.highest, self.row_lowest, self.row_highest = np.empty((4, 0))
        self.is_whole = np.empty(0, np.bool_)
        self.steps: list[float] = []
        self.decode: Callable[[Floats], ArrayLike] | None = None
        self._terms: list[tuple[Any, ...]] = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
        self._objectives: list[tuple[Any, Any, float]] = []

    def variables(
        self, shape: int | tuple[int, ...], *, lowest: ArrayLike = 0.0, highest: ArrayLike = 1.0, whole: bool = True
    ) -> Ints:
        """Add variables, by default of 0 or 1.

        Args:
            shape: How many, or the shape of their array.
            lowest: The lower bound of each.
            highest: The upper bound of each.
            whole: Whether they take only whole numbers.

        Returns:
            Their numbers.

        Raises:
            PluginError: If a bound is not finite.
        """
        numbers = len(self.lowest) + np.arange(np.prod(shape, dtype=np.int64)).reshape(shape)
        self.lowest = np.append(self.lowest, np.broadcast_to(lowest, numbers.shape))
        self.highest = np.append(self.highest, np.broadcast_to(highest, numbers.shape))
        self.is_whole = np.append(self.is_whole, np.full(numbers.size, whole))
        if not (np.isfinite(self.lowest).all() and np.isfinite(self.highest).all()):
            raise PluginError(
                "A variable of the linear model has no finite bound. Give it a finite lowest and highest."
            )
        return numbers

    def rows(self, shape: int | tuple[int, ...], *, lowest: ArrayLike = -np.inf, highest: ArrayLike = np.inf) -> Ints:
        """Add constraints: the sum of each row's terms lies between its bounds.

        Args:
            shape: How many, or the shape of their array.
            lowest: The lower bound of each.
            highest: The upper bound of each.

        Returns:
            Their numbers.
        """
        numbers = len(self.row_lowest) + np.arange(np.prod(shape, dtype=np.int64)).reshape(shape)
        self.row_lowest = np.append(self.row_lowest, np.broadcast_to(lowest, numbers.shape))
        self.row_highest = np.append(self.row_highest, np.broadcast_to(highest, numbers.shape))
        return numbers

    def add(self, rows: ArrayLike, variables: ArrayLike, factors: ArrayLike = 1.0) -> None:
        """Add the term `factor x variable` to each of some rows.

        Args:
            rows: The numbers of the rows.
            variables: The number of the variable for each row.
            factors: The factor (coefficient) for each row.
        """
        self._terms.append(tuple(each.ravel() for each in np.broadcast_arrays(rows, variables, factors)))

    def objective(
        self, variables: ArrayLike, factors: ArrayLike = 1.0, *, constant: float = 0.0, step: float = 0.0
    ) -> None:
        """Add the problem's next objective. Do not negate a maximised one.

        Args:
            variables: The numbers of the variables that it sums.
            factors: The factor of each.
            constant: What is added to the sum.
            step: If it is not 0, the objective's values differ by multiples of this.
        """
        numbers, amounts = (each.ravel() for each in np.broadcast_arrays(variables, factors))
        self._objectives.append((numbers, amounts, float(constant)))
        self.steps.append(float(step))

    def matrix(self) -> Any:
        """Collect the terms.

        Returns:
            A SciPy sparse array, with a row for each constraint and a column for each variable.
        """
        from scipy.sparse import csr_array

        rows, variables, factors = map(np.concatenate, zip(*self._terms, strict=True))
        # SciPy 1.13 gives HiGHS only indices of 32 bits.
        places = rows.astype(np.int32), variables.astype(np.int32)
        matrix = csr_array((factors, places), (len(self.row_lowest), len(self.lowest)))
        matrix.sum_duplicates()  # which SciPy 1.13.0 leaves undone
        matrix.eliminate_zeros()
        return matrix

    def objectives(self) -> tuple[Floats, Floats]:
        """Collect the objectives.

        Returns:
            Each objective's factor for each variable, and each objective's constant.
        """
        factors = [np.bincount(numbers, amounts, len(self.lowest)) for numbers, amounts, _ in self._objectives]
        return np.array(factors, np.float64), np.array([constant for _, _, constant in self._objectives])


def step_of(amounts: ArrayLike) -> float:
    """Find the `step` of a linear model's objective.

    Args:
        amounts: The objective's factors.

    Returns:
        The greatest number of which all are multiples, if it has four decimals at most. Otherwise 0.
    """
    for decimals in range(MOST_DECIMALS_OF_A_STEP + 1):
        scaled = np.ravel(amounts) * 10.0**decimals
        if np.abs(scaled).max(initial=0.0) < 1e12 and np.allclose(scaled, scaled.round(), rtol=1e-13, atol=0.0):
            return (int(np.gcd.reduce(scaled.round().astype(np.int64))) or 1) / 10.0**decimals
    return 0.0
