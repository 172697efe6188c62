"""The vehicles and the reloads that a plan does not use."""

import numpy as np

from moco import State, kernel
from moco_problems.routing.vrp.search.evaluator import FleetEvaluator
from moco_problems.routing.vrp.search.network import FleetNetwork
from moco_problems.routing.vrp.search.rules import NO_STOP

NO_ROUTE = -1


class Spares(State):
    """It gives only those of the search's region."""

    negative_indices = False

    def __init__(self, evaluator: FleetEvaluator, network: FleetNetwork) -> None:
        self.plan = evaluator.plan
        self.region = evaluator.region
        self.pool = evaluator.model.pool
        self.first_routes = np.searchsorted(network.route_kinds, np.arange(network.kinds + 1)).astype(np.int32)
        # For each kind of vehicle: no route before this one is spare, until stops are taken out.
        self.spare_routes = self.first_routes[:-1].copy()
        # For each route, the reloads at its depot.
        reload_rows = network.node_rows[network.real_stops : network.stops]
        self.first_reload, self.reloads_end = (
            network.real_stops + np.searchsorted(reload_rows, network.node_rows[network.stops :], side)
            for side in ("left", "right")
        )
        self.next_reload = network.real_stops

    @kernel
    def look_again(self) -> None:
        for kind in range(len(self.spare_routes)):
            self.spare_routes[kind] = self.first_routes[kind]

    @kernel
    def route(self, kind: int) -> int:
        route = self.spare_routes[kind]
        while route < self.first_routes[kind + 1] and (self.plan.count[route] > 0 or not self.region.has_route[route]):
            route += 1
        self.spare_routes[kind] = route
        return int(route) if route < self.first_routes[kind + 1] else NO_ROUTE

    @kernel
    def reload(self, route: int) -> int:
        first, end = self.first_reload[route], self.reloads_end[route]
        for _ in range(end - first):
            node = self.next_reload
            if first <= node < end and self.plan.route[node] == self.pool and self.region.has_node[node]:
                return node
            self.next_reload = self.next_reload + 1 if first <= self.next_reload < end - 1 else first
        return NO_STOP
