"""The exact algorithm: the single-objective subproblems that prove a front or an optimum."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from moco import Aim, Algorithm, InputError, LinearModel, MocoError, PluginError, Problem, Run
from moco.arrays import Floats
from moco.authoring import describe_error
from moco.scalarisers import Ranked, Sum, Weighted
from moco_algorithms.components.aims import needs_ends
from moco_algorithms.components.requirements import require
from moco_algorithms.exact.scaling import ScaledRows
from moco_algorithms.exact.solver import RESOLUTION, Objectives, Solver, Subproblem

# Of the budget, for the ends that give a weighted sum its scale, and for a first try at those of a front.
SHARE_FOR_ENDS = 0.3
# An interval of the front that is wider than this share of it is halved, so that an unfinished front is evenly spread.
WIDEST_TO_SWEEP = 1 / 8
# Each holds a copy of the model.
MOST_PROCESSES = 4
NO_PROOF = (
    "There is no proof, since HiGHS cannot be trusted with these numbers, or the linear model differs from the "
    "problem. Round the numbers, and forbid a choice in place of giving it a huge cost."
)
GIVE_A_STEP = "If an objective moves in multiples of one amount, such as 0.01, give that to model.objective as step."


@dataclass
class Exact(Algorithm):
    """Proves the front of two objectives, or the optimum of a ranking or a weighted sum, with HiGHS.

    It has no settings. The problem must have a `linear_model`. The result's `proved` says whether the budget was
    enough for a proof.

    Raises:
        InputError: From `solve`, if the problem has no linear model, or if a front of more than two objectives is
            asked for.
    """

    def adapt(self, problem: Problem) -> Problem:
        # Here too, so that a study is refused before its first run.
        if type(problem).linear_model is Problem.linear_model and problem.linear_model() is None:
            reason = problem._why_not_linear()
            raise InputError(
                f"exact needs a linear model, and {problem.name} has none{f': {reason}' * bool(reason)}. "
                "Add one, or use auto. A model marked @moco.incremental has one by itself if it is sums of look-ups."
            )
        return problem

    def search(self, run: Run) -> None:
        count = len(run.problem.objectives)
        preference = run.preference
        is_linear = preference.mode == "single" and isinstance(preference.scalariser, Ranked | Weighted)
        wants_front = count == 2 and not is_linear
        with contextlib.ExitStack() as processes:
            with run.off_the_clock():
                model = _model_of(run)
                if count > 2 and not is_linear:
                    raise InputError(
                        f"exact finds fronts of two objectives, and {run.problem.name} has {count}. "
                        "Give --objective, --order, --limit, --weights or --scalariser sum."
                    )
                objectives = Objectives(run, model)
                rows = ScaledRows(model)
                solvers = [
                    processes.enter_context(contextlib.closing(Solver(run, model, objectives)))
                    for _ in run.searches[: MOST_PROCESSES if wants_front else 1]
                ]
                for solver in solvers:
                    solver.load(rows, has_many_jobs=wants_front)
            # However short the budget, there is a solution to show.
            run.round(1.0, [lambda stint: run.begin(stint.search, Aim(objective=0))])
            proof = _Proof(run, objectives, rows, solvers)
            if count == 1:
                proof.ranking([0], proof.no_limits, 1)
            elif is_linear and isinstance(ranked := preference.scalariser, Ranked):
                proof.ranking(ranked.ranking, ranked.limits * preference.signs, max(1, len(ranked.order)))
            elif is_linear:
                proof.weighted_sum()
            else:
                proof.front()
            proof.review()
        if not proof.is_sound:
            run.proved = run.bound = None
            run.notes.append(NO_PROOF if objectives.steps.all() else f"{NO_PROOF} {GIVE_A_STEP}")
        elif proof.is_beyond_limits:
            run.notes.append("It is proved that no solution keeps the limits.")
        if not run.is_over:
            run.stop("proof" if run.proved else "no proof")


def _model_of(run: Run) -> LinearModel:
    try:
        model = run.problem.linear_model()
    except (MocoError, MemoryError):
        raise
    except Exception as error:
        raise PluginError(f"{run.problem.name}.linear_model raised {describe_error(error)}. Mend it there.") from error
    require(run, "exact", "a linear model", isinstance(model, LinearModel))
    assert model is not None
    return model


class _Proof:
    """Solves subproblems until they prove what the run asks for. All values here are minimised."""

    def __init__(self, run: Run, objectives: Objectives, rows: ScaledRows, solvers: list[Solver]) -> None:
        self._run = run
        self._objectives = objectives
        self._solvers = solvers
        self._signs = run.preference.signs
        self.is_sound = rows.are_sound
        self.is_beyond_limits = False
        self._rows = rows
        self._solved: list[Subproblem] = []
        self._unconfirmed: list[Subproblem] = []
        self._unit_weights = np.eye(len(self._signs))
        self.no_limits = np.full(len(self._signs), np.inf)

    def _solve(self, subproblems: Sequence[Subproblem]) -> None:
        run = self._run
        solvers = self._solvers
        for first in range(0, len(subproblems), len(solvers)):
            pairs = zip(solvers, subproblems[first:], strict=False)
            run.round(1.0, [partial(solver.answer, subproblem) for solver, subproblem in pairs])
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
        self._solve(checks)
        return checks

    def _confirm(self) -> bool:
        """Whether the answers so far may stand as a proof. `review` finds those that a check has refuted."""
        if self.is_sound:
            checks = zip(self._unconfirmed, self._check(self._unconfirmed), strict=True)
            self._unconfirmed = [subproblem for subproblem, check in checks if check.status == "open"]
        return self.is_sound and not self._unconfirmed

    def review(self) -> None:
        """Check every answer against every solution that is known, and conclude whether there is none."""
        run = self._run
        unlimited = [subproblem for subproblem in self._solved if np.isinf(subproblem.limits).all()]
        if any(subproblem.status == "infeasible" for subproblem in unlimited) and self._confirm():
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

    def _bound(self, objective: int, subproblem: Subproblem) -> float:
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
            self._solve([subproblem])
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
            run.bound = self._bound(ranking[0], solved[0])
            last = solved[-1]
            if [subproblem.status for subproblem in solved] == ["optimal"] * named:
                run.proved = "optimal" if self._confirm() else None
                if last.values is not None:
                    # HiGHS may overstep a limit by more than the recommendation allows.
                    if isinstance(ranked := run.preference.scalariser, Ranked):
                        self.is_sound &= not ranked.excess(last.values[None] * self._signs).any()
                    self._lexicographic(ranking[named:], self._tightened(ranking[named - 1], last.limits, last.values))
        elif np.isfinite(limits).any():
            self.is_beyond_limits = self._confirm()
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
            self._solve([subproblem])
            has_settled = np.allclose(run.scale, (ideal, nadir), rtol=1e-9, atol=0.0)
            if has_settled and subproblem.status != "infeasible":
                bound = max(subproblem.bound, weights @ self._objectives.lowest)
                run.bound = float(bound - weights @ (ideal * self._signs))
                if isinstance(run.preference.scalariser, Sum):
                    run.bound *= run.preference.weight_sum * (-1 if (self._signs < 0).all() else 1)
            if subproblem.status != "optimal":
                return
            if has_settled:
                run.proved = "optimal" if self._confirm() else None
                return

    def front(self) -> None:
        """The augmented epsilon-constraint method.

        `intervals` are the ranges of the limited objective that may hold points yet to be found. An optimum under a
        limit rules out the range from its own value up to that limit.
        """
        run = self._run
        objectives = self._objectives
        ends = [
            Subproblem(weights, self.no_limits, SHARE_FOR_ENDS * min(len(self._solvers), 2) / 2)
            for weights in self._unit_weights
        ]
        self._solve(ends)
        if any(end.status == "infeasible" for end in ends):
            return
        run.bound = [self._bound(*pair) for pair in enumerate(ends)]
        lows = np.array(run.bound) * self._signs
        highs = [
            end.values[objective]
            if end.status == "optimal" and end.values is not None
            else objectives.highest[objective]
            for objective, end in enumerate(reversed(ends))
        ]
        # The objective with fewer possible values is the one to step through.
        value_counts = [
            (highs[each] - lows[each]) / step if step else math.inf for each, step in enumerate(objectives.steps)
        ]
        limited = int(value_counts[1] <= value_counts[0])
        free = 1 - limited
        width = max(highs[limited] - lows[limited], 0.0)
        weights = self._unit_weights[free].copy()
        if objectives.steps[free]:
            # However far the limited objective moves, it weighs less than one step of the free one.
            weights[limited] = objectives.steps[free] / (2 * width + 2 * objectives.resolution(limited, highs[limited]))

        intervals = [(min(lows[limited], highs[limited]), objectives.just_above(limited, highs[limited]))]
        while intervals and not run.is_over:
            intervals.sort(key=lambda interval: interval[0] - interval[1])
            taken = intervals[: len(self._solvers)]
            intervals = intervals[len(self._solvers) :]
            subproblems = []
            for low, high in taken:
                limits = self.no_limits.copy()
                is_wide = high - low > WIDEST_TO_SWEEP * width
                is_wide &= high - low > 4 * objectives.resolution(limited, high)
                limits[limited] = (low + high) / 2 if is_wide else high
                subproblems.append(Subproblem(weights, limits))
            self._solve(subproblems)
            for (low, high), subproblem in zip(taken, subproblems, strict=True):
                limit = subproblem.limits[limited]
                if subproblem.status == "open" or (subproblem.status == "optimal" and subproblem.values is None):
                    return
                if limit < high:
                    intervals.append((limit, high))
                if subproblem.status == "optimal" and subproblem.values is not None:
                    value = min(subproblem.values[limited], limit)
                    below = objectives.just_above(limited, value) - objectives.resolution(limited, value)
                    if not subproblem.is_sound:
                        below -= RESOLUTION * abs(value) * (subproblem.values[limited] > limit)
                        below = min(below, np.nextafter(limit, -np.inf) - objectives.resolution(limited, value))
                    if below >= low:
                        intervals.append((low, below))
        if not intervals and not run.archive.thinned and self._confirm():
            run.proved = "optimal"
            run.bound = (run.archive.values.min(axis=0) * self._signs + 0.0).tolist()
