"""Moves among cells that each have a choice of values."""

import numpy as np

from moco.arrays import Ints
from moco.compiler.marks import State, kernel
from moco.encodings.subset import Subset
from moco.kernels.permutations import numbered_pair, pairs_among
from moco.tracing.graph.domains import lists_in, lists_of
from moco.tracing.graph.stages import Solution
from moco.tracing.moves.candidates import Candidates
from moco.tracing.moves.changes import Changes
from moco.tracing.moves.holders import Holders
from moco.tracing.moves.kinds import AIMED_CHANGE, AIMED_SWAP, CHAIN, CHANGE, EXCHANGE, FLIP, MERGE, STEP, SWAP, Draws
from moco.tracing.moves.suspects import Suspects

# A scan tries so many chains from each candidate, for each further link.
CHAINS_FOR_A_LINK = 4
MOST_DRAWS_FOR_A_LINK = 8
# One in so many chains ends anywhere. The others end in the value that the first cell has left.
OPEN_CHAINS = 4


class ChoiceMoves(State):
    """While `open_count` is above 0, the aimed moves give a cell only one of the first so many `open_values`."""

    negative_indices = False

    def __init__(
        self,
        solution: Solution,
        changes: Changes,
        holders: Holders,
        draws: Draws,
        suspects: Suspects,
        candidates: Candidates,
    ) -> None:
        self.changes = changes
        self.holders = holders
        self.draws = draws
        self.suspects = suspects
        self.candidates = candidates
        self.choices = solution.choices
        self.most_choices = np.array([solution.choices[part.start : part.stop].max() for part in solution.parts])
        self.lists = lists_in(solution)
        # For each part, the longest of its lists of allowed choices, or 0 if it has none.
        self.longest_lists = np.array([getattr(lists_of(part.encoding), "longest", 0) for part in solution.parts])
        self.most_ranks = np.where(self.longest_lists > 0, self.longest_lists, self.most_choices)
        # How many cells of each part may be 1, where that is limited.
        subsets = [part.encoding if isinstance(part.encoding, Subset) else None for part in solution.parts]
        self.is_limited = np.array([bool(each and (each.least > 0 or each.most < each.size)) for each in subsets])
        self.least_ones: Ints = np.array([each.least if each else 0 for each in subsets])
        self.most_ones: Ints = np.array([each.most if each else 0 for each in subsets])
        self.open_values = np.zeros(len(holders.borders), np.int64)
        self.open_count = 0

    @kernel
    def count(self, kind: int, part: int, length: int) -> int:
        size = self.holders.starts[part + 1] - self.holders.starts[part]
        if kind in (AIMED_CHANGE, AIMED_SWAP):
            return int(
                self.suspects.count() * (size if kind == AIMED_SWAP else self.open_count or self.most_ranks[part])
            )
        if kind == SWAP:
            return pairs_among(size)
        if kind == CHAIN:
            return int(self.candidates.count_in(part) * max(1, CHAINS_FOR_A_LINK * (length - 1)))
        if kind == EXCHANGE:
            return int(self.holders.count_of(part, 0) * self.holders.count_of(part, 1))
        return int(size * (1 if kind == FLIP else 2 if kind == STEP else 1 if kind == MERGE else self.most_ranks[part]))

    @kernel(inline=True)
    def make(self, kind: int, part: int, length: int, number: int) -> bool:
        """It may leave changes behind where it returns False."""
        changes = self.changes
        start = self.holders.starts[part]
        size = self.holders.starts[part + 1] - start
        if kind == FLIP:
            changes.set(start + number, 1 - changes.kept[start + number])
        elif kind == SWAP:
            first, second = numbered_pair(number, size)
            return self._swap(start + first, start + second)
        elif kind == CHAIN:
            if not self._chain(part, length, number):
                return False
        elif kind == EXCHANGE:
            entering, leaving = divmod(number, self.holders.count_of(part, 1))
            return self._swap(self.holders.holder(part, 1, leaving), self.holders.holder(part, 0, entering))
        elif kind == MERGE:
            return self._merge(part, start, size, number)
        elif kind in (AIMED_CHANGE, AIMED_SWAP):
            target, rank = divmod(number, self.suspects.count())
            cell = self.suspects.cells[rank]
            if not start <= cell < start + size:
                return False
            if kind == AIMED_SWAP:
                return self._swap(cell, start + target)
            if not self._change(cell, self.open_values[target] if self.open_count else self._at(part, cell, target)):
                return False
        else:
            rank, offset = divmod(number, size)
            cell = start + offset
            value = self._at(part, cell, rank) if kind == CHANGE else changes.kept[cell] + 2 * rank - 1
            if not self._change(cell, value):
                return False
        return not self.is_limited[part] or self._keeps_the_count(part)

    @kernel(inline=True)
    def _at(self, part: int, cell: int, rank: int) -> int:
        """The cell's choice of this rank. It may be none."""
        return self.lists.choice_at(cell, rank) if self.longest_lists[part] else rank

    @kernel(inline=False)
    def _is_allowed(self, cell: int, value: int) -> bool:
        return self.lists.count(cell) == 0 or self.lists.rank_of(cell, value) >= 0

    @kernel(inline=True)
    def _change(self, cell: int, value: int) -> bool:
        if value == self.changes.kept[cell] or not 0 <= value < self.choices[cell]:
            return False
        if self.lists.longest and not self._is_allowed(cell, value):
            return False
        self.changes.set(cell, value)
        return True

    @kernel(inline=True)
    def _swap(self, first: int, second: int) -> bool:
        kept = self.changes.kept
        return self._change(first, kept[second]) and self._change(second, kept[first])

    @kernel
    def _keeps_the_count(self, part: int) -> bool:
        changes = self.changes
        ones = self.holders.count_of(part, 1)
        for entry in range(changes.count[0]):
            ones += 2 * changes.now[changes.log[entry]] - 1
        return bool(self.least_ones[part] <= ones <= self.most_ones[part])

    @kernel
    def _merge(self, part: int, start: int, size: int, number: int) -> bool:
        """All cells with one value take another. A model that counts the values in use gains only from that."""
        self.draws.begin(number)
        value = self.changes.kept[start + number % size]
        target = (
            self.changes.kept[start + self.draws.below(size)]
            if self.draws.below(2)
            else self.draws.below(self.most_choices[part])
        )
        for rank in range(self.holders.count_of(part, value)):
            if not self._change(self.holders.holder(part, value, rank), target):
                return False
        return True

    @kernel(inline=True)
    def _chain(self, part: int, length: int, number: int) -> bool:
        """An ejection chain: a cell takes a candidate value, a holder of that value moves on, and so forth."""
        candidates, changes, draws = self.candidates, self.changes, self.draws
        draws.begin(number)
        entry = candidates.part_starts[part] + number % candidates.count_in(part)
        cell, value = candidates.cells[entry], candidates.values[entry]
        vacated = changes.kept[cell]
        if value == vacated:
            value = candidates.other_value(cell, vacated, draws)
        if not self._change(cell, value):
            return False
        is_closed = self.most_choices[part] > 2 and draws.below(OPEN_CHAINS) > 0
        for link in range(1, length):
            wanted = vacated if is_closed and link == length - 1 else -1
            for attempt in range(MOST_DRAWS_FOR_A_LINK + 1):
                cell = candidates.cell_with(self.holders.offsets[part] + value, wanted, draws)
                if cell < 0 or attempt == MOST_DRAWS_FOR_A_LINK:
                    return False
                if changes.kept[cell] == value and changes.is_untouched(cell):
                    break
            value = wanted if wanted >= 0 else candidates.other_value(cell, value, draws)
            if not self._change(cell, value):
                return False
        return True
