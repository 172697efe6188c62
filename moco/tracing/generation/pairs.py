"""Code for a sum over pairs. A table of gains holds what each cell would bear with each of its values.

With the table a move is priced in constant time, and keeping one updates the table. Where most moves are kept, that
costs more than it saves, so the table is then dropped and each price is summed from the cell's pairs.
"""

import contextlib
from collections.abc import Iterator

import numpy as np

from moco.compiler.emitting import Code, Number, Operand
from moco.tracing.generation.cells import Context, StageCode
from moco.tracing.structure.stages import Interaction, PairSum

# With a larger share of its entries, a matrix of weights is stored whole.
DENSE_SHARE = 0.25
# So many entries of the table are updated in the time in which one pair is priced without it.
ENTRIES_FOR_A_PAIR = 8
# A table of floats, and the sum with it, is computed afresh after so many kept moves for each cell.
KEEPS_BEFORE_RESYNCHRONISING = 32


class _Pairs:
    """One interaction, in code."""

    def __init__(self, interaction: Interaction, context: Context) -> None:
        self._context = context
        self._weights = interaction.weights
        self._transposed = interaction.weights.T.tocsr()
        self._costs = interaction.costs
        self._costs_by_other = interaction.costs.T
        self.size = self._weights.shape[0]
        self.choices = len(self._costs)
        self.is_dense = self._weights.nnz > DENSE_SHARE * self.size**2
        self._dense = self._weights.toarray() if self.is_dense else None

    def cost(self, code: Code, own: Operand, other: Number) -> Number:
        # Stored so that a loop over the cell's own values reads in a row.
        return self._context.table(code, self._costs_by_other)[other * self.choices + own]

    @contextlib.contextmanager
    def each_partner(self, code: Code, cell: Number, *, bearing: bool = False) -> Iterator[tuple[Number, Number]]:
        """The cells from which this one bears a cost, or those `bearing` one from it, each with the weight."""
        matrix = self._transposed if bearing else self._weights
        starts, partners, weights = (
            self._context.table(code, each) for each in (matrix.indptr, matrix.indices, matrix.data)
        )
        with code.loop(starts[cell], starts[cell + 1], is_short=True) as entry:
            yield partners[entry], weights[entry]

    def weight(self, code: Code, cell: Number, other: Number) -> Number:
        if self._dense is not None:
            return self._context.table(code, self._dense)[cell * self.size + other]
        found = code.variable(self._weights.dtype.type(0))
        with self.each_partner(code, cell) as (partner, weight):
            found.set(code.select(partner.equals(other), weight, found.get()))
        return found.get()


