"""pymoo's NSGA-II and Optuna's default sampler, set up as their manuals advise for each kind of variable.

Neither is told its budget, so one run serves every smaller budget too.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.costly_models import Model, Named, Outcome, Variables
from moco.arrays import Floats


class _Log:
    """A row for each evaluation: its values, or infinity where it is infeasible."""

    def __init__(self, model: Model) -> None:
        self.rows: list[Floats] = []
        self._model = model

    def simulate(self, given: Named) -> Outcome:
        values, constraints = self._model.simulate(given)
        self.rows.append(np.where(max(constraints, default=0) > 0, np.inf, values))
        return values, constraints


def _gathered(model: Model, value_of: Callable[[str, Variables], Any]) -> Named:
    return {
        name: np.array([value_of(f"{name}{index}", each) for index in range(each.count)])
        for name, each in model.variables.items()
    }


def optuna_default(model: Model, evaluations: int, seed: int) -> Floats:
    """From Optuna 5 that is TPE. It has no orders, so it sorts by a real key for each item."""
    import optuna

    log = _Log(model)

    def objective(trial: Any) -> list[float]:
        def suggest(name: str, each: Variables) -> Any:
            if each.kind in ("choice", "bit"):
                return trial.suggest_categorical(name, range(int(each.high) + 1))
            return (trial.suggest_int if each.kind == "integer" else trial.suggest_float)(name, each.low, each.high)

        given = _gathered(model, suggest)
        given |= {name: given[name].argsort() for name, each in model.variables.items() if each.kind == "order"}
        values, constraints = log.simulate(given)
        for number, amount in enumerate(constraints):
            trial.set_constraint(f"g{number}", float(amount))
        return list(map(float, values))

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    directions: Any = ["minimize"] * model.objectives
    default: Any = type(optuna.create_study(directions=directions).sampler)
    optuna.create_study(directions=directions, sampler=default(seed=seed)).optimize(objective, evaluations)
    return np.array(log.rows)


def pymoo_nsga2(model: Model, evaluations: int, seed: int, population: int) -> Floats:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import ElementwiseProblem
    from pymoo.optimize import minimize

    log = _Log(model)
    is_mixed = len(model.variables) > 1

    class Theirs(ElementwiseProblem):  # type: ignore[misc]
        def _evaluate(self, x: Any, out: dict[str, Any], *arguments: Any, **keywords: Any) -> None:
            values, constraints = log.simulate(_gathered(model, lambda name, _: x[name]) if is_mixed else {"x": 1 * x})
            out["F"], out["G"] = list(values), list(constraints)

    space, operators = _mixed_setting(model) if is_mixed else _uniform_setting(model.variables["x"])
    problem = Theirs(n_obj=model.objectives, n_ieq_constr=model.constraints, **space)
    minimize(problem, NSGA2(pop_size=population, **operators), ("n_eval", evaluations), seed=seed)
    return np.array(log.rows[:evaluations])


def _uniform_setting(variables: Variables) -> tuple[Named, Named]:
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.crossover.pntx import TwoPointCrossover
    from pymoo.operators.mutation.bitflip import BitflipMutation
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import BinaryRandomSampling, PermutationRandomSampling

    operators = {
        "real": (),
        "bit": (BinaryRandomSampling(), TwoPointCrossover(), BitflipMutation()),
        "order": (PermutationRandomSampling(), OrderCrossover(), InversionMutation()),
    }[variables.kind]
    space = {"n_var": variables.count, "xl": variables.low, "xu": variables.high}
    return space, dict(zip(("sampling", "crossover", "mutation"), operators, strict=False))


def _mixed_setting(model: Model) -> tuple[Named, Named]:
    from pymoo.core.mixed import MixedVariableDuplicateElimination, MixedVariableMating, MixedVariableSampling
    from pymoo.core.variable import Choice, Integer, Real

    def variable(each: Variables) -> Any:
        if each.kind == "choice":
            return Choice(options=list(range(int(each.high) + 1)))
        return (Real if each.kind == "real" else Integer)(bounds=(each.low, each.high))

    named = {f"{name}{index}": variable(each) for name, each in model.variables.items() for index in range(each.count)}
    distinct = MixedVariableDuplicateElimination()
    mating = MixedVariableMating(eliminate_duplicates=distinct)
    return {"vars": named}, {"sampling": MixedVariableSampling(), "mating": mating, "eliminate_duplicates": distinct}
