"""Whole and real numbers between bounds."""

import numbers
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from moco.arrays import Floats, Ints, read_only
from moco.compiler.marks import kernel
from moco.encodings.amounts import Amounts
from moco.encodings.shapes import LARGEST, arranged, checked_shape, in_words, shape_of
from moco.errors import InputError, quote

# The steps from one bound of a real number to the other. They fit 32 bits, and round decimals lie on them.
GRID = 2_000_000_000
LARGEST_REAL = 1e100


class Integers(Amounts):
    """Whole numbers: `x[element]` is from its `low` to its `high`, both included.

    The moves step one element, two, or many in a random direction. Steps have all sizes, from the whole range down to
    1. Crossover is simulated binary, or on the line through the parents. An element's components are its values in
    rising order. With more than 32 values, they are up to 32 bands of the range, and then as many parts of a band.

    Args:
        low: The least value: one for all elements, or one for each.
        high: The greatest value: one for all elements, or one for each.
        n: The number of elements, or `(rows, columns)`. By default it follows from the bounds, and is 1 if both
            are single numbers.

    Attributes:
        low: The least value of each element, as a flat array.
        high: The greatest value of each element, as a flat array.

    Raises:
        InputError: If a bound is not a whole number of 32 bits, `low` is above `high`, or the shapes do not match.

    Examples:
        >>> Integers(-5, [5, 100]).checked([-5, 100]).tolist()
        [-5, 100]
    """

    def __init__(self, low: ArrayLike, high: ArrayLike, n: int | Sequence[int] | None = None) -> None:
        remedy = f"Give whole numbers from {-LARGEST - 1:,} to {LARGEST:,}"
        least, most, shape = _bounds("Integers", low, high, n, _is_whole, remedy)
        super().__init__(least.astype(np.int64), most.astype(np.int64), shape)
        self.low, self.high = read_only(self._least), read_only(self._most)

    @kernel
    def of(self, x: Ints) -> Ints:
        """View a solution in the shape of its elements. This works in kernels and in traced methods too.

        Args:
            x: A solution.

        Returns:
            The matrix, or `x` itself if the elements form none.
        """
        return self._shape.of(x)

    def decode(self, x: Ints) -> Any:
        return self._shape.of(x).tolist()

    def checked(self, solution: Any) -> Ints:
        return super().checked(self._shape.flat(solution))


class Reals(Amounts):
    """Real numbers: `encoding.of(x)[element]` is from its `low` to its `high`, both included.

    `x` itself counts steps on a grid, which divides each range into 2,000,000,000 equal parts. The operators are those
    of `Integers`. A decoded solution is the floats, and `checked` takes those to the nearest points of the grid. It
    reads only a NumPy array of integers as `x`.

    Args:
        low: The least value: one for all elements, or one for each.
        high: The greatest value: one for all elements, or one for each.
        n: The number of elements, or `(rows, columns)`. By default it follows from the bounds, and is 1 if both
            are single numbers.

    Attributes:
        low: The least value of each element, as a flat array.
        high: The greatest value of each element, as a flat array.

    Raises:
        InputError: If a bound is not a finite number, `low` is above `high`, or the shapes do not match.

    Examples:
        >>> encoding = Reals(-1, 1, n=3)
        >>> encoding.of(encoding.checked([-1, 0.1, 1])).tolist()
        [-1.0, 0.1, 1.0]
    """

    def __init__(self, low: ArrayLike, high: ArrayLike, n: int | Sequence[int] | None = None) -> None:
        remedy = f"Give finite numbers, from {-LARGEST_REAL:g} to {LARGEST_REAL:g}"
        least, most, shape = _bounds("Reals", low, high, n, lambda bound: np.abs(bound) <= LARGEST_REAL, remedy)
        super().__init__(np.zeros(len(least), np.int64), np.where(least < most, GRID, 0), shape)
        self.low, self.high = read_only(least), read_only(most)
        # Where rounding would end just inside a bound, the grid ends just outside it, and is clipped.
        self._start = np.where(least * GRID / GRID > least, np.nextafter(least, -np.inf), least)
        self._end = np.where(most * GRID / GRID < most, np.nextafter(most, np.inf), most)

    @kernel
    def of(self, x: Ints) -> Floats:
        """Give the real numbers of a solution. This works in kernels and in traced methods too.

        Args:
            x: A solution.

        Returns:
            A new array, which is a matrix if the elements form one.
        """
        return self._shape.of(
            np.minimum(np.maximum(((GRID - x) * self._start + x * self._end) / GRID, self.low), self.high)
        )

    def decode(self, x: Ints) -> Any:
        return Reals.of(self, x).tolist()

    def checked(self, solution: Any) -> Ints:
        solution = self._shape.flat(solution)
        if isinstance(solution, np.ndarray) and solution.dtype.kind in "iu":
            return super().checked(solution)
        values = _floats_in(solution)
        if values is None or values.shape != (self.size,):
            raise InputError(f"it is not a list of {self.size} numbers")
        for first in np.flatnonzero(~((values >= self.low) & (values <= self.high)))[:1]:
            bounds = f"{self.low[first]} to {self.high[first]}"
            raise InputError(f"its element {self._shape.name_of(first)} is {values[first]}, not {bounds}")
        widths = np.where(self.low < self.high, self.high - self.low, 1.0)
        return super().checked(np.rint((values - self.low) / widths * GRID).astype(np.int64))


