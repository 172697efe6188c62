"""The linear relaxation of a traced model. It gives starts, and its reduced costs say which moves are worth trying."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from moco import LinearModel, PluginError, Run, Stint
from moco.arrays import Floats, Ints
from moco_algorithms.auto.parameters import Parameters
from moco_algorithms.components.highs import Highs


@dataclass(frozen=True)
class Relaxation:
    """`start` is its rounded solution, if that is a valid `x`."""

    reduced_costs: Floats
    start: Ints | None


class Relaxer:
    """HiGHS starts when this is made, and gets ready while the search does something else."""

    def __init__(self, run: Run) -> None:
        self.highs = Highs()
        self._run = run
        self._model: LinearModel | None = None
        self._factors, self._constants = np.zeros((2, 0))

    def solve(self, rates: Floats, limits: Floats | None, stint: Stint) -> Relaxation | None:
        """The rates of limited objectives are passed over. None if the stint ends first, or there is no optimum."""
        try:
            return self._solve(rates, limits, stint) if self._model or self._load(stint) else None
        except PluginError:
            self._run.notes.append("HiGHS failed on the linear relaxation, so the search continued without it.")
            return None

    def _load(self, stint: Stint) -> bool:
        from scipy.sparse import csr_array, vstack

        model = self._model = stint.search.work.linear_model()
        signs = self._run.preference.signs
        factors, constants = model.objectives()
        self._factors, self._constants = factors * signs[:, None], constants * signs
        rows = model.matrix()
        self.highs.load(model, vstack([rows, csr_array(self._factors)], "csr"), np.ones(rows.shape[0]), is_relaxed=True)
        return self.highs.receive_within(stint) is not None

    def _solve(self, rates: Floats, limits: Floats | None, stint: Stint) -> Relaxation | None:
        limits = np.full(len(rates), np.inf) if limits is None else limits * self._run.preference.signs
        costs = np.where(np.isinf(limits), rates, 0.0) @ self._factors
        if not costs.any():
            return None
        unit = np.abs(costs[costs != 0]).mean()
        self.highs.send(
            costs=costs / unit, limits=limits - self._constants, seconds=math.inf, nodes=1, seed=0, presolve=False
        )
        answer = self.highs.receive_within(stint) or {}
        if "reduced_costs" not in answer:
            return None
        assert self._model is not None and self._model.decode is not None
        start = np.asarray(self._model.decode(answer["solution"]), np.int64)
        return Relaxation(unit * answer["reduced_costs"], None if self._run.problem.encoding.fault(start) else start)


@contextlib.contextmanager
def relaxer_for(run: Run, parameters: Parameters) -> Iterator[Relaxer | None]:
    """None unless the model is linear and the budget affords it."""
    budget = run.budget
    is_affordable = budget.seconds >= parameters.least_seconds_to_relax
    is_affordable &= budget.evaluations >= parameters.least_evaluations_to_relax
    if not (run.searches[0].work.can_focus and is_affordable):
        yield None
        return
    relaxer = Relaxer(run)
    with contextlib.closing(relaxer.highs):
        yield relaxer
