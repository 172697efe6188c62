"""CP-SAT on the same problems, in their textbook models. Each gives the best value found, without the time to build."""

from typing import Any

import numpy as np

from benchmarks.common import THREADS


def _new_model() -> Any:
    from ortools.sat.python import cp_model

    return cp_model.CpModel()


def _weighted(variables: Any, factors: Any) -> Any:
    from ortools.sat.python import cp_model

    return cp_model.LinearExpr.weighted_sum(np.ravel(variables).tolist(), np.ravel(factors).tolist())


def _best_value(model: Any, seconds: float, seed: int) -> float:
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = THREADS
    solver.parameters.random_seed = seed
    return float(solver.objective_value) if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE) else np.inf


def maximum_cut(problem: Any, seconds: float, seed: int) -> float:
    model = _new_model()
    sides = [model.new_bool_var("") for _ in range(problem.encoding.size)]
    cut = [model.new_bool_var("") for _ in problem.weight]
    for first, second, is_cut in zip(problem.first, problem.second, cut, strict=True):
        model.add_bool_xor([sides[first], sides[second], ~is_cut])
    model.add(sides[0] == 0)
    model.maximize(_weighted(cut, problem.weight))
    return _best_value(model, seconds, seed)


def generalised_assignment(problem: Any, seconds: float, seed: int) -> float:
    model = _new_model()
    takes = np.array([[model.new_bool_var("") for _ in row] for row in problem.cost])
    for column in takes.T:
        model.add_exactly_one(column.tolist())
    for row, use, capacity in zip(takes, problem.use, problem.capacity.tolist(), strict=True):
        model.add(_weighted(row, use) <= capacity)
    model.minimize(_weighted(takes, problem.cost))
    return _best_value(model, seconds, seed)


def knapsack(problem: Any, seconds: float, seed: int) -> float:
    model = _new_model()
    taken = [model.new_bool_var("") for _ in problem.profit]
    for weight, capacity in zip(problem.weight, problem.capacity.tolist(), strict=True):
        model.add(_weighted(taken, weight) <= capacity)
    model.maximize(_weighted(taken, problem.profit))
    return _best_value(model, seconds, seed)
