"""An elitist ant system that seeds a genetic algorithm (Yousefikhoshbakht)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from moco import Aim, EvaluatingWorkspace, Problem, Run, kernel, setting
from moco.arrays import Ints
from moco.kernels import below, copy_numbers, numbered_pair, pairs_among
from moco_algorithms.components import (
    AntColony,
    BudgetGuard,
    GenerationalGA,
    GenerationSettings,
    PaperMethod,
    require_pheromone_memory,
    with_workspace,
)
from moco_problems.papers.routing.operators import one_point_crossover, reverse_at_random
from moco_problems.routing.model import MDMTSP

SHORTEST = Aim(objective=0)
# Pheromone that has all but evaporated must not round to 0.
LEAST_PHEROMONE = 1e-12


@dataclass
class EASGA(PaperMethod):
    """For mdmtsp: an elitist ant system seeds a GA on two-part chromosomes. It minimises the total."""

    iterations: int | None = setting(
        None, "iterations of the ant system; 0 skips it (default: n, the number of cities)", least=0, most=10**6
    )
    ants: int = setting(50, "ants in each iteration (ours)", least=1, most=10**6)
    alpha: float = setting(1.0, "the exponent of the pheromone (ours)", least=0, most=10)
    beta: float = setting(2.5, "the exponent of nearness (ours)", least=0, most=10)
    evaporation: float = setting(0.5, "the share of the pheromone lost in an iteration (ours)", least=1e-6, most=1)
    elitists: float | None = setting(
        None, "the best plan lays as much pheromone as this many ants (default: n) (ours)", least=0, most=1e9
    )
    population: int | None = setting(None, "the size of the population (default: 6 n)", least=2, most=10**6)
    generations: int | None = setting(None, "the most generations; 0 skips the GA (default: 8 n)", least=0, most=10**9)
    patience: int = setting(10, "stop after this many generations without a gain", least=1, most=10**9)
    newcomers: float = setting(0.03, "the share of a generation that is new and random", least=0, most=1)
    elite: float = setting(0.05, "the share of a generation that survives unchanged (ours)", least=0, most=1)
    crossover: float = setting(0.9, "the chance that a child has two parents (ours)", least=0, most=1)
    mutation: float = setting(0.3, "the chance of a swap or an inversion (ours)", least=0, most=1)

    def adapt(self, problem: Problem) -> Problem:
        return with_workspace(problem, MDMTSP, EvaluatingWorkspace)

    def prepare(self, run: Run) -> Callable[[BudgetGuard], None]:
        problem = run.problem
        assert isinstance(problem, MDMTSP)
        require_pheromone_memory(problem.encoding, "eas-ga")
        cities = problem.encoding.stops + len(problem.depot_ids)
        iterations = cities if self.iterations is None else self.iterations
        most = 8 * cities if self.generations is None else self.generations
        size = self.population or 6 * cities
        settings = GenerationSettings(
            size, self.crossover, self.mutation, self.elite, self.newcomers, most, self.patience
        )
        ants = ElitistAnts(run, problem, self, iterations, size, cities) if iterations else None
        ga = TwoPartGA(run, problem, settings) if most or not ants else None

        def method(budget: BudgetGuard) -> None:
            seeds = ants.explore(budget) if ants else []
            if ga:
                ga.evolve(budget, SHORTEST, seeds)

        return method


class ElitistAnts(AntColony):
    """Every ant lays pheromone in inverse proportion to its total, and the best plan so far lays more (Dorigo,
    Maniezzo and Colorni). `bests` keeps the best plan of each of the last iterations."""

    def __init__(
        self, run: Run, problem: MDMTSP, settings: EASGA, iterations: int, most_seeds: int, cities: int
    ) -> None:
        encoding = problem.encoding
        self.size = encoding.size
        self.most_iterations = iterations
        self.is_symmetric = problem.node_distances.symmetric and not problem.open
        self.elitists = float(cities if settings.elitists is None else settings.elitists)
        self.laid = np.zeros(encoding.components)
        self.bests = np.zeros((min(iterations, most_seeds), encoding.size), np.int64)
        self.first_total = 0.0
        super().__init__(run, run.searches[0], settings, patience=0)

    def explore(self, budget: BudgetGuard) -> list[Ints]:
        self.run.point(self.search, SHORTEST)
        if (nearness := self.heuristic_for(Aim(weights=np.array([1.0, 0.0])))) is not None:
            self.set_desirability(nearness)
        budget.run_until_done(self.advance, self)
        return list(self.bests)

    @kernel
    def _lay(self, x: Ints, total: float, ants: float) -> None:
        """In units of what all ants would lay with the first plan's total, which is the pheromone at the start."""
        amount = ants / self.ants * (self.first_total + 1e-100) / (total + 1e-100)
        for component in self.components[: self.search.encoding.components_of(x, self.components)]:
            self.laid[component] += amount
            if self.is_symmetric:
                self.laid[component % self.size * self.size + component // self.size] += amount

    @kernel
    def after_ant(self) -> None:
        if self.first_total == 0.0:
            self.first_total = self.search.kept_score
        self._lay(self.search.solution, self.search.kept_score, 1.0)

    @kernel
    def update_pheromone(self) -> None:
        self._lay(self.best, self.best_score, self.elitists)
        pheromone = self.pheromone
        laid = self.laid
        remaining = 1.0 - self.evaporation
        for component in range(len(pheromone)):
            pheromone[component] = max(pheromone[component] * remaining + laid[component], LEAST_PHEROMONE)
            laid[component] = 0.0
        copy_numbers(self.iteration_best, self.bests[self.iterations % len(self.bests)])
        self.is_done = self.iterations == self.most_iterations


class TwoPartGA(GenerationalGA):
    """A chromosome is the order of the cities, and then each salesman's count, which comes from the first parent."""

    def __init__(self, run: Run, problem: MDMTSP, settings: GenerationSettings) -> None:
        self.stops = problem.encoding.stops
        super().__init__(run, settings)

    @kernel
    def make_newcomer(self, x: Ints) -> None:
        self.search.encoding.randomise(x, self.search.rng)

    @kernel
    def make_child(self, x: Ints) -> None:
        rng = self.search.rng
        order = x[: self.stops]
        copy_numbers(self.solutions[self.tournament()], x)
        if rng.random() < self.crossover:
            one_point_crossover(order, self.solutions[self.tournament(), : self.stops], rng)
        if rng.random() < self.mutation:
            if rng.random() < 0.5:
                first, second = numbered_pair(below(pairs_among(self.stops), rng), self.stops)
                order[first], order[second] = order[second], order[first]
            else:
                reverse_at_random(order, rng)
