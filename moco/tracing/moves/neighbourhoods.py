"""All moves of one search, by the numbers of their neighbourhoods."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from moco.compiler.marks import State, kernel
from moco.core.encoding import Encoding
from moco.kernels.sampling import below
from moco.tracing.generation.program import Program
from moco.tracing.moves.candidates import Candidates
from moco.tracing.moves.catalogue import Catalogue
from moco.tracing.moves.changes import Changes
from moco.tracing.moves.choices import ChoiceMoves
from moco.tracing.moves.holders import Holders
from moco.tracing.moves.kinds import AIMED_CHANGE, BY_ENCODING, CHAIN, EXCHANGE, MERGE, OR_EXCHANGE, OR_OPT, SWAP, Draws
from moco.tracing.moves.orders import OrderMoves
from moco.tracing.moves.suspects import Suspects

# A sampled move is drawn from so many times its count of numbers, so that all of its later choices come up.
VARIANTS = 2**16
# With a larger share of x changed, sorting the holders afresh is faster than following each cell.
SHARE_TO_SORT = 0.25


class Neighbourhoods(State):
    """Each has a kind, a part, and a detail: the length of a chain, or its number in the encoding."""

    negative_indices = False

    def __init__(
        self, catalogue: Catalogue, encoding: Encoding, program: Program, block: NDArray[np.uint8], changes: Changes
    ) -> None:
        solution = catalogue.solution
        self.encoding = encoding
        self.changes = changes
        self.kinds = catalogue.kinds
        self.parts = catalogue.parts
        self.details = catalogue.details
        self.needs_cells = catalogue.needs_cells
        self.is_multiscale = catalogue.is_multiscale
        self.counted_part = catalogue.counted_part
        self.counts_the_highest = catalogue.counts_the_highest
        self.holders = Holders(solution, changes)
        self.suspects = Suspects(catalogue.causes, program, block, self.holders)
        self.candidates = Candidates(solution)
        self.candidates.choose(catalogue.is_candidate)
        self.is_focused = False
        self._usual_candidates = catalogue.is_candidate
        draws = Draws()
        self.orders = OrderMoves(changes, self.holders, draws, catalogue.near)
        self.choices = ChoiceMoves(solution, changes, self.holders, draws, self.suspects, self.candidates)
        # The count of each neighbourhood, or -1 where it must be worked out again.
        self.counts = np.full(len(self.kinds), -1)
        self.variants = np.where(np.isin(self.kinds, (CHAIN, MERGE, OR_OPT, OR_EXCHANGE)), VARIANTS, 1)
        self.may_vary = (self.kinds == EXCHANGE) | (self.kinds >= AIMED_CHANGE)

    def focus_on(self, core: NDArray[np.bool_] | None) -> None:
        """Leave only the chains among these components. Any other move would lead out of the core, with no way back."""
        self.is_focused = core is not None
        self.candidates.choose(self._usual_candidates if core is None else core)
        self.forget_counts()

    def count_useful(self) -> int:
        """The moves in the first neighbourhood of each part, or in all if its steps have many sizes.

        Exchanges vary in number, so a bound counts.
        """
        useful = np.union1d(np.unique(self.parts, return_index=True)[1], np.flatnonzero(self.is_multiscale[self.parts]))
        most_exchanges = np.diff(self.holders.starts) * self.choices.most_ones
        counts = [
            most_exchanges[self.parts[each]] if self.kinds[each] == EXCHANGE else self.count(each) for each in useful
        ]
        return max(1, int(sum(counts)))

    @kernel(inline=True)
    def count(self, neighbourhood: int) -> int:
        if self.counts[neighbourhood] < 0:
            self._count(neighbourhood)
        return int(self.counts[neighbourhood])

    @kernel(inline=False)
    def _count(self, neighbourhood: int) -> None:
        kind, part, detail = self.kinds[neighbourhood], self.parts[neighbourhood], self.details[neighbourhood]
        is_tightened = self.choices.open_count > 0 and part == self.counted_part
        is_focused = self.is_focused and self.candidates.count_in(part) > 0 and not self.holders.is_permutation[part]
        if (is_tightened and kind < AIMED_CHANGE) or (is_focused and kind != CHAIN):
            count = 0
        elif kind == BY_ENCODING:
            count = self.encoding.moves_in(detail)
        elif kind < SWAP:
            count = self.orders.count(kind, self.holders.starts[part + 1] - self.holders.starts[part])
        else:
            count = self.choices.count(kind, part, detail)
        self.counts[neighbourhood] = count

    @kernel(inline=True)
    def draw(self, neighbourhood: int, rng: Generator) -> int:
        """The number of a random move, or -1 if there is none."""
        count = self.count(neighbourhood)
        return below(count * self.variants[neighbourhood], rng) if count > 0 else -1

    @kernel(inline=True)
    def make(self, neighbourhood: int, number: int) -> bool:
        kind, part, detail = self.kinds[neighbourhood], self.parts[neighbourhood], self.details[neighbourhood]
        if kind >= SWAP:
            return self.choices.make(kind, part, detail, number)
        if kind == BY_ENCODING:
            is_made = self.encoding.move(self.changes.now, detail, number)
            self.changes.find()
            return is_made
        if not self.orders.make(kind, self.holders.starts[part], self.holders.starts[part + 1], number):
            return False
        if self.needs_cells[part]:
            self.changes.spell_out()
        return True

    @kernel
    def before_keeping(self, has_kept: bool) -> None:
        is_short = self.changes.count[0] <= 2 + SHARE_TO_SORT * len(self.changes.now)
        if has_kept and (is_short or self.holders.is_permutation[0]):
            self.holders.follow()
        else:
            self.holders.sort()
        self.suspects.is_stale = True
        for neighbourhood in range(len(self.counts)):
            if self.may_vary[neighbourhood]:
                self.counts[neighbourhood] = -1

    @kernel
    def forget_counts(self) -> None:
        for neighbourhood in range(len(self.counts)):
            self.counts[neighbourhood] = -1

    @kernel
    def open_all_values(self) -> None:
        if self.choices.open_count > 0:
            self.choices.open_count = 0
            self.forget_counts()

    @kernel(inline=False)
    def close_a_value(self, rng: Generator) -> bool:
        """The cells of a little-used value take random others that are in use, and no further value is then open."""
        part, holders, choices, x = self.counted_part, self.holders, self.choices, self.changes.now
        used = 0
        for value in range(choices.most_choices[part]):
            if holders.count_of(part, value) > 0:
                choices.open_values[used] = value
                used += 1
        if used < 2:
            return False
        if self.counts_the_highest and choices.open_values[used - 1] >= used:
            return self._close_the_gaps(used)
        closing = used - 1
        for _ in range(1 + used // 4):
            other = below(used, rng)
            if holders.count_of(part, choices.open_values[other]) < holders.count_of(
                part, choices.open_values[closing]
            ):
                closing = other
        emptied, highest = choices.open_values[closing], choices.open_values[used - 1]
        if not self.counts_the_highest:
            choices.open_values[closing] = highest
        choices.open_count = used - 1
        for cell in range(holders.starts[part], holders.starts[part + 1]):
            # Where the highest value counts, its cells take over the one that is emptied.
            value = x[cell]
            if value == emptied:
                value = choices.open_values[below(used - 1, rng)]
            elif value == highest and self.counts_the_highest:
                value = emptied
            x[cell] = value if value < choices.choices[cell] else x[cell]
        self.forget_counts()
        return True

    @kernel
    def _close_the_gaps(self, used: int) -> bool:
        """Give the values in use the lowest numbers."""
        part, holders, choices = self.counted_part, self.holders, self.choices
        for value in range(used):
            for rank in range(holders.count_of(part, choices.open_values[value])):
                self.changes.now[holders.holder(part, choices.open_values[value], rank)] = value
            choices.open_values[value] = value
        choices.open_count = used
        self.forget_counts()
        return True
