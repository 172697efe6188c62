"""The front that a run's searches share."""

from collections.abc import Callable, Sequence

import numpy as np

from moco.archive.archive import Archive
from moco.arrays import Floats, Ints
from moco.compiler.marks import State, kernel
from moco.core.constraints import excess_of
from moco.core.problem import Problem
from moco.core.tolerance import BEYOND_DRIFT, LARGEST_VALUE, slacks
from moco.fronts.preference import Preference
from moco.search.costly.calls import Evaluation
from moco.search.steps import Search, archive_for


@kernel
def _store_kept(search: Search) -> None:
    """In its archive if it is still to be saved there, and in `solution`."""
    search.save()
    if search.has_begun:
        search.work.store(search.solution, True)


class _Transfer(State):
    """It sees only the archives, so it is compiled once for all problems."""

    def __init__(self, source: Archive, target: Archive) -> None:
        self.source = source
        self.target = target

    @kernel
    def absorb(self) -> None:
        self.target.absorb(self.source)


class SharedFront:
    """It changes only between rounds. `scale` is the ideal and the nadir."""

    def __init__(self, problem: Problem, preference: Preference) -> None:
        self.archive: Archive = archive_for(problem)
        self._preference = preference
        self.scale = preference.scale(self.values)
        self._merging: list[Callable[[], None]] = []

    @property
    def values(self) -> Floats:
        return self.archive.values * self._preference.signs

    def bind_merging(self, searches: Sequence[Search], bind: Callable[..., Callable[[], None]]) -> None:
        for search in searches:
            self._merging += [
                bind(search, _store_kept),
                bind(_Transfer(search.archive, self.archive), _Transfer.absorb),
            ]

    def merge(self, searches: Sequence[Search]) -> None:
        """Take in what each search has found, in a fixed order, and give each a copy of the whole."""
        for step in self._merging:
            step()
        for search in searches:
            search.archive.mirror(self.archive)
        self.rescale()

    def offer(self, x: Ints, evaluation: Evaluation) -> None:
        """A solution that was evaluated outside the searches. They see it after the next `merge`."""
        if evaluation.failure is None:
            # The archive takes differences, which must be finite. The result has the true values again.
            point = np.clip(evaluation.values * self._preference.signs, -LARGEST_VALUE, LARGEST_VALUE)
            violation = excess_of(evaluation.elements)
            if self.archive.wants(point, violation):
                self.archive.solutions[self.archive.add(point, violation)] = x

    def rescale(self) -> None:
        self.scale = self._preference.scale(self.values)

    def row_at(self, objective: int, bound: float, limits: Floats | None) -> int | None:
        """The first point that keeps `limits` and meets `bound` in `objective`. None if any point is better still."""
        if np.isnan(bound):
            return None
        rows = self.archive.values
        signs = self._preference.signs
        wanted = np.full(rows.shape[1], np.inf) if limits is None else limits * signs
        wanted[objective] = bound * signs[objective]
        if (rows[:, objective] < wanted[objective] - BEYOND_DRIFT * slacks(rows[:, objective])).any():
            return None
        found = np.flatnonzero((rows <= wanted + slacks(rows)).all(axis=1))
        return int(found[0]) if len(found) else None
