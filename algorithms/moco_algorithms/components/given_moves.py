"""A move that the user gives to a local search."""

import contextlib
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator

from moco import Algorithm, Encoding, EvaluatingWorkspace, InputError, Problem, Run, State, kernel, setting
from moco.arrays import Ints
from moco.authoring import Operator
from moco.kernels import below
from moco_algorithms.components.requirements import note_unused_mutation, require

SEEDS = 2**52
_OPTIONAL_SETTINGS = ("move", "moves_in", "crossover_chance", "mutation_chance")


class TakesOperators(Algorithm):
    def __getstate__(self) -> dict[str, Any]:
        """A study's key digests this, and must be the same as in a release that lacked these settings."""
        return {name: item for name, item in vars(self).items() if item is not None or name not in _OPTIONAL_SETTINGS}


@dataclass
class TakesAMove(TakesOperators):
    _: KW_ONLY
    move: Callable[..., Any] | None = setting(
        None, "your own move as file.py:function, in place of the problem's moves"
    )
    moves_in: Callable[[int], Any] | None = setting(
        None, "if your moves are numbered: a file.py:function that returns how many there are"
    )

    def adapt(self, problem: Problem) -> Problem:
        problem = super().adapt(problem)
        if self.move is None and self.moves_in is not None:
            raise InputError(
                "The setting moves_in counts the moves of the setting move. Give move too, or leave moves_in out."
            )
        if self.move is None:
            return problem
        return with_move(problem, Operator("move", self.move, problem.encoding, self.moves_in))


def serving_a_given_move(run: Run) -> contextlib.AbstractContextManager[None]:
    works = [search.work for search in run.searches if isinstance(search.work, GivenMove)]
    if not works:
        return contextlib.nullcontext()
    run.notes += works[0].notes
    return works[0].operator.serving(run, [work.moves.caller for work in works])


@dataclass
class LocalSearch(TakesAMove):
    """A method that only makes moves."""

    title: ClassVar[str]

    @abstractmethod
    def search_by_moves(self, run: Run) -> None:
        """Spend the budget."""

    def search(self, run: Run) -> None:
        note_unused_mutation(run, self.title)
        require(run, self.title, "moves", run.searches[0].work.neighbourhoods)
        with serving_a_given_move(run):
            self.search_by_moves(run)


def with_move(problem: Problem, operator: Operator) -> Problem:
    """`problem` with another workspace. The two share their attributes, so what `evaluate` records is not lost."""
    replaced = type(problem.workspace())
    if problem.compared_by.width:
        raise InputError(
            f"{problem.name} compares solutions by values that only its own moves report. Leave out the setting move, "
            "or give the function as the mutation of ga."
        )
    notes = [
        f"{operator.title} takes the place of {replaced.__name__}. So the search starts from random solutions, and "
        "evaluates each move whole."
    ] * (replaced is not EvaluatingWorkspace)
    kind: Any = type(problem)
    members = {"workspace": lambda self: GivenMove(self, operator, notes), "__module__": kind.__module__}
    adapted: Problem = object.__new__(type(kind)(kind.__name__, (kind,), members))
    object.__setattr__(adapted, "__dict__", vars(problem))
    return adapted


class GivenMove(EvaluatingWorkspace):
    def __init__(self, problem: Problem, operator: Operator, notes: list[str]) -> None:
        super().__init__(problem)
        self.operator = operator
        self.notes = notes
        self.encoding = self.moves = _Moves(problem.encoding, operator)
        self.neighbourhoods = len(operator.moves)
        self.can_rebuild = self.can_recombine = self.can_price_cells = False

    @kernel
    def propose(self, neighbourhood: int, rng: Generator) -> bool:
        count = self.moves.counts[neighbourhood] if self.moves.is_numbered else SEEDS
        return self.price(neighbourhood, below(count, rng))

    @kernel
    def refresh(self) -> None:
        self.moves.draw_anew()


class _Moves(Encoding, State):
    """One search's view of the encoding, with the given move as its only one.

    A move that draws at random is numbered by its seed. So a scan can come back to its best move, and from the next
    solution it meets other draws.
    """

    def __init__(self, encoding: Encoding, operator: Operator) -> None:
        self.original = encoding
        self.size = encoding.size
        self.caller = operator.caller()
        self.counts = np.array(operator.moves, np.int64)
        self.is_numbered = operator.is_numbered
        self.first_seed = 0

    def fault(self, x: Ints) -> str | None:
        return self.original.fault(x)

    @kernel
    def randomise(self, x: Ints, rng: Generator) -> None:
        self.original.randomise(x, rng)
        self.first_seed = below(SEEDS, rng)

    @kernel
    def draw_anew(self) -> None:
        self.first_seed = (self.first_seed + int(self.counts[0])) % SEEDS

    @kernel
    def moves_in(self, neighbourhood: int) -> int:
        return int(self.counts[neighbourhood])

    @kernel
    def move(self, x: Ints, neighbourhood: int, number: int) -> bool:
        return bool(self.caller.apply(x, x, neighbourhood, number if self.is_numbered else self.first_seed + number))
