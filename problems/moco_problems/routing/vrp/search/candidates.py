"""The places at which a stop is tried."""

import math

import numpy as np
from numpy.random import Generator

from moco import State, kernel
from moco.arrays import Ints
from moco.kernels import below
from moco_problems.routing.plan import UNROUTED
from moco_problems.routing.vrp.search.evaluator import FleetEvaluator
from moco_problems.routing.vrp.search.figures import OVERLOAD
from moco_problems.routing.vrp.search.route_figures import FIRST_LOAD, WAITING
from moco_problems.routing.vrp.search.spares import NO_ROUTE, Spares

# A leg between neighbours is taken to be no longer than twice the way to the neighbour of this rank.
RANKS_IN_REACH = 10
# The long legs of a route pass many stops that are no neighbours. They are tried on the first few routes with room,
# among so many.
ROUTES_TRIED = 6
ROUTES_SCANNED = 48
# Two bits for each fit a word.
RANKS_AT_ONCE = 20


class CandidatePlaces(State):
    """Each method writes some to `places`, after the first `count` if it takes that, and returns how many there are.

    `best_cost` is that of the best place so far.
    """

    negative_indices = False

    def __init__(self, evaluator: FleetEvaluator, spares: Spares) -> None:
        plan = self.plan = evaluator.plan
        self.evaluator = evaluator
        self.model = evaluator.model
        self.region = evaluator.region
        self.pool = evaluator.model.pool
        self.spares = spares
        self.ranks_in_reach = min(RANKS_IN_REACH, plan.near.shape[1] - 1)
        self.places = np.zeros(plan.stops + plan.routes + 2 * RANKS_AT_ONCE + 3 * ROUTES_TRIED, np.int32)

    @kernel(inline=True)
    def end_of_reach(self, stop: int, rank: int, best_cost: float) -> int:
        """The neighbours from that rank on are so far away that only an unusually long leg would pass near the stop."""
        distances = self.plan.near_distance[stop]
        end_rank = min(rank + RANKS_AT_ONCE, len(distances))
        rate = 2.0 * self.evaluator.prices.least_distance_rate
        while rank < end_rank and rate * float(distances[rank] - distances[self.ranks_in_reach]) < best_cost:
            rank = min(rank + 4, end_rank)
        return rank

    @kernel(inline=False)
    def list_beside_neighbours(self, stop: int, first_rank: int, end_rank: int, best_cost: float) -> int:
        """The places that may beat the best. An edge is met from its nearer end, which bounds the detour."""
        plan = self.plan
        prices = self.evaluator.prices
        rows, room = self.evaluator.figures.rows, self.model.loads.room
        column = self.model.loads.main_column[stop]
        amount = self.model.loads.amounts[stop, column]
        overload_rate = prices.rates[OVERLOAD] * self.model.loads.unit_shares[column]
        hours, has_time_costs = self.model.hours, self.model.has_time_costs
        # The verdicts are gathered as bits, since neither branches nor stores that depend on them are fast.
        verdicts = 0
        for rank in range(end_rank - 1, first_rank - 1, -1):
            neighbour = plan.near[stop, rank]
            route = plan.route[neighbour]
            route = self.pool if route == UNROUTED else route
            overload = min(max(rows[route, FIRST_LOAD + column] - room[route, column] + amount, 0.0), amount)
            affordable = best_cost - overload_rate * overload
            rate = prices.least_distance_rate
            if has_time_costs and route != self.pool:
                minute_rate = prices.minute_rate(route)
                affordable -= minute_rate * (hours.service_time[stop] - rows[route, WAITING])
                rate = prices.distance_rate(route) + (0.0 if hours.has_own_times else minute_rate * hours.pace[route])
            is_open = self.region.has_route[route] & (affordable > 0.0)
            way = 2.0 * float(plan.near_distance[stop, rank])
            may_follow = rate * (way - plan.leg[neighbour]) < affordable
            may_precede = rate * (way - plan.leg[plan.previous[neighbour]]) < affordable
            verdicts = verdicts << 2 | (is_open & may_precede) << 1 | (is_open & may_follow)
        count = 0
        while verdicts:
            self.places[count] = 2 * first_rank
            count += verdicts & 1
            self.places[count] = 2 * first_rank + 1
            count += verdicts >> 1 & 1
            verdicts >>= 2
            first_rank += 1
        for index in range(count):
            neighbour = plan.near[stop, self.places[index] >> 1]
            before = plan.previous[neighbour]
            self.places[index] = before if self.places[index] & 1 else neighbour
        return count

    @kernel
    def list_holes(self, holes: Ints, count: int) -> int:
        for hole in holes:
            if self.plan.route[hole] != UNROUTED and self.plan.route[hole] != self.pool:
                self.places[count] = hole
                count += 1
        return count

    @kernel(inline=False)
    def list_long_legs(self, stop: int, best_cost: float, rng: Generator) -> int:
        """The first, the last and the longest other leg of some routes that have room."""
        plan = self.plan
        rows, room = self.evaluator.figures.rows, self.model.loads.room
        column = self.model.loads.main_column[stop]
        amount = self.model.loads.amounts[stop, column]
        affordable = best_cost / (self.evaluator.prices.rates[OVERLOAD] * self.model.loads.unit_shares[column])
        most_excess = affordable - amount if affordable <= amount else math.inf
        used, used_count = self.evaluator.used_routes, self.evaluator.used_count
        index = below(used_count, rng)
        count = 0
        for _ in range(min(ROUTES_SCANNED, used_count)):
            route = used[index]
            index = index + 1 if index + 1 < used_count else 0
            if rows[route, FIRST_LOAD + column] - room[route, column] < most_excess:
                self.places[count], self.places[count + 1] = plan.stops + route, plan.previous[plan.stops + route]
                longest = self.evaluator.longest_legs[route]
                self.places[count + 2] = longest if plan.route[longest] == route else plan.stops + route
                count += 3
                if count == 3 * ROUTES_TRIED:
                    break
        return count

    @kernel(inline=False)
    def list_previous_route(self, stop: int) -> int:
        """Every place on the stop's vehicle of the previous plan, which may pass none of its neighbours."""
        route = self.model.drivers.previous_routes[stop]
        if route < 0 or not self.region.has_route[route]:
            return 0
        node = self.plan.stops + route
        for index in range(self.plan.count[route] + 1):
            self.places[index] = node
            node = self.plan.next[node]
        return int(self.plan.count[route] + 1)

    @kernel
    def list_spare_routes(self, count: int) -> int:
        for kind in range(len(self.spares.spare_routes)):
            route = self.spares.route(kind)
            if route != NO_ROUTE:
                self.places[count] = self.plan.stops + route
                count += 1
        return count

    @kernel(inline=False)
    def list_all_places(self) -> int:
        """Before a required stop is left out."""
        plan = self.plan
        count = 0
        for node in range(plan.stops + self.pool):
            route = plan.route[node]
            if route != UNROUTED and self.region.has_route[route] and plan.count[route] > 0:
                self.places[count] = node
                count += 1
        return count
