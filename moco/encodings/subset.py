"""A choice of items: any number of them, exactly k, or at most k."""

import numpy as np
from numpy.random import Generator

from moco.arrays import Floats, Ints
from moco.compiler.marks import kernel
from moco.core.encoding import Encoding, switch
from moco.errors import whole_number
from moco.kernels.permutations import fill_at_random
from moco.kernels.sampling import below, roulette

FLIP, SWAP, FLIP_TWO = range(3)
MOST_EXCHANGED = 3
CHANCE_OF_AN_EVEN_EXCHANGE = 0.7
CHANCE_TO_END_A_MUTATION = 0.6


class Subset(Encoding):
    """A choice of items: `x[item]` is 1 if the item is chosen, and else 0.

    The moves flip one item, swap a chosen one for another, or flip two of the same value, which under a fixed `k` is
    two swaps. Crossover is uniform, as far as the count allows. Component `2 * item + 1` chooses an item, and
    `2 * item` leaves it out.

    Args:
        n: The number of items.
        k: How many are chosen.
        at_most: If True, any number from 0 to `k` may be chosen.

    Raises:
        InputError: If `n` is not a whole number from 1, or `k` is not one from 0 to `n`.

    Examples:
        >>> Subset(4, 2).fault(np.array([1, 1, 1, 0]))
        'it chooses 3 items, not 2'
    """

    def __init__(self, n: int, k: int, *, at_most: bool = False) -> None:
        self.size = whole_number(f"{type(self).__name__}'s n", n, 1, 2**31 - 1)
        self.most = whole_number("Subset's k", k, 0, self.size)
        at_most = switch("Subset's at_most", at_most)
        self.least = 0 if at_most else self.most
        self.components = 2 * self.size
        self.kinds = np.array([FLIP, SWAP, FLIP_TWO] if at_most else [SWAP, FLIP_TWO])
        self.neighbourhoods = len(self.kinds)

    def fault(self, x: Ints) -> str | None:
        if x.min() < 0 or x.max() > 1:
            return "it holds a number other than 0 and 1"
        wanted = self.most if self.least == self.most else f"at most {self.most}"
        return None if self.least <= x.sum() <= self.most else f"it chooses {x.sum()} items, not {wanted}"

    @kernel
    def randomise(self, x: Ints, rng: Generator) -> None:
        # Any count is as likely as another, so that a constraint on the count is met by some solutions.
        missing = self.least + below(self.most - self.least + 1, rng)
        for item in range(self.size):
            x[item] = rng.random() * (self.size - item) < missing
            missing -= x[item]

    @kernel
    def moves_in(self, neighbourhood: int) -> int:
        return self.size if self.kinds[neighbourhood] == FLIP else self.size * max(1, self.most)

    @kernel
    def move(self, x: Ints, neighbourhood: int, number: int) -> bool:
        kind = self.kinds[neighbourhood]
        rank, item = divmod(number, self.size)
        if kind == FLIP:
            return self._flip(x, item, item)
        if kind == FLIP_TWO and self.least < self.most:
            other = (item + 1 + rank * (self.size // max(1, self.most))) % self.size
            return item < other and x[item] == x[other] and self._flip(x, item, other)
        if x[item] == 1:
            return False
        chosen = rank if self.most == self.size else _nth(x, 1, rank)
        if chosen < 0 or x[chosen] == 0:
            return False
        if kind == FLIP_TWO:
            # All pairs of swaps would be too many to scan, so the second is determined by the first.
            if min(self.most, self.size - self.most) < 2:
                return False
            leaving = _nth(x, 1, (rank + 1 + item % (self.most - 1)) % self.most)
            x[item] = 1
            x[_nth(x, 0, number * 7919 % (self.size - self.most - 1))] = 1
            x[leaving] = 0
        x[chosen] = 0
        x[item] = 1
        return True

    @kernel
    def _flip(self, x: Ints, item: int, other: int) -> bool:
        """Flip one item, or two that are alike, if the count allows it."""
        if x[item] == 0 and self.most < self.size and _count(x) + 1 + (item != other) > self.most:
            return False
        x[item] = x[other] = 1 - x[item]
        return True

    @kernel
    def mutate(self, x: Ints, rng: Generator) -> None:
        # One flip, and by chance more. Where the count allows no flip, a swap.
        while True:
            item = below(self.size, rng)
            if self.least == self.most or not self._flip(x, item, item):
                count = _count(x)
                if 0 < count < self.size:
                    leaving = _nth(x, 1, below(count, rng))
                    entering = _nth(x, 0, below(self.size - count, rng))
                    x[leaving] = 0
                    x[entering] = 1
            if rng.random() < CHANCE_TO_END_A_MUTATION:
                break

    @kernel
    def crossover(self, x: Ints, partner: Ints, rng: Generator) -> None:
        differing = np.empty(self.size, np.int64)
        found = _differences(x, partner, differing)
        shared = _count(x)
        wanted = 0
        for item in differing[:found]:
            shared -= x[item]
            wanted += rng.random() < 0.5
        wanted = min(max(wanted, self.least - shared), self.most - shared)
        for index in range(found):
            x[differing[index]] = rng.random() * (found - index) < wanted
            wanted -= x[differing[index]]

    @kernel
    def borrow(self, x: Ints, partner: Ints, rng: Generator) -> None:
        # Take a few of the partner's items and drop about as many, since good subsets tend to be alike in size.
        differing = np.empty(self.size, np.int64)
        found = _differences(x, partner, differing)
        own = 0
        for item in differing[:found]:
            own += x[item]
        leaving = min(own, 1 + below(MOST_EXCHANGED, rng))
        entering = leaving if rng.random() < CHANCE_OF_AN_EVEN_EXCHANGE else leaving + 2 * below(2, rng) - 1
        entering = min(max(entering, 0), found - own)
        if self.most < self.size or self.least > 0:
            count = _count(x)
            entering = min(entering, self.most - count + leaving)
            leaving = min(leaving, count + entering - self.least)
        theirs = found - own
        for item in differing[:found]:
            if x[item] == 1:
                x[item] = rng.random() * own >= leaving
                own -= 1
                leaving -= 1 - x[item]
            else:
                x[item] = rng.random() * theirs < entering
                theirs -= 1
                entering -= x[item]

    @kernel
    def build(self, x: Ints, attraction: Floats, rng: Generator) -> None:
        odds = np.empty(self.size)
        for item in range(self.size):
            odds[item] = attraction[2 * item + 1] / attraction[2 * item]
            x[item] = rng.random() * (1.0 + odds[item]) > 1.0
        count = _count(x)
        if self.least <= count <= self.most:
            return
        items = np.empty(self.size, np.int64)
        for item in range(self.size):
            items[item] = item
            x[item] = 0
        for index in range(self.most if count > self.most else self.least):
            chosen = index + roulette(odds, items[index:], rng)
            x[items[chosen]] = 1
            items[chosen] = items[index]

    @kernel
    def components_of(self, x: Ints, found: Ints) -> int:
        for item in range(self.size):
            found[item] = 2 * item + x[item]
        return self.size

    @kernel
    def ruin(self, x: Ints, count: int, loose: Ints, rng: Generator) -> int:
        # Under a fixed k, random items stand in for those dropped. Otherwise each leaves a vacancy, listed as `size`.
        order = np.empty(self.size, np.int64)
        fill_at_random(order, rng)
        is_fixed = self.least == self.most
        dropped = stand_ins = 0
        count = min(count, self.most, self.size - self.most) if is_fixed else min(count, self.size - 1)
        for item in order:
            if x[item] == 1 and dropped < count:
                x[item] = 0
                dropped += 1
            elif x[item] == 0 and is_fixed and stand_ins < count:
                x[item] = 1
                loose[stand_ins] = item
                stand_ins += 1
        if is_fixed:
            return count
        # One more than was dropped, so that the subset can grow.
        for index in range(dropped + 1):
            loose[index] = self.size
        return dropped + 1

    @kernel
    def places_for(self, element: int) -> int:
        return self.size

    @kernel
    def place(self, x: Ints, element: int, number: int) -> bool:
        if x[number] == 1:
            return False
        if element == self.size:
            return self._flip(x, number, number)
        x[element] = 0
        x[number] = 1
        return True


class Binary(Subset):
    """A selection of any number of items: `x` is `n` numbers, each 0 or 1.

    Args:
        n: The number of items.

    Raises:
        InputError: If `n` is not a whole number from 1.
    """

    def __init__(self, n: int) -> None:
        super().__init__(n, n, at_most=True)


@kernel
def _count(x: Ints) -> int:
    count = 0
    for item in range(len(x)):
        count += x[item]
    return count


@kernel
def _nth(x: Ints, bit: int, rank: int) -> int:
    """The item that has `bit`, after `rank` others that do. -1 if there is none."""
    for item in range(len(x)):
        rank -= x[item] == bit
        if rank < 0:
            return item
    return -1


@kernel
def _differences(x: Ints, partner: Ints, differing: Ints) -> int:
    """List the items in which the two differ. Returns how many."""
    found = 0
    for item in range(len(x)):
        if x[item] != partner[item]:
            differing[found] = item
            found += 1
    return found
