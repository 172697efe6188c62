"""Stored samples of the formats' optional parts. The basic samples are opened by the tests of each format."""

import json
import shutil

import pytest

import moco
from moco_problems import VRP
from tests.support.paths import SAMPLES


@pytest.mark.parametrize("kind", ["vrp", "infeasible", "proved"])
def test_a_result_is_saved_again_with_all_that_it_had(kind, tmp_path):
    sample = SAMPLES / f"result-format-1-{kind}.json"
    moco.Result.load(sample).save(tmp_path / "again.json")
    before, after = (json.loads(path.read_text(encoding="utf-8")) for path in (sample, tmp_path / "again.json"))
    assert before.items() <= after.items()


def test_a_result_keeps_its_failures_broken_constraints_and_proof():
    infeasible, proved = (
        moco.Result.load(SAMPLES / f"result-format-1-{kind}.json") for kind in ("infeasible", "proved")
    )
    assert (infeasible.status, infeasible.failed, infeasible.broken) == ("unknown", 1, {"demand": 2})
    assert (proved.status, proved.unexplored, len(proved.values)) == ("optimal", 0, 2)


def test_a_stored_vrp_result_is_a_previous_plan(write, interpreted):
    day = write("id,x,y,vehicles\nDepot,0,0,2\nA,10,0,\nB,12,9,\nC,-8,6,\nD,-3,-11,\n", "day.csv")
    problem = VRP.read(day, previous=SAMPLES / "result-format-1-vrp.json", minimise="changes")
    [plan] = moco.solve(problem, evaluations=200, seed=1, threads=1).solutions
    assert sorted(sorted(route["stops"]) for route in plan["routes"]) == [["A", "B"], ["C", "D"]]


def test_a_database_keeps_its_notices_its_style_and_another_solvers_runs(tmp_path):
    shutil.copy(SAMPLES / "study-schema-1-styled.sqlite", tmp_path / "runs.sqlite")
    study = moco.StudyResult.load(tmp_path)
    assert study.runs.algorithm.tolist() == ["auto", "auto", "theirs", "theirs"]
    assert study.front("stops.csv", "theirs", 2).tolist() == [[30, 20]]
    study.write_report()
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "colour" in page
    styled = (tmp_path / "figures/instance1-anytime.pdf").read_bytes()
    study.write_report()
    assert (tmp_path / "figures/instance1-anytime.pdf").read_bytes() == styled
    study.write_report(style="default")
    assert (tmp_path / "figures/instance1-anytime.pdf").read_bytes() != styled
