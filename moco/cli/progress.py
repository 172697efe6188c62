"""Progress on standard error: a live bar on a terminal, and a line now and then elsewhere."""

import contextlib
import logging
import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from moco.formatting import counted, format_number, printable
from moco.objectives import Objective

if TYPE_CHECKING:
    from moco.search.run import Callback, Progress

SECONDS_BETWEEN_LINES = 5.0


@contextlib.contextmanager
def progress_display(objectives: Sequence[Objective], quiet: bool) -> Iterator["Callback | None"]:
    logger = logging.getLogger("moco")
    level = logger.level
    logger.setLevel(logging.WARNING if quiet else logging.INFO)
    display = _Bar(objectives) if sys.stderr.isatty() and not quiet else _Lines(objectives)
    try:
        yield None if quiet else display.update
    finally:
        display.close()
        logger.setLevel(level)


class _Lines:
    def __init__(self, objectives: Sequence[Objective]) -> None:
        self._objectives = objectives
        self._next_line = 1.0

    def update(self, progress: "Progress") -> None:
        if progress.seconds >= self._next_line:
            self._next_line = progress.seconds + SECONDS_BETWEEN_LINES
            print(f"{progress.fraction:4.0%} {progress.seconds:.0f} s  {self._describe(progress)}", file=sys.stderr)

    def close(self) -> None:
        pass

    def _describe(self, progress: "Progress") -> str:
        if not len(progress.values):
            return "nothing feasible yet"
        ranges = [
            f"{printable(objective.name)} {format_number(column.min())} to {format_number(column.max())}"
            for objective, column in zip(self._objectives, progress.values.T, strict=True)
        ]
        return f"{counted(len(progress.values), 'point')}: {', '.join(ranges)}"


class _Bar(_Lines):
    def __init__(self, objectives: Sequence[Objective]) -> None:
        from rich.console import Console
        from rich.live import Live

        super().__init__(objectives)
        # Drawn only when the search calls, since a drawing thread would hold the GIL against it.
        self._live = Live(console=Console(stderr=True), auto_refresh=False, transient=True)

    def update(self, progress: "Progress") -> None:
        from rich.console import Group
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        bar = Table.grid(padding=(0, 1))
        counts = f"{progress.fraction:4.0%}  {progress.seconds:.1f} s  {counted(progress.evaluations, 'evaluation')}"
        bar.add_row(ProgressBar(1.0, progress.fraction, width=30), Text(counts))
        self._live.start()
        self._live.update(Group(bar, Text(self._describe(progress))), refresh=True)

    def close(self) -> None:
        self._live.stop()
