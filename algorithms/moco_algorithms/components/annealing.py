"""The annealing loop, over the three kinds of change that a workspace can make."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from moco import Aim, Encoding, Integers, Reals, Run, Search, State, kernel
from moco.arrays import Ints
from moco.kernels import below
from moco_algorithms.components.adaptive_selection import AdaptiveSelector
from moco_algorithms.components.local_search import NEGLIGIBLE_LOSS

# The phases, which repeat in this order. A rebuild is one ruin and recreate.
REBUILD, MOVE, RECOMBINE = range(3)

STEPS_BETWEEN_PENALTY_UPDATES = 16
PENALTY_FACTOR = 1.05
# Steps of all sizes make the typical one huge beside those that still matter near an optimum.
NEGLIGIBLE_LOSS_OF_AMOUNTS = 1e-20
MOST_SAMPLES = 2000
# Of a draw that is no move, where a typical move takes 1.
EFFORT_OF_NO_MOVE = 0.4
# A loss of more than so many temperatures is refused without a random draw.
HOPELESS_LOSS = 20.0
# The temperature's learning rate is halved once so many worsening steps should have been accepted.
EXPERIENCE_TO_HALVE_THE_RATE = 2.0


@dataclass(frozen=True)
class StepMix:
    """The number of steps in each phase, and the mean number of elements that a ruin removes."""

    rebuilds: int = 0
    moves: int = 0
    recombinations: int = 0
    ruin_size: float = 10.0


class Annealer(State):
    """Metropolis's algorithm. The caller sets the temperature between calls of `advance`, or has it adapt.

    The main phase is that of the rebuilds, or that of the moves if there are no rebuilds. Only its steps adapt the
    temperature, the penalty weight and the size of a typical step.

    Attributes:
        target_acceptance: If it is above 0, the temperature adapts until this share of the worsening steps is accepted.
            That needs no knowledge of the problem's scale, and holds while the aim and the penalty weight change.
        most_temperature: It adapts no higher.
        experience: The temperature's learning rate falls as this grows, down to `least_learning_rate`.
        losses: The first `loss_count` worsening steps since `start`.
        penalty_mask: The penalty adapts by `penalty_factor` once in so many steps plus one, which is a power of two.
        burst_mask: Likewise for the moves in a row that share a neighbourhood. Only the first is observed.
        neighbourhoods: It draws the neighbourhood of each move, and is told which moves improve the solution.
    """

    negative_indices = False

    def __init__(
        self,
        run: Run,
        search: Search,
        neighbourhoods: AdaptiveSelector | None = None,
        most_partners: int = 0,
        tries_with_a_partner: int = 1,
    ) -> None:
        self.search = search
        self.negligible_loss = NEGLIGIBLE_LOSS_OF_AMOUNTS if _has_amounts(run.problem.encoding) else NEGLIGIBLE_LOSS
        self.is_done = False

        self.rebuilds = self.moves = self.recombinations = 0
        self.main_phase = MOVE
        self.position = 0

        self.ruin_size = 1.0
        self.is_rebuilding = False
        self.neighbourhoods = neighbourhoods or AdaptiveSelector(max(1, search.work.neighbourhoods))
        self.neighbourhood = 0
        self.partners = np.empty((most_partners, len(search.solution)), np.int64)
        self.partner_count = 0
        self.tries_with_a_partner = tries_with_a_partner

        self.temperature = self.target_acceptance = self.experience = self.least_learning_rate = 0.0
        self.penalty_mask = STEPS_BETWEEN_PENALTY_UPDATES - 1
        self.penalty_factor = PENALTY_FACTOR
        self.burst_mask = 0
        self.most_temperature = math.inf
        self.losses = np.zeros(MOST_SAMPLES)
        self.loss_count = 0

        self._run = run
        self.advance = run.bind(self, Annealer.loop, int)

    def start(self, aim: Aim, start: Ints | None, mix: StepMix, partners: Sequence[Ints] = ()) -> None:
        """Begin from `start`, or from a new solution. Recombinations borrow from `partners`."""
        for row, partner in enumerate(partners):
            self.partners[row] = partner
        self.partner_count = len(partners)
        self._run.begin(self.search, aim, start)
        self.rebuilds = mix.rebuilds
        self.moves = mix.moves
        self.recombinations = mix.recombinations if partners else 0
        self.main_phase = REBUILD if mix.rebuilds else MOVE
        self.position = -1
        self.ruin_size = float(mix.ruin_size)
        self.is_rebuilding = False
        self.temperature = self.target_acceptance = 0.0
        self.loss_count = 0

    @kernel
    def loop(self, steps: int) -> None:
        search = self.search
        for _ in range(steps):
            if self.is_done:
                return
            phase = REBUILD if self.is_rebuilding else self._next_phase()
            if self._propose(phase):
                loss = self._evaluate(phase)
                accepted = self.accepts(loss, phase == self.main_phase)
                # A move is only priced, and so is a recombination in some workspaces. The rest must be undone.
                is_applied = phase == REBUILD or (phase == RECOMBINE and not search.work.prices_recombinations)
                search.settle(accepted, is_applied)

    @kernel(inline=True)
    def _next_phase(self) -> int:
        """Count a step on, and adapt the penalty weight if that is due."""
        position = self.position + 1
        if position == self.rebuilds + self.moves + self.recombinations:
            position = 0
        self.position = position
        phase = REBUILD if position < self.rebuilds else MOVE if position < self.rebuilds + self.moves else RECOMBINE
        # A rebuild by trials takes as long as hundreds of moves.
        is_slow = phase == REBUILD and self.search.work.rebuilds_by_evaluating
        if phase == self.main_phase and (is_slow or position & self.penalty_mask == 0):
            self.search.adapt_penalty(self.penalty_factor)
        return phase

    @kernel(inline=True)
    def _propose(self, phase: int) -> bool:
        """Have the workspace report a candidate. False if it found none, or if its rebuild is not finished."""
        search = self.search
        work = search.work
        work.walk_temperature = self.temperature
        if phase == MOVE:
            if self.position & self.burst_mask == 0:
                self.neighbourhood = self.neighbourhoods.draw(search.rng)
            if not work.propose(self.neighbourhood, search.rng):
                self.neighbourhoods.record(self.neighbourhood, 0.0, EFFORT_OF_NO_MOVE)
                return False
        elif phase == REBUILD:
            self._rebuild()
        else:
            if (self.position - self.rebuilds - self.moves) % self.tries_with_a_partner == 0:
                work.meet(self.partners[below(self.partner_count, search.rng)])
            if not work.price_recombination(search.rng):
                return False
        search.count_step(phase == MOVE)
        return not self.is_rebuilding

    @kernel
    def _rebuild(self) -> None:
        """A workspace that rebuilds by trials takes one step for each, and each is offered to the archive."""
        search = self.search
        if not self.is_rebuilding:
            search.work.ruin(self.ruin_size, search.rng)
        self.is_rebuilding = not search.work.recreate(search.rng)
        search.work.measure()
        if self.is_rebuilding:
            search.assess()
            search.offer()

    @kernel(inline=True)
    def _evaluate(self, phase: int) -> float:
        """How much worse the candidate is than the current solution."""
        search = self.search
        loss = search.assess()
        if phase == self.main_phase and self.position & self.burst_mask == 0:
            search.observe()
        if phase == MOVE:
            improves = loss < -NEGLIGIBLE_LOSS * search.step_cost
            self.neighbourhoods.record(self.neighbourhood, 1.0 if improves else 0.0, search.work.move_effort)
        return loss

    @kernel
    def accepts(self, loss: float, is_main_phase: bool) -> bool:
        """Metropolis's test. A worsening step of the main phase is also sampled, and adapts the temperature."""
        least_loss = self.negligible_loss * self.search.step_cost
        if loss <= least_loss:
            return True
        temperature = self.temperature
        accepted = loss < HOPELESS_LOSS * temperature and _is_below_exp(self.search.rng.random(), -loss / temperature)
        if is_main_phase and self.loss_count < MOST_SAMPLES:
            self.losses[self.loss_count] = loss
            self.loss_count += 1
        if is_main_phase and self.target_acceptance > 0.0:
            # Each acceptance cools and each refusal heats. They balance at the target.
            target = self.target_acceptance
            self.experience += target
            rate = EXPERIENCE_TO_HALVE_THE_RATE / (EXPERIENCE_TO_HALVE_THE_RATE + self.experience)
            rate = max(self.least_learning_rate, rate)
            factor = math.exp(rate * (target - 1.0)) if accepted else 1.0 + rate * target
            self.temperature = min(max(temperature * factor, least_loss), self.most_temperature)
        return accepted


@kernel(inline=True)
def _is_below_exp(draw: float, exponent: float) -> bool:
    """For a negative exponent. The first terms of the series settle most cases, and cost less than `exp`."""
    return draw * (1.0 + exponent * (0.5 * exponent - 1.0)) < 1.0 and draw < math.exp(exponent)


class MoveAnnealer(Annealer):
    """The annealer for a mix without rebuilds. Leaving them out saves a second of compiling."""

    @kernel
    def _rebuild(self) -> None:
        pass


def geometric(first: float, last: float, progress: float) -> float:
    """The value on the way from `first` to `last`, by equal factors, as `progress` goes from 0 to 1."""
    return float(first * (last / first) ** progress)


def _has_amounts(encoding: Encoding) -> bool:
    return isinstance(encoding, Integers | Reals) or any(map(_has_amounts, getattr(encoding, "parts", {}).values()))
