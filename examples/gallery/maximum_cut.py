"""Maximum cut: split the nodes of a graph into two sets, with the most weight on the edges between the sets."""

import numpy as np

import moco
from moco.arrays import Ints


class MaximumCut(moco.Problem):
    objectives = (moco.maximise("cut"),)

    def __init__(self, size: int = 1000) -> None:
        rng = np.random.default_rng(1)
        self.first, self.second = rng.integers(size, size=(2, 5 * size))
        self.weight = rng.integers(1, 10, 5 * size)
        self.encoding = moco.Binary(size)

    @moco.incremental
    def evaluate(self, side: Ints) -> float:
        return self.weight[side[self.first] != side[self.second]].sum()


if __name__ == "__main__":
    print(moco.solve(MaximumCut(), time=2, seed=1).values)
