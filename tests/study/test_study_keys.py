"""The keys by which a study knows which of its stored runs still hold."""

import itertools
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import KDTree

import moco
from moco.plugins.fingerprints import Fingerprint
from moco.study.checking import check_study
from moco_problems import MDMTSP
from tests.support.paths import EXAMPLES
from tests.support.study_tools import (
    INSTANCE,
    MOCO,
    algorithm,
    forget_helpers,
    odd,
    stored,
    table,
    write_study,
)
from tests.support.toy_problems import Toy

pytestmark = pytest.mark.usefixtures("own_modules")


@pytest.mark.slow
def test_more_seeds_or_algorithms_add_only_new_runs_and_changed_ones_are_kept_apart(tmp_path, no_report):
    out = tmp_path / "out"
    moco.compare(write_study(tmp_path, INSTANCE, algorithm("sa")), out)
    before = stored(out)
    parts = [INSTANCE, algorithm("sa", 'label = "renamed"'), algorithm("ga")]
    grown = moco.compare(write_study(tmp_path, *parts, top="seeds = 3\nevaluations = 200\n"), out)
    assert (len(grown.runs), len(stored(out)), set(before) <= set(stored(out)), grown.notes) == (6, 6, True, [])
    (tmp_path / "jobs.txt").write_text("1000 2000 3000")
    changed = moco.compare(tmp_path / "study.toml", out)
    assert (len(stored(out)), changed.runs.best_cost.tolist()) == (12, [4000] * 6)
    assert "also holds 6 runs" in changed.notes[0]
    assert moco.StudyResult.load(out, edition=2).runs.equals(grown.runs)


@pytest.mark.parametrize(
    ("file", "old", "new", "changes"),
    [
        ("jobs.txt", "9", "8", "instance"),
        ("study.toml", "extra = 0", "extra = 1", "instance"),
        ("study.toml", "200", "201", "instance"),
        ("study.toml", "seeds = 2", "threads = 2", "instance"),
        ("plugin.py", "gain(x)", "-gain(x)", "instance"),
        ("plugin.py", 'maximise("gain")', 'minimise("gain")', "instance"),
        ("helper.py", "RATE = 1", "RATE = 2", "instance"),
        ("late.py", "% 5", "% 6", "instance"),
        ("plugin.py", "0.15", "0.25", "algorithm"),
        ("study.toml", '"none" }', '"slow" }', "algorithm"),
        ("study.toml", 'label = "none"', 'objective = "cost"', "algorithm"),
        ("study.toml", 'settings = { fault = "none" }', "", None),
        ("study.toml", "extra = 0", 'label = "new"', None),
        ("plugin.py", "class Jobs", "# A comment.\nUNUSED = 1\nclass Jobs", None),
    ],
)
def test_a_key_changes_with_what_a_run_depends_on_and_with_nothing_else(file, old, new, changes, tmp_path):
    def keys(folder):
        forget_helpers()
        sys.path.insert(0, str(folder))
        design = check_study(folder / "study.toml").design
        return {"instance": design.instances[0].key, "algorithm": design.contenders[0].key}

    write_study(tmp_path / "a", INSTANCE, "extra = 0\n", odd("none"))
    moved = shutil.copytree(tmp_path / "a", tmp_path / "b")
    assert old in (moved / file).read_text()
    (moved / file).write_text((moved / file).read_text().replace(old, new))
    before, after = keys(tmp_path / "a"), keys(moved)
    assert [kind for kind in before if before[kind] != after[kind]] == [changes] * bool(changes)


def test_a_problems_key_outlasts_a_search_of_it():
    study = {"time": 1, "instance": [problem := MDMTSP.read(EXAMPLES / "towns.csv")], "algorithm": ["sa"]}
    before = check_study(study).design
    moco.solve(problem, evaluations=100)
    assert check_study(study).design == before


def test_numbers_may_be_numpys_or_whole_floats_and_give_the_same_keys():
    study = {"instance": (Toy(moco.Binary(4)),), "algorithm": [{"name": np.str_("sa"), "label": np.str_("mine")}]}
    plain = check_study(study | {"seeds": [0, 1], "time": 2.0, "evaluations": 1000, "threads": 2})
    other = check_study(study | {"seeds": np.arange(2), "time": np.int8(2), "evaluations": 1e3, "threads": np.int64(2)})
    assert other.design.to_json() == plain.design.to_json()


def test_what_tells_instances_apart_is_in_their_keys_and_what_is_chance_is_not():
    def key(*values):
        return Fingerprint(Path("."), *values).key

    points = np.random.default_rng(0).random((99, 2))
    assert key(Path("small/cost.txt")) != key(Path("large/cost.txt"))
    assert key(np.random.default_rng(1)) != key(np.random.default_rng(2))
    assert key({"a": 1}.get) != key({"a": 2}.get)
    assert key(np.random.default_rng(), KDTree(points)) == key(np.random.default_rng(), KDTree(points.copy()))


HABITS = """
import functools
import threading

import moco
import state
import tools.rules

LOCK = threading.Lock()


@functools.cache
def doubled(number):
    return 0 if number == 0 else 2 + doubled(number - 1)


@functools.singledispatch
def size(thing):
    return 0


@size.register
def _(thing: int):
    return thing


def by_name():
    return 1000


class Habits(moco.Problem):
    objectives = (moco.minimise("cost"),)
    encoding = moco.Binary(3)

    @functools.cached_property
    def extra(self):
        return 10

    def evaluate(self, x):
        from loose import part

        with LOCK:
            state.work()
        found = getattr(tools.rules, "la" + "te")() + globals()["by_" + "name"]()
        return state.cost + doubled(2) + size(20) + self.extra + found + part.AMOUNT
"""

HELPERS = {
    "habits.py": HABITS,
    "state.py": "cost = 0\ndef work():\n    global cost\n    cost = 1\n",
    "tools/__init__.py": "",
    "tools/rules.py": "def late():\n    return 100\n",
    "loose/part.py": "AMOUNT = 10000\n",
}


@pytest.mark.slow
def test_plugins_with_common_habits_give_what_solve_gives_each_with_its_own_helpers(tmp_path):
    edits = {"same": ("", ""), "rule": ("return 100\n", "return 200\n"), "part": ("10000", "20000")}
    edits["name"] = ("return 1000", "return 2000")
    for (folder, edit), (name, text) in itertools.product(edits.items(), HELPERS.items()):
        (tmp_path / folder / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / folder / name).write_text(text.replace(*edit))
    instances = [f'[[instance]]\nproblem = "{folder}/habits.py"\nlabel = "{folder}"\n' for folder in edits]
    study = write_study(tmp_path, *instances, algorithm("random"), top="seeds = 1\nevaluations = 5\n")
    for expected in ("4 runs to do", "0 runs to do"):
        done = subprocess.run([*MOCO, "compare", study, "--out", tmp_path / "out"], capture_output=True, text=True)
        assert (done.returncode, expected in done.stderr) == (0, True), done.stderr
    assert [float(row["best_cost"]) for row in table(tmp_path / "out")] == [11135, 11235, 21135, 12135]
