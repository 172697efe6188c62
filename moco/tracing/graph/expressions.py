"""One scalar expression for many terms. Its leaves are arrays, with an entry for each term, or one for all.

Every number is a bool, an int64 or a float64. An expression never changes, so parts of it may be shared.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from moco.compiler.emitting import NumberKind
from moco.tracing.graph.bounds import Bounds, bounds_of

DTYPES = {"b": np.bool_, "i": np.int64, "f": np.float64}


class Source(Protocol):
    """A stage, as the expressions that read its cells see it."""

    size: int
    kind: NumberKind
    bounds: Bounds

    @property
    def signature(self) -> int: ...

    def bounds_of(self, numbers: NDArray[Any]) -> Bounds: ...


@dataclass(frozen=True, eq=False)
class Node:
    """`operation` is the name of a NumPy ufunc, "where", "cast", or one of these:

    | operation | value |
    |---|---|
    | constant | `data`, a leaf |
    | cells | the cells of `source` whose numbers are `data`, a leaf |
    | lookup | `data[operand]`, of a flat table |
    | gather | the cell of `source` whose number is the operand. Which terms read a cell then depends on x |
    | checked | the first operand if the second is true. Otherwise the evaluation fails, and the value is `data` |

    Nodes have the same `signature` if they differ only in their data.
    """

    operation: str
    kind: NumberKind
    bounds: Bounds
    operands: tuple["Node", ...] = ()
    data: Any = None
    source: Any = None
    depth: int = field(init=False)
    signature: int = field(init=False)
    is_constant: bool = field(init=False)

    def __post_init__(self) -> None:
        parts = (self.operation, self.kind, self.source and self.source.signature)
        vars(self)["signature"] = hash((parts, *(operand.signature for operand in self.operands)))
        vars(self)["depth"] = 1 + max((operand.depth for operand in self.operands), default=0)
        vars(self)["is_constant"] = self.operation == "constant"

    @property
    def is_leaf(self) -> bool:
        return not self.operands

    def is_always(self, value: float) -> bool:
        return self.bounds.low == value == self.bounds.high


def normalised(values: ArrayLike) -> NDArray[Any]:
    """In the widest type of its kind. An axis that only repeats is cut to a length of 1, and costs no memory."""
    array = np.asarray(values)
    array = array[(*(slice(None) if stride else slice(1) for stride in array.strides), ...)]
    return array.astype(DTYPES[array.dtype.kind.replace("u", "i")], copy=False)


def constant(values: ArrayLike) -> Node:
    data = normalised(values)
    return Node("constant", cast(NumberKind, data.dtype.kind), Bounds.of(data), data=data)


def cells(source: Source, numbers: ArrayLike) -> Node:
    data = normalised(numbers)
    return Node("cells", source.kind, source.bounds_of(data), data=data, source=source)


def gather(leaf: Node, index: Node) -> Node:
    """The cell that `index` picks among those of a leaf."""
    numbers = lookup(leaf.data.ravel(), index)
    if numbers.is_constant:
        return cells(leaf.source, numbers.data)
    return Node("gather", leaf.kind, leaf.bounds, (numbers,), source=leaf.source)


def lookup(table: NDArray[Any], index: Node, bounds: Bounds | None = None) -> Node:
    """`index` is known to be in range. Giving the table's `bounds` saves a pass over it."""
    if index.is_constant:
        return constant(table[index.data])
    if table.dtype.kind == "i" and table[0] == 0 and table[-1] == len(table) - 1 and (np.diff(table) == 1).all():
        return index
    return Node("lookup", cast(NumberKind, table.dtype.kind), bounds or Bounds.of(table), (index,), table)


def checked(value: Node, is_valid: Node, bounds: Bounds) -> Node:
    """Where plain NumPy would raise an error. A valid value lies within `bounds`, as its stand-in does."""
    return Node("checked", value.kind, bounds, (value, is_valid), DTYPES[value.kind](stand_in(bounds)))


def stand_in(bounds: Bounds) -> float:
    return float(np.clip(0, bounds.low, bounds.high))


@np.errstate(all="ignore")
def as_kind(node: Node, kind: NumberKind) -> Node:
    if node.kind == kind:
        return node
    if node.is_constant:
        return constant(node.data.astype(DTYPES[kind]))
    return Node("cast", kind, node.bounds.as_kind(kind), (node,))


@np.errstate(all="ignore")
def apply(operation: str, *operands: Node | float) -> Node:
    """An elementwise operation, with NumPy's rules for types. It raises TypeError where NumPy would."""
    nodes = tuple(each if isinstance(each, Node) else constant(each) for each in operands)
    function = getattr(np, operation)
    if all(node.is_constant for node in nodes):
        return constant(function(*(node.data for node in nodes)))
    kind = normalised(function(*(np.ones((), DTYPES[node.kind]) for node in nodes))).dtype.kind
    result = Node(operation, kind, bounds_of(operation, [node.bounds for node in nodes], kind), nodes)  # type: ignore[arg-type]
    return _simplified(result)


