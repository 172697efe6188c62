"""The genetic algorithm in its textbook form, in which each generation replaces the last."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from moco import Aim, Run, kernel
from moco.arrays import Ints
from moco.kernels import copy_numbers
from moco_algorithms.components.local_search import UNLIMITED, Descent
from moco_algorithms.components.offspring import OffspringLoop
from moco_algorithms.components.paper_method import BudgetGuard
from moco_algorithms.components.requirements import require_population_memory

# In ranking the members, any violation of a constraint is worse than any score.
VIOLATION_WEIGHT = 1e30
LEAST_GAIN = 1e-12


@dataclass(frozen=True)
class GenerationSettings:
    """`elite` and `newcomers` are shares of a generation. The algorithm ends after `generations`, or after `patience`
    generations in which the best member has not improved."""

    population: int
    crossover: float
    mutation: float
    elite: float
    newcomers: float = 0.0
    generations: int = UNLIMITED
    patience: int = UNLIMITED


class GenerationalGA(OffspringLoop, ABC):
    """The elite stay, and children and random newcomers replace all the rest. The parents' `scores` are best first."""

    def __init__(self, run: Run, settings: GenerationSettings, local_search: Any = None) -> None:
        """`local_search` improves every new member. It has a `Descent`'s `start`, `step` and `is_active`."""
        search = run.searches[0]
        size = settings.population
        require_population_memory(size, len(search.solution))
        super().__init__(search, local_search or Descent(search, 0), size, settings.crossover, settings.mutation)
        self.elite = min(math.ceil(settings.elite * size), size - 1)
        self.children = max(0, size - self.elite - round(settings.newcomers * size))
        self.most_generations = settings.generations
        self.patience = settings.patience
        self.generation = self.idle_generations = 0
        self.scores = np.zeros(size)
        self.best_score = math.inf
        self._run = run
        self._advance = run.bind(self, OffspringLoop.loop, int)

    def evolve(self, budget: BudgetGuard, aim: Aim, seeds: Sequence[Ints]) -> None:
        """The first generation has `seeds`, and newcomers in its other places."""
        self._run.point(self.search, aim)
        self.set_migrants(seeds[: self.size])
        self.filled = self.generation = self.idle_generations = 0
        self.best_score = math.inf
        self.is_done = False
        budget.run_until_done(self._advance, self)

    @abstractmethod
    def make_newcomer(self, x: Ints) -> None:
        """A kernel that fills `x` at random."""

    @abstractmethod
    def make_child(self, x: Ints) -> None:
        """A kernel that fills `x` from the parents."""

    @kernel
    def make_offspring(self) -> None:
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
    def after_adding(self) -> None:
        if self.filled == (2 * self.size - self.elite if self.generation > 0 else self.size):
            self._next_generation()

    @kernel
    def _next_generation(self) -> None:
        rows = self.order[: self.filled].copy()
        # The parents outside the elite keep an infinite key, and so leave.
        keys = np.full(self.filled, math.inf)
        for place, row in enumerate(rows):
            if self.generation == 0 or not self.elite <= place < self.size:
                keys[place] = self.search.goal.score(self.values[row]) + VIOLATION_WEIGHT * self.violations[row]
        for place, ranked in enumerate(np.argsort(keys, kind="mergesort")):
            self.order[place] = rows[ranked]
            if place < self.size:
                self.scores[place] = keys[ranked]
        gains = self.scores[0] + LEAST_GAIN * abs(self.scores[0]) < self.best_score
        self.best_score = min(self.best_score, self.scores[0])
        self.idle_generations = 0 if gains else self.idle_generations + 1
        self.is_done = self.generation >= self.most_generations or self.idle_generations >= self.patience
        self.filled = self.size
        self.generation += 1
