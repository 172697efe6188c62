"""Random draws built on `Generator.random`, which is ten times as fast as `Generator.integers` when compiled."""

from numpy.random import Generator

from moco.arrays import Ints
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
