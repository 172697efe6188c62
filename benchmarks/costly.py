"""A slow simulation as `evaluate`: what a few evaluations buy, and what more processes do."""

import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import moocore
import numpy as np

import moco
from benchmarks.common import THREADS, Bench, Verdict
from benchmarks.costly_models import MODELS, Simulated
from benchmarks.costly_rivals import optuna_default, pymoo_nsga2
from moco.arrays import Floats, Ints

BUDGETS = (300, 1000)
SEEDS = 10
# pymoo's own is 100. The best of these counts, for each problem and budget.
POPULATIONS = (20, 50, 100)
SLEEP_SECONDS = 0.05
SLEEPING_EVALUATIONS = 300

Fronts = dict[tuple[str, int], Floats]


def rivals_fronts(name: str, seed: int) -> Fronts:
    """By solver and budget."""
    model = MODELS[name]
    logs = {f"pymoo {size}": pymoo_nsga2(model, max(BUDGETS), seed, size) for size in POPULATIONS}
    logs["Optuna"] = optuna_default(model, max(BUDGETS), seed)
    return {
        (solver, budget): log[:budget][np.isfinite(log[:budget, 0])]
        for solver, log in logs.items()
        for budget in BUDGETS
    }


def all_fronts(name: str, seed: int) -> Fronts:
    ours = {budget: moco.solve(Simulated(MODELS[name]), evaluations=budget, seed=seed) for budget in BUDGETS}
    return rivals_fronts(name, seed) | {("auto", budget): result.values for budget, result in ours.items()}


def median_shares(runs: list[Fronts]) -> dict[tuple[str, int], float]:
    """Of the hypervolume of all runs together, in per cent."""
    best = moocore.filter_dominated(np.vstack([front for run in runs for front in run.values()]))

    def volume(front: Floats) -> float:
        return float(moocore.hypervolume((front - best.min(axis=0)) / np.ptp(best, axis=0), 1.1)) if len(front) else 0.0

    return {key: 100 * float(np.median([volume(run[key]) for run in runs])) / volume(best) for key in runs[0]}


def few_evaluations(bench: Bench) -> Iterator[Verdict]:
    wins: dict[int, list[bool]] = {budget: [] for budget in BUDGETS}
    with ProcessPoolExecutor(THREADS, get_context("fork")) as pool:
        for name in bench.chosen(MODELS):
            shares = median_shares(list(pool.map(all_fronts, [name] * SEEDS, range(bench.seed, bench.seed + SEEDS))))
            for budget in BUDGETS:
                ours, optuna = shares["auto", budget], shares["Optuna", budget]
                pymoo = max(shares[f"pymoo {size}", budget] for size in POPULATIONS)
                print(f"{name:16} {budget:5}: auto {ours:.1f}%, pymoo {pymoo:.1f}%, Optuna {optuna:.1f}%", flush=True)
                wins[budget].append(ours >= max(pymoo, optuna))
    for budget, won in wins.items():
        target = f"{budget:,} evaluations: the median hypervolume is at least pymoo's and Optuna's"
        yield Verdict(target, "5 of 6 problems", f"{sum(won)} of {len(won)}", sum(won) >= len(won) - 1)


class Sleeping(moco.Problem):
    objectives = (moco.minimise("weight"), moco.maximise("worth"))
    encoding = moco.Binary(30)
    table = np.random.default_rng(1).integers(1, 100, (2, 30))

    def evaluate(self, x: Ints) -> Ints:
        time.sleep(SLEEP_SECONDS)
        values: Ints = self.table @ x
        return values


def processes(bench: Bench) -> Iterator[Verdict]:
    """The whole call, with the start of the processes."""
    for algorithm in ("auto", "ga", "pymoo:nsga2"):
        moco.solve(Sleeping(), algorithm=algorithm, evaluations=1)
        seconds = []
        for count in (1, 4):
            started = time.perf_counter()
            moco.solve(
                Sleeping(), algorithm=algorithm, evaluations=SLEEPING_EVALUATIONS, seed=bench.seed, processes=count
            )
            seconds.append(time.perf_counter() - started)
        gain = seconds[0] / seconds[1]
        measured = f"{gain:.2f} times: {seconds[0]:.1f} s and {seconds[1]:.1f} s"
        yield Verdict(f"{algorithm}: four processes against one", "3.4 times as fast", measured, gain >= 3.4)
