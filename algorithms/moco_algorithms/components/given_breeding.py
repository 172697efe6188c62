"""A mutation or a crossover that the user gives to a genetic algorithm."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from numpy.random import Generator

from moco import Encoding, InputError, Problem, Run, Search, State, kernel, setting
from moco.arrays import Ints
from moco.authoring import Operator, quote
from moco.kernels import below
from moco_algorithms.components.given_moves import SEEDS, TakesOperators

Role = Literal["mutation", "crossover"]
ChanceOrFunction = float | Callable[..., Any]

USUAL_CHANCES: dict[Role, float] = {"crossover": 0.9, "mutation": 0.5}


@dataclass
class TakesBreedingOperators(TakesOperators):
    """A subclass has the settings `crossover` and `mutation`, each of which is a chance or a function."""

    _: KW_ONLY
    crossover_chance: float | None = setting(
        None, "the probability of crossover, if crossover is a function (default: 0.9)"
    )
    mutation_chance: float | None = setting(
        None, "the probability of mutation, if mutation is a function (default: 0.5)"
    )

    def adapt(self, problem: Problem) -> Problem:
        for role in USUAL_CHANCES:
            self.chance_of(role)
        self._given(problem.encoding)
        return super().adapt(problem)

    def chance_of(self, role: Role) -> float:
        first, second = getattr(self, role), getattr(self, f"{role}_chance")
        if second is None:
            return USUAL_CHANCES[role] if callable(first) else float(first)
        if not callable(first) and first not in (second, USUAL_CHANCES[role]):
            raise InputError(f"The settings {role} and {role}_chance are both chances, and differ. Give one.")
        if not 0 <= second <= 1:
            raise InputError(f"The setting {role}_chance is {quote(second)}. Give a number from 0 to 1.")
        return float(second)

    def has_crossover(self, run: Run) -> bool:
        return callable(getattr(self, "crossover", None)) or run.problem.encoding.offers("crossover")

    @contextlib.contextmanager
    def variations(self, run: Run, searches: Sequence[Search]) -> Iterator[list[Any]]:
        """For each search, an object with the kernels `mutate` and `crossover`."""
        encoding = run.problem.encoding
        given = self._given(encoding)
        callers = [{role: operator.caller() for role, operator in given.items()} for _ in searches]
        with contextlib.ExitStack() as stack:
            for role, operator in given.items():
                stack.enter_context(operator.serving(run, [each[role] for each in callers]))
            yield [GivenVariation(encoding, each) if given else encoding for each in callers]

    def _given(self, encoding: Encoding) -> dict[Role, Operator]:
        functions = {role: getattr(self, role) for role in USUAL_CHANCES}
        return {role: Operator(role, function, encoding) for role, function in functions.items() if callable(function)}


class GivenVariation(State):
    """The given operators, and the encoding's for the rest."""

    def __init__(self, encoding: Encoding, callers: dict[Role, Any]) -> None:
        self.encoding = encoding
        self.has_mutation, self.has_crossover = "mutation" in callers, "crossover" in callers
        # One stands in for the other, so that the same compiled loops serve all cases.
        self.mutating = callers.get("mutation") or callers["crossover"]
        self.crossing = callers.get("crossover") or callers["mutation"]

    @kernel
    def mutate(self, x: Ints, rng: Generator) -> None:
        if self.has_mutation:
            self.mutating.apply(x, x, 0, below(SEEDS, rng))
        else:
            self.encoding.mutate(x, rng)

    @kernel
    def crossover(self, x: Ints, partner: Ints, rng: Generator) -> None:
        if self.has_crossover:
            self.crossing.apply(x, partner, 0, below(SEEDS, rng))
        else:
            self.encoding.crossover(x, partner, rng)
