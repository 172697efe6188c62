"""Groups of things that lie near each other."""

import numpy as np
from numpy.random import Generator

from moco.arrays import Floats, Ints


def nearby_groups(positions: Floats, sizes: Ints, count: int, rng: Generator) -> list[Ints]:
    """At most `count` groups of rows, about equal in their sums of `sizes`. Each halving is across a random line."""

    def halved(rows: Ints, count: int) -> list[Ints]:
        if count == 1 or len(rows) == 1:
            return [rows]
        own = positions[rows] - positions[rows].mean(axis=0)
        # Mostly along the longer side, so that groups stay compact.
        direction = own.T @ (own @ rng.normal(size=own.shape[1]))
        rows = rows[np.argsort(own @ direction, kind="stable")]
        middles = np.cumsum(sizes[rows]) - sizes[rows] / 2
        cut = np.clip(np.searchsorted(middles, sizes[rows].sum() * (count // 2) / count), 1, len(rows) - 1)
        return halved(rows[:cut], count // 2) + halved(rows[cut:], count - count // 2)

    return halved(np.arange(len(positions)), count)


def ranks_among_equals(labels: Ints) -> Ints:
    """For each label, how many equal ones come before it."""
    order = np.argsort(labels, kind="stable")
    ranks = np.empty(len(labels), np.int64)
    ranks[order] = np.arange(len(labels)) - np.searchsorted(labels[order], labels[order])
    return ranks
