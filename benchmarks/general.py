"""Problems that a user brings, as the shortest natural model, with no setting changed."""

import csv
import os
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import moco
from benchmarks import general_models as models
from benchmarks import general_rivals
from benchmarks.common import THREADS, Bench, Tally, Verdict
from moco.compiler.binding import Binder
from moco.tracing.model import TracedModel

SECONDS = 10
TOUR = "../tsplib/pr1002.tsp"
# In points of the gap.
SAME_GAP = 0.005


@dataclass(frozen=True)
class Family:
    """`most_gap` is the target for the mean, in percent. `rival` gives the best value that CP-SAT finds."""

    folder: str
    model: Any
    most_gap: float
    rival: Callable[[Any, float, int], float] | None = None


FAMILIES = [
    Family("qap", models.QuadraticAssignment, 0.5),
    Family("maxcut", models.MaximumCut, 0.2, general_rivals.maximum_cut),
    Family("gap", models.GeneralisedAssignment, 0.4, general_rivals.generalised_assignment),
    Family("mkp", models.Knapsack, 0.2, general_rivals.knapsack),
    Family("../tsplib", models.Tour, 1.5),
]
KERNEL_FAMILIES = [Family("flowshop", models.FlowShop, 1.5), Family("jobshop", models.JobShop, 3.1)]


def _cases(bench: Bench, folder: str, model: Any) -> Iterator[tuple[str, moco.Problem, float]]:
    """Each file's name, its problem and its best known value."""
    with open(bench.data / "general/best_known.csv", encoding="utf-8") as file:
        records = {row["file"]: float(row["value"]) for row in csv.DictReader(file)}
    records[TOUR] = Bench(bench.data, bench.seed, "").records("tsplib", "--salesmen 1")["tsplib/pr1002.tsp"]["total"]
    for name in bench.chosen(records):
        if name.startswith(f"{folder}/"):
            yield name, model.read(bench.data / "general" / name), records[name]


def _gap(label: str, value: float, record: float) -> float:
    gap = 100 * abs(value - record) / record
    print(f"{label:44} {value:14.0f} against {record:12.0f} {gap:7.3f}%", flush=True)
    return gap


def _best(bench: Bench, problem: moco.Problem) -> float:
    values = bench.solve(problem, time=SECONDS).values
    return float(values[0, 0]) if len(values) else np.inf


def _mean_gaps(bench: Bench, families: list[Family]) -> Iterator[Verdict]:
    for family in families:
        ours, theirs = {}, {}
        for name, problem, record in _cases(bench, family.folder, family.model):
            ours[name] = _gap(name, _best(bench, problem), record)
            if family.rival:
                theirs[name] = _gap(f"{name}, CP-SAT", family.rival(problem, SECONDS, bench.seed), record)
        if ours:
            mean = statistics.mean(ours.values())
            yield Verdict(family.model.__name__, f"within {family.most_gap}%", f"{mean:.2f}%", mean <= family.most_gap)
        tally = Tally.of({name: gap - ours[name] for name, gap in theirs.items()}, SAME_GAP)
        if answered := [name for name in theirs if name not in tally.failed]:
            mean, rivals_mean = (statistics.mean(gaps[name] for name in answered) for gaps in (ours, theirs))
            measured = f"{mean:.2f}% and {rivals_mean:.2f}%; {tally}"
            yield Verdict(f"{family.model.__name__} beside CP-SAT", "a lower mean gap", measured, mean < rivals_mean)


def traced(bench: Bench) -> Iterator[Verdict]:
    return _mean_gaps(bench, FAMILIES)


def shops(bench: Bench) -> Iterator[Verdict]:
    return _mean_gaps(bench, KERNEL_FAMILIES)


def counts(bench: Bench) -> Iterator[Verdict]:
    for folder, model, share, misses in (
        ("colouring", models.Colouring, 0, 1),
        ("binpacking", models.BinPacking, 0.01, 0),
    ):
        excesses, missed = [], 0
        for name, problem, record in _cases(bench, folder, model):
            value = _best(bench, problem)
            _gap(name, value, record)
            excesses.append(f"{value - record:.0f}")
            missed += value - record > max(1, share * record)
        wanted = "within one bin, or 1%" if share else "within one colour on all files but one"
        if excesses:
            yield Verdict(model.__name__, wanted, f"{', '.join(excesses)} too many", missed <= misses)


