"""Allowed choices, matrices, sequences, integers and reals: their arguments, their views and their searches."""

import json

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import moco
from moco.plugins.fingerprints import Fingerprint
from moco.testing import check_encoding, check_problem
from tests.support.toy_problems import Toy
from tests.support.traced_models import model_of, traced_workspace, walk

PARTS = {
    "listed": moco.Assignment(3, allowed=[[2, 0], [1, 4, 2], [3]]),
    "rota": moco.Assignment((2, 2), allowed=[[[0, 1], [1, 2]], [[5], [0, 10**9]]]),
    "order": moco.Sequence([2, 1, 2]),
    "counts": moco.Integers([-5, 7, -(2**31)], [5, 7, 2**31 - 1]),
    "sizes": moco.Reals([[-1.5, 0.1]], [[2.0, 0.1], [7.3, 1e6]]),
}
TARGET = {
    "listed": [2, 4, 3],
    "rota": [[1, 2], [5, 0]],
    "order": [2, 0, 1, 2, 0],
    "counts": [-3, 7, -123_456_789],
    "sizes": [[0.25, 0.1], [7.3, 250_000.0]],
}


class Target(moco.Problem):
    objectives = (moco.minimise("distance"),)
    encoding = moco.Composite(**PARTS)

    def __init__(self):
        self.listed, self.rota, self.order, self.counts, self.sizes = map(np.array, TARGET.values())
        self.count_units, self.size_units = np.array([10, 1, 2**32]), np.array([[3.5, 1], [9, 1e6]])

    def evaluate(self, x):
        parts = self.encoding
        wrong = (parts.listed.of(x) != self.listed).sum() + (parts.order.of(x) != self.order).sum()
        wrong += (parts.rota.of(x) != self.rota).sum()
        off = np.abs((parts.counts.of(x) - self.counts) / self.count_units).sum()
        return (wrong + off + np.abs((parts.sizes.of(x) - self.sizes) / self.size_units).sum(),)


class Views(moco.Problem):
    objectives = (moco.minimise("difference"),)
    encoding = moco.Composite(rota=PARTS["rota"], sizes=PARTS["sizes"])

    @moco.kernel
    def evaluate(self, x):
        return (self.encoding.sizes.of(x)[1, 1] - self.encoding.rota.of(x)[0, 1],)


def random_solutions(encoding, count):
    rng = np.random.default_rng(0)
    for x in np.zeros((count, encoding.size), np.int64):
        encoding.randomise(x, rng)
        yield x


@pytest.mark.parametrize("name", PARTS)
def test_operators_keep_solutions_valid_and_solutions_are_read_back(name):
    encoding = PARTS[name]
    check_encoding(encoding, compiled=False)
    for x in random_solutions(encoding, 50):
        saved = json.loads(json.dumps(encoding.decode(x)))
        assert saved == encoding.of(x).tolist()
        assert encoding.checked(saved).tolist() == encoding.checked(x).tolist() == x.tolist()


@pytest.mark.parametrize("encoding", [moco.Reals(-3, 8, n=70), moco.Integers(0, 40, n=70), moco.Assignment(5, 10**6)])
def test_long_solutions_and_ranges_stay_valid(encoding):
    check_encoding(encoding, rounds=10, compiled=False)


@pytest.mark.slow
def test_compiled_operators_do_what_interpreted_ones_do():
    check_encoding(moco.Composite(**PARTS))


@pytest.mark.parametrize("algorithm", ["auto", "sa", "ga", "memetic", "lns", "tabu", "vns", "pls", "aco"])
def test_each_algorithm_nears_the_target(algorithm):
    result = moco.solve(Target(), algorithm=algorithm, evaluations=4000, seed=1, threads=1)
    [best] = result.solutions
    assert [best[name] for name in ("listed", "rota", "order")] == [
        TARGET[name] for name in ("listed", "rota", "order")
    ]
    assert result.values[0, 0] < 0.2


