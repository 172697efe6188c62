"""From any exchange of edges to the routes that it gives. Lin-Kernighan and the crossover both build on this."""

import math

import numpy as np

from moco import State, kernel
from moco_problems.routing.changes import Draft
from moco_problems.routing.evaluator import TourEvaluator
from moco_problems.routing.plan import Plan

UNCUT = NO_ROUTE = NO_PORT = -1
NEIGHBOURS_FOR_MERGING = 8
# A subtour is merged within so many stops of a cut, so that a long one costs no more than a short one.
REACH_OF_A_MERGE = 12
# The bit of a port that says that it leads to the follower. `port ^ ONWARD` is the node's other port.
ONWARD = 1


@kernel(inline=True)
def node_of(port: int) -> int:
    return port >> 1


class Rewiring(State):
    """Each node has two *ports*: `2 * node` leads to its predecessor and `2 * node + 1` to its follower. The port at
    the other end of an edge is a port's *mate*.

    `join` cuts the old edges at two ports and connects those instead. The cuts leave segments, of which each depot is
    one by itself. `complete` then writes the `draft`, in which a depot takes the segments up to the next depot on its
    tour. The time for this follows the number of cuts, however long the segments are. The plan is never changed.
    """

    negative_indices = False

    def __init__(self, plan: Plan, evaluator: TourEvaluator) -> None:
        self.plan = plan
        self.evaluator = evaluator
        self.draft = Draft(plan)
        self.is_directed = evaluator.is_directed
        nodes = plan.stops + plan.routes
        self.mate = np.full(2 * nodes, UNCUT, np.int32)
        # For a port at one end of a segment, the port at the other end.
        self.far_end = np.zeros(2 * nodes, np.int32)
        # The nodes after which an edge is cut, in the order of the plan, and the ports to which those edges led.
        self.cuts = np.zeros(nodes, np.int32)
        self.cut_keys = np.zeros(nodes, np.int64)
        self.cut_heads = np.zeros(nodes, np.int32)
        self.cut_count = 0
        # The new route of the nodes at the ends of segments.
        self.new_route = np.zeros(nodes, np.int32)
        # The subtour that is being merged, and the best way found to do so.
        self.subtour_length = 0.0
        self.subtour_stops = 0
        self.merge_port = self.merge_other_port = 0
        self.merge_cost = self.merge_detour = 0.0

    @kernel(inline=True)
    def old_mate(self, port: int) -> int:
        return int(2 * self.plan.next[node_of(port)] if port & ONWARD else 2 * self.plan.previous[node_of(port)] + 1)

    @kernel(inline=True)
    def tail_of(self, port: int) -> int:
        """The node from which the old edge at `port` starts."""
        return int(node_of(port) if port & ONWARD else self.plan.previous[node_of(port)])

    @kernel(inline=True)
    def edge_length(self, port: int, other: int) -> float:
        if self.is_directed and port & ONWARD == 0:
            port, other = other, port
        return self.plan.distance(node_of(port), node_of(other))

    @kernel
    def clear(self) -> None:
        for index in range(self.cut_count):
            self.mate[2 * self.cuts[index] + 1] = self.mate[self.cut_heads[index]] = UNCUT
        self.cut_count = 0
        draft = self.draft
        for index in range(draft.route_count):
            draft.has_route[draft.routes[index]] = False
        draft.route_count = 0

    @kernel(inline=False)
    def join(self, port: int, other: int) -> None:
        plan = self.plan
        draft = self.draft
        for each in (port, other):
            tail = self.tail_of(each)
            route = plan.route[tail]
            if not draft.has_route[route]:
                draft.has_route[route] = True
                draft.routes[draft.route_count] = route
                draft.route_count += 1
                self._cut(plan.stops + route)
                self._cut(plan.previous[plan.stops + route])
            self._cut(tail)
        self.mate[port], self.mate[other] = other, port

    @kernel(inline=True)
    def _key(self, node: int) -> int:
        """Sorts nodes by route, and then by position."""
        return int(self.plan.route[node]) * len(self.cuts) + int(self.plan.position[node])

    @kernel
    def _cut(self, tail: int) -> None:
        if self.mate[2 * tail + 1] != UNCUT:
            return
        head_port = 2 * self.plan.next[tail]
        self.mate[2 * tail + 1], self.mate[head_port] = head_port, 2 * tail + 1
        key = self._key(tail)
        place = self.cut_count
        self.cut_heads[place] = head_port
        while place > 0 and self.cut_keys[place - 1] > key:
            self.cuts[place] = self.cuts[place - 1]
            self.cut_keys[place] = self.cut_keys[place - 1]
            place -= 1
        self.cuts[place] = tail
        self.cut_keys[place] = key
        self.cut_count += 1

    @kernel(inline=False)
    def complete(self, allowance: float) -> bool:
        """Write the draft and have it summarised. Each subtour is merged into a route, with detours of less than
        `allowance` in all. False unless that gives a plan that the evaluator allows."""
        while True:
            subtour = self._trace()
            if subtour != NO_PORT and not allowance > 0.0:
                return False
            self.evaluator.summarise(self.draft)
            if subtour == NO_PORT:
                return self.evaluator.allows_draft(self.draft)
            if not self._merge_subtour(subtour, allowance):
                return False
            allowance -= self.merge_detour

    @kernel
    def _trace(self) -> int:
        """List the segments of the new routes. Returns a port of a subtour that has no depot, or `NO_PORT`."""
        plan = self.plan
        draft = self.draft
        for index in range(self.cut_count):
            head = plan.next[self.cuts[index]]
            end = head if head >= plan.stops else self.cuts[index + 1]
            self.far_end[2 * head], self.far_end[2 * end + 1] = 2 * end + 1, 2 * head
            self.new_route[head] = self.new_route[end] = NO_ROUTE
        segment = 0
        for index in range(draft.route_count):
            port = 2 * (plan.stops + draft.routes[index]) + 1
            while self.new_route[node_of(port)] == NO_ROUTE:
                route = node_of(port) - plan.stops
                port = self._trace_route(port, segment) ^ ONWARD
                segment = draft.end[route]
        for index in range(self.cut_count):
            if self.new_route[self.cuts[index]] == NO_ROUTE:
                return int(2 * self.cuts[index] + 1)
        return NO_PORT

    @kernel
    def _trace_route(self, port: int, segment: int) -> int:
        """Go from a port of a depot to that of the next depot, which is returned. Number segments from `segment`."""
        draft = self.draft
        stops = self.plan.stops
        route = node_of(port) - stops
        self.new_route[node_of(port)] = route
        draft.start[route] = segment
        entry = self.mate[port]
        while node_of(entry) < stops:
            port = self.far_end[entry]
            first, last = node_of(entry), node_of(port)
            draft.first[segment] = first
            draft.last[segment] = last
            draft.is_reversed[segment] = entry & ONWARD != 0
            self.new_route[first] = self.new_route[last] = route
            segment += 1
            entry = self.mate[port]
        draft.end[route] = segment
        return int(entry)

    @kernel(inline=False)
    def _merge_subtour(self, start: int, allowance: float) -> bool:
        """By the cheapest exchange of an edge of the subtour and an edge of a route. False if none is found."""
        plan = self.plan
        self._measure_subtour(start)
        self.merge_cost = math.inf
        entry = start
        while True:
            first, last = self._ends_of_segment(entry)
            low, high = self._key(first), self._key(last)
            for step in range(min(high - low + 1, 2 * REACH_OF_A_MERGE)):
                self._try_merges_at(last if step & 1 else first, low, high, allowance)
                first, last = (first, plan.previous[last]) if step & 1 else (plan.next[first], last)
            entry = self.mate[self.far_end[entry]]
            if entry == start:
                break
        if self.merge_cost == math.inf:
            return False
        freed = self._present_mate(self.merge_port)
        other_freed = self._present_mate(self.merge_other_port)
        self.join(self.merge_port, self.merge_other_port)
        self.join(freed, other_freed)
        return True

    @kernel
    def _measure_subtour(self, start: int) -> None:
        plan = self.plan
        self.subtour_length = 0.0
        self.subtour_stops = 0
        entry = start
        while self.subtour_stops == 0 or entry != start:
            first, last = self._ends_of_segment(entry)
            port = self.far_end[entry]
            entry = self.mate[port]
            self.subtour_length += plan.segment_length(first, last, False) + self.edge_length(port, entry)
            self.subtour_stops += plan.position[last] - plan.position[first] + 1

    @kernel(inline=True)
    def _ends_of_segment(self, port: int) -> tuple[int, int]:
        """In the order of the plan."""
        node = node_of(port)
        other = node_of(self.far_end[port])
        return (other, node) if port & ONWARD else (node, other)

    @kernel(inline=True)
    def _present_mate(self, port: int) -> int:
        return self.old_mate(port) if self.mate[port] == UNCUT else int(self.mate[port])

    @kernel(inline=True)
    def _present_leg(self, port: int) -> float:
        if self.mate[port] == UNCUT:
            return float(self.plan.leg[self.tail_of(port)])
        return self.edge_length(port, self.mate[port])

    @kernel
    def _try_merges_at(self, stop: int, low: int, high: int, allowance: float) -> None:
        """The segment of `stop` has the keys from `low` to `high`."""
        near = self.plan.near
        for rank in range(min(NEIGHBOURS_FOR_MERGING, near.shape[1])):
            neighbour = near[stop, rank]
            if low <= self._key(neighbour) <= high:
                continue
            route = self._new_route_of(neighbour)
            if route == NO_ROUTE:
                continue
            for sides in range(4):
                port, other = 2 * stop + (sides & ONWARD), 2 * neighbour + (sides >> 1)
                if self.is_directed and port & ONWARD == other & ONWARD:
                    continue
                detour = self.edge_length(port, other) - self._present_leg(port) - self._present_leg(other)
                detour += self.edge_length(self._present_mate(port), self._present_mate(other))
                if detour >= allowance:
                    continue
                cost = self.evaluator.subtour_cost(self.draft, route, self.subtour_length + detour, self.subtour_stops)
                if cost < self.merge_cost:
                    self.merge_cost = cost
                    self.merge_detour = detour
                    self.merge_port = port
                    self.merge_other_port = other

    @kernel
    def _new_route_of(self, stop: int) -> int:
        route = self.plan.route[stop]
        if not self.draft.has_route[route]:
            return int(route)
        # Bisect for the cut that ends the stop's segment.
        key = self._key(stop)
        low, high = 0, self.cut_count - 1
        while low < high:
            middle = (low + high) >> 1
            low, high = (middle + 1, high) if self.cut_keys[middle] < key else (low, middle)
        return int(self.new_route[self.cuts[low]])
