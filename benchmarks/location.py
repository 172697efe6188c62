"""How good the results of the location problems are."""

import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import THREADS, Bench, Verdict, hypervolume_share
from moco import Result
from moco.cli.problem_flags import parse_problem_call
from moco_problems import MOSCP, QueueCover, Terminals

SECONDS_FOR_A_BOUND = 60
# Reports the peak memory of a command, in kilobytes.
_MEASURING = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


def _read(bench: Bench, case: dict[str, str]) -> Any:
    return parse_problem_call(
        [case["problem"], str(bench.data / case["file"]), *case["options"].split()], [], [], "read"
    ).make()


def _shortfall(case: dict[str, str], found: float) -> float:
    """In percent of the listed value, which is maximised."""
    gap = 100 * (1 - found / float(case["value"]))
    print(f"{Path(case['file']).name[:20]:20} {case['options'][:56]:56} {found:12.4f} {gap:+7.3f}%", flush=True)
    return gap


def cover_fronts(bench: Bench) -> Iterator[Verdict]:
    complete = []
    for name in bench.chosen(("cover10", "cover30", "cover50")):
        exact = np.loadtxt(bench.data / f"made/fronts/{name}.txt")
        for seed in range(bench.seed, bench.seed + 5):
            found = bench.solve(MOSCP.read(bench.data / f"made/{name}.json"), time=1, seed=seed).values
            complete.append(np.array_equal(found, exact))
            print(f"{name}, seed {seed}: {len(found)} points, {'exact' if complete[-1] else 'NOT exact'}", flush=True)
    if complete:
        measured = f"{sum(complete)} of {len(complete)} runs"
        yield Verdict("cover10, 30 and 50, 1 s", "the complete exact front", measured, all(complete))


def most_covered(bench: Bench) -> Iterator[Verdict]:
    cases = bench.cases("sjc/", "moscp") + bench.cases("sf/", "moscp")
    if gaps := [_shortfall(case, bench.solve(_read(bench, case), time=5).values[-1, 1]) for case in cases]:
        yield Verdict("sjc and sf, 5 s", "the optimum", f"{gaps.count(0)} of {len(gaps)} cases", not any(gaps))


def full_cover(bench: Bench) -> Iterator[Verdict]:
    """The end of one run for the whole front."""
    gaps = []
    for case in bench.cases("scp/", "moscp"):
        problem = _read(bench, case)
        values = bench.solve(problem, time=10).values
        gaps.append(
            100 * (values[-1, 0] / float(case["value"]) - 1) if values[-1, 1] == problem.weights.sum() else np.inf
        )
        print(f"{case['file']:20} {len(values):4} points, cost {values[-1, 0]:5.0f} {gaps[-1]:+6.2f}%", flush=True)
    if gaps:
        measured = f"{gaps.count(0)} of {len(gaps)} files optimal; worst {max(gaps):.2f}%"
        yield Verdict("scp, the full-cover end, 10 s", "within 1%", measured, max(gaps) <= 1)


def two_costs(bench: Bench) -> Iterator[Verdict]:
    volumes, points = [], []
    for name in bench.chosen(sorted(path.stem for path in (bench.data / "biscp").glob("*.dat"))):
        exact = np.loadtxt(bench.data / f"biscp/fronts/{name}.txt")
        found = bench.solve(MOSCP.read(bench.data / f"biscp/{name}.dat"), time=10).values
        volumes.append(hypervolume_share(found, exact))
        points.append(100 * len(set(map(tuple, found)) & set(map(tuple, exact))) / len(exact))
        print(
            f"{name:10} {volumes[-1]:8.3f}% of the hypervolume, {points[-1]:5.1f}% of {len(exact)} points", flush=True
        )
    if volumes:
        measured = f"at worst {min(volumes):.3f}% and {min(points):.1f}%, over {len(volumes)} files"
        wanted = "99.9% of the hypervolume, 80% of the points"
        yield Verdict("biscp, 10 s", wanted, measured, min(volumes) >= 99.9 and min(points) >= 80)


def terminals(bench: Bench) -> Iterator[Verdict]:
    cases = bench.cases("", "terminals")
    if gaps := [_shortfall(case, bench.solve(_read(bench, case), time=5).values[0, 0]) for case in cases]:
        measured = f"at worst {max(gaps):.4f}%, over {len(gaps)} cases"
        yield Verdict("terminals400 and Madison, 5 s", "within 0.1%", measured, max(gaps) <= 0.1)


