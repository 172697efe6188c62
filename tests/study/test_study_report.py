import itertools
import math
import re

import numpy as np
import pytest

import moco
from moco.study.design import Contender, Design, Instance
from moco.study.jobs import Outcome
from moco.study.report import statistics
from moco.study.store import open_store
from tests.support.study_tools import table

HOSTILE = ["<script>alert(1)</script>", "=1+1", r"_a$\bad$ & 5% {x}^#~", "[red]دو"]


def made_study(folder, qualities, seeds=8, instances=4, objectives=2, indicator="hypervolume"):
    """An algorithm's fronts lie as far back as its quality says. One of None fails, and one of infinity finds none."""
    senses = [moco.minimise("$cost$"), moco.maximise("<i>gain"), moco.minimise("third")][:objectives]
    cases = [Instance(f"<b>{n}", f"i{n}", "p", senses, None, 100, None, None, None) for n in range(instances)]
    contenders = [Contender(label, f"a{number}", label, False) for number, label in enumerate(qualities)]
    rng = np.random.default_rng(0)
    runs = []
    with open_store(folder, create=True) as store:
        store.add_design(Design(cases, contenders, list(range(seeds)), 1, indicator))
        for case, contender, seed in itertools.product(cases, contenders, range(seeds)):
            quality = qualities[contender.label]
            if quality is None:
                outcome = Outcome("failed", "<img src=x onerror=alert(1)>")
            else:
                front = (np.eye(objectives) + quality + 0.1 * rng.random(objectives)) * case.signs
                front = front[np.isfinite(front).all(axis=1)]
                trace = np.column_stack([np.tile([0.1, 50], (len(front), 1)), front])
                outcome = Outcome("feasible", None, 100, 0.2, "evaluations", front.tobytes(), trace.tobytes())
            runs.append(((case.key, contender.key, seed), outcome))
        store.add_all(runs)
    return moco.StudyResult.load(folder)


@pytest.mark.parametrize("seed", range(5))
def test_mann_whitney_and_a12_against_every_relabelling(seed):
    values = np.random.default_rng(seed).normal(size=11) + np.repeat([0, seed / 2], [5, 6])
    [pair] = statistics.pairwise({"a": values[:5], "b": values[5:]})
    shares = [
        (values[list(ours), None] < np.delete(values, ours)).mean() for ours in itertools.combinations(range(11), 5)
    ]
    assert pair.a12 == pytest.approx(shares[0])
    assert pair.p == pytest.approx(np.mean(np.abs(np.array(shares) - 0.5) >= abs(shares[0] - 0.5) - 1e-9))


def test_holm_ties_and_too_few_runs():
    np.testing.assert_allclose(statistics.holm(np.array([0.01, 0.04, 0.03, 0.005])), [0.03, 0.06, 0.06, 0.02])
    [tie] = statistics.pairwise({"a": np.full(9, np.inf), "b": np.full(9, np.inf)})
    assert (tie.a12, tie.p, tie.winner) == (0.5, 1, None)
    [few] = statistics.pairwise({"a": np.zeros(3), "b": np.ones(3)})
    assert (few.a12, math.isnan(few.p), few.winner) == (1, True, None)
    assert [statistics.least_seeds(count) for count in (2, 3, 4, 9)] == [4, 5, 5, 7]


