"""A choice for each element."""

from collections.abc import Sequence, Sized

import numpy as np
from numpy.random import Generator

from moco.arrays import Floats, Ints
from moco.compiler.marks import kernel
from moco.core.encoding import Encoding
from moco.errors import InputError, quote, whole_number
from moco.kernels.permutations import fill_at_random, numbered_pair, pairs_among
from moco.kernels.sampling import below, roulette

CHANGE, SWAP, STEP = range(3)
MOST_BORROWED = 6


class Assignment(Encoding):
    """A choice for each element: `x[element]` is from 0 to `choices - 1`.

    The moves change one choice, swap two, or step to the next choice, which suits amounts. Crossover is uniform. The
    components are the choices of the first element, then those of the second, and so on.

    Args:
        n: The number of elements.
        choices: The number of choices: one for all elements, or one for each.

    Raises:
        InputError: If a count is not a whole number from 1, or the counts do not match the elements.

    Examples:
        >>> Assignment(3, [2, 2, 5]).checked([1, 0, 4]).tolist()
        [1, 0, 4]
    """

    neighbourhoods = 3

    def __init__(self, n: int, choices: int | Sequence[int] | Ints) -> None:
        self.size = whole_number("Assignment's n", n, 1, 2**31 - 1)
        try:
            given = np.ravel(choices).tolist()
            dimensions = np.ndim(choices)
        except ValueError:
            given = []
            dimensions = 2
        if any(isinstance(each, Sized) for each in given) or (dimensions > 1 and len(given) != self.size):
            raise InputError(
                f"Assignment's choices is {quote(choices)}. Give counts of choices: one whole number, or a flat list "
                f"of {self.size}. Where an element may take only some values, give their count, and look the value "
                "up in evaluate."
            )
        if dimensions > 0 and len(given) != self.size:
            raise InputError(f"Assignment has {n} elements and {len(given)} counts of choices. Give one for each.")
        counts = [whole_number("Assignment's choices", count, 1, 2**31 - 1) for count in given]
        self.choices = np.broadcast_to(np.array(counts, np.int64), self.size).copy()
        self.most_choices = max(counts)
        self.first_components = np.cumsum(self.choices) - self.choices
        self.components = int(self.choices.sum())

    def fault(self, x: Ints) -> str | None:
        outside = np.flatnonzero((x < 0) | (x >= self.choices))
        if len(outside):
            return f"its element {outside[0]} is {x[outside[0]]}, not 0 to {self.choices[outside[0]] - 1}"
        return None

    @kernel
    def randomise(self, x: Ints, rng: Generator) -> None:
        for element in range(self.size):
            x[element] = below(self.choices[element], rng)

    @kernel
    def moves_in(self, neighbourhood: int) -> int:
        if neighbourhood == SWAP:
            return pairs_among(self.size)
        return self.size * (self.most_choices if neighbourhood == CHANGE else 2)

    @kernel
    def move(self, x: Ints, neighbourhood: int, number: int) -> bool:
        if neighbourhood == SWAP:
            first, second = numbered_pair(number, self.size)
            if x[first] == x[second] or x[first] >= self.choices[second] or x[second] >= self.choices[first]:
                return False
            x[first], x[second] = x[second], x[first]
            return True
        choice, element = divmod(number, self.size)
        return self.place(x, element, choice if neighbourhood == CHANGE else x[element] + 2 * choice - 1)

    @kernel
    def crossover(self, x: Ints, partner: Ints, rng: Generator) -> None:
        for element in range(self.size):
            if x[element] != partner[element] and rng.random() < 0.5:
                x[element] = partner[element]

    @kernel
    def borrow(self, x: Ints, partner: Ints, rng: Generator) -> None:
        differing = 0
        for element in range(self.size):
            differing += x[element] != partner[element]
        wanted = 1 + below(MOST_BORROWED, rng)
        for element in range(self.size):
            if x[element] != partner[element] and wanted > 0:
                if rng.random() * differing < wanted:
                    x[element] = partner[element]
                    wanted -= 1
                differing -= 1

    @kernel
    def build(self, x: Ints, attraction: Floats, rng: Generator) -> None:
        options = np.empty(self.most_choices, np.int64)
        for choice in range(self.most_choices):
            options[choice] = choice
        for element in range(self.size):
            x[element] = roulette(attraction[self.first_components[element] :], options[: self.choices[element]], rng)

    @kernel
    def components_of(self, x: Ints, found: Ints) -> int:
        for element in range(self.size):
            found[element] = self.first_components[element] + x[element]
        return self.size

    @kernel
    def ruin(self, x: Ints, count: int, loose: Ints, rng: Generator) -> int:
        fill_at_random(loose[: self.size], rng)
        for element in loose[: min(count, self.size)]:
            x[element] = below(self.choices[element], rng)
        return min(count, self.size)

    @kernel
    def places_for(self, element: int) -> int:
        return int(self.choices[element])

    @kernel
    def place(self, x: Ints, element: int, number: int) -> bool:
        if number == x[element] or not 0 <= number < self.choices[element]:
            return False
        x[element] = number
        return True
