"""A real Dask scheduler and workers on this machine, which cannot see the study's files."""

import gc
import json
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack, closing

import pytest

import moco
from moco.study.running.executors import ClusterExecutor
from tests.support.study_tools import INSTANCE, MOCO, algorithm, odd, stored, table, tuning_study, wait_for, write_study

LOCAL_ONLY = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(autouse=True)
def collected_garbage():
    """Dask's client gives its thread 10 s to start, and a full collection after much compiling can take longer."""
    gc.collect()


@pytest.fixture
def start(tmp_path):
    """Starts a program that ends with the test."""
    (tmp_path / "elsewhere").mkdir()
    with ExitStack() as programs:

        def start_program(*line, cwd=tmp_path / "elsewhere"):
            program = subprocess.Popen(line, cwd=cwd, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
            programs.enter_context(program)
            programs.callback(program.kill)
            return program

        yield start_program


@pytest.fixture
def cluster(start, tmp_path):
    file, dask = tmp_path / "scheduler.json", [sys.executable, "-m", "dask"]
    scheduler = start(*dask, "scheduler", "--port", "0", "--scheduler-file", file, *LOCAL_ONLY)
    address = wait_for(lambda: json.loads(file.read_text())["address"])
    return scheduler, address, lambda: start(*dask, "worker", address, "--nthreads", "1", "--no-nanny", *LOCAL_ONLY)


@pytest.mark.slow
def test_plugins_and_data_travel_and_a_killed_worker_loses_no_run(cluster, start, tmp_path):
    _, address, add_worker = cluster
    parts = [INSTANCE, odd("slow"), odd("exit"), algorithm("sa")]
    study = write_study(tmp_path / "study", *parts, top="seeds = 6\nevaluations = 200\n")
    here, there = tmp_path / "here", tmp_path / "there"
    subprocess.run([*MOCO, "compare", study, "--out", here], check=True, capture_output=True)
    client = start(*MOCO, "compare", study, "--out", there, "--scheduler", address)
    assert any("has no worker" in line for line in client.stderr)
    shutil.rmtree(study.parent)
    victim = add_worker()
    wait_for(lambda: len(stored(there)) >= 2)
    add_worker()
    victim.kill()
    assert len(stored(there)) < 18
    assert client.wait(180) == 0, client.stderr.read()
    assert [row["status"] for row in table(there)] == ["feasible"] * 6 + ["failed"] * 6 + ["feasible"] * 6
    columns = "instance, algorithm, seed, status, front"
    assert stored(there, columns) == stored(here, columns)


@pytest.mark.slow
def test_a_lost_scheduler_gets_a_message_and_finished_runs_are_kept(cluster, start, tmp_path):
    scheduler, address, add_worker = cluster
    add_worker()
    study, out = write_study(tmp_path / "study", INSTANCE, odd("slow"), top="seeds = 99\ntime = 5\n"), tmp_path / "out"
    client = start(*MOCO, "compare", study, "--out", out, "--scheduler", address)
    wait_for(lambda: (out / "runs.sqlite").exists() and stored(out))
    scheduler.kill()
    errors = client.communicate(timeout=120)[1]
    assert (client.returncode, "is gone" in errors, "Traceback" in errors) == (2, True, False), errors
    assert set(stored(out, "status")) == {("feasible",)}


def test_an_address_where_no_scheduler_answers_gets_a_message(command, tmp_path, monkeypatch):
    monkeypatch.setattr("moco.study.running.executors.SECONDS_TO_CONNECT", 0.5)
    (tmp_path / "stops.csv").write_text("x,y\n0,0\n1,1\n2,0\n")
    write_study(tmp_path, '[[instance]]\nproblem = "mdmtsp"\nfile = "stops.csv"\n', algorithm("sa"))
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        status, _, message = command(f"compare study.toml --out out --scheduler 127.0.0.1:{ours.getsockname()[1]}")
    assert (status, "No Dask scheduler answers" in message) == (2, True)


def test_a_tls_address_without_certificates_gets_a_message_that_names_the_settings():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(moco.InputError, match=r"distributed\.comm\.tls\.ca-file"):
            ClusterExecutor({}, f"tls://127.0.0.1:{ours.getsockname()[1]}", None, 1)


@pytest.mark.slow
def test_runs_of_several_threads_divide_the_capacity_and_get_a_notice(cluster, start, caplog):
    _, address, _ = cluster
    start(sys.executable, "-m", "dask", "worker", address, "--nthreads", "7", "--no-nanny", *LOCAL_ONLY)
    with closing(ClusterExecutor({}, address, None, 3)) as executor:
        wait_for(lambda: executor.capacity() > 1)
        assert executor.capacity() == 2
    assert "Each run uses 3 threads" in caplog.text


@pytest.mark.slow
def test_runs_that_dask_gives_up_with_their_workers_are_made_again(monkeypatch, request, start, tmp_path):
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
    _, address, add_worker = request.getfixturevalue("cluster")
    study, out = write_study(tmp_path / "study", INSTANCE, odd("slow"), top="seeds = 12\ntime = 5\n"), tmp_path / "out"
    victim = add_worker()
    client = start(*MOCO, "compare", study, "--out", out, "--scheduler", address)
    wait_for(lambda: (out / "runs.sqlite").exists() and stored(out))
    victim.kill()
    add_worker()
    assert client.wait(180) == 0, client.stderr.read()
    assert stored(out, "status") == [("feasible",)] * 12


@pytest.mark.slow
def test_a_tuning_on_a_cluster_is_the_same_as_here(cluster, tmp_path):
    _, address, add_worker = cluster
    add_worker()
    study = tuning_study(tmp_path / "study", "trials = 10")
    there, here = moco.tune(study, tmp_path / "there", scheduler=address), moco.tune(study, tmp_path / "here")
    assert there.trials.equals(here.trials)
    assert there.verdict == here.verdict
