"""Small models that stand in for simulations. Each is stated once, for moco and for its rivals alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

import moco
from moco.arrays import Floats, Ints

Named = dict[str, Any]
Outcome = tuple[Sequence[float], Sequence[float]]


@dataclass(frozen=True)
class Variables:
    """`count` of one kind. Choices and bits are whole numbers from `low` to `high` that have no order."""

    kind: Literal["real", "integer", "choice", "bit", "order"]
    count: int
    low: float = 0
    high: float = 1

    def encoding(self) -> moco.Encoding:
        low, high = np.full(self.count, self.low), np.full(self.count, self.high)
        if self.kind in ("real", "integer"):
            return (moco.Reals if self.kind == "real" else moco.Integers)(low, high)
        if self.kind == "choice":
            return moco.Assignment(self.count, int(self.high) + 1)
        return moco.Binary(self.count) if self.kind == "bit" else moco.Permutation(self.count)


@dataclass(frozen=True)
class Model:
    """`simulate` gives the minimised values, and the constraints, where 0 or less is feasible."""

    variables: dict[str, Variables]
    objectives: int
    constraints: int
    simulate: Callable[[Named], Outcome]


class Simulated(moco.Problem):
    def __init__(self, model: Model) -> None:
        self.model = model
        self.objectives = [moco.minimise(f"f{number + 1}") for number in range(model.objectives)]
        self.encoding = moco.Composite(**{name: each.encoding() for name, each in model.variables.items()})

    def simulate(self, x: Ints) -> Outcome:
        return self.model.simulate({name: getattr(self.encoding, name).of(x) for name in self.model.variables})

    def evaluate(self, x: Ints) -> Sequence[float]:
        return self.simulate(x)[0]

    def violations(self, x: Ints) -> dict[str, Floats]:
        return {"limits": np.array(self.simulate(x)[1], float)}


def zdt3(given: Named) -> Outcome:
    """Zitzler, Deb and Thiele's, whose front is in five pieces."""
    first, distance = given["x"][0], 1 + 9 * given["x"][1:].mean()
    return (first, distance * (1 - np.sqrt(first / distance)) - first * np.sin(10 * np.pi * first)), ()


def dtlz2(given: Named) -> Outcome:
    """Deb, Thiele, Laumanns and Zitzler's, with three objectives."""
    up, along = given["x"][:2] * np.pi / 2
    radius = 1 + ((given["x"][2:] - 0.5) ** 2).sum()
    return radius * np.array([np.cos(up) * np.cos(along), np.cos(up) * np.sin(along), np.sin(up)]), ()


def disc_brake(given: Named) -> Outcome:
    """Osyczka and Kundu's: the mass against the time to stop."""
    [inner], [outer], [force], [surfaces] = (given[name] for name in ("inner", "outer", "force", "surfaces"))
    area, volume = (outer**2 - inner**2) or 1e-9, (outer**3 - inner**3) or 1e-9
    limits = 20 - (outer - inner), 2.5 * (surfaces + 1) - 30, force / (3.14 * area) - 0.4
    heat_and_torque = 2.22e-3 * force * volume / area**2 - 1, 900 - 2.66e-2 * force * surfaces * volume / area
    return (4.9e-5 * area * (surfaces - 1), 9.82e6 * area / (force * surfaces * volume)), limits + heat_and_torque


_RNG = np.random.default_rng(20)
_PROFITS, _WEIGHTS = _RNG.integers(10, 100, (2, 2, 40))
_TIMES, _DUE = _RNG.integers(1, 100, (15, 5)), _RNG.integers(200, 900, 15)
_RATES, _PRICES, _OUTAGES = _RNG.uniform(1, 4, (5, 4)), _RNG.uniform(2, 6, (5, 4)), _RNG.uniform(0.02, 0.2, (5, 4))


def knapsack(given: Named) -> Outcome:
    return -_PROFITS @ given["x"], _WEIGHTS @ given["x"] - _WEIGHTS.sum(axis=1) / 2


def flow_shop(given: Named) -> Outcome:
    ends, tardiness = [0] * _TIMES.shape[1], 0
    for job in given["x"]:
        for machine, time in enumerate(_TIMES[job].tolist()):
            ends[machine] = max(ends[machine], ends[machine - 1] if machine else 0) + time
        tardiness += max(0, ends[-1] - _DUE[job])
    return (ends[-1], tardiness), ()


def production_line(given: Named) -> Outcome:
    """Five stations, each with a type of machine, a count and a speed, and buffers between. Cost against output."""
    chosen = np.arange(5), given["type"]
    counts, speeds, buffers = given["count"], given["speed"], given["buffer"]
    outages = _OUTAGES[chosen] * speeds**2
    capacities = counts * _RATES[chosen] * speeds * (1 - outages)
    blocking = ((outages[1:] + outages[:-1]) / (1 + buffers / 3)).sum()
    output = (capacities**-6).sum() ** (-1 / 6) / (1 + blocking)
    cost = (counts * _PRICES[chosen] * (0.7 + 0.3 * speeds**3)).sum() + 0.3 * buffers.sum()
    return (cost, -output), (counts.sum() + 0.2 * buffers.sum() - 24,)


MODELS = {
    "zdt3": Model({"x": Variables("real", 12)}, 2, 0, zdt3),
    "dtlz2": Model({"x": Variables("real", 10)}, 3, 0, dtlz2),
    "knapsack": Model({"x": Variables("bit", 40)}, 2, 2, knapsack),
    "flow shop": Model({"x": Variables("order", 15)}, 2, 0, flow_shop),
    "disc brake": Model(
        {
            "inner": Variables("real", 1, 55, 80),
            "outer": Variables("real", 1, 75, 110),
            "force": Variables("real", 1, 1000, 3000),
            "surfaces": Variables("integer", 1, 2, 20),
        },
        2,
        5,
        disc_brake,
    ),
    "production line": Model(
        {
            "type": Variables("choice", 5, 0, 3),
            "count": Variables("integer", 5, 1, 6),
            "speed": Variables("real", 5, 0.6, 1.5),
            "buffer": Variables("integer", 4, 0, 20),
        },
        2,
        1,
        production_line,
    ),
}
