"""Subproblems, the checks of their answers, and the proofs of one optimum."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from moco import PluginError, Run, Stint
from moco.arrays import Floats
from moco.scalarisers import Ranked, Sum
from moco_algorithms.components.aims import needs_ends
from moco_algorithms.exact.scaling import ScaledRows
from moco_algorithms.exact.solver import Objectives, Solver, Subproblem

# Of the budget, for the ends that give a weighted sum its scale, and for a first try at those of a front.
SHARE_FOR_ENDS = 0.3


class Proof:
    """Solves subproblems until they prove what the run asks for. All values here are minimised."""

    def __init__(self, run: Run, objectives: Objectives, rows: ScaledRows, solvers: list[Solver]) -> None:
        self._run = run
        self._objectives = objectives
        self._solvers = solvers
        self.solver_count = len(solvers)
        self._signs = run.preference.signs
        self.is_sound = rows.are_sound
        self.is_beyond_limits = False
        self._rows = rows
        self._solved: list[Subproblem] = []
        self._unconfirmed: list[Subproblem] = []
        self._unit_weights = np.eye(len(self._signs))
        self.no_limits = np.full(len(self._signs), np.inf)

    def solve(self, subproblems: Sequence[Subproblem]) -> None:
        """In one round. Each solver takes the next that is left, unless the run has to repeat exactly."""
        solvers = self._solvers[: len(subproblems)]
        shared = iter(subproblems)

        def answer_all(thread: int, stint: Stint) -> None:
            is_repeatable = self._run.budget.evaluations < math.inf
            for subproblem in subproblems[thread :: len(solvers)] if is_repeatable else shared:
                if stint.has_time and stint.evaluations_left > 0:
                    solvers[thread].answer(subproblem, stint)

        if solvers:
            self._run.round(1.0, [partial(answer_all, thread) for thread in range(len(solvers))])
        for subproblem in subproblems:
            # Without presolving, HiGHS often oversteps a limit on large values by its tolerance. That refutes nothing.
            if subproblem.is_a_check and not subproblem.is_sound and not self._rows.has_doubtful_constraints:
                continue
            self.is_sound &= subproblem.is_sound
            if subproblem.status != "open":
                self._solved.append(subproblem)
                if self._rows.are_doubtful and not subproblem.is_a_check:
                    self._unconfirmed.append(subproblem)

    def _check(self, subproblems: Sequence[Subproblem]) -> list[Subproblem]:
        checks = [Subproblem(each.weights, each.limits, is_a_check=True) for each in subproblems]
        self.solve(checks)
        return checks

    def confirm(self) -> bool:
        """Whether the answers so far may stand as a proof. `review` finds those that a check has refuted."""
        if self.is_sound:
            checks = zip(self._unconfirmed, self._check(self._unconfirmed), strict=True)
            self._unconfirmed = [subproblem for subproblem, check in checks if check.status == "open"]
        return self.is_sound and not self._unconfirmed

    def review(self) -> None:
        """Check every answer against every solution that is known, and conclude whether there is none."""
        run = self._run
        unlimited = [subproblem for subproblem in self._solved if np.isinf(subproblem.limits).all()]
        if any(subproblem.status == "infeasible" for subproblem in unlimited) and self.confirm():
            run.proved = "infeasible"
        points = run.archive.values
        refuted = [subproblem for subproblem in unlimited if subproblem.is_refuted_by(points, self._objectives)]
        # The model is to blame only if its numbers are harmless, and both ways of solving it miss the solution.
        if refuted and self.is_sound and not self._rows.are_doubtful:
            [check] = self._check(refuted[:1])
            if check.is_sound and check.is_refuted_by(run.archive.values, self._objectives):
                raise PluginError(
                    f"{run.problem.name}.linear_model rules out a solution that is feasible. Loosen its rows or bounds."
                )
        self.is_sound &= not any(subproblem.is_refuted_by(points, self._objectives) for subproblem in self._solved)

    def bound(self, objective: int, subproblem: Subproblem) -> float:
        """In the problem's own sign, from a subproblem about this objective alone."""
        bound = max(subproblem.bound, self._objectives.lowest[objective])
        if subproblem.status == "optimal" and subproblem.values is not None:
            bound = subproblem.values[objective]
        return float(bound * self._signs[objective]) + 0.0

    def _lexicographic(self, ranking: Sequence[int], limits: Floats, share: float = 1.0) -> list[Subproblem]:
        """Minimise each objective in turn, keeping the earlier optima. Stop at the first that gets no proof."""
        solved: list[Subproblem] = []
        for objective in ranking:
            subproblem = Subproblem(self._unit_weights[objective], limits, share)
            solved.append(subproblem)
            self.solve([subproblem])
            if subproblem.status != "optimal" or subproblem.values is None:
                break
            limits = self._tightened(objective, limits, subproblem.values)
        return solved

    def _tightened(self, objective: int, limits: Floats, values: Floats) -> Floats:
        limits = limits.copy()
        limits[objective] = min(limits[objective], self._objectives.just_above(objective, values[objective]))
        return limits

    def ranking(self, ranking: Sequence[int], limits: Floats, named: int) -> None:
        """The first `named` objectives are the request. The rest break ties while the budget lasts."""
        run = self._run
        solved = self._lexicographic(ranking[:named], limits)
        if solved[0].status != "infeasible":
            run.bound = self.bound(ranking[0], solved[0])
            last = solved[-1]
            if [subproblem.status for subproblem in solved] == ["optimal"] * named:
                run.proved = "optimal" if self.confirm() else None
                if last.values is not None:
                    # HiGHS may overstep a limit by more than the recommendation allows.
                    if isinstance(ranked := run.preference.scalariser, Ranked):
                        self.is_sound &= not ranked.excess(last.values[None] * self._signs).any()
                    self._lexicographic(ranking[named:], self._tightened(ranking[named - 1], last.limits, last.values))
        elif np.isfinite(limits).any():
            self.is_beyond_limits = self.confirm()
            # The plans that come nearest are at the ends of the limited objectives.
            for objective in np.flatnonzero(np.isfinite(limits)).tolist():
                self._lexicographic([objective, *(other for other in ranking if other != objective)], self.no_limits)

    def weighted_sum(self) -> None:
        """Under the scale that the result records. A new point can move that, and the sum is then solved again."""
        run = self._run
        count = len(self._signs)
        for objective in range(count) if needs_ends(run) else ():
            ranking = [objective, 1 - objective] if count == 2 else [objective]
            self._lexicographic(ranking, self.no_limits, SHARE_FOR_ENDS / count / len(ranking))
        while True:
            ideal, nadir = run.scale
            weights = run.preference.weights / np.abs(nadir - ideal)
            subproblem = Subproblem(weights, self.no_limits)
            self.solve([subproblem])
            has_settled = np.allclose(run.scale, (ideal, nadir), rtol=1e-9, atol=0.0)
            if has_settled and subproblem.status != "infeasible":
                bound = max(subproblem.bound, weights @ self._objectives.lowest)
                run.bound = float(bound - weights @ (ideal * self._signs))
                if isinstance(run.preference.scalariser, Sum):
                    run.bound *= run.preference.weight_sum * (-1 if (self._signs < 0).all() else 1)
            if subproblem.status != "optimal":
                return
            if has_settled:
                run.proved = "optimal" if self.confirm() else None
                return
