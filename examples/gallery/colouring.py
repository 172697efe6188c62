"""Graph colouring: use the fewest colours, so that no edge joins two nodes of one colour."""

import numpy as np

import moco
from moco.arrays import Ints


class Colouring(moco.Problem):
    objectives = (moco.minimise("colours"),)

    def __init__(self, size: int = 100) -> None:
        self.first, self.second = np.nonzero(np.triu(np.random.default_rng(1).random((size, size)) < 0.5, 1))
        self.encoding = moco.Assignment(size, size)

    @moco.incremental
    def evaluate(self, colour: Ints) -> int:
        return len(np.unique(colour))

    @moco.incremental
    def violations(self, colour: Ints) -> dict[str, Ints]:
        return {"same colour": (colour[self.first] == colour[self.second]).astype(int)}


if __name__ == "__main__":
    print(moco.solve(Colouring(), time=2, seed=1).values)
