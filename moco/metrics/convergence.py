"""How near a front is to a reference front."""

import math

import numpy as np

from moco.arrays import Floats
from moco.metrics.fronts import FrontLike, Senses, minimised_pair
from moco.metrics.interrupts import interruptible
from moco.metrics.large_fronts import additive_epsilon, are_attained, mean_distance
from moco.metrics.precision import origin_for

# Reference fronts are mostly read from text, with a few decimals.
SAME_VALUE = 1e-6
# Whole numbers differ however large they are.
MOST_ROUNDING = 1e-3


@interruptible
def gd(front: FrontLike, reference: FrontLike, *, maximise: Senses = None) -> float:
    """Compute the generational distance. Lower is better.

    Args:
        front: A result, a file of points, or a table with a row for each point.
        reference: The reference front, in any such form.
        maximise: Whether more is better: one value for all objectives, or one for each.

    Returns:
        The mean Euclidean distance from a point of the front to the nearest of the reference.

    Raises:
        InputError: If a front cannot be read, the reference is empty, or the arguments disagree on the objectives.
    """
    return igd_of(*minimised_pair(front, reference, maximise)[::-1])


@interruptible
def igd(front: FrontLike, reference: FrontLike, *, maximise: Senses = None) -> float:
    """Compute the inverted generational distance. Lower is better.

    Args:
        front: A result, a file of points, or a table with a row for each point.
        reference: The reference front, in any such form.
        maximise: Whether more is better: one value for all objectives, or one for each.

    Returns:
        The mean Euclidean distance from a point of the reference to the nearest of the front.

    Raises:
        InputError: If a front cannot be read, the reference is empty, or the arguments disagree on the objectives.

    Examples:
        >>> igd([(0, 4)], reference=[(0, 4), (3, 0)])
        2.5
    """
    return igd_of(*minimised_pair(front, reference, maximise))


@interruptible
def igd_plus(front: FrontLike, reference: FrontLike, *, maximise: Senses = None) -> float:
    """Compute IGD+, by which a better front never scores worse. Lower is better.

    Args:
        front: A result, a file of points, or a table with a row for each point.
        reference: The reference front, in any such form.
        maximise: Whether more is better: one value for all objectives, or one for each.

    Returns:
        As `igd`, counting only the objectives in which the front's point is worse.

    Raises:
        InputError: If a front cannot be read, the reference is empty, or the arguments disagree on the objectives.
    """
    return igd_plus_of(*minimised_pair(front, reference, maximise))


@interruptible
def epsilon(front: FrontLike, reference: FrontLike, *, maximise: Senses = None) -> float:
    """Compute the additive epsilon indicator. Lower is better.

    Args:
        front: A result, a file of points, or a table with a row for each point.
        reference: The reference front, in any such form.
        maximise: Whether more is better: one value for all objectives, or one for each.

    Returns:
        The least amount by which every value must improve for the front to equal or beat all of the reference.

    Raises:
        InputError: If a front cannot be read, the reference is empty, or the arguments disagree on the objectives.
    """
    return epsilon_of(*minimised_pair(front, reference, maximise))


@interruptible
def set_coverage(front: FrontLike, other: FrontLike, *, maximise: Senses = None) -> float:
    """Compute Zitzler's C-metric. Higher is better.

    Args:
        front: A result, a file of points, or a table with a row for each point.
        other: Another front.
        maximise: Whether more is better: one value for all objectives, or one for each.

    Returns:
        The share of the points of `other` that a point of `front` equals or beats.

    Raises:
        InputError: If a front cannot be read, `other` is empty, or the arguments disagree on the objectives.
    """
    return coverage_of(*minimised_pair(front, other, maximise))


@interruptible
def dominance_ratio(front: FrontLike, reference: FrontLike, *, maximise: Senses = None) -> float:
    """Compute the share of a front that is efficient, if the reference is exact. Higher is better.

    Values within a millionth of the reference's range count as equal.

    Args:
        front: A result, a file of points, or a table with a row for each point.
        reference: The reference front, in any such form.
        maximise: Whether more is better: one value for all objectives, or one for each.

    Returns:
        The share of the points that no point of the reference dominates.

    Raises:
        InputError: If a front cannot be read, the reference is empty, or the arguments disagree on the objectives.
    """
    return dominance_ratio_of(*minimised_pair(front, reference, maximise))


def igd_of(points: Floats, reference: Floats) -> float:
    return mean_distance(points, reference, only_worse=False) if len(points) and len(reference) else math.inf


def igd_plus_of(points: Floats, reference: Floats) -> float:
    return mean_distance(points, reference, only_worse=True) if len(points) else math.inf


def epsilon_of(points: Floats, reference: Floats) -> float:
    return additive_epsilon(points, reference) if len(points) else math.inf


def coverage_of(points: Floats, other: Floats) -> float:
    return float(are_attained(points, other).mean()) if len(other) else float(len(points) > 0)


def dominance_ratio_of(points: Floats, reference: Floats) -> float:
    origin = origin_for(points, reference)
    points = points - origin
    reference = reference - origin
    rounding = 1e-11 * np.abs(reference).max(axis=0) + np.minimum(1e-15 * np.abs(origin), MOST_ROUNDING)
    slack = SAME_VALUE * np.ptp(reference, axis=0) + rounding
    unbeaten = points
    for objective in range(points.shape[1]):
        rivals = reference - slack
        rivals[:, objective] = np.nextafter(reference[:, objective] + slack[objective], np.inf)
        unbeaten = unbeaten[~are_attained(rivals, unbeaten)]
    return len(unbeaten) / max(len(points), 1)
