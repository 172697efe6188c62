"""Algorithms that users write, rightly and wrongly."""

import contextlib
import itertools

import numpy as np
import pytest

import moco
from moco_algorithms import PlainAlgorithm
from tests.support.toy_problems import Toy


class Walk(PlainAlgorithm):
    def evolve(self, tools):
        self.seen, x = [], tools.new()
        while True:
            with contextlib.suppress(Exception):
                self.seen.append((x, *tools.evaluate(x)))
            x = tools.mutate(tools.cross(x, tools.new()))


class Doing(PlainAlgorithm):
    def __init__(self, action):
        self.evolve = action

    def evolve(self, tools): ...


class Script(moco.Algorithm):
    def __init__(self, search):
        self.search = search

    def search(self, run): ...


@pytest.mark.parametrize("objectives", [1, 3])
def test_a_plain_algorithm_sees_minimised_values_and_fills_the_front(objectives):
    problem, walk = Toy(moco.Permutation(4), objectives, constrained=True), Walk()
    result = moco.solve(problem, algorithm=walk, evaluations=400, seed=1)
    assert (result.evaluations, result.stopped_by) == (24, "no new solution")
    assert sorted(map(tuple, result.values * problem.signs)) == list(map(tuple, problem.exact_front()))
    for x, values, violation in walk.seen:
        assert (values.tolist(), violation) == ((problem.evaluate(x) * problem.signs).tolist(), problem.violation(x))


def test_a_plain_algorithm_keeps_the_time_takes_a_start_and_may_end():
    problem, walk = Toy(moco.Permutation(12)), Walk()
    order = [3, 1, 0, 2, *range(4, 12)]
    assert moco.solve(problem, algorithm=walk, time=0.05, start=[order]).stopped_by == "time"
    assert walk.seen[0][0].tolist() == order
    result = moco.solve(problem, algorithm=Doing(lambda tools: tools.evaluate(order)))
    assert (result.stopped_by, result.solutions) == ("rule", [order])


@pytest.mark.parametrize("method", ["evaluate", "mutate"])
def test_an_invalid_solution_reaches_no_kernel(method):
    with pytest.raises(moco.PluginError, match="made an invalid solution"):
        moco.solve(Toy(moco.Permutation(3)), algorithm=Doing(lambda tools: getattr(tools, method)([0, 9, 1])))


@pytest.mark.parametrize(("items", "count"), [(9, 50), (3, 6)])
def test_what_is_met_outside_a_round_counts_and_is_kept(items, count):
    def search(run):
        while run.evaluations < 50:
            run.begin(run.searches[0], moco.Aim(objective=0))

    result = moco.solve(Toy(moco.Permutation(items)), algorithm=Script(search), evaluations=50)
    assert (result.status, result.evaluations) == ("feasible", count)


def test_filling_the_archive_by_hand_is_refused():
    def search(run):
        run.archive.solutions[run.archive.add(np.zeros(2), 0.0)] = [0, 1, 2]

    with pytest.raises(moco.PluginError, match="PlainAlgorithm"):
        moco.solve(Toy(moco.Permutation(3)), algorithm=Script(search), evaluations=50)


def test_overspending_is_noted_in_the_result_and_in_a_study(tmp_path):
    class Greedy(moco.Algorithm):
        def search(self, run):
            for _ in range(9):
                run.begin(run.searches[0], moco.Aim(objective=0))

    class Two(moco.Problem):
        objectives, encoding = (moco.minimise("first"),), moco.Permutation(12)

        def evaluate(self, x):
            return x[0]

    plan = {"seeds": 1, "evaluations": 5, "instance": [{"problem": Two(), "label": "two"}], "algorithm": [Greedy()]}
    study = moco.compare(plan, tmp_path, workers=1, quiet=True)
    assert "9 evaluations, and its budget was 5" in study.result("two", "Greedy", 1).notes[0]
    assert "Greedy made more evaluations than their budget" in study.notes[0]


def test_the_tools_give_each_neighbour_once():
    found = {}

    def look(tools):
        x = np.array([1, 0, 1, 0, 0])
        for neighbourhood in (None, 0):
            found[neighbourhood] = sorted(each.tolist() for each in tools.neighbours(x, neighbourhood))
        found["x"] = x.tolist()
        tools.neighbours(x, 9)

    with pytest.raises(moco.PluginError, match="no neighbourhood 9"):
        moco.solve(Toy(moco.Binary(5)), algorithm=Doing(look), evaluations=5, seed=1)
    distances = {bits: np.not_equal(bits, [1, 0, 1, 0, 0]).sum() for bits in itertools.product((0, 1), repeat=5)}
    assert found[0] == [list(bits) for bits, distance in distances.items() if distance == 1]
    assert found[None] == [list(bits) for bits, distance in distances.items() if distance in (1, 2)]
    assert found["x"] == [1, 0, 1, 0, 0]


def test_a_pareto_local_search_from_the_tools_finds_the_front():
    problem, seen = Toy(moco.Permutation(5), 3), {}

    def explore(tools):
        done = set()
        while fresh := [x for x, _ in tools.archive if x.tobytes() not in done]:
            done.add(fresh[0].tobytes())
            for neighbour in tools.neighbours(fresh[0]):
                tools.evaluate(neighbour)
        seen.update(archive=tools.archive, objectives=tools.objectives)

    moco.solve(problem, algorithm=Doing(explore), evaluations=9000, seed=1, start=[[0, 1, 2, 3, 4]])
    assert seen["objectives"] == 3
    assert sorted(values.tolist() for _, values in seen["archive"]) == sorted(problem.exact_front().tolist())
    assert all((problem.signs * problem.evaluate(x) == values).all() for x, values in seen["archive"])
