"""Elements in a row or in a matrix. `x` is always flat, row after row."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moco.arrays import Ints
from moco.compiler.marks import kernel
from moco.errors import InputError, quote, whole_number

LARGEST = 2**31 - 1


class Row:
    """A kernel returns one type, so a row and a matrix each have a class."""

    @kernel
    def of(self, numbers: NDArray[Any]) -> NDArray[Any]:
        return numbers

    def flat(self, solution: Any) -> Any:
        return solution

    def name_of(self, element: int) -> str:
        return str(element)


class Matrix(Row):
    def __init__(self, shape: tuple[int, ...]) -> None:
        # Kernels see no tuples, but they see the shape of an array.
        self.pattern = np.zeros(shape, np.bool_)

    @kernel
    def of(self, numbers: NDArray[Any]) -> NDArray[Any]:
        return numbers.reshape(self.pattern.shape)

    def flat(self, solution: Any) -> Any:
        """Of a solution that is given as the matrix, or flat already."""
        if shape_of(solution) not in (self.pattern.shape, (self.pattern.size,)):
            raise InputError(f"it is not a matrix of {in_words(self.pattern.shape)} numbers")
        return solution.ravel() if isinstance(solution, np.ndarray) else np.ravel(solution).tolist()

    def name_of(self, element: int) -> str:
        return str(tuple(map(int, np.unravel_index(element, self.pattern.shape))))


def arranged(shape: tuple[int, ...]) -> Row:
    return Matrix(shape) if len(shape) > 1 else Row()


def checked_shape(name: str, n: Any) -> tuple[int, ...]:
    """Of a count of elements, or of rows and columns."""
    is_several = isinstance(n, tuple | list) and len(n) > 0
    shape = tuple(whole_number(name, length, 1, LARGEST) for length in (n if is_several else [n]))
    if math.prod(shape) > LARGEST:
        raise InputError(f"{name} is {quote(n)}. Give at most {LARGEST:,} elements in all.")
    return shape


def shape_of(given: Any) -> tuple[int, ...] | None:
    """None for rows of different lengths."""
    try:
        return tuple(np.shape(given))
    except ValueError:
        return None


def spread(numbers: Ints, shape: tuple[int, ...]) -> Ints | None:
    """One for each element, by NumPy's broadcasting. None if they do not fit."""
    try:
        return np.broadcast_to(numbers, shape).flatten()
    except ValueError:
        return None


def in_words(shape: tuple[int, ...]) -> str:
    return " by ".join(map(str, shape))
