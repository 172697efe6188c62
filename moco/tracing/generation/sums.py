"""Code for sums: the general one, the one along a path, and columns of a table."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from moco.compiler.emitting import Code, Number, Operand, Variable
from moco.tracing.generation.arithmetic import is_finite
from moco.tracing.generation.cells import Context, StageCode
from moco.tracing.generation.terms import Term, TermCode, compute, entry_of, numbered_term
from moco.tracing.graph.stages import Sum
from moco.tracing.structure.stages import Columns, PathSum

# A compensated sum is good to about 1e-30 of its largest term. This far below that term it is computed afresh.
MOST_CANCELLATION = 1e-14
# Rows of a table are padded to a multiple of the widest vector, so that no slow remainder is left.
VECTOR = 8


class _RunningSum:
    """One cell of a sum, in registers.

    A sum that is not exact is compensated (Knuth's TwoSum), so that it does not drift as terms come and go. It counts
    its terms that are not 0, so that an emptied sum is exactly 0, and it remembers the largest term.
    """

    def __init__(self, code: Code, owner: "SumCode", cell: Operand, *, is_new: bool = False) -> None:
        self._code = code
        self._cell = cell
        self._regions = [layer.now for layer in owner.layers]
        self._numbers: list[Variable] = [
            code.variable(region.dtype.type(0) if is_new else region(code)[cell]) for region in self._regions
        ]

    def add(self, term: Number, sign: int = 1) -> None:
        term = term if sign > 0 else -term
        if len(self._numbers) == 1:
            self._numbers[0].add(term)
            return
        total, error, largest, count = self._numbers
        before = total.get()
        total.add(term)
        added = total.get() - before
        error.add((before - (total.get() - added)) + (term - added))
        largest.set(self._code.select(abs(term) > largest.get(), abs(term), largest.get()))
        count.add(term.differs(0) * sign)

    def store(self) -> None:
        code = self._code
        values = [number.get() for number in self._numbers]
        if len(values) > 1:
            total, error, largest, count = values
            error = code.select(is_finite(error), error, 0.0)
            rounded = total + error
            values = [rounded, error - (rounded - total), largest]
            values = [*(code.select(count.equals(0), 0.0, value) for value in values), count]
        for region, value in zip(self._regions, values, strict=True):
            region(code)[self._cell] = value


class SumCode(TermCode[Sum]):
    def __init__(self, stage: Sum, context: Context) -> None:
        super().__init__(stage, context)
        if not stage.is_exact:
            _, self._largest, _ = (self.add_layer(dtype) for dtype in (np.float64, np.float64, np.int64))

    def evaluate(self, code: Code) -> None:
        stage = self.stage
        with code.loop(0, stage.size) as cell:
            self._add_up(code, cell)
        if not stage.key.is_constant:
            with code.loop(0, stage.terms, is_short=True) as number:
                value, key = numbered_term(code, self.context, number).values(stage.nodes)
                self._add_to(code, value, key, 1)

    def _add_up(self, code: Code, cell: Number) -> None:
        total = _RunningSum(code, self, cell, is_new=True)
        if self.stage.key.is_constant:
            self.add_terms(code, cell, total.add)
        total.store()

    def add_terms(self, code: Code, cell: Number, add: Callable[[Number, int], None]) -> None:
        with self.terms_by_key.each_of(code, self.context, cell) as number:
            add(numbered_term(code, self.context, number).value(self.stage.value), 1)

    def _add_to(self, code: Code, term: Number, cell: Number, sign: int) -> None:
        total = _RunningSum(code, self, cell)
        total.add(term, sign)
        total.store()

    def follow(self, code: Code) -> None:
        if self.stage.size == 1:
            total = _RunningSum(code, self, 0)
            self.follow_one_sum(code, total.add)
            total.store()
        else:
            self.for_each_changed_term(code, self._move_term)
        if not self.stage.is_exact:
            self._restore_precision(code)

    def follow_one_sum(self, code: Code, add: Callable[[Number, int], None]) -> None:
        def visit(term: Term) -> None:
            add(term.value(self.stage.value), 1)
            add(term.value(self.stage.value, kept=True), -1)

        self.for_each_changed_term(code, visit)

    def _move_term(self, term: Term) -> None:
        code = term.code
        new, new_cell = term.values(self.stage.nodes)
        old, old_cell = term.values(self.stage.nodes, kept=True)
        if not self.stage.key.is_constant:
            for value, cell, sign in ((new, new_cell, 1), (old, old_cell, -1)):
                self.enter_in_log(code, cell)
                self._add_to(code, value, cell, sign)
            return
        self.enter_in_log(code, new_cell)
        total = _RunningSum(code, self, new_cell)
        total.add(new)
        total.add(old, -1)
        total.store()

    def _restore_precision(self, code: Code) -> None:
        """Where a huge term has left a sum, or the sum is not finite."""
        is_lost = code.variable(False)
        with self.each_logged(code) as cell:
            value = self.now(code)[cell]
            is_precise = is_finite(value) & (abs(value) >= self._largest(code)[cell] * MOST_CANCELLATION)
            with code.when(~is_precise, is_rare=True):
                self._add_up(code, cell) if self.stage.key.is_constant else is_lost.set(True)
        with code.when(is_lost.get(), is_rare=True):
            code.call(self.whole)


class PathSumCode(SumCode):
    """A move that is given as segments is priced by the edges that it cuts and joins."""

    stage: PathSum

    def follow_one_sum(self, code: Code, add: Callable[[Number, int], None]) -> None:
        with code.either(self._is_by_segments(code)) as (by_segments, by_cells):
            with by_segments, self._each_segment(code, add) as (first, last):
                highest = code.select(first > last, first, last)
                with code.when(highest < self.stage.part.stop - 1):
                    add(self._edge(code, highest, highest + 1), -1)
                if not self.stage.is_symmetric:
                    with code.loop(last, first, is_short=True) as position:
                        add(self._edge(code, position + 1, position), 1)
                        add(self._edge(code, position, position + 1), -1)
            with by_cells:
                super().follow_one_sum(code, add)

    def add_terms(self, code: Code, cell: Number, add: Callable[[Number, int], None]) -> None:
        with code.either(self._is_by_segments(code)) as (by_segments, by_cells):
            with by_segments, self._each_segment(code, add) as (first, last):
                step = code.select(first > last, -1, 1)
                with code.loop(0, abs(last - first), is_short=True) as steps:
                    add(self._edge(code, first + step * steps, first + step * (steps + 1)), 1)
            with by_cells:
                super().add_terms(code, cell, add)

    def needs_evaluating(self, code: Code) -> Number:
        return super().needs_evaluating(code) & ~self._is_by_segments(code)

    def _is_by_segments(self, code: Code) -> Number:
        first, part = self.context.segments(code)[0], self.stage.part
        return (self.context.segment_count(code)[0] > 0) & (first >= part.start) & (first < part.stop)

    @contextlib.contextmanager
    def _each_segment(self, code: Code, add: Callable[[Number, int], None]) -> Iterator[tuple[Number, Number]]:
        """Its first and last position. The edge that joins it to the one before is added here."""
        segments = self.context.segments(code)
        with code.loop(0, self.context.segment_count(code)[0], is_short=True) as segment:
            with code.when(segment > 0):
                add(self._edge(code, segments[segment * 2 - 1], segments[segment * 2]), 1)
            yield segments[segment * 2], segments[segment * 2 + 1]

    def _edge(self, code: Code, earlier: Number, later: Number) -> Number:
        """The term for the items at two kept positions."""
        items = self.sources[0].kept(code)
        term = numbered_term(code, self.context, code.number(0))
        return compute(
            code,
            self.context,
            [self.stage.value],
            lambda leaf: (
                term.entry(leaf) if leaf.is_constant else items[earlier if self.stage.is_earlier(leaf) else later]
            ),
        )[0]


class ColumnsCode(StageCode[Columns]):
    """A change of one cell adds one row of the table and subtracts another, with vector instructions."""

    is_incremental = True

    def __init__(self, stage: Columns, context: Context) -> None:
        width = stage.size if stage.size <= VECTOR // 2 else stage.size + -stage.size % VECTOR
        self._table = np.pad(stage.table, [(0, 0), (0, width - stage.size)])
        super().__init__(replace(stage, size=width), context, is_logged=False)

    def evaluate(self, code: Code) -> None:
        [solution] = self.sources
        with code.loop(0, self.stage.size) as cell:
            self.now(code)[cell] = 0
        read = np.flatnonzero(self.stage.solution.choices)
        with code.loop(0, len(read), is_short=True) as number:
            element = entry_of(code, self.context, read, number)
            self._add_rows(code, element, solution.now(code)[element], None)

    def follow(self, code: Code) -> None:
        [solution] = self.sources
        choices = self.stage.solution.choices
        with solution.each_logged(code) as element:
            is_read = code.number(True) if choices.all() else self.context.table(code, choices)[element] > 0
            with code.when(is_read):
                self._add_rows(code, element, solution.now(code)[element], solution.kept(code)[element])

    def log_differences(self, code: Code) -> None:
        # Comparing would cost as much as the change itself.
        self.count(code)[0] = 1

    def _add_rows(self, code: Code, element: Number, new: Number, old: Number | None) -> None:
        stage = self.stage
        choices = stage.solution.choices
        is_uniform = (choices == choices[0]).all()
        first = (
            element * int(choices[0])
            if is_uniform
            else self.context.table(code, stage.solution.first_components)[element]
        )
        table = self.context.table(code, self._table)
        sums = self.now(code)
        with code.loop(0, stage.size) as cell:
            change = table[(first + new) * stage.size + cell]
            sums[cell] = sums[cell] + (change if old is None else change - table[(first + old) * stage.size + cell])
