"""Stand-ins for a problem's `evaluate` and `violation` in one workspace. `violation` is of what was just evaluated."""

from collections.abc import Callable
from typing import Any

import numpy as np

from moco.arrays import Floats, Ints, read_only
from moco.compiler.addresses import call_at
from moco.compiler.binding import Binder
from moco.compiler.calls import Call, compiled_calls
from moco.compiler.marks import State, kernel
from moco.core.constraints import has_named_constraints
from moco.core.evaluable import is_overridden
from moco.core.evaluating import FAILED
from moco.core.pricing import named_constraints, sample_for
from moco.core.problem import Problem
from moco.core.weights import ConstraintWeights
from moco.search.costly.calls import Evaluation


class PlainEvaluator:
    """A failure is named when it happens, and not tried again."""

    def __init__(self, problem: Problem, weights: ConstraintWeights, evaluate: Callable[[Ints], Evaluation]) -> None:
        self._problem = problem
        self._weights = weights
        self._evaluate = evaluate
        self._violation = 0.0

    def evaluate(self, x: Ints) -> Floats:
        evaluation = self._evaluate(x)
        if evaluation.failure is not None:
            self._violation = FAILED
            return np.full(len(self._problem.objectives), np.inf)
        self._violation = self._weights.weigh_with_numpy(evaluation.elements)
        return evaluation.values

    def violation(self, x: Ints) -> float:
        return self._violation

    def __getattr__(self, name: str) -> Any:
        return getattr(self._problem, name)


class KernelEvaluator(State):
    """It calls the problem's kernels by address, so editing them compiles no loop again.

    It only ever evaluates the workspace's `candidate`, which the kernels read in place.
    """

    negative_indices = False

    def __init__(self, problem: Any, weights: ConstraintWeights, binder: Binder, candidate: Ints) -> None:
        self.weights = weights
        self.values = np.zeros(len(problem.objectives))
        self.elements = np.zeros(int(is_overridden(problem.violation)))
        arguments = [read_only(candidate)]
        calls = [Call(problem.evaluate, arguments, self.values)]
        if has_named_constraints(problem):
            sample = sample_for(named_constraints, problem)
            sizes = [len(elements) for elements in named_constraints(problem, sample).values()]
            dimensions = [np.ndim(value) for value in problem.violations(sample).values()]
            self.elements = np.zeros(sum(sizes))
            pieces = tuple(np.split(self.elements, np.cumsum(sizes))[:-1])
            calls.append(Call(problem.violations, arguments, pieces, dimensions, returns_a_dict=True))
        elif len(self.elements):
            calls.append(Call(problem.violation, arguments, self.elements))
        weights.grow_to(len(self.elements))
        self.address, self.argument = compiled_calls(binder, calls)

    @kernel
    def evaluate(self, x: Ints) -> Floats:
        call_at(self.address, self.argument)
        return self.values

    @kernel
    def violation(self, x: Ints) -> float:
        return self.weights.weigh(self.elements)
