"""Another solver's fronts in a study."""

import shutil

import numpy as np
import pytest

import moco
from moco.study.checking import check_study
from tests.support.study_tools import INSTANCE, algorithm, stored, table, write_study

EACH = "theirs/{instance}-{seed}.txt"
ALL = "theirs/{instance}.txt"


def study_with(folder, files, pattern=EACH, *parts, more="", top="seeds = 2\nevaluations = 50\n"):
    theirs = f'[[algorithm]]\nlabel = "C++"\nfronts = "{pattern}"\n{more}\n'
    study = write_study(folder, INSTANCE, *parts, theirs, top=top)
    (folder / "theirs").mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / "theirs" / name).write_text(text)
    return study


def fronts_in(study):
    [fronts] = check_study(study).outside.values()
    return {seed: front.tolist() for (_, seed), front in fronts.items()}


@pytest.mark.slow
def test_they_enter_the_report_without_effort_and_outlive_their_files(tmp_path, command):
    files = {f"jobs-{seed}.txt": f"{seed} 900\n{seed + 10} 1000\n500 5\n" for seed in range(1, 5)}
    study = study_with(tmp_path / "s", files, EACH, algorithm("plugin.py:Odd"), top="seeds = 4\nevaluations = 50\n")
    status, printed, errors = command(f"compare {study} --out out --workers 1")
    assert (status, "C++ wins" in printed, "4 runs to do, and 0 done" in errors) == (0, True, True)
    theirs = [row for row in table(tmp_path / "out") if row["algorithm"] == "C++"]
    assert [(row["evaluations"], row["seconds"], row["points"]) for row in theirs] == [("", "", "2")] * 4
    assert [(row["best_cost"], row["best_gain"]) for row in theirs] == [(f"{n}.0", "1000.0") for n in range(1, 5)]
    assert "dominated and repeated points" in (tmp_path / "out" / "report.html").read_text()

    shutil.rmtree(tmp_path / "s")
    result = moco.StudyResult.load("out")
    assert result.tests.winner.tolist() == ["C++"]
    assert result.front("jobs.txt", "C++", 3).tolist() == [[3, 900], [13, 1000]]
    assert len(result.trace("jobs.txt", "C++", 3)) == 0
    with pytest.raises(moco.InputError, match="another solver's"):
        result.result("jobs.txt", "C++", 3)


def test_a_changed_file_makes_a_new_edition_and_more_seeds_only_add_runs(tmp_path, no_report):
    out = tmp_path / "out"
    for seeds, text, runs in ((1, "1 2", 1), (2, "1 2", 2), (2, "5 6", 4), (2, "1 2", 4)):
        study = study_with(tmp_path / "s", {"jobs-1.txt": text, "jobs-2.txt": "3 4"}, top=f"seeds = {seeds}\n")
        result = moco.compare(study, out)
        assert result.front("jobs.txt", "C++", 1).tolist() == [list(map(float, text.split()))]
        assert len(stored(out)) == runs
    assert moco.StudyResult.load(out, edition=3).front("jobs.txt", "C++", 1).tolist() == [[5, 6]]


@pytest.mark.parametrize(
    ("files", "pattern", "more"),
    [
        ({"jobs.txt-1.txt": "1 2\n3 4\n", "jobs.txt-2.txt": "5 6\n"}, EACH, ""),
        ({"jobs-01.txt": "cost,gain\r\n3,4\r\n1,2\r\n", "jobs-02.txt": "5;6"}, "theirs/{instance}-{seed:02}.txt", ""),
        ({"jobs.txt": "# run 1\n1 2\n3 4\n3 4\n9 1\n\n5 6\n\n7 8\n"}, ALL, ""),
        ({"jobs.txt": "seed,cost,gain\n2,5,6\n7,0,0\n1,1,2\n1,3,4\n"}, ALL, ""),
        ({"all.txt": "gain cost s\n2 1 9\n4 3 9\n\n6 5 9\n"}, "theirs/all.txt", 'columns = ["cost", "gain"]'),
    ],
)
def test_the_forms_of_files(tmp_path, files, pattern, more):
    assert fronts_in(study_with(tmp_path, files, pattern, more=more)) == {1: [[1, 2], [3, 4]], 2: [[5, 6]]}


@pytest.mark.parametrize("empty", ["", "# nothing\n", "cost,gain\n"])
def test_an_empty_file_is_a_run_that_found_nothing(tmp_path, caplog, no_report, empty):
    result = moco.compare(study_with(tmp_path, {"jobs-1.txt": empty, "jobs-2.txt": "1 2"}), tmp_path / "out")
    assert "jobs-1.txt: it has no points" in caplog.text
    assert result.runs.points.tolist() == [0, 1]
    assert result.runs.hypervolume[0] == 0


