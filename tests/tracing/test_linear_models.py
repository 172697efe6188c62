"""A linear model gives its own `linear_model`."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import moco
from moco.core.pricing import priced
from tests.support.routing_truth import non_dominated
from tests.support.toy_problems import all_solutions
from tests.support.traced_models import model_of

rng = np.random.default_rng(2)
DATA = {"C": rng.integers(-20, 50, (6, 6)), "U": rng.integers(1, 20, (6, 6)), "j": np.arange(6)}
ALLOWED = [[1, 3], [5], [2, 3, 4], [1, 5], [4, 2], [1, 2, 3]]
LINEAR = [
    (moco.Permutation(6), ["C[j, x].sum()", "U[x, j].mean()"], "dict(early=x[0] - x[1])"),
    (moco.Assignment(6, 3), ["C[x, j].sum() + 7", "(x == 2).sum()"], "dict(load=np.bincount(x, U[x, j], 3) - 25)"),
    (moco.Assignment(6, [1, 2, 3, 2, 4, 3]), ["C[x, j] @ j", "-x.sum()"], "dict(ones=abs((x == 1).sum() - 2))"),
    (moco.Binary(6), ["-(U[0] @ x)", "U[1][x == 1].sum() / 4"], "dict(weight=U[2:] @ x - 35, pair=x[0] + x[3] - 1)"),
    (moco.Subset(6, 3), ["C[0] @ x", "C[1] @ (1 - x)"], None),
    (moco.Composite(a=moco.Permutation(3), b=moco.Subset(3, 2, at_most=True)), ["C[j, x].sum()", "-x[3:].sum()"], None),
    (
        moco.Assignment(6, allowed=ALLOWED),
        ["C[x, j].sum()", "(7 / x).sum()"],
        "dict(load=np.bincount(x, U[0], 6) - 30)",
    ),
    (moco.Assignment(2, allowed=[[3, 10**9], [0, 10**8, 5]]), ["x.sum()", "-(x % 7).sum()"], None),
    (moco.Sequence([2, 0, 1, 3]), ["C[j, x].sum()", "U[x, j].sum()"], "dict(early=x[0] - x[1])"),
    (moco.Integers([-3, 2, 4], [3, 9, 4]), ["U[0, :3] @ x", "-(x @ U[1, :3])"], "dict(near=abs(x[1] - x[0]) - 4)"),
    (moco.Integers([-3, 2, 4], [2, 5, 5]), ["C[x, j[:3]].sum()", "(x**2).sum()"], "dict(most=x.sum() - 9)"),
    (moco.Composite(a=moco.Binary(2), b=moco.Integers(-4, 9)), ["x @ U[0, :3]", "-x[2]"], "dict(on=x[2] - 9 * x[0])"),
]


@pytest.mark.parametrize(("encoding", "objectives", "constraints"), LINEAR)
def test_exact_proves_the_front_that_brute_force_finds(encoding, objectives, constraints, interpreted):
    problem = model_of(encoding, objectives, constraints, **DATA)
    outcomes = [priced(problem, x) for x in all_solutions(encoding)]
    truth = non_dominated([values for values, violation in outcomes if violation == 0])
    result = moco.solve(problem, algorithm="exact", time=60)
    assert result.status == "optimal"
    np.testing.assert_allclose(result.values, truth)


@pytest.mark.parametrize(
    ("objective", "constraints"),
    [("C[x, np.roll(x, 1)].sum()", None), ("C[x, j].max()", None), ("x.sum()", "dict(apart=1 - abs(x[0] - x[1]))")],
)
def test_a_model_that_is_not_linear_has_none(objective, constraints):
    problem = model_of(moco.Assignment(6, 3), objective, constraints, **DATA)
    assert problem.linear_model() is None
    with pytest.raises(moco.InputError, match="exact needs a linear model"):
        moco.solve(problem, algorithm="exact")


@pytest.mark.slow
def test_the_relaxation_solves_a_linear_assignment():
    cost = rng.integers(10**6, size=(150, 150))
    problem = model_of(moco.Permutation(150), "cost[np.arange(150), x].sum()", cost=cost)
    assert moco.solve(problem, evaluations=10**6, seed=1).values[0, 0] == cost[linear_sum_assignment(cost)].sum()


@pytest.mark.parametrize("is_compiled", [True, False])
def test_a_solution_that_only_rounding_makes_infeasible_proves_nothing(is_compiled, monkeypatch):
    monkeypatch.setattr("moco.solver.can_compile", lambda *_: is_compiled)
    problem = model_of(moco.Binary(3), "-(x @ [2, 2, 3])", "{'budget': x @ np.array([0.1, 0.2, 0.3]) - 0.3}")
    for seed in range(3):
        result = moco.solve(problem, algorithm="exact", seed=seed)
        assert (result.status, result.values.tolist()) == ("optimal", [[-3]])
    many = model_of(moco.Binary(20), "-x.sum()", "{'budget': x @ np.full(20, 0.1) - 0.3}")
    assert moco.solve(many, algorithm="exact", seed=1).status != "optimal"


def test_many_such_solutions_get_a_warning(caplog):
    problem = model_of(moco.Binary(20), "-x.sum()", "{'budget': x @ np.full(20, 0.1) - 0.3}")
    assert moco.solve(problem, evaluations=5000, seed=1).values.tolist() == [[-2]]
    assert caplog.text.count("only by a rounding error") == 1


def test_never_both_is_linear_and_what_is_not_is_named():
    costs = np.random.default_rng(1).integers(20, size=(3, 7))
    never = "{'rest': ((x[:-1] == 2) & (x[1:] < 2)).astype(int), 'twice': 1 * (x[:-1] == 0) * (x[1:] == 0)}"
    problem = model_of(moco.Assignment(7, 3), "costs[x, np.arange(7)].sum()", never, costs=costs)
    best = min(problem.evaluate(x) for x in all_solutions(problem.encoding) if not problem.violation(x))
    assert moco.solve(problem, algorithm="exact").values.tolist() == [[best]]
    with pytest.raises(moco.InputError, match="the constraint odd is not a sum of terms that each"):
        moco.solve(model_of(moco.Binary(4), "x.sum()", "{'fine': x - 1, 'odd': x.sum() % 2}"), algorithm="exact")
