"""What a warm start costs is inside the budgets, and reported."""

import itertools
import time
from pathlib import Path

import numpy as np
import pytest

import moco

EVERY = [list(x) for x in itertools.product((0, 1), repeat=6)]


class Ladder(moco.Problem):
    """Every solution is on the front, and each call leaves a mark that other processes can see."""

    objectives = (moco.minimise("price"), moco.maximise("height"))
    encoding = moco.Binary(6)

    def __init__(self, marks: Path, factor: int = 1):
        self.marks, self.factor = marks, factor
        marks.write_text("")

    def evaluate(self, x):
        with self.marks.open("a") as file:
            file.write(".")
        rung = x @ [32, 16, 8, 4, 2, 1]
        return rung * self.factor, rung

    @property
    def calls(self):
        return len(self.marks.read_text())


class Repairing(Ladder):
    def carry_over(self, solution):
        return max(([*solution, last] for last in (0, 1)), key=lambda x: self.evaluate(np.array(x))[1])


class NoMoves(moco.EvaluatingWorkspace):
    def price(self, neighbourhood, number):
        return False


class OwnMoves(Ladder):
    def workspace(self):
        return NoMoves(self)


@pytest.fixture
def marks(tmp_path):
    return tmp_path / "marks"


@pytest.mark.parametrize("algorithm", ["auto", "ga", "sa", "vns", "pls", "aco", "lns", "random"])
def test_every_call_is_counted(marks, algorithm):
    for budget, threads in [(1, 1), (9, 3), (64, 1), (65, 2), (150, 2)]:
        problem = Ladder(marks)
        result = moco.solve(problem, algorithm=algorithm, start=EVERY, evaluations=budget, threads=threads, seed=1)
        assert problem.calls == result.evaluations == result.evaluation_kinds["full"] == min(budget, 64)
        assert len(result.values) == min(budget, 64)
        assert result.stopped_by == ("evaluations" if budget <= 64 else "no new solution")
        assert [f"only {budget} of the 64" in note for note in result.notes] == [True] * (budget < 64)


@pytest.mark.parametrize(("kind", "options"), [(Ladder, {"processes": 2}), (OwnMoves, {})])
def test_a_short_budget_takes_a_spread_of_the_start(marks, kind, options):
    problem = kind(marks)
    result = moco.solve(problem, start=EVERY, evaluations=5, **options)
    assert (problem.calls, result.evaluations, result.values[:, 1].tolist()) == (5, 5, [0, 16, 32, 48, 63])


def test_saved_values_only_decide_the_order(marks):
    first = moco.solve(Ladder(marks), start=EVERY, evaluations=64)
    picked = first.values[first.recommended, 1]
    again = moco.solve(Ladder(marks, factor=7), start=first, evaluations=3)
    assert again.values.tolist() == [[7 * rung, rung] for rung in (0, picked, 63)]


@pytest.mark.parametrize(("budget", "calls", "points"), [(1, 3, 1), (9, 9, 3), (11, 11, 3)])
def test_a_repair_is_counted_too(marks, budget, calls, points):
    problem = Repairing(marks)
    result = moco.solve(problem, start=[x[:5] for x in EVERY[::2]], evaluations=budget, algorithm="random", seed=1)
    assert problem.calls == result.evaluations == calls
    assert result.run["unused_starts"] == 32 - points
    assert any("took 3 evaluations" in note for note in result.notes) == (budget == 1)
    assert "evaluate" not in vars(problem)


@pytest.mark.parametrize("kind", [Ladder, Repairing])
def test_time_is_overrun_by_one_call_at_most(marks, monkeypatch, kind):
    problem = kind(marks)
    # On this clock, a call takes a second and nothing else takes time.
    monkeypatch.setattr(time, "perf_counter", lambda: 100.0 + problem.calls)
    result = moco.solve(problem, start=[x[: 5 if kind is Repairing else 6] for x in EVERY], time=6.5)
    assert (problem.calls, result.seconds, result.stopped_by) == (7, 7.0, "time")


def test_a_start_that_was_not_reached_is_not_overwritten(command, marks):
    moco.solve(Ladder(marks), start=EVERY, evaluations=64).save("r.json")
    before = Path("r.json").read_bytes()
    status, _, notices = command(f"solve {__file__}:Ladder --marks m --evaluations 4 --start r.json --out r.json")
    assert (status, len(moco.Result.load("r.json").values), "r.start1.json" in notices) == (0, 4, True)
    assert Path("r.start1.json").read_bytes() == before
