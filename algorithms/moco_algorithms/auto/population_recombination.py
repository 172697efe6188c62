"""A population that improves by recombination alone, as in the genetic algorithm of Nagata and Kobayashi."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from moco import Run, Search, State, Stint, kernel
from moco.kernels import below, copy_numbers
from moco_algorithms.auto.parameters import Parameters
from moco_algorithms.auto.workers import Individual, tries_with_a_partner
from moco_algorithms.components.annealing import geometric
from moco_algorithms.components.local_search import NEGLIGIBLE_LOSS

NO_MEMBER = -1


class PopulationRecombination(State):
    """In its turn, a member is recombined with a few random partners, and replaced whenever its child is better.

    Each member is judged under its own aim. Only its own child replaces it, so the population stays diverse. A thread
    has a copy of all members, and changes those in `own_rows`.
    """

    negative_indices = False

    def __init__(self, run: Run, search: Search, parameters: Parameters) -> None:
        self.search = search
        self.most_turns = parameters.most_turns
        self.partners_in_a_turn = parameters.partners_in_a_turn
        self.tries_with_a_partner = tries_with_a_partner(search, parameters)
        self.temperature = parameters.recombination_temperature
        self.penalty_factor = parameters.penalty_factor
        self.first_penalty_weight = parameters.first_penalty_weight
        self.take_members(run, [], [])
        self.advance = run.bind(self, PopulationRecombination.loop, int)

    def take_members(self, run: Run, members: Sequence[Individual], own_rows: Sequence[int]) -> None:
        search = self.search
        self.own_rows = np.array(own_rows, np.int64)
        self.solutions = np.array([each.solution for each in members], np.int32).reshape(-1, len(search.solution))
        self.values = np.array([each.values for each in members], np.float64).reshape(-1, len(search.kept_values))
        self.violations = np.array([each.violation for each in members], np.float64)
        self.penalty_weights = np.full(len(members), self.first_penalty_weight)

        # Each member's aim, in the form that the search's goal takes.
        self.limits, self.slopes, self.weights = np.zeros((3, *self.values.shape))
        self.scalarised = np.zeros(len(members), np.bool_)
        for row in own_rows:
            run.point(search, members[row].aim)
            self.limits[row] = search.goal.limits
            self.slopes[row] = search.goal.slopes
            self.weights[row] = search.goal.weights
            self.scalarised[row] = search.goal.scalarised

        self.row = NO_MEMBER
        self.turn = self.last_turn = self.partners_left = self.tries_left = 0

    def take_turns(self, sharpness: float, stint: Stint) -> None:
        self.search.work.sharpness = sharpness
        self.last_turn = self.turn + self.most_turns * len(self.own_rows)
        for steps in stint:
            if self.advance(steps):
                break
        self.advance(0)

    @kernel
    def loop(self, steps: int) -> bool:
        """True once the round's turns are taken. With no steps, it ends the present turn."""
        if steps == 0:
            self._end_turn()
        for _ in range(steps):
            if self.tries_left > 0:
                self._try_a_child()
            elif self.partners_left > 0:
                self._choose_partner()
            else:
                self._end_turn()
                if self.turn == self.last_turn:
                    return True
                self._begin_turn()
        return False

    @kernel
    def _begin_turn(self) -> None:
        search = self.search
        row = self.row = self.own_rows[self.turn % len(self.own_rows)]
        self.turn += 1
        self.partners_left = self.partners_in_a_turn
        copy_numbers(self.limits[row], search.goal.limits)
        copy_numbers(self.slopes[row], search.goal.slopes)
        copy_numbers(self.weights[row], search.goal.weights)
        search.goal.scalarised = self.scalarised[row]
        search.penalty_weight = self.penalty_weights[row]
        copy_numbers(self.solutions[row], search.solution)
        search.resume()

    @kernel(inline=True)
    def _choose_partner(self) -> None:
        search = self.search
        self.partners_left -= 1
        self.tries_left = self.tries_with_a_partner
        search.adapt_penalty(self.penalty_factor)
        search.work.walk_temperature = self.temperature * search.step_cost
        partner = (self.row + 1 + below(len(self.solutions) - 1, search.rng)) % len(self.solutions)
        copy_numbers(self.solutions[partner], search.solution)
        search.work.meet(search.solution)

    @kernel
    def _try_a_child(self) -> None:
        """Try recombinations until one gives a child, and keep that if it is better."""
        search = self.search
        while self.tries_left > 0:
            self.tries_left -= 1
            if search.work.price_recombination(search.rng):
                search.count_step(False)
                is_better = search.assess() < -NEGLIGIBLE_LOSS * search.step_cost
                search.settle(is_better, not search.work.prices_recombinations)
                return

    @kernel
    def _end_turn(self) -> None:
        search = self.search
        if self.row != NO_MEMBER:
            search.work.store(search.solution, True)
            copy_numbers(search.solution, self.solutions[self.row])
            copy_numbers(search.kept_values, self.values[self.row])
            self.violations[self.row] = search.kept_violation
            self.penalty_weights[self.row] = search.penalty_weight
        self.row = NO_MEMBER
        self.partners_left = self.tries_left = 0


def recombine_population(
    run: Run,
    parameters: Parameters,
    loops: Sequence[PopulationRecombination],
    members: Sequence[Individual],
    share: float,
) -> None:
    """Spend at most `share` of the budget. Each member has a solution, and is left with its last descendant."""
    # Each thread gets a block, since neighbouring members may alternate between aims that differ in their speed.
    blocks = np.array_split(np.arange(len(members)), min(len(run.searches), len(members)))
    loops = loops[: len(blocks)]
    for loop, block in zip(loops, blocks, strict=True):
        loop.take_members(run, members, block.tolist())
    end = run.progress + share
    rounds = parameters.recombination_rounds
    for number in range(rounds):
        sharpness = geometric(*parameters.recombination_sharpness, number / (rounds - 1))
        tasks = [partial(loop.take_turns, sharpness) for loop in loops]
        run.round(max(end - run.progress, 0.0) / (rounds - number), tasks)
        for source in loops:
            for loop in loops:
                loop.solutions[source.own_rows] = source.solutions[source.own_rows]
    for loop in loops:
        for row in loop.own_rows:
            members[row].solution = loop.solutions[row].astype(np.int64)
            members[row].values = loop.values[row]
            members[row].violation = float(loop.violations[row])
