"""The generational genetic algorithm."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from moco import Aim, Run, kernel
from moco.arrays import Ints
from moco.kernels import copy_numbers
from moco_algorithms.components.classic.method import Pace
from moco_algorithms.components.nursery import Nursery
from moco_algorithms.components.requirements import require_memory
from moco_algorithms.components.scanning import ENDLESS, Descent

# In an order of merit, any breach of a constraint is worse than any score.
BREACH_WEIGHT = 1e30
LEAST_GAIN = 1e-12


@dataclass(frozen=True)
class Plan:
    """`elite` and `newcomers` are shares of a generation. It ends after `patience` of them without a better best."""

    population: int
    crossover: float
    mutation: float
    elite: float
    newcomers: float = 0.0
    generations: int = ENDLESS
    patience: int = ENDLESS


class Generations(Nursery, ABC):
    """The elite stay, and children and newcomers replace all the rest. The parents' `scores` are best first."""

    def __init__(self, run: Run, plan: Plan, improver: Any = None) -> None:
        """`improver` takes the place of a `Descent`, and works on every new member."""
        search = run.searches[0]
        require_memory(plan.population, len(search.solution))
        super().__init__(search, improver or Descent(search, 0), plan.population, plan.crossover, plan.mutation)
        self.elite = min(math.ceil(plan.elite * self.size), self.size - 1)
        self.children = max(0, self.size - self.elite - round(plan.newcomers * self.size))
        self.most_generations, self.patience = plan.generations, plan.patience
        self.generation = self.idle_generations = 0
        self.scores, self.best_score = np.zeros(self.size), math.inf
        self._run = run
        self._breed = run.bind(self, Nursery.breed, int)

    def evolve(self, pace: Pace, aim: Aim, seeds: Sequence[Ints]) -> None:
        """From `seeds` and newcomers."""
        self._run.point(self.search, aim)
        self.migrants = np.array(seeds[: self.size], np.int64).reshape(-1, len(self.search.solution))
        self.migrants_left, self.filled, self.is_done = len(self.migrants), 0, False
        self.generation, self.idle_generations, self.best_score = 0, 0, math.inf
        pace.drive(self._breed, self)

    @abstractmethod
    def make_newcomer(self, x: Ints) -> None:
        """A kernel that fills `x` at random."""

    @abstractmethod
    def make_child(self, x: Ints) -> None:
        """A kernel that fills `x` from the parents."""

    @kernel
    def conceive(self) -> None:
        child = self.search.solution
        if self.migrants_left > 0:
            self.migrants_left -= 1
            copy_numbers(self.migrants[self.migrants_left], child)
        elif self.generation > 0 and self.filled < self.size + self.children:
            self.make_child(child)
        else:
            self.make_newcomer(child)
        self.search.begin_from_offspring()

    @kernel
    def welcome(self) -> None:
        if self.filled == (2 * self.size - self.elite if self.generation > 0 else self.size):
            self._choose_parents()

    @kernel
    def _choose_parents(self) -> None:
        goal, rows, keys = self.search.goal, self.order[: self.filled].copy(), np.full(self.filled, math.inf)
        for place, row in enumerate(rows):
            if self.generation == 0 or not self.elite <= place < self.size:
                keys[place] = goal.score(self.values[row]) + BREACH_WEIGHT * self.violations[row]
        for place, ranked in enumerate(np.argsort(keys, kind="mergesort")):
            self.order[place] = rows[ranked]
            if place < self.size:
                self.scores[place] = keys[ranked]
        gains = self.scores[0] + LEAST_GAIN * abs(self.scores[0]) < self.best_score
        self.best_score = min(self.best_score, self.scores[0])
        self.idle_generations = 0 if gains else self.idle_generations + 1
        self.is_done = self.generation >= self.most_generations or self.idle_generations >= self.patience
        self.filled, self.generation = self.size, self.generation + 1
