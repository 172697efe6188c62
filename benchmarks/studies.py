"""Studies and metrics: how they scale, and which algorithm suits which problem."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import moco
from benchmarks.common import Bench, Verdict
from benchmarks.general_models import QuadraticAssignment
from moco import metrics

EXAMPLES = Path(__file__).parents[1] / "examples"
SEEDS = 7
TUNING_EVALUATIONS = 20_000
GENERAL = ["auto", "lns", "sa", "vns", "pls", "memetic", "ga", "aco", "pymoo:nsga2"]


def _write_study(folder: Path, seeds: int, evaluations: int) -> Path:
    instance = f'[[instance]]\nproblem = "mdmtsp"\nfile = {json.dumps(str(EXAMPLES / "towns.csv"))}\n'
    algorithms = '[[algorithm]]\nname = "sa"\n[[algorithm]]\nname = "lns"\n'
    (folder / "study.toml").write_text(f"seeds = {seeds}\nevaluations = {evaluations}\n{instance}{algorithms}")
    return folder / "study.toml"


def _command(*words: object, cache: Path | None = None) -> tuple[float, float]:
    """The wall time, and the peak megabytes of the largest process."""
    started = time.perf_counter()
    environment = os.environ | ({} if cache is None else {"MOCO_CACHE_DIR": str(cache)})
    line = [sys.executable, "-m", "moco", *map(str, words)]
    child = subprocess.Popen(line, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = status
    if status:
        raise RuntimeError(f"{line} failed")
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def _column(out: Path, name: str) -> list[Any]:
    with closing(sqlite3.connect(out / "runs.sqlite")) as database:
        return [value for (value,) in database.execute(f"SELECT {name} FROM runs ORDER BY algorithm, seed")]


def workers(bench: Bench) -> Iterator[Verdict]:
    """Of the whole command, with its start and its report."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _command("compare", _write_study(folder, 1, 1000), "--out", folder / "warm")
        study = _write_study(folder, 20, 1_000_000)
        one, two = (_command("compare", study, "--out", folder / count, "--workers", count)[0] for count in "12")
        is_same = _column(folder / "1", "front") == _column(folder / "2", "front")
    measured = f"{one:.1f} s and {two:.1f} s: {one / two:.2f} times; {'the same' if is_same else 'DIFFERENT'} fronts"
    yield Verdict("2 workers against 1, 40 runs", "1.8 times, same fronts", measured, is_same and one / two >= 1.8)


