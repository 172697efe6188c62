"""A balanced k-d tree over the rows of a table of points, in flat arrays."""

import numpy as np

from moco.arrays import Floats, Ints
from moco.compiler.marks import State, kernel

ROOT = 0
# A leaf that reaches this size is split, and a subtree with half as many points becomes a leaf.
BUCKET = 16
# A subtree is rebuilt when one child holds less than this share of its points.
LEAST_SHARE = 0.25
# That balance keeps a tree of a million points less deep than this.
MOST_DEPTH = 64
STALE = -1.0


class Pool(State):
    """Deals out the numbers from 0, and uses those that come back first."""

    def __init__(self, size: int) -> None:
        self.returned = np.empty(size, np.int32)
        # How many numbers were ever out, and how many of them are back.
        self.counts = np.zeros(2, np.int64)

    @property
    def used(self) -> int:
        return int(self.counts[0])

    def copy_from(self, other: "Pool") -> None:
        self.counts[:] = other.counts
        self.returned[: self.counts[1]] = other.returned[: self.counts[1]]

    @kernel
    def take(self) -> int:
        if self.counts[1] == 0:
            self.counts[0] += 1
            return int(self.counts[0] - 1)
        self.counts[1] -= 1
        return int(self.returned[self.counts[1]])

    @kernel
    def give_back(self, number: int) -> None:
        self.returned[self.counts[1]] = number
        self.counts[1] += 1


