"""Volumes by divide and conquer, as in Jaszkiewicz's QHV-II: a box is split around the point that dominates most of it.

Each call of moocore is then short, and no small volume is the difference of two large ones.
"""

from collections.abc import Iterator
from typing import NamedTuple

import moocore
import numpy as np

from moco.arrays import Floats
from moco.metrics.interrupts import stop_if_abandoned

# A call of moocore takes up to points ** (objectives - 2) steps. So many take under a millisecond.
MOST_STEPS_AT_ONCE = 1e8
FEW_POINTS = 12
# A smaller share of a box would lose too many digits as a difference.
LEAST_SHARE = 1e-5


class Box(NamedTuple):
    """`points` are those that dominate a part of it, moved into it."""

    points: Floats
    low: Floats
    high: Floats

    @staticmethod
    def among(points: Floats, low: Floats, high: Floats) -> "Box":
        stop_if_abandoned()
        inside = np.maximum(points[(points < high).all(axis=1)], low)
        return Box(inside[moocore.is_nondominated(inside)] if len(inside) > 1 else inside, low, high)

    @property
    def is_simple(self) -> bool:
        count, objectives = self.points.shape
        return bool(count <= FEW_POINTS or objectives < 4 or count ** (objectives - 2) <= MOST_STEPS_AT_ONCE)

    def dominated(self) -> float:
        return float(moocore.hypervolume(self.points, ref=self.high)) if len(self.points) else 0.0

    def split(self) -> tuple[float, list["Box"]]:
        """The volume that the pivot dominates, and disjoint boxes that make up the rest."""
        volumes = (self.high - self.points).prod(axis=1)
        pivot = self.points[volumes.argmax()]
        low = self.low
        parts = []
        for objective in np.flatnonzero(pivot > low):
            is_cut = np.arange(len(low)) == objective
            parts.append(Box.among(self.points, low, np.where(is_cut, pivot, self.high)))
            low = np.where(is_cut, pivot, low)
        return float(volumes.max()), parts


def dominated_volume(points: Floats, corner: Floats) -> float:
    total = 0.0
    boxes = [Box(points, points.min(axis=0), corner)]
    while boxes:
        box = boxes.pop()
        volume, parts = (box.dominated(), []) if box.is_simple else box.split()
        total += volume
        boxes += parts
    return total


def exclusive_volumes(points: Floats, row: int, corner: Floats) -> Iterator[float]:
    """Of boxes that together hold what only this row dominates: one number for each box that is looked at."""
    others = np.delete(points, row, axis=0)
    point = points[row]
    # A point that is worse in only one objective bounds the region in that one.
    is_worse = others > point
    bounds = np.where(is_worse, others, np.inf)[is_worse.sum(axis=1) == 1]
    boxes = [Box.among(others, point, np.vstack([bounds, corner]).min(axis=0))]
    while boxes:
        box = boxes.pop()
        whole = float((box.high - box.low).prod())
        if box.is_simple and (free := whole - box.dominated()) >= LEAST_SHARE * whole:
            yield free
        else:
            yield 0.0
            boxes += box.split()[1]
