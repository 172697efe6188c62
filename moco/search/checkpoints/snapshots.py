"""The front of a running search, for a checkpoint that logs no evaluations."""

import threading
import time
from collections.abc import Callable, Sequence

import numpy as np

from moco.archive.archive import NO_SLOT, Archive
from moco.archive.dominance import non_dominated_rows
from moco.arrays import Floats, Ints
from moco.search.steps import Search

SECONDS_BETWEEN_SNAPSHOTS = 2.0
# Then the threads have had their turn to copy what they found.
SECONDS_TO_COLLECT = 0.1
# A large front is saved less often, so that this takes no more of the time.
MOST_SHARE_OF_THE_TIME = 0.03

Part = tuple[Floats, list[Ints], float]


class Snapshots:
    """A round may take hours, and a search's archive is at rest only on its own thread. So each copies its finds."""

    def __init__(
        self,
        shared: Archive,
        searches: Sequence[Search],
        store_kept: Sequence[Callable[[], None]],
        save: Callable[[list[Ints]], None],
    ) -> None:
        self._shared = shared
        self._searches = searches
        self._store_kept = store_kept
        self._save = save
        self._due = time.monotonic() + SECONDS_BETWEEN_SNAPSHOTS
        self._parts: dict[int, Part] = {}
        self._saving = threading.Lock()

    def offer(self, thread: int) -> None:
        """Between two calls of a loop on that thread."""
        now = time.monotonic()
        if now < self._due or not self._saving.acquire(blocking=False):
            return
        try:
            if thread not in self._parts:
                self._store_kept[thread]()
                self._parts[thread] = _own_part(self._searches[thread].archive)
            if len(self._parts) == len(self._searches) or now > self._due + SECONDS_TO_COLLECT:
                self.save()
                took = time.monotonic() - now
                self._due = time.monotonic() + max(SECONDS_BETWEEN_SNAPSHOTS, took / MOST_SHARE_OF_THE_TIME)
        finally:
            self._saving.release()

    def save(self) -> None:
        parts = [_own_part(self._shared), *self._parts.values()]
        self._parts = {}
        least = min(violation for _, _, violation in parts)
        parts = [part for part in parts if part[2] == least]
        solutions = [x for _, own, _ in parts for x in own]
        if solutions:
            self._save([solutions[row] for row in non_dominated_rows(np.vstack([part[0] for part in parts]))])


def _own_part(archive: Archive) -> Part:
    """The values and solutions that it holds itself, and their violation. Sorting it would change the search."""
    if archive.size == 0 and archive.least_violating is not None:
        return archive.least_violating_values[None].copy(), [archive.least_violating.copy()], archive.least_violation
    rows = np.flatnonzero(archive.slots[: archive.size] > NO_SLOT)
    return archive.rows[rows], list(archive.solutions[archive.slots[rows]]), 0.0 if archive.size else np.inf