_EDITED = """
import numpy as np
import moco

class Agents(moco.Problem):
    objectives = (moco.minimise("cost"),)
    encoding = moco.Assignment(400, 20)

    def __init__(self):
        self.cost, self.use = np.random.default_rng(1).integers(1, 100, (2, 20, 400))
"""
_METHODS = {
    "@moco.incremental": """
    @moco.incremental
    def evaluate(self, x):
        return {edit} * self.cost[x, np.arange(400)].sum()

    @moco.incremental
    def violations(self, x):
        return dict(capacity=np.bincount(x, self.use[x, np.arange(400)], 20) - 800)
""",
    "@moco.kernel": """
    @moco.kernel
    def evaluate(self, x):
        total = 0
        for job in range(len(x)):
            total += self.cost[x[job], job]
        return {edit} * total

    @moco.kernel
    def violation(self, x):
        load = np.zeros(20)
        for job in range(len(x)):
            load[x[job]] += self.use[x[job], job]
        excess = 0.0
        for each in load:
            excess += max(each - 800, 0.0)
        return excess
""",
}


def edit_loop(bench: Bench) -> Iterator[Verdict]:
    """The wall time of a whole command, less the budget, after each of five edits."""
    for mark, methods in _METHODS.items():
        times = []
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "moco", "solve", f"{folder}/model.py:Agents", "--time", "2"]
            command += ["--threads", str(THREADS)]
            for edit in range(1, 7):
                Path(folder, "model.py").write_text(_EDITED + methods.format(edit=edit), encoding="utf-8")
                started = time.perf_counter()
                subprocess.run(command, env=os.environ | {"MOCO_CACHE_DIR": folder}, check=True, capture_output=True)
                times.append(time.perf_counter() - started - 2)
        median = statistics.median(times[1:])
        measured = f"median {median:.1f} s, worst {max(times[1:]):.1f} s ({times[0]:.0f} s with an empty cache)"
        yield Verdict(f"first run after an edit, `{mark}`", "at most 2 s beyond the budget", measured, median <= 2)


def _random_models(terms: int) -> Iterator[moco.Problem]:
    rng = np.random.default_rng(1)
    side = round(terms**0.5)
    yield models.QuadraticAssignment(*rng.integers(100, size=(2, side, side)))
    yield models.MaximumCut(terms // 10, *rng.integers(terms // 10, size=(3, terms)))
    cost, use = rng.integers(1, 100, (2, 20, terms // 20))
    yield models.GeneralisedAssignment(cost, use, np.full(20, terms // 10))
    yield models.Knapsack(
        rng.integers(100, size=terms // 20), rng.integers(100, size=(20, terms // 20)), np.full(20, terms)
    )
    yield models.Tour(rng.integers(1000, size=(side, side)))


def _cost_of_tracing(problem: moco.Problem) -> tuple[float, float]:
    """The seconds and the peak bytes from a problem to a workspace. Counting bytes is slow, so it has its own run."""
    started = time.perf_counter()
    TracedModel(problem, Binder()).workspace(Binder())
    seconds = time.perf_counter() - started
    tracemalloc.start()
    TracedModel(problem, Binder()).workspace(Binder())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def growth(bench: Bench) -> Iterator[Verdict]:
    for small, large in zip(_random_models(400_000), _random_models(4_000_000), strict=True):
        _cost_of_tracing(small)
        before, after = np.array(_cost_of_tracing(small)), np.array(_cost_of_tracing(large))
        slower, larger = after / before
        measured = (
            f"{slower:.1f} times the time ({after[0]:.1f} s), {larger:.1f} times the memory ({after[1] / 1e6:.0f} MB)"
        )
        yield Verdict(
            f"{small.name}, 4 million terms against 400,000", "about ten times", measured, max(slower, larger) < 12
        )
