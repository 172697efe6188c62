"""What a search steers by in place of the largest figure of any route."""

import math

from moco import State, kernel
from moco.arrays import Floats

# Powers stay within this factor of 1: they would overflow above it, and turn slow as denormal numbers below.
RANGE_OF_POWERS = 1e100


class SmoothMaximum(State):
    """A maximum changes only with the longest route. This is made of a *term* for each route, so it changes with all.

    Under a cap, the term is the route's excess over the cap. Otherwise it is a high power of its length, and the
    smooth maximum is the p-norm, with p the sharpness rounded down to a power of two. A route then costs more the
    longer it is, so work can flow from a long route, through those around it, to a short one far away.
    """

    negative_indices = False

    def __init__(self) -> None:
        # What a unit of a term costs.
        self.rate = 1.0
        self.cap = math.inf
        # A term is the length times `scale`, held between two ratios, and squared so many times.
        self.scale = self.least_ratio = self.most_ratio = 1.0
        self.squarings = 0

    @kernel
    def retune(self, rate: float, cap: float, sharpness: float) -> None:
        """`rate` is the cost of a unit of the maximum. Without a cap, `fit_norm` must follow."""
        self.rate = rate
        self.cap = cap
        self.squarings = 0 if cap < math.inf else max(1, int(math.log2(sharpness)))

    @kernel
    def fit_norm(self, lengths: Floats) -> None:
        """Scale the powers to the longest route, and let a term cost what the norm's derivative says."""
        power = 1 << self.squarings
        self.most_ratio = RANGE_OF_POWERS ** (1 / power)
        self.least_ratio = 1 / self.most_ratio
        longest = terms = 0.0
        for route in range(len(lengths)):
            longest = max(longest, lengths[route])
        reference = longest if longest > 1 / RANGE_OF_POWERS else 1.0
        self.scale = 1 / reference
        for route in range(len(lengths)):
            terms += self.term(lengths[route])
        self.rate *= reference / power * max(terms, 1.0) ** (1 / power - 1)

    @kernel(inline=True)
    def term(self, length: float) -> float:
        if self.squarings == 0:
            return max(0.0, length - self.cap)
        power = min(max(length * self.scale, self.least_ratio), self.most_ratio)
        for _ in range(self.squarings):
            power *= power
        return power

    @kernel(inline=True)
    def growth_cost(self, length: float, grown: float) -> float:
        return self.rate * (self.term(grown) - self.term(length))

    @kernel(inline=True)
    def surplus(self, longest: float, terms: float) -> float:
        """How far the smooth maximum lies above the true one, given the sum of all terms."""
        if self.squarings == 0:
            smooth = self.cap + terms if longest > self.cap else longest
        else:
            smooth = max(terms, 0.0)
            for _ in range(self.squarings):
                smooth = math.sqrt(smooth)
            smooth /= self.scale
        return max(0.0, smooth - longest)