def many_runs(bench: Bench) -> Iterator[Verdict]:
    """Overhead is all of one worker's wall time that is not in a run's budget."""
    peaks = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for runs in (2, 1000, 10_000):
            out = folder / str(runs)
            seconds, peak = _command("compare", _write_study(folder, runs // 2, 200), "--out", out, "--workers", 1)
            overhead, size = (seconds - sum(_column(out, "seconds"))) / runs, (out / "report.html").stat().st_size
            peaks.append(peak)
            print(f"{runs:6} runs: {1000 * overhead:.0f} ms each, {peak:.0f} MB, a page of {size:,} bytes", flush=True)
    yield Verdict("10,000 short runs: overhead", "under 50 ms a run", f"{1000 * overhead:.0f} ms", overhead < 0.05)
    measured = f"{peaks[1]:.0f} MB for 1,000 runs, {peaks[2]:.0f} MB for 10,000"
    yield Verdict("10,000 short runs: memory", "flat", measured, peaks[2] < 1.25 * peaks[1])
    yield Verdict("10,000 short runs: the page", "opens quickly", f"{size / 1e6:.2f} MB", size < 5e6)


def example(bench: Bench) -> Iterator[Verdict]:
    with tempfile.TemporaryDirectory() as name:
        seconds, _ = _command("compare", EXAMPLES / "study.toml", "--out", Path(name, "out"), cache=Path(name, "cache"))
    yield Verdict("the example study, no cache", "under 120 s", f"{seconds:.0f} s", seconds < 120)


def tuning(bench: Bench) -> Iterator[Verdict]:
    """Every setting of `ga` over its default range, trained on three QAPLIB instances and tested on two others."""
    held_out = {"nug30": False, "sko100a": False, "tai100b": False, "tai50a": True, "tho150": True}
    instances = [
        {"problem": QuadraticAssignment.read(bench.data / "general/qap" / f"{name}.txt"), "label": name, "test": test}
        for name, test in held_out.items()
    ]
    table = {"algorithm": "ga", "trials": 60, "seed": bench.seed}
    study = {"seeds": 5, "evaluations": TUNING_EVALUATIONS, "instance": instances, "tune": table}
    with tempfile.TemporaryDirectory() as folder:
        result = moco.tune(study, folder, quiet=True)
        medians = result.test.runs.groupby(["instance", "algorithm"]).best_cost.median().unstack()
    trials = result.trials
    print(result.settings, f"{trials.pruned.sum()} trials pruned, {trials.runs.sum()} runs", result.verdict, sep="\n")
    gains = ", ".join(f"{name} {gain:+.1%}" for name, gain in (medians.tuned / medians.defaults - 1).items())
    measured = f"median cost on {gains}; p = {result.p:.2g}"
    yield Verdict("`ga` tuned on QAP, 60 trials", "a significant gain", measured, result.is_significant)


def large_fronts(bench: Bench) -> Iterator[Verdict]:
    """Points on two spheres, none dominated. Distances are hardest to find where, as here, many are nearly equal."""
    for count in (2, 3):
        points = np.abs(np.random.default_rng(bench.seed).normal(size=(2, 100_000, count)))
        front, reference = points / np.linalg.norm(points, axis=2, keepdims=True) * [[[1.05]], [[1.0]]]
        pairs = [metrics.gd, metrics.igd, metrics.igd_plus, metrics.epsilon, metrics.spread, metrics.set_coverage]
        calls: list[Callable[[], object]] = [
            partial(each, front, reference) for each in [*pairs, metrics.dominance_ratio]
        ]
        calls += [
            partial(each, front, [2] * count) for each in (metrics.hypervolume, metrics.hypervolume_contributions)
        ]
        calls += [partial(metrics.r2, front, [0] * count), partial(metrics.spacing, front)]
        slowest, together = max(map(_timed, calls)), _timed(partial(metrics.summary, [front], reference))
        with tempfile.TemporaryDirectory() as name:
            np.savetxt(file := Path(name, "front.txt"), front)
            whole, _ = _command("metrics", file, "--json")
        measured = f"the slowest {slowest:.2f} s, all {together:.2f} s; `moco metrics` on one file {whole:.2f} s"
        target = f"metrics of 100,000 points against 100,000, {count} objectives"
        yield Verdict(target, "under 2 s", measured, max(slowest, together, whole) < 2)


def _timed(call: Callable[[], object]) -> float:
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


def choice(bench: Bench) -> Iterator[Verdict]:
    """Whether any general algorithm beats `auto`. It leaves the studies' reports in build/choice."""
    for name, instances in _instances(bench.data.resolve()).items():
        if bench.only not in name:
            continue
        study = {"seeds": SEEDS, "time": 1, "solutions": False, "instance": instances, "algorithm": GENERAL}
        shutil.rmtree(folder := Path("build", "choice", name), ignore_errors=True)
        result = moco.compare(study, folder, quiet=True)
        shares = np.mean([_shares(result, label) for label in result.runs.instance.unique()], axis=0)
        print(f"| {name} | {' | '.join(f'{share:.1f}' for share in shares)} |")
        print(result.verdict, *result.notes, sep="\n", flush=True)
        beaten = result.tests.query("first == 'auto' and winner == second")
        rivals = [f"{row.winner} on {row.instance}" for row in beaten.itertuples()]
        yield Verdict(f"{name}: what beats `auto`", "nothing", ", ".join(rivals) or "nothing", not rivals)


def _shares(study: moco.StudyResult, instance: str) -> list[float]:
    """Each algorithm's median hypervolume, in percent of that of the best points of all runs, and on their scale."""
    is_maximised = [each.sense == "max" for each in study.objectives(instance)]
    fronts = [study.front(instance, algorithm, seed) for algorithm in GENERAL for seed in range(1, SEEDS + 1)]
    pooled = np.vstack(fronts)
    best, *others = metrics.summary([pooled, *fronts], pooled, maximise=is_maximised)
    volumes = np.reshape([each["hypervolume"] for each in others], (len(GENERAL), SEEDS))
    shares: list[float] = (100 * np.median(volumes, axis=1) / best["hypervolume"]).tolist()
    return shares


def _instances(data: Path) -> dict[str, list[dict[str, Any]]]:
    def files(problem: str, *names: str, **options: Any) -> list[dict[str, Any]]:
        return [{"problem": problem, "file": data / name, **options} for name in names]

    tours = [f"bitsp/{kind}{{}}100.tsp" for kind in ("kro", "random")]
    return {
        "mdmtsp": files("mdmtsp", "mtsp/mtsp100_5.txt", "mdmtsp/MS3d.txt", "mtsp/att532_10.txt"),
        "moscp": files("moscp", "made/cover50.json", "scp/scp41.txt", "biscp/2scp201A.dat"),
        "terminals": files("terminals", "made/terminals400.csv", max_sites=20, r1=500, r2=1000, level=0.6, fade=500)
        + files("terminals", str(EXAMPLES / "bus_stops.csv"), max_sites=12, r1=50, r2=100, fade=30),
        "queue-cover": files("queue-cover", "made/queue16.toml", "made/queue25.toml", str(EXAMPLES / "services.toml")),
        "tour": [
            entry
            for name in tours
            for entry in files(f"{EXAMPLES / 'tsp.py'}:Tour", name.format("A"), second=data / name.format("B"))
        ],
        "knapsack": files(f"{EXAMPLES / 'knapsack.py'}:Knapsack", "knapsack/knapsack.250.2", "knapsack/knapsack.100.3"),
        "flow shop": [{"problem": f"{EXAMPLES / 'flow_shop.py'}:FlowShop", "jobs": jobs} for jobs in (20, 50)],
    }
