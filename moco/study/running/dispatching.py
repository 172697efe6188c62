"""Hands the runs that a database lacks to the workers."""

import contextlib
import importlib
import itertools
import logging
import signal
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from pathlib import Path

from moco.errors import whole_number
from moco.search.resources import cores
from moco.study.checking import CheckedStudy
from moco.study.design import Instance
from moco.study.jobs import LOST, Job, Outcome
from moco.study.running.executors import ClusterExecutor, LocalExecutor
from moco.system.interrupts import TERMINATIONS, exit_status, on_interrupt

MOST_WORKERS = 4096
MOST_ATTEMPTS_AT_A_LOST_RUN = 3
# Seconds beyond a time budget.
LEAST_PATIENCE_WITH_TIME = 20.0
# Seconds without a step, under a budget of evaluations.
PATIENCE_WITH_EVALUATIONS = 60.0
SECONDS_BETWEEN_POLLS = 0.25

logger = logging.getLogger("moco")


@contextlib.contextmanager
def stopping_on_signals(folder: Path) -> Iterator[None]:
    on_ctrl_c = signal.getsignal(signal.SIGINT)

    def stop() -> None:
        if heard[-1] in TERMINATIONS or on_ctrl_c == signal.SIG_DFL:
            raise KeyboardInterrupt
        if callable(on_ctrl_c):
            on_ctrl_c(signal.SIGINT, None)

    with on_interrupt(stop) as heard:
        try:
            yield
        finally:
            # Also in place of an error, such as that of a progress bar whose terminal has closed.
            if terminations := [number for number in heard if number in TERMINATIONS]:
                logger.warning("Stopped. The finished runs are in %s. Run the same command to resume.", folder)
                raise SystemExit(exit_status(terminations[0]))


def job_of(study: CheckedStudy, instance: Instance, algorithm: str, seed: int) -> Job:
    usual = max(LEAST_PATIENCE_WITH_TIME, instance.time) if instance.time else PATIENCE_WITH_EVALUATIONS
    budget = instance.time, instance.evaluations, study.design.threads
    return Job(instance.key, algorithm, seed, *budget, study.timeout or usual, study.keeps_solutions)


class Dispatcher:
    """Its workers start with the first run, and serve until it is closed."""

    def __init__(self, workers: int | None, scheduler: str | None) -> None:
        self._workers = None if workers is None else whole_number("--workers", workers, 1, MOST_WORKERS)
        self._scheduler = scheduler
        self._executor: LocalExecutor | ClusterExecutor | None = None

    def outcomes(
        self, study: CheckedStudy, jobs: Iterator[Job], show_progress: Callable[[], None]
    ) -> Iterator[tuple[Job, Outcome]]:
        """As they end. The studies of all calls must share their parcels."""
        self._executor = self._executor or self._start(study)
        return _outcomes(self._executor, jobs, show_progress)

    def close(self) -> None:
        if self._executor is not None:
            self._executor.close()
            self._executor = None

    def _start(self, study: CheckedStudy) -> LocalExecutor | ClusterExecutor:
        workers = self._workers
        if self._scheduler is not None:
            return ClusterExecutor(study.parcels, self._scheduler, workers, study.design.threads)
        room = max(1, cores() // study.design.threads)
        if (workers or 0) > room and any(instance.time for instance in study.design.instances):
            logger.warning("%d workers share %d cores, so each run gets less than its time.", workers, cores())
        return LocalExecutor(study.parcels, workers or room)


def _outcomes(
    executor: LocalExecutor | ClusterExecutor, jobs: Iterator[Job], show_progress: Callable[[], None]
) -> Iterator[tuple[Job, Outcome]]:
    under_way: dict[Future[Outcome], Job] = {}
    losses: Counter[Job] = Counter()
    capacity = 0
    next_count = 0.0
    while True:
        if time.monotonic() >= next_count:
            capacity = executor.capacity()
            next_count = time.monotonic() + 4 * SECONDS_BETWEEN_POLLS
        for job in itertools.islice(jobs, max(0, capacity - len(under_way))):
            under_way[executor.submit(job)] = job
        if not under_way:
            return
        if len(under_way) < capacity and executor.leaves_a_core_free(len(under_way)):
            # While the last runs end, since the report's libraries take seconds to load.
            for module in (
                "moco.study.report.figures",
                "matplotlib.backends.backend_pdf",
                "matplotlib.backends.backend_svg",
            ):
                importlib.import_module(module)
        for future in wait(under_way, SECONDS_BETWEEN_POLLS, FIRST_COMPLETED).done:
            job = under_way.pop(future)
            outcome = executor.outcome(future)
            if outcome.status != LOST:
                yield job, outcome
                continue
            losses[job] += 1
            if losses[job] < MOST_ATTEMPTS_AT_A_LOST_RUN:
                under_way[executor.submit(job)] = job
            else:
                logger.warning("A run of seed %d is left for the same command to repeat: %s.", job.seed, outcome.error)
        show_progress()
