"""A population for each thread, which takes migrants from the shared front."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from moco import Aim, Run, Search, Stint, kernel, setting
from moco.arrays import Floats, Ints
from moco.kernels import copy_numbers
from moco_algorithms.components.aims import best_start
from moco_algorithms.components.given_breeding import ChanceOrFunction, TakesBreedingOperators
from moco_algorithms.components.local_search import Descent
from moco_algorithms.components.offspring import OffspringLoop
from moco_algorithms.components.requirements import require, require_population_memory
from moco_algorithms.components.scheduling import PILOT_SHARE, Scheduler, Task
from moco_algorithms.components.survival import order_of_merit

MOST_ROUNDS = 25
GENERATIONS_IN_A_ROUND = 20
SHARE_OF_MIGRANTS = 0.05
MOST_DRAWS_FOR_A_MUTATION = 100


@dataclass
class Breeding(TakesBreedingOperators):
    """The settings that all methods with islands have."""

    population: int = setting(
        100, "the size of the population, and the number of children in a generation", least=2, most=10**6
    )
    crossover: ChanceOrFunction = setting(
        0.9, "the probability of crossover, or your own crossover as file.py:function", least=0, most=1
    )
    mutation: ChanceOrFunction = setting(
        0.5,
        "the probability of mutation (a copy of a parent is always mutated), or your own as file.py:function",
        least=0,
        most=1,
    )

    @contextlib.contextmanager
    def breeding(self, run: Run, name: str) -> Iterator[list[tuple[Search, Any]]]:
        """A context for the search. It gives each thread's search and its operators."""
        require(run, name, "a crossover", self.has_crossover(run) or not self.chance_of("crossover"))
        require_population_memory(self.population, run.problem.encoding.size * len(run.searches))
        with self.variations(run, run.searches) as variations:
            yield list(zip(run.searches, variations, strict=True))


def evolve_for_the_front(run: Run, islands: Sequence["Island"]) -> None:
    """Spend the run's budget on the whole front, whatever the preference."""

    def evolve(share: float) -> None:
        run.round(share, [island.task(Aim(by_dominance=True)) for island in islands])

    evolve(PILOT_SHARE)
    affordable = Scheduler(run, len(islands)).steps_in(1.0) / (GENERATIONS_IN_A_ROUND * islands[0].size)
    while not run.is_over:
        evolve(1 / max(1, min(MOST_ROUNDS, int(affordable))))


class Island(OffspringLoop):
    """One thread's population. The best of the parents and their offspring together are the next parents."""

    def __init__(
        self, run: Run, search: Search, variation: Any, settings: Breeding, size: int, patience: int = 0
    ) -> None:
        chances = settings.chance_of("crossover"), settings.chance_of("mutation")
        super().__init__(search, Descent(search, patience), size, *chances)
        self.variation = variation
        work = search.work
        self.mutates_by_a_move = (
            not (callable(settings.mutation) or work.prices_by_evaluating) and work.neighbourhoods > 0
        )
        self.needs_ranking = self._has_restarted = False
        self._last_best: list[float] = []
        self._run = run
        self._advance = run.bind(self, Island.loop, int)

    def task(self, aim: Aim) -> Task:
        migrants = [] if not aim.by_dominance and self._restart_if_stalled() else self._migrants(aim)

        def task(stint: Stint) -> None:
            if self.descent.is_active or self.mutation_draws_left > 0:
                # The child that is under way is assessed afresh.
                self._run.begin(self.search, aim, self.search.solution)
            else:
                self._run.point(self.search, aim)
            self.search.needs_scores = self.descent.patience > 0
            self.set_migrants(migrants)
            self.needs_ranking = self.filled >= self.size
            for steps in self._run.observed(self.search, stint):
                self._advance(steps)

        return task

    def _restart_if_stalled(self) -> bool:
        """Under one preference, the last of several islands starts afresh whenever a round brings it no gain.

        Returns whether it ever has. It then takes no more migrants, which would lead it back.
        """
        run = self._run
        if run.preference.mode != "single" or self.search not in run.searches[1:][-1:] or self.filled < self.size:
            return self._has_restarted
        best = self.values[self.order[0]].tolist()
        if best == self._last_best:
            self.filled = 0
            self._has_restarted = True
        self._last_best = best
        return self._has_restarted

    def _migrants(self, aim: Aim) -> list[Ints]:
        """From the front: a warm start, the other islands' finds, or the best for a new aim."""
        run = self._run
        archive = self._run.archive
        best = None if aim.by_dominance else best_start(run, aim)
        wanted = self.size if self.filled == 0 else round(SHARE_OF_MIGRANTS * self.size) * (len(run.searches) > 1)
        rows = run.rng.permutation(archive.size)[:wanted]
        return [archive.solution(row) for row in rows] + ([] if best is None else [best])

    @kernel
    def make_offspring(self) -> None:
        search = self.search
        child = self.search.solution
        rng = self.search.rng
        self.before_breeding()
        if self.migrants_left > 0:
            self.migrants_left -= 1
            copy_numbers(self.migrants[self.migrants_left], child)
        elif self.filled < self.size:
            search.begin(True)
            return
        else:
            parent = self.solutions[self.choose_parent()]
            copy_numbers(parent, child)
            is_copy = True
            if rng.random() < self.crossover:
                partner = self.solutions[self.choose_parent()]
                self.variation.crossover(child, partner, rng)
                is_copy = _are_equal(child, parent) or _are_equal(child, partner)
            if is_copy or rng.random() < self.mutation:
                if self.mutates_by_a_move:
                    self.mutation_draws_left = MOST_DRAWS_FOR_A_MUTATION
                else:
                    self.variation.mutate(child, rng)
        search.begin_from_offspring()

    @kernel
    def before_breeding(self) -> None:
        if self.needs_ranking:
            self._rank()

    @kernel
    def choose_parent(self) -> int:
        return self.tournament()

    @kernel
    def order_for_survival(self, points: Floats, violations: Floats) -> Ints:
        return order_of_merit(points, violations)

    @kernel
    def after_adding(self) -> None:
        self.needs_ranking = self.needs_ranking or self.filled in (self.size, 2 * self.size)

    @kernel
    def _rank(self) -> None:
        """Choose the parents. The youngest come first, so that a child replaces a parent that is only as good."""
        goal = self.search.goal
        count = self.filled
        points = np.empty((count, self.values.shape[1] if goal.by_dominance else 1))
        violations = np.empty(count)
        rows = np.empty(count, np.int64)
        for place in range(count):
            row = rows[place] = self.order[count - 1 - place]
            violations[place] = goal.total_violation(self.values[row], self.violations[row])
            for column in range(points.shape[1]):
                own = goal.signs[column] * self.values[row, column]
                points[place, column] = own if goal.by_dominance else goal.score(self.values[row])
        for place, ranked in enumerate(self.order_for_survival(points, violations)):
            self.order[place] = rows[ranked]
        self.filled = self.size
        self.needs_ranking = False


@kernel
def _are_equal(x: Ints, other: Ints) -> bool:
    for position in range(len(x)):
        if x[position] != other[position]:
            return False
    return True
