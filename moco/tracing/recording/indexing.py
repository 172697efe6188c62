"""`array[index]`, where either may depend on x."""

from dataclasses import replace
from typing import Any

import numpy as np

from moco.encodings.subset import Subset
from moco.tracing.graph.bounds import Bounds
from moco.tracing.graph.expressions import Node, apply, checked, constant, gather, lookup, with_leaves
from moco.tracing.graph.stages import part_read_by
from moco.tracing.recording.doubts import BINARY_INDEX, doubt
from moco.tracing.recording.failures import UntraceableError, current_place
from moco.tracing.recording.shaping import moved, nonzero
from moco.tracing.recording.symbolic import Mask, Shape, Symbolic, along, broadcast, has_symbols, require_size, symbolic


def subscript(container: Any, index: Any) -> Symbolic:
    array = symbolic(container)
    items = list(index) if isinstance(index, tuple) else [index]
    if any(isinstance(item, slice) and has_symbols([item.start, item.stop, item.step]) for item in items):
        raise UntraceableError("a slice whose ends depend on x", "Use a mask, as in values[np.arange(n) < end]")
    if not array.masks and not has_symbols(items):
        return moved(array, lambda data: data[index])
    items = _without_ellipsis([_as_index(item) for item in items], array.ndim)
    array, items = _without_booleans(array, items)
    return _indexed(array, items)


def in_range(index: Symbolic, length: int, *, wraps: bool = True) -> Node:
    """The index counted from the start. It is checked in the search, unless its bounds show that it is valid."""
    if index.node.kind == "f":
        raise UntraceableError("an index that is a float", "Convert it, with .astype(int)")
    node = index.node
    if node.bounds.low >= 0 and node.bounds.high < length:
        return node
    node = index.filled(0)
    is_always_valid = node.bounds.low >= -length * wraps and node.bounds.high < length
    if wraps and node.bounds.low < 0:
        node = apply("where", apply("less", node, 0), apply("add", node, length), node)
    valid = Bounds(0, length - 1, True)
    if is_always_valid:
        return node if node.is_constant else replace(node, bounds=valid)
    return checked(node, apply("bitwise_and", apply("greater_equal", node, 0), apply("less", node, length)), valid)


def _as_index(item: Any) -> Any:
    return item if item is None or item is ... or isinstance(item, slice) else symbolic(item)


def _axes_of(item: Any) -> int:
    if isinstance(item, Symbolic):
        return item.ndim if item.node.kind == "b" else 1
    return int(isinstance(item, slice))


def _without_ellipsis(items: list[Any], ndim: int) -> list[Any]:
    at = next((place for place, item in enumerate(items) if item is ...), len(items))
    return [*items[:at], *[slice(None)] * (ndim - sum(map(_axes_of, items))), *items[at + 1 :]]


def _without_booleans(array: Symbolic, items: list[Any]) -> tuple[Symbolic, list[Any]]:
    """A mask becomes the numbers of its entries. It takes over the masks of the axes that it selects from."""
    plain: list[Any] = []
    masks = dict(array.masks)
    axis = 0
    for item in items:
        if isinstance(item, Symbolic) and item.node.kind == "b":
            if item.ndim == 0:
                raise UntraceableError("an index that is True or False", "Use np.where")
            own = {other: masks.pop(axis + other) for other in range(item.ndim) if axis + other in masks}
            broadcast([Symbolic(constant(0), array.shape[axis : axis + item.ndim], own), item])
            plain += nonzero(Symbolic(item.filled(False), item.shape))
        else:
            plain.append(item)
        axis += _axes_of(item)
    return replace(array, masks=masks), plain


def _indexed(array: Symbolic, items: list[Any]) -> Symbolic:
    """By NumPy's rules: arrays among the indices broadcast together, and their axes come first if they are apart."""
    places = [place for place, item in enumerate(items) if isinstance(item, Symbolic)]
    shared_shape, shared_masks = broadcast([items[place] for place in places]) if places else ((), {})
    first = places[0] if places and places[-1] - places[0] < len(places) else 0

    # The result's axes that come from slices, and where each lies.
    axes = iter(range(array.ndim))
    sources = [None if item is None else next(axes) for item in items]
    lines = [
        (source, np.zeros(1, np.int64) if source is None else np.arange(array.shape[source])[item])
        for source, item in zip(sources, items, strict=True)
        if not isinstance(item, Symbolic)
    ]
    lengths = [len(line) for _, line in lines]
    shape = (*lengths[:first], *shared_shape, *lengths[first:])
    require_size(shape)
    masks = {first + axis: mask for axis, mask in shared_masks.items()}

    indices: dict[int, Node] = {}
    for number, (source, line) in enumerate(lines):
        axis = number + len(shared_shape) * (number >= first)
        if source is not None and source in array.masks:
            if not np.array_equal(line, np.arange(array.shape[source])):
                array.whole("a slice")
            masks[axis] = array.masks[source]
        if source is not None:
            indices[source] = along(constant(line), shape, axis)
    for place in places:
        index = _valid_index(array, sources[place], items[place])
        indices[sources[place]] = _with_trailing_axes(index, len(lengths) - first)  # type: ignore[index]
    return Symbolic(_pushed_into_leaves(array, indices), shape, masks)


def _valid_index(array: Symbolic, axis: Any, index: Symbolic) -> Symbolic:
    length = array.shape[axis]
    mask: Mask | None = array.masks.get(axis)
    if mask is not None and not (mask.is_prefix and index.node.bounds.low >= 0):
        array.whole("an entry")
    part = part_read_by(index.node)
    if part and isinstance(part.encoding, Subset) and length == index.size > 2:
        doubt(BINARY_INDEX, current_place())
    return index.with_node(in_range(index, length))


def _with_trailing_axes(index: Symbolic, count: int) -> Node:
    return moved(index, lambda data: np.reshape(data, (*np.shape(data), *(1,) * count))).node


def _pushed_into_leaves(array: Symbolic, indices: dict[int, Node]) -> Node:
    """Each leaf is indexed by itself, along just the axes on which it varies."""
    return with_leaves([array.node], lambda leaf: _indexed_leaf(leaf, array.shape, indices))[0]


def _indexed_leaf(leaf: Node, shape: Shape, indices: dict[int, Node]) -> Node:
    data = leaf.data.reshape((1,) * (len(shape) - leaf.data.ndim) + leaf.data.shape)
    position = constant(0)
    for axis, length in enumerate(data.shape):
        # A check must stay even where the value does not depend on the index.
        if length > 1 or indices[axis].operation == "checked":
            stride = int(np.prod(data.shape[axis + 1 :])) * (length > 1)
            position = apply("add", position, apply("multiply", indices[axis], stride))
    if leaf.is_constant:
        return lookup(data.ravel(), position, leaf.bounds)
    return gather(leaf, position)


def take(a: Any, indices: Any, axis: int | None = None) -> Symbolic:
    array = symbolic(a)
    if axis is None:
        return subscript(moved(array.whole("np.take"), np.ravel), indices)
    return subscript(array, (*[slice(None)] * (axis % array.ndim), indices))


def take_along_axis(arr: Any, indices: Any, axis: int = -1) -> Symbolic:
    array = symbolic(arr).whole("np.take_along_axis")
    grid: list[Any] = list(np.indices(array.shape, sparse=True))
    grid[axis] = indices
    return subscript(array, tuple(grid))
