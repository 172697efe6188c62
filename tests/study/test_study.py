"""Running a study: its results, and runs that fail or are interrupted."""

import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import moco
from moco_algorithms.sa import SA
from moco_problems import MDMTSP
from tests.support.paths import EXAMPLES
from tests.support.study_tools import INSTANCE, MOCO, TOWNS, algorithm, odd, stored, table, wait_for, write_study
from tests.support.toy_problems import Toy

pytestmark = pytest.mark.usefixtures("own_modules")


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
