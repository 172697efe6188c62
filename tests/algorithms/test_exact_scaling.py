"""`exact` on models whose numbers differ widely in size."""

import itertools

import numpy as np
import pytest

import moco
from moco_algorithms.exact.solver import Solver, _implied_step
from moco_problems import MOSCP
from tests.support.location_truth import front_of

pytestmark = pytest.mark.usefixtures("interpreted")


class Rows(moco.Problem):
    def __init__(self, rows, lowest, highest, worths, step=1):
        self.step = step
        self.rows, self.lowest, self.highest, self.worths = map(np.array, (rows, lowest, highest, worths))
        self.objectives = (moco.maximise("worth"), moco.minimise("cost"))[: len(worths)]
        self.encoding = moco.Binary(self.rows.shape[1])

    def evaluate(self, x):
        return tuple(self.worths @ x)

    def violation(self, x):
        return np.maximum(0, np.maximum(self.lowest - self.rows @ x, self.rows @ x - self.highest)).sum()

    def linear_model(self):
        model = moco.LinearModel()
        taken = model.variables(self.encoding.size)
        model.add(model.rows(len(self.rows), lowest=self.lowest, highest=self.highest)[:, None], taken, self.rows)
        for worths in self.worths:
            model.objective(taken, worths, step=self.step)
        model.decode = lambda values: values.round().astype(int)
        return model


def checked_status(problem):
    every = map(np.array, itertools.product((0, 1), repeat=problem.encoding.size))
    feasible = [problem.evaluate(x) for x in every if not problem.violation(x)]
    result = moco.solve(problem, algorithm="exact", time=20, seed=1, threads=1)
    if result.status == "infeasible":
        assert not feasible
    elif result.status == "optimal":
        front = sorted(front_of(feasible, (-1, 1)[: len(problem.worths)]).tolist())
        np.testing.assert_allclose(result.values, front, rtol=0, atol=1e-6)
    else:
        assert result.stopped_by == "time" or (result.bound is None and "no proof" in result.notes[0])
    return result.status


def random_model(seed, large, large_worth=1, objectives=1):
    """Some solution meets each bound exactly, or nearly: tolerances matter the most there."""
    rng = np.random.default_rng(seed)

    def factors(count, size):
        digits, last_digits = rng.integers(1, 10, (2, count, 6))
        return digits * size + last_digits if seed % 3 == 0 else digits * rng.choice([1, size, size], digits.shape)

    rows, sides = factors(2, large), rng.integers(3, size=2)
    bounds = rows @ rng.integers(2, size=6) + rng.choice([0, 0, 0, 1], 2)
    lowest, highest = np.where(sides == 0, -np.inf, bounds), np.where(sides == 1, np.inf, bounds)
    return Rows(rows, lowest, highest, factors(objectives, large_worth))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("large", "large_worth", "objectives"),
    [(1, 1, 2), (10**4, 1, 1), (10**6, 1, 1), (10**7, 1, 1), (10**10, 1, 1), (1, 10**8, 2)],
)
def test_a_proof_agrees_with_brute_force(seed, large, large_worth, objectives):
    status = checked_status(random_model(seed, large, large_worth, objectives))
    assert status in ("optimal", "infeasible") or max(large, large_worth) > 10**4


def signed_model(seed, large):
    """Large terms that cancel leave the small ones to decide."""
    rng = np.random.default_rng(seed)
    rows = rng.integers(1, 10, (3, 7)) * rng.choice([1, large], (3, 7)) * rng.choice([1, 1, -1], (3, 7))
    bounds = rows @ rng.integers(2, size=7)
    lowest = np.where(rng.random(3) < 0.5, -np.inf, bounds)
    return Rows(rows, lowest, bounds, rng.integers(1, 10, (1, 7)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "sizes", "seeds", "least_share"),
    [
        (random_model, [10**6], range(50), 0.9),
        (random_model, [1, 10**6, 2], range(40), 0.8),
        (random_model, [10**10], range(50), 0.0),
        # Unchecked, HiGHS errs on about one such model in 600. Seed 186 is one.
        (signed_model, [10**6], range(150, 210), 0.9),
        (signed_model, [10**7], range(150, 190), 0.5),
    ],
)
def test_no_proof_is_false_and_enough_models_get_one(model, sizes, seeds, least_share):
    statuses = [checked_status(model(seed, *sizes)) for seed in seeds]
    assert statuses.count("optimal") + statuses.count("infeasible") >= least_share * len(seeds)


def prices(costs):
    """A model that states no step."""
    return Rows([[1] * 5], [0], [5], [[6, 24, 19, 27, 15], costs], step=0)


