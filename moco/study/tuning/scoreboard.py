"""How good the runs are, on one scale for each instance, which moves as better fronts are found."""

import math
from collections.abc import Iterable

import numpy as np
from scipy import stats

from moco.archive.dominance import non_dominated
from moco.arrays import Floats
from moco.metrics.scaling import SCALED_REF_POINT, scale_of
from moco.metrics.summaries import indicators_of
from moco.metrics.volume import is_too_large_to_be_exact, volume_of
from moco.study.design import INDICATORS, Instance

# An algorithm's key or label, and a seed.
RunName = tuple[str, int]


class Scoreboard:
    """Of one instance. A lower loss is better, and a run that found nothing has an infinite one."""

    def __init__(self, instance: Instance, indicator: str) -> None:
        self._instance = instance
        self._indicator = indicator
        self._fronts: dict[RunName, Floats] = {}
        self._losses: dict[RunName, float] = {}
        self._best = np.empty((0, len(instance.objectives)))
        self._given = None if instance.reference is None else non_dominated(instance.reference * instance.signs)
        self._yardstick: Floats = np.empty(0)

    def __contains__(self, run: RunName) -> bool:
        return run in self._fronts

    def add(self, run: RunName, front: Floats) -> None:
        self._fronts[run] = non_dominated(front * self._instance.signs)
        self._best = non_dominated(np.vstack([self._best, self._fronts[run]]))

    def losses(self, runs: Iterable[RunName]) -> Floats:
        signs = self._instance.signs
        ideal, nadir = (None if each is None else each * signs for each in (self._instance.ideal, self._instance.nadir))
        reference = self._best if self._given is None else self._given
        scale = scale_of([reference, self._best], ideal, nadir)
        yardstick = np.vstack([scale.ideal, scale.nadir, *[reference] * (self._indicator != "hypervolume")])
        if not np.array_equal(yardstick, self._yardstick):
            self._yardstick = yardstick
            self._losses.clear()
        runs = list(runs)
        for run in set(runs) - self._losses.keys():
            loss = self._loss(scale.apply(self._fronts[run]), scale.apply(reference))
            # Rounded, so that no test finds a difference in the order of a sum.
            self._losses[run] = float(f"{loss:.12g}")
        return np.array([self._losses[run] for run in runs])

    def ranks(self, runs: Iterable[RunName] | None = None) -> dict[RunName, float]:
        """For each of these runs, or of all: the share of them that beat it, with ties as half."""
        names = list(dict.fromkeys(self._fronts if runs is None else runs))
        return dict(zip(names, (stats.rankdata(self.losses(names)) - 0.5) / max(len(names), 1), strict=True))

    def _loss(self, points: Floats, reference: Floats) -> float:
        if not len(points):
            return math.inf
        if self._indicator not in INDICATORS:
            return float(points[:, [each.name for each in self._instance.objectives].index(self._indicator)].min())
        corner = np.full(points.shape[1], SCALED_REF_POINT)
        is_approximate = is_too_large_to_be_exact(*points.shape)
        if self._indicator != "hypervolume":
            return indicators_of(points, reference, corner, is_approximate)[self._indicator]
        # Runs beyond the reference point would all tie at 0, and show the sampler no way. Their distance does.
        return -volume_of(points, corner, is_approximate) or float((points - corner).max(axis=1).min())
