"""A road network: shortest ways between its nodes, and their shape."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from moco.arrays import Floats, Ints

DISTANCES_AT_ONCE = 10_000_000


class Roads:
    """Edges are one-way, and of parallel ones the shortest counts. `shapes` has the bends of some, by their number.

    `positions` has x and y, or longitude and latitude, of each node; NaN where they are not known.
    """

    def __init__(
        self, names: list[str], starts: Ints, ends: Ints, lengths: Floats, positions: Floats, shapes: dict[int, Any]
    ) -> None:
        from scipy.sparse import csr_array

        self.names = names
        self.positions = positions
        order = np.lexsort((lengths, starts * len(names) + ends))
        keys = (starts * len(names) + ends)[order]
        is_first = np.diff(keys, prepend=-1) > 0
        self._keys = keys[is_first]
        kept = order[is_first]
        self._shapes = {row: shapes[edge] for row, edge in enumerate(kept.tolist()) if edge in shapes} if shapes else {}
        # From its parts, so that an edge of length 0 stays an edge.
        offsets = np.searchsorted(starts[kept], np.arange(len(names) + 1)).astype(np.int32)
        self._graph = csr_array((lengths[kept], ends[kept].astype(np.int32), offsets), (len(names), len(names)))

    def lengths(self, origins: Ints, destinations: Ints) -> Floats:
        """A row for each origin; infinite where no way leads."""
        from scipy.sparse.csgraph import dijkstra

        distinct, rows = np.unique(origins, return_inverse=True)
        parts = np.array_split(distinct, min(len(distinct), 1 + len(distinct) * len(self.names) // DISTANCES_AT_ONCE))
        lengths: Floats = np.vstack([dijkstra(self._graph, indices=part)[:, destinations] for part in parts])[rows]
        return lengths

    def lines(self, origins: Ints, destinations: Ints, lengths: Floats) -> list[Floats]:
        """The shape of the shortest way for each pair, whose length is known."""
        from scipy.sparse.csgraph import dijkstra

        lines = [np.empty((0, 2))] * len(origins)
        order = np.argsort(origins, kind="stable")
        for pairs in filter(len, np.split(order, np.flatnonzero(np.diff(origins[order])) + 1)):
            limit = lengths[pairs].max() * (1 + 1e-9)
            before = dijkstra(self._graph, indices=origins[pairs[0]], return_predecessors=True, limit=limit)[1]
            for pair in pairs:
                points = np.vstack(list(self._backwards(before, int(destinations[pair]))))[::-1]
                lines[pair] = points[np.isfinite(points).all(axis=1)]
        return lines

    def _backwards(self, before: Ints, node: int) -> Iterator[Floats]:
        yield self.positions[node]
        while (previous := int(before[node])) >= 0:
            shape = self._shapes.get(int(np.searchsorted(self._keys, previous * len(self.names) + node)))
            if shape is not None:
                # A two-way edge has one shape, which starts at either end.
                first, last = (np.abs(shape[end] - self.positions[node]).sum() for end in (0, -1))
                yield shape[1:-1] if first < last else shape[-2:0:-1]
            yield self.positions[node := previous]


@dataclass(frozen=True)
class OnRoads:
    """The node of each place."""

    roads: Roads
    nodes: Ints

    def select(self, places: Ints) -> Self:
        return type(self)(self.roads, self.nodes[places])

    def lines(self, origins: Ints, destinations: Ints, lengths: Floats) -> list[Floats]:
        return self.roads.lines(self.nodes[origins], self.nodes[destinations], lengths)
