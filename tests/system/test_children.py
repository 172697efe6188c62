"""A child process answers, and its crash, its hang and its parent's end are all noticed."""

import contextlib
import os
import signal
import subprocess
import sys

import pytest

from moco.system.children import ChildProcess

PROGRAM = """
import os, time

def serve(requests, send):
    while True:
        request = requests.get()
        print("printed", request)
        if request == "fail":
            raise SystemExit("the last words")
        if request == "hang":
            time.sleep(600)
        send([request, os.getpid()])
"""


@pytest.fixture
def program(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    return tmp_path / "program.py"


@pytest.fixture
def child(program):
    with contextlib.closing(ChildProcess(program)) as started:
        yield started


def test_an_end_is_reported_with_what_was_printed_since_the_last_answer(child):
    child.send("first")
    assert child.receive(60)[0] == "first"
    child.forget_output()
    child.send("fail")
    with pytest.raises(ChildProcessError, match=r"^the last words$"):
        child.receive(60)
    assert (child.exit_status, child.output.splitlines()) == (1, ["printed fail", "the last words"])


def test_a_child_that_hangs_times_out_and_can_be_ended(child):
    child.send("hang")
    with pytest.raises(TimeoutError):
        child.receive(0.2)
    child.close()
    child.send("too late")
    with pytest.raises(ChildProcessError):
        child.receive(60)


@pytest.mark.skipif(os.name != "posix", reason="it sends a signal")
def test_a_child_shares_the_output_of_its_parent_and_does_not_outlive_it(program):
    parent = f"""
import os, signal
from moco.system.children import ChildProcess
child = ChildProcess({str(program)!r}, is_isolated=False)
child.send("first")
child.receive()
child.send("hang")
os.kill(os.getpid(), signal.SIGKILL)
"""
    # This returns only once the child has let go of the output too.
    done = subprocess.run([sys.executable, "-c", parent], stdout=subprocess.PIPE, text=True, timeout=60)
    assert (done.returncode, done.stdout.splitlines()[0]) == (-signal.SIGKILL, "printed first")
