"""A solve's progress, with the front so far."""

import contextlib
import logging
from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from moco.core.objectives import Objective
from moco.formatting import counted, format_number, printable
from moco.system.terminal import ProgressDisplay

if TYPE_CHECKING:
    from moco.search.monitor import Callback, Progress


@contextlib.contextmanager
def progress_display(objectives: Sequence[Objective], quiet: bool) -> Iterator["Callback | None"]:
    logger = logging.getLogger("moco")
    level = logger.level
    logger.setLevel(logging.WARNING if quiet else logging.INFO)
    display = ProgressDisplay()
    try:
        yield None if quiet else partial(_show, display, objectives)
    finally:
        display.close()
        logger.setLevel(level)


def _show(display: ProgressDisplay, objectives: Sequence[Objective], progress: "Progress") -> None:
    if display.is_due:
        spent = f"{progress.seconds:.1f} s  {counted(progress.evaluations, 'evaluation')}"
        display.show(progress.fraction, spent, _describe(objectives, progress))


def _describe(objectives: Sequence[Objective], progress: "Progress") -> str:
    if not len(progress.values):
        return "nothing feasible yet"
    ranges = [
        f"{printable(objective.name)} {format_number(column.min())} to {format_number(column.max())}"
        for objective, column in zip(objectives, progress.values.T, strict=True)
    ]
    return f"{counted(len(progress.values), 'point')}: {', '.join(ranges)}"
