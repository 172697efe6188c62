"""A study's figures, and their styles."""

import math
import re
import sqlite3
from contextlib import closing

import matplotlib
import matplotlib.style
import numpy as np
import pytest

import moco
from moco.cli.app import run
from moco.metrics.attainment_function import attainment_on_grid
from moco.reporting.plots import drawing
from moco.reporting.plots.styles import read_style
from moco.study.jobs import Outcome
from moco.study.report import front_figures
from moco.study.report.figures import critical_difference, figures_of
from moco.study.report.looks import USUAL_STYLE, groups_of, wrapped
from tests.study.test_study_report import made_study
from tests.study.test_study_scoring import study_of
from tests.support.study_tools import INSTANCE, algorithm, stored, write_study
from tests.support.toy_problems import Toy


def figures(study):
    [scores] = study._findings.scores
    instance = scores.instance
    seeds = study._design.seeds
    fronts = {
        each: [study.front(instance.label, each, seed) * instance.signs for seed in seeds] for each in scores.rows
    }
    with drawing(USUAL_STYLE):
        return {name: figure for name, _, figure in figures_of(scores, "hypervolume", fronts)}


def legend_of(figure):
    [legend] = figure.legends
    names = [" ".join(text.get_text().split()) for text in legend.get_texts()]
    return {name: handle for name, handle in zip(names, legend.legend_handles, strict=True) if name[0] != "("}


def count_attaining(runs, x, y):
    return sum(any(first <= x and second <= y for first, second in run) for run in runs)


@pytest.mark.parametrize("seed", range(10))
def test_attainment_on_a_grid_against_a_count(seed):
    rng = np.random.default_rng(seed)
    runs = [rng.integers(0, 8, (rng.integers(0, 6), 2)).astype(float) for _ in range(1 + seed)]
    first, second = np.arange(-1, 9, 0.5), np.arange(1.0, 7)
    counts = [[count_attaining(runs, x, y) for x in first] for y in second]
    np.testing.assert_allclose(attainment_on_grid(runs, first, second) * len(runs), counts)


