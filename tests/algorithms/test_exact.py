import itertools
import json
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import moco
from examples.flow_shop import FlowShop
from moco_problems import MDMTSP, MOSCP
from tests.support.location_truth import cover_case, front_of, queue_case, terminal_case
from tests.support.toy_problems import all_solutions


def exact(problem, **request):
    return moco.solve(problem, **{"algorithm": "exact", "time": 120, "seed": 1, **request})


# HiGHS does the searching.
pytestmark = pytest.mark.usefixtures("interpreted")


class Bag(moco.Problem):
    objectives = (moco.minimise("weight"), moco.maximise("worth"))
    encoding = moco.Binary(4)
    weights, worths = np.array([3, 4, 5, 9]), np.array([2.5, 4, 4.5, 9])

    def __init__(self, least=0, flaw=0):
        self.least, self.flaw = least, flaw

    def evaluate(self, x):
        return self.weights @ x, self.worths @ x

    def violation(self, x):
        return max(0, self.least - x.sum())

    def linear_model(self):
        model = moco.LinearModel()
        taken = model.variables(4)
        model.add(model.rows(1, lowest=self.least), taken)
        model.objective(taken, self.weights, step=1)
        model.objective(taken, self.worths + self.flaw)
        model.decode = lambda values: values.round().astype(int)
        return model


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    "make",
    [
        lambda: cover_case(1),
        lambda: cover_case(2, open=[1], forbid=[0]),
        lambda: cover_case(3, costs=2),
        lambda: terminal_case(1, fixed=True, open=[3]),
        lambda: terminal_case(2, fixed=False),
    ],
)
def test_the_front_is_that_of_brute_force(make, threads):
    problem, front = make()
    result = exact(problem, threads=threads)
    assert (result.status, result.stopped_by) == ("optimal", "proof")
    assert result.values == pytest.approx(front)


@pytest.mark.parametrize("most_routes", [0, 10**5])
@pytest.mark.parametrize("options", [{}, {"open": True, "min_stops": 0}, {"max_stops": 2}, {"max_length": 150}])
def test_both_routing_models_give_the_front_of_brute_force(options, most_routes, monkeypatch):
    monkeypatch.setattr("moco_problems.routing.linear.MOST_ROUTES_TO_LIST", most_routes)
    distances = moco.kernels.Distances.from_matrix(np.random.default_rng(4).uniform(5, 90, (7, 7)))
    problem = MDMTSP(distances, depots=[0, 1], salesmen=[2, 1], **options)
    sizes = [each for each in itertools.product(range(6), repeat=3) if sum(each) == 5]
    plans = [np.array([*order, *counts]) for order in itertools.permutations(range(5)) for counts in sizes]
    valid = [problem.verify(x) for x in plans if problem.encoding.fault(x) is None]
    result = exact(problem)
    assert result.status == "optimal"
    assert result.values == pytest.approx(front_of([values for values, violation in valid if not violation], (1, 1)))


def test_preferences_over_three_objectives():
    problem, front = queue_case(1)

    def best(**request):
        result = exact(problem, **request)
        assert result.status == "optimal"
        return result.values[result.recommended], result

    values, result = best(scalariser="sum")
    assert values.sum() == pytest.approx(front.sum(axis=1).max()) == pytest.approx(result.bound)
    values, result = best(weights=[1, 3, 2])
    rates = np.array([1, 3, 2]) / np.subtract(result.ideal, result.nadir)
    assert values @ rates == pytest.approx((front @ rates).max())
    assert best(order="covered_b,one_stop")[0] == pytest.approx(max(front, key=lambda row: (row[1], row[2], row[0])))
    least = np.median(front[:, 2])
    assert best(limit=f"one_stop>={least - 1e-4}")[0][0] == pytest.approx(front[front[:, 2] >= least, 0].max())


def test_weights_on_two_objectives_use_the_true_scale():
    problem, front = cover_case(1)
    result = exact(problem, weights=[0.6, 0.4])
    scores = ((front - (front[0, 0], front[-1, 1])) * (1, -1) / np.ptp(front, axis=0)) @ (0.6, 0.4)
    assert result.values[result.recommended].tolist() == front[scores.argmin()].tolist()
    assert (result.status, result.bound) == ("optimal", pytest.approx(scores.min()))


def test_a_plugin_in_plain_python():
    every = [Bag().evaluate(np.array(x)) for x in itertools.product((0, 1), repeat=4)]
    assert exact(Bag()).values.tolist() == front_of(every, (1, -1)).tolist()


