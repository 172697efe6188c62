"""pymoo and DEAP as their users run them: their own algorithms and operators, on an evaluation in NumPy."""

import random
import time
from collections.abc import Callable
from typing import Any

import moocore
import numpy as np

import moco
from examples.knapsack import Knapsack
from examples.tsp import PlainTour
from moco.arrays import Floats
from moco.authoring import signs_of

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
    from pymoo.optimize import minimize
    from pymoo.termination.max_time import TimeBasedTermination

    from moco_algorithms.bridges.pymoo_parts import RowProblem

    algorithm = NSGA2(POPULATION, **_operators_for(moco.Binary(size) if is_binary else moco.Permutation(size)))
    started = time.perf_counter()
    theirs = RowProblem(size, 2, judge, {}, constrained=constrained)
    minimize(theirs, algorithm, TimeBasedTermination(seconds), seed=seed, copy_algorithm=False)
    return time.perf_counter() - started


def pymoo_by_directions(problem: Any, algorithm: str, seconds: float, seed: int) -> Floats:
    """The minimised front of all that "nsga3" or "moead" meets, with the operators that pymoo's guide gives each kind.

    MOEA/D takes no constraints, so for it an infeasible solution has values worse than any feasible one.
    """
    from pymoo.algorithms.moo.moead import MOEAD
    from pymoo.algorithms.moo.nsga3 import NSGA3
    from pymoo.optimize import minimize
    from pymoo.termination.max_time import TimeBasedTermination
    from pymoo.util.ref_dirs import get_reference_directions

    from moco_algorithms.bridges.pymoo_parts import RowProblem

    signs, feasible = signs_of(problem.objectives), []
    is_constrained = hasattr(problem, "violations")

    def judge(rows: Any) -> tuple[Floats, Floats]:
        rows = np.asarray(rows, np.int64)
        values = np.array([problem.evaluate(x) for x in rows]) * signs
        excess = np.maximum(rows @ problem.weight - problem.capacity, 0) if is_constrained else np.zeros(len(rows))
        feasible.append(values[excess == 0])
        return (np.where(excess[:, None], excess[:, None], values) if algorithm == "moead" else values), excess

    count = len(signs)
    directions = get_reference_directions("das-dennis", count, n_partitions={2: 99, 3: 12, 4: 7, 5: 5}.get(count, 4))
    method = (NSGA3 if algorithm == "nsga3" else MOEAD)(directions, **_operators_for(problem.encoding))
    theirs = RowProblem(problem.encoding.size, count, judge, {}, constrained=is_constrained and algorithm == "nsga3")
    if isinstance(problem.encoding, moco.Assignment):
        theirs.xl, theirs.xu = np.zeros(theirs.n_var), problem.encoding.choices - 1.0
    minimize(theirs, method, TimeBasedTermination(seconds), seed=seed, copy_algorithm=False)
    return np.asarray(moocore.filter_dominated(np.vstack(feasible)))


def _operators_for(encoding: moco.Encoding) -> dict[str, Any]:
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.crossover.ux import UniformCrossover
    from pymoo.operators.mutation.bitflip import BitflipMutation
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.mutation.pm import PM
    from pymoo.operators.repair.rounding import RoundingRepair
    from pymoo.operators.sampling.rnd import BinaryRandomSampling, IntegerRandomSampling, PermutationRandomSampling

    if isinstance(encoding, moco.Permutation):
        operators = PermutationRandomSampling(), OrderCrossover(), InversionMutation()
    elif isinstance(encoding, moco.Assignment):
        operators = IntegerRandomSampling(), UniformCrossover(), PM(1.0, eta=3.0, vtype=float, repair=RoundingRepair())
    else:
        operators = BinaryRandomSampling(), UniformCrossover(), BitflipMutation()
    return dict(zip(("sampling", "crossover", "mutation"), operators, strict=True))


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
