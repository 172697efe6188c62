"""Candidate lists: the few values that each cell is likely to have in a good solution."""

import numpy as np
from numpy.typing import NDArray

from moco.arrays import Floats
from moco.compiler.marks import State, kernel
from moco.encodings.assignment import Assignment
from moco.tracing.graph.stages import Graph, Solution
from moco.tracing.moves.holders import value_offsets
from moco.tracing.moves.kinds import Draws
from moco.tracing.structure.linear import linear_objectives

# With more values in a part, a chain does not seek a cell that can close it.
MOST_VALUES_FOR_PAIRS = 256
CHEAP_VALUES = 4
# Beside the relaxation's own values, a core has this share of all others, but at most one for each cell.
SHARE_IN_THE_CORE = 0.15
LEAST_CORE = 30


def cheapest_components(graph: Graph, signs: Floats) -> NDArray[np.bool_]:
    """The cheapest values of each cell, by each linear objective and by their sum. Empty if cells have few choices."""
    solution = graph.solution
    is_wide = any(type(part.encoding) is Assignment and part.encoding.most_choices > 2 for part in solution.parts)
    costs = linear_objectives(graph, signs) if is_wide else []
    if not costs:
        return np.zeros(0, np.bool_)
    owners = np.repeat(np.arange(solution.size), solution.choices)
    ranks = np.arange(len(owners)) - solution.first_components[owners]
    is_cheap = np.zeros(len(owners), np.bool_)
    for cost in [*costs, np.sum(costs, axis=0)]:
        is_cheap[np.lexsort((cost, owners))[ranks < CHEAP_VALUES]] = True
    is_cheap &= np.isfinite(costs[0])
    return is_cheap


def edge_of_the_core(regrets: Floats, cells: int, breadth: float) -> float:
    """The regret up to which a component is a candidate. One component of each cell has none."""
    regrets = regrets[np.isfinite(regrets)]
    others = min(cells, max(LEAST_CORE, SHARE_IN_THE_CORE * (len(regrets) - cells)))
    last = min(int(cells + breadth * others), len(regrets)) - 1
    return float(np.partition(regrets, last)[last])


class Candidates(State):
    """Only cells with two candidates or more are listed, since the others have nowhere to go.

    Attributes:
        cells, values: The candidates, by cell. Those of a cell begin at `cell_starts`, and of a part at `part_starts`.
        holders: The cells that have each value as a candidate, and then those that have each pair of values.
    """

    negative_indices = False

    def __init__(self, solution: Solution) -> None:
        self._solution = solution
        self._offsets = value_offsets(solution)
        widest = int(np.diff(self._offsets).max())
        self.pair_width = widest if widest <= MOST_VALUES_FOR_PAIRS else 0
        self.value_count = int(self._offsets[-1])
        self.choose(np.zeros(0, np.bool_))

    def choose(self, is_candidate: NDArray[np.bool_]) -> None:
        """Give a flag for each component. Call it between calls of the loops."""
        solution = self._solution
        components = np.flatnonzero(is_candidate)
        cells = np.searchsorted(solution.first_components, components, "right") - 1
        # The moves of a part without numbered values, such as a permutation, use no candidates.
        is_numbered = np.repeat(np.diff(self._offsets) > 0, [part.size for part in solution.parts])
        has_a_choice = (np.bincount(cells, minlength=solution.size) * is_numbered)[cells] > 1
        self.cells = cells[has_a_choice]
        self.values = components[has_a_choice] - solution.first_components[self.cells]
        self.cell_starts = np.searchsorted(self.cells, np.arange(solution.size + 1))
        part_starts = [*(part.start for part in solution.parts), solution.size]
        self.part_starts = self.cell_starts[part_starts]

        numbered = self._offsets[np.searchsorted(part_starts, self.cells, "right") - 1] + self.values
        keys, holders = [numbered], [self.cells]
        sizes = np.diff(self.cell_starts)[self.cells]
        entries = np.arange(len(self.cells))
        for shift in range(1, int(sizes.max(initial=0)) if self.pair_width else 0):
            own = entries[sizes > shift]
            first = self.cell_starts[self.cells[own]]
            partners = first + (own - first + shift) % sizes[own]
            keys.append(self.value_count + numbered[own] * self.pair_width + self.values[partners])
            holders.append(self.cells[own])
        order = np.argsort(all_keys := np.concatenate(keys), kind="stable")
        self.holders = np.concatenate(holders)[order]
        self.holder_starts = np.searchsorted(all_keys[order], np.arange(self.value_count * (1 + self.pair_width) + 1))

    @kernel(inline=True)
    def count_in(self, part: int) -> int:
        return int(self.part_starts[part + 1] - self.part_starts[part])

    @kernel(inline=True)
    def other_value(self, cell: int, value: int, draws: Draws) -> int:
        """A random candidate of a listed cell, other than `value`."""
        first, last = self.cell_starts[cell], self.cell_starts[cell + 1] - 1
        drawn = self.values[first + draws.below(last - first)]
        return int(self.values[last] if drawn == value else drawn)

    @kernel(inline=True)
    def cell_with(self, numbered_value: int, other_value: int, draws: Draws) -> int:
        """A random cell with this candidate value, and with `other_value` unless that is -1. -1 if there is none."""
        is_pair = other_value >= 0 and self.pair_width > 0
        key = self.value_count + numbered_value * self.pair_width + other_value if is_pair else numbered_value
        first, count = self.holder_starts[key], self.holder_starts[key + 1] - self.holder_starts[key]
        return int(self.holders[first + draws.below(count)]) if count else -1
