"""Each run has a process of its own, so that one which hangs or dies takes nothing with it."""

import contextlib
import os
import pickle
import re
import signal
import subprocess
import sys
import tempfile
import threading

from moco.compiler.crashes import HOW_TO_FIND
from moco.errors import MocoError
from moco.study.jobs import FAILED, LOST, Job, Outcome
from moco.system.interrupts import TERMINATIONS
from moco.system.origins import is_users_path

LAST_BYTES_TO_READ = 8000

_FRAME = re.compile(r'File "(.+)", line (\d+) in (\S+)')


def kill_group(leader: int) -> None:
    """With the programs that a plugin has started, which would take time from later runs."""
    if hasattr(os, "killpg"):
        with contextlib.suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


class _DeathError(Exception):
    """Holds what the process wrote last."""


class _Process:
    def __init__(self) -> None:
        self._output = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._instance: str | None = None
        self._is_ready = False
        # BLAS's idle threads would spin beside the other runs.
        environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
        environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
        # In a group of its own, it does not hear Ctrl-C: the study decides what follows.
        self.child = subprocess.Popen(
            [sys.executable, "-P", "-m", "moco.study.running.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._output,
            env=environment,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def perform(self, job: Job, problem: bytes, strategy: bytes) -> Outcome:
        assert self.child.stdin is not None and self.child.stdout is not None
        try:
            if not self._is_ready:
                self._is_ready = pickle.load(self.child.stdout) is None
            self._output.seek(0)
            self._output.truncate()
            pickle.dump((job, None if job.instance == self._instance else problem, strategy), self.child.stdin)
            self.child.stdin.flush()
            self._instance = job.instance
            outcome: Outcome = pickle.load(self.child.stdout)
            return outcome
        except (EOFError, OSError, pickle.UnpicklingError):
            self.child.wait()
            self._output.seek(max(0, self._output.seek(0, os.SEEK_END) - LAST_BYTES_TO_READ))
            words = self._output.read().decode(errors="replace").strip()
        if not self._is_ready and self.child.returncode > 0:
            last = words.rpartition("\n")[2]
            raise MocoError(f"A worker cannot start: {last}. Check that moco is installed for {sys.executable}.")
        raise _DeathError(words)

    def kill(self) -> None:
        kill_group(self.child.pid)
        self.child.kill()

    def close(self) -> None:
        self.kill()
        self.child.wait()
        for stream in (self.child.stdin, self.child.stdout, self._output):
            with contextlib.suppress(OSError):
                stream.close()  # type: ignore[union-attr]


class Processes:
    """Any number of threads may call `perform` at once. Each gets an idle process, or a new one."""

    def __init__(self) -> None:
        self._idle: list[_Process] = []
        self._busy: set[_Process] = set()
        self._is_closed = False
        self._lock = threading.Lock()

    def perform(self, job: Job, problem: bytes, strategy: bytes) -> Outcome:
        # A process that was killed from outside is not the run's fault, so a death must happen twice.
        for is_last_try in (False, True):
            process, outcome = self._take(), None
            try:
                outcome = process.perform(job, problem, strategy)
                return outcome
            except _DeathError as death:
                if -process.child.returncode in (signal.SIGINT, *TERMINATIONS):
                    return Outcome(LOST, "its process was told to end")
                if (has_hung := "Timeout (" in str(death)) or is_last_try:
                    return Outcome(FAILED, _cause(job, str(death), process.child.returncode, has_hung))
            finally:
                self._release(process, is_reusable=outcome is not None)
        raise AssertionError

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for process in self._busy:
                process.kill()
            while self._idle:
                self._idle.pop().close()

    def _take(self) -> _Process:
        with self._lock:
            if self._is_closed:
                raise MocoError("The study has ended.")
            while self._idle and self._idle[-1].child.poll() is not None:
                self._idle.pop().close()
            process = self._idle.pop() if self._idle else _Process()
            self._busy.add(process)
            return process

    def _release(self, process: _Process, is_reusable: bool) -> None:
        with self._lock:
            self._busy.remove(process)
            if is_reusable and not self._is_closed:
                self._idle.append(process)
            else:
                process.close()


def _cause(job: Job, words: str, status: int, has_hung: bool) -> str:
    frames = [frame for frame in _FRAME.findall(words) if is_users_path(frame[0])]
    place = f" It was in {frames[0][2]} ({frames[0][0]}, line {frames[0][1]})." if frames else ""
    if has_hung:
        lapse = "beyond its time" if job.time else "without a step"
        return f"It was stopped after {job.patience:g} s {lapse}.{place} If it is only slow, raise the study's timeout."
    how = (signal.strsignal(-status) or "a signal").lower() if status < 0 else f"exit status {status}"
    if HOW_TO_FIND in words:
        return f"Its process died twice ({how}) in a compiled kernel. To see why, {HOW_TO_FIND}."
    return f"Its process died twice ({how}).{place} Try the run alone, with 'moco check' and 'moco solve'."
