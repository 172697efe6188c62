"""Quadratic assignment: give each department a room, so that those with much traffic between them are close."""

import numpy as np

import moco
from moco.arrays import Ints


class QuadraticAssignment(moco.Problem):
    objectives = (moco.minimise("walking"),)

    def __init__(self, size: int = 50) -> None:
        self.flow, self.distance = np.random.default_rng(1).integers(10, size=(2, size, size))
        self.encoding = moco.Permutation(size)

    @moco.incremental
    def evaluate(self, room: Ints) -> float:
        return (self.flow * self.distance[np.ix_(room, room)]).sum()


if __name__ == "__main__":
    print(moco.solve(QuadraticAssignment(), time=2, seed=1).values)
