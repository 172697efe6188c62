"""pymoo's problem and operators, each over plain functions. This module imports pymoo."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling

from moco.arrays import Floats, Ints


class RowProblem(Problem):
    """`operators` are the keywords `sampling`, `crossover` and `mutation` for a pymoo algorithm.

    It also has the attributes of the problem that it `stands_for`.
    """

    stands_for: object = None

    def __init__(
        self,
        size: int,
        objectives: int,
        price: Callable[[Ints], tuple[Floats, Floats | None]],
        operators: dict[str, Any],
        *,
        constrained: bool,
    ) -> None:
        super().__init__(n_var=size, n_obj=objectives, n_ieq_constr=int(constrained), vtype=int)
        self._price = price
        self.operators = operators

    def __getattr__(self, name: str) -> Any:
        if self.stands_for is None or name.startswith("__"):
            raise AttributeError(name)
        return getattr(self.stands_for, name)

    def _evaluate(self, rows: Ints, out: dict[str, Any], *arguments: Any, **keywords: Any) -> None:
        out["F"], violations = self._price(rows)
        if self.n_ieq_constr:
            out["G"] = violations


class RowSampling(Sampling):
    def __init__(self, sample: Callable[[int, Generator], Ints]) -> None:
        super().__init__()
        self._sample = sample

    def _do(self, problem: Any, count: int, *arguments: Any, random_state: Generator, **keywords: Any) -> Ints:
        return self._sample(count, random_state)


class RowCrossover(Crossover):
    def __init__(self, cross: Callable[[Ints, Ints, Generator], Ints], chance: float) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=chance)
        self._cross = cross

    def _do(self, problem: Any, parents: Ints, *arguments: Any, random_state: Generator, **keywords: Any) -> Ints:
        children = self._cross(np.concatenate(list(parents)), np.concatenate(list(parents[::-1])), random_state)
        return children.reshape(parents.shape)


class RowMutation(Mutation):
    def __init__(self, mutate: Callable[[Ints, Generator], Ints], chance: float) -> None:
        super().__init__(prob=chance)
        self._mutate = mutate

    def _do(self, problem: Any, rows: Ints, *arguments: Any, random_state: Generator, **keywords: Any) -> Ints:
        return self._mutate(rows, random_state)
