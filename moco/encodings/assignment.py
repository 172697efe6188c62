"""A choice for each element."""

import math
from collections.abc import Sequence, Sized
from typing import Any

import numpy as np
from numpy.random import Generator

from moco.arrays import Floats, Ints
from moco.compiler.marks import kernel
from moco.core.encoding import Encoding
from moco.encodings.allowed import NOT_LISTED, ChoiceLists, read_allowed
from moco.encodings.shapes import LARGEST, Matrix, Row, checked_shape, in_words, shape_of, spread
from moco.encodings.steps import MOST_SIZES, numbered_step
from moco.errors import InputError, quote, whole_number
from moco.kernels.permutations import fill_at_random, numbered_pair, pairs_among
from moco.kernels.sampling import below, roulette

CHANGE, SWAP, STEP = range(3)
MOST_BORROWED = 6
# Among more choices, steps have many sizes.
MOST_CHOICES_FOR_STEPS_OF_ONE = 256


class Assignment(Encoding):
    """A choice for each element: `x[element]` is from 0 to `choices - 1`, or from the element's list in `allowed`.

    The moves change one choice, swap two, or step to the next choice; among more than 256, steps have many sizes.
    Crossover is uniform. The components are the choices of the first element in rising order, then those of the second,
    and so on.

    Args:
        n: The number of elements, or `(rows, columns)` for a matrix of them. `x` holds it row after row.
        choices: The number of choices: one for all elements, or one for each.
        allowed: For each element, a list of the choices that it may take, or a mask of True and False. With it,
            `choices` may be left out.

    Raises:
        InputError: If a count is not a whole number from 1, a choice is not one from 0, an element has no choice, or
            the counts or the lists do not match the elements.

    Examples:
        >>> Assignment(3, [2, 2, 5]).checked([1, 0, 4]).tolist()
        [1, 0, 4]
        >>> Assignment(2, allowed=[[0, 2], [1, 4]]).fault(np.array([2, 3]))
        'its element 1 is 3, not one of [1, 4]'
    """

    neighbourhoods = 3
    # An instance has its own only where they differ from these, since a study's keys digest its attributes.
    _choice_lists = ChoiceLists([])
    _choice_shape = Row()

    def __init__(
        self, n: int | Sequence[int], choices: int | Sequence[Any] | Ints | None = None, *, allowed: Any = None
    ) -> None:
        shape = checked_shape("Assignment's n", n)
        self.size = math.prod(shape)
        if len(shape) > 1:
            self._choice_shape = Matrix(shape)
        if allowed is None:
            self.choices = counts = _counts_in(choices, shape)
        else:
            lists = self._choice_lists = read_allowed(allowed, shape)
            self.choices = lists.values[lists.starts[1:] - 1] + 1
            counts = np.diff(lists.starts)
            if choices is not None:
                self.__require_within(_counts_in(choices, shape))
        self.most_choices = int(self.choices.max())
        self.first_components = np.cumsum(counts) - counts
        self.components = int(counts.sum())

    def __require_within(self, counts: Ints) -> None:
        for element in np.flatnonzero(self.choices > counts)[:1]:
            raise InputError(
                f"Assignment allows element {self._choice_shape.name_of(element)} the choice "
                f"{self.choices[element] - 1}, and its choices are 0 to {counts[element] - 1}. Give more choices, or "
                "leave their count out."
            )

    @kernel
    def of(self, x: Ints) -> Ints:
        """View a solution in the shape of its elements. This works in kernels and in traced methods too.

        Args:
            x: A solution.

        Returns:
            The matrix, or `x` itself if the elements form none.
        """
        return self._choice_shape.of(x)

    def decode(self, x: Ints) -> Any:
        return self._choice_shape.of(x).tolist()

    def checked(self, solution: Any) -> Ints:
        return super().checked(self._choice_shape.flat(solution))

    def fault(self, x: Ints) -> str | None:
        lists = self._choice_lists
        if lists.longest:
            if (first := lists.first_outside(x)) is None:
                return None
            wanted = f"one of {quote(lists.list_of(first).tolist())}"
        else:
            outside = np.flatnonzero((x < 0) | (x >= self.choices))
            if not len(outside):
                return None
            first = int(outside[0])
            wanted = f"0 to {self.choices[first] - 1}"
        return f"its element {self._choice_shape.name_of(first)} is {x[first]}, not {wanted}"

    @kernel(inline=True)
    def __count(self, element: int) -> int:
        return self._choice_lists.count(element) if self._choice_lists.longest else int(self.choices[element])

    @kernel(inline=True)
    def __choice_at(self, element: int, rank: int) -> int:
        if self._choice_lists.longest:
            return self._choice_lists.choice_at(element, rank)
        return rank if 0 <= rank < self.choices[element] else NOT_LISTED

    @kernel(inline=True)
    def __rank_of(self, element: int, choice: int) -> int:
        if self._choice_lists.longest:
            return self._choice_lists.rank_of(element, choice)
        return choice if choice < self.choices[element] else NOT_LISTED

    @kernel(inline=True)
    def __most_ranks(self) -> int:
        return self._choice_lists.longest or self.most_choices

    @kernel
    def randomise(self, x: Ints, rng: Generator) -> None:
        # Without the helpers, whose calls would double the time in plain Python.
        lists = self._choice_lists
        for element in range(self.size):
            if lists.longest:
                x[element] = lists.choice_at(element, below(lists.count(element), rng))
            else:
                x[element] = below(self.choices[element], rng)

    @kernel
    def moves_in(self, neighbourhood: int) -> int:
        if neighbourhood == SWAP:
            return pairs_among(self.size)
        if neighbourhood == CHANGE:
            return self.size * self.__most_ranks()
        return 2 * self.size * (MOST_SIZES if self.__most_ranks() > MOST_CHOICES_FOR_STEPS_OF_ONE else 1)

    @kernel
    def move(self, x: Ints, neighbourhood: int, number: int) -> bool:
        if neighbourhood == SWAP:
            first, second = numbered_pair(number, self.size)
            if x[first] == x[second] or self.__rank_of(second, x[first]) < 0 or self.__rank_of(first, x[second]) < 0:
                return False
            x[first], x[second] = x[second], x[first]
            return True
        rest, element = divmod(number, self.size)
        if neighbourhood == CHANGE:
            return self.place(x, element, rest)
        rank = self.__rank_of(element, int(x[element]))
        return self.place(x, element, rank - numbered_step(self.__count(element) - 1, rest, number + rank))

    @kernel
    def crossover(self, x: Ints, partner: Ints, rng: Generator) -> None:
        for element in range(self.size):
            if x[element] != partner[element] and rng.random() < 0.5:
                x[element] = partner[element]

    @kernel
    def borrow(self, x: Ints, partner: Ints, rng: Generator) -> None:
        borrow_elements(x, partner, rng)

    @kernel
    def build(self, x: Ints, attraction: Floats, rng: Generator) -> None:
        ranks = np.empty(self.__most_ranks(), np.int64)
        for rank in range(len(ranks)):
            ranks[rank] = rank
        for element in range(self.size):
            drawn = roulette(attraction[self.first_components[element] :], ranks[: self.__count(element)], rng)
            x[element] = self.__choice_at(element, drawn)

    @kernel
    def components_of(self, x: Ints, found: Ints) -> int:
        for element in range(self.size):
            found[element] = self.first_components[element] + self.__rank_of(element, x[element])
        return self.size

    @kernel
    def ruin(self, x: Ints, count: int, loose: Ints, rng: Generator) -> int:
        fill_at_random(loose[: self.size], rng)
        for element in loose[: min(count, self.size)]:
            x[element] = self.__choice_at(element, below(self.__count(element), rng))
        return min(count, self.size)

    @kernel
    def places_for(self, element: int) -> int:
        return self.__count(element)

    @kernel
    def place(self, x: Ints, element: int, number: int) -> bool:
        choice = self.__choice_at(element, number)
        if choice == NOT_LISTED or choice == x[element]:
            return False
        x[element] = choice
        return True


