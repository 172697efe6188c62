"""How good the fronts of routing are."""

import math
from collections.abc import Iterator

import moocore
import numpy as np

from benchmarks.common import Bench, Verdict, hypervolume_share
from benchmarks.keeping import keep_if_best
from moco import Result
from moco_problems import MDMTSP

SECONDS = 10
CAPPED_RUNS = 10
MIDDLE_FILES = (
    "mtsp/rand100_5.txt",
    "mtsp/kroa200_5.txt",
    "mdmtsp/MS3d.txt",
    "mdmtsp/MS15d.txt",
    "mtsp/lin318_3.txt",
    "mdmtsp/MS9d.txt",
    "mdmtsp/MS41d.txt",
)


def _gap(bench: Bench, file: str, problem: MDMTSP, result: Result, objective: str, record: float) -> float:
    """In percent. It is printed, and a plan that beats the record is kept."""
    values = result.values[:, [each.name for each in result.objectives].index(objective)]
    gap = float(100 * (values.min() / record - 1))
    print(
        f"{file:24} {objective:8} {values.min():12.4f} {gap:+6.2f}% {len(values):4} points {result.status}", flush=True
    )
    if gap < 0 and not file.startswith("tsplib"):
        rows = {stop: row for row, stop in enumerate(problem.stop_ids, len(problem.depot_ids))}
        routes = [
            [list(problem.depot_ids).index(route["depot"]), *(rows[stop] for stop in route["stops"])]
            for route in result.solutions[int(values.argmin())]["routes"]
        ]
        keep_if_best(bench.data, file, objective, record, routes)
    return gap


def _verdict(target: str, gaps: list[float], mean: float, worst: float = math.inf) -> Iterator[Verdict]:
    if gaps:
        wanted = f"within {mean}% on average" + (f", none above {worst}%" if worst < math.inf else "")
        measured = f"{np.mean(gaps):.2f}% over {len(gaps)} files; worst {max(gaps):.2f}%"
        yield Verdict(target, wanted, measured, bool(np.mean(gaps) <= mean and max(gaps) <= worst))


def _files(bench: Bench, folder: str, cities: range) -> Iterator[tuple[str, MDMTSP, dict[str, float]]]:
    for file, records in bench.records(folder).items():
        problem = bench.read(file)
        if problem.encoding.stops + 1 in cities:
            yield file, problem, records


def ends(bench: Bench) -> Iterator[Verdict]:
    """One run for the whole front; the gap of each end that has a record."""
    for folder in ("mtsp", "mdmtsp"):
        gaps: dict[str, list[float]] = {"total": [], "longest": []}
        for file, problem, records in _files(bench, folder, range(533)):
            result = bench.solve(problem, time=SECONDS)
            for objective, record in records.items():
                gaps[objective].append(_gap(bench, file, problem, result, objective, record))
        for objective, found in gaps.items():
            yield from _verdict(f"{folder}, the `{objective}` end, 10 s", found, 0.4)


def _gaps_of_longest(bench: Bench, folder: str, cities: range, seconds: float) -> list[float]:
    return [
        _gap(bench, file, problem, bench.solve(problem, objective="longest", time=seconds), "longest", best["longest"])
        for file, problem, best in _files(bench, folder, cities)
    ]


def longest(bench: Bench) -> Iterator[Verdict]:
    for folder in ("mtsp", "mdmtsp"):
        gaps = _gaps_of_longest(bench, folder, range(1201), SECONDS)
        yield from _verdict(f"{folder} up to 1,200 cities, `longest`, 10 s", gaps, 0.2, 1.5)


def large(bench: Bench) -> Iterator[Verdict]:
    gaps = _gaps_of_longest(bench, "mtsp", range(1000, 6001), 60)
    yield from _verdict("1,000 to 6,000 cities, `longest`, 60 s", gaps, 1.5)


