"""Changes to an order of the items 0 to n - 1, which permutations and routes share."""

import numpy as np
from numpy.random import Generator

from moco.arrays import Ints
from moco.compiler.marks import kernel
from moco.kernels.sampling import below, shuffle


@kernel
def fill_at_random(order: Ints, rng: Generator) -> None:
    for item in range(len(order)):
        order[item] = item
    shuffle(order, len(order), rng)


@kernel
def position_of(order: Ints, item: int) -> int:
    position = 0
    while order[position] != item:
        position += 1
    return position


@kernel
def pairs_among(count: int) -> int:
    """Count the pairs of positions that `numbered_pair` numbers.

    Args:
        count: The number of positions.

    Returns:
        The number of pairs, but at least 1.
    """
    return max(1, count * (count - 1) // 2)


@kernel
def numbered_pair(number: int, count: int) -> tuple[int, int]:
    """Turn a move's number into two positions. Each pair has one number.

    Args:
        number: From 0 to `pairs_among(count) - 1`.
        count: The number of positions.

    Returns:
        The lower position and the higher.

    Examples:
        >>> [numbered_pair(number, 3) for number in range(pairs_among(3))]
        [(0, 1), (1, 2), (0, 2)]
    """
    first = number % count
    second = (first + 1 + number // count) % count
    return min(first, second), max(first, second)


@kernel
def reverse(order: Ints, start: int, end: int) -> None:
    """Reverse `order[start:end]` in place.

    Args:
        order: The array.
        start: The first position of the slice.
        end: The position after its last.
    """
    for step in range((end - start) // 2):
        order[start + step], order[end - 1 - step] = order[end - 1 - step], order[start + step]


@kernel
def shift(order: Ints, source: int, target: int, length: int) -> None:
    """Move the block of `length` items at `source` so that it starts at `target`."""
    start = min(source, target)
    middle = source + length if source < target else source
    end = max(source, target) + length
    reverse(order, start, middle)
    reverse(order, middle, end)
    reverse(order, start, end)


@kernel
def order_crossover(order: Ints, partner: Ints, rng: Generator) -> None:
    """Linear order crossover: a random slice stays in place, and the other items take the partner's order."""
    start, last = numbered_pair(below(pairs_among(len(order)), rng), len(order))
    keep_slice(order, partner, start, last, len(order))


@kernel
def keep_slice(order: Ints, partner: Ints, start: int, last: int, items: int) -> None:
    """Keep `order[start : last + 1]` in place, and put the other items in the partner's order.

    Args:
        order: The array to change.
        partner: The same items, in another order.
        start: The first position that is kept.
        last: The last position that is kept.
        items: A number greater than every item.
    """
    stays = np.zeros(items, np.bool_)
    for position in range(start, last + 1):
        stays[order[position]] = True
    position = 0
    for item in partner:
        if not stays[item]:
            position = last + 1 if position == start else position
            order[position] = item
            position += 1
