"""Parts of a very large day, on small days that count as large."""

import numpy as np
import pytest

import moco
from moco.kernels import Distances
from moco_problems import VRP, Vehicle
from tests.problems.routing.vrp.enumeration import FEATURES, RandomDay

SPLITTABLE = tuple(feature for feature in FEATURES if feature not in ("reloads", "own times", "gaps"))


@pytest.fixture(autouse=True)
def small_is_large(monkeypatch):
    monkeypatch.setattr("moco_problems.routing.vrp.search.splitting.MOST_STOPS_UNSPLIT", 10)
    monkeypatch.setattr("moco_problems.routing.vrp.search.large_workspace.STOPS_IN_A_PART", 60)


def constructed(problem, rng):
    work = problem.workspace()
    work.retune()
    work.construct(rng)
    x = np.zeros(problem.encoding.size, np.int64)
    work.store(x, False)
    return x


@pytest.mark.parametrize("seed", range(25))
def test_the_parts_of_any_day_add_up_to_it(seed, monkeypatch):
    # A day with a matrix is not split, so two of its columns serve as positions.
    monkeypatch.setattr(Distances, "from_matrix", lambda matrix: Distances.plane(matrix[:, :2]))
    problem = RandomDay(seed, stops=16, vehicles=5, features=SPLITTABLE, chance=0.4).problem()
    work = problem.workspace()
    rng = np.random.default_rng(seed)
    x = constructed(problem, rng)
    parts, join = work.split(x, 3, rng)
    assert np.array_equal(join([None] * len(parts)), x)
    problems, starts = zip(*(part.make() for part in parts), strict=True)
    assert problem.decode(join(starts)) == problem.decode(x)
    solutions = [constructed(each, rng) for each in problems]
    joined = join(solutions)
    assert problem.encoding.fault(joined) is None and problem.verify(joined)[1] <= 16
    change = sum(
        each.evaluate(new) - each.evaluate(old) for each, new, old in zip(problems, solutions, starts, strict=True)
    )
    sums = [objective for objective in range(len(change)) if objective not in work.maximum_objectives]
    assert np.array(problem.verify(joined)[0])[sums] == pytest.approx((problem.verify(x)[0] + change)[sums], abs=1e-5)


def day_with(**options):
    rng = np.random.default_rng(1)
    closes = np.append(np.inf, rng.uniform(200, 600, 240))
    usual = {"demand": np.append(0, rng.integers(1, 10, 240)), "closes": closes, "speed": 60}
    return VRP(rng.uniform(0, 100, (241, 2)), **usual | ({} if "fleet" in options else {"capacity": 50}) | options)


def test_a_day_with_reloads_is_not_split():
    assert day_with(fleet=[Vehicle(count=9, capacity=50, reloads=2)]).workspace().elements_in_a_part == 0


@pytest.mark.slow
@pytest.mark.parametrize("objectives", [None, "cost", "longest", "longest,cost", "vehicles,distance,longest_day"])
def test_a_search_in_parts_repeats_and_improves(objectives):
    problem = day_with(minimise=objectives)
    start = moco.solve(problem, evaluations=1, seed=1, threads=2)
    first, second = (moco.solve(problem, evaluations=15_000, seed=1, threads=2) for _ in range(2))
    assert (first.values.tolist(), first.evaluations) == (second.values.tolist(), 15_000)
    assert (first.values.min(axis=0) <= start.values[0]).all() and (first.values < 0.97 * start.values[0]).any()


@pytest.mark.slow
def test_with_too_few_vehicles_the_nearest_plan_can_be_driven():
    nearest = moco.solve(day_with(vehicles=12), evaluations=5000, seed=1, threads=2).least_violating
    assert 0 < nearest["violation"] <= 240


def test_many_depots_share_the_routes_of_a_large_day():
    """Each once had room to serve all stops alone, which took gigabytes."""
    points = np.random.default_rng(1).random((6040, 2))
    problem = VRP(points, depots=range(40), capacity=3, demand=np.repeat([0, 1], [40, 6000]), minimise="cost")
    assert 2000 < problem.encoding.routes < 25_000


def test_the_first_plan_of_a_front_pays_no_heed_to_the_later_objectives(interpreted):
    """Even at a small rate, the longest route of an empty plan would keep every route short, and forgo the prizes."""
    options = {"prize": np.append(0, np.full(240, 9)), "closes": None, "speed": None}
    front, alone = (moco.solve(day_with(minimise=each, **options), evaluations=1, seed=1) for each in (None, "cost"))
    assert front.values[0, 0] == pytest.approx(alone.values[0, 0])
