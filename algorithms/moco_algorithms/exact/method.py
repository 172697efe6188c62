"""The exact algorithm: which questions prove what a run asks for."""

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
from moco_algorithms.exact.solver import RESOLUTION, Objectives, Question, Solver

# Of the budget, for the ends that give a weighted sum its scale, and for a first try at those of a front.
SHARE_FOR_ENDS = 0.3
# A stretch of the front that is wider than this share of it is halved, so that an unfinished front is evenly spread.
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
        if type(problem).linear_model is Problem.linear_model:
            raise InputError(f"exact needs a linear model, and {problem.name} has none. Add one, or use auto.")
        return problem

    def search(self, run: Run) -> None:
        count, preference = len(run.problem.objectives), run.preference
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
    """All values here are minimised."""

    def __init__(self, run: Run, objectives: Objectives, rows: ScaledRows, solvers: list[Solver]) -> None:
        self._run, self._objectives, self._solvers = run, objectives, solvers
        self._signs = run.preference.signs
        self.is_sound = rows.are_sound
        self.is_beyond_limits = False
        self._rows = rows
        self._answered: list[Question] = []
        self._unconfirmed: list[Question] = []
        self._only = np.eye(len(self._signs))
        self.no_limits = np.full(len(self._signs), np.inf)

    def _ask(self, questions: Sequence[Question]) -> None:
        run, solvers = self._run, self._solvers
        for first in range(0, len(questions), len(solvers)):
            pairs = zip(solvers, questions[first:], strict=False)
            run.round(1.0, [partial(solver.answer, question) for solver, question in pairs])
        for question in questions:
            # Without presolving, HiGHS often oversteps a limit on large values by its tolerance. That refutes nothing.
            if question.is_a_check and not question.is_sound and not self._rows.has_doubtful_constraints:
                continue
            self.is_sound &= question.is_sound
            if question.status != "open":
                self._answered.append(question)
                if self._rows.are_doubtful and not question.is_a_check:
                    self._unconfirmed.append(question)

    def _check(self, questions: Sequence[Question]) -> list[Question]:
        self._ask(checks := [Question(question.rates, question.limits, is_a_check=True) for question in questions])
        return checks

    def _confirm(self) -> bool:
        """Whether the answers so far may stand as a proof. `review` finds those that a check has refuted."""
        if self.is_sound:
            checks = zip(self._unconfirmed, self._check(self._unconfirmed), strict=True)
            self._unconfirmed = [question for question, check in checks if check.status == "open"]
        return self.is_sound and not self._unconfirmed

    def review(self) -> None:
        """Hold every answer against every solution that is known, and conclude whether there is none."""
        run = self._run
        unlimited = [question for question in self._answered if np.isinf(question.limits).all()]
        if any(question.status == "infeasible" for question in unlimited) and self._confirm():
            run.proved = "infeasible"
        points = run.archive.values
        refuted = [question for question in unlimited if question.is_refuted_by(points, self._objectives)]
        # The model is to blame only if its numbers are harmless, and both ways of solving it miss the solution.
        if refuted and self.is_sound and not self._rows.are_doubtful:
            [check] = self._check(refuted[:1])
            if check.is_sound and check.is_refuted_by(run.archive.values, self._objectives):
                raise PluginError(
                    f"{run.problem.name}.linear_model rules out a solution that is feasible. Loosen its rows or bounds."
                )
        self.is_sound &= not any(question.is_refuted_by(points, self._objectives) for question in self._answered)

    def _bound(self, objective: int, question: Question) -> float:
        """In the problem's own sign, from a question about this objective alone."""
        bound = max(question.bound, self._objectives.lowest[objective])
        if question.status == "optimal" and question.values is not None:
            bound = question.values[objective]
        return float(bound * self._signs[objective]) + 0.0

    def _in_order(self, ranking: Sequence[int], limits: Floats, share: float = 1.0) -> list[Question]:
        """Each objective in turn, while those before it keep their optimum. It ends at the first without a proof."""
        asked: list[Question] = []
        for objective in ranking:
            asked.append(question := Question(self._only[objective], limits, share))
            self._ask([question])
            if question.status != "optimal" or question.values is None:
                break
            limits = self._keeping(objective, limits, question.values)
        return asked

    def _keeping(self, objective: int, limits: Floats, values: Floats) -> Floats:
        limits = limits.copy()
        limits[objective] = min(limits[objective], self._objectives.just_above(objective, values[objective]))
        return limits

    def ranking(self, ranking: Sequence[int], limits: Floats, named: int) -> None:
        """The first `named` objectives are the request. The rest break ties while the budget lasts."""
        run, asked = self._run, self._in_order(ranking[:named], limits)
        if asked[0].status != "infeasible":
            run.bound, last = self._bound(ranking[0], asked[0]), asked[-1]
            if [question.status for question in asked] == ["optimal"] * named:
                run.proved = "optimal" if self._confirm() else None
                if last.values is not None:
                    # HiGHS may overstep a limit by more than the recommendation allows.
                    if isinstance(ranked := run.preference.scalariser, Ranked):
                        self.is_sound &= not ranked.excess(last.values[None] * self._signs).any()
                    self._in_order(ranking[named:], self._keeping(ranking[named - 1], last.limits, last.values))
        elif np.isfinite(limits).any():
            self.is_beyond_limits = self._confirm()
            # The plans that come nearest are at the ends of the limited objectives.
            for objective in np.flatnonzero(np.isfinite(limits)).tolist():
                self._in_order([objective, *(other for other in ranking if other != objective)], self.no_limits)

    def weighted_sum(self) -> None:
        """Under the scale that the result records. A new point can move that, and the sum is then solved again."""
        run, count = self._run, len(self._signs)
        for objective in range(count) if needs_ends(run) else ():
            ranking = [objective, 1 - objective] if count == 2 else [objective]
            self._in_order(ranking, self.no_limits, SHARE_FOR_ENDS / count / len(ranking))
        while True:
            ideal, nadir = run.scale
            rates = run.preference.weights / np.abs(nadir - ideal)
            self._ask([question := Question(rates, self.no_limits)])
            has_settled = np.allclose(run.scale, (ideal, nadir), rtol=1e-9, atol=0.0)
            if has_settled and question.status != "infeasible":
                bound = max(question.bound, rates @ self._objectives.lowest)
                run.bound = float(bound - rates @ (ideal * self._signs))
                if isinstance(run.preference.scalariser, Sum):
                    run.bound *= run.preference.weight_sum * (-1 if (self._signs < 0).all() else 1)
            if question.status != "optimal":
                return
            if has_settled:
                run.proved = "optimal" if self._confirm() else None
                return

    def front(self) -> None:
        """The augmented epsilon-constraint method. A *stretch* is a range of the limited objective that may hold
        points yet to be found. An optimum under a limit settles all from its own value up to that limit."""
        run, objectives = self._run, self._objectives
        ends = [
            Question(rates, self.no_limits, SHARE_FOR_ENDS * min(len(self._solvers), 2) / 2) for rates in self._only
        ]
        self._ask(ends)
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
        levels = [(highs[each] - lows[each]) / step if step else math.inf for each, step in enumerate(objectives.steps)]
        limited = int(levels[1] <= levels[0])
        free, width = 1 - limited, max(highs[limited] - lows[limited], 0.0)
        rates = self._only[free].copy()
        if objectives.steps[free]:
            # However far the limited objective moves, it weighs less than one step of the free one.
            rates[limited] = objectives.steps[free] / (2 * width + 2 * objectives.resolution(limited, highs[limited]))

        stretches = [(min(lows[limited], highs[limited]), objectives.just_above(limited, highs[limited]))]
        while stretches and not run.is_over:
            stretches.sort(key=lambda stretch: stretch[0] - stretch[1])
            taken, stretches = stretches[: len(self._solvers)], stretches[len(self._solvers) :]
            questions = []
            for low, high in taken:
                limits, is_wide = self.no_limits.copy(), high - low > WIDEST_TO_SWEEP * width
                is_wide &= high - low > 4 * objectives.resolution(limited, high)
                limits[limited] = (low + high) / 2 if is_wide else high
                questions.append(Question(rates, limits))
            self._ask(questions)
            for (low, high), question in zip(taken, questions, strict=True):
                limit = question.limits[limited]
                if question.status == "open" or (question.status == "optimal" and question.values is None):
                    return
                if limit < high:
                    stretches.append((limit, high))
                if question.status == "optimal" and question.values is not None:
                    value = min(question.values[limited], limit)
                    below = objectives.just_above(limited, value) - objectives.resolution(limited, value)
                    if not question.is_sound:
                        below -= RESOLUTION * abs(value) * (question.values[limited] > limit)
                        below = min(below, np.nextafter(limit, -np.inf) - objectives.resolution(limited, value))
                    if below >= low:
                        stretches.append((low, below))
        if not stretches and not run.archive.thinned and self._confirm():
            run.proved, run.bound = "optimal", (run.archive.values.min(axis=0) * self._signs + 0.0).tolist()
