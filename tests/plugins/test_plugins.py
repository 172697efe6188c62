"""The core and the algorithms serve problems, scalarisers and algorithms that they have never seen."""

import ast
import itertools
from dataclasses import dataclass
from importlib import metadata

import numpy as np
import pytest

import moco
from moco.archive import archive
from moco.plugins import registry
from moco.search.compilable import can_compile
from moco_problems import MDMTSP
from moco_problems.routing.workspace import TourWorkspace
from tests.support.paths import ROOT
from tests.support.routing_truth import Case, non_dominated


class Queue(moco.Problem):
    """Jobs in one line: three objectives, both senses, a mix of ints and floats, and a constraint."""

    objectives = (moco.minimise("cost"), moco.maximise("profit"), moco.minimise("place"))

    def __init__(self):
        rng = np.random.default_rng(0)
        self.cost, self.profit = rng.integers(1, 30, (5, 5)), rng.random((5, 5))
        self.encoding = moco.Routes(5, 1)

    def evaluate(self, x):
        cost, profit, place = 0, 0.0, 0
        for position in range(5):
            cost += self.cost[position, x[position]]
            profit += self.profit[position, x[position]]
            place += position * (x[position] == 0)
        return cost, profit, place

    @moco.kernel
    def violation(self, x):
        return max(0, x[0] - x[4])


def copy_of(function):
    return type(function)(function.__code__, function.__globals__)


class CompiledQueue(Queue):
    evaluate = moco.kernel(copy_of(Queue.evaluate))


def test_a_plain_and_a_compiled_plugin_find_the_exact_front():
    problem, signs = Queue(), np.array([1, -1, 1])
    orders = [order for order in itertools.permutations(range(5)) if problem.violation(order) == 0]
    exact = non_dominated([signs * problem.evaluate(order) for order in orders])
    plain = moco.solve(problem, evaluations=4000, seed=1)
    compiled = moco.solve(CompiledQueue(), evaluations=4000, seed=1, threads=2)
    assert len(exact) > 5
    for result in (plain, compiled):
        np.testing.assert_allclose(sorted(map(tuple, result.values * signs)), exact)
        assert [problem.evaluate(x) for x in result.solutions] == list(map(tuple, result.values))
        assert result.evaluation_kinds == {"full": 120 if result is plain else 4000, "moves": 0}
    assert (plain.problem, plain.run["threads"]) == ("Queue", 1)


class Single(moco.Problem):
    objectives = (moco.maximise("first"),)

    def __init__(self, size, evaluate=lambda x: x[0]):
        self.encoding, self.function = moco.Routes(size, 1), evaluate

    def evaluate(self, x):
        return self.function(x)


def test_one_objective_to_maximise():
    assert moco.solve(Single(9), evaluations=500, seed=1).values.tolist() == [[8]]


def test_a_problem_with_one_solution_ends_though_no_move_counts():
    result = moco.solve(Single(1), evaluations=10**9)
    assert (result.solutions, result.stopped_by) == ([[0, 1]], "no move")


class Product(moco.Scalariser):
    def score(self, values, weights, ideal, nadir):
        return values[0] * values[1] ** 0.3


def test_a_users_scalariser_steers_and_recommends():
    case = Case(1, 7, [1, 1, 1])
    exact = case.exact_front()
    result = moco.solve(case.problem, scalariser=Product(), evaluations=1500, seed=1)
    case.check(result)
    best = exact[(exact[:, 0] * exact[:, 1] ** 0.3).argmin()]
    np.testing.assert_allclose(result.values[result.recommended], best, atol=1e-7)


@pytest.mark.slow
def test_a_users_scalariser_compiles():
    class Fast(moco.Scalariser):
        score = moco.kernel(copy_of(Product.score))

    assert can_compile(CompiledQueue(), Fast())
    result = moco.solve(CompiledQueue(), scalariser=Fast(), evaluations=4000, seed=1)
    assert result.recommended == (result.values[:, 0] * result.values[:, 1] ** 0.3).argmin()


@pytest.mark.parametrize("fault", ["price", "plan"])
def test_the_final_check_catches_a_faulty_workspace(fault):
    class Faulty(TourWorkspace):
        def measure(self):
            super().measure()
            self.values[0] -= fault == "price"

        def store(self, x, kept):
            super().store(x, kept)
            x[0] = x[int(fault == "plan")]

    problem = Case(1, 6, [2]).problem
    problem.workspace = lambda: Faulty(problem, problem.network, MDMTSP.workspace(problem).evaluator)
    with pytest.raises(moco.PluginError, match="plain code" if fault == "price" else "invalid solution"):
        moco.solve(problem, evaluations=1)


@moco.kernel
def descend(search, steps):
    for _ in range(steps):
        if search.work.propose(0, search.rng):
            search.count_step(True)
            search.settle(search.assess() <= 0, False)


@dataclass
class Descent(moco.Algorithm):
    objective: int = moco.setting(0, "the objective to improve", least=0)

    def search(self, run):
        loops = {search: run.bind(search, descend, int) for search in run.searches}

        def task(stint):
            run.begin(stint.search, moco.Aim(objective=self.objective))
            for steps in stint:
                loops[stint.search](steps)

        run.round(1.0, [task] * len(run.searches))


@pytest.fixture
def install(monkeypatch):
    def install_entries(**targets):
        entries = [metadata.EntryPoint(name, target, "moco.algorithms") for name, target in targets.items()]
        real = registry._installed
        monkeypatch.setattr(
            registry, "_installed", lambda kind: metadata.EntryPoints([*real(kind), *entries * (kind == "algorithm")])
        )

    return install_entries


def test_an_outside_algorithm_is_found_by_its_entry_point(install):
    install(descent=f"{__name__}:Descent", broken="no_such_module:Thing", wrong=f"{__name__}:Queue", lns="a:B")
    result = moco.solve(Single(9), algorithm="descent", settings={"objective": "0"}, evaluations=2000, seed=1)
    assert (result.values.tolist(), result.run["settings"]) == ([[8]], {"objective": 0})
    for name, message in [("broken", "cannot be imported"), ("wrong", "subclass of moco.Algorithm"), ("lns", "Unins")]:
        with pytest.raises(moco.PluginError, match=message):
            moco.solve(Single(9), algorithm=name)


def test_a_thinned_front_says_so_and_stays_true(monkeypatch):
    case = Case(7, 60, [2, 1, 1])
    monkeypatch.setattr(archive, "MOST_POINTS", 5)
    result = moco.solve(case.problem, evaluations=100_000, seed=1)
    case.check(result)
    assert len(result.values) <= 5
    assert "thinned" in result.notes[0]


def test_every_public_name_resolves():
    assert all(getattr(moco, name) for name in moco.__all__)
    listed = ast.parse((ROOT / "moco/__init__.pyi").read_bytes()).body[-1].value
    assert sorted(ast.literal_eval(listed)) == sorted(moco.__all__)
