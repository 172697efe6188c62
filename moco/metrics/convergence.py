"""How near a front is to a reference front."""

import math

import numpy as np

from moco.arrays import Floats
from moco.metrics.fronts import FrontLike, Senses, minimised_pair
from moco.metrics.interrupts import interruptible
from moco.metrics.large_fronts import are_attained, largest_lag, mean_distance
from moco.metrics.precision import origin_for

# Reference fronts are mostly read from text, with a few decimals.
SAME_VALUE = 1e-6
# Whole numbers differ however large they are.
MOST_ROUNDING = 1e-3


@interruptible
def gd(front: FrontLike, reference: FrontLike, *, maximise: Senses = None) -> float:
    """Generational distance: the mean Euclidean distance from a point to the nearest of the reference."""
    return igd_of(*minimised_pair(front, reference, maximise)[::-1])


@interruptible
def igd(front: FrontLike, reference: FrontLike, *, maximise: Senses = None) -> float:
    """Inverted generational distance: the mean Euclidean distance from a point of the reference to the nearest."""
    return igd_of(*minimised_pair(front, reference, maximise))


@interruptible
def igd_plus(front: FrontLike, reference: FrontLike, *, maximise: Senses = None) -> float:
    """As `igd`, counting only the objectives in which a point is worse. A better front never scores worse."""
    return igd_plus_of(*minimised_pair(front, reference, maximise))


@interruptible
def epsilon(front: FrontLike, reference: FrontLike, *, maximise: Senses = None) -> float:
    """The least amount by which every value must improve for the front to equal or beat all of the reference."""
    return epsilon_of(*minimised_pair(front, reference, maximise))


@interruptible
def set_coverage(front: FrontLike, other: FrontLike, *, maximise: Senses = None) -> float:
    """The share of the points of `other` that a point of `front` equals or beats."""
    return coverage_of(*minimised_pair(front, other, maximise))


@interruptible
def dominance_ratio(front: FrontLike, reference: FrontLike, *, maximise: Senses = None) -> float:
    """The share of the points that no point of the reference dominates: against an exact front, those that are
    efficient. Values within a millionth of the reference's range are the same."""
    return dominance_ratio_of(*minimised_pair(front, reference, maximise))


def igd_of(points: Floats, reference: Floats) -> float:
    return mean_distance(points, reference, only_worse=False) if len(points) and len(reference) else math.inf


def igd_plus_of(points: Floats, reference: Floats) -> float:
    return mean_distance(points, reference, only_worse=True) if len(points) else math.inf


def epsilon_of(points: Floats, reference: Floats) -> float:
    return largest_lag(points, reference) if len(points) else math.inf


def coverage_of(points: Floats, other: Floats) -> float:
    return float(are_attained(points, other).mean()) if len(other) else float(len(points) > 0)


def dominance_ratio_of(points: Floats, reference: Floats) -> float:
    origin = origin_for(points, reference)
    points, reference = points - origin, reference - origin
    rounding = 1e-11 * np.abs(reference).max(axis=0) + np.minimum(1e-15 * np.abs(origin), MOST_ROUNDING)
    slack = SAME_VALUE * np.ptp(reference, axis=0) + rounding
    unbeaten = points
    for objective in range(points.shape[1]):
        rivals = reference - slack
        rivals[:, objective] = np.nextafter(reference[:, objective] + slack[objective], np.inf)
        unbeaten = unbeaten[~are_attained(rivals, unbeaten)]
    return len(unbeaten) / max(len(points), 1)
