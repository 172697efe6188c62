"""A plan as linked tours, with an undo log."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator

from moco import Workspace, kernel
from moco.arrays import Ints
from moco.kernels import below
from moco_problems.routing.pins import ANY_DEPOT

if TYPE_CHECKING:
    from moco_problems.routing.model import MDMTSP

UNROUTED = -1
# Past so many stops a plan outgrows the cache, and the search works in a window that moves along the curve.
MOST_STOPS_IN_VIEW = 8000
WINDOW = 256


class Tours(Workspace):
    """Nodes below `stops` are stops. Node `stops + r` is the depot of route r, which is a cycle through it.

    `leg[node]` is the distance to `next[node]`. A change costs what it touches, plus a pass over the routes.
    """

    negative_indices = False

    def __init__(self, problem: "MDMTSP") -> None:
        super().__init__(problem)
        self.stops, self.routes = problem.encoding.stops, problem.encoding.routes
        self.min_stops, self.max_stops = problem.encoding.min_stops, problem.encoding.max_stops
        layout = problem.layout
        self.outer, self.inner = layout.outer, layout.inner
        self.distances, self.near, self.near_distance = layout.distances, layout.near, layout.near_distance
        self.has_window = self.stops > MOST_STOPS_IN_VIEW and not self.distances.has_matrix
        self.focus = 0
        nodes = self.stops + self.routes
        # An open route returns to its depot for nothing.
        self.first_free_node = self.stops if problem.open else nodes
        self.pins, self.route_depots, self.has_pins = layout.pins, problem.route_depots, problem.pin_weight > 0
        # How many stops are at another depot than they are pinned to.
        self.misplaced = self.kept_misplaced = 0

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
        self.is_touched = np.zeros(nodes, np.bool_)
        self.touched = np.zeros(nodes, np.int32)
        self.touched_count = 0
        # Tell the moves which routes to index again.
        self.is_changed = np.ones(self.routes, np.bool_)
        self.any_changed = True

    @kernel(inline=True)
    def distance(self, origin: int, destination: int) -> float:
        return 0.0 if destination >= self.first_free_node else self.distances.between(origin, destination)

    @kernel
    def draw_stop(self, rng: Generator) -> int:
        if not self.has_window:
            return below(self.stops, rng)
        self.focus += 1
        return int((self.focus + below(WINDOW, rng)) % self.stops)

    @kernel(inline=True)
    def is_barred(self, stop: int, route: int) -> bool:
        return bool(self.has_pins and self.pins[stop] != ANY_DEPOT and self.pins[stop] != self.route_depots[route])

    @kernel(inline=False)
    def newly_misplaced(self, stop: int, end: int, route: int) -> int:
        """How many more stops are at a wrong depot once those from `stop` to just before `end` are on `route`."""
        count = 0
        while stop != end:
            count += int(self.is_barred(stop, route)) - int(self.is_barred(stop, self.route[stop]))
            stop = self.next[stop]
        return count

    @kernel
    def touch(self, node: int) -> None:
        if not self.is_touched[node]:
            self.is_touched[node] = True
            self.touched[self.touched_count] = node
            self.touched_count += 1

    @kernel
    def link(self, node: int, follower: int) -> None:
        self.touch(node)
        leg = self.distance(node, follower)
        self.length[self.route[node]] += leg - self.leg[node]
        self.leg[node] = leg
        self.next[node] = follower
        self.previous[follower] = node

    @kernel
    def leave_route(self, stop: int) -> None:
        self.touch(stop)
        self.length[self.route[stop]] -= self.leg[stop]
        self.count[self.route[stop]] -= 1
        self.misplaced -= self.is_barred(stop, self.route[stop])
        self.route[stop] = UNROUTED
        self.leg[stop] = 0.0

    @kernel
    def append(self, last: int, stop: int) -> None:
        """Put `stop`, from whichever route, after `last`. The caller then links it onwards."""
        if self.route[stop] != self.route[last]:
            if self.route[stop] != UNROUTED:
                self.leave_route(stop)
            self.touch(stop)
            self.route[stop] = self.route[last]
            self.count[self.route[last]] += 1
            self.misplaced += self.is_barred(stop, self.route[last])
        self.link(last, stop)

    @kernel
    def clear(self) -> None:
        self.misplaced = 0
        for node in range(self.stops + self.routes):
            self.touch(node)
            self.next[node] = self.previous[node] = node
            self.route[node] = max(node - self.stops, UNROUTED)
            self.leg[node] = 0.0
        for route in range(self.routes):
            self.length[route] = 0.0
            self.count[route] = 0

    @kernel
    def load(self, x: Ints) -> None:
        self.clear()
        position = 0
        for route in range(self.routes):
            last = self.stops + route
            for _ in range(x[self.stops + route]):
                self.append(last, self.inner[x[position]])
                last = self.next[last]
                position += 1
            self.link(last, self.stops + route)

    @kernel
    def store(self, x: Ints, kept: bool) -> None:
        following = self.kept_next if kept else self.next
        position = 0
        for route in range(self.routes):
            first_position = position
            stop = following[self.stops + route]
            while stop < self.stops:
                x[position] = self.outer[stop]
                position += 1
                stop = following[stop]
            x[self.stops + route] = position - first_position

    @kernel
    def keep(self) -> None:
        self.kept_misplaced = self.misplaced
        for index in range(self.touched_count):
            node = self.touched[index]
            self.is_touched[node] = False
            if self.kept_next[node] != self.next[node] or self.kept_route[node] != self.route[node]:
                self.is_changed[self.route[node]] = self.any_changed = True
            self.kept_next[node] = self.next[node]
            self.kept_route[node] = self.route[node]
            self.kept_leg[node] = self.leg[node]
        self.touched_count = 0
        for route in range(self.routes):
            self.kept_length[route] = self.length[route]
            self.kept_count[route] = self.count[route]

    @kernel
    def undo(self) -> None:
        self.misplaced = self.kept_misplaced
        for index in range(self.touched_count):
            node = self.touched[index]
            self.is_touched[node] = False
            self.next[node] = self.kept_next[node]
            self.previous[self.kept_next[node]] = node
            self.route[node] = self.kept_route[node]
            self.leg[node] = self.kept_leg[node]
        self.touched_count = 0
        for route in range(self.routes):
            self.length[route] = self.kept_length[route]
            self.count[route] = self.kept_count[route]
