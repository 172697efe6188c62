"""Finds the temperatures at which a problem's solutions take their shape.

The share of accepted moves does not tell. A tour is settled once it falls below 1%, and a cut in a grid only begins to
be at that point. So a short run goes from melted to frozen, and shows where the gains end.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from moco import Aim
from moco_algorithms.auto.cooling import CoolingSchedule
from moco_algorithms.auto.parameters import Parameters
from moco_algorithms.auto.workers import AnnealingWorkers, Individual


@dataclass(frozen=True)
class Temperatures:
    """A solution is random when `melted`, takes its shape from `hot` to `cold`, and gains little below that."""

    melted: float
    hot: float
    cold: float

    def from_melted(self, parameters: Parameters) -> CoolingSchedule:
        warming, quench = parameters.shares_around_the_range
        last = self.cold / parameters.quench_ratio
        return schedule_through(parameters, (0, self.melted), (warming, self.hot), (1 - quench, self.cold), (1, last))

    def reheating(self, parameters: Parameters, height: float) -> CoolingSchedule:
        """To a `height` from 0 for cold to 1 for hot."""
        first = self.cold * (self.hot / self.cold) ** height
        quench = parameters.shares_around_the_range[1]
        last = self.cold / parameters.quench_ratio
        return schedule_through(parameters, (0, first), (1 - quench, self.cold), (1, last))


def schedule_through(parameters: Parameters, *temperatures: tuple[float, float]) -> CoolingSchedule:
    return replace(parameters.survey_schedule, temperatures=temperatures)


def survey(workers: AnnealingWorkers, aim: Aim) -> Temperatures | None:
    """None if the budget is too short to tell."""
    parameters = workers.parameters
    individuals = [Individual(aim, history=[]) for _ in range(workers.threads)]
    workers.anneal(individuals, parameters.survey_share, parameters.survey_schedule)
    size = workers.run.problem.encoding.size
    found = [_read(each.history, size, parameters) for each in individuals if each.history]
    if not found or not all(math.isfinite(number) and number > 0 for each in found for number in each):
        return None
    return Temperatures(*np.exp(np.log(found).mean(axis=0)))


def _read(history: list[tuple[float, float, float]], size: int, parameters: Parameters) -> tuple[float, float, float]:
    progress, temperatures, costs = np.transpose(history)
    melted, hot = np.interp(parameters.survey_marks, progress, temperatures)
    gains_left = np.minimum.accumulate(costs) - costs.min()
    # A cost of many elements wavers by about the root of their number, in temperatures.
    is_frozen = gains_left <= parameters.frozen_gain * math.sqrt(size) * temperatures
    cold = np.clip(temperatures[is_frozen.argmax()], *(hot / np.array(parameters.hot_over_cold)[::-1]))
    return max(melted, hot), hot, cold
