"""An order of items: a sequence, or a cycle."""

import numpy as np
from numpy.random import Generator

from moco.arrays import Floats, Ints
from moco.compiler.marks import kernel
from moco.core.encoding import Encoding, switch
from moco.encodings.edge_recombination import edge_crossover, follow_edges
from moco.errors import whole_number
from moco.kernels.permutations import (
    fill_at_random,
    numbered_pair,
    order_crossover,
    pairs_among,
    position_of,
    reverse,
    shift,
)
from moco.kernels.sampling import below, roulette

INSERT, SWAP, REVERSE, MOVE_BLOCK = range(4)
# Two or three items, each either way round.
KINDS_OF_BLOCK = 4


class Permutation(Encoding):
    """An order: `x[position]` is an item from 0 to `n - 1`, and each occurs once.

    In a sequence it matters where an item stands, and component `position * n + item` puts it there. In a cycle it
    matters which items are neighbours, the last and the first included, and component `a * n + b` goes from a to b. The
    moves are insertion, swap, reversal (2-opt) and block insertion (Or-opt).

    Args:
        n: The number of items.
        cycle: True for a cycle, such as a tour, and False for a sequence, such as a schedule.

    Raises:
        InputError: If `n` is not a whole number from 1.

    Examples:
        >>> Permutation(3).fault(np.array([0, 2, 2]))
        'it does not hold each of 0 to 2 once'
    """

    neighbourhoods = 4

    def __init__(self, n: int, *, cycle: bool = False) -> None:
        self.size = whole_number("Permutation's n", n, 1, 2**31 - 1)
        self.cycle = switch("Permutation's cycle", cycle)
        self.components = self.size * self.size
        # The most useful first, since a descent takes them in order.
        self.kinds = np.array([REVERSE, INSERT, MOVE_BLOCK, SWAP] if cycle else [INSERT, SWAP, REVERSE, MOVE_BLOCK])

    def fault(self, x: Ints) -> str | None:
        is_permutation = np.array_equal(np.sort(x), np.arange(self.size))
        return None if is_permutation else f"it does not hold each of 0 to {self.size - 1} once"

    @kernel
    def randomise(self, x: Ints, rng: Generator) -> None:
        fill_at_random(x, rng)

    @kernel
    def moves_in(self, neighbourhood: int) -> int:
        kind = self.kinds[neighbourhood]
        if kind in (SWAP, REVERSE):
            return pairs_among(self.size)
        return self.size * self.size * (1 if kind == INSERT else KINDS_OF_BLOCK)

    @kernel
    def move(self, x: Ints, neighbourhood: int, number: int) -> bool:
        kind = self.kinds[neighbourhood]
        count = self.size
        if kind in (SWAP, REVERSE):
            low, high = numbered_pair(number, count)
            if kind == SWAP:
                x[low], x[high] = x[high], x[low]
            else:
                reverse(x, low, high + 1)
            return low != high
        rest, source = divmod(number, count)
        block, target = divmod(rest, count)
        length = 1 if kind == INSERT else 2 + (block & 1)
        if source == target or max(source, target) + length > count:
            return False
        shift(x, source, target, length)
        if block & 2:
            reverse(x, target, target + length)
        return True

    @kernel
    def crossover(self, x: Ints, partner: Ints, rng: Generator) -> None:
        if self.cycle:
            edge_crossover(x, partner, rng)
        else:
            order_crossover(x, partner, rng)

    @kernel
    def borrow(self, x: Ints, partner: Ints, rng: Generator) -> None:
        if self.cycle:
            follow_edges(x, partner, rng)
            return
        start = below(self.size, rng)
        by_swapping = rng.random() < 0.5
        for target in range(start, min(self.size, start + 1 + below(4, rng))):
            source = position_of(x, partner[target])
            if by_swapping:
                x[source], x[target] = x[target], x[source]
            else:
                shift(x, source, target, 1)

    @kernel
    def build(self, x: Ints, attraction: Floats, rng: Generator) -> None:
        fill_at_random(x, rng)
        for position in range(int(self.cycle), self.size):
            row = x[position - 1] if self.cycle else position
            chosen = position + roulette(attraction[row * self.size :], x[position:], rng)
            x[position], x[chosen] = x[chosen], x[position]

    @kernel
    def components_of(self, x: Ints, found: Ints) -> int:
        count = self.size
        for position in range(count):
            if self.cycle:
                # An ant may start anywhere and go either way round.
                found[position] = x[position - 1] * count + x[position]
                found[count + position] = x[position] * count + x[position - 1]
            else:
                found[position] = position * count + x[position]
        return 2 * count if self.cycle else count

    @kernel
    def ruin(self, x: Ints, count: int, loose: Ints, rng: Generator) -> int:
        # Move a string of a cycle, or scattered items of a sequence, to the end.
        count = min(count, self.size)
        position = below(self.size, rng)
        for index in range(count):
            position = position % (self.size - index) if self.cycle else below(self.size - index, rng)
            loose[index] = x[position]
            shift(x, position, self.size - 1, 1)
        return count

    @kernel
    def places_for(self, element: int) -> int:
        return self.size

    @kernel
    def place(self, x: Ints, element: int, number: int) -> bool:
        source = position_of(x, element)
        shift(x, source, number, 1)
        return source != number