def test_a_result_file_is_a_start(tmp_path):
    result = moco.solve(Target(), evaluations=100, seed=1)
    result.save(tmp_path / "result.json")
    again = moco.solve(Target(), start=tmp_path / "result.json", evaluations=1, seed=2)
    assert (list(again.solutions), again.values.tolist()) == (list(result.solutions), result.values.tolist())
    assert moco.solve(Target(), start=[TARGET], evaluations=1).values[0, 0] < 1e-8


@pytest.mark.slow
def test_views_work_in_kernels():
    result = moco.solve(Views(), algorithm="random", evaluations=3000, seed=1)
    [best] = result.solutions
    assert result.values[0, 0] == best["sizes"][1][1] - best["rota"][0][1] < 5000


def test_the_checks_of_a_problem_pass():
    assert "saved and read back" in check_problem(Target(), steps=50)[1]


rng = np.random.default_rng(3)
DATA = {"C": rng.integers(-20, 50, (8, 8)), "j": np.arange(8), "w": rng.random(8)}
LISTS = [[1, 3], [5], [2, 3, 4], [1, 5], [4, 2], [1, 2, 3, 7], [3, 5], [1, 2]]


@pytest.mark.parametrize(
    ("encoding", "objectives", "constraints"),
    [
        (moco.Assignment(8, allowed=LISTS), ["C[x, j].sum()", "(1 / x).sum()"], "dict(a=np.bincount(x, w, 8) - 1)"),
        (moco.Assignment(8, allowed=LISTS), ["len(np.unique(x))"], "dict(a=(x[1:] == x[:-1]).astype(int))"),
        (moco.Assignment((2, 4), 3), ["(E.of(x) == 1).sum(axis=0).max()"], "dict(a=np.diff(E.of(x)) - 1)"),
        (moco.Sequence([3, 1, 4]), ["C[x[1:], x[:-1]].sum()", "C[j, x].sum()"], "dict(a=np.cumsum(x == 2) - j / 2)"),
        (moco.Integers(-4, 3, n=8), ["C[x, j].sum()", "x @ C @ x"], "dict(a=x.sum())"),
        (moco.Integers(0, 7 - DATA["j"]), ["C[x, j].sum()", "x @ C @ x"], "dict(a=np.bincount(x, minlength=8) - 2)"),
        (moco.Reals(0, 1 + DATA["j"]), ["np.sqrt(E.of(x)).sum()", "E.of(x) @ w"], "dict(a=E.of(x)[0] - 0.5)"),
        (
            moco.Composite(**PARTS),
            ["E.sizes.of(x)[:, 0].sum() + E.counts.of(x).max()", "E.rota.of(x).T[0].sum()"],
            None,
        ),
    ],
)
def test_a_trace_prices_as_the_plain_method_does(encoding, objectives, constraints):
    assert walk(model_of(encoding, objectives, constraints, E=encoding, **DATA), tolerance=1e-7) > 30


def test_the_relaxation_keeps_to_the_allowed_choices(interpreted):
    rng = np.random.default_rng(1)
    cost = np.where(rng.random((12, 12)) + np.eye(12) > 0.6, rng.integers(1, 99, (12, 12)), np.inf)
    encoding = moco.Assignment(12, allowed=np.isfinite(cost))
    problem = model_of(encoding, "C[j, x].sum()", "dict(a=np.bincount(x, minlength=12) - 1)", C=cost, j=np.arange(12))
    assert traced_workspace(problem).can_focus
    result = moco.solve(problem, evaluations=20_000, seed=1, threads=1)
    assert result.values[0, 0] == cost[linear_sum_assignment(cost)].sum()


def test_exact_needs_no_variable_for_each_value_of_a_wide_integer(interpreted):
    encoding = moco.Integers([-(10**9), 0], 10**9)
    problem = model_of(encoding, "x @ [3, 5]", "dict(need=1001 - x @ [2, 3], near=-x[0] - 7)")
    truth = min(3 * a + 5 * b for a in range(-7, 600) for b in range(400) if 2 * a + 3 * b >= 1001)
    assert moco.solve(problem, algorithm="exact", time=60).values.tolist() == [[truth]]


