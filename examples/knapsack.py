"""A knapsack with several profits and capacities. It shows `Binary`, maximised objectives, a constraint and `read`.

Run this file as a script or, for a FILE in Zitzler and Thiele's format: moco solve examples/knapsack.py:Knapsack FILE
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
    """One selection must fit every knapsack, and each knapsack's profit is maximised."""

    def __init__(self, profit: ArrayLike, weight: ArrayLike, capacity: ArrayLike) -> None:
        self.profit, self.weight, self.capacity = (np.array(each, np.int64) for each in (profit, weight, capacity))
        self.objectives = [moco.maximise(f"profit{number}") for number in range(1, len(self.profit) + 1)]
        self.encoding = moco.Binary(self.profit.shape[1])

    @classmethod
    def read(cls, path: Path) -> Self:
        text = read_text(path)
        capacity, weight, profit = (re.findall(rf"{key}: *\+?(\d+)", text) for key in ("capacity", "weight", "profit"))
        if not capacity or not weight or len(weight) != len(profit) or len(weight) % len(capacity):
            raise moco.InputError(f"{path}: it does not list knapsacks with the same items. Give a file that does.")
        return cls(np.reshape(profit, (len(capacity), -1)), np.reshape(weight, (len(capacity), -1)), capacity)

    @classmethod
    def random(cls, items: int, seed: int = 1) -> Self:
        profit, weight = np.random.default_rng(seed).integers(10, 101, (2, 2, items))
        return cls(profit, weight, weight.sum(axis=1) // 2)

    @moco.kernel
    def evaluate(self, x: Ints) -> Ints:
        profits = np.empty(len(self.profit), np.int64)
        for knapsack in range(len(profits)):
            profits[knapsack] = chosen_sum(self.profit[knapsack], x)
        return profits

    @moco.kernel
    def violation(self, x: Ints) -> float:
        excess = 0
        for knapsack in range(len(self.capacity)):
            excess += max(0, chosen_sum(self.weight[knapsack], x) - self.capacity[knapsack])
        return excess


@moco.kernel
def chosen_sum(amounts: Ints, x: Ints) -> int:
    total = 0
    for item in range(len(x)):
        total += amounts[item] * x[item]
    return total


if __name__ == "__main__":
    print(moco.solve(Knapsack.random(100), time=2, seed=1).values)
