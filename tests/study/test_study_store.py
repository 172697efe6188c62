"""A study database that is damaged, or that another program has open."""

import logging
import sqlite3
from contextlib import closing

import numpy as np
import pytest

import moco
from moco.study.jobs import FAILED, Job, Outcome
from moco.study.store import open_store
from tests.support.paths import SAMPLES
from tests.support.study_tools import stored
from tests.support.toy_problems import Toy

SAMPLE = (SAMPLES / "study-schema-1.sqlite").read_bytes()
PAGE = int.from_bytes(SAMPLE[16:18])
FIRST_RUN = "WHERE rowid = (SELECT min(rowid) FROM runs WHERE status = 'feasible')"


def require_refusal(folder):
    before = {file: file.read_bytes() for file in folder.iterdir()}
    plan = {"evaluations": 5, "instance": [Toy(moco.Binary(4))], "algorithm": ["random"]}
    for opening in (lambda: moco.StudyResult.load(folder), lambda: moco.compare(plan, folder)):
        with pytest.raises(moco.InputError, match=r"^.*runs\.sqlite: it is damaged.*Restore it.*$"):
            opening()
        assert {file: file.read_bytes() for file in folder.iterdir()} == before


@pytest.mark.parametrize("size", [0, 1, 60, PAGE, len(SAMPLE) - PAGE, len(SAMPLE) - 1])
def test_a_file_that_is_cut_off_is_refused_and_left_alone(size, tmp_path):
    (tmp_path / "runs.sqlite").write_bytes(SAMPLE[:size])
    (tmp_path / "runs.csv").write_text("from the last report")
    require_refusal(tmp_path)


@pytest.mark.parametrize("is_noise", [False, True])
def test_any_page_that_is_overwritten_is_noticed(is_noise, tmp_path):
    for start in range(0, len(SAMPLE), PAGE):
        page = np.random.default_rng(start).bytes(PAGE) if is_noise else bytes(PAGE)
        (tmp_path / "runs.sqlite").write_bytes(SAMPLE[:start] + page + SAMPLE[start + PAGE :])
        require_refusal(tmp_path)


@pytest.mark.parametrize(
    "script",
    [
        "DROP TABLE runs",
        "DROP TABLE designs",
        "DROP TABLE runs; DROP TABLE designs",
        "ALTER TABLE runs DROP COLUMN finished",
        "DELETE FROM designs",
        "UPDATE designs SET design = '[]'",
        "UPDATE designs SET design = substr(design, 9)",
        "UPDATE designs SET design = json_set(design, '$.seeds', 'many')",
        "UPDATE designs SET design = json_set(design, '$.indicator', 'luck')",
        "UPDATE designs SET design = json_set(design, '$.instances[0].ideal', json('[1]'))",
        *(
            f"UPDATE runs SET {change} {FIRST_RUN}"
            for change in [
                "front = x'0102'",
                "front = zeroblob(length(front))",
                "front = 'text'",
                "trace = substr(trace, 2)",
                "result = substr(result, 1, 40)",
                "versions = '[1]'",
                "settings = '{'",
                "status = 'feasable'",
                "seconds = 'long'",
                "error = CAST(x'ff0a' AS TEXT)",
            ]
        ),
    ],
)
def test_damage_within_sound_pages_is_noticed(script, tmp_path):
    (tmp_path / "runs.sqlite").write_bytes(SAMPLE)
    with closing(sqlite3.connect(tmp_path / "runs.sqlite")) as database:
        database.executescript(script)
    require_refusal(tmp_path)


def test_a_run_waits_with_a_notice_until_a_reader_has_finished(tmp_path, monkeypatch):
    monkeypatch.setattr("moco.study.store.SECONDS_BEFORE_A_NOTICE", 0)
    (tmp_path / "runs.sqlite").write_bytes(SAMPLE)
    notices = []
    with closing(sqlite3.connect(tmp_path / "runs.sqlite")) as notebook, open_store(tmp_path) as store:
        half_read = notebook.execute("SELECT * FROM runs")
        monkeypatch.setattr(
            logging.getLogger("moco"), "warning", lambda text, *_: (notices.append(text), half_read.close())
        )
        store.add(Job("i", "a", 1, None, 5, 1, 1, False), Outcome(FAILED, "no"))
    assert (len(stored(tmp_path)), len(notices), "another program" in notices[0]) == (7, 1, True)
