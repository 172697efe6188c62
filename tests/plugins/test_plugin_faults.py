"""A fault in a user's code is named, with their line and the solution that caused it."""

import itertools
import os
import re
import signal
import sys
import time

import numpy as np
import pytest

import moco
from examples.tsp import FastTour, TourMoves
from moco.search import budget
from moco.testing import check_encoding, check_problem
from tests.support.routing_truth import non_dominated


class Plain(moco.Problem):
    objectives = (moco.minimise("a"), moco.maximise("b"))

    def __init__(self, function=lambda x: (x[0], x[1]), violation=lambda x: 0):
        self.encoding, self.function, self.violation = moco.Permutation(6), function, violation

    def evaluate(self, x):
        return self.function(x)


def fails_at_the_best(outcome):
    return lambda x: outcome() if (x[0], x[1]) == (0, 5) else (x[0], x[1])


@pytest.mark.parametrize("algorithm", ["auto", "ga", "pymoo:nsga2"])
@pytest.mark.parametrize(
    ("outcome", "message"),
    [
        (lambda: 1 / 0, r"raised ZeroDivisionError: division by zero \(.*test_plugin_faults.py, line \d+: \(lambda: 1"),
        (lambda: (1, np.nan), r"returned \(1, nan\)"),
        (lambda: (np.inf, 1), r"returned \(inf, 1\)"),
        (lambda: (1, 2, 3), r"returned \(1, 2, 3\).*Return 2 finite numbers: a, b"),
        (lambda: sys.exit("no licence"), "raised SystemExit: no licence"),
        (lambda: {1, 2}, r"returned \{1, 2\}"),
        (lambda: None, "returned None"),
        (lambda: ("1", "2"), r"returned \('1', '2'\)"),
    ],
)
def test_a_failing_evaluate_is_named_and_the_front_is_kept(algorithm, outcome, message):
    with pytest.raises(moco.PluginError, match=r"Plain\.evaluate " + message) as caught:
        moco.solve(Plain(fails_at_the_best(outcome)), algorithm=algorithm, evaluations=5000, seed=2)
    assert f"for x = {caught.value.solution}" in str(caught.value)
    assert caught.value.solution[:2] == [0, 5]
    assert (caught.value.result.status, caught.value.result.stopped_by) == ("interrupted", "error")


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (Plain(lambda x: x.sort()), "read-only"),
        (Plain(violation=lambda x: x[9]), "violation raised IndexError"),
        (Plain(violation=lambda x: np.nan), "violation returned nan"),
        (Plain, "Give an instance"),
    ],
)
def test_other_faults_of_a_plain_problem(problem, message):
    with pytest.raises(moco.PluginError, match=message):
        moco.solve(problem, evaluations=5)


class Compiled(moco.Problem):
    objectives = (moco.minimise("a"), moco.minimise("b"))

    def __init__(self, fault=0):
        self.encoding, self.fault, self.cost, self.listed = moco.Permutation(12), fault, np.arange(12.0), [1, 2]

    @moco.kernel
    def evaluate(self, x):
        misplaced = 0.0
        for position in range(len(x)):
            misplaced += abs(x[position] - position)
        if self.fault == 1 and x[0] == 3:
            return self.cost[x[1] + 12], 0.0
        # Only the search comes this far, and no trial.
        if self.fault == 2 and misplaced == 0:
            raise ValueError("too good")
        if self.fault == 3 and misplaced == 0:
            return np.nan, 0.0
        return misplaced, misplaced


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (1, r"raised IndexError.*line \d+: return self.cost\[x\[1\] \+ 12\], 0.0\) for x = \[3, "),
        (2, r"raised ValueError: too good.*line \d+: raise ValueError.* for x = \[0, 1, 2, 3,"),
        (3, r"returned \(nan, 0.0\) for x = \[0, 1, 2, 3,"),
    ],
)
def test_a_failing_kernel_is_named(fault, message):
    with pytest.raises(moco.PluginError, match=r"Compiled\.evaluate " + message):
        moco.solve(Compiled(fault), algorithm="sa", evaluations=100_000, seed=1)


def helper(x):
    return x[0]


class ReadsAList(Compiled):
    @moco.kernel
    def evaluate(self, x):
        return self.listed[0], 1


class CallsPython(Compiled):
    @moco.kernel
    def evaluate(self, x):
        first = helper(x)
        return first, 1


class WritesX(Compiled):
    @moco.kernel
    def evaluate(self, x):
        x[0] = 1
        return 1, 1


class Imports(Compiled):
    @moco.kernel
    def evaluate(self, x):
        import json

        return len(json.dumps(1)), 1


class ReturnsThree(Compiled):
    @moco.kernel
    def evaluate(self, x):
        return 1, 2.0, 3


