"""From a finished run to its result. No running total is reported: all is checked and priced in full."""

import json
import logging
import platform
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from moco.archive.dominance import non_dominated_rows
from moco.arrays import Floats, Ints, evenly_spaced
from moco.compiler import machine_code
from moco.core.evaluable import is_overridden
from moco.core.failures import describe_failure, describe_solution
from moco.core.pricing import disagree, priced
from moco.core.problem import Problem, sketch_for
from moco.core.sketch import Sketch
from moco.errors import PluginError
from moco.fronts.front import Front, Status, solutions_from
from moco.fronts.picking import opens_nothing
from moco.fronts.result_file import plain_data
from moco.scalarisers import Ranked
from moco.search.run import Run
from moco.system.blame import describe_error
from moco.version import __version__

SLOWDOWN_OF_PLAIN_PYTHON = 200
SECONDS_FOR_A_SAMPLE = 0.2

logger = logging.getLogger("moco")


def front_of(run: Run, record: dict[str, Any]) -> Front:
    problem = run.problem
    if run.archive.size and not any(search.has_begun for search in run.searches):
        raise PluginError(
            "The algorithm filled the archive itself, so its evaluations were not counted. Derive it from "
            "moco_algorithms.PlainAlgorithm, and call tools.evaluate."
        )
    stored = [run.archive.solution(row) for row in range(run.archive.size)]
    if run.archive.least_violating is not None:
        stored = [run.archive.least_violating]
    for x in stored:
        if fault := problem.encoding.fault(x.astype(np.int64)):
            raise PluginError(f"The search of {problem.name} stored an invalid solution: {fault}. Check its moves.")
    prices = _prices(run, stored)
    values = np.array([numbers for numbers, _ in prices]).reshape(len(stored), len(problem.objectives))

    feasible = [row for row, (_, violation) in enumerate(prices) if violation <= 0.0]
    rows = [feasible[row] for row in non_dominated_rows(values[feasible] * run.preference.signs)]
    rows.sort(key=lambda row: tuple(values[row]))
    front, kept = values[rows], [stored[row].copy() for row in rows]
    notes, nearest = [*problem.input_notes, *run.notes], None
    solutions = _solutions(problem, kept, notes)
    if stored and not rows:
        row = min(range(len(prices)), key=lambda row: prices[row][1])
        [solution] = _solutions(problem, [stored[row]], notes)
        notes += problem._advice_when_infeasible(stored[row].astype(np.int64))
        nearest = {"values": values[row].tolist(), "violation": prices[row][1], "solution": solution}

    ideal, nadir = (bound.tolist() if rows else None for bound in run.preference.scale(front))
    status: Status = "interrupted" if run.stopped_by in ("interrupt", "error") else "feasible" if rows else "unknown"
    if status == "feasible" and run.bound is None and (bound := _bound_that_is_met(run)) is not None:
        run.proved, run.bound = "optimal", bound
    if run.proved == ("optimal" if rows else "infeasible"):
        status = run.proved
    nodes = sum(search.nodes for search in run.searches)
    versions = {"moco": __version__, "python": platform.python_version(), **machine_code.versions()}
    sketch = _sketch(problem, [nearest["solution"]] if nearest else solutions, notes)
    is_empty = partial(opens_nothing, sketch, solutions)
    recommended = run.preference.recommend(front, is_empty) if rows else None
    notes += _notes(run, front, recommended)
    if recommended is not None and len(rows) > 1 and is_empty(recommended):
        notes.append("Opening nothing meets your preference best. Give the other objectives more weight, or a limit.")
    record = record | ({"unused_starts": run.unused_starts} if run.unused_starts else {})
    return Front(
        problem=problem.name,
        status=status,
        objectives=tuple(problem.objectives),
        values=front,
        solutions=solutions,
        recommended=recommended,
        evaluations=run.spent.evaluations,
        seconds=run.spent.seconds,
        stopped_by=run.stopped_by or _spent_budget(run),
        bound=run.bound,
        least_violating=nearest,
        evaluation_kinds={
            "full": run.start_cost.evaluations + sum(search.full_evaluations for search in run.searches),
            "moves": sum(search.priced_moves for search in run.searches),
            **({"nodes": nodes} if nodes else {}),
        },
        ideal=ideal,
        nadir=nadir,
        notes=notes,
        run=json.loads(json.dumps({**record, "versions": versions}, default=_recordable)),
        sketch=sketch,
    )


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


