"""The rules that a route keeps or breaks: who may serve a stop, and in which order."""

import numpy as np

from moco import kernel
from moco.arrays import Ints
from moco_problems.routing.vrp.day import NO_ROW, Day
from moco_problems.routing.vrp.search.frozen import FrozenPrefixes
from moco_problems.routing.vrp.search.network import FleetNetwork

NO_STOP = -1
# What a vehicle did last, where backhauls come last.
LEFT_THE_DEPOT, DELIVERED, COLLECTED = range(3)


class Rules:
    """Counts the faults of routes. Where `is_additive`, they are the sums of those of its stops and its legs.

    Stops that are joined by `deliver_to` form a *group*. `next_in_group` leads round it: from `first_in_group`, which
    is a pickup, to its destination, which is the group's last, and then to the others, each after its destination.
    """

    negative_indices = False

    def __init__(self, day: Day, network: FleetNetwork) -> None:
        rows = day.stop_rows
        reloads = network.stops - len(rows)
        self.real_stops = len(rows)
        self.distances = network.distances
        self.no_way = network.no_way
        self.first_depot = network.stops
        self.route_kinds = network.route_kinds
        starts = np.array([kind.start if kind.reloads else NO_ROW for kind in day.kinds])
        may_reload = network.node_rows[len(rows) : network.stops, None] == starts
        self.may_serve = np.vstack([day.is_allowed[rows], may_reload])
        self.has_restrictions = not self.may_serve.all()

        self.frozen = FrozenPrefixes(day, network)

        self.has_backhauls = day.backhauls_last and bool(day.collected[rows].any())
        self.delivers, self.collects = (
            np.pad(each[rows].any(axis=1), (0, reloads + network.routes)) for each in (day.demand, day.collected)
        )
        self.leaves_as = np.where(self.collects, COLLECTED, DELIVERED).astype(np.int8)
        self.leaves_as[network.stops :] = LEFT_THE_DEPOT

        numbers = np.full(len(day.ids) + 1, NO_STOP, np.int32)
        numbers[rows] = np.arange(len(rows))
        self.destination = np.pad(numbers[day.deliver_to[rows]], (0, reloads), constant_values=NO_STOP)
        self.has_pairs = bool((self.destination != NO_STOP).any())
        self.suppliers = np.bincount(self.destination + 1, minlength=network.stops + 1)[1:]
        self.first_in_group = np.arange(network.stops, dtype=np.int32)
        self.next_in_group = self.first_in_group.copy()
        for last, first, *others in (numbers[group] for group in day.groups):
            members = np.array([first, last, *others])
            self.first_in_group[members] = first
            self.next_in_group[members] = np.roll(members, -1)

        has_plain_order = not self.has_backhauls or (self.delivers ^ self.collects)[: len(rows)].all()
        needs_order = self.has_pairs or reloads or self.frozen.exist or self.no_way < np.inf
        self.is_additive = bool(has_plain_order and not needs_order)

    @kernel(inline=True)
    def is_barred(self, node: int, route: int) -> bool:
        return self.has_restrictions and not self.may_serve[node, self.route_kinds[route]]

    @kernel(inline=True)
    def faults_of_leg(self, origin: int, destination: int) -> int:
        return self._faults_of_order(self.leaves_as[origin], destination) if self.has_backhauls else 0

    @kernel(inline=True)
    def _faults_of_order(self, last_done: int, node: int) -> int:
        if self.delivers[node]:
            return int(last_done == COLLECTED)
        return int(self.collects[node] and last_done == LEFT_THE_DEPOT)

    @kernel
    def faults(self, route: int, visits: Ints, supplied: Ints) -> int:
        """`supplied` is room to work in, with a 0 for each node."""
        faults = 0
        last = self.first_depot + route
        last_done = LEFT_THE_DEPOT
        for node in visits:
            faults += self.is_barred(node, route)
            # A trip without a stop.
            faults += min(last, node) >= self.real_stops
            if self.no_way < np.inf:
                faults += self.distances.between(last, node) >= self.no_way
            if self.has_backhauls and (self.delivers[node] or self.collects[node]):
                faults += self._faults_of_order(last_done, node)
                last_done = self.leaves_as[node]
            last = node
        faults += last >= self.real_stops
        if self.no_way < np.inf:
            faults += self.distances.between(last, self.first_depot + route) >= self.no_way
        faults += self.frozen.faults(route, visits) if self.frozen.exist else 0
        return faults + (self._faults_of_pairs(visits, supplied) if self.has_pairs else 0)

    @kernel
    def _faults_of_pairs(self, visits: Ints, supplied: Ints) -> int:
        """One for each load that has not been picked up at its destination, and each that is never delivered."""
        faults = 0
        for node in visits:
            faults += self.suppliers[node] - supplied[node]
            supplied[node] = 0
            if self.destination[node] != NO_STOP:
                supplied[self.destination[node]] += 1
        for node in visits:
            if self.destination[node] != NO_STOP:
                faults += supplied[self.destination[node]]
                supplied[self.destination[node]] = 0
        return faults
