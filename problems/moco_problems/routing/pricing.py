"""From the lengths of the routes to the objectives, and to a smooth stand-in for the longest."""

import math
from typing import TYPE_CHECKING

from moco import kernel
from moco_problems.routing.tours import Tours

if TYPE_CHECKING:
    from moco_problems.routing.model import MDMTSP

TOTAL, LONGEST = range(2)
# Powers stay within this factor of 1: they would overflow above it, and turn slow as denormal numbers below.
RANGE_OF_POWERS = 1e100


class PricedTours(Tours):
    """`longest` changes only with the longest route, so the search steers by the *strain* summed over all routes.

    Under a cap on `longest`, a route's strain is its excess over the cap. Otherwise it is a high power of its length,
    and the stand-in is the p-norm, with p the sharpness rounded down to a power of two. Each route then costs more
    the longer it is, so that work can flow from a long route, through those around it, to a short one far away.
    """

    def __init__(self, problem: "MDMTSP") -> None:
        super().__init__(problem)
        self.length_limit, self.pin_weight = problem.length_limit, problem.pin_weight
        self.best_possible[LONGEST] = problem.least_longest
        self.cap = math.inf
        self.squarings = 0
        self.per_reference = self.least_ratio = self.most_ratio = 1.0
        self.strain_rate = 1.0
        # What a unit of length costs on a typical route.
        self.rate_of_length = 1.0

    @kernel
    def retune(self) -> None:
        self.any_changed = True
        self.cap = self.limits[LONGEST]
        self.strain_rate = self.rates[LONGEST]
        self.squarings = 0 if self.cap < math.inf else max(1, int(math.log2(self.sharpness)))
        self.rate_of_length = self.rates[TOTAL] + (self.rates[LONGEST] / self.routes if self.squarings else 0.0)
        if self.squarings == 0:
            return
        power, reference, strain = 1 << self.squarings, 0.0, 0.0
        for route in range(self.routes):
            reference = max(reference, self.length[route])
        reference = reference if reference > 1 / RANGE_OF_POWERS else 1.0
        self.per_reference = 1 / reference
        self.most_ratio = RANGE_OF_POWERS ** (1 / power)
        self.least_ratio = 1 / self.most_ratio
        for route in range(self.routes):
            strain += self.strain(self.length[route])
        # The derivative of the norm.
        self.strain_rate *= reference / power * max(strain, 1.0) ** (1 / power - 1)

    @kernel(inline=True)
    def strain(self, length: float) -> float:
        if self.squarings == 0:
            return max(0.0, length - self.cap)
        power = min(max(length * self.per_reference, self.least_ratio), self.most_ratio)
        for _ in range(self.squarings):
            power *= power
        return power

    @kernel(inline=True)
    def cost_of_growth(self, length: float, growth: float) -> float:
        """Of a route of that length, at the search's rates."""
        grown, limit = length + growth, self.length_limit
        cost: float = self.rates[TOTAL] * growth + self.strain_rate * (self.strain(grown) - self.strain(length))
        return cost + self.penalty * (max(0.0, grown - limit) - max(0.0, length - limit))

    @kernel
    def measure(self) -> None:
        total = longest = strain = over_limit = 0.0
        for route in range(self.routes):
            length = self.length[route]
            total += length
            longest = max(longest, length)
            strain += self.strain(length)
            over_limit += max(0.0, length - self.length_limit)
        self.report(total, longest, strain, over_limit, self.misplaced)

    @kernel
    def report(self, total: float, longest: float, strain: float, over_limit: float, misplaced: int) -> None:
        self.values[TOTAL] = total
        self.values[LONGEST] = longest
        self.violation = (over_limit if longest > self.length_limit else 0.0) + self.pin_weight * misplaced
        if self.squarings == 0:
            stand_in = self.cap + strain if longest > self.cap else longest
        else:
            stand_in = max(strain, 0.0)
            for _ in range(self.squarings):
                stand_in = math.sqrt(stand_in)
            stand_in /= self.per_reference
        self.surplus[LONGEST] = max(0.0, stand_in - longest)
