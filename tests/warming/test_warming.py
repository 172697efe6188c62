"""`moco cache warm`, and machine code for the baseline processor."""

import json
import os
import subprocess
import sys
from functools import partial

import pytest

import moco
from moco.plugins import registry
from moco.warming.jobs import problem_job
from moco.warming.processes import perform

MODEL = """
import moco

class Model(moco.Problem):
    objectives = (moco.minimise("first"), moco.maximise("second"))
    encoding = moco.Binary(5)

    {mark}
    def evaluate(self, x):
        return x[0] + x[1], x[1] + x[2]
{more}
"""
READING = """
    @classmethod
    def read(cls, path):
        return cls()
"""
GENERATING = """
    @staticmethod
    def generate(*, size: int = 3):
        return "text"
"""


@pytest.fixture
def cache_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MOCO_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def start(*words, **variables):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-m", "moco", *words], env=os.environ | variables, **pipes)


@pytest.mark.slow
def test_after_warming_a_run_compiles_nothing(command, write, cache_folder):
    write(MODEL.format(mark="@moco.kernel", more=READING + GENERATING), "model.py")
    status, printed, _ = command("cache warm model.py --algorithm random")
    assert (status, printed.splitlines()[0]) == (0, "model.py with random: ready") and str(cache_folder) in printed
    entries = set(cache_folder.iterdir())
    process = start("solve", "model.py", "model.py", "--algorithm", "random", "--evaluations", "50")
    assert "Compiling" not in process.communicate()[1] and process.returncode == 0
    assert entries and set(cache_folder.iterdir()) == entries


def test_what_cannot_be_warmed_is_named_with_its_remedy(command, write, cache_folder):
    write(MODEL.format(mark="", more=""), "plain.py")
    write(MODEL.format(mark="@moco.kernel", more=READING), "reading.py")
    status, printed, message = command("cache warm plain.py reading.py")
    assert (status, "plain.py with auto" in message, "reading.py with auto" in message) == (2, True, True)
    assert "mark its model" in printed and "solve it once" in printed


def test_a_job_that_ends_its_process_fails_alone(command, write, cache_folder, monkeypatch):
    monkeypatch.setattr("moco.warming.processes.MOST_PROCESSES", 1)
    write(MODEL.format(mark="", more="    def __init__(self):\n        __import__('os')._exit(1)"), "crashing.py")
    write(MODEL.format(mark="", more=""), "plain.py")
    first, second = command("cache warm crashing.py plain.py")[1].splitlines()
    assert "process has ended" in first and "mark its model" in second


@pytest.mark.parametrize(
    ("words", "cause"), [("mdmtps", "Did you mean 'mdmtsp'"), ("vrp --algorithm nope", "Unknown algorithm")]
)
def test_a_wrong_name_is_refused_before_any_work(command, cache_folder, words, cause):
    status, _, message = command(f"cache warm {words}")
    assert (status, cause in message, cache_folder.exists()) == (2, True, False)


def test_a_cache_that_cannot_be_written_is_refused(command, cache_folder):
    cache_folder.write_text("a file is in the way")
    status, _, message = command("cache warm vrp")
    assert status != 0 and "MOCO_CACHE_DIR" in message


def test_no_job_starts_after_the_time_is_up(tmp_path):
    jobs = [problem_job("moscp", partial(registry.load, "problem", "moscp", moco.Problem), "auto")] * 3
    assert [outcome.is_late for outcome in perform(jobs, tmp_path, seconds=0)] == [True] * 3
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_shipped_code_racing_compilers_and_the_cache_give_one_front(command, cache_folder, tmp_path):
    """`auto` has the package's code until `warm` has made this processor's. `sa` has none."""
    towns = str(moco.example("towns.csv"))

    def fronts(*algorithms):
        words = ["solve", "mdmtsp", towns, "--evaluations", "200000", "--seed", "1", "--threads", "2"]
        processes = [start(*words, "--algorithm", name, "--out", f"{n}.json") for n, name in enumerate(algorithms)]
        assert [process.communicate() and process.returncode for process in processes] == [0] * len(algorithms)
        return [moco.Result.load(tmp_path / f"{number}.json") for number in range(len(algorithms))]

    cold = fronts("auto", "sa", "sa")
    assert command("cache warm mdmtsp")[0] == 0
    warm = fronts("auto", "sa", "sa")
    for one, other in [*zip(cold, warm, strict=True), cold[1:]]:
        assert json.dumps([one.values.tolist(), list(one.solutions)]) == json.dumps(
            [other.values.tolist(), list(other.solutions)]
        )
