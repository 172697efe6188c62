"""A study's progress, with the time that is left."""

import datetime
import time
from collections import deque

from moco.system.terminal import ProgressDisplay

# The first runs include compiling, so the pace is that of the latest.
MOST_RUNS_FOR_THE_PACE = 500


class StudyProgress:
    """`work` is the sum of the runs' budgets."""

    def __init__(self, runs: int, work: float, quiet: bool) -> None:
        self._runs = runs
        self._work = work
        self._quiet = quiet
        self._done = self._failed = 0
        # For each finished run: the time, and the work done by then.
        self._history = deque([(time.monotonic(), 0.0)], MOST_RUNS_FOR_THE_PACE)
        self._display = ProgressDisplay()

    def add(self, work: float, has_failed: bool) -> None:
        self._done += 1
        self._failed += has_failed
        self._history.append((time.monotonic(), self._history[-1][1] + work))

    def show(self) -> None:
        if self._quiet or not self._display.is_due:
            return
        share = self._history[-1][1] / self._work
        failed = f", {self._failed:,} failed" if self._failed else ""
        self._display.show(share, f"{self._done:,} of {self._runs:,} runs{failed}, {self._time_left()}")

    def close(self) -> None:
        self._display.close()

    def _time_left(self) -> str:
        if not self._done:
            return "starting and compiling"
        then, before = self._history[len(self._history) // 3]
        done = self._history[-1][1]
        seconds = (self._work - done) * (time.monotonic() - then) / (done - before)
        return f"about {datetime.timedelta(seconds=round(min(seconds, 1e9)))} left"
