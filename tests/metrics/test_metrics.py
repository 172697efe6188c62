import itertools
import json
import math
from pathlib import Path

import moocore
import numpy as np
import pytest
from pandas import DataFrame

import moco
from moco import metrics
from moco.metrics import large_fronts
from tests.support.paths import SAMPLES
from tests.support.routing_truth import non_dominated

FRONT = [[1, 5], [2, 3], [4, 1]]
REFERENCE = [[1, 4], [2, 3], [3, 1]]
CASES = list(itertools.product([1, 2, 3, 4, 5], range(4)))


def grid_points(count, seed, size=25):
    """Whole numbers, so that ties and repeats are common."""
    rng = np.random.default_rng(seed)
    points = rng.integers(0, 6, (40 * size, count))
    return points[np.abs(points.sum(axis=1) - 2.5 * count) <= 1][:size].astype(float)


def cells_dominated(points, side=6):
    cells = np.array(list(itertools.product(range(side), repeat=points.shape[1])))
    return (points[:, None] <= cells).all(axis=2).any(axis=0).sum()


def test_each_indicator_against_a_hand_calculation():
    assert metrics.hypervolume(FRONT, [6, 6]) == 1 * 1 + 2 * 3 + 2 * 5
    assert metrics.hypervolume_contributions([*FRONT, [5, 5], [1, 5]], [6, 6]).tolist() == [1, 4, 4, 0, 0]
    for measure in (metrics.gd, metrics.igd, metrics.igd_plus):
        assert measure(FRONT, REFERENCE) == pytest.approx(2 / 3)
    assert (metrics.epsilon(FRONT, REFERENCE), metrics.igd_plus(REFERENCE, FRONT)) == (1, 0)
    assert metrics.spacing(FRONT) == pytest.approx(math.sqrt(1 / 3))
    gaps = math.sqrt(5), math.sqrt(8)
    assert metrics.spread(FRONT, REFERENCE) == pytest.approx((2 + gaps[1] - gaps[0]) / (2 + sum(gaps)))
    assert metrics.spread(np.eye(3), np.eye(3)) == 0
    assert metrics.spread(np.eye(3) + 1, np.eye(3)) == pytest.approx(1 / (1 + math.sqrt(2 / 3)))
    assert (metrics.set_coverage(FRONT, REFERENCE), metrics.set_coverage(REFERENCE, FRONT)) == (1 / 3, 1)
    assert metrics.dominance_ratio(FRONT, REFERENCE) == 1 / 3
    assert metrics.r2([[1, 1]], [0, 0]) == pytest.approx(0.75)
    assert metrics.r2(FRONT, [0, 0], weights=[[1, 0], [0.5, 0.5]]) == (1 + 1.5) / 2
    assert metrics.normalise([[2, 30], [4, 10]], [2, 30], [6, 10]).tolist() == [[0, 0], [0.5, 1]]


@pytest.mark.slow
@pytest.mark.parametrize(("count", "seed"), CASES)
def test_each_indicator_against_brute_force_in_either_sense(count, seed, monkeypatch):
    # So that even these fronts are split into groups and samples.
    monkeypatch.setattr(large_fronts, "MOST_PAIRS_AT_ONCE", 1)
    monkeypatch.setattr(large_fronts, "SAMPLE", 2)
    rows, rivals = grid_points(count, seed, 60), grid_points(count, seed + 9, 90)
    ours, theirs = np.array(non_dominated(rows)), np.array(non_dominated(rivals))
    senses = np.random.default_rng(seed).random(count) < 0.5
    signs = np.where(senses, -1, 1)
    gaps = ours[:, None] - theirs
    expected = {
        metrics.gd: np.linalg.norm(gaps, axis=2).min(axis=1).mean(),
        metrics.igd: np.linalg.norm(gaps, axis=2).min(axis=0).mean(),
        metrics.igd_plus: np.linalg.norm(gaps.clip(0), axis=2).min(axis=0).mean(),
        metrics.epsilon: gaps.max(axis=2).min(axis=0).max(),
        metrics.set_coverage: (gaps <= 0).all(axis=2).any(axis=0).mean(),
        metrics.dominance_ratio: 1 - ((gaps >= 0).all(axis=2) & (gaps > 0).any(axis=2)).any(axis=1).mean(),
    }
    for measure, value in expected.items():
        assert measure(rows * signs, rivals * signs, maximise=senses) == pytest.approx(value), measure.__name__
    assert metrics.hypervolume(rows * signs, 6 * signs, maximise=senses) == cells_dominated(ours)
    shares = [cells_dominated(ours) - cells_dominated(np.delete(ours, row, axis=0)) for row in range(len(ours))]
    np.testing.assert_allclose(metrics.hypervolume_contributions(ours * signs, 6 * signs, maximise=senses), shares)
    if len(ours) > 1:
        apart = np.abs(ours[:, None] - ours).sum(axis=2) + np.diag([np.inf] * len(ours))
        assert metrics.spacing(rows * signs, maximise=senses) == pytest.approx(apart.min(axis=0).std(ddof=1))


