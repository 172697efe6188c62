"""A run that is killed goes on from its checkpoint. One that does not fit is refused, and left as it is."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import moco
from moco_problems import MDMTSP
from tests.support.simulations import TABLE, Logged, front_of_calls

ROOT = Path(__file__).parents[2]


class Interrupted(Logged):
    def evaluate(self, x):
        if len(self.calls()) >= int(os.environ.get("STOP_AT", 10**9)):
            raise KeyboardInterrupt
        return super().evaluate(x)


def broken_off(problem, calls, **request):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("STOP_AT", str(calls))
        assert moco.solve(problem, **request).status == "interrupted"


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("workers", [{}, {"processes": 2}])
def test_after_kill_9_the_same_call_ends_with_the_same_front(tmp_path, workers):
    request = {"evaluations": 60, "checkpoint": str(tmp_path / "run.ckpt"), **workers}
    script = (
        f"import moco, tests.support.simulations as s; moco.solve(s.Logged({str(tmp_path / 'calls')!r}), **{request})"
    )
    killed = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, env=os.environ | {"DIE_AT": "37"}, start_new_session=True
    )
    problem = Logged(tmp_path / "calls")
    assert killed.returncode == -9
    result = moco.solve(problem, **request)
    unbroken = moco.solve(Logged(tmp_path / "other"), evaluations=60, seed=result.run["seed"], **workers)
    assert (result.values.tolist(), result.solutions, result.evaluations) == (
        unbroken.values.tolist(),
        unbroken.solutions,
        60,
    )
    # With processes, a call may have been under way.
    assert len(set(problem.calls())) == 60 and len(problem.calls()) <= 60 + 2 * bool(workers)


@pytest.mark.slow
@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("algorithm", ["auto", "sa", "ga", "pymoo:nsga2"])
def test_a_run_that_is_broken_off_twice_makes_the_calls_of_an_unbroken_one(tmp_path, algorithm, threads):
    request = {"algorithm": algorithm, "evaluations": 130, "seed": 4, "threads": threads, "start": [[0] * 10]}
    problem, other = Interrupted(tmp_path / "calls", 10), Logged(tmp_path / "other", 10)
    for calls in (30, 110):
        broken_off(problem, calls, checkpoint=tmp_path / "run.ckpt", **request)
    unbroken = moco.solve(other, **request)
    for _ in range(2):
        result = moco.solve(problem, checkpoint=tmp_path / "run.ckpt", **request)
        assert sorted(problem.calls()) == sorted(other.calls())
        assert (result.solutions, result.evaluations) == (unbroken.solutions, 130)


@pytest.mark.slow
@pytest.mark.parametrize(
    "then", [{"evaluations": 90}, {"evaluations": 90, "time": 600}, {"evaluations": 90, "threads": 2}]
)
def test_with_another_budget_a_run_goes_on_from_all_that_is_known(tmp_path, then):
    problem = Interrupted(tmp_path / "calls")
    moco.solve(problem, evaluations=40, seed=1, checkpoint=tmp_path / "run.ckpt")
    broken_off(problem, 60, checkpoint=tmp_path / "run.ckpt", **then)
    result = moco.solve(problem, checkpoint=tmp_path / "run.ckpt", **then)
    assert len(problem.calls()) == len(set(problem.calls())) == result.evaluations == 90
    assert result.values.tolist() == front_of_calls(problem.calls())
    assert "The run resumed from" in result.notes[0]


def test_time_that_is_spent_stays_spent(tmp_path):
    problem = Logged(tmp_path / "calls")
    first = moco.solve(problem, time=0.05, checkpoint=tmp_path / "run.ckpt")
    again = moco.solve(problem, time=1e-6, checkpoint=tmp_path / "run.ckpt")
    assert (again.evaluations, again.solutions) == (len(problem.calls()), first.solutions)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("algorithm", ["auto", "sa", "pymoo:nsga2"])
def test_a_run_that_takes_another_course_keeps_the_log_and_the_budget(tmp_path, monkeypatch, algorithm, threads):
    request = {"algorithm": algorithm, "evaluations": 80, "seed": 1, "threads": threads}
    problem = Interrupted(tmp_path / "calls")
    broken_off(problem, 50, checkpoint=tmp_path / "run.ckpt", **request)
    monkeypatch.setattr("moco.solver.stream_of", lambda *_: 99)
    result = moco.solve(problem, checkpoint=tmp_path / "run.ckpt", **request)
    assert (
        len(set(problem.calls())) == len(problem.calls()) == result.evaluations == 80
        and "did not repeat" in result.notes[-1]
    )
    assert result.values.tolist() == front_of_calls(problem.calls())


class Counting(moco.Problem):
    objectives = (moco.minimise("weight"), moco.maximise("worth"))
    encoding = moco.Binary(24)
    all_calls = 0

    def __init__(self, table=TABLE[:2]):
        self.table = table
        self.calls = 0

    def evaluate(self, x):
        self.calls += 1
        Counting.all_calls += 1
        return self.table @ x if x.sum() % 4 < 3 else (np.nan, 0)


@pytest.fixture
def finished(tmp_path):
    path = tmp_path / "run.ckpt"
    return path, moco.solve(Counting(), algorithm="sa", evaluations=30, seed=1, on_error="skip", checkpoint=path)


def refused(path, pattern, problem=None, **request):
    before = path.read_bytes()
    with pytest.raises(moco.InputError, match=pattern) as error:
        moco.solve(problem or Counting(), **{"algorithm": "sa", "evaluations": 40, "checkpoint": path, **request})
    assert path.read_bytes() == before
    return str(error.value)


def test_counters_and_failures_do_not_keep_a_run_from_going_on(finished):
    path, first = finished
    problem = Counting()
    problem.calls = 7
    result = moco.solve(problem, algorithm="sa", evaluations=30, on_error="skip", checkpoint=path)
    assert (problem.calls, result.failed, result.solutions) == (7, first.failed, first.solutions) and first.failed


def test_a_checkpoint_of_another_problem_or_run_is_refused(finished, tmp_path):
    path, _ = finished
    refused(path, "another problem, 'Counting'", Logged(tmp_path / "calls"))
    refused(path, "has the seed 1", seed=2)
    refused(path, "has the algorithm 'sa'", algorithm="ga")
    edited = Counting(TABLE[:2].astype(float))
    message = refused(path, "another problem, which differs in 'table'", edited)
    edited.checkpoint_key = message.split("checkpoint_key = '")[1].split("'")[0]
    assert moco.solve(edited, algorithm="sa", evaluations=35, on_error="skip", checkpoint=path).evaluations == 35
    assert edited.calls == 5
    edited.checkpoint_key = "another"
    refused(path, "whose checkpoint_key is", edited)


def test_what_evaluating_changes_hides_no_edit(tmp_path):
    calls = []

    def make(rate, factor=1):
        class Wrapper(moco.Problem):
            objectives, encoding = [moco.minimise("cost")], moco.Binary(9)

            def evaluate(self, x):
                calls.append(x.copy())
                self.inputs["x"] = x.copy()
                return self.inputs["rate"] * x.sum() * factor

        problem = Wrapper()
        problem.inputs = {"rate": rate}
        return problem

    moco.solve(make(1), algorithm="sa", evaluations=5, checkpoint=tmp_path / "run.ckpt")
    refused(tmp_path / "run.ckpt", r"differs in .inputs\[.rate", make(1000))
    refused(tmp_path / "run.ckpt", "differs in 'the variable factor'", make(1, 1000))
    moco.solve(make(1), algorithm="sa", evaluations=7, checkpoint=tmp_path / "run.ckpt")
    assert len(calls) == 7


def test_failures_stay_until_a_run_goes_on_without_skipping(tmp_path, monkeypatch):
    class Licensed(Logged):
        def evaluate(self, x):
            return os.environ["LICENCE"] and super().evaluate(x)

    problem, request = Licensed(tmp_path / "calls"), {"evaluations": 9, "checkpoint": tmp_path / "run.ckpt"}
    assert moco.solve(problem, on_error="skip", **request).failed == 9
    monkeypatch.setenv("LICENCE", "back")
    assert "resume without --on-error skip" in moco.solve(problem, on_error="skip", **request).notes[0]
    for on_error in ("stop", "skip"):
        result = moco.solve(problem, on_error=on_error, **request)
        assert (result.failed, result.evaluations, len(problem.calls())) == (0, 9, 9)


def test_a_running_solve_keeps_its_checkpoint_to_itself(tmp_path):
    path, refusals = tmp_path / "run.ckpt", []

    def copy_and_open(progress):
        shutil.copy(path, tmp_path / "copy.ckpt")
        refusals.append(refused(path, "another run is using it"))

    moco.solve(Logged(tmp_path / "calls"), evaluations=3, checkpoint=path, callback=copy_and_open)
    assert refusals


@pytest.mark.slow
def test_a_damaged_checkpoint_is_refused(finished):
    path, _ = finished
    whole = path.read_bytes()
    for length in range(0, len(whole), 53):
        path.write_bytes(whole[:length])
        refused(path, "damaged|empty|not a checkpoint")
    for place in [*range(45), *range(45, len(whole), 31), len(whole) - 1]:
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :])
        refused(path, "damaged|not a checkpoint")
    path.write_bytes(whole.replace(b"checkpoint 1", b"checkpoint 2"))
    refused(path, "from a newer moco")


def test_a_line_that_was_being_written_is_dropped(finished):
    path, _ = finished
    path.write_bytes(path.read_bytes() + b'0123abcd {"record":"evaluated","x":[0,1')
    for _ in range(2):
        assert (
            moco.solve(Counting(), algorithm="sa", evaluations=35, on_error="skip", checkpoint=path).evaluations == 35
        )


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX locks")
def test_a_checkpoint_that_another_process_uses_is_refused(finished):
    path, _ = finished
    script = f"import fcntl; fcntl.flock(file := open({str(path)!r}, 'r+b'), fcntl.LOCK_EX); print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        refused(path, "another run is using it")
        other.communicate(b"\n")


def test_the_command_keeps_its_files_apart(command, tmp_path):
    solve = f"solve {ROOT / 'tests/support/simulations.py'}:Logged --log calls --evaluations 9 --checkpoint run.ckpt"
    assert command(solve)[0] == 0
    status, output, _ = command(solve)
    assert status == 0 and "held 9 evaluations" in output and len((tmp_path / "calls").read_text().split()) == 9
    status, _, errors = command(f"{solve} --out run.ckpt")
    assert status == 2 and "already uses that file" in errors


def test_a_search_without_a_log_goes_on_from_its_front(tmp_path, monkeypatch, interpreted):
    monkeypatch.setattr("moco.search.checkpoints.snapshots.SECONDS_BETWEEN_SNAPSHOTS", 0.0)
    monkeypatch.setattr("moco.search.checkpoints.snapshots.MOST_SHARE_OF_THE_TIME", 1e9)
    monkeypatch.setattr("moco.search.monitor.SECONDS_BETWEEN_CALLBACKS", 0.0)
    problem = MDMTSP(np.random.default_rng(1).random((12, 2)), salesmen=2)
    request = {"algorithm": "sa", "evaluations": 600, "seed": 1}
    seen = []

    def copy_as_a_kill_would_leave_it(progress):
        if progress.evaluations < 400:
            seen.append(progress)
        elif not (tmp_path / "killed.ckpt").exists():
            shutil.copy(tmp_path / "run.ckpt", tmp_path / "killed.ckpt")

    whole = moco.solve(problem, checkpoint=tmp_path / "run.ckpt", callback=copy_as_a_kill_would_leave_it, **request)
    assert whole.solutions == moco.solve(problem, **request).solutions
    saved = moco.solve(problem, checkpoint=tmp_path / "killed.ckpt", **request | {"evaluations": 1})
    assert saved.evaluations == seen[-1].evaluations and np.allclose(saved.values, seen[-1].values)
    assert moco.solve(problem, checkpoint=tmp_path / "killed.ckpt", **request).evaluations == 600


class Sampled(Counting):
    checkpoint_key = "sample"

    def violations(self, x):
        return {"count": x.sum() - 20}


@pytest.mark.parametrize(("kind", "spent"), [("log", 12), ("front", 200)])
def test_the_samples_of_format_1_open(tmp_path, kind, spent):
    path = shutil.copy(ROOT / f"tests/samples/checkpoint-format-1-{kind}.ckpt", tmp_path)
    problem = Sampled()
    result = moco.solve(problem, algorithm="sa", evaluations=spent, on_error="skip", checkpoint=path)
    assert (result.evaluations, result.run["seed"]) == (spent, 1) and result.failed and len(result.values) > 1
    assert result.values.tolist() == [(TABLE[:2] @ x).tolist() for x in result.solutions]
    assert problem.calls == (0 if kind == "log" else len(result.values))
