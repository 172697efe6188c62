"""String removal that also reaches the pool, and empties a route when vehicles are to be saved."""

import numpy as np
from numpy.random import Generator

from moco import kernel
from moco.kernels import below, shuffle
from moco_problems.routing.operators.string_removal import DEPOT_CHANCE, StringRemoval
from moco_problems.routing.plan import UNROUTED
from moco_problems.routing.vrp.search.figures import MISSING, VEHICLES
from moco_problems.routing.vrp.search.insertion import FleetInsertion
from moco_problems.routing.vrp.search.network import FleetNetwork
from moco_problems.routing.vrp.search.route_changes import RouteChanges

# The longest string where a route may lose several, and where each loses one.
LONGEST_STRING = 20
LONGEST_SINGLE_STRING = 10
# The chances that each route loses one string, that the seed is on a broken route, and that it is a missing stop.
SINGLE_STRING_CHANCE = 0.5
BROKEN_CHANCE = 0.15
MISSING_CHANCE = 0.5
# Where vehicles have a fixed cost, the chance to empty a whole route.
EMPTYING_CHANCE = 0.005
# The chances to try another vehicle for a ruined route, and else an exchange of tails.
VEHICLE_CHANCE = 0.1
TAILS_CHANCE = 0.6
# The chances that a rebuild inserts in random order, that it overrates prizes, and that it discounts fixed costs.
RANDOM_ORDER_CHANCE = 0.35
PRIZE_CHANCE = 0.5
MOST_PRIZE_FACTOR = 3.0
DISCOUNT_CHANCE = 0.1
# The chance that it serves stops even at a loss.
REWARD_CHANCE = 0.02


