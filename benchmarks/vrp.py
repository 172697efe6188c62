"""Routing with loads and hours. The files and their records are in the data's folder `vrp`."""

import csv
import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import moco.metrics
from benchmarks.common import THREADS, Bench, Tally, Verdict
from benchmarks.vrp_rival import Rival
from moco_problems import VRP

ROUNDINGS = {"nearest": "tsplib", "truncate1": "dimacs", "nearest3": "thousandths", "none": "none"}
# The most mean gap of each family, in per cent.
IN_10_SECONDS = {"cvrp": 0.9, "solomon": 0.2, "cordeau": 0.4, "pdptw": 0.5, "gh": 2.5, "pcvrptw": 2.5, "mdvrptw": 2.5}
IN_10_SECONDS |= {"hfvrp": 1.5, "vrpb": 1.2, "mtvrptwr": 3.0, "sdvrptw": 2.5}
IN_60_SECONDS = {"cvrp": 0.4, "gh": 1.5, "pcvrptw": 1.5, "mdvrptw": 1.5, "hfvrp": 1.0, "vrpb": 0.7}
# For each size: the capacity, the reference point, and the best published mean hypervolume.
TWO_OBJECTIVES = {50: (40, (45, 4), 0.4106), 100: (50, (80, 4), 0.409)}
# Gaps that differ by fewer points are equal. PyVRP rounds to thousandths where a file is not rounded.
SAME_GAP = 0.005

_SOLVING_LARGE = """import json, re, sys, moco, moco_problems
problem = moco_problems.VRP.read(sys.argv[1], minimise="cost")
result = moco.solve(problem, time=120, seed=int(sys.argv[2]), threads=int(sys.argv[3]))
print(json.dumps([result.values[0, 0], int(re.search("VmHWM:(.*)kB", open("/proc/self/status").read())[1]) / 1024]))"""


@dataclass(frozen=True)
class Case:
    path: Path
    rounding: Any
    record: float
    options: dict[str, Any]

    def problem(self, minimise: str | tuple[()] = "cost") -> VRP:
        return VRP.read(self.path, minimise=minimise, rounding=self.rounding, **self.options)

    def gap(self, cost: float) -> float:
        return 100 * (cost / self.record - 1)

    def gap_of(self, result: moco.Result) -> float:
        return self.gap(result.values[:, 0].min(initial=np.inf))


def _cases(bench: Bench, family: str) -> list[Case]:
    """Li and Lim's records have the fewest vehicles first, so there the fleet is the record's."""
    with open(bench.data / "vrp/best_known.csv", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if Path(row["file"]).parent.name == family]
    return [
        Case(
            bench.data / "vrp" / row["file"],
            ROUNDINGS[row["rounding"]],
            float(row["value"]),
            {"vehicles": int(row["vehicles"])} if family == "pdptw" else {},
        )
        for row in rows
        if bench.only in row["file"]
    ]


def _families(bench: Bench, seconds: int, targets: dict[str, float]) -> Iterator[Verdict]:
    for family, target in targets.items():
        gaps = []
        for case in _cases(bench, family):
            gaps.append(case.gap_of(bench.solve(case.problem(), time=seconds)))
            print(f"{family:9} {case.path.stem:16} {gaps[-1]:+.2f}%", flush=True)
        if gaps:
            measured = f"mean {np.mean(gaps):.2f}%, worst {max(gaps):.2f}%"
            yield Verdict(f"`{family}`, {seconds} s", f"{target}%", measured, bool(np.mean(gaps) <= target))


def short_runs(bench: Bench) -> Iterator[Verdict]:
    return _families(bench, 10, IN_10_SECONDS)


def long_runs(bench: Bench) -> Iterator[Verdict]:
    return _families(bench, 60, IN_60_SECONDS)