def test_friedman_against_its_formula_on_many_instances_and_demsars_critical_difference():
    medians = np.random.default_rng(1).random((140, 5)) + np.array([0, 0, 0.02, 0.04, 0.1])
    rows = [dict(zip("abcde", row, strict=True)) for row in medians]
    ranking = statistics.friedman(rows, "abcde")
    ranks = (medians.argsort(axis=1).argsort(axis=1) + 1).mean(axis=0)
    chi = 12 * 140 / (5 * 6) * ((ranks**2).sum() - 5 * 6**2 / 4)
    assert ranking.mean_ranks == pytest.approx(dict(zip("abcde", ranks, strict=True)))
    assert ranking.p == pytest.approx(math.exp(-chi / 2) * (1 + chi / 2))
    assert round(statistics.friedman(rows[:14], "abcd").critical_difference, 2) == 1.25
    assert statistics.friedman([{"a": 0, "b": 1}] * 6, "ab").p == 2 / 2**6
    assert math.isnan(statistics.friedman([{"a": 0, "b": 1}] * 5, "ab").p)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("qualities", "options", "words"),
    [
        ({"a": 1, "b": 0, "c": 2}, {}, "b wins: it has the best median hypervolume on 4 of 4"),
        ({"a": 1, "b": 0}, {"indicator": "igd_plus", "objectives": 3}, "b wins"),
        ({"a": 1, "b": 0}, {"indicator": "<i>gain"}, "b wins"),
        ({"a": 1, "b": 0}, {"objectives": 1}, "b wins"),
        ({"a": None, "b": math.inf, "c": 5}, {"indicator": "epsilon"}, "c wins"),
        ({"a": 0, "b": 0, "c": 2}, {"instances": 1}, "no clear winner"),
        ({"a": 1, "b": 0}, {"seeds": 3}, "too few for a test. Give at least 4 seeds"),
        ({"a": 1}, {"seeds": 1}, "only one"),
        ({"a": None, "b": math.inf}, {}, "no run found a feasible"),
    ],
)
def test_the_verdict_says_who_wins_or_why_none_does(qualities, options, words, tmp_path, monkeypatch):
    monkeypatch.setattr("moco.study.report.outputs.MOST_INSTANCES_IN_DETAIL", 1)
    study = made_study(tmp_path, qualities, **options)
    study.write_report()
    assert words in study.verdict
    page = study.report.read_text(encoding="utf-8")
    assert ("Too few runs for a test" in page) == (options.get("seeds") == 3)
    assert not re.search(r"\b(nan|inf)\b", re.sub('src="data:[^"]*"', "", page))


@pytest.mark.slow
def test_the_tables_list_the_algorithms_and_say_when_no_pair_can_differ(tmp_path):
    made_study(tmp_path, {"a": 0, "b": 1, "c": 2, "d": 3}, instances=2).write_report()
    latex = (tmp_path / "tables.tex").read_text(encoding="utf-8")
    assert "tab:algorithms" in latex and "which no pair can reach" in latex


@pytest.mark.slow
def test_labels_stay_text_in_csv_and_latex(tmp_path):
    made_study(tmp_path, dict.fromkeys(HOSTILE, 0), seeds=1, instances=1).write_report()
    assert [row["algorithm"] for row in table(tmp_path)] == [HOSTILE[0], "'=1+1", *HOSTILE[2:]]
    latex = (tmp_path / "tables.tex").read_text(encoding="utf-8")
    assert r"\_a\$\textbackslash{}bad\$ \& 5\% \{x\}\textasciicircum{}\#\textasciitilde{}" in latex
    assert r"\textless{}script\textgreater{}" in latex and "{[}red{]}" in latex


@pytest.mark.slow
def test_the_page_works_offline_in_a_browser_and_labels_stay_text(tmp_path, open_page):
    study = made_study(tmp_path, dict(zip(HOSTILE, [0, 1, 2, None], strict=True)), instances=3)
    study.write_report()
    assert len(list((tmp_path / "figures").glob("*.pdf"))) == 22
    (tmp_path / "alone").mkdir()
    page = open_page(study.report.rename(tmp_path / "alone" / "report.html"))
    assert page.inner_text("#verdict").startswith(f"{HOSTILE[0]} wins")
    assert page.locator("table").first.locator("th").all_inner_texts() == ["instance", *HOSTILE]
    assert page.locator("script, b, i, img[src=x]").count() == 0
    assert page.locator("img").count() == 22
    for picture in page.locator("img").all():
        picture.scroll_into_view_if_needed()
        assert picture.evaluate("picture => picture.decode().then(() => picture.naturalWidth)") > 300
    page.locator("summary").first.click()
    assert "p after Holm" in page.locator("details").first.inner_text()
    page.set_viewport_size({"width": 400, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 400
