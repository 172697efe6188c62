"""Greedy insertion with blinks. Construction and string removal both end in this."""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.random import Generator

from moco import State, kernel
from moco.arrays import Ints
from moco_problems.routing.evaluator import CostEvaluator, TourEvaluator
from moco_problems.routing.plan import UNROUTED, Plan

NEIGHBOURS_TRIED = 8
# The chance to overlook a better place.
BLINK_CHANCE = 0.01


class Insertion(State, ABC):
    """Holds the stops that are out of the plan, and the *holes* that they left. The node before a place names it."""

    negative_indices = False

    def __init__(self, plan: Plan, evaluator: CostEvaluator) -> None:
        self.plan = plan
        self.evaluator = evaluator
        self.unrouted = np.zeros(plan.stops, np.int32)
        self.unrouted_count = 0
        self.holes = np.zeros(plan.stops, np.int32)
        self.hole_count = 0
        self.depot_tried = plan.stops

    @kernel
    def take_out(self, stop: int) -> None:
        self.plan.remove(stop)
        self.unrouted[self.unrouted_count] = stop
        self.unrouted_count += 1

    @kernel(inline=True)
    def note_hole(self, before: int) -> None:
        if self.hole_count == 0 or self.holes[self.hole_count - 1] != before:
            self.holes[self.hole_count] = before
            self.hole_count += 1

    @abstractmethod
    def insert_all(self, is_balancing: bool, rng: Generator) -> None:
        """Put each stop where it costs least, in the order of `unrouted`."""


class GreedyInsertion(Insertion):
    """For a model in which any route can take any stop.

    A stop is tried only beside its nearest neighbours, in the holes, and beside one depot, so the time for it does not
    grow with the plan. `curve` lists the stops along a space-filling curve, which gives further places for a stop whose
    neighbours are not routed.
    """

    evaluator: TourEvaluator

    def __init__(self, plan: Plan, evaluator: TourEvaluator, curve: Ints) -> None:
        super().__init__(plan, evaluator)
        self.curve = curve
        self.rank_on_curve = np.argsort(curve).astype(np.int32)
        self.is_balancing = False
        # The search for one stop's place.
        self.waiting = 0
        self.is_last_resort = False
        self.best_place = self.best_route = 0
        self.best_cost = self.detour_on_best_route = self.detour_elsewhere = 0.0

    @kernel(inline=False)
    def insert_all(self, is_balancing: bool, rng: Generator) -> None:
        """If `is_balancing`, by the evaluator's `balancing_cost` and with no blinks."""
        plan = self.plan
        self.is_balancing = is_balancing
        self.evaluator.begin_insertions()
        for index in range(self.unrouted_count):
            stop = self.unrouted[index]
            self.waiting = self.unrouted_count - index
            self._find_place(stop, rng)
            after = plan.next[self.best_place]
            plan.append(self.best_place, stop)
            plan.link(stop, after)
            self.evaluator.note_insertion(stop)

    @kernel
    def _find_place(self, stop: int, rng: Generator) -> None:
        plan = self.plan
        self.best_place = UNROUTED
        self.detour_on_best_route = self.detour_elsewhere = math.inf
        self.is_last_resort = False
        tried = 0
        for rank in range(plan.near.shape[1]):
            neighbour = plan.near[stop, rank]
            if plan.route[neighbour] != UNROUTED:
                # An edge is met from its nearer end, unless that is a depot, so this bounds the detour.
                least_way = 2.0 * plan.near_distance[stop, rank]
                before, after = plan.previous[neighbour], plan.next[neighbour]
                if least_way - plan.leg[neighbour] < self._detour_to_beat(neighbour) or after >= plan.stops:
                    self._try_place(stop, neighbour, rng)
                if least_way - plan.leg[before] < self._detour_to_beat(neighbour) or before >= plan.stops:
                    self._try_place(stop, before, rng)
                tried += 1
                if tried == NEIGHBOURS_TRIED:
                    break
        for index in range(self.hole_count):
            if plan.route[self.holes[index]] != UNROUTED:
                self._try_place(stop, self.holes[index], rng)
        self._try_place(stop, self.depot_tried, rng)
        self._try_place(stop, plan.previous[self.depot_tried], rng)
        has_seen_few = self.hole_count == 0 and tried < NEIGHBOURS_TRIED
        while self.best_place == UNROUTED or has_seen_few:
            self._try_further_places(stop, rng)
            has_seen_few = False
            self.is_last_resort = True

    @kernel
    def _try_further_places(self, stop: int, rng: Generator) -> None:
        """Beside the routed stops that are next on the curve, and beside every depot."""
        plan = self.plan
        if self.hole_count == 0 and not self.evaluator.must_fill_short_routes(self.waiting):
            for step in (-1, 1):
                rank = self.rank_on_curve[stop] + step
                tried = 0
                while 0 <= rank < plan.stops and tried < 2 * NEIGHBOURS_TRIED:
                    if plan.route[self.curve[rank]] != UNROUTED:
                        self._try_place(stop, self.curve[rank], rng)
                        tried += 1
                    rank += step
        for depot in range(plan.stops, plan.stops + plan.routes):
            self._try_place(stop, depot, rng)
            self._try_place(stop, plan.previous[depot], rng)

    @kernel(inline=True)
    def _try_place(self, stop: int, before: int, rng: Generator) -> None:
        plan = self.plan
        distances = plan.distances
        # A symmetric matrix is read in the stop's own row, since that is in the processor's cache.
        arrival = distances.between(stop, before) if distances.symmetric else distances.between(before, stop)
        detour = arrival + plan.distance(stop, plan.next[before]) - plan.leg[before]
        if detour < self._detour_to_beat(before):
            self._price_place(stop, before, detour, rng)

    @kernel(inline=True)
    def _detour_to_beat(self, node: int) -> float:
        return self.detour_on_best_route if self.plan.route[node] == self.best_route else self.detour_elsewhere

    @kernel(inline=False)
    def _price_place(self, stop: int, before: int, detour: float, rng: Generator) -> None:
        evaluator = self.evaluator
        route = self.plan.route[before]
        if not evaluator.allows_insertion(stop, route, self.waiting, self.is_last_resort):
            return
        if self.is_balancing:
            cost = evaluator.balancing_cost(stop, before, detour)
            if self.best_place == UNROUTED or cost < self.best_cost:
                self.best_cost = cost
                self.best_place = before
            return
        cost = evaluator.insertion_cost(stop, before, detour)
        if self.best_place == UNROUTED or (cost < self.best_cost and rng.random() >= BLINK_CHANCE):
            self.best_cost = cost
            self.best_place = before
            self.best_route = route
            self.detour_on_best_route, self.detour_elsewhere = evaluator.detours_to_beat(cost, detour)
