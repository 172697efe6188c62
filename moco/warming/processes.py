"""Performs jobs on all cores. numba compiles under a lock, so threads would not do."""

import contextlib
import math
import pickle
import queue
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path

from moco.search.resources import cores
from moco.system.children import ChildProcess
from moco.warming import worker
from moco.warming.jobs import Job

# Each takes about 400 MB.
MOST_PROCESSES = 8


@dataclass(frozen=True)
class Outcome:
    job: Job
    failure: str | None = None
    digests: frozenset[str] = frozenset()
    is_late: bool = False


def perform(jobs: Sequence[Job], shipping_folder: Path | None = None, seconds: float = math.inf) -> Iterator[Outcome]:
    """The code goes to the user's cache, or, for the baseline processor, to `shipping_folder`.

    Jobs start in their order, and none starts after so many `seconds`.
    """
    deadline = time.monotonic() + seconds
    idle: queue.SimpleQueue[ChildProcess] = queue.SimpleQueue()
    children = contextlib.ExitStack()

    def new_child() -> ChildProcess:
        child = children.enter_context(contextlib.closing(ChildProcess(worker.__file__)))
        child.send(shipping_folder)
        return child

    def perform_one(job: Job) -> Outcome:
        if time.monotonic() >= deadline:
            return Outcome(job, is_late=True)
        try:
            child = idle.get_nowait()
        except queue.Empty:
            child = new_child()
        try:
            # Pickled here, since the child must not import numba on receiving it.
            child.send(pickle.dumps(job))
            failure, digests = child.receive()
        except ChildProcessError as error:
            return Outcome(job, f"Its process has ended: {error}")
        idle.put(child)
        return Outcome(job, failure, frozenset(digests))

    with children, ThreadPoolExecutor(min(cores(), MOST_PROCESSES)) as threads, contextlib.ExitStack() as leaving:
        # On Ctrl-C: no further job starts, and closing the children frees the threads that wait for them.
        leaving.callback(children.close)
        leaving.callback(threads.shutdown, wait=False, cancel_futures=True)
        for future in as_completed([threads.submit(perform_one, job) for job in jobs]):
            yield future.result()
