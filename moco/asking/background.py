"""Any algorithm as a proposer: it runs on threads of its own, which wait in `evaluate` until the user has told."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from functools import partial

import numpy as np

from moco.arrays import Floats, Ints
from moco.asking.requests import Requests
from moco.search.algorithm import Algorithm
from moco.search.budget import Budget
from moco.search.costly.ledger import Ledger
from moco.search.execution import execute
from moco.search.loops import Loops
from moco.search.resources import MOST_THREADS
from moco.search.run import Run
from moco.search.starts import Starts
from moco.search.threads import Job, Threads
from moco.search.workspaces import Workspaces

# An algorithm needs a budget for its schedule. Without one it has runs of this size, then of twice as much, and so on.
FIRST_BUDGET = 1000
SECONDS_BETWEEN_LOOKS = 0.0002
THREAD_NAME = "moco-ask-tell"


class Background:
    """It has as many searches as solutions were first asked for. `outer` is the run that hands those out.

    It proposes only once every search waits, so what it proposes does not depend on the threads' timing.
    """

    def __init__(self, algorithm: Algorithm, outer: Run, ledger: Ledger) -> None:
        self._algorithm = algorithm
        self._outer = outer
        self._ledger = ledger
        self._inner: _InnerRun | None = None
        self._queue: dict[bytes, Ints] = {}

    def propose(self, count: int, is_new: Callable[[Ints], bool], pending: Sequence[Ints]) -> list[Ints] | None:
        inner = self._inner = self._inner or self._start(min(count, MOST_THREADS), FIRST_BUDGET)
        while not inner.wait_until_blocked():
            if self._outer.budget.evaluations < math.inf or inner.run.stopped_by is not None:
                self._outer.stop(inner.run.stopped_by or "rule")
                return None
            inner = self._inner = self._start(len(inner.run.searches), 2 * inner.run.meter.whole_budget.evaluations)
        self._queue |= inner.calls.take_requests()
        self._queue = {key: x for key, x in self._queue.items() if is_new(x)}
        return list(self._queue.values())[:count]

    def learn(self, x: Ints, values: Floats | None, constraints: Floats) -> None:
        if self._inner is not None and (evaluation := self._ledger.look_up(x)) is not None:
            self._inner.calls.answer(x, evaluation)

    def close(self) -> None:
        if self._inner is not None:
            self._inner.close()

    def _start(self, searches: int, evaluations: float) -> "_InnerRun":
        outer = self._outer
        budget = outer.budget if outer.budget.evaluations < math.inf else Budget(evaluations=evaluations)
        calls = Requests(outer.problem, self._ledger.look_up)
        workspaces = Workspaces(outer.problem, Loops(outer.problem, compiled=False), calls)
        run = Run(workspaces, outer.preference, budget, seed=int(outer.rng.integers(2**63)), threads=searches)
        front = [outer.archive.solution(row).astype(np.int64) for row in range(outer.archive.size)]
        return _InnerRun(run, calls, self._algorithm, Starts(outer.problem, front, budget) if front else None)


class _InnerRun:
    def __init__(self, run: Run, calls: Requests, algorithm: Algorithm, starts: Starts | None) -> None:
        self.run = run
        self.calls = calls
        self._threads = run.threads = _CountedThreads(run.threads.seeds)
        self._ended = self._threads.start(partial(execute, run, algorithm, starts, 1))

    def wait_until_blocked(self) -> bool:
        """False if the algorithm has ended. Its error is raised here."""
        while not self._ended.done():
            # Read in this order, since only the caller can lessen the first.
            waiting = self.calls.waiting
            if waiting >= max(len(self._threads.unfinished), 1):
                return True
            time.sleep(SECONDS_BETWEEN_LOOKS)
        self._ended.result()
        return False

    def close(self) -> None:
        self.run.stop("interrupt")
        self.calls.cancel_all()
        # The garbage collector may call this on one of the run's own threads.
        if threading.current_thread().name != THREAD_NAME:
            self._ended.exception()


class _CountedThreads(Threads):
    """They are daemons, so that a search which nobody has closed does not keep the program from ending."""

    def __init__(self, seeds: Sequence[np.random.Generator]) -> None:
        super().__init__(seeds)
        self.unfinished: list[Job] = []

    def run(self, jobs: Sequence[Job]) -> None:
        self.unfinished = list(jobs)
        super().run([partial(self._count, job) for job in jobs])

    def _count(self, job: Job) -> None:
        try:
            job()
        finally:
            self.unfinished.pop()

    def start(self, job: Job) -> Future[None]:
        future: Future[None] = Future()

        def perform() -> None:
            try:
                job()
            except BaseException as error:
                future.set_exception(error)
            else:
                future.set_result(None)

        threading.Thread(target=perform, name=THREAD_NAME, daemon=True).start()
        return future
