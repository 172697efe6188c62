import csv

import numpy as np
import pytest

import moco
from moco.plugins import registry
from moco.testing import check_problem
from moco_problems import VRP, Vehicle
from tests.problems.routing.vrp.enumeration import FOR_EXACT, RandomDay
from tests.problems.routing.vrp.test_vrp_model import seeds

GENERAL = ("auto", "aco", "ga", "lns", "memetic", "moead", "nsga3", "pls", "random", "sa", "tabu", "vns")


def town(stops=30, seed=1, **options):
    rng = np.random.default_rng(seed)
    opens = np.append(0, rng.integers(0, 300, stops))
    hours = {"opens": opens, "closes": np.append(700, opens[1:] + 150), "speed": 60, "service_time": 5}
    demand = np.append(0, rng.integers(1, 10, stops))
    return VRP(rng.uniform(0, 100, (stops + 1, 2)), **({"demand": demand, "capacity": 40, **hours} | options))


def assert_is_the_truth(day, result):
    missing, front = day.truth()
    if missing:
        assert result.least_violating["violation"] == missing
    else:
        assert result.values == pytest.approx(np.array(front))


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(20, 120))
def test_auto_finds_the_front_or_serves_the_most_stops(seed):
    day = RandomDay(seed)
    result = moco.solve(day.problem(), evaluations=30_000, seed=seed, threads=2)
    assert_is_the_truth(day, result)
    if result.least_violating:
        assert result.least_violating["values"][0] == pytest.approx(day.truth()[1][0][0])


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(4, 50))
def test_exact_proves_the_front(seed):
    day = RandomDay(seed, stops=5, features=FOR_EXACT)
    result = moco.solve(day.problem(), algorithm="exact", time=60, threads=1)
    missing, front = day.truth()
    assert result.status == ("infeasible" if missing else "optimal")
    assert missing or result.values == pytest.approx(np.array(front))


def test_exact_says_what_it_cannot_take():
    with pytest.raises(moco.InputError, match="exact does not support reloads"):
        moco.solve(town(5, capacity=None, fleet=[Vehicle(capacity=9, reloads=4)]), algorithm="exact", time=5)
    with pytest.raises(moco.InputError, match="too many possible routes"):
        moco.solve(town(200), algorithm="exact", time=5)


@pytest.mark.slow
def test_the_compiled_workspace_passes_the_check_with_its_indices_checked():
    assert "compiled with bounds checks" in check_problem(RandomDay(3, 9, 3, chance=0.8).problem(), steps=200)[-1]


@pytest.mark.parametrize("algorithm", GENERAL)
def test_each_algorithm_gives_plans_that_keep_the_limits(algorithm, interpreted):
    problem = town(8, minimise="cost,longest_day,vehicles")
    result = moco.solve(problem, algorithm=algorithm, evaluations=250, seed=1, threads=1)
    assert len(result.values) > 0
    assert not any(moco.evaluate(problem, solution).broken for solution in result.solutions)


@pytest.mark.parametrize("scalariser", registry.names("scalariser"))
def test_each_scalariser_steers_the_search(scalariser, interpreted):
    result = moco.solve(town(8), scalariser=scalariser, evaluations=200, seed=1, threads=1)
    assert len(result.values) > 0


@pytest.mark.slow
def test_a_stop_that_nobody_can_serve_costs_the_others_nothing():
    demand = np.append([0, 99], np.full(29, 5))
    rng = np.random.default_rng(1)
    points = rng.uniform(0, 100, (31, 2))
    request = {"evaluations": 60_000, "seed": 1, "threads": 2}
    nearest = moco.solve(VRP(points, demand=demand, capacity=40), **request).least_violating
    rest = VRP(np.delete(points, 1, 0), demand=np.delete(demand, 1), capacity=40, minimise="cost")
    assert nearest["values"][0] == pytest.approx(moco.solve(rest, **request).values[0, 0], rel=0.01)
    assert nearest["solution"]["unserved"] == [{"id": "2", "reason": "It needs 99, and the largest vehicle holds 40."}]


def test_a_fleet_that_is_too_small_serves_the_most_stops():
    rng = np.random.default_rng(2)
    demand = np.append(0, rng.integers(1, 20, 60))
    problem = VRP(rng.uniform(0, 100, (61, 2)), demand=demand, vehicles=3, capacity=60, minimise="cost")
    nearest = moco.solve(problem, evaluations=80_000, seed=1, threads=2).least_violating
    most = (np.cumsum(np.sort(demand[1:])) <= 180).sum()
    assert sum(len(route["stops"]) for route in nearest["solution"]["routes"]) == most


