"""The loop of variable neighbourhood search: perturb the incumbent, descend, and move there if that gains."""

import math

import numpy as np

from moco import Aim, Run, Search, State, kernel
from moco.arrays import Ints
from moco.kernels import copy_numbers
from moco_algorithms.components.directions import RandomDirection
from moco_algorithms.components.local_search import NEGLIGIBLE_LOSS, UNLIMITED, Descent, make_random_move

# The phases, which repeat in this order.
RESTORE, PERTURB, START_DESCENT, DESCEND = range(4)


class PerturbationSearch(State):
    """A perturbation is `strength` random moves. After a gain the strength is 1, and each failure adds a move.

    A cycle ends when the strongest perturbation fails. Under dominance the archive is the incumbent: any of its points
    is perturbed, and a gain is a new point.
    """

    def __init__(
        self, run: Run, search: Search, most_strength: int, patience: int = UNLIMITED, *, most_cycles: int = UNLIMITED
    ) -> None:
        self.search = search
        self.descent = Descent(search, patience)
        self.direction = RandomDirection(search)
        self.most_strength = most_strength
        self.cycles_left = most_cycles
        self.is_done = False
        self.phase = RESTORE
        self.strength = self.moves_left = self.descents = self.additions_before = 0
        self.incumbent = np.zeros_like(search.solution)
        self.incumbent_values = search.kept_values.copy()
        self.incumbent_compared = search.kept_compared.copy()
        self.incumbent_score = self.incumbent_violation = 0.0
        self._run = run
        self.advance = run.bind(self, PerturbationSearch.loop, int)

    def start(self, aim: Aim, start: Ints | None) -> None:
        self._run.begin(self.search, aim, start)
        self.incumbent_score = math.inf
        self.incumbent_violation = 0.0
        self.descents = 0
        self.descend_afresh()

    def descend_afresh(self) -> None:
        """Drop the perturbation or the descent that is under way, and descend from the search's present solution."""
        self.phase = START_DESCENT

    @kernel
    def loop(self, steps: int) -> None:
        descent = self.descent
        for _ in range(steps):
            if self.is_done:
                return
            if self.phase == DESCEND:
                descent.step()
                if not descent.is_active:
                    self._move_or_not()
                    self.phase = RESTORE
            elif self.phase == RESTORE:
                self._restore_incumbent()
                self.moves_left = self.strength
                self.phase = PERTURB if self.moves_left > 0 else START_DESCENT
            elif self.phase == PERTURB:
                self.moves_left -= make_random_move(self.search)
                self.phase = PERTURB if self.moves_left > 0 else START_DESCENT
            else:
                descent.start()
                self.phase = DESCEND if descent.is_active else RESTORE

    @kernel
    def _restore_incumbent(self) -> None:
        search = self.search
        if search.goal.by_dominance and search.archive.size > 0:
            search.fetch(self.direction.next_row())
        else:
            copy_numbers(self.incumbent, search.solution)
        search.resume()
        self.additions_before = search.archive.additions

    @kernel
    def _move_or_not(self) -> None:
        """The local optimum replaces the incumbent unless it is worse. The outcome sets the next strength."""
        search = self.search
        if search.goal.by_dominance and search.archive.size > 0:
            gains = search.archive.additions > self.additions_before
        else:
            loss = search.cost(
                search.kept_score - self.incumbent_score, search.kept_total_violation - self.incumbent_violation
            )
            loss += search.correction(
                search.kept_values, search.kept_compared, self.incumbent_values, self.incumbent_compared
            )
            gains = loss < -NEGLIGIBLE_LOSS * search.step_cost
            if gains or loss <= 0.0:
                search.work.store(self.incumbent, True)
                copy_numbers(search.kept_values, self.incumbent_values)
                copy_numbers(search.kept_compared, self.incumbent_compared)
                self.incumbent_score = search.kept_score
                self.incumbent_violation = search.kept_total_violation
        ends_a_cycle = not gains and self.strength >= self.most_strength
        if ends_a_cycle:
            self.cycles_left -= 1
            self.is_done = self.cycles_left == 0
        self.strength = min(1, self.most_strength) if gains or ends_a_cycle else self.strength + 1
        self.descents += 1
