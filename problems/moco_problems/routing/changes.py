"""How an operator describes a change that it has not made yet. The cost evaluator prices it, and `apply` makes it.

A *segment* is some consecutive stops of a route. Both descriptions rely on the plan's index.
"""

import numpy as np

from moco import State, kernel
from moco.arrays import Ints
from moco_problems.routing.plan import Plan


class Exchange(State):
    """Gaps 0 and 1 trade their segments, or, if `is_reversal`, the segment in gap 0 is reversed where it is.

    A *gap* lies strictly between the nodes `before[gap]` and `after[gap]` of one route, and may be empty. Two gaps of
    one route have at least one node between them. `is_reversed[gap]` says whether the segment that leaves it is turned.
    """

    negative_indices = False

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.before = np.zeros(2, np.int64)
        self.after = np.zeros(2, np.int64)
        self.is_reversed = np.zeros(2, np.bool_)
        self.is_reversal = False
        self.moved = np.zeros(plan.stops, np.int32)

    @kernel
    def set_gap(self, gap: int, before: int, after: int, is_reversed: bool) -> None:
        self.before[gap] = before
        self.after[gap] = after
        self.is_reversed[gap] = is_reversed

    @kernel
    def end_position(self, gap: int) -> int:
        """The position of the node after the gap, where a depot counts as the end of its route."""
        plan = self.plan
        after = self.after[gap]
        return int(plan.position[after] if after < plan.stops else plan.count[after - plan.stops] + 1)

    @kernel
    def size(self, gap: int) -> int:
        return int(self.end_position(gap) - self.plan.position[self.before[gap]] - 1)

    @kernel
    def apply(self) -> None:
        middle = self.list_stops(0, 0)
        if self.is_reversal:
            self._fill(0, 0, middle)
        else:
            end = self.list_stops(1, middle)
            self._fill(0, middle, end)
            self._fill(1, 0, middle)

    @kernel
    def list_stops(self, gap: int, index: int) -> int:
        """Write the gap's stops to `moved` from `index` on, in their new order. Returns where they end."""
        links = self.plan.next
        start, end = self.before[gap], self.after[gap]
        if self.is_reversed[gap]:
            links = self.plan.previous
            start, end = end, start
        stop = links[start]
        while stop != end:
            self.moved[index] = stop
            index += 1
            stop = links[stop]
        return index

    @kernel
    def _fill(self, gap: int, start: int, end: int) -> None:
        last = self.before[gap]
        for index in range(start, end):
            self.plan.append(last, self.moved[index])
            last = self.moved[index]
        self.plan.link(last, self.after[gap])


class Draft(State):
    """New versions of any number of routes, each as a sequence of segments of the present ones.

    The routes are `routes[:route_count]`. A route's segments have the numbers from `start[route]` to just before
    `end[route]`. The new route enters a segment at `first[segment]` and leaves it at `last[segment]`.
    """

    negative_indices = False

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.routes = np.zeros(plan.routes, np.int32)
        self.route_count = 0
        self.has_route = np.zeros(plan.routes, np.bool_)
        self.start = np.zeros(plan.routes, np.int32)
        self.end = np.zeros(plan.routes, np.int32)
        self.first = np.zeros(plan.stops, np.int32)
        self.last = np.zeros(plan.stops, np.int32)
        self.is_reversed = np.zeros(plan.stops, np.bool_)
        self.moved = np.zeros(plan.stops, np.int32)

    @kernel(inline=False)
    def apply(self) -> None:
        plan = self.plan
        for index in range(self.route_count):
            route = self.routes[index]
            last = plan.stops + route
            for segment in range(self.start[route], self.end[route]):
                plan.append(last, self.first[segment])
                last = self.last[segment]
                if self.is_reversed[segment] or plan.route[last] != route:
                    self._relink(segment)
            plan.link(last, plan.stops + route)

    @kernel
    def _relink(self, segment: int) -> None:
        """Append the rest of a segment whose first stop is in place."""
        for index in range(1, self.list_stops(segment, self.moved, 0)):
            self.plan.append(self.moved[index - 1], self.moved[index])

    @kernel
    def list_stops(self, segment: int, stops: Ints, start: int) -> int:
        """Write the segment's stops from `start` on, in their new order. Returns where they end."""
        plan = self.plan
        first, last = self.first[segment], self.last[segment]
        is_reversed = self.is_reversed[segment]
        size = abs(plan.position[last] - plan.position[first]) + 1
        stop = last if is_reversed else first
        for index in range(size):
            stops[start + (size - 1 - index if is_reversed else index)] = stop
            stop = plan.next[stop]
        return int(start + size)
