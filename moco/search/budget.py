"""Time and evaluations: what a run may spend, what it has spent, and each thread's share."""

import contextlib
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from moco.search.steps import Search


@dataclass(frozen=True)
class Cost:
    seconds: float = 0.0
    evaluations: int = 0


@dataclass(frozen=True)
class Budget:
    """The search ends when either is spent. Infinite means no limit."""

    seconds: float = math.inf
    evaluations: float = math.inf

    def share_of(self, cost: Cost) -> float:
        return min(1.0, max(cost.seconds / self.seconds, cost.evaluations / self.evaluations))

    def less(self, cost: Cost) -> "Budget":
        return Budget(max(self.seconds - cost.seconds, 0), max(self.evaluations - cost.evaluations, 0))


class Meter:
    """Measures what the searches spend, and holds the reason if the run is to end early.

    `budget`, `seconds` and `evaluations` are the algorithm's own: they leave out what a warm start has cost.
    """

    def __init__(self, budget: Budget, searches: Sequence[Search]) -> None:
        self.whole_budget = self.budget = budget
        # The algorithm's budget, while `budget` is only a first part of it.
        self.part_of: Budget | None = None
        self.start_cost = Cost()
        # Two searches have paid for one call.
        self.refunded = 0
        self.stopped_by: str | None = None
        self.is_paused = False
        self._searches = searches
        self._started = time.perf_counter()
        self._ended: float | None = None

    @property
    def seconds(self) -> float:
        return (self._ended or time.perf_counter()) - self._started

    @property
    def evaluations(self) -> int:
        return sum(search.evaluations for search in self._searches) - self.refunded

    @property
    def progress(self) -> float:
        return self.budget.share_of(Cost(self.seconds, self.evaluations))

    @property
    def total_cost(self) -> Cost:
        """Of the warm start and the algorithm together."""
        return Cost(self.start_cost.seconds + self.seconds, self.start_cost.evaluations + self.evaluations)

    @property
    def has_ended(self) -> bool:
        return self._ended is not None

    @property
    def is_stopped_or_late(self) -> bool:
        return self.stopped_by is not None or self.seconds >= self.budget.seconds

    def stop(self, reason: str) -> None:
        """The first reason stays."""
        self.stopped_by = self.stopped_by or reason

    def start_clock(self) -> None:
        self._started = time.perf_counter()

    def stop_clock(self) -> None:
        self._ended = time.perf_counter()

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        started = time.perf_counter()
        self.is_paused = True
        try:
            yield
        finally:
            self.is_paused = False
            self._started += time.perf_counter() - started

    def charge_start(self, cost: Cost) -> None:
        """Take what a warm start or an earlier run has cost out of the budget, and count the algorithm's own from 0."""
        self.start_cost = Cost(self.start_cost.seconds + cost.seconds, self.start_cost.evaluations + cost.evaluations)
        self.budget = self.budget.less(cost)
        self.refunded = 0
        for search in self._searches:
            search.full_evaluations = 0
            if search.account is not None:
                search.account.paid = 0
        self.start_clock()

    def split(self, share: float, threads: int) -> list[Budget]:
        """Each thread's budget in a round that takes `share` of the whole, or what is left of that."""
        seconds = self.budget.seconds
        if seconds < math.inf:
            seconds = max(1e-9, min(share * seconds, seconds - self.seconds))
        if self.budget.evaluations == math.inf:
            return [Budget(seconds)] * threads
        wanted = max(threads, math.ceil(share * self.budget.evaluations))
        evaluations = min(wanted, self.budget.evaluations - self.evaluations)
        return [Budget(seconds, (evaluations + thread) // threads) for thread in range(threads)]
