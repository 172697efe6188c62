"""Code for a minimum or a maximum. It keeps the second best, so that losing the best term needs no new scan."""

import math

import numpy as np

from moco.compiler.emitting import Code, Number
from moco.tracing.generation.cells import Context
from moco.tracing.generation.terms import Term, TermCode, numbered_term
from moco.tracing.graph.stages import Extreme


class ExtremeCode(TermCode[Extreme]):
    """`known` says how many of a cell's two best terms are known. For the kept solution both are."""

    def __init__(self, stage: Extreme, context: Context) -> None:
        # NaN has no place in an order.
        self._may_be_nan = math.isnan(stage.bounds.low)
        super().__init__(stage, context, can_follow=not self._may_be_nan)
        self._second = self.add_layer(self.now.dtype)
        self._known = self.add_layer(np.int64)

    def _is_better(self, first: Number, second: Number) -> Number:
        return first > second if self.stage.is_maximum else first < second

    def evaluate(self, code: Code) -> None:
        with code.loop(0, self.stage.size) as cell:
            self._scan(code, cell)

    def _scan(self, code: Code, cell: Number) -> None:
        limits = (-math.inf, math.inf) if self.stage.kind == "f" else (-(2**63), 2**63 - 1)
        best, second = (code.variable(limits[not self.stage.is_maximum]) for _ in range(2))
        with self.terms_by_key.each_of(code, self.context, cell, is_short=True) as number:
            term = numbered_term(code, self.context, number).value(self.stage.value)
            is_best = self._is_better(term, best.get())
            is_best = is_best | term.differs(term) if self._may_be_nan else is_best
            displaced = code.select(is_best, best.get(), term)
            second.set(code.select(self._is_better(displaced, second.get()), displaced, second.get()))
            best.set(code.select(is_best, term, best.get()))
        self.now(code)[cell] = best.get()
        self._second(code)[cell] = second.get()
        self._known(code)[cell] = 2

    def follow(self, code: Code) -> None:
        self.for_each_changed_term(code, self._replace_term)
        self._scan_where_fewer_are_known(code, 1)

    def before_keeping(self, code: Code) -> None:
        if self.is_incremental:
            self._scan_where_fewer_are_known(code, 2)

    def _scan_where_fewer_are_known(self, code: Code, wanted: int) -> None:
        with self.each_logged(code) as cell, code.when(self._known(code)[cell] < wanted):
            self._scan(code, cell)

    def _replace_term(self, term: Term) -> None:
        code = term.code
        new, cell = term.values(self.stage.nodes)
        old = term.value(self.stage.value, kept=True)
        best, second, known = (region(code)[cell] for region in (self.now, self._second, self._known))
        last_known = code.select(known.equals(2), second, best)
        is_behind = self._is_better(last_known, new) & self._is_better(last_known, old)
        with code.when(~is_behind & new.differs(old) & (known > 0)):
            self.enter_in_log(code, cell)
            # The new term joins first, so that it can take the place of the old one.
            is_best = ~self._is_better(best, new)
            second = code.select(is_best, best, code.select(self._is_better(new, second), new, second))
            best = code.select(is_best, new, best)
            known = code.select(is_best, 2, known)
            was_best = old.equals(best)
            self.now(code)[cell] = code.select(was_best, second, best)
            self._second(code)[cell] = second
            self._known(code)[cell] = known - (was_best | (known.equals(2) & old.equals(second)))
