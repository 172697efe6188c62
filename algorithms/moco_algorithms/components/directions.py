"""Directions in objective space, as weights that add up to 1."""

import itertools
import math

import numpy as np

from moco import Search, State, kernel
from moco.arrays import Floats
from moco.kernels import below

# Weights that often differ by far reach the rim of a front too.
WEIGHT_EXPONENT = 3
RIVALS = 4
# The archive's marks from this bit on count the visits to a point, with a bit for each, so that they can be merged.
FIRST_VISIT_BIT = 54
ALL_VISITS = 2**8 - 1


def reference_directions(objectives: int, most: int) -> Floats:
    """Das and Dennis's lattice, as fine as `most` allows. It has at least the axes.

    A coarse one lies wholly on the boundary, so Deb and Jain's inner layer is added where there is room.
    """
    if objectives == 1:
        return np.ones((1, 1))
    outer = _lattice(objectives, most)
    if (outer > 0).all(axis=1).any() or most - len(outer) < objectives:
        return outer
    return np.vstack([outer, (_lattice(objectives, most - len(outer)) + 1 / objectives) / 2])


def _lattice(objectives: int, most: int) -> Floats:
    divisions = 1
    while math.comb(divisions + objectives, objectives - 1) <= most:
        divisions += 1
    end = divisions + objectives - 1
    cuts = np.array(list(itertools.combinations(range(end), objectives - 1)))
    directions: Floats = (np.diff(cuts, prepend=-1, append=end) - 1) / divisions
    return directions


class RandomDirection(State):
    """Chooses where on a front to search next, as Jaszkiewicz's many-objective Pareto local search does."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.weights = np.ones(len(search.kept_values))
        # Of the last row that `next_row` gave, with this one.
        self.visits = 2

    @kernel
    def best_row(self) -> int:
        """Draw a direction, and give the row of the search's archive that is best for it."""
        for objective in range(len(self.weights)):
            self.weights[objective] = self.search.rng.random() ** WEIGHT_EXPONENT
        return self.search.archive.best_for(self.weights)

    @kernel
    def next_row(self) -> int:
        """The best for a direction, unless one of a few random points has had fewer visits. This counts as a visit.

        So a front that is too large to visit is searched where it matters most, and any other all over.
        """
        archive, rng = self.search.archive, self.search.rng
        if len(self.weights) <= 2:
            return below(archive.size, rng)
        row = self.best_row()
        if archive.explored[row] >> FIRST_VISIT_BIT == ALL_VISITS:
            row = below(archive.size, rng)
        for _ in range(RIVALS):
            other = below(archive.size, rng)
            row = (
                other if archive.explored[other] >> FIRST_VISIT_BIT < archive.explored[row] >> FIRST_VISIT_BIT else row
            )
        visits = archive.explored[row] >> FIRST_VISIT_BIT
        archive.explored[row] |= ((2 * visits + 1) & ALL_VISITS) << FIRST_VISIT_BIT
        self.visits = 1
        while visits >> (self.visits - 1):
            self.visits += 1
        return row
