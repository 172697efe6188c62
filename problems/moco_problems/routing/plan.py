"""The routes that a search works on."""

import numpy as np
from numpy.random import Generator

from moco import State, kernel
from moco.arrays import Floats, Ints
from moco.kernels import below
from moco_problems.routing.data import SearchNodes

UNROUTED = NO_RETURN = -1
# A plan with more stops outgrows the processor's cache, so stops are drawn from a window that moves along the curve.
MOST_STOPS_IN_VIEW = 8000
WINDOW = 256


class Plan(State):
    """Routes as doubly linked lists: the candidate, and the kept plan to which `undo` returns.

    Nodes below `stops` are stops. Node `stops + r` is the depot of route r, which is a cycle through it. `leg[node]` is
    the distance to `next[node]`. A plan knows its geometry, and nothing of costs or limits.

    Links, lengths and counts are always up to date. The *index*, which is each stop's position and the prefix sums of
    the legs, holds only for the routes that are not stale.
    """

    negative_indices = False

    def __init__(self, network: SearchNodes, ends: Ints | None = None, hidden_lengths: Floats | None = None) -> None:
        """A route that is a stretch of a longer one arrives at its place in `ends`, and has a hidden length too."""
        self.stops = network.stops
        self.routes = network.routes
        self.distances = network.distances
        self.near = network.near
        self.near_distance = network.near_distance
        self.problem_number = network.problem_number
        self.search_number = network.search_number
        nodes = self.stops + self.routes
        self.is_open = network.is_open
        self.ends = np.full(self.routes, NO_RETURN) if ends is None else ends
        # The way to any node from this one on is the way to its route's end.
        self.first_diverted_node = self.stops if network.is_open or ends is not None else nodes
        self.has_window = self.stops > MOST_STOPS_IN_VIEW and not self.distances.has_matrix
        self.window_start = 0

        self.next = np.arange(nodes, dtype=np.int32)
        self.previous = self.next.copy()
        self.route = np.full(nodes, UNROUTED, np.int32)
        self.leg = np.zeros(nodes)
        self.length = np.zeros(self.routes)
        self.count = np.zeros(self.routes, np.int64)

        self.kept_next = self.next.copy()
        self.kept_route = self.route.copy()
        self.kept_leg = self.leg.copy()
        self.kept_length = self.length.copy()
        self.kept_count = self.count.copy()
        # The undo log: the nodes that may differ from the kept plan.
        self.is_touched = np.zeros(nodes, np.bool_)
        self.touched = np.zeros(nodes, np.int32)
        self.touched_count = 0
        # Every change sets this. An evaluator that follows the plan clears it.
        self.has_changed = False

        # A depot has position 0. The sums run in both directions, so a segment may be reversed on any matrix.
        self.position = np.zeros(nodes, np.int32)
        self.forward_sum = np.zeros(nodes)
        self.forward_sum[self.stops :] = 0.0 if hidden_lengths is None else hidden_lengths
        self.backward_sum = self.forward_sum if self.distances.symmetric else np.zeros(nodes)
        self.is_stale = np.ones(self.routes, np.bool_)
        self.needs_index = True

    @kernel(inline=True)
    def distance(self, origin: int, destination: int) -> float:
        if destination >= self.first_diverted_node:
            destination = self.ends[destination - self.stops]
            if destination == NO_RETURN:
                return 0.0
        return self.distances.between(origin, destination)  # type: ignore[no-any-return]

    @kernel(inline=True)
    def segment_length(self, first: int, last: int, is_reversed: bool) -> float:
        """The way along a route from one stop to another, which lies before it if `is_reversed`. Needs the index."""
        if is_reversed:
            return self.backward_sum[first] - self.backward_sum[last]  # type: ignore[no-any-return]
        return self.forward_sum[last] - self.forward_sum[first]  # type: ignore[no-any-return]

    @kernel
    def draw_stop(self, rng: Generator) -> int:
        if not self.has_window:
            return below(self.stops, rng)
        self.window_start += 1
        return int((self.window_start + below(WINDOW, rng)) % self.stops)

    @kernel
    def link(self, node: int, follower: int) -> None:
        self._touch(node)
        leg = self.distance(node, follower)
        self.length[self.route[node]] += leg - self.leg[node]
        self.leg[node] = leg
        self.next[node] = follower
        self.previous[follower] = node

    @kernel
    def append(self, last: int, stop: int) -> None:
        """Put `stop`, from whichever route, after `last`. The caller then links it onwards."""
        route = self.route[last]
        if self.route[stop] != route:
            if self.route[stop] != UNROUTED:
                self._leave_route(stop)
            self._touch(stop)
            self.route[stop] = route
            self.count[route] += 1
        self.link(last, stop)

    @kernel
    def remove(self, stop: int) -> None:
        self._leave_route(stop)
        self.link(self.previous[stop], self.next[stop])

    @kernel
    def _leave_route(self, stop: int) -> None:
        self._touch(stop)
        self.length[self.route[stop]] -= self.leg[stop]
        self.count[self.route[stop]] -= 1
        self.route[stop] = UNROUTED
        self.leg[stop] = 0.0

    @kernel
    def _touch(self, node: int) -> None:
        self.has_changed = True
        if not self.is_touched[node]:
            self.is_touched[node] = True
            self.touched[self.touched_count] = node
            self.touched_count += 1

    @kernel
    def clear(self) -> None:
        for node in range(self.stops + self.routes):
            self._touch(node)
            self.next[node] = self.previous[node] = node
            self.route[node] = max(node - self.stops, UNROUTED)
            self.leg[node] = 0.0
        for route in range(self.routes):
            self.length[route] = self.forward_sum[self.stops + route]
            self.count[route] = 0

    @kernel
    def load(self, x: Ints) -> None:
        self.clear()
        index = 0
        for depot in range(self.stops, self.stops + self.routes):
            last = depot
            for _ in range(x[depot]):
                self.append(last, self.search_number[x[index]])
                last = self.next[last]
                index += 1
            self.link(last, depot)

    @kernel
    def store(self, x: Ints, kept: bool) -> None:
        following = self.kept_next if kept else self.next
        index = 0
        for depot in range(self.stops, self.stops + self.routes):
            first_index = index
            stop = following[depot]
            while stop < self.stops:
                x[index] = self.problem_number[stop]
                index += 1
                stop = following[stop]
            x[depot] = index - first_index

    @kernel
    def keep(self) -> None:
        for index in range(self.touched_count):
            node = self.touched[index]
            self.is_touched[node] = False
            if self.kept_next[node] != self.next[node] or self.kept_route[node] != self.route[node]:
                self.is_stale[self.route[node]] = self.needs_index = True
            self.kept_next[node] = self.next[node]
            self.kept_route[node] = self.route[node]
            self.kept_leg[node] = self.leg[node]
        for index in range(min(self.routes, self.touched_count)):
            route = self._route_to_copy(index)
            self.kept_length[route] = self.length[route]
            self.kept_count[route] = self.count[route]
        self.touched_count = 0

    @kernel
    def undo(self) -> None:
        for index in range(self.touched_count):
            node = self.touched[index]
            self.is_touched[node] = False
            self.next[node] = self.kept_next[node]
            self.previous[self.kept_next[node]] = node
            self.route[node] = self.kept_route[node]
            self.leg[node] = self.kept_leg[node]
        for index in range(min(self.routes, self.touched_count)):
            route = self._route_to_copy(index)
            self.length[route] = self.kept_length[route]
            self.count[route] = self.kept_count[route]
        self.touched_count = 0

    @kernel(inline=True)
    def _route_to_copy(self, index: int) -> int:
        """Either all routes or those of the touched nodes, whichever are fewer."""
        return index if self.routes <= self.touched_count else int(self.route[self.touched[index]])

    @kernel
    def mark_touched_routes_stale(self) -> None:
        for index in range(self.touched_count):
            self.is_stale[self.route[self.touched[index]]] = self.needs_index = True

    @kernel
    def index_route(self, route: int) -> None:
        """This also adds up the route's length afresh, which rids it of rounding errors."""
        node = self.stops + route
        forward, backward = self.forward_sum[node], 0.0
        is_symmetric = self.distances.symmetric
        for position in range(1, self.count[route] + 1):
            follower = self.next[node]
            forward += self.leg[node]
            self.position[follower] = position
            self.forward_sum[follower] = forward
            if not is_symmetric:
                backward += self.distance(follower, node)
                self.backward_sum[follower] = backward
            node = follower
        self.length[route] = forward + self.leg[node]
        if self.touched_count == 0:
            self.kept_length[route] = self.length[route]
        self.is_stale[route] = False