def beside_pyvrp(bench: Bench, seconds: int = 10) -> Iterator[Verdict]:
    """Both at the same moment, on a core each."""
    gaps = {}
    for case in (case for family in IN_10_SECONDS for case in _cases(bench, family)):
        problem = case.problem()
        # Compiles, if need be.
        bench.solve(problem, evaluations=100, threads=1)
        with tempfile.TemporaryDirectory() as folder:
            rival = Rival(case.path, problem, case.rounding, seconds, bench.seed, Path(folder))
            ours, theirs = case.gap_of(bench.solve(problem, time=seconds, threads=1)), case.gap(rival.cost())
        gaps[case.path.stem] = ours, theirs
        print(f"{case.path.stem:16} moco {ours:+.2f}%, PyVRP {theirs:+.2f}%", flush=True)
    tally = Tally.of({name: theirs - ours for name, (ours, theirs) in gaps.items()}, SAME_GAP)
    answered = [pair for name, pair in gaps.items() if name not in tally.failed]
    ours, theirs = map(statistics.median, zip(*answered, strict=True))
    target = f"beside PyVRP, {seconds} s"
    yield Verdict(f"{target}: as good or better", "80%", str(tally), tally.holds(0.8))
    yield Verdict(f"{target}: median gap", "0.6 of its own", f"{ours:.2f}% and {theirs:.2f}%", ours <= 0.6 * theirs)


def longer_beside_pyvrp(bench: Bench) -> Iterator[Verdict]:
    return beside_pyvrp(bench, 60)


def very_large(bench: Bench) -> Iterator[Verdict]:
    gaps, sizes = [], []
    for case in _cases(bench, "cvrp_xxl"):
        bench.solve(case.problem(), evaluations=100)
        command = [sys.executable, "-c", _SOLVING_LARGE, str(case.path), str(bench.seed), str(THREADS)]
        cost, megabytes = json.loads(subprocess.check_output(command))
        gaps.append(case.gap(cost))
        sizes.append(megabytes)
        print(f"{case.path.stem:16} {gaps[-1]:+.2f}%, {megabytes:.0f} MB", flush=True)
    yield Verdict("`cvrp_xxl`, 120 s", "1.5%", f"mean {np.mean(gaps):.2f}%", bool(np.mean(gaps) <= 1.5))
    yield Verdict("`cvrp_xxl`: memory", "under 1 GB", f"{max(sizes):.0f} MB", max(sizes) < 1000)


def two_objectives(bench: Bench) -> Iterator[Verdict]:
    for stops, (capacity, reference, published) in TWO_OBJECTIVES.items():
        for file in bench.chosen([f"vrp/bicvrp/bicvrp{stops}.csv"]):
            tables = np.loadtxt(bench.data / file, delimiter=",", skiprows=1).reshape(-1, stops + 1, 5)
            problems = (
                VRP(each[:, 2:4], demand=each[:, 4], capacity=capacity, minimise="distance,longest") for each in tables
            )
            volumes = [moco.metrics.hypervolume(bench.solve(each, time=1).values, reference) for each in problems]
            mean = float(np.mean(volumes) / np.prod(reference))
            print(f"{file}: mean hypervolume {mean:.4f}", flush=True)
            yield Verdict(f"`bicvrp`, {stops} stops, 1 s", f"above {published}", f"{mean:.4f}", mean > published)


def cost_ends(bench: Bench) -> Iterator[Verdict]:
    """The last file of each family, with the default objectives."""
    losses = []
    for case in (case for family in IN_10_SECONDS for case in _cases(bench, family)[-1:]):
        alone, end = (case.gap_of(bench.solve(case.problem(minimise), time=10)) for minimise in ("cost", ()))
        losses.append(100 * ((100 + end) / (100 + alone) - 1))
        print(f"{case.path.stem:16} alone {alone:+.2f}%, on a front {end:+.2f}%", flush=True)
    measured = f"mean {np.mean(losses):.2f}%, worst {max(losses):.2f}%"
    yield Verdict("a front's `cost` end, against `cost` alone", "0.5%", measured, bool(np.mean(losses) <= 0.5))
