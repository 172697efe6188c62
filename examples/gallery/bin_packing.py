"""Bin packing: put the items into the fewest bins."""

from typing import Any

import numpy as np

import moco
from moco.arrays import Ints


class BinPacking(moco.Problem):
    objectives = (moco.minimise("bins"),)

    def __init__(self, size: int = 250, capacity: float = 150) -> None:
        self.weight = np.random.default_rng(1).integers(20, 101, size)
        self.capacity = capacity
        self.encoding = moco.Assignment(size, size)

    @moco.incremental
    def evaluate(self, bins: Ints) -> int:
        return len(np.unique(bins))

    @moco.incremental
    def violations(self, bins: Ints) -> dict[str, Any]:
        return {"capacity": np.bincount(bins, weights=self.weight) - self.capacity}


if __name__ == "__main__":
    print(moco.solve(BinPacking(), time=2, seed=1).values)
