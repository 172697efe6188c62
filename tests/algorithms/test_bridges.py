"""pymoo and DEAP, on our problems and with theirs."""

import importlib.util
import itertools
import random

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.single.flowshop_scheduling import create_random_flowshop_problem
from pymoo.problems.single.knapsack import create_random_knapsack_problem
from pymoo.problems.single.traveling_salesman import create_random_tsp_problem

import moco
from moco_algorithms.bridges import from_pymoo, to_pymoo
from tests.support.routing_truth import Case, non_dominated
from tests.support.toy_problems import Toy, encodings

BRIDGES = [f"pymoo:{name}" for name in ("nsga2", "nsga3", "moead", "smsemoa", "spea2")] + ["deap:nsga2", "deap:spea2"]


def solve(problem, algorithm, **request):
    return moco.solve(problem, algorithm=algorithm, settings={"population": 21}, **{"seed": 1} | request)


@pytest.mark.slow
@pytest.mark.parametrize(("objectives", "name"), [(1, "binary"), (2, "composite"), (3, "routes")])
@pytest.mark.parametrize("algorithm", BRIDGES)
def test_a_bridge_beats_random_keeps_the_budget_and_repeats(algorithm, objectives, name):
    problem = Toy(encodings(16)[name], objectives, constrained=True)
    first, again = (solve(problem, algorithm, evaluations=777) for _ in range(2))
    chance = moco.solve(problem, algorithm="random", evaluations=777, seed=1)
    assert (first.evaluations, first.solutions) == (777, again.solutions)
    assert (first.values @ problem.signs).min() < (chance.values @ problem.signs).min()


@pytest.mark.parametrize("algorithm", BRIDGES)
def test_a_bridge_goes_on_when_the_library_runs_out_of_new_solutions(algorithm):
    problem = Toy(moco.Permutation(3))
    result = solve(problem, algorithm, evaluations=60)
    assert sorted(map(tuple, result.values * problem.signs)) == list(map(tuple, problem.exact_front()))
    assert len(solve(problem, algorithm, time=1e-9).values) == 1


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["pymoo:nsga2", "deap:nsga2"])
def test_a_bridge_on_routing_with_a_preference_and_a_warm_start(algorithm):
    case = Case(1, 20, [1, 2])
    start = moco.solve(case.problem, evaluations=2000, seed=1)
    result = solve(case.problem, algorithm, evaluations=500, objective="longest", start=start, threads=2)
    case.check(result)
    assert result.values[result.recommended, 1] <= start.values[:, 1].min()


