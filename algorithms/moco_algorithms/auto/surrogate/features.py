"""What a model sees of a solution: amounts, and the components that it is made of."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from moco import Assignment, Composite, Encoding, Integers, Permutation, Reals, Routes, Subset
from moco import Sequence as Repetitions
from moco.arrays import Floats, Ints

SAMPLES_FOR_THE_RANGES = 30
# Further components share a column.
MOST_COLUMNS = 4093
# With more choices than this, they are taken for amounts alone.
MOST_CHOICES = 64
WAVES = 3


@dataclass(frozen=True)
class Features:
    """Of some solutions, with a row for each.

    Attributes:
        amounts: Numbers from about 0 to 1: values, or the positions of items in an order.
        waves: Cosines of each amount that has more than two values. A sum of these is any smooth effect of one amount.
        components: Ones for the components that a solution has, scaled so that each row has the length 1.
    """

    amounts: Floats
    waves: Floats
    components: csr_array

    def take(self, rows: Ints) -> "Features":
        return Features(self.amounts[rows], self.waves[rows], self.components[rows])


class Describer:
    """It knows moco's encodings. Of any other it takes `x` for amounts, and the components if it has any."""

    def __init__(self, encoding: Encoding, rng: np.random.Generator) -> None:
        self._parts = list(_parts_of(encoding, 0))
        self._with_components = [(cells, part) for cells, part in self._parts if _has_telling_components(part)]
        self._columns = min(max(1, sum(part.components for _, part in self._with_components)), MOST_COLUMNS)
        self._found = np.zeros(2 * encoding.size, np.int64)
        samples = np.zeros((SAMPLES_FOR_THE_RANGES, encoding.size), np.int64)
        for x in samples:
            encoding.randomise(x, rng)
        amounts = self._raw_amounts(samples)
        self._least = amounts.min(axis=0)
        self._range = np.maximum(np.ptp(amounts, axis=0), 1.0)
        self._is_graded = self._range > 1

    def components_of(self, x: Ints) -> Ints:
        columns = [np.empty(0, np.int64)]
        first = 0
        for cells, part in self._with_components:
            count = part.components_of(x[cells], self._found)
            columns.append((self._found[:count] + first) % self._columns)
            first += part.components
        return np.concatenate(columns)

    def describe(self, solutions: Sequence[Ints], components: Sequence[Ints]) -> Features:
        amounts = (self._raw_amounts(np.array(solutions)) - self._least) / self._range
        graded = np.pi * amounts[:, self._is_graded]
        waves = np.hstack([np.cos(wave * graded) / wave for wave in range(1, WAVES + 1)])
        counts = np.array(list(map(len, components)))
        ones = np.repeat(1 / np.sqrt(np.maximum(counts, 1)), counts).astype(np.float32)
        starts = np.append(0, counts.cumsum())
        sparse = csr_array((ones, np.concatenate(components), starts), shape=(len(solutions), self._columns))
        return Features(amounts, waves, sparse)

    def _raw_amounts(self, rows: Ints) -> Floats:
        return np.hstack([_amounts_of(part, rows[:, cells]) for cells, part in self._parts]).astype(np.float64)


def _parts_of(encoding: Encoding, start: int) -> Iterator[tuple[slice, Encoding]]:
    if not isinstance(encoding, Composite):
        yield slice(start, start + encoding.size), encoding
        return
    for part in encoding.parts.values():
        yield from _parts_of(part, start)
        start += part.size


def _amounts_of(part: Encoding, rows: Ints) -> Ints:
    if isinstance(part, Routes):
        return rows[:, part.stops :]
    if isinstance(part, Permutation) and part.cycle:
        return rows[:, :0]
    return rows.argsort(axis=1, kind="stable") if isinstance(part, Permutation | Repetitions) else rows


def _has_telling_components(part: Encoding) -> bool:
    """Whether they say what the amounts do not."""
    if isinstance(part, Assignment):
        return 2 < part.components / part.size <= MOST_CHOICES
    return part.offers("build") and not isinstance(part, Subset | Integers | Reals)
