"""The near neighbours of the items of a permutation, by the sums along its path."""

import itertools

import numpy as np

from moco.arrays import Floats, Ints
from moco.tracing.graph.stages import Solution
from moco.tracing.structure.stages import PathSum

# The ranks that make up an item's list. A move draws from it evenly, so the nearest come up most.
RANKS = np.array([0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 4, 4, 5, 6, 7, 8, 9])
MOST_MIXES = 5


def near_neighbours(solution: Solution, signed_paths: list[tuple[PathSum, float]]) -> Ints:
    """A row for each cell of x. A part with several paths gets a list for each of a few mixes of them."""
    by_part = {part: [pair for pair in signed_paths if pair[0].part is part] for part in solution.parts}
    mixes = MOST_MIXES if any(len(paths) > 1 for paths in by_part.values()) else 1
    near = np.zeros((solution.size if signed_paths else 0, mixes * len(RANKS)), np.int64)
    for part, paths in by_part.items():
        ranks = RANKS % (part.size - 1 or 1)
        for chunks in zip(*(path.edge_costs() for path, _ in paths), strict=True):
            rows = chunks[0][0]
            costs = np.array(
                [
                    _scaled(np.minimum(sign * out, sign * into))
                    for (_, out, into), (_, sign) in zip(chunks, paths, strict=True)
                ]
            )
            for number, weights in zip(range(mixes), itertools.cycle(_mixes_of(len(paths)))):
                mixed = np.tensordot(weights, costs, 1)
                mixed[np.arange(len(rows)), rows] = np.inf
                best = np.argpartition(mixed, ranks.max(), axis=1)[:, : ranks.max() + 1]
                best = np.take_along_axis(best, np.take_along_axis(mixed, best, 1).argsort(1, "stable"), 1)
                near[part.start + rows, number * len(RANKS) : (number + 1) * len(RANKS)] = best[:, ranks]
    return near


def _scaled(costs: Floats) -> Floats:
    """By a typical edge, which a few forbidden ones do not change."""
    finite = np.clip(np.nan_to_num(costs, nan=1e100), -1e100, 1e100)
    scaled: Floats = finite / (np.median(np.abs(finite[:: 1 + len(finite) // 8])) or 1.0)
    return scaled


def _mixes_of(count: int) -> list[Floats]:
    if count == 2:
        return [np.array([share, 1 - share]) for share in np.linspace(0.02, 0.98, MOST_MIXES)]
    return [np.full(count, 1 / count), *(np.eye(count) if count > 1 else ())]
