"""Triangular fuzzy numbers, their rankings, and membership shapes.

Every function is a kernel. A fuzzy number is any three floats in order, lowest, modal and highest: a tuple, a row of
an array, or in plain Python a `Triangular`.
"""

import math
import numbers
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from moco.arrays import Floats
from moco.compiler.marks import kernel
from moco.core.comparison import Comparison
from moco.errors import InputError, quote

__all__ = [
    "Kerre",
    "Triangular",
    "add",
    "alpha_cut",
    "divide",
    "falling",
    "gaussian",
    "kerre",
    "kerre_distances",
    "multiply",
    "rising",
    "scale",
    "subtract",
    "trapezoid",
    "triangle",
    "yager",
]

Triple = tuple[float, float, float]
# Relative to the numbers' size, a smaller difference between Kerre's distances is rounding.
TIE = 1e-12


@dataclass(frozen=True)
class Triangular:
    """A fuzzy number with operators, for plain Python. It has no `<`, since `yager` and `kerre` rank differently.

    Args:
        low: The lowest possible value.
        mode: The most plausible value.
        high: The highest possible value.

    Raises:
        InputError: If they are not three finite numbers in that order.

    Examples:
        >>> Triangular(1, 2, 4) + Triangular(0, 1, 1)
        Triangular(low=1, mode=3, high=5)
    """

    low: float
    mode: float
    high: float

    def __post_init__(self) -> None:
        if not all(isinstance(each, numbers.Real) and math.isfinite(each) for each in self):
            raise InputError(f"The fuzzy number {quote(tuple(self))} cannot be used. Give three finite numbers.")
        if not self.low <= self.mode <= self.high:
            raise InputError(f"The fuzzy number {quote(tuple(self))} is out of order. Give lowest, modal, highest.")

    def __iter__(self) -> Iterator[float]:
        return iter((self.low, self.mode, self.high))

    def __getitem__(self, index: int) -> float:
        return (self.low, self.mode, self.high)[index]

    def __add__(self, other: "Triangular | float") -> "Triangular":
        return _combined(add, self, other)

    def __sub__(self, other: "Triangular | float") -> "Triangular":
        return _combined(subtract, self, other)

    def __rsub__(self, other: float) -> "Triangular":
        return _combined(subtract, other, self)

    def __mul__(self, other: "Triangular | float") -> "Triangular":
        return _combined(multiply, self, other)

    def __truediv__(self, other: "Triangular | float") -> "Triangular":
        return _combined(divide, self, other)

    def __rtruediv__(self, other: float) -> "Triangular":
        return _combined(divide, other, self)

    def __neg__(self) -> "Triangular":
        return Triangular(*scale(self, -1.0))

    __radd__ = __add__
    __rmul__ = __mul__


Number = Triangular | Sequence[float] | Floats


def _combined(operation: Callable[[Number, Number], Triple], *operands: Triangular | float) -> Triangular:
    first, second = (each if isinstance(each, Triangular) else Triangular(each, each, each) for each in operands)
    return Triangular(*operation(first, second))


@kernel
def add(first: Number, second: Number) -> Triple:
    """Add two fuzzy numbers.

    Args:
        first: A fuzzy number.
        second: Another.

    Returns:
        The sum's lowest, modal and highest value.
    """
    return first[0] + second[0], first[1] + second[1], first[2] + second[2]


@kernel
def subtract(first: Number, second: Number) -> Triple:
    """Subtract one fuzzy number from another.

    Args:
        first: A fuzzy number.
        second: The one to subtract.

    Returns:
        The difference's lowest, modal and highest value.
    """
    return first[0] - second[2], first[1] - second[1], first[2] - second[0]


@kernel
def scale(number: Number, factor: float) -> Triple:
    """Multiply a fuzzy number by a crisp one.

    Args:
        number: A fuzzy number.
        factor: A crisp number of either sign.

    Returns:
        The product's lowest, modal and highest value.
    """
    one_end = factor * number[0]
    other_end = factor * number[2]
    return min(one_end, other_end), factor * number[1], max(one_end, other_end)


@kernel
def multiply(first: Number, second: Number) -> Triple:
    """Multiply two fuzzy numbers. The result is a triangle, though the true product's sides are curved.

    Args:
        first: A fuzzy number.
        second: Another.

    Returns:
        The product's lowest, modal and highest value.
    """
    by_low = scale(first, second[0])
    by_high = scale(first, second[2])
    return min(by_low[0], by_high[0]), first[1] * second[1], max(by_low[2], by_high[2])


@kernel
def divide(first: Number, second: Number) -> Triple:
    """Multiply a fuzzy number by the reciprocal of another.

    Args:
        first: The dividend.
        second: The divisor.

    Returns:
        The quotient's lowest, modal and highest value.

    Raises:
        ZeroDivisionError: If the divisor's range includes 0.
    """
    if second[0] <= 0.0 <= second[2]:
        raise ZeroDivisionError("the fuzzy divisor may be 0")
    return multiply(first, (1 / second[2], 1 / second[1], 1 / second[0]))


