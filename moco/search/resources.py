"""Where a run does its work: on how many threads, and in which processes its `evaluate` runs."""

import contextlib
import os
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

from moco.core.pricing import evaluated
from moco.core.problem import Problem
from moco.errors import InputError, whole_number
from moco.search.costly.calls import Evaluate
from moco.search.costly.executors import ExecutorCalls, checked_executor, workers_of
from moco.search.costly.processes import Workers

MOST_THREADS = 256


def cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, MOST_THREADS)


@dataclass(frozen=True)
class Resources:
    """Each thread has one call of a plain `evaluate` under way: on the `executor`, in a process, or else itself."""

    threads: int
    has_processes: bool = False
    executor: Executor | None = None
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, threads: int | None, processes: int | None, executor: object, *, compiled: bool) -> "Resources":
        if threads is not None:
            threads = whole_number("--threads", threads, 1, MOST_THREADS)
        if processes is not None:
            processes = whole_number("--processes", processes, 1, MOST_THREADS)
            if threads not in (None, processes):
                raise InputError(
                    "--threads and --processes differ, but each process serves one thread. Give only one of them."
                )
            if executor is not None:
                raise InputError(
                    "An executor has its own workers. Leave out processes. To limit its parallel calls, give threads."
                )
        pool = None if executor is None else checked_executor(executor)
        if compiled:
            # Compiled threads already run side by side.
            unused = ("The search is compiled and runs on threads, so the executor was not used.",) * (pool is not None)
            return cls(threads or processes or cores(), notes=unused)
        if pool is not None:
            return cls(threads or min(workers_of(pool) or cores(), MOST_THREADS), executor=pool)
        return cls(threads or processes or 1, has_processes=processes is not None)

    @property
    def is_remote(self) -> bool:
        return self.has_processes or self.executor is not None

    def evaluate(self, problem: Problem, cleanup: contextlib.ExitStack) -> Evaluate:
        if self.executor is not None:
            return ExecutorCalls(problem, self.executor).evaluated
        if not self.has_processes:
            return partial(evaluated, problem)
        workers = cleanup.enter_context(contextlib.closing(Workers(problem, self.threads)))
        workers.wait_until_ready()
        return workers.evaluated
