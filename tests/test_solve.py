"""Whole runs on routing, against brute force. Budgets are in evaluations, so no test depends on speed."""

import os
import signal
import time

import numpy as np
import pytest

import moco
from moco.kernels import Distances
from moco.solver import starting_solutions
from moco_problems import MDMTSP
from tests.support.routing_truth import Case, non_dominated

SMALL = {
    "two depots": (7, [1, 2], "plane", {}),
    "idle salesmen": (7, [1, 1, 1], "plane", {"min_stops": 0}),
    "counts": (7, [2, 1], "plane", {"min_stops": 2, "max_stops": 3}),
    "length limit": (7, [1, 2], "plane", {"max_length": 200.0}),
    "open": (7, [2, 1], "plane", {"open": True}),
    "asymmetric": (7, [1, 2], "asymmetric", {}),
    "asymmetric and open": (7, [2, 1], "asymmetric", {"open": True, "min_stops": 0}),
    "stops at one place": (7, [2], "stacked", {}),
    "one salesman": (7, [1], "plane", {}),
    "one stop": (1, [1], "plane", {}),
    "one stop, many salesmen": (1, [2, 2], "plane", {"min_stops": 0}),
    "a stop for each": (4, [2, 2], "plane", {}),
}


@pytest.fixture(scope="module")
def medium():
    return Case(7, 60, [2, 1, 1])


@pytest.mark.matrix
@pytest.mark.parametrize("algorithm", ["lns", "auto"])
@pytest.mark.parametrize("name", SMALL)
def test_the_exact_front_is_found(name, algorithm):
    stops, crews, kind, limits = SMALL[name]
    for seed in (1, 2):
        case = Case(seed, stops, crews, kind, **limits)
        result = moco.solve(case.problem, algorithm=algorithm, evaluations=30_000, seed=seed, threads=2)
        case.check(result)
        np.testing.assert_allclose(result.values, case.exact_front(), atol=1e-7)
        assert (result.status, result.stopped_by, result.evaluations) == ("feasible", "evaluations", 30_000)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["robots10", "robots12"])
def test_the_published_exact_fronts(data, name):
    result = moco.solve(MDMTSP.read(data / f"made/{name}.csv"), evaluations=100_000, seed=1, threads=2)
    np.testing.assert_allclose(result.values, np.loadtxt(data / f"made/fronts/{name}.txt"), atol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "optimum"), [("eil51.tsp", 426), ("att48.tsp", 10628), ("ulysses22.tsp", 7013), ("ftv33.atsp", 1286)]
)
def test_published_optima(data, name, optimum):
    result = moco.solve(MDMTSP.read(data / "tsplib" / name), evaluations=300_000, seed=1, threads=2)
    assert result.values.tolist() == [[optimum, optimum]]


@pytest.mark.matrix
@pytest.mark.parametrize("algorithm", ["lns", "auto"])
@pytest.mark.parametrize(
    "request_",
    [
        {"weights": (0.7, 0.3)},
        {"weights": (0.2, 0.8), "scalariser": "tchebycheff"},
        {"weights": (0.5, 0.5), "ideal": (0, 0), "nadir": (900, 300)},
        {"scalariser": "fuzzy"},
        {"scalariser": "fuzzy:width=nadir", "ideal": (200, 100), "nadir": (500, 300)},
        {"limit": "longest<=200"},
        {"order": "longest,total"},
        {"objective": "total"},
        *({"scalariser": name} for name in ("weighted", "tchebycheff", "epsilon")),
    ],
    ids=str,
)
def test_a_preference_gets_the_best_point_of_the_exact_front(request_, algorithm):
    case = Case(1, 8, [1, 1, 1])
    exact = case.exact_front()
    result = moco.solve(case.problem, algorithm=algorithm, evaluations=30_000, seed=1, threads=2, **request_)
    case.check(result)
    losses = (exact - result.ideal) / np.subtract(result.nadir, result.ideal)
    name = request_.get("scalariser", "weighted")
    if "weights" in request_:
        scores = (np.max if name == "tchebycheff" else np.sum)(losses * request_["weights"], axis=1)
    elif "limit" in request_:
        scores = np.where(exact[:, 1] <= 200, exact[:, 0], np.inf)
    elif "order" in request_ or "objective" in request_:
        scores = exact[:, int("order" in request_)]
    else:
        losses = (exact - result.ideal) / result.nadir if "nadir" in name else losses
        scores = -np.exp(-(losses**2) / 2).mean(axis=1)
    assert len(exact) > 3
    np.testing.assert_allclose(result.values[result.recommended], exact[scores.argmin()], atol=1e-7)


