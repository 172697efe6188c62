"""Comparing large fronts. moocore tries every pair of points, so it is given only the pairs that can matter."""

import moocore
import numpy as np
from numpy.typing import NDArray

from moco.arrays import Floats
from moco.metrics.interrupts import announce_if_long, stop_if_abandoned
from moco.metrics.precision import origin_for, unit_for

MOST_PAIRS_AT_ONCE = 60_000
SAMPLE = 100
# With more objectives, few pairs can be left out. The time is for each objective.
MOST_OBJECTIVES_TO_PRUNE = 6
SECONDS_FOR_A_PAIR = 1e-9


def neighbour_distances(points: Floats, norm: float) -> Floats:
    """From each point to the nearest other."""
    if points.shape[1] == 2:
        # Along a sorted front, that is the one before or after.
        gaps = np.concatenate([[np.inf], np.linalg.norm(np.diff(points, axis=0), norm, axis=1), [np.inf]])
        return np.asarray(np.minimum(gaps[:-1], gaps[1:]))
    from scipy.spatial import KDTree

    _announce("Finding each point's neighbour", points, points)
    distances: Floats = KDTree(points, balanced_tree=False).query(points, k=[2], p=norm)[0][:, 0]
    return distances


def are_attained(points: Floats, targets: Floats) -> NDArray[np.bool_]:
    """For each target, whether some point is as good in every objective. No target may beat or repeat another."""
    if not len(points) or not len(targets) or points.shape[1] == 1:
        return np.asarray(targets[:, 0] >= points[:, 0].min(initial=np.inf))
    attained: NDArray[np.bool_] = ~moocore.is_nondominated(np.vstack([points, targets]))[len(points) :]
    return attained


def additive_epsilon(points: Floats, targets: Floats) -> float:
    """Computed for a sample of the targets, and then again for those that need more."""
    if points.shape[1] == 1:
        return float(points.min() - targets.min())
    origin = origin_for(points, targets)
    points = points - origin
    targets = targets - origin
    epsilon = -np.inf
    rng = np.random.default_rng(0)
    while len(targets):
        stop_if_abandoned()
        count = max(SAMPLE, MOST_PAIRS_AT_ONCE // len(points))
        sample, targets = np.split(rng.permutation(targets), [count])
        epsilon = max(epsilon, moocore.epsilon_additive(points, ref=sample))
        # Where all targets need the same, rounding must not leave them to be sampled in turn.
        rounding = 4e-16 * (abs(epsilon) + np.abs(sample).max(axis=0))
        targets = targets[~are_attained(points - (epsilon + rounding), targets)]
    return float(epsilon)


def mean_distance(points: Floats, targets: Floats, *, only_worse: bool) -> float:
    """From each target to the nearest point, counting all objectives or only those in which the point is worse."""
    if points.shape[1] == 1:
        return float(np.maximum(points[0, 0] - targets[0, 0], 0.0 if only_worse else targets[0, 0] - points[0, 0]))
    measure = moocore.igd_plus if only_worse else moocore.igd
    _announce("A mean distance between the fronts", points, targets)
    unit = unit_for(points, targets)
    total = 0.0
    groups = [(np.ascontiguousarray(points.T) / unit, np.ascontiguousarray(targets.T) / unit)]
    while groups:
        stop_if_abandoned()
        candidates, group = groups.pop()
        size = group.shape[1]
        if size * candidates.shape[1] <= MOST_PAIRS_AT_ONCE or size < 16:
            total += size * measure(candidates.T, ref=group.T)
            continue
        order = np.argpartition(group[np.ptp(group, axis=1).argmax()], size // 2)
        for half in (group.take(order[: size // 2], axis=1), group.take(order[size // 2 :], axis=1)):
            groups.append((_possibly_nearest(candidates, half, only_worse), half))
    return float(unit * total / len(targets))


def _announce(task: str, points: Floats, targets: Floats) -> None:
    if points.shape[1] > MOST_OBJECTIVES_TO_PRUNE:
        announce_if_long(task, SECONDS_FOR_A_PAIR * points.size * len(targets), "Fewer points are far quicker.")


def _possibly_nearest(candidates: Floats, group: Floats, only_worse: bool) -> Floats:
    """Kanungo et al.'s filter: drop what one candidate beats all over the box around `group`. Points are columns."""
    low, high = (candidates - corner[:, None] for corner in (group.min(axis=1), group.max(axis=1)))
    for squares in (low, high):
        np.square(np.maximum(squares, 0.0, out=squares) if only_worse else squares, out=squares)
    best = (low + high).sum(axis=0).argmin()
    # In each objective, the lead of one point over another is least at one side of the box.
    is_possible = np.minimum(low - low[:, best, None], high - high[:, best, None]).sum(axis=0) < 0
    is_possible[best] = True
    return np.compress(is_possible, candidates, axis=1)
