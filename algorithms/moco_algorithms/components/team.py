"""One annealing walk on each thread at a time, fitted to what the budget can buy."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from moco import Aim, Routes, Run, Stint
from moco.arrays import Floats, Ints
from moco_algorithms.components.agenda import FIRST_LOOK_SHARE, steps_for_a_thread
from moco_algorithms.components.aims import best_row, end_aim, past_bounds
from moco_algorithms.components.annealing import Annealer, Mix, MoveAnnealer, geometric

MOST_COOLING = 0.01
THERMOSTAT_GAIN = 0.02
GAIN_FOR_MOVES = 0.05
# What a sweep costs where each step does less than a rebuild of the problem's own: a share of all numbered moves,
# and trials for each element.
MOVES_IN_A_SWEEP = 1 / 16
TRIALS_IN_A_SWEEP = 20
LEAST_SHARE_OF_MOVES = 0.2
TRIALS_FOR_A_GAIN_AT_FIRST = 100
# The share of its record that a neighbourhood keeps from one walk to the next.
MEMORY_OF_GAINS = 0.9
# A probe is a short walk to an end that breaks no ties.
PROBES_SHARE = 0.001
MOST_SHARE_OF_PROBES = 0.5
LEAST_STEPS_OF_A_PROBE = 8
NEGLIGIBLE_RATE = 1e-30


@dataclass(frozen=True)
class Schedule:
    """The first and the last value of the share of worsening rebuilds that is accepted, and of the sharpness.

    It suits a walk of at least `sweeps`. A sweep is one rebuild for each element of the solution, or its like in moves.
    """

    acceptance: tuple[float, float]
    sharpness: tuple[float, float]
    sweeps: float


REHEATING = Schedule(acceptance=(0.4, 0.003), sharpness=(16, 512), sweeps=100)
FIRST_LOOK = Schedule(acceptance=(0.1, 0.03), sharpness=(8, 8), sweeps=5)


@dataclass(eq=False)
class Walk:
    """An aim, and the solution from which to go on towards it. Without one, the walk starts from a new solution."""

    aim: Aim
    solution: Ints | None = None
    values: Floats | float = 0.0
    violation: float = 0.0


Matchmaker = Callable[[Walk], Sequence[Ints]]


class Team:
    def __init__(self, run: Run, mix: Mix, most_partners: int = 0) -> None:
        self.run = run
        self.threads = len(run.searches)
        self._mix = mix
        self._annealers = [
            (Annealer if mix.rebuilds else MoveAnnealer)(run, search, most_partners) for search in run.searches
        ]
        search, size = run.searches[0], run.searches[0].work.rebuilds_in_a_sweep
        self.has_own_rebuilds = mix.rebuilds > 0 and not search.work.rebuilds_by_evaluating
        # An aim breaks ties by the other objectives, at a small rate. A greedy rebuild then declines any step that is
        # huge in one of those, so the search never learns their scale. A rebuild of routes cannot decline a stop.
        has_ties = len(run.problem.objectives) > 1
        self.may_stop_short = self.has_own_rebuilds and has_ties and not isinstance(run.problem.encoding, Routes)
        self._steps_in_a_sweep = float(size)
        self._acceptance_factor = 1.0
        if mix.rebuilds == 0:
            self._steps_in_a_sweep = max(size, MOVES_IN_A_SWEEP * search.numbered_moves)
            # Most random moves are far worse than most rebuilds, so one temperature accepts fewer of them.
            self._acceptance_factor = size / self._steps_in_a_sweep
        elif not self.has_own_rebuilds:
            self._steps_in_a_sweep *= TRIALS_IN_A_SWEEP

    def sweeps(self, share: float) -> float:
        """How many one thread makes in this share of the budget."""
        return steps_for_a_thread(self.run, share, self.threads) / self._steps_in_a_sweep

    def look_around(self) -> list[Walk]:
        """A short walk to each end. It gives a first front, the size of a step, and the pace of the search."""
        count = self.full_rounds(len(self.run.problem.objectives))
        walks = [self.walk_from_best(end_aim(self.run, turn)) for turn in range(count)]
        self.play(walks, FIRST_LOOK_SHARE, FIRST_LOOK)
        if self.may_stop_short and not self.run.is_over:
            probes = [without_ties(self.run, self.walk_from_best(end_aim(self.run, turn))) for turn in range(count)]
            least_share = min(LEAST_STEPS_OF_A_PROBE * count / self.run.budget.evaluations, MOST_SHARE_OF_PROBES)
            self.play(probes, max(PROBES_SHARE, least_share), FIRST_LOOK)
        return walks

    def full_rounds(self, walks: int) -> int:
        """So many walks or a few more, so that no thread is idle."""
        return math.ceil(walks / self.threads) * self.threads

    def walk_from_best(self, aim: Aim) -> Walk:
        archive, aim = self.run.archive, past_bounds(self.run, aim)
        if archive.size == 0:
            return Walk(aim, None if archive.least_violating is None else archive.least_violating.copy())
        row = best_row(self.run, aim)
        return Walk(aim, archive.solution(row).copy(), self.run.values[row])

    def play(self, walks: Sequence[Walk], share: float, schedule: Schedule, match: Matchmaker | None = None) -> None:
        """Take each of `walks` further, in `share` of the budget for all. `match` names partners to recombine with."""
        share /= math.ceil(len(walks) / self.threads)
        for first in range(0, len(walks), self.threads):
            if self.run.is_over:
                return
            batch = list(zip(self._annealers, walks[first : first + self.threads], strict=False))
            for _, walk in batch:
                walk.aim = past_bounds(self.run, walk.aim)
            # A shorter walk is cooler, since it has no time to repair what heat breaks.
            heat = self._acceptance_factor * min(1.0, max(self.sweeps(share) / schedule.sweeps, MOST_COOLING))
            tasks = [
                partial(self._anneal, annealer, walk, schedule, heat, match(walk) if match else ())
                for annealer, walk in batch
            ]
            self.run.round(share, tasks)
            for annealer, walk in batch:
                if (search := annealer.search).has_begun:
                    walk.solution, walk.values = search.solution.copy(), search.kept_values.copy()
                    walk.violation = search.kept_violation

    def _anneal(
        self, annealer: Annealer, walk: Walk, schedule: Schedule, heat: float, partners: Sequence[Ints], stint: Stint
    ) -> None:
        work = annealer.search.work
        work.sharpness = schedule.sharpness[0]
        annealer.start(walk.aim, walk.solution, self._mix, partners)
        annealer.temperature = annealer.search.step_cost * schedule.acceptance[0] * heat
        # That guess is near the mark for a problem's own rebuilds. Other steps need a quick search for it.
        annealer.experience = math.inf if self.has_own_rebuilds else 0.0
        if self._mix.rebuilds == 0:
            _favour_gainful_moves(annealer)
        for steps in stint:
            progress = stint.progress
            annealer.acceptance = heat * geometric(*schedule.acceptance, progress)
            gain = THERMOSTAT_GAIN / math.sqrt(annealer.acceptance)
            annealer.least_gain = min(gain, 0.5) if self._mix.rebuilds else GAIN_FOR_MOVES
            work.sharpness = geometric(*schedule.sharpness, progress)
            annealer.walk(steps)


def without_ties(run: Run, walk: Walk) -> Walk:
    """The walk, for its one objective alone. That reaches an end whatever its last steps cost in the others."""
    if walk.aim.objective is None:
        return walk
    rates = np.full(len(run.problem.objectives), NEGLIGIBLE_RATE)
    rates[walk.aim.objective] = 1.0
    return replace(walk, aim=Aim(rates=rates, limits=walk.aim.limits))


def _favour_gainful_moves(annealer: Annealer) -> None:
    rates = (annealer.gains + 1) / (annealer.trials + TRIALS_FOR_A_GAIN_AT_FIRST)
    chances = LEAST_SHARE_OF_MOVES / len(rates) + (1 - LEAST_SHARE_OF_MOVES) * rates / rates.sum()
    annealer.bounds[:] = np.cumsum(chances)
    annealer.gains *= MEMORY_OF_GAINS
    annealer.trials *= MEMORY_OF_GAINS