@pytest.mark.slow
def test_one_objective_is_followed_by_the_other_on_ties():
    # The far stop settles `longest`, so only the tie-break shapes the other routes.
    near = np.random.default_rng(0).uniform(-10, 10, (40, 2))
    problem = MDMTSP([(0, 0), (500, 0), *near], salesmen=4)
    result = moco.solve(problem, objective="longest", evaluations=200_000, seed=1, threads=2)
    rest = moco.solve(MDMTSP([(0, 0), *near], salesmen=3), objective="total", evaluations=200_000, seed=1, threads=2)
    assert result.values[result.recommended] == pytest.approx([1000 + rest.values[0, 0], 1000])


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["lns", "auto"])
@pytest.mark.parametrize("threads", [1, 2, 3])
def test_the_same_seed_evaluations_and_threads_give_the_same_front(medium, threads, algorithm):
    def run(seed, **extra):
        return moco.solve(medium.problem, algorithm=algorithm, evaluations=60_001, seed=seed, threads=threads, **extra)

    first, delayed, other = (
        run(4),
        run(4, callback=lambda progress: time.sleep(0.11 * (progress.seconds < 0.3))),
        run(5),
    )
    assert (first.values.tolist(), first.solutions) == (delayed.values.tolist(), delayed.solutions)
    assert first.solutions != other.solutions
    assert first.evaluations == sum(first.evaluation_kinds.values()) == 60_001
    assert list(map(tuple, first.values)) == non_dominated(first.values)
    medium.check(first)


def test_an_unseeded_run_can_be_repeated_from_its_record(medium):
    first = moco.solve(medium.problem, evaluations=5000)
    again = moco.solve(
        medium.problem, **{key: first.run[key] for key in ("seed", "threads", "evaluations", "settings")}
    )
    assert again.solutions == first.solutions


@pytest.mark.parametrize("budget", [{"evaluations": 1}, {"evaluations": 3}, {"evaluations": 50}, {"time": 1e-9}])
@pytest.mark.parametrize("request_", [{}, {"objective": "longest"}, {"scalariser": "fuzzy"}, {"algorithm": "lns"}])
def test_the_smallest_budgets_give_a_plan(medium, budget, request_):
    result = moco.solve(medium.problem, threads=4, **budget, **request_)
    assert len(result.values) >= 1
    assert result.evaluations == budget.get("evaluations", result.evaluations)
    medium.check(result)


def test_the_first_limit_to_be_reached_ends_the_run(medium):
    assert moco.solve(medium.problem, time=0.05, evaluations=10**15).stopped_by == "time"
    assert moco.solve(medium.problem, time=1e6, evaluations=2000).stopped_by == "evaluations"


def test_everything_at_one_place():
    result = moco.solve(MDMTSP(np.ones((30, 2)), salesmen=3), evaluations=5000, seed=1)
    assert (result.values.tolist(), result.recommended) == ([[0, 0]], 0)


@pytest.mark.slow
@pytest.mark.parametrize("factor", [1e-9, 1e12])
def test_the_unit_of_length_does_not_matter(factor):
    case = Case(1, 7, [1, 2], "asymmetric")
    problem = MDMTSP(Distances.from_matrix(np.array(case.table) * factor), depots=[0, 1], salesmen=[1, 2])
    np.testing.assert_allclose(moco.solve(problem, evaluations=30_000, seed=1).values / factor, case.exact_front())


@pytest.mark.slow
def test_a_tight_length_limit_is_reached_from_infeasible_plans(medium):
    least = moco.solve(medium.problem, objective="longest", evaluations=300_000, seed=1, threads=2).values[:, 1].min()
    tight = Case(7, 60, [2, 1, 1], max_length=1.005 * least)
    result = moco.solve(tight.problem, evaluations=300_000, seed=2, threads=2)
    assert result.status == "feasible"
    tight.check(result)


def test_with_nothing_feasible_the_nearest_plan_is_kept_apart(tmp_path):
    problem = MDMTSP([(0, 0), (10, 0), (-10, 0)], max_length=30)
    result = moco.solve(problem, evaluations=1000, seed=1)
    assert (result.status, result.values.shape, result.solutions, result.recommended) == ("unknown", (0, 2), [], None)
    assert result.least_violating["violation"] == pytest.approx(10)
    result.save(tmp_path / "result.json")
    assert moco.Result.load(tmp_path / "result.json").least_violating == result.least_violating


def test_a_limit_that_is_out_of_reach_is_said(medium):
    result = moco.solve(medium.problem, limit="longest<=1", evaluations=20_000, seed=1)
    assert result.recommended == len(result.values) - 1
    assert "No solution found keeps the limit longest<=1" in result.notes[0]


