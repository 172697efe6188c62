"""The loop of every genetic algorithm: make an offspring, mutate it, improve it, and add it to the population."""

from collections.abc import Sequence

import numpy as np

from moco import Search, State, kernel
from moco.arrays import Ints
from moco.kernels import below, copy_numbers
from moco_algorithms.components.local_search import Descent, make_random_move


class OffspringLoop(State):
    """A subclass says how an offspring is made, and who survives.

    Attributes:
        solutions, values, violations: They have a row for each of `size` parents and as many offspring.
        order: The rows of the parents, best first, and then those of the offspring. The first `filled` are in use.
        migrants: The first `migrants_left` of these solutions are to join the population as they are.
        mutation_draws_left: `make_offspring` sets it to have the offspring mutated by one of the workspace's moves.
    """

    def __init__(self, search: Search, descent: Descent, size: int, crossover: float, mutation: float) -> None:
        self.search = search
        self.descent = descent
        self.is_done = False
        self.size = size
        self.crossover = float(crossover)
        self.mutation = float(mutation)
        self.solutions = np.zeros((2 * size, len(search.solution)), np.int64)
        self.values = np.zeros((2 * size, len(search.kept_values)))
        self.violations = np.zeros(2 * size)
        self.order = np.arange(2 * size)
        self.filled = self.mutation_draws_left = 0
        self.set_migrants([])

    def set_migrants(self, solutions: Sequence[Ints]) -> None:
        self.migrants = np.array(solutions, np.int64).reshape(len(solutions), len(self.search.solution))
        self.migrants_left = len(solutions)

    @kernel
    def loop(self, steps: int) -> None:
        descent = self.descent
        for _ in range(steps):
            if self.is_done:
                return
            if descent.is_active:
                descent.step()
            else:
                if self.mutation_draws_left == 0:
                    self.make_offspring()
                elif make_random_move(self.search):
                    self.mutation_draws_left = 0
                else:
                    self.mutation_draws_left -= 1
                if self.mutation_draws_left > 0:
                    continue
                descent.start()
            if not descent.is_active:
                self._add_to_population()

    @kernel
    def make_offspring(self) -> None:
        """Begin the search from a new member."""

    @kernel
    def after_adding(self) -> None:
        """It is called each time that a member has joined the population."""

    @kernel
    def tournament(self) -> int:
        """The row of the better of two random parents."""
        return int(self.order[min(below(self.size, self.search.rng), below(self.size, self.search.rng))])

    @kernel
    def _add_to_population(self) -> None:
        search = self.search
        row = self.order[self.filled]
        search.work.store(self.solutions[row], True)
        copy_numbers(search.kept_values, self.values[row])
        self.violations[row] = search.kept_violation
        self.filled += 1
        self.after_adding()