class FleetRemoval(StringRemoval):
    """The removed stops are inserted at random, or by size, by distance from a depot or by their windows."""

    insertion: FleetInsertion

    _remove_routed_string = StringRemoval._remove_string

    def __init__(self, insertion: FleetInsertion, network: FleetNetwork) -> None:
        super().__init__(insertion)
        self.evaluator = insertion.evaluator
        self.model = model = insertion.model
        self.region = insertion.evaluator.region
        self.longest_string = LONGEST_STRING
        self.changes = RouteChanges(insertion, network)

        places = network.distances.places
        nodes = network.distances.leaves_from[: network.stops]
        depots = np.unique(network.distances.leaves_from[network.stops :])
        remoteness = np.min([places.measure(depot, nodes) for depot in depots], axis=0)
        orders = [-remoteness, -remoteness, remoteness]
        if model.loads.first_count_column:
            orders += [-model.loads.amounts @ model.loads.unit_shares] * 4
        opens, closes = model.hours.opens[: network.stops], model.hours.closes[: network.stops]
        if np.isfinite(closes).any():
            orders += [closes - opens, closes - opens, opens, -closes]
        if model.prize.any():
            orders += [-model.prize] * 3
        self.orders = np.array(orders, float)

    @kernel(inline=False)
    def ruin(self, size: float, rng: Generator) -> None:
        plan = self.plan
        insertion = self.insertion
        totals = self.evaluator.kept_totals
        insertion.unrouted_count = insertion.hole_count = 0
        may_save_a_vehicle = self.evaluator.prices.most_fixed_cost > 0.0 and rng.random() < EMPTYING_CHANCE
        if may_save_a_vehicle or totals[VEHICLES] > self.evaluator.most_vehicles():
            self._empty_a_route(rng)
            return
        seed = self._draw_seed(rng)
        missing = self._draw_missing(rng) if totals[MISSING] > 0.0 else seed
        seed = missing if rng.random() < MISSING_CHANCE else seed
        route = plan.route[seed]
        if route == self.model.pool or rng.random() >= SINGLE_STRING_CHANCE:
            self._remove_around(seed, 1 + below(int(2 * size), rng), rng)
        else:
            self._remove_across_routes(seed, size, rng)
        if plan.route[missing] == self.model.pool and self.region.has_node[missing]:
            insertion.take_out(missing)
        if self.changes.kinds > 1 and route != self.model.pool and rng.random() < VEHICLE_CHANCE:
            self.changes.change_vehicle(route, rng)
        elif rng.random() < TAILS_CHANCE:
            self.changes.swap_tails(rng)

    @kernel
    def _draw_seed(self, rng: Generator) -> int:
        """Now and then it is on a broken route, or beside a depot, where short routes would hardly ever change."""
        plan = self.plan
        evaluator = self.evaluator
        draw = rng.random()
        node = plan.stops
        if draw < DEPOT_CHANCE and evaluator.used_count > 0:
            depot = plan.stops + evaluator.used_routes[below(evaluator.used_count, rng)]
            node = plan.next[depot] if rng.random() < 0.5 else plan.previous[depot]
        elif draw < DEPOT_CHANCE + BROKEN_CHANCE and evaluator.broken_count > 0:
            route = evaluator.broken_routes[below(evaluator.broken_count, rng)]
            node = plan.next[plan.stops + route]
            for _ in range(below(plan.count[route], rng)):
                node = plan.next[node]
        return int(node) if node < plan.stops else self.region.draw_stop(rng)

    @kernel
    def _remove_across_routes(self, seed: int, size: float, rng: Generator) -> None:
        """As in the paper: one string from each of a few routes near the seed. Loads can move only between routes."""
        plan = self.plan
        insertion = self.insertion
        served = plan.stops - plan.count[self.model.pool]
        longest = min(LONGEST_SINGLE_STRING, served / max(self.evaluator.kept_totals[VEHICLES], 1.0))
        strings = 1 + int(rng.random() * (4.0 * size / (1.0 + longest) - 1.0))
        for rank in range(-1, plan.near.shape[1]):
            stop = seed if rank < 0 else plan.near[seed, rank]
            route = plan.route[stop]
            if route == self.model.pool:
                if insertion.unrouted_count < 2 * size:
                    self._remove_string(stop, 1, rng)
            elif route != UNROUTED and self.region.has_route[route] and plan.count[route] == plan.kept_count[route]:
                self._remove_string(stop, int(longest + 0.5), rng)
                strings -= 1
                if strings <= 0:
                    return

    @kernel
    def _remove_string(self, stop: int, wanted: int, rng: Generator) -> None:
        if not self.region.has_node[stop]:
            return
        if self.plan.route[stop] == self.model.pool:
            self.insertion.take_out(stop)
        else:
            self._remove_routed_string(stop, wanted, rng)

    @kernel
    def _draw_missing(self, rng: Generator) -> int:
        """One of the required stops in the pool that some vehicle can serve, or else any stop."""
        plan = self.plan
        drawn = self.region.draw_stop(rng)
        seen = 0
        stop = plan.next[plan.stops + self.model.pool]
        while stop < plan.stops:
            if self.evaluator.prices.absence_weights[stop] > 0.0 and self.region.has_node[stop]:
                seen += 1
                drawn = stop if below(seen, rng) == 0 else drawn
            stop = plan.next[stop]
        return drawn

    @kernel
    def _empty_a_route(self, rng: Generator) -> None:
        """The shorter of those of two random stops."""
        plan = self.plan
        route, other = plan.route[self.region.draw_stop(rng)], plan.route[self.region.draw_stop(rng)]
        if route == self.model.pool or (other != self.model.pool and plan.count[other] < plan.count[route]):
            route = other
        if route != self.model.pool:
            self.insertion.empty(route)

    @kernel(inline=False)
    def recreate(self, rng: Generator) -> None:
        insertion = self.insertion
        shuffle(insertion.unrouted, insertion.unrouted_count, rng)
        if rng.random() >= RANDOM_ORDER_CHANCE:
            order = below(len(self.orders), rng)
            for index in range(insertion.unrouted_count):
                self._sort_in(index, self.orders[order, insertion.unrouted[index]])
        insertion.prize_factor = MOST_PRIZE_FACTOR ** rng.random() if rng.random() < PRIZE_CHANCE else 1.0
        prices = self.evaluator.prices
        is_rewarded = rng.random() < REWARD_CHANCE
        insertion.reward = 2.0 * rng.random() * prices.farthest_trip * prices.cost_per_distance if is_rewarded else 0.0
        insertion.search.opening_share = rng.random() ** 2 if rng.random() < DISCOUNT_CHANCE else 1.0
        insertion.insert_all(False, rng)
