"""Ant colony optimisation."""

from dataclasses import dataclass

import numpy as np

from moco import Aim, Algorithm, Run, Search, Stint, kernel, setting
from moco.arrays import Floats, Ints
from moco.kernels import below
from moco_algorithms.components.aims import best_start, inner_aim, regrets, wants_a_front
from moco_algorithms.components.ant_colony import AntColony
from moco_algorithms.components.requirements import note_unused_mutation, require, require_pheromone_memory
from moco_algorithms.components.scheduling import Task, follow_agenda

MOST_ROUNDS = 100
ITERATIONS_IN_A_ROUND = 50
# The chance that a converged colony builds its best solution again. It sets the least pheromone.
CHANCE_OF_THE_BEST = 0.05
ITERATIONS_FOR_A_TURN_OF_THE_BEST = 5
ITERATIONS_BEFORE_A_RESTART = 250
# In Pareto mode, the points of the front that take turns with the best solution to lay pheromone.
GUIDES = 3


@dataclass
class ACO(Algorithm):
    """Ant colony optimisation: a MAX-MIN ant system. With no preference, points of the front lay the pheromone."""

    ants: int = setting(10, "solutions built between two updates of the pheromone", least=1, most=10**6)
    alpha: float = setting(1.0, "the exponent of the pheromone; 0 ignores it", least=0, most=10)
    beta: float = setting(3.0, "the exponent of the problem's heuristic, if it has one", least=0, most=10)
    evaporation: float = setting(0.1, "the share of the pheromone that an update replaces", least=1e-6, most=1)
    local_search: bool | None = setting(
        None, "improve each ant's solution by local search (default: if the problem has delta evaluation)"
    )
    patience: int = setting(
        5, "failed moves per element before local search leaves a neighbourhood", least=1, most=10**6
    )

    def search(self, run: Run) -> None:
        note_unused_mutation(run, "aco")
        encoding = run.problem.encoding
        require(run, "aco", "step-by-step construction", encoding.offers("build"))
        require_pheromone_memory(encoding, "aco")
        descends = not run.searches[0].work.prices_by_evaluating if self.local_search is None else self.local_search
        patience = self.patience * encoding.size * descends
        follow_agenda(
            run,
            [MaxMinColony(run, search, self, patience).task for search in run.searches],
            steps_in_a_round=ITERATIONS_IN_A_ROUND * self.ants * (1 + patience),
            most_rounds=MOST_ROUNDS,
            pareto_aim=lambda run, turn: inner_aim(run, by_weights=0.5, turn=turn),
            pareto_starts_at_ends=True,
        )


class MaxMinColony(AntColony):
    """Pheromone lies between `least` and 1, and one solution lays it after each iteration.

    In Pareto mode that is the best solution or one of the `guides`, the next best points of the front for the aim.
    Otherwise it is the iteration's best, or now and then the best of all.
    """

    def __init__(self, run: Run, search: Search, settings: ACO, patience: int) -> None:
        encoding = run.problem.encoding
        root = CHANCE_OF_THE_BEST ** (1 / encoding.size)
        self.least = min(0.5, (1 - root) / (root * max(1.0, encoding.components / encoding.size - 1)))
        self.guides = np.zeros((GUIDES, encoding.size), np.int64)
        self.guide_count = 0
        self.follows_the_front = run.preference.mode == "pareto" and wants_a_front(run)
        # Held in a tuple, where compiled code does not look.
        self._heuristic: tuple[Floats | None] = (None,)
        super().__init__(run, search, settings, patience)

    def task(self, aim: Aim) -> Task:
        run = self.run
        best = best_start(run, aim)
        guides = []
        if run.preference.mode == "pareto" and run.archive.size:
            rows = np.argsort(regrets(run, aim, run.values), kind="stable")[1 : 1 + GUIDES]
            guides = [run.archive.solution(row) for row in rows]
        heuristic = self.heuristic_for(aim)

        def task(stint: Stint) -> None:
            if heuristic is not None and heuristic is not self._heuristic[0]:
                self._heuristic = (heuristic,)
                self.set_desirability(heuristic)
            self._start(aim, best, guides)
            for steps in stint:
                self.advance(steps)

        return task

    def _start(self, aim: Aim, best: Ints | None, guides: list[Ints]) -> None:
        self.descent.is_active = False
        self.ants_done = 0
        if wants_a_front(self.run):
            self.idle_iterations = 0
        for row, guide in enumerate(guides):
            self.guides[row] = guide
        self.guide_count = len(guides)
        if best is None:
            self.run.point(self.search, aim)
            self.best_violation = self.best_score = np.inf
        else:
            self.run.begin(self.search, aim, best)
            self.best[:] = best
            self.best_violation = self.search.kept_total_violation
            self.best_score = self.search.kept_score

    @kernel
    def update_pheromone(self) -> None:
        pheromone = self.pheromone
        least = self.least
        if self.idle_iterations == ITERATIONS_BEFORE_A_RESTART:
            least = 1.0
            self.idle_iterations = 0
        remaining = 1.0 - self.evaporation
        for component in range(len(pheromone)):
            pheromone[component] = max(pheromone[component] * remaining, least)
        count = self.encoding.components_of(self._depositor(), self.components)
        for component in self.components[:count]:
            pheromone[component] = min(pheromone[component] + self.evaporation, 1.0)

    @kernel
    def _depositor(self) -> Ints:
        if self.follows_the_front:
            choice = below(1 + self.guide_count, self.search.rng)
            return self.guides[choice - 1] if choice > 0 else self.best
        return self.best if self.iterations % ITERATIONS_FOR_A_TURN_OF_THE_BEST == 0 else self.iteration_best
