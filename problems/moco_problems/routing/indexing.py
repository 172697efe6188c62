"""Ranks and running sums along the kept routes, from which any stretch of a route is priced in constant time."""

from typing import TYPE_CHECKING

import numpy as np

from moco import kernel
from moco_problems.routing.pricing import PricedTours

if TYPE_CHECKING:
    from moco_problems.routing.model import MDMTSP


# A small move changes two routes at most, so one of the three longest is the longest of the rest.
LONGEST_KEPT = 3


class IndexedTours(PricedTours):
    """The sums run in both directions, so a stretch may be turned round on any matrix. `index` updates all."""

    def __init__(self, problem: "MDMTSP") -> None:
        super().__init__(problem)
        nodes = self.stops + self.routes
        self.rank = np.zeros(nodes, np.int32)
        self.forward_sum = np.zeros(nodes)
        self.backward_sum = self.forward_sum if self.distances.symmetric else np.zeros(nodes)
        self.longest_routes = np.zeros(LONGEST_KEPT, np.int64)
        self.total = self.summed_strain = self.over_limit = 0.0

    @kernel(inline=False)
    def index(self) -> None:
        self.total = self.summed_strain = self.over_limit = 0.0
        for route in range(self.routes):
            if self.is_changed[route]:
                self._index_route(route)
            length = self.length[route]
            self.total += length
            self.summed_strain += self.strain(length)
            self.over_limit += max(0.0, length - self.length_limit)
            self._rank_among_longest(route)
        self.any_changed = False

    @kernel(inline=True)
    def _rank_among_longest(self, route: int) -> None:
        """Of the routes up to this one."""
        place = min(route, LONGEST_KEPT)
        while place > 0 and self.length[self.longest_routes[place - 1]] < self.length[route]:
            if place < LONGEST_KEPT:
                self.longest_routes[place] = self.longest_routes[place - 1]
            place -= 1
        if place < LONGEST_KEPT:
            self.longest_routes[place] = route

    @kernel
    def index_candidate(self) -> None:
        """With its pending changes. Their routes stay marked, since the changes may yet be undone."""
        self._mark_pending_routes()
        if self.any_changed:
            self.index()
        self._mark_pending_routes()

    @kernel
    def _mark_pending_routes(self) -> None:
        for node in self.touched[: self.touched_count]:
            self.is_changed[self.route[node]] = self.any_changed = True

    @kernel
    def _index_route(self, route: int) -> None:
        node = self.stops + route
        forward = backward = 0.0
        is_symmetric = self.distances.symmetric
        for rank in range(1, self.count[route] + 1):
            follower = self.next[node]
            forward += self.leg[node]
            self.rank[follower], self.forward_sum[follower] = rank, forward
            if not is_symmetric:
                backward += self.distance(follower, node)
                self.backward_sum[follower] = backward
            node = follower
        self.length[route] = forward + self.leg[node]
        if self.touched_count == 0:
            self.kept_length[route] = self.length[route]
        self.is_changed[route] = False
