"""The help of a problem, and what a command says of slips in a model or in its options."""

import os
import subprocess
import sys

import pytest

HALF_MARKED = """
import moco


class Bag(moco.Problem):
    objectives = (moco.minimise("count"),)
    encoding = moco.Binary(4)

    def __init__(self, budget: float = 2.0): ...

    @moco.incremental
    def evaluate(self, x):
        return x.sum()

    def violations(self, x):
        return {"some": 1 - x.sum()}
"""


def test_the_help_of_a_problem_begins_with_its_own_options(command, write):
    write(HALF_MARKED, "half_marked.py")
    status, text, _ = command("solve half_marked.py:Bag --help")
    assert status == 0
    assert text.splitlines()[0].strip() == "half_marked.py:Bag"
    assert text.index("--budget") < text.index("Usage: moco solve [OPTIONS] PROBLEM FILE [PROBLEM'S OPTIONS]\n")
    assert "<list" not in text


@pytest.mark.parametrize("line", ["solve mdmtsp --help", "generate mdmtsp --stops 5"])
def test_a_pipe_without_a_reader_is_no_error(line):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        ended = subprocess.run([sys.executable, "-m", "moco", *line.split()], stdout=pipe, stderr=subprocess.PIPE)
    assert (ended.returncode, ended.stderr) == (0, b"")


def test_a_command_prints_a_warning_once(command, write):
    write(HALF_MARKED, "half_marked.py")
    assert command("check half_marked.py:Bag")[2].count("The search runs as plain Python") == 1


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve half_marked.py:Bag --budget 900,000", "without commas or units"),
        ("solve half_marked.py:Bag --evaluations 5k", "without commas or units"),
        ("solve mdmtsp stops.csv --column service_time=Mins on site", "Put text with spaces in quotes"),
    ],
)
def test_a_slip_in_an_option_gets_its_remedy(line, words, command, write):
    write(HALF_MARKED, "half_marked.py")
    assert words in command(line)[2]
