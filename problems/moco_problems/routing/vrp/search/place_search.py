"""The search for the cheapest place of one stop."""

import math

import numpy as np
from numpy.random import Generator

from moco import State, kernel
from moco.arrays import Ints
from moco_problems.routing.operators.insertion import BLINK_CHANCE
from moco_problems.routing.plan import UNROUTED
from moco_problems.routing.vrp.search.candidates import CandidatePlaces
from moco_problems.routing.vrp.search.evaluator import FleetEvaluator
from moco_problems.routing.vrp.search.figures import BROKEN, COST, DISTANCE, FAULTS, OVERLOAD, VEHICLES
from moco_problems.routing.vrp.search.route_figures import FIRST_LOAD
from moco_problems.routing.vrp.search.rules import NO_STOP
from moco_problems.routing.vrp.search.spares import NO_ROUTE, Spares

FIRST_NEIGHBOURS = 4


class PlaceSearch(State):
    """A stop may bring the destination of its pickup, and a reload.

    Attributes:
        best_nodes: The first `best_count` are to follow `best_place`. Between a pair, they include routed ones.
        opening_share: The share of a vehicle's fixed cost that its first stop must bear.
    """

    negative_indices = False

    def __init__(self, evaluator: FleetEvaluator, spares: Spares) -> None:
        self.plan = evaluator.plan
        self.evaluator = evaluator
        self.model = evaluator.model
        self.spares = spares
        self.candidates = CandidatePlaces(evaluator, spares)
        self.opening_share = 1.0
        self.best_place = UNROUTED
        self.best_cost = 0.0
        self.best_count = 0
        # Those of a larger group are inserted after its first pair, which is not to pay for lacking them.
        self.awaited_pickups = 0
        # For each candidate place.
        self.detours, self.bounds = np.zeros((2, len(self.candidates.places)))
        # The route whose place is being priced, what the stop costs anywhere on it, and the nodes that would go there.
        self.route = NO_ROUTE
        self.joining_cost = 0.0
        self.nodes, self.nodes_with_reload, self.best_nodes = np.zeros((3, self.plan.stops), np.int32)

    @kernel(inline=False)
    def find(self, stop: int, holes: Ints, cost_to_beat: float, rng: Generator) -> bool:
        """The nearest places come first. What they cost then rules out most routes that are full."""
        candidates = self.candidates
        self.best_place = UNROUTED
        self.best_cost = cost_to_beat
        suppliers, destination = self.model.rules.suppliers, self.model.rules.destination[stop]
        self.awaited_pickups = 0 if destination == NO_STOP else suppliers[stop] + suppliers[destination] - 1
        if self.model.drivers.are_counted:
            self._try_listed(stop, candidates.list_previous_route(stop), rng)
        rank = min(FIRST_NEIGHBOURS, self.plan.near.shape[1])
        count = candidates.list_beside_neighbours(stop, 0, rank, self.best_cost)
        self._try_listed(stop, candidates.list_holes(holes, count), rng)
        end_rank = candidates.end_of_reach(stop, rank, self.best_cost)
        while rank < end_rank:
            self._try_listed(stop, candidates.list_beside_neighbours(stop, rank, end_rank, self.best_cost), rng)
            rank = end_rank
            end_rank = candidates.end_of_reach(stop, rank, self.best_cost)
        count = candidates.list_long_legs(stop, self.best_cost, rng)
        self._try_listed(stop, candidates.list_spare_routes(count), rng)
        if self.best_place == UNROUTED and self.evaluator.prices.absence_weights[stop] > 0.0:
            self._try_listed(stop, candidates.list_all_places(), rng)
        return self.best_place != UNROUTED

    @kernel(inline=False)
    def _try_listed(self, stop: int, count: int, rng: Generator) -> None:
        """A loop without branches bounds the cost of each place. Only those that may be the best are priced."""
        plan = self.plan
        rates = self.evaluator.prices.rates
        distances = plan.distances
        routes, following, legs, distance_costs = plan.route, plan.next, plan.leg, self.model.distance_cost
        rows, room = self.evaluator.figures.rows, self.model.loads.room
        places, detours, bounds = self.candidates.places, self.detours, self.bounds
        column = self.model.loads.main_column[stop]
        amount = self.model.loads.amounts[stop, column]
        cost_rate, distance_rate = rates[COST], rates[DISTANCE]
        overload_rate = rates[OVERLOAD] * self.model.loads.unit_shares[column]
        has_time_costs = self.model.has_time_costs
        least_bound = math.inf
        first = 0
        for index in range(count):
            before = places[index]
            route = routes[before]
            # A symmetric matrix is read in the stop's own row, since that is in the processor's cache.
            arrival = distances.between(stop, before) if distances.symmetric else distances.between(before, stop)
            detour = detours[index] = arrival + distances.between(stop, following[before]) - legs[before]
            overload = min(max(rows[route, FIRST_LOAD + column] - room[route, column] + amount, 0.0), amount)
            bound = (cost_rate * distance_costs[route] + distance_rate) * detour + overload_rate * overload
            if has_time_costs:
                bound += self.evaluator.least_cost_of_time(stop, route, self._added_travel(stop, before, detour))
            bounds[index] = bound
            first = index if bound < least_bound else first
            least_bound = min(bound, least_bound)
        if least_bound >= self.best_cost:
            return
        self._price_place(stop, places[first], detours[first], rng)
        bounds[first] = math.inf
        for index in range(count if least_bound < self.best_cost else 0):
            if bounds[index] < self.best_cost:
                self._price_place(stop, places[index], detours[index], rng)

    @kernel(inline=True)
    def _added_travel(self, stop: int, before: int, detour: float) -> float:
        hours = self.model.hours
        route, after = self.plan.route[before], self.plan.next[before]
        if not hours.has_own_times:
            return float(hours.pace[route] * detour)
        return hours.travel(route, before, stop) + hours.travel(route, stop, after) - hours.travel(route, before, after)

    @kernel(inline=False)
    def _price_place(self, stop: int, before: int, detour: float, rng: Generator) -> None:
        if self.evaluator.is_frozen(self.plan.next[before]):
            return
        route = self.route = self.plan.route[before]
        self.joining_cost = self.evaluator.joining_cost(stop, route)
        if self.plan.count[route] == 0:
            if not self._may_open_route():
                return
            self.joining_cost += self.opening_share * self.evaluator.prices.opening_cost(route)
        if self.joining_cost >= self.best_cost:
            return
        estimate = self.joining_cost + self.evaluator.insertion_cost(stop, before, detour)
        if estimate >= self.best_cost:
            return
        self.nodes[0] = stop
        if self.model.is_summarised:
            if self.evaluator.figures.has_breaks:
                estimate += self.evaluator.cost_beyond_bound(before, self.nodes[:1])
            self._offer(estimate, before, self.nodes[:1], rng)
        elif self.model.rules.destination[stop] != NO_STOP:
            self._price_pairs(stop, before, detour, rng)
        else:
            self._price_exactly(before, 1, self.plan.next[before], rng)

    @kernel
    def _may_open_route(self) -> bool:
        evaluator = self.evaluator
        if evaluator.most_vehicles() == math.inf or evaluator.prices.is_strict:
            return True
        evaluator.measure()
        return bool(evaluator.totals[VEHICLES] < evaluator.most_vehicles())

    @kernel(inline=True)
    def _offer(self, cost: float, before: int, nodes: Ints, rng: Generator) -> None:
        if cost < self.best_cost and (self.evaluator.prices.is_strict or rng.random() >= BLINK_CHANCE):
            self.best_cost = cost
            self.best_place = before
            self.best_count = len(nodes)
            for index in range(len(nodes)):
                self.best_nodes[index] = nodes[index]

    @kernel(inline=False)
    def _offer_splice(self, before: int, nodes: Ints, after: int, rng: Generator) -> None:
        figures = self.evaluator.figures
        figures.measure_splice(before, nodes, after)
        figures.trial_rows[self.route, FAULTS] -= self.awaited_pickups
        cost = self.evaluator.prices.change_cost(figures.rows[self.route], figures.trial_rows[self.route])
        if self.plan.count[self.route] == 0:
            cost -= (1.0 - self.opening_share) * self.evaluator.prices.opening_cost(self.route)
        self._offer(cost, before, nodes, rng)

    @kernel(inline=False)
    def _price_exactly(self, before: int, count: int, after: int, rng: Generator) -> None:
        """The first `count` of `nodes`. If they break a limit, also with a reload beside the first or the last."""
        plan = self.plan
        nodes, longer = self.nodes, self.nodes_with_reload
        self._offer_splice(before, nodes[:count], after, rng)
        if plan.stops == self.model.real_stops or self.evaluator.figures.trial_rows[self.route, BROKEN] == 0.0:
            return
        reload = self.spares.reload(self.route)
        if reload == NO_STOP or self.model.rules.is_barred(reload, self.route):
            return
        for gap in range(count + 1):
            last, follower = before if gap == 0 else nodes[gap - 1], after if gap == count else nodes[gap]
            if max(last, follower) >= self.model.real_stops or 1 < gap < count - 1:
                continue
            detour = plan.distance(last, reload) + plan.distance(reload, follower) - plan.distance(last, follower)
            if self.evaluator.prices.distance_rate(self.route) * detour < self.best_cost:
                for index in range(count):
                    longer[index + (index >= gap)] = nodes[index]
                longer[gap] = reload
                self._offer_splice(before, longer[: count + 1], after, rng)

    @kernel(inline=False)
    def _price_pairs(self, stop: int, before: int, detour: float, rng: Generator) -> None:
        """With the stop's destination at each later place of the route."""
        plan = self.plan
        evaluator = self.evaluator
        summaries = evaluator.figures.summaries
        is_timed = self.model.hours.matter
        route = self.route
        destination = self.model.rules.destination[stop]
        head = summaries.extended(summaries.head(before), route, before, stop) if is_timed else (0.0, 0.0, 0.0, 0.0)
        last, after = stop, plan.next[before]
        count = 0
        while True:
            self.nodes[count], self.nodes[count + 1] = last, destination
            count += 1
            both = detour + plan.distance(last, destination) + plan.distance(destination, after)
            both -= plan.distance(last, after)
            cost = self.joining_cost + evaluator.prices.growth_cost(route, plan.length[route], both)
            if is_timed and cost < self.best_cost:
                whole = summaries.closed(summaries.extended(head, route, last, destination), route, destination, after)
                cost += evaluator.delay_cost(route, whole[0], whole[1])
            if cost < self.best_cost:
                self._price_exactly(before, count + 1, after, rng)
            if after >= plan.stops:
                return
            if is_timed:
                head = summaries.extended(head, route, last, after)
            last, after = after, plan.next[after]

    @kernel(inline=False)
    def best_place_before(self, destination: int, stop: int) -> int:
        """For a further pickup of a group whose destination is routed."""
        plan = self.plan
        self.nodes[0] = stop
        before = best_place = plan.stops + plan.route[destination]
        best_cost = math.inf
        while before != destination:
            cost = self.evaluator.splice_cost(before, self.nodes[:1], plan.next[before])
            if cost < best_cost:
                best_cost, best_place = cost, before
            before = plan.next[before]
        return int(best_place)
