"""Operators on an order that only the papers use."""

from numpy.random import Generator

from moco import kernel
from moco.arrays import Ints
from moco.kernels import below, keep_slice, numbered_pair, pairs_among, reverse


@kernel
def reverse_at_random(order: Ints, rng: Generator) -> None:
    start, last = numbered_pair(below(pairs_among(len(order)), rng), len(order))
    reverse(order, start, last + 1)


@kernel
def one_point_crossover(order: Ints, partner: Ints, rng: Generator) -> None:
    keep_slice(order, partner, 0, below(len(order), rng), len(order))
