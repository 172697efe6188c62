"""pymoo's own algorithms."""

import importlib
import math
import warnings
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator

from moco.arrays import Floats, Ints
from moco_algorithms.bridges.base import Bridge, require_library
from moco_algorithms.components.batch_operators import BatchOperators

# pymoo's hundred take seconds for each generation once a small problem has no new solutions left.
MOST_TRIES_FOR_NEW_CHILDREN = 5


def run_to_its_end(algorithm: Any) -> None:
    # pymoo divides by the front's extent, which may be none.
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", RuntimeWarning)
        while algorithm.has_next():
            algorithm.next()


@dataclass
class _Pymoo(Bridge):
    module: ClassVar[str]
    takes_constraints: ClassVar[bool] = True

    def __post_init__(self) -> None:
        # Here, so that importing is not in the budget.
        require_library("pymoo")
        for name in ("moco_algorithms.bridges.pymoo_parts", "pymoo.util.ref_dirs", "pymoo.termination.default"):
            importlib.import_module(name)
        importlib.import_module("pymoo.config").Config.warnings["not_compiled"] = False
        self._library = importlib.import_module(f"pymoo.algorithms.moo.{self.module}")

    @abstractmethod
    def make(self, objectives: int, operators: dict[str, Any]) -> Any:
        """The library's algorithm."""

    def evolve(self, batch: BatchOperators, seed: int) -> None:
        from pymoo.core.termination import NoTermination

        from moco_algorithms.bridges.pymoo_parts import RowCrossover, RowMutation, RowProblem, RowSampling

        operators = {
            "sampling": RowSampling(lambda count, rng: batch.start(count)),
            "crossover": RowCrossover(
                lambda rows, partners, rng: batch.cross(rows, partners), self.chance_of("crossover")
            ),
            "mutation": RowMutation(lambda rows, rng: batch.mutate(rows), self.chance_of("mutation")),
        }
        price = batch.evaluate if self.takes_constraints else lambda rows: (batch.evaluate_with_penalty(rows), None)
        problem = RowProblem(batch.size, batch.objectives, price, operators, constrained=self.takes_constraints)
        algorithm = self.make(batch.objectives, operators).setup(problem, termination=NoTermination(), seed=seed)
        algorithm.mating.n_max_iterations = MOST_TRIES_FOR_NEW_CHILDREN
        run_to_its_end(algorithm)

    def _directions(self, objectives: int) -> Floats:
        """Das and Dennis's, as many as the population holds."""
        from pymoo.util.ref_dirs import get_reference_directions

        partitions = 1
        while math.comb(partitions + objectives, objectives - 1) <= self.population:
            partitions += 1
        directions: Floats = get_reference_directions("das-dennis", objectives, n_partitions=partitions)
        return directions


class NSGA2(_Pymoo):
    """pymoo's NSGA-II."""

    module = "nsga2"

    def make(self, objectives: int, operators: dict[str, Any]) -> Any:
        return self._library.NSGA2(pop_size=self.population, **operators)


class NSGA3(_Pymoo):
    """pymoo's NSGA-III."""

    module = "nsga3"

    def make(self, objectives: int, operators: dict[str, Any]) -> Any:
        directions = self._directions(objectives)
        selection = self._library.TournamentSelection(_by_violation)
        size = max(self.population, len(directions))
        return self._library.NSGA3(directions, pop_size=size, selection=selection, **operators)


def _by_violation(population: Any, pairs: Ints, *arguments: Any, random_state: Generator, **keywords: Any) -> Ints:
    """NSGA-III's own tournament, but that one ignores the seed where violations tie."""
    first, second = population.get("CV")[:, 0][pairs.T]
    winners = np.where(first == second, random_state.integers(2, size=len(pairs)), second < first)
    return np.take_along_axis(pairs, winners[:, None], axis=1)


class MOEAD(_Pymoo):
    """pymoo's MOEA/D. It refuses constraints, so an infeasible solution gets values worse than any feasible one."""

    module = "moead"
    takes_constraints = False

    def make(self, objectives: int, operators: dict[str, Any]) -> Any:
        return self._library.MOEAD(self._directions(objectives), **operators)


class SMSEMOA(_Pymoo):
    """pymoo's SMS-EMOA."""

    module = "sms"

    def make(self, objectives: int, operators: dict[str, Any]) -> Any:
        return self._library.SMSEMOA(pop_size=self.population, **operators)


class SPEA2(_Pymoo):
    """pymoo's SPEA2."""

    module = "spea2"

    def make(self, objectives: int, operators: dict[str, Any]) -> Any:
        # The default survival is one object, which would carry its scale from run to run.
        survival = self._library.SPEA2Survival(normalize=True)
        return self._library.SPEA2(pop_size=self.population, survival=survival, **operators)