def test_what_cannot_be_had_is_said():
    assert exact(Bag(least=5)).status == "infeasible"
    beyond = exact(Bag(), limit="worth>=99")
    assert beyond.status == "feasible" and "proved that no solution keeps" in beyond.notes[0]
    assert exact(Bag(flaw=1)).status == "feasible"
    with pytest.raises(moco.InputError, match="needs a linear model"):
        exact(FlowShop(4, 2))


def test_without_a_proof_there_is_a_bound_and_the_budget_is_kept():
    problem, front = cover_case(1)
    result, again = (exact(problem, time=None, evaluations=6, threads=2) for _ in range(2))
    assert (result.status, result.evaluations, result.values.tolist()) == ("feasible", 6, again.values.tolist())
    assert result.bound[0] <= front[0, 0] and result.bound[1] >= front[-1, 1]

    hard = exact(MDMTSP(np.random.default_rng(1).random((150, 2)), salesmen=4), time=0.5, objective="longest")
    assert (hard.status, hard.stopped_by) == ("feasible", "time")
    assert hard.bound < hard.values[:, 1].min() and hard.seconds < 5


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it sends a signal")
def test_ctrl_c_keeps_what_was_found(write, tmp_path):
    table, out = write(MOSCP.generate(customers=1500)), tmp_path / "result.json"
    words = f"-m moco solve moscp {table} --radius 70 --algorithm exact --time 600 --out {out}"
    with subprocess.Popen(
        [sys.executable, *words.split()], stderr=subprocess.PIPE, stdout=subprocess.DEVNULL
    ) as process:
        while b"point" not in process.stderr.readline():
            assert process.poll() is None
        process.send_signal(signal.SIGINT)
        sent = time.perf_counter()
        assert process.wait(60) == 130 and time.perf_counter() - sent < 30
    result = json.loads(out.read_text())
    assert result["status"] == "interrupted" and result["front"]


@pytest.mark.parametrize(
    ("demand", "cost"),
    [
        ([10, 20, 30, 5], [1, 2, 4, 1e11]),
        ([10, 20, 30, 5], [2**0.5, 2.1, 4.2, 1e12]),
        ([1, 2, 4, 2e7], [1, 2, 4, 1e7]),
        ([1000001, 1000002, 1000003, 1], [1000001, 1000002, 1000003, 1]),
    ],
)
def test_numbers_of_very_different_size_give_no_false_proof(demand, cost):
    problem = MOSCP(np.eye(4), demand=demand, cost=cost)
    front = front_of([problem.evaluate(np.array(x)) for x in itertools.product((0, 1), repeat=4)], (1, -1))
    cheapest = front[front[:, 1] >= demand[1], 0].min()
    whole, limited = exact(problem), exact(problem, limit=f"covered>={demand[1]}")
    for result, is_right in [
        (whole, whole.values.shape == front.shape and np.allclose(whole.values, front, rtol=1e-12)),
        (limited, limited.values[limited.recommended, 0] == pytest.approx(cheapest, rel=1e-12)),
    ]:
        assert is_right if result.status == "optimal" else (result.bound is None and "no proof" in result.notes[0])


class Load(moco.Problem):
    objectives, encoding = (moco.maximise("worth"),), moco.Binary(10)
    worths = np.array([42, 32, 26, 14, 16, 3, 4, 1, 9, 40])

    def __init__(self, unit, last=28):
        self.weights, self.most = np.array([19, 27, 15, 18, 29, 22, 19, 16, 17, last]) * unit, 60.5 * unit

    def evaluate(self, x):
        return self.worths @ x

    def violation(self, x):
        return max(0.0, self.weights @ x / self.most - 1)

    def linear_model(self):
        model = moco.LinearModel()
        taken = model.variables(10)
        model.add(model.rows(1, highest=self.most), taken, self.weights)
        model.objective(taken, self.worths)
        model.decode = lambda values: values.round().astype(int)
        return model


@pytest.mark.parametrize("unit", [1e-12, 3e-8, 1e15])
def test_the_unit_of_a_constraint_does_not_matter(unit):
    problem = Load(unit)
    best = max(problem.evaluate(x) for x in all_solutions(problem.encoding) if problem.violation(x) == 0)
    result = moco.solve(problem, algorithm="exact")
    assert (result.status, result.values.tolist()) == ("optimal", [[best]])


def test_a_factor_that_drowns_beside_the_others_voids_the_proof():
    assert moco.solve(Load(1.0, last=1e-8), algorithm="exact").status == "feasible"
