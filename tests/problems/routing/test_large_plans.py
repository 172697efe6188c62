"""Outlines and parts of very large plans, on small ones that count as large."""

import itertools
from functools import partial

import numpy as np
import pytest

import moco
from moco.kernels import Distances, nearest_neighbours
from moco.search.loops import Loops
from moco.search.trial.workspaces import WorkspaceCheck
from moco.search.workspaces import Workspaces
from moco_problems import MDMTSP
from moco_problems.routing.large import greedy_matching, territories
from moco_problems.routing.large.grouping import nearby_groups

OPTIONS = {
    "plain": {},
    "one salesman": {"depots": [0]},
    "several at a depot": {"salesmen": [3, 1, 2], "min_stops": 4},
    "idle salesmen": {"salesmen": 9, "min_stops": 0},
    "open": {"open": True},
    "timed": {"speed": 40, "service_time": np.arange(123) % 5},
    "timed and open": {"speed": 40, "service_time": 3, "open": True},
    "counts": {"min_stops": 30, "max_stops": 46},
    "length": {"max_length": 480},
    "pins": {"pins": {str(stop): str(1 + stop % 3) for stop in range(10, 30)}},
}


@pytest.fixture(autouse=True)
def small_is_large(monkeypatch):
    monkeypatch.setattr("moco.kernels.distances.MOST_PLACES_IN_A_MATRIX", 0)
    monkeypatch.setattr("moco_problems.routing.plan.MOST_STOPS_IN_VIEW", 20)
    monkeypatch.setattr("moco_problems.routing.large.workspace.STOPS_IN_A_PART", 40)


def problem_with(options, points=None):
    points = np.random.default_rng(1).uniform(0, 100, (123, 2)) if points is None else points
    return MDMTSP(points, **{"depots": range(3)} | options)


def interpret(owner, loop):
    return partial(loop, owner)


def changed_at_random(problem, x, rng):
    """By rebuilds and moves, of which only those that add no violation are kept. Also gives the change of total."""
    work = problem.workspace()
    work.rates[:] = 1.0
    work.load(x)
    work.retune()
    work.measure()
    work.keep()
    total, violation = work.values[0], work.violation
    for step in range(120):
        if step % 4 == 0:
            work.ruin(4.0, rng)
            work.recreate(rng)
        elif work.propose(rng.integers(work.neighbourhoods), rng):
            reported = work.values.copy()
            work.apply()
            work.measure()
            assert work.values == pytest.approx(reported)
        work.measure()
        work.keep() if work.violation <= violation else work.undo()
    work.measure()
    changed = x.copy()
    work.store(changed, True)
    return changed, work.values[0] - total


@pytest.mark.parametrize("count", [1, 5])
@pytest.mark.parametrize("case", OPTIONS)
def test_whatever_the_parts_do_adds_up_and_keeps_the_limits(case, count):
    problem = problem_with(OPTIONS[case])
    work = problem.workspace()
    rng = np.random.default_rng(count)
    x = work.outline(1, interpret)
    for _ in range(2):
        (total, _), violation = problem.verify(x)
        parts, join = work.split(x, count, rng)
        assert np.array_equal(join([None] * len(parts)), x)
        assert np.array_equal(join([part.make()[1] for part in parts]), x)
        solutions, changes = zip(*(changed_at_random(*part.make(), rng) for part in parts), strict=True)
        x = join(solutions)
        assert problem.encoding.fault(x) is None and any(changes)
        assert problem.verify(x)[0][0] == pytest.approx(total + sum(changes))
        assert problem.verify(x)[1] == 0 or violation > 0


def test_a_part_feels_the_length_of_a_route_that_it_has_whole():
    problem = problem_with({"salesmen": 4})
    x = problem.workspace().outline(1, interpret)
    [part], _ = problem.workspace().split(x, 1, np.random.default_rng(1))
    inner, start = part.make()
    assert inner.evaluate(start) == pytest.approx(problem.verify(x)[0])


def test_the_large_workspace_passes_the_checks_of_any_other():
    problem = problem_with({})
    WorkspaceCheck(Workspaces(problem, Loops(problem, compiled=False)), None, thorough=True).run(60)


HOSTILE = {
    "one place": np.zeros((123, 2)),
    "a line": np.column_stack([np.arange(123.0), np.zeros(123)]),
    "three places": np.repeat([[0.0, 0], [5, 5], [9, 0]], 41, axis=0),
    "an outlier": np.vstack([np.random.default_rng(2).random((122, 2)), [1e9, 1e9]]),
    "tiny": np.random.default_rng(2).random((123, 2)) * 1e-12,
    "the globe": Distances.sphere(np.random.default_rng(2).uniform((-80, -180), (80, 180), (123, 2))),
}


@pytest.mark.parametrize("objective", [0, 1])
@pytest.mark.parametrize("case", [*OPTIONS, *HOSTILE])
def test_an_outline_is_a_plan(case, objective):
    problem = problem_with(OPTIONS.get(case, {}), HOSTILE.get(case))
    x = problem.workspace().outline(objective, interpret)
    assert problem.encoding.fault(x) is None
    assert problem.verify(x)[1] == 0 or case == "length"


def test_there_is_no_outline_that_would_overfill_a_route():
    assert problem_with(OPTIONS["pins"] | {"max_stops": 40}).workspace().outline(1, interpret) is None


