"""pymoo and DEAP with their own algorithms, and the operators that their manuals advise where they have any.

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
# The libraries' usual one, and mutation alone, which is far better on tours. Each rival's better run counts.
CROSSOVER_CHANCES = (0.9, 0.0)


@dataclass
class Task:
    """A problem as a rival gets it. Random solutions fill up a population with too few `starts`."""

    encoding: moco.Encoding
    objectives: int
    evaluation: Evaluation
    repair: Repair | None = None
    starts: Ints | None = None
    crossover_chance: float = CROSSOVER_CHANCES[0]
    evaluations: int = 0
    _feasible: list[Floats] = field(default_factory=list)

    @classmethod
    def each_of(cls, problem: moco.Problem, evaluation: Evaluation, starts: Ints | None) -> list["Task"]:
        """One for each chance of a crossover, with the problem's repair."""
        count, repair = len(problem.objectives), repair_for(problem)
        return [cls(problem.encoding, count, evaluation, repair, starts, chance) for chance in CROSSOVER_CHANCES]

    def __str__(self) -> str:
        return f"crossover {self.crossover_chance:g}" + ", repair" * (self.repair is not None)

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
    from pymoo.algorithms.moo.moead import ParallelMOEAD
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.algorithms.moo.nsga3 import NSGA3
    from pymoo.optimize import minimize
    from pymoo.termination.max_time import TimeBasedTermination

    from benchmarks.pymoo_operators import operators_for
    from moco_algorithms.bridges.pymoo_parts import RowProblem

    operators = operators_for(task.encoding, task.starts, task.repair, task.crossover_chance)
    if algorithm == "nsga2":
        method = NSGA2(POPULATION, **operators)
    else:
        method = (NSGA3 if algorithm == "nsga3" else ParallelMOEAD)(directions_for(task.objectives), **operators)
    theirs = RowProblem(task.encoding.size, task.objectives, task.evaluate, {}, constrained=algorithm != "moead")
    if isinstance(task.encoding, moco.Assignment):
        theirs.xl, theirs.xu = np.zeros(theirs.n_var), task.encoding.choices - 1.0
    minimize(theirs, method, TimeBasedTermination(seconds), seed=seed, copy_algorithm=False)
    return task.front()


def deap(task: Task, seconds: float, seed: int) -> Floats:
    """Its NSGA-II, on bits or a permutation. It takes no constraints, so a violation stands in for the values."""
    from deap import base, tools

    size, is_binary = task.encoding.size, isinstance(task.encoding, moco.Binary)
    fitness = type("Fitness", (base.Fitness,), {"weights": (-1.0,) * task.objectives})
    individual = type("Individual", (list,), {})

    def evaluated(rows: list[list[int]]) -> list[Any]:
        repaired = task.repair(np.array(rows)) if task.repair else np.array(rows)
        people = [individual(row) for row in repaired.tolist()]
        values, violations = task.evaluate(repaired)
        for person, point, violation in zip(people, values.tolist(), violations.tolist(), strict=True):
            person.fitness = fitness([violation] * task.objectives if violation else point)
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
            if random.random() < task.crossover_chance:
                tools.cxUniform(first, second, 0.5) if is_binary else tools.cxOrdered(first, second)
        for row in rows:
            tools.mutFlipBit(row, 1 / size) if is_binary else tools.mutInversion(row)
        population = tools.selNSGA2(population + evaluated(rows), POPULATION, nd="log")
    return task.front()
