"""The program that performs runs, one at a time. A study starts it as a `ChildProcess`."""

import contextlib
import faulthandler
import functools
import gc
import logging
import queue
import random
import signal
import sys
import threading
import time
import zlib
from collections.abc import Callable
from importlib import metadata
from typing import Any

import numpy as np

from moco.compiler.binding import is_compiling
from moco.errors import MocoError
from moco.fronts.result_file import pieces_of
from moco.plugins.shipping import unpack
from moco.search.trace import Trace
from moco.solver import follow
from moco.study.jobs import FAILED, LOST, Job, Outcome
from moco.system.blame import describe_error
from moco.system.interrupts import TERMINATIONS

SECONDS_TO_LOAD_OR_SAVE = 120.0
POLL_SECONDS = 0.2
# A worker of a cluster may outlive the study that it served.
MOST_IDLE_SECONDS = 600.0
MOST_CHARACTERS_OF_AN_ERROR = 2000


class _Watchdog:
    """Ends the process, and writes where it was, once its time is up. Compiling takes none of it.

    faulthandler's timer needs no GIL, so it also ends a loop in compiled code.
    """

    def __init__(self) -> None:
        self._deadline: float | None = None
        self._lock = threading.Lock()
        threading.Thread(target=self._excuse_compiling, daemon=True).start()

    def allow(self, seconds: float | None) -> None:
        with self._lock:
            self._set(None if seconds is None else time.monotonic() + seconds)

    def _set(self, deadline: float | None) -> None:
        self._deadline = deadline
        if deadline is None:
            faulthandler.cancel_dump_traceback_later()
        else:
            faulthandler.dump_traceback_later(min(max(deadline - time.monotonic(), 0.01), 2e6), exit=True, file=2)

    def _excuse_compiling(self) -> None:
        while True:
            before = time.monotonic()
            time.sleep(POLL_SECONDS)
            with self._lock:
                if self._deadline is not None and is_compiling():
                    self._set(self._deadline + time.monotonic() - before)


def serve(requests: queue.SimpleQueue[Any], send: Callable[[Outcome | None], None]) -> None:
    """Send None when ready, and then the outcome of each job."""
    faulthandler.enable()
    for number in TERMINATIONS:
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, _end_by_signal)
    logging.getLogger("moco").setLevel(logging.ERROR)
    watchdog = _Watchdog()
    problem = b""
    passed_trials = set()
    frozen_modules = 0
    send(None)
    with contextlib.suppress(queue.Empty):
        while True:
            if len(sys.modules) > frozen_modules:
                # The collector would otherwise scan all that was imported, in the middle of some run's budget.
                frozen_modules = len(sys.modules)
                gc.collect()
                gc.freeze()
            job, new_problem, strategy = requests.get(timeout=MOST_IDLE_SECONDS)
            problem = new_problem or problem
            outcome = _attempt(job, problem, strategy, watchdog, (job.instance, job.algorithm) in passed_trials)
            if outcome.status not in (FAILED, LOST):
                passed_trials.add((job.instance, job.algorithm))
            send(outcome)


def _end_by_signal(number: int, frame: object) -> None:
    """As with no handler. But a solve would take that signal, and return half a run."""
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


def _attempt(job: Job, problem: bytes, strategy: bytes, watchdog: _Watchdog, has_had_trial: bool) -> Outcome:
    try:
        watchdog.allow(max(job.patience, SECONDS_TO_LOAD_OR_SAVE))
        # Unpacked for each run, so that none sees what another left in its problem or its algorithm.
        (own_problem, _), (own_strategy, _) = unpack(problem, strategy)
        return _perform(job, own_problem, own_strategy, watchdog, has_had_trial)
    except (Exception, SystemExit) as error:
        message = str(error) if isinstance(error, MocoError) else describe_error(error)
        return Outcome(FAILED, message[:MOST_CHARACTERS_OF_AN_ERROR].encode(errors="backslashreplace").decode())
    finally:
        watchdog.allow(None)


def _perform(job: Job, problem: Any, strategy: Any, watchdog: _Watchdog, has_had_trial: bool) -> Outcome:
    # For plugins that draw on the global generators.
    random.seed(job.seed)
    np.random.seed(job.seed % 2**32)
    # An algorithm may import its library here.
    strategy.fit(problem)
    trace = Trace()
    watchdog.allow((job.time or 0.0) + job.patience)
    result = follow(
        strategy,
        problem,
        time=job.time,
        evaluations=job.evaluations,
        seed=job.seed,
        threads=job.threads,
        callback=None if job.time else lambda progress: watchdog.allow(job.patience),
        trace=trace,
        has_had_trial=has_had_trial,
    )
    if result.stopped_by == "interrupt":
        return Outcome(LOST, "it was interrupted")
    watchdog.allow(max(job.patience, SECONDS_TO_LOAD_OR_SAVE))
    trace.add(1.0, result.seconds, result.evaluations, result.values)
    packed = None
    if job.keeps_solutions:
        compressor = zlib.compressobj(1)
        packed = b"".join(map(compressor.compress, pieces_of(result))) + compressor.flush()
    settings = dict(result.run)
    return Outcome(
        result.status,
        evaluations=result.evaluations,
        seconds=result.seconds,
        stopped_by=result.stopped_by,
        front=result.values.astype("<f8").tobytes(),
        trace=trace.arrivals(len(result.objectives)).astype("<f8").tobytes(),
        versions=settings.pop("versions") | _library_version(settings["algorithm"]),
        settings=settings | {"looks": trace.moments(), "notes": result.notes},
        result=packed,
    )


@functools.cache
def _library_version(algorithm: str) -> dict[str, str]:
    """A bridge is named after its library."""
    library, mark, _ = algorithm.partition(":")
    try:
        return {library: metadata.version(library)} if mark and library.isidentifier() else {}
    except metadata.PackageNotFoundError:
        return {}
