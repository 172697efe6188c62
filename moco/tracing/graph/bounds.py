"""Interval arithmetic. It shows which indices need no check, and which sums of floats are exact."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Floats hold every whole number up to this.
EXACT_FLOATS = 2.0**53

_AT_CORNERS = {"add", "subtract", "multiply", "negative", "positive", "minimum", "maximum", "fmin", "fmax"}
_RISING = {"sqrt", "exp", "expm1", "log", "log2", "log10", "log1p", "tanh", "arctan", "radians", "degrees", "sign"}
_ROUNDING = {"floor", "ceil", "rint", "trunc"}
_KEEPING_WHOLE = {*_AT_CORNERS, "absolute", "fabs", "square", "floor_divide", "remainder", "where"}


@dataclass(frozen=True)
class Bounds:
    """Both are NaN if a value may be NaN. A float `is_whole` if it never has a fraction."""

    low: float
    high: float
    is_whole: bool

    @classmethod
    def of(cls, array: NDArray[Any]) -> "Bounds":
        if array.size == 0:
            return cls(0.0, 0.0, True)
        is_whole = array.dtype.kind != "f" or bool((array == np.rint(array)).all())
        return cls(float(array.min()), float(array.max()), is_whole)

    @property
    def magnitude(self) -> float:
        return float(np.maximum(abs(self.low), abs(self.high)))

    @property
    def is_finite(self) -> bool:
        return math.isfinite(self.magnitude)

    def join(self, other: "Bounds") -> "Bounds":
        ends = np.array([self.low, self.high, other.low, other.high])
        return Bounds(float(ends.min()), float(ends.max()), self.is_whole and other.is_whole)

    def summed(self, terms: int) -> "Bounds":
        """Of a sum of at most so many terms."""
        if self.low == -math.inf and self.high == math.inf:
            return ANY_FLOAT
        return Bounds(min(self.low * max(terms, 1), 0.0), max(self.high * max(terms, 1), 0.0), self.is_whole)

    def as_kind(self, kind: str) -> "Bounds":
        if kind == "b":
            return TRUTH
        if kind == "f":
            return self
        # Whole numbers wrap round, and beyond this a float cannot tell where.
        return Bounds(math.trunc(self.low), math.trunc(self.high), True) if self.magnitude < 2.0**62 else ANY_WHOLE


TRUTH = Bounds(0.0, 1.0, True)
ANY_WHOLE = Bounds(-(2.0**63), 2.0**63, True)
ANY_FLOAT = Bounds(math.nan, math.nan, False)


@np.errstate(all="ignore")
def bounds_of(operation: str, operands: Sequence[Bounds], kind: str) -> Bounds:
    """Of an elementwise operation whose result has this kind."""
    if operation == "where":
        return operands[1].join(operands[2]).as_kind(kind)
    if operation in ("minimum", "maximum") and kind == "i":
        choose = min if operation == "minimum" else max
        return Bounds(choose(each.low for each in operands), choose(each.high for each in operands), True)
    # Rounded bounds would be wrong once large numbers cancel.
    is_rounded = kind == "i" and not all(each.magnitude < EXACT_FLOATS for each in operands)
    values = None if is_rounded else _extremes(operation, *operands)
    if values is None:
        return ANY_FLOAT.as_kind(kind)
    keeps_whole = operation in _KEEPING_WHOLE and all(each.is_whole for each in operands)
    is_whole = keeps_whole or operation in _ROUNDING or operation == "sign"
    return Bounds(float(np.min(values)), float(np.max(values)), is_whole).as_kind(kind)


def _extremes(operation: str, first: Bounds, second: Bounds = TRUTH) -> Any:
    """Values among which are the least and the greatest result, or None if they are not known."""
    # fmin and fmax would drop the NaN that stands for unknown bounds.
    function = getattr(np, {"fmin": "minimum", "fmax": "maximum"}.get(operation, operation))
    # The nearest to 0 is listed, since a square is least there, and 0 times infinity is NaN.
    left, right = (np.array([each.low, each.high, np.clip(0.0, each.low, each.high)]) for each in (first, second))
    if operation in _AT_CORNERS or operation == "hypot":
        return function(left) if function.nin == 1 else function.outer(left, right)
    if operation in _RISING | _ROUNDING | {"absolute", "fabs", "square"}:
        return function(left)
    if operation in ("divide", "floor_divide") and (second.low > 0 or second.high < 0):
        return function.outer(left, right)
    if operation == "remainder" and second.low > 0 and first.is_finite:
        return [0.0, second.high - (first.is_whole and second.is_whole)]
    if operation in ("sin", "cos") and first.is_finite:
        return [-1.0, 1.0]
    if operation in ("bitwise_and", "bitwise_or", "bitwise_xor") and min(first.low, second.low) >= 0:
        return [0.0, 2.0 ** int(max(first.high, second.high)).bit_length() - 1]
    return None
