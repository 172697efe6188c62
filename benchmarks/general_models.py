"""Classic problems as a user would write them, each with the reader of its benchmark files."""

from pathlib import Path
from typing import Any, Self

import numpy as np

import moco
from moco.arrays import Ints


def numbers_in(path: Path) -> Ints:
    return np.array(path.read_text().split(), np.float64).astype(np.int64)


class QuadraticAssignment(moco.Problem):
    objectives = (moco.minimise("cost"),)

    def __init__(self, flow: Ints, distance: Ints) -> None:
        self.flow, self.distance = flow, distance
        self.encoding = moco.Permutation(len(flow))

    @classmethod
    def read(cls, path: Path) -> Self:
        numbers = numbers_in(path)
        return cls(*numbers[1:].reshape(2, numbers[0], numbers[0]))

    @moco.incremental
    def evaluate(self, x: Ints) -> Any:
        return (self.flow * self.distance[np.ix_(x, x)]).sum()


class MaximumCut(moco.Problem):
    objectives = (moco.maximise("cut"),)

    def __init__(self, nodes: int, first: Ints, second: Ints, weight: Ints) -> None:
        self.first, self.second, self.weight = first, second, weight
        self.encoding = moco.Binary(nodes)

    @classmethod
    def read(cls, path: Path) -> Self:
        numbers = numbers_in(path)
        first, second, weight = numbers[2:].reshape(-1, 3).T
        return cls(numbers[0], first - 1, second - 1, weight)

    @moco.incremental
    def evaluate(self, x: Ints) -> Any:
        return (self.weight * (x[self.first] != x[self.second])).sum()


class GeneralisedAssignment(moco.Problem):
    objectives = (moco.minimise("cost"),)

    def __init__(self, cost: Ints, use: Ints, capacity: Ints) -> None:
        self.cost, self.use, self.capacity = cost, use, capacity
        self.jobs = np.arange(cost.shape[1])
        self.encoding = moco.Assignment(len(self.jobs), len(capacity))

    @classmethod
    def read(cls, path: Path) -> Self:
        numbers = numbers_in(path)
        agents, jobs = numbers[:2]
        cost, use = numbers[2:-agents].reshape(2, agents, jobs)
        return cls(cost, use, numbers[-agents:])

    @moco.incremental
    def evaluate(self, x: Ints) -> Any:
        return self.cost[x, self.jobs].sum()

    @moco.incremental
    def violations(self, x: Ints) -> dict[str, Any]:
        load = np.bincount(x, weights=self.use[x, self.jobs], minlength=len(self.capacity))
        return {"capacity": load - self.capacity}


class Knapsack(moco.Problem):
    objectives = (moco.maximise("profit"),)

    def __init__(self, profit: Ints, weight: Ints, capacity: Ints) -> None:
        self.profit, self.weight, self.capacity = profit, weight, capacity
        self.encoding = moco.Binary(len(profit))

    @classmethod
    def read(cls, path: Path) -> Self:
        numbers = numbers_in(path)
        items, rows = numbers[:2]
        table = numbers[3:-rows].reshape(-1, items)
        return cls(table[0], table[1:], numbers[-rows:])

    @moco.incremental
    def evaluate(self, x: Ints) -> Any:
        return self.profit @ x

    @moco.incremental
    def violations(self, x: Ints) -> dict[str, Any]:
        return {"capacity": self.weight @ x - self.capacity}


class Tour(moco.Problem):
    objectives = (moco.minimise("length"),)

    def __init__(self, distance: Ints) -> None:
        self.distance = distance
        self.encoding = moco.Permutation(len(distance), cycle=True)

    @classmethod
    def read(cls, path: Path) -> Self:
        text = path.read_text().partition("NODE_COORD_SECTION")[2].partition("EOF")[0]
        places = np.array(text.split(), np.float64).reshape(-1, 3)[:, 1:]
        return cls((np.linalg.norm(places[:, None] - places, axis=2) + 0.5).astype(np.int64))

    @moco.incremental
    def evaluate(self, x: Ints) -> Any:
        return self.distance[x, np.roll(x, -1)].sum()


class Colouring(moco.Problem):
    objectives = (moco.minimise("colours"),)

    def __init__(self, nodes: int, first: Ints, second: Ints) -> None:
        self.first, self.second = first, second
        self.encoding = moco.Assignment(nodes, np.bincount(np.append(first, second)).max() + 1)

    @classmethod
    def read(cls, path: Path) -> Self:
        edges = np.array([line.split()[1:] for line in path.read_text().splitlines() if line.startswith("e")], np.int64)
        return cls(edges.max(), *(edges.T - 1))

    @moco.incremental
    def evaluate(self, x: Ints) -> Any:
        return len(np.unique(x))

    @moco.incremental
    def violations(self, x: Ints) -> dict[str, Any]:
        return {"same colour": (x[self.first] == x[self.second]).sum()}


class BinPacking(moco.Problem):
    objectives = (moco.minimise("bins"),)

    def __init__(self, sizes: Ints, capacity: int) -> None:
        self.sizes, self.capacity = sizes, capacity
        self.encoding = moco.Assignment(len(sizes), len(sizes))

    @classmethod
    def read(cls, path: Path) -> Self:
        numbers = numbers_in(path)
        return cls(numbers[2:], numbers[1])

    @moco.incremental
    def evaluate(self, x: Ints) -> Any:
        return np.count_nonzero(np.bincount(x))

    @moco.incremental
    def violations(self, x: Ints) -> dict[str, Any]:
        return {"capacity": np.bincount(x, weights=self.sizes) - self.capacity}


class FlowShop(moco.Problem):
    objectives = (moco.minimise("makespan"),)

    def __init__(self, times: Ints) -> None:
        self.times = np.ascontiguousarray(times)
        self.encoding = moco.Permutation(len(times))

    @classmethod
    def read(cls, path: Path) -> Self:
        numbers = numbers_in(path)
        return cls(numbers[2:].reshape(numbers[1], numbers[0]).T)

    @moco.kernel
    def evaluate(self, x: Ints) -> int:
        free_at = np.zeros(self.times.shape[1], np.int64)
        done = 0
        for job in x:
            done = 0
            for machine in range(len(free_at)):
                done = free_at[machine] = max(done, free_at[machine]) + self.times[job, machine]
        return done


class JobShop(moco.Problem):
    """Each job occurs once for each of its operations, and they are scheduled in that order."""

    objectives = (moco.minimise("makespan"),)

    def __init__(self, machines: Ints, times: Ints) -> None:
        self.machines, self.times = np.ascontiguousarray(machines), np.ascontiguousarray(times)
        self.job_of = np.repeat(np.arange(len(times)), times.shape[1])
        self.encoding = moco.Permutation(times.size)

    @classmethod
    def read(cls, path: Path) -> Self:
        numbers = numbers_in(path)
        pairs = numbers[2:].reshape(numbers[0], numbers[1], 2)
        return cls(pairs[..., 0], pairs[..., 1])

    @moco.kernel
    def evaluate(self, x: Ints) -> int:
        jobs, machines = self.times.shape
        steps = np.zeros(jobs, np.int64)
        job_free_at = np.zeros(jobs, np.int64)
        machine_free_at = np.zeros(machines, np.int64)
        for item in x:
            job = self.job_of[item]
            machine = self.machines[job, steps[job]]
            done = max(job_free_at[job], machine_free_at[machine]) + self.times[job, steps[job]]
            job_free_at[job] = machine_free_at[machine] = done
            steps[job] += 1
        return int(job_free_at.max())
