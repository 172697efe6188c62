"""How much a solution is expected to improve on the front, given a prediction of its values.

Each criterion is a set of scores, where more is better. A solution's gain is its mean expected improvement of them.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from moco.arrays import Floats
from moco_algorithms.auto.surrogate.model import Prediction

# A logistic distribution of this scale is nearest to the standard normal one.
LOGISTIC_SCALE = 0.588
LEAST_GAIN = 1e-300
LEAST_DEVIATION = 1e-9


class Criterion(ABC):
    def __init__(self, front: Floats, deviation_weight: float) -> None:
        self._deviation_weight = deviation_weight
        self._best = self._scores(front, np.zeros_like(front))[0].max(axis=0)

    @abstractmethod
    def _scores(self, means: Floats, deviations: Floats) -> tuple[Floats, Floats]:
        """A row of scores for each solution, and their standard deviations."""

    def _worth(self) -> Floats | float:
        """Of a unit of each score."""
        return 1.0

    def gains(self, prediction: Prediction) -> Floats:
        """Their logarithms."""
        scores, deviations = self._scores(prediction.means, prediction.deviations)
        least = LEAST_DEVIATION * np.abs(scores - self._best) + LEAST_GAIN
        scales = np.maximum(LOGISTIC_SCALE * self._deviation_weight * deviations, least)
        margins = (scores - self._best) / scales
        gains = (scales * np.logaddexp(0, margins) * self._worth()).mean(axis=1)
        # Where no gain is left, the nearest miss still ranks the solutions.
        nearest_miss = np.minimum(margins.max(axis=1), 0) * (gains < LEAST_GAIN)
        logarithms = np.log(gains + LEAST_GAIN) + nearest_miss + np.log(prediction.chances + LEAST_GAIN)
        finite: Floats = np.nan_to_num(logarithms)
        return finite

    def believe(self, prediction: Prediction) -> None:
        """Take solutions that are being evaluated as found, so that the next ones go elsewhere."""
        hoped = prediction.means - self._deviation_weight * prediction.deviations
        scores = self._scores(hoped, prediction.deviations)[0][prediction.chances > 0.5]
        self._best = np.vstack([self._best, scores]).max(axis=0)


class Hypervolume(Criterion):
    """The hypervolume is an integral over rays from the reference point, each as long as the front lets it be (Deng and
    Zhang; Golovin and Zhang). A sample of rays serves any number of objectives. Values stop at `least`."""

    def __init__(self, front: Floats, deviation_weight: float, reference: Floats, rays: Floats, least: Floats) -> None:
        self._least = least
        self._reference = reference
        self._inverse_rays = 1 / rays
        super().__init__(front, deviation_weight)

    def _scores(self, means: Floats, deviations: Floats) -> tuple[Floats, Floats]:
        deviations = np.where(means < self._least, 0.0, deviations)
        means = np.maximum(means, self._least)
        lengths = np.full((len(means), len(self._inverse_rays)), np.inf)
        spreads = np.zeros_like(lengths)
        for objective, inverse in enumerate(self._inverse_rays.T):
            allowed = np.outer(self._reference[objective] - means[:, objective], inverse)
            spreads = np.where(allowed < lengths, np.outer(deviations[:, objective], inverse), spreads)
            lengths = np.minimum(lengths, allowed)
        return lengths, spreads

    def _worth(self) -> Floats:
        worth: Floats = np.maximum(self._best, 1e-3) ** (len(self._reference) - 1)
        return worth


class Scalar(Criterion):
    """One function of the values, where less is better."""

    def __init__(self, front: Floats, deviation_weight: float, loss: Callable[[Floats], Floats]) -> None:
        self._loss = loss
        super().__init__(front, deviation_weight)

    def _scores(self, means: Floats, deviations: Floats) -> tuple[Floats, Floats]:
        losses = self._loss(means)
        return -losses[:, None], np.abs(self._loss(means + deviations) - losses)[:, None]


class Feasibility(Criterion):
    """Until a solution is feasible, only the chance of that counts."""

    def _scores(self, means: Floats, deviations: Floats) -> tuple[Floats, Floats]:
        return np.zeros((len(means), 1)), np.ones((len(means), 1))


def spread_rays(count: int, objectives: int, rng: np.random.Generator) -> Floats:
    if objectives == 2:
        angles = (np.arange(count) + rng.uniform(0.05, 0.95)) / count * np.pi / 2
        return np.column_stack([np.cos(angles), np.sin(angles)])
    rays = np.abs(rng.standard_normal((count * (objectives - 1), objectives))) + 1e-3
    unit: Floats = rays / np.linalg.norm(rays, axis=1, keepdims=True)
    return unit
