"""From a finished run to its result."""

import json
import logging
import platform
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from moco.archive.dominance import non_dominated_rows
from moco.arrays import Floats, Ints
from moco.compiler import machine_code
from moco.core.failures import describe_failure
from moco.core.pricing import broken_by
from moco.core.problem import Problem, sketch_for
from moco.core.sketch import Sketch
from moco.fronts.assignments import numbering_decoder
from moco.fronts.front import Decode, Front, Status, solutions_from
from moco.fronts.picking import most_balanced, opens_nothing
from moco.fronts.result_file import plain_data
from moco.fronts.run_limits import RunLimits
from moco.scalarisers import Ranked
from moco.search.evaluation_notes import notes_on_evaluations
from moco.search.repricing import checked_solutions, reprice
from moco.search.run import Run
from moco.search.starts import Starts
from moco.system.blame import describe_error
from moco.version import __version__

ONE_POINT_IS_PROVED = (
    "Only the recommended point is proved optimal for your preference. The others were found on the way."
)

logger = logging.getLogger("moco")


def front_of(run: Run, starts: Starts | None, record: dict[str, Any]) -> Front:
    """`record` says how the run was asked for."""
    problem = run.problem
    stored = checked_solutions(run)
    values, violations = reprice(run, stored, starts)
    feasible = np.flatnonzero((violations <= 0.0) & (True if run.reported is None else run.reported))
    efficient = feasible[non_dominated_rows(values[feasible] * run.preference.signs)]
    rows = efficient[np.lexsort(values[efficient].T[::-1])].tolist()
    front = values[rows]

    notes = [*problem.input_notes, *run.notes]
    rename = problem._in_terms_of(starts.foremost, starts.count == 1) if starts and starts.loaded else None
    solutions = _solutions(problem, [stored[row].copy() for row in rows], rename, notes)
    nearest = None
    broken = {}
    if stored and not rows:
        row = int(violations.argmin())
        [solution] = _solutions(problem, [stored[row]], rename, notes)
        notes += problem._advice_when_infeasible(stored[row].astype(np.int64))
        broken = broken_by(problem, stored[row])
        nearest = {"values": values[row].tolist(), "violation": float(violations[row]), "solution": solution}
    sketch = _sketch(problem, [nearest["solution"]] if nearest else solutions, notes)
    is_empty = partial(opens_nothing, sketch, solutions)
    recommended = run.preference.recommend(front, is_empty) if rows else None
    # A search in parts may leave just the two ends, which are equally close to the ideal.
    has_only_ends = len(rows) == 2 and run.searches[0].work.elements_in_a_part > 0
    if rows and (problem._recommends_balanced or has_only_ends) and run.preference.mode != "single":
        recommended = most_balanced(front * run.preference.signs, is_empty)
    notes += _notes(run, front, recommended, RunLimits(problem.objectives, sketch, record))
    if recommended is not None and len(rows) > 1 and is_empty(recommended):
        nothing = "Visiting nothing" if sketch and sketch.paths else "Opening nothing"
        notes.append(f"{nothing} meets your preference best. Give the other objectives more weight, or a limit.")

    status, bound = _status_and_bound(run, has_points=bool(rows))
    if status == "optimal" and run.preference.mode == "single" and run.unexplored != 0 and len(rows) > 1:
        notes.append(ONE_POINT_IS_PROVED)
    ideal, nadir = (corner.tolist() if rows else None for corner in run.preference.scale(front))
    # A start's solutions may be among those that a proof has left out.
    unused = starts and (starts.unused or (run.reported is not None and starts.count))
    record = record | ({"unused_starts": unused} if unused else {})
    record["versions"] = {"moco": __version__, "python": platform.python_version(), **machine_code.versions()}
    return Front(
        problem=problem.name,
        status=status,
        objectives=tuple(problem.objectives),
        values=front,
        solutions=solutions,
        recommended=recommended,
        evaluations=run.meter.total_cost.evaluations,
        seconds=run.meter.total_cost.seconds,
        stopped_by=run.stopped_by or _spent_budget(run),
        bound=bound,
        least_violating=nearest,
        evaluation_kinds=_evaluation_kinds(run),
        ideal=ideal,
        nadir=nadir,
        notes=notes,
        run=json.loads(json.dumps(record, default=_recordable)),
        sketch=sketch,
        broken=broken,
        unexplored=run.unexplored,
        failed=run.failures.count,
    )


