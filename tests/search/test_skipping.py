"""Evaluations that fail, and infeasible solutions with infinite values."""

import itertools
import math
import os

import numpy as np
import pytest

import moco
from tests.support.simulations import TABLE, front_of_calls

SIZE = 7
ALL = ["".join(bits) for bits in itertools.product("01", repeat=SIZE)]
# Of the solutions that do not have both of the first two items.
FRONT = front_of_calls([bits for bits in ALL if not bits.startswith("11")])


class Fragile(moco.Problem):
    objectives = (moco.minimise("weight"), moco.maximise("worth"))
    encoding = moco.Binary(SIZE)

    def __init__(self, outcome=None):
        self.table = TABLE[:2, :SIZE].astype(float)
        self.outcome = outcome

    def evaluate(self, x):
        if x[0] and x[1]:
            return self.outcome() if callable(self.outcome) else self.outcome
        return self.table @ x


class Raising(Fragile):
    @moco.kernel
    def evaluate(self, x):
        if x[0] and x[1]:
            raise ValueError("jammed")
        return (self.table[0] * x).sum(), (self.table[1] * x).sum()


class Traced(Fragile):
    @moco.incremental
    def evaluate(self, x):
        return (self.table[0] * x).sum() + np.where(x[0] + x[1] == 2, np.inf, 0.0), (self.table[1] * x).sum()


class TracedWithConstraint(Traced):
    @moco.incremental
    def violations(self, x):
        return {"both": x[0] + x[1] - 1}


class Constrained(Fragile):
    def violations(self, x):
        return {"both": x[0] + x[1] - 1}


@pytest.mark.parametrize("algorithm", ["auto", "sa", "ga", "vns", "tabu", "lns", "aco", "moead", "pymoo:nsga2"])
def test_every_algorithm_goes_on_past_exceptions(algorithm):
    result = moco.solve(Fragile(lambda: 1 / 0), algorithm=algorithm, evaluations=500, seed=1, on_error="skip")
    assert (result.values.tolist(), result.evaluations, result.failed) == (FRONT, 128, 32)
    assert "32 of 128 evaluations failed" in result.notes[0] and "ZeroDivisionError" in result.notes[0]


@pytest.mark.parametrize("outcome", [(math.nan, 1), (1, math.inf), (-math.inf, 1), math.nan])
def test_values_that_are_not_finite_stop_a_run_unless_they_are_skipped(outcome, tmp_path):
    with pytest.raises(moco.PluginError, match=r"Fragile\.evaluate returned"):
        moco.solve(Fragile(outcome), algorithm="sa", evaluations=500, seed=1)
    moco.solve(Fragile(outcome), algorithm="sa", evaluations=500, seed=1, on_error="skip").save(tmp_path / "r.json")
    result = moco.Result.load(tmp_path / "r.json")
    assert (result.values.tolist(), result.failed) == (FRONT, 32)


def test_a_wrong_count_of_values_is_not_skipped():
    with pytest.raises(moco.PluginError, match="Return 2 finite numbers"):
        moco.solve(Fragile((1, 2, 3)), evaluations=500, seed=1, on_error="skip")
    with pytest.raises(moco.InputError, match="Choose from: stop, skip"):
        moco.solve(Fragile(), on_error="ignore")


def test_a_process_that_dies_is_replaced():
    class Crashing(Fragile):
        def evaluate(self, x):
            return os._exit(3) if x.all() else self.table @ x

    result = moco.solve(Crashing(), start=[[1] * SIZE], evaluations=20, seed=1, processes=1, on_error="skip")
    assert (result.evaluations, result.failed) == (20, 1) and "died at x = [1, 1," in result.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize("kind", [Raising, Traced])
def test_a_compiled_search_skips_too(kind):
    result = moco.solve(kind(), algorithm="random", evaluations=20_000, seed=1, on_error="skip")
    assert result.values.tolist() == FRONT
    # Each count of ones is as likely as another, and so a third have the first two.
    assert result.failed == pytest.approx(20_000 / 3, rel=0.05)
    assert ("ValueError: jammed" if kind is Raising else "returned (inf,") in result.notes[-1]


def test_if_everything_fails_the_command_says_so(command, tmp_path):
    (tmp_path / "p.py").write_text(
        "import moco\nclass P(moco.Problem):\n    objectives = [moco.minimise('a')]\n"
        "    encoding = moco.Binary(9)\n    def evaluate(self, x):\n        return {}['licence']\n"
    )
    status, output, _ = command("solve p.py:P --evaluations 12 --on-error skip --out r.json")
    assert status == 3 and "12 of 12 evaluations failed" in output and "KeyError: 'licence'" in output
    assert moco.Result.load(tmp_path / "r.json").least_violating is None


@pytest.mark.parametrize("algorithm", ["auto", "sa", "ga", "lns", "pymoo:nsga2"])
def test_an_infeasible_solution_may_have_infinite_values(algorithm):
    result = moco.solve(Constrained((math.inf, -math.inf)), algorithm=algorithm, evaluations=500, seed=1)
    assert (result.values.tolist(), result.failed) == (FRONT, 0)
    with pytest.raises(moco.PluginError, match="returned"):
        moco.solve(Constrained((math.nan, 0)), algorithm=algorithm, evaluations=500, seed=1)


def test_so_may_one_of_a_traced_model():
    assert moco.solve(TracedWithConstraint(), algorithm="sa", evaluations=20_000, seed=1).values.tolist() == FRONT


@pytest.mark.parametrize("algorithm", ["auto", "sa"])
def test_the_least_violating_solution_keeps_its_infinite_values_in_a_file(tmp_path, algorithm):
    class Hopeless(Fragile):
        def evaluate(self, x):
            return math.inf, x.sum()

        def violation(self, x):
            return 1 + x.sum()

    moco.solve(Hopeless(), algorithm=algorithm, evaluations=500, seed=1).save(tmp_path / "r.json")
    nearest = moco.Result.load(tmp_path / "r.json").least_violating
    assert nearest == {"values": [math.inf, 0], "violation": 1, "solution": [0] * SIZE}
    assert "Infinity" not in (tmp_path / "r.json").read_text()


def test_a_failure_names_the_real_numbers_of_its_solution():
    problem = Fragile(lambda: 1 / 0)
    problem.encoding = moco.Composite(rate=moco.Reals(0, 10, n=2))
    with pytest.raises(moco.PluginError, match=r"which is \{'rate': \[2.5, 5.0\]\}"):
        moco.solve(problem, start=[{"rate": [2.5, 5]}], evaluations=5)
