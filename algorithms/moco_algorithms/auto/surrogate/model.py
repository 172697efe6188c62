"""A Gaussian process for each objective and each constraint, on the evaluations that matter most."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from moco.arrays import Floats, Ints
from moco_algorithms.auto.surrogate.features import Describer, Features
from moco_algorithms.auto.surrogate.gaussian_process import GaussianProcess, Pairs, own_products
from moco_algorithms.auto.surrogate.history import History
from moco_algorithms.auto.surrogate.parameters import SurrogateParameters


@dataclass(frozen=True)
class Prediction:
    """For each solution: its minimised values, their standard deviations, and the chance that it is feasible."""

    means: Floats
    deviations: Floats
    chances: Floats

    def joined(self, other: "Prediction") -> "Prediction":
        return Prediction(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))

    def take(self, rows: Ints | slice) -> "Prediction":
        return Prediction(self.means[rows], self.deviations[rows], self.chances[rows])


class Model:
    def __init__(self, describer: Describer, parameters: SurrogateParameters, rng: np.random.Generator) -> None:
        self._describer = describer
        self._parameters = parameters
        self._rng = rng
        self._processes: list[GaussianProcess] = []
        self._usable: list[Ints] = []
        self._tuned_at = 0

    def fit(self, history: History, ranks: Ints) -> None:
        parameters = self._parameters
        rows = self._training_rows(ranks, parameters.training_points)
        self._objectives = history.values.shape[1]
        self._features = self._describer.describe(
            [history.solutions[row] for row in rows], [history.components[row] for row in rows]
        )
        self._components = self._features.components.T.toarray(order="C")
        pairs = self._pairs_with(self._features)
        targets = history.objective_targets(rows)
        targets += history.constraint_targets(rows, parameters.most_modelled_constraints)
        is_due = history.count >= parameters.growth_between_tunings * self._tuned_at
        self._tuned_at = history.count if is_due else self._tuned_at
        if len(targets) != len(self._processes):
            del self._processes[self._objectives :]
        self._usable = [np.flatnonzero(np.isfinite(target)) for target in targets]
        for number, (target, usable) in enumerate(zip(targets, self._usable, strict=True)):
            if is_new := number == len(self._processes):
                self._processes.append(GaussianProcess(self._features.amounts.shape[1]))
            process = self._processes[number]
            if len(usable) and (is_new or is_due):
                some = self._rng.permutation(usable)[: parameters.points_for_hyperparameters]
                process.tune(_among(pairs, some, some), target[some], parameters.tuning_steps[not is_new])
            if len(usable):
                process.fit(_among(pairs, usable, usable) if len(usable) < len(rows) else pairs, target[usable])

    def predict(self, solutions: Sequence[Ints]) -> Prediction:
        features = self._describer.describe(solutions, list(map(self._describer.components_of, solutions)))
        pairs, own = self._pairs_with(features), own_products(features)
        means, deviations = (
            np.zeros((len(self._processes), len(solutions))),
            np.ones((len(self._processes), len(solutions))),
        )
        for number, (process, usable) in enumerate(zip(self._processes, self._usable, strict=True)):
            if len(usable):
                is_whole = len(usable) == len(pairs.second)
                known = pairs if is_whole else _among(pairs, np.arange(len(solutions)), usable)
                means[number], deviations[number] = process.predict(known, own)
        count = self._objectives
        return Prediction(means[:count].T, deviations[:count].T, ndtr(-means[count:] / deviations[count:]).prod(axis=0))

    def _pairs_with(self, features: Features) -> Pairs:
        return Pairs.of(features, self._features, self._components)

    def _training_rows(self, ranks: Ints, most: int) -> Ints:
        """The latest, since they correct the model where it has just been wrong, and then the best."""
        if len(ranks) <= most:
            return np.arange(len(ranks))
        priority = ranks + self._rng.random(len(ranks))
        priority[-(most // 2) :] = -1
        return np.sort(priority.argsort(kind="stable")[:most])


def _among(pairs: Pairs, first: Ints, second: Ints) -> Pairs:
    cells = np.ix_(first, second)
    distinctness = pairs.distinctness[cells] if isinstance(pairs.distinctness, np.ndarray) else 0.0
    return Pairs(pairs.first[first], pairs.second[second], pairs.products[:, cells[0], cells[1]], distinctness)
