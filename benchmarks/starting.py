"""How long a user waits: for the install, for a first run on a machine, and for any later one."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import THREADS, Bench, Verdict
from examples.tsp import FastTour

ROOT = Path(__file__).parents[1]
ROUTING = {"mdmtsp": "mdmtsp examples/towns.csv", "vrp": "vrp examples/monday.xlsx"}
OTHERS = {
    "moscp": "moscp examples/homes.csv --site-file examples/sites.csv --radius 4",
    "terminals": "terminals examples/bus_stops.csv --sites 6 --r1 50 --r2 100",
    "queue-cover": "queue-cover examples/services.toml",
    "a traced model": "examples/gallery/quadratic_assignment.py",
    "a kernel": "examples/flow_shop.py",
    "a kernel on a composite": "examples/workshop.py",
}


def _solve(words: str, seconds: float, cache: str) -> tuple[float, float]:
    """The seconds until a line of progress shows a plan, and those of the whole command beyond the budget."""
    command = [sys.executable, "-m", "moco", "solve", *words.split(), "--time", str(seconds), "--threads", str(THREADS)]
    command += ["--out", str(Path(cache, "result.json"))]
    started = time.perf_counter()
    environment = os.environ | {"MOCO_CACHE_DIR": cache}
    pipes = subprocess.DEVNULL, subprocess.PIPE
    with subprocess.Popen(command, cwd=ROOT, env=environment, stdout=pipes[0], stderr=pipes[1], text=True) as process:
        shown = [time.perf_counter() - started for line in process.stderr or () if " point" in line]
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return min(shown, default=float("inf")), time.perf_counter() - started - seconds


def _first_run(words: str, seconds: float) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as cache:
        return _solve(words, seconds, cache)


def _all_others(bench: Bench) -> dict[str, str]:
    tours = bench.data.resolve() / "tsplib"
    own_moves = f"examples/tsp.py:FastTour {tours}/kroA100.tsp --second {tours}/kroB100.tsp"
    return OTHERS | {"a workspace of the user's": own_moves}


def first_runs(bench: Bench) -> Iterator[Verdict]:
    """With an empty cache. Outside a terminal, the first line of progress waits for a second of search."""
    for (name, words), most in zip(ROUTING.items(), (8, 12), strict=True):
        shown, beyond = _first_run(words, 10)
        yield Verdict(f"`{name}`: a first plan on the screen", "4 s", f"{shown:.1f} s", shown <= 4)
        yield Verdict(f"`{name}`: beyond a budget of 10 s", f"{most} s", f"{beyond:.1f} s", beyond <= most)
    for name, words in _all_others(bench).items():
        beyond = _first_run(words, 1)[1]
        yield Verdict(f"{name}: beyond the budget", "6 s", f"{beyond:.1f} s", beyond <= 6)


def warm_runs(bench: Bench) -> Iterator[Verdict]:
    with tempfile.TemporaryDirectory() as cache:
        drawing = f"{ROUTING['mdmtsp']} --plot {Path(cache, 'plan.png')}"
        print(f"with --plot: {min(_solve(drawing, 1, cache)[1] for _ in range(2)):.2f} s", flush=True)
        for name, words in (ROUTING | _all_others(bench)).items():
            beyond = statistics.median([_solve(words, 1, cache)[1] for _ in range(4)][1:])
            yield Verdict(f"{name}, warm: beyond the budget", "0.7 s", f"{beyond:.2f} s", beyond <= 0.7)


class _TrustedTour(FastTour):
    is_trusted = True


def _searching_seconds(words: str, cache: str) -> float:
    """The least of three runs that make the same steps."""
    out = Path(cache, "result.json")
    command = [
        sys.executable,
        "-m",
        "moco",
        "solve",
        *words.split(),
        "--seed",
        "1",
        "--threads",
        "1",
        "--out",
        str(out),
    ]
    seconds = []
    for _ in range(3):
        subprocess.run(command, cwd=ROOT, env=os.environ | {"MOCO_CACHE_DIR": cache}, check=True, capture_output=True)
        seconds.append(json.loads(out.read_text(encoding="utf-8"))["seconds"])
    return float(min(seconds))


def packaged_code(bench: Bench) -> Iterator[Verdict]:
    """What it costs that the package's code suits any processor, and that it calls a user's workspace by address."""
    for (name, words), evaluations in zip(ROUTING.items(), (500_000, 200_000), strict=True):
        with tempfile.TemporaryDirectory() as cache:
            packaged = _searching_seconds(f"{words} --evaluations {evaluations}", cache)
            started, command = time.perf_counter(), [sys.executable, "-m", "moco", "cache", "warm", name]
            subprocess.run(command, env=os.environ | {"MOCO_CACHE_DIR": cache}, check=True, capture_output=True)
            warming = time.perf_counter() - started
            slowdown = packaged / _searching_seconds(f"{words} --evaluations {evaluations}", cache) - 1
        print(f"{name}: {slowdown:+.1%} of time with the package's code; `moco cache warm` takes {warming:.0f} s")
    tours = bench.data / "tsplib"
    problems = [kind.read(tours / "kroA100.tsp", second=tours / "kroB100.tsp") for kind in (FastTour, _TrustedTour)]
    usual, trusted = (
        min(bench.solve(each, evaluations=8_000_000, threads=1).seconds for _ in range(3)) for each in problems
    )
    print(f"a workspace of the user's: {usual / trusted - 1:+.1%} of time without is_trusted")
    yield from ()


def install(bench: Bench) -> Iterator[Verdict]:
    """From a clean copy of the last commit into a new environment, with no compiler on the path."""
    with tempfile.TemporaryDirectory() as folder:
        source, environment = Path(folder, "source"), Path(folder, "environment")
        subprocess.run(["git", "clone", "--quiet", str(ROOT), str(source)], check=True)
        venv.create(environment, with_pip=True)
        variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        started = time.perf_counter()
        command = [str(environment / "bin/python"), "-m", "pip", "install", "--quiet", str(source)]
        subprocess.run(command, env=variables | {"PATH": str(environment / "bin")}, check=True)
        seconds = time.perf_counter() - started
        files = len(list(environment.glob("lib/*/site-packages/moco/compiler/shipped/*")))
    measured = f"{seconds:.0f} s, with {files} files of machine code"
    yield Verdict("`pip install .`, with all dependencies", "under 180 s", measured, seconds < 180 and files > 0)
