"""How the program behaves: start-up, the time limit, and repeatability."""

import statistics
import subprocess
import sys
import time
from collections.abc import Iterator

import numpy as np

from benchmarks.common import Bench, Verdict
from moco_problems import MDMTSP

FLAGSHIP = "mdmtsp/MS3d.txt"


def launch(bench: Bench) -> Iterator[Verdict]:
    """The wall time of a new process that solves nothing."""
    for name, words in {"import moco": ["-c", "import moco"], "moco --help": ["-m", "moco", "--help"]}.items():
        seconds = []
        for _ in range(7):
            started = time.perf_counter()
            subprocess.run([sys.executable, *words], check=True, capture_output=True)
            seconds.append(time.perf_counter() - started)
        measured = f"median {statistics.median(seconds):.2f} s, worst {max(seconds):.2f} s"
        yield Verdict(f"`{name}`", "under 0.5 s", measured, statistics.median(seconds) < 0.5)


def overrun(bench: Bench) -> Iterator[Verdict]:
    points = np.random.default_rng(bench.seed).uniform(0, 1000, (100_050, 2))
    problems = {file: bench.read(file) for file in ("made/robots10.csv", FLAGSHIP, "mtsp/rl5915_10.txt")}
    problems["100,000 stops"] = MDMTSP(points, depots=range(50))
    overruns = []
    for name, problem in problems.items():
        for seconds in (1, 5):
            overruns.append(100 * (bench.solve(problem, time=seconds).seconds / seconds - 1))
            print(f"{name:24} {seconds} s {overruns[-1]:+6.2f}%", flush=True)
    measured = f"worst {max(overruns):.1f}%"
    yield Verdict("`--time`, 1 s and 5 s, 10 to 100,000 stops", "overrun under 5%", measured, max(overruns) < 5)


def repeatability(bench: Bench) -> Iterator[Verdict]:
    same = []
    for file in (FLAGSHIP, "mtsp/att532_10.txt"):
        for threads in (1, 2, 5):
            first, second = (bench.solve(bench.read(file), evaluations=1_000_000, threads=threads) for _ in range(2))
            same.append(np.array_equal(first.values, second.values) and first.solutions == second.solutions)
            print(f"{file:24} {threads} threads: {'same' if same[-1] else 'DIFFERENT'}", flush=True)
    yield Verdict(
        "same seed, evaluations and threads", "the same front", f"{sum(same)} of {len(same)} pairs", all(same)
    )
