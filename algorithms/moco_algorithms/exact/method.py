"""The exact algorithm: the single-objective subproblems that prove a front or an optimum."""

import contextlib
from dataclasses import dataclass
from typing import Any

from moco import Aim, Algorithm, InputError, LinearModel, MocoError, PluginError, Problem, Run
from moco.authoring import describe_error
from moco.scalarisers import Ranked, Weighted
from moco_algorithms.auto import Auto
from moco_algorithms.components.requirements import require
from moco_algorithms.exact.front import FrontProof
from moco_algorithms.exact.proof import Proof
from moco_algorithms.exact.scaling import ScaledRows
from moco_algorithms.exact.solver import Objectives, Solver

# Each process holds a copy of the model, so a large one does not get every thread.
TERMS_IN_ALL_PROCESSES = 20_000_000
LEAST_PROCESSES = 4
# The zones of a front grow as its points to the power of half the objectives.
MOST_OBJECTIVES_OF_A_FRONT = 8
# The heuristic run takes at most this share of the budget, and so many evaluations for the square of the size of x.
HEURISTIC_SHARE = 0.1
HEURISTIC_EFFORT = 10_000
SLOW_HEURISTIC_EFFORT = 100
LARGEST_SIZE_FOR_EFFORT = 100
NO_PROOF = (
    "There is no proof, since HiGHS cannot be trusted with these numbers, or the linear model differs from the "
    "problem. Round the numbers, and forbid a choice in place of giving it a huge cost."
)
GIVE_A_STEP = "If an objective moves in multiples of one amount, such as 0.01, give that to model.objective as step."


@dataclass
class Exact(Algorithm):
    """Proves the complete front, or the optimum of a ranking or a weighted sum, with HiGHS.

    It has no settings. The problem must have a `linear_model`. The result's `proved` says whether the budget was
    enough for a proof.

    Raises:
        InputError: From `solve`, if the problem has no linear model, or if a front of more than eight objectives is
            asked for.
    """

    def adapt(self, problem: Problem) -> Problem:
        # Here too, so that a study is refused before its first run.
        if type(problem).linear_model is Problem.linear_model and problem.linear_model() is None:
            reason = problem._why_not_linear()
            raise InputError(
                f"exact needs a linear model, and {problem.name} has none{f': {reason}' * bool(reason)}. "
                "Use auto, or add a linear_model method. moco derives that method from a model marked "
                "@moco.incremental whose objectives and constraints are all linear."
            )
        return problem

    def _require_suitable(self, problem: Problem, preference: Any) -> None:
        count = len(problem.objectives)
        if not _is_linear(preference) and count > MOST_OBJECTIVES_OF_A_FRONT:
            raise InputError(
                f"exact finds fronts of up to {MOST_OBJECTIVES_OF_A_FRONT} objectives, and {problem.name} has "
                f"{count}. Give --objective, --order, --limit, --weights or --scalariser sum, or use auto."
            )

    def search(self, run: Run) -> None:
        count = len(run.problem.objectives)
        preference = run.preference
        is_linear = _is_linear(preference)
        wants_front = count > 1 and not is_linear
        with contextlib.ExitStack() as processes:
            with run.off_the_clock():
                model = _model_of(run)
                objectives = Objectives(run, model)
                rows = ScaledRows(model)
                solvers = [
                    processes.enter_context(contextlib.closing(Solver(run, model, objectives)))
                    for _ in range(_processes_for(run, rows) if wants_front else 1)
                ]
                for solver in solvers:
                    solver.load(rows, has_many_jobs=wants_front)
            if wants_front and count > 2:
                _search_heuristically(run)
            # However short the budget, there is a solution to show.
            run.round(1.0, [lambda stint: run.begin(stint.search, Aim(objective=0))])
            proof = Proof(run, objectives, rows, solvers)
            front = FrontProof(run, objectives, proof)
            if count == 1:
                proof.ranking([0], proof.no_limits, 1)
            elif is_linear and isinstance(ranked := preference.scalariser, Ranked):
                proof.ranking(ranked.ranking, ranked.limits * preference.signs, max(1, len(ranked.order)))
            elif is_linear:
                proof.weighted_sum()
            else:
                front.prove()
            proof.review()
        if not proof.is_sound:
            run.proved = run.bound = None
            run.notes.append(NO_PROOF if objectives.steps.all() else f"{NO_PROOF} {GIVE_A_STEP}")
        elif proof.is_beyond_limits:
            run.notes.append("It is proved that no solution keeps the limits.")
        elif wants_front:
            front.report_what_is_left()
        if not run.is_over:
            run.stop("proof" if run.proved else "no proof")


def _is_linear(preference: Any) -> bool:
    return preference.mode == "single" and isinstance(preference.scalariser, Ranked | Weighted)


def _model_of(run: Run) -> LinearModel:
    try:
        model = run.problem.linear_model()
    except (MocoError, MemoryError):
        raise
    except Exception as error:
        raise PluginError(
            f"{run.problem.name}.linear_model raised {describe_error(error)}. Fix that method."
        ) from error
    require(run, "exact", "a linear model", isinstance(model, LinearModel))
    assert model is not None
    return model


def _processes_for(run: Run, rows: ScaledRows) -> int:
    return min(len(run.searches), max(LEAST_PROCESSES, TERMS_IN_ALL_PROCESSES // max(rows.matrix.nnz, 1)))


def _search_heuristically(run: Run) -> None:
    """Each point that is known saves a subproblem, and gives others a bound."""
    work = run.searches[0].work
    if work.neighbourhoods or work.can_rebuild:
        effort = HEURISTIC_EFFORT if run.loops.compiled and not work.prices_by_evaluating else SLOW_HEURISTIC_EFFORT
        size = min(run.problem.encoding.size, LARGEST_SIZE_FOR_EFFORT)
        with run.first_part(HEURISTIC_SHARE, most_evaluations=effort * size**2):
            Auto().search(run)
