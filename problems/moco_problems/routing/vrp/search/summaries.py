"""The times of segments, joined in constant time (Vidal, Crainic, Gendreau and Prins, 2013)."""

import numpy as np

from moco import State, kernel
from moco_problems.routing.plan import Plan
from moco_problems.routing.vrp.search.hours import Hours

# A segment's least duration, its time warp, and the earliest and the latest start that give both.
Summary = tuple[float, float, float, float]


@kernel(inline=True)
def joined(first: Summary, travel: float, second: Summary) -> Summary:
    duration, warp, earliest, latest = first
    offset = duration - warp + travel
    waiting = max(second[2] - offset - latest, 0.0)
    new_warp = max(earliest + offset - second[3], 0.0)
    return (
        duration + travel + second[0] + waiting,
        warp + second[1] + new_warp,
        max(second[2] - offset, earliest) - waiting,
        min(second[3] - offset, latest) + new_warp,
    )


class TimeSummaries(State):
    """The summary of each node's *head*, from the depot to it, and of its *tail*, from it to the end of the route.

    They are computed when asked for, so a series of changes in one part of a long route costs no more than in a short
    one. They know no break and no release, and take two windows as one from the first opening to the last closing.
    """

    negative_indices = False

    def __init__(self, plan: Plan, hours: Hours) -> None:
        self.plan = plan
        self.hours = hours
        closes = np.where(np.isfinite(hours.opens_2), hours.closes_2, hours.closes)
        self.own = np.column_stack([hours.service_time, np.zeros(len(closes)), hours.opens, closes])
        self.heads = self.own.copy()
        self.tails = np.zeros_like(self.own)
        self.tails[plan.stops :, 3] = hours.shift_end
        self.has_head = np.arange(len(closes)) >= plan.stops
        self.has_tail = self.has_head.copy()

    @kernel(inline=True)
    def of_node(self, node: int) -> Summary:
        return self.own[node, 0], 0.0, self.own[node, 2], self.own[node, 3]

    @kernel(inline=True)
    def head(self, node: int) -> Summary:
        if not self.has_head[node]:
            self._compute_heads(node)
        return self.heads[node, 0], self.heads[node, 1], self.heads[node, 2], self.heads[node, 3]

    @kernel(inline=True)
    def tail(self, node: int) -> Summary:
        if not self.has_tail[node]:
            self._compute_tails(node)
        return self.tails[node, 0], self.tails[node, 1], self.tails[node, 2], self.tails[node, 3]

    @kernel(inline=True)
    def extended(self, head: Summary, route: int, last: int, node: int) -> Summary:
        """A head that ends in `last`, with one more node."""
        return joined(head, self.hours.travel(route, last, node), self.of_node(node))

    @kernel(inline=True)
    def closed(self, head: Summary, route: int, last: int, after: int) -> Summary:
        """A head that ends in `last`, with the tail of `after`."""
        return joined(head, self.hours.travel(route, last, after), self.tail(after))

    @kernel(inline=True)
    def travel_after(self, node: int) -> float:
        plan = self.plan
        if self.hours.has_own_times:
            return self.hours.travel(plan.route[node], node, plan.next[node])
        return float(self.hours.pace[plan.route[node]] * plan.leg[node])

    @kernel(inline=False)
    def _compute_heads(self, last: int) -> None:
        plan = self.plan
        heads = self.heads
        node = last
        while not self.has_head[node]:
            node = plan.previous[node]
        head = heads[node, 0], heads[node, 1], heads[node, 2], heads[node, 3]
        while node != last:
            travel = self.travel_after(node)
            node = plan.next[node]
            head = joined(head, travel, self.of_node(node))
            heads[node, 0], heads[node, 1], heads[node, 2], heads[node, 3] = head
            self.has_head[node] = True

    @kernel(inline=False)
    def _compute_tails(self, first: int) -> None:
        plan = self.plan
        tails = self.tails
        node = first
        while not self.has_tail[node]:
            node = plan.next[node]
        tail = tails[node, 0], tails[node, 1], tails[node, 2], tails[node, 3]
        while node != first:
            node = plan.previous[node]
            tail = joined(self.of_node(node), self.travel_after(node), tail)
            tails[node, 0], tails[node, 1], tails[node, 2], tails[node, 3] = tail
            self.has_tail[node] = True

    @kernel
    def forget_leg(self, node: int) -> None:
        """Drop the summaries that hold the leg after `node`."""
        plan = self.plan
        follower = plan.next[node]
        while follower < plan.stops and self.has_head[follower]:
            self.has_head[follower] = False
            follower = plan.next[follower]
        while node < plan.stops and self.has_tail[node]:
            self.has_tail[node] = False
            node = plan.previous[node]

    @kernel(inline=True)
    def forget_stop(self, stop: int) -> None:
        """For one that is on no route."""
        self.has_head[stop] = self.has_tail[stop] = False
