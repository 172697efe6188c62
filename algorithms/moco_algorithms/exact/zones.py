"""What is left to search of objective space, as the local upper bounds of Klamroth, Lacour and Vanderpooten."""

import moocore
import numpy as np
from numpy.typing import NDArray

from moco.arrays import Floats, Ints

SAMPLES = 4096
# Of two tables that are compared row by row, so many pairs of rows are in memory at once.
PAIRS_AT_ONCE = 1_000_000


class Zones:
    """A zone holds the points that are at most its `limits`. Each point that is still to be found lies in one.

    Attributes:
        free: The objective that the subproblems optimise.
        anchors: For each zone, the known point that sets its limit on that objective. NaN if there is none.
        floors: For each zone, limits under which its best point is known already.
        remoteness: For each zone, how far it is from the nearest subproblem so far. NaN until that is asked for.
    """

    def __init__(self, objectives: int) -> None:
        self.free = 0
        self.limits = np.full((1, objectives), np.inf)
        self.anchors = np.full((1, objectives), np.nan)
        self.floors = -self.limits
        self.remoteness = np.full(1, np.nan)
        self._empty = np.empty((0, objectives))
        self._visited = np.empty((0, objectives))

    def __len__(self) -> int:
        return len(self.limits)

    def split(self, point: Floats, just_below: Floats) -> None:
        """A point that is still to be found is at most `just_below` this one in some objective."""
        is_split = (self.limits >= point).all(axis=1)
        parents = np.flatnonzero(is_split)
        if not len(parents):
            return
        others = self.limits[~is_split]
        origins, lowered_objectives = [], []
        for objective, limit in enumerate(just_below):
            lowered = self.limits[parents]
            lowered[:, objective] = limit
            # A child is needless within a sibling, or within a zone that shares its new limit.
            touching = others[(others[:, objective] >= limit) & (others[:, objective] < point[objective])]
            is_needed = moocore.is_nondominated(np.minimum(lowered, 1e300), maximise=True)
            is_needed &= ~_lies_in_any(lowered, touching) & ~_lies_in_any(lowered, self._empty)
            origins.append(parents[is_needed])
            lowered_objectives.append(np.full(is_needed.sum(), objective))
        self._take(np.concatenate([np.flatnonzero(~is_split), *origins]))
        children, objectives = np.arange(len(others), len(self)), np.concatenate(lowered_objectives)
        self.limits[children, objectives] = just_below[objectives]
        self.anchors[children[objectives == self.free]] = point
        self.remoteness[children] = np.nan

    def rule_out(self, limits: Floats) -> None:
        """It is proved that no point keeps these."""
        self._empty = np.vstack([self._empty, limits])
        self._take(np.flatnonzero(~_is_within(self.limits, limits)))

    def _take(self, zones: Ints) -> None:
        self.limits, self.anchors = self.limits[zones], self.anchors[zones]
        self.floors, self.remoteness = self.floors[zones], self.remoteness[zones]

    def prove_efficient(self, points: Floats, just_below: Floats) -> NDArray[np.bool_]:
        """For each point, whether all that would dominate it is ruled out."""
        lowered = (np.where(is_own, just_below, points) for is_own in np.eye(points.shape[1], dtype=bool))
        return np.array([_lies_in_any(each, self._empty) for each in lowered]).all(axis=0).ravel()

    def most_remote(self, count: int, low: Floats, high: Floats) -> Ints:
        """Each is the zone farthest from those taken before, within this box. That spreads an unfinished front.

        A zone lies where its subproblem will probably end: at its anchor, which with more than two objectives is from a
        heuristic run, or else at its limits.
        """
        corners = np.where(np.arange(len(low)) == self.free, (low + high) / 2, self.limits)
        expected = np.where(np.isnan(self.anchors) | (len(low) == 2), corners, self.anchors)

        def placed(limits: Floats) -> Floats:
            shares: Floats = (limits.clip(low, high) - low) / np.where(high > low, high - low, 1.0)
            return shares

        places, visited = placed(expected), placed(self._visited)
        for zone in np.flatnonzero(np.isnan(self.remoteness)):
            self.remoteness[zone] = ((visited - places[zone]) ** 2).sum(axis=1).min(initial=np.inf)
        taken: list[int] = []
        for _ in range(min(count, len(self))):
            candidates = self.remoteness.copy()
            candidates[taken] = -1.0
            taken.append(int(candidates.argmax()))
            self.remoteness = np.minimum(self.remoteness, ((places - places[taken[-1]]) ** 2).sum(axis=1))
        self._visited = np.vstack([self._visited, expected[taken]])
        return np.array(taken)

    def open_share(self, low: Floats, high: Floats) -> float:
        """Of a box, by sampling. It is never 0, which is for a complete proof."""
        points = np.random.default_rng(0).uniform(low, high, (SAMPLES, len(low)))
        is_open = _lies_in_any(points, self.limits) & ~_lies_in_any(points, self._empty)
        return max(int(is_open.sum()), 1) / SAMPLES


def _is_within(points: Floats, limits: Floats) -> NDArray[np.bool_]:
    # NumPy is slow to reduce so short an axis.
    within = points[..., 0] <= limits[..., 0]
    for objective in range(1, points.shape[-1]):
        within &= points[..., objective] <= limits[..., objective]
    return within


def _lies_in_any(points: Floats, zones: Floats) -> NDArray[np.bool_]:
    pieces = np.array_split(points, 1 + len(points) * len(zones) // PAIRS_AT_ONCE)
    return np.concatenate([_is_within(piece[:, None], zones).any(axis=1) for piece in pieces])
