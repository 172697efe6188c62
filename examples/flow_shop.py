"""A permutation flow shop. It shows a `Permutation`, three objectives, and `evaluate` as a kernel with loops.

Run this file as a script, or: moco solve examples/flow_shop.py:FlowShop --jobs 30 --machines 5
"""

import numpy as np

import moco
from moco.arrays import Ints


class FlowShop(moco.Problem):
    """Every job passes every machine, and all machines take the jobs in one order. The times are random."""

    objectives = (moco.minimise("makespan"), moco.minimise("flow_time"), moco.minimise("tardiness"))

    def __init__(self, jobs: int = 20, machines: int = 5, instance: int = 1) -> None:
        rng = np.random.default_rng(instance)
        self.encoding = moco.Permutation(jobs)
        self.times = rng.integers(1, 100, (jobs, machines))
        self.due = self.times.sum(axis=1) + rng.integers(0, 40 * jobs, jobs)

    @moco.kernel
    def evaluate(self, x: Ints) -> tuple[int, int, int]:
        free_at = np.zeros(self.times.shape[1], np.int64)
        done = flow_time = tardiness = 0
        for job in x:
            done = 0
            for machine in range(len(free_at)):
                done = free_at[machine] = max(done, free_at[machine]) + self.times[job, machine]
            flow_time += done
            tardiness += max(0, done - self.due[job])
        return done, flow_time, tardiness


if __name__ == "__main__":
    result = moco.solve(FlowShop(), time=2, seed=1)
    print(f"{len(result.values)} points; the best of each objective: {result.values.min(axis=0)}")
