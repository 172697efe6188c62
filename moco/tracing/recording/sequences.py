"""Operations in which each entry depends on many others. Those that end a stage are evaluated whole."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from moco.encodings.permutation import Permutation
from moco.encodings.routes import Routes
from moco.tracing.graph.bounds import ANY_FLOAT, Bounds
from moco.tracing.graph.building import summing
from moco.tracing.graph.expressions import Node, as_kind, constant
from moco.tracing.graph.stages import Accumulation, Ordering, Stage, part_read_by
from moco.tracing.recording.failures import UntraceableError, current_place
from moco.tracing.recording.indexing import subscript, take, take_along_axis
from moco.tracing.recording.reductions import bincount, count_nonzero
from moco.tracing.recording.shaping import concatenate, moved, ravel, rearranging
from moco.tracing.recording.symbolic import Symbolic, cells_of, elementwise, has_symbols, symbolic


def _along_rows(a: Any, axis: int | None, name: str, make: Callable[[Node, dict[str, Any]], Stage]) -> Symbolic:
    array = (ravel(a) if axis is None else symbolic(a)).whole(name)
    rows = moved(array, lambda data: np.swapaxes(data, axis or 0, -1))
    stage = make(
        rows.flat(), {"size": rows.size, "terms": rows.size, "width": rows.shape[-1], "place": current_place()}
    )
    return moved(cells_of(stage, rows.shape), lambda data: np.swapaxes(data, axis or 0, -1))


def accumulate(operation: str, a: Any, axis: int | None) -> Symbolic:
    def make(value: Node, fields: dict[str, Any]) -> Stage:
        is_extreme = operation in ("minimum", "maximum")
        value = as_kind(value, "i") if value.kind == "b" and not is_extreme else value
        bounds = (
            value.bounds if is_extreme else value.bounds.summed(fields["width"]) if operation == "add" else ANY_FLOAT
        )
        return Accumulation(
            kind=value.kind, bounds=bounds.as_kind(value.kind), value=value, operation=operation, **fields
        )

    return _along_rows(a, axis, "a running total", make)


def cumsum(a: Any, axis: int | None = None) -> Symbolic:
    array = symbolic(a)
    if array.ndim == 1 and array.masks:
        return Symbolic(accumulate("add", Symbolic(array.filled(0), array.shape), 0).node, array.shape, array.masks)
    return accumulate("add", array, axis)


def product(a: Any, axis: int | None = None) -> Symbolic:
    array = ravel(a) if axis is None else symbolic(a)
    axis = (axis or 0) % array.ndim
    last = take(accumulate("multiply", Symbolic(array.filled(1, [axis]), array.shape), axis), -1, axis)
    masks = {other - (other > axis): mask for other, mask in array.masks.items() if other != axis}
    return Symbolic(last.node, last.shape, masks)


def argsort(a: Any, axis: int | None = -1, kind: str | None = None, *, stable: bool | None = None) -> Symbolic:
    array = symbolic(a)
    if array.ndim == 1 and _is_all_of(array, Permutation, 0):
        # The inverse of a permutation: each item's position.
        stage = summing(constant(np.arange(array.size)), array.node, array.size, array.size, current_place())
        stage.bounds = array.node.bounds
        return cells_of(stage, array.shape)
    if kind not in ("stable", "mergesort") and not stable:
        raise UntraceableError("np.argsort that leaves the order of equal values open", 'Give it kind="stable"')

    def make(value: Node, fields: dict[str, Any]) -> Stage:
        return Ordering(kind="i", bounds=Bounds(0, fields["width"] - 1, True), value=value, **fields)

    return _along_rows(array, axis, "np.argsort", make)


def sort(a: Any, axis: int | None = -1, kind: str | None = None) -> Symbolic:
    array = ravel(a) if axis is None else symbolic(a)
    return take_along_axis(array, argsort(array.whole("np.sort"), axis or 0, "stable"), axis or 0)


def searchsorted(a: Any, v: Any, side: str = "left") -> Symbolic:
    is_before = elementwise("less" if side == "left" else "less_equal", a, subscript(symbolic(v), (..., None)))
    return count_nonzero(is_before, -1)


def repeat(a: Any, repeats: Any, axis: int | None = None) -> Symbolic:
    """Of counts that depend on x, only those of `Routes` have a known sum."""
    if not has_symbols(repeats):
        return rearranging(np.repeat)(a, repeats, axis)
    counts = symbolic(repeats)
    encoding = getattr(part_read_by(counts.node), "encoding", None)
    if not isinstance(encoding, Routes) or not _is_all_of(counts, Routes, encoding.stops):
        raise UntraceableError("np.repeat by counts whose sum may depend on x")
    # A stop's route is the number of routes that end at it or before it.
    ends = subscript(cumsum(counts), slice(-1))
    ending_here = bincount(elementwise("minimum", ends, encoding.stops), minlength=encoding.stops + 1)
    routes = cumsum(subscript(ending_here, slice(-1)))
    return take(a, routes.with_node(replace(routes.node, bounds=Bounds(0, encoding.routes - 1, True))), axis)


def _is_all_of(array: Symbolic, kind: type[Permutation | Routes], start: int) -> bool:
    """Whether it is the cells of a part of x from `start` on, in order."""
    part = part_read_by(array.node)
    if part is None or array.masks or type(part.encoding).fault is not kind.fault:
        return False
    return np.array_equal(np.broadcast_to(array.node.data, array.shape), np.arange(part.start + start, part.stop))


def diff(a: Any, n: int = 1, axis: int = -1, prepend: Any = None, append: Any = None) -> Symbolic:
    array = symbolic(a).whole("np.diff")
    axis %= array.ndim
    if prepend is not None or append is not None:
        edge = tuple(1 if other == axis else length for other, length in enumerate(array.shape))
        pieces = [symbolic(piece) for piece in (prepend, array, append) if piece is not None]
        array = concatenate([piece if piece.ndim else Symbolic(piece.node, edge) for piece in pieces], axis)
    for _ in range(n):
        later, earlier = (subscript(array, (*[slice(None)] * axis, part)) for part in (slice(1, None), slice(-1)))
        array = elementwise("not_equal" if array.node.kind == "b" else "subtract", later, earlier)
    return array
