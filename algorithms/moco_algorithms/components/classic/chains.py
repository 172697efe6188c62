"""Annealing in chains: so many moves at each of so many temperatures."""

import math

from moco import Aim, Run, kernel
from moco.arrays import Ints
from moco_algorithms.components.annealing import Mix, MoveAnnealer
from moco_algorithms.components.classic.method import Pace
from moco_algorithms.components.scanning import ENDLESS


class Chains(MoveAnnealer):
    """A chain is cut short after `patience` moves in a row without a gain."""

    def __init__(self, run: Run, *, temperatures: int, length: int, cooling: float, patience: int = ENDLESS) -> None:
        self.temperatures, self.length, self.cooling, self.patience = temperatures, length, float(cooling), patience
        self.chains = self.moves_made = self.failures = 0
        super().__init__(run, run.searches[0])

    def anneal(self, pace: Pace, aim: Aim, start: Ints | None, temperature: float) -> None:
        pace.allow_one()
        self.start(aim, start, Mix(moves=100))
        self.temperature, self.is_done = float(temperature), False
        self.chains = self.moves_made = self.failures = 0
        pace.drive(self.walk, self)

    @kernel
    def accepts(self, loss: float, is_leading: bool) -> bool:
        return self.judge(loss, loss < 0.0)

    @kernel
    def judge(self, loss: float, gains: bool) -> bool:
        """Metropolis's test, which also counts the move."""
        temperature = self.temperature
        accepted = loss <= 0.0 or (temperature > 0.0 and self.search.rng.random() < math.exp(-loss / temperature))
        self.moves_made, self.failures = self.moves_made + 1, 0 if gains else self.failures + 1
        if self.moves_made >= self.length or self.failures >= self.patience:
            self.chains, self.moves_made, self.failures = self.chains + 1, 0, 0
            self.temperature *= self.cooling
            self.is_done = self.chains >= self.temperatures
        return accepted
