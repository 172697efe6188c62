"""Generalised assignment: give each job to an agent at the least cost, within the agents' capacities."""

import numpy as np

import moco
from moco.arrays import Floats, Ints


class GeneralisedAssignment(moco.Problem):
    objectives = (moco.minimise("cost"),)

    def __init__(self, size: int = 200, agents: int = 3) -> None:
        self.cost, self.use = np.random.default_rng(1).integers(5, 26, (2, agents, size))
        self.capacity = 0.8 * self.use.sum(axis=1) // agents
        self.jobs = np.arange(size)
        self.encoding = moco.Assignment(size, agents)

    @moco.incremental
    def evaluate(self, agent: Ints) -> float:
        return self.cost[agent, self.jobs].sum()

    @moco.incremental
    def violations(self, agent: Ints) -> dict[str, Floats]:
        load = np.bincount(agent, weights=self.use[agent, self.jobs], minlength=len(self.capacity))
        return {"capacity": load - self.capacity}


if __name__ == "__main__":
    print(moco.solve(GeneralisedAssignment(), time=2, seed=1).values)