def _prices(run: Run, stored: list[Ints]) -> list[tuple[Floats, float]]:
    """Running totals give way to plain code's. What `evaluate` itself gave stands, and a sample of it is checked."""
    problem, archive = run.problem, run.archive
    claimed = run.values if archive.size else (archive.least_violating_values * run.preference.signs)[None]
    prices = [(numbers, 0.0 if archive.size else archive.least_violation) for numbers in claimed[: len(stored)]]
    is_final = run.searches[0].work.prices_by_evaluating and not is_overridden(problem.verify)
    for row in _sample(run, len(stored)) if is_final else range(len(stored)):
        if run.was_evaluated_as_a_start(stored[row]) and not (is_final or is_overridden(problem.verify)):
            continue
        truth = priced(problem, stored[row], by="verify")
        if disagree(claimed[row], truth[0]):
            advice = "Look for an overflow, as in a narrow or unsigned type" if is_final else "Check its moves"
            raise PluginError(
                f"The search of {problem.name} priced x = {describe_solution(stored[row])} at {claimed[row].tolist()}, "
                f"and plain code at {truth[0].tolist()}. {advice}, and see that evaluate always gives the same values."
            )
        prices[row] = prices[row] if is_final else truth
    return prices


def _sample(run: Run, count: int) -> list[int]:
    """The ends first. An `evaluate` may be slow, so these are only as many as plain Python can price in a moment."""
    if not run.compiled or not count:
        return []
    seconds_each = SLOWDOWN_OF_PLAIN_PYTHON * run.spent.seconds * len(run.searches) / max(run.spent.evaluations, 1)
    affordable = min(count, int(SECONDS_FOR_A_SAMPLE / max(seconds_each, 1e-9)))
    ends = run.archive.values.argmin(axis=0).tolist() if run.archive.size else []
    return list(dict.fromkeys([*ends, *evenly_spaced(count, affordable)]))[:affordable]


def _solutions(problem: Problem, kept: list[Ints], notes: list[str]) -> Sequence[Any]:
    """A faulty `decode` does not cost the user their run."""

    def decoded(decode: Callable[[Ints], Any]) -> Sequence[Any]:
        return solutions_from(
            kept, sum(max(x.nbytes, problem.solution_bytes) for x in kept), lambda x: decode(x.astype(np.int64))
        )

    try:
        solutions = decoded(problem.decode)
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
    """Nor does a faulty `sketch` or `ways_used`."""
    try:
        return sketch_for(problem, solutions)
    except Exception as error:
        notes.append(f"The result has no map, since {describe_failure(error, problem, 'sketch')}. Mend it there.")
        logger.warning("%s", notes[-1])
        return None


def _recordable(value: object) -> Any:
    try:
        return plain_data(value)
    except TypeError:
        return repr(value)


def _notes(run: Run, front: Floats, recommended: int | None) -> list[str]:
    notes, scalariser = [], run.preference.scalariser
    if run.evaluations > run.budget.evaluations:
        notes.append(
            f"The algorithm made {run.evaluations:,} evaluations, and its budget was {run.budget.evaluations:,}. "
            "Have it make at most one in each step of its stint."
        )
    if run.archive.thinned:
        notes.append(
            f"The front outgrew its memory limit and was thinned to {run.archive.capacity} points. Its ends are kept."
        )
    if isinstance(scalariser, Ranked) and recommended is not None and scalariser.excess(front[recommended]).any():
        notes.append(
            f"No solution found keeps the limit {' and '.join(scalariser.limit)}; the recommended one comes nearest. "
            + ("Loosen the limit." if run.stopped_by == "no proof" else "Loosen the limit, or search for longer.")
        )
    return notes
