"""An array whose values depend on x. Its shape does not: a selection keeps every entry, and a mask."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from moco.tracing.graph.expressions import Node, apply, are_same, constant, flattened, rearranged
from moco.tracing.graph.joining import joined
from moco.tracing.graph.stages import Stage, Terms
from moco.tracing.recording.failures import AVOID_LOOPS, MOST_DEPTH, MOST_TERMS, UntraceableError

Shape = tuple[int, ...]

KEEP_THE_SHAPE = "Keep the full length with np.where(mask, values, 0), or select last, just before a sum, min or max"


@dataclass(frozen=True)
class Mask:
    """Which entries along one axis are selected. They are the first few if it `is_prefix`."""

    condition: Node
    is_prefix: bool = False


@dataclass(frozen=True)
class Symbolic:
    """The leaves of `node` broadcast to `shape`. `masks` has the axes whose true length depends on x."""

    node: Node
    shape: Shape
    masks: Mapping[int, Mask] = field(default_factory=dict)

    def __post_init__(self) -> None:
        require_size(self.shape)
        if self.node.depth > MOST_DEPTH:
            raise UntraceableError(f"a chain of more than {MOST_DEPTH} operations", AVOID_LOOPS)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def with_node(self, node: Node) -> "Symbolic":
        return replace(self, node=node)

    def selected(self, axes: Iterable[int] | None = None) -> Node:
        """For each entry, whether the masks of these axes select it."""
        result = constant(True)
        for axis in self.masks if axes is None else [axis for axis in axes if axis in self.masks]:
            result = apply("logical_and", result, along(self.masks[axis].condition, self.shape, axis))
        return result

    def filled(self, filler: Any, axes: Iterable[int] | None = None) -> Node:
        """With `filler` where it is not selected."""
        return apply("where", self.selected(axes), self.node, constant(np.array(filler).astype(self.dtype)))

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype({"b": np.bool_, "i": np.int64, "f": np.float64}[self.node.kind])

    def whole(self, operation: str) -> "Symbolic":
        """For an operation that needs to know where each entry stands."""
        if any(mask.is_prefix for mask in self.masks.values()):
            raise UntraceableError(f"{operation} of counts whose length depends on x", "Give np.bincount a minlength")
        if self.masks:
            raise UntraceableError(f"{operation} of a selection whose length depends on x", KEEP_THE_SHAPE)
        return self

    def flat(self) -> Node:
        return flattened([self.node], self.shape)[0]


def require_size(shape: Shape) -> None:
    if math.prod(shape) > MOST_TERMS:
        raise UntraceableError(
            f"an array of {math.prod(shape):,} terms, since a trace allows {MOST_TERMS:,}",
            "List only the entries that matter, as edges or as a SciPy sparse matrix, or mark the method @moco.kernel",
        )


def along(line: Node, shape: Shape, axis: int) -> Node:
    """A 1-D expression, turned to lie along one axis of `shape`."""
    turned = (-1,) + (1,) * (len(shape) - axis - 1)
    return rearranged([line], (shape[axis],), lambda data: data.reshape(turned))[0]


def cells_of(stage: Stage, shape: Shape, masks: Mapping[int, Mask] | None = None) -> Symbolic:
    [node] = rearranged([stage.all_cells()], (stage.size,), lambda data: data.reshape(shape))
    return Symbolic(node, shape, masks or {})


def has_symbols(value: Any) -> bool:
    return isinstance(value, Symbolic) or (isinstance(value, list | tuple) and any(map(has_symbols, value)))


def symbolic(value: Any) -> Symbolic:
    """Of a symbolic array, of plain numbers, or of nested lists of both."""
    if isinstance(value, Symbolic):
        return value
    if has_symbols(value):
        return _stacked([symbolic(item).whole("a list") for item in value])
    array = np.asarray(value.toarray() if hasattr(value, "tocoo") else value)
    if array.dtype.kind not in "biuf":
        raise UntraceableError(f"an array of {array.dtype} beside x", "Turn it into numbers in __init__")
    return Symbolic(constant(array), array.shape)


def _stacked(items: Sequence[Symbolic]) -> Symbolic:
    shape = (len(items), *items[0].shape)
    require_size(shape)
    node = joined([Terms(item.flat(), item.size) for item in items])
    return Symbolic(rearranged([node], (math.prod(shape),), lambda data: data.reshape(shape))[0], shape)


def broadcast(arrays: Sequence[Symbolic]) -> tuple[Shape, dict[int, Mask]]:
    """The shape and the masks that they share."""
    ndim = max(array.ndim for array in arrays)
    masks = {axis + ndim - array.ndim: mask for array in arrays for axis, mask in array.masks.items()}
    for array in arrays:
        for axis, length in enumerate(array.shape):
            shared = masks.get(axis + ndim - array.ndim)
            own = array.masks.get(axis)
            if shared is not None and (length > 1 if own is None else not are_same(own.condition, shared.condition)):
                remedy = "Give np.bincount a minlength" if shared.is_prefix else KEEP_THE_SHAPE
                raise UntraceableError("arithmetic on arrays whose lengths depend on x in different ways", remedy)
    return np.broadcast_shapes(*(array.shape for array in arrays)), masks


def elementwise(operation: str, *operands: Any) -> Symbolic:
    arrays = [symbolic(operand) for operand in operands]
    shape, masks = broadcast(arrays)
    require_size(shape)
    return Symbolic(apply(operation, *(array.node for array in arrays)), shape, masks)