def test_prices_with_cents_get_a_proof_without_a_stated_step():
    assert checked_status(prices([25000.63, 19000.54, 8.93, 1.0, 1.01])) == "optimal"


def test_no_step_is_derived_from_a_continuous_variable():
    model = moco.LinearModel()
    model.variables(2)
    model.variables(1, whole=False)
    steps = [_implied_step(np.array(factors), model) for factors in ([0.5, 2, 0], [0.5, 2, 1], [1e-4, 1e7, 0])]
    assert steps == [0.5, 0, 0]


def test_the_note_advises_a_step_where_none_is_known():
    result = moco.solve(prices([25000.6, 19000.5, 8.9, 1 / 3, 1.0]), algorithm="exact", time=20, seed=1, threads=1)
    assert result.status == "feasible" and "as step" in result.notes[0]


@pytest.mark.parametrize(
    "model",
    [
        [
            [
                [20000, 70000, 4, 70000, 6, 4, 5],
                [5, 1, 50000, 10000, 80000, 2, 40000],
                [5, 50000, 20000, 3, 20000, 90000, 20000],
            ],
            [-np.inf, -np.inf, -np.inf],
            [160003, 60006, 70008],
            [[8, 5, 4, 9, 3, 8, 3]],
        ],
        [
            [
                [6, -500000, 600000, 4, -300000, -4, 300000],
                [3, -600000, 400000, 100000, -300000, -2, 800000],
                [7, 2, 200000, 500000, 200000, -1, 300000],
            ],
            [6, -np.inf, -np.inf],
            [6, 500003, 500007],
            [[5, 2, 1, 3, 1, 8, 2]],
        ],
        [
            [[3000000, -1000000, -1, -6000000, 5000000], [9, -1000000, -8000000, 9, 4]],
            [3000000, 9],
            [3000000, 9],
            [[7, 5, 7, 2, 2]],
        ],
        [
            [[1, 2, 8, 1, 8, 2]],
            [20],
            [np.inf],
            [[800000000, 100000000, 3, 300000000, 200000000, 600000000], [1, 9, 4, 200000000, 400000000, 8]],
        ],
    ],
)
def test_models_on_which_highs_errs(model):
    assert checked_status(Rows(*model)) != "infeasible"


class Narrowed(Rows):
    def linear_model(self):
        model = super().linear_model()
        model.add(model.rows(1, lowest=9), np.arange(3))
        return model


def test_a_wrong_model_is_blamed_only_where_its_numbers_are_harmless():
    with pytest.raises(moco.PluginError, match="rules out a solution"):
        checked_status(Narrowed([[1, 2, 3]], [0], [9], [[1, 1, 1]]))
    assert checked_status(Narrowed([[1, 2, 3e5]], [0], [9e5], [[1, 1, 1]])) == "feasible"


@pytest.mark.parametrize(("is_a_check", "status", "large"), [(False, "infeasible", 3), (True, "open", 3e5)])
def test_an_answer_that_the_check_does_not_repeat_is_no_proof_and_no_blame(is_a_check, status, large, monkeypatch):
    answer = Solver.answer

    def erring(self, subproblem, stint):
        if subproblem.is_a_check == is_a_check:
            subproblem.status = status
        else:
            answer(self, subproblem, stint)

    monkeypatch.setattr(Solver, "answer", erring)
    problem = Rows([[1, 2, large]], [0], [9e5], [[1, 1, 1]])
    assert moco.solve(problem, algorithm="exact", time=20, seed=1).status == "feasible"


def test_costs_in_millions_keep_their_proof():
    rng = np.random.default_rng(1)
    covers = (rng.random((8, 8)) < 0.25) | np.eye(8, dtype=bool)
    demand = np.exp(rng.uniform(3, np.log(3e7), 8)).round()
    problem = MOSCP(covers * 1.0, demand=demand, cost=rng.integers(3_000_000, 30_000_000, 8))
    front = front_of([problem.evaluate(np.array(x)) for x in itertools.product((0, 1), repeat=8)], (1, -1))
    result = moco.solve(problem, algorithm="exact", time=60, seed=1, threads=1)
    assert (result.status, result.values.tolist()) == ("optimal", front.tolist())


def test_a_solution_just_beyond_a_limit_proves_nothing():
    worths = [[60000006, 40000009, 40000004, 30000003], [30000004, 20000001, 60000006, 60000000]]
    problem = Rows([[1, 1, 1, 1]], [0], [4], worths, step=0)
    result = moco.solve(problem, algorithm="exact", limit="cost<=110000005", time=20, seed=1)
    assert result.status == "feasible" or result.values[result.recommended, 0] == 130000018
