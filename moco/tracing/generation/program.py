"""The machine code of one model, which all searches share."""

from typing import Any

import numpy as np

from moco.compiler.emitting import Code
from moco.tracing.generation.cells import Context, SolutionCode, StageCode
from moco.tracing.generation.extremes import ExtremeCode
from moco.tracing.generation.pairs import PairSumCode
from moco.tracing.generation.penalties import VIOLATION, WEIGHTED, ConflictsCode, Elements, PenaltyCode
from moco.tracing.generation.sequences import (
    AccumulationCode,
    KernelCallCode,
    KernelResultCode,
    OrderingCode,
    StoreCode,
)
from moco.tracing.generation.sums import ColumnsCode, PathSumCode, SumCode
from moco.tracing.generation.terms import numbered_term
from moco.tracing.graph import stages as general
from moco.tracing.structure import stages as special
from moco.tracing.structure.planning import Plan

MOST_SEGMENTS = 8

_CODE_FOR: dict[type, Any] = {
    general.Solution: SolutionCode,
    general.Store: StoreCode,
    general.Sum: SumCode,
    general.Extreme: ExtremeCode,
    general.Accumulation: AccumulationCode,
    general.Ordering: OrderingCode,
    general.KernelCall: KernelCallCode,
    general.KernelResult: KernelResultCode,
    special.Columns: ColumnsCode,
    special.PairSum: PairSumCode,
    special.PathSum: PathSumCode,
}


class Program:
    """Each function takes the address of one search's memory. The caller writes x, and logs the cells that differ.

    | function | does |
    |---|---|
    | price | drops the last price, and follows the changes of x from the kept solution |
    | evaluate | the same, but computes every stage whole |
    | keep | makes what was last priced the kept solution |
    | reweigh | takes the new weights of the broken constraints |
    | reweigh_all | takes the new weights of all |
    | doubt | sets `is_doubtful` if rounding might have decided what was last priced |

    Attributes:
        outputs: The objectives, the violation and the weighted violation of what was last priced.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        context = self.context = Context(MOST_SEGMENTS, calls_kernels=plan.calls_kernels)
        self.elements = Elements(context.memory, plan.elements)
        self.outputs = context.memory.reserve(len(plan.objectives) + 2, np.float64)
        self.is_doubtful = context.memory.reserve()
        for stage in plan.stages:
            context.stages[stage] = self._code_for(stage)
        self.solution, *self._derived = context.stages.values()
        self._penalties = [each for each in self._derived if isinstance(each, PenaltyCode)]
        for each in (self.solution, *self._derived):
            each.define_whole()
        for write in (self._price, self._evaluate, self._keep, self._reweigh, self._reweigh_all, self._doubt):
            with context.library.define(context.library.declare(write.__name__[1:])) as code:
                write(code)
        context.library.compile()
        context.forget_wide_tables()

    def address_of(self, function: str) -> int:
        return self.context.library.address_of(function)

    def _code_for(self, stage: general.Stage) -> StageCode[Any]:
        if isinstance(stage, special.Penalty):
            return (ConflictsCode if stage.conflicts else PenaltyCode)(stage, self.context, self.elements)
        code: StageCode[Any] = _CODE_FOR[type(stage)](stage, self.context)
        return code

    def _undo(self, code: Code) -> None:
        for each in self._derived:
            each.settle(code, keeping=False)

    def _price(self, code: Code) -> None:
        self._undo(code)
        for each in self._derived:
            each.update(code)
        self._report(code)

    def _evaluate(self, code: Code) -> None:
        self._undo(code)
        for each in self._derived:
            code.call(each.whole)
        self._report(code)

    def _keep(self, code: Code) -> None:
        for each in self._derived:
            each.before_keeping(code)
        for each in (self.solution, *self._derived):
            each.settle(code, keeping=True)

    def _reweigh(self, code: Code) -> None:
        self._undo(code)
        for penalty in self._penalties:
            penalty.reweigh(code)
        self._report(code)

    def _reweigh_all(self, code: Code) -> None:
        for penalty in self._penalties:
            penalty.take_all_weights(code)
        self._reweigh(code)

    def _doubt(self, code: Code) -> None:
        is_doubtful = code.number(self._plan.has_jumps)
        for penalty in self._penalties:
            is_doubtful |= penalty.is_near_a_limit(code)
        self.is_doubtful(code)[0] = is_doubtful

    def _report(self, code: Code) -> None:
        values = numbered_term(code, self.context, code.number(0)).values(self._plan.objectives)
        for total in (VIOLATION, WEIGHTED):
            values.append(sum((penalty.totals.now(code)[total] for penalty in self._penalties), code.number(0.0)))
        for place, value in enumerate(values):
            self.outputs(code)[place] = value
