"""pymoo and DEAP as their users run them: their own NSGA-II and operators, on an evaluation in NumPy."""

import random
import time
from collections.abc import Callable
from typing import Any

import moocore
import numpy as np

from examples.knapsack import Knapsack
from examples.tsp import PlainTour
from moco.arrays import Floats

POPULATION = 100


class _Judge:
    """Evaluates a population at once. It keeps every point, as moco's archive does, which their runs would not."""

    def __init__(self, problem: Knapsack | PlainTour) -> None:
        self.problem = problem
        self.evaluations = 0
        self._feasible: list[Floats] = []

    def __call__(self, rows: Any) -> tuple[Floats, Floats]:
        problem, rows = self.problem, np.asarray(rows, np.int64)
        if isinstance(problem, Knapsack):
            values = -(rows @ problem.profit.T).astype(np.float64)
            excess = np.maximum(rows @ problem.weight.T - problem.capacity, 0).sum(axis=1)
        else:
            values, excess = problem.costs[np.roll(rows, 1, axis=1), rows].sum(axis=1), np.zeros(len(rows))
        self.evaluations += len(rows)
        self._feasible.append(values[excess == 0])
        return values, excess

    def front(self) -> Floats:
        points = np.vstack(self._feasible)
        return np.asarray(moocore.filter_dominated(points)) if len(points) else points


def pymoo(problem: Knapsack | PlainTour, seconds: float, seed: int) -> tuple[Floats, float]:
    """The minimised front, and the evaluations a second."""
    judge, is_binary = _Judge(problem), isinstance(problem, Knapsack)
    elapsed = run_nsga2(judge, problem.encoding.size, seconds, seed, is_binary=is_binary, constrained=is_binary)
    return judge.front(), judge.evaluations / elapsed


def run_nsga2(
    judge: Callable[[Any], tuple[Floats, Floats]],
    size: int,
    seconds: float,
    seed: int,
    *,
    is_binary: bool,
    constrained: bool,
) -> float:
    """pymoo's, on bits or on a permutation. Returns the seconds that it took."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.crossover.ux import UniformCrossover
    from pymoo.operators.mutation.bitflip import BitflipMutation
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import BinaryRandomSampling, PermutationRandomSampling
    from pymoo.optimize import minimize
    from pymoo.termination.max_time import TimeBasedTermination

    from moco_algorithms.bridges.pymoo_parts import RowProblem

    if is_binary:
        sampling, crossover, mutation = BinaryRandomSampling(), UniformCrossover(), BitflipMutation()
    else:
        sampling, crossover, mutation = PermutationRandomSampling(), OrderCrossover(), InversionMutation()
    algorithm = NSGA2(POPULATION, sampling=sampling, crossover=crossover, mutation=mutation)
    started = time.perf_counter()
    theirs = RowProblem(size, 2, judge, {}, constrained=constrained)
    minimize(theirs, algorithm, TimeBasedTermination(seconds), seed=seed, copy_algorithm=False)
    return time.perf_counter() - started


def deap(problem: Knapsack | PlainTour, seconds: float, seed: int) -> Floats:
    from deap import base, tools

    judge, size, is_binary = _Judge(problem), problem.encoding.size, isinstance(problem, Knapsack)
    fitness = type("Fitness", (base.Fitness,), {"weights": (-1.0, -1.0)})
    individual = type("Individual", (list,), {})

    def evaluated(rows: list[list[int]]) -> list[Any]:
        people = [individual(row) for row in rows]
        for person, values, excess in zip(people, *judge(rows), strict=True):
            person.fitness = fitness((excess, excess) if excess else tuple(values))
        return people

    random.seed(seed)
    deadline = time.perf_counter() + seconds
    rows = [
        random.choices((0, 1), k=size) if is_binary else random.sample(range(size), size) for _ in range(POPULATION)
    ]
    population = tools.selNSGA2(evaluated(rows), POPULATION)
    while time.perf_counter() < deadline:
        rows = [list(parent) for parent in tools.selTournamentDCD(population, POPULATION)]
        for first, second in zip(rows[::2], rows[1::2], strict=True):
            if random.random() < 0.9:
                tools.cxUniform(first, second, 0.5) if is_binary else tools.cxOrdered(first, second)
        for row in rows:
            tools.mutFlipBit(row, 1 / size) if is_binary else tools.mutInversion(row)
        population = tools.selNSGA2(population + evaluated(rows), POPULATION)
    return judge.front()
