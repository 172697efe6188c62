"""From a finished run to its result. No running total is reported: all is checked and priced in full."""

import json
import platform
from typing import Any

import numpy as np

from moco.arrays import Floats, Ints
from moco.blame import priced
from moco.compiler import machine_code
from moco.errors import PluginError
from moco.io.result_file import plain_data
from moco.problem import Problem
from moco.result import Result, Status, solutions_from
from moco.scalarisers import Ranked
from moco.search.run import Run
from moco.testing.workspaces import DISAGREEMENT
from moco.version import __version__

SLOWDOWN_OF_PLAIN_PYTHON = 200


def report(run: Run, record: dict[str, Any]) -> Result:
    problem = run.problem
    stored = [run.archive.solution(row) for row in range(run.archive.size)]
    if run.archive.least_violating is not None:
        stored = [run.archive.least_violating]
    for x in stored:
        if fault := problem.encoding.fault(x.astype(np.int64)):
            raise PluginError(f"The search of {problem.name} stored an invalid solution: {fault}. Check its moves.")
    claimed = run.values if run.archive.size else (run.archive.least_violating_values * run.preference.signs)[None]
    prices = [(numbers, 0.0 if run.archive.size else run.archive.least_violation) for numbers in claimed[: len(stored)]]
    for row in _rows_to_price_again(run, len(stored)):
        prices[row] = priced(problem, stored[row], by="verify")
    values = np.array([numbers for numbers, _ in prices]).reshape(len(stored), len(problem.objectives))
    if stored:
        _check_agreement(problem, claimed, values)

    feasible = [row for row, (_, violation) in enumerate(prices) if violation <= 0.0]
    rows = sorted(_non_dominated(values * run.preference.signs, feasible), key=lambda row: tuple(values[row]))
    front, kept = values[rows], [stored[row].copy() for row in rows]
    nearest = None
    if stored and not rows:
        row = min(range(len(prices)), key=lambda row: prices[row][1])
        nearest = {
            "values": values[row].tolist(),
            "violation": prices[row][1],
            "solution": _decode(problem, stored[row]),
        }

    recommended = run.preference.recommend(front) if rows else None
    ideal, nadir = (bound.tolist() if rows else None for bound in run.preference.scale(front))
    status: Status = "interrupted" if run.stopped_by in ("interrupt", "error") else "feasible" if rows else "unknown"
    versions = {"moco": __version__, "python": platform.python_version(), **machine_code.versions()}
    return Result(
        problem=problem.name,
        status=status,
        objectives=tuple(problem.objectives),
        values=front,
        solutions=solutions_from(kept, sum(x.nbytes for x in kept), lambda x: _decode(problem, x)),
        recommended=recommended,
        evaluations=run.evaluations,
        seconds=run.seconds,
        stopped_by=run.stopped_by or ("evaluations" if run.evaluations >= run.budget.evaluations else "time"),
        least_violating=nearest,
        evaluation_kinds={
            "full": sum(search.full_evaluations for search in run.searches),
            "moves": sum(search.priced_moves for search in run.searches),
        },
        ideal=ideal,
        nadir=nadir,
        notes=_notes(run, front, recommended),
        run=json.loads(json.dumps({**record, "versions": versions}, default=_recordable)),
        sketch=problem.sketch(),
    )


def _rows_to_price_again(run: Run, count: int) -> list[int]:
    """All, unless they were priced by `evaluate` itself, which may be slow. Then plain Python needs no second look, and
    compiled code gets as many as take about a hundredth of the run."""
    if not run.searches[0].work.prices_by_evaluating or type(run.problem).verify is not Problem.verify:
        return list(range(count))
    affordable = run.evaluations // len(run.searches) // (100 * SLOWDOWN_OF_PLAIN_PYTHON) if run.compiled else 0
    return sorted({int(row) for row in np.linspace(0, count - 1, min(count, affordable))})


def _decode(problem: Problem, x: Ints) -> Any:
    return problem.decode(x.astype(np.int64))


def _recordable(value: object) -> Any:
    try:
        return plain_data(value)
    except TypeError:
        return repr(value)


def _check_agreement(problem: Problem, claimed: Floats, truth: Floats) -> None:
    differs = np.abs(claimed - truth) > DISAGREEMENT * np.maximum(np.abs(truth).max(), 1.0)
    if differs.any():
        row = int(differs.any(axis=1).argmax())
        raise PluginError(
            f"The search of {problem.name} priced a solution at {claimed[row].tolist()}, and plain code at "
            f"{truth[row].tolist()}. Check its moves, and that evaluate gives the same values every time."
        )


def _non_dominated(minimised: Floats, rows: list[int]) -> list[int]:
    """Pricing again moves values by a rounding error, which can make neighbours on the front equal."""
    if not rows:
        return []
    rounded = np.round(minimised / np.maximum(np.abs(minimised).max(axis=0), 1e-300), 13)
    kept: list[int] = []
    best = np.empty_like(rounded)
    for row in sorted(rows, key=lambda row: tuple(rounded[row])):
        # In this order no row dominates one before it, and with two objectives only the last kept one matters.
        rivals = best[max(len(kept) - 1, 0) if rounded.shape[1] <= 2 else 0 : len(kept)]
        if not (rivals <= rounded[row]).all(axis=1).any():
            best[len(kept)] = rounded[row]
            kept.append(row)
    return kept


def _notes(run: Run, front: Floats, recommended: int | None) -> list[str]:
    notes, scalariser = [], run.preference.scalariser
    if run.archive.thinned:
        notes.append(
            f"The front outgrew its memory limit and was thinned to {run.archive.capacity} points. Its ends are kept."
        )
    if isinstance(scalariser, Ranked) and recommended is not None and scalariser.excess(front[recommended]).any():
        notes.append(
            f"No solution found keeps the limit {' and '.join(scalariser.limit)}; the recommended one comes nearest. "
            "Loosen the limit, or search for longer."
        )
    return notes