def fuzzy_queues(bench: Bench) -> Iterator[Verdict]:
    for case in bench.cases("made/", "queue-cover"):
        values = bench.solve(_read(bench, case), time=10).values
        best, name = values.sum(axis=1).max(), Path(case["file"]).stem
        _shortfall(case, best)
        measured = f"{best:.4f}, on a front of {len(values)} points"
        yield Verdict(f"{name}, the best sum, 10 s", case["value"], measured, best >= float(case["value"]) - 1e-4)


def crisp_queues(bench: Bench) -> Iterator[Verdict]:
    gaps = []
    for case in bench.cases("queue/", "queue-cover"):
        given = {name: float(value) for name, value in re.findall(r"(\w+)=([\d.]+)", case["options"])}
        problem = QueueCover.read(
            bench.data / case["file"],
            sites=int(given["p"]),
            rate=given["f"],
            service_rate=given["mu"],
            confidence=given["alpha"],
            max_queue=int(given["b"]) if "b" in given else None,
            max_wait=given.get("tau"),
        )
        gaps.append(_shortfall(case, bench.solve(problem, time=5).values[0, 0]))
    if gaps:
        measured = f"{sum(gap <= 0 for gap in gaps)} of {len(gaps)} cases"
        yield Verdict("the crisp queue cases, 5 s", "the listed value", measured, max(gaps) <= 0)


def many_customers(bench: Bench) -> Iterator[Verdict]:
    """Through the command line, with the result saved. All 50,000 places are candidates, unless a count is given."""
    cases = [
        ("moscp", None, "--radius 10"),
        ("moscp", None, "--radius 25"),
        ("moscp", None, "--radius 100 --max-sites 30"),
        ("moscp", 2000, "--radius 30"),
        ("terminals", None, "--sites 100 --r1 5 --r2 15"),
        ("terminals", None, "--sites 50 --r1 20 --r2 50 --fade 50"),
        ("terminals", 1000, "--max-sites 200 --r1 20 --r2 40 --fade 20 --ranking kerre"),
    ]
    peaks, overruns, extras = [], [], []
    with tempfile.TemporaryDirectory() as folder:
        table, out = Path(folder, "places.csv"), Path(folder, "result.json")
        for name, candidates, options in cases:
            generate: Any = MOSCP.generate if name == "moscp" else Terminals.generate
            table.write_text(generate(**{"customers" if name == "moscp" else "stops": 50_000}, candidates=candidates))
            command = [sys.executable, "-m", "moco", "solve", name, str(table), *options.split(), "--quiet"]
            command += ["--threads", str(THREADS), "--seed", str(bench.seed), "--out", str(out)]
            subprocess.run([*command, "--time", "0.2"], check=True, stdout=subprocess.DEVNULL)
            started = time.perf_counter()
            measuring = [sys.executable, "-c", _MEASURING, *command, "--time", "10"]
            peaks.append(int(subprocess.run(measuring, check=True, stdout=subprocess.PIPE).stdout) / 1024)
            extras.append(time.perf_counter() - started - 10)
            result = json.loads(out.read_text())
            overruns.append(10 * result["seconds"] - 100)
            print(
                f"{name:9} {options:58} {peaks[-1]:4.0f} MB, {overruns[-1]:+.1f}%, {extras[-1]:.1f} s more, "
                f"{len(result['front'])} points, the last {result['front'][-1]['values']}",
                flush=True,
            )
    measured = f"at most {max(peaks):.0f} MB, {max(overruns):.1f}% over, and {max(extras):.1f} s to read and write"
    yield Verdict(
        "50,000 customers, 10 s", "under 1 GB, the budget kept", measured, max(peaks) < 1000 and max(overruns) < 5
    )