def test_a_notice_comes_once_for_all_seeds_and_names_the_studys_key(tmp_path):
    study = study_with(tmp_path, {"jobs-1.txt": "1 2 9", "jobs-2.txt": "3 4 9"}, more="columns = [1, 2]")
    [[notice]] = check_study(study).notices.values()
    assert notice.endswith("is not used. The key columns names the objectives. The same goes for 1 more file.")
    study = study_with(tmp_path, {"jobs.txt": "1 2"}, ALL, top="seeds = 1\n")
    assert list(check_study(study).notices.values()) == [[]]


def test_a_negated_objective_and_spare_runs_get_notices(tmp_path, caplog):
    check_study(study_with(tmp_path, {"jobs.txt": "1 -2\n\n3 -4\n\n5 -6"}, ALL))
    assert "gain is maximised" in caplog.text
    assert "of its 3 runs, only the first 2" in caplog.text


@pytest.mark.parametrize(
    ("files", "pattern", "more", "message"),
    [
        ({"jobs-1.txt": "1 2"}, EACH, "", "'C\\+\\+': .*jobs-2.txt is missing"),
        ({"jobs-1.txt": "1 2", "jobs-2.txt": "1 2 3"}, EACH, "", "has 2 objectives, and .*jobs-2.txt 3.*key columns"),
        ({"jobs-1.txt": "1 2", "jobs-2.txt": "1 2\n3 nan"}, EACH, "", "jobs-2.txt, line 2"),
        ({"jobs-1.txt": "1 2", "jobs-2.txt": "Segmentation fault"}, EACH, "", "jobs-2.txt: it reads 'Segm"),
        ({"jobs.txt": "gain,cost\n1,2\n\n3,4"}, ALL, "", "in the same order"),
        ({"jobs.txt": "1 2\n3 4"}, ALL, "", "jobs.txt: it holds 1 run, and the study has 2 seeds"),
        ({"jobs.txt": ""}, ALL, "", "it holds 0 runs"),
        ({"jobs.txt": "1 2\n\n3 4", "jobs.txt.txt": "1 2\n\n3 4"}, ALL, "", "Both .* match the pattern"),
        ({}, "{run}.txt", "", "only these names in braces"),
        ({}, "{seed.txt", "", "only these names in braces"),
        ({}, EACH, 'name = "sa"', "both name and fronts"),
        ({}, EACH, "settings = {}", "With fronts, nothing is run"),
        ({}, "all.txt", INSTANCE + "extra = 1", "same files for all instances"),
    ],
)
def test_a_fault_is_named_before_any_run(tmp_path, files, pattern, more, message):
    with pytest.raises(moco.InputError, match=message):
        moco.compare(study_with(tmp_path, files, pattern, algorithm("sa"), more=more), tmp_path / "out")
    assert not (tmp_path / "out").exists()


class Bits(moco.Problem):
    objectives = (moco.maximise("ones"),)
    encoding = moco.Binary(4)

    def evaluate(self, x):
        return sum(x)


def test_from_python_with_a_path_and_one_objective(tmp_path, monkeypatch, no_report):
    monkeypatch.chdir(tmp_path)
    np.savetxt("rival-7.txt", [1, 3, 2])
    study = {"instance": [Bits()], "seeds": [7], "algorithm": [{"fronts": "rival-{seed}.txt"}]}
    study["algorithm"].append({"fronts": tmp_path / "rival-{seed}.txt", "label": "again"})
    runs = moco.compare(study, "out").runs
    assert (runs.algorithm.tolist(), runs.best_ones.tolist()) == (["rival", "again"], [3, 3])


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
@pytest.mark.parametrize("column", ["instance", "Algorithm"])
def test_rows_of_other_instances_or_solvers_are_not_pooled(tmp_path, column, delimiter):
    def study(last):
        text = f"{column},seed,cost,gain\na,1,1,2\na,2,5,6\n{last},2,0,9\n".replace(",", delimiter)
        return study_with(tmp_path, {"jobs.txt": text}, ALL, more='columns = ["cost", "gain"]')

    assert fronts_in(study("a")) == {1: [[1, 2]], 2: [[0, 9]]}
    with pytest.raises(moco.InputError, match=f"'{column}' holds both 'a' and 'b'"):
        fronts_in(study("b"))


@pytest.mark.parametrize(
    ("pattern", "remedy"),
    [
        (EACH, "The files count from 0"),
        ("theirs/{instance}-*.txt", r"Wildcards such as \* are not supported"),
        ("theirs/{instance}.xlsx", "Save each sheet as CSV"),
    ],
)
def test_a_slip_in_naming_the_files_gets_its_own_remedy(tmp_path, pattern, remedy):
    with pytest.raises(moco.InputError, match=remedy):
        fronts_in(study_with(tmp_path, {"jobs-0.txt": "1 2", "jobs-1.txt": "3 4"}, pattern))
