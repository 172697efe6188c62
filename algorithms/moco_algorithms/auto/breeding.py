"""A population that gains by recombination alone, as in the genetic algorithm of Nagata and Kobayashi."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from moco import Run, Search, State, Stint, kernel
from moco.kernels import below, copy_numbers
from moco_algorithms.components.annealing import geometric, tries_with_a_partner
from moco_algorithms.components.scanning import NO_LOSS
from moco_algorithms.components.team import Walk

ROUNDS = 12
# Of each member, in a round.
MOST_TURNS = 4
PARTNERS_IN_A_TURN = 2
SHARPNESS = (2.0, 64.0)
# In typical steps. Nothing worse is accepted, but this lets a workspace give up what has no hope.
TEMPERATURE = 0.05
PRESSURE_STEP = 1.2
FIRST_PRESSURE = 0.1
NOBODY = -1


class Breeder(State):
    """One thread's members take turns. Each tries the traits of a few others, and keeps those that serve its own aim.

    A member is only ever replaced by its own child, so the population stays diverse. The thread has a copy of all
    members, and changes those in `own_rows`.
    """

    negative_indices = False

    def __init__(self, run: Run, search: Search, walks: Sequence[Walk], own_rows: Sequence[int]) -> None:
        self.search = search
        self.own_rows = np.array(own_rows, np.int64)
        self.members = np.array([walk.solution for walk in walks], np.int32).reshape(-1, len(search.solution))
        self.values = np.array([walk.values for walk in walks], np.float64).reshape(-1, len(search.kept_values))
        self.violations = np.array([walk.violation for walk in walks], np.float64)
        self.pressures = np.full(len(walks), FIRST_PRESSURE)
        self.limits, self.slopes, self.weights = np.zeros((3, *self.values.shape))
        self.scalarised = np.zeros(len(walks), np.bool_)
        for row in own_rows:
            run.point(search, walks[row].aim)
            goal = search.goal
            self.limits[row], self.slopes[row], self.weights[row] = goal.limits, goal.slopes, goal.weights
            self.scalarised[row] = goal.scalarised
        self.tries = tries_with_a_partner(search)
        self.row, self.turn, self.last_turn = NOBODY, 0, 0
        self.partners_left = self.tries_left = 0
        self.advance = run.bind(self, Breeder.loop, int)

    def take_turns(self, sharpness: float, stint: Stint) -> None:
        self.search.work.sharpness = sharpness
        self.last_turn = self.turn + MOST_TURNS * len(self.own_rows)
        for steps in stint:
            if self.advance(steps):
                break
        self.advance(0)

    @kernel
    def loop(self, steps: int) -> bool:
        """True once the round's turns are taken. With no steps, it ends the present turn."""
        search, work = self.search, self.search.work
        if steps == 0:
            self._end_turn()
        for _ in range(steps):
            if self.tries_left > 0:
                self._try_traits()
            elif self.partners_left > 0:
                self.partners_left, self.tries_left = self.partners_left - 1, self.tries
                search.adapt_penalty(PRESSURE_STEP)
                work.walk_temperature = TEMPERATURE * search.step_cost
                partner = (self.row + 1 + below(len(self.members) - 1, search.rng)) % len(self.members)
                copy_numbers(self.members[partner], search.solution)
                work.meet(search.solution)
            else:
                self._end_turn()
                if self.turn == self.last_turn:
                    return True
                self._begin_turn()
        return False

    @kernel
    def _try_traits(self) -> None:
        """Until one is priced."""
        search, work = self.search, self.search.work
        while self.tries_left > 0:
            self.tries_left -= 1
            if work.price_recombination(search.rng):
                search.count_step(False)
                search.settle(search.assess() < -NO_LOSS * search.step_cost, not work.prices_recombinations)
                return

    @kernel
    def _begin_turn(self) -> None:
        search, goal = self.search, self.search.goal
        self.row = self.own_rows[self.turn % len(self.own_rows)]
        self.turn, self.partners_left = self.turn + 1, PARTNERS_IN_A_TURN
        copy_numbers(self.limits[self.row], goal.limits)
        copy_numbers(self.slopes[self.row], goal.slopes)
        copy_numbers(self.weights[self.row], goal.weights)
        goal.scalarised, search.penalty_weight = self.scalarised[self.row], self.pressures[self.row]
        copy_numbers(self.members[self.row], search.solution)
        search.resume()

    @kernel
    def _end_turn(self) -> None:
        search = self.search
        if self.row != NOBODY:
            search.work.store(search.solution, True)
            copy_numbers(search.solution, self.members[self.row])
            copy_numbers(search.kept_values, self.values[self.row])
            self.violations[self.row], self.pressures[self.row] = search.kept_violation, search.penalty_weight
        self.row, self.partners_left, self.tries_left = NOBODY, 0, 0


def compile_breeding(run: Run) -> None:
    """Whether a run breeds depends on its budget. The first compiles for all, so that no later one has to wait."""
    Breeder(run, run.searches[0], [], [])


def breed(run: Run, walks: Sequence[Walk], share: float) -> None:
    """In no more than that `share` of the budget. Each walk has a solution, and is left with its last descendant."""
    threads = min(len(run.searches), len(walks))
    # In blocks, since neighbours in `walks` may alternate between aims that differ in their pace.
    rows = np.array_split(np.arange(len(walks)), threads)
    breeders = [Breeder(run, search, walks, own.tolist()) for search, own in zip(run.searches, rows, strict=False)]
    end = run.progress + share
    for number in range(ROUNDS):
        sharpness = geometric(*SHARPNESS, number / (ROUNDS - 1))
        tasks = [partial(breeder.take_turns, sharpness) for breeder in breeders]
        run.round(max(end - run.progress, 0.0) / (ROUNDS - number), tasks)
        for source in breeders:
            for breeder in breeders:
                breeder.members[source.own_rows] = source.members[source.own_rows]
    for breeder in breeders:
        for row in breeder.own_rows:
            walks[row].solution, walks[row].values = breeder.members[row].astype(np.int64), breeder.values[row]
            walks[row].violation = float(breeder.violations[row])
