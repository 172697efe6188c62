"""The components in which a model may be linear: a cell with one of its values, or a cell as an amount."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from moco.arrays import Floats, Ints
from moco.encodings.assignment import Assignment
from moco.encodings.numbers import Integers
from moco.encodings.permutation import Permutation
from moco.encodings.sequence import Sequence
from moco.encodings.subset import Binary, Subset
from moco.tracing.graph.algebra import as_product
from moco.tracing.graph.domains import lists_of
from moco.tracing.graph.expressions import Node, apply, constant, leaves_in, lookup, with_leaves
from moco.tracing.graph.stages import Solution
from moco.tracing.structure.separable import MOST_ENTRIES, linear_matrix

KNOWN_ENCODINGS = (Assignment, Binary, Integers, Permutation, Sequence, Subset)
# A model that looks whole numbers up needs a component for each. Those with more values stay amounts.
MOST_VALUES_LOOKED_UP = 1000


class Components:
    """Those of a cell are numbered in a row, from `firsts[cell]`, and only the values that it can have get one.

    A cell of `Integers` with more than `most_values` values `is_amount`: its one component is its value.
    """

    def __init__(self, solution: Solution, most_values: int) -> None:
        self.solution = solution
        self.counts = solution.choices.copy()
        self.is_amount = np.zeros(solution.size, np.bool_)
        self._is_renumbered = self.is_amount.copy()
        for part in solution.parts:
            cells = slice(part.start, part.stop)
            if lists := lists_of(part.encoding):
                self.counts[cells] = np.diff(lists.starts)
                self._is_renumbered[cells] = True
            elif type(part.encoding) is Integers:
                values = solution.highs[cells] - solution.lows[cells] + 1
                self.is_amount[cells] = values > most_values
                self.counts[cells] = np.where(self.is_amount[cells], 1, values)
                self._is_renumbered[cells] = True
        self._ranked = replace(solution, choices=self.counts)
        self.firsts = self._ranked.first_components
        self.size = int(self.firsts[-1])

    @classmethod
    def choices_for(cls, solution: Solution) -> list["Components"]:
        """The smallest first. There is none if the encoding is unknown or too large."""
        kinds = {type(part.encoding) for part in solution.parts}
        limits = (0, MOST_VALUES_LOOKED_UP) if Integers in kinds else (0,)
        found = [cls(solution, limit) for limit in limits if kinds <= set(KNOWN_ENCODINGS)]
        return [each for each in found if each.size <= MOST_ENTRIES]

    @cached_property
    def owners(self) -> Ints:
        """The cell of each component."""
        return np.repeat(np.arange(self.solution.size), self.counts)

    @cached_property
    def values(self) -> Ints:
        """That of an amount is 1, at which a term gives its factor."""
        values = np.arange(self.size) - (self.firsts[:-1] - self.solution.lows)[self.owners]
        values[self.firsts[:-1][self.is_amount]] = 1
        for part in self.solution.parts:
            if lists := lists_of(part.encoding):
                values[self.firsts[part.start] : self.firsts[part.stop]] = lists.values
        return values

    @property
    def are_tabulated(self) -> bool:
        """Whether each is also one of the solution's own components, by which the moves know it."""
        solution = self.solution
        return (
            bool(solution.choices.all() and not self.is_amount.any()) and solution.first_components[-1] <= MOST_ENTRIES
        )

    def tabulated(self, costs: Floats) -> Floats:
        """For the solution's own components. A value that is not allowed costs infinitely much."""
        if not self._is_renumbered.any():
            return costs
        table = np.full(self.solution.first_components[-1], np.inf)
        table[self.solution.first_components[self.owners] + self.values] = costs
        return table

    def matrix(self, value: Node, key: Node, terms: int, size: int) -> Any:
        """As `linear_matrix`."""
        if self._is_renumbered.any():
            amounts = [leaf for leaf in leaves_in([value, key]) if self._reads(leaf, self.is_amount)]
            if amounts and not (key.is_constant and list(as_product(value).factors) == amounts[:1]):
                return None
            value, key = with_leaves([value, key], self._by_rank)
        return linear_matrix(value, key, terms, size, self._ranked)

    def _reads(self, leaf: Node, cells: Any) -> bool:
        return leaf.source is self.solution and bool(cells[leaf.data].any())

    def _by_rank(self, leaf: Node) -> Node:
        """The same values, if the leaf is given the ranks of the components."""
        if not self._reads(leaf, self._is_renumbered):
            return leaf
        return lookup(self.values, apply("add", constant(self.firsts[leaf.data]), leaf), leaf.bounds)
