import json
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import typer

import moco
from moco.cli import solving
from moco.cli.app import app
from moco.compiler import cache

STOPS = "id,x,y,salesmen\nD,0,0,2\n[red]a,3,4,0\n$b$,6,8,0\nc\x7f,-5,1,0\nدو,-2,-7,0\n"
MOCO = [sys.executable, "-m", "moco"]


@pytest.fixture
def command(command):
    Path("stops.csv").write_text(STOPS, encoding="utf-8")
    return command


@pytest.mark.slow
def test_solve_prints_saves_and_draws_and_show_repeats_it_without_the_input(command):
    status, printed, _ = command("solve mdmtsp stops.csv --evaluations 2e3 --seed 1 --out r.json --plot p.png")
    assert status == 0
    stored = json.loads(Path("r.json").read_text())
    assert (stored["format"], stored["problem"], stored["status"]) == (1, "mdmtsp", "feasible")
    assert stored["objectives"] == [{"name": "total", "sense": "min"}, {"name": "longest", "sense": "min"}]
    assert (stored["evaluations"], stored["run"]["file"], stored["run"]["seed"]) == (2000, "stops.csv", 1)
    assert f"Recommended: point {stored['recommended']}" in printed
    assert all(name in printed for name in ("[red]a", "$b$", r"c\x7f", "دو"))
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
    Path("stops.csv").unlink()
    assert command("show r.json --plot again.png") == (0, printed, "")
    assert Path("again.png").read_bytes() == Path("p.png").read_bytes()
    assert "point 0," in command("show r.json --point 0")[1]


def test_a_problems_options_are_flags_and_are_recorded(command):
    line = "solve mdmtsp --open stops.csv --depot D --depot=$b$ --option min-stops=0 --salesmen 1 --max-length 50"
    status, _, notices = command(f"{line} --evaluations 500 --out r.json --set ruin_size=3 --algorithm lns --quiet")
    assert (status, notices.count("\n"), "the column 'salesmen' is not used" in notices) == (0, 1, True), notices
    result = moco.Result.load("r.json")
    expected = {"open": True, "depot": ["D", "$b$"], "min_stops": 0, "salesmen": 1, "max_length": 50}
    assert (result.run["options"], result.run["settings"]["ruin_size"]) == (expected, 3)
    assert [route["depot"] for route in result.solutions[0]["routes"]] == ["D", "$b$"]


def test_start_continues_in_place(command):
    command("generate mdmtsp --stops 60 --depots 2 --out many.csv")
    command("solve mdmtsp many.csv --evaluations 50000 --out r.json")
    before = moco.Result.load("r.json").values.min(axis=0)
    assert command("solve mdmtsp many.csv --evaluations 10 --start r.json --out r.json")[0] == 0
    assert (moco.Result.load("r.json").values.min(axis=0) <= before + 1e-9).all()
    status, _, message = command("solve mdmtsp stops.csv --start r.json")
    assert (status, "no solution that fits" in message) == (2, True)


def test_a_long_front_is_cut_short_unless_all_is_asked_for(command):
    values = [[row, 99 - row] for row in range(100)]
    objectives = (moco.minimise("a"), moco.minimise("b"))
    solutions = [list(range(300))] * 100
    moco.Result("x", "feasible", objectives, np.array(values), solutions, 1, 1, 1.0).save("r.json")
    short, whole = command("show r.json")[1], command("show r.json --all")[1]
    assert "27 of 100 points" in short
    assert ("299" in short, "299" in whole, "--all" in whole) == (False, True, False)


def test_nothing_feasible_exits_with_3_and_is_saved(command):
    Path("far.csv").write_text("x,y\n0,0\n10,0\n-10,0\n")
    status, printed, _ = command("solve mdmtsp far.csv --max-length 30 --evaluations 500 --out r.json --plot p.svg")
    stored = json.loads(Path("r.json").read_text())
    assert (status, stored["status"], stored["front"], stored["recommended"]) == (3, "unknown", [], None)
    assert "breaks the limits by 10" in printed


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve mdmtsp missing.csv", "missing.csv: there is no such file"),
        ("solve mdmtsp .", "is a folder"),
        ("solve mdmtsp", "input is missing"),
        ("solve mdtsp stops.csv", "Did you mean 'mdmtsp'"),
        ("solve mdmtsp stops.csv extra.csv", "belongs to no option"),
        ("solve mdmtsp stops.csv --algorithm atuo", "Did you mean 'auto'"),
        ("solve mdmtsp stops.csv --set ruin=3", "Did you mean 'ruin_size'"),
        ("solve mdmtsp stops.csv --set ruin_size", "key=value"),
        ("solve mdmtsp stops.csv --salesman 2", "Did you mean '--salesmen'"),
        ("solve mdmtsp stops.csv --tiem 2", "Did you mean '--time'"),
        ("solve mdmtsp stops.csv --option salesman=2", "Did you mean 'salesmen'"),
        ("solve mdmtsp stops.csv --salesmen", "has no value"),
        ("solve mdmtsp stops.csv --salesmen two", "whole number"),
        ("solve mdmtsp stops.csv --salesmen 5", "more salesmen"),
        ("solve mdmtsp stops.csv --min-stops -1", "0 or more"),
        ("solve mdmtsp stops.csv --max-length nan", "finite"),
        ("solve mdmtsp stops.csv --max-length 3", "No plan can keep"),
        ("solve mdmtsp stops.csv --depot d", "Did you mean 'D'"),
        ("solve mdmtsp stops.csv --time -1", "above 0"),
        ("solve mdmtsp stops.csv --time soon", "finite number"),
        ("solve mdmtsp stops.csv --start gone.json", "no such file"),
        # With this budget, a fault that was found only after the search would hang the test.
        ("solve mdmtsp stops.csv --time 9999 --out nowhere/r.json", "folder does not exist"),
        ("solve mdmtsp stops.csv --time 9999 --out stops.csv/r.json", "cannot be written"),
        ("solve mdmtsp stops.csv --time 9999 --out .", "is a folder"),
        ("solve mdmtsp stops.csv --time 9999 --out ./stops.csv", "already uses"),
        ("solve mdmtsp stops.csv --time 9999 --out a.png --plot a.png", "already uses"),
        ("solve mdmtsp stops.csv --time 9999 --plot nowhere/p.png", "folder does not exist"),
        ("solve mdmtsp stops.csv --time 9999 --plot p.docx", "End it in .png"),
        ("show missing.json", "no such file"),
        ("generate mdmtsp --stops 0", "1 or more"),
        ("list lsn", "Did you mean 'lns'"),
    ],
)
def test_bad_input_gives_one_line_and_status_2(command, line, message):
    status, printed, complaint = command(line)
    assert (status, printed, complaint.count("\n")) == (2, "", 1)
    assert message in complaint
    assert os.listdir() == ["stops.csv"]
    assert Path("stops.csv").read_text(encoding="utf-8") == STOPS