def test_the_grid_has_both_bounds_and_nothing_beyond():
    low = np.random.default_rng(0).normal(size=3000) * 10.0 ** np.repeat([-9, 0, 40], 1000)
    encoding = moco.Reals(low, low + np.abs(low) * 10.0 ** np.tile([-15, -3, 2], 1000))
    for bound in (encoding.low, encoding.high):
        assert np.array_equal(encoding.of(encoding.checked(bound)), bound)
    for x in random_solutions(encoding, 3):
        assert ((encoding.low <= encoding.of(x)) & (encoding.of(x) <= encoding.high)).all()
    assert moco.Reals(0, 5, n=2).decode(moco.Reals(0, 5, n=2).checked([1, 5])) == [1.0, 5.0]


def test_mutations_have_all_sizes_and_most_are_coarse():
    encoding, rng = moco.Integers(-(10**9), 10**9), np.random.default_rng(0)
    steps = np.zeros((3000, 1), np.int64)
    for x in steps:
        encoding.mutate(x, rng)
    assert set(np.log10(np.abs(steps)).astype(int).ravel()) == set(range(10))
    assert 0.55 < (np.abs(steps) > 2e7).mean() < 0.75
    assert 0.45 < (steps > 0).mean() < 0.55


class Sphere(moco.Problem):
    objectives = (moco.minimise("distance"),)

    def __init__(self, encoding, centre):
        self.encoding, self.centre = encoding, centre

    def evaluate(self, x):
        return (((self.encoding.of(x) - self.centre) ** 2).sum(),)


@pytest.mark.slow
@pytest.mark.parametrize(("algorithm", "left"), [("auto", 1e-8), ("sa", 1e-7), ("vns", 1e-16)])
def test_a_sphere_is_solved_to_high_precision(algorithm, left):
    reals = Sphere(moco.Reals(-5, 5, n=3), np.array([np.pi, -1 / 3, 5]))
    assert moco.solve(reals, algorithm=algorithm, evaluations=5000, seed=1, threads=1).values[0, 0] < left
    integers = Sphere(moco.Integers(-(10**6), 10**6, n=3), np.array([314_159, -7, 999_999]))
    assert moco.solve(integers, algorithm=algorithm, evaluations=5000, seed=1, threads=1).values[0, 0] < left * 4e10


@pytest.mark.slow
def test_a_traced_sphere_is_solved_as_finely():
    encoding = moco.Reals(-5, 5, n=3)
    problem = model_of(encoding, "((E.of(x) - w[:3]) ** 2).sum()", E=encoding, **DATA)
    assert moco.solve(problem, evaluations=5000, seed=1, threads=1).values[0, 0] < 1e-8


@pytest.mark.parametrize("algorithm", ["auto", "nsga3", "moead", "random", "pymoo:nsga2"])
def test_three_objectives_reach_the_front_that_brute_force_finds(algorithm, interpreted):
    parts = {
        "a": moco.Sequence([2, 1]),
        "b": moco.Integers([1, 0], 2),
        "c": moco.Assignment(2, allowed=[[4, 1], [2, 9]]),
    }
    problem = Toy(moco.Composite(**parts), objectives=3)
    result = moco.solve(problem, algorithm=algorithm, evaluations=1500, seed=1, threads=1)
    assert sorted((result.values * problem.signs).tolist()) == sorted(problem.exact_front().tolist())


def test_the_forms_of_allowed_choices_agree():
    lists = [[0, 2], [1], [0, 1, 2], [2]]
    mask = np.array([[choice in each for choice in range(3)] for each in lists])
    forms = [(4, lists), (4, mask), (4, [{2, 0}, (1, 1), range(3), np.array([2.0])]), ((2, 2), lists)]
    forms += [((2, 2), [lists[:2], lists[2:]]), ((2, 2), mask.reshape(2, 2, 3)), ((4, 1), [[each] for each in lists])]
    for n, allowed in forms:
        found = np.array(list(random_solutions(moco.Assignment(n, 3, allowed=allowed), 60)))
        assert [np.unique(column).tolist() for column in found.T] == lists


