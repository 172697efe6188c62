"""A stage reduces or stores its terms in cells. Only cells are kept between moves; all else is recomputed."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from moco.arrays import Ints
from moco.compiler.emitting import NumberKind
from moco.encodings.permutation import Permutation
from moco.system.origins import Place
from moco.tracing.graph.bounds import EXACT_FLOATS, Bounds
from moco.tracing.graph.expressions import Node, cells, constant, nodes_in


@dataclass(eq=False, kw_only=True)
class Stage:
    """It has `size` cells. `place` is the user's line that made it."""

    size: int
    kind: NumberKind
    bounds: Bounds
    place: Place | None = None

    @property
    def nodes(self) -> tuple[Node, ...]:
        return ()

    @property
    def sources(self) -> list["Stage"]:
        return list(dict.fromkeys(node.source for node in nodes_in(self.nodes) if node.source is not None))

    @cached_property
    def signature(self) -> int:
        """Stages with the same one can be laid end to end, as one."""
        return id(self)

    def bounds_of(self, numbers: Ints) -> Bounds:
        return self.bounds

    def all_cells(self) -> Node:
        return cells(self, np.arange(self.size))


@dataclass(frozen=True)
class Part:
    """The cells of x from `start` to `stop`: the whole of a plain encoding, or one part of a composite."""

    start: int
    stop: int
    encoding: Any

    @property
    def size(self) -> int:
        return self.stop - self.start

    @property
    def is_permutation(self) -> bool:
        """A subclass with a `fault` of its own may hold other numbers."""
        return type(self.encoding).fault is Permutation.fault


@dataclass(eq=False, kw_only=True)
class Solution(Stage):
    """x itself. A cell holds a number from its `lows` to its `highs`.

    Where tables can list its values from 0, `choices` counts those. Otherwise that count is 0.
    """

    parts: list[Part]
    choices: Ints
    lows: Ints
    highs: Ints

    def bounds_of(self, numbers: Ints) -> Bounds:
        if not numbers.size:
            return Bounds(0, 0, True)
        return Bounds(int(self.lows[numbers].min()), int(self.highs[numbers].max()), True)

    def part_of(self, *numbers: Ints) -> Part | None:
        """The one that holds all of these cells, if there is one."""
        listed = np.concatenate([np.ravel(each) for each in numbers])
        low, high = listed.min(initial=self.size), listed.max(initial=0)
        return next((part for part in self.parts if part.start <= low <= high < part.stop), None)

    @cached_property
    def first_components(self) -> Ints:
        """A component is a cell with one of its values. Those of each cell are numbered in a row."""
        return np.concatenate([[0], np.cumsum(self.choices)])


@dataclass(eq=False, kw_only=True)
class TermStage(Stage):
    """It has a flat list of `terms`. `key` is the cell that a term belongs to; a constant one is in rising order."""

    terms: int
    value: Node
    key: Node = field(default_factory=lambda: constant(0))

    @property
    def nodes(self) -> tuple[Node, ...]:
        return self.value, self.key

    @cached_property
    def signature(self) -> int:
        return hash((type(self), self.variant, self.kind, self.value.signature, self.key.signature))

    @property
    def variant(self) -> object:
        return None


@dataclass(eq=False, kw_only=True)
class Store(TermStage):
    """Each term has a cell of its own."""


@dataclass(eq=False, kw_only=True)
class Sum(TermStage):
    """A cell is the sum of its terms. Only here may the key depend on x, as in `np.bincount`."""

    @property
    def is_exact(self) -> bool:
        """Whether adding a term and taking it away again always restores the sum."""
        return self.kind == "i" or (self.bounds.is_whole and self.bounds.magnitude < EXACT_FLOATS / 4)


@dataclass(eq=False, kw_only=True)
class Extreme(TermStage):
    """A cell is the least of its terms, or the greatest. Each has some."""

    is_maximum: bool

    @property
    def variant(self) -> object:
        return self.is_maximum


@dataclass(eq=False, kw_only=True)
class Accumulation(TermStage):
    """The terms are rows of `width`, and a cell is `operation` over its row so far, as in `np.cumsum`."""

    operation: str
    width: int

    @property
    def variant(self) -> object:
        return self.operation, self.width


@dataclass(eq=False, kw_only=True)
class Ordering(TermStage):
    """The terms are rows of `width`, and the cells are the positions that sort each, as in a stable `np.argsort`."""

    width: int

    @property
    def variant(self) -> object:
        return self.width


@dataclass(eq=False, kw_only=True)
class KernelCall(Stage):
    """A call of a `@moco.kernel` function. It has no cells; a `KernelResult` has those of each thing that it returns.

    An argument is a plain value, or a stage with the shape in which the kernel sees its cells.
    """

    function: Callable[..., Any]
    arguments: list[Any]
    returns_a_tuple: bool
    returns_a_dict: bool
    results: list["KernelResult"] = field(default_factory=list)

    @property
    def sources(self) -> list[Stage]:
        return list(dict.fromkeys(each.stage for each in self.arguments if isinstance(each, ArrayArgument)))


@dataclass(frozen=True)
class ArrayArgument:
    stage: Stage
    shape: tuple[int, ...]


@dataclass(eq=False, kw_only=True)
class KernelResult(Stage):
    call: KernelCall
    shape: tuple[int, ...]

    @property
    def sources(self) -> list[Stage]:
        return [self.call]


@dataclass(frozen=True)
class Terms:
    """A flat array of `count` values, and the user's line that gave it."""

    value: Node
    count: int
    place: Place | None = None


@dataclass(frozen=True)
class Graph:
    """A whole model. Each objective is one value, and each term of the constraints is feasible at 0 or less.

    `doubts` are warnings of likely mistakes in it.
    """

    solution: Solution
    objectives: list[Node]
    constraints: list[Terms]
    constraint_names: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @property
    def stages(self) -> list[Stage]:
        return stages_behind([*self.objectives, *(terms.value for terms in self.constraints)], [self.solution])


def part_read_by(node: Node) -> Part | None:
    """If the node is just some cells of one part of x."""
    return node.source.part_of(node.data) if node.is_leaf and isinstance(node.source, Solution) else None


def stages_behind(roots: Iterable[Node], first: Iterable[Stage] = ()) -> list[Stage]:
    """All that `roots` depend on, each after its sources."""
    return in_order([*first, *(node.source for node in nodes_in(roots) if node.source is not None)])


def in_order(last: Iterable[Stage]) -> list[Stage]:
    found: dict[Stage, None] = {}
    # A loop in the model makes a long chain of stages, so there is no recursion here.
    waiting = [(stage, False) for stage in reversed(list(last))]
    while waiting:
        stage, has_its_sources = waiting.pop()
        if has_its_sources:
            found[stage] = None
        elif stage not in found:
            waiting += [(stage, True), *((source, False) for source in reversed(stage.sources))]
    return list(found)