def test_a_warm_start_loses_nothing(medium, tmp_path):
    first = moco.solve(medium.problem, evaluations=100_000, seed=1)
    first.save(tmp_path / "first.json")
    for start in (first, first.solutions, tmp_path / "first.json"):
        continued = moco.solve(medium.problem, evaluations=200, seed=2, start=start)
        assert all((continued.values <= values + 1e-9).all(axis=1).any() for values in first.values)
        assert continued.evaluations == 200


@pytest.mark.parametrize(
    ("routes", "message"),
    [
        ([("1", ["2", "9"])], "Dropped 1 stop from the starting plan: 9 from route 1."),
        ([("5", ["2", "3"])], "depot '5'"),
        ([("1", ["2", "2"])], "visits '2' more than once"),
        ([("1", ["2"])], "Added 1 new stop to the starting plan: 3 to route 1."),
        ([("1", ["2"]), ("1", ["3"])], "2 routes from depot '1', not 1"),
    ],
)
def test_a_start_that_does_not_fit_is_repaired_before_it_reaches_a_kernel(routes, message, caplog):
    start = [{"routes": [{"depot": depot, "stops": stops} for depot, stops in routes]}]
    problem = MDMTSP([(0, 0), (1, 0), (0, 1)])
    [x] = starting_solutions(problem, start)
    assert [(route["depot"], sorted(route["stops"])) for route in problem.decode(x)["routes"]] == [("1", ["2", "3"])]
    assert message in caplog.text
    assert moco.solve(problem, start=start, evaluations=50).values[0, 0] == pytest.approx(2 + 2**0.5)


def test_a_start_that_is_no_plan_is_refused():
    with pytest.raises(moco.InputError, match="does not have routes"):
        moco.solve(MDMTSP([(0, 0), (1, 0), (0, 1)]), start=[{"routes": [{"depot": "1", "stops": 5}]}])


def test_a_callback_sees_the_front_and_can_stop_the_run(medium):
    seen = []
    result = moco.solve(medium.problem, time=600, callback=lambda progress: seen.append(progress) or len(seen) == 3)
    assert (result.status, result.stopped_by, len(seen)) == ("feasible", "callback", 3)
    assert seen[-1].values.shape[1] == 2
    assert 0 < seen[-1].fraction < 1
    assert 0 < seen[-1].evaluations <= result.evaluations


def test_an_error_in_a_callback_ends_all_threads(medium):
    with pytest.raises(ZeroDivisionError):
        moco.solve(medium.problem, time=600, threads=2, callback=lambda progress: 1 / 0)


def test_ctrl_c_keeps_the_front_and_restores_the_handler(medium):
    handler = signal.getsignal(signal.SIGINT)
    result = moco.solve(medium.problem, time=600, callback=lambda progress: os.kill(os.getpid(), signal.SIGINT))
    assert (result.status, result.stopped_by) == ("interrupted", "interrupt")
    assert len(result.values) > 0
    medium.check(result)
    assert signal.getsignal(signal.SIGINT) is handler


def test_many_stops_need_no_matrix_and_are_well_routed():
    points = np.random.default_rng(0).uniform(0, 1, (5004, 2))
    problem = MDMTSP(points, depots=range(4))
    assert problem.node_distances.matrix.size == 0
    total, longest = moco.solve(problem, evaluations=300_000, seed=1, threads=2).values.min(axis=0)
    # The Beardwood-Halton-Hammersley estimate of one tour.
    estimate = 0.7124 * np.sqrt(5000)
    assert total < 1.12 * estimate
    assert 4 * longest < 1.2 * estimate


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"time": -1}, "above 0"),
        ({"time": 0}, "above 0"),
        ({"time": float("nan")}, "finite"),
        ({"time": float("inf")}, "finite"),
        ({"evaluations": -5}, "1 or more"),
        ({"evaluations": 2.5}, "whole number"),
        ({"seed": -1}, "0 or more"),
        ({"threads": 0}, "1 or more"),
        ({"threads": 10**6}, "at most"),
        ({"algorithm": "lsn"}, "Did you mean 'lns'"),
        ({"algorithm": "lns", "settings": {"ruin_sise": 3}}, "Did you mean 'ruin_size'"),
        ({"settings": {"ruin_size": "many"}}, "finite number"),
        ({"settings": {"ruin_size": 0}}, "1 or more"),
        ({"objective": "longets"}, "Did you mean 'longest'"),
        ({"start": 5}, "Give a result"),
        ({"callback": 5}, "Give a function"),
    ],
)
def test_bad_requests(medium, request_, message):
    with pytest.raises(moco.InputError, match=message):
        moco.solve(medium.problem, **request_)
