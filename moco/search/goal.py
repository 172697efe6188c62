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
    """Improve one `objective`, or else the run's scalariser under `weights`.

    `limits`, in the problem's own signs, are bounds to keep; an infinite one is none. An aim `by_dominance` has no
    preference: a point is as good as it is near to not being dominated by the front. One with `rates` improves the sum
    of the objectives at those rates, in their own units.
    """

    objective: int | None = None
    weights: Floats | None = None
    limits: Floats | None = None
    by_dominance: bool = False
    rates: Floats | None = None


class Goal(State):
    """The cost of a point is its `score`, plus a penalty for its `breach` of the constraints and the limits.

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
        """In typical steps."""
        breach = violation / self.violation_unit if violation > 0.0 else 0.0
        for objective in range(len(values)):
            excess = self.signs[objective] * (values[objective] - self.limits[objective])
            if excess > 0.0:
                breach += excess / self.units[objective]
        return breach
