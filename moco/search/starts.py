"""The solutions that a run starts from."""

import contextlib
import logging
import time
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from moco.arrays import Ints
from moco.core.failures import SIGNS_OF_A_MISFIT, describe_failure, method_failure
from moco.core.objectives import signs_of
from moco.core.problem import Problem, checked_x
from moco.errors import InputError, MocoError, quote
from moco.formatting import counted, printable
from moco.fronts.front import Front
from moco.search.budget import Budget
from moco.search.costly.ledger import key_of

Start = Front | Iterable[Any]

logger = logging.getLogger("moco")


class _BudgetSpentError(BaseException):
    """Ends a repair. It is no `Exception`, so that the problem's own handlers let it pass."""


class Starts:
    """Hands out the solutions that fit the problem or can be made to, checked and encoded, while the budget lasts.

    At least one must fit, and it is handed out whatever the budget. `evaluations` counts the calls of `evaluate` that
    repairs have made, and one for each solution handed out if the workspace loads it by evaluating.
    Messages call the start `where`.
    """

    def __init__(self, problem: Problem, start: Start, budget: Budget | None = None, where: str = "The start") -> None:
        self._problem = problem
        self._budget = budget or Budget()
        self._loading_evaluates = problem.workspace().measures_by_evaluating
        self._given, self._order = _solutions_in(problem, start, where)
        problem._note_matching_by_row(where)
        self.count = len(self._given)
        self.loaded = 0
        self._tried = 0
        self._evaluated: set[bytes] = set()
        self.evaluations = 0
        self._faults: list[str] = []
        self._repairs: list[str] = []
        self._first_repair: str | None = None
        self._has_one = False
        # The first solution that fits, or can be made to, as it was given.
        self.foremost: Any = None
        self._started = time.perf_counter()
        # Taken at once, so that a start which does not fit is refused before anything is compiled.
        self._first = self._next()
        self._seconds_for_the_first = self.seconds
        if self._first is None and self._faults:
            raise InputError(
                f"{where} has no solution that fits this problem. The first does not fit, because {self._faults[0]}. "
                + _remedy(problem)
            )

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def unused(self) -> int:
        """How many were neither loaded nor found not to fit."""
        return self.count - len(self._faults) - self.loaded

    def mark_loaded(self, solutions: Sequence[Ints]) -> None:
        self.loaded += len(solutions)
        if self._loading_evaluates:
            self._evaluated.update(map(key_of, solutions))

    def was_evaluated(self, x: Ints) -> bool:
        return bool(self._evaluated) and key_of(x) in self._evaluated

    def __iter__(self) -> Generator[Ints, None, None]:
        self._started = time.perf_counter() - self._seconds_for_the_first
        x = self._first
        try:
            while x is not None:
                yield x
                x = self._next()
        finally:
            self._log_changes()

    def notes(self, *, is_stopped: bool) -> list[str]:
        """For the result."""
        notes = []
        if self.unused > 0:
            part = f"{self.loaded:,} of the {counted(self.count, 'starting solution')}"
            notes.append(
                f"The run was stopped after {part}."
                if is_stopped
                else f"The budget reached only {part}, chosen evenly. Give a larger budget to load the rest."
            )
        if self.evaluations > self._budget.evaluations:
            notes.append(f"The first starting solution took {self.evaluations:,} evaluations to repair and evaluate.")
        return notes

    def _log_changes(self) -> None:
        if self._first_repair:
            others = len(self._repairs) - 1
            likewise = f" Also repaired {counted(others, 'further starting plan')}." * bool(others)
            logger.warning("%s%s", printable(self._first_repair), likewise)
        elif self._repairs:
            repaired = counted(len(self._repairs), "starting solution")
            which = ", because" if len(self._repairs) == 1 else ". The first did not fit, because"
            logger.warning("Repaired %s%s %s.", repaired, which, self._repairs[0])
        if self._faults:
            left_out = counted(len(self._faults), "starting solution")
            which = ", because" if len(self._faults) == 1 else ". The first does not fit, because"
            logger.warning("Left out %s that cannot be repaired%s %s.", left_out, which, self._faults[0])

    def _next(self) -> Ints | None:
        with contextlib.suppress(_BudgetSpentError):
            while self._tried < self.count:
                self._require_budget(1)
                x = self._fitted(self._given[self._order[self._tried]])
                self._tried += 1
                if x is not None:
                    self.evaluations += self._loading_evaluates
                    self._has_one = True
                    return x
        return None

    def _require_budget(self, evaluations: int) -> None:
        is_spent = self.evaluations + evaluations > self._budget.evaluations or self.seconds >= self._budget.seconds
        if is_spent and self._has_one:
            raise _BudgetSpentError

    def _fitted(self, solution: Any) -> Ints | None:
        try:
            with self._counting_evaluations():
                x, repair = _encoded(self._problem, solution)
        except InputError as fault:
            self._faults.append(str(fault))
            return None
        if not self._has_one:
            self.foremost = solution
            self._first_repair = repair and self._problem._describe_repair(solution, x)
        self._repairs += [repair] if repair else []
        return x

    @contextlib.contextmanager
    def _counting_evaluations(self) -> Iterator[None]:
        """A problem's `encode` or `carry_over` may call its own `evaluate`."""
        attributes = vars(self._problem)
        evaluate = self._problem.evaluate
        was_an_attribute = "evaluate" in attributes

        def counting(*arguments: Any, **keywords: Any) -> Any:
            self._require_budget(1 + self._loading_evaluates)
            self.evaluations += 1
            return evaluate(*arguments, **keywords)

        attributes["evaluate"] = counting
        try:
            yield
        finally:
            attributes["evaluate"] = evaluate
            if not was_an_attribute:
                del attributes["evaluate"]


