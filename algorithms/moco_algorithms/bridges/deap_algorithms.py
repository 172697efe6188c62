"""DEAP's selections, in the generational loop that DEAP leaves to its users."""

import importlib
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from moco.arrays import Ints
from moco_algorithms.bridges.base import Bridge, require_library, seeding_the_global_generators
from moco_algorithms.components.batch_operators import BatchOperators


@dataclass(eq=False)
class _Individual:
    solution: Ints
    fitness: Any


@dataclass
class _Deap(Bridge):
    def __post_init__(self) -> None:
        # Here, so that importing is not in the budget.
        require_library("deap")
        self._base = importlib.import_module("deap.base")
        self._tools = importlib.import_module("deap.tools")

    @abstractmethod
    def survivors(self, individuals: list[_Individual], count: int) -> Any:
        """The library's environmental selection."""

    @abstractmethod
    def parents(self, individuals: list[_Individual]) -> Any:
        """The library's mating selection."""

    def evolve(self, batch: BatchOperators, seed: int) -> None:
        fitness = type("Fitness", (self._base.Fitness,), {"weights": (-1.0,) * batch.objectives})
        # DEAP's crowded tournament takes its individuals four at a time.
        size = self.population + -self.population % 4

        def evaluated(rows: Ints) -> list[_Individual]:
            points = batch.evaluate_with_penalty(rows).tolist()
            return [_Individual(row, fitness(values)) for row, values in zip(rows, points, strict=True)]

        seeds = np.random.default_rng(seed)
        population: list[_Individual] = []
        rows = batch.start(size)
        while True:
            offspring = evaluated(rows)
            # Anew for each generation, so that what an `evaluate` does with those generators changes nothing here.
            with seeding_the_global_generators(int(seeds.integers(2**31))):
                population = self.survivors(population + offspring, size)
                rows = np.array([parent.solution for parent in self.parents(population)])
            crossed = np.repeat(seeds.random(size // 2) < self.chance_of("crossover"), 2)
            rows[crossed] = batch.cross(rows[crossed], rows[np.arange(size) ^ 1][crossed])
            mutated = seeds.random(size) < self.chance_of("mutation")
            rows[mutated] = batch.mutate(rows[mutated])


class NSGA2(_Deap):
    """DEAP's NSGA-II. An infeasible solution gets values worse than any feasible one."""

    def survivors(self, individuals: list[_Individual], count: int) -> Any:
        return self._tools.selNSGA2(individuals, count)

    def parents(self, individuals: list[_Individual]) -> Any:
        return self._tools.selTournamentDCD(individuals, len(individuals))


class SPEA2(_Deap):
    """DEAP's SPEA2. An infeasible solution gets values worse than any feasible one."""

    def survivors(self, individuals: list[_Individual], count: int) -> Any:
        return self._tools.selSPEA2(individuals, count)

    def parents(self, individuals: list[_Individual]) -> Any:
        """Binary tournaments by dominance. DEAP keeps no SPEA2 fitness, and its own tournament is lexicographic."""
        pairs = (self._tools.selRandom(individuals, 2) for _ in individuals)
        return [second if second.fitness.dominates(first.fitness) else first for first, second in pairs]
