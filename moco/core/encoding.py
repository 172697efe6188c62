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
    abstract methods are enough for local search. `ga` also needs `crossover`, `aco` needs `build`, and `lns` needs
    `ruin`.

    Attributes:
        size: The length of `x`.
        neighbourhoods: How many kinds of move there are.
        components: How many things an ant can choose, each with its own pheromone.
    """

    size: int
    neighbourhoods: int = 1
    components: int = 0

    @abstractmethod
    def randomise(self, x: Ints, rng: Generator) -> None:
        """Make a random solution.

        Args:
            x: The array to fill.
            rng: The generator to draw from.
        """

    @abstractmethod
    def moves_in(self, neighbourhood: int) -> int:
        """Count the move numbers of a neighbourhood.

        Args:
            neighbourhood: From 0 to one less than `neighbourhoods`.

        Returns:
            At least 1. The moves are numbered from 0 to one less than this.
        """

    @abstractmethod
    def move(self, x: Ints, neighbourhood: int, number: int) -> bool:
        """Make a move.

        Args:
            x: The solution to change.
            neighbourhood: The kind of move.
            number: Which move of that kind.

        Returns:
            False, with `x` intact, if this number is no move from `x`.
        """

    @abstractmethod
    def fault(self, x: Ints) -> str | None:
        """Check a solution, in plain Python.

        Args:
            x: An array of the right size.

        Returns:
            The reason why it is not a valid solution, or None if it is valid.
        """

    @kernel
    def mutate(self, x: Ints, rng: Generator) -> None:
        """Make a small random change: by default, one move.

        Args:
            x: The solution to change.
            rng: The generator to draw from.
        """
        for _ in range(MOST_DRAWS_FOR_A_MOVE):
            neighbourhood = below(self.neighbourhoods, rng)
            if self.move(x, neighbourhood, below(self.moves_in(neighbourhood), rng)):
                break

    @kernel
    def crossover(self, x: Ints, partner: Ints, rng: Generator) -> None:
        """Make `x` a child of itself and another solution.

        Args:
            x: The first parent, and afterwards the child.
            partner: The second parent, which stays as it is.
            rng: The generator to draw from.
        """

    @kernel
    def borrow(self, x: Ints, partner: Ints, rng: Generator) -> None:
        """Give `x` a small part of another solution: by default, by a crossover.

        Args:
            x: The solution to change.
            partner: The other solution, which stays as it is.
            rng: The generator to draw from.
        """
        self.crossover(x, partner, rng)

    @kernel
    def build(self, x: Ints, attraction: Floats, rng: Generator) -> None:
        """Make a solution step by step, as an ant does.

        Args:
            x: The array to fill.
            attraction: A positive number for each component, which is taken with a chance in proportion to it.
            rng: The generator to draw from.
        """

    @kernel
    def components_of(self, x: Ints, found: Ints) -> int:
        """List the components that `build` would take to make a solution.

        Args:
            x: The solution.
            found: The array to list them in, with room for twice `size`.

        Returns:
            How many there are.
        """
        return 0

    @kernel
    def ruin(self, x: Ints, count: int, loose: Ints, rng: Generator) -> int:
        """Displace some elements. `x` stays valid, because only whole solutions can be evaluated.

        Args:
            x: The solution to change.
            count: About how many to displace.
            loose: The array to list them in, with room for `size`.
            rng: The generator to draw from.

        Returns:
            How many were displaced.
        """
        return 0

    @kernel
    def places_for(self, element: int) -> int:
        """Count the places where a displaced element might go.

        Args:
            element: One that `ruin` listed.

        Returns:
            The count. The places are numbered from 0 to one less than it.
        """
        return 0

    @kernel
    def place(self, x: Ints, element: int, number: int) -> bool:
        """Put a displaced element in a place.

        Args:
            x: The solution to change.
            element: One that `ruin` listed.
            number: The place.

        Returns:
            False, with `x` intact, if it is there or cannot go there.
        """
        return False

    def offers(self, operator: str) -> bool:
        """Tell whether this encoding has an optional operator.

        Args:
            operator: "crossover", "build" or "ruin".

        Returns:
            True if the encoding overrides that operator.
        """
        return getattr(type(self), operator) is not getattr(Encoding, operator)

    def decode(self, x: Ints) -> Any:
        """Put a solution in a plain form.

        Args:
            x: A solution.

        Returns:
            Data that JSON can hold.
        """
        return x.tolist()

    def checked(self, solution: Any) -> Ints:
        """Check a solution and convert it to `x`, so that it is safe to pass to a kernel.

        Args:
            solution: As `x`, or as `decode` gives it.

        Returns:
            A valid int64 array.

        Raises:
            InputError: If it is not a solution of this encoding.
        """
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
