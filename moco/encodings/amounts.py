"""The operators on whole numbers between bounds, which `Integers` and `Reals` share."""

import math

import numpy as np
from numpy.random import Generator

from moco.arrays import Floats, Ints
from moco.compiler.marks import kernel
from moco.core.encoding import Encoding
from moco.encodings.assignment import borrow_elements
from moco.encodings.shapes import arranged
from moco.encodings.steps import MOST_SIZES, numbered_step, scrambled, share_of, step_within
from moco.kernels.permutations import fill_at_random
from moco.kernels.sampling import below

STEP, STEP_TWO, STEP_MANY = range(3)
# The ways in which two elements step: one gives the other 1, or any amount; or by amounts of their own.
TRANSFER_ONE, TRANSFER, APART, TOGETHER = range(4)
WAYS_FOR_TWO = 4
# In a longer range, a transfer of 1 is seldom worth an evaluation.
LONGEST_SPAN_FOR_ONES = 1000
MOST_IN_A_DIRECTION = 32
# Long ranges have countless directions. So many are numbered for each step, which also keeps annealing cool enough.
DIRECTIONS = 32

CHANCE_TO_END_A_MUTATION = 0.6
CHANCE_OF_A_RANDOM_VALUE = 0.1
# The distribution index of simulated binary crossover. A higher one keeps a child nearer to a parent.
DISTRIBUTION_INDEX = 10.0
CHANCE_OF_A_CHILD_ON_THE_LINE = 0.2
CHANCE_TO_BORROW_ON_THE_LINE = 0.5
# An ant picks one of so many bands of the range, and one of as many within that.
BANDS = 32
# A displaced element is tried at multiples of a quarter of its displacement, each way.
PLACES = 12