@pytest.mark.slow
def test_the_fewest_vehicles_are_found_where_distance_wants_more():
    """The loads fill five vehicles exactly."""
    rng = np.random.default_rng(3)
    loads = [load for _ in range(5) for load in np.diff([0, *np.sort(rng.choice(np.arange(1, 100), 5, False)), 100])]
    problem = VRP(rng.uniform(0, 100, (31, 2)), demand=[0, *loads], capacity=100, minimise="cost,vehicles")
    assert moco.solve(problem, evaluations=150_000, seed=1, threads=2).values[:, 1].min() == 5


def test_threads_share_a_large_plan_by_regions_and_repeat_exactly():
    problem = town(400, minimise="cost")
    first, second = (moco.solve(problem, evaluations=30_000, seed=1, threads=2) for _ in range(2))
    alone = moco.solve(problem, evaluations=30_000, seed=1, threads=1)
    assert first.solutions == second.solutions
    assert first.values[0, 0] < 1.02 * alone.values[0, 0]


def test_the_recommended_plan_is_the_balanced_one():
    result = moco.solve(town(), evaluations=20_000, seed=1, threads=1)
    assert [each.name for each in result.objectives] == ["cost", "longest_day"]
    assert len(result.values) > 2 and result.recommended == result.pick("balanced")


def test_a_start_is_kept_and_a_new_stop_is_added():
    before = moco.solve(town(20, minimise="cost"), evaluations=5000, seed=1, threads=1)
    same = moco.solve(town(20, minimise="cost"), start=before, evaluations=1, seed=2, threads=1)
    assert same.values == pytest.approx(before.values)
    plan = before.solutions[0]
    shorter = {"routes": [route | {"stops": [*route["stops"][1:], "gone"]} for route in plan["routes"]]}
    assert len(moco.solve(town(20, minimise="cost"), start=[shorter], evaluations=500, seed=1, threads=1).values) == 1


ROUNDINGS = {"nearest": "tsplib", "truncate1": "dimacs", "nearest3": "thousandths", "none": "none"}


def test_published_solutions_have_their_published_values(data, tmp_path):
    with open(data / "vrp/best_known.csv") as file:
        rows = [row for row in csv.DictReader(file) if (data / "vrp" / row["file"]).with_suffix(".sol").exists()]
    assert len(rows) == 11
    for row in rows:
        path = data / "vrp" / row["file"]
        problem = VRP.read(path, minimise="cost,vehicles", rounding=ROUNDINGS[row["rounding"]])
        appraisal = moco.evaluate(problem, path.with_suffix(".sol"))
        assert appraisal.broken == [], path
        assert appraisal.values == pytest.approx([float(row["value"]), int(row["vehicles"])], abs=0.01), path
        assert problem.violation(problem.encode(appraisal.solution)) == 0
        appraisal.export(tmp_path / "again.sol")
        again = moco.evaluate(problem, tmp_path / "again.sol").solution
        assert again["routes"] == sorted(appraisal.solution["routes"], key=lambda route: int(route["vehicle"]))


@pytest.mark.parametrize(
    ("given", "unusable"),
    [
        ({"closes": [500, None], "speed": 60}, Vehicle(shift_start=600, end="open")),
        ({"demand": [0, 15]}, Vehicle(capacity=10, reloads=1)),
    ],
    ids=["its depot has closed", "one stop has no reload"],
)
def test_a_vehicle_that_cannot_serve_is_not_taken_for_being_cheap(given, unusable):
    problem = VRP([(0, 0), (3, 4)], fleet=[unusable, Vehicle(fixed_cost=50)], minimise="cost", **given)
    assert moco.solve(problem, evaluations=500, seed=1, threads=1).values.tolist() == [[60]]


@pytest.mark.parametrize("given", [{"prize": 1e13 / 3}, {"fleet": [Vehicle(), Vehicle(fixed_cost=1e13 / 3)]}])
def test_huge_prizes_and_fixed_costs_round_nothing_away(given):
    points = np.random.default_rng(1).uniform(0, 10, (8, 2))
    request = {"evaluations": 5000, "seed": 1, "threads": 1}
    shortest = moco.solve(VRP(points, minimise="cost"), **request).values[0, 0]
    result = moco.solve(VRP(points, minimise="cost,longest", **given), **request)
    assert result.values[0, 0] == pytest.approx(shortest, rel=1e-12)
