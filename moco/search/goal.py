"""What a search is trying to reach, as one cost."""

from dataclasses import dataclass

import numpy as np

from moco.arrays import Floats
from moco.compiler.marks import State, kernel
from moco.fronts.preference import Preference

TIE_BREAK = 1e-3
STEEPEST = 1e300


@dataclass(frozen=True)
class Aim:
    """The target of one search for a while: an objective, weights or limits. By default, the run's scalariser.

    Attributes:
        objective: The number of one objective to improve. The others only break ties.
        weights: The weights for the run's scalariser. By default they are equal.
        limits: A bound for each objective to keep, in the problem's own signs. Infinity means no bound.
        by_dominance: With no preference, a solution's cost is how much it would have to improve to enter the archive.
        rates: Improve the sum of the objectives at these rates, in their own units.
    """

    objective: int | None = None
    weights: Floats | None = None
    limits: Floats | None = None
    by_dominance: bool = False
    rates: Floats | None = None


class Goal(State):
    """An `Aim` as compiled code sees it.

    The cost of a point is its `score`, plus a penalty for its `total_violation` of the constraints and the limits.
    `units` are typical changes of each objective in one step. They make different objectives comparable.
    """

    negative_indices = False

    def __init__(self, preference: Preference) -> None:
        count = len(preference.signs)
        self.scalariser = preference.scalariser
        self.scalarised = self.by_dominance = False
        self.signs = preference.signs.copy()
        self.weights = preference.weights.copy()
        self.ideal = np.zeros(count)
        self.nadir = self.signs.copy()
        self.slopes = np.zeros(count)
        self.limits = self.signs * np.inf
        self.units = np.ones(count)
        self.violation_unit = 1.0

    # A ratio of extreme scales may overflow. The lesser of two is taken, and the slopes are kept finite.
    @np.errstate(over="ignore")
    def set(self, aim: Aim, ideal: Floats, nadir: Floats) -> None:
        self.ideal[:], self.nadir[:] = ideal, nadir
        self.limits[:] = self.signs * np.inf if aim.limits is None else aim.limits
        self.by_dominance = aim.by_dominance
        self.scalarised = aim.objective is None and aim.rates is None and not aim.by_dominance
        spans = np.abs(nadir - ideal)
        if aim.by_dominance:
            self.slopes[:] = 1 / self.units
        elif aim.rates is not None:
            self.slopes[:] = aim.rates
        elif aim.objective is None:
            self.weights[:] = 1 / len(spans) if aim.weights is None else aim.weights
            self.slopes[:] = TIE_BREAK / spans
        else:
            # Small both for one step and across the front, so that the others break ties and no more.
            exchange = np.minimum(self.units[aim.objective] / self.units, spans[aim.objective] / spans)
            self.slopes[:] = TIE_BREAK * exchange
            self.slopes[aim.objective] = 1.0
        self.slopes[:] = self.signs * np.clip(self.slopes, -STEEPEST, STEEPEST)

    @kernel
    def score(self, values: Floats) -> float:
        score = self.scalariser.score(values, self.weights, self.ideal, self.nadir) if self.scalarised else 0.0
        for objective in range(len(values)):
            score += self.slopes[objective] * values[objective]
        return score

    @kernel
    def total_violation(self, values: Floats, violation: float) -> float:
        """Of the constraints and the limits together, in typical steps."""
        total = violation / self.violation_unit if violation > 0.0 else 0.0
        for objective in range(len(values)):
            excess = self.signs[objective] * (values[objective] - self.limits[objective])
            if excess > 0.0:
                total += excess / self.units[objective]
        return total
