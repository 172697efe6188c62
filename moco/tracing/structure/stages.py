"""Stages that take the place of a general sum whose structure is known."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moco.arrays import Floats, Ints
from moco.tracing.graph.expressions import Node, leaves_in, values_of
from moco.tracing.graph.stages import Part, Solution, Stage, Sum, TermStage

EDGES_AT_ONCE = 200_000


@dataclass(eq=False, kw_only=True)
class Columns(Stage):
    """Sums to each of which a cell of x adds a number that depends on its value alone.

    `table` has a row for each component. All its sums are exact.
    """

    solution: Solution
    table: NDArray[Any]

    @property
    def sources(self) -> list[Stage]:
        return [self.solution]


@dataclass(frozen=True)
class Interaction:
    """Cell i with the value a bears `weights[i, j] * costs[a, b]` from each cell j with the value b."""

    weights: Any
    costs: NDArray[Any]


@dataclass(eq=False, kw_only=True)
class PairSum(Stage):
    """One sum over pairs of the cells of a part. Its `interactions` count each pair from both ends."""

    solution: Solution
    part: Part
    interactions: list[Interaction]
    is_exact: bool

    @property
    def sources(self) -> list[Stage]:
        return [self.solution]


@dataclass(eq=False, kw_only=True)
class PathSum(Sum):
    """One sum over the neighbours in a permutation. Term i has the same function of positions i and i + 1."""

    part: Part
    is_symmetric: bool = False

    @cached_property
    def signature(self) -> int:
        return id(self)

    def is_earlier(self, leaf: Node) -> bool:
        return bool(leaf.data.ravel()[0] == self.part.start)

    def edge_costs(self) -> Iterator[tuple[Ints, NDArray[Any], NDArray[Any]]]:
        """A few items at a time, since all edges may not fit in memory: the items, the terms out of and into each."""
        items = np.arange(self.part.size)
        leaves = [leaf for leaf in leaves_in([self.value]) if leaf.source]
        for rows in np.array_split(items, 1 + len(items) ** 2 // EDGES_AT_ONCE):
            out, into = (
                values_of(
                    self.value, {leaf: rows[:, None] if self.is_earlier(leaf) == way else items for leaf in leaves}
                )
                for way in (True, False)
            )
            out, into = np.broadcast_arrays(out, into)
            yield rows, out, into


@dataclass(frozen=True)
class Conflicts:
    """Term t is `amounts[t]` if the cells `first[t]` and `second[t]` of a part have the same value, and else 0."""

    part: Part
    first: Ints
    second: Ints
    amounts: Floats


@dataclass(eq=False, kw_only=True)
class Penalty(TermStage):
    """Constraints of one form. A cell is the excess of one: its term if that is above 0, and else 0.

    Attributes:
        first_element: The number of its first term among all the constraints of the model.
        rounded_leaves: Those whose cells may differ from NumPy's in their last digits.
        conflicts: The terms again, if they have that form.
    """

    first_element: int
    rounded_leaves: list[Node]
    conflicts: Conflicts | None = None