def _is_whole(bound: Floats) -> NDArray[np.bool_]:
    is_whole: NDArray[np.bool_] = (bound == np.rint(bound)) & (bound >= -LARGEST - 1) & (bound <= LARGEST)
    return is_whole


def _floats_in(given: Any) -> Floats | None:
    """None unless it is a number, or an array of them."""
    if shape_of(given) is None:
        return None
    array = np.asarray(given)
    if array.dtype.kind in "iuf" or (
        array.dtype == object and all(isinstance(each, numbers.Real) for each in array.flat)
    ):
        try:
            return array.astype(np.float64)
        except OverflowError:
            return np.full(array.shape, np.inf)
    return None


def _bounds(
    kind: str, low: Any, high: Any, n: Any, is_usable: Callable[[Floats], NDArray[np.bool_]], remedy: str
) -> tuple[Floats, Floats, tuple[int, ...]]:
    """Both flat, with an entry for each element, and the shape of the elements."""
    least, most = (_bound(f"{kind}' {name}", each, is_usable, remedy) for name, each in (("low", low), ("high", high)))
    wanted = None if n is None else checked_shape(f"{kind}' n", n)
    try:
        shape = wanted or np.broadcast_shapes(least.shape, most.shape, (1,))
        least, most = (np.broadcast_to(bound, shape).flatten() for bound in (least, most))
    except ValueError:
        counts = " and ".join(in_words(bound.shape or (1,)) for bound in (least, most))
        elements = f", for {in_words(wanted)} elements" if wanted else ""
        raise InputError(
            f"{kind}' low and high have {counts} numbers{elements}. Give one for all elements, or one for each."
        ) from None
    for first in np.flatnonzero(least > most)[:1]:
        raise InputError(
            f"{kind}' low is {least[first]:.15g} for element {arranged(shape).name_of(first)}, which is above its high "
            f"of {most[first]:.15g}. Give low first, and then high."
        )
    return least, most, shape


def _bound(name: str, given: Any, is_usable: Callable[[Floats], NDArray[np.bool_]], remedy: str) -> Floats:
    bound = _floats_in(given)
    if bound is None or not bound.size:
        raise InputError(f"{name} is {quote(given)}. Give one number for all elements, or a list with one for each.")
    for first in np.flatnonzero(~is_usable(bound))[:1]:
        place = f" for element {arranged(bound.shape).name_of(first)}" if bound.ndim else ""
        raise InputError(f"{name} is {bound.flat[first]:.15g}{place}. {remedy}.")
    return bound
