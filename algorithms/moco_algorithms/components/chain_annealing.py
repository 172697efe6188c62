"""Annealing in its textbook form: a Markov chain of so many moves at each of so many temperatures."""

import math
from dataclasses import dataclass

from moco import Aim, Run, kernel
from moco.arrays import Ints
from moco_algorithms.components.annealing import MoveAnnealer, StepMix
from moco_algorithms.components.local_search import UNLIMITED
from moco_algorithms.components.paper_method import BudgetGuard


@dataclass(frozen=True)
class ChainSchedule:
    """A chain has `length` moves, unless `patience` moves in a row bring no gain. Then the temperature is multiplied
    by `cooling`."""

    temperatures: int
    length: int
    cooling: float
    patience: int = UNLIMITED


class ChainAnnealer(MoveAnnealer):
    """It ends after the last chain of its schedule."""

    def __init__(self, run: Run, schedule: ChainSchedule) -> None:
        self.temperatures = schedule.temperatures
        self.length = schedule.length
        self.cooling = float(schedule.cooling)
        self.patience = schedule.patience
        self.chains = self.moves_made = self.failures = 0
        super().__init__(run, run.searches[0])

    def anneal(self, budget: BudgetGuard, aim: Aim, start: Ints | None, temperature: float) -> None:
        budget.check()
        self.start(aim, start, StepMix(moves=100))
        self.temperature = float(temperature)
        self.is_done = False
        self.chains = self.moves_made = self.failures = 0
        budget.run_until_done(self.advance, self)

    @kernel
    def accepts(self, loss: float, is_main_phase: bool) -> bool:
        return self.metropolis_step(loss, loss < 0.0)

    @kernel
    def metropolis_step(self, loss: float, gains: bool) -> bool:
        """Whether the move is accepted. It is counted, and the last move of a chain lowers the temperature."""
        temperature = self.temperature
        accepted = loss <= 0.0 or (temperature > 0.0 and self.search.rng.random() < math.exp(-loss / temperature))
        self.moves_made += 1
        self.failures = 0 if gains else self.failures + 1
        if self.moves_made >= self.length or self.failures >= self.patience:
            self.chains += 1
            self.moves_made = self.failures = 0
            self.temperature *= self.cooling
            self.is_done = self.chains >= self.temperatures
        return accepted
