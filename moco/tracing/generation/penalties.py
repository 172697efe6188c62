"""Code for constraints: the excess of each element, its sums with and without weights, and which are broken."""

import contextlib
from collections.abc import Iterator

import numpy as np

from moco.compiler.emitting import Code, Number, Operand
from moco.tracing.generation.arithmetic import is_finite
from moco.tracing.generation.cells import Context, Layer
from moco.tracing.generation.memory import Memory
from moco.tracing.generation.terms import Groups, Term, TermCode, numbered_term
from moco.tracing.structure.stages import Conflicts, Penalty

# Of a stage's totals. `LARGEST` is the highest violation since they were last computed afresh. The two that
# are reported lie apart, since reading two new numbers as one vector would stall the processor.
VIOLATION, BROKEN, WEIGHTED, LARGEST = range(4)
# A violation that has fallen below this share of that is computed afresh.
MOST_CANCELLATION = 1e-5
# Both are relative to the sums of floats that a constraint reads. NumPy adds those in another order.
ROUNDING_ERROR = 1e-14
NEAR_A_LIMIT = 1e-9
# So few constraints are summed faster than a call is made to see whether they have changed.
MOST_TERMS_INLINE = 64


class Elements:
    """What the workspace shares with the code, for the constraints of all stages together.

    Attributes:
        weights: The workspace sets them.
        excess: Of the kept solution.
        broken: The first `broken_count` are the elements that the kept solution breaks.
    """

    def __init__(self, memory: Memory, count: int) -> None:
        self.weights = memory.reserve(count, np.float64, 1.0)
        self.excess = memory.reserve(count, np.float64)
        self.broken = memory.reserve(count)
        self.broken_count = memory.reserve()
        self._places = memory.reserve(count)

    def mark(self, code: Code, element: Number, is_broken: Number) -> None:
        """For one that was broken and is no more, or the other way round."""
        broken, count, places = (region(code) for region in (self.broken, self.broken_count, self._places))
        with code.either(is_broken) as (adding, removing):
            with adding:
                broken[count[0]] = element
                places[element] = count[0]
                count[0] = count[0] + 1
            with removing:
                count[0] = count[0] - 1
                last = broken[count[0]]
                broken[places[element]] = last
                places[last] = places[element]