class PairSumCode(StageCode[PairSum]):
    """`credit` rises with each price and falls with each kept move. It says whether the table pays."""

    is_incremental = True

    def __init__(self, stage: PairSum, context: Context) -> None:
        super().__init__(stage, context)
        [self._solution] = self.sources
        self._pairs = [_Pairs(interaction, context) for interaction in stage.interactions]
        self._choices = self._pairs[0].choices
        self._zero = 0 if stage.is_exact else 0.0
        largest = sum(
            float(abs(each.weights).sum(axis=1).max()) * float(abs(each.costs).max()) for each in stage.interactions
        )
        dtype = np.float64 if not stage.is_exact else np.int32 if largest < 2**31 else np.int64
        self._gains = context.memory.reserve(stage.part.size * self._choices, dtype)
        self._differences = context.memory.reserve(self._choices, dtype)
        self._has_table, self._credit, self._keeps = (context.memory.reserve() for _ in range(3))
        self._cost_of_a_table = 1 + stage.part.size * self._choices // (2 * ENTRIES_FOR_A_PAIR)
        self._build = context.library.declare(inline=False)
        with context.library.define(self._build) as code:
            self._build_table(code)

    def _value(self, code: Code, cell: Number, *, kept: bool) -> Number:
        return (self._solution.kept if kept else self._solution.now)(code)[cell + self.stage.part.start]

    @contextlib.contextmanager
    def _each_changed(self, code: Code, stop: Number | None = None) -> Iterator[tuple[Number, Number, Number, Number]]:
        """Its place in the log, its number in the part, its old value and its new one."""
        part = self.stage.part
        with code.loop(0, self._solution.count(code)[0] if stop is None else stop, is_short=True) as entry:
            cell = self._solution.log(code)[entry] - part.start
            is_own = code.number(True) if part.size == self._solution.stage.size else (cell >= 0) & (cell < part.size)
            with code.when(is_own):
                yield entry, cell, self._value(code, cell, kept=True), self._value(code, cell, kept=False)

    def evaluate(self, code: Code) -> None:
        total = code.variable(self._zero)
        with code.loop(0, self.stage.part.size, is_short=True) as cell:
            own = self._value(code, cell, kept=False)
            for pairs in self._pairs:
                with pairs.each_partner(code, cell) as (partner, weight):
                    total.add(weight * pairs.cost(code, own, self._value(code, partner, kept=False)))
        self.now(code)[0] = total.get() >> 1 if self.stage.is_exact else total.get() / 2

    def needs_evaluating(self, code: Code) -> Number:
        size = self.stage.part.size
        return self._solution.count(code)[0] > max(4, size // 3 if self._pairs[0].is_dense else int(size**0.5))

    def follow(self, code: Code) -> None:
        credit = self._credit(code)
        credit[0] = credit[0] + (credit[0] < 2 * self._cost_of_a_table)
        with code.when(self._has_table(code)[0].equals(0) & (credit[0] > self._cost_of_a_table), is_rare=True):
            code.call(self._build)
        change = code.variable(self._zero)
        with self._each_changed(code) as (entry, cell, old, new):
            with code.either(self._has_table(code)[0] > 0) as (by_table, by_pairs):
                with by_table:
                    gains = self._gains(code)
                    change.add(gains[cell * self._choices + new] - gains[cell * self._choices + old])
                with by_pairs:
                    for pairs in self._pairs:
                        with pairs.each_partner(code, cell) as (partner, weight):
                            other = self._value(code, partner, kept=True)
                            change.add(weight * (pairs.cost(code, new, other) - pairs.cost(code, old, other)))
            # Each of two changed cells was priced as if the other stayed.
            with self._each_changed(code, entry) as (_, partner, other_old, other_new):
                for pairs in self._pairs:
                    after = pairs.cost(code, new, other_new) - pairs.cost(code, old, other_new)
                    before = pairs.cost(code, new, other_old) - pairs.cost(code, old, other_old)
                    change.add(pairs.weight(code, cell, partner) * (after - before))
        self.now(code)[0] = self.now(code)[0] + change.get()

    def before_keeping(self, code: Code) -> None:
        credit, has_table, keeps = (region(code) for region in (self._credit, self._has_table, self._keeps))
        left = credit[0] - (self._solution.count(code)[0] * self._choices).quotient(2 * ENTRIES_FOR_A_PAIR)
        credit[0] = code.select(left > 0, left, 0)
        has_table[0] = has_table[0] & (left > 0)
        if not self.stage.is_exact:
            keeps[0] = (keeps[0] + 1).remainder(KEEPS_BEFORE_RESYNCHRONISING * self.stage.part.size)
            with code.when(keeps[0].equals(0), is_rare=True):
                code.call(self.whole)
                has_table[0] = 0
        with code.when(has_table[0] > 0):
            self._update_table(code)

    def _build_table(self, code: Code) -> None:
        with code.loop(0, self._gains.size) as entry:
            self._gains(code)[entry] = 0
        with code.loop(0, self.stage.part.size, is_short=True) as cell:
            for pairs in self._pairs:
                self._set_differences(code, pairs, None, self._value(code, cell, kept=True))
                with pairs.each_partner(code, cell, bearing=True) as (partner, weight):
                    self._add_differences(code, partner, weight)
        self._has_table(code)[0] = 1

    def _update_table(self, code: Code) -> None:
        log, part = self._solution.log(code), self.stage.part
        is_swap = self._solution.count(code)[0].equals(2) & self._pairs[0].is_dense
        # The second place of the log holds an old cell if there is only one change, and that is harmless to read.
        first, second = log[0], log[1]
        now, kept = self._solution.now(code), self._solution.kept(code)
        for cell, other in ((first, second), (second, first)):
            is_swap &= (cell >= part.start) & (cell < part.stop) & now[cell].equals(kept[other])
        with code.either(is_swap) as (as_one, one_by_one):
            # The two cells of a swap have opposite differences, so one pass serves both.
            with as_one:
                for pairs in self._pairs:
                    self._set_differences(code, pairs, kept[first], now[first])
                    with code.loop(0, part.size, is_short=True) as partner:
                        weight = pairs.weight(code, partner, first - part.start) - pairs.weight(
                            code, partner, second - part.start
                        )
                        with code.when(weight.differs(0)):
                            self._add_differences(code, partner, weight)
            with one_by_one, self._each_changed(code) as (_, cell, old, new):
                for pairs in self._pairs:
                    self._set_differences(code, pairs, old, new)
                    with pairs.each_partner(code, cell, bearing=True) as (partner, weight):
                        self._add_differences(code, partner, weight)

    def _set_differences(self, code: Code, pairs: _Pairs, old: Number | None, new: Number) -> None:
        with code.loop(0, self._choices) as value:
            cost = pairs.cost(code, value, new)
            self._differences(code)[value] = cost if old is None else cost - pairs.cost(code, value, old)

    def _add_differences(self, code: Code, cell: Number, weight: Number) -> None:
        gains = self._gains(code)
        with code.loop(0, self._choices) as value:
            entry = cell * self._choices + value
            gains[entry] = gains[entry] + weight * self._differences(code)[value]
