"""The first phase of IF-MDMTSP and FL-MTSP: targets are dealt out to robots by a fuzzy ranking."""

import math

import numpy as np

from moco import Scalariser, Search, State, kernel
from moco.arrays import Ints
from moco.kernels import copy_numbers
from moco_problems.routing.model import MDMTSP

TIE = 1e-12
NO_ROBOT = -1


class Allocator(State):
    """`targets[robot, :counts[robot]]` are a robot's, and `lengths` those of their nearest-neighbour tours.

    A step builds one tour: first those for the bounds, and then one for each target on each robot. The ranking's scale
    is as wide as the upper bound, and starts at the lower bound or at 0.
    """

    negative_indices = False

    def __init__(self, problem: MDMTSP, search: Search, ranking: Scalariser, *, starts_at_lower: bool) -> None:
        self.search = search
        self.ranking = ranking
        self.starts_at_lower = starts_at_lower
        self.distances = problem.node_distances
        self.is_open = problem.open
        self.first_routes = problem.first_routes
        self.stops = problem.encoding.stops
        self.robots = problem.encoding.routes
        self.most_targets = math.ceil(self.stops / self.robots)
        self.min_stops = problem.encoding.min_stops
        self.targets = np.zeros((self.robots, self.most_targets + 1), np.int64)
        self.counts = np.zeros(self.robots, np.int64)
        self.lengths = np.zeros(self.robots)
        self.tour = np.arange(self.stops)
        self.nearest_tours, self.farthest_tours = np.zeros((2, len(self.first_routes)))
        self.lower, self.upper, self.near_end, self.far_end, self.values = np.zeros((5, 2))
        self.weights = np.full(2, 0.5)
        self.depot = self.target = self.robot = 0
        self.best_robot = NO_ROBOT
        self.best_score = 0.0
        self.is_done = False

    @kernel
    def _order_greedily(self, robot: int, tour: Ints, sign: float) -> float:
        """Go on to the nearest target each time, or with a sign of -1 to the farthest. Returns the length."""
        here = self.stops + robot
        length = 0.0
        for position in range(len(tour)):
            best, least = position, math.inf
            for other in range(position, len(tour)):
                distance = sign * self.distances.between(here, tour[other])
                if distance < least:
                    best, least = other, distance
            tour[position], tour[best] = tour[best], tour[position]
            here = tour[position]
            length += sign * least
        return length if self.is_open or len(tour) == 0 else length + self.distances.between(here, self.stops + robot)

    @kernel
    def _from_depot(self, robot: int, target: int) -> float:
        return self.distances.between(self.stops + robot, target)

    @kernel
    def allocate(self, steps: int) -> None:
        for _ in range(steps):
            if self.is_done:
                return
            self.search.priced_moves += 1
            if self.depot < len(self.first_routes):
                self._bound_from_next_depot()
            else:
                self._try_next_robot()

    @kernel
    def _bound_from_next_depot(self) -> None:
        nearest = self.nearest_tours
        farthest = self.farthest_tours
        robot = self.first_routes[self.depot]
        nearest[self.depot] = self._order_greedily(robot, self.tour, 1.0)
        farthest[self.depot] = self._order_greedily(robot, self.tour, -1.0)
        self.depot += 1
        self.lower[0], self.lower[1] = nearest[: self.depot].max(), nearest[: self.depot].mean()
        self.upper[0], self.upper[1] = farthest[: self.depot].min(), farthest[: self.depot].mean()
        for objective in range(2):
            self.near_end[objective] = self.lower[objective] if self.starts_at_lower else 0.0
            self.far_end[objective] = self.near_end[objective] + max(
                self.upper[objective], 1e-9 * self.lower[0], 1e-100
            )

    @kernel
    def _try_next_robot(self) -> None:
        robot = self.robot
        count = self.counts[self.robot]
        copy_numbers(self.targets[robot, :count], self.tour[:count])
        self.tour[count] = self.target
        length = self._order_greedily(robot, self.tour[: count + 1], 1.0)
        self.values[0] = self.values[1] = length
        for other in range(self.robots):
            if other != robot:
                self.values[0] += self.lengths[other]
                self.values[1] = max(self.values[1], self.lengths[other])
        score = self.ranking.score(self.values, self.weights, self.near_end, self.far_end)
        is_better = robot == 0 or score < self.best_score - TIE
        if not is_better and score <= self.best_score + TIE:
            is_better = self._from_depot(robot, self.target) < self._from_depot(self.best_robot, self.target)
        if is_better:
            self.best_robot = robot
            self.best_score = score
        self.robot += 1
        if self.robot == self.robots:
            self._give(self.best_robot, self.target)
            if self.counts[self.best_robot] > self.most_targets:
                self._hand_over_farthest(self.best_robot)
            self.robot = 0
            self.target += 1
            self.is_done = self.target == self.stops

    @kernel
    def _give(self, robot: int, target: int) -> None:
        self.targets[robot, self.counts[robot]] = target
        self.counts[robot] += 1
        self.lengths[robot] = self._order_greedily(robot, self.targets[robot, : self.counts[robot]], 1.0)

    @kernel
    def _take(self, robot: int, position: int) -> int:
        target = self.targets[robot, position]
        self.counts[robot] -= 1
        self.targets[robot, position] = self.targets[robot, self.counts[robot]]
        self.lengths[robot] = self._order_greedily(robot, self.targets[robot, : self.counts[robot]], 1.0)
        return int(target)

    @kernel
    def _hand_over_farthest(self, robot: int) -> None:
        farthest = 0
        own = self.targets[robot]
        for position in range(self.counts[robot]):
            if self._from_depot(robot, own[position]) > self._from_depot(robot, own[farthest]):
                farthest = position
        target = self._take(robot, farthest)
        self._give(self._nearest_with_room(target), target)

    @kernel
    def _nearest_with_room(self, target: int) -> int:
        best = NO_ROBOT
        for robot in range(self.robots):
            if self.counts[robot] < self.most_targets and (
                best == NO_ROBOT or self._from_depot(robot, target) < self._from_depot(best, target)
            ):
                best = robot
        return best

    @kernel
    def write_plan(self) -> None:
        """Write the plan to the search's `solution`. Targets that a budget left no time for go to the nearest robot."""
        for target in range(self.target, self.stops):
            robot = self._nearest_with_room(target)
            self.targets[robot, self.counts[robot]] = target
            self.counts[robot] += 1
        for robot in range(self.robots):
            while self.counts[robot] < self.min_stops:
                self._take_spare_target(robot)
        x = self.search.solution
        position = 0
        for robot in range(self.robots):
            count = x[self.stops + robot] = self.counts[robot]
            copy_numbers(self.targets[robot, :count], x[position : position + count])
            self._order_greedily(robot, x[position : position + count], 1.0)
            position += count

    @kernel
    def _take_spare_target(self, robot: int) -> None:
        """A short robot takes the nearest target from one with some to spare."""
        giver = NO_ROBOT
        chosen = 0
        least = math.inf
        for other in range(self.robots):
            for position in range(self.counts[other] if self.counts[other] > self.min_stops else 0):
                if self._from_depot(robot, self.targets[other, position]) < least:
                    giver = other
                    chosen = position
                    least = self._from_depot(robot, self.targets[other, position])
        self._give(robot, self._take(giver, chosen))
