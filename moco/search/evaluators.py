"""Stand-ins for a problem whose `evaluate` is plain Python: one that watches it, and one that sends it to processes."""

import os
import signal
import threading
import time
from typing import Any

from moco.arrays import Floats, Ints
from moco.core.pricing import priced
from moco.core.problem import Problem
from moco.errors import InputError, PluginError
from moco.system.blame import describe_error
from moco.system.interrupts import TERMINATIONS

SECONDS_BETWEEN_LOOKS = 0.5

_worker_problem: Problem


class Workers:
    """Processes that each hold a copy of the problem. They are started afresh, and never import the user's script."""

    def __init__(self, problem: Problem, count: int) -> None:
        from loky import ProcessPoolExecutor

        from moco.plugins.shipping import pack

        try:
            copy = pack(problem)
        except Exception as error:
            raise InputError(
                f"{problem.name} cannot be sent to other processes: {describe_error(error)}. "
                "Open files and connections inside evaluate, or leave out --processes."
            ) from None
        self._name = problem.name
        _start_resource_trackers()
        self._pool = ProcessPoolExecutor(count, initializer=_end_with, initargs=(os.getpid(),))
        # Their start is not in the budget. The pause keeps a quick worker from answering for a slow one.
        ready: set[int] = set()
        while len(ready) < count:
            ready |= {self._result(each) for each in [self._pool.submit(_adopt, copy) for _ in range(count)]}

    def price(self, x: Ints) -> tuple[Floats, float]:
        outcome: tuple[Floats, float] = self._result(self._pool.submit(_price, x.copy()))
        return outcome

    def close(self) -> None:
        self._pool.shutdown(kill_workers=True)

    def _result(self, future: Any) -> Any:
        from loky import BrokenProcessPool

        try:
            return future.result()
        except BrokenProcessPool:
            raise PluginError(
                f"A process that evaluates {self._name} died. Run without --processes to see why."
            ) from None


def _start_resource_trackers() -> None:
    """These helpers of loky ignore Ctrl-C and SIGTERM but not SIGHUP, so they inherit it blocked."""
    if hasattr(signal, "pthread_sigmask"):
        from multiprocessing import resource_tracker

        from loky.backend import resource_tracker as lokys_tracker

        before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])
        try:
            resource_tracker.ensure_running()
            lokys_tracker.ensure_running()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _end_with(parent: int) -> None:
    """A worker ignores requests to end, so it must notice by itself that the run was killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(SECONDS_BETWEEN_LOOKS)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _adopt(copy: bytes) -> int:
    from moco.plugins.shipping import unpack

    global _worker_problem
    # These reach the whole process group, and the run decides what follows.
    for number in (signal.SIGINT, *TERMINATIONS):
        signal.signal(number, signal.SIG_IGN)
    [_worker_problem] = unpack(copy)
    time.sleep(0.02)
    return os.getpid()


def _price(x: Ints) -> tuple[Floats, float]:
    return priced(_worker_problem, x)


class Evaluator:
    """Takes the problem's place in one workspace, so that a failure is named when it happens and not tried again."""

    def __init__(self, problem: Problem, workers: Workers | None) -> None:
        self._problem = problem
        self._workers = workers
        self._violation = 0.0

    def evaluate(self, x: Ints) -> Floats:
        values, self._violation = self._workers.price(x) if self._workers else priced(self._problem, x)
        return values

    def violation(self, x: Ints) -> float:
        """Of the solution that was just evaluated."""
        return self._violation

    def __getattr__(self, name: str) -> Any:
        return getattr(self._problem, name)
