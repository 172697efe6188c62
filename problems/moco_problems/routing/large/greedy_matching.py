"""The greedy edge construction (Bentley): take the shortest edges first, unless one gives a third edge or a cycle."""

from collections.abc import Callable
from typing import Any

import numpy as np

from moco import State, kernel
from moco.arrays import Floats, Ints

NO_NODE = -1
CANDIDATES = 6


class GreedyMatching(State):
    """It grows paths. `far_end` gives, for the node at one end of a path, that at the other."""

    negative_indices = False

    def __init__(self, nodes: int) -> None:
        self.mates = np.full((nodes, 2), NO_NODE, np.int32)
        self.far_end = np.arange(nodes, dtype=np.int32)
        self.tails: Ints = np.zeros(0, np.int32)
        self.heads: Ints = self.tails
        self.visits: Ints = self.tails

    @kernel
    def add_edges(self) -> int:
        """Those from `tails` to `heads` that fit, in their order. Returns how many."""
        mates, far_end = self.mates, self.far_end
        added = 0
        for edge in range(len(self.tails)):
            tail, head = self.tails[edge], self.heads[edge]
            if mates[tail, 1] == NO_NODE and mates[head, 1] == NO_NODE and head != tail and head != far_end[tail]:
                mates[tail, int(mates[tail, 0] != NO_NODE)] = head
                mates[head, int(mates[head, 0] != NO_NODE)] = tail
                one, other = far_end[tail], far_end[head]
                far_end[one], far_end[other] = other, one
                added += 1
        return added

    @kernel
    def list_paths(self) -> None:
        """To `visits`: the paths that start at `tails`, one after another."""
        index = 0
        for start in self.tails:
            node, last = int(start), NO_NODE
            while node != NO_NODE:
                self.visits[index] = node
                index += 1
                node, last = int(self.mates[node, int(self.mates[node, 0] == last)]), node


def greedy_tours(points: Floats, groups: Ints, near: Ints, lengths: Floats, bind: Callable[..., Any]) -> list[Ints]:
    """A tour through the nodes of each group, in the order of the groups' numbers.

    `near` and `lengths` are the nearest neighbours of the first nodes, which spare the first and largest search.
    """
    matching = GreedyMatching(len(points))
    add_edges, list_paths = bind(matching, GreedyMatching.add_edges), bind(matching, GreedyMatching.list_paths)
    paths, sizes = len(points), np.bincount(groups)
    nodes: Ints = np.arange(len(near), dtype=np.int32)
    while True:
        near, lengths = near[:, :CANDIDATES], lengths[:, :CANDIDATES]
        rows, ranks = np.nonzero(groups[nodes, None] == groups[near])
        order = _shortest_first(lengths[rows, ranks])
        matching.tails, matching.heads = nodes[rows[order]], near[rows, ranks][order]
        paths -= add_edges()
        nodes = np.flatnonzero(matching.mates[:, 1] == NO_NODE).astype(np.int32)
        if paths == np.count_nonzero(sizes):
            break
        near, lengths = _nearest_in_group(points[nodes], groups[nodes])
        near = nodes[near]
    matching.tails = nodes[np.unique(groups[nodes], return_index=True)[1]]
    matching.visits = np.zeros(len(points), np.int32)
    list_paths()
    return np.split(matching.visits, np.cumsum(sizes)[:-1])


def _shortest_first(lengths: Floats) -> Ints:
    """As a stable argsort of rounded lengths, and several times as fast. The bits of such floats sort as they do."""
    bits = (lengths / (lengths.max(initial=0.0) or 1.0)).astype(np.float32).view(np.int32).astype(np.int64)
    order: Ints = np.sort(bits << 32 | np.arange(len(lengths))) & 2**32 - 1
    return order


def _nearest_in_group(points: Floats, groups: Ints) -> tuple[Ints, Floats]:
    from scipy.spatial import KDTree

    extent = float(np.ptp(points, axis=0).sum()) or 1.0
    # A tree cannot split places that coincide. A further axis keeps the groups apart.
    jitter = np.random.default_rng(0).random(points.shape) * 1e-9
    points = np.column_stack([(points - points[0]) / extent + jitter, 2.0 * groups])
    lengths, near = KDTree(points, balanced_tree=False).query(points, min(CANDIDATES + 1, len(points)))
    return near[:, 1:], lengths[:, 1:]
