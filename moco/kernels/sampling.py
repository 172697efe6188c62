"""Random draws built on `Generator.random`, which is ten times as fast as `Generator.integers` when compiled."""

import math

from numpy.random import Generator

from moco.arrays import Floats, Ints
from moco.compiler.marks import kernel


@kernel
def below(count: int, rng: Generator) -> int:
    """Draw a whole number uniformly.

    Args:
        count: How many numbers there are to draw from.
        rng: The generator to draw from.

    Returns:
        A number from 0 to `count - 1`.
    """
    return int(rng.random() * count)


@kernel
def shuffle(items: Ints, count: int, rng: Generator) -> None:
    """Shuffle the start of an array in place, by Fisher and Yates's method.

    Args:
        items: The array.
        count: How many of its items to shuffle.
        rng: The generator to draw from.
    """
    for last in range(count - 1, 0, -1):
        other = below(last + 1, rng)
        items[last], items[other] = items[other], items[last]


@kernel
def roulette(weights: Floats, items: Ints, rng: Generator) -> int:
    """Draw an item by roulette wheel selection.

    Args:
        weights: `weights[item]` is in proportion to the item's chance.
        items: The items to draw from.
        rng: The generator to draw from.

    Returns:
        A position in `items`.

    Examples:
        >>> import numpy as np
        >>> roulette(np.array([0.0, 0.0, 1.0]), np.array([2, 0]), np.random.default_rng(1))
        0
    """
    total = 0.0
    for item in items:
        total += weights[item]
    left = rng.random() * total
    for position in range(len(items) - 1):
        left -= weights[items[position]]
        if left < 0.0:
            return position
    return len(items) - 1


@kernel
def stride_through(count: int, rng: Generator) -> int:
    """Draw a step with which to visit a range in a scattered order.

    Args:
        count: The length of the range.
        rng: The generator to draw from.

    Returns:
        A step that, repeated modulo `count`, meets every number below `count` once.
    """
    stride = int(count * (0.55 + 0.1 * rng.random())) + 1
    while math.gcd(stride, count) != 1:
        stride += 1
    return stride
