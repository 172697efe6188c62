"""Every algorithm searches a traced model, with loops that no edit compiles again."""

import numpy as np
import pytest

import moco
from examples.gallery.bin_packing import BinPacking
from examples.gallery.generalised_assignment import GeneralisedAssignment
from moco.compiler import machine_code
from moco.core.pricing import priced
from moco_algorithms.components.highs import Highs
from tests.support.routing_truth import non_dominated
from tests.support.toy_problems import all_solutions, encodings
from tests.support.traced_models import model_of

rng = np.random.default_rng(5)
TABLES = dict(zip("ABC", rng.integers(100, size=(3, 10, 10)), strict=True))
OBJECTIVES = ["A[x, np.arange(len(x))].sum()", "B[x[1:], x[:-1]].sum()", "np.bincount(x, C[0, : len(x)]).max()"]


def small_model(encoding):
    problem = model_of(encoding, OBJECTIVES, "{'falling': x[0] - x[-2] - 1}", **TABLES)
    outcomes = [priced(problem, x) for x in all_solutions(encoding)]
    return problem, np.array(non_dominated([values for values, violation in outcomes if violation == 0]))


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name != "binary")) for name in encodings(5)]
)
def test_each_encoding_gets_its_exact_front(name):
    problem, front = small_model(encodings(5)[name])
    result = moco.solve(problem, evaluations=50_000, seed=1)
    assert result.values.tolist() == front.tolist()
    assert result.evaluation_kinds["moves"] > 45_000


@pytest.mark.slow
@pytest.mark.parametrize(
    "algorithm", ["sa", "tabu", "ga", "memetic", "aco", "vns", "pls", "lns", "random", "pymoo:nsga2"]
)
def test_each_algorithm_gets_the_exact_front(algorithm):
    problem, front = small_model(moco.Assignment(5, 3))
    assert moco.solve(problem, algorithm=algorithm, evaluations=20_000, seed=1).values.tolist() == front.tolist()


@pytest.mark.slow
@pytest.mark.parametrize(
    "preference",
    [{"weights": (3, 1, 1)}, {"scalariser": "fuzzy"}, {"scalariser": "sum"}, {"order": "f2,f0"}, {"limit": "f1<=300"}],
    ids=str,
)
def test_a_preference_gets_its_point_of_the_exact_front(preference):
    problem, front = small_model(moco.Binary(10))
    result = moco.solve(problem, evaluations=50_000, seed=1, **preference)
    scale = {} if preference == {"scalariser": "sum"} else {"ideal": result.ideal, "nadir": result.nadir}
    judge = moco.fronts.preference.resolve_preference(problem.objectives, **preference, **scale)
    assert result.values[result.recommended].tolist() == front[judge.recommend(front)].tolist()


@pytest.mark.parametrize("mark", ["@moco.incremental", pytest.param("@moco.kernel", marks=pytest.mark.slow)])
def test_an_edit_compiles_no_loop(mark, monkeypatch):
    moco.solve(model_of(moco.Binary(9), "(x * 2).sum()", "{'some': 2 - x.sum()}", mark=mark), evaluations=100)
    built = []
    build = machine_code.build
    monkeypatch.setattr(machine_code, "build", lambda recipe, *rest: built.append(recipe) or build(recipe, *rest))
    edited = model_of(moco.Binary(12), "(x[1:] == x[:-1]).sum() - x.sum()", "{'a': x[3] - x[4], 'b': x - 1}", mark=mark)
    assert moco.solve(edited, evaluations=50_000, seed=1).values.tolist() == [[-6]]
    assert {recipe.function.__name__ for recipe in built} == ({"make_calls"} if mark == "@moco.kernel" else set())


@pytest.mark.slow
def test_a_relaxed_run_repeats_and_comes_close_to_the_proved_optimum(monkeypatch):
    problem = GeneralisedAssignment(100, 5)
    optimum = moco.solve(problem, algorithm="exact", time=100)
    first, second = (moco.solve(problem, evaluations=3_000_000, seed=1, threads=2) for _ in range(2))
    assert optimum.status == "optimal"
    assert first.solutions == second.solutions
    assert first.values[0, 0] <= 1.002 * optimum.values[0, 0]

    monkeypatch.setattr(Highs, "load", lambda self, *_, **__: self.close())
    assert moco.solve(problem, evaluations=3_000_000, seed=1).values[0, 0] <= 1.02 * optimum.values[0, 0]


@pytest.mark.slow
@pytest.mark.parametrize("count", ["len(np.unique(x))", "x.max() + 1", "(np.bincount(x, minlength=60) > 0).sum()"])
def test_a_planted_colouring_is_found_however_the_colours_are_counted(count):
    planted = np.arange(60) % 6
    edges = np.triu((planted[:, None] != planted) & (rng.random((60, 60)) < 0.5))
    edges[:6, :6] = np.triu(np.ones((6, 6)), 1)
    a, b = np.nonzero(edges)
    problem = model_of(moco.Assignment(60, 60), count, "{'clashes': (x[a] == x[b]).sum()}", a=a, b=b)
    assert moco.solve(problem, evaluations=2_000_000, seed=1).values.tolist() == [[6]]


@pytest.mark.slow
def test_bins_are_filled_to_the_bound():
    problem = BinPacking(60)
    assert moco.solve(problem, evaluations=2_000_000, seed=1).values[0, 0] == np.ceil(problem.weight.sum() / 150)


def test_a_limit_that_floats_just_meet_is_judged_as_the_plain_method_does():
    tenths = np.arange(1, 13) / 10
    problem = model_of(
        moco.Binary(12), "-(gain @ x)", "{'sum': (tenths * x).sum() - 2.3}", tenths=tenths, gain=np.arange(1, 13)
    )
    best = min(
        values[0] for values, excess in (priced(problem, x) for x in all_solutions(problem.encoding)) if not excess
    )
    for seed in range(5):
        assert moco.solve(problem, evaluations=20_000, seed=seed).values.tolist() == [[best]]


@pytest.mark.slow
def test_many_tight_constraints_do_not_drown_the_objective():
    planted = np.array([1, 1, 2, 2, 3, 0, 0])[(np.arange(14)[:, None] + np.arange(14)) % 7]
    names = {"cost": np.random.default_rng(1).integers(10, size=(196, 4)), "j": np.arange(196)}
    names |= {"need": (planted[..., None] == [1, 2, 3]).sum(axis=0)}
    rules = (
        "{'cover': need - (x.reshape(14, 14, 1) == [1, 2, 3]).sum(axis=0), 'days': (x.reshape(14, 14) > 0).sum(1) - 10}"
    )
    optimum = moco.solve(model_of(moco.Assignment(196, 4), "cost[j, x].sum()", rules, **names), algorithm="exact")
    # The maximum changes nothing, but leaves auto without a relaxation.
    problem = model_of(moco.Assignment(196, 4), "np.maximum(cost[j, x].sum(), 1)", rules, **names)
    assert moco.solve(problem, evaluations=3_000_000, seed=1, threads=1).values[0, 0] < 1.1 * optimum.values[0, 0]
