"""Choosing among thousands of points: rules, shortlists, pictures and the page."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import moco
from moco.reporting.plan import reported_plan
from moco.reporting.plots.figure import draw

OBJECTIVES = (moco.minimise("cost"), moco.maximise("<b>cover"), moco.minimise("risk"), moco.maximise("reach"))


def result_of(values, objectives=OBJECTIVES):
    values = np.array(sorted(np.array(values, float).tolist()))
    solutions = [[row] for row in range(len(values))]
    return moco.Result("x", "feasible", objectives[: values.shape[1]], values, solutions, len(values) // 2, 1, 1.0)


def large(objectives=3, count=3000):
    points = np.abs(np.random.default_rng(1).normal(size=(count, objectives)))
    shares = 1 - points / np.linalg.norm(points, axis=1, keepdims=True)
    return result_of(([400, 95, 2, 9000][:objectives] + shares * [600, -40, 8, -5000][:objectives]).round(3))


@pytest.mark.parametrize(
    ("values", "balanced"),
    [
        # 4% more cost is less than 10% less cover.
        ([(100, 90), (104, 100), (130, 101)], (104, 100)),
        # A best of 0: the range of 50 counts as 10%, so 20 is 4% worse, and less than the 5% of cost.
        ([(100, 9, 50), (101, 9, 20), (105, 9, 0)], (101, 9, 20)),
        ([(100, 9, 50), (101, 9, 30), (105, 9, 0)], (105, 9, 0)),
        # An objective that changes sign, and one that is negative throughout.
        ([(100, -10), (103, 6), (120, 10)], (103, 6)),
        ([(-100, 50), (-97, 99), (-50, 100)], (-97, 99)),
    ],
)
def test_the_balanced_plan(values, balanced):
    result = result_of(values)
    assert result.values[result.pick("balanced")].tolist() == list(balanced)


def test_the_nearest_plan_has_the_least_worst_shortfall():
    result = large()
    for aspirations in ([500, 80, 3], [900, 60, 9.5], [-5, 1e3, 0]):
        shortfalls = ((result.values - aspirations) * (1, -1, 1) / np.ptp(result.values, axis=0)).max(axis=1)
        assert result.pick(f"nearest {aspirations[0]}, {aspirations[1]},{aspirations[2]}") == shortfalls.argmin()
    assert result.pick("nearest " + ",".join(map(str, result.values[77]))) == 77
    assert result.values[result.pick("nearest to 500,80,3 with cost under 420"), 0] <= 420


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("nearest 500,80", "a number in place of each name: 'nearest cost,<b>cover,risk'"),
        ("nearest", "the whole rule in quotes"),
        ("nearest 1,2,3 with knee", "both nearest and knee"),
        ("balanced with 1,1,1", "Weights cannot be combined with balanced"),
        ("balanced with cost", "both balanced and an objective"),
    ],
)
def test_a_faulty_rule_is_refused(rule, message):
    with pytest.raises(moco.InputError, match=message):
        large(count=9).pick(rule)


def test_objectives_with_the_names_of_rules_win():
    result = result_of([(1, 1), (2, 5), (3, 6)], (moco.minimise("nearest site"), moco.maximise("balanced")))
    assert (
        result_of([(1, 1), (9, 5)], (moco.minimise("Nearest depot"), OBJECTIVES[1])).pick("Nearest depot under 5") == 0
    )
    assert [result.pick(rule) for rule in ("balanced", "nearest site", "balanced with nearest site under 2")] == [
        2,
        0,
        1,
    ]


def test_a_shortlist_has_the_ends_and_stands_for_the_rest():
    result = large()
    rows = result.shortlist(7)
    assert len(set(rows)) == 7 and {result.recommended, *(result.values * (1, -1, 1)).argmin(axis=0)} < set(rows)
    scaled = result.values / np.ptp(result.values, axis=0)
    rng = np.random.default_rng(1)
    samples = [rng.choice(scaled, 12) for _ in range(10)]
    ours, *chance = (cdist(scaled, each).min(axis=1).mean() for each in (scaled[result.shortlist(12)], *samples))
    assert ours < np.median(chance)
    assert [len(set(result.shortlist(count))) for count in (1, 3, 200, 5000)] == [1, 3, 200, 3000]


def test_a_shortlist_makes_use_of_ties():
    result = result_of([(1, 9, 5), (2, 5, 4), (3, 7, 3), (4, 3, 2), (5, 9, 2), (6, 1, 1), (7, 4, 1)])
    best = (result.values[result.shortlist(3)] * (1, -1, 1)).min(axis=0)
    assert best.tolist() == [1, -9, 1]


def test_a_picture_keeps_the_numbers_of_tied_plans_apart():
    result = result_of([(1, 9, 5), (1, 5, 4), (1, 3, 3), (7, 9, 2), (7, 4, 1)])
    plan = replace(reported_plan(result), shortlist=result.shortlist(5))
    parallel = next(axes for axes in draw(result, plan).axes if axes.collections)
    heights = sorted(text.get_position()[1] for text in parallel.texts if text.get_text().startswith("#"))
    assert (len(heights), heights[0], heights[-1]) == (5, 0, 1)
    assert np.diff(heights).min() > 0.03


def test_the_command_lists_a_shortlist(command):
    large().save("r.json")
    status, printed, _ = command("show r.json --shortlist 7 --plot p.svg")
    assert (status, len(re.findall(r"^ +\d+ +[\d.,]+ ", printed, re.MULTILINE))) == (0, 7)
    assert all(f"<- {words}" in printed for words in ("recommended", "best cost", "best <b>cover", "best risk"))
    assert "1 or more" in command("show r.json --shortlist 0")[2]


PLUGIN = """
import moco

