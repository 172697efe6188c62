"""Random draws built on `Generator.random`, which is ten times as fast as `Generator.integers` when compiled."""

import math

from numpy.random import Generator

from moco.arrays import Floats, Ints
from moco.compiler.marks import kernel


@kernel
def below(count: int, rng: Generator) -> int:
    """A whole number from 0 to `count - 1`."""
    return int(rng.random() * count)


@kernel
def shuffle(items: Ints, count: int, rng: Generator) -> None:
    """Shuffle the first `count` items."""
    for last in range(count - 1, 0, -1):
        other = below(last + 1, rng)
        items[last], items[other] = items[other], items[last]


@kernel
def roulette(weights: Floats, items: Ints, rng: Generator) -> int:
    """A position in `items`, drawn in proportion to `weights[item]`."""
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
    """A step that, taken again and again modulo `count`, meets every number below it once, well scattered."""
    stride = int(count * (0.55 + 0.1 * rng.random())) + 1
    while math.gcd(stride, count) != 1:
        stride += 1
    return stride
