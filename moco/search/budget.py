"""Time and evaluations, and how they are dealt out to threads."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from moco.search.steps import Search

# Long enough to hide the cost of a call, short enough for Ctrl-C and the time limit.
CALL_SECONDS = 0.004
MOST_STEPS = 10**7
SLOW_SECONDS = 0.001
LEAST_CALLS_IN_A_STINT = 40
LEAST_PATIENCE = 10_000


@dataclass(frozen=True)
class Budget:
    """The search ends when either is spent. Infinite means no limit."""

    seconds: float = math.inf
    evaluations: float = math.inf


@dataclass(frozen=True)
class Cost:
    seconds: float = 0.0
    evaluations: int = 0


class Stint:
    """One thread's part of a round. Iterating gives the number of steps for each call of a loop, until it is spent.

    A step must count at most one evaluation. Under a budget of evaluations alone, nothing here depends on the clock.
    """

    def __init__(self, search: Search, budget: Budget, most_steps: int, should_stop: Callable[[], bool]) -> None:
        self.search = search
        self.is_stuck = False
        self._budget = budget
        self._most_steps = most_steps
        self._should_stop = should_stop
        self._started = time.perf_counter()
        self._evaluations_before = search.evaluations

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        by_time = (time.perf_counter() - self._started) / self._budget.seconds
        return min(1.0, max(by_time, self._evaluations / self._budget.evaluations))

    @property
    def has_time(self) -> bool:
        """For a task that waits for something, and so takes no steps."""
        return time.perf_counter() - self._started < self._budget.seconds and not self._should_stop()

    @property
    def evaluations_left(self) -> float:
        return self._budget.evaluations - self._evaluations

    @property
    def _evaluations(self) -> int:
        return self.search.evaluations - self._evaluations_before

    def __iter__(self) -> Iterator[int]:
        seconds, evaluations = self._budget.seconds, self._budget.evaluations
        # With no budget at all, the clock sets only the length of a call.
        timed = seconds < math.inf or evaluations == math.inf
        most = max(1.0, evaluations / LEAST_CALLS_IN_A_STINT)
        steps, idle_steps = 1.0 if timed else float(self._most_steps), 0
        # However short the budget, a search gets as far as its first solution.
        while (self.progress < 1.0 or self.search.evaluations == 0) and not self._should_stop():
            count = int(max(1.0, min(steps, most, evaluations - self._evaluations)))
            evaluations_before, called = self._evaluations, time.perf_counter()
            yield count
            made = self._evaluations - evaluations_before
            idle_steps = 0 if made else idle_steps + count
            if idle_steps > LEAST_PATIENCE and idle_steps > LEAST_PATIENCE + 2 * self.search.numbered_moves:
                self.is_stuck = True
                return
            if timed:
                now = time.perf_counter()
                left = self._started + seconds - now
                wanted = min(CALL_SECONDS, max(seconds / LEAST_CALLS_IN_A_STINT, CALL_SECONDS / 8), left)
                elapsed = max(now - called, 1e-9)
                # Growth is bounded because the steps of one loop differ in cost.
                steps = min(count * 4.0, count * wanted / elapsed, MOST_STEPS)
                # Steps that were no move say nothing of what a slow evaluation takes, and the next might all be one.
                if (now - self._started) / max(self._evaluations, 1) > SLOW_SECONDS or not self._evaluations:
                    steps = min(steps, made * wanted / elapsed)
