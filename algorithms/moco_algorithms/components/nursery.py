"""The loop of every genetic algorithm: conceive a member, improve it, and add it to the population."""

import numpy as np

from moco import Search, State, kernel
from moco.kernels import below, copy_numbers
from moco_algorithms.components.scanning import Descent, kick


class Nursery(State):
    """`order` lists the rows of the parents, best first, and then the rows that the children fill."""

    def __init__(self, search: Search, descent: Descent, size: int, crossover: float, mutation: float) -> None:
        self.search, self.descent, self.is_done = search, descent, False
        self.size, self.crossover, self.mutation = size, float(crossover), float(mutation)
        self.solutions = np.zeros((2 * self.size, len(search.solution)), np.int64)
        self.values = np.zeros((2 * self.size, len(search.kept_values)))
        self.violations = np.zeros(2 * self.size)
        self.order = np.arange(2 * self.size)
        self.filled = 0
        self.migrants = np.zeros((0, len(search.solution)), np.int64)
        self.migrants_left = self.draws_left = 0

    @kernel
    def breed(self, steps: int) -> None:
        descent = self.descent
        for _ in range(steps):
            if self.is_done:
                return
            if descent.is_active:
                descent.step()
            else:
                if self.draws_left > 0:
                    self.draws_left = 0 if kick(self.search) else self.draws_left - 1
                else:
                    self.conceive()
                if self.draws_left == 0:
                    descent.start()
            if not descent.is_active and self.draws_left == 0:
                self._adopt()

    @kernel
    def conceive(self) -> None:
        """Begin the search from a new member."""

    @kernel
    def welcome(self) -> None:
        """A member has been added."""

    @kernel
    def tournament(self) -> int:
        return int(self.order[min(below(self.size, self.search.rng), below(self.size, self.search.rng))])

    @kernel
    def _adopt(self) -> None:
        search, row = self.search, self.order[self.filled]
        search.work.store(self.solutions[row], True)
        copy_numbers(search.kept_values, self.values[row])
        self.violations[row] = search.kept_violation
        self.filled += 1
        self.welcome()