def test_a_result_is_rescued_when_its_folder_vanishes_during_the_search(command, monkeypatch, tmp_path):
    monkeypatch.setattr(solving.Outputs, "check", lambda *arguments: None)
    monkeypatch.setattr(solving.tempfile, "tempdir", str(tmp_path))
    status, printed, complaint = command("solve mdmtsp stops.csv --evaluations 100 --out gone/r.json")
    [spare] = tmp_path.glob("moco-*/result.json")
    assert (status, str(spare) in complaint, "Recommended" in printed) == (2, True, True)
    assert moco.Result.load(spare).evaluations == 100


def test_list_generate_version_and_cache(command, monkeypatch, tmp_path):
    listed = command("list")[1]
    assert all(name in listed for name in ("mdmtsp", "--max-stops", "auto", "lns", "ruin_size", "fuzzy", "epsilon"))
    assert "mdmtsp" not in command("list lns")[1]
    assert command("generate mdmtsp --stops 5 --depots 2")[1].count("\n") == 8
    assert command("--version")[:2] == (0, f"moco {moco.__version__}\n")
    monkeypatch.setenv("MOCO_CACHE_DIR", str(tmp_path / "cache"))
    cache.write("0" * 32, b"code")
    assert "Deleted 1 " in command("cache clear")[1]
    assert os.listdir(tmp_path / "cache") == []


def test_importing_and_help_load_nothing_heavy():
    code = "import sys, moco, moco.cli.app as app; app.run(['solve', '--help']); print('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.endswith("False\n")


@pytest.mark.parametrize("name", [*typer.main.get_command(app).commands, "cache warm", "cache clear"])
def test_the_help_of_each_command_ends_with_an_example_of_it(name, command):
    examples = re.split("Examples?:\n", command(f"{name} --help")[1])[1].splitlines()
    assert examples and all(line.strip().startswith(f"moco {name}") for line in examples)
    for line in examples:
        # Parsing refuses a flag that the command does not have, unless it may be a problem's.
        parsed, words = typer.main.get_command(app), shlex.split(line)[1:]
        while hasattr(parsed, "commands"):
            parsed = parsed.commands[words.pop(0)]
        parsed.make_context(name, words)


def interrupt_when(arguments, cue, **variables):
    process = subprocess.Popen(
        [*MOCO, *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=os.environ | variables
    )
    try:
        assert any(cue in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        printed, complaint = process.communicate(timeout=100)
    finally:
        process.kill()
    assert process.returncode == 130
    assert "Traceback" not in complaint
    return printed


posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")


@posix_only
def test_ctrl_c_saves_the_front(command):
    printed = interrupt_when(["solve", "mdmtsp", "stops.csv", "--time", "9999", "--out", "r.json"], "%")
    result = moco.Result.load("r.json")
    assert (result.status, len(result.values) > 0, "Recommended" in printed) == ("interrupted", True, True)


@pytest.mark.slow
@posix_only
def test_ctrl_c_while_compiling_overwrites_nothing(command, tmp_path):
    Path("r.json").write_text("precious")
    words = ["solve", "mdmtsp", "stops.csv", "--algorithm", "vns", "--out", "r.json"]
    interrupt_when(words, "Compiling", MOCO_CACHE_DIR=str(tmp_path / "c"))
    assert Path("r.json").read_text() == "precious"


@posix_only
def test_a_terminal_gets_a_live_bar_with_the_front(command):
    ours, theirs = os.openpty()
    arguments = [*MOCO, "solve", "mdmtsp", "stops.csv", "--time", "0.3"]
    finished = subprocess.run(arguments, stdout=subprocess.PIPE, stderr=theirs, env=os.environ | {"TERM": "xterm"})
    shown = os.read(ours, 2**16).decode(errors="replace")
    os.close(ours)
    os.close(theirs)
    assert finished.returncode == 0
    assert all(part in shown for part in ("%", "evaluation", "total", "longest", "\x1b["))
    assert b"\x1b" not in finished.stdout


def test_the_search_runs_with_the_compiler_off(command):
    arguments = [*MOCO, "solve", "mdmtsp", "stops.csv", "--evaluations", "300", "--out", "r.json"]
    subprocess.run(arguments, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, check=True, capture_output=True)
    assert moco.Result.load("r.json").run["threads"] == 1