class ReturnsNothing(Compiled):
    @moco.kernel
    def evaluate(self, x):
        pass


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        (ReadsAList, r"cannot see 'listed'.*\n.*line \d+: return self.listed\[0\], 1\n.*remove @moco.kernel"),
        (CallsPython, r"calls helper.*\n.*line \d+: first = helper\(x\)\n.*marked @moco.kernel"),
        (WritesX, r"readonly.*\n.*line \d+: x\[0\] = 1\n"),
        (Imports, r"IMPORT_NAME.*\n.*test_plugin_faults.py, line \d+"),
        (ReturnsThree, r"evaluate returned \(1, 2.0, 3\)"),
        (ReturnsNothing, r"evaluate returned None"),
    ],
)
def test_what_cannot_be_compiled_gets_a_short_message(kind, message):
    with pytest.raises(moco.PluginError, match=message) as caught:
        moco.solve(kind(), evaluations=10)
    assert len(str(caught.value)) < 700


def test_an_unmarked_method_that_holds_the_search_back_is_named(caplog):
    class Half(Compiled):
        def violation(self, x):
            return 0

    assert moco.solve(Half(), evaluations=10).run["threads"] == 1
    assert "mark Half.violation @moco.kernel" in caplog.text


class Mispriced(TourMoves):
    @moco.kernel
    def _cost(self, origin, destination, objective):
        return 1.0


class Overruns(TourMoves):
    @moco.kernel
    def refresh(self):
        for position in range(self.cities):
            self.position[self.kept[position] + 1] = position


class Pessimist(TourMoves):
    def __init__(self, problem):
        super().__init__(problem)
        self.best_possible[1] = 1e6


class Boastful(TourMoves):
    prices_recombinations = True


class Repeats(TourMoves):
    def apply(self):
        self.candidate[0] = self.candidate[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("moves", "check", "message"),
    [
        (Mispriced, lambda problem: moco.solve(problem), "move in neighbourhood .* predicts .* a recomputation gives"),
        (Overruns, lambda problem: moco.solve(problem), r"IndexError.*line \d+: self.position\[self.kept"),
        (Mispriced, check_problem, "predicts the values"),
        (Pessimist, check_problem, "best_possible is .* Loosen the bound"),
        (Boastful, lambda problem: moco.solve(problem), "Give it a price_recombination"),
        (Repeats, check_problem, "does not hold each of 0 to 9 once"),
    ],
)
def test_faulty_moves_are_caught_before_the_search(moves, check, message):
    problem = FastTour.on_planes(*np.random.default_rng(0).uniform(0, 100, (2, 10, 2)))
    problem.workspace = lambda: moves(problem)
    with pytest.raises(moco.PluginError, match=message):
        check(problem)


@pytest.mark.slow
def test_check_finds_what_differs_compiled_what_does_not_repeat_and_what_cannot_be_saved():
    class Unsaveable(Plain):
        def decode(self, x):
            return set(x)

    noisy = Plain(lambda x: (np.random.default_rng().random(), 1))
    for problem, message in [(Wraps(), "only when compiled"), (noisy, "same values"), (Unsaveable(), "saved")]:
        with pytest.raises(moco.PluginError, match=message):
            check_problem(problem)


class Staircase(moco.Encoding):
    """An encoding from outside, with only what is required: numbers from 0 to 9 that never fall."""

    size = 5

    def fault(self, x):
        return None if (np.diff([0, *x, 9]) >= 0).all() else "it falls"

    @moco.kernel
    def randomise(self, x, rng):
        for position in range(5):
            lowest = x[position - 1] if position else 0
            x[position] = lowest + moco.kernels.below(10 - lowest, rng)

    @moco.kernel
    def moves_in(self, neighbourhood):
        return 10

    @moco.kernel
    def move(self, x, neighbourhood, number):
        position, wanted = number // 2, x[number // 2] + 2 * (number % 2) - 1
        if wanted < (x[position - 1] if position else 0) or wanted > (x[position + 1] if position < 4 else 9):
            return False
        x[position] = wanted
        return True


