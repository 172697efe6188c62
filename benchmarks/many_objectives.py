"""Fronts of three objectives and more."""

import statistics
import time
import tracemalloc
from collections.abc import Iterator
from typing import Any

import moocore
import numpy as np

import moco
from benchmarks import many_models as models
from benchmarks import rival_setups, rivals
from benchmarks.common import THREADS, Bench, Verdict
from moco.arrays import Floats
from moco.authoring import signs_of
from moco.compiler.binding import Binder
from moco_algorithms.exact.solver import Solver

SECONDS = 10
LONG_SECONDS = 600
PROOFS = ("AP_p-3_n-10_", "random_5D_20_1", "random_3D_50_1")
PROOF_SECONDS = 240


def _cases(bench: Bench, *folders: str) -> Iterator[tuple[str, moco.Problem, Floats | None]]:
    for folder in folders:
        for path in sorted((bench.data / "general" / folder).glob("*.*")):
            if bench.only in f"{folder}/{path.name}":
                problem, front = models.MODELS[folder].with_front(path)
                yield path.stem, problem, front


def hypervolumes(fronts: list[Floats], reference: Floats) -> list[float]:
    """Of minimised fronts, in percent of that of `reference`, which sets the scale."""
    low, span = reference.min(axis=0), np.ptp(reference, axis=0)
    *volumes, whole = (
        moocore.hypervolume((front - low) / span, ref=1.1) if len(front) else 0.0 for front in [*fronts, reference]
    )
    return [100 * volume / whole for volume in volumes]


def shares_of(result: moco.Result, exact: Floats) -> tuple[float, float]:
    """Of the exact front's points and of its hypervolume, in percent."""
    signs = signs_of(result.objectives)
    points = len(set(map(tuple, result.values.tolist())) & set(map(tuple, exact.tolist())))
    return 100 * points / len(exact), hypervolumes([result.values * signs], exact * signs)[0]


def _shares(bench: Bench, *folders: str) -> list[tuple[float, float]]:
    shares = []
    for name, problem, exact in _cases(bench, *folders):
        if exact is not None:
            shares.append(shares_of(bench.solve(problem, time=SECONDS), exact))
            print(f"{name:24} {shares[-1][0]:6.2f}% of {len(exact):6,} points, {shares[-1][1]:8.4f}% of the volume")
    return shares


def fronts(bench: Bench) -> Iterator[Verdict]:
    if shares := _shares(bench, "mokp", "moap"):
        points, volumes = zip(*shares, strict=True)
        mean = statistics.mean(points)
        measured = f"mean {mean:.1f}%, worst {min(points):.1f}%; worst {min(volumes):.3f}%"
        met = mean >= 95 and min(points) >= 70 and min(volumes) >= 99.9
        yield Verdict("mokp and moap", "95% of the points, 70% on each; 99.9% of the hypervolume", measured, met)
    if shares := _shares(bench, "mouflp", "mqap"):
        worst = min(points for points, _ in shares)
        yield Verdict("mouflp and mqap", "99% of the points", f"worst {worst:.1f}%", worst >= 99)


def made_assignment() -> moco.Problem:
    """As Kirlik and Sayin make theirs."""
    return models.Assignment(np.random.default_rng(50).integers(1, 21, (3, 50, 50)))


def long_run(bench: Bench) -> Iterator[Verdict]:
    problem = made_assignment()
    reference = bench.solve(problem, time=LONG_SECONDS, seed=bench.seed + 1).values
    points, volume = shares_of(bench.solve(problem, time=SECONDS), reference)
    measured = f"{volume:.3f}%, and {points:.0f}% of its {len(reference):,} points"
    yield Verdict("an assignment of 50", "99.5% of the hypervolume of a 10-minute run", measured, volume >= 99.5)


def beside_pymoo(bench: Bench) -> Iterator[Verdict]:
    """The scale is that of the exact front, or else of all that the three have found. Only pymoo gets starts."""
    rows = []
    for name, problem, exact in _cases(bench, *models.MODELS):
        signs = signs_of(problem.objectives)
        found = [bench.solve(problem, time=SECONDS, threads=1).values * signs]
        started = time.perf_counter()
        starts = rival_setups.starting_solutions(problem, rivals.directions_for(len(signs)), bench.seed)
        seconds = SECONDS - (time.perf_counter() - started)
        for algorithm in ("nsga3", "moead"):
            tasks = rivals.Task.each_of(problem, rival_setups.evaluation_in_numpy(problem), starts)
            found += [rivals.pymoo(task, seconds, bench.seed, algorithm) for task in tasks]
        best = moocore.filter_dominated(np.vstack(found)) if exact is None else exact * signs
        ours, *theirs = hypervolumes(found, best)
        rows.append([ours, *np.reshape(theirs, (2, -1)).max(axis=1)])
        print(f"{name:24} moco {rows[-1][0]:8.3f}%, NSGA-III {rows[-1][1]:8.3f}%, MOEA/D {rows[-1][2]:8.3f}%")
    ahead = sum(ours > max(theirs) + 1e-9 for ours, *theirs in rows)
    level = sum(min(ours, max(theirs)) >= 100 - 1e-9 for ours, *theirs in rows)
    means = ", ".join(f"{mean:.2f}%" for mean in np.mean(rows, axis=0))
    measured = f"larger on {ahead} of {len(rows)}, both complete on {level}; means {means}"
    yield Verdict(
        "beside pymoo's NSGA-III and MOEA/D", "a larger hypervolume on each", measured, ahead + level == len(rows)
    )


