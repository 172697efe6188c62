"""A planner's day, on the workbooks that `made_days` writes."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import moco
from benchmarks.common import Bench, Verdict
from benchmarks.made_days import SEED, SHOPS, write_days
from moco_problems import VRP

DAYS = (SEED, SEED + 1, SEED + 2)
SHORT_RUNS = 5
MANY_SHOPS = 2000


def _made_days(bench: Bench, shops: int = SHOPS, seeds: tuple[int, ...] = DAYS) -> Iterator[Path]:
    """The first is that of the examples."""
    for name in bench.chosen(f"day-{seed}" for seed in seeds):
        with tempfile.TemporaryDirectory() as folder:
            write_days(Path(folder, name), shops, int(name.removeprefix("day-")))
            yield Path(folder, name)


def cheapest_plan(bench: Bench) -> Iterator[Verdict]:
    """The cheapest plan of a front of 5 s, against that of a front of 5 minutes."""
    for folder in _made_days(bench):
        problem = VRP.read(folder / "monday.xlsx")
        best = bench.solve(problem, time=300).values[0, 0]
        costs = [bench.solve(problem, time=5, seed=bench.seed + run).values[0, 0] for run in range(SHORT_RUNS)]
        gaps = 100 * (np.array(costs) / best - 1)
        print(f"{folder.name}: {best:.2f} in 5 minutes; in 5 s {gaps.round(2)}%", flush=True)
        measured = f"mean {gaps.mean():.2f}%, worst {gaps.max():.2f}%"
        yield Verdict(f"{folder.name}: the cheapest plan of 5 s", "0.5%", measured, bool(gaps.mean() <= 0.5))


def new_shops(bench: Bench) -> Iterator[Verdict]:
    """From Monday's recommended plan and from its cheapest, which has the least room."""
    fewest = []
    for folder in _made_days(bench, seeds=tuple(range(SEED, SEED + 5))):
        monday = bench.solve(VRP.read(folder / "monday.xlsx"), time=5)
        for row in (monday.recommended or 0, 0):
            problem = VRP.read(folder / "tuesday.xlsx", previous=monday.solutions[row], minimise="cost,changes")
            found = int(bench.solve(problem, time=5).values[:, 1].min())
            # With no stop free to move, a much longer search says whether the new shops have room at all.
            is_missed = found > 0 and bench.solve(_with_rounds_fixed(folder, monday, row), time=20).status == "feasible"
            print(f"{folder.name}, plan {row}: {found} changes{', and 0 is feasible' * is_missed}", flush=True)
            fewest.append((found, is_missed))
    none, missed = sum(found == 0 for found, _ in fewest), sum(is_missed for _, is_missed in fewest)
    measured = f"no change in {none} of {len(fewest)}; of the others, {missed} are known to allow that"
    yield Verdict("six new shops, 5 s", "no change where feasible", measured, missed == 0)


def _with_rounds_fixed(folder: Path, monday: moco.Result, row: int) -> VRP:
    stops = set(VRP.read(folder / "tuesday.xlsx").sketch().places.ids)
    routes = monday.solutions[row]["routes"]
    pins = {stop: route["vehicle"] for route in routes for stop in route["stops"] if stop in stops}
    return VRP.read(folder / "tuesday.xlsx", pin=pins, minimise="cost")


def large_exports(bench: Bench) -> Iterator[Verdict]:
    for folder in _made_days(bench, MANY_SHOPS, (SEED,)):
        result = bench.solve(VRP.read(folder / "monday.xlsx"), time=20)
        for name in ("plan.xlsx", "plan.html"):
            started = time.perf_counter()
            result.export(folder / name)
            seconds, megabytes = time.perf_counter() - started, (folder / name).stat().st_size / 1e6
            measured = f"{seconds:.1f} s, {megabytes:.1f} MB, of a front of {len(result.values)} plans"
            yield Verdict(f"{name}, 2,000 stops", "5 s, 10 MB", measured, seconds < 5 and megabytes < 10)
