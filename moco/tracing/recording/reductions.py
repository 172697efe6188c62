"""Sums, extremes and counts. Each ends a stage."""

import math
from functools import reduce
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from moco.tracing.graph.bounds import EXACT_FLOATS, Bounds
from moco.tracing.graph.building import summing
from moco.tracing.graph.expressions import Node, apply, as_kind, checked, constant, flattened, stand_in
from moco.tracing.graph.stages import Extreme
from moco.tracing.recording.failures import UntraceableError, current_place
from moco.tracing.recording.indexing import in_range, subscript
from moco.tracing.recording.shaping import moved, ravel, transpose, truth
from moco.tracing.recording.symbolic import Mask, Symbolic, broadcast, cells_of, elementwise, require_size, symbolic

Axes = int | tuple[int, ...] | None

# A sum of so few terms, such as that of two coordinates, stays a part of the expression around it.
MOST_TERMS_IN_PLACE = 3


class _Rows:
    """An array with the axes to reduce moved last. It is `count` rows of `width` terms."""

    def __init__(self, a: Any, axis: Axes, keepdims: bool, where: Any = True) -> None:
        array = symbolic(a)
        self._axes = normalize_axis_tuple(range(array.ndim) if axis is None else axis, array.ndim)
        self._keepdims = keepdims
        others = [other for other in range(array.ndim) if other not in self._axes]
        order = [*others, *self._axes]
        self.array = transpose(array, order)
        self.shape = self.array.shape[: len(others)]
        self.masks = {axis: mask for axis, mask in self.array.masks.items() if axis < len(others)}
        self.count = math.prod(self.shape)
        self.width = math.prod(self.array.shape[len(others) :])
        wanted = Symbolic(truth(symbolic(where)).node, *broadcast([array, symbolic(where)]))
        self.selected = apply(
            "logical_and", transpose(wanted, order).node, self.array.selected(range(len(others), array.ndim))
        )

    def total(self, value: Node) -> Symbolic:
        value = as_kind(value, "i") if value.kind == "b" else value
        value = apply("where", self.selected, value, 0)
        if 0 < self.width <= MOST_TERMS_IN_PLACE < self.count:
            terms = moved(Symbolic(value, self.array.shape), lambda data: data.reshape(*self.shape, self.width))
            columns = [subscript(terms, (..., column)).node for column in range(self.width)]
            return Symbolic(reduce(lambda left, right: apply("add", left, right), columns), self.shape, self.masks)
        [flat] = flattened([value], self.array.shape)
        stage = summing(flat, self._keys(), self.array.size, self.count, current_place())
        return cells_of(stage, self.shape, self.masks)

    def extreme(self, is_maximum: bool, initial: Any) -> Symbolic:
        if self.width == 0:
            return elementwise("add", np.zeros(self.shape, self.array.dtype), initial)
        value = as_kind(self.array.node, "i") if self.array.node.kind == "b" else self.array.node
        bounds = value.bounds
        # What is not selected counts as worse than any term, where there is such a number.
        has_room = initial is None and bounds.magnitude < EXACT_FLOATS / 2
        if has_room:
            nothing: float = math.floor(bounds.low) - 1 if is_maximum else math.ceil(bounds.high) + 1
        else:
            nothing = ((-math.inf, math.inf) if value.kind == "f" else (-(2**63), 2**63 - 1))[not is_maximum]
        [flat] = flattened([apply("where", self.selected, value, nothing)], self.array.shape)
        fields: dict[str, Any] = {
            "terms": self.array.size,
            "value": flat,
            "key": self._keys(),
            "is_maximum": is_maximum,
        }
        stage = Extreme(size=self.count, kind=flat.kind, bounds=flat.bounds, place=current_place(), **fields)
        result = cells_of(stage, self.shape, self.masks)
        if initial is not None:
            result = elementwise("maximum" if is_maximum else "minimum", result, initial)
        elif not self.selected.is_always(1):
            # NumPy refuses an empty selection, unless its row is not selected either.
            has_terms = apply("not_equal", result.node, nothing) if has_room else self.total(constant(1)).node
            is_valid = apply("logical_or", has_terms, apply("logical_not", result.selected()))
            result = result.with_node(checked(result.filled(stand_in(bounds)), is_valid, bounds))
        is_truth = self.array.node.kind == "b"
        return result.with_node(apply("greater", result.node, 0)) if is_truth else result

    def finish(self, result: Symbolic) -> Symbolic:
        if not self._keepdims:
            return result
        return subscript(result, tuple(None if axis in self._axes else slice(None) for axis in range(self.array.ndim)))

    def _keys(self) -> Node:
        return constant(np.repeat(np.arange(self.count), self.width) if self.count > 1 else 0)


def total(a: Any, axis: Axes = None, dtype: Any = None, *, keepdims: bool = False, where: Any = True) -> Symbolic:
    rows = _Rows(a if dtype is None else astype(a, dtype), axis, keepdims, where)
    return rows.finish(rows.total(rows.array.node))


def greatest(a: Any, axis: Axes = None, *, keepdims: bool = False, initial: Any = None, where: Any = True) -> Symbolic:
    rows = _Rows(a, axis, keepdims, where)
    return rows.finish(rows.extreme(True, initial))