def test_what_a_study_could_already_hold_keeps_its_key(tmp_path):
    encoding = moco.Composite(a=moco.Assignment(3, [2, 3, 400]), b=moco.Assignment(2, 5))
    assert Fingerprint(tmp_path, encoding).key == "3d2e90ddd77d5390282944cdc990dcad"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: moco.Assignment(3, [[0, 2], [1, 4], [3]]), "give them as allowed="),
        (lambda: moco.Assignment(3), "has no choices"),
        (lambda: moco.Assignment(3, allowed=[0, 2, 1]), "a list of choices for each of the 3"),
        (lambda: moco.Assignment(3, allowed=[[0], [1]]), "a list of choices for each of the 3"),
        (lambda: moco.Assignment((2, 2), allowed=[[[0], [1], [2]], [[1]]]), "each of the 2 by 2"),
        (lambda: moco.Assignment(2, allowed=[[0], []]), "no choice for element 1"),
        (lambda: moco.Assignment((1, 2), allowed=[[0], [-1]]), r"element \(0, 1\) is -1"),
        (lambda: moco.Assignment(2, allowed=[["a"], [1]]), "element 0 is 'a'"),
        (lambda: moco.Assignment(2, allowed=[[1, 0, 1], [0, 1, 1]]), "give True and False"),
        (lambda: moco.Assignment(2, 3, allowed=[[0], [3]]), "element 1 the choice 3"),
        (lambda: moco.Assignment((2, 3), [[2, 2], [2, 2], [2, 2]]), "2 by 3 elements and 3 by 2 counts"),
        (lambda: moco.Assignment((2**20, 2**20), 2), "at most 2,147,483,647 elements"),
        (lambda: moco.Assignment((2, 3), 2).checked([[0, 1], [0, 1], [0, 1]]), "not a matrix of 2 by 3"),
        (lambda: moco.Assignment((2, 2), 2).checked([[0, 1], [2, 1]]), r"element \(1, 0\) is 2"),
        (lambda: PARTS["listed"].checked([0, 3, 3]), r"element 1 is 3, not one of \[1, 2, 4\]"),
        (lambda: moco.Sequence(3), "a list of how often"),
        (lambda: moco.Sequence([2, -1]), "count of item 1 is -1"),
        (lambda: moco.Sequence([0, 0]), "sum of Sequence's counts is 0"),
        (lambda: moco.Sequence([2, 1]).checked([0, 1, 1]), "holds 1 of the item 0, not 2"),
        (lambda: moco.Integers(0, [3, 2.5]), "high is 2.5 for element 1. Give whole"),
        (lambda: moco.Integers(0, 2**31), "high is 2147483648. Give whole"),
        (lambda: moco.Integers([0, 4], 3), "low is 4 for element 1, which is above"),
        (lambda: moco.Integers([0, 0], [1, 1, 1]), "have 2 and 3 numbers"),
        (lambda: moco.Integers(-2, 2).checked([3]), "element 0 is 3, not -2 to 2"),
        (lambda: moco.Reals([0, 0], 1, n=3), "for 3 elements"),
        (lambda: moco.Reals(0, np.inf), "high is inf. Give finite"),
        (lambda: moco.Reals([np.nan], 1), "low is nan for element 0"),
        (lambda: moco.Reals("0", 1), "low is '0'"),
        (lambda: moco.Reals([], []), "Give one number"),
        (lambda: moco.Reals(0, 1).checked([7]), "element 0 is 7.0, not 0.0 to 1.0"),
        (lambda: moco.Reals(0, 1).checked([np.nan]), "element 0 is nan"),
        (lambda: moco.Reals(0, 1).checked(["0.5"]), "not a list of 1 numbers"),
    ],
)
def test_bad_arguments_and_solutions(make, message):
    with pytest.raises(moco.InputError, match=message):
        make()
