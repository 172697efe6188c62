"""NSGA-III's survival (Deb and Jain): by front, and in the last front by the emptiest reference direction."""

import math

import numpy as np
from numpy.random import Generator

from moco import State, kernel
from moco.arrays import Floats, Ints
from moco.kernels import below, copy_numbers
from moco_algorithms.components.survival import front_numbers

# In seeking the extreme point of one objective, the others count so many times as much.
WEIGHT_OF_OTHERS = 1e6
LEAST_PIVOT = 1e-9


class Niching(State):
    """The ideal and the extreme points last from one generation to the next."""

    def __init__(self, directions: Floats, rng: Generator) -> None:
        objectives = directions.shape[1]
        self.directions = directions / np.linalg.norm(directions, axis=1, keepdims=True)
        self.rng = rng
        self.ideal = np.full(objectives, np.inf)
        self.extremes = np.full((objectives, objectives), np.inf)
        self.intercepts = np.ones(objectives)

    @kernel
    def order(self, points: Floats, violations: Floats, survivors: int) -> Ints:
        """The rows of minimised `points`, with the survivors first."""
        fronts, order = front_numbers(points, violations)
        last_front = fronts[order[survivors - 1]]
        settled = eligible = 0
        for row in order:
            settled += fronts[row] < last_front
            eligible += fronts[row] <= last_front
        # Infeasible and repeated points come after all fronts.
        if eligible > survivors and last_front < len(order):
            self._normalise(points, order[:eligible])
            self._fill_niches(points, order[:eligible], settled, survivors)
        return order

    @kernel
    def _normalise(self, points: Floats, rows: Ints) -> None:
        """By the intercepts of the plane through the extreme points, or else by the worst values."""
        for objective in range(len(self.ideal)):
            worst = -math.inf
            for row in rows:
                self.ideal[objective] = min(self.ideal[objective], points[row, objective])
                worst = max(worst, points[row, objective])
            self.intercepts[objective] = worst - self.ideal[objective] if worst > self.ideal[objective] else 1.0
        for axis in range(len(self.ideal)):
            for row in rows:
                if self._achievement(points[row], axis) < self._achievement(self.extremes[axis], axis):
                    copy_numbers(points[row], self.extremes[axis])
        self._fit_the_plane()

    @kernel
    def _scaled(self, point: Floats, objective: int) -> float:
        return float((point[objective] - self.ideal[objective]) / self.intercepts[objective])

    @kernel
    def _achievement(self, point: Floats, axis: int) -> float:
        largest = 0.0
        for objective in range(len(point)):
            largest = max(largest, self._scaled(point, objective) * (1.0 if objective == axis else WEIGHT_OF_OTHERS))
        return largest

    @kernel
    def _fit_the_plane(self) -> None:
        """By Gauss and Jordan's elimination. Each extreme is largest in its own objective, so that is its pivot."""
        count = len(self.ideal)
        system = np.ones((count, count + 1))
        for axis in range(count):
            for objective in range(count):
                system[axis, objective] = self._scaled(self.extremes[axis], objective)
        for axis in range(count):
            if abs(system[axis, axis]) < LEAST_PIVOT:
                return
            for other in range(count):
                factor = 0.0 if other == axis else system[other, axis] / system[axis, axis]
                for column in range(count + 1):
                    system[other, column] -= factor * system[axis, column]
        for axis in range(count):
            if system[axis, count] / system[axis, axis] < LEAST_PIVOT:
                return
        for axis in range(count):
            self.intercepts[axis] *= system[axis, axis] / system[axis, count]

    @kernel
    def _nearest_direction(self, point: Floats, scaled: Floats) -> tuple[int, float]:
        """Its number, and the square of the point's distance from its line."""
        squares = 0.0
        for objective in range(len(point)):
            scaled[objective] = self._scaled(point, objective)
            squares += scaled[objective] ** 2
        nearest, longest = 0, -1.0
        for direction in range(len(self.directions)):
            along = 0.0
            for objective in range(len(point)):
                along += scaled[objective] * self.directions[direction, objective]
            if along > longest:
                nearest, longest = direction, along
        return nearest, squares - longest * longest

    @kernel
    def _fill_niches(self, points: Floats, rows: Ints, settled: int, survivors: int) -> None:
        """Bring the chosen ones among `rows[settled:]` to its front."""
        niches, distances = np.zeros(len(points), np.int64), np.zeros(len(points))
        members = np.zeros(len(self.directions), np.int64)
        scaled = np.zeros(len(self.ideal))
        for place, row in enumerate(rows):
            niches[row], distances[row] = self._nearest_direction(points[row], scaled)
            members[niches[row]] += place < settled
        for place in range(settled, survivors):
            niche = self._emptiest(niches, rows[place:], members)
            chosen, least = place, math.inf
            for other in range(place, len(rows)):
                if niches[rows[other]] == niche:
                    rank = distances[rows[other]] if members[niche] == 0 else self.rng.random()
                    if rank < least:
                        chosen, least = other, rank
            rows[place], rows[chosen] = rows[chosen], rows[place]
            members[niche] += 1

    @kernel
    def _emptiest(self, niches: Ints, candidates: Ints, members: Ints) -> int:
        """Of the directions that have a candidate. A random offset breaks the ties."""
        count = len(members)
        offset = below(count, self.rng)
        emptiest, least = 0, math.inf
        for row in candidates:
            niche = niches[row]
            rank = members[niche] * count + (niche - offset if niche >= offset else niche - offset + count)
            if rank < least:
                emptiest, least = niche, rank
        return emptiest
