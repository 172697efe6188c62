"""Tuning, on an algorithm whose quality is a known function of its settings."""

import itertools
import subprocess
import tomllib
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pytest

import moco
from moco.core.objectives import maximise, minimise
from moco.core.settings import keywords_of
from moco.plugins import registry
from moco.study.checking import check_study
from moco.study.design import Instance
from moco.study.tuning.plan import check_tuning
from moco.study.tuning.scoreboard import Scoreboard
from moco.study.tuning.significance import least_p, stratified_test
from moco.study.tuning.space import Range, space_of
from moco.study.tuning.toml_text import toml_pairs
from tests.support.study_tools import MOCO, stored, tuning_study, wait_for


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr(moco.StudyResult, "write_report", lambda self: None)


@pytest.mark.slow
def test_it_finds_the_best_setting_prunes_and_writes_a_block_to_paste(tmp_path, command):
    study = tuning_study(tmp_path / "s", "trials = 24\nsettings = { aim = [0, 60] }")
    status, printed, errors = command(f"tune {study} --out out --workers 2")
    assert (status, "The gain is significant" in printed, "aim: 0 to 60" in errors) == (0, True, True)
    block = (tmp_path / "out" / "best.toml").read_text()
    [entry] = tomllib.loads(block)["algorithm"]
    assert abs(entry["settings"]["aim"] - 40) <= 4

    training = stored(tmp_path / "out" / "training", "instance, algorithm")
    test = stored(tmp_path / "out" / "test", "instance, algorithm")
    assert not {instance for instance, _ in training} & {instance for instance, _ in test}
    assert len(training) < 0.8 * 8 * len({algorithm for _, algorithm in training})
    page = (tmp_path / "out" / "report.html").read_text()
    assert "The gain is significant" in page and "pruned</td>" in page and "held &lt;b&gt;" in page
    assert (tmp_path / "out" / "test" / "report.html").exists()

    study.write_text(study.read_text() + block)
    assert check_study(study).design.contenders[0].key in {algorithm for _, algorithm in test}


@pytest.mark.slow
def test_after_a_kill_it_repeats_no_run_and_ends_as_an_unbroken_one(tmp_path, no_figures):
    study = tuning_study(tmp_path / "s", "trials = 12\nsettings = { aim = [0, 60], noise = [0.0, 1.0] }")
    out, log = tmp_path / "out", tmp_path / "s" / "runs.log"
    with subprocess.Popen([*MOCO, "tune", study, "--out", out, "--workers", "1", "--quiet"]) as killed:
        wait_for(lambda: (out / "training" / "runs.sqlite").exists() and len(stored(out / "training")) > 20)
        killed.kill()
    kept = len(stored(out / "training"))
    assert not (out / "best.toml").exists()
    before = len(log.read_text())
    resumed = moco.tune(study, out, workers=2)
    lacked = len(stored(out / "training")) + len(stored(out / "test")) - kept
    # The killed worker may have begun one more.
    assert len(log.read_text()) - before in (lacked, lacked + 1)
    unbroken = moco.tune(study, tmp_path / "unbroken", workers=1)
    assert resumed.trials.equals(unbroken.trials)
    assert (resumed.settings, resumed.p) == (unbroken.settings, unbroken.p)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tune", "seeds", "verdict"),
    [
        ("settings = { noise = [0.0, 1.0] }", 4, "no trial beat the defaults"),
        ("settings = { noise = [0.0, 0.4] }", 4, "in 50% of the pairs, by best miss (p = 1). Keep the defaults"),
        ("settings = { aim = [0, 5] }", 4, "even worse"),
        ("settings = { aim = [30, 50] }", 2, "none could be. Give at least 4 seeds"),
    ],
)
def test_it_says_when_the_gain_is_not_significant(tmp_path, no_figures, tune, seeds, verdict):
    result = moco.tune(tuning_study(tmp_path, f"trials = 2\n{tune}", seeds), tmp_path / "out", workers=1)
    assert not result.is_significant and verdict in result.verdict
    assert (tmp_path / "out" / "best.toml").read_text().startswith("# The gain is not significant")


