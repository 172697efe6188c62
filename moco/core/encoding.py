"""What every encoding offers."""

from abc import ABC, abstractmethod
from collections.abc import Sized
from typing import Any

import numpy as np
from numpy.random import Generator

from moco.arrays import Floats, Ints
from moco.compiler.marks import kernel
from moco.errors import InputError, quote
from moco.kernels.sampling import below

MOST_DRAWS_FOR_A_MOVE = 100


def switch(name: str, value: object) -> bool:
    """An encoding's argument that is on or off."""
    if isinstance(value, Sized) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0:
        raise InputError(f"{name} is {quote(value)}. Give True or False.")
    return bool(value)


class Encoding(ABC):
    """The shape of a solution: `size` integers, each of which fits 32 bits. Every operator keeps a solution valid.

    An encoding is read-only, since threads share it. All its operators are kernels, and change `x` in place. The four
    abstract methods are enough for local search; `ga` also needs `crossover`, `aco` needs `build`, and `lns` `ruin`.
    """

    size: int
    neighbourhoods: int = 1
    # How many things an ant can choose, each with its own pheromone.
    components: int = 0

    @abstractmethod
    def randomise(self, x: Ints, rng: Generator) -> None:
        """Fill `x` with a random solution."""

    @abstractmethod
    def moves_in(self, neighbourhood: int) -> int:
        """The moves of a neighbourhood are numbered from 0 to one less than this, which is at least 1."""

    @abstractmethod
    def move(self, x: Ints, neighbourhood: int, number: int) -> bool:
        """Make a move. False, with `x` intact, if this number is no move from `x`."""

    @abstractmethod
    def fault(self, x: Ints) -> str | None:
        """Plain Python: why `x`, which has the right size, is no valid solution. None if it is one."""

    @kernel
    def mutate(self, x: Ints, rng: Generator) -> None:
        """A small random change: by default, one move."""
        for _ in range(MOST_DRAWS_FOR_A_MOVE):
            neighbourhood = below(self.neighbourhoods, rng)
            if self.move(x, neighbourhood, below(self.moves_in(neighbourhood), rng)):
                break

    @kernel
    def crossover(self, x: Ints, partner: Ints, rng: Generator) -> None:
        """Make `x` a child of itself and `partner`."""

    @kernel
    def borrow(self, x: Ints, partner: Ints, rng: Generator) -> None:
        """Give `x` a few traits of `partner`: by default, a crossover."""
        self.crossover(x, partner, rng)

    @kernel
    def build(self, x: Ints, attraction: Floats, rng: Generator) -> None:
        """Fill `x` step by step, taking each component with a chance in proportion to its positive `attraction`."""

    @kernel
    def components_of(self, x: Ints, found: Ints) -> int:
        """List the components that `build` would take to make `x`, at most twice `size`. Returns how many."""
        return 0

    @kernel
    def ruin(self, x: Ints, count: int, loose: Ints, rng: Generator) -> int:
        """Displace about `count` elements, and list them in `loose`, at most `size`. Returns how many.

        `x` stays valid, because only whole solutions can be evaluated: an element is parked, not taken out.
        """
        return 0

    @kernel
    def places_for(self, element: int) -> int:
        """The places of a loose element are numbered from 0 to one less than this."""
        return 0

    @kernel
    def place(self, x: Ints, element: int, number: int) -> bool:
        """Put a loose element in a place. False, with `x` intact, if it is there or cannot go there."""
        return False

    def offers(self, operator: str) -> bool:
        """Whether this encoding has the optional `crossover`, `build` or `ruin`."""
        return getattr(type(self), operator) is not getattr(Encoding, operator)

    def decode(self, x: Ints) -> Any:
        """`x` as data that JSON can hold."""
        return x.tolist()

    def checked(self, solution: Any) -> Ints:
        """`solution`, as `x` or as `decode` gives it, as an array that is safe to hand to a kernel."""
        try:
            x = np.asarray(solution)
        except ValueError:
            x = np.empty(0)
        if x.shape != (self.size,) or x.dtype.kind not in "iub":
            raise InputError(f"it is not a list of {self.size} whole numbers")
        x = x.astype(np.int64)
        if fault := self.fault(x):
            raise InputError(fault)
        return x
