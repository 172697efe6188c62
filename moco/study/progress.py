"""A study's progress on standard error: a live bar on a terminal, and a line now and then elsewhere."""

import datetime
import sys
import time
from collections import deque

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

SECONDS_BETWEEN_LINES = 5.0
SECONDS_BETWEEN_BARS = 0.2
# The first runs include compiling, so the pace is that of the latest.
MOST_RUNS_FOR_THE_PACE = 500


class StudyProgress:
    """`work` is the sum of the runs' budgets."""

    def __init__(self, runs: int, work: float, quiet: bool) -> None:
        self._runs, self._work, self._quiet = runs, work, quiet
        self._done = self._failed = 0
        self._marks = deque([(time.monotonic(), 0.0)], MOST_RUNS_FOR_THE_PACE)
        self._next = time.monotonic() + 1.0
        self._live = Live(console=Console(stderr=True), auto_refresh=False, transient=True)

    def add(self, work: float, has_failed: bool) -> None:
        self._done, self._failed = self._done + 1, self._failed + has_failed
        self._marks.append((time.monotonic(), self._marks[-1][1] + work))

    def show(self) -> None:
        if self._quiet or time.monotonic() < self._next:
            return
        share = self._marks[-1][1] / self._work
        failed = f", {self._failed:,} failed" if self._failed else ""
        text = f"{share:4.0%}  {self._done:,} of {self._runs:,} runs{failed}, {self._time_left()}"
        if sys.stderr.isatty():
            bar = Table.grid(padding=(0, 1))
            bar.add_row(ProgressBar(1.0, share, width=30), Text(text))
            self._live.start()
            self._live.update(bar, refresh=True)
        else:
            print(text, file=sys.stderr, flush=True)
        self._next = time.monotonic() + (SECONDS_BETWEEN_BARS if sys.stderr.isatty() else SECONDS_BETWEEN_LINES)

    def close(self) -> None:
        self._live.stop()

    def _time_left(self) -> str:
        if not self._done:
            return "starting and compiling"
        (then, before), done = self._marks[len(self._marks) // 3], self._marks[-1][1]
        seconds = (self._work - done) * (time.monotonic() - then) / (done - before)
        return f"about {datetime.timedelta(seconds=round(min(seconds, 1e9)))} left"
