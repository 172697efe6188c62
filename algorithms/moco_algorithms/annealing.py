"""The Metropolis walk, over the three kinds of change that a workspace can make."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from moco import Aim, Run, Search, State, Stint, kernel
from moco.arrays import Ints
from moco.kernels import below

STEPS_BETWEEN_PENALTY_UPDATES = 16
RECOMBINATIONS_WITH_A_PARTNER = 10
THERMOSTAT_GAIN = 0.02
# A smaller loss, relative to a typical step, is rounding.
NO_LOSS = 1e-9
MOST_COOLING = 0.01
# Most random moves are far worse than most rebuilds, so the same temperature accepts a smaller share of them.
ACCEPTANCE_OF_MOVES = 0.1


@dataclass(frozen=True)
class Mix:
    """The steps of each kind in one cycle of the walk, and the mean number of elements that a ruin removes."""

    rebuilds: int = 0
    moves: int = 0
    recombinations: int = 0
    ruin_size: float = 10.0


@dataclass(frozen=True)
class Schedule:
    """The first and the last value of the share of worsening steps that is accepted, and of the sharpness.

    It suits a walk of at least `sweeps` steps for each element of the solution.
    """

    acceptance: tuple[float, float]
    sharpness: tuple[float, float]
    sweeps: float

    def fitted_to(self, sweeps: float) -> "Schedule":
        """A shorter walk is cooler, since it has no time to repair what heat breaks."""
        cooling = max(min(1.0, sweeps / self.sweeps), MOST_COOLING)
        return replace(self, acceptance=(self.acceptance[0] * cooling, self.acceptance[1] * cooling))


class Annealer(State):
    """The temperature is not given: a thermostat finds the one at which the wanted share of steps is accepted.

    That needs no knowledge of the problem's scale, and holds while the goal and the penalty change.
    """

    negative_indices = False

    def __init__(self, run: Run, search: Search, most_partners: int = 0) -> None:
        self.search = search
        self.partners = np.empty((most_partners, len(search.solution)), np.int32)
        self.partner_count = 0
        self.rebuilds = self.moves = self.recombinations = 0
        self.ruin_size = 1.0
        self.position = 0
        self.temperature = self.acceptance = 0.0
        self._run = run
        self._walk = run.bind(self, Annealer.walk, int)

    def anneal(
        self, stint: Stint, aim: Aim, start: Ints | None, mix: Mix, schedule: Schedule, partners: Sequence[Ints] = ()
    ) -> None:
        """Leaves the solution at which the walk ended in `search.solution`."""
        self.partner_count = len(partners)
        for row, partner in enumerate(partners):
            self.partners[row] = partner
        self.search.work.sharpness = schedule.sharpness[0]
        self._run.begin(self.search, aim, start)
        self.rebuilds, self.moves, self.ruin_size = mix.rebuilds, mix.moves, mix.ruin_size
        self.recombinations = mix.recombinations if self.partner_count else 0
        self.position = 0
        self.temperature = self.search.step_cost * schedule.acceptance[0]
        for steps in stint:
            progress = stint.progress
            self.acceptance = _geometric(*schedule.acceptance, progress) * (
                1.0 if mix.rebuilds else ACCEPTANCE_OF_MOVES
            )
            self.search.work.sharpness = _geometric(*schedule.sharpness, progress)
            self._walk(steps)

    @kernel
    def walk(self, steps: int) -> None:
        search, work, rng = self.search, self.search.work, self.search.rng
        # The commonest kind of step sets the temperature, and the others share it.
        leading_steps = self.rebuilds if self.rebuilds > 0 else self.moves
        for _ in range(steps):
            position = self.position
            self.position = position + 1 if position + 1 < self.rebuilds + self.moves + self.recombinations else 0
            is_leading = position < leading_steps
            if is_leading and position % STEPS_BETWEEN_PENALTY_UPDATES == 0:
                search.adapt_penalty()
            is_move = self.rebuilds <= position < self.rebuilds + self.moves
            if is_move:
                if not work.propose(below(work.neighbourhoods, rng), rng):
                    continue
            else:
                if position < self.rebuilds:
                    work.ruin(self.ruin_size, rng)
                    work.recreate(rng)
                elif not self._recombine(position - self.rebuilds - self.moves):
                    continue
                work.measure()
            if is_leading:
                search.observe()
            search.count_step()
            search.settle(self._accepts(search.assess(), is_leading), not is_move)

    @kernel
    def _recombine(self, step: int) -> bool:
        work, rng = self.search.work, self.search.rng
        if step % RECOMBINATIONS_WITH_A_PARTNER == 0:
            work.meet(self.partners[below(self.partner_count, rng)])
        return work.recombine(rng)

    @kernel
    def _accepts(self, loss: float, is_leading: bool) -> bool:
        if loss <= NO_LOSS * self.search.step_cost:
            return True
        accepted = loss < 20.0 * self.temperature and self.search.rng.random() < math.exp(-loss / self.temperature)
        if is_leading:
            self.temperature *= math.exp(THERMOSTAT_GAIN * (self.acceptance - accepted) / math.sqrt(self.acceptance))
            self.temperature = max(self.temperature, NO_LOSS * self.search.step_cost)
        return accepted


def _geometric(first: float, last: float, progress: float) -> float:
    return float(first * (last / first) ** progress)
