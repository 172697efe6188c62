"""Problems that moco knows only as plugins, alone and beside pymoo and DEAP."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import moco
from benchmarks import rival_setups, rivals
from benchmarks.common import Bench, Verdict, hypervolume_share
from examples.flow_shop import FlowShop
from examples.knapsack import Knapsack
from examples.tsp import FastTour, PlainTour, Tour
from moco.arrays import Floats, Ints
from moco.authoring import signs_of

SECONDS = 10
SEEDS_OF_AN_ABLATION = 5


class TracedTour(PlainTour):
    @moco.incremental
    def evaluate(self, x: Ints) -> Any:
        return self.costs[np.roll(x, 1), x].sum(axis=0)


class PlainKnapsack(Knapsack):
    def evaluate(self, x: Ints) -> Any:
        return self.profit @ x

    def violation(self, x: Ints) -> Any:
        return (self.weight @ x - self.capacity).clip(0).sum()


def _tours(bench: Bench, step: type[PlainTour], name: str = "kro") -> tuple[PlainTour, Floats]:
    folder = bench.data / "bitsp"
    problem = step.read(folder / f"{name}A100.tsp", second=folder / f"{name}B100.tsp")
    return problem, np.loadtxt(folder / f"fronts/{name}AB100.txt")[:, -2:]


def _knapsack(bench: Bench, name: str = "250.2") -> tuple[Knapsack, Floats]:
    folder = bench.data / "knapsack"
    return Knapsack.read(folder / f"knapsack.{name}"), -np.loadtxt(folder / f"fronts/knapsack.{name}.pareto")


def _judge(label: str, minimised: Floats, exact: Floats) -> tuple[float, float]:
    """The shares of the exact front's hypervolume and of its points, in percent."""
    points = 100 * len(set(map(tuple, minimised)) & set(map(tuple, exact))) / len(exact)
    volume = hypervolume_share(minimised, exact) if len(minimised) else 0.0
    print(f"{label:58} {volume:8.3f}% of the hypervolume {points:6.1f}% of the points", flush=True)
    return volume, points


def _solve(bench: Bench, label: str, problem: moco.Problem, exact: Floats, **request: Any) -> tuple[float, float]:
    result = bench.solve(problem, time=SECONDS, **request)
    return _judge(label, result.values * signs_of(problem.objectives), exact)


def fronts(bench: Bench) -> Iterator[Verdict]:
    """The second instance of each kind has no target. It shows that the figures are not those of one file."""
    cases: list[tuple[str, moco.Problem, Floats, tuple[float, float] | None]] = [
        ("kroAB100, plain Python", *_tours(bench, PlainTour), None),
        ("kroAB100, `evaluate` as a kernel", *_tours(bench, Tour), (98, 0)),
        ("kroAB100, traced", *_tours(bench, TracedTour), None),
        ("kroAB100, its own moves", *_tours(bench, FastTour), (99.8, 30)),
        ("randomAB100, `evaluate` as a kernel", *_tours(bench, Tour, "random"), None),
        ("randomAB100, its own moves", *_tours(bench, FastTour, "random"), None),
        ("knapsack 250.2, `evaluate` and `violation`", *_knapsack(bench), (99.9, 60)),
        ("knapsack 100.2, `evaluate` and `violation`", *_knapsack(bench, "100.2"), None),
    ]
    for label, problem, exact, wanted in cases:
        if bench.only in label:
            volume, points = _solve(bench, label, problem, exact, threads=1 if "plain" in label else 2)
            if wanted:
                asked = f"{wanted[0]}% of the hypervolume" + f", {wanted[1]}% of the points" * bool(wanted[1])
                yield Verdict(
                    label, asked, f"{volume:.2f}%, {points:.0f}%", volume >= wanted[0] and points >= wanted[1]
                )