class PenaltyCode(TermCode[Penalty]):
    """No stage reads these cells. So a price needs only the `totals`, and the cells are written when it is kept."""

    def __init__(self, stage: Penalty, context: Context, elements: Elements) -> None:
        super().__init__(stage, context, is_logged=False)
        self._elements = elements
        self.kept = elements.excess.part(stage.first_element, stage.size)
        self._weights = elements.weights.part(stage.first_element, stage.size)
        self.totals = Layer(context.memory, 4, np.float64)
        self._has_cells = context.memory.reserve()

    def _excess_of(self, term: Term) -> Number:
        value = term.value(self.stage.value).as_kind("f")
        # NaN stays, so that it is noticed. An excess that may be a rounding error is left to the plain method.
        return term.code.select(value <= self._scale_of_rounding(term) * ROUNDING_ERROR, 0.0, value)

    def _scale_of_rounding(self, term: Term) -> Number:
        sizes = [abs(value) for value in term.values(self.stage.rounded_leaves)]
        return sum((term.code.select(is_finite(size), size, 0.0) for size in sizes), term.code.number(0.0))

    def is_near_a_limit(self, code: Code) -> Number:
        is_near = code.variable(False)
        with code.loop(0, self.stage.terms if self.stage.rounded_leaves else 0) as number:
            term = numbered_term(code, self.context, number)
            is_near.set(
                is_near.get() | (abs(term.value(self.stage.value)) < self._scale_of_rounding(term) * NEAR_A_LIMIT)
            )
        return is_near.get()

    def evaluate(self, code: Code, *, keeping: bool = False) -> None:
        violation, weighted, broken = code.variable(0.0), code.variable(0.0), code.variable(0)
        with code.loop(0, self.stage.terms, is_short=keeping) as number:
            excess = self._excess_of(numbered_term(code, self.context, number))
            violation.add_in_any_order(excess)
            weighted.add_in_any_order(excess * self._weights(code)[number])
            if self.is_incremental:
                broken.add(excess.differs(0))
            if keeping:
                self._keep_excess(code, number, excess)
        self._set_totals(code, violation.get(), broken.get(), weighted.get(), violation.get())

    def _set_totals(self, code: Code, *totals: Operand) -> None:
        for place, total in enumerate(totals):
            self.totals.now(code)[place] = total

    def follow(self, code: Code, *, keeping: bool = False) -> None:
        violation, broken, weighted, largest = (code.variable(self.totals.kept(code)[place]) for place in range(4))

        def visit(term: Term) -> None:
            number = term.number()
            new, old = self._excess_of(term), self.kept(code)[number]
            violation.add(new - old)
            weighted.add((new - old) * self._weights(code)[number])
            broken.add(new.differs(0) - old.differs(0))
            if keeping:
                self._keep_excess(code, number, new)

        self.for_each_changed_term(code, visit)
        largest.set(code.select(violation.get() > largest.get(), violation.get(), largest.get()))
        is_broken = broken.get() > 0
        totals = (violation, broken, weighted, largest)
        self._set_totals(code, *(code.select(is_broken, each.get(), 0.0) for each in totals))
        with code.when(is_broken & ~(violation.get() > largest.get() * MOST_CANCELLATION), is_rare=True):
            code.call(self.whole)

    def update(self, code: Code) -> None:
        if self.is_incremental or self.stage.terms > MOST_TERMS_INLINE:
            super().update(code)
        else:
            self.evaluate(code)

    def log_differences(self, code: Code) -> None:
        pass

    def _keep_excess(self, code: Code, number: Number, excess: Number) -> None:
        with code.when((excess > 0) ^ (self.kept(code)[number] > 0)):
            self._elements.mark(code, number + self.stage.first_element, excess > 0)
        self.kept(code)[number] = excess

    def before_keeping(self, code: Code) -> None:
        if not self.is_incremental:
            with code.when(self._has_cells(code)[0].equals(0) | self.has_changed_sources(code)):
                self.evaluate(code, keeping=True)
        else:
            with code.either(self._has_cells(code)[0].equals(0) | self.needs_evaluating(code)) as (whole, changes):
                with whole:
                    self.evaluate(code, keeping=True)
                with changes:
                    PenaltyCode.follow(self, code, keeping=True)
        self._has_cells(code)[0] = 1

    def settle(self, code: Code, *, keeping: bool) -> None:
        source, target = (self.totals.now, self.totals.kept) if keeping else (self.totals.kept, self.totals.now)
        for place in range(4):
            target(code)[place] = source(code)[place]

    def reweigh(self, code: Code) -> None:
        """The weights of some broken elements have changed. No change is pending."""
        violation, weighted = code.variable(0.0), code.variable(0.0)
        with code.loop(0, self._elements.broken_count(code)[0], is_short=True) as entry:
            number = self._elements.broken(code)[entry] - self.stage.first_element
            with code.when((number >= 0) & (number < self.stage.size)):
                violation.add(self.kept(code)[number])
                weighted.add(self.kept(code)[number] * self._weights(code)[number])
                self.take_weight(code, number)
        for totals in (self.totals.now(code), self.totals.kept(code)):
            totals[VIOLATION] = totals[LARGEST] = violation.get()
            totals[WEIGHTED] = weighted.get()

    def take_weight(self, code: Code, number: Number) -> None:
        """Note the new weight of a broken element."""

    def take_all_weights(self, code: Code) -> None:
        """Any weight may have changed."""


