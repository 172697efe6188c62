"""Steps of many sizes, from a whole range down to 1."""

import math

from moco.compiler.marks import kernel

# A numbered move has one of so many sizes, each way.
MOST_SIZES = 16
# So many of the steps lie within so many halvings of the range, since a short run gains only from those.
SHARE_OF_COARSE_STEPS = 0.6
COARSE_HALVINGS = 6.0

_WORD = 2**31


@kernel
def step_within(span: int, fineness: float) -> int:
    """From `span` at a fineness of 0 to 1 at a fineness of 1, evenly on a logarithmic scale in two stretches."""
    halvings = math.log2(span + 1.0) + 0.5
    coarse = min(COARSE_HALVINGS, SHARE_OF_COARSE_STEPS * halvings)
    if fineness < SHARE_OF_COARSE_STEPS:
        halvings = coarse * fineness / SHARE_OF_COARSE_STEPS
    else:
        halvings = coarse + (halvings - coarse) * (fineness - SHARE_OF_COARSE_STEPS) / (1.0 - SHARE_OF_COARSE_STEPS)
    return max(1, int(span * 0.5**halvings + 0.5))


@kernel
def numbered_step(span: int, number: int, seed: int) -> int:
    """A step up for an even number, and down for an odd one. The numbers below `2 * MOST_SIZES` go from fine to coarse.

    A short range has each of its steps. In a long one each number has a band of sizes, within which `seed` chooses.
    """
    size = number >> 1
    if span <= MOST_SIZES or size == 0:
        step = 1 + size % max(1, span)
    else:
        step = step_within(span, 1.0 - (size - share_of(scrambled(seed))) / (MOST_SIZES - 1))
    return -step if number & 1 else step


@kernel
def scrambled(seed: int) -> int:
    """A hash of 31 bits. A move has no generator, and must repeat. The products fit 64 bits in plain Python too."""
    state = (seed % _WORD * 1103515245 + 12345) % _WORD
    state = (state ^ state >> 15) * 739982445 % _WORD
    return state ^ state >> 13


@kernel
def share_of(state: int) -> float:
    """A hash as a number from 0 to just below 1."""
    return state / _WORD
