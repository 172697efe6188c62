"""No running total is reported: a run's solutions are checked, and priced again by the problem's plain code."""

import numpy as np

from moco.arrays import Floats, Ints, evenly_spaced
from moco.core.evaluable import is_overridden, tracer_of
from moco.core.evaluating import FAILED
from moco.core.failures import describe_solution
from moco.core.pricing import disagree, priced
from moco.errors import PluginError
from moco.search.run import Run
from moco.search.starts import Starts

SLOWDOWN_OF_PLAIN_PYTHON = 200
SECONDS_FOR_A_SAMPLE = 0.2
TRACED_ADVICE = "Convert narrow or unsigned arrays to int64 or float64, check any moves of your own"


def checked_solutions(run: Run) -> list[Ints]:
    """Those of the archive, or else the least violating one, if there is any."""
    archive = run.archive
    if archive.size and not run.meter.total_cost.evaluations and not any(search.has_begun for search in run.searches):
        raise PluginError(
            "The algorithm filled the archive itself, so its evaluations were not counted. Derive it from "
            "moco_algorithms.PlainAlgorithm, and call tools.evaluate."
        )
    stored = [archive.solution(row) for row in range(archive.size)]
    if archive.least_violating is not None and archive.least_violation != FAILED:
        stored = [archive.least_violating]
    for x in stored:
        if fault := run.problem.encoding.fault(x.astype(np.int64)):
            raise PluginError(f"The search of {run.problem.name} stored an invalid solution: {fault}. Check its moves.")
    return stored


def reprice(run: Run, stored: list[Ints], starts: Starts | None) -> tuple[Floats, Floats]:
    """The values and the violation of each. What `evaluate` itself gave stands, and only a sample of it is checked."""
    problem = run.problem
    archive = run.archive
    claimed = run.values if archive.size else (archive.least_violating_values * run.preference.signs)[None]
    values = claimed[: len(stored)].copy()
    violations = np.full(len(stored), 0.0 if archive.size else archive.least_violation)
    has_verify = is_overridden(problem.verify)
    if run.searches[0].work.prices_by_evaluating and not has_verify and not tracer_of(problem):
        if stored and not archive.size:
            # The search may have had a stand-in for an infinite value.
            known = run.ledger and run.ledger.look_up(stored[0])
            values[0] = known.values if known else priced(problem, stored[0])[0]
        sample = values.copy()
        for row in _sample(run, len(stored)):
            sample[row] = priced(problem, stored[row])[0]
        _compare(run, stored, values, sample, "Look for an overflow, as in a narrow or unsigned type")
        return values, violations
    for row, x in enumerate(stored):
        if has_verify or not (starts and starts.was_evaluated(x)):
            values[row], violations[row] = priced(problem, x, by="verify")
    _compare(run, stored, claimed[: len(stored)], values, TRACED_ADVICE if tracer_of(problem) else "Check its moves")
    return values, violations


def _compare(run: Run, stored: list[Ints], claimed: Floats, values: Floats, advice: str) -> None:
    for row in np.flatnonzero(disagree(claimed, values))[:1]:
        raise PluginError(
            f"The search of {run.problem.name} priced x = {describe_solution(stored[row])} at {claimed[row].tolist()}, "
            f"and plain code at {values[row].tolist()}. {advice}, and make sure that evaluate always gives the "
            "same values."
        )


def _sample(run: Run, count: int) -> list[int]:
    """The ends first. An `evaluate` may be slow, so these are only as many as plain Python can price in a moment."""
    if not run.loops.compiled or not count:
        return []
    cost = run.meter.total_cost
    seconds_each = SLOWDOWN_OF_PLAIN_PYTHON * cost.seconds * len(run.searches) / max(cost.evaluations, 1)
    affordable = min(count, int(SECONDS_FOR_A_SAMPLE / max(seconds_each, 1e-9)))
    ends = run.archive.values.argmin(axis=0).tolist() if run.archive.size else []
    return list(dict.fromkeys([*ends, *evenly_spaced(count, affordable)]))[:affordable]
