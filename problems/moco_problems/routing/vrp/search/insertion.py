"""Greedy insertion where routes fill up, stops come in pairs, and a stop may stay unserved."""

from numpy.random import Generator

from moco import kernel
from moco_problems.routing.operators.insertion import Insertion
from moco_problems.routing.plan import UNROUTED
from moco_problems.routing.vrp.search.evaluator import FleetEvaluator
from moco_problems.routing.vrp.search.network import FleetNetwork
from moco_problems.routing.vrp.search.place_search import PlaceSearch
from moco_problems.routing.vrp.search.spares import Spares


class FleetInsertion(Insertion):
    """A stop goes to the pool unless some place costs less than its absence. A group moves as a whole.

    Attributes:
        prize_factor: Prizes count so many times, so that stops can be tried that pay only together.
        reward: It is added to them, since a stop without a prize may be the only way to another.
    """

    evaluator: FleetEvaluator

    _take_out_any = Insertion.take_out
    _note_any_hole = Insertion.note_hole

    def __init__(self, evaluator: FleetEvaluator, network: FleetNetwork) -> None:
        super().__init__(evaluator.plan, evaluator)
        self.model = evaluator.model
        self.pool = evaluator.model.pool
        self.has_reloads = network.stops > network.real_stops
        self.spares = Spares(evaluator, network)
        self.search = PlaceSearch(evaluator, self.spares)
        self.prize_factor = 1.0
        self.reward = 0.0

    @kernel
    def take_out(self, stop: int) -> None:
        """What has been driven stays."""
        if not self.evaluator.is_frozen(stop):
            self._take_out_any(stop)

    @kernel(inline=True)
    def note_hole(self, before: int) -> None:
        if not self.evaluator.is_frozen(self.plan.next[before]):
            self._note_any_hole(before)

    @kernel
    def empty(self, route: int) -> None:
        plan = self.plan
        node = plan.next[plan.stops + route]
        while node < plan.stops:
            stop, node = node, plan.next[node]
            self.take_out(stop)

    @kernel(inline=False)
    def insert_all(self, is_balancing: bool, rng: Generator) -> None:
        plan = self.plan
        rules = self.model.rules
        listed = self.unrouted_count
        for index in range(listed if rules.has_pairs else 0):
            member = rules.next_in_group[self.unrouted[index]]
            while plan.route[member] != UNROUTED:
                self.take_out(member)
                member = rules.next_in_group[member]
        self.evaluator.begin_insertions()
        self.spares.look_again()
        self.return_reloads()
        for index in range(listed):
            stop = rules.first_in_group[self.unrouted[index]]
            if plan.route[stop] == UNROUTED:
                self._insert_group(stop, rng)
        if self.has_reloads:
            self._remove_empty_trips()

    @kernel
    def _insert_group(self, first: int, rng: Generator) -> None:
        plan = self.plan
        rules = self.model.rules
        prices = self.evaluator.prices
        absence_cost = self.reward + prices.absence_cost(first, self.prize_factor)
        member = rules.next_in_group[first]
        while member != first:
            absence_cost += prices.absence_cost(member, self.prize_factor)
            member = rules.next_in_group[member]
        search = self.search
        is_served = search.find(first, self.holes[: self.hole_count], absence_cost, rng)
        if not is_served:
            self.put_in_pool(first)
        last = search.best_place
        for node in search.best_nodes[: search.best_count if is_served else 0]:
            if plan.route[node] != plan.route[last]:
                self._put_after(last, node)
            last = node
        member = rules.next_in_group[first]
        while member != first:
            if not is_served:
                self.put_in_pool(member)
            elif plan.route[member] == UNROUTED:
                self._put_after(search.best_place_before(rules.destination[member], member), member)
            member = rules.next_in_group[member]

    @kernel(inline=False)
    def _put_after(self, before: int, node: int) -> None:
        plan = self.plan
        if plan.route[node] != UNROUTED:
            plan.remove(node)
        after = plan.next[before]
        plan.append(before, node)
        plan.link(node, after)
        if node >= self.model.real_stops:
            self.evaluator.begin_insertions()
        else:
            self.evaluator.note_insertion(node)

    @kernel
    def put_in_pool(self, node: int) -> None:
        self._put_after(self.plan.previous[self.plan.stops + self.pool], node)

    @kernel
    def return_reloads(self) -> None:
        """Those that were taken out go to the pool."""
        for index in range(self.unrouted_count if self.has_reloads else 0):
            if self.unrouted[index] >= self.model.real_stops and self.plan.route[self.unrouted[index]] == UNROUTED:
                self.put_in_pool(self.unrouted[index])

    @kernel(inline=False)
    def _remove_empty_trips(self) -> None:
        plan = self.plan
        real_stops = self.model.real_stops
        for index in range(plan.touched_count):
            for node in (plan.touched[index], plan.next[plan.touched[index]]):
                is_used_reload = real_stops <= node < plan.stops and plan.route[node] != self.pool
                if is_used_reload and max(plan.previous[node], plan.next[node]) >= real_stops:
                    self.put_in_pool(node)