class Amounts(Encoding):
    """`x[element]` is from `_least[element]` to `_most[element]`. Nothing here grows with the distance between them."""

    negative_indices = False

    def __init__(self, least: Ints, most: Ints, shape: tuple[int, ...]) -> None:
        self.size = len(least)
        self._least = least
        self._most = most
        self._shape = arranged(shape)
        self._spans = most - least
        # Moves are numbered over the elements that can change. If none can, they all fail on the first.
        self._free = np.flatnonzero(self._spans) if self._spans.any() else np.zeros(1, np.int64)
        self.neighbourhoods = min(3, len(self._free))
        self._steps = 2 * int(np.clip(self._spans.max(), 1, MOST_SIZES))
        self._directions = self._steps * (DIRECTIONS if self._spans.max() > MOST_SIZES else 1)

        self._slots = np.minimum(self._spans + 1, BANDS * BANDS)
        self._fine_bands = -(-self._slots // BANDS)
        self._coarse_bands = -(-self._slots // self._fine_bands)
        bands = self._coarse_bands + self._fine_bands * (self._fine_bands > 1)
        self._first_components = np.cumsum(bands) - bands
        self.components = int(bands.sum())

    def fault(self, x: Ints) -> str | None:
        outside = np.flatnonzero((x < self._least) | (x > self._most))
        if len(outside):
            first = outside[0]
            bounds = f"{self._least[first]} to {self._most[first]}"
            return f"its element {self._shape.name_of(first)} is {x[first]}, not {bounds}"
        return None

    @kernel
    def randomise(self, x: Ints, rng: Generator) -> None:
        for element in range(self.size):
            x[element] = self._least[element] + below(self._spans[element] + 1, rng)

    @kernel
    def _shift(self, x: Ints, element: int, step: int) -> bool:
        """A step that would pass a bound ends on it, where the best values often lie."""
        before = x[element]
        x[element] = min(max(before + step, self._least[element]), self._most[element])
        return bool(x[element] != before)

    @kernel
    def _room(self, x: Ints, element: int, is_up: bool) -> int:
        return int(self._most[element] - x[element] if is_up else x[element] - self._least[element])

    @kernel
    def moves_in(self, neighbourhood: int) -> int:
        count = len(self._free)
        if neighbourhood == STEP_TWO:
            return count * (count - 1) * WAYS_FOR_TWO
        return count * (self._steps if neighbourhood == STEP else self._directions)

    @kernel
    def move(self, x: Ints, neighbourhood: int, number: int) -> bool:
        count = len(self._free)
        rest, index = divmod(number, count)
        element = self._free[index]
        # What the number leaves open follows from the solution, so that each solution has other steps.
        seed = scrambled(scrambled(number + int(x[self._free[(index + 1) % count]])) + int(x[element]))
        if neighbourhood == STEP:
            span = int(self._spans[element])
            step = numbered_step(span, rest, seed)
            is_repeated = span <= MOST_SIZES and abs(step) > self._room(x, element, step > 0)
            return not is_repeated and self._shift(x, element, step)
        if neighbourhood == STEP_TWO:
            offset, way = divmod(rest, WAYS_FOR_TWO)
            return self._step_two(x, element, self._free[(index + 1 + offset) % count], way, seed)
        return self._step_many(x, index, (rest % self._steps + share_of(seed)) / self._steps, seed)

    @kernel
    def _step_two(self, x: Ints, first: int, second: int, way: int, seed: int) -> bool:
        """A transfer keeps the sum, as a budget may need. The other ways follow a valley or a slanted constraint."""
        fineness = share_of(seed)
        if way in (TRANSFER_ONE, TRANSFER):
            span = int(min(self._spans[first], self._spans[second]))
            step = 1 if way == TRANSFER_ONE and span <= LONGEST_SPAN_FOR_ONES else step_within(span, fineness)
            step = min(step, self._room(x, first, True), self._room(x, second, False))
            x[first] += step
            x[second] -= step
            return step > 0
        sign = -1 if way == TOGETHER and first > second else 1
        step = sign * step_within(int(self._spans[first]), fineness)
        other = sign * math.ceil(step_within(int(self._spans[second]), fineness) * share_of(scrambled(seed)))
        if way == APART:
            sign = 2 * (seed & 1) - 1
            step, other = sign * step, -sign * other
        has_moved = self._shift(x, first, step)
        return self._shift(x, second, other) or has_moved

    @kernel
    def _step_many(self, x: Ints, index: int, fineness: float, seed: int) -> bool:
        """In a random direction, by steps that together are about as long as a single one."""
        count = len(self._free)
        moving = min(count, MOST_IN_A_DIRECTION)
        stride = 1 + seed % (count // moving)
        has_moved = False
        for offset in range(moving):
            element = self._free[(index + offset * stride) % count]
            length = step_within(int(self._spans[element]), fineness) / math.sqrt(moving)
            seed = scrambled(seed)
            # Rounded by chance, so that in a short range a few elements move, and not none.
            step = math.floor(length * (2.0 * share_of(seed) - 1.0) + (seed & 255) / 256)
            has_moved = self._shift(x, element, step) or has_moved
        return has_moved

    @kernel
    def mutate(self, x: Ints, rng: Generator) -> None:
        # One element, and by chance more. They lie within one turn round `x`, so none steps twice.
        count = len(self._free)
        index = below(count, rng)
        left = count
        while left > 0:
            self._step_at_random(x, self._free[index], rng)
            if rng.random() < CHANCE_TO_END_A_MUTATION:
                break
            skipped = 1 + below(left - 1, rng)
            index = (index + skipped) % count
            left -= skipped

    @kernel
    def _step_at_random(self, x: Ints, element: int, rng: Generator) -> None:
        span = int(self._spans[element])
        if rng.random() < CHANCE_OF_A_RANDOM_VALUE:
            other = self._least[element] + below(span, rng)
            x[element] = other + (span > 0 and other >= x[element])
            return
        step = step_within(span, rng.random()) * (1 if rng.random() < 0.5 else -1)
        if not self._shift(x, element, step):
            self._shift(x, element, -step)

    @kernel
    def crossover(self, x: Ints, partner: Ints, rng: Generator) -> None:
        # Simulated binary crossover (Deb and Agrawal), in half of the elements. It follows the axes, so some children
        # lie on the line through the parents instead.
        if rng.random() < CHANCE_OF_A_CHILD_ON_THE_LINE:
            self._along_the_line(x, partner, rng)
            return
        for element in range(self.size):
            if rng.random() < 0.5 and x[element] != partner[element]:
                draw = rng.random()
                spread = (2.0 * draw if draw <= 0.5 else 0.5 / (1.0 - draw)) ** (1.0 / (DISTRIBUTION_INDEX + 1.0))
                share = 0.5 + (0.5 if rng.random() < 0.5 else -0.5) * spread
                self._shift(x, element, math.floor(share * (int(partner[element]) - int(x[element])) + 0.5))

    @kernel
    def _along_the_line(self, x: Ints, partner: Ints, rng: Generator) -> None:
        """Part of the way to the partner, or as far away from it."""
        share = 2.0 * rng.random() - 1.0
        rounding = rng.random()
        for element in range(self.size):
            if x[element] != partner[element]:
                self._shift(x, element, math.floor(share * (int(partner[element]) - int(x[element])) + rounding))

    @kernel
    def borrow(self, x: Ints, partner: Ints, rng: Generator) -> None:
        if rng.random() < CHANCE_TO_BORROW_ON_THE_LINE:
            self._along_the_line(x, partner, rng)
        else:
            borrow_elements(x, partner, rng)

    @kernel
    def build(self, x: Ints, attraction: Floats, rng: Generator) -> None:
        for element in range(self.size):
            first, coarse, fine = (
                self._first_components[element],
                self._coarse_bands[element],
                self._fine_bands[element],
            )
            slots, values = self._slots[element], self._spans[element] + 1
            slot = fine * _drawn(attraction[first : first + coarse], rng)
            if fine > 1:
                slot += _drawn(attraction[first + coarse : first + coarse + min(fine, slots - slot)], rng)
            start, stop = -(-slot * values // slots), -(-(slot + 1) * values // slots)
            x[element] = self._least[element] + start + below(stop - start, rng)

    @kernel
    def components_of(self, x: Ints, found: Ints) -> int:
        count = 0
        for element in range(self.size):
            first, fine = self._first_components[element], self._fine_bands[element]
            slot = (x[element] - self._least[element]) * self._slots[element] // (self._spans[element] + 1)
            found[count] = first + slot // fine
            count += 1
            if fine > 1:
                found[count] = first + self._coarse_bands[element] + slot % fine
                count += 1
        return count

    @kernel
    def ruin(self, x: Ints, count: int, loose: Ints, rng: Generator) -> int:
        # All by steps of one fineness. An element is listed with its step, which sets the places that it is tried in.
        fill_at_random(loose[: len(self._free)], rng)
        count = min(count, len(self._free))
        fineness = rng.random()
        for index in range(count):
            element = self._free[loose[index]]
            step = step_within(int(self._spans[element]), fineness)
            is_up = rng.random() < 0.5
            if self._room(x, element, is_up) < step and self._room(x, element, not is_up) > self._room(
                x, element, is_up
            ):
                is_up = not is_up
            step = min(step, self._room(x, element, is_up))
            x[element] += step if is_up else -step
            loose[index] = element + self.size * step
        return count

    @kernel
    def places_for(self, element: int) -> int:
        return int(min(PLACES, self._spans[element % self.size] + 1))

    @kernel
    def place(self, x: Ints, element: int, number: int) -> bool:
        step, element = divmod(element, self.size)
        if self._spans[element] < PLACES:
            return self._shift(x, element, self._least[element] + number - x[element])
        quarters = 1 + (number >> 1)
        step = max(quarters, step * quarters // 4)
        return self._shift(x, element, -step if number & 1 else step)


@kernel
def _drawn(weights: Floats, rng: Generator) -> int:
    """A position, with a chance in proportion to its weight."""
    left = rng.random() * weights.sum()
    for position in range(len(weights) - 1):
        left -= weights[position]
        if left < 0.0:
            return position
    return len(weights) - 1