@pytest.mark.parametrize("count", [2, 3])
def test_large_fronts_give_what_trying_every_pair_gives(count):
    ours, theirs = np.abs(np.random.default_rng(count).normal(size=(2, 3000, count)))
    ours, theirs = (each / np.linalg.norm(each, axis=1)[:, None] for each in (ours, theirs))
    ours += [0.05, -0.03, 0.01][:count]
    for measure, every_pair in [(metrics.igd, moocore.igd), (metrics.igd_plus, moocore.igd_plus)]:
        assert measure(ours, theirs) == pytest.approx(every_pair(ours, ref=theirs), rel=1e-12)
    assert metrics.epsilon(ours, theirs) == pytest.approx(moocore.epsilon_additive(ours, ref=theirs), rel=1e-12)
    assert metrics.epsilon(theirs + 0.1, theirs) == pytest.approx(0.1)


@pytest.mark.parametrize("seed", range(4))
def test_the_exact_r2_is_the_integral_even_where_points_touch_the_ideal(seed):
    points, shares = grid_points(2, seed), (np.arange(20_000) + 0.5) / 20_000
    ideal = points.min(axis=0) + seed - 1
    losses = (points - ideal).clip(0)
    integral = np.maximum(np.outer(shares, losses[:, 0]), np.outer(1 - shares, losses[:, 1])).min(axis=1).mean()
    assert metrics.r2(points, ideal) == pytest.approx(integral, abs=1e-6)
    assert metrics.r2([[1, 1, 1]], [0, 0, 0]) == pytest.approx(11 / 18, rel=0.07)


@pytest.mark.parametrize(("count", "seed"), CASES[:16])
def test_attainment_against_brute_force(count, seed):
    runs = [grid_points(count, 10 * seed + run, 5) for run in range(6)] + [np.empty((0, count))]
    cells = np.array(list(itertools.product(range(6), repeat=count)), float)
    shares = np.mean([(run[:, None] <= cells).all(axis=2).any(axis=0) for run in runs], axis=0)
    np.testing.assert_allclose(metrics.attainment([-run for run in runs], -cells, maximise=True), shares)
    for percent in (1, 30, 50, 85, 100) if count <= 3 else ():
        surface = metrics.attainment_surface(runs, percent)
        assert list(map(tuple, surface)) == non_dominated(cells[100 * shares >= percent])


def test_an_estimate_of_the_hypervolume_is_near_whatever_the_units():
    points = grid_points(5, 1) * [1, 1e3, 1e-3, 10, 1]
    corner = np.array([6, 6e3, 6e-3, 60, 6])
    assert metrics.hypervolume(points, corner, approximate=True) == pytest.approx(
        metrics.hypervolume(points, corner), 0.01
    )


