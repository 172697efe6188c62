"""Operations that only move entries about. They rearrange the leaves, and cost nothing in the search."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from moco.tracing.graph.expressions import as_kind, flattened, rearranged
from moco.tracing.graph.joining import joined
from moco.tracing.graph.stages import Terms
from moco.tracing.recording.failures import UntraceableError
from moco.tracing.recording.symbolic import Mask, Symbolic, has_symbols, require_size, symbolic


def moved(array: Symbolic, function: Callable[[Any], Any]) -> Symbolic:
    """By a function of NumPy's, with no regard to the masks."""
    shape = np.shape(function(np.broadcast_to(np.False_, array.shape)))
    require_size(shape)
    return Symbolic(rearranged([array.node], array.shape, function)[0], shape)


def rearranging(function: Callable[..., Any]) -> Callable[..., Symbolic]:
    """The rule for a function that rearranges its first argument."""

    def rule(array: Any, *arguments: Any, **options: Any) -> Symbolic:
        if has_symbols([*arguments, *options.values()]):
            raise UntraceableError(f"np.{function.__name__} by an amount that depends on x")
        whole = symbolic(array).whole(f"np.{function.__name__}")
        return moved(whole, lambda data: function(data, *arguments, **options))

    return rule


def joining(function: Callable[..., Any]) -> Callable[..., Symbolic]:
    """The rule for a function that joins a sequence of arrays. NumPy itself says where each entry goes."""

    def rule(arrays: Any, *arguments: Any, **options: Any) -> Symbolic:
        if isinstance(arrays, Symbolic):
            arrays = [moved(arrays, lambda data, row=row: data[row]) for row in range(arrays.shape[0])]  # type: ignore[misc]
        pieces = [symbolic(array).whole(f"np.{function.__name__}") for array in arrays]
        starts = np.cumsum([0, *(piece.size for piece in pieces)])
        require_size((int(starts[-1]),))
        numbers = [
            start + np.arange(piece.size).reshape(piece.shape) for start, piece in zip(starts, pieces, strict=False)
        ]
        places = function(numbers, *arguments, **options)
        in_a_row = Symbolic(joined([Terms(piece.flat(), piece.size) for piece in pieces]), (int(starts[-1]),))
        return moved(in_a_row, lambda data: data[places])

    return rule


concatenate = joining(np.concatenate)


def append(arr: Any, values: Any, axis: int | None = None) -> Symbolic:
    return concatenate([arr, values], axis=axis)


def insert(arr: Any, obj: Any, values: Any, axis: int | None = None) -> Symbolic:
    if has_symbols(obj):
        raise UntraceableError("np.insert at a place that depends on x")
    return joining(lambda pair: np.insert(pair[0], obj, pair[1], axis))([arr, values])


def transpose(a: Any, axes: Sequence[int] | None = None) -> Symbolic:
    array = symbolic(a)
    order = normalize_axis_tuple(range(array.ndim)[::-1] if axes is None else axes, array.ndim)
    result = moved(array, lambda data: data.transpose(order))
    return Symbolic(result.node, result.shape, {order.index(axis): mask for axis, mask in array.masks.items()})


def ravel(a: Any) -> Symbolic:
    array = symbolic(a)
    if array.ndim == 1:
        return array
    value, selected = flattened([array.node, array.selected()], array.shape)
    return Symbolic(value, (array.size,), {0: Mask(selected)} if array.masks else {})


def split(ary: Any, indices_or_sections: Any, axis: int = 0) -> list[Symbolic]:
    if has_symbols(indices_or_sections):
        raise UntraceableError(
            "a split at places that depend on x",
            "Give each entry the number of its piece, with np.repeat(np.arange(len(counts)), counts), and sum the "
            "pieces with np.bincount",
        )
    array = symbolic(ary).whole("np.split")
    pieces = np.array_split(np.arange(array.shape[axis]), indices_or_sections)
    return [moved(array, lambda data, piece=piece: data.take(piece, axis)) for piece in pieces]  # type: ignore[misc]


def ix_(*args: Any) -> tuple[Symbolic, ...]:
    lines = []
    for axis, line in enumerate(map(symbolic, args)):
        line = nonzero(line)[0] if line.node.kind == "b" else line
        shape = tuple(-1 if other == axis else 1 for other in range(len(args)))
        turned = moved(line, lambda data, shape=shape: data.reshape(shape))  # type: ignore[misc]
        lines.append(Symbolic(turned.node, turned.shape, {axis: line.masks[0]} if line.masks else {}))
    return tuple(lines)


def nonzero(a: Any) -> tuple[Symbolic, ...]:
    array = symbolic(a)
    if array.node.is_constant and not array.masks:
        return tuple(map(symbolic, np.nonzero(np.broadcast_to(array.node.data, array.shape))))
    if not all(mask.is_prefix for mask in array.masks.values()):
        array.whole("np.nonzero")
    [condition] = flattened([truth(array).filled(False)], array.shape)
    places = np.unravel_index(np.arange(array.size), array.shape)
    return tuple(Symbolic(symbolic(line).node, (array.size,), {0: Mask(condition)}) for line in places)


def truth(array: Symbolic) -> Symbolic:
    return array.with_node(as_kind(array.node, "b"))
