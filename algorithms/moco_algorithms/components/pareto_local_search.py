"""The loop of Pareto local search: offer every neighbour of every point of the front to the archive."""

import numpy as np

from moco import Run, Search, State, kernel
from moco.kernels import below, copy_numbers
from moco_algorithms.components.adaptive_selection import NO_OPTION, AdaptiveSelector
from moco_algorithms.components.directions import FIRST_VISIT_BIT, RandomDirection
from moco_algorithms.components.local_search import Scan

# In choosing a point under an aim, a step beyond a limit counts as so many steps of the score.
VIOLATION_WEIGHT = 10.0
# The archive marks what is explored around a point with one bit for each neighbourhood.
MOST_NEIGHBOURHOODS = 62
# The share of its record that a neighbourhood keeps from one scan to the next.
MEMORY = 0.9


class ParetoLocalSearch(State):
    """Scans one neighbourhood of one point at a time, until all are scanned around every point of the front.

    The neighbourhood that has lately added most points goes first. It is scanned around a random point or, under a
    preference, around the best. With three objectives or more, the best point for a random direction comes before a
    random one. The threads share out the points that they all know.
    """

    negative_indices = False

    def __init__(self, run: Run, search: Search) -> None:
        self.search = search
        self.scan = Scan(search)
        self.thread = run.searches.index(search)
        self.threads = len(run.searches)
        # The minimised values of the point whose neighbours are being scanned.
        self.centre = np.zeros(len(run.problem.objectives))
        self.point = np.zeros(len(run.problem.objectives))
        count = min(search.work.neighbourhoods, FIRST_VISIT_BIT if len(self.point) > 2 else MOST_NEIGHBOURHOODS)
        self.neighbourhoods = AdaptiveSelector(count, prior_reward=1.0, prior_effort=1.0)
        for neighbourhood in range(count):
            self.neighbourhoods.record(neighbourhood, 1.0, 1.0)
        self.direction = RandomDirection(search)
        # A bit for each neighbourhood that was explored around every point, when the archive had so many additions.
        self.exhausted = self.exhausted_at = 0
        self.advance = run.bind(self, ParetoLocalSearch.loop, int)

    def restart(self) -> None:
        self.scan.left = self.exhausted = 0

    @kernel
    def loop(self, steps: int) -> int:
        """Returns the steps that are left over once nothing remains to explore."""
        search = self.search
        scan = self.scan
        archive = search.archive
        for step in range(steps):
            # Choose a point and a neighbourhood that is unexplored around it.
            if scan.left == 0:
                if not self._open_next_scan():
                    return steps - step
                continue
            # Offer its next neighbour to the archive.
            additions_before = archive.additions
            if scan.price_next():
                search.note_values()
                search.settle(False, False)
                self.neighbourhoods.record(scan.neighbourhood, float(archive.additions - additions_before), 1.0)
            # Stop if a neighbour has dominated the point. Mark the point if its scan is complete.
            if scan.left == 0 or archive.additions > additions_before:
                row = archive.row_of(self.centre)
                if row < 0:
                    scan.left = 0
                elif scan.left == 0:
                    archive.explored[row] |= 1 << scan.neighbourhood
        return 0

    @kernel
    def _open_next_scan(self) -> bool:
        search = self.search
        archive = search.archive
        if self.exhausted_at != archive.additions:
            self.exhausted, self.exhausted_at = 0, archive.additions
        row = -1
        while row < 0:
            neighbourhood = self.neighbourhoods.best_among(~self.exhausted)
            if neighbourhood == NO_OPTION or archive.size == 0:
                return False
            row = self._choose_row(neighbourhood)
            self.exhausted |= (row < 0) << neighbourhood
        self.neighbourhoods.fade(neighbourhood, MEMORY)
        copy_numbers(archive.rows[row], self.centre)
        search.fetch(row)
        search.resume()
        self.scan.open(neighbourhood)
        return True

    @kernel
    def _is_open(self, row: int, neighbourhood: int) -> bool:
        """Whether it is still to be explored, and by this thread."""
        if self.search.archive.explored[row] >> neighbourhood & 1:
            return False
        slot = self.search.archive.home_slot(row)
        return slot < 0 or slot % self.threads == self.thread

    @kernel
    def _choose_row(self, neighbourhood: int) -> int:
        search = self.search
        archive = search.archive
        goal = search.goal
        best_row, best_cost = -1, 0.0
        if goal.by_dominance and len(self.point) > 2:
            row = self.direction.best_row()
            if self._is_open(row, neighbourhood):
                return row
        first = below(archive.size, search.rng)
        for step in range(archive.size):
            row = first + step if first + step < archive.size else first + step - archive.size
            if not self._is_open(row, neighbourhood):
                continue
            if goal.by_dominance:
                return row
            for objective in range(len(self.point)):
                self.point[objective] = goal.signs[objective] * archive.rows[row, objective]
            cost = goal.score(self.point) + VIOLATION_WEIGHT * search.step_cost * goal.total_violation(self.point, 0.0)
            if best_row < 0 or cost < best_cost:
                best_row, best_cost = row, cost
        return best_row