def test_an_empty_front_never_scores_well():
    for measure in (metrics.gd, metrics.igd, metrics.igd_plus, metrics.epsilon, metrics.spread):
        assert measure([], REFERENCE) == math.inf
    assert metrics.spacing([]) == metrics.spacing([[1, 2]]) == metrics.r2([], [0, 0]) == math.inf
    assert metrics.hypervolume([], [9, 9]) == metrics.set_coverage([], FRONT) == metrics.dominance_ratio([], FRONT) == 0


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: metrics.hypervolume([[1, math.nan]], [9, 9]), "Row 0 of the front"),
        (lambda: metrics.hypervolume(FRONT, [9, 9, 9]), "Give 2 finite numbers"),
        (lambda: metrics.hypervolume(FRONT, [2, 3]), "No point beats"),
        (lambda: metrics.hypervolume(FRONT, [9, 9], maximise=True), "No point beats"),
        (lambda: metrics.igd(FRONT, [[1, 2, 3]]), "2 objectives, and the reference front 3"),
        (lambda: metrics.igd(DataFrame({"a": [1], "b": [2]}), DataFrame({"b": [2], "a": [1]})), "in the same order"),
        (lambda: metrics.igd(FRONT, []), "has no points"),
        (lambda: metrics.igd([1, 2], FRONT), "a row for each point"),
        (lambda: metrics.spacing(np.ones((2, 99))), "99 columns"),
        (lambda: metrics.spacing(FRONT, maximise=[2]), "True or False"),
        (lambda: metrics.r2(FRONT, [0, 0], weights=[[1, -1]]), "0 or more"),
        (lambda: metrics.attainment_surface([np.eye(4)]), "up to three"),
        (lambda: metrics.attainment_surface([FRONT], 101), "at most 100"),
        (lambda: metrics.summary([FRONT], ideal=[5, 5], nadir=[1, 9]), "not worse than its ideal"),
        (lambda: metrics.summary([]), "one or more"),
    ],
)
def test_bad_input_gets_a_message(call, words):
    with pytest.raises(moco.InputError, match=words):
        call()


@pytest.mark.parametrize(
    "text",
    [
        "1 5\n2 3\n4 1",
        "# by another tool\r\n  1.0e0\t5\t\r\n2\t3\t\r\n\r\n4\t1\t\r\n",
        "\ufefff1,f2\n1,5\n2,3\n4,1\n",
        'My run\n"total cost";"delay, days"\n1,0;5\n2;3,0\n4;1\n',
        ",0,1\n0,1,5\n1,2,3\n2,4,1\n",
        '"V1" "V2"\n"1" 1 5\n"2" 2 3\n"3" 4 1\n',
        "total cost\tdelay\n1\t5\n2\t3\n4\t1\n",
        "Unnamed: 0,f,g\n0,1,5\n1,2,3\n2,4,1\n",
        "0,1\n1.0,5.0\n2.0,3.0\n4.0,1.0\n",
        "1 5\n2 3 # the knee\n4 1\n",
        "1, 5,\n2, 3,\n4, 1,\n",
    ],
)
def test_other_tools_files_are_read(text, write):
    assert metrics.read_front(write(text)).tolist() == FRONT


def test_the_command_measures_files_in_own_units_or_on_a_stated_scale(command):
    Path("a.csv").write_text("cost,gain\n1,-5\n2,-3\n2,-3\n3,-4\n4,-1\n")
    Path("r.txt").write_text("1 -4\n2 -3\n3 -1\n")
    Path("none.txt").write_text("")
    status, printed, errors = command("metrics a.csv none.txt --reference r.txt --ref-point 6,-6 --maximise 2 --json")
    ours, empty = json.loads(printed)
    assert (status, ours["points"], ours["hypervolume"], ours["epsilon"], ours["dominance_ratio"]) == (
        0,
        3,
        17,
        1,
        1 / 3,
    )
    assert (empty["hypervolume"], empty["igd_plus"], "none.txt" in errors) == (0, None, True)
    [scaled] = json.loads(command("metrics a.csv --maximise gain --json --contributions --coverage")[1])
    assert (scaled["ideal"], scaled["nadir"], scaled["coverage"]) == ([1, -1], [4, -5], [1])
    assert scaled["hypervolume"] == pytest.approx(0.1 / 3 + 0.6 * 2 / 3 + 1.1 * 0.1)
    assert [share > 0 for share in scaled["contributions"]] == [True, True, False, False, True]
    assert (
        "scaled from (1, -1) as 0 to (4, -5) as 1"
        in command("metrics a.csv --maximise 2 --coverage --contributions")[1]
    )
    assert command("metrics a.csv r.txt --maximise 2 --attainment 100")[1] == "1.0 -5.0\n2.0 -3.0\n4.0 -1.0\n"