def naive_greedy(points):
    paths = {node: [node] for node in range(len(points))}
    for a, b in sorted(itertools.combinations(paths, 2), key=lambda pair: np.hypot(*np.subtract(*points[list(pair)]))):
        one, other = paths[a], paths[b]
        if one is not other and a in (one[0], one[-1]) and b in (other[0], other[-1]):
            joined = (one if one[-1] == a else one[::-1]) + (other if other[0] == b else other[::-1])
            paths |= dict.fromkeys(joined, joined)
    return paths[0]


@pytest.mark.parametrize("seed", range(4))
def test_with_all_candidates_each_group_gets_the_textbook_greedy_tour(seed, monkeypatch):
    monkeypatch.setattr(greedy_matching, "CANDIDATES", 60)
    rng = np.random.default_rng(seed)
    points, groups = rng.random((60, 2)), np.arange(60) % 3
    tours = greedy_matching.greedy_tours(
        points, groups, *nearest_neighbours(Distances.plane(points), 60, 60), interpret
    )
    for group, tour in enumerate(tours):
        truth = [3 * node + group for node in naive_greedy(points[group::3])]
        assert tour.tolist() in (truth, truth[::-1])


@pytest.mark.parametrize(
    ("routes", "places", "spread"), [(12, 12, 1), (12, 12, 0.02), (12, 3, 1), (90, 90, 1), (90, 1, 1)]
)
def test_territories_have_their_shares_of_the_work(routes, places, spread):
    rng = np.random.default_rng(routes + places)
    stops, work, shares = rng.random((20_000, 2)), rng.uniform(0.5, 1.5, 20_000), rng.uniform(0.7, 1.3, routes)
    depots = np.repeat(0.3 + spread * (rng.random((places, 2)) - 0.3), routes // places, axis=0)
    loads = np.bincount(territories.territories(stops, work, depots, shares), work, routes)
    errors = loads / work.sum() / (shares / shares.sum()) - 1
    assert np.abs(errors).mean() < 0.08


def test_groups_are_equal_and_compact():
    rng = np.random.default_rng(1)
    points = rng.random((4000, 2))
    groups = nearby_groups(points, np.ones(4000, int), 10, rng)
    assert sorted(np.concatenate(groups)) == list(range(4000))
    assert all(abs(len(rows) - 400) <= 2 and points[rows].var(axis=0).sum() < 0.05 for rows in groups)


REQUESTS = [{}, {"objective": "total"}, {"objective": "longest"}, {"weights": [1, 2]}, {"limit": "longest<=400"}]
REQUESTS += [{"limit": "total<=1000"}, {"order": ["longest", "total"]}, {"scalariser": "tchebycheff"}]


@pytest.mark.parametrize("request_", REQUESTS, ids=str)
def test_a_search_in_parts_repeats_keeps_its_budget_and_beats_its_outlines(request_, monkeypatch):
    problem = problem_with({})
    work = problem.workspace()
    outlines = np.array([problem.verify(work.outline(objective, interpret))[0] for objective in range(2)])
    splits = []
    split = type(work).split
    monkeypatch.setattr(type(work), "split", lambda *arguments: splits.append(1) or split(*arguments))
    first, second = (moco.solve(problem, evaluations=20_000, seed=1, threads=2, **request_) for _ in range(2))
    assert (first.values.tolist(), first.solutions) == (second.values.tolist(), second.solutions)
    assert first.evaluations == 20_000 and len(splits) >= 6
    assert (first.values[first.recommended] < outlines).any(axis=1).all()


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("evaluations", [1, 2, 3, 5, 9, 17, 40, 150])
def test_any_small_budget_is_kept_exactly(evaluations, threads):
    result = moco.solve(problem_with({}), evaluations=evaluations, seed=1, threads=threads)
    assert (result.evaluations, result.status) == (evaluations, "feasible")


@pytest.mark.slow
@pytest.mark.parametrize("case", ["counts", "length", "pins", "open", "idle salesmen"])
def test_a_search_in_parts_ends_feasible(case):
    assert moco.solve(problem_with(OPTIONS[case]), evaluations=20_000, seed=1, threads=2).status == "feasible"


@pytest.mark.slow
def test_a_start_is_never_lost_and_a_callback_stops_the_run():
    problem = problem_with({})
    good = moco.solve(problem, objective="total", evaluations=300_000, seed=1, threads=1)
    result = moco.solve(problem, start=good, time=0.15, seed=2, callback=lambda progress: progress.seconds > 0.05)
    assert result.values[:, 0].min() <= good.values[:, 0].min() + 1e-9 and result.stopped_by == "callback"


def test_a_loose_length_limit_does_not_change_how_long_a_stretch_feels():
    felt = []
    for problem in (problem_with({}), problem_with({"max_length": 1e5})):
        work = problem.workspace()
        parts, _ = work.split(problem_with({}).workspace().outline(1, interpret), 4, np.random.default_rng(1))
        felt.append([inner.evaluate(start) for inner, start in (part.make() for part in parts)])
    np.testing.assert_allclose(*felt)


def test_of_just_two_ends_the_balanced_one_is_recommended():
    result = moco.solve(problem_with({"depots": [0], "salesmen": 3}), evaluations=2, seed=1, threads=1)
    assert (len(result.values), result.recommended) == (2, 1)
