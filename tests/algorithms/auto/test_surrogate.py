"""The surrogate's parts against independent truth, and what it gains."""

import moocore
import numpy as np
import pytest
from scipy.stats import multivariate_normal

import moco
from moco_algorithms.auto.surrogate.acquisition import Hypervolume, spread_rays
from moco_algorithms.auto.surrogate.features import Describer
from moco_algorithms.auto.surrogate.gaussian_process import LEAST_NOISE, NOISE, GaussianProcess, Pairs, own_products
from moco_algorithms.auto.surrogate.model import Model, Prediction
from tests.support.toy_problems import Toy, encodings

MIXED = moco.Composite(amount=moco.Reals(0, 1, n=3), kind=moco.Assignment(3, 4), tour=moco.Permutation(5, cycle=True))


def described(count, rng):
    describer = Describer(MIXED, np.random.default_rng(0))
    rows = np.zeros((count, MIXED.size), np.int64)
    for x in rows:
        MIXED.randomise(x, rng)
    targets = np.array([np.sin(3 * MIXED.amount.of(x)[0]) + (MIXED.kind.of(x) == 2).sum() for x in rows])
    return describer.describe(rows, list(map(describer.components_of, rows))), targets


def pairs_of(first, second):
    return Pairs.of(first, second, second.components.T.toarray())


def test_the_slope_is_that_of_the_marginal_likelihood():
    rng = np.random.default_rng(1)
    features, targets = described(25, rng)
    pairs, process = pairs_of(features, features), GaussianProcess(features.amounts.shape[1])
    point = process._logarithms = process._logarithms + rng.normal(0, 0.3, len(process._logarithms))
    slope = process._likelihood_slope(pairs, targets)

    def likelihood(logarithms):
        process._logarithms = logarithms
        kernel = process._kernel(pairs)[0]
        noise = np.exp(logarithms[NOISE]) + LEAST_NOISE * kernel.diagonal().mean()
        return multivariate_normal(cov=kernel + noise * np.eye(len(kernel))).logpdf(targets)

    differences = [(likelihood(point + step) - likelihood(point - step)) / 2e-4 for step in 1e-4 * np.eye(len(point))]
    np.testing.assert_allclose(slope, differences, rtol=1e-3, atol=1e-3)


def test_the_model_predicts_solutions_that_it_has_not_seen():
    rng = np.random.default_rng(1)
    (known, targets), (unknown, truth) = described(70, rng), described(40, rng)
    process = GaussianProcess(known.amounts.shape[1])
    process.tune(pairs_of(known, known), targets, 30)
    process.fit(pairs_of(known, known), targets)
    means, deviations = process.predict(pairs_of(unknown, known), own_products(unknown))
    assert np.std(means - truth) < 0.1 * np.std(truth) and (np.abs(means - truth) < 5 * deviations).all()


@pytest.mark.parametrize("objectives", [2, 3])
def test_the_gain_along_rays_follows_the_true_hypervolume(objectives):
    rng = np.random.default_rng(1)
    points = np.abs(rng.normal(size=(50, objectives)))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    front, others = points[:10], 0.97 * points[10:]
    criterion = Hypervolume(
        front, 0.0, np.full(objectives, 1.2), spread_rays(3000, objectives, rng), np.zeros(objectives)
    )
    gains = np.exp(criterion.gains(Prediction(others, 0 * others, np.ones(len(others)))))
    truth = [moocore.hypervolume(np.vstack([front, point]), 1.2) for point in others]
    assert np.corrcoef(gains, truth)[0, 1] > 0.98


@pytest.mark.parametrize("name", encodings(8))
def test_it_beats_a_genetic_algorithm_on_every_encoding(name):
    problem = Toy(encodings(8)[name], constrained=True)
    ours, theirs = (
        moco.solve(problem, evaluations=120, seed=1, **method).values * problem.signs
        for method in ({}, {"algorithm": "ga", "settings": {"population": 12}})
    )
    reference = np.vstack([ours, theirs]).max(axis=0) + 10
    assert moocore.hypervolume(ours, reference) >= moocore.hypervolume(theirs, reference)


class Bowl(moco.Problem):
    objectives = (moco.minimise("near"), moco.maximise("far"))
    encoding = moco.Reals(-1, 1, n=3)

    def evaluate(self, x):
        point = self.encoding.of(x)
        return ((point - 0.3) ** 2).sum(), point[0]


def test_it_follows_a_preference():
    result = moco.solve(Bowl(), objective="near", limit="far>=0.8", evaluations=150, seed=1)
    np.testing.assert_allclose(result.values[result.recommended], [0.25, 0.8], atol=0.03)


@pytest.mark.parametrize("scale", [0.0, 1e-200, 1e250])
def test_flat_tiny_and_huge_values_do_not_trouble_it(scale):
    class Scaled(Bowl):
        def evaluate(self, x):
            return scale * np.array(super().evaluate(x))

    assert moco.solve(Scaled(), evaluations=30, seed=1).evaluations == 30


def test_the_setting_overrides_the_budget(monkeypatch):
    fits, fit = [], Model.fit
    monkeypatch.setattr(Model, "fit", lambda *arguments: fits.append(1) or fit(*arguments))
    moco.solve(Bowl(), settings={"surrogate": False}, evaluations=40, seed=1)
    assert not fits
    moco.solve(Bowl(), settings={"surrogate": True}, evaluations=10**6, seed=1, callback=lambda progress: bool(fits))
    assert fits
