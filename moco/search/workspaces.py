"""Makes the workspace of each search, and gives it the fastest way to evaluate that the problem allows."""

from functools import partial
from typing import Any

from moco.arrays import Ints
from moco.compiler.binding import Binder
from moco.compiler.marks import is_kernel
from moco.core.constraints import has_named_constraints, model_methods
from moco.core.evaluable import is_incremental, tracer_of
from moco.core.evaluating import EvaluatingWorkspace
from moco.core.pricing import evaluated
from moco.core.problem import Problem
from moco.core.weights import ConstraintWeights
from moco.core.workspace import Workspace
from moco.errors import InputError
from moco.search.costly.calls import Calls, Evaluation
from moco.search.costly.ledger import Account, Ledger
from moco.search.evaluators import KernelEvaluator, PlainEvaluator
from moco.search.interfaces import hidden_encoding, hide_workspace
from moco.search.loops import Loops
from moco.search.skipping import Failures, SkippingEvaluator


class Workspaces:
    """A model is traced once for all searches.

    With `hides_problem`, compiled loops see only the workspace. A plain or traced one then calls the model and the
    encoding by address, and a user's own is itself called so. One set of loops thus serves all problems. A user's own
    algorithm may want to see more.

    Attributes:
        encoding: What those workspaces take for the problem's encoding.
        ledger: The evaluations so far, where every step of the search calls a plain-Python model. Otherwise None.
    """

    def __init__(
        self, problem: Problem, loops: Loops, calls: Calls | None = None, *, hides_problem: bool = True
    ) -> None:
        self.problem = problem
        self.loops = loops
        self.calls = calls or Calls(partial(evaluated, problem), 1, skips_failures=False)
        self.failures = Failures(problem)
        self.hides_problem = hides_problem and loops.compiled
        sample = problem.workspace()
        self.is_users_own = type(sample) is not EvaluatingWorkspace
        evaluates_each_step = sample.prices_by_evaluating and type(sample).measure is EvaluatingWorkspace.measure
        self.skips_failures = self.calls.skips_failures and isinstance(sample, EvaluatingWorkspace)
        if self.skips_failures and not evaluates_each_step:
            raise InputError(
                f"{type(sample).__name__} prices moves itself, and a solution that fails has no values to price them "
                "from. Leave out --on-error skip, and report such a solution as infeasible."
            )
        is_remembered = evaluates_each_step and not loops.compiled and _has_plain_model(problem)
        self.ledger = Ledger(self.calls, problem.encoding, self.failures) if is_remembered else None
        tracer = tracer_of(problem) if loops.compiled and isinstance(sample, EvaluatingWorkspace) else None
        binder = Binder(loops.announce_compiling, checked="all")
        self.model = tracer and tracer.model(problem, binder, skips_failures=self.skips_failures)
        self.encoding: Any = problem.encoding
        # A workspace that splits solutions binds loops of its own, which must see all of it.
        is_hideable = self.is_users_own and not problem.is_trusted and not sample.elements_in_a_part
        self._hides_workspace = self.hides_problem and is_hideable
        if self._hides_workspace or (self.hides_problem and not self.is_users_own):
            self.encoding = hidden_encoding(problem.encoding, loops.binder)
        self.notes: list[str] = []
        if self.model and self.skips_failures:
            self.notes = ["To skip failures, each move is evaluated whole. Without that, the trace would price it."]
        elif self.model and not self.is_users_own:
            self.notes = self.model.notes
        elif self.model and sample.prices_by_evaluating:
            self.notes = [f"{type(sample).__name__} evaluates each move whole. Without it, the trace would price them."]

    def make(self, account: Account | None = None) -> Workspace:
        work = self.make_for(self.loops.binder if self.loops.compiled else None, account, skips=self.skips_failures)
        if self._hides_workspace:
            hide_workspace(work, self.problem.encoding.size, self.loops.binder)
        return work

    def make_for(self, binder: Binder | None, account: Account | None = None, *, skips: bool = False) -> Workspace:
        """Without a binder it is for loops that run as plain Python."""
        if self.model is not None and binder is not None and not self.is_users_own and not skips:
            traced: Workspace = self.model.workspace(binder, self.encoding)
            return traced
        work = self.problem.workspace()
        if not isinstance(work, EvaluatingWorkspace):
            return work
        is_shared = binder is not None and work.encoding is self.problem.encoding
        work._operate_by(self.encoding if is_shared else work.encoding)
        if binder is not None and work.problem is not self.problem:
            work._evaluate_by(self._skipping(work.problem) if skips else work.problem)
            return work
        weights = work._element_weights
        if binder is None:
            work.problem = PlainEvaluator(self.problem, weights, partial(_call, self.calls, self.failures))
            work._evaluate_by(PlainEvaluator(self.problem, weights, account.evaluate) if account else work.problem)
        else:
            evaluator = self.compiled_evaluator(weights, binder, work.candidate)
            work._evaluate_by(self._skipping(evaluator) if skips else evaluator)
            if self.hides_problem and not self.is_users_own:
                work.problem = None
                work.encoding = self.encoding
        is_reported = work.reports_constraints or type(work).price is EvaluatingWorkspace.price
        is_measured = type(work).measure is EvaluatingWorkspace.measure and (binder is None or self.model is None)
        work.weighs_constraints |= has_named_constraints(self.problem) and is_reported and is_measured
        return work

    def compiled_evaluator(self, weights: ConstraintWeights, binder: Binder, candidate: Ints) -> Any:
        if self.model is None:
            return KernelEvaluator(self.problem, weights, binder, candidate)
        weights.grow_to(self.model.plan.elements)
        return self.model.evaluator(binder)

    def _skipping(self, evaluator: Any) -> SkippingEvaluator:
        skipping = SkippingEvaluator(evaluator, self.problem)
        self.failures.watch(skipping)
        return skipping


def _has_plain_model(problem: Problem) -> bool:
    methods = [getattr(problem, name) for name in model_methods(problem)]
    return not all(is_kernel(method) or is_incremental(method) for method in methods)


def _call(calls: Calls, failures: Failures, x: Ints) -> Evaluation:
    evaluation = calls.call(x)
    if evaluation.failure is not None:
        failures.add(evaluation.failure)
    return evaluation