@kernel
def alpha_cut(number: Number, alpha: float) -> tuple[float, float]:
    """Find the interval in which the membership is at least `alpha`.

    Args:
        number: A fuzzy number.
        alpha: From 0 to 1.

    Returns:
        The interval's ends.
    """
    return number[0] + alpha * (number[1] - number[0]), number[2] - alpha * (number[2] - number[1])


@kernel
def yager(number: Number) -> float:
    """Compute Yager's rank. The rank of a sum is the sum of the ranks.

    Args:
        number: A fuzzy number.

    Returns:
        The mean of the midpoints of all alpha-cuts.

    Examples:
        >>> yager((1, 2, 7))
        3.0
    """
    return number[1] + (number[2] - 2 * number[1] + number[0]) / 4


@kernel
def kerre_distances(first: Number, second: Number) -> tuple[float, float]:
    """Compute the two distances that Kerre's comparison weighs.

    Args:
        first: A fuzzy number.
        second: Another.

    Returns:
        The Hamming distance of each number to the fuzzy maximum of the two.
    """
    return _distance_to_maximum(first, second), _distance_to_maximum(second, first)


@kernel
def kerre(first: Number, second: Number) -> int:
    """Compare two fuzzy numbers by Kerre's method. It has cycles, so never sort by it.

    Args:
        first: A fuzzy number.
        second: Another.

    Returns:
        1 if `first` is the greater, -1 if `second` is, and 0 for a tie. Two crisp numbers compare by value.

    Examples:
        >>> kerre((1, 2, 3), (2, 3, 4))
        -1
    """
    tie = TIE * max(abs(first[0]), abs(first[2]), abs(second[0]), abs(second[2]))
    if first[0] >= second[2] - tie or second[0] >= first[2] - tie:
        # Without an overlap the answer is plain, and the distances of narrow numbers would drown in rounding.
        difference = yager(first) - yager(second)
    else:
        difference = _distance_to_maximum(second, first) - _distance_to_maximum(first, second)
    return 1 if difference > tie else -1 if difference < -tie else 0


@kernel
def _distance_to_maximum(number: Number, other: Number) -> float:
    """At each level, the cuts of `number` and of the maximum differ by how far `other` leads at either end, less twice
    any gap between them. Each of the three is the positive part of a linear function of the level."""
    at_the_top = other[1] - number[1]
    ends = _mean_positive_part(other[0] - number[0], at_the_top) + _mean_positive_part(other[2] - number[2], at_the_top)
    return ends - 2 * _mean_positive_part(other[0] - number[2], at_the_top)


@kernel
def _mean_positive_part(start: float, end: float) -> float:
    low = min(start, end)
    high = max(start, end)
    if high <= 0.0:
        return 0.0
    return (low + high) / 2 if low >= 0.0 else high * high / (2 * (high - low))


class Kerre(Comparison):
    """Kerre's comparison for an objective that is the Yager rank of the workspace's three `compared_values`.

    Args:
        objective: The number of that objective.
        maximised: Whether it is maximised.
    """

    width = 3

    def __init__(self, objective: int, *, maximised: bool) -> None:
        self.objective = objective
        self.sign = -1.0 if maximised else 1.0

    @kernel
    def shortfall(self, values: Floats, rival: Floats) -> float:
        own, theirs = kerre_distances(values, rival)
        # The distances stop growing once the two are apart, and annealing must still tell far from near.
        return self.sign * kerre(values, rival) * max(abs(own - theirs) / 2, abs(yager(values) - yager(rival)))


@kernel
def rising(value: float, start: float, end: float) -> float:
    """Evaluate a membership function that rises linearly.

    Args:
        value: Where to evaluate it.
        start: Up to here it is 0.
        end: From here on it is 1.

    Returns:
        The membership, from 0 to 1.
    """
    if value >= end:
        return 1.0
    return (value - start) / (end - start) if value > start else 0.0


@kernel
def falling(value: float, start: float, end: float) -> float:
    """Evaluate a membership function that falls linearly.

    Args:
        value: Where to evaluate it.
        start: Up to here it is 1.
        end: From here on it is 0.

    Returns:
        The membership, from 0 to 1.
    """
    return rising(-value, -end, -start)


@kernel
def trapezoid(value: float, low: float, first_top: float, last_top: float, high: float) -> float:
    """Evaluate a trapezoidal membership function.

    Args:
        value: Where to evaluate it.
        low: Where it starts to rise from 0.
        first_top: Where it reaches 1.
        last_top: Where it starts to fall.
        high: Where it reaches 0.

    Returns:
        The membership, from 0 to 1.
    """
    return min(rising(value, low, first_top), falling(value, last_top, high))


@kernel
def triangle(value: float, number: Number) -> float:
    """Evaluate a triangular membership function.

    Args:
        value: Where to evaluate it.
        number: The triangle's lowest, modal and highest value.

    Returns:
        The membership, from 0 to 1.
    """
    return trapezoid(value, number[0], number[1], number[1], number[2])


@kernel
def gaussian(value: float, centre: float, width: float) -> float:
    """Evaluate a Gaussian membership function.

    Args:
        value: Where to evaluate it.
        centre: Where it is 1.
        width: Its standard deviation.

    Returns:
        The membership, from 0 to 1.
    """
    return math.exp(-(((value - centre) / width) ** 2) / 2)
