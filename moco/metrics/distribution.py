"""How evenly a front's points lie. Lower is better, and fewer than two points score infinity."""

import math

import numpy as np

from moco.arrays import Floats
from moco.metrics.fronts import FrontLike, Senses, checked, minimised, minimised_pair
from moco.metrics.interrupts import interruptible
from moco.metrics.large_fronts import neighbour_distances
from moco.metrics.precision import best_points, unit_for


@interruptible
def spacing(front: FrontLike, *, maximise: Senses = None) -> float:
    """Compute Schott's spacing. Lower is better.

    Args:
        front: A result, a file of points, or a table with a row for each point.
        maximise: Whether more is better: one value for all objectives, or one for each.

    Returns:
        The sample standard deviation of the Manhattan distance from each point to its nearest neighbour.

    Raises:
        InputError: If a front cannot be read, or the arguments disagree on the objectives.
    """
    [rows], _ = minimised([checked(front)], maximise)
    return spacing_of(best_points(rows))


@interruptible
def spread(front: FrontLike, reference: FrontLike, *, maximise: Senses = None) -> float:
    """Compute Deb's spread, delta. Lower is better.

    For more than two objectives it is the form of Zhou et al., with nearest neighbours in place of consecutive points.

    Args:
        front: A result, a file of points, or a table with a row for each point.
        reference: The reference front, in any such form.
        maximise: Whether more is better: one value for all objectives, or one for each.

    Returns:
        0 where the points are equally far apart and reach the ends of the reference, and otherwise more.

    Raises:
        InputError: If a front cannot be read, the reference is empty, or the arguments disagree on the objectives.
    """
    return spread_of(*minimised_pair(front, reference, maximise))


def spacing_of(points: Floats) -> float:
    unit = unit_for(points)
    return unit * float(neighbour_distances(points / unit, 1).std(ddof=1)) if len(points) > 1 else math.inf


def spread_of(points: Floats, reference: Floats) -> float:
    """Both are sorted."""
    if len(points) < 2:
        return math.inf
    unit = unit_for(points, reference)
    points = points / unit
    reference = reference / unit
    if points.shape[1] == 2:
        gaps = np.linalg.norm(np.diff(points, axis=0), axis=1)
        to_ends = np.linalg.norm(points[[0, -1]] - reference[[0, -1]], axis=1).sum()
    else:
        gaps = neighbour_distances(points, 2)
        to_ends = sum(np.linalg.norm(points - end, axis=1).min() for end in reference[reference.argmax(axis=0)])
    whole = to_ends + gaps.sum()
    return float((to_ends + np.abs(gaps - gaps.mean()).sum()) / whole) if whole else math.inf
