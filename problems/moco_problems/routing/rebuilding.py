"""Ruin and recreate, after the string removal of Christiaens and Vanden Berghe."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator

from moco import kernel
from moco.kernels import below, shuffle
from moco_problems.routing.pins import ANY_DEPOT
from moco_problems.routing.pricing import LONGEST, TOTAL, PricedTours
from moco_problems.routing.tours import UNROUTED

if TYPE_CHECKING:
    from moco_problems.routing.model import MDMTSP

LONGEST_STRING = 10
NEIGHBOURS_TRIED = 8
# Chances: to spare the middle of a string, to ruin beside a depot, to sort what was removed, to overlook a place.
SPLIT_CHANCE = 0.3
DEPOT_CHANCE = 0.05
SORT_CHANCE = 0.3
BLINK_CHANCE = 0.01
# A new plan grows its routes evenly if `longest` costs more than this share of what `total` does.
RATE_FOR_BALANCING = 0.1


class Rebuilding(PricedTours):
    """Unlike the paper, a route may lose several strings, and a stop is tried only beside its nearest neighbours, in
    the holes that the ruin left and beside a few depots. A step's cost then follows what it removes."""

    can_rebuild = True

    def __init__(self, problem: "MDMTSP") -> None:
        super().__init__(problem)
        self.spatial_order = problem.layout.curve
        self.spatial_rank = np.argsort(self.spatial_order).astype(np.int32)
        self.removed = np.zeros(self.stops, np.int32)
        self.removed_count = 0
        self.sort_keys = np.zeros(self.stops)
        self.holes = np.zeros(self.stops, np.int32)
        self.hole_count = 0
        # The stops that routes still need to reach `min_stops`.
        self.shortage = 0
        self.most_stops_now = self.max_stops
        self.wanted_depot = ANY_DEPOT
        self.best_route = 0
        self.rival_detour = 0.0
        self.best_cost = self.best_detour = 0.0
        self.best_place = 0
        self.is_balancing = False
        self.guest_depot = self.stops

    @kernel
    def ruin(self, size: float, rng: Generator) -> None:
        self.removed_count = self.hole_count = self.shortage = 0
        wanted = 1 + below(int(2 * size), rng)
        seed = self.draw_stop(rng)
        if rng.random() < DEPOT_CHANCE:
            # Short routes would otherwise hardly ever change.
            depot = self.stops + below(self.routes, rng)
            end = self.next[depot] if rng.random() < 0.5 else self.previous[depot]
            seed = end if end < self.stops else seed
        self._remove_string(seed, wanted, rng)
        for rank in range(self.near.shape[1]):
            if self.removed_count >= wanted:
                break
            stop = self.near[seed, rank]
            if self.route[stop] != UNROUTED and not self.is_touched[stop] and not self.is_touched[self.previous[stop]]:
                self._remove_string(stop, wanted, rng)

    @kernel
    def _remove_string(self, stop: int, wanted: int, rng: Generator) -> None:
        route = self.route[stop]
        size = 1 + below(min(LONGEST_STRING, self.count[route], wanted), rng)
        spared = 1 + below(LONGEST_STRING, rng) if size > 1 and rng.random() < SPLIT_CHANCE else 0
        spared = min(spared, self.count[route] - size)
        spared_from = 1 + below(size - 1, rng)
        self.shortage -= max(0, self.min_stops - self.count[route])
        for _ in range(below(size + spared, rng)):
            stop = self.previous[stop]
            if stop >= self.stops:
                stop = self.previous[stop]
        for index in range(size + spared):
            if stop >= self.stops:
                stop = self.next[stop]
            before, after = self.previous[stop], self.next[stop]
            if index < spared_from or index >= spared_from + spared:
                self.leave_route(stop)
                self.link(before, after)
                self.removed[self.removed_count] = stop
                self.removed_count += 1
                if self.hole_count == 0 or self.holes[self.hole_count - 1] != before:
                    self.holes[self.hole_count] = before
                    self.hole_count += 1
            stop = after
        self.shortage += max(0, self.min_stops - self.count[route])

    @kernel
    def recreate(self, rng: Generator) -> bool:
        shuffle(self.removed, self.removed_count, rng)
        if rng.random() < SORT_CHANCE:
            self._sort_removed(rng)
        self.guest_depot = self.stops + below(self.routes, rng)
        for index in range(self.removed_count):
            self._insert(self.removed[index], self.removed_count - index, rng)
        return True

    @kernel
    def _sort_removed(self, rng: Generator) -> None:
        """By distance from a depot, most often farthest first."""
        depot = self.stops + self.kept_route[self.removed[0]]
        direction = -1.0 if rng.random() < 2 / 3 else 1.0
        for index in range(self.removed_count):
            stop = self.removed[index]
            key = direction * self.distance(depot, stop)
            place = index
            while place > 0 and self.sort_keys[place - 1] > key:
                self.sort_keys[place], self.removed[place] = self.sort_keys[place - 1], self.removed[place - 1]
                place -= 1
            self.sort_keys[place], self.removed[place] = key, stop

    @kernel
    def construct(self, rng: Generator) -> None:
        """Cheapest insertion, in random order."""
        self.clear()
        for stop in range(self.stops):
            self.removed[stop] = stop
        shuffle(self.removed, self.stops, rng)
        self.hole_count = 0
        self.shortage = self.routes * self.min_stops
        self.is_balancing = self.rates[LONGEST] > RATE_FOR_BALANCING * self.rates[TOTAL] or self.length_limit < math.inf
        for index in range(self.stops):
            self._insert(self.removed[index], self.stops - index, rng)
        self.is_balancing = False

    @kernel
    def repair_offspring(self, rng: Generator) -> None:
        """Stops at the wrong depot go back to their own."""
        self.removed_count = self.hole_count = self.shortage = 0
        for stop in range(self.stops if self.misplaced else 0):
            if self.is_barred(stop, self.route[stop]):
                self.shortage += self.count[self.route[stop]] <= self.min_stops
                self.leave_route(stop)
                self.link(self.previous[stop], self.next[stop])
                self.removed[self.removed_count] = stop
                self.removed_count += 1
        for index in range(self.removed_count):
            self._insert(self.removed[index], self.removed_count - index, rng)

    @kernel
    def _insert(self, stop: int, waiting: int, rng: Generator) -> None:
        # Once the stops that wait only just cover the shortage, they must go to the short routes.
        self.most_stops_now = self.min_stops if waiting == self.shortage else self.max_stops
        self.best_detour = self.rival_detour = math.inf
        self.best_place = UNROUTED
        self.wanted_depot = self.pins[stop] if self.has_pins else ANY_DEPOT
        tried = 0
        for rank in range(self.near.shape[1]):
            neighbour = self.near[stop, rank]
            if self.route[neighbour] != UNROUTED:
                # An edge is met from its nearer end, unless that is a depot, so this bounds the detour.
                least_way = 2.0 * self.near_distance[stop, rank]
                before, after = self.previous[neighbour], self.next[neighbour]
                if least_way - self.leg[neighbour] < self._detour_to_beat(neighbour) or after >= self.stops:
                    self._consider(stop, neighbour, rng)
                if least_way - self.leg[before] < self._detour_to_beat(neighbour) or before >= self.stops:
                    self._consider(stop, before, rng)
                tried += 1
                if tried == NEIGHBOURS_TRIED:
                    break
        for index in range(self.hole_count):
            if self.route[self.holes[index]] != UNROUTED:
                self._consider(stop, self.holes[index], rng)
        self._consider(stop, self.guest_depot, rng)
        self._consider(stop, self.previous[self.guest_depot], rng)
        is_in_doubt = self.hole_count == 0 and tried < NEIGHBOURS_TRIED
        while self.best_place == UNROUTED or is_in_doubt:
            self._consider_further_afield(stop, rng)
            # If its own depot has no room, the stop breaks its pin.
            is_in_doubt, self.wanted_depot = False, ANY_DEPOT
        before = self.best_place
        after = self.next[before]
        if self.count[self.route[before]] < self.min_stops:
            self.shortage -= 1
        self.append(before, stop)
        self.link(stop, after)

    @kernel
    def _consider_further_afield(self, stop: int, rng: Generator) -> None:
        """Beside the routed stops that are next on the spatial curve, and beside every depot."""
        if self.hole_count == 0 and self.most_stops_now == self.max_stops:
            for step in (-1, 1):
                rank, tried = self.spatial_rank[stop] + step, 0
                while 0 <= rank < self.stops and tried < 2 * NEIGHBOURS_TRIED:
                    if self.route[self.spatial_order[rank]] != UNROUTED:
                        self._consider(stop, self.spatial_order[rank], rng)
                        tried += 1
                    rank += step
        for depot in range(self.stops, self.stops + self.routes):
            self._consider(stop, depot, rng)
            self._consider(stop, self.previous[depot], rng)

    @kernel(inline=True)
    def _consider(self, stop: int, before: int, rng: Generator) -> None:
        distances, after = self.distances, self.next[before]
        # Both ways from the stop's own row, where that is the same, since the row is in the processor's cache.
        arrival = distances.between(stop, before) if distances.symmetric else distances.between(before, stop)
        detour = arrival + self.distance(stop, after) - self.leg[before]
        if detour < self._detour_to_beat(before):
            self._weigh(before, detour, rng)

    @kernel(inline=True)
    def _detour_to_beat(self, node: int) -> float:
        """On another route, which may be under less strain, a longer detour than the best can still cost less."""
        return self.best_detour if self.route[node] == self.best_route else self.rival_detour

    @kernel(inline=False)
    def _weigh(self, before: int, detour: float, rng: Generator) -> None:
        route = self.route[before]
        if self.count[route] >= self.most_stops_now:
            return
        if self.wanted_depot != ANY_DEPOT and self.wanted_depot != self.route_depots[route]:
            return
        if self.is_balancing:
            cost = _growth_cost(self.length[route], self.length[route] + detour)
            if self.best_place == UNROUTED or cost < self.best_cost:
                self.best_cost, self.best_place = cost, before
            return
        cost = self.cost_of_growth(self.length[route], detour)
        if self.best_place == UNROUTED or (cost < self.best_cost and rng.random() >= BLINK_CHANCE):
            self.best_cost, self.best_place = cost, before
            self.best_route, self.best_detour, self.rival_detour = route, detour, cost / self.rates[TOTAL]


@kernel
def _growth_cost(old: float, new: float) -> float:
    """Ranks insertions as the rise in the eighth power of a route's length would, but cannot overflow."""
    larger = max(old, new)
    if larger <= 0.0:
        return 0.0
    rise = (new / larger) ** 8 - (old / larger) ** 8
    return math.copysign(larger * math.sqrt(math.sqrt(math.sqrt(abs(rise)))), rise)
