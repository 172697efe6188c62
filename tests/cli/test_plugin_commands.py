"""A plugin from a file, from a notebook and as an installed package; `moco new` and `moco check`."""

import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from moco.cli.app import run

PLUGIN = """
from dataclasses import dataclass

import moco
from beside import SIZE


class Line(moco.Problem):
    objectives = (moco.minimise("first"), moco.maximise("second"))

    def __init__(self, size, fails):
        self.encoding, self.fails = moco.Permutation(size), fails

    @classmethod
    def read(cls, path, *, extra: int = 0, fails: bool = False, time: int = 0):
        return cls(int(open(path).read()) + extra + time, fails)

    def evaluate(self, x):
        assert not (self.fails and x[0] == 0 and x[1] == len(x) - 1), "on purpose"
        return x[0], x[1]


class Built(moco.Problem):
    objectives, evaluate = Line.objectives, Line.evaluate

    def __init__(self, size: int = SIZE):
        self.encoding, self.fails = moco.Permutation(size), False


@dataclass
class Second(moco.Scalariser):
    sign: int = -1

    def score(self, values, weights, ideal, nadir):
        return self.sign * values[1]


NOT_A_CLASS = 1
"""


@pytest.fixture
def command(command, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    for name, text in {
        "json.py": PLUGIN,
        "beside.py": "SIZE = 4",
        "n.txt": "5",
        "bad.py": "import moco\n1 / 0",
    }.items():
        Path(name).write_text(text)
    return command


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "best"),
    [
        ("json.py:Line n.txt", 4),
        ("json.py:Line n.txt --extra 2 --option time=1 --algorithm vns", 7),
        ("json.py:Line n.txt --scalariser json.py:Second:sign=-2 --processes 2", 4),
        ("json.py:Built", 3),
        ("json.py:Built --size 6", 5),
    ],
)
def test_a_problem_in_a_file_is_solved_with_its_own_flags(command, words, best):
    assert command(f"solve {words} --evaluations 1500 --seed 1 --out r.json")[0] == 0
    assert [point["values"] for point in json.loads(Path("r.json").read_text())["front"]] == [[0, best]]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("solve none.py:Line n.txt", "no such file"),
        ("solve json.py:Lime n.txt", "Did you mean 'Line'"),
        ("solve json.py n.txt", "defines Line and Built"),
        ("solve json.py:NOT_A_CLASS n.txt", "not a subclass of moco.Problem"),
        ("solve bad.py:X n.txt", "bad.py, line 2: 1 / 0"),
        ("solve json.py:Line missing.txt", "no such file"),
        ("solve json.py:Line beside.py", "cannot read beside.py: ValueError"),
        ("solve json.py:Line n.txt --extra x", "whole number"),
        ("solve json.py:Built n.txt", "no read() method"),
        ("solve json.py:Line n.txt --processes 2 --threads 3", "Give only one of them"),
        ("check json.py:Line n.txt --fails", "AssertionError: on purpose"),
        ("new 2cool", "cannot name a plugin"),
        ("new json", "is taken"),
        ("new mdmtsp", "is taken"),
        ("new n.txt/below", "cannot be made"),
    ],
)
def test_one_message_for_each_fault(command, words, message):
    status, _, errors = command(words)
    assert (status, errors.count("Error: ", 0, 7), "Traceback" in errors) == (2, 1, False)
    assert message in errors


def test_the_front_up_to_a_failure_is_saved(command):
    status, _, errors = command("solve json.py:Line n.txt --extra 20 --fails --evaluations 9000 --seed 1 --out r.json")
    assert (status, "for x = [0, 24," in errors) == (2, True)
    assert json.loads(Path("r.json").read_text())["status"] == "interrupted"


def test_list_gives_the_settings_of_algorithms_and_the_options_of_a_file(command):
    listed = command("list")[1]
    assert all(f"  {name}: " in listed for name in ("sa", "ga", "memetic", "aco", "vns", "pls", "random", "deap:spea2"))
    assert "--set evaporation=" in listed
    assert "--extra" in command("list json.py:Line")[1]


@pytest.mark.slow
def test_a_new_plugin_passes_its_tests_and_is_found_once_installed(tmp_path, capsys):
    folder = tmp_path / "job-shop"
    assert (run(["new", str(folder)]), run(["new", str(folder)])) == (0, 2)
    assert "already exists" in capsys.readouterr().err
    subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=folder, check=True)

    # What an installer leaves behind, made here so that the test needs no network.
    entries = tomllib.loads((folder / "pyproject.toml").read_text())["project"]["entry-points"]["moco.problems"]
    record = folder / "job_shop-0.1.0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: job-shop\nVersion: 0.1.0\n")
    (record / "entry_points.txt").write_text(f"[moco.problems]\njob-shop = {entries['job-shop']}\n")
    checked = subprocess.run(
        [sys.executable, "-m", "moco", "check", "job-shop", folder / "example.csv", "--budget", "90"],
        env=os.environ | {"PYTHONPATH": str(folder)},
        capture_output=True,
        text=True,
        check=True,
    )
    assert checked.stdout.count("ok: ") == 4
    assert "evaluations a second on one thread, compiled" in checked.stdout
