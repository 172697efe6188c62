"""Variable neighbourhood search."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from moco import Aim, Algorithm, Run, Search, State, Stint, kernel, setting
from moco.arrays import Ints
from moco.kernels import below, copy_numbers
from moco_algorithms.components.agenda import follow_agenda
from moco_algorithms.components.aims import best_start
from moco_algorithms.components.requirements import require
from moco_algorithms.components.scanning import ENDLESS, NO_LOSS, Descent, kick
from moco_algorithms.components.unused import note_unused_mutation

MOST_ROUNDS = 40
SCANS_IN_A_ROUND = 10
# In place of a count of kicks that are left. A count of 0 means that the next shake has not begun.
READY_TO_DESCEND = -1


@dataclass
class VNS(Algorithm):
    """General variable neighbourhood search: shakes of growing strength, each followed by a descent."""

    shake: int = setting(10, "the most random moves in a shake; 0 for none", least=0, most=10**6)
    patience: int = setting(20, "failed moves for each element before a descent moves on; 0 scans all", least=0)

    def search(self, run: Run) -> None:
        note_unused_mutation(run, "vns")
        require(run, "vns", "moves", run.searches[0].work.neighbourhoods)
        patience = self.patience * run.problem.encoding.size or ENDLESS
        workers = [Shaker(run, search, self.shake, patience).task for search in run.searches]
        steps = SCANS_IN_A_ROUND * min(run.searches[0].numbered_moves, patience * run.searches[0].work.neighbourhoods)
        follow_agenda(run, workers, steps_in_a_round=steps, most_rounds=MOST_ROUNDS, pareto_starts_at_ends=True)


class Shaker(State):
    """Shakes the incumbent, descends, and moves if that gains; otherwise the next shake is one move stronger.

    Under dominance the archive is the incumbent: any member is shaken, and a gain is a new member.
    A cycle ends when the strongest shake fails.
    """

    def __init__(
        self, run: Run, search: Search, most_strength: int, patience: int = ENDLESS, *, most_cycles: int = ENDLESS
    ) -> None:
        self.search = search
        self.descent = Descent(search, patience)
        self.most_strength, self.cycles_left, self.is_done = most_strength, most_cycles, False
        self.strength = self.kicks_left = self.descents = self.additions_before = 0
        self.incumbent = np.zeros_like(search.solution)
        self.incumbent_values, self.incumbent_compared = search.kept_values.copy(), search.kept_compared.copy()
        self.incumbent_score = self.incumbent_breach = 0.0
        self._run = run
        self.shake = run.bind(self, Shaker.loop, int)

    def task(self, aim: Aim) -> Callable[[Stint], None]:
        start = best_start(self._run, aim)

        def work(stint: Stint) -> None:
            self.start(aim, start)
            for steps in stint:
                self.shake(steps)

        return work

    def start(self, aim: Aim, start: Ints | None) -> None:
        self._run.begin(self.search, aim, start)
        self.incumbent_score, self.incumbent_breach = math.inf, 0.0
        self.descents = 0
        self.descend_afresh()

    def descend_afresh(self) -> None:
        """Drop the shake or the descent that is under way."""
        self.descent.is_active, self.kicks_left = False, READY_TO_DESCEND

    @kernel
    def loop(self, steps: int) -> None:
        descent = self.descent
        for _ in range(steps):
            if self.is_done:
                return
            if descent.is_active:
                descent.step()
                if not descent.is_active:
                    self._conclude()
            elif self.kicks_left == 0:
                self._return_to_incumbent()
            elif self.kicks_left > 0:
                if kick(self.search):
                    self.kicks_left = self.kicks_left - 1 if self.kicks_left > 1 else READY_TO_DESCEND
            else:
                self.kicks_left = 0
                descent.start()

    @kernel
    def _conclude(self) -> None:
        search = self.search
        if search.goal.by_dominance and search.archive.size > 0:
            gains = search.archive.additions > self.additions_before
        else:
            loss = search.cost(
                search.kept_score - self.incumbent_score, search.kept_total_violation - self.incumbent_breach
            )
            loss += search.correction(
                search.kept_values, search.kept_compared, self.incumbent_values, self.incumbent_compared
            )
            gains = loss < -NO_LOSS * search.step_cost
            if gains or loss <= 0.0:
                search.work.store(self.incumbent, True)
                copy_numbers(search.kept_values, self.incumbent_values)
                copy_numbers(search.kept_compared, self.incumbent_compared)
                self.incumbent_score, self.incumbent_breach = search.kept_score, search.kept_total_violation
        if not gains and self.strength >= self.most_strength:
            self.cycles_left -= 1
            self.is_done = self.cycles_left == 0
        self.strength = (
            min(1, self.most_strength) if gains or self.strength >= self.most_strength else self.strength + 1
        )
        self.descents += 1

    @kernel
    def _return_to_incumbent(self) -> None:
        search = self.search
        if search.goal.by_dominance and search.archive.size > 0:
            search.fetch(below(search.archive.size, search.rng))
        else:
            copy_numbers(self.incumbent, search.solution)
        search.resume()
        self.additions_before = search.archive.additions
        self.kicks_left = self.strength if self.strength > 0 else READY_TO_DESCEND
