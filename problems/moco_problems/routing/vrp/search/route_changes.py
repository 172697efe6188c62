"""Changes to whole routes, made between ruin and recreate. The recreate mends what they break."""

from numpy.random import Generator

from moco import State, kernel
from moco.kernels import below
from moco_problems.routing.changes import Exchange
from moco_problems.routing.plan import UNROUTED
from moco_problems.routing.vrp.search.figures import BROKEN, OVERLOAD
from moco_problems.routing.vrp.search.insertion import FleetInsertion
from moco_problems.routing.vrp.search.network import FleetNetwork
from moco_problems.routing.vrp.search.route_figures import SUMMARY_DURATION
from moco_problems.routing.vrp.search.spares import NO_ROUTE

# The chance that the other vehicle is that of another ruined route, though a spare one is there.
TRADE_CHANCE = 0.3
# Where changes of driver count: the chance that it is the previous vehicle of the route's first stop.
PREVIOUS_VEHICLE_CHANCE = 0.5
# The most that an exchange of tails may cost, in typical legs.
TAILS_LEEWAY = 3.0


class RouteChanges(State):
    negative_indices = False

    def __init__(self, insertion: FleetInsertion, network: FleetNetwork) -> None:
        self.insertion = insertion
        self.plan = insertion.plan
        self.evaluator = insertion.evaluator
        self.model = insertion.model
        self.kinds = network.kinds
        self.exchange = Exchange(self.plan)

    @kernel(inline=False)
    def swap_tails(self, rng: Generator) -> None:
        """2-opt* at two holes, if that costs little. No rebuild could move the long tail of a route."""
        plan = self.plan
        evaluator = self.evaluator
        insertion = self.insertion
        exchange = self.exchange
        prices = evaluator.prices
        evaluator.figures.update()
        leeway = TAILS_LEEWAY * prices.typical_leg * prices.cost_per_distance * rng.random()
        best_cost = leeway
        best = other_best = UNROUTED
        for index in range(insertion.hole_count):
            for other_index in range(index):
                hole, other = insertion.holes[index], insertion.holes[other_index]
                if min(plan.route[hole], plan.route[other]) != UNROUTED and plan.route[hole] != plan.route[other]:
                    cost = self._estimate_new_tail(hole, other) + self._estimate_new_tail(other, hole)
                    if cost < best_cost:
                        best_cost, best, other_best = cost, hole, other
        if best == UNROUTED:
            return
        exchange.set_gap(0, best, plan.stops + plan.route[best], False)
        exchange.set_gap(1, other_best, plan.stops + plan.route[other_best], False)
        cost = 0.0
        for gap in range(2):
            nodes = exchange.moved[: exchange.list_stops(1 - gap, 0)]
            cost += evaluator.splice_cost(exchange.before[gap], nodes, exchange.after[gap])
        if cost < leeway:
            exchange.apply()

    @kernel(inline=False)
    def _estimate_new_tail(self, last: int, other: int) -> float:
        """The cost of going on from `last` as the route of `other` does. It leaves out loads, and who drives."""
        plan = self.plan
        route, first = plan.route[last], plan.next[other]
        first = first if first < plan.stops else plan.stops + route
        cost = self.evaluator.prices.distance_rate(route) * (plan.distance(last, first) - plan.leg[last])
        if self.model.hours.matter:
            summaries = self.evaluator.figures.summaries
            warp = summaries.closed(summaries.head(last), route, last, first)[1]
            cost += self.evaluator.delay_cost(route, self.evaluator.figures.rows[route, SUMMARY_DURATION], warp)
        return float(cost)

    @kernel(inline=False)
    def change_vehicle(self, route: int, rng: Generator) -> None:
        """The route trades vehicles with a spare one of another kind, or with a route nearby."""
        plan = self.plan
        insertion = self.insertion
        kinds = self.model.rules.route_kinds
        insertion.spares.look_again()
        other = insertion.spares.route((kinds[route] + 1 + below(self.kinds - 1, rng)) % self.kinds)
        if other == NO_ROUTE or rng.random() < TRADE_CHANCE:
            other = plan.kept_route[insertion.unrouted[below(insertion.unrouted_count, rng)]]
        if self.model.drivers.are_counted and plan.count[route] > 0 and rng.random() < PREVIOUS_VEHICLE_CHANCE:
            previous = self.model.drivers.previous_routes[plan.next[plan.stops + route]]
            other = previous if previous >= 0 and self.evaluator.region.has_route[previous] else other
        frozen = self.model.rules.frozen.counts
        if other == self.model.pool or kinds[other] == kinds[route] or frozen[route] + frozen[other] > 0:
            return
        self.trade_vehicles(route, other)
        self.unload(route, False, rng)
        self.unload(other, False, rng)

    @kernel(inline=False)
    def trade_vehicles(self, route: int, other: int) -> None:
        plan = self.plan
        self.exchange.set_gap(0, plan.stops + route, plan.stops + route, False)
        self.exchange.set_gap(1, plan.stops + other, plan.stops + other, False)
        self.exchange.apply()

    @kernel(inline=False)
    def unload(self, route: int, keeps_all_limits: bool, rng: Generator) -> None:
        """Take out the stops that the vehicle may not serve, and then a string until it is not overloaded."""
        plan = self.plan
        figures = self.evaluator.figures
        node = plan.next[plan.stops + route]
        while node < plan.stops:
            stop, node = node, plan.next[node]
            if self.model.rules.is_barred(stop, route):
                self.insertion.take_out(stop)
        for _ in range(below(plan.count[route] + 1, rng)):
            node = plan.next[node]
        for _ in range(plan.count[route]):
            figures.update()
            if figures.rows[route, BROKEN if keeps_all_limits else OVERLOAD] == 0.0:
                return
            stop = node if node < plan.stops else plan.next[node]
            node = plan.next[stop]
            self.insertion.take_out(stop)