def test_the_shades_of_attainment_differences_against_a_count(tmp_path, monkeypatch):
    monkeypatch.setattr(front_figures, "CELLS", 40)
    [scores] = made_study(tmp_path, {"a": 0, "b": 0}, seeds=1, instances=1)._findings.scores
    rng = np.random.default_rng(1)
    ours = [rng.random((3, 2)) * [0.4, 1] + [0, 0.5] for _ in range(5)]
    theirs = [rng.random((3, 2)) * [1, 0.4] + [0.5, 0] for _ in range(9)] + [np.empty((0, 2))]
    figure = front_figures.differences(scores, {"a": ours, "b": theirs})
    shades = [patch.get_facecolor()[0] for patch in figure.legends[0].legend_handles]
    for axes, side in zip(figure.axes, (1, -1), strict=True):
        [image] = axes.images
        left, right, bottom, top = image.get_extent()
        # The second objective is maximised, and better is lower on the page.
        assert axes.get_ylim() == (bottom, top) and bottom > top
        xs, ys = (np.linspace(low, high, 81)[1::2] for low, high in ((left, right), (-bottom, -top)))
        tenths = [[2 * count_attaining(ours, x, y) - count_attaining(theirs, x, y) for x in xs] for y in ys]
        levels = np.clip(side * np.array(tenths) // 2, 0, 4)
        assert len(np.unique(levels)) > 3
        np.testing.assert_allclose(image.get_array()[..., 0] / 255, np.take(shades, levels), atol=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("count", "parts"), [(12, [""]), (13, ["", "-2"])])
def test_every_algorithm_is_told_apart_without_colour_and_has_its_whole_label(count, parts, tmp_path):
    labels = [f"memetic (population=100, depth={number}, mutation=0.25, tournament=2)" for number in range(count)]
    drawn = figures(made_study(tmp_path, dict.fromkeys(labels, 0), seeds=2, instances=1))
    for name in ("anytime", "fronts", "attainment"):
        legends = [legend_of(drawn[name + part]) for part in parts]
        assert [label for legend in legends for label in legend] == labels
        for legend in legends:
            assert len({(line.get_marker(), line.get_fillstyle()) for line in legend.values()}) == len(legend)
        limits = [drawn[name + part].axes[0].axis() for part in parts]
        assert limits[0] == pytest.approx(limits[-1])
    assert [name for name in drawn if "difference" in name] == ["difference", "difference-2", "difference-3"]


def test_three_objectives_are_drawn_in_pairs_and_in_space(tmp_path):
    study = made_study(tmp_path, {"a": 0, "b": 1, "none": math.inf}, seeds=1, instances=1, objectives=3)
    *planes, space = figures(study)["scatter"].axes
    front = study.front("<b>0", "b", 0)
    for axes, pair in zip(planes, ([0, 1], [0, 2], [1, 2]), strict=True):
        assert sorted(axes.lines[2].get_xydata().tolist()) == sorted(front[:, pair].tolist())
    assert sorted(np.transpose(space.lines[2].get_data_3d()).tolist()) == sorted(front.tolist())
    assert planes[0].yaxis_inverted() and planes[2].xaxis_inverted() and not planes[1].yaxis_inverted()


@pytest.mark.slow
@pytest.mark.parametrize("is_alone", [False, True])
def test_fronts_from_elsewhere_get_no_curve_and_the_page_says_why(is_alone, tmp_path):
    front = np.array([[1.0, 2.0], [2.0, 1.0]])
    trace = np.column_stack([[1, 1], [50, 50], front])
    ours = Outcome("feasible", None, 1000, 1.0, "evaluations", front.tobytes(), trace.tobytes())
    outcomes = {"theirs": [Outcome("feasible", front=(front + 0.5).tobytes())]} | ({} if is_alone else {"ours": [ours]})
    study = study_of(tmp_path, outcomes, seeds=2)
    drawn = figures(study)
    assert list(legend_of(drawn["fronts"])) == list(legend_of(drawn["attainment"])) == list(outcomes)
    assert "anytime" not in drawn if is_alone else list(legend_of(drawn["anytime"])) == ["ours"]
    study.write_report()
    page = study.report.read_text(encoding="utf-8")
    assert "No anytime curve for theirs" in page and "whether the budgets were equal" in page
    assert not re.search(r"\b(None|nan)\b", re.sub('src="data:[^"]*"', "", page))


@pytest.mark.slow
def test_pdfs_embed_truetype_whatever_the_caller_has_set_and_leave_that_alone(tmp_path, interpreted):
    study = made_study(tmp_path, {"a": 0, "b\udcff": 1}, seeds=1, instances=1)
    with matplotlib.rc_context({"pdf.fonttype": 3, "pdf.use14corefonts": True}):
        before = dict(matplotlib.rcParams.copy())
        study.write_report(style="classic")
        moco.solve(Toy(moco.Binary(6)), algorithm="random", evaluations=20, seed=1).plot(tmp_path / "front.pdf")
        assert dict(matplotlib.rcParams.copy()) == before
    files = [path.read_bytes() for path in tmp_path.rglob("*.pdf")]
    assert len(files) == 6 and all(b"/FontFile2" in each and b"/Type3" not in each for each in files)


def width_of(out):
    box = re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", (out / "figures/instance1-boxes.pdf").read_bytes())
    return round(float(box[1]) / 72)


@pytest.mark.slow
def test_a_style_is_given_in_the_file_or_by_a_flag_and_changes_no_run(tmp_path, monkeypatch):
    monkeypatch.setattr("moco.study.report.figures._figures_of_group", lambda *_: ())
    top = 'seeds = 1\nevaluations = 30\nstyle = "narrow.mplstyle"\n'
    study, out = write_study(tmp_path / "in", INSTANCE, algorithm("random"), top=top), tmp_path / "out"
    narrow = tmp_path / "in/narrow.mplstyle"
    narrow.write_bytes(
        b'\xef\xbb\xbf# mine\r\nfigure.figsize : 3, 2  # inches\r\ntext.color: "#102030"\r\nbackend: agg'
    )
    (tmp_path / "wide").write_text("figure.figsize: 9, 3\naxes.prop_cycle: cycler(color='rg') + cycler(ls=['-', ':'])")
    moco.compare(study, out, workers=1, quiet=True)
    runs = stored(out)
    assert width_of(out) == 3
    narrow.unlink()
    for words, width in (
        (["report", out, "--style", "default"], 6),
        (["report", out], 3),
        (["compare", study, "--out", out, "--style", tmp_path / "wide"], 9),
        (["compare", study, "--out", out, "--style", "default"], 6),
    ):
        assert (run(list(map(str, words))), width_of(out)) == (0, width)
    assert stored(out) == runs
    with pytest.raises(moco.InputError, match="edition"):
        moco.StudyResult.load(out, 2)

    with closing(sqlite3.connect(out / "runs.sqlite")) as database, database:
        database.execute("UPDATE style SET settings = ?", ['{"of.another.matplotlib": 1}'])
    with pytest.raises(moco.InputError, match="--style default"):
        moco.StudyResult.load(out).write_report()


@pytest.mark.parametrize(
    ("style", "text", "words"),
    [
        ("greyscale", None, "Did you mean 'grayscale'"),
        ("absent.mplstyle", None, "absent.mplstyle"),
        (3, None, "The style is 3"),
        ("mine", "font.size: 9\nfont.sise: 9", "mine, line 2: matplotlib has no setting 'font.sise'"),
        ("mine", "font.size = 9", "line 1: .* no colon"),
        ("mine", "font.size: big", "line 1: font.size cannot be 'big'"),
        ("mine", "text.color: #102030", "without its #"),
        ("mine", "font.family: No Such Face", "No Such Face is installed"),
        ("mine", "figure.figsize: -1, 2", "nothing can be drawn"),
    ],
)
def test_a_wrong_style_is_refused_before_any_run(style, text, words, tmp_path):
    study = write_study(tmp_path, INSTANCE, algorithm("random"), top=f"evaluations = 30\nstyle = {style!r}\n")
    if text:
        (tmp_path / style).write_text(text)
    with pytest.raises(moco.InputError, match=words):
        moco.compare(study, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_setting_that_moco_keeps_for_itself_gets_a_notice(tmp_path, caplog):
    (tmp_path / "mine").write_text("pdf.fonttype: 42\ntext.usetex: True")
    with drawing(read_style(tmp_path / "mine")):
        assert not matplotlib.rcParams["text.usetex"]
    assert [re.findall(r"line \d: \S+", message) for message in caplog.messages] == [["line 2: text.usetex"]]


@pytest.mark.slow
def test_each_of_matplotlibs_styles_sets_what_it_does_there():
    for name in matplotlib.style.available:
        with matplotlib.style.context(name), drawing():
            wanted = dict(matplotlib.rcParams.copy())
        with drawing(read_style(name)):
            assert [key for key, value in matplotlib.rcParams.copy().items() if value != wanted[key]] == []


def test_in_one_column_the_ranks_fit_and_the_view_in_space_keeps_out_of_its_neighbour(tmp_path):
    labels = [f"memetic (population=100, depth={number})" for number in range(4)]
    study = made_study(tmp_path, dict.fromkeys(labels, 0), seeds=1, instances=1, objectives=3)
    [scores] = study._findings.scores
    fronts = {label: [study.front("<b>0", label, 0) * scores.instance.signs] for label in labels}
    with drawing(USUAL_STYLE | {"figure.figsize": (3.4, 2.4), "font.size": 8}):
        assert critical_difference(study._findings.ranking).get_tightbbox().width < 3.5
        figure = front_figures.in_space(scores, fronts, groups_of(labels)[0])
        figure.draw_without_rendering()
        plane, *_, space = figure.axes
        assert space.zaxis.label.get_window_extent().x0 > plane.get_window_extent().x1


def test_a_long_word_of_a_label_breaks_after_a_sign():
    assert wrapped("ga mutation=ops.py:turn", 0).split("\n") == ["ga", "mutation=", "ops.py:", "turn"]
    assert wrapped("x" * 23, 0).split("\n") == ["x" * 10, "x" * 10, "xxx"]