@pytest.mark.slow
def test_settings_that_fail_lose_and_a_tuning_where_all_fail_stops(tmp_path, no_figures):
    study = tuning_study(tmp_path, "trials = 6\nsettings = { aim = [-1, -2, 40] }")
    result = moco.tune(study, tmp_path / "out", workers=1)
    assert result.settings == {"aim": 40} and "below the line" in result.notes[0]
    with pytest.raises(moco.MocoError, match=r"Every run of the first 2 trials failed.*below the line"):
        moco.tune(tuning_study(tmp_path, "trials = 2\nsettings = { aim = [-9, -1] }"), tmp_path / "out", workers=1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[tune]", "[[tune]]", r"no \[tune\] table"),
        ("test = true", "", "No instance has test = true"),
        ("test = true", 'test = "yes"', "instance 3: test is 'yes'"),
        ("size = 63", "size = 61", "is the same as"),
        ("trials = 5", "trials = 0", r"\[tune\]: trials is 0"),
        ("trials = 5", "trails = 5", "Did you mean 'trials'"),
        ("trials = 5", "settings = { ami = [1, 2] }", "Did you mean 'aim'"),
        ("trials = 5", "settings = { aim = [9, 2] }", "lower one first"),
        ("trials = 5", "settings = { aim = [1.5, 2] }", "whole number"),
        ("trials = 5", "settings = { aim = [] }", "Give a range"),
        ("trials = 5", "settings = { noise = [0, 2] }", "at most 1"),
        ("trials = 5", "settings = { noise = [0, 1, 2] }", "at most 1"),
        ("trials = 5", "settings = { aim = 3 }", "nothing to tune"),
    ],
)
def test_a_fault_is_named_before_any_run(tmp_path, old, new, message):
    study = tuning_study(tmp_path, "trials = 5")
    study.write_text(study.read_text().replace(old, new))
    with pytest.raises(moco.InputError, match=message):
        moco.tune(study, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_comparisons_folder_and_a_missing_extra_are_refused(tmp_path, monkeypatch):
    study = tuning_study(tmp_path, "")
    assert list(check_tuning(study).space.tuned) == ["aim", "noise"]
    (tmp_path / "runs.sqlite").touch()
    with pytest.raises(moco.InputError, match="holds a comparison"):
        moco.tune(study, tmp_path)
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    with pytest.raises(moco.InputError, match=r"moco-opt\[tune\]"):
        moco.tune(study, tmp_path / "out")


@dataclass
class Varied(moco.Algorithm):
    size: int = moco.setting(100, "", least=2, most=10**6)
    chance: float = moco.setting(0.9, "", least=0, most=1)
    tenure: int | None = moco.setting(None, "", least=0)
    heat: float = 2.0
    offset: float = -2.0
    is_greedy: bool = False
    rule: Literal[1, 2] = 1
    free: float | None = None
    sizes: list[int] = (1,)


def test_the_default_ranges():
    space = space_of(keywords_of(Varied), None)
    assert {name: str(each) for name, each in space.tuned.items()} == {
        "size": "2 to 1000, on a log scale",
        "chance": "0 to 1",
        "tenure": "0 to 100",
        "heat": "0.2 to 20, on a log scale",
        "offset": "-20 to -0.2",
        "is_greedy": "False, True",
        "rule": "1, 2",
    }
    assert space.untuned == ["sizes"]
    assert space_of(keywords_of(Varied), ["free", "rule"]).untuned == ["free"]
    given = space_of(keywords_of(Varied), {"rule": [1, 2], "sizes": [1, 5], "chance": [0, 1]})
    assert (given.fixed, str(given.tuned["rule"])) == ({"sizes": [1, 5]}, "1, 2")
    assert given.tuned["chance"].value(0.12345) == 0.123


@pytest.mark.parametrize("name", ["auto", "aco", "ga", "lns", "memetic", "moead", "nsga3", "pls", "sa", "tabu", "vns"])
def test_every_number_of_our_algorithms_has_a_range_that_it_accepts(name):
    keywords = keywords_of(registry.load("algorithm", name, moco.Algorithm))
    space = space_of(keywords, None)
    numbers = {name for name, keyword in keywords.items() if keyword.type in (int, float)}
    # Without a given operator, these two only repeat `crossover` and `mutation`.
    assert numbers - {"crossover_chance", "mutation_chance"} <= set(space.tuned)
    for setting, values in space.tuned.items():
        for end in (values.low, values.high) if isinstance(values, Range) else ():
            assert keywords[setting].convert(values.value(end), setting) == end


def test_values_come_back_from_toml():
    values = {"text": 'a"\\\n\x7fé😀', "a b": [1, 1e-12, True], "table": {"x": np.float64(0.1), "y": (np.int64(2),)}}
    assert tomllib.loads("\n".join(toml_pairs(values))) == values | {"table": {"x": 0.1, "y": [2]}}


def test_the_p_value_is_that_of_enumeration():
    rng = np.random.default_rng(1)
    strata = [(scale * rng.integers(0, 4, 3), scale * rng.integers(1, 6, 3)) for scale in (1, 1000)]

    def wins(ours, theirs):
        return sum((a < b) - (a > b) for a in ours.tolist() for b in theirs.tolist())

    picks = [list(each) for each in itertools.combinations(range(6), 3)]
    splits = [[wins(runs[pick], np.delete(runs, pick)) for pick in picks] for runs in map(np.concatenate, strata)]
    observed = sum(wins(*each) for each in strata)
    exact = np.mean([abs(sum(each)) >= abs(observed) for each in itertools.product(*splits)])
    assert stratified_test(strata) == (pytest.approx(0.5 + observed / 36), pytest.approx(exact, abs=0.007))
    assert stratified_test([(np.arange(3), np.arange(3, 6))] * 2)[1] == pytest.approx(least_p(2, 3), rel=0.2)


def test_it_keeps_its_level_where_nothing_differs():
    rng = np.random.default_rng(2)
    samples = [[tuple(scale * rng.lognormal(size=(2, 4)).round()) for scale in (1, 50, 9000)] for _ in range(400)]
    assert 0.01 < np.mean([stratified_test(strata, 400)[1] < 0.05 for strata in samples]) < 0.07


@pytest.mark.parametrize("indicator", ["hypervolume", "igd_plus", "epsilon", "gain"])
def test_a_front_that_dominates_has_the_better_rank_even_far_from_the_scale(indicator):
    board = Scoreboard(Instance("", "", "", [minimise("cost"), maximise("gain")], None, 1, None, None, None), indicator)
    for shift in (50, 0, 90, -70, -30):
        board.add(("a", shift), np.array([[1.0 + shift, 1 - shift], [2 + shift, 2 - shift]]))
        board.ranks()
    board.add(("a", 999), np.empty((0, 2)))
    ranks = board.ranks()
    assert [ranks[run] for run in sorted(ranks)] == pytest.approx((np.arange(6) + 0.5) / 6)


def test_too_few_seeds_are_named_before_the_training(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("moco.study.tuning.racing.Race.run", lambda self: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        moco.tune(tuning_study(tmp_path / "s", "trials = 1", seeds=3), tmp_path / "out", workers=1)
    assert "no gain can be significant. Give at least 4 seeds" in caplog.text