def large_saves(bench: Bench) -> Iterator[Verdict]:
    """Fronts of up to 200 terminals, whose plans each assign nearly every stop."""
    with tempfile.TemporaryDirectory() as folder:
        table, out = Path(folder, "stops.csv"), Path(folder, "result.json")
        for stops in (2000, 20_000, 50_000):
            table.write_text(Terminals.generate(stops=stops))
            result = bench.solve(Terminals.read(table, max_sites=200, r1=20, r2=40, fade=20), time=3)
            started = time.perf_counter()
            result.save(out)
            saved = time.perf_counter()
            loaded = Result.load(out)
            saving, loading, size = saved - started, time.perf_counter() - saved, out.stat().st_size / 1e6
            measured = f"{len(result.values)} plans: {saving:.2f} s, {size:.1f} MB; {loading:.2f} s to load"
            print(f"{stops:6} stops, {measured}", flush=True)
            if stops == 20_000:
                is_met = saving < 1 and size < 5 and loaded.solutions == result.solutions
                yield Verdict("saving a front of 20,000 stops", "under 1 s and 5 MB", measured, is_met)


def _random_graph(nodes: int, sites: int) -> str:
    """As Beasley made his: a ring and random edges, with lengths from 1 to 100 and a fiftieth of n squared in all."""
    rng = np.random.default_rng(1000 * nodes + sites)
    ring = np.column_stack([np.arange(nodes), np.roll(np.arange(nodes), -1)])
    ends = 1 + np.vstack([ring, rng.integers(nodes, size=(nodes**2 // 50 - nodes, 2))])
    edges = [f"{first} {second} {rng.integers(1, 101)}" for first, second in ends.tolist()]
    return "\n".join([f"{nodes} {len(edges)} {sites}", *edges, ""])


def _median_bound(lengths: Any, sites: int, reaches: Any) -> float:
    """A bound on the total distance, by a MILP in which each customer's distances are cut off at its reach.

    A variable says that no site is open within some distance of a customer."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array, eye_array, hstack, vstack

    within, rises = [], []
    for column, reach in zip(lengths.T, reaches, strict=True):
        levels = np.unique(np.minimum(column, reach))
        within.append(csr_array(column <= levels[:-1, None]))
        rises.append(np.diff(levels))
    steps = np.concatenate(rises)
    is_site = np.arange(len(lengths) + len(steps)) < len(lengths)
    covering = LinearConstraint(hstack([vstack(within), eye_array(len(steps))]), 1, np.inf)
    found = milp(
        np.append(np.zeros(len(lengths)), steps),
        integrality=is_site,
        bounds=Bounds(0, 1),
        constraints=[covering, LinearConstraint(is_site[None], sites, sites)],
        options={"time_limit": SECONDS_FOR_A_BOUND, "mip_rel_gap": 0},
    )
    return float(np.ceil((found.mip_dual_bound or 0) - 1e-6))


def medians(bench: Bench) -> Iterator[Verdict]:
    """OR-Library's files against their optima, and larger ones of the same kind against a bound."""
    gaps = []
    for case in bench.cases("pmed/", "p-median (for a plugin)"):
        total = bench.solve(MOSCP.read(bench.data / case["file"]), time=10).solutions[0]["total_distance"]
        gaps.append(100 * (total / float(case["value"]) - 1))
        print(f"{case['file']:20} {total:6.0f} {gaps[-1]:+6.3f}%", flush=True)
    if gaps:
        measured = f"{gaps.count(0)} of {len(gaps)} files optimal; worst {max(gaps):.3f}%"
        yield Verdict("pmed, 10 s", "within 0.1%", measured, max(gaps) <= 0.1)
    gaps = []
    with tempfile.TemporaryDirectory() as folder:
        for name in bench.chosen(("400x133", "500x100", "600x200", "700x140", "800x80", "900x90", "900x200")):
            nodes, sites = map(int, name.split("x"))
            Path(folder, name).write_text(_random_graph(nodes, sites))
            problem = MOSCP.read(Path(folder, name))
            lengths = problem.coverage.distances.matrix
            [plan] = bench.solve(problem, time=10).solutions
            nearest = np.sort(lengths[[int(site) - 1 for site in plan["sites"]]], axis=0)
            bound = _median_bound(lengths, sites, nearest[2])
            gaps.append(100 * (nearest[0].sum() / bound - 1) if bound else np.inf)
            print(f"{name:20} {nearest[0].sum():6.0f} {gaps[-1]:+6.3f}% from the bound {bound:.0f}", flush=True)
    if gaps:
        measured = f"{gaps.count(0)} of {len(gaps)} graphs optimal; worst {max(gaps):.3f}%"
        yield Verdict("made pmed graphs, 10 s", "within 0.1% of a bound", measured, max(gaps) <= 0.1)
