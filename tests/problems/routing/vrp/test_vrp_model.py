"""The plain code and the search's own pricing, against enumeration."""

from dataclasses import replace

import numpy as np
import pytest

from moco.search.loops import Loops
from moco.search.trial.workspaces import WorkspaceCheck
from moco.search.workspaces import Workspaces
from moco_problems import VRP, Vehicle
from tests.problems.routing.vrp.enumeration import FEATURES, RandomDay

SUMMARISED = ("loads", "second load", "backhauls", "windows", "prizes", "skills", "pins", "ends", "shifts", "limits")
SUMMARISED += ("break", "costs", "own times", "speeds")


def seeds(quick, count):
    return [seed if seed < quick else pytest.param(seed, marks=pytest.mark.slow) for seed in range(count)]


@pytest.mark.parametrize("seed", seeds(40, 150))
def test_every_plan_is_priced_as_a_drive_minute_by_minute_prices_it(seed):
    day = RandomDay(seed, chance=0.4)
    problem = day.problem()
    for routes in list(day.plans())[seed % 3 :: 3]:
        truth = day.judge(routes)
        values, solution, broken = problem.appraise(day.solution(routes))
        assert (not broken) == (truth is not None and truth[0] == 0), (routes, broken)
        if sum(row < 2 for visits in routes for row in visits) >= len(day.stops):
            continue
        x = problem.encode(solution)
        if truth is None:
            assert problem.violation(x) > len(day.stops), routes
            continue
        assert problem.violation(x) == truth[0], routes
        assert values == pytest.approx(truth[1]) and problem.evaluate(x) == pytest.approx(truth[1], abs=1e-5), routes
        leaving = [day.route(number, visits)[4] for number, visits in enumerate(routes) if visits]
        assert [route["leaves"] for route in solution["routes"]] == pytest.approx(leaving), routes


@pytest.mark.parametrize("seed", seeds(12, 60))
@pytest.mark.parametrize("features", [FEATURES, SUMMARISED], ids=["any", "summarised"])
def test_each_change_is_priced_as_a_recomputation_is(features, seed):
    problem = RandomDay(seed, stops=9, vehicles=4, features=features, chance=0.45).problem()
    check = WorkspaceCheck(Workspaces(problem, Loops(problem, compiled=False)), None, thorough=True, seed=seed)
    check.run(250)
    assert check.changes > 60


@pytest.mark.parametrize("seed", seeds(25, 100))
def test_new_and_repaired_plans_keep_every_limit(seed):
    problem = RandomDay(seed, stops=12, vehicles=3, chance=0.4).problem()
    work = problem.workspace()
    rng = np.random.default_rng(seed)
    x = np.zeros(problem.encoding.size, np.int64)
    work.retune()
    for is_new in (True, False, False):
        if is_new:
            work.construct(rng)
        else:
            problem.encoding.randomise(x, rng)
            work.load(x)
            work.repair_offspring(rng)
        work.keep()
        work.store(x, True)
        assert problem.encoding.fault(x) is None
        assert not any("broken" in route for route in problem.decode(x)["routes"])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_regions_that_are_changed_apart_fit_together(seed):
    day = RandomDay(seed, 30, 8, features=("loads", "prizes", "reloads", "pairs"), chance=0.7, objectives=["cost"])
    day.fleet = [replace(vehicle, max_stops=5) for vehicle in day.fleet]
    problem = day.problem()
    rng = np.random.default_rng(seed)
    x = np.zeros(problem.encoding.size, np.int64)
    problem.encoding.randomise(x, rng)
    work = problem.workspace()
    work.retune()
    work.load(x)
    work.repair_offspring(rng)
    work.keep()
    work.store(x, True)
    division = next(each for _ in range(20) if (each := work.divide(x, 2, rng)) is not None)
    solutions = [x.copy(), x.copy()]
    for region, solution in enumerate(solutions):
        work.confine(division, region)
        work.load(x)
        work.keep()
        for step in range(60):
            work.adapt_constraint_weights(1.05, 0.0)
            work.ruin(4.0, rng)
            work.recreate(rng)
            work.keep()
            if work.propose(step % work.neighbourhoods, rng) and work.violation <= len(problem.day.stop_rows):
                work.apply()
                work.keep()
        work.store(solution, True)
    united = work.unite(division, solutions)
    assert problem.encoding.fault(united) is None
    changes = [problem.evaluate(each) - problem.evaluate(x) for each in (united, *solutions)]
    for objective in work.divisible_objectives:
        assert changes[0][objective] == pytest.approx(changes[1][objective] + changes[2][objective])
    assert not any(np.array_equal(each, x) for each in solutions)


def test_a_break_waits_for_its_time_and_delays_what_follows():
    van = Vehicle("van", shift_start=480, break_minutes=30, break_from=500, break_until=510)
    problem = VRP([(0, 0), (10, 0), (40, 0)], fleet=[van], speed=60, closes=[None, 490, None])
    [route] = problem.appraise({"routes": [{"stops": ["2", "3"]}]})[1]["routes"]
    assert (route["leaves"], route["break_after"], route["arrivals"]) == (480, "2", [480, 490, 560, 600])


def test_a_window_is_kept_when_tenths_add_up_to_it():
    places = [(0, 0), (0.1, 0), (0.1, 0.2)]
    problem = VRP(places, vehicles=1, speed=60, closes=[None, 0.1, 0.3], minimise="lateness")
    x = problem.encode({"routes": [{"stops": ["2", "3"]}]})
    assert (problem.verify(x), problem.evaluate(x).tolist(), problem.violation(x)) == (([0.0], 0.0), [0.0], 0.0)
