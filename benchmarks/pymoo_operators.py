"""The operators that pymoo gets for each encoding. This module imports pymoo."""

from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling, IntegerRandomSampling, PermutationRandomSampling

import moco
from benchmarks import rival_setups
from moco.arrays import Ints
from moco_algorithms.bridges.pymoo_parts import RowCrossover, RowMutation


def operators_for(
    encoding: moco.Encoding, starts: Ints | None, repair: rival_setups.Repair | None, chance: float
) -> dict[str, Any]:
    """Its own, but for assignments: it has none that keep a permutation's positions, or treat integers as labels."""
    if isinstance(encoding, moco.Permutation) and encoding.cycle:
        operators = PermutationRandomSampling(), OrderCrossover(prob=chance), InversionMutation()
    elif isinstance(encoding, moco.Permutation):
        operators = PermutationRandomSampling(), RowCrossover(_cross_by_cycles, chance), RowMutation(_swap, 1.0)
    elif isinstance(encoding, moco.Assignment):
        operators = (
            IntegerRandomSampling(),
            UniformCrossover(prob=chance),
            RowMutation(partial(_reset, encoding.choices), 1.0),
        )
    else:
        operators = BinaryRandomSampling(), UniformCrossover(prob=chance), BitflipMutation()
    sampling, crossover, mutation = operators
    return {
        "sampling": sampling if starts is None else _Seeded(starts, sampling),
        "crossover": crossover,
        "mutation": mutation,
        "repair": repair and _Repairing(repair),
    }


class _Seeded(Sampling):  # type: ignore[misc]
    def __init__(self, starts: Ints, filling: Any) -> None:
        super().__init__()
        self._starts, self._filling = np.unique(starts, axis=0), filling

    def _do(self, problem: Any, count: int, *arguments: Any, **keywords: Any) -> Any:
        rows = self._filling._do(problem, count, *arguments, **keywords)
        rows[: len(self._starts)] = self._starts[:count]
        return rows


class _Repairing(Repair):  # type: ignore[misc]
    def __init__(self, repair: rival_setups.Repair) -> None:
        super().__init__()
        self._repair = repair

    def _do(self, problem: Any, rows: Any, **keywords: Any) -> Any:
        return self._repair(rows.astype(np.int64)).astype(rows.dtype)


def _cross_by_cycles(firsts: Ints, seconds: Ints, rng: Generator) -> Ints:
    """Cycle crossover: each cycle of positions comes from a random parent."""
    following = np.take_along_axis(firsts.argsort(axis=1), seconds, axis=1)
    cycles = np.broadcast_to(np.arange(firsts.shape[1]), firsts.shape)
    for _ in range(firsts.shape[1].bit_length()):
        cycles = np.minimum(cycles, np.take_along_axis(cycles, following, axis=1))
        following = np.take_along_axis(following, following, axis=1)
    return np.where(np.take_along_axis(rng.random(firsts.shape) < 0.5, cycles, axis=1), firsts, seconds)


def _reset(choices: Ints, rows: Ints, rng: Generator) -> Ints:
    return np.where(rng.random(rows.shape) < 1 / rows.shape[1], rng.integers(choices, size=rows.shape), rows)


def _swap(rows: Ints, rng: Generator) -> Ints:
    swapped, each = rows.copy(), np.arange(len(rows))
    first, second = rng.integers(rows.shape[1], size=(2, len(rows)))
    swapped[each, first], swapped[each, second] = rows[each, second], rows[each, first]
    return swapped
