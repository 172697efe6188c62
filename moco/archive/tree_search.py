"""Searches in a k-d tree. Each begins at the leaf of a given row and works outwards, so a near answer comes soon."""

import numpy as np

from moco.archive.kd_tree import BUCKET, ROOT, KdTree
from moco.arrays import Floats
from moco.compiler.marks import State, kernel

NO_ROW = -1
MOST_FOUND = 256


@kernel(inline=True)
def first_within(tree: KdTree, lowest: Floats, highest: Floats, has_lowest: bool, near: int, skipped: int) -> int:
    """Any row but `skipped` whose point lies in a box, or `NO_ROW`."""
    node = searched = tree.leaf_of[near]
    height = 0
    while True:
        is_apart = False
        for objective in range(tree.objectives):
            is_apart |= tree.lows[node, objective] > highest[objective]
            is_apart |= has_lowest and tree.highs[node, objective] < lowest[objective]
        child = tree.children[node]
        if not is_apart and child >= 0:
            tree.stack[height] = child + 1
            height += 1
            node = child
            continue
        if not is_apart:
            outside = -1 << tree.counts[node]
            for objective in range(tree.objectives):
                for place in range(BUCKET):
                    value = tree.points[~child, objective, place]
                    outside |= ((value > highest[objective]) | (has_lowest and value < lowest[objective])) << place
            place = 0
            while outside != -1:
                if outside & 1 == 0 and tree.members[~child, place] != skipped:
                    return int(tree.members[~child, place])
                outside >>= 1
                place += 1
        if height > 0:
            height -= 1
            node = tree.stack[height]
        elif searched == ROOT:
            return NO_ROW
        else:
            node, searched = searched ^ 1, tree.parents[searched]


class BestRows(State):
    """Branch and bound for the rows with the least scores. A *term* is a value less the `reference`, times its rate.

    The score is the sum of the squared terms if `is_distance`. Otherwise it is the largest term plus `augmentation`
    times the others, and rows whose largest term is above `most_term` are left out.

    Attributes:
        rows, scores: What was found, best first.
    """

    negative_indices = False

    def __init__(self, tree: KdTree) -> None:
        self.tree = tree
        self.reference, self.rates = np.zeros((2, tree.objectives))
        self.is_distance = False
        self.augmentation = self.most_term = 0.0
        self.rows = np.zeros(MOST_FOUND, np.int64)
        self.scores = np.zeros(MOST_FOUND)
        self.bounds = np.zeros(len(tree.stack))

    @kernel(inline=False)
    def find(self, count: int, near: int) -> None:
        """Where there are fewer than `count`, the last rows are `NO_ROW`."""
        tree = self.tree
        for place in range(count):
            self.rows[place], self.scores[place] = NO_ROW, np.inf
        node = searched = tree.leaf_of[near]
        bound = self._bound(node)
        height = 0
        while True:
            child = tree.children[node]
            if bound < self.scores[count - 1] and child >= 0:
                first, second = self._bound(child), self._bound(child + 1)
                node, bound = child + (second < first), min(first, second)
                tree.stack[height], self.bounds[height] = node ^ 1, max(first, second)
                height += 1
                continue
            if bound < self.scores[count - 1]:
                self._scan(node, count)
            if height > 0:
                height -= 1
                node, bound = tree.stack[height], self.bounds[height]
            elif searched == ROOT:
                return
            else:
                node, searched = searched ^ 1, tree.parents[searched]
                bound = self._bound(node)

    @kernel
    def _bound(self, node: int) -> float:
        largest, total = -np.inf, 0.0
        for objective in range(len(self.rates)):
            term = self.tree.lows[node, objective] - self.reference[objective]
            if self.is_distance:
                term = max(term, self.reference[objective] - self.tree.highs[node, objective], 0.0)
            largest, total = self._add(term * self.rates[objective], largest, total)
        return self._score(largest, total)

    @kernel
    def _scan(self, leaf: int, count: int) -> None:
        bucket = ~self.tree.children[leaf]
        for member in range(self.tree.counts[leaf]):
            largest, total = -np.inf, 0.0
            for objective in range(len(self.rates)):
                term = self.tree.points[bucket, objective, member] - self.reference[objective]
                largest, total = self._add(term * self.rates[objective], largest, total)
            score = self._score(largest, total)
            place = count - 1
            if score < self.scores[place]:
                while place > 0 and score < self.scores[place - 1]:
                    self.rows[place], self.scores[place] = self.rows[place - 1], self.scores[place - 1]
                    place -= 1
                self.rows[place], self.scores[place] = self.tree.members[bucket, member], score

    @kernel(inline=True)
    def _add(self, term: float, largest: float, total: float) -> tuple[float, float]:
        return max(largest, term), total + (term * term if self.is_distance else term)

    @kernel(inline=True)
    def _score(self, largest: float, total: float) -> float:
        if self.is_distance:
            return total
        return largest + self.augmentation * (total - largest) if largest <= self.most_term else np.inf
