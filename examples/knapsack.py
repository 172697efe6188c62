"""A knapsack with several profits and several capacities: `Binary`, maximised objectives and a constraint.

moco solve examples/knapsack.py:Knapsack FILE, for a file in Zitzler and Thiele's format; or python examples/knapsack.py
"""

import re
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

import moco
from moco.arrays import Ints
from moco.io import read_text


class Knapsack(moco.Problem):
    """One selection must fit both knapsacks, and each knapsack's profit is maximised."""

    objectives = (moco.maximise("profit1"), moco.maximise("profit2"))

    def __init__(self, profit: ArrayLike, weight: ArrayLike, capacity: ArrayLike) -> None:
        self.profit, self.weight, self.capacity = (np.array(each, np.int64) for each in (profit, weight, capacity))
        self.encoding = moco.Binary(self.profit.shape[1])

    @classmethod
    def read(cls, path: Path) -> Self:
        text = read_text(path)
        capacity, weight, profit = (re.findall(rf"{key}: *\+?(\d+)", text) for key in ("capacity", "weight", "profit"))
        if len(capacity) != 2 or not weight or len(weight) != len(profit) or len(weight) % 2:
            raise moco.InputError(f"{path}: it does not list two knapsacks with the same items. Give a file that does.")
        return cls(np.reshape(profit, (2, -1)), np.reshape(weight, (2, -1)), capacity)

    @classmethod
    def random(cls, items: int, seed: int = 1) -> Self:
        profit, weight = np.random.default_rng(seed).integers(10, 101, (2, 2, items))
        return cls(profit, weight, weight.sum(axis=1) // 2)

    @moco.kernel
    def evaluate(self, x: Ints) -> tuple[int, int]:
        first = second = 0
        for item in range(len(x)):
            first += self.profit[0, item] * x[item]
            second += self.profit[1, item] * x[item]
        return first, second

    @moco.kernel
    def violation(self, x: Ints) -> float:
        excess = 0
        for knapsack in range(2):
            load = 0
            for item in range(len(x)):
                load += self.weight[knapsack, item] * x[item]
            excess += max(0, load - self.capacity[knapsack])
        return excess


if __name__ == "__main__":
    print(moco.solve(Knapsack.random(100), time=2, seed=1).values)
