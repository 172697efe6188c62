"""The program that performs runs, one at a time. It reads jobs from its input, and answers on its output."""

import contextlib
import faulthandler
import functools
import gc
import logging
import os
import pickle
import queue
import random
import signal
import sys
import threading
import time
import zlib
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
from moco.study.running.processes import kill_group
from moco.system.blame import describe_error
from moco.system.interrupts import TERMINATIONS

SECONDS_TO_LOAD_OR_SAVE = 120.0
SECONDS_BETWEEN_LOOKS = 0.2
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
            time.sleep(SECONDS_BETWEEN_LOOKS)
            with self._lock:
                if self._deadline is not None and is_compiling():
                    self._set(self._deadline + time.monotonic() - before)


def serve() -> None:
    # Whatever a plugin prints or reads must not get among the messages.
    questions, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if hasattr(os, "register_at_fork"):
        # A plugin's own children would otherwise hide this process's end.
        os.register_at_fork(after_in_child=lambda: os.dup2(2, answers.fileno()))
    faulthandler.enable()
    for number in TERMINATIONS:
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, _end_by_signal)
    logging.getLogger("moco").setLevel(logging.ERROR)
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(questions, requests), daemon=True).start()
    watchdog, parcel, tried, modules = _Watchdog(), b"", set(), 0
    answer: Outcome | None = None
    with contextlib.suppress(queue.Empty):
        while True:
            pickle.dump(answer, answers)
            answers.flush()
            if len(sys.modules) > modules:
                # The collector would otherwise scan all that was imported, in the middle of some run's budget.
                modules = len(sys.modules)
                gc.collect()
                gc.freeze()
            job, new_parcel, strategy = requests.get(timeout=MOST_IDLE_SECONDS)
            parcel = new_parcel or parcel
            answer = _attempt(job, parcel, strategy, watchdog, (job.instance, job.algorithm) in tried)
            tried |= {(job.instance, job.algorithm)} if answer.status not in (FAILED, LOST) else set()
    os._exit(0)


def _end_by_signal(number: int, frame: object) -> None:
    """As with no handler. But a solve would take that signal, and return half a run."""
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


def _listen(questions: Any, requests: "queue.SimpleQueue[Any]") -> None:
    """The end of the input means that the study is gone, however it went."""
    try:
        while True:
            requests.put(pickle.load(questions))
    finally:
        kill_group(os.getpid())
        os._exit(0)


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
        settings=settings | {"looks": trace.moments()},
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


if __name__ == "__main__":
    serve()
