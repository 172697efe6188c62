"""One thread's search: the steps that every compiled loop is made of."""

import math

import numpy as np
from numpy.random import Generator

from moco.archive.archive import NO_SLOT, Archive
from moco.arrays import Floats, Ints
from moco.compiler.marks import State, copy_numbers, kernel
from moco.core.evaluating import FAILED
from moco.core.problem import Problem
from moco.core.tolerance import BEYOND_DRIFT, slack
from moco.core.workspace import Workspace
from moco.fronts.preference import Preference
from moco.search.costly.ledger import Account
from moco.search.goal import Goal

# Bounds on the penalty for one typical step of violation, as a multiple of what one typical step costs in score.
LEAST_PENALTY_WEIGHT = 0.01
MOST_PENALTY_WEIGHT_ON_LIMITS = 10.0
MOST_PENALTY_WEIGHT = 1e9
RECENT_CHANGES = 64
MOST_MEAN_OVER_MEDIAN = 30.0


def archive_for(problem: Problem) -> Archive:
    count = len(problem.objectives)
    size = problem.encoding.size
    return Archive(count, size, solution_bytes=problem.solution_bytes, comparison=problem.compared_by)


class Search(State):
    """One thread's search, with its own workspace, aim, random generator and archive.

    In each step, a loop changes the workspace or has it propose a move. It then calls `assess` for the cost of the
    change, and `settle` to accept or undo it.

    Attributes:
        work: The workspace.
        encoding: The problem's encoding.
        rng: This thread's random generator.
        front: The archive that all searches share. It changes only between rounds.
        solution: An array `x`, which `begin` reads a solution from and `fetch` writes one to.
        kept_values: The objectives of the kept (current) solution, in the problem's own signs.
        kept_violation: Its violation.
        step_cost: What a typical step costs under the aim. Give temperatures and thresholds as multiples of it.
    """

    negative_indices = False

    def __init__(
        self,
        problem: Problem,
        work: Workspace,
        preference: Preference,
        front: Archive,
        rng: Generator,
        account: Account | None = None,
    ) -> None:
        count = len(problem.objectives)
        self.rng = rng
        self.account = account
        self.encoding = problem.encoding
        self.work = work
        self.goal = Goal(preference)
        self.front = front
        self.archive = archive_for(problem)
        self.archive.offered = self.work.compared_values
        self.comparison = problem.compared_by
        self.solution = np.zeros(problem.encoding.size, np.int64)
        self.has_begun = False
        # Each new aim sets these again. A loop that ranks its solutions itself has no use for a score by dominance.
        self.needs_scores = True
        self.offers_the_accepted = self.offers_the_refused = True
        self.full_evaluations = 0
        self.priced_moves = 0
        # Of branch and bound.
        self.nodes = 0

        self.penalty_weight = 1.0
        self.step_cost = 1.0
        self.minimised = np.zeros(count)
        self.smoothed = np.zeros(count)
        self.score = self.total_violation = 0.0
        self.kept_values = np.zeros(count)
        self.kept_compared = self.work.compared_values.copy()
        self.kept_score = self.kept_total_violation = self.kept_violation = 0.0
        self.unsaved_slot = NO_SLOT
        # The last entry of each is for the violation.
        self.change_sums = np.zeros(count + 1)
        self.change_counts = np.zeros(count + 1)
        self.recent_changes = np.full((count + 1, RECENT_CHANGES), np.inf)

    @property
    def evaluations(self) -> int:
        return self.paid_evaluations + self.priced_moves + self.nodes

    @property
    def paid_evaluations(self) -> int:
        """The full ones, apart from those that were answered from memory."""
        return self.full_evaluations if self.account is None else self.account.paid

    @property
    def numbered_moves(self) -> int:
        work = self.work
        return work.useful_moves or max(1, sum(int(work.moves_in(each)) for each in range(work.neighbourhoods)))

    def update_units(self) -> None:
        """Tell the goal how large the changes seen by `observe` were. Older ones fade."""
        seen = self.change_counts > 0
        units = np.append(self.goal.units, self.goal.violation_unit)
        units[seen] = self.change_sums[seen] / self.change_counts[seen]
        # A few huge changes, such as a penalty in an objective, must not set the scale of all the rest.
        recent = np.sort(self.recent_changes, axis=1)
        medians = recent[np.arange(len(units)), np.isfinite(recent).sum(axis=1) // 2]
        units = np.minimum(units, MOST_MEAN_OVER_MEDIAN * medians)
        self.goal.units[:] = units[:-1]
        self.goal.violation_unit = float(units[-1])
        fading = np.where(self.change_counts > 1000, 0.5, 1.0)
        self.change_sums *= fading
        self.change_counts *= fading

    def hide_encoding(self) -> None:
        """For the built-in algorithms, whose loops then do not depend on it."""
        del self.encoding

    def share_step_sizes(self, other: "Search") -> None:
        self.change_sums, self.change_counts = other.change_sums, other.change_counts
        self.recent_changes = other.recent_changes

    @kernel
    def begin(self, constructing: bool) -> None:
        """Start towards the goal. This is one full evaluation.

        Args:
            constructing: Whether to start from a new solution, and not from `solution`.
        """
        self._leave()
        if constructing:
            self.work.construct(self.rng)
        else:
            self.work.load(self.solution)
        self._arrive()

    @kernel(inline=False)
    def resume(self) -> None:
        """As `begin` from `solution`. A loop that calls only this does not compile the construction."""
        self._leave()
        self.work.load(self.solution)
        self._arrive()

    @kernel(inline=False)
    def begin_from_offspring(self) -> None:
        """As `begin`, from a `solution` that the encoding has bred or built, and that the workspace may repair."""
        self._leave()
        self.work.load(self.solution)
        self.work.repair_offspring(self.rng)
        self._arrive()

    @kernel
    def _leave(self) -> None:
        self.save()
        copy_numbers(self.goal.limits, self.work.limits)
        self.steer()

    @kernel(inline=False)
    def _arrive(self) -> None:
        work = self.work
        work.retune()
        work.measure()
        self.full_evaluations += 1
        self.has_begun = True
        self.assess()
        self.settle(True, True)
        self.steer()

    @kernel
    def count_step(self, is_move: bool) -> None:
        """Count one evaluation.

        Args:
            is_move: Whether it was a move that was priced, and not a change that was measured.
        """
        if self.work.prices_by_evaluating if is_move else self.work.measures_by_evaluating:
            self.full_evaluations += 1
        else:
            self.priced_moves += 1

    @kernel
    def assess(self) -> float:
        """Judge the solution whose values the workspace reports.

        Returns:
            How much worse than the kept solution it is, under the aim. Negative if it is better.
        """
        work = self.work
        goal = self.goal
        for objective in range(len(work.values)):
            self.minimised[objective] = goal.signs[objective] * work.values[objective]
            self.smoothed[objective] = work.values[objective] + goal.signs[objective] * work.surplus[objective]
        if goal.by_dominance and self.needs_scores:
            self.score = self.archive.depth(self.minimised, goal.units)
            # A new point of the front is better than one that is known.
            if self.score == 0.0 and work.violation == 0.0 and self.archive.wants(self.minimised, 0.0):
                self.score = -1.0
        else:
            self.score = goal.score(self.smoothed)
        self.total_violation = goal.total_violation(self.smoothed, self._violation_to_steer_by())
        change = self.cost(self.score - self.kept_score, self.total_violation - self.kept_total_violation)
        if len(self.kept_compared) > 0:
            change += self.correction(work.values, work.compared_values, self.kept_values, self.kept_compared)
        return work.loss(change)

    @kernel
    def note_values(self) -> None:
        """In place of `assess`, for a loop that needs no cost."""
        for objective in range(len(self.minimised)):
            self.minimised[objective] = self.goal.signs[objective] * self.work.values[objective]

    @kernel(inline=True)
    def _violation_to_steer_by(self) -> float:
        """Constraints with weights of their own leave the penalty weight to the limits, so it is divided out."""
        work = self.work
        return work.weighted_violation / self.penalty_weight if work.weighs_constraints else work.violation

    @kernel(inline=False)
    def correction(self, values: Floats, compared: Floats, rival_values: Floats, rival_compared: Floats) -> float:
        """Apply the problem's `compared_by` to two points.

        Args:
            values: The objectives of one.
            compared: Its `compared_values`.
            rival_values: The objectives of the other.
            rival_compared: Its `compared_values`.

        Returns:
            What the comparison adds to the score by which the first is worse.
        """
        goal = self.goal
        point = self.smoothed
        objective = self.comparison.objective
        if len(compared) == 0 or goal.by_dominance:
            return 0.0
        copy_numbers(values, point)
        shortfall = self.comparison.shortfall(compared, rival_compared)
        point[objective] = rival_values[objective] + goal.signs[objective] * shortfall
        return goal.score(point) - goal.score(values)

    @kernel
    def settle(self, accepted: bool, applied: bool) -> None:
        """Offer the assessed solution to the archive, and keep or undo it.

        Args:
            accepted: Whether to keep it.
            applied: Whether the candidate has the change already. A move that was only priced has not.
        """
        work = self.work
        is_offered = self.offers_the_accepted if accepted else self.offers_the_refused
        if is_offered and self.archive.wants(self.minimised, work.violation) and work.confirms_report():
            self._settle_entry(accepted, applied)
        elif accepted:
            self.save()
            self._keep(applied)
        elif applied:
            work.undo()

    @kernel
    def offer(self) -> None:
        """Offer the assessed candidate to the archive, and leave it pending."""
        if self.archive.wants(self.minimised, self.work.violation) and self.work.confirms_report():
            self.work.store(self.archive.solutions[self._enter()], False)

    @kernel
    def _enter(self) -> int:
        slot = self.archive.add(self.minimised, self.work.violation)
        if slot == self.unsaved_slot:
            self.unsaved_slot = NO_SLOT
        return slot

    @kernel
    def fetch(self, row: int) -> None:
        """Copy a solution of this search's archive to `solution`.

        Args:
            row: Its row there.
        """
        self.save()
        copy_numbers(self.stored(row), self.solution)

    @kernel
    def stored(self, row: int) -> Ints:
        """As `fetch`, without a copy. The kept solution must have been saved."""
        slot = self.archive.home_slot(row)
        solution: Ints = self.front.solutions[slot] if slot >= 0 else self.archive.solutions[self.archive.slots[row]]
        return solution

    @kernel(inline=False)
    def _settle_entry(self, accepted: bool, applied: bool) -> None:
        slot = self._enter()
        if accepted:
            self.save()
            self.unsaved_slot = slot
            self._keep(applied)
        else:
            if not applied:
                self.work.apply()
            self.work.store(self.archive.solutions[slot], False)
            self.work.undo()

    @kernel
    def save(self) -> None:
        """Copy the kept solution to its slot in the archive, if that is still to be done.

        The copy is put off because, in a descent, each entry soon replaces the last.
        """
        if self.unsaved_slot != NO_SLOT:
            self.work.store(self.archive.solutions[self.unsaved_slot], True)
            self.unsaved_slot = NO_SLOT

    @kernel
    def _keep(self, applied: bool) -> None:
        work = self.work
        if not applied:
            work.apply()
        work.keep()
        copy_numbers(work.values, self.kept_values)
        copy_numbers(work.compared_values, self.kept_compared)
        self.kept_violation = work.violation
        self.kept_score = max(self.score, 0.0) if self.goal.by_dominance else self.score
        self.kept_total_violation = self.total_violation

    @kernel
    def cost(self, score: float, total_violation: float) -> float:
        return score + self.penalty_weight * self.step_cost * total_violation

    @kernel
    def observe(self) -> None:
        """Note how far the reported solution is from the kept one. The search learns its typical step from that."""
        count = len(self.kept_values)
        for index in range(count + 1):
            before = self.kept_values[index] if index < count else self.kept_violation
            change = abs((self.work.values[index] if index < count else self.work.violation) - before)
            if change > BEYOND_DRIFT * slack(before) and change < (math.inf if index < count else FAILED / 2):
                self.recent_changes[index, int(self.change_counts[index]) % RECENT_CHANGES] = change
                self.change_sums[index] += change
                self.change_counts[index] += 1

    @kernel
    def adapt_penalty(self, factor: float) -> None:
        """Raise or lower the penalty. Called again and again, this keeps the search feasible about half of the time.

        Args:
            factor: By how much, above 1.
        """
        if self.work.weighs_constraints:
            self._adapt_each_weight(factor)
        elif self.kept_total_violation == 0.0:
            self.penalty_weight = max(self.penalty_weight / factor, LEAST_PENALTY_WEIGHT)
        else:
            # A limit may be out of reach, and then the objective must still be heard.
            most = MOST_PENALTY_WEIGHT if self.kept_violation > 0.0 else MOST_PENALTY_WEIGHT_ON_LIMITS
            self.penalty_weight = min(self.penalty_weight * factor, most)
        self.steer()
        # Only a workspace that keeps running totals has a surplus, and only there is measuring free.
        if not self.work.measures_by_evaluating:
            self.work.measure()
            self.assess()
            self.kept_score = self.score
            self.kept_total_violation = self.total_violation

    @kernel
    def _adapt_each_weight(self, factor: float) -> None:
        goal = self.goal
        is_within_limits = goal.total_violation(self.kept_values, 0.0) == 0.0
        weight = self.penalty_weight / factor if is_within_limits else self.penalty_weight * factor
        self.penalty_weight = min(max(weight, LEAST_PENALTY_WEIGHT), MOST_PENALTY_WEIGHT_ON_LIMITS)
        self.work.adapt_constraint_weights(factor, LEAST_PENALTY_WEIGHT * goal.violation_unit)
        self.kept_total_violation = goal.total_violation(self.kept_values, self._violation_to_steer_by())

    @kernel(inline=False)
    def steer(self) -> None:
        """Tell the workspace what a unit of each objective costs, around the kept solution."""
        work = self.work
        goal = self.goal
        point = self.smoothed
        copy_numbers(self.kept_values, point)
        base = goal.score(point)
        step_cost = 0.0
        for objective in range(len(point)):
            unit = goal.units[objective]
            point[objective] += goal.signs[objective] * unit
            work.rates[objective] = max(abs(goal.slopes[objective]), (goal.score(point) - base) / unit)
            point[objective] = self.kept_values[objective]
            step_cost += work.rates[objective] * unit
        self.step_cost = step_cost
        work.penalty = (1.0 if work.weighs_constraints else self.penalty_weight) * step_cost / goal.violation_unit
        for objective in range(len(point)):
            if not math.isinf(goal.limits[objective]):
                work.rates[objective] += self.penalty_weight * step_cost / goal.units[objective]
        work.retune()