def _solutions_in(problem: Problem, given: Start, where: str) -> tuple[Sequence[Any], list[int]]:
    """With the order to take them in. Saved values decide that and no more."""
    foremost = []
    if isinstance(given, Front):
        if given.problem != problem.name:
            raise InputError(f"{where} is a result of {quote(given.problem)}. Start from one of {problem.name}.")
        if given.recommended is not None:
            foremost = [given.recommended, *(given.values * signs_of(given.objectives)).argmin(axis=0).tolist()]
        given = [given.least_violating["solution"]] if given.least_violating else given.solutions
    if isinstance(given, Mapping) or not isinstance(given, Iterable):
        raise InputError(f"The start is {quote(given)}. Give a result, or a list of solutions.")
    solutions = given if isinstance(given, Sequence) else list(given)
    return solutions, list(dict.fromkeys([*foremost, *_spread_order(len(solutions))]))


def _spread_order(count: int) -> list[int]:
    """The first and the last, and then ever finer steps between them."""
    rows = np.arange(1, count - 1)
    # The lowest bit that is set is the coarsest step which lands on a row.
    inner = rows[np.argsort(-(rows & -rows), kind="stable")].tolist()
    return [0, count - 1, *inner][:count]


def _encoded(problem: Problem, solution: Any) -> tuple[Ints, str | None]:
    """Also gives why it had to be repaired, if it had."""
    method = "encode"
    try:
        try:
            return checked_x(problem, solution), None
        except InputError as fault:
            method = "carry_over"
            if (repaired := problem.carry_over(solution)) is None:
                raise
            return problem.encoding.checked(repaired), str(fault)
    except (MocoError, MemoryError):
        raise
    except SIGNS_OF_A_MISFIT as error:
        raise InputError(describe_failure(error, problem, method)) from None
    except Exception as error:
        raise method_failure(error, problem, method) from error


def _remedy(problem: Problem) -> str:
    kind = type(problem)
    if kind.decode is not Problem.decode and kind.encode is Problem.encode:
        return "Give the problem an encode method that undoes its decode."
    repair = " To have such solutions repaired, give the problem a carry_over method." * (
        kind.carry_over is Problem.carry_over
    )
    return f"Use the input and the options that the start was made with, or solve without a start.{repair}"
