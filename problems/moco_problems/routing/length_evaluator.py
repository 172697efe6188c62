"""The costs of `mdmtsp`: the total length and the longest route, with limits on lengths and stops, and pins."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from moco import kernel
from moco.arrays import Floats, Ints
from moco_problems.routing.changes import Draft, Exchange
from moco_problems.routing.data import RoutingData
from moco_problems.routing.evaluator import SAME_LENGTH, TourEvaluator
from moco_problems.routing.pins import ANY_DEPOT
from moco_problems.routing.plan import UNROUTED, Plan
from moco_problems.routing.smooth_maximum import SmoothMaximum

TOTAL, LONGEST = range(2)
# An exchange changes two routes at most, so one of the three longest is the longest of the rest.
LONGEST_LISTED = 3
# A new plan grows its routes evenly if `longest` costs more than this share of what `total` does.
RATE_FOR_BALANCING = 0.1


@dataclass(frozen=True)
class RouteLimits:
    """As in `RoutingData`, but with a least and a most count of stops for each route, and pins by search number."""

    min_stops: Ints
    max_stops: Ints
    length_limit: float
    route_depots: Ints
    pins: Ints
    pin_weight: float

    @classmethod
    def of(cls, problem: RoutingData, plan: Plan) -> Self:
        least, most = (np.full(plan.routes, each) for each in (problem.encoding.min_stops, problem.encoding.max_stops))
        pins = problem.pins[plan.problem_number]
        return cls(least, most, problem.length_limit, problem.route_depots, pins, problem.pin_weight)


class LengthEvaluator(TourEvaluator):
    """A route's summary is its length and its count of stops, both of which the plan's index gives for any segment.

    For `longest`, the search steers by a `SmoothMaximum`.
    """

    def __init__(self, plan: Plan, problem: RoutingData | RouteLimits) -> None:
        super().__init__(plan, objectives=2)
        limits = problem if isinstance(problem, RouteLimits) else RouteLimits.of(problem, plan)
        self.min_stops = limits.min_stops
        self.max_stops = limits.max_stops
        self.counts_may_vary = bool((limits.min_stops < limits.max_stops).any())
        self.length_limit = limits.length_limit
        self.route_depots = limits.route_depots
        self.pins = limits.pins
        self.pin_weight = limits.pin_weight
        self.has_pins = limits.pin_weight > 0

        # What a unit costs: of each objective, and of violation.
        self.total_rate = self.longest_rate = self.penalty = 1.0
        self.smooth = SmoothMaximum()

        # Sums over the indexed routes.
        self.total = self.terms = self.excess = 0.0
        self.longest_routes = np.zeros(LONGEST_LISTED, np.int64)
        # How many stops of the kept plan are at another depot than they are pinned to.
        self.kept_misplaced = 0
        # How many stops the routes still need to reach `min_stops`.
        self.shortage = 0
        self.new_length = np.zeros(plan.routes)
        self.new_count = np.zeros(plan.routes, np.int64)

    # One route.

    @kernel(inline=True)
    def _excess(self, length: float) -> float:
        return max(0.0, length - self.length_limit)

    @kernel(inline=True)
    def _growth_cost(self, length: float, growth: float) -> float:
        grown = length + growth
        cost = self.total_rate * growth + self.smooth.growth_cost(length, grown)
        return cost + self.penalty * (self._excess(grown) - self._excess(length))

    @kernel(inline=True)
    def _allows_count(self, route: int, count: int) -> bool:
        return bool(self.min_stops[route] <= count <= self.max_stops[route])

    @kernel(inline=True)
    def _breaks_pin(self, stop: int, route: int) -> bool:
        return bool(self.pins[stop] != ANY_DEPOT and route != UNROUTED and self.pins[stop] != self.route_depots[route])

    @kernel(inline=False)
    def _newly_misplaced(self, stop: int, end: int, route: int) -> int:
        """How many more stops are at a wrong depot once those from `stop` to just before `end` are on `route`."""
        count = 0
        old_route = self.plan.route[stop]
        while stop != end and self.route_depots[old_route] != self.route_depots[route]:
            count += int(self._breaks_pin(stop, route)) - int(self._breaks_pin(stop, old_route))
            stop = self.plan.next[stop]
        return count

    # The whole plan.

    @kernel
    def retune(self, rates: Floats, limits: Floats, sharpness: float, penalty: float) -> None:
        self.plan.needs_index = True
        self.total_rate = self.cost_per_distance = rates[TOTAL]
        self.longest_rate = rates[LONGEST]
        self.penalty = penalty
        self.smooth.retune(rates[LONGEST], limits[LONGEST], sharpness)
        if self.smooth.squarings > 0:
            self.cost_per_distance += self.longest_rate / self.plan.routes
            self._fit_norm(self.plan.length)

    @kernel
    def _fit_norm(self, lengths: Floats) -> None:
        self.smooth.fit_norm(lengths)

    @kernel
    def _add_up(self, lengths: Floats) -> tuple[float, float, float, float]:
        total = longest = terms = excess = 0.0
        for route in range(len(lengths)):
            length = lengths[route]
            total += length
            longest = max(longest, length)
            terms += self.smooth.term(length)
            excess += self._excess(length)
        return total, longest, terms, excess

    @kernel
    def _report(self, total: float, longest: float, terms: float, excess: float, misplaced: int) -> None:
        self.values[TOTAL] = total
        self.values[LONGEST] = longest
        self.violation = (excess if longest > self.length_limit else 0.0) + self.pin_weight * misplaced
        self.surplus[LONGEST] = self.smooth.surplus(longest, terms)

    @kernel
    def _report_lengths(self, lengths: Floats, misplaced: int) -> None:
        total, longest, terms, excess = self._add_up(lengths)
        self._report(total, longest, terms, excess, misplaced)

    @kernel
    def measure(self) -> None:
        self._report_lengths(self.plan.length, self._count_misplaced() if self.has_pins else 0)

    @kernel(inline=False)
    def _count_misplaced(self) -> int:
        plan = self.plan
        count = self.kept_misplaced
        for index in range(plan.touched_count):
            node = plan.touched[index]
            if node < plan.stops:
                count += self._breaks_pin(node, plan.route[node])
                count -= self._breaks_pin(node, plan.kept_route[node])
        return count

    @kernel
    def keep(self) -> None:
        if self.has_pins:
            self.kept_misplaced = self._count_misplaced()
        self.plan.keep()

    @kernel(inline=False)
    def index(self) -> None:
        plan = self.plan
        for route in range(plan.routes):
            if plan.is_stale[route]:
                plan.index_route(route)
            # Insertion sort, of which only the first places are kept.
            place = min(route, LONGEST_LISTED)
            while place > 0 and plan.length[self.longest_routes[place - 1]] < plan.length[route]:
                if place < LONGEST_LISTED:
                    self.longest_routes[place] = self.longest_routes[place - 1]
                place -= 1
            if place < LONGEST_LISTED:
                self.longest_routes[place] = route
        self.total, _, self.terms, self.excess = self._add_up(plan.length)

    # Exchanges.

    @kernel
    def report_exchange(self, exchange: Exchange) -> bool:
        plan = self.plan
        route = plan.route[exchange.before[0]]
        if exchange.is_reversal:
            return self._report_growth(route, self._growth(exchange, 0, 0), route, 0.0, self.kept_misplaced)
        other = plan.route[exchange.before[1]]
        misplaced = self.kept_misplaced
        if route != other:
            gained = exchange.size(1) - exchange.size(0)
            count = plan.count[route] + gained
            other_count = plan.count[other] - gained
            if not (self._allows_count(route, count) and self._allows_count(other, other_count)):
                return False
            if self.has_pins:
                misplaced += self._newly_misplaced(plan.next[exchange.before[0]], exchange.after[0], other)
                misplaced += self._newly_misplaced(plan.next[exchange.before[1]], exchange.after[1], route)
        return self._report_growth(route, self._growth(exchange, 0, 1), other, self._growth(exchange, 1, 0), misplaced)

    @kernel
    def _growth(self, exchange: Exchange, gap: int, source: int) -> float:
        """How much longer the route of `gap` becomes when that is filled with the segment from the gap `source`."""
        plan = self.plan
        before, after = exchange.before[gap], exchange.after[gap]
        end = plan.forward_sum[after] if after < plan.stops else plan.length[after - plan.stops]
        present: float = end - plan.forward_sum[before]
        first, last = plan.next[exchange.before[source]], plan.previous[exchange.after[source]]
        if first == exchange.after[source]:
            return plan.distance(before, after) - present
        if exchange.is_reversed[source]:
            first, last = last, first
        within = plan.segment_length(first, last, exchange.is_reversed[source])
        return plan.distance(before, first) + within + plan.distance(last, after) - present

    @kernel
    def _report_growth(self, route: int, growth: float, other: int, other_growth: float, misplaced: int) -> bool:
        """In constant time, by correcting the sums over all routes."""
        lengths = self.plan.length
        old = lengths[route]
        other_old = lengths[other]
        if route == other:
            growth += other_growth
            other_old = other_growth = 0.0
        new = old + growth
        other_new = other_old + other_growth
        longest = max(new, other_new)
        # When two salesmen of one depot trade whole routes, say, the plan is the same, and dear to apply.
        if abs(growth + other_growth) + abs(longest - max(old, other_old)) < SAME_LENGTH * longest:
            return False
        for place in range(min(LONGEST_LISTED, len(lengths))):
            unchanged = self.longest_routes[place]
            if unchanged != route and unchanged != other:
                longest = max(longest, lengths[unchanged])
                break
        terms = self.terms + self.smooth.term(new) - self.smooth.term(old)
        if route != other:
            terms += self.smooth.term(other_new) - self.smooth.term(other_old)
        excess = self.excess + self._excess(new) + self._excess(other_new)
        excess -= self._excess(old) + self._excess(other_old)
        total = self.total + growth + other_growth
        self._report(total, longest, terms, max(excess, longest - self.length_limit), misplaced)
        return True

    # Drafts.

    @kernel(inline=False)
    def summarise(self, draft: Draft) -> None:
        plan = self.plan
        for index in range(draft.route_count):
            route = draft.routes[index]
            last = plan.stops + route
            length = plan.forward_sum[last]
            count = 0
            for segment in range(draft.start[route], draft.end[route]):
                first = draft.first[segment]
                arrival = plan.distance(last, first)
                last = draft.last[segment]
                length += arrival + plan.segment_length(first, last, draft.is_reversed[segment])
                count += abs(plan.position[last] - plan.position[first]) + 1
            self.new_length[route] = length + plan.distance(last, plan.stops + route)
            self.new_count[route] = count

    @kernel
    def allows_draft(self, draft: Draft) -> bool:
        for index in range(draft.route_count):
            if not self._allows_count(draft.routes[index], self.new_count[draft.routes[index]]):
                return False
        return True

    @kernel
    def draft_cost(self, draft: Draft) -> float:
        cost = 0.0
        for index in range(draft.route_count):
            route = draft.routes[index]
            cost += self._growth_cost(self.plan.length[route], self.new_length[route] - self.plan.length[route])
        return cost if abs(cost) > SAME_LENGTH * self.total * self.cost_per_distance else math.inf

    @kernel
    def subtour_cost(self, draft: Draft, route: int, distance: float, stops: int) -> float:
        is_drafted = draft.has_route[route]
        if (self.new_count[route] if is_drafted else self.plan.count[route]) + stops > self.max_stops[route]:
            return math.inf
        return self._growth_cost(self.new_length[route] if is_drafted else self.plan.length[route], distance)

    @kernel(inline=False)
    def report_draft(self, draft: Draft) -> None:
        for route in range(self.plan.routes):
            if not draft.has_route[route]:
                self.new_length[route] = self.plan.length[route]
        self._report_lengths(self.new_length, self._count_misplaced_after(draft) if self.has_pins else 0)

    @kernel
    def _count_misplaced_after(self, draft: Draft) -> int:
        count = self._count_misplaced()
        for index in range(draft.route_count):
            route = draft.routes[index]
            for segment in range(draft.start[route], draft.end[route]):
                first, last = draft.first[segment], draft.last[segment]
                if draft.is_reversed[segment]:
                    first, last = last, first
                count += self._newly_misplaced(first, self.plan.next[last], route)
        return count

    # Insertions.

    @kernel
    def begin_insertions(self) -> None:
        shortage = 0
        for route in range(self.plan.routes):
            shortage += max(0, self.min_stops[route] - self.plan.count[route])
        self.shortage = shortage

    @kernel
    def note_insertion(self, stop: int) -> None:
        route = self.plan.route[stop]
        self.shortage -= self.plan.count[route] <= self.min_stops[route]

    @kernel
    def must_fill_short_routes(self, waiting: int) -> bool:
        return waiting == self.shortage and self.counts_may_vary

    @kernel
    def allows_insertion(self, stop: int, route: int, waiting: int, is_last_resort: bool) -> bool:
        if self.plan.count[route] >= (self.min_stops[route] if waiting == self.shortage else self.max_stops[route]):
            return False
        # If its own depot has no room, a stop breaks its pin.
        return not self.has_pins or is_last_resort or not self._breaks_pin(stop, route)

    @kernel
    def insertion_cost(self, stop: int, before: int, detour: float) -> float:
        return self._growth_cost(self.plan.length[self.plan.route[before]], detour)

    @kernel
    def detours_to_beat(self, cost: float, detour: float) -> tuple[float, float]:
        """On a shorter route, a longer detour can still cost less."""
        return detour, cost / self.total_rate

    @kernel
    def wants_balanced_routes(self) -> bool:
        return self.longest_rate > RATE_FOR_BALANCING * self.total_rate or self.length_limit < math.inf

    @kernel
    def balancing_cost(self, stop: int, before: int, detour: float) -> float:
        """Ranks insertions as the rise in the eighth power of a route's length would, but cannot overflow."""
        old = self.plan.length[self.plan.route[before]]
        new = old + detour
        larger = max(old, new)
        if larger <= 0.0:
            return 0.0
        rise = (new / larger) ** 8 - (old / larger) ** 8
        return math.copysign(larger * math.sqrt(math.sqrt(math.sqrt(abs(rise)))), rise)

    @kernel
    def is_misplaced(self, stop: int) -> bool:
        return self._breaks_pin(stop, self.plan.route[stop])
