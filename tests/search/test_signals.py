"""SIGTERM and SIGHUP keep the front, as Ctrl-C does. Each case has a process of its own, which signals itself."""

import json
import os
import signal
import subprocess
import sys

import pytest

import moco
from moco.system.interrupts import on_interrupt
from tests.support.toy_problems import Toy

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

PLUGIN = """
import os, signal, subprocess, time
import moco

class Signalling(moco.Problem):
    objectives = (moco.minimise("left"), moco.maximise("all"))
    encoding = moco.Binary(12)

    def __init__(self, number: int = 15, when: str = "search"):
        self.number, self.when, self.calls = number, when, 0

    def evaluate(self, x):
        self.calls += 1
        if self.calls == 30 and self.when == "child":
            subprocess.run(["sh", "-c", f"kill -{self.number} 0; sleep 9"], check=True)
        if self.calls == 30 and self.when in ("search", "hang"):
            os.killpg(0, self.number)
            time.sleep(600 * (self.when == "hang"))
        if self.calls >= 30:
            print("a line of the plugin's", flush=True)
        return x[:6].sum(), x.sum()

if os.environ.get("SIGNAL_WHILE_SAVING"):
    save = moco.Result.save
    moco.Result.save = lambda *arguments: (os.killpg(0, 15), save(*arguments))
"""


def python(folder, *arguments, **options):
    (folder / "signalling.py").write_text(PLUGIN)

    def as_in_a_terminal():
        for number in (signal.SIGINT, signal.SIGHUP):
            signal.signal(number, signal.SIG_DFL)

    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    command = [sys.executable, *arguments]
    return subprocess.run(
        command, cwd=folder, start_new_session=True, preexec_fn=as_in_a_terminal, text=True, timeout=100, **options
    )


def solve(folder, flags, **options):
    command = f"-m moco solve signalling.py:Signalling --seed 1 --out r.json --export r.csv {flags}"
    ended = python(folder, *command.split(), **options)
    assert (folder / "r.csv").read_text()
    return ended, json.loads((folder / "r.json").read_text())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "flags"),
    [(15, ""), (1, "--processes 2"), (15, "--when child"), pytest.param(15, "--when hang", marks=pytest.mark.slow)],
)
def test_a_signal_to_the_group_saves_the_front(tmp_path, number, flags):
    ended, result = solve(tmp_path, f"--time 999 --number {number} {flags}")
    assert (ended.returncode, result["status"], len(result["front"]) > 0) == (128 + number, "interrupted", True)
    assert "Recommended" in ended.stdout
    assert "Traceback" not in ended.stderr and "Warning" not in ended.stderr


@pytest.mark.slow
@pytest.mark.parametrize("opening", ["openpty", "pipe"])
def test_the_files_are_written_when_nobody_reads_the_output(tmp_path, opening):
    reader, writer = getattr(os, opening)()
    os.close(reader)
    ended, result = solve(tmp_path, "--time 999 --number 1", stdout=writer, stderr=writer)
    os.close(writer)
    assert (ended.returncode, result["stopped_by"], result.get("notes") or []) == (129, "interrupt", [])


def test_a_signal_waits_for_the_files(tmp_path):
    ended, result = solve(tmp_path, "--evaluations 20", env=os.environ | {"SIGNAL_WHILE_SAVING": "1"})
    assert (ended.returncode, result["status"]) == (143, "feasible")


def test_a_loop_of_solves_gets_one_front_and_then_ends(tmp_path):
    script = "import moco, signalling\nfor _ in range(3): print('got', moco.solve(signalling.Signalling()).status)"
    ended = python(tmp_path, "-c", script)
    got = [line for line in ended.stdout.splitlines() if line.startswith("got")]
    assert (ended.returncode, got) == (143, ["got interrupted"])


@pytest.mark.parametrize("theirs", [signal.SIG_IGN, lambda number, frame: None, signal.SIG_DFL])
def test_only_a_signal_that_would_end_the_program_is_taken(theirs):
    before, calls = signal.signal(signal.SIGHUP, theirs), []
    try:
        with on_interrupt(lambda: calls.append("outer")) as heard, on_interrupt(lambda: calls.append("inner")):
            signal.raise_signal(signal.SIGHUP)
            signal.raise_signal(signal.SIGHUP)
        assert signal.getsignal(signal.SIGHUP) == theirs
    finally:
        signal.signal(signal.SIGHUP, before)
    assert (calls, heard) == ((["inner"], [signal.SIGHUP]) if theirs == signal.SIG_DFL else ([], []))


def test_a_compiler_that_fails_because_of_an_interrupt_ends_the_run_as_interrupted(interpreted):
    class Compiling(moco.Algorithm):
        def search(self, run):
            with run.off_the_clock():
                run.stop("interrupt")
                raise RuntimeError("no compiled object yet")

    assert moco.solve(Toy(moco.Binary(3)), algorithm=Compiling(), evaluations=10).status == "interrupted"
