"""A study, or its workers, are told to end."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.study_tools import INSTANCE, MOCO, algorithm, stored, wait_for, write_study

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it sends POSIX signals, and reads /proc")

GATED = """
import os
import time
from pathlib import Path

import moco


class Gated(moco.Algorithm):
    '''The first run ends at once, and later ones when the gate is open.'''

    def search(self, run):
        run.round(1.0, [lambda stint: run.begin(stint.search, moco.Aim(objective=0))])
        with open("pids", "a") as file:
            print(os.getpid(), file=file)
        while len(Path("pids").read_text().split()) > 1 and not Path("gate").exists() and not run.stopped_by:
            time.sleep(0.01)
"""
HOST = """
import signal
import moco

signal.signal(signal.SIGTERM, lambda *_: open("gate", "w").close())
moco.compare("study.toml", "out", workers=1)
"""
COMMAND = [*MOCO, "compare", "study.toml", "--out", "out", "--workers", "1"]


@pytest.fixture
def start(tmp_path):
    """Starts a study of two runs, and gives it once the second is under way."""
    (tmp_path / "gated.py").write_text(GATED)
    write_study(tmp_path, INSTANCE, algorithm("gated.py:Gated"))
    studies = []

    def start_study(line=COMMAND, on_hangup=signal.SIG_DFL):
        def listen():
            signal.signal(signal.SIGHUP, on_hangup)

        options = {"stderr": subprocess.PIPE, "text": True, "preexec_fn": listen, "start_new_session": True}
        studies.append(subprocess.Popen(line, cwd=tmp_path, **options))
        wait_for(lambda: worker_of(tmp_path, 2) and stored(tmp_path / "out"))
        return studies[0]

    yield start_study
    for study in studies:
        with study:
            study.kill()


def worker_of(folder, attempt):
    pids = (folder / "pids").read_text().split()
    return len(pids) >= attempt and int(pids[attempt - 1])


@pytest.mark.slow
@pytest.mark.parametrize(("how", "reaches_the_worker"), [("SIGTERM", True), ("SIGHUP", False)])
def test_a_terminated_study_keeps_its_finished_runs_and_leaves_no_worker(how, reaches_the_worker, start, tmp_path):
    study, worker, number = start(), worker_of(tmp_path, 2), getattr(signal, how)
    for pid in [worker] * reaches_the_worker + [study.pid]:
        os.kill(pid, number)
    os.killpg(study.pid, number)
    errors = study.communicate(timeout=60)[1]
    assert (study.returncode, "Stopped." in errors, "Traceback" in errors) == (128 + number, True, False), errors
    assert stored(tmp_path / "out", "seed, status") == [(1, "feasible")]
    assert not any(Path("/proc", pid).exists() for pid in (tmp_path / "pids").read_text().split())


@pytest.mark.slow
def test_a_run_whose_worker_is_signalled_is_tried_again_and_then_left_missing(start, tmp_path):
    study = start()
    for attempt, number in enumerate([signal.SIGTERM, signal.SIGINT, signal.SIGHUP], 2):
        os.kill(wait_for(lambda attempt=attempt: worker_of(tmp_path, attempt)), number)
    assert "seed 2 is left for the same command" in study.communicate(timeout=90)[1]
    assert stored(tmp_path / "out", "seed, status") == [(1, "feasible")]


@pytest.mark.slow
def test_a_signal_that_is_ignored_or_that_the_host_handles_does_not_stop_a_study(start, tmp_path):
    study = start([sys.executable, "-c", HOST], on_hangup=signal.SIG_IGN)
    os.kill(worker_of(tmp_path, 2), signal.SIGHUP)
    study.send_signal(signal.SIGHUP)
    study.send_signal(signal.SIGTERM)
    assert study.wait(90) == 0
    assert (stored(tmp_path / "out", "status"), worker_of(tmp_path, 3)) == ([("feasible",)] * 2, False)