def test_a_result_brings_its_senses(command):
    sample = SAMPLES / "result-format-1-sites.json"
    result = moco.Result.load(sample)
    senses = [each.sense == "max" for each in result.objectives]
    assert any(senses)
    [measured] = json.loads(command(f"metrics {sample} --json")[1])
    assert measured["points"] == len(result.values)
    assert metrics.spacing(result) == metrics.spacing(sample) == metrics.spacing(result.values, maximise=senses)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("1,2\nnan,1\n", "", "line 2: column 1 is 'nan'"),
        ("nan,1\n1,2\n", "", "line 1: column 1 is 'nan'"),
        ("NA,NA\n1,2\n", "", "line 1: column 1 is 'NA'"),
        ("f,g\n#DIV/0!,1\n1,2\n", "", "line 2"),
        ("[[1,5],[2,3]]", "", "f.txt, line 1"),
        ("1 2\n2 1 3\n", "", "line 2: it has 3 columns"),
        ("a,b\nc,d\n", "", "a line of numbers"),
        ("f,g,by\n1,2,sa\n", "", "--columns"),
        ("1 2 3\n", "--reference two.csv", "has 3 objectives, and two.csv 2"),
        ("g,f\n1,2\n", "two.csv", "in the same order"),
        ("1 2\n", "--ref-point 0,0", "No point beats"),
        ("1 2\n", "--maximise 3", "from 1 to 2"),
        ("1 2\n", "--columns 0,1", "Unknown column '0'"),
        ("1 2\n", "--ref-point 9,9 --nadir 5,5", "Give only one"),
    ],
)
def test_a_bad_file_or_option_gets_a_message(text, options, words, command):
    Path("f.txt").write_text(text)
    Path("two.csv").write_text("f,g\n1,2\n")
    status, printed, message = command(f"metrics f.txt {options}")
    assert (status, printed, words in message) == (2, "", True), message


def test_a_column_of_row_numbers_is_pointed_out_and_can_be_left_out(command):
    Path("f.txt").write_text("1 1 9\n2 2 7\n3 5 4\n4 8 1\n")
    assert "--columns 2,3" in command("metrics f.txt")[2]
    assert json.loads(command("metrics f.txt --columns 2,3 --ref-point 9,10 --json")[1])[0]["hypervolume"] == 37


@pytest.mark.parametrize(
    ("text", "decimal", "points"),
    [
        ("2.400 8.100\n3.000 5.250\n", None, [[2.4, 8.1], [3, 5.25]]),
        ("2.400,8.100\n3.000,5.250\n", None, [[2.4, 8.1], [3, 5.25]]),
        ("2.400\t8.100\n3.000\t5.250\n", None, [[2.4, 8.1], [3, 5.25]]),
        ("2.400;8.100\n800;9.000\n", "comma", [[2400, 8100], [800, 9000]]),
        ("2.400;8.100\n800;9.000\n", "point", [[2.4, 8.1], [800, 9]]),
        ("2.400;8,5\n800;9,25\n", None, [[2400, 8.5], [800, 9.25]]),
        ("2,400\t8.5\n800\t9\n", None, [[2400, 8.5], [800, 9]]),
        ("2 400\t8 100\n800\t9 000\n", None, [[2400, 8100], [800, 9000]]),
        ("2 4\t8\n1 500\t9\n", None, [[2, 4, 8], [1, 500, 9]]),
        ("2,5 8,5\n3,5 1,5\n", "comma", [[2.5, 8.5], [3.5, 1.5]]),
        ("2,5|8\n3|1,5\n", None, [[2.5, 8], [3, 1.5]]),
    ],
)
def test_numbers_are_read_as_in_tables(text, decimal, points, write):
    assert metrics.read_front(write(text), decimal=decimal).tolist() == points


@pytest.mark.parametrize("text", ["a;b\n2.400;8.100\n800;9.000\n", "a\tb\n2,400\t8,100\n800\t9,000\n"])
def test_a_doubtful_mark_is_refused_until_it_is_settled(text, command):
    Path("f.csv").write_text(text)
    Path("plain.txt").write_text("800 9000\n2400 8100\n")
    for files in ("f.csv --reference plain.txt", "plain.txt --reference f.csv"):
        status, _, message = command(f"metrics {files}")
        assert status == 2 and "f.csv, line 2" in message and "--decimal" in message
        printed = command(f"metrics {files} --json --decimal {'comma' if ';' in text else 'point'}")[1]
        assert json.loads(printed)[0]["igd"] == 0


