"""Complete and unfinished fronts of three objectives and more."""

import itertools

import moocore
import numpy as np
import pytest
from scipy.spatial.distance import cdist

import moco
from moco_algorithms.exact.front import FrontProof
from moco_algorithms.exact.solver import Solver
from moco_algorithms.exact.zones import Zones
from tests.support.location_truth import queue_case

pytestmark = pytest.mark.usefixtures("interpreted")


class Bag(moco.Problem):
    """With few distinct profits there are many ties. With real ones no objective has a step."""

    def __init__(self, objectives, items=10, most=30, seed=0):
        rng = np.random.default_rng(seed)
        self.objectives = [(moco.minimise if each == 1 else moco.maximise)(f"f{each}") for each in range(objectives)]
        self.signs = np.where(np.arange(objectives) == 1, 1, -1)
        self.encoding = moco.Binary(items)
        profits = rng.integers(1, most, (objectives, items)) if most else rng.uniform(1, 30, (objectives, items))
        self.table, self.weight = -self.signs[:, None] * profits, rng.integers(1, 30, items)

    @moco.incremental
    def evaluate(self, x):
        return self.table @ x

    @moco.incremental
    def violations(self, x):
        return {"weight": self.weight @ x - self.weight.sum() // 2}

    def front(self):
        every = np.array(list(itertools.product((0, 1), repeat=len(self.weight))))
        values = every[every @ self.weight <= self.weight.sum() // 2] @ self.table.T
        return np.array(sorted((moocore.filter_dominated(values * self.signs) * self.signs).tolist()))


def exact(problem, **request):
    return moco.solve(problem, **{"algorithm": "exact", "time": 200, "seed": 1, **request})


@pytest.fixture
def without_a_heuristic(monkeypatch):
    monkeypatch.setattr("moco_algorithms.exact.method._search_heuristically", lambda run: None)


@pytest.fixture
def solves(monkeypatch):
    asked, answer = [], Solver.answer
    monkeypatch.setattr(Solver, "answer", lambda self, *rest: asked.append(rest[0]) or answer(self, *rest))
    return asked


@pytest.mark.parametrize("objectives", [2, 3, 4, 6])
def test_the_zones_hold_just_the_points_that_nothing_known_is_as_good_as(objectives):
    rng = np.random.default_rng(objectives)
    known = moocore.filter_dominated(rng.multinomial(12, np.ones(objectives) / objectives, 60).astype(float))
    zones = Zones(objectives)
    for point in known:
        zones.split(point, point - 0.5)
    samples = rng.integers(0, 10, (3000, 1, objectives))
    assert ((samples <= zones.limits).all(axis=2).any(axis=1) == ~(known <= samples).all(axis=2).any(axis=1)).all()
    assert (zones.limits[:, None] <= zones.limits).all(axis=2).sum() == len(zones)


@pytest.mark.parametrize(("objectives", "most"), [(3, 30), (3, 3), (3, None), (4, 30), (5, 4), (6, None)])
@pytest.mark.parametrize("threads", [1, 2])
def test_the_proof_alone_finds_the_front_of_brute_force(objectives, most, threads, without_a_heuristic):
    problem = Bag(objectives, 11 - objectives // 2, most, seed=threads)
    result = exact(problem, threads=threads)
    assert (result.status, result.unexplored, result.notes) == ("optimal", 0, [])
    assert result.values == pytest.approx(problem.front())


@pytest.mark.slow
def test_a_start_and_a_heuristic_run_each_save_subproblems(solves, monkeypatch):
    problem = Bag(3, 12, 300)
    result, counts = exact(problem), [len(solves)]
    monkeypatch.setattr("moco_algorithms.exact.method._search_heuristically", lambda run: None)
    for start in (result, None):
        solves.clear()
        assert exact(problem, start=start).values.tolist() == result.values.tolist() == problem.front().tolist()
        counts.append(len(solves))
    assert max(counts[:2]) < counts[2] <= 6 + 3 * len(result.values)


@pytest.mark.slow
def test_the_three_objectives_of_queues():
    problem, front = queue_case(1)
    result = exact(problem, threads=2)
    assert result.status == "optimal"
    assert result.values == pytest.approx(front)


@pytest.mark.slow
@pytest.mark.parametrize("most", [300, None])
def test_an_unfinished_front_holds_only_efficient_points(most, solves, tmp_path):
    problem = Bag(4, 17, most, seed=1)
    front = problem.front()
    shares = []
    for wanted in (20, 60):
        solves.clear()
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("moco.search.monitor.SECONDS_BETWEEN_CALLBACKS", 0)
            patch.setattr("moco_algorithms.exact.method.SLOW_HEURISTIC_EFFORT", 10)
            result = exact(
                problem, time=None, evaluations=10**9, callback=lambda _, wanted=wanted: len(solves) >= wanted
            )
        assert result.status == "feasible" and "the result holds only those" in result.notes[0]
        assert np.abs(result.values[:, None] - front).sum(axis=2).min(axis=1).max() < 1e-6
        assert (result.values * problem.signs).min(axis=0) == pytest.approx((front * problem.signs).min(axis=0))
        shares.append(result.unexplored)
    assert 0 < shares[1] < shares[0] < 1
    result.save(tmp_path / "result.json")
    assert moco.Result.load(tmp_path / "result.json").unexplored == result.unexplored


@pytest.mark.slow
def test_an_unfinished_front_leaves_smaller_gaps_than_random_points_of_the_whole(solves, monkeypatch):
    monkeypatch.setattr("moco.search.monitor.SECONDS_BETWEEN_CALLBACKS", 0)
    problem = Bag(5, 17, 300, seed=1)
    front, rng = problem.front(), np.random.default_rng(1)
    found = exact(problem, time=None, evaluations=10**9, callback=lambda _: len(solves) >= 40).values
    samples = [rng.choice(front, len(found), replace=False) for _ in range(9)]
    span = np.ptp(front, axis=0)
    widest_gap, *by_chance = (cdist(front / span, each / span).min(axis=1).max() for each in [found, *samples])
    assert len(found) < len(front) / 2
    assert widest_gap < np.median(by_chance)


@pytest.mark.slow
def test_a_proved_point_is_kept_though_the_start_has_it_with_a_rounding_error(monkeypatch):
    problem = Bag(3, 14, None)

    def add_the_front_with_drift(run):
        run.round(1.0, [lambda stint: [run.begin(stint.search, moco.Aim(objective=0), np.array(x)) for x in solutions]])
        run.archive.values[:] *= 1 + 1e-13
        run.merge()

    solutions = exact(problem).solutions
    monkeypatch.setattr("moco_algorithms.exact.method._search_heuristically", add_the_front_with_drift)
    monkeypatch.setattr("moco_algorithms.exact.front.FrontProof._search_zones", only_once(FrontProof._search_zones))
    assert "the result holds only those" in exact(problem).notes[0]


def only_once(search_zones):
    return lambda self: search_zones(self) and False


def test_an_answer_that_is_not_confirmed_proves_no_point(monkeypatch):
    monkeypatch.setattr("moco_algorithms.exact.proof.Proof.confirm", lambda self: False)
    result = exact(Bag(3))
    assert (result.status, result.unexplored > 0) == ("feasible", True)
    assert f"0 of the {len(result.values)} points found are proved" in result.notes[0]


def test_a_budget_of_evaluations_is_kept_and_repeats():
    first, second = (exact(Bag(3, 14), time=None, evaluations=60, threads=2) for _ in range(2))
    assert 40 < first.evaluations <= 60
    assert (first.evaluations, first.values.tolist()) == (second.evaluations, second.values.tolist())


def test_too_many_objectives_are_refused_before_any_evaluation():
    nine, many = Bag(9), Bag(65)
    assert len(moco.solve(Bag(64), evaluations=100).values) > 1
    assert exact(nine, objective="f0").status == "optimal"
    nine.table = many.table = None
    with pytest.raises(moco.InputError, match="fronts of up to 8 objectives"):
        exact(nine)
    with pytest.raises(moco.PluginError, match="65 objectives, and moco takes up to 64"):
        moco.solve(many)
