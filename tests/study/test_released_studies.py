"""Studies that the first release stored."""

import shutil
import sqlite3
import sys
from contextlib import closing

import pytest

import moco
from tests.support.paths import SAMPLES
from tests.support.study_tools import stored, table

pytestmark = pytest.mark.usefixtures("own_modules")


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
