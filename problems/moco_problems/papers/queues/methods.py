"""The two methods, which maximise the plain sum of all objectives."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from moco import Aim, Problem, Run, Search, State, kernel, setting
from moco.arrays import Ints
from moco.kernels import below, copy_numbers, roulette
from moco_algorithms.components import (
    BudgetGuard,
    GenerationalGA,
    GenerationSettings,
    PaperMethod,
    Scan,
    with_workspace,
)
from moco_problems.location.queue_cover.model import QueueCover
from moco_problems.papers.queues.rows import Rows

NO_MOVE = -1
LEAST_GAIN = 1e-11


@dataclass
class QueueGA(PaperMethod):
    """For queue-cover: a GA with a row-wise crossover and a repair. It maximises the sum of the objectives."""

    population: int = setting(500, "chromosomes in a generation", least=2, most=10**6)
    elite: float = setting(0.1, "the share of a generation that survives unchanged", least=0, most=1)
    newcomers: float = setting(0.1, "the share of a generation that is new and random", least=0, most=1)
    crossover: float = setting(0.95, "the chance that two parents are crossed", least=0, most=1)
    mutation: float = setting(0.05, "the chance that a child's row, one service, is drawn again", least=0, most=1)
    patience: int = setting(5, "stop after this many generations without a gain", least=1, most=10**9)

    def adapt(self, problem: Problem) -> Problem:
        return with_workspace(problem, QueueCover, Rows)

    def _local_search(self, search: Search) -> "BestMove | None":
        return None

    def prepare(self, run: Run) -> Callable[[BudgetGuard], None]:
        settings = GenerationSettings(
            self.population, self.crossover, self.mutation, self.elite, self.newcomers, patience=self.patience
        )
        ga = RowGA(run, settings, self._local_search(run.searches[0]))
        starts = [run.archive.solution(row) for row in range(run.archive.size)]

        def method(budget: BudgetGuard) -> None:
            ga.evolve(budget, Aim(rates=np.ones(len(run.problem.objectives))), starts)

        return method


@dataclass
class QueueMemetic(QueueGA):
    """For queue-cover: queue-ga, and for every new chromosome the best move of one server with its clients."""

    population: int = setting(100, "chromosomes in a generation", least=2, most=10**6)

    def _local_search(self, search: Search) -> "BestMove":
        return BestMove(search)


class RowGA(GenerationalGA):
    """Parents are picked by roulette, and have two children."""

    def __init__(self, run: Run, settings: GenerationSettings, local_search: "BestMove | None") -> None:
        search = run.searches[0]
        assert isinstance(search.work, Rows)
        self.work = search.work
        self.sibling = search.solution.copy()
        self.has_sibling = False
        self.places = np.arange(settings.population)
        self.fitness = np.zeros(settings.population)
        self.rated_generation = 0
        super().__init__(run, settings, local_search)

    @kernel
    def make_newcomer(self, x: Ints) -> None:
        for service in range(self.work.services):
            self.work.redraw(x, service, self.search.rng)

    @kernel
    def _parent(self) -> int:
        if self.rated_generation != self.generation:
            self.rated_generation = self.generation
            for place in range(self.size):
                self.fitness[place] = -self.scores[place]
        return int(self.order[roulette(self.fitness, self.places, self.search.rng)])

    @kernel
    def make_child(self, x: Ints) -> None:
        rng = self.search.rng
        if self.has_sibling:
            copy_numbers(self.sibling, x)
        else:
            mother, father = self.solutions[self._parent()], self.solutions[self._parent()]
            copy_numbers(mother, x)
            copy_numbers(father, self.sibling)
            if rng.random() < self.crossover:
                self.work.cross(mother, father, x, self.sibling, rng)
        self.has_sibling = not self.has_sibling
        if rng.random() < self.mutation:
            self.work.redraw(x, below(self.work.services, rng), rng)


class BestMove(State):
    """Scans the one neighbourhood, and makes the best move if it gains."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.scan = Scan(search)
        self.is_active = False
        self.best_number = NO_MOVE
        self.least_loss = 0.0

    @kernel
    def start(self) -> None:
        self.is_active = True
        self.best_number = NO_MOVE
        self.least_loss = -LEAST_GAIN * abs(self.search.kept_score)
        self.scan.open(0)

    @kernel
    def step(self) -> None:
        search = self.search
        scan = self.scan
        if scan.price_next():
            loss = search.assess()
            if loss < self.least_loss:
                self.best_number = scan.number
                self.least_loss = loss
        if scan.left == 0:
            self.is_active = False
            if self.best_number != NO_MOVE and search.work.price(0, self.best_number):
                search.assess()
                search.settle(True, False)