@kernel
def borrow_elements(x: Ints, partner: Ints, rng: Generator) -> None:
    """Copy a few of the elements in which the partner differs."""
    differing = 0
    for element in range(len(x)):
        differing += x[element] != partner[element]
    wanted = 1 + below(MOST_BORROWED, rng)
    for element in range(len(x)):
        if x[element] != partner[element] and wanted > 0:
            if rng.random() * differing < wanted:
                x[element] = partner[element]
                wanted -= 1
            differing -= 1


def _counts_in(choices: Any, shape: tuple[int, ...]) -> Ints:
    size = math.prod(shape)
    if choices is None:
        raise InputError("Assignment has no choices. Give their count, as in Assignment(9, 3), or lists in allowed=.")
    found = shape_of(choices)
    given = [] if found is None else np.ravel(choices).tolist()
    is_misshapen = found is None or (len(found) > len(shape) and len(given) != size)
    if found is None or is_misshapen or any(isinstance(each, Sized) for each in given):
        several = f"a matrix of {in_words(shape)}" if len(shape) > 1 else f"a flat list of {size}"
        raise InputError(
            f"Assignment's choices is {quote(choices)}. Give counts of choices: one whole number, or {several}. To "
            "list the choices that each element may take, give them as allowed=."
        )
    if len(shape) == 1 and found and len(given) != size:
        raise InputError(f"Assignment has {size} elements and {len(given)} counts of choices. Give one for each.")
    counts = np.array([whole_number("Assignment's choices", count, 1, LARGEST) for count in given], np.int64)
    is_flat = len(shape) == 1 or found == (size,)
    if (for_each := spread(counts, (size,)) if is_flat else spread(counts.reshape(found), shape)) is None:
        raise InputError(
            f"Assignment has {in_words(shape)} elements and {in_words(found)} counts of choices. Give one for each."
        )
    return for_each
