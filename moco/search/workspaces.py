"""Makes the workspace of each search, and gives it the fastest way to evaluate that the problem allows."""

from typing import Any

from moco.arrays import Ints
from moco.compiler.binding import Binder
from moco.core.constraints import has_named_constraints
from moco.core.evaluable import tracer_of
from moco.core.evaluating import EvaluatingWorkspace
from moco.core.problem import Problem
from moco.core.weights import ConstraintWeights
from moco.core.workspace import Workspace
from moco.search.evaluators import KernelEvaluator, PlainEvaluator
from moco.search.loops import Loops
from moco.search.processes import Workers


class Workspaces:
    """A model is traced once for all searches.

    With `hides_problem`, compiled loops do not see the problem of a plain workspace, so they serve every problem with
    that encoding. A user's own algorithm may want to see it.
    """

    def __init__(
        self, problem: Problem, loops: Loops, workers: Workers | None = None, *, hides_problem: bool = True
    ) -> None:
        self.problem = problem
        self.loops = loops
        self._workers = workers
        self._hides_problem = hides_problem
        sample = problem.workspace()
        self.is_users_own = type(sample) is not EvaluatingWorkspace
        tracer = tracer_of(problem) if loops.compiled and isinstance(sample, EvaluatingWorkspace) else None
        self.model = tracer and tracer.model(problem, Binder(loops.announce_compiling, checked="all"))
        self.notes: list[str] = []
        if self.model and not self.is_users_own:
            self.notes = self.model.notes
        elif self.model and sample.prices_by_evaluating:
            self.notes = [f"{type(sample).__name__} evaluates each move whole. Without it, the trace would price them."]

    def make(self) -> Workspace:
        return self.make_for(self.loops.binder if self.loops.compiled else None)

    def make_for(self, binder: Binder | None) -> Workspace:
        """Without a binder it is for loops that run as plain Python."""
        if self.model is not None and binder is not None and not self.is_users_own:
            traced: Workspace = self.model.workspace(binder)
            return traced
        work = self.problem.workspace()
        if not isinstance(work, EvaluatingWorkspace):
            return work
        if binder is not None and work.problem is not self.problem:
            work._evaluate_by(work.problem)
            return work
        evaluator = self.evaluator(work._element_weights, binder, work.candidate)
        work._evaluate_by(evaluator)
        if binder is None:
            work.problem = evaluator
        elif self._hides_problem and not self.is_users_own:
            work.problem = None
        is_reported = work.reports_constraints or type(work).price is EvaluatingWorkspace.price
        is_measured = type(work).measure is EvaluatingWorkspace.measure and (binder is None or self.model is None)
        work.weighs_constraints |= has_named_constraints(self.problem) and is_reported and is_measured
        return work

    def evaluator(self, weights: ConstraintWeights, binder: Binder | None, candidate: Ints) -> Any:
        if binder is None:
            return PlainEvaluator(self.problem, weights, self._workers)
        if self.model is None:
            return KernelEvaluator(self.problem, weights, binder, candidate)
        weights.grow_to(self.model.plan.elements)
        return self.model.evaluator(binder)
