"""The best place for a route's break, found from the summaries of its heads and tails."""

import numpy as np

from moco import State, kernel
from moco.arrays import Ints
from moco_problems.routing.vrp.search.summaries import Summary, TimeSummaries, joined

# A route's duration and its time warp.
Times = tuple[float, float]


class BreakSearch(State):
    """A break is a visit with a window, at no distance from the stop before it. Each place for it takes two joins.

    The places are tried outwards from the change, until one meets the bound or all further ones must warp more.
    """

    negative_indices = False

    def __init__(self, summaries: TimeSummaries) -> None:
        self.summaries = summaries
        self.plan = summaries.plan
        self.hours = summaries.hours
        # Those of the nodes that a splice brings.
        self.new_heads = np.zeros((self.plan.stops, 4))
        self.best_duration = self.best_warp = self.least_duration = self.least_warp = 0.0
        # The minutes of break in the last route that was timed.
        self.rest = 0.0

    @kernel(inline=True)
    def without_break(self, route: int, whole: Summary) -> Times:
        """None is due on a route that ends early enough, or leaves late enough."""
        duration, warp, earliest, latest = whole
        ends_late = earliest + duration - warp - self.hours.break_until[route]
        return duration, warp + max(0.0, min(ends_late, self.hours.break_from[route] - latest))

    @kernel(inline=True)
    def bound_with_break(self, route: int, whole: Summary) -> Times:
        """A route that has a choice of when to leave never waits, so a break adds all its minutes."""
        duration, warp, earliest, latest = whole
        return duration + self.hours.break_minutes[route] * (latest - earliest > self.hours.tolerance), warp

    @kernel(inline=False)
    def time_splice(self, before: int, nodes: Ints, after: int) -> Times:
        """Of the route that has `nodes` between two of its own."""
        summaries = self.summaries
        route = self.plan.route[before]
        head = summaries.head(before)
        last = before
        for index in range(len(nodes)):
            head = summaries.extended(head, route, last, nodes[index])
            last = nodes[index]
            for part in range(4):
                self.new_heads[index, part] = head[part]
        whole = summaries.closed(head, route, last, after)
        self.rest = 0.0
        if self.hours.break_minutes[route] == 0.0:
            return whole[0], whole[1]
        self.best_duration, self.best_warp = self.without_break(route, whole)
        self.least_duration, self.least_warp = self.bound_with_break(route, whole)
        self._try_later_places(route, head, last, after)
        self._try_earlier_places(route, before, nodes, after)
        return self.best_duration, self.best_warp

    @kernel(inline=True)
    def _break_of(self, route: int) -> Summary:
        return self.hours.break_minutes[route], 0.0, self.hours.break_from[route], self.hours.break_until[route]

    @kernel(inline=True)
    def _beats_the_best(self, duration: float, warp: float) -> bool:
        if abs(warp - self.best_warp) > self.hours.tolerance:
            return warp < self.best_warp
        return duration < self.best_duration - self.hours.tolerance

    @kernel(inline=True)
    def _offer(self, route: int, whole: Summary) -> None:
        if self._beats_the_best(whole[0], whole[1]):
            self.best_duration, self.best_warp = whole[0], whole[1]
            self.rest = self.hours.break_minutes[route]

    @kernel(inline=True)
    def _try_later_places(self, route: int, head: Summary, node: int, after: int) -> None:
        """After `node`, in which `head` ends, and after each stop from `after` on."""
        plan = self.plan
        summaries = self.summaries
        travel = self.hours.travel(route, node, after)
        while self._beats_the_best(self.least_duration, self.least_warp):
            rested = joined(head, 0.0, self._break_of(route))
            if rested[1] > self.best_warp + self.hours.tolerance:
                return
            if node < plan.stops:
                self._offer(route, joined(rested, travel, summaries.tail(after)))
            if after >= plan.stops:
                return
            head = joined(head, travel, summaries.of_node(after))
            node, after = after, plan.next[after]
            travel = summaries.travel_after(node)

    @kernel(inline=True)
    def _try_earlier_places(self, route: int, before: int, nodes: Ints, after: int) -> None:
        """`index` counts down through `nodes`, and goes on below 0 through the route's own stops."""
        plan = self.plan
        summaries = self.summaries
        heads = self.new_heads
        index = len(nodes) - 1
        node = nodes[index] if index >= 0 else before
        tail = summaries.tail(after)
        travel = self.hours.travel(route, node, after)
        while node < plan.stops and self._beats_the_best(self.least_duration, self.least_warp):
            tail = joined(summaries.of_node(node), travel, tail)
            index -= 1
            follower, node = node, nodes[index] if index >= 0 else before if index == -1 else plan.previous[node]
            if node >= plan.stops:
                return
            travel = self.hours.travel(route, node, follower)
            resting = joined(self._break_of(route), travel, tail)
            if resting[1] > self.best_warp + self.hours.tolerance:
                return
            if index >= 0:
                self._offer(
                    route, joined((heads[index, 0], heads[index, 1], heads[index, 2], heads[index, 3]), 0.0, resting)
                )
            else:
                self._offer(route, joined(summaries.head(node), 0.0, resting))