def _simplified(node: Node) -> Node:
    """Without what cannot change the value. The leaves that remain need not span all terms."""
    first, *others = node.operands
    if node.operation == "where" and first.is_constant and first.bounds.low == first.bounds.high:
        return as_kind(others[0] if first.bounds.low else others[1], node.kind)
    neutral = {"add": 0, "multiply": 1, "logical_and": 1, "logical_or": 0}.get(node.operation)
    if neutral is not None:
        for kept, dropped in ((first, others[0]), (others[0], first)):
            if dropped.is_constant and dropped.is_always(neutral):
                return as_kind(kept, node.kind)
    return node


def nodes_in(roots: Iterable[Node]) -> list[Node]:
    """Each once, and each after its operands."""
    found: dict[Node, None] = {}

    def visit(node: Node) -> None:
        if node not in found:
            for operand in node.operands:
                visit(operand)
            found[node] = None

    for root in roots:
        visit(root)
    return list(found)


def leaves_in(roots: Iterable[Node]) -> list[Node]:
    return [node for node in nodes_in(roots) if node.is_leaf]


def with_leaves(roots: Iterable[Node], change: Callable[[Node], Node]) -> list[Node]:
    """Each leaf gives way to what `change` makes of it. Parts that were shared stay shared."""
    listed = list(roots)
    changed: dict[Node, Node] = {}
    for node in nodes_in(listed):
        changed[node] = change(node) if node.is_leaf else replace(node, operands=tuple(map(changed.get, node.operands)))  # type: ignore[arg-type]
    return [changed[root] for root in listed]


def with_sources(roots: Iterable[Node], sources: Mapping[Any, Source]) -> list[Node]:
    """Reading other stages, which have the same cells."""
    listed = list(roots)
    changed: dict[Node, Node] = {}
    for node in nodes_in(listed):
        operands = tuple(changed[operand] for operand in node.operands)
        changed[node] = replace(node, operands=operands, source=sources.get(node.source, node.source))
    return [changed[root] for root in listed]


def rearranged(roots: Iterable[Node], shape: tuple[int, ...], rearrange: Callable[[NDArray[Any]], Any]) -> list[Node]:
    """An operation that only moves, repeats or drops the terms of an array of `shape`."""

    def change(leaf: Node) -> Node:
        if leaf.data.size == 1:
            return replace(leaf, data=leaf.data.reshape(()))
        data = normalised(rearrange(np.broadcast_to(leaf.data, shape)))
        # Some cells of x may have fewer choices than all have.
        return cells(leaf.source, data) if leaf.source and data.size < leaf.data.size else replace(leaf, data=data)

    return with_leaves(roots, change)


def flattened(roots: Iterable[Node], shape: tuple[int, ...]) -> list[Node]:
    return rearranged(roots, shape, np.ravel)


def taken(roots: Iterable[Node], count: int, terms: NDArray[Any]) -> list[Node]:
    """Some of `count` terms in a row. Constants get the bounds of what is left of them."""
    picked = rearranged(roots, (count,), lambda data: data[terms])
    return with_leaves(picked, _compact)


def _compact(leaf: Node) -> Node:
    data = leaf.data
    data = data.ravel()[0] if data.size > 1 and (data == data.ravel()[0]).all() else data
    return constant(data) if leaf.is_constant else cells(leaf.source, data)


def are_same(first: Node, second: Node) -> bool:
    """Whether they are one expression of the same data."""
    seen: set[tuple[Node, Node]] = set()
    waiting = [(first, second)]
    while waiting:
        pair = one, other = waiting.pop()
        if one is other or pair in seen:
            continue
        seen.add(pair)
        if one.signature != other.signature or one.source is not other.source:
            return False
        if one.data is not other.data and not np.array_equal(one.data, other.data, equal_nan=True):
            return False
        waiting += zip(one.operands, other.operands, strict=True)
    return True


@np.errstate(all="ignore")
def values_of(root: Node, given: Mapping[Node, NDArray[Any]]) -> NDArray[Any]:
    """By NumPy, with `given` values for some leaves, among them all that read cells.

    Raises:
        IndexError: If a check fails.
    """
    values: dict[Node, Any] = {}
    for node in nodes_in([root]):
        operands = [values[operand] for operand in node.operands]
        if node in given:
            value = given[node]
        elif node.is_constant:
            value = node.data
        elif node.operation == "lookup":
            value = node.data[operands[0]]
        elif node.operation == "checked" and not np.all(operands[1]):
            raise IndexError("a check has failed")
        elif node.operation in ("cast", "checked"):
            value = operands[0]
        else:
            value = getattr(np, node.operation)(*operands)
        values[node] = np.asarray(value).astype(DTYPES[node.kind], copy=False)
    result: NDArray[Any] = values[root]
    return result
