"""What the methods of papers have in common: they end by a rule, and bring their own operators."""

import copy
from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from moco import Algorithm, InputError, Problem, Run, Stint, Workspace
from moco_algorithms.components.scheduling import BudgetSpentError, run_alone

Kind = TypeVar("Kind", bound=Problem)


class BudgetGuard:
    """Lets a method be written as plain steps. Each call ends the method if the budget is spent."""

    def __init__(self, stint: Stint) -> None:
        self._stint = stint

    def check(self) -> None:
        """Call it before a single evaluation."""
        stint = self._stint
        if stint.search.evaluations and not (stint.has_time and stint.evaluations_left >= 1):
            raise BudgetSpentError

    def run_until_done(self, loop: Callable[[int], Any], owner: Any) -> None:
        """Call `loop` until its owner `is_done`."""
        for steps in self._stint:
            loop(steps)
            if owner.is_done:
                return
        raise BudgetSpentError


class PaperMethod(Algorithm):
    """It runs on one thread until its own rule or a budget ends it. A preference only picks the recommended point."""

    stops_by_itself = True

    @abstractmethod
    def prepare(self, run: Run) -> Callable[[BudgetGuard], None]:
        """Bind the loops, and return the method."""

    def search(self, run: Run) -> None:
        method = self.prepare(run)
        run_alone(run, lambda stint: method(BudgetGuard(stint)))


def with_workspace(problem: Problem, kind: type[Kind], workspace: Callable[[Kind], Workspace]) -> Kind:
    """A copy of `problem` that has a paper's operators in place of its own."""
    if not isinstance(problem, kind):
        raise InputError(f"This algorithm is for {kind.name}, not {problem.name}. Use auto, or see 'moco list'.")
    adapted = copy.copy(problem)
    vars(adapted)["workspace"] = partial(workspace, adapted)
    return adapted