class Line(moco.Problem):
    objectives = moco.minimise("cost"), moco.minimise("days")
    encoding = moco.Assignment(1, 3)

    def evaluate(self, x):
        return [(100, 90), (104, 50), (200, 49)][x[0]]

class Own(Line):
    def __init__(self, pick: bool = False):
        self.encoding = moco.Assignment(1, 2 if pick else 3)
"""


def test_solve_picks_unless_the_plugin_has_that_flag(command, write, tmp_path):
    write(PLUGIN, "line.py")
    printed = command("solve line.py:Line --pick days --evaluations 50 --export plan.csv")[1]
    assert "Chosen: point 2, cost 200" in printed and (tmp_path / "plan.csv").read_text().split()[-1].endswith("2")
    assert "(2 of 3 points" in command("solve line.py:Line --shortlist 2 --evaluations 50")[1]
    assert "front: 2 points" in command("solve line.py:Own --pick --evaluations 50")[1]
    status, _, errors = command("solve line.py:Line --pick=balance --time 1000")
    assert (status, "Did you mean 'balanced'" in errors) == (2, True)
    assert command("solve line.py:Line --pick cost<=1 --evaluations 50 --out r.json")[0] == 2
    assert len(moco.Result.load("r.json").values) == 3


@pytest.mark.parametrize(("objectives", "panels"), [(2, 1), (3, 1 + 3 + 1), (4, 1 + 6)])
def test_better_is_lower_on_every_axis_of_a_picture(objectives, panels):
    result = large(objectives, 200)
    drawn = [axes for axes in draw(result, reported_plan(result)).axes if axes.axison or axes.name == "3d"]
    assert len(drawn) == panels
    labelled = [axis for axes in drawn for axis in axes._axis_map.values() if axis.get_label_text()]
    assert len(labelled) >= objectives
    for axis in labelled:
        assert re.search(r"\((less|more) is better\)", axis.get_label_text())
        assert axis.get_inverted() == ("more" in axis.get_label_text())
    if objectives > 2:
        lines = np.array(drawn[0].collections[0].get_segments())[:, :, 1]
        assert lines[lines[:, 0].argmin(), 1] > 0.5
        assert float(drawn[0].texts[2].get_text()) == pytest.approx(result.values[:, 1].max())
