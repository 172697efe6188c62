"""Travelling salesman: find the shortest round trip through all cities, given a matrix of distances."""

import numpy as np

import moco
from moco.arrays import Ints


class Tour(moco.Problem):
    objectives = (moco.minimise("length"),)

    def __init__(self, size: int = 500) -> None:
        places = np.random.default_rng(1).uniform(0, 100, (size, 2))
        self.distance = np.linalg.norm(places[:, None] - places, axis=2)
        self.encoding = moco.Permutation(size, cycle=True)

    @moco.incremental
    def evaluate(self, cities: Ints) -> float:
        return self.distance[cities, np.roll(cities, -1)].sum()


if __name__ == "__main__":
    print(moco.solve(Tour(), time=2, seed=1).values)
