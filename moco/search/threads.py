"""A thread for each search."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial

from numpy.random import Generator

from moco.compiler import generators

Job = Callable[[], None]


class Threads:
    """The first thread is the caller's. `seeds` has a generator for each thread, which seeds numba's own there."""

    def __init__(self, seeds: Sequence[Generator]) -> None:
        self.seeds = seeds
        # Then nothing waits for a job that is still running.
        self.is_abandoned = False
        self._pool = ThreadPoolExecutor(len(seeds), "moco")

    def run(self, jobs: Sequence[Job]) -> None:
        """Do the jobs side by side, and raise the first one's error that has any."""
        others = [self.start(partial(_seeded, job, seed)) for job, seed in zip(jobs[1:], self.seeds[1:], strict=False)]
        try:
            jobs[0]()
        finally:
            wait(() if self.is_abandoned else others)
        for future in others:
            future.result()

    def start(self, job: Job) -> Future[None]:
        return self._pool.submit(job)

    def close(self) -> None:
        self._pool.shutdown(wait=not self.is_abandoned)


def _seeded(job: Job, seed: Generator) -> None:
    # Any of the pool's threads may get this job.
    generators.seed_this_thread(seed)
    job()
