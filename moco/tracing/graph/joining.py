"""Lays arrays end to end. Those of one signature become one expression, so a loop over alike sums is one stage."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from moco.tracing.graph.bounds import Bounds
from moco.tracing.graph.expressions import Node, apply, cells, constant, lookup, taken
from moco.tracing.graph.stages import Terms, TermStage


def joined(pieces: Sequence[Terms]) -> Node:
    """Their values in a row."""
    starts = np.cumsum([0, *(piece.count for piece in pieces)])
    result = None
    for members in groups_alike(pieces):
        places = np.concatenate([np.arange(starts[member], starts[member + 1]) for member in members])
        value = merged([pieces[member] for member in members]).value
        # Elsewhere the group's first term stands in, since it is known to be valid.
        terms = np.zeros(starts[-1], np.int64)
        terms[places] = np.arange(len(places))
        [value] = taken([value], len(places), terms)
        is_own = np.zeros(starts[-1], np.bool_)
        is_own[places] = True
        result = value if result is None else apply("where", constant(is_own), value, result)
    return constant(0) if result is None else result


def groups_alike(pieces: Sequence[Terms]) -> list[list[int]]:
    """The numbers of those that have terms, by signature."""
    groups: dict[int, list[int]] = {}
    for number, piece in enumerate(pieces):
        if piece.count:
            groups.setdefault(piece.value.signature, []).append(number)
    return list(groups.values())


def merged(pieces: Sequence[Terms]) -> Terms:
    """Of one signature."""
    counts = [piece.count for piece in pieces]
    value = _Merger(counts).merge(tuple(piece.value for piece in pieces)) if len(pieces) > 1 else pieces[0].value
    return Terms(value, sum(counts), pieces[0].place)


class _Merger:
    def __init__(self, counts: Sequence[int]) -> None:
        self._counts = counts
        self._merged: dict[tuple[Node, ...], Node] = {}

    def merge(self, nodes: tuple[Node, ...]) -> Node:
        if nodes not in self._merged:
            self._merged[nodes] = self._merge(nodes)
        return self._merged[nodes]

    def _merge(self, nodes: tuple[Node, ...]) -> Node:
        first = nodes[0]
        if first.is_constant:
            return constant(self._data(nodes))
        operands = tuple(map(self.merge, zip(*(node.operands for node in nodes), strict=True)))
        bounds = reduce(Bounds.join, dict.fromkeys(node.bounds for node in nodes))
        if first.operation == "lookup":
            tables = {_identity(node.data): node.data for node in nodes}
            starts = dict(zip(tables, np.cumsum([0, *map(len, tables.values())]), strict=False))
            index = apply("add", operands[0], self._spread([starts[_identity(node.data)] for node in nodes]))
            return lookup(np.concatenate(list(tables.values())) if len(tables) > 1 else first.data, index, bounds)
        if first.source is None:
            return replace(first, operands=operands, bounds=bounds)
        sources = list(dict.fromkeys(node.source for node in nodes))
        source = _end_to_end(sources) if len(sources) > 1 else first.source
        starts = dict(zip(sources, np.cumsum([0, *(each.size for each in sources)]), strict=False))
        offsets = self._spread([starts[node.source] for node in nodes])
        if first.is_leaf:
            return cells(source, self._data(nodes) + offsets.data)
        return replace(first, operands=(apply("add", operands[0], offsets),), source=source, bounds=bounds)

    def _data(self, leaves: Sequence[Node]) -> np.ndarray:
        pairs = zip(leaves, self._counts, strict=True)
        return np.concatenate([np.broadcast_to(leaf.data, count) for leaf, count in pairs])

    def _spread(self, numbers: Sequence[int]) -> Node:
        return constant(np.repeat(numbers, self._counts))


def _identity(table: np.ndarray) -> tuple[int, int]:
    return table.ctypes.data, len(table)


def _end_to_end(stages: Sequence[TermStage]) -> TermStage:
    counts = [stage.terms for stage in stages]
    merger = _Merger(counts)
    starts = np.cumsum([0, *(stage.size for stage in stages)])
    key = apply("add", merger.merge(tuple(stage.key for stage in stages)), constant(np.repeat(starts[:-1], counts)))
    return replace(
        stages[0],
        value=merger.merge(tuple(stage.value for stage in stages)),
        key=key,
        terms=sum(counts),
        size=int(starts[-1]),
        bounds=reduce(Bounds.join, (stage.bounds for stage in stages)),
    )
