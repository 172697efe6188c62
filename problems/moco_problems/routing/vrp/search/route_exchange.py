"""A crossover that takes whole routes, after the selective route exchange (SREX) of Nagata and Kobayashi."""

import numpy as np
from numpy.random import Generator

from moco import State, kernel
from moco.arrays import Ints
from moco.kernels import below
from moco_problems.routing.plan import UNROUTED
from moco_problems.routing.vrp.search.removal import FleetRemoval
from moco_problems.routing.vrp.search.rules import NO_STOP
from moco_problems.routing.vrp.search.spares import NO_ROUTE

OWN, PARTNERS = range(2)
SEEDS_TRIED = 8
MOST_ROUTES_TRADED = 6
# Where the partner's vehicle is in use: the chance that the partner's route takes another, and not the candidate's.
OTHER_VEHICLE_CHANCE = 0.5


class RouteExchange(State):
    """Some routes of the candidate give way to as many of the partner's, which serve nearly the same stops.

    The stops that are then served twice leave their old routes, and those that are left over are inserted greedily.
    Unlike in the paper, both sets grow from a random stop, each time by the route that the other set overlaps most.
    """

    negative_indices = False

    def __init__(self, removal: FleetRemoval) -> None:
        self.removal = removal
        self.insertion = removal.insertion
        plan = self.plan = removal.plan
        self.model = removal.model
        self.partner = np.zeros(plan.stops + plan.routes, np.int32)
        self.starts = np.zeros(plan.routes, np.int32)
        self.partners_route, self.partners_next = np.zeros((2, plan.stops), np.int32)
        # For both parents: the chosen routes, and how many stops of the other's chosen routes each route has.
        self.chosen = np.zeros((2, MOST_ROUTES_TRADED), np.int32)
        self.chosen_count = np.zeros(2, np.int64)
        self.overlap = np.zeros((2, plan.routes), np.int32)

    @kernel(inline=False)
    def meet(self, partner: Ints) -> None:
        plan = self.plan
        start = 0
        for route in range(plan.routes):
            self.starts[route] = start
            end = start + partner[plan.stops + route]
            for index in range(start, end):
                node = self.partner[index] = partner[index]
                self.partners_route[node] = route
                self.partners_next[node] = partner[index + 1] if index + 1 < end else plan.stops
            self.partner[plan.stops + route] = start = end

    @kernel(inline=False)
    def recombine(self, rng: Generator) -> bool:
        seed = self._draw_seed(rng)
        if seed == NO_STOP:
            return False
        self._choose_routes(self.partners_route[seed], 1 + below(MOST_ROUTES_TRADED, rng))
        insertion = self.insertion
        plan = self.plan
        insertion.unrouted_count = insertion.hole_count = 0
        for index in range(self.chosen_count[OWN]):
            insertion.empty(self.chosen[OWN, index])
        insertion.return_reloads()
        insertion.spares.look_again()
        for index in range(self.chosen_count[PARTNERS]):
            self._copy_route(self.chosen[PARTNERS, index], rng)
        left_over = 0
        for index in range(insertion.unrouted_count):
            insertion.unrouted[left_over] = insertion.unrouted[index]
            left_over += plan.route[insertion.unrouted[index]] == UNROUTED
        insertion.unrouted_count = left_over
        self.removal.recreate(rng)
        return True

    @kernel
    def _draw_seed(self, rng: Generator) -> int:
        """A stop that the partner serves, and goes on from to another place than the candidate does."""
        plan = self.plan
        for _ in range(SEEDS_TRIED if self.removal.region.is_whole else 0):
            stop = self.removal.region.draw_stop(rng)
            follower = min(self.partners_next[stop], self.model.real_stops)
            is_shared = follower == min(plan.next[stop], self.model.real_stops)
            is_shared |= not self.model.hours.matter and follower == min(plan.previous[stop], self.model.real_stops)
            if not is_shared and self.partners_route[stop] != self.model.pool:
                return stop
        return NO_STOP

    @kernel
    def _choose_routes(self, route: int, wanted: int) -> None:
        plan = self.plan
        for each in range(plan.routes):
            self.overlap[OWN, each] = self.overlap[PARTNERS, each] = 0
        self.chosen_count[OWN] = self.chosen_count[PARTNERS] = 0
        while route != NO_ROUTE and self.chosen_count[PARTNERS] < wanted:
            self._choose(PARTNERS, route)
            for index in range(self.starts[route], self.partner[plan.stops + route]):
                self.overlap[OWN, plan.route[self.partner[index]]] += self.partner[index] < self.model.real_stops
            own = self._most_overlapped(OWN)
            if own != NO_ROUTE:
                self._choose(OWN, own)
                node = plan.next[plan.stops + own]
                while node < plan.stops:
                    self.overlap[PARTNERS, self.partners_route[node]] += node < self.model.real_stops
                    node = plan.next[node]
            route = self._most_overlapped(PARTNERS)

    @kernel(inline=True)
    def _choose(self, parent: int, route: int) -> None:
        self.chosen[parent, self.chosen_count[parent]] = route
        self.chosen_count[parent] += 1
        self.overlap[parent, route] = -self.plan.stops

    @kernel
    def _most_overlapped(self, parent: int) -> int:
        best, most = NO_ROUTE, 0
        for route in range(self.model.pool):
            if self.overlap[parent, route] > most:
                best, most = route, self.overlap[parent, route]
        return best

    @kernel
    def _vehicle_for(self, partners_route: int, rng: Generator) -> int:
        """A spare one of its kind. If there is none, a freed one takes the route, or that of the vehicle in use."""
        plan = self.plan
        route = self.insertion.spares.route(self.model.rules.route_kinds[partners_route])
        for index in range(self.chosen_count[OWN] if route == NO_ROUTE else 0):
            freed = self.chosen[OWN, index]
            if plan.count[freed] > 0 or self.model.rules.frozen.counts[partners_route] > 0:
                continue
            if rng.random() < OTHER_VEHICLE_CHANCE:
                return int(freed)
            self.removal.changes.trade_vehicles(partners_route, freed)
            return partners_route
        return route

    @kernel
    def _copy_route(self, partners_route: int, rng: Generator) -> None:
        plan = self.plan
        insertion = self.insertion
        route = self._vehicle_for(partners_route, rng)
        if route == NO_ROUTE:
            return
        last = plan.stops + route
        for index in range(self.starts[partners_route], self.partner[plan.stops + partners_route]):
            node = self.partner[index]
            node = node if node < self.model.real_stops else insertion.spares.reload(route)
            if node == NO_STOP:
                continue
            if plan.route[node] != UNROUTED:
                insertion.note_hole(plan.previous[node])
                plan.remove(node)
            plan.append(last, node)
            plan.link(node, plan.stops + route)
            last = node