@pytest.mark.slow
def test_an_outside_encoding_is_searched_checked_and_told_what_it_lacks():
    class Careless(Staircase):
        def move(self, x, neighbourhood, number):
            x[number // 2] += 1
            return True

    problem = Plain(lambda x: (abs(x[0] - 3), x[4] - x[3]))
    problem.encoding = Staircase()
    check_encoding(problem.encoding)
    for algorithm in ("auto", "sa", "vns", "pls"):
        assert moco.solve(problem, algorithm=algorithm, evaluations=20_000, seed=1).values.tolist() == [
            [0, 6],
            [1, 7],
            [2, 8],
            [3, 9],
        ]
    for algorithm, lack in (("ga", "a crossover"), ("aco", "step-by-step"), ("lns", "ruin and recreate")):
        with pytest.raises(moco.InputError, match=f"{algorithm} needs {lack}"):
            moco.solve(problem, algorithm=algorithm)
    with pytest.raises(moco.PluginError, match=r"Careless\.move in neighbourhood 0 made .*: it falls"):
        check_encoding(Careless())


@pytest.mark.parametrize(
    "algorithm", ["auto", "sa", "ga", "memetic", "aco", "vns", "pls", "lns", "random", "deap:nsga2"]
)
@pytest.mark.parametrize("encoding", [moco.Permutation(6), moco.Subset(40, 2, at_most=True)])
def test_a_slow_evaluate_overruns_by_one_call_at_most(algorithm, encoding, monkeypatch):
    """On a clock of the test's own, which only evaluate moves."""
    now = [0.0]
    monkeypatch.setattr(budget.time, "perf_counter", lambda: now[0])

    def simulate(x):
        now[0] += 1.0
        return x[0], x[1]

    problem = Plain(simulate)
    problem.encoding = encoding
    for seconds in (0.5, 7.5, 60.5):
        now[0] = 0.0
        moco.solve(problem, algorithm=algorithm, time=seconds, seed=1)
        assert now[0] <= seconds + 1


def test_processes_share_the_evaluations_and_give_the_front_of_as_many_threads(tmp_path):
    def simulate(x):
        (tmp_path / str(os.getpid())).touch()
        time.sleep(0.002)
        return x[0] + x[2], x[1] + x[2]

    request = {"algorithm": "vns", "evaluations": 200, "seed": 1}
    spread = moco.solve(Plain(simulate), processes=2, **request)
    workers = {int(path.name) for path in tmp_path.iterdir()}
    assert len(workers) == 2
    assert os.getpid() not in workers
    assert spread.solutions == moco.solve(Plain(simulate), threads=2, **request).solutions


def test_faults_in_processes_are_named():
    with pytest.raises(moco.PluginError, match=re.escape("raised ZeroDivisionError")):
        moco.solve(Plain(lambda x: 1 / 0), processes=2, evaluations=9)
    with pytest.raises(moco.PluginError, match="died"):
        moco.solve(Plain(lambda x: os._exit(1)), processes=2, evaluations=9)
    with pytest.raises(moco.InputError, match="cannot be sent"):
        moco.solve(Plain(each for each in ()), processes=2)


class Scribbles(Compiled):
    @moco.kernel
    def evaluate(self, x):
        misplaced, marks = 0, np.zeros(12)
        for position in range(len(x)):
            misplaced += abs(x[position] - position)
        marks[12 * (misplaced == 0)] = 1.0
        return misplaced, misplaced


class Wraps(Compiled):
    @moco.kernel
    def evaluate(self, x):
        return 1.0, float(int(x[0] + 2) * 2**62 * 4)


def test_a_write_out_of_range_is_caught_even_where_only_the_search_comes():
    with pytest.raises(moco.PluginError, match=r"Scribbles\.evaluate raised IndexError.*marks\[12"):
        moco.solve(Scribbles(), algorithm="sa", evaluations=15_000, seed=1, threads=1)


@pytest.mark.slow
def test_the_front_of_a_kernel_is_compared_with_plain_python():
    with pytest.raises(moco.PluginError, match=r"plain code at .* overflow"):
        moco.solve(Wraps(), algorithm="random", evaluations=300_000, threads=1)


@pytest.mark.slow
@pytest.mark.parametrize(("offset", "penalty"), [(0, 1e15), (1.7e12, 0), (1.7e15, 0)])
def test_large_values_do_not_hide_small_differences(offset, penalty):
    def evaluate(x):
        return offset + x @ np.arange(6) + penalty * (x[0] == 5), offset - x @ (3, 9, 1, 7, 2, 8) + 100 * (x[0] == 5)

    exact = non_dominated([np.multiply(evaluate(np.array(x)), (1, -1)) for x in itertools.permutations(range(6))])
    result = moco.solve(Plain(evaluate), evaluations=8000, seed=1)
    assert (result.values * (1, -1)).tolist() == np.array(exact).tolist()
    assert moco.solve(Plain(evaluate), objective="a", evaluations=3000, seed=1).values[0, 0] == exact[0][0]


@pytest.mark.slow
@pytest.mark.parametrize("decode", [lambda x: x[99], lambda x: set(x)])
def test_a_faulty_decode_loses_nothing(decode):
    problem = Plain()
    problem.decode = decode
    result = moco.solve(problem, evaluations=500, seed=1)
    assert result.solutions[0][:2] == [0, 5]
    assert "decode failed" in result.notes[0]


@pytest.mark.parametrize("processes", [None, 2])
def test_a_second_ctrl_c_abandons_a_stuck_evaluate_and_keeps_the_front(processes, tmp_path):
    parent, calls = os.getpid(), []

    def pressing(folder):
        try:
            (folder / "pressed").touch(exist_ok=False)
        except FileExistsError:
            return False
        return True

    def evaluate(x):
        calls.append(1)
        if len(calls) > 20:
            # Of several processes, only the first to come here presses.
            for _ in range(2 * pressing(tmp_path)):
                os.kill(parent, signal.SIGINT)
                time.sleep(0.2)
            time.sleep(60)
            (tmp_path / "returned").touch()
        return x[0], x[1]

    result = moco.solve(Plain(evaluate), time=600, processes=processes, seed=1)
    assert (result.status, len(result.values) > 0, (tmp_path / "returned").exists()) == ("interrupted", True, False)
