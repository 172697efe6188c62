"""Any exchange of edges, priced without being made."""

import math
from typing import TYPE_CHECKING

import numpy as np

from moco import kernel
from moco_problems.routing.indexing import IndexedTours

if TYPE_CHECKING:
    from moco_problems.routing.model import MDMTSP

UNCUT = NO_ROUTE = NO_PORT = -1
NEIGHBOURS_FOR_PATCHING = 8
# A subtour is patched in within so many stops of a cut, so that a long one costs no more than a short one.
REACH_OF_A_PATCH = 12


# The bit of a port that says that it leads to the follower. `port ^ ONWARD` is the node's other port.
ONWARD = 1


@kernel(inline=True)
def node_of(port: int) -> int:
    return port >> 1


class Rewiring(IndexedTours):
    """Each node has two *ports*: `2 * node` leads to its predecessor and `2 * node + 1` to its follower.

    `join` cuts the old edges at two ports and connects those instead. The cuts leave *segments*, of which each depot
    is one by itself. A depot then takes the segments from it to the next depot on its tour. Pricing costs what is cut,
    however long the segments are, unless pins must be counted on one that changes its depot.
    """

    def __init__(self, problem: "MDMTSP") -> None:
        super().__init__(problem)
        nodes = self.stops + self.routes
        # Where direction matters, no segment is turned round.
        self.is_directed = problem.open or not self.distances.symmetric
        self.mate = np.full(2 * nodes, UNCUT, np.int32)
        self.far_end = np.zeros(2 * nodes, np.int32)
        # The nodes after which an edge is cut, in the order of the plan.
        self.cuts = np.zeros(nodes, np.int32)
        self.cut_keys = np.zeros(nodes, np.int64)
        self.cut_heads = np.zeros(nodes, np.int32)
        self.cut_count = 0
        self.is_rewiring = False
        self.rewired = np.zeros(self.routes, np.int32)
        self.rewired_count = 0
        # The new route of the nodes at the ends of segments.
        self.owner = np.zeros(nodes, np.int32)
        self.first_port = np.zeros(self.routes, np.int32)
        self.new_length = np.zeros(self.routes)
        self.new_count = np.zeros(self.routes, np.int64)
        self.carried = np.zeros(self.stops, np.int32)
        self.patch_ports = np.zeros(2, np.int64)
        self.patch_cost = self.patch_detour = self.subtour_length = 0.0
        self.subtour_count = 0

    @kernel(inline=True)
    def old_mate(self, port: int) -> int:
        return int(2 * self.next[node_of(port)] if port & ONWARD else 2 * self.previous[node_of(port)] + 1)

    @kernel(inline=True)
    def tail_of(self, port: int) -> int:
        """The node from which the old edge at `port` starts."""
        return int(node_of(port) if port & ONWARD else self.previous[node_of(port)])

    @kernel(inline=True)
    def edge(self, port: int, other: int) -> float:
        if self.is_directed and port & ONWARD == 0:
            port, other = other, port
        return self.distance(node_of(port), node_of(other))

    @kernel
    def forget_joins(self) -> None:
        for index in range(self.cut_count):
            self.mate[2 * self.cuts[index] + 1] = self.mate[self.cut_heads[index]] = UNCUT
        self.cut_count = self.rewired_count = 0

    @kernel(inline=False)
    def join(self, port: int, other: int) -> None:
        for each in (port, other):
            tail = self.tail_of(each)
            depot = self.stops + self.route[tail]
            if self.mate[2 * depot] == UNCUT:
                self.rewired[self.rewired_count] = self.route[tail]
                self.rewired_count += 1
                self._cut(depot)
                self._cut(self.previous[depot])
            self._cut(tail)
        self.mate[port], self.mate[other] = other, port

    @kernel(inline=True)
    def _key(self, node: int) -> int:
        return int(self.route[node]) * len(self.cuts) + int(self.rank[node])

    @kernel
    def _cut(self, tail: int) -> None:
        if self.mate[2 * tail + 1] != UNCUT:
            return
        head_port = 2 * self.next[tail]
        self.mate[2 * tail + 1], self.mate[head_port] = head_port, 2 * tail + 1
        key, place = self._key(tail), self.cut_count
        self.cut_heads[place] = head_port
        while place > 0 and self.cut_keys[place - 1] > key:
            self.cuts[place], self.cut_keys[place] = self.cuts[place - 1], self.cut_keys[place - 1]
            place -= 1
        self.cuts[place], self.cut_keys[place] = tail, key
        self.cut_count += 1

    @kernel(inline=False)
    def trace(self) -> int:
        """Find the new routes' lengths and counts. Returns a port of a subtour that has no depot, or `NO_PORT`."""
        for index in range(self.cut_count):
            head = self.next[self.cuts[index]]
            end = head if head >= self.stops else self.cuts[index + 1]
            self.far_end[2 * head], self.far_end[2 * end + 1] = 2 * end + 1, 2 * head
            self.owner[head] = self.owner[end] = NO_ROUTE
        for index in range(self.rewired_count):
            port = 2 * (self.stops + self.rewired[index]) + 1
            while self.owner[node_of(port)] == NO_ROUTE:
                port = self._trace_route(port) ^ ONWARD
        for index in range(self.cut_count):
            if self.owner[self.cuts[index]] == NO_ROUTE:
                return int(2 * self.cuts[index] + 1)
        return NO_PORT

    @kernel
    def _trace_route(self, port: int) -> int:
        """From a port of a depot to the port of the next depot on its tour, which it returns."""
        depot = last = node_of(port)
        route, length, count = depot - self.stops, 0.0, 0
        self.owner[depot], self.first_port[route] = route, port
        entry = self.mate[port]
        while node_of(entry) < self.stops:
            port = self.far_end[entry]
            length += self.distance(last, node_of(entry)) + self._length_from(entry)
            last = node_of(port)
            count += abs(self.rank[last] - self.rank[node_of(entry)]) + 1
            self.owner[node_of(entry)] = self.owner[last] = route
            entry = self.mate[port]
        self.new_length[route], self.new_count[route] = length + self.distance(last, depot), count
        return int(entry)

    @kernel(inline=True)
    def _length_from(self, entry: int) -> float:
        first, last = node_of(entry), node_of(self.far_end[entry])
        if entry & ONWARD:
            return float(self.backward_sum[first] - self.backward_sum[last])
        return float(self.forward_sum[last] - self.forward_sum[first])

    @kernel(inline=False)
    def complete(self, allowance: float) -> bool:
        """Trace, and patch each subtour into a route, with detours of less than `allowance` in all. False unless
        that gives a plan within the limits on stops."""
        port = self.trace()
        while port != NO_PORT:
            if not allowance > 0.0 or not self._patch(port, allowance):
                return False
            allowance -= self.patch_detour
            port = self.trace()
        for index in range(self.rewired_count):
            if not self.min_stops <= self.new_count[self.rewired[index]] <= self.max_stops:
                return False
        return True

    @kernel
    def _patch(self, start: int, allowance: float) -> bool:
        """By the cheapest exchange of an edge of the subtour and an edge of a route."""
        self.subtour_length, self.subtour_count, self.patch_cost = 0.0, 0, math.inf
        entry = start
        while self.subtour_count == 0 or entry != start:
            port = self.far_end[entry]
            self.subtour_length += self._length_from(port if entry & ONWARD else entry) + self.edge(
                port, self.mate[port]
            )
            self.subtour_count += abs(self.rank[node_of(port)] - self.rank[node_of(entry)]) + 1
            entry = self.mate[port]
        while True:
            port = self.far_end[entry]
            first, last = (node_of(port), node_of(entry)) if entry & ONWARD else (node_of(entry), node_of(port))
            low, high, size = self._key(first), self._key(last), self.rank[last] - self.rank[first] + 1
            for step in range(min(size, 2 * REACH_OF_A_PATCH)):
                self._try_patches(last if step & 1 else first, low, high, allowance)
                first, last = (first, self.previous[last]) if step & 1 else (self.next[first], last)
            entry = self.mate[port]
            if entry == start:
                break
        if self.patch_cost == math.inf:
            return False
        port, other = self.patch_ports[0], self.patch_ports[1]
        freed, other_freed = self._present_mate(port), self._present_mate(other)
        self.join(port, other)
        self.join(freed, other_freed)
        return True

    @kernel(inline=True)
    def _present_mate(self, port: int) -> int:
        return self.old_mate(port) if self.mate[port] == UNCUT else int(self.mate[port])

    @kernel(inline=True)
    def _present_leg(self, port: int) -> float:
        return float(self.leg[self.tail_of(port)]) if self.mate[port] == UNCUT else self.edge(port, self.mate[port])

    @kernel
    def _try_patches(self, stop: int, low: int, high: int, allowance: float) -> None:
        """At `stop`, whose segment has the keys from `low` to `high`."""
        for rank in range(min(NEIGHBOURS_FOR_PATCHING, self.near.shape[1])):
            neighbour = self.near[stop, rank]
            if low <= self._key(neighbour) <= high:
                continue
            route = self._new_route_of(neighbour)
            if route == NO_ROUTE:
                continue
            for sides in range(4):
                port, other = 2 * stop + (sides & ONWARD), 2 * neighbour + (sides >> 1)
                if self.is_directed and port & ONWARD == other & ONWARD:
                    continue
                detour = self.edge(port, other) - self._present_leg(port) - self._present_leg(other)
                detour += self.edge(self._present_mate(port), self._present_mate(other))
                if detour < allowance:
                    self._weigh_patch(port, other, route, detour)

    @kernel
    def _new_route_of(self, stop: int) -> int:
        if self.mate[2 * (self.stops + self.route[stop])] == UNCUT:
            return int(self.route[stop])
        key, low, high = self._key(stop), 0, self.cut_count - 1
        while low < high:
            middle = (low + high) >> 1
            low, high = (middle + 1, high) if self.cut_keys[middle] < key else (low, middle)
        return int(self.owner[self.cuts[low]])

    @kernel
    def _weigh_patch(self, port: int, other: int, route: int, detour: float) -> None:
        is_rewired = self.mate[2 * (self.stops + route)] != UNCUT
        if (self.new_count if is_rewired else self.count)[route] + self.subtour_count > self.max_stops:
            return
        length = (self.new_length if is_rewired else self.length)[route]
        cost = self.cost_of_growth(length, self.subtour_length + detour)
        if cost < self.patch_cost:
            self.patch_cost, self.patch_detour = cost, detour
            self.patch_ports[0], self.patch_ports[1] = port, other

    @kernel
    def rewiring_cost(self) -> float:
        """Of what is traced, at the search's rates."""
        cost = 0.0
        for route in self.rewired[: self.rewired_count]:
            cost += self.cost_of_growth(self.length[route], self.new_length[route] - self.length[route])
        return cost

    @kernel(inline=False)
    def report_rewiring(self) -> None:
        misplaced = self.misplaced
        for route in self.rewired[: self.rewired_count]:
            entry = self.mate[self.first_port[route]]
            while self.has_pins and node_of(entry) < self.stops:
                port = self.far_end[entry]
                first, last = (node_of(port), node_of(entry)) if entry & ONWARD else (node_of(entry), node_of(port))
                if self.route_depots[self.route[first]] != self.route_depots[route]:
                    self.misplaced += self.newly_misplaced(first, self.next[last], route)
                entry = self.mate[port]
        self._swap_lengths()
        self.measure()
        self._swap_lengths()
        self.misplaced = misplaced

    @kernel
    def _swap_lengths(self) -> None:
        for route in self.rewired[: self.rewired_count]:
            self.length[route], self.new_length[route] = self.new_length[route], self.length[route]

    @kernel(inline=False)
    def apply_rewiring(self) -> None:
        for route in self.rewired[: self.rewired_count]:
            last, entry = self.stops + route, self.mate[self.first_port[route]]
            while node_of(entry) < self.stops:
                port = self.far_end[entry]
                self.append(last, node_of(entry))
                last = node_of(port)
                if entry & ONWARD or self.route[last] != route:
                    self._move_segment(entry)
                entry = self.mate[port]
            self.link(last, self.stops + route)

    @kernel
    def _move_segment(self, entry: int) -> None:
        """Its first stop is in place."""
        ends = node_of(entry), node_of(self.far_end[entry])
        stop, size = ends[entry & ONWARD], abs(self.rank[ends[0]] - self.rank[ends[1]]) + 1
        for position in range(size):
            self.carried[size - 1 - position if entry & ONWARD else position] = stop
            stop = self.next[stop]
        for position in range(1, size):
            self.append(self.carried[position - 1], self.carried[position])
