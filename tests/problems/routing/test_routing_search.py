"""What takes routing to the records: the bound on longest, breeding, and the kept plans."""

import json
import math

import numpy as np
import pytest

import moco
from benchmarks import keeping
from moco.kernels import Distances
from moco_algorithms.auto.parameters import Parameters
from moco_algorithms.auto.population import Population
from moco_algorithms.auto.population_recombination import PopulationRecombination, recombine_population
from moco_algorithms.auto.workers import Individual
from moco_algorithms.components.aims import past_bounds
from moco_problems import MDMTSP
from tests.support.routing_truth import Case

SMALL = [
    ([3], "plane", {}),
    ([2, 1], "plane", {"open": True}),
    ([1, 2], "plane", {"pinned": 6}),
    ([2, 1], "plane", {"speed": 40}),
    ([2, 1], "asymmetric", {}),
    ([2, 1], "asymmetric", {"pinned": 6}),
    ([2, 1], "asymmetric", {"open": True, "speed": 90}),
]


class Script(moco.Algorithm):
    def __init__(self, search):
        self.search = search

    def search(self, run):
        raise NotImplementedError


def with_a_far_stop():
    points = np.vstack([(0, 0), np.random.default_rng(0).uniform(-5, 5, (5, 2)), (30, 40)])
    return Case(0, 6, [3], points)


@pytest.mark.parametrize(("crews", "kind", "limits"), SMALL)
def test_no_plan_is_below_the_bound_on_longest(crews, kind, limits):
    for seed in range(4):
        case = Case(seed, 6, crews, kind, **limits)
        assert 0 < case.problem.least_longest <= case.exact_front()[:, 1].min() + 1e-7


def test_the_bound_takes_the_way_round_where_that_is_shorter():
    matrix = [[0, 1, 50], [1, 0, 2], [50, 2, 0]]
    assert MDMTSP(Distances.from_matrix(matrix)).least_longest == 6


def test_there_is_no_bound_where_rounding_could_undercut_it():
    points = np.random.default_rng(0).uniform(0, 100, (2100, 2))
    assert math.isnan(MDMTSP(Distances.plane(points, rounding="nearest")).least_longest)


@pytest.mark.slow
def test_meeting_the_bound_is_a_proof_and_the_ties_are_broken():
    case = with_a_far_stop()
    result = moco.solve(case.problem, objective="longest", evaluations=20_000, seed=1)
    assert (result.status, result.bound, result.evaluations) == ("optimal", 100, 20_000)
    assert result.values[result.recommended] == pytest.approx(case.exact_front()[-1])


@pytest.mark.slow
@pytest.mark.parametrize(
    "request_", [{}, {"objective": "total"}, {"order": "longest,total"}, {"objective": "longest", "limit": "total<=1"}]
)
def test_the_bound_proves_no_other_request(request_):
    result = moco.solve(with_a_far_stop().problem, evaluations=20_000, seed=1, **request_)
    assert (result.status, result.bound) == ("feasible", None)


def test_a_bound_that_is_not_met_proves_nothing():
    result = moco.solve(Case(1, 20, [2]).problem, objective="longest", evaluations=20_000, seed=1)
    assert (result.status, result.bound) == ("feasible", None)


@pytest.mark.slow
def test_a_wrong_bound_proves_nothing():
    problem = with_a_far_stop().problem
    problem.least_longest = 110.0
    result = moco.solve(problem, objective="longest", evaluations=20_000, seed=1)
    assert (result.status, result.bound, result.values[:, 1].min()) == ("feasible", None, pytest.approx(100))


@pytest.mark.slow
def test_an_aim_turns_to_the_other_objective_only_once_its_bound_is_met():
    aims = []

    def search(run):
        for x in ([0, 1, 2, 3, 4, 5, 1, 1, 4], [0, 1, 2, 3, 4, 5, 1, 4, 1]):
            run.begin(run.searches[0], moco.Aim(objective=1), np.array(x))
            run.round(0.1, [lambda stint: None])
            aims.append(past_bounds(run, moco.Aim(objective=1)))

    moco.solve(with_a_far_stop().problem, algorithm=Script(search), evaluations=100, threads=1)
    assert (aims[0].objective, aims[0].limits) == (1, None)
    assert (aims[1].objective, aims[1].limits.tolist()) == (0, [math.inf, 100])


@pytest.mark.slow
@pytest.mark.parametrize("threads", [1, 2])
def test_breeding_improves_each_member_under_its_own_aim(threads):
    case, walks, before = Case(2, 40, [2, 1]), [], []

    def search(run):
        for number in range(20):
            x = np.zeros(case.problem.encoding.size, np.int64)
            case.problem.encoding.randomise(x, run.rng)
            before.append(case.price_x(x)[number % 2])
            walks.append(Individual(moco.Aim(objective=number % 2), x, np.array(case.price_x(x)[:2])))
        loops = [PopulationRecombination(run, search, Parameters()) for search in run.searches]
        recombine_population(run, Parameters(), loops, walks, 1.0)

    result = moco.solve(case.problem, algorithm=Script(search), evaluations=50_000, seed=1, threads=threads)
    case.check(result)
    assert result.evaluations <= 50_000
    for walk, first in zip(walks, before, strict=True):
        assert case.problem.encoding.fault(walk.solution) is None
        assert walk.values == pytest.approx(case.price_x(walk.solution)[:2])
        assert walk.values[walk.aim.objective] < 0.8 * first


@pytest.mark.slow
def test_the_smallest_budget_compiles_all_that_a_larger_one_needs(monkeypatch):
    bound, bind = [], moco.Run.bind
    monkeypatch.setattr(moco.Run, "bind", lambda *call: bound[-1].add(call[2]) or bind(*call))
    for evaluations in (100, 300_000):
        bound.append(set())
        moco.solve(Case(1, 20, [2]).problem, evaluations=evaluations, seed=1, threads=1)
    assert bound[0] == bound[1] > {PopulationRecombination.loop}


def test_the_kept_plans_beat_their_records(data):
    plans = [json.loads(path.read_text()) for path in keeping.FOLDER.glob("*.json")]
    assert plans
    for plan in plans:
        assert keeping.price(data, plan) == pytest.approx(plan["value"], rel=1e-12)
        assert plan["value"] < plan["listed"]


def test_the_independent_price_refuses_a_plan_that_is_none(tmp_path):
    (tmp_path / "mtsp").mkdir()
    (tmp_path / "mtsp/a.txt").write_text("a EUC_2D 4 2\n1 0 0\n2 3 4\n3 0 1\n4 0 2\n")
    plan = {"file": "mtsp/a.txt", "objective": "longest"}
    assert keeping.price(tmp_path, plan | {"routes": [[0, 1], [0, 2, 3]]}) == 10
    for routes in ([[0, 1], [0, 2]], [[0, 1, 2, 3], [0]], [[0, 1, 2, 3]], [[0, 1], [0, 2, 3, 3]]):
        with pytest.raises(ValueError, match="does not"):
            keeping.price(tmp_path, plan | {"routes": routes})


@pytest.mark.slow
def test_a_population_that_has_converged_restarts_within_its_budget_and_binds_nothing(monkeypatch):
    events = []
    for owner, name in ((Population, "_new_members"), (moco.Run, "bind")):
        method = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given, m=method, n=name: events.append(n) or m(*given))
    result = moco.solve(MDMTSP(np.random.default_rng(1).random((30, 2))), evaluations=100_000, seed=1, threads=2)
    first = events.index("_new_members")
    assert len(events) - first > 3 and set(events[first:]) == {"_new_members"} and result.evaluations == 100_000
