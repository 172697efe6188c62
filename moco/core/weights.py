"""An adaptive weight for each element of the named constraints."""

import numpy as np

from moco.arrays import Floats
from moco.compiler.marks import State, kernel

# Where more are broken, none stands out, and all weights rise together.
MOST_RAISED = 64
# An element weighs at most so many times its least.
WIDEST_RANGE = 1e11
# `scale` is folded into the weights before either leaves the range of floats.
LEAST_SCALE = 1e-50


class ConstraintWeights(State):
    """A broken element's weight rises, and all fall while none is broken (Yagiura, Ibaraki and Glover, 2004).

    So each tight element ends up broken about as often as the solution is feasible, whatever its scale.

    Attributes:
        weights: Times `scale`, so that all can fall in constant time.
        broken, broken_count, excess: The elements that the kept solution breaks, and by how much.
        total: The weighted excess of the reported solution, before `scale`. Its first broken elements are `listed`.
    """

    negative_indices = False

    def __init__(self, count: int) -> None:
        self.scale = 1.0
        self.broken = np.zeros(MOST_RAISED, np.int64)
        self.broken_count = np.zeros(1, np.int64)
        self.listed = np.zeros(MOST_RAISED, np.int64)
        self.listed_excess = np.zeros(MOST_RAISED)
        self.listed_count = 0
        self.total = self.kept_total = 0.0
        self.weights, self.excess, self.largest_excess = np.zeros((3, 0))
        self.grow_to(count)

    def grow_to(self, count: int) -> None:
        more = max(0, count - len(self.weights))
        self.weights = np.append(self.weights, np.full(more, 1 / self.scale))
        self.excess = np.append(self.excess, np.zeros(more))
        self.largest_excess = np.append(self.largest_excess, np.zeros(more))

    @kernel
    def weigh(self, elements: Floats) -> float:
        """Take the elements of the reported solution, and give its violation."""
        violation = total = 0.0
        count = 0
        for element in range(len(elements)):
            excess = elements[element]
            if not excess <= 0.0 and element >= len(self.weights):
                # A user's own moves may report more elements than have weights.
                violation += excess
                total += excess / self.scale
            elif not excess <= 0.0:
                violation += excess
                total += excess * self.weights[element]
                if count < MOST_RAISED:
                    self.listed[count] = element
                    self.listed_excess[count] = excess
                count += 1
        self.total = total
        self.listed_count = count
        return violation

    def weigh_with_numpy(self, elements: Floats) -> float:
        """As `weigh`, whose loop would be slow in plain Python. The count of elements may vary."""
        if len(elements) > len(self.weights):
            self.grow_to(len(elements))
        broken = np.flatnonzero(elements > 0)
        excess = elements[broken]
        self.total = float(excess @ self.weights[broken])
        self.listed_count = len(broken)
        self.listed[: len(broken)] = broken[:MOST_RAISED]
        self.listed_excess[: len(broken)] = excess[:MOST_RAISED]
        return float(excess.sum())

    @kernel
    def weighted_violation(self) -> float:
        return self.scale * self.total

    @kernel
    def keep(self) -> None:
        self.kept_total = self.total
        self.broken_count[0] = self.listed_count
        for entry in range(min(self.listed_count, MOST_RAISED)):
            self.broken[entry] = self.listed[entry]
            self.excess[self.listed[entry]] = self.listed_excess[entry]

    @kernel
    def weighted_violation_of_kept(self) -> float:
        return self.scale * self.kept_total

    @kernel
    def reset(self) -> None:
        self.scale = 1.0
        for element in range(len(self.weights)):
            self.weights[element] = 1.0

    @kernel
    def adapt(self, factor: float, least: float) -> bool:
        """True if the weights of elements that are not broken have changed too."""
        count = self.broken_count[0]
        if count == 0:
            self.scale /= factor
        elif count > MOST_RAISED:
            self.scale *= factor if self.scale * self.kept_total < WIDEST_RANGE * least * count else 1.0
        else:
            self.kept_total = 0.0
            for entry in range(count):
                element = self.broken[entry]
                largest = self.largest_excess[element] = max(self.largest_excess[element], self.excess[element])
                floor = least / (largest * self.scale)
                self.weights[element] = min(max(self.weights[element] * factor, floor), WIDEST_RANGE * floor)
                self.kept_total += self.weights[element] * self.excess[element]
        if LEAST_SCALE < self.scale < 1 / LEAST_SCALE:
            return False
        for element in range(len(self.weights)):
            self.weights[element] = max(self.weights[element] * self.scale, LEAST_SCALE)
        self.kept_total *= self.scale
        self.scale = 1.0
        return True
