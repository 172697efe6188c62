"""Open some sites, for the least mean distance (p-median) and longest distance (p-centre) to the nearest one."""

import numpy as np

import moco
from moco.arrays import Ints


class Medians(moco.Problem):
    objectives = (moco.minimise("mean distance"), moco.minimise("longest distance"))

    def __init__(self, size: int = 200, opened: int = 3) -> None:
        customers, sites = np.random.default_rng(1).uniform(0, 100, (2, size, 2))
        self.distance = np.linalg.norm(customers[:, None] - sites, axis=2)
        self.encoding = moco.Subset(size, opened)

    @moco.incremental
    def evaluate(self, is_open: Ints) -> tuple[float, float]:
        nearest = self.distance[:, is_open == 1].min(axis=1)
        return nearest.mean(), nearest.max()


if __name__ == "__main__":
    print(moco.solve(Medians(), time=2, seed=1).values)
