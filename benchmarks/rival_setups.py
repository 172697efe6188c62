"""What pymoo and DEAP are given for a problem: an evaluation, starting solutions and a repair."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from benchmarks import constructions, many_models
from examples.knapsack import Knapsack
from examples.tsp import PlainTour
from moco.arrays import Floats, Ints
from moco.authoring import signs_of

# Of a population, with a row for each solution: its minimised values, and its violations.
Evaluation = Callable[[Ints], tuple[Floats, Floats]]
Repair = Callable[[Ints], Ints]


def evaluation_in_numpy(problem: Any) -> Evaluation:
    def evaluate(rows: Ints) -> tuple[Floats, Floats]:
        if isinstance(problem, Knapsack | many_models.Knapsack):
            profit, weight, capacity = _knapsack_data(problem)
            return -1.0 * (rows @ profit.T), (rows @ weight.T - capacity).clip(0).sum(axis=1)
        if isinstance(problem, PlainTour):
            return problem.costs[np.roll(rows, 1, axis=1), rows].sum(axis=1), np.zeros(len(rows))
        return np.array([problem.evaluate(x) for x in rows]) * signs_of(problem.objectives), np.zeros(len(rows))

    return evaluate


def compiled_evaluation(problem: Knapsack | PlainTour) -> Evaluation:
    """It is compiled here, so that no budget pays for that."""
    price = numba.njit(_price_selections if isinstance(problem, Knapsack) else _price_tours)
    data = _knapsack_data(problem) if isinstance(problem, Knapsack) else (problem.costs,)

    def evaluate(rows: Ints) -> tuple[Floats, Floats]:
        values, violations = price(np.ascontiguousarray(rows), *data)
        return values, violations

    evaluate(np.zeros((1, problem.encoding.size), np.int64))
    return evaluate


def _price_tours(rows: Ints, costs: Floats) -> tuple[Floats, Floats]:
    values = np.zeros((len(rows), 2))
    for row, tour in enumerate(rows):
        for position in range(len(tour)):
            for objective in range(2):
                values[row, objective] += costs[tour[position - 1], tour[position], objective]
    return values, np.zeros(len(rows))


def _price_selections(rows: Ints, profit: Ints, weight: Ints, capacity: Ints) -> tuple[Floats, Floats]:
    values, excess = np.zeros((len(rows), len(profit))), np.zeros(len(rows))
    for row, x in enumerate(rows):
        for knapsack in range(len(profit)):
            gain = load = 0
            for item in range(len(x)):
                gain += profit[knapsack, item] * x[item]
                load += weight[knapsack, item] * x[item]
            values[row, knapsack] = -gain
            excess[row] += max(0, load - capacity[knapsack])
    return values, excess


def starting_solutions(problem: Any, weights: Floats, seed: int) -> Ints | None:
    """A constructed solution for each row of weights. None for the quadratic assignment, which has no good greedy."""
    rng = np.random.default_rng(seed)

    def construct(blend: Floats) -> Ints:
        if isinstance(problem, PlainTour):
            tour = constructions.short_tour(problem.costs @ blend, int(rng.integers(len(problem.costs))))
            return np.roll(tour, -tour.argmin())
        if isinstance(problem, many_models.PlainAssignment):
            return constructions.greedy_assignment(np.tensordot(blend, problem.cost, 1), rng)
        if isinstance(problem, many_models.FacilityLocation):
            return constructions.greedy_facilities(np.tensordot(blend, problem.serving, 1), blend @ problem.opening)
        profit, weight, capacity = _knapsack_data(problem)
        return constructions.greedy_selection(blend @ profit, weight, capacity)

    return None if isinstance(problem, many_models.QuadraticAssignment) else np.array([*map(construct, weights)])


def repair_for(problem: Any) -> Repair | None:
    """The two that pymoo's manual shows: a knapsack drops items until it fits, and a tour starts at its first city."""
    if isinstance(problem, Knapsack | many_models.Knapsack):
        return lambda rows: constructions.fitted(rows, *_knapsack_data(problem))
    return from_zero if isinstance(problem, PlainTour) else None


def from_zero(rows: Ints) -> Ints:
    return np.take_along_axis(rows, (np.arange(rows.shape[1]) + rows.argmin(axis=1)[:, None]) % rows.shape[1], axis=1)


def _knapsack_data(problem: Knapsack | many_models.Knapsack) -> tuple[Ints, Ints, Ints]:
    return problem.profit, np.atleast_2d(problem.weight), np.atleast_1d(problem.capacity)