def test_the_real_libraries_do_the_selecting(monkeypatch):
    from deap import tools
    from pymoo.operators.survival.rank_and_crowding import RankAndCrowding

    for algorithm, owner, name in (("pymoo:nsga2", RankAndCrowding, "_do"), ("deap:nsga2", tools, "selNSGA2")):
        monkeypatch.setattr(owner, name, lambda *arguments, **keywords: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            solve(Toy(moco.Binary(9)), algorithm, evaluations=200)


def test_deap_leaves_the_global_generators_as_they_were():
    def draws(between):
        random.seed(5)
        np.random.seed(5)
        between()
        return random.random(), np.random.random()

    assert draws(lambda: solve(Toy(moco.Binary(9)), "deap:nsga2", evaluations=200)) == draws(lambda: None)


def test_a_missing_library_says_what_to_install(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    for algorithm in ("pymoo:nsga2", "deap:spea2"):
        with pytest.raises(moco.InputError, match=r"moco-opt\[all\]"):
            solve(Toy(moco.Binary(3)), algorithm)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sequence", "binary", "assignment"])
def test_pymoo_solves_our_problem(name):
    problem = Toy(encodings(4)[name], constrained=True)
    converted = to_pymoo(problem)
    outcome = minimize(converted, NSGA2(pop_size=30, **converted.operators), ("n_gen", 15), seed=1)
    assert non_dominated(outcome.F) == list(map(tuple, problem.exact_front()))
    with pytest.raises(moco.InputError, match="the problem's operators"):
        minimize(converted, NSGA2(), ("n_gen", 2), seed=1)


class Integers(ElementwiseProblem):
    def __init__(self, **bounds):
        super().__init__(n_var=3, n_obj=2, n_ieq_constr=1, n_eq_constr=1, vtype=int, **bounds)

    def _evaluate(self, x, out, *arguments, **keywords):
        out["F"], out["G"], out["H"] = [(x**2).sum(), ((x - 3) ** 2).sum()], x[0] - x[1], x[2] % 2


class Barred(Integers):
    def __init__(self, value, excess=None):
        super().__init__(xl=-2, xu=3)
        self.value, self.excess = value, excess

    def _evaluate(self, x, out, *arguments, **keywords):
        super()._evaluate(x, out)
        if out["G"] > 0:
            out["F"], out["G"] = [self.value] * 2, self.excess or out["G"]


class Mixed(ElementwiseProblem):
    def __init__(self, **others):
        named = {"count": Integer(bounds=(-1, 4)), "rush": Binary(), "size": Choice(options=["s", "large"])}
        super().__init__(vars=named | others, n_obj=2, n_ieq_constr=1)

    def _evaluate(self, x, out, *arguments, **keywords):
        out["F"] = [x["count"] + 3 * x["rush"] + len(x["size"]), -x["count"] * len(x["size"]) - 4 * x["rush"]]
        out["G"] = x["count"] + x["rush"] - 4


def test_named_variables_of_mixed_kinds():
    problem, names = Mixed(), ("count", "rush", "size")
    every = [dict(zip(names, each, strict=True)) for each in itertools.product(range(-1, 5), (0, 1), ("s", "large"))]
    values, over = map(np.array, problem.evaluate(every))
    converted = from_pymoo(problem)
    result = moco.solve(converted, evaluations=1000, seed=1)
    assert result.values.tolist() == np.array(non_dominated(values[over[:, 0] <= 0])).tolist()
    assert problem.evaluate(list(result.solutions))[0].tolist() == result.values.tolist()
    assert converted.encode({"count": 2, "rush": True, "size": "s"}).tolist() == [3, 1, 0]
    with pytest.raises(moco.InputError, match="'count' cannot be 9"):
        converted.encode({"count": 9, "rush": True, "size": "s"})


class Design(ElementwiseProblem):
    def __init__(self):
        named = {
            "kind": Choice(options=["a", "b"]),
            "width": Real(bounds=(-1, 2)),
            "count": Integer(bounds=(-9, 10**8)),
        }
        super().__init__(vars=named | {"rush": Binary()}, n_obj=1)

    def _evaluate(self, x, out, *arguments, **keywords):
        out["F"] = abs(x["width"] - 0.7) + abs(x["count"] - 123_456) / 1e6 + (x["kind"] == "a") + (not x["rush"])


def test_real_variables_among_named_ones():
    converted = from_pymoo(Design())
    [best] = moco.solve(converted, evaluations=2500, seed=1).solutions
    assert list(best) == ["kind", "width", "count", "rush"]
    assert best == {
        "kind": "b",
        "width": pytest.approx(0.7, abs=1e-3),
        "count": pytest.approx(123_456, abs=1000),
        "rush": True,
    }
    assert converted.decode(converted.encode(best)) == best
    for name, value in (("width", 2.5), ("width", "1"), ("count", 0.5), ("count", "many")):
        with pytest.raises(moco.InputError, match=f"'{name}' cannot be"):
            converted.encode(best | {name: value})


@pytest.mark.slow
def test_real_variables_convert_both_ways():
    problem = get_problem("zdt1", n_var=3)
    converted = from_pymoo(problem)
    result = moco.solve(converted, evaluations=2000, seed=1)
    np.testing.assert_allclose(problem.evaluate(np.array(result.solutions)), result.values)
    assert np.median(result.values[:, 1] - 1 + np.sqrt(result.values[:, 0])) < 0.01
    back = to_pymoo(converted)
    for operators in ({}, back.operators):
        outcome = minimize(back, NSGA2(pop_size=10, **operators), ("n_gen", 4), seed=1)
        np.testing.assert_allclose(problem.evaluate(outcome.X), outcome.F, atol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "solutions"),
    [
        (create_random_knapsack_problem(8), itertools.product((False, True), repeat=8)),
        (create_random_tsp_problem(6), itertools.permutations(range(6))),
        (create_random_flowshop_problem(3, 5), itertools.permutations(range(5))),
        (Integers(xl=[-2, -1, -3], xu=[2, 4, 3]), itertools.product(range(-2, 3), range(-1, 5), range(-3, 4))),
        (Barred(np.inf), itertools.product(range(-2, 4), repeat=3)),
        (Barred(np.nan, excess=np.inf), itertools.product(range(-2, 4), repeat=3)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_we_solve_pymoos_problem(problem, solutions):
    values, over, off = problem.evaluate(np.array(list(solutions)), return_values_of=["F", "G", "H"])
    exact = non_dominated(values[(over <= 0).all(axis=1) & (off == 0).all(axis=1)].round(9))
    result = moco.solve(from_pymoo(problem), evaluations=3000, seed=1)
    np.testing.assert_allclose(result.values, exact)
    np.testing.assert_allclose(problem.evaluate(np.array(result.solutions), return_values_of=["F"]), exact)


@pytest.mark.parametrize(
    ("problem", "variables", "message"),
    [
        (ElementwiseProblem(n_var=2), None, "real variables of ElementwiseProblem have no bounds"),
        (ElementwiseProblem(n_var=2, vtype=str), None, "not marked as bool, int or float"),
        (Integers(xl=0, xu=2), None, "may be a permutation"),
        (Integers(), "integer", "no bounds"),
        (Integers(), "permutaton", "Did you mean 'permutation'"),
        (Mixed(share=Real()), None, "'share' of Mixed has no bounds"),
        (Mixed(more=Integer()), "integer", "'more' of Mixed has no bounds"),
        (Mixed(more=Integer(bounds=(0, 10**30))), None, "'more' of Mixed has too many values"),
        (Mixed(kind=Choice(options=[])), None, "can take no value"),
        (Mixed(), "cycle", "Leave out variables"),
        (5, None, "not a pymoo problem"),
    ],
)
def test_what_cannot_be_converted_is_refused(problem, variables, message):
    with pytest.raises(moco.InputError, match=message):
        from_pymoo(problem, variables)


def test_choices_that_json_changes_or_cannot_hold_come_back_from_a_file(tmp_path):
    from pymoo.core.problem import ElementwiseProblem
    from pymoo.core.variable import Choice

    class Network(ElementwiseProblem):
        def _evaluate(self, x, out, *arguments, **keywords):
            out["F"] = x["activation"](len(x["layers"]))

    variables = {"layers": Choice(options=[(32,), (64, 64)]), "activation": Choice(options=[np.sin, np.cos])}
    problem = from_pymoo(Network(vars=variables, n_obj=1))
    moco.solve(problem, evaluations=9, seed=1).save(tmp_path / "r.json")
    result = moco.solve(problem, start=tmp_path / "r.json", evaluations=1)
    assert result.solutions == [{"layers": (64, 64), "activation": "cos"}]


def test_deap_is_not_swayed_by_an_evaluate_that_seeds_the_global_generators():
    class Seeding(Toy):
        def evaluate(self, x):
            np.random.seed(42)
            random.seed(42)
            return super().evaluate(x)

    request = {"algorithm": "deap:nsga2", "settings": {"population": 8}, "evaluations": 60, "seed": 1}
    plain, seeding = (moco.solve(kind(moco.Binary(20)), **request) for kind in (Toy, Seeding))
    assert plain.solutions == seeding.solutions


@pytest.mark.slow
def test_a_file_may_name_a_configured_algorithm(write, tmp_path):
    file = write("from pymoo.algorithms.moo.nsga2 import NSGA2\nsmall = NSGA2(pop_size=6)\n", "mine.py")
    instances = [{"problem": Toy(moco.Binary(20)), "label": "toy"}]
    plan = {
        "seeds": 1,
        "evaluations": 30,
        "instance": instances,
        "algorithm": [{"name": f"{file}:small", "label": "6"}],
    }
    assert moco.compare(plan, tmp_path / "study", workers=1, quiet=True).runs.evaluations.tolist() == [30]
    with pytest.raises(moco.InputError, match="as in deap:nsga2 or pymoo:nsga2"):
        moco.solve(instances[0]["problem"], algorithm="nsga2")