def least(a: Any, axis: Axes = None, *, keepdims: bool = False, initial: Any = None, where: Any = True) -> Symbolic:
    rows = _Rows(a, axis, keepdims, where)
    return rows.finish(rows.extreme(False, initial))


def size_along(a: Any, axis: Axes = None) -> Any:
    """A plain number, unless it depends on x."""
    array = symbolic(a)
    axes = normalize_axis_tuple(range(array.ndim) if axis is None else axis, array.ndim)
    size: Any = math.prod(array.shape[axis] for axis in axes if axis not in array.masks)
    for axis in axes:
        if axis in array.masks:
            size = elementwise("multiply", size, total(Symbolic(array.masks[axis].condition, (array.shape[axis],))))
    return size


def mean(a: Any, axis: Axes = None, *, keepdims: bool = False) -> Symbolic:
    return elementwise("divide", total(a, axis, keepdims=keepdims), size_along(a, axis))


def variance(a: Any, axis: Axes = None, *, ddof: int = 0, keepdims: bool = False) -> Symbolic:
    squares = elementwise("square", elementwise("subtract", a, mean(a, axis, keepdims=True)))
    return elementwise(
        "divide", total(squares, axis, keepdims=keepdims), elementwise("subtract", size_along(a, axis), ddof)
    )


def count_nonzero(a: Any, axis: Axes = None, *, keepdims: bool = False) -> Symbolic:
    return total(truth(symbolic(a)), axis, keepdims=keepdims)


def any_true(a: Any, axis: Axes = None, *, keepdims: bool = False) -> Symbolic:
    return elementwise("greater", count_nonzero(a, axis, keepdims=keepdims), 0)


def all_true(a: Any, axis: Axes = None, *, keepdims: bool = False) -> Symbolic:
    return elementwise("equal", count_nonzero(elementwise("logical_not", a), axis, keepdims=keepdims), 0)


def position_of_extreme(a: Any, axis: int | None, is_maximum: bool) -> Symbolic:
    """The first of equals, as NumPy takes."""
    array = ravel(a) if axis is None else symbolic(a)
    axis = (axis or 0) % array.ndim
    if not all(mask.is_prefix for other, mask in array.masks.items() if other == axis):
        raise UntraceableError(
            "argmin or argmax of a selection", "Keep the full length, as in np.where(mask, values, np.inf)"
        )
    length = array.shape[axis]
    extreme = (greatest if is_maximum else least)(array, axis, keepdims=True)
    is_found = elementwise("logical_or", elementwise("equal", array, extreme), elementwise("not_equal", array, array))
    positions = Symbolic(
        constant(np.arange(length).reshape(-1, *(1,) * (array.ndim - axis - 1))), array.shape, array.masks
    )
    return least(elementwise("where", is_found, positions, length - 1), axis)


def bincount(x: Any, weights: Any = None, minlength: int = 0) -> Symbolic:
    keys = symbolic(x)
    amounts = symbolic(1) if weights is None else astype(weights, float)
    shape, masks = broadcast([keys, amounts])
    keys = Symbolic(as_kind(keys.node, "i"), shape, masks)
    if not isinstance(minlength, int | np.integer):
        raise UntraceableError("a minlength that depends on x", "Give np.bincount a fixed minlength")
    length = max(int(minlength), int(max(keys.node.bounds.high, 0)) + 1)
    if length > max(minlength, 100 * keys.size, 10**6):
        raise UntraceableError("np.bincount of values with no known bound", "Bound them, as in np.minimum(values, 100)")
    key = in_range(keys, length, wraps=False)
    stage = summing(Symbolic(amounts.node, shape, masks).filled(0), key, keys.size, length, current_place())
    if length == minlength or (keys.node.is_constant and not masks):
        return cells_of(stage, (length,))
    last = greatest(keys, initial=int(minlength) - 1)
    return cells_of(
        stage, (length,), {0: Mask(elementwise("less_equal", np.arange(length), last).node, is_prefix=True)}
    )


def unique(ar: Any, *, return_counts: bool = False) -> Symbolic | tuple[Symbolic, Symbolic]:
    array = ravel(ar)
    bounds: Bounds = array.node.bounds
    if not (bounds.is_whole and bounds.is_finite):
        raise UntraceableError("np.unique of floats", "Number the values in __init__, and count those numbers")
    require_size((int(bounds.high - bounds.low) + 1,))
    values = np.arange(int(bounds.low), int(bounds.high) + 1)
    counts = bincount(elementwise("add", astype(array, int), -values[0]), minlength=len(values))
    is_present = elementwise("greater", counts, 0)
    distinct = subscript(values.astype(array.dtype), is_present)
    return (distinct, subscript(counts, is_present)) if return_counts else distinct


def astype(x: Any, dtype: Any, *, copy: bool = True) -> Symbolic:
    """Every whole number has 64 bits, and so has every float."""
    array = symbolic(x)
    kind = np.dtype(dtype).kind.replace("u", "i")
    if kind not in "bif":
        raise UntraceableError(f"a conversion to {np.dtype(dtype)}")
    return array.with_node(as_kind(array.node, kind))
