"""The Metropolis walk, over the three kinds of change that a workspace can make."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from moco import Aim, Run, Search, State, kernel
from moco.arrays import Ints
from moco.kernels import below
from moco_algorithms.components.scanning import NO_LOSS

STEPS_BETWEEN_PENALTY_UPDATES = 16
PRESSURE_STEP = 1.05
RECOMBINATIONS_WITH_A_PARTNER = 10
MOST_SAMPLES = 2000
ELEMENTS_FOR_A_RECOMBINATION = 20
# In temperatures: a greater loss is refused without a draw.
HOPELESS = 20.0
EXPERIENCE_TO_HALVE_THE_GAIN = 2.0


@dataclass(frozen=True)
class Mix:
    """The steps of each kind in one cycle of the walk, and the mean number of elements that a ruin removes."""

    rebuilds: int = 0
    moves: int = 0
    recombinations: int = 0
    ruin_size: float = 10.0


class Annealer(State):
    """Walks at `temperature`. The *leading* steps are the rebuilds, or without those the moves.

    Given an `acceptance`, a thermostat looks for the temperature at which that share of the worsening leading steps
    is accepted. That needs no knowledge of the problem's scale, and holds while the goal and the penalty change. Its
    gain falls with `experience`, down to `least_gain`. The first worsening steps of a walk are kept in `losses`.
    """

    negative_indices = False

    def __init__(self, run: Run, search: Search, most_partners: int = 0) -> None:
        self.search = search
        self.partners = np.empty((most_partners, len(search.solution)), np.int64)
        self.partner_count = 0
        self.tries_with_a_partner = tries_with_a_partner(search)
        self.rebuilds = self.moves = self.recombinations = 0
        self.ruin_size = 1.0
        self.position = 0
        self.is_ruined = self.is_done = False
        self.temperature = self.acceptance = self.experience = self.least_gain = 0.0
        self.losses = np.zeros(MOST_SAMPLES)
        self.loss_count = 0
        # Neighbourhood n is drawn with the chance bounds[n] - bounds[n - 1].
        count = max(1, search.work.neighbourhoods)
        self.bounds = np.arange(1, count + 1) / count
        self.trials, self.gains = np.zeros((2, count))
        self._run = run
        self.walk = run.bind(self, Annealer.loop, int)

    def start(self, aim: Aim, start: Ints | None, mix: Mix, partners: Sequence[Ints] = ()) -> None:
        for row, partner in enumerate(partners):
            self.partners[row] = partner
        self.partner_count = len(partners)
        self._run.begin(self.search, aim, start)
        self.rebuilds, self.moves, self.ruin_size = mix.rebuilds, mix.moves, float(mix.ruin_size)
        self.recombinations = mix.recombinations if partners else 0
        self.position, self.is_ruined, self.loss_count = -1, False, 0
        self.temperature = self.acceptance = 0.0

    @kernel
    def loop(self, steps: int) -> None:
        search, work = self.search, self.search.work
        leading_steps = self.rebuilds if self.rebuilds > 0 else self.moves
        # A rebuild by trials takes as long as hundreds of moves.
        is_slow = self.rebuilds > 0 and work.rebuilds_by_evaluating
        for _ in range(steps):
            if self.is_done:
                return
            if not self.is_ruined:
                self.position += 1
                if self.position == self.rebuilds + self.moves + self.recombinations:
                    self.position = 0
                if self.position < leading_steps and (is_slow or self.position % STEPS_BETWEEN_PENALTY_UPDATES == 0):
                    search.adapt_penalty(PRESSURE_STEP)
            position = self.position
            is_leading, is_move = position < leading_steps, self.rebuilds <= position < self.rebuilds + self.moves
            neighbourhood, work.walk_temperature = 0, self.temperature
            if is_move:
                draw = search.rng.random()
                while self.bounds[neighbourhood] < draw and neighbourhood + 1 < len(self.bounds):
                    neighbourhood += 1
                if not work.propose(neighbourhood, search.rng):
                    continue
            elif position < self.rebuilds:
                self._rebuild()
            elif not self._recombine(position - self.rebuilds - self.moves):
                continue
            search.count_step(is_move)
            if self.is_ruined:
                continue
            loss = search.assess()
            if is_leading:
                search.observe()
            if is_move:
                self.trials[neighbourhood] += 1.0
                self.gains[neighbourhood] += loss < -NO_LOSS * search.step_cost
            is_applied = position < self.rebuilds or not (is_move or work.prices_recombinations)
            search.settle(self.accepts(loss, is_leading), is_applied)

    @kernel
    def _rebuild(self) -> None:
        work, rng = self.search.work, self.search.rng
        if not self.is_ruined:
            work.ruin(self.ruin_size, rng)
        self.is_ruined = not work.recreate(rng)
        work.measure()
        if self.is_ruined:
            self.search.assess()
            self.search.offer()

    @kernel
    def _recombine(self, step: int) -> bool:
        work, rng = self.search.work, self.search.rng
        if step % self.tries_with_a_partner == 0:
            work.meet(self.partners[below(self.partner_count, rng)])
        return work.price_recombination(rng)

    @kernel
    def accepts(self, loss: float, is_leading: bool) -> bool:
        least_loss = NO_LOSS * self.search.step_cost
        if loss <= least_loss:
            return True
        accepted = loss < HOPELESS * self.temperature and self.search.rng.random() < math.exp(-loss / self.temperature)
        if is_leading and self.loss_count < MOST_SAMPLES:
            self.losses[self.loss_count] = loss
            self.loss_count += 1
        if is_leading and self.acceptance > 0.0:
            self.experience += self.acceptance
            gain = max(self.least_gain, EXPERIENCE_TO_HALVE_THE_GAIN / (EXPERIENCE_TO_HALVE_THE_GAIN + self.experience))
            factor = math.exp(gain * (self.acceptance - 1.0)) if accepted else 1.0 + gain * self.acceptance
            self.temperature = max(self.temperature * factor, least_loss)
        return accepted


class MoveAnnealer(Annealer):
    """For a mix without rebuilds. Leaving them out saves a second of compiling."""

    @kernel
    def _rebuild(self) -> None:
        pass


def tries_with_a_partner(search: Search) -> int:
    """Meeting one takes a pass over the solution, so recombinations that are only priced get more tries."""
    many = len(search.solution) // ELEMENTS_FOR_A_RECOMBINATION if search.work.prices_recombinations else 0
    return max(RECOMBINATIONS_WITH_A_PARTNER, many)


def geometric(first: float, last: float, progress: float) -> float:
    return float(first * (last / first) ** progress)
