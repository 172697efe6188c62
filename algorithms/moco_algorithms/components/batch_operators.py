"""The encoding's operators, the budget and the archive, for a method that is written in plain Python."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from moco import Aim, Run, State, Stint, kernel
from moco.arrays import Floats, Ints
from moco.kernels import copy_numbers
from moco_algorithms.components.scheduling import BudgetSpentError, run_alone

START, CROSS, MUTATE, EVALUATE, SAVE = range(5)
# Worse than any feasible value, with room to be squared.
INFEASIBLE = 1e100


def run_with_operators(run: Run, method: Callable[["BatchOperators"], None], variation: Any = None) -> None:
    """Run `method` on one thread, until it returns or the budget is spent."""
    batch = BatchOperators(run, variation)

    def task(stint: Stint) -> None:
        run.point(stint.search, Aim(objective=0))
        batch.calls = iter(stint)
        method(batch)

    run_alone(run, task)


class BatchOperators(State):
    """Each method works on a batch of solutions, one in each row. `calls` deals out the budget's evaluations."""

    def __init__(self, run: Run, variation: Any = None) -> None:
        """`variation` mutates and crosses in place of the encoding."""
        self.search = run.searches[0]
        self.encoding = run.problem.encoding
        self.variation = variation or self.encoding
        self.size = run.problem.encoding.size
        # One objective is given twice, since most of the libraries' methods need two.
        self.objectives = max(2, len(run.problem.objectives))
        self.rows, self.partners = np.zeros((2, 0, self.size), np.int64)
        self.outcomes = np.zeros((0, self.objectives + 1))
        self.calls: Iterator[int] = iter(())
        self._run = run
        self._starts = [run.archive.solution(row).copy() for row in run.rng.permutation(run.archive.size)]
        self._last_evaluated = math.inf
        self._apply = run.bind(self, BatchOperators.apply, int, int, int)

    def start(self, count: int) -> Ints:
        """A warm start's solutions, and then new ones."""
        rows = self.randomise(count)
        for row, solution in enumerate(self._starts[:count]):
            rows[row] = solution
        return rows

    def randomise(self, count: int) -> Ints:
        return self._operate(START, np.zeros((count, self.size), np.int64))

    def cross(self, rows: Ints, partners: Ints) -> Ints:
        self.partners = np.array(partners, np.int64, order="C")
        return self._operate(CROSS, rows)

    def mutate(self, rows: Ints) -> Ints:
        return self._operate(MUTATE, rows)

    def evaluate(self, rows: Ints) -> tuple[Floats, Floats]:
        """The minimised values, and the violations."""
        run = self._run
        done = 0
        library_seconds = run.seconds - self._last_evaluated
        self.rows = np.array(rows, np.int64, order="C")
        self.outcomes = np.zeros((len(rows), self.objectives + 1))
        run.start_ahead(self.rows)
        while done < len(rows):
            steps = min(next(self.calls, 0), len(rows) - done)
            if steps == 0:
                raise BudgetSpentError
            self._apply(EVALUATE, done, done + steps)
            done += steps
        self._last_evaluated = run.seconds
        # A library's own work cannot be broken off, so it does not begin any that would mostly run over.
        if run.seconds + library_seconds / 2 > run.budget.seconds:
            raise BudgetSpentError
        return self.outcomes[:, :-1], self.outcomes[:, -1]

    def evaluate_with_penalty(self, rows: Ints) -> Floats:
        """For methods without constraints: any feasible solution beats the infeasible, which compare by violation."""
        values, violations = self.evaluate(rows)
        return np.where(violations[:, None] > 0, INFEASIBLE * (1 + np.log1p(violations[:, None])), values)

    def front(self) -> list[tuple[Ints, Floats]]:
        """Copies of the solutions of the search's archive, and of their minimised values."""
        search = self.search
        self._apply(SAVE, 0, 1)
        rows = range(search.archive.size)
        return [(np.array(search.stored(row), np.int64), np.array(search.archive.rows[row])) for row in rows]

    def _operate(self, operator: int, rows: Ints) -> Ints:
        self.rows = np.array(rows, np.int64, order="C")
        self._apply(operator, 0, len(rows))
        return self.rows

    @kernel
    def apply(self, operator: int, start: int, end: int) -> None:
        search = self.search
        for row in range(start, end):
            if operator == START:
                self.encoding.randomise(self.rows[row], search.rng)
            elif operator == CROSS:
                self.variation.crossover(self.rows[row], self.partners[row], search.rng)
            elif operator == MUTATE:
                self.variation.mutate(self.rows[row], search.rng)
            elif operator == SAVE:
                search.save()
            else:
                copy_numbers(self.rows[row], search.solution)
                search.resume()
                for objective in range(self.objectives):
                    self.outcomes[row, objective] = search.minimised[objective % len(search.minimised)]
                self.outcomes[row, self.objectives] = search.kept_violation
