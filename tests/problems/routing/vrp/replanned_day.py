"""A tiny random day that goes on from one of its own plans, and the truth about it."""

import itertools

import moco
from tests.problems.routing.vrp.enumeration import DEPOTS, FEATURES, RandomDay


class ReplannedDay(RandomDay):
    """The previous plan can be driven, and lacks a stop or two. Without `is_frozen` there is no `now`."""

    def __init__(self, seed, *, is_frozen, stops=4, vehicles=2, features=FEATURES):
        super().__init__(seed, stops, vehicles, features, chance=0.4)
        self.objectives = [self.objectives[0], "changes"]
        self.now = None
        self.left = {}
        self.routes = self._some_plan()
        if self.routes is None:
            return
        self.previous_vehicles = {row: n for n, visits in enumerate(self.routes) for row in visits if row >= DEPOTS}
        self.objectives.pop()
        self.previous = moco.evaluate(super().problem(), self.solution(self.routes)).solution
        self.objectives.append("changes")
        if is_frozen:
            last = max(route["departures"][-1] for route in self.previous["routes"])
            self.now = int(self.rng.integers(0, last + 3))
            self.left = {route["vehicle"]: route for route in self.previous["routes"] if route["leaves"] < self.now}
            self.route.cache_clear()

    def _some_plan(self):
        plans = list(self.plans())
        for number in self.rng.permutation(len(plans)):
            served = sum(row >= DEPOTS for visits in plans[number] for row in visits)
            if max(1, len(self.stops) - 2) <= served < len(self.stops) and self.judge(plans[number]):
                return plans[number]
        return None

    def problem(self, **options):
        return super().problem(**{"previous": self.previous, "now": self.now} | options)

    def _set_out_for(self, vehicle):
        """The rows for which it has set out by now. Its end is a depot, or None if it is open."""
        route = self.left[vehicle.name]
        rows = [int(stop) - 1 for stop in route["stops"]] + [route["end"] and int(route["end"]) - 1]
        return [row for row, leaves in zip(rows, route["departures"], strict=False) if leaves < self.now]

    def _served(self, vehicle):
        rows = self._set_out_for(vehicle)
        return rows[:-1] if rows[-1] is None or rows[-1] < DEPOTS else rows

    def _on_board(self, vehicle):
        later = [int(stop) - 1 for stop in self.left[vehicle.name]["stops"]][len(self._served(vehicle)) :]
        return [row for row in itertools.takewhile(lambda row: row >= DEPOTS, later) if self.demand[row].any()]

    def _keeps_rules(self, vehicle, visits):
        others = [each for each in self.fleet if each.name in self.left and each is not vehicle]
        if any(row >= DEPOTS and row in visits for each in others for row in self._served(each) + self._on_board(each)):
            return False
        if vehicle.name not in self.left:
            return super()._keeps_rules(vehicle, visits)
        end = self.left[vehicle.name]["end"]
        begun, served, on_board = self._set_out_for(vehicle), self._served(vehicle), self._on_board(vehicle)
        if [*visits, end and int(end) - 1][: len(begun)] != begun:
            return False
        trip = list(itertools.takewhile(lambda row: row >= DEPOTS, visits[len(served) :]))
        if any(self.demand[row].any() and row not in on_board for row in trip):
            return False
        if self.pickup.any() and any(row in visits and row not in trip for row in on_board):
            return False
        # A destination that is left out is a stop that is missed. The pickup cannot be undone.
        pairs = self.deliver_to
        self.deliver_to = {origin: to for origin, to in pairs.items() if origin not in served or to in visits}
        try:
            return super()._keeps_rules(vehicle, visits)
        finally:
            self.deliver_to = pairs

    def _place_of_past_break(self, vehicle):
        route = self.left[vehicle.name]
        if route["break_after"] is None:
            return None
        place = route["stops"].index(route["break_after"])
        done = route["arrivals"][place + 1] + route["waits"][place + 1] + self.service[int(route["break_after"]) - 1]
        return place if done < self.now else None

    def _has_had_break(self, vehicle):
        return vehicle.name in self.left and self._place_of_past_break(vehicle) is not None

    def _has_rested_at_the_depot(self, vehicle):
        if vehicle.name not in self.left or self._set_out_for(vehicle)[-1] != vehicle.start:
            return False
        back = self.left[vehicle.name]["arrivals"][len(self._set_out_for(vehicle))]
        begins = range(vehicle.break_from, vehicle.break_until + 1)
        return any(back <= time <= self.now - vehicle.break_minutes for time in begins)

    def _reloaded_from(self, vehicle, place):
        return self.now if vehicle.name in self.left and place >= len(self._served(vehicle)) else 0

    def _choices(self, vehicle, places):
        if vehicle.name not in self.left:
            return (choice for choice in super()._choices(vehicle, places) if choice[0] >= (self.now or 0))
        ahead = [place for place in places if place is None or place >= len(self._set_out_for(vehicle)) - 1]
        places = [self._place_of_past_break(vehicle)] if self._has_had_break(vehicle) else ahead
        return itertools.product([self.left[vehicle.name]["leaves"]], places)

    def judge(self, routes):
        is_undone = any(each.name in self.left and not visits for each, visits in zip(self.fleet, routes, strict=True))
        return None if is_undone else super().judge(routes)

    def is_optional(self, row):
        served = [row for each in self.fleet if each.name in self.left for row in self._served(each)]
        return super().is_optional(row) and row not in [self.deliver_to.get(origin) for origin in served]
