"""Problems with many objectives as a user would write them. Each file gives one, and any exact front."""

import re
from pathlib import Path
from typing import Any, Self

import numpy as np

import moco
from benchmarks.general_models import numbers_in
from moco.arrays import Floats, Ints


def _numbered(sense: Any, count: int) -> list[moco.Objective]:
    return [sense(f"f{number}") for number in range(1, count + 1)]


class Knapsack(moco.Problem):
    def __init__(self, profit: Ints, weight: Ints, capacity: int) -> None:
        self.profit, self.weight, self.capacity = profit, weight, capacity
        self.objectives = _numbered(moco.maximise, len(profit))
        self.encoding = moco.Binary(len(weight))

    @classmethod
    def with_front(cls, path: Path) -> tuple[Self, Floats | None]:
        numbers = numbers_in(path)
        items, count, capacity = numbers[:3]
        end = 3 + items * (count + 1)
        weight, *profit = numbers[3:end].reshape(items, -1).T
        return cls(np.array(profit), weight, capacity), numbers[end + 1 :].reshape(-1, count).astype(float)

    @moco.incremental
    def evaluate(self, x: Ints) -> Any:
        return self.profit @ x

    @moco.incremental
    def violations(self, x: Ints) -> dict[str, Any]:
        return {"capacity": self.weight @ x - self.capacity}


class PlainAssignment(moco.Problem):
    def __init__(self, cost: Ints) -> None:
        self.cost = cost
        self.objectives = _numbered(moco.minimise, len(cost))
        self.encoding = moco.Permutation(cost.shape[1])

    @classmethod
    def with_front(cls, path: Path) -> tuple[Self, Floats | None]:
        count, size, *costs = map(int, re.findall(r"\d+", path.read_text()))
        return cls(np.reshape(costs, (count, size, size))), np.loadtxt(path.parent / f"fronts/{path.stem}.txt")

    def evaluate(self, x: Ints) -> Any:
        return self.cost[:, np.arange(len(x)), x].sum(axis=1)


class Assignment(PlainAssignment):
    @moco.incremental
    def evaluate(self, x: Ints) -> Any:
        return self.cost[:, np.arange(len(x)), x].sum(axis=1)


class FacilityLocation(moco.Problem):
    def __init__(self, serving: Ints, opening: Ints) -> None:
        self.serving, self.opening = serving, opening
        self.objectives = _numbered(moco.minimise, len(serving))
        self.encoding = moco.Assignment(*serving.shape[1:])

    @classmethod
    def with_front(cls, path: Path) -> tuple[Self, Floats | None]:
        variables, _, count, *rest = path.read_text().split()
        costs = np.array(rest[int(count) :][: int(count) * int(variables)], np.int64).reshape(int(count), -1)
        size = int(int(variables) ** 0.5)
        front = np.loadtxt(path.parent / f"fronts/{path.stem}.csv", delimiter=",", skiprows=1)[:, :-1]
        return cls(costs[:, :-size].reshape(-1, size, size), costs[:, -size:]), front

    @moco.incremental
    def evaluate(self, x: Ints) -> Any:
        is_open = np.bincount(x, minlength=self.opening.shape[1]) > 0
        return self.serving[:, np.arange(len(x)), x].sum(axis=1) + self.opening @ is_open


class QuadraticAssignment(moco.Problem):
    def __init__(self, flows: Ints, distance: Ints) -> None:
        self.flows, self.distance = flows, distance
        self.objectives = _numbered(moco.minimise, len(flows))
        self.encoding = moco.Permutation(len(distance))

    @classmethod
    def with_front(cls, path: Path) -> tuple[Self, Floats | None]:
        rows = np.loadtxt(path, np.int64, skiprows=1)
        size = rows.shape[1]
        known = path.parent / f"fronts/{path.stem}.PO"
        front = np.unique(np.loadtxt(known)[:, size:], axis=0) if known.exists() else None
        return cls(rows[size:].reshape(-1, size, size), rows[:size]), front

    @moco.incremental
    def evaluate(self, x: Ints) -> Any:
        return (self.flows * self.distance[np.ix_(x, x)]).sum(axis=(1, 2))


MODELS: dict[str, Any] = {"mokp": Knapsack, "moap": Assignment, "mouflp": FacilityLocation, "mqap": QuadraticAssignment}
