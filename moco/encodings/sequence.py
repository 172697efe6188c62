"""An order in which items repeat."""

from typing import Any

import numpy as np
from numpy.random import Generator

from moco.arrays import Floats, Ints
from moco.compiler.marks import kernel
from moco.core.encoding import Encoding
from moco.encodings.shapes import LARGEST, shape_of
from moco.errors import InputError, quote, whole_number
from moco.kernels.permutations import numbered_pair, pairs_among, reverse, shift
from moco.kernels.sampling import below, roulette, shuffle

INSERT, SWAP, REVERSE = range(3)
MOST_BORROWED = 4


class Sequence(Encoding):
    """An order with repeats: `x[position]` is an item, and item i occurs `counts[i]` times.

    In a job shop, the k-th occurrence of a job stands for its k-th operation. The moves are insertion, swap and
    reversal. Crossover keeps a slice or some of the items in place, and the rest take the partner's order. Component
    `position * len(counts) + item` puts an item in a position.

    Args:
        counts: How often each item occurs.

    Attributes:
        counts: How often each item occurs.

    Raises:
        InputError: If `counts` is not a list of whole numbers from 0, or all are 0.

    Examples:
        >>> Sequence([2, 1]).fault(np.array([1, 0, 1]))
        'it holds 1 of the item 0, not 2'
    """

    neighbourhoods = 3

    def __init__(self, counts: Any) -> None:
        if len(shape_of(counts) or ()) != 1:
            raise InputError(
                f"Sequence's counts is {quote(counts)}. Give a list of how often each item occurs, as in "
                "Sequence([2, 1, 3])."
            )
        given = enumerate(np.asarray(counts, object).tolist())
        listed = [whole_number(f"Sequence's count of item {item}", count, 0, LARGEST) for item, count in given]
        self.size = whole_number("The sum of Sequence's counts", sum(listed), 1, LARGEST)
        self.counts = np.array(listed, np.int64)
        self.components = self.size * len(listed)

    @kernel
    def of(self, x: Ints) -> Ints:
        """Give a solution as a part of a composite would.

        Args:
            x: A solution.

        Returns:
            `x` itself.
        """
        return x

    def fault(self, x: Ints) -> str | None:
        items = len(self.counts)
        if x.min() < 0 or x.max() >= items:
            return f"it holds a number other than 0 to {items - 1}"
        found = np.bincount(x, minlength=items)
        for item in np.flatnonzero(found != self.counts)[:1]:
            return f"it holds {found[item]} of the item {item}, not {self.counts[item]}"
        return None

    @kernel
    def randomise(self, x: Ints, rng: Generator) -> None:
        position = 0
        for item in range(len(self.counts)):
            for _ in range(self.counts[item]):
                x[position] = item
                position += 1
        shuffle(x, self.size, rng)

    @kernel
    def moves_in(self, neighbourhood: int) -> int:
        return self.size * self.size if neighbourhood == INSERT else pairs_among(self.size)

    @kernel
    def move(self, x: Ints, neighbourhood: int, number: int) -> bool:
        if neighbourhood == INSERT:
            target, source = divmod(number, self.size)
            return _insert(x, source, target)
        low, high = numbered_pair(number, self.size)
        # With equal ends, a reversal is the same as a shorter one.
        if x[low] == x[high]:
            return False
        if neighbourhood == SWAP:
            x[low], x[high] = x[high], x[low]
        else:
            reverse(x, low, high + 1)
        return True

    @kernel
    def crossover(self, x: Ints, partner: Ints, rng: Generator) -> None:
        # Of each item, the occurrences from `first` to just before `stop` stay where they are.
        items = len(self.counts)
        first = np.zeros(items, np.int64)
        stop = np.zeros(items, np.int64)
        if items > 2 and rng.random() < 0.5:
            for item in range(items):
                stop[item] = self.counts[item] * (rng.random() < 0.5)
        else:
            start, last = numbered_pair(below(pairs_among(self.size), rng), self.size)
            for position in range(last + 1):
                first[x[position]] += position < start
                stop[x[position]] += 1
        own = np.zeros(items, np.int64)
        theirs = np.zeros(items, np.int64)
        source = 0
        for position in range(self.size):
            if not _stays(x[position], own, first, stop):
                while _stays(partner[source], theirs, first, stop):
                    source += 1
                x[position] = partner[source]
                source += 1

    @kernel
    def borrow(self, x: Ints, partner: Ints, rng: Generator) -> None:
        start = below(self.size, rng)
        by_swapping = rng.random() < 0.5
        for target in range(start, min(self.size, start + 1 + below(MOST_BORROWED, rng))):
            if x[target] != partner[target]:
                source = _nearest_misplaced(x, partner, target)
                if by_swapping:
                    x[source], x[target] = x[target], x[source]
                else:
                    shift(x, source, target, 1)

    @kernel
    def build(self, x: Ints, attraction: Floats, rng: Generator) -> None:
        # An item's chance is also in proportion to how many of it are left, so that none piles up at the end.
        self.randomise(x, rng)
        for position in range(self.size):
            chosen = position + roulette(attraction[position * len(self.counts) :], x[position:], rng)
            x[position], x[chosen] = x[chosen], x[position]

    @kernel
    def components_of(self, x: Ints, found: Ints) -> int:
        for position in range(self.size):
            found[position] = position * len(self.counts) + x[position]
        return self.size

    @kernel
    def ruin(self, x: Ints, count: int, loose: Ints, rng: Generator) -> int:
        # Scattered items move to the end, where `place` takes them from.
        count = min(count, self.size)
        for index in range(count):
            position = below(self.size - index, rng)
            loose[index] = x[position]
            shift(x, position, self.size - 1, 1)
        return count

    @kernel
    def places_for(self, element: int) -> int:
        return self.size

    @kernel
    def place(self, x: Ints, element: int, number: int) -> bool:
        source = self.size - 1
        while x[source] != element:
            source -= 1
        return _insert(x, source, number)


@kernel
def _insert(x: Ints, source: int, target: int) -> bool:
    """Passing an equal item last changes nothing, so such a move is left to the shorter one."""
    if x[source] == x[target]:
        return False
    shift(x, source, target, 1)
    return True


@kernel
def _stays(item: int, seen: Ints, first: Ints, stop: Ints) -> bool:
    """Count the next occurrence of an item, and tell whether it is one of those that stay."""
    seen[item] += 1
    return bool(first[item] < seen[item] <= stop[item])


@kernel
def _nearest_misplaced(x: Ints, partner: Ints, target: int) -> int:
    """The nearest position with the item that the partner has at `target`, and does not have there."""
    item = partner[target]
    for distance in range(1, len(x)):
        for position in (target + distance, target - distance):
            if 0 <= position < len(x) and x[position] == item and partner[position] != item:
                return position
    return target
