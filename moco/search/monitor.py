"""Shows the front of a running search to the user's callback and to a study's trace."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from moco.archive.archive import Archive
from moco.arrays import Floats
from moco.search.budget import Cost, Meter
from moco.search.trace import Trace

SECONDS_BETWEEN_CALLBACKS = 0.1


@dataclass(frozen=True)
class Progress:
    """The state of a running search, which `moco.solve` passes to its `callback`.

    Attributes:
        values: The front so far, with a row for each point.
        fraction: The share of the budget that is spent.
        evaluations: The number of evaluations so far.
        seconds: The time so far, without compiling.
    """

    values: Floats
    fraction: float
    evaluations: int
    seconds: float


Callback = Callable[[Progress], bool | None]


class Monitor:
    """Only the caller's thread uses it, and only with an archive that is at rest."""

    def __init__(self, meter: Meter, signs: Floats, callback: Callback | None, trace: Trace | None) -> None:
        self._meter = meter
        self._signs = signs
        self._callback = callback
        self._trace = trace
        self._last_callback = -math.inf

    def report(self, archive: Archive) -> None:
        self._record(archive)
        if self._callback is not None:
            self.call_back(archive, self._meter.total_cost)

    def call_back(self, archive: Archive, cost: Cost) -> None:
        if self._callback is None or cost.seconds - self._last_callback < SECONDS_BETWEEN_CALLBACKS:
            return
        self._last_callback = cost.seconds
        fraction = self._meter.whole_budget.share_of(cost)
        if self._callback(Progress(self._front_in(archive), fraction, cost.evaluations, cost.seconds)):
            self._meter.stop("callback")

    def cut_at_checkpoints(self, archive: Archive, calls: Iterable[int]) -> Iterator[int]:
        """Splits each call's steps where the trace is due, and records `archive` there."""
        meter = self._meter
        for steps in calls:
            if self._trace is None:
                yield steps
                continue
            while steps:
                part = int(
                    min(steps, self._trace.evaluations_to_next_look(meter.evaluations, meter.budget.evaluations))
                )
                yield part
                steps -= part
                self._record(archive)

    def _record(self, archive: Archive) -> None:
        meter = self._meter
        if self._trace is None:
            return
        progress = (meter.part_of or meter.budget).share_of(Cost(meter.seconds, meter.evaluations))
        if self._trace.is_due(progress):
            self._trace.add(progress, meter.seconds, meter.evaluations, self._front_in(archive))

    def _front_in(self, archive: Archive) -> Floats:
        """A sorted copy. Sorting the archive itself would make a search depend on when it is looked at."""
        rows = archive.rows[: archive.size]
        return rows[rows[:, 0].argsort(kind="stable")] * self._signs