@pytest.mark.parametrize(
    "text",
    [
        "1 7\n3 2\n\n\n2 4\n",
        "# run 1\n1 7\n3 2 # the knee\n  # run 2\n2 4\n#\n",
        "f,g\r\n1,7\r\n% a remark\r\n3,2\r\n,\r\n2,4\r\n",
        "f;g\n1;7\n3;2\n\nf;g\n2;4\n",
    ],
)
def test_runs_are_measured_apart_or_pooled_with_a_notice(text, command):
    Path("f.txt").write_bytes(text.encode())
    _, printed, notices = command("metrics f.txt --ref-point 8,8 --json --runs")
    found = [(each["front"], each["hypervolume"]) for each in json.loads(printed)]
    assert (found, notices) == ([("f.txt, run 1", 32), ("f.txt, run 2", 24)], "")
    assert command("metrics f.txt --runs --attainment 100")[1] == "2.0 7.0\n3.0 4.0\n"
    _, printed, notices = command("metrics f.txt --ref-point 8,8 --json")
    assert [each["hypervolume"] for each in json.loads(printed)] == [35]
    assert "f.txt" in notices and "2 runs" in notices and "--runs" in notices


@pytest.mark.parametrize(
    ("text", "options", "names"),
    [
        ("Run,f,g\n4,1,7\n9,2,4\n4,3,2\n", "", ["run 4", "run 9"]),
        ("seed,evaluations,f,g\n4,50,1,7\n4,50,3,2\n\n9,50,2,4\n", "", ["seed 4", "seed 9"]),
        ("f,g,h,run\n1,7,0,a\n3,2,0,a\n2,4,0,b\n", "--columns f,g", ["run a", "run b"]),
        ("run,f,g\n1,1,7\n1,3,2\n\n1,2,4\n", "", ["run 1, part 1", "run 1, part 2"]),
    ],
)
def test_a_column_of_runs_parts_the_file_and_is_no_objective(text, options, names, command):
    Path("f.csv").write_text(text)
    _, printed, _ = command(f"metrics f.csv --ref-point 8,8 --json --runs {options}")
    found = [(each["front"], each["hypervolume"]) for each in json.loads(printed)]
    assert found == [(f"f.csv, {names[0]}", 32), (f"f.csv, {names[1]}", 24)]
    _, printed, notices = command(f"metrics f.csv --ref-point 8,8 --json {options}")
    assert [each["hypervolume"] for each in json.loads(printed)] == [35]
    assert "2 runs" in notices and "--columns" in notices


def test_a_column_of_runs_that_is_named_as_an_objective_parts_nothing(command):
    Path("f.csv").write_text("run,g\n1,7\n3,2\n")
    _, printed, notices = command("metrics f.csv --ref-point 8,8 --json --runs --columns run,g")
    assert [each["hypervolume"] for each in json.loads(printed)] == [32]
    assert "only one run" in notices


def test_headings_that_differ_from_the_runs_get_a_notice(command):
    Path("f.txt").write_text("# run 1\n1 5\n# a restart\n4 1\n\n# run 2\n\n# run 3\n1 4\n# run 4\n")
    _, printed, notices = command("metrics f.txt --ref-point 8,8 --json --runs")
    assert [each["hypervolume"] for each in json.loads(printed)] == [21, 28, 28]
    empty, parted = notices.splitlines()
    assert [f"# run {number}" in empty for number in (1, 2, 3, 4)] == [False, True, False, True]
    assert "line 4" in parted and "# run 1" in parted


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("id,f,g\n7,1,2\n", "", "'id'"),
        ("f,g,method\n1,2,sa\n", "--columns f,g", "'method'"),
        ("My run\nf,g\n1,2\n", "", "'My run'"),
        ("total cost delay\n1 2\n", "", "'total cost delay'"),
        ("1 2\n", "--attainment 50 --ref-point 3,3", "--ref-point"),
    ],
)
def test_what_is_not_used_is_named(text, options, words, command):
    Path("f.txt").write_text(text)
    status, _, notices = command(f"metrics f.txt {options}")
    assert status == 0 and words in notices
