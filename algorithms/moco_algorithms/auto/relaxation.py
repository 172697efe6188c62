"""The linear relaxation of a traced model. It gives a start, and its reduced costs say which moves are worth trying."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from moco import Aim, LinearModel, PluginError, Run, Stint
from moco.arrays import Floats, Ints
from moco_algorithms.auto.parameters import Parameters
from moco_algorithms.components.highs import Highs


@dataclass(frozen=True)
class Relaxation:
    """`start` is its rounded solution, if that is a valid `x`."""

    reduced_costs: Floats
    start: Ints | None


def can_relax(run: Run, parameters: Parameters) -> bool:
    budget = run.budget
    is_affordable = budget.seconds >= parameters.least_seconds_to_relax
    is_affordable &= budget.evaluations >= parameters.least_evaluations_to_relax
    return run.searches[0].work.can_focus and is_affordable


def solve_relaxation(run: Run, parameters: Parameters, highs: Highs, aim: Aim) -> Relaxation | None:
    """Under the limits of `aim`, and at its rates around the first search's solution. None without an optimum."""
    from scipy.sparse import csr_array, vstack

    work = run.searches[0].work
    model: LinearModel = work.linear_model()
    signs = run.preference.signs
    factors, constants = model.objectives()
    limits = signs * (signs * np.inf if aim.limits is None else aim.limits)
    costs = np.where(np.isinf(limits), work.rates, 0.0) * signs @ factors
    if not costs.any():
        return None
    rows = model.matrix()
    highs.load(
        model, vstack([rows, csr_array(factors * signs[:, None])], "csr"), np.ones(rows.shape[0]), is_relaxed=True
    )
    unit = np.abs(costs[costs != 0]).mean()
    job: dict[str, Any] = {"seconds": math.inf, "nodes": 1, "seed": 0, "presolve": False}
    highs.send(costs=costs / unit, limits=limits - constants * signs, **job)
    answer: dict[str, Any] = {}

    def wait(stint: Stint) -> None:
        try:
            # Its first answer is to the model, and its second to the job.
            if highs.receive_within(stint):
                answer.update(highs.receive_within(stint) or {})
        except PluginError:
            run.notes.append("HiGHS failed on the linear relaxation, so the search went on without it.")

    run.round(parameters.most_relaxation_share, [wait])
    if "reduced_costs" not in answer:
        return None
    assert model.decode is not None
    start = np.asarray(model.decode(answer["solution"]), np.int64)
    return Relaxation(unit * answer["reduced_costs"], None if run.problem.encoding.fault(start) else start)
