"""Ruin and recreate, after the slack induction by string removals (SISR) of Christiaens and Vanden Berghe."""

import numpy as np
from numpy.random import Generator

from moco import State, kernel
from moco.kernels import below, shuffle
from moco_problems.routing.operators.insertion import Insertion
from moco_problems.routing.plan import UNROUTED

LONGEST_STRING = 10
# The chances to spare the middle of a string, to ruin beside a depot, and to sort what was removed.
SPLIT_CHANCE = 0.3
DEPOT_CHANCE = 0.05
SORT_CHANCE = 0.3
FARTHEST_FIRST_CHANCE = 2 / 3


class StringRemoval(State):
    """Removes strings of consecutive stops around a seed. Unlike in the paper, a route may lose several strings."""

    negative_indices = False

    def __init__(self, insertion: Insertion) -> None:
        self.plan = insertion.plan
        self.insertion = insertion
        self.longest_string = LONGEST_STRING
        self.sort_keys = np.zeros(self.plan.stops)

    @kernel
    def ruin(self, size: float, rng: Generator) -> None:
        insertion = self.insertion
        insertion.unrouted_count = insertion.hole_count = 0
        wanted = 1 + below(int(2 * size), rng)
        self._remove_around(self._draw_seed(rng), wanted, rng)

    @kernel
    def _draw_seed(self, rng: Generator) -> int:
        plan = self.plan
        seed = plan.draw_stop(rng)
        if rng.random() < DEPOT_CHANCE:
            # Short routes would otherwise hardly ever change.
            depot = plan.stops + below(plan.routes, rng)
            end = plan.next[depot] if rng.random() < 0.5 else plan.previous[depot]
            seed = end if end < plan.stops else seed
        return seed

    @kernel
    def _remove_around(self, seed: int, wanted: int, rng: Generator) -> None:
        plan = self.plan
        self._remove_string(seed, wanted, rng)
        for rank in range(plan.near.shape[1]):
            if self.insertion.unrouted_count >= wanted:
                break
            stop = plan.near[seed, rank]
            if plan.route[stop] != UNROUTED and not plan.is_touched[stop] and not plan.is_touched[plan.previous[stop]]:
                self._remove_string(stop, wanted, rng)

    @kernel
    def _remove_string(self, stop: int, wanted: int, rng: Generator) -> None:
        """The string holds `stop`, and may run on past the depot."""
        plan = self.plan
        insertion = self.insertion
        count = plan.count[plan.route[stop]]
        size = 1 + below(min(self.longest_string, count, wanted), rng)
        spared = 1 + below(LONGEST_STRING, rng) if size > 1 and rng.random() < SPLIT_CHANCE else 0
        spared = min(spared, count - size)
        spared_from = 1 + below(size - 1, rng)
        for _ in range(below(size + spared, rng)):
            stop = plan.previous[stop]
            if stop >= plan.stops:
                stop = plan.previous[stop]
        for index in range(size + spared):
            if stop >= plan.stops:
                stop = plan.next[stop]
            before, after = plan.previous[stop], plan.next[stop]
            if index < spared_from or index >= spared_from + spared:
                insertion.take_out(stop)
                insertion.note_hole(before)
            stop = after

    @kernel
    def recreate(self, rng: Generator) -> None:
        insertion = self.insertion
        shuffle(insertion.unrouted, insertion.unrouted_count, rng)
        if rng.random() < SORT_CHANCE:
            self._sort_by_distance_from_depot(rng)
        insertion.depot_tried = self.plan.stops + below(self.plan.routes, rng)
        insertion.insert_all(False, rng)

    @kernel
    def _sort_by_distance_from_depot(self, rng: Generator) -> None:
        stops = self.insertion.unrouted
        depot = self.plan.stops + self.plan.kept_route[stops[0]]
        direction = -1.0 if rng.random() < FARTHEST_FIRST_CHANCE else 1.0
        for index in range(self.insertion.unrouted_count):
            self._sort_in(index, direction * self.plan.distance(depot, stops[index]))

    @kernel
    def _sort_in(self, index: int, key: float) -> None:
        """One step of an insertion sort of the removed stops."""
        stops = self.insertion.unrouted
        keys = self.sort_keys
        stop = stops[index]
        while index > 0 and keys[index - 1] > key:
            keys[index] = keys[index - 1]
            stops[index] = stops[index - 1]
            index -= 1
        keys[index] = key
        stops[index] = stop
