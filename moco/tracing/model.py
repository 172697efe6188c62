"""A problem's model, traced and compiled for one solve."""

import itertools
import logging
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from moco.arrays import Ints
from moco.compiler.binding import Binder
from moco.core.encoding import Encoding
from moco.core.failures import describe_solution
from moco.core.pricing import compiled_failure, disagree, priced
from moco.errors import MocoError, PluginError
from moco.system.blame import describe_line
from moco.tracing.evaluator import TracedEvaluator
from moco.tracing.generation.cells import StageCode
from moco.tracing.generation.program import Program
from moco.tracing.generation.terms import TermCode
from moco.tracing.graph.stages import Accumulation, Extreme, KernelCall, Ordering, Stage
from moco.tracing.moves.catalogue import Catalogue
from moco.tracing.recording.running import trace
from moco.tracing.structure.planning import plan_of
from moco.tracing.workspace import TracedWorkspace

MOST_COMPARISONS = 20
LEAST_COMPARISONS = 3
# The comparisons stop after about so many terms. Drawing a random solution costs so many for each cell.
TERMS_TO_COMPARE = 2_000_000
TERMS_FOR_A_CELL = 200
# Evaluating so few terms whole costs about as much as a step of the search.
FEW_TERMS = 64
REFUSALS_FOR_A_WARNING = 100

logger = logging.getLogger("moco")


class TracedModel:
    """The trace is compared with the plain methods on random solutions before anything relies on it.

    `binder` compiles the kernels that the model calls, for that comparison. With `skips_failures` it leaves out the
    solutions that the plain methods fail on.
    """

    def __init__(self, problem: Any, binder: Binder, *, skips_failures: bool = False) -> None:
        self._problem = problem
        self._skips_failures = skips_failures
        self._on_refusal = partial(_warn_of_rounding, type(problem).__name__, itertools.count(1))
        graph = trace(problem)
        for doubt in graph.doubts:
            logger.warning("%s", doubt)
        self.plan = plan_of(graph)
        self._program = Program(self.plan)
        evaluator = self.evaluator(binder)
        self._compare_with_plain(evaluator)
        self._catalogue = Catalogue(problem, graph, self.plan, evaluator)

    def evaluator(self, binder: Binder) -> TracedEvaluator:
        return TracedEvaluator(self._program, binder)

    def workspace(self, binder: Binder, stand_in: Encoding | None = None) -> TracedWorkspace:
        """`stand_in` has the operators of the problem's encoding."""
        encoding = stand_in or self._problem.encoding
        may_round = self.plan.has_jumps or any(penalty.rounded_leaves for penalty in self.plan.penalties)
        return TracedWorkspace(
            self._problem, encoding, self.evaluator(binder), self._catalogue, self._on_refusal, may_round=may_round
        )

    @property
    def notes(self) -> list[str]:
        """On the large parts that each move evaluates whole, apart from the kernels, which the user has chosen."""
        parts = [self._describe(stage) for stage in self._whole_stages() if getattr(stage, "terms", 0) > FEW_TERMS]
        return [f"Each move evaluates {part} whole." for part in dict.fromkeys(parts)]

    @property
    def whole_parts(self) -> list[str]:
        return list(dict.fromkeys(map(self._describe, self._whole_stages())))

    def _whole_stages(self) -> list[Stage]:
        return [stage for stage, code in self._program.context.stages.items() if _is_evaluated_whole(code)]

    def _describe(self, stage: Stage) -> str:
        if isinstance(stage, KernelCall):
            what = f"the kernel {stage.function.__name__}"
        elif isinstance(stage, Accumulation | Ordering):
            what = "a running total, such as cumsum" if isinstance(stage, Accumulation) else "a sort"
        else:
            what = f"{stage.terms:,} terms"  # type: ignore[attr-defined]
        return what + (f" ({describe_line(*stage.place)})" if stage.place else "")

    def _compare_with_plain(self, evaluator: TracedEvaluator) -> None:
        problem = self._problem
        rng = np.random.default_rng(1)
        x: Ints = np.zeros(problem.encoding.size, np.int64)
        terms = TERMS_FOR_A_CELL * len(x) + sum(getattr(stage, "terms", 0) for stage in self.plan.stages)
        count = max(LEAST_COMPARISONS, min(MOST_COMPARISONS, TERMS_TO_COMPARE // terms))
        differences = []
        for _ in range(count):
            problem.encoding.randomise(x, rng)
            try:
                plain = np.append(*priced(problem, x))
            except MocoError as error:
                if self._skips_failures and error._is_skippable:
                    continue
                raise
            try:
                traced = np.append(evaluator.evaluate(x), evaluator.violation(x))
            except PluginError as error:
                raise compiled_failure(problem, x, error) from error
            if disagree(traced, plain):
                differences.append((describe_solution(x), plain, traced))
        # Where rounding can tip a comparison, a few solutions may differ. The search then asks the plain method.
        if len(differences) > (count - 1 if self.plan.has_jumps else 0):
            solution, plain, traced = differences[0]
            raise PluginError(
                f"The trace of {type(problem).__name__} differs from its plain methods. For x = {solution} they give "
                f"{plain[:-1].tolist()} and the violation {plain[-1]:g}, and the trace gives {traced[:-1].tolist()} "
                f"and {traced[-1]:g}. A trace computes in int64 and float64, and freezes all that does not depend on "
                "x. So convert narrow or unsigned arrays, draw no random numbers, and change no array in place."
            )
        if differences:
            logger.warning(
                "The trace of %s differs from its plain methods for %d of %d random solutions, and the front will miss "
                "such solutions. Compare and round whole numbers, not sums of floats, and change no array in place.",
                type(problem).__name__,
                len(differences),
                count,
            )


def _is_evaluated_whole(code: StageCode[Any]) -> bool:
    if not isinstance(code, TermCode):
        return isinstance(code.stage, Accumulation | Ordering | KernelCall)
    # Each term reads such a total, as the mean in a variance, and nearly every move changes it.
    reads_a_total = any(not each.is_logged and not isinstance(each.stage, Extreme) for each in code.sources)
    return code.has_moving_reads or (code.stage.terms > FEW_TERMS and (reads_a_total or not code.is_incremental))


def _warn_of_rounding(problem: str, refusals: Iterator[int]) -> None:
    if next(refusals) == REFUSALS_FOR_A_WARNING:
        logger.warning(
            "Many solutions of %s break a constraint only by a rounding error, as 0.1 + 0.2 exceeds 0.3. They count as "
            "infeasible, and slow the search. Subtract an allowance such as 1e-9 in violations, or use whole numbers.",
            problem,
        )
