"""Gaussian process regression (Rasmussen and Williams), with a kernel that suits discrete and mixed solutions.

The kernel is a sum: linear in the amounts, smooth in each amount alone, linear in the components, and Matérn's (3/2) in
a distance with a weight for each amount and one for the components. The marginal likelihood sets all the weights.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, lapack, solve_triangular

from moco.arrays import Floats
from moco_algorithms.auto.surrogate.features import Features

LINEAR, WAVES, COMPONENTS, MATERN, NOISE, SCALE, COMPONENT_SCALE, FIRST_RELEVANCE = range(8)
# The logarithm of each has a normal prior.
PRIOR_MEANS = (0.0, -2.0, -1.0, -1.0, -5.0, 0.0, -1.0)
PRIOR_DEVIATIONS = (3.0, 3.0, 3.0, 3.0, 3.0, 1.5, 2.0)
DEVIATION_OF_A_RELEVANCE = 1.5
LEAST_NOISE = 1e-6
MOST_LOGARITHM = 8.0
FIRST_STEP, MOST_STEP = 0.4, 1.0


@dataclass(frozen=True)
class Pairs:
    """Two sets of solutions, with the parts of the kernel between them that no hyperparameter changes."""

    first: Floats
    second: Floats
    products: Floats
    distinctness: Floats | float

    @classmethod
    def of(cls, first: Features, second: Features, second_components: Floats) -> "Pairs":
        """`second_components` is dense, with a column for each solution."""
        products = np.zeros((3, len(first.amounts), len(second.amounts)))
        products[LINEAR] = (first.amounts - 0.5) @ (second.amounts - 0.5).T * (4 / max(first.amounts.shape[1], 1))
        products[WAVES] = first.waves @ second.waves.T * (4 / max(first.waves.shape[1], 1))
        if not first.components.nnz:
            return cls(first.amounts, second.amounts, products, 0.0)
        products[COMPONENTS] = first.components @ second_components
        return cls(first.amounts, second.amounts, products, np.maximum(1 - products[COMPONENTS], 0))


def own_products(features: Features) -> Floats:
    """The diagonals of `Pairs.products`."""
    amounts, waves = features.amounts, features.waves
    linear = ((amounts - 0.5) ** 2).sum(axis=1) * (4 / max(amounts.shape[1], 1))
    components = np.full(len(amounts), float(features.components.nnz > 0))
    return np.array([linear, (waves**2).sum(axis=1) * (4 / max(waves.shape[1], 1)), components])


class GaussianProcess:
    """Of one target. It keeps its hyperparameters from fit to fit."""

    def __init__(self, amounts: int) -> None:
        self._means = np.append(PRIOR_MEANS, np.zeros(amounts))
        self._deviations = np.append(PRIOR_DEVIATIONS, np.full(amounts, DEVIATION_OF_A_RELEVANCE))
        self._logarithms = self._means.copy()

    def tune(self, pairs: Pairs, targets: Floats, steps: int) -> None:
        """Climb the posterior of the hyperparameters by Rprop (Riedmiller and Braun), which needs no scale."""
        standardised = self._standardise(targets)
        sizes = np.full(len(self._logarithms), FIRST_STEP)
        last_signs = np.zeros(len(sizes))
        for _ in range(steps):
            prior_slope = (self._means - self._logarithms) / self._deviations**2
            signs = np.sign(self._likelihood_slope(pairs, standardised) + prior_slope)
            turn = signs * last_signs
            sizes = np.minimum(sizes * np.where(turn > 0, 1.2, np.where(turn < 0, 0.5, 1.0)), MOST_STEP)
            self._logarithms = np.clip(self._logarithms + signs * sizes, -2 * MOST_LOGARITHM, MOST_LOGARITHM)
            last_signs = signs

    def fit(self, pairs: Pairs, targets: Floats) -> None:
        self._factor = self._factorise(self._kernel(pairs)[0])
        self._coefficients = lapack.dpotrs(self._factor, self._standardise(targets), lower=True)[0]

    def predict(self, pairs: Pairs, own: Floats) -> tuple[Floats, Floats]:
        """The mean and the standard deviation for the first solutions of `pairs`. The second are those of `fit`."""
        weights = np.exp(self._logarithms)
        between = self._kernel(pairs)[0]
        explained = solve_triangular(self._factor, between.T, lower=True, check_finite=False)
        variances = weights[:MATERN] @ own + weights[MATERN] + 1 + weights[NOISE] - (explained**2).sum(axis=0)
        means = self._centre + self._spread * (between @ self._coefficients)
        return means, self._spread * np.sqrt(np.maximum(variances, LEAST_NOISE))

    def _standardise(self, targets: Floats) -> Floats:
        self._centre, self._spread = targets.mean(), targets.std() or 1.0
        standardised: Floats = (targets - self._centre) / self._spread
        return standardised

    def _relevances(self) -> Floats:
        logarithms = self._logarithms[FIRST_RELEVANCE:]
        relevances: Floats = np.exp(logarithms + self._logarithms[SCALE]) * (4 / max(len(logarithms), 1))
        return relevances

    def _kernel(self, pairs: Pairs) -> tuple[Floats, Floats, Floats]:
        """Also the scaled distances, and Matérn's factor that decays with them."""
        weights = np.exp(self._logarithms[:FIRST_RELEVANCE])
        relevances = self._relevances()
        squares = (pairs.first * (-2 * relevances)) @ pairs.second.T
        squares += (pairs.first**2 @ relevances)[:, None] + pairs.second**2 @ relevances
        squares += weights[COMPONENT_SCALE] * pairs.distinctness
        distances = np.sqrt(3 * np.maximum(squares, 0))
        decay = weights[MATERN] * np.exp(-distances)
        # The constant lets the mean of the targets be uncertain too.
        return np.tensordot(weights[:MATERN], pairs.products, 1) + (1 + distances) * decay + 1, distances, decay

    def _factorise(self, kernel: Floats) -> Floats:
        noise = np.exp(self._logarithms[NOISE]) + LEAST_NOISE * kernel.diagonal().mean()
        while True:
            try:
                factor: Floats = cholesky(kernel + noise * np.eye(len(kernel)), lower=True, check_finite=False)
                return factor
            except np.linalg.LinAlgError:
                noise *= 100

    def _likelihood_slope(self, pairs: Pairs, targets: Floats) -> Floats:
        weights = np.exp(self._logarithms[:FIRST_RELEVANCE])
        kernel, distances, decay = self._kernel(pairs)
        lower = lapack.dpotri(self._factorise(kernel), lower=True)[0]
        inverse = lower + np.tril(lower, -1).T
        coefficients = inverse @ targets
        by_kernel = (np.outer(coefficients, coefficients) - inverse) / 2
        by_square = -1.5 * decay * by_kernel
        amounts = pairs.first
        slope = np.zeros(len(self._logarithms))
        slope[:MATERN] = weights[:MATERN] * np.tensordot(pairs.products, by_kernel, 2)
        slope[MATERN] = np.sum(by_kernel * (1 + distances) * decay)
        slope[NOISE] = weights[NOISE] * by_kernel.trace()
        slope[COMPONENT_SCALE] = weights[COMPONENT_SCALE] * np.sum(by_square * pairs.distinctness)
        by_relevance = 2 * (by_square.sum(axis=0) @ amounts**2 - (amounts * (by_square @ amounts)).sum(axis=0))
        slope[FIRST_RELEVANCE:] = self._relevances() * by_relevance
        slope[SCALE] = slope[FIRST_RELEVANCE:].sum()
        return slope
