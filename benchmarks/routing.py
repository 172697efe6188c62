"""How good the fronts of routing are."""

from collections.abc import Iterator

import moocore
import numpy as np

from benchmarks.common import Bench, Verdict, hypervolume_share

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


def ends(bench: Bench) -> Iterator[Verdict]:
    """One run for the whole front; the gap of each end that has a record."""
    gaps: dict[tuple[str, str], list[float]] = {}
    for folder in ("mtsp", "mdmtsp"):
        for file, records in bench.records(folder).items():
            problem = bench.read(file)
            if problem.encoding.stops >= 532:
                continue
            result = bench.solve(problem, time=SECONDS)
            line = f"{file:24} {len(result.values):4} points"
            for objective, found in zip(result.objectives, result.values.min(axis=0), strict=True):
                if objective.name in records:
                    gap = 100 * (found / records[objective.name] - 1)
                    gaps.setdefault((folder, objective.name), []).append(gap)
                    line += f"   {objective.name} {found:12.4f} {gap:+6.2f}%"
            print(line, flush=True)
    for (folder, name), found in gaps.items():
        measured = f"{np.mean(found):.2f}% over {len(found)} files; worst {max(found):.2f}%"
        yield Verdict(f"{folder}, the `{name}` end, 10 s", "within 1% on average", measured, bool(np.mean(found) <= 1))


def middle(bench: Bench) -> Iterator[Verdict]:
    """One run against the pooled fronts of ten runs as long, each under its own cap on the length of a route."""
    shares, joint_shares = [], []
    for file in bench.chosen(MIDDLE_FILES):
        front = bench.solve(bench.read(file), time=SECONDS).values
        caps = np.geomspace(1.005 * front[:, 1].min(), 1.05 * front[:, 1].max(), CAPPED_RUNS)
        capped = [
            bench.solve(bench.read(file, max_length=cap), objective="total", time=SECONDS, seed=bench.seed + 1 + index)
            for index, cap in enumerate(caps)
        ]
        pool = moocore.filter_dominated(np.vstack([result.values for result in capped]))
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
