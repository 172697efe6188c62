"""Very large routing inputs, each in a process of its own, from the file onwards."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.common import THREADS, Bench, Verdict

DEPOTS, SIDE = 50, 1000
# The length of a best tour through n uniform points in a unit square, over the root of n (Johnson and McGeoch).
TOUR_CONSTANT = 0.7124

_SOLVING = """import time
started, first = time.perf_counter(), []
import json, re, sys, moco, moco_problems
def note(progress):
    if len(progress.values) and not first:
        first.append(time.perf_counter() - started)
seconds, seed, threads = map(int, sys.argv[2:])
result = moco.solve(moco_problems.MDMTSP.read(sys.argv[1]), time=seconds, seed=seed, threads=threads, callback=note)
result.save(sys.argv[1] + ".json")
# ru_maxrss would start from the parent's size.
megabytes = int(re.search("VmHWM:(.*)kB", open("/proc/self/status").read())[1]) / 1024
print(json.dumps([first[0], megabytes, time.perf_counter() - started - seconds, *result.values.min(axis=0)]))"""


def _solve(bench: Bench, stops: int, seconds: int) -> list[float]:
    """Seconds to the first plan, peak megabytes, and the gaps of the two ends in percent."""
    points = np.random.default_rng(bench.seed).uniform(0, SIDE, (stops + DEPOTS, 2))
    with tempfile.TemporaryDirectory() as folder:
        table, rows = Path(folder, "stops.csv"), np.arange(len(points))
        cells = np.column_stack([rows, points, rows < DEPOTS])
        np.savetxt(table, cells, "%d,%.4f,%.4f,%d", header="id,x,y,salesmen", comments="")
        command = [sys.executable, "-c", _SOLVING, str(table), *map(str, (seconds, bench.seed, THREADS))]
        first, megabytes, beyond, total, longest = json.loads(subprocess.check_output(command))
    gaps = 100 * (np.array([total, DEPOTS * longest]) / (TOUR_CONSTANT * SIDE * stops**0.5) - 1)
    print(
        f"{stops:9,} stops, {seconds} s: first plan at {first:.1f} s, {megabytes:.0f} MB, {beyond:.1f} s beyond the "
        f"budget, total {gaps[0]:+.2f}%, longest {gaps[1]:+.2f}%",
        flush=True,
    )
    return [first, megabytes, *gaps]


def many_stops(bench: Bench) -> Iterator[Verdict]:
    # Compiles, if need be.
    _solve(bench, 10_000, 10)
    small, (first, megabytes, total, longest), huge = (_solve(bench, 10**power, 60) for power in (4, 5, 6))
    target = "100,000 stops, 50 depots, 60 s"
    yield Verdict(f"{target}: memory", "under 2 GB", f"{megabytes:.0f} MB", megabytes < 2000)
    yield Verdict(f"{target}: first plan", "within 5 s", f"{first:.1f} s", first <= 5)
    yield Verdict(f"{target}: `total`", "within 6%", f"{total:.1f}%", total <= 6)
    yield Verdict(f"{target}: 50 x `longest`", "within 12%", f"{longest:.1f}%", longest <= 12)
    times, memory = (first / small[0], huge[0] / first), (megabytes / small[1], huge[1] / megabytes)
    measured = "first plan {:.1f} and {:.1f} times; memory {:.1f} and {:.1f} times".format(*times, *memory)
    yield Verdict("10,000 to 100,000 to 1,000,000 stops", "about ten times each", measured, max(times + memory) <= 12)
