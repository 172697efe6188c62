import itertools
import json
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import KDTree

import moco
from moco.plugins.fingerprints import Fingerprint
from moco.study.checking import check_study
from moco_algorithms.sa import SA
from moco_problems import MDMTSP
from tests.support.paths import EXAMPLES, SAMPLES
from tests.support.study_tools import INSTANCE, MOCO, algorithm, odd, stored, table, wait_for, write_study
from tests.support.toy_problems import Toy

TOWNS = f'[[instance]]\nproblem = "mdmtsp"\nfile = {json.dumps(str(EXAMPLES / "towns.csv"))}\n'


@pytest.fixture(autouse=True)
def own_modules(monkeypatch):
    """Each test has its own helper.py."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield
    forget_helpers()


def forget_helpers():
    for name in ("helper", "late"):
        sys.modules.pop(name, None)


@pytest.fixture
def no_report(monkeypatch):
    monkeypatch.setattr(moco.StudyResult, "write_report", lambda self: None)


@pytest.mark.slow
def test_runs_are_those_of_solve_whatever_the_workers(tmp_path, command):
    parts = [TOWNS, algorithm("auto"), algorithm("pymoo:nsga2"), algorithm("if-sa")]
    parts.append(algorithm("sa", 'weights = [1, 3]\nsettings = { reheats = 1 }\nlabel = "mine"'))
    study = write_study(tmp_path / "in", *parts, top="seeds = [4, 9]\nevaluations = 600\n")
    status, printed, _ = command(f"compare {study} --out two --workers 2")
    assert (status, "too few for a test" in printed) == (0, True)
    one = moco.compare(study, "one", workers=1, quiet=True)
    assert stored(Path("one"), "seed, front") == stored(Path("two"), "seed, front")
    rows = table(Path("two"))
    assert list(rows[0])[:8] == [
        "instance",
        "algorithm",
        "seed",
        "status",
        "evaluations",
        "seconds",
        "hypervolume",
        "igd_plus",
    ]
    assert [(row["instance"], row["evaluations"]) for row in rows] == [("towns.csv", "600")] * 8
    request = {"algorithm": "sa", "weights": [1, 3], "settings": {"reheats": 1}, "evaluations": 600}
    alone = moco.solve(MDMTSP.read(EXAMPLES / "towns.csv"), seed=9, threads=1, **request)
    kept = one.result("towns.csv", "mine", 9)
    assert (kept.values.tolist(), kept.solutions, kept.run["weights"]) == (
        alone.values.tolist(),
        alone.solutions,
        [1, 3],
    )
    assert any("pymoo" in versions for (versions,) in stored(Path("one"), "versions"))


def test_indicators_are_those_of_the_stored_fronts_on_the_stated_scale(tmp_path, no_report):
    (tmp_path / "best.txt").write_text("100 190\n250 200\n")
    pinned = INSTANCE + 'label = "pinned"\nideal = [0, 300]\nnadir = [400, 0]\nreference = "best.txt"\n'
    result = moco.compare(
        write_study(tmp_path, INSTANCE, pinned, algorithm("sa"), algorithm("random")), tmp_path / "out"
    )
    assert len(stored(tmp_path / "out")) == 4
    for instance, rows in result.runs.groupby("instance"):
        fronts = [result.front(instance, *run) for run in zip(rows.algorithm, rows.seed, strict=True)]
        every = np.vstack(fronts)
        every = every[[not any(a <= x and b >= y and (a, b) != (x, y) for a, b in every) for x, y in every]]
        scale = [every[:, 0].min(), every[:, 1].max()], [every[:, 0].max(), every[:, 1].min()]
        scale, best = (([0, 300], [400, 0]), [[100, 190], [250, 200]]) if instance == "pinned" else (scale, every)
        *scaled, best = (moco.metrics.normalise(front, *scale) for front in [*fronts, best])
        np.testing.assert_allclose(rows.hypervolume, [moco.metrics.hypervolume(front, [1.1, 1.1]) for front in scaled])
        np.testing.assert_allclose(rows.igd_plus, [moco.metrics.igd_plus(front, best) for front in scaled])
        assert rows.best_gain.tolist() == [front[:, 1].max() for front in fronts]
    trace = result.trace("pinned", "sa", 1)
    assert trace[0, 1] < 20 < trace[-1, 1] and (np.diff(trace[:, :2], axis=0) >= 0).all()
    assert set(map(tuple, result.front("pinned", "sa", 1))) <= set(map(tuple, trace[:, 2:]))


def test_objects_from_python_take_part_and_each_run_gets_its_own(tmp_path, no_report):
    class Forgetful(SA):
        def search(self, run):
            assert not vars(self).get("has_run") and np.random.random() == np.random.RandomState(seeds.pop()).random()
            self.has_run = True
            super().search(run)

    seeds, problem = [5], Toy(moco.Binary(12), objectives=3)
    study = {"seeds": [5], "evaluations": 100, "instance": [problem, Toy(moco.Binary(9))], "solutions": False}
    study["algorithm"] = [Forgetful(), {"name": "ga", "scalariser": moco.scalarisers.Fuzzy()}]
    result = moco.compare(study, tmp_path, workers=1)
    assert result.runs.status.tolist() == ["feasible"] * 4
    assert result.tests[["instance", "first", "second"]].values.tolist()[1] == ["Toy 2", "Forgetful", "ga"]
    with pytest.raises(moco.InputError, match="solutions = false"):
        result.result("Toy 1", "ga", 5)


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


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")
@pytest.mark.parametrize("how", ["SIGKILL", pytest.param("SIGINT", marks=pytest.mark.slow)])
def test_a_study_that_is_ended_goes_on_where_it_was(how, tmp_path):
    study, out = write_study(tmp_path, INSTANCE, odd("slow"), top="seeds = 16\ntime = 5\n"), tmp_path / "out"
    line = [*MOCO, "compare", study, "--out", out, "--workers", "2"]
    # A shell starts a background job with Ctrl-C ignored, and children inherit that.
    listening = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(line, stderr=subprocess.DEVNULL, preexec_fn=listening) as first:
        wait_for(lambda: (out / "runs.sqlite").exists() and len(stored(out)) >= 3)
        first.send_signal(getattr(signal, how))
    before = stored(out)
    assert (first.returncode, len(before) < 16) == ({"SIGKILL": -9, "SIGINT": 130}[how], True)
    assert f"is missing {16 - len(before)} run" in moco.StudyResult.load(out).notes[0]
    second = subprocess.run(line, capture_output=True, text=True, check=True)
    assert f"to do, and {len(before)} done before" in second.stderr
    assert set(before) < set(stored(out))
    assert [(row["seed"], row["status"]) for row in table(out)] == [(str(seed), "feasible") for seed in range(1, 17)]


@pytest.mark.slow
@pytest.mark.parametrize("budget", ["time = 0.1", "evaluations = 50"])
def test_a_run_that_raises_hangs_or_dies_fails_alone(budget, tmp_path, no_report):
    causes = {"raise": "ValueError: <b>no</b>", "exit": "exit status 7", "crash": "died twice"}
    causes |= {"sleep": "stopped after 1 s", "spin": "in search"}
    study = write_study(
        tmp_path, INSTANCE, *map(odd, causes), algorithm("sa"), top=f"seeds = 1\ntimeout = 1\n{budget}\n"
    )
    result = moco.compare(study, tmp_path / "out", workers=2)
    assert result.runs.status.tolist() == ["failed"] * 5 + ["feasible"]
    for error, words in zip(result.runs.error, causes.values(), strict=False):
        assert words in error
    assert result.runs.hypervolume.isna().tolist() == [True] * 5 + [False]
    assert result.tests.query("second == 'sa'").a12.tolist() == [0] * 5


@pytest.mark.slow
def test_a_failed_run_is_repeated_only_on_request(tmp_path, monkeypatch, command):
    write_study(tmp_path, INSTANCE, odd("none"))
    plugin = tmp_path / "plugin.py"
    plugin.write_text(plugin.read_text().replace('self.fault == "raise"', '"BROKEN" in os.environ'))
    monkeypatch.setenv("BROKEN", "1")
    assert command("compare study.toml --out out")[0] == 3
    monkeypatch.delenv("BROKEN")
    status, _, errors = command("compare study.toml --out out")
    assert (status, "0 runs to do" in errors, "plugin.py, line" in errors) == (3, True, True), errors
    assert command("compare study.toml --out out --retry-failed")[0] == 0
    assert stored(tmp_path / "out", "status") == [("feasible",)] * 2


@pytest.mark.slow
def test_compiling_is_neither_in_the_budget_nor_a_hang(tmp_path, monkeypatch, no_report):
    monkeypatch.setenv("MOCO_CACHE_DIR", str(tmp_path / "empty"))
    instance = {"problem": f"{EXAMPLES / 'flow_shop.py'}:FlowShop", "jobs": 8}
    study = {"seeds": 1, "time": 0.2, "timeout": 2, "instance": [instance], "algorithm": ["sa"]}
    [run] = moco.compare(study, tmp_path / "out").runs.itertuples()
    assert (run.status, run.seconds < 1, run.evaluations > 5000) == ("feasible", True, True)


GOOD = "seeds = 2\nevaluations = 50\n" + INSTANCE + algorithm("sa")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (GOOD + "[[", "not TOML"),
        (GOOD.replace("seeds", "seed"), "Did you mean 'seeds'"),
        (GOOD.replace("seeds = 2", "seeds = [1, 1]"), "all differ"),
        (GOOD.replace("seeds = 2", "seeds = 0"), "1 or more"),
        (GOOD.replace("evaluations = 50", ""), "instance 1: It has no budget"),
        (GOOD.replace("evaluations = 50", "time = -1"), "above 0"),
        (GOOD.replace("evaluations = 50", "time = inf"), "time is inf. Give a finite number"),
        (GOOD.replace("= 50", "= 2.5"), "evaluations is 2.5. Give a whole number"),
        ("threads = true\n" + GOOD, "threads is True. Give a whole number"),
        ('solutions = "no"\n' + GOOD, "solutions is 'no'. Give true or false"),
        (GOOD.replace(INSTANCE, ""), "It has no instance. Give each one an [[instance]] table"),
        (GOOD + '[[algorithm]]\nlabel = "mine"', "algorithm 2: It has no name. Add one"),
        (GOOD + algorithm("ga", "label = [1]"), "algorithm 2: label is [1]. Give text"),
        (GOOD + algorithm("ga", 'lable = "mine"'), "algorithm 2: Unknown key 'lable'. Did you mean 'label'"),
        (GOOD + INSTANCE + "options = 3", "instance 2: options is 3. Give a table"),
        (GOOD.replace("[[algorithm]]", "[algorithm]"), "double brackets"),
        ('indicator = "igd+"\n' + GOOD, "Did you mean 'igd'"),
        (GOOD + algorithm("gaa"), "algorithm 2: Unknown algorithm 'gaa'"),
        (GOOD + algorithm("ga", "population = 9"), "go in settings"),
        (GOOD + algorithm("ga", "settings = { population = -1 }"), "population is -1"),
        (GOOD + algorithm("ga", "weights = [1, 2, 3]"), "each of: cost, gain"),
        (GOOD + algorithm("ga", "limit = 5"), "algorithm 'ga' does not suit it: The limit '5'"),
        (GOOD + algorithm("ga", 'label = "sa"') + algorithm("vns", 'label = "sa"'), "its own label"),
        (GOOD + algorithm("sa"), "its own label"),
        (GOOD + algorithm("if-sa"), "is for mdmtsp"),
        (GOOD + algorithm("exact"), "needs a linear model"),
        (GOOD + INSTANCE.replace("jobs", "gone"), "instance 2: "),
        (GOOD + INSTANCE + "extar = 1", "Did you mean 'extra'"),
        (GOOD + TOWNS + "salesmen = 999", "instance 2: "),
        (GOOD + '[[instance]]\nproblem = "mdmtsp"', "has no file"),
        (GOOD + INSTANCE + 'reference = "jobs.txt"', "2 objectives, and"),
        (GOOD + INSTANCE + "ideal = [0, 0]\nnadir = [9, 9]", "not worse than its ideal"),
    ],
)
def test_the_whole_study_is_checked_before_anything_is_run_or_written(text, words, tmp_path, command):
    write_study(tmp_path, top=text.replace('file = "jobs.txt"\n[[alg', 'file = "jobs.txt"\nlabel = "first"\n[[alg'))
    status, _, message = command("compare study.toml --out out")
    error = message.splitlines()[-1]
    assert (status, error.startswith("Error: study.toml: "), words in error) == (2, True, True), message
    assert not Path("out").exists()


def test_numbers_may_be_numpys_or_whole_floats_and_give_the_same_keys():
    study = {"instance": (Toy(moco.Binary(4)),), "algorithm": [{"name": np.str_("sa"), "label": np.str_("mine")}]}
    plain = check_study(study | {"seeds": [0, 1], "time": 2.0, "evaluations": 1000, "threads": 2})
    other = check_study(study | {"seeds": np.arange(2), "time": np.int8(2), "evaluations": 1e3, "threads": np.int64(2)})
    assert other.design.to_json() == plain.design.to_json()


@pytest.mark.slow
def test_the_page_repeats_the_notices_on_the_input_also_when_it_is_written_again(tmp_path, command):
    Path("jobs.csv").write_text("size,<i>colour\n3,red\n1,blue\n4,red\n")
    write_study(tmp_path, top=GOOD.replace("jobs.txt", "jobs.csv").replace("seeds = 2", "seeds = 1"))
    plugin = Path("plugin.py").read_text().replace("word in file.read().split()", 'word in table.counts("size")')
    reading = 'if table := moco.io.read_table(path, {"size": ["size"]}):'
    Path("plugin.py").write_text(plugin.replace("with open(path) as file:", reading))
    assert "the column '<i>colour' is not used" in command("compare study.toml --out out")[2]
    Path("out/report.html").unlink()
    command("report out")
    assert "the column &#39;&lt;i&gt;colour&#39; is not used" in Path("out/report.html").read_text(encoding="utf-8")


def test_no_output_replaces_an_input_or_a_strangers_database(tmp_path, command):
    write_study(tmp_path, top=GOOD.replace("jobs.txt", "runs.csv"))
    Path("runs.csv").write_text("1 2 3")
    assert "already uses that file" in command("compare study.toml --out .")[2]
    Path("other").mkdir()
    with closing(sqlite3.connect("other/runs.sqlite")) as database:
        database.execute("CREATE TABLE mine (x)")
    for content in (Path("other/runs.sqlite").read_bytes(), b"not a database" * 99):
        Path("other/runs.sqlite").write_bytes(content)
        assert "or is not a study" in command("compare study.toml --out other")[2]
        assert Path("other/runs.sqlite").read_bytes() == content


@pytest.mark.slow
def test_a_database_of_schema_1_opens_whole_and_a_newer_one_is_refused(tmp_path, command):
    shutil.copy(SAMPLES / "study-schema-1.sqlite", tmp_path / "runs.sqlite")
    study = moco.StudyResult.load(tmp_path)
    assert study.runs.status.tolist() == ["feasible"] * 4 + ["failed"] * 2
    result = study.result("jobs.txt", "sa", 2)
    assert result.values.tolist() == study.front("jobs.txt", "sa", 2).tolist()
    assert sorted(result.solutions[0]) == list(range(12))
    assert study.trace("jobs.txt", "random", 1)[-1, 1] <= 200
    assert (command("report .")[0], len(table(tmp_path))) == (0, 6)
    with closing(sqlite3.connect("runs.sqlite")) as database:
        database.execute("PRAGMA user_version = 2")
    assert "newer moco" in command("report .")[2]


@pytest.mark.parametrize(("name", "runs"), [("built-in.toml", 6), ("plugin.toml", 4)])
def test_a_study_that_the_first_release_stored_goes_on_with_no_run_made_again(name, runs, tmp_path, no_report):
    if name == "plugin.toml" and sys.version_info[:2] != (3, 11):
        pytest.skip("a plugin's key digests its bytecode, and the sample was made with Python 3.11")
    folder = shutil.copytree(SAMPLES / "released-study", tmp_path / "study")
    before = stored(folder)
    result = moco.compare(folder / name, folder, workers=1, retry_failed=True)
    assert stored(folder) == before
    assert result.runs.status.tolist() == ["feasible"] * runs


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


def test_what_tells_instances_apart_is_in_their_keys_and_what_is_chance_is_not():
    def key(*values):
        return Fingerprint(Path("."), *values).key

    points = np.random.default_rng(0).random((99, 2))
    assert key(Path("small/cost.txt")) != key(Path("large/cost.txt"))
    assert key(np.random.default_rng(1)) != key(np.random.default_rng(2))
    assert key({"a": 1}.get) != key({"a": 2}.get)
    assert key(np.random.default_rng(), KDTree(points)) == key(np.random.default_rng(), KDTree(points.copy()))