def beside_general_libraries(bench: Bench) -> Iterator[Verdict]:
    """One thread each, in pairs: the evaluation in NumPy or compiled, from random solutions or from the same starts."""
    tours, knapsack = _tours(bench, PlainTour), _knapsack(bench)
    plain_knapsack = PlainKnapsack(knapsack[0].profit, knapsack[0].weight, knapsack[0].capacity)
    cases: list[tuple[str, Any, Floats, Callable[[Any], rival_setups.Evaluation]]] = [
        ("kroAB100, in NumPy", *tours, rival_setups.evaluation_in_numpy),
        ("kroAB100, compiled", *_tours(bench, Tour), rival_setups.compiled_evaluation),
        ("knapsack 250.2, in NumPy", plain_knapsack, knapsack[1], rival_setups.evaluation_in_numpy),
        ("knapsack 250.2, compiled", *knapsack, rival_setups.compiled_evaluation),
    ]
    for (name, problem, exact, evaluation_of), is_seeded in itertools.product(cases, (False, True)):
        if bench.only not in name:
            continue
        label = f"{name}, {'constructed' if is_seeded else 'random'} starts"
        starts = rival_setups.starting_solutions(problem, rivals.directions_for(2), bench.seed) if is_seeded else None
        start = None if starts is None else starts.tolist()
        shares = {"moco": _solve(bench, f"{label}: moco", problem, exact, threads=1, start=start)}
        for library, run in (("pymoo", rivals.pymoo), ("DEAP", rivals.deap)):
            tasks = [task for _ in range(2) for task in rivals.Task.each_of(problem, evaluation_of(problem), starts)]
            # The repair costs time and diversity, so half of the runs go without it.
            for task in tasks[len(tasks) // 2 :]:
                task.repair = None
            shares[library] = max(
                _judge(f"{label}: {library}, {task}", run(task, SECONDS, bench.seed), exact) for task in tasks
            )
        measured = "; ".join(f"{library} {volume:.2f}%, {points:.0f}%" for library, (volume, points) in shares.items())
        yield Verdict(label, "the largest hypervolume", measured, shares["moco"] == max(shares.values()))


def methods(bench: Bench) -> Iterator[Verdict]:
    """Each algorithm in Pareto mode, for reference."""
    for name, (problem, exact) in (("kroAB100", _tours(bench, Tour)), ("knapsack 250.2", _knapsack(bench))):
        for algorithm in ("auto", "sa", "ga", "memetic", "aco", "vns", "pls", "lns", "tabu", "random"):
            result = bench.solve(problem, algorithm=algorithm, time=2)
            _judge(f"{name}, {algorithm}, 2 s", result.values * signs_of(problem.objectives), exact)
    yield from ()


def ga_speed(bench: Bench) -> Iterator[Verdict]:
    for name, (problem, _) in (("kroAB100", _tours(bench, Tour)), ("knapsack 250.2", _knapsack(bench))):
        result = bench.solve(problem, algorithm="ga", settings={"population": rivals.POPULATION}, time=3, threads=1)
        task = rivals.Task(problem.encoding, 2, rival_setups.compiled_evaluation(problem))
        rivals.pymoo(task, 3, bench.seed)
        ours, theirs = result.evaluations / result.seconds, task.evaluations / 3
        measured = f"{ours / theirs:.0f} times: {ours:,.0f} against {theirs:,.0f} a second"
        yield Verdict(
            f"`ga` against pymoo's NSGA-II, {name}", "30 times the evaluations", measured, ours >= 30 * theirs
        )


def ablations(bench: Bench) -> Iterator[Verdict]:
    """Met if every run without the part is worse than every run with it."""
    tours, knapsack = _tours(bench, Tour)[0], _knapsack(bench)[0]
    cases: list[tuple[str, dict[str, int], str, moco.Problem, str, int]] = [
        ("aco", {"alpha": 0}, "without pheromone, kroA100", tours, "first", 40_000),
        ("ga", {"crossover": 0}, "without crossover, knapsack 250.2", knapsack, "profit1", 40_000),
        (
            "sa",
            {"acceptance": 0},
            "without uphill moves, a 40 x 10 flow shop",
            FlowShop(40, 10),
            "flow_time",
            2_000_000,
        ),
        ("vns", {"shake": 0}, "without shaking, a 40 x 10 flow shop", FlowShop(40, 10), "flow_time", 2_000_000),
    ]
    for algorithm, removal, label, problem, objective, evaluations in cases:
        column = [each.name for each in problem.objectives].index(objective)
        request = {"algorithm": algorithm, "objective": objective, "evaluations": evaluations}
        seeds = range(bench.seed, bench.seed + SEEDS_OF_AN_ABLATION)
        whole, crippled = (
            np.array([_best(bench.solve(problem, settings=settings, seed=seed, **request), column) for seed in seeds])
            for settings in ({}, removal)
        )
        measured = f"{100 * (crippled.mean() - whole.mean()) / abs(whole.mean()):.1f}% worse in `{objective}`"
        print(f"{algorithm} {label}: {np.abs(whole)} against {np.abs(crippled)}", flush=True)
        yield Verdict(f"`{algorithm}` {label}", "measurably worse", measured, bool(crippled.min() > whole.max()))


def _best(result: moco.Result, column: int) -> float:
    return float((result.values * signs_of(result.objectives))[:, column].min())
