"""pymoo and DEAP with their own algorithms, and the operators that their manuals advise.

Every feasible point that they meet counts, as it does in moco's archive. Their own runs would keep only a population.
"""

import random
import time
from dataclasses import dataclass, field
from typing import Any

import moocore
import numpy as np

import moco
from benchmarks.rival_setups import Evaluation, Repair, repair_for
from moco.arrays import Floats, Ints

POPULATION = 100
CROSSOVER_CHANCE = 0.9


@dataclass
class Task:
    """A problem as a rival gets it. Random solutions fill up a population with too few `starts`."""

    encoding: moco.Encoding
    objectives: int
    evaluation: Evaluation
    repair: Repair | None = None
    starts: Ints | None = None
    evaluations: int = 0
    _feasible: list[Floats] = field(default_factory=list)

    @classmethod
    def of(cls, problem: moco.Problem, evaluation: Evaluation, starts: Ints | None = None) -> "Task":
        return cls(problem.encoding, len(problem.objectives), evaluation, repair_for(problem), starts)

    def evaluate(self, rows: Any) -> tuple[Floats, Floats]:
        values, violations = self.evaluation(np.asarray(rows, np.int64))
        self.evaluations += len(values)
        self._feasible.append(values[violations == 0])
        return values, violations

    def front(self) -> Floats:
        points = np.vstack(self._feasible)
        return np.asarray(moocore.filter_dominated(points)) if len(points) else points


def directions_for(objectives: int) -> Floats:
    """Das and Dennis's, about as many as a population has members."""
    from pymoo.util.ref_dirs import get_reference_directions

    partitions = {2: POPULATION - 1, 3: 12, 4: 7, 5: 5}.get(objectives, 4)
    return np.asarray(get_reference_directions("das-dennis", objectives, n_partitions=partitions))


def pymoo(task: Task, seconds: float, seed: int, algorithm: str = "nsga2") -> Floats:
    """The minimised front of "nsga2", "nsga3" or "moead". The last takes no constraints, so it needs a repair."""
    from pymoo.algorithms.moo.moead import MOEAD
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.algorithms.moo.nsga3 import NSGA3
    from pymoo.optimize import minimize
    from pymoo.termination.max_time import TimeBasedTermination

    from benchmarks.pymoo_operators import operators_for
    from moco_algorithms.bridges.pymoo_parts import RowProblem

    operators = operators_for(task.encoding, task.starts, task.repair)
    if algorithm == "nsga2":
        method = NSGA2(POPULATION, **operators)
    else:
        method = (NSGA3 if algorithm == "nsga3" else MOEAD)(directions_for(task.objectives), **operators)
    theirs = RowProblem(task.encoding.size, task.objectives, task.evaluate, {}, constrained=algorithm != "moead")
    if isinstance(task.encoding, moco.Assignment):
        theirs.xl, theirs.xu = np.zeros(theirs.n_var), task.encoding.choices - 1.0
    minimize(theirs, method, TimeBasedTermination(seconds), seed=seed, copy_algorithm=False)
    return task.front()


def deap(task: Task, seconds: float, seed: int) -> Floats:
    """Its NSGA-II, on bits or on a permutation. It takes no constraints, so it needs a repair."""
    from deap import base, tools

    size, is_binary = task.encoding.size, isinstance(task.encoding, moco.Binary)
    fitness = type("Fitness", (base.Fitness,), {"weights": (-1.0,) * task.objectives})
    individual = type("Individual", (list,), {})

    def evaluated(rows: list[list[int]]) -> list[Any]:
        repaired = task.repair(np.array(rows)) if task.repair else np.array(rows)
        people = [individual(row) for row in repaired.tolist()]
        for person, values in zip(people, task.evaluate(repaired)[0].tolist(), strict=True):
            person.fitness = fitness(values)
        return people

    random.seed(seed)
    deadline = time.perf_counter() + seconds
    rows = [] if task.starts is None else task.starts.tolist()
    while len(rows) < POPULATION:
        rows.append(random.choices((0, 1), k=size) if is_binary else random.sample(range(size), size))
    population = tools.selNSGA2(evaluated(rows), POPULATION)
    while time.perf_counter() < deadline:
        rows = [list(parent) for parent in tools.selTournamentDCD(population, POPULATION)]
        for first, second in zip(rows[::2], rows[1::2], strict=True):
            if random.random() < CROSSOVER_CHANCE:
                tools.cxUniform(first, second, 0.5) if is_binary else tools.cxOrdered(first, second)
        for row in rows:
            tools.mutFlipBit(row, 1 / size) if is_binary else tools.mutInversion(row)
        population = tools.selNSGA2(population + evaluated(rows), POPULATION, nd="log")
    return task.front()
