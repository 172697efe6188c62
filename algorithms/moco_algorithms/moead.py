"""MOEA/D."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from moco import Run, Search, kernel, setting
from moco.kernels import below, copy_numbers, stride_through
from moco_algorithms.components.directions import reference_directions
from moco_algorithms.components.islands import Breeding, Island, evolve_for_the_front

# In place of a weight of 0, which would let a dominated point stay.
LEAST_WEIGHT = 1e-4


@dataclass
class MOEAD(Breeding):
    """MOEA/D: one solution for each Tchebycheff subproblem, bred with its neighbours. Each thread is an island."""

    population: int = setting(
        300, "the largest number of subproblems; each objective gets at least one", least=2, most=10**4
    )
    neighbours: int = setting(20, "the subproblems in a neighbourhood", least=1, most=10**4)
    locality: float = setting(0.9, "the chance that a child is bred and placed within a neighbourhood", least=0, most=1)
    replacements: int = setting(2, "the largest number of members that one child replaces", least=1, most=10**4)

    def search(self, run: Run) -> None:
        with self.breeding(run, "moead") as threads:
            evolve_for_the_front(run, [Decomposition(run, *each, self) for each in threads])


class Decomposition(Island):
    """Zhang and Li's method, with the `locality` and the `replacements` of their later version.

    Unlike there, the objectives are scaled by their ranges in the population, and the lesser violation wins. Row i of
    the population serves subproblem i, and a child takes the row after the last.
    """

    def __init__(self, run: Run, search: Search, variation: Any, settings: MOEAD) -> None:
        from scipy.spatial import KDTree

        count = len(run.problem.objectives)
        directions = (
            reference_directions(count, settings.population) if count > 1 else np.ones((settings.population, 1))
        )
        self.weights = np.maximum(directions, LEAST_WEIGHT)
        # With one objective all subproblems are alike, and lie in a row.
        places = directions if count > 1 else np.arange(len(directions))[:, None]
        ranks = range(1, min(settings.neighbours, len(directions)) + 1)
        self.neighbours = KDTree(places).query(places, list(ranks))[1].astype(np.int64)
        self.locality = float(settings.locality)
        self.replacements = settings.replacements
        self.ideal = np.full(count, np.inf)
        self.ranges = np.ones(count)
        self.subproblem = 0
        self.is_local = False
        super().__init__(run, search, variation, settings, len(directions))

    @kernel
    def before_breeding(self) -> None:
        """A workspace's construction and repair follow the subproblem's weights."""
        self.subproblem = self.filled if self.filled < self.size else (self.subproblem + 1) % self.size
        self.is_local = self.migrants_left == 0 and self.search.rng.random() < self.locality
        goal = self.search.goal
        for objective in range(len(self.ideal)):
            span = goal.nadir[objective] - goal.ideal[objective]
            goal.slopes[objective] = self.weights[self.subproblem, objective] / span

    @kernel
    def choose_parent(self) -> int:
        return self._member(below(self._pool_size(), self.search.rng))

    @kernel
    def _pool_size(self) -> int:
        return int(self.neighbours.shape[1] if self.is_local else self.size)

    @kernel
    def _member(self, place: int) -> int:
        return int(self.neighbours[self.subproblem, place] if self.is_local else place)

    @kernel
    def after_adding(self) -> None:
        child = self.filled - 1
        if self.violations[child] == 0.0:
            for objective in range(len(self.ideal)):
                self.ideal[objective] = min(self.ideal[objective], self._minimised(child, objective))
        if child == self.size:
            if self.subproblem == 0:
                self._measure_ranges()
            self._replace_by(child)
            self.filled = self.size

    @kernel
    def _minimised(self, row: int, objective: int) -> float:
        return float(self.search.goal.signs[objective] * self.values[row, objective])

    @kernel
    def _measure_ranges(self) -> None:
        for objective in range(len(self.ideal)):
            worst = -math.inf
            for row in range(self.size):
                worst = max(worst, self._minimised(row, objective)) if self.violations[row] == 0.0 else worst
            if worst > self.ideal[objective]:
                self.ranges[objective] = worst - self.ideal[objective]

    @kernel
    def _replace_by(self, child: int) -> None:
        count = self._pool_size()
        place, stride = below(count, self.search.rng), stride_through(count, self.search.rng)
        left = self.replacements
        for _ in range(count):
            place = (place + stride) % count
            row = self._member(place)
            if left > 0 and self._is_better(child, row):
                left -= 1
                copy_numbers(self.solutions[child], self.solutions[row])
                copy_numbers(self.values[child], self.values[row])
                self.violations[row] = self.violations[child]

    @kernel
    def _is_better(self, child: int, row: int) -> bool:
        """Or as good, for the subproblem of `row`."""
        if self.violations[child] > 0.0 or self.violations[row] > 0.0:
            return bool(self.violations[child] <= self.violations[row])
        childs = own = 0.0
        for objective in range(len(self.ideal)):
            rate = self.weights[row, objective] / self.ranges[objective]
            childs = max(childs, rate * (self._minimised(child, objective) - self.ideal[objective]))
            own = max(own, rate * (self._minimised(row, objective) - self.ideal[objective]))
        return childs <= own