def methods(bench: Bench) -> Iterator[Verdict]:
    """Each algorithm, for reference."""
    for name, problem, exact in _cases(bench, "mokp", "moap"):
        if exact is not None and name in ("random_3D_100_1", "random_6D_20_1", "AP_p-3_n-30_ins-1"):
            for algorithm in ("auto", "pls", "vns", "sa", "moead", "nsga3", "ga"):
                points, volume = shares_of(bench.solve(problem, algorithm=algorithm, time=2), exact)
                print(f"{name:24} {algorithm:6} {volume:7.2f}% of the hypervolume, {points:5.1f}% of the points")
    yield from ()


class _Offers(moco.State):
    def __init__(self, points: Floats) -> None:
        self.points = points
        self.archive = moco.Archive(points.shape[1], 100)

    @moco.kernel
    def offer(self, first: int, last: int) -> None:
        for row in range(first, last):
            if self.archive.wants(self.points[row], 0.0):
                slot = self.archive.add(self.points[row], 0.0)
                self.archive.solutions[slot, :] = row


def _seconds_for_an_offer(objectives: int, size: int) -> float:
    """To an archive of points on a sphere. Half of the offers enter, and the others lie up to 5% behind."""
    rng = np.random.default_rng(1)
    offers = size // 10
    points = np.abs(rng.normal(size=(size + offers, objectives)))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    points[size::2] = points[: offers // 2] * rng.uniform(1, 1.05, (offers // 2, 1))
    times = []
    for _ in range(5):
        offer = Binder().bind(_Offers(points), _Offers.offer, int, int)
        offer(0, size)
        started = time.perf_counter()
        offer(size, size + offers)
        times.append((time.perf_counter() - started) / offers)
    return min(times)


def _megabytes_of_a_full_archive() -> float:
    """All that it allocates, whether or not the pages are ever used."""
    tracemalloc.start()
    offers = _Offers(np.random.default_rng(1).dirichlet(np.ones(5), 100_000))
    Binder().bind(offers, _Offers.offer, int, int)(0, 100_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6 if offers.archive.size == 100_000 else np.inf


def archive(bench: Bench) -> Iterator[Verdict]:
    for objectives in (3, 5, 8):
        times = [1e6 * _seconds_for_an_offer(objectives, size) for size in (900, 9000, 90_000)]
        measured = ", ".join(f"{each:.2f}" for each in times) + " microseconds"
        growth = max(times[1] / times[0], times[2] / times[1])
        print(f"{objectives} objectives: {measured}")
        if objectives < 8:
            target = f"an offer to 900, 9,000 and 90,000 points of {objectives} objectives"
            yield Verdict(target, "at most 2.5 times for each step", f"{measured}: {growth:.1f} times", growth <= 2.5)
    megabytes = _megabytes_of_a_full_archive()
    yield Verdict(
        "100,000 points of 5 objectives, each with 100 numbers", "under 200 MB", f"{megabytes:.0f} MB", megabytes < 200
    )


def plain_python(bench: Bench) -> Iterator[Verdict]:
    """20,000 evaluations of an assignment of 30."""

    def seconds(objectives: int) -> float:
        problem = models.PlainAssignment(np.random.default_rng(1).integers(1, 100, (objectives, 30, 30)))
        started = time.process_time()
        bench.solve(problem, evaluations=20_000, threads=1)
        return time.process_time() - started

    two, five = (min(seconds(objectives) for _ in range(3)) for objectives in (2, 5))
    measured = f"{five:.1f} s against {two:.1f} s"
    yield Verdict("plain Python, five objectives against two", "at most twice as long", measured, five <= 2 * two)


def proofs(bench: Bench) -> Iterator[Verdict]:
    solves: list[None] = []
    answer = Solver.answer

    def counted(*arguments: Any) -> None:
        solves.append(None)
        answer(*arguments)

    Solver.answer = counted  # type: ignore[method-assign, assignment]
    for name, problem, exact in _cases(bench, "moap", "mokp"):
        if exact is not None and name.startswith(PROOFS):
            solves.clear()
            result = bench.solve(problem, algorithm="exact", time=PROOF_SECONDS, threads=THREADS)
            is_complete = result.status == "optimal" and sorted(result.values.tolist()) == sorted(exact.tolist())
            each = len(solves) / len(result.values)
            measured = f"{result.status}, {len(result.values)} points in {result.seconds:.0f} s, {each:.1f} solves each"
            met = is_complete and (len(problem.objectives) > 3 or each <= 3.3)
            yield Verdict(f"exact, {name}", f"the complete front within {PROOF_SECONDS} s", measured, met)
    Solver.answer = answer  # type: ignore[method-assign]
