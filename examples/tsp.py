"""A tour with two costs, written in three ways: in plain Python, as a kernel, and with moves of its own.

Run this file as a script to compare the three. To solve two TSPLIB files of the same cities:
moco solve examples/tsp.py:FastTour FIRST.tsp --second SECOND.tsp
"""

from pathlib import Path
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike

import moco
from moco.arrays import Floats, Ints
from moco_problems.mdmtsp import read_distances

TWO_OPT, OR_OPT = range(2)
NEIGHBOURS_FOR_A_WEIGHT = 4


class PlainTour(moco.Problem):
    """`evaluate` is plain Python, so the search is not compiled."""

    objectives = (moco.minimise("first"), moco.minimise("second"))

    def __init__(self, costs: ArrayLike) -> None:
        """`costs[a, b]` are the two costs between cities a and b, the same both ways."""
        self.costs = np.array(costs, np.float64)
        self.encoding = moco.Permutation(len(self.costs), cycle=True)

    @classmethod
    def on_planes(cls, first: Floats, second: Floats) -> Self:
        """Each city has a position on two maps. Distances are rounded, as in TSPLIB."""
        distances = [np.linalg.norm(points[:, None] - points, axis=2) for points in (first, second)]
        return cls(np.floor(np.stack(distances, axis=2) + 0.5))

    @classmethod
    def read(cls, path: Path, *, second: Annotated[Path, "the TSPLIB file of the second cost"]) -> Self:
        both = [read_distances(file) for file in (path, second)]
        if both[0].count != both[1].count or not all(distances.symmetric for distances in both):
            raise moco.InputError(f"{path} and {second} do not match. Give two symmetric files of the same cities.")
        cities = np.arange(both[0].count)
        return cls(np.stack([distances.measure(cities[:, None], cities) for distances in both], axis=2))

    def evaluate(self, x: Ints) -> tuple[float, float]:
        first, second = self.costs[np.roll(x, 1), x].sum(axis=0)
        return first, second

    def heuristic(self, weights: Floats) -> Floats:
        """This optional method tells the ants of `aco` that short edges are promising."""
        return 1 / (self.costs @ weights + 1)


class Tour(PlainTour):
    """`evaluate` is a kernel, so the whole search is compiled."""

    @moco.kernel
    def evaluate(self, x: Ints) -> tuple[float, float]:
        first = second = 0.0
        last = x[-1]
        for city in x:
            first += self.costs[last, city, 0]
            second += self.costs[last, city, 1]
            last = city
        return first, second


class FastTour(Tour):
    """A workspace supplies moves, and prices each from the few edges that it changes."""

    def __init__(self, costs: ArrayLike) -> None:
        super().__init__(costs)
        # A good tour under any weights joins cities that are near under those weights.
        count = len(self.costs)
        is_near = np.zeros((count, count), np.bool_)
        for weight in np.linspace(0, 1, 21):
            blend = self.costs @ [weight, 1 - weight] + np.diag(np.full(count, np.inf))
            nearest = np.argsort(blend, axis=1)[:, : min(NEIGHBOURS_FOR_A_WEIGHT, count - 1)]
            np.put_along_axis(is_near, nearest, True, axis=1)
        self.near_pairs = np.argwhere(is_near | is_near.T).copy()

    def workspace(self) -> moco.Workspace:
        return TourMoves(self)


class TourMoves(moco.EvaluatingWorkspace):
    """Each move makes two near cities neighbours: 2-opt reverses what lies between, and Or-opt moves up to three."""

    neighbourhoods = 2

    def __init__(self, problem: FastTour) -> None:
        super().__init__(problem)
        self.costs, self.pairs = problem.costs, problem.near_pairs
        self.cities = len(self.costs)
        self.position = np.zeros(self.cities, np.int64)
        # The priced move, as stretches of the tour to reverse: each a position and a length.
        self.reversals = np.zeros((3, 2), np.int64)

    @moco.kernel
    def refresh(self) -> None:
        for position in range(self.cities):
            self.position[self.kept[position]] = position

    @moco.kernel
    def moves_in(self, neighbourhood: int) -> int:
        return len(self.pairs) * (2 if neighbourhood == TWO_OPT else 12)

    @moco.kernel
    def price(self, neighbourhood: int, number: int) -> bool:
        variant, pair = divmod(number, len(self.pairs))
        start, other = self.position[self.pairs[pair, 0]], self.position[self.pairs[pair, 1]]
        self.values[0], self.values[1] = self.kept_values[0], self.kept_values[1]
        if neighbourhood == TWO_OPT:
            return start < other and self._price_two_opt(start + variant, other - start)
        length, ends_with_it, goes_before = 1 + (variant >> 2), variant & 1, variant >> 1 & 1
        start = self._wrap(start - (length - 1) * ends_with_it)
        passed = self._wrap(other - goes_before - start) + 1 - length
        return self._price_or_opt(start, length, passed, ends_with_it != goes_before)

    @moco.kernel
    def _price_two_opt(self, start: int, length: int) -> bool:
        if not 1 < length < self.cities - 1:
            return False
        self._exchange(start - 1, start, start - 1, start + length - 1)
        self._exchange(start + length - 1, start + length, start, start + length)
        self._remember(0, start, length)
        self._remember(1, 0, 0)
        self._remember(2, 0, 0)
        return True

    @moco.kernel
    def _price_or_opt(self, start: int, length: int, passed: int, turned: bool) -> bool:
        """The `length` cities at `start` move past the `passed` ones that follow them."""
        if passed < 1 or length + passed >= self.cities:
            return False
        last, end = start + length - 1, start + length + passed
        self._exchange(start - 1, start, start - 1, last + 1)
        self._exchange(last, last + 1, end - 1, last if turned else start)
        self._exchange(end - 1, end, start if turned else last, end)
        self._remember(0, start, 0 if turned else length)
        self._remember(1, last + 1, passed)
        self._remember(2, start, length + passed)
        return True

    @moco.kernel
    def _exchange(self, old_from: int, old_to: int, new_from: int, new_to: int) -> None:
        """Price a new edge in place of an old one. All four are positions."""
        for objective in range(2):
            self.values[objective] += self._cost(new_from, new_to, objective) - self._cost(old_from, old_to, objective)

    @moco.kernel
    def _cost(self, origin: int, destination: int, objective: int) -> float:
        return float(self.costs[self.kept[self._wrap(origin)], self.kept[self._wrap(destination)], objective])

    @moco.kernel
    def _remember(self, index: int, start: int, length: int) -> None:
        self.reversals[index, 0], self.reversals[index, 1] = start, length

    @moco.kernel
    def _wrap(self, position: int) -> int:
        return position + self.cities * (position < 0) - self.cities * (position >= self.cities)

    @moco.kernel
    def apply(self) -> None:
        tour = self.candidate
        for index in range(3):
            start, length = self.reversals[index, 0], self.reversals[index, 1]
            for step in range(length // 2):
                left, right = self._wrap(start + step), self._wrap(start + length - 1 - step)
                tour[left], tour[right] = tour[right], tour[left]


if __name__ == "__main__":
    maps = np.random.default_rng(1).uniform(0, 1000, (2, 100, 2))
    for step in (PlainTour, Tour, FastTour):
        result = moco.solve(step.on_planes(*maps), time=2, seed=1)
        print(
            f"{step.__name__:10} {result.evaluations:12,} evaluations, least sum {result.values.sum(axis=1).min():.0f}"
        )
