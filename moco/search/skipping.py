"""`on_error="skip"`: a solution whose evaluation fails counts as the most infeasible one, and the search goes on."""

import math
from typing import Any

import numpy as np

from moco.arrays import Floats, Ints
from moco.compiler.marks import State, copy_numbers, kernel
from moco.core.evaluating import FAILED, is_usable
from moco.core.pricing import compiled_failure
from moco.core.problem import Problem
from moco.errors import PluginError, unknown_name

ERROR_POLICIES = ("stop", "skip")


def skips_failures(on_error: object) -> bool:
    if on_error not in ERROR_POLICIES:
        raise unknown_name("value of --on-error", on_error, ERROR_POLICIES)
    return on_error == "skip"


class Failures:
    """The evaluations of a run that were skipped."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._count = 0
        self._first_cause: str | None = None
        self._compiled: list[SkippingEvaluator] = []

    def add(self, cause: str | None, count: int = 1) -> None:
        self._first_cause = self._first_cause or cause
        self._count += count

    def watch(self, evaluator: "SkippingEvaluator") -> None:
        self._compiled.append(evaluator)

    @property
    def count(self) -> int:
        return self._count + sum(int(each.failed[0]) for each in self._compiled)

    @property
    def first_cause(self) -> str | None:
        """Compiled code keeps only the solution, and plain Python names the cause."""
        failing = next((each for each in self._compiled if each.failed[0]), None)
        if self._first_cause is None and failing is not None:
            reason = PluginError("it raised an exception, or a value is not finite")
            self._first_cause = str(compiled_failure(self._problem, failing.first_failed, reason))
        return self._first_cause


class SkippingEvaluator(State):
    """Stands before a compiled evaluator. `failed` is an array, so that another thread can read it at any time."""

    negative_indices = False

    def __init__(self, evaluator: Any, problem: Problem) -> None:
        self.evaluator = evaluator
        self.values = np.zeros(len(problem.objectives))
        self.last_violation = 0.0
        self.failed = np.zeros(1, np.int64)
        self.first_failed = np.zeros(problem.encoding.size, np.int64)

    @kernel(inline=False)
    def evaluate(self, x: Ints) -> Floats:
        if not (self._returns(x) and is_usable(self.values, self.last_violation)):
            if self.failed[0] == 0:
                copy_numbers(x, self.first_failed)
            self.failed[0] += 1
            self.last_violation = FAILED
            for objective in range(len(self.values)):
                self.values[objective] = math.inf
        return self.values

    @kernel(inline=False)
    def _returns(self, x: Ints) -> bool:
        try:
            self._evaluate(x)
        except Exception:
            return False
        return True

    @kernel(inline=False)
    def _evaluate(self, x: Ints) -> None:
        copy_numbers(self.evaluator.evaluate(x), self.values)
        self.last_violation = float(self.evaluator.violation(x))

    @kernel
    def violation(self, x: Ints) -> float:
        return self.last_violation