def capped(bench: Bench) -> Iterator[Verdict]:
    """pr76 is not in the target: unlike the others, its listed value has no published plan."""
    gaps = []
    for case in bench.cases("tsplib/pr", "mdmtsp"):
        file, options = case["file"], case["options"].split()
        if "--max-stops" in options and file != "tsplib/pr76.tsp":
            problem = bench.read(file, salesmen=int(options[1]), max_stops=int(options[3]))
            result = bench.solve(problem, objective="total", time=SECONDS)
            gaps.append(_gap(bench, file, problem, result, "total", float(case["value"])))
    yield from _verdict("pr152 to pr1002 with `--max-stops`, `total`, 10 s", gaps, 0.5)


def middle(bench: Bench) -> Iterator[Verdict]:
    """One run against the pooled fronts of ten runs as long, each under its own cap on the length of a route."""
    shares, joint_shares = [], []
    for file in bench.chosen(MIDDLE_FILES):
        front = bench.solve(bench.read(file), time=SECONDS).values
        caps = np.geomspace(1.005 * front[:, 1].min(), 1.05 * front[:, 1].max(), CAPPED_RUNS)
        runs = [
            bench.solve(bench.read(file, max_length=cap), objective="total", time=SECONDS, seed=bench.seed + 1 + index)
            for index, cap in enumerate(caps)
        ]
        pool = moocore.filter_dominated(np.vstack([result.values for result in runs]))
        shares.append(hypervolume_share(front, pool))
        joint_shares.append(hypervolume_share(front, moocore.filter_dominated(np.vstack([pool, front]))))
        print(f"{file:24} {shares[-1]:7.2f}% of the pool, {joint_shares[-1]:7.2f}% of both together", flush=True)
    if shares:
        measured = f"{np.mean(shares):.1f}% over {len(shares)} files; worst {min(shares):.1f}%"
        measured += f" (with the run itself in the pool: {np.mean(joint_shares):.1f}%; worst {min(joint_shares):.1f}%)"
        yield Verdict("hypervolume between the ends, 10 s", "99% of the capped runs'", measured, min(shares) >= 99)


def exact_fronts(bench: Bench) -> Iterator[Verdict]:
    complete = []
    for name in bench.chosen(("robots10", "robots12")):
        exact = np.loadtxt(bench.data / f"made/fronts/{name}.txt")
        for seed in range(bench.seed, bench.seed + 5):
            found = bench.solve(bench.read(f"made/{name}.csv"), time=1, seed=seed).values
            complete.append(found.shape == exact.shape and np.allclose(found, exact, rtol=0, atol=1e-5))
            print(f"{name}, seed {seed}: {len(found)} points, {'exact' if complete[-1] else 'NOT exact'}", flush=True)
    if complete:
        measured = f"{sum(complete)} of {len(complete)} runs"
        yield Verdict("robots10 and robots12, 1 s", "the complete exact front", measured, all(complete))


def tsplib(bench: Bench) -> Iterator[Verdict]:
    gaps = []
    for file, records in bench.records("tsplib", "--salesmen 1").items():
        problem = bench.read(file)
        if problem.encoding.stops < 100:
            found = bench.solve(problem, time=1).values[0, 0]
            gaps.append(100 * (found / records["total"] - 1))
            print(f"{file:24} {found:10.0f} {gaps[-1]:+6.2f}%", flush=True)
    if gaps:
        measured = f"{gaps.count(0)} of {len(gaps)} files"
        yield Verdict("TSPLIB up to 100 cities, 1 s", "the published optimum", measured, not any(gaps))


def narrow_optimum(bench: Bench) -> Iterator[Verdict]:
    """Nearly every annealed tour of kroB100 ends at 22,199, which differs from the optimum in 17 edges."""
    problem = bench.read("tsplib/kroB100.tsp")
    found = sum(bench.solve(problem, time=1, seed=bench.seed + turn).values[0, 0] == 22_141 for turn in range(12))
    yield Verdict("kroB100, 1 s: the optimum", "11 of 12 seeds", f"{found} of 12", bool(found >= 11))
