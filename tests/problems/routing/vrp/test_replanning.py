"""--previous, changes and --now, against enumeration."""

import numpy as np
import pytest

import moco
from moco.search.loops import Loops
from moco.search.trial.workspaces import WorkspaceCheck
from moco.search.workspaces import Workspaces
from tests.problems.routing.vrp.enumeration import FOR_EXACT
from tests.problems.routing.vrp.replanned_day import ReplannedDay
from tests.problems.routing.vrp.test_vrp_model import seeds
from tests.problems.routing.vrp.test_vrp_search import assert_is_the_truth

with_and_without_now = pytest.mark.parametrize("is_frozen", [False, True], ids=["tomorrow", "now"])


def replanned(seed, **options):
    """Some days have no plan to go on from."""
    days = (ReplannedDay(seed + 1000 * attempt, **options) for attempt in range(20))
    return next(day for day in days if day.routes is not None)


@with_and_without_now
@pytest.mark.parametrize("seed", seeds(15, 60))
def test_every_plan_is_judged_and_priced_as_the_enumeration_does(seed, is_frozen):
    day = replanned(seed, is_frozen=is_frozen)
    problem = day.problem()
    for routes in day.plans():
        truth = day.judge(routes)
        if (truth is None and hash(routes) % 3) or sum(row < 2 for visits in routes for row in visits) >= 4:
            continue
        values, solution, broken = problem.appraise(day.solution(routes))
        assert (not broken) == (truth is not None and truth[0] == 0), (routes, broken)
        x = problem.encode(solution)
        if truth is None:
            assert problem.violation(x) > 0, routes
            continue
        assert problem.violation(x) == truth[0], routes
        assert values == pytest.approx(truth[1]) and problem.evaluate(x) == pytest.approx(truth[1], abs=1e-5), routes


@with_and_without_now
@pytest.mark.parametrize("seed", seeds(4, 20))
def test_each_change_is_priced_as_a_recomputation_is(seed, is_frozen):
    problem = replanned(seed, is_frozen=is_frozen, vehicles=3).problem()
    check = WorkspaceCheck(Workspaces(problem, Loops(problem, compiled=False)), None, thorough=True, seed=seed)
    check.run(200)
    assert check.changes > 20


@pytest.mark.parametrize("seed", seeds(10, 40))
def test_new_and_repaired_plans_keep_what_has_been_driven(seed):
    day = replanned(seed, is_frozen=True, vehicles=3)
    problem = day.problem()
    work = problem.workspace()
    rng = np.random.default_rng(seed)
    x = np.zeros(problem.encoding.size, np.int64)
    work.retune()
    for is_new in (True, True, False, False):
        if is_new:
            work.construct(rng)
        else:
            problem.encoding.randomise(x, rng)
            work.load(x)
            work.repair_offspring(rng)
        work.keep()
        work.store(x, True)
        assert problem.encoding.fault(x) is None
        routes = {route["vehicle"]: route for route in problem.decode(x)["routes"]}
        for name, before in day.left.items():
            reached = sum(time <= day.now for time in before["arrivals"][1 : len(before["stops"])])
            # A vehicle that has come back to reload may stay there.
            reached -= before["stops"][max(reached - 1, 0)] == before["depot"]
            assert routes[name]["stops"][:reached] == before["stops"][:reached]
            assert routes[name]["leaves"] == before["leaves"]


@pytest.mark.slow
@with_and_without_now
@pytest.mark.parametrize("seed", seeds(3, 15))
def test_auto_finds_the_front_of_changes(seed, is_frozen):
    day = replanned(seed, is_frozen=is_frozen)
    assert_is_the_truth(day, moco.solve(day.problem(), evaluations=20_000, seed=seed, threads=2))


@pytest.mark.parametrize("seed", seeds(2, 10))
def test_exact_proves_the_front_of_changes(seed):
    day = replanned(seed, is_frozen=False, features=FOR_EXACT)
    missing, front = day.truth()
    result = moco.solve(day.problem(), algorithm="exact", time=60, threads=1)
    assert result.status == ("infeasible" if missing else "optimal")
    assert missing or result.values == pytest.approx(np.array(front))
