"""From a finished run to its result. Nothing is reported on the search's word: all is checked and priced again."""

import json
import platform
from typing import Any

import numpy as np

from moco.arrays import Floats, Ints
from moco.compiler import machine_code
from moco.errors import PluginError
from moco.io.result_file import plain_data
from moco.problem import Problem, price_again
from moco.result import Result, Status, solutions_from
from moco.scalarisers import Ranked
from moco.search.run import Run
from moco.version import __version__

# Far above the drift of running totals, and far below any real mistake.
DISAGREEMENT = 1e-6


def report(run: Run, record: dict[str, Any]) -> Result:
    problem = run.problem
    stored = [run.archive.solution(row) for row in range(run.archive.size)]
    if run.archive.least_violating is not None:
        stored = [run.archive.least_violating]
    prices = [price_again(problem, x) for x in stored]
    values = np.array([numbers for numbers, _ in prices]).reshape(len(stored), len(problem.objectives))
    if run.archive.size:
        _check_agreement(problem, run.values, values)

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
    status: Status = "interrupted" if run.stopped_by == "interrupt" else "feasible" if rows else "unknown"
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


def _decode(problem: Problem, x: Ints) -> Any:
    return problem.decode(x.astype(np.int64))


def _recordable(value: object) -> Any:
    try:
        return plain_data(value)
    except TypeError:
        return repr(value)


def _check_agreement(problem: Problem, claimed: Floats, priced: Floats) -> None:
    differs = np.abs(claimed - priced) > DISAGREEMENT * np.maximum(np.abs(priced).max(), 1.0)
    if differs.any():
        row = int(differs.any(axis=1).argmax())
        raise PluginError(
            f"The search of {problem.name} priced a solution at {claimed[row].tolist()}, and plain code at "
            f"{priced[row].tolist()}. Check its moves, and that evaluate gives the same values every time."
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
