"""Each run has a process of its own, so that one which hangs or dies takes nothing with it."""

import re
import signal
import sys
import threading
from pathlib import Path

from moco.compiler.crashes import HOW_TO_FIND
from moco.errors import MocoError
from moco.study.jobs import FAILED, LOST, Job, Outcome
from moco.system.children import ChildProcess
from moco.system.interrupts import TERMINATIONS
from moco.system.origins import is_users_path

_FRAME = re.compile(r'File "(.+)", line (\d+) in (\S+)')


class _Worker(ChildProcess):
    """It does not hear Ctrl-C: the study decides what follows."""

    def __init__(self) -> None:
        super().__init__(Path(__file__).with_name("worker.py"))
        self._instance: str | None = None
        self._is_ready = False

    def perform(self, job: Job, problem: bytes, strategy: bytes) -> Outcome:
        try:
            if not self._is_ready:
                self.receive()
                self._is_ready = True
            self.forget_output()
            self.send((job, None if job.instance == self._instance else problem, strategy))
            self._instance = job.instance
            outcome: Outcome = self.receive()
            return outcome
        except ChildProcessError as error:
            if self._is_ready or (self.exit_status or 0) <= 0:
                raise
            raise MocoError(
                f"A worker cannot start: {error}. Check that moco is installed for {sys.executable}."
            ) from None


class Processes:
    """Any number of threads may call `perform` at once. Each gets an idle process, or a new one."""

    def __init__(self) -> None:
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()
        self._is_closed = False
        self._lock = threading.Lock()

    def perform(self, job: Job, problem: bytes, strategy: bytes) -> Outcome:
        # A process that was killed from outside is not the run's fault, so a death must happen twice.
        for is_last_try in (False, True):
            process = self._take()
            outcome = None
            try:
                outcome = process.perform(job, problem, strategy)
                return outcome
            except ChildProcessError:
                status = process.exit_status or 0
                if -status in (signal.SIGINT, *TERMINATIONS):
                    return Outcome(LOST, "its process was told to end")
                if (has_hung := "Timeout (" in process.output) or is_last_try:
                    return Outcome(FAILED, _cause(job, process.output, status, has_hung))
            finally:
                self._release(process, is_reusable=outcome is not None)
        raise AssertionError

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for process in (*self._busy, *self._idle):
                process.close()
            self._idle.clear()

    def _take(self) -> _Worker:
        with self._lock:
            if self._is_closed:
                raise MocoError("The study has ended.")
            while self._idle and self._idle[-1].exit_status is not None:
                self._idle.pop().close()
            process = self._idle.pop() if self._idle else _Worker()
            self._busy.add(process)
            return process

    def _release(self, process: _Worker, is_reusable: bool) -> None:
        with self._lock:
            self._busy.remove(process)
            if is_reusable and not self._is_closed:
                self._idle.append(process)
            else:
                process.close()


def _cause(job: Job, output: str, status: int, has_hung: bool) -> str:
    frames = [frame for frame in _FRAME.findall(output) if is_users_path(frame[0])]
    place = f" It was in {frames[0][2]} ({frames[0][0]}, line {frames[0][1]})." if frames else ""
    if has_hung:
        lapse = "beyond its time" if job.time else "without a step"
        return f"It was stopped after {job.patience:g} s {lapse}.{place} If it is only slow, raise the study's timeout."
    how = (signal.strsignal(-status) or "a signal").lower() if status < 0 else f"exit status {status}"
    if HOW_TO_FIND in output:
        return f"Its process died twice ({how}) in a compiled kernel. To see why, {HOW_TO_FIND}."
    return f"Its process died twice ({how}).{place} Try the run alone, with 'moco check' and 'moco solve'."
