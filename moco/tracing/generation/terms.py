"""Code for the terms of a stage: one by its number, or all that read the cells which have changed."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from moco.compiler.emitting import Code, Number
from moco.tracing.generation.arithmetic import operate
from moco.tracing.generation.cells import Context, StageCode
from moco.tracing.graph.expressions import Node, leaves_in, nodes_in
from moco.tracing.graph.stages import TermStage

AnyTermStage = TypeVar("AnyTermStage", bound=TermStage)

# Following a term costs about as much as evaluating so many: it is computed twice, and out of order.
COST_OF_FOLLOWING = 3
# A few changed cells are always followed.
LEAST_CELLS_FOLLOWED = 4
# Each leaf that reads cells gets a loop, with the whole expression in it.
MOST_READING_LEAVES = 12
# Up to so many, the leaves are copied in the order of each loop, which then reads memory in a row.
MOST_COPIES_OF_LEAVES = 12


def compute(code: Code, context: Context, roots: Sequence[Node], leaf_value: Callable[[Node], Number]) -> list[Number]:
    """A `gather` reads the candidate's cells, since a stage that has one is only ever evaluated whole."""
    values: dict[Node, Number] = {}
    for node in nodes_in(roots):
        operands = [values[operand] for operand in node.operands]
        if node.is_leaf:
            value = leaf_value(node)
        elif node.operation == "lookup":
            value = context.table(code, node.data)[operands[0]]
        elif node.operation == "gather":
            value = context.stages[node.source].now(code)[operands[0]]
        elif node.operation == "checked":
            is_valid = operands[1].as_kind("b")
            with code.when(~is_valid, is_rare=True):
                context.fault(code)[0] = 1
            value = code.select(is_valid, operands[0], node.data)
        else:
            value = operate(node.operation, operands)
        values[node] = value.as_kind(node.kind)
    return [values[root] for root in roots]


@dataclass
class Term:
    """One term, in the code that is being written. `entry` gives a leaf's constant, or the number of its cell."""

    code: Code
    context: Context
    entry: Callable[[Node], Number]
    number: Callable[[], Number]

    def values(self, roots: Sequence[Node], *, kept: bool = False) -> list[Number]:
        def leaf_value(leaf: Node) -> Number:
            if leaf.is_constant:
                return self.entry(leaf)
            source = self.context.stages[leaf.source]
            return (source.kept if kept else source.now)(self.code)[self.entry(leaf)]

        return compute(self.code, self.context, roots, leaf_value)

    def value(self, root: Node, *, kept: bool = False) -> Number:
        return self.values([root], kept=kept)[0]


def entry_of(code: Code, context: Context, data: NDArray[Any], index: Number) -> Number:
    """`data[index]`, without a table where none is needed."""
    if data.size <= 1:
        return code.number(data.ravel()[0] if data.size else data.dtype.type(0))
    if data.dtype.kind == "i" and data[-1] - data[0] == len(data) - 1 and (np.diff(data) == 1).all():
        return index + int(data[0])
    return context.table(code, data)[index]


def numbered_term(code: Code, context: Context, number: Number) -> Term:
    return Term(code, context, lambda leaf: entry_of(code, context, leaf.data, number), lambda: number)


class Groups:
    """Things that are sorted by a number, such as terms by their cell. It finds the run of each number."""

    def __init__(self, numbers: NDArray[Any], count: int) -> None:
        sizes = np.bincount(numbers, minlength=count)
        self._starts = np.concatenate([[0], np.cumsum(sizes)])
        self._width = int(sizes[0]) if (sizes == sizes[0]).all() else None

    @contextlib.contextmanager
    def each_of(self, code: Code, context: Context, number: Number, *, is_short: bool = False) -> Iterator[Number]:
        if self._width is None:
            starts = context.table(code, self._starts)
            with code.loop(starts[number], starts[number + 1], is_short=is_short) as index:
                yield index
        else:
            with code.loop(0, self._width, is_short=is_short and self._width > 1) as index:
                yield number * self._width + index


class TermCode(StageCode[AnyTermStage]):
    """A stage that follows a change by visiting the terms which read the changed cells."""

    def __init__(self, stage: AnyTermStage, context: Context, *, can_follow: bool = True, **options: Any) -> None:
        self._leaves = leaves_in(stage.nodes)
        self._readers: list[Node] = []
        for leaf in self._leaves:
            if (
                leaf.source
                and context.stages[leaf.source].is_logged
                and not any(_is_alike(leaf, each) for each in self._readers)
            ):
                self._readers.append(leaf)
        self.has_moving_reads = any(node.operation == "gather" for node in nodes_in(stage.nodes))
        is_worthwhile = stage.terms > 2 and 0 < len(self._readers) <= MOST_READING_LEAVES
        self.is_incremental = can_follow and is_worthwhile and not self.has_moving_reads
        super().__init__(stage, context, **{"is_logged": self.is_incremental or stage.size > 256} | options)

    @cached_property
    def terms_by_key(self) -> Groups:
        return Groups(np.broadcast_to(self.stage.key.data, self.stage.terms), self.stage.size)

    def needs_evaluating(self, code: Code) -> Number:
        is_needed = code.number(False)
        for source in self.sources:
            readers = sum(self.context.stages[leaf.source] is source for leaf in self._readers)
            most = max(LEAST_CELLS_FOLLOWED, source.stage.size // (COST_OF_FOLLOWING * readers)) if readers else 0
            is_needed |= source.count(code)[0] > most
        return is_needed

    def for_each_changed_term(self, code: Code, visit: Callable[[Term], None]) -> None:
        """A term is visited once: for the first of its leaves whose cell has really changed."""
        for place, reader in enumerate(self._readers):
            source = self.context.stages[reader.source]
            numbers = np.broadcast_to(reader.data, self.stage.terms)
            order = np.argsort(numbers, kind="stable")
            with (
                source.each_logged(code) as cell,
                code.when(source.layers[0].has_changed(code, cell)),
                Groups(numbers, source.stage.size).each_of(code, self.context, cell, is_short=True) as index,
            ):
                term = self._term_in_order(code, reader, cell, order, index)
                is_first = code.number(True)
                for earlier in self._readers[:place]:
                    is_first &= ~self.context.stages[earlier.source].layers[0].has_changed(code, term.entry(earlier))
                with code.when(is_first):
                    visit(term)

    def _term_in_order(self, code: Code, reader: Node, cell: Number, order: NDArray[Any], index: Number) -> Term:
        context = self.context
        copies = sum(leaf.data.size > 1 for leaf in self._leaves) * len(self._readers)
        ordered: dict[Node, NDArray[Any]] = {}

        def number() -> Number:
            return entry_of(code, context, order, index)

        def entry(leaf: Node) -> Number:
            if _is_alike(leaf, reader):
                return cell
            if copies > MOST_COPIES_OF_LEAVES or leaf.data.size == 1:
                return entry_of(code, context, leaf.data, number() if leaf.data.size > 1 else index)
            if leaf not in ordered:
                ordered[leaf] = leaf.data[order]
            return entry_of(code, context, ordered[leaf], index)

        return Term(code, context, entry, number)


def _is_alike(leaf: Node, other: Node) -> bool:
    return leaf is other or (leaf.source is other.source and np.array_equal(leaf.data, other.data))
