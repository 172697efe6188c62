"""Knapsack: choose items for the most of two kinds of profit, within five capacities."""

import numpy as np

import moco
from moco.arrays import Ints


class Knapsack(moco.Problem):
    objectives = (moco.maximise("profit"), moco.maximise("goodwill"))

    def __init__(self, size: int = 250) -> None:
        self.profit, self.weight = np.split(np.random.default_rng(1).integers(10, 100, (7, size)), [2])
        self.capacity = self.weight.sum(axis=1) // 2
        self.encoding = moco.Binary(size)

    @moco.incremental
    def evaluate(self, taken: Ints) -> Ints:
        return self.profit @ taken

    @moco.incremental
    def violations(self, taken: Ints) -> dict[str, Ints]:
        return {"capacity": self.weight @ taken - self.capacity}


if __name__ == "__main__":
    print(moco.solve(Knapsack(), time=2, seed=1).values)