def _status_and_bound(run: Run, *, has_points: bool) -> tuple[Status, Any]:
    if run.proved == ("optimal" if has_points else "infeasible"):
        return run.proved, run.bound
    if run.stopped_by in ("interrupt", "error"):
        return "interrupted", run.bound
    if has_points and run.bound is None and (bound := _bound_that_is_met(run)) is not None:
        return "optimal", bound
    return "feasible" if has_points else "unknown", run.bound


def _evaluation_kinds(run: Run) -> dict[str, int]:
    nodes = sum(search.nodes for search in run.searches)
    return {
        "full": run.meter.start_cost.evaluations
        + sum(search.paid_evaluations for search in run.searches)
        - run.meter.refunded,
        "moves": sum(search.priced_moves for search in run.searches),
        **({"nodes": nodes} if nodes else {}),
    }


def _spent_budget(run: Run) -> str:
    if run.evaluations >= run.budget.evaluations:
        return "evaluations"
    return "time" if run.budget.seconds < np.inf else "rule"


def _bound_that_is_met(run: Run) -> float | None:
    """The best possible value of the one objective that was asked for, if the front has it."""
    ranked = run.preference.scalariser
    if not isinstance(ranked, Ranked) or len(ranked.order) != 1:
        return None
    objective = ranked.ranking[0]
    row = run.row_at_bound(objective, ranked.limits)
    return None if row is None else float(run.searches[0].work.best_possible[objective])


def _solutions(
    problem: Problem, kept: list[Ints], rename: Callable[[Any], Any] | None, notes: list[str]
) -> Sequence[Any]:
    """A faulty `decode` does not cost the user their run."""

    def decoded(decode: Decode, decode_numbered: Decode | None = None) -> Sequence[Any]:
        size = sum(max(x.nbytes, problem.solution_bytes) for x in kept)
        return solutions_from(kept, size, lambda x: decode(x.astype(np.int64)), decode_numbered)

    try:
        if rename is None:
            solutions = decoded(problem.decode, numbering_decoder(problem))
        else:
            solutions = decoded(lambda x: rename(problem.decode(x)))
        json.dumps(list(solutions[:1]), default=plain_data, allow_nan=False)
    except Exception as error:
        notes.append(
            f"The solutions are given as x, since {type(problem).__name__}.decode failed: {describe_error(error)}. "
            "Have it return lists, dicts, text and numbers."
        )
        logger.warning("%s", notes[-1])
        return decoded(problem.encoding.decode)
    return solutions


def _sketch(problem: Problem, solutions: Sequence[Any], notes: list[str]) -> Sketch | None:
    """A faulty `sketch` or `ways_used` does not cost the user their run either."""
    try:
        return sketch_for(problem, solutions)
    except Exception as error:
        notes.append(f"The result has no map, since {describe_failure(error, problem, 'sketch')}. Fix that method.")
        logger.warning("%s", notes[-1])
        return None


def _recordable(value: object) -> Any:
    try:
        return plain_data(value)
    except TypeError:
        return repr(value)


def _notes(run: Run, front: Floats, recommended: int | None, limits: RunLimits) -> list[str]:
    notes = list(notes_on_evaluations(run))
    scalariser = run.preference.scalariser
    if run.evaluations > run.budget.evaluations:
        notes.append(
            f"The algorithm made {run.evaluations:,} evaluations, and its budget was {run.budget.evaluations:,}. "
            "Change it to make at most one evaluation for each step that its moco.Stint allows."
        )
    if run.archive.thinned:
        notes.append(
            f"The front outgrew its memory limit and was thinned to {run.archive.capacity} points. "
            "The best point in each objective is kept."
        )
    if isinstance(scalariser, Ranked) and recommended is not None and scalariser.excess(front[recommended]).any():
        reached = limits.best_reached(front)
        is_hopeless = run.stopped_by == "no proof" or _is_beyond_the_best_possible(run, scalariser)
        notes.append(
            f"No solution found keeps the limit {' and '.join(limits.texts or scalariser.limit)}"
            f"{': ' * bool(reached)}{reached}; the recommended one comes nearest. "
            + ("Loosen the limit." if is_hopeless else "Loosen the limit, or search for longer.")
        )
    return notes


def _is_beyond_the_best_possible(run: Run, ranked: Ranked) -> bool:
    known = run.problem._best_conceivable()
    return bool(ranked.excess(np.array([known.get(each.name, np.nan) for each in run.problem.objectives])).any())
