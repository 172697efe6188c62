"""Decide which machines to rent, which machine makes each job, and in what order: a `Composite` of three encodings.

Run this file as a script, or: moco solve examples/workshop.py:Workshop --jobs 30
"""

import numpy as np

import moco
from moco.arrays import Ints


class Workshop(moco.Problem):
    """Three of the machines on offer are rented. Faster ones cost more by the hour. The data are random."""

    objectives = (moco.minimise("cost"), moco.minimise("tardiness"))
    encoding: moco.Composite

    def __init__(self, jobs: int = 20, machines: int = 8, instance: int = 1) -> None:
        rng = np.random.default_rng(instance)
        self.encoding = moco.Composite(
            rented=moco.Subset(machines, 3), bay=moco.Assignment(jobs, 3), order=moco.Permutation(jobs)
        )
        speed = rng.uniform(0.5, 2.0, machines)
        self.hours = rng.uniform(1, 10, (jobs, 1)) / speed * rng.uniform(0.8, 1.2, (jobs, machines))
        self.rate = 20 * speed**2
        self.due = rng.uniform(0, 1.5 * jobs, jobs)

    @moco.kernel
    def evaluate(self, x: Ints) -> tuple[float, float]:
        machine_in, bay_of = np.flatnonzero(self.encoding.rented.of(x)), self.encoding.bay.of(x)
        free_at = np.zeros(3)
        cost = tardiness = 0.0
        for job in self.encoding.order.of(x):
            bay = bay_of[job]
            free_at[bay] += self.hours[job, machine_in[bay]]
            cost += self.hours[job, machine_in[bay]] * self.rate[machine_in[bay]]
            tardiness += max(0.0, free_at[bay] - self.due[job])
        return cost, tardiness


if __name__ == "__main__":
    result = moco.solve(Workshop(), scalariser="fuzzy", time=2, seed=1)
    print(result.values[result.recommended], result.solutions[result.recommended or 0])
