"""A user's problem and algorithm. runs.sqlite holds what release 0.1.0 made of the two studies here: edit nothing."""

from dataclasses import dataclass

import numpy as np

import moco


class Jobs(moco.Problem):
    objectives = (moco.minimise("cost"), moco.maximise("gain"))

    def __init__(self, sizes):
        self.sizes = np.array(sizes)
        self.encoding = moco.Permutation(len(sizes))

    @classmethod
    def read(cls, path, *, extra: int = 0):
        with open(path) as file:
            return cls([int(word) + extra for word in file.read().split()])

    @moco.kernel
    def evaluate(self, x):
        cost = 0
        gain = 0
        for position in range(len(x)):
            cost += position * self.sizes[x[position]]
            gain += position * (x[position] * 7 % 5)
        return cost, gain


@dataclass
class Restarts(moco.Algorithm):
    rounds: int = moco.setting(1, "How often to start again", least=1)

    def search(self, run):
        for _ in range(self.rounds):
            run.round(1.0, [lambda stint: run.begin(stint.search, moco.Aim(objective=0))])
