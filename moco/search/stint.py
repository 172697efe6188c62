"""One thread's part of a round, cut into short calls of a loop."""

import math
import time
from collections.abc import Callable, Iterator

import numpy as np

from moco.search.budget import Budget, Cost
from moco.search.steps import Search

# Long enough to hide the cost of a call, short enough for Ctrl-C and the time limit.
CALL_SECONDS = 0.004
MOST_STEPS = 10**7
# An evaluation that takes longer than this is slow.
SLOW_SECONDS = 0.001
LEAST_CALLS_IN_A_STINT = 40
# A search has no move left once this many steps, and twice its neighbourhoods' size, made no evaluation.
LEAST_IDLE_STEPS = 10_000


class Stint:
    """One thread's share of the budget for one round.

    Iterating over it gives the number of steps for each call of your search loop, until the share is spent.

    A step must count at most one evaluation. Under a budget of evaluations alone, nothing here depends on the clock.

    Attributes:
        search: The search that this thread works on.
    """

    def __init__(self, search: Search, budget: Budget, untimed_steps: int, should_stop: Callable[[], bool]) -> None:
        self.search = search
        self.is_stuck = False
        self._budget = budget
        self._untimed_steps = untimed_steps
        self._should_stop = should_stop
        self._started = time.perf_counter()
        self._evaluations_before = search.evaluations

    @property
    def progress(self) -> float:
        """The share of this stint that is spent, from 0 to 1."""
        return self._budget.share_of(Cost(self._seconds, self._evaluations))

    @property
    def has_time(self) -> bool:
        """Whether the stint has time left. Use it in a task that waits for something, and so takes no steps."""
        return self._seconds < self._budget.seconds and not self._should_stop()

    @property
    def evaluations_left(self) -> float:
        """How many evaluations remain. It is infinite if the budget is only a time."""
        return self._budget.evaluations - self._evaluations

    def share_of_the_rest(self, share: float) -> Budget:
        left = self._budget.less(Cost(self._seconds, self._evaluations))
        return Budget(max(share * left.seconds, 1e-9), np.ceil(share * left.evaluations))

    @property
    def _seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def _evaluations(self) -> int:
        return self.search.evaluations - self._evaluations_before

    @property
    def _repeats(self) -> int:
        """A move to a known solution is no evaluation, but it is a move."""
        return 0 if self.search.account is None else self.search.account.repeats

    def __iter__(self) -> Iterator[int]:
        # With no budget at all, the clock sets only the length of a call.
        is_timed = self._budget.seconds < math.inf or self._budget.evaluations == math.inf
        most_steps = max(1.0, self._budget.evaluations / LEAST_CALLS_IN_A_STINT)
        wanted_steps = 1.0 if is_timed else float(self._untimed_steps)
        idle_steps = 0
        # However short the budget, a search gets as far as its first solution.
        while (self.progress < 1.0 or self.search.evaluations == 0) and not self._should_stop():
            steps = int(max(1.0, min(wanted_steps, most_steps, self.evaluations_left)))
            before = Cost(self._seconds, self._evaluations)
            repeats = self._repeats
            yield steps
            call = Cost(self._seconds - before.seconds, self._evaluations - before.evaluations)
            idle_steps = 0 if call.evaluations or self._repeats > repeats else idle_steps + steps
            if idle_steps > LEAST_IDLE_STEPS and idle_steps > LEAST_IDLE_STEPS + 2 * self.search.numbered_moves:
                self.is_stuck = True
                return
            if is_timed:
                wanted_steps = self._steps_for_the_next_call(steps, call)

    def _steps_for_the_next_call(self, steps: int, last_call: Cost) -> float:
        seconds = self._seconds
        fair_seconds = max(self._budget.seconds / LEAST_CALLS_IN_A_STINT, CALL_SECONDS / 8)
        wanted_seconds = min(CALL_SECONDS, fair_seconds, self._budget.seconds - seconds)
        growth = wanted_seconds / max(last_call.seconds, 1e-9)
        # Growth is bounded because the steps of one loop differ in cost.
        wanted_steps = min(steps * min(growth, 4.0), MOST_STEPS)
        # Steps that were no move say nothing of what a slow evaluation takes, and the next might all be one.
        if not self._evaluations or seconds / self._evaluations > SLOW_SECONDS:
            return min(wanted_steps, last_call.evaluations * growth)
        return wanted_steps
