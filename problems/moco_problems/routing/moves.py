"""Moves between neighbouring stops, each priced in constant time."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator

from moco import kernel
from moco.kernels import below
from moco_problems.routing.chains import SAME_LENGTH, Chains
from moco_problems.routing.indexing import LONGEST_KEPT

if TYPE_CHECKING:
    from moco_problems.routing.model import MDMTSP

TWO_OPT, RELOCATE, CROSS, CHANGE_DEPOT, CHAIN = range(5)
LONGEST_SHORT_SEGMENT = 3
# A chain takes as long as ten other moves, so most of its turns are passed over.
CHAIN_CHANCE = 0.3
NEAR_ENOUGH = 16
DEPOT_AS_NEIGHBOUR = 0.05
# Enough digits for any move.
MANY_CHOICES = 1 << 20
# A scan takes each stop with so many neighbours, in every variant of the neighbourhood's move.
STOPS_SCANNED = 8
DEPOTS_SCANNED = 6
# By neighbourhood: three bits; two directions and a size; those, a second size and a turn; one.
VARIANTS = (8, 4 * LONGEST_SHORT_SEGMENT, 8 * LONGEST_SHORT_SEGMENT**2, 1)


class Moves(Chains):
    """2-opt and 2-opt*, Or-opt, swap and cross-exchange, and moving a tour to another depot or place for its depot.

    A *gap* is the stops strictly between two nodes of a route, and may be empty. Every move reverses one gap, or
    exchanges two, either of which may be turned round. Running sums in both directions price this on any matrix.
    """

    neighbourhoods = 5

    def __init__(self, problem: "MDMTSP") -> None:
        super().__init__(problem)
        self.gaps = np.zeros((2, 2), np.int64)
        self.turned = np.zeros(2, np.bool_)
        self.is_reversal = False

    @kernel
    def propose(self, neighbourhood: int, rng: Generator) -> bool:
        stop = self.draw_stop(rng)
        draw = rng.random()
        if neighbourhood == CHAIN:
            if rng.random() > CHAIN_CHANCE:
                return False
            return self._price_chain_from(2 * stop + below(2, rng), -self.walk_temperature * math.log(1.0 - draw))
        if draw < DEPOT_AS_NEIGHBOUR or self.stops == 1:
            neighbour = self.stops + below(self.routes, rng)
        else:
            neighbour = self.near[stop, int(draw * draw * min(NEAR_ENOUGH, self.near.shape[1]))]
        return self._price_around(neighbourhood, stop, neighbour, below(MANY_CHOICES, rng))

    @kernel
    def moves_in(self, neighbourhood: int) -> int:
        if neighbourhood == CHAIN:
            return 2 * self.stops
        neighbours = min(STOPS_SCANNED, self.near.shape[1]) + min(DEPOTS_SCANNED, self.routes)
        return int(self.stops * neighbours * VARIANTS[neighbourhood])

    @kernel
    def price(self, neighbourhood: int, number: int) -> bool:
        if neighbourhood == CHAIN:
            return self._price_chain_from(number, 0.0)
        near_stops = min(STOPS_SCANNED, self.near.shape[1])
        number, stop = divmod(number, self.stops)
        variant, rank = divmod(number, near_stops + min(DEPOTS_SCANNED, self.routes))
        if rank < near_stops:
            neighbour = self.near[stop, rank]
        else:
            neighbour = self.stops + (self.route[stop] + rank - near_stops) % self.routes
        return self._price_around(neighbourhood, stop, neighbour, 1 if neighbourhood == CHANGE_DEPOT else variant)

    @kernel
    def _price_chain_from(self, port: int, tolerance: float) -> bool:
        if self.any_changed:
            self.index()
        self.is_rewiring = True
        return self.price_chain(port, tolerance)

    @kernel
    def _price_around(self, neighbourhood: int, stop: int, neighbour: int, choices: int) -> bool:
        """The digits of `choices` pick among the moves that put `stop` beside `neighbour`."""
        if self.any_changed:
            self.index()
        self.is_reversal = self.is_rewiring = False
        if neighbourhood == TWO_OPT:
            self._draw_two_opt(stop, neighbour, choices)
        elif neighbourhood == CHANGE_DEPOT:
            self._draw_depot_change(stop, neighbour, choices)
        else:
            self._draw_exchange(stop, neighbour, choices, neighbourhood == CROSS)
        return self._price_reversal() if self.is_reversal else self._price_exchange()

    @kernel
    def _set_gap(self, gap: int, before: int, after: int, turned: bool) -> None:
        self.gaps[gap, 0], self.gaps[gap, 1], self.turned[gap] = before, after, turned

    @kernel
    def _draw_two_opt(self, stop: int, neighbour: int, choices: int) -> None:
        """Cut an edge at each. Between routes, the two exchange their tails or heads, or a head with a tail."""
        cuts_before, crossing_heads, gives_tail = choices & 1 != 0, choices & 2 != 0, choices & 4 != 0
        if cuts_before:
            stop = self.previous[stop]
        depot, other_depot = self.stops + self.route[stop], self.stops + self.route[neighbour]
        if depot == other_depot:
            if cuts_before:
                neighbour = self.previous[neighbour]
            if self.rank[stop] > self.rank[neighbour]:
                stop, neighbour = neighbour, stop
            self.is_reversal = True
            self._set_gap(0, stop, self.next[neighbour], True)
            return
        if crossing_heads == cuts_before:
            neighbour = self.previous[neighbour]
        if gives_tail:
            self._set_gap(0, stop, depot, crossing_heads)
        else:
            self._set_gap(0, depot, self.next[stop], crossing_heads)
        takes_head = gives_tail if crossing_heads else not gives_tail
        if takes_head:
            self._set_gap(1, other_depot, self.next[neighbour], crossing_heads)
        else:
            self._set_gap(1, neighbour, other_depot, crossing_heads)

    @kernel
    def _draw_exchange(self, stop: int, neighbour: int, choices: int, both_ways: bool) -> None:
        """A segment that ends in `stop` goes beside `neighbour`, in exchange for what is there if `both_ways`."""
        forwards, other_forwards = choices & 1 != 0, choices & 2 != 0
        size = 1 + (choices >> 2) % LONGEST_SHORT_SEGMENT
        rest = (choices >> 2) // LONGEST_SHORT_SEGMENT
        other_size = 1 + (rest >> 1) % LONGEST_SHORT_SEGMENT if both_ways else 0
        self._grow_gap(0, self.previous[stop] if forwards else self.next[stop], size, forwards)
        self._grow_gap(1, neighbour, other_size, other_forwards)
        self.turned[0] = forwards != other_forwards
        self.turned[1] = rest & 1 != 0

    @kernel
    def _grow_gap(self, gap: int, anchor: int, size: int, forwards: bool) -> None:
        links = self.next if forwards else self.previous
        end = links[anchor]
        for _ in range(size):
            if end < self.stops:
                end = links[end]
        self._set_gap(gap, anchor if forwards else end, end if forwards else anchor, False)

    @kernel
    def _draw_depot_change(self, stop: int, neighbour: int, choices: int) -> None:
        depot = self.stops + self.route[stop]
        is_to_the_neighbours, any_route = choices & 1 != 0, (choices >> 2) % self.routes
        other_depot = self.stops + (self.route[neighbour] if is_to_the_neighbours else any_route)
        if depot == other_depot:
            self._set_gap(0, depot, stop, False)
            self._set_gap(1, self.previous[depot], depot, False)
        else:
            self._set_gap(0, depot, depot, False)
            self._set_gap(1, other_depot, other_depot, False)

    @kernel
    def _end_rank(self, after: int) -> int:
        return int(self.rank[after] if after < self.stops else self.count[after - self.stops] + 1)

    @kernel
    def _size(self, gap: int) -> int:
        return int(self._end_rank(self.gaps[gap, 1]) - self.rank[self.gaps[gap, 0]] - 1)

    @kernel
    def _change_from_filling(self, gap: int, content: int) -> float:
        """How much longer the route of `gap` becomes with the stops of the gap `content` in its place."""
        before, after = self.gaps[gap, 0], self.gaps[gap, 1]
        end = self.forward_sum[after] if after < self.stops else self.length[after - self.stops]
        present: float = end - self.forward_sum[before]
        first, last = self.next[self.gaps[content, 0]], self.previous[self.gaps[content, 1]]
        if first == self.gaps[content, 1]:
            return self.distance(before, after) - present
        inner: float = self.forward_sum[last] - self.forward_sum[first]
        if self.turned[content]:
            inner = self.backward_sum[last] - self.backward_sum[first]
            first, last = last, first
        return self.distance(before, first) + inner + self.distance(last, after) - present

    @kernel
    def _price_reversal(self) -> bool:
        if self._size(0) < 2:
            return False
        route = self.route[self.gaps[0, 0]]
        return self._report_change(route, self._change_from_filling(0, 0), route, 0.0, self.misplaced)

    @kernel
    def _price_exchange(self) -> bool:
        route, other = self.route[self.gaps[0, 0]], self.route[self.gaps[1, 0]]
        size, other_size = self._size(0), self._size(1)
        if size + other_size == 0:
            return False
        if route == other:
            first_is_before = self._end_rank(self.gaps[0, 1]) <= self.rank[self.gaps[1, 0]]
            if not first_is_before and self._end_rank(self.gaps[1, 1]) > self.rank[self.gaps[0, 0]]:
                return False
        else:
            count, other_count = self.count[route] + other_size - size, self.count[other] + size - other_size
            if min(count, other_count) < self.min_stops or max(count, other_count) > self.max_stops:
                return False
        misplaced = self.misplaced
        if self.has_pins and self.route_depots[route] != self.route_depots[other]:
            misplaced += self.newly_misplaced(self.next[self.gaps[0, 0]], self.gaps[0, 1], other)
            misplaced += self.newly_misplaced(self.next[self.gaps[1, 0]], self.gaps[1, 1], route)
        change, other_change = self._change_from_filling(0, 1), self._change_from_filling(1, 0)
        return self._report_change(route, change, other, other_change, misplaced)

    @kernel
    def _report_change(self, route: int, change: float, other: int, other_change: float, misplaced: int) -> bool:
        if route == other:
            change, other_change = change + other_change, 0.0
        old, other_old = self.length[route], 0.0 if route == other else self.length[other]
        new, other_new = old + change, other_old + other_change
        longest = max(new, other_new)
        # Such as two salesmen of one depot trading whole routes: the same plan, and dear to apply.
        if abs(change + other_change) + abs(longest - max(old, other_old)) < SAME_LENGTH * longest:
            return False
        for place in range(min(LONGEST_KEPT, self.routes)):
            rest = self.longest_routes[place]
            if rest != route and rest != other:
                longest = max(longest, self.length[rest])
                break
        strain = self.summed_strain + self.strain(new) - self.strain(old)
        if route != other:
            strain += self.strain(other_new) - self.strain(other_old)
        limit = self.length_limit
        over_limit = self.over_limit + max(new - limit, 0.0) + max(other_new - limit, 0.0)
        over_limit -= max(old - limit, 0.0) + max(other_old - limit, 0.0)
        self.report(self.total + change + other_change, longest, strain, max(over_limit, longest - limit), misplaced)
        return True

    @kernel
    def apply(self) -> None:
        if self.is_rewiring:
            self.apply_rewiring()
            return
        middle = self._carry(0, 0)
        if self.is_reversal:
            self._fill(0, 0, middle)
        else:
            end = self._carry(1, middle)
            self._fill(0, middle, end)
            self._fill(1, 0, middle)

    @kernel
    def _carry(self, gap: int, position: int) -> int:
        """List the gap's stops in `carried` from `position` on, in their new order. Returns where they end."""
        links = self.previous if self.turned[gap] else self.next
        start = 1 if self.turned[gap] else 0
        stop = links[self.gaps[gap, start]]
        while stop != self.gaps[gap, 1 - start]:
            self.carried[position] = stop
            position += 1
            stop = links[stop]
        return position

    @kernel
    def _fill(self, gap: int, start: int, end: int) -> None:
        last = self.gaps[gap, 0]
        for position in range(start, end):
            self.append(last, self.carried[position])
            last = self.carried[position]
        self.link(last, self.gaps[gap, 1])