class ConflictsCode(PenaltyCode):
    """Tables hold the conflicts that each cell would have with each value, so a change of one cell is two look-ups."""

    def __init__(self, stage: Penalty, context: Context, elements: Elements) -> None:
        super().__init__(stage, context, elements)
        assert stage.conflicts is not None
        self._conflicts: Conflicts = stage.conflicts
        [self._solution] = self.sources
        part = self._conflicts.part
        self._choices = int(self._solution.stage.choices[part.start : part.stop].max())
        ends = np.concatenate([self._conflicts.first, self._conflicts.second])
        order = np.argsort(ends, kind="stable")
        self._by_cell = Groups(ends, part.size)
        self._numbers = order % stage.terms
        self._partners = np.concatenate([self._conflicts.second, self._conflicts.first])[order]
        # For each cell and value: the violation, and the weighted one.
        self._table = context.memory.reserve(2 * part.size * self._choices, np.float64)
        self._weights_in_table = context.memory.reserve(stage.terms, np.float64)
        self._has_table = context.memory.reserve()

    def follow(self, code: Code, *, keeping: bool = False) -> None:
        solution, part = self._solution, self._conflicts.part
        element = solution.log(code)[0]
        is_one = solution.count(code)[0].equals(1) & (element >= part.start) & (element < part.stop)
        with code.either(is_one & (self._has_table(code)[0] > 0)) as (by_table, by_terms):
            with by_table:
                new, old = (self._entry(element - part.start, x(code)[element]) for x in (solution.now, solution.kept))
                table, totals = self._table(code), self.totals.now(code)
                totals[VIOLATION] = totals[VIOLATION] + (table[new] - table[old])
                totals[WEIGHTED] = code.select(
                    totals[VIOLATION] > 0, totals[WEIGHTED] + (table[new + 1] - table[old + 1]), 0.0
                )
            with by_terms:
                super().follow(code)

    def _entry(self, cell: Number, value: Number) -> Number:
        return (cell * self._choices + value) * 2

    def before_keeping(self, code: Code) -> None:
        solution, part = self._solution, self._conflicts.part
        super().before_keeping(code)
        with code.either(self._has_table(code)[0] > 0) as (updating, building):
            with (
                updating,
                solution.each_logged(code) as element,
                code.when((element >= part.start) & (element < part.stop)),
            ):
                self._spread(code, element - part.start, solution.now(code)[element], solution.kept(code)[element])
            with building:
                self.take_all_weights(code)

    @contextlib.contextmanager
    def _each_conflict(self, code: Code, cell: Number) -> Iterator[tuple[Number, Number]]:
        with self._by_cell.each_of(code, self.context, cell, is_short=True) as entry:
            yield self.context.table(code, self._partners)[entry], self.context.table(code, self._numbers)[entry]

    def _spread(self, code: Code, cell: Number, new: Number, old: Number | None) -> None:
        table = self._table(code)
        with self._each_conflict(code, cell) as (partner, number):
            amount = self.context.table(code, self._conflicts.amounts)[number]
            weighted = amount * self._weights_in_table(code)[number]
            for value, sign in ((new, 1), (old, -1)):
                if value is not None:
                    entry = self._entry(partner, value)
                    table[entry] = table[entry] + amount * sign
                    table[entry + 1] = table[entry + 1] + weighted * sign

    def take_weight(self, code: Code, number: Number) -> None:
        conflicts, table = self._conflicts, self._table(code)
        rise = (self._weights(code)[number] - self._weights_in_table(code)[number]) * self.kept(code)[number]
        self._weights_in_table(code)[number] = self._weights(code)[number]
        for ends in (conflicts.first, conflicts.second):
            cell = self.context.table(code, ends)[number]
            entry = self._entry(cell, self._solution.kept(code)[cell + conflicts.part.start]) + 1
            table[entry] = table[entry] + rise

    def take_all_weights(self, code: Code) -> None:
        part = self._conflicts.part
        with code.loop(0, self.stage.terms) as number:
            self._weights_in_table(code)[number] = self._weights(code)[number]
        with code.loop(0, self._table.size) as entry:
            self._table(code)[entry] = 0.0
        with code.loop(0, part.size, is_short=True) as cell:
            self._spread(code, cell, self._solution.now(code)[cell + part.start], None)
        self._has_table(code)[0] = 1