class KdTree(State):
    """Each node has the bounding box of its points, as in Jaszkiewicz and Lust's ND-tree.

    A local search enters points in an order that would unbalance their tree. So this one splits at medians, and
    rebuilds a subtree that has lost its balance, as a scapegoat tree does.

    Attributes:
        rows: The table, which belongs to the caller.
        lows, highs, counts, parents: Of each node. Siblings are `node` and `node ^ 1`.
        children: The first child of each node. For a leaf it is `~bucket`, and so negative.
        members, points: For each bucket its rows, and a copy of their values with one line for each objective.
        crowding: A number that the caller keeps for each node. It is set to `STALE` whenever the node's points change.
    """

    negative_indices = False

    def __init__(self, rows: Floats) -> None:
        capacity, self.objectives = rows.shape
        self.rows = rows
        # The balance leaves every leaf three points or more. Pages that are never written take no memory.
        leaves = capacity // 3 + 2
        self.pairs = Pool(leaves)
        self.buckets = Pool(leaves)
        self.lows = np.zeros((2 * leaves, self.objectives))
        self.highs = np.zeros((2 * leaves, self.objectives))
        self.counts, self.parents, self.children, self.axes = np.zeros((4, 2 * leaves), np.int32)
        self.medians, self.crowding = np.zeros((2, 2 * leaves))
        self.members = np.zeros((leaves, BUCKET), np.int32)
        self.points = np.zeros((leaves, self.objectives, BUCKET))
        self.leaf_of = np.zeros(capacity, np.int32)
        self.pairs.take()
        self.children[ROOT] = ~self.buckets.take()

        self.stack = np.zeros(2 * MOST_DEPTH, np.int64)
        self.starts = np.zeros(2 * MOST_DEPTH, np.int64)
        self.gathered = np.empty(capacity, np.int32)

    def copy_from(self, other: "KdTree") -> None:
        nodes, buckets = 2 * other.pairs.used, other.buckets.used
        self.pairs.copy_from(other.pairs)
        self.buckets.copy_from(other.buckets)
        for names, count in (
            (("lows", "highs", "counts", "parents", "children", "axes", "medians"), nodes),
            (("members", "points"), buckets),
            (("leaf_of",), other.counts[ROOT]),
        ):
            for name in names:
                getattr(self, name)[:count] = getattr(other, name)[:count]
        self.crowding[:nodes] = STALE

    def reorder(self, order: Ints) -> None:
        """The caller has moved row `order[i]` to row i."""
        new_rows = np.empty(len(order), np.int32)
        new_rows[order] = np.arange(len(order))
        members = self.members[: self.buckets.used]
        members[:] = new_rows.take(members, mode="clip")
        self.leaf_of[: len(order)] = self.leaf_of[order]

    @kernel(inline=False)
    def insert(self, row: int) -> None:
        node = ROOT
        while self.children[node] >= 0:
            node = self.children[node] + (self.rows[row, self.axes[node]] >= self.medians[node])
        self._put(row, node, self.counts[node])
        self.counts[node] += 1
        self._update_from(node)

    @kernel(inline=False)
    def remove(self, row: int) -> None:
        """The last row takes its number. The caller moves that row afterwards."""
        last = self.counts[ROOT] - 1
        leaf = self.leaf_of[row]
        self.counts[leaf] -= 1
        self._put(self.members[~self.children[leaf], self.counts[leaf]], leaf, self._place_of(row))
        self._update_from(leaf)
        if row != last:
            self.members[~self.children[self.leaf_of[last]], self._place_of(last)] = row
            self.leaf_of[row] = self.leaf_of[last]

    @kernel
    def _place_of(self, row: int) -> int:
        bucket = ~self.children[self.leaf_of[row]]
        place = 0
        while self.members[bucket, place] != row:
            place += 1
        return place

    @kernel(inline=False)
    def _put(self, row: int, leaf: int, place: int) -> None:
        bucket = ~self.children[leaf]
        self.members[bucket, place] = row
        self.leaf_of[row] = leaf
        for objective in range(self.objectives):
            self.points[bucket, objective, place] = self.rows[row, objective]

    @kernel(inline=False)
    def _update_from(self, leaf: int) -> None:
        """Bring a changed leaf and its ancestors up to date, and rebuild the highest that is out of shape."""
        bucket = ~self.children[leaf]
        for place in range(self.counts[leaf]):
            self.gathered[place] = self.members[bucket, place]
        self._enclose(leaf, 0)
        misshapen = leaf if self.counts[leaf] == BUCKET else -1
        node = leaf
        while node != ROOT:
            child, sibling, node = node, node ^ 1, self.parents[node]
            count = self.counts[node] = self.counts[child] + self.counts[sibling]
            self.crowding[node] = STALE
            for objective in range(self.objectives):
                self.lows[node, objective] = min(self.lows[child, objective], self.lows[sibling, objective])
                self.highs[node, objective] = max(self.highs[child, objective], self.highs[sibling, objective])
            if 2 * count <= BUCKET or min(self.counts[child], self.counts[sibling]) < LEAST_SHARE * count:
                misshapen = node
        if misshapen >= 0:
            self._gather(misshapen)
            self._build(misshapen)

    @kernel(inline=False)
    def _enclose(self, node: int, start: int) -> None:
        """Fit the node's box to its rows, which begin at `start` in `gathered`."""
        self.crowding[node] = STALE
        for objective in range(self.objectives):
            low, high = np.inf, -np.inf
            for place in range(start, start + self.counts[node]):
                value = self.rows[self.gathered[place], objective]
                low, high = min(low, value), max(high, value)
            self.lows[node, objective], self.highs[node, objective] = low, high

    @kernel
    def _gather(self, top: int) -> None:
        """List the rows of a subtree in `gathered`, and free all that lies below its top."""
        count = 0
        self.stack[0] = top
        height = 1
        while height > 0:
            height -= 1
            node = self.stack[height]
            child = self.children[node]
            if child >= 0:
                self.pairs.give_back(child >> 1)
                self.stack[height], self.stack[height + 1] = child, child + 1
                height += 2
                continue
            self.buckets.give_back(~child)
            for place in range(self.counts[node]):
                self.gathered[count] = self.members[~child, place]
                count += 1

    @kernel
    def _build(self, top: int) -> None:
        self.stack[0], self.starts[0] = top, 0
        height = 1
        while height > 0:
            height -= 1
            node, start = self.stack[height], self.starts[height]
            count = self.counts[node]
            self._enclose(node, start)
            if count < BUCKET:
                self.children[node] = ~self.buckets.take()
                for place in range(count):
                    self._put(self.gathered[start + place], node, place)
                continue
            axis = self.axes[node] = self._widest_axis(node)
            self.medians[node] = self._partition(start, start + count - 1, start + count // 2, axis)
            child = self.children[node] = 2 * self.pairs.take()
            for side in range(2):
                self.parents[child + side] = node
                self.counts[child + side] = (count + side) // 2
                self.stack[height], self.starts[height] = child + side, start + side * (count // 2)
                height += 1

    @kernel
    def _widest_axis(self, node: int) -> int:
        """As a share of the whole tree's range, since objectives have different units."""
        widest, most = 0, 0.0
        for objective in range(self.objectives):
            width = self.highs[node, objective] - self.lows[node, objective]
            if width > most * self.range_of(objective):
                widest, most = objective, width / self.range_of(objective)
        return widest

    @kernel
    def range_of(self, objective: int) -> float:
        return float(self.highs[ROOT, objective] - self.lows[ROOT, objective])

    @kernel
    def _partition(self, first: int, last: int, middle: int, axis: int) -> float:
        """Hoare's selection: put the median of this stretch of `gathered` at `middle`, and give its value."""
        gathered = self.gathered
        while first < last:
            pivot = self.rows[gathered[middle], axis]
            left, right = first, last
            while left <= right:
                while self.rows[gathered[left], axis] < pivot:
                    left += 1
                while self.rows[gathered[right], axis] > pivot:
                    right -= 1
                if left <= right:
                    gathered[left], gathered[right] = gathered[right], gathered[left]
                    left += 1
                    right -= 1
            first = left if right < middle else first
            last = right if middle < left else last
        return float(self.rows[gathered[middle], axis])
