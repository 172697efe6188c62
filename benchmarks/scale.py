"""Very large routing inputs, each in a process of its own, from the file onwards."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from benchmarks.common import THREADS, Bench, Verdict
from moco.arrays import Floats
from moco_problems.common.scatter import SIDE, scatter

DEPOTS = 50
TOWNS = 20
# The length of a best tour through n uniform points in a unit square, over the root of n (Johnson and McGeoch).
TOUR_CONSTANT = 0.7124
# The mean distance to the four nearest of uniform points, at one point for each unit of area.
FOUR_NEAREST = 0.8203
CAPACITY = 100

_SOLVING = """import time
started, first = time.perf_counter(), []
import json, re, sys, moco, moco_problems
def note(progress):
    if len(progress.values) and not first:
        first.append(time.perf_counter() - started)
name, options, request = json.loads(sys.argv[2])
result = moco.solve(getattr(moco_problems, name).read(sys.argv[1], **options), callback=note, **request)
result.save(sys.argv[1] + ".json")
# ru_maxrss would start from the parent's size.
megabytes = int(re.search("VmHWM:(.*)kB", open("/proc/self/status").read())[1]) / 1024
beyond = time.perf_counter() - started - request["time"]
print(json.dumps([first[0], megabytes, beyond, len(result.values), result.values.min(axis=0).tolist()]))"""


@dataclass(frozen=True)
class Measured:
    first_plan: float
    megabytes: float
    beyond_budget: float
    points: int
    ends: list[float]


def _places(bench: Bench, stops: int, towns: int = 0) -> Floats:
    """The depots come first, and are always spread evenly."""
    rng = np.random.default_rng(bench.seed)
    return np.vstack([scatter(DEPOTS, 0, rng), scatter(stops, towns, rng)])


def _solve(bench: Bench, places: Floats, name: str, options: dict[str, Any], **request: Any) -> Measured:
    rows = np.arange(len(places))
    demand = np.random.default_rng(bench.seed).integers(1, 10, len(rows)) * (rows >= DEPOTS)
    header, last = ("demand", demand) if name == "VRP" else ("salesmen", rows < DEPOTS)
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "stops.csv")
        np.savetxt(
            table, np.column_stack([rows, places, last]), "%d,%.4f,%.4f,%d", header=f"id,x,y,{header}", comments=""
        )
        call = json.dumps([name, options, {"seed": bench.seed, "threads": THREADS, **request}])
        measured = Measured(*json.loads(subprocess.check_output([sys.executable, "-c", _SOLVING, str(table), call])))
    print(f"{len(places) - DEPOTS:9,} stops, {request}: {measured}", flush=True)
    return measured


def _gaps(measured: Measured, estimate: float) -> Floats:
    gaps: Floats = 100 * (np.multiply(measured.ends, [1, DEPOTS]) / estimate - 1)
    print(f"{'':16} total {gaps[0]:+.2f}%, longest {gaps[1]:+.2f}%", flush=True)
    return gaps


def many_stops(bench: Bench) -> Iterator[Verdict]:
    _gaps(_solve(bench, _places(bench, 10_000), "MDMTSP", {}, time=60), TOUR_CONSTANT * SIDE * 100)
    for stops, most_gaps in {100_000: (1.8, 3.0), 1_000_000: (5.0, 8.0)}.items():
        measured = _solve(bench, _places(bench, stops), "MDMTSP", {}, time=60)
        gaps = _gaps(measured, TOUR_CONSTANT * SIDE * stops**0.5)
        target = f"{stops:,} stops, 60 s"
        for name, gap, most in zip(("`total`", "50 x `longest`"), gaps, most_gaps, strict=True):
            yield Verdict(f"{target}: {name}", f"within {most}%", f"{gap:.2f}%", gap <= most)
    yield from _memory_and_first_plan(target, measured)


def clustered_stops(bench: Bench) -> Iterator[Verdict]:
    """The estimate takes each stop's share of a tour from its nearest neighbours. It lacks the ways to the depots, so
    the gaps have no target."""
    for stops in (100_000, 1_000_000):
        places = _places(bench, stops, TOWNS)
        spacings = KDTree(places).query(places, 5, workers=-1)[0][:, 1:].mean(axis=1) / FOUR_NEAREST
        measured = _solve(bench, places, "MDMTSP", {}, time=60)
        _gaps(measured, TOUR_CONSTANT * spacings.sum())
    yield from _memory_and_first_plan(f"{stops:,} stops in towns", measured)


def _memory_and_first_plan(target: str, measured: Measured) -> Iterator[Verdict]:
    yield Verdict(f"{target}: memory", "1.5 GB", f"{measured.megabytes:.0f} MB", measured.megabytes <= 1500)
    yield Verdict(f"{target}: first plan", "10 s", f"{measured.first_plan:.1f} s", measured.first_plan <= 10)


def two_threads(bench: Bench) -> Iterator[Verdict]:
    """Annealing fits itself to its budget. So the time to a total is that of a run whose budget is just enough."""
    places = _places(bench, 100_000)

    def total(threads: int, seconds: float) -> float:
        seeds = range(bench.seed, bench.seed + 2)
        request = {"objective": "total", "threads": threads, "time": seconds}
        return float(np.mean([_solve(bench, places, "MDMTSP", {}, **request, seed=seed).ends[0] for seed in seeds]))

    alone = total(1, 16)
    budgets = np.array([5.0, 8.0, 13.0])
    slope, intercept = np.polyfit(np.log(budgets), [total(2, seconds) for seconds in budgets], 1)
    speed = 16 / np.exp((alone - intercept) / slope)
    yield Verdict("two threads, to the total of one in 16 s", "1.7 times as fast", f"{speed:.2f}", bool(speed >= 1.7))


def many_orders(bench: Bench) -> Iterator[Verdict]:
    """`vrp` with about 20 stops on a route. It takes 23 minutes."""
    places = _places(bench, 100_000)
    day = {"depot": list(map(str, range(DEPOTS))), "capacity": CAPACITY}
    front = _solve(bench, places, "VRP", day, time=60)
    short, long = (_solve(bench, places, "VRP", day | {"minimise": "cost"}, time=seconds) for seconds in (60, 1200))
    for name, measured in {"`cost` alone": short, "the `cost` end of a front": front}.items():
        gap = 100 * (measured.ends[0] / long.ends[0] - 1)
        yield Verdict(f"100,000 orders, 60 s: {name}, above 20 minutes'", "2%", f"{gap:.2f}%", gap <= 2)
    megabytes = max(each.megabytes for each in (front, short, long))
    yield Verdict("100,000 orders: memory", "under 2 GB", f"{megabytes:.0f} MB", megabytes < 2000)
