"""Finds the most crowded point of a k-d tree, for a full archive to drop."""

import math

import numpy as np

from moco.archive.kd_tree import ROOT, STALE, KdTree
from moco.compiler.marks import State, kernel

# Of two close points, this decides for the one that is also near a third.
WEIGHT_OF_THE_SECOND_NEIGHBOUR = 0.3
# Once the range of an objective has changed by this factor, all distances are taken again.
MOST_DRIFT = 1.2


class Crowding(State):
    """A point is crowded if its two nearest neighbours are close, as in SPEA2's truncation.

    Unlike there, only the points of its own leaf count. So each node can keep the least distance below it, and a change
    costs one leaf and its ancestors.
    """

    negative_indices = False

    def __init__(self, tree: KdTree) -> None:
        self.tree = tree
        self.ranges = np.zeros(tree.objectives)
        self.ends = np.zeros(tree.objectives, np.int64)
        self.row = 0

    @kernel(inline=False)
    def most_crowded(self) -> int:
        """It is never the one row that stands for the best of an objective."""
        tree = self.tree
        self._follow_the_ranges()
        for objective in range(tree.objectives):
            self.ends[objective] = self._lowest_row(objective)
        while True:
            self._refresh()
            node = ROOT
            while tree.children[node] >= 0:
                child = tree.children[node]
                node = child + (tree.crowding[child + 1] < tree.crowding[child])
            if self._least_distance_in(node) == tree.crowding[node]:
                return self.row
            # The ends have changed since this leaf was measured.
            while tree.crowding[ROOT] != STALE:
                tree.crowding[node] = STALE
                node = tree.parents[node]

    @kernel
    def _follow_the_ranges(self) -> None:
        tree = self.tree
        for objective in range(tree.objectives):
            known, now = self.ranges[objective], tree.range_of(objective)
            if max(known, now) > MOST_DRIFT * min(known, now):
                self.ranges[objective] = now
                for node in range(2 * tree.pairs.counts[0]):
                    tree.crowding[node] = STALE

    @kernel
    def _lowest_row(self, objective: int) -> int:
        tree = self.tree
        lowest = tree.lows[ROOT, objective]
        child = tree.children[ROOT]
        while child >= 0:
            child = tree.children[child + (tree.lows[child, objective] > lowest)]
        place = 0
        while tree.points[~child, objective, place] > lowest:
            place += 1
        return int(tree.members[~child, place])

    @kernel
    def _refresh(self) -> None:
        tree = self.tree
        crowding = tree.crowding
        node = ROOT
        while crowding[ROOT] == STALE:
            child = tree.children[node]
            if child >= 0 and min(crowding[child], crowding[child + 1]) == STALE:
                node = child + (crowding[child] != STALE)
            else:
                crowding[node] = (
                    min(crowding[child], crowding[child + 1]) if child >= 0 else self._least_distance_in(node)
                )
                node = tree.parents[node]

    @kernel(inline=False)
    def _least_distance_in(self, leaf: int) -> float:
        """It leaves that point in `row`. Infinite if the leaf has only ends."""
        tree = self.tree
        bucket = ~tree.children[leaf]
        least = math.inf
        for place in range(tree.counts[leaf]):
            # No squared distance reaches this.
            nearest = second = 2.0 * tree.objectives * MOST_DRIFT
            for other in range(tree.counts[leaf]):
                squares = 0.0
                for objective in range(tree.objectives):
                    difference = tree.points[bucket, objective, place] - tree.points[bucket, objective, other]
                    squares += (difference / self.ranges[objective]) ** 2 if difference else 0.0
                if other != place:
                    nearest, second = min(nearest, squares), min(second, max(nearest, squares))
            distance = math.sqrt(nearest) + WEIGHT_OF_THE_SECOND_NEIGHBOUR * math.sqrt(second)
            if distance < least and not self._is_an_end(tree.members[bucket, place]):
                least, self.row = distance, tree.members[bucket, place]
        return least

    @kernel
    def _is_an_end(self, row: int) -> bool:
        for end in self.ends:
            if end == row:
                return True
        return False
