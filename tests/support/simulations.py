"""Plain-Python problems that record their calls."""

import os

import numpy as np

import moco

TABLE = np.random.default_rng(3).integers(1, 100, (3, 24))


class Logged(moco.Problem):
    """It appends each call to a file, which any process can do. The environment can have it die at a call."""

    objectives = (moco.minimise("weight"), moco.maximise("worth"))

    def __init__(self, log, size=24):
        self.log = str(log)
        self.encoding = moco.Binary(size)

    def evaluate(self, x):
        if "DIE_AT" in os.environ and len(self.calls()) >= int(os.environ["DIE_AT"]):
            os.killpg(0, 9)
        with open(self.log, "a") as file:
            file.write("".join(map(str, x)) + "\n")
        return TABLE[:2, : len(x)] @ x

    def calls(self):
        if not os.path.exists(self.log):
            return []
        with open(self.log) as file:
            return file.read().split()


def front_of_calls(calls):
    """By comparing all pairs."""
    points = {tuple((TABLE[:2, : len(call)] @ np.array(list(call), int)).tolist()) for call in calls}
    return sorted([*p] for p in points if not any(q != p and q[0] <= p[0] and q[1] >= p[1] for q in points))
