"""Pareto local search."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from moco import Aim, Algorithm, Run, Search, State, Stint, kernel, setting
from moco.kernels import below, copy_numbers
from moco_algorithms.components.agenda import follow_agenda
from moco_algorithms.components.aims import best_start
from moco_algorithms.components.requirements import require
from moco_algorithms.components.scanning import Scan
from moco_algorithms.components.unused import note_unused_mutation
from moco_algorithms.vns import Shaker

MOST_ROUNDS = 100
# In choosing what to explore under an aim, a step beyond a limit counts as so many steps of the score.
BREACH_WEIGHT = 10.0
# One bit of an archive's marks each.
MOST_NEIGHBOURHOODS = 62
FADING = 0.9


@dataclass
class PLS(Algorithm):
    """Pareto local search: scans the neighbours of each point of the front, and of each that this adds."""

    shake: int = setting(10, "the most random moves of a restart, once all is scanned", least=1, most=10**6)

    def search(self, run: Run) -> None:
        note_unused_mutation(run, "pls")
        require(run, "pls", "moves", run.searches[0].work.neighbourhoods)

        def worker_for(search: Search) -> Callable[[Aim], Callable[[Stint], None]]:
            explorer, shaker = Explorer(run, search), Shaker(run, search, self.shake)
            return lambda aim: _task(run, explorer, shaker, aim)

        follow_agenda(
            run,
            [worker_for(search) for search in run.searches],
            steps_in_a_round=2 * run.searches[0].numbered_moves,
            most_rounds=MOST_ROUNDS,
            pareto_starts_at_ends=True,
        )


def _task(run: Run, explorer: "Explorer", shaker: Shaker, aim: Aim) -> Callable[[Stint], None]:
    """Under a preference a descent comes first, since scanning is a slow way to a good region."""
    start = best_start(run, aim)

    def work(stint: Stint) -> None:
        shaker.start(aim, start)
        explorer.restart()
        for steps in stint:
            if shaker.descents > 0 or aim.by_dominance:
                spare = explorer.advance(steps)
                if spare < steps:
                    shaker.descend_afresh()
                steps = spare
            shaker.shake(steps)

    return work


class Explorer(State):
    """Scans one neighbourhood of one point at a time, until all are scanned around every point of the front.

    The neighbourhood that has lately added most goes first, around any point or, under a preference, the best. A scan
    ends early if its point is beaten. The threads share out the points that they all know.
    """

    negative_indices = False

    def __init__(self, run: Run, search: Search) -> None:
        self.search = search
        self.scan = Scan(search)
        self.thread, self.threads = run.searches.index(search), len(run.searches)
        self.minimised, self.point = np.zeros((2, len(run.problem.objectives)))
        self.additions, self.steps = np.ones((2, min(search.work.neighbourhoods, MOST_NEIGHBOURHOODS)))
        self.advance = run.bind(self, Explorer.loop, int)

    def restart(self) -> None:
        self.scan.left = 0

    @kernel
    def loop(self, steps: int) -> int:
        """Returns the steps that are left over once nothing remains to explore."""
        search, scan, archive = self.search, self.scan, self.search.archive
        for step in range(steps):
            if scan.left == 0:
                if not self._open_next():
                    return steps - step
                continue
            before = archive.additions
            if scan.price_next():
                for objective in range(len(self.point)):
                    search.minimised[objective] = search.goal.signs[objective] * search.work.values[objective]
                search.settle(False, False)
                self.steps[scan.neighbourhood] += 1.0
            if scan.left == 0 or archive.additions > before:
                self.additions[scan.neighbourhood] += archive.additions - before
                row = archive.row_of(self.minimised)
                if row < 0:
                    scan.left = 0
                elif scan.left == 0:
                    archive.explored[row] |= 1 << scan.neighbourhood
        return 0

    @kernel
    def _open_next(self) -> bool:
        search, archive = self.search, self.search.archive
        open_somewhere = 0
        for row in range(archive.size):
            if self._is_ours(row):
                open_somewhere |= ~archive.explored[row]
        chosen, best_yield = -1, 0.0
        for neighbourhood in range(len(self.steps)):
            recent_yield = (self.additions[neighbourhood] + 1.0) / (self.steps[neighbourhood] + 1.0)
            if open_somewhere >> neighbourhood & 1 and recent_yield > best_yield:
                chosen, best_yield = neighbourhood, recent_yield
        if chosen < 0:
            return False
        self.additions[chosen] *= FADING
        self.steps[chosen] *= FADING
        row = self._row_for(chosen)
        copy_numbers(archive.rows[row], self.minimised)
        search.fetch(row)
        search.resume()
        self.scan.open(chosen)
        return True

    @kernel
    def _is_ours(self, row: int) -> bool:
        slot = self.search.archive.home_slot(row)
        return slot < 0 or slot % self.threads == self.thread

    @kernel
    def _row_for(self, neighbourhood: int) -> int:
        search, archive, goal = self.search, self.search.archive, self.search.goal
        best_row, best_cost = -1, 0.0
        first = below(archive.size, search.rng)
        for step in range(archive.size):
            row = first + step if first + step < archive.size else first + step - archive.size
            if archive.explored[row] >> neighbourhood & 1 or not self._is_ours(row):
                continue
            if goal.by_dominance:
                return row
            for objective in range(len(self.point)):
                self.point[objective] = goal.signs[objective] * archive.rows[row, objective]
            cost = goal.score(self.point) + BREACH_WEIGHT * search.step_cost * goal.total_violation(self.point, 0.0)
            if best_row < 0 or cost < best_cost:
                best_row, best_cost = row, cost
        return best_row
