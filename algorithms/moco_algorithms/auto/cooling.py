"""How an annealing run cools."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from moco_algorithms.components.annealing import geometric


@dataclass(frozen=True)
class CoolingSchedule:
    """The course of one annealing run.

    Attributes:
        acceptance: The share of worsening rebuilds that is accepted, at the start and at the end.
        sharpness: At the start and at the end.
        sweeps: The length that the schedule is made for. A shorter run is cooler.
        temperatures: Where they are known, they take the place of `acceptance`. Each is paired with a share of the run.
            In deep runs they are multiples of the workspace's `typical_change`.
    """

    acceptance: tuple[float, float]
    sharpness: tuple[float, float]
    sweeps: float
    temperatures: tuple[tuple[float, float], ...] = ()

    def temperature_at(self, progress: float) -> float:
        shares, temperatures = zip(*self.temperatures, strict=True)
        return math.exp(np.interp(progress, shares, np.log(temperatures)))

    def heated(self, factor: float) -> Self:
        """No temperature falls below the last."""
        coldest = self.temperatures[-1][1]
        return replace(self, temperatures=tuple((at, max(coldest, factor * each)) for at, each in self.temperatures))

    def part(self, start: float, end: float) -> Self:
        """What lies between two shares of the run, as a run of its own."""
        marks = [start, *(share for share, _ in self.temperatures if start < share < end), end]
        return replace(
            self,
            sharpness=(geometric(*self.sharpness, start), geometric(*self.sharpness, end)),
            temperatures=tuple(((mark - start) / (end - start), self.temperature_at(mark)) for mark in marks),
        )
