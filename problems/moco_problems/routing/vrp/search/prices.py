"""What the figures of a route cost under the search's aim, with an adaptive penalty for each kind of violation."""

import math

import numpy as np

from moco import State, kernel
from moco.arrays import Floats, Ints
from moco_problems.routing.network import typical_leg_of
from moco_problems.routing.smooth_maximum import SmoothMaximum
from moco_problems.routing.vrp.search.figures import (
    ABSENCE,
    BULK_COST,
    CHANGES,
    COST,
    DISTANCE,
    DURATION,
    FAULTS,
    LATENESS,
    MISSING,
    OVERLOAD,
    OVERRANGE,
    TIME_WARP,
    UNSERVED,
    VEHICLES,
)
from moco_problems.routing.vrp.search.network import FleetNetwork
from moco_problems.routing.vrp.search.route_model import RouteModel

PLACES_IN_A_SAMPLE = 200
FIRST_WEIGHT = 4.0
# With a lower weight on overloads, a plan would give up a route that it needs, and take long to open it again.
LEAST_WEIGHTS = {OVERLOAD: 3.0, TIME_WARP: 0.3, OVERRANGE: 0.3, FAULTS: 4.0}
# With more stops the weights adapt more slowly, since a violation takes longer to be mended.
STOPS_FOR_FULL_ADAPTATION = 120
# Weights fall by this power of the factor by which they rise.
EASING = 0.5
# Between these temperatures, in typical legs, the bonus on prizes rises from 0 to 1.
TEMPERATURES_OF_BONUS = (0.27, 3.0)
# Above this temperature, a few unlike vehicles have these weights, which do not adapt.
TEMPERATURE_TO_RELAX = 1.5
RELAXED_WEIGHTS = {OVERLOAD: 1.3, TIME_WARP: 0.5}
MOST_WEIGHT = 1e9
MOST_ABSENCE_WEIGHT = 100.0
# While `is_strict`, a missing stop costs more than any detour, and any other violation more than that.
STRICT_ABSENCE = 1e100
STRICT_PENALTY = 1e200
# A vehicle is saved at any distance if it costs so many times what the farthest trip does.
TRIPS_FOR_A_VEHICLE = 3.0
# A change of driver heats the search as a detour of so many typical legs does.
LEGS_FOR_A_CHANGE = 10.0


class Prices(State):
    """`rates` has the cost of a unit of each figure. A penalty is a weight, times the distance that a unit of its
    violation typically saves, times what a unit of distance costs. So the weights hold from one aim to the next.

    Attributes:
        absence_weights: A required stop's weight rises while it is unserved, as the absence counters of Christiaens
            and Vanden Berghe do. So the search leaves out those that are easy to place.
        prize_bonus: A hot search counts prizes at so much more. It would otherwise give up routes that pay once they
            are well ordered, and no greedy insertion opens such a route again.
        is_relaxed: Weights that keep a hot search feasible would also fix which vehicle has which part of the map.
    """

    negative_indices = False

    def __init__(self, model: RouteModel, network: FleetNetwork, is_servable: Floats) -> None:
        self.model = model
        self.rates = np.zeros(ABSENCE + 1)
        self.longest, self.longest_day = SmoothMaximum(), SmoothMaximum()
        self.has_longest = self.has_longest_day = self.is_strict = False
        self.cost_per_distance = self.least_distance_rate = 1.0
        self.prize_bonus = 0.0
        self.may_relax = model.has_few_unlike_vehicles
        self.is_relaxed = False
        self.relaxed_weights = np.array([RELAXED_WEIGHTS.get(figure, 0.0) for figure in range(ABSENCE)])
        self.most_vehicles = math.inf
        self.saves_vehicles = False

        self.weights = np.append(np.full(ABSENCE, FIRST_WEIGHT), 1.0)
        self.least_weights = np.array([LEAST_WEIGHTS.get(figure, 0.0) for figure in range(ABSENCE)])
        self.adaptation = min(1.0, STOPS_FOR_FULL_ADAPTATION / network.real_stops)
        self.absence_weights = model.is_required * is_servable
        sample = range(0, network.real_stops, 1 + network.real_stops // PLACES_IN_A_SAMPLE)
        ways = np.array([network.distances.between(network.stops, stop) for stop in sample])
        self.farthest_trip = 2 * float(ways.max()) or 1.0
        self.typical_leg = typical_leg_of(network.near_distance)
        self.typical_distance_cost = float(model.distance_cost.mean())
        self.least_distance_cost = float(model.distance_cost.min())
        self.typical_minute_cost = float(model.minute_cost.mean())
        self.typical_prize = float(model.prize.mean())
        self.most_fixed_cost = float(model.fixed_cost.max())
        minutes = sum(model.hours.travel(0, network.stops, stop) for stop in sample)
        self.pace = float(minutes / ways.sum()) if minutes and ways.any() else 1.0
        self.distance_saved = np.zeros(ABSENCE + 1)
        self.distance_saved[[TIME_WARP, OVERRANGE, FAULTS]] = 1 / self.pace, 1.0, self.farthest_trip / 8

    @kernel
    def retune(self, rates: Floats, limits: Floats, sharpness: float, rows: Floats, totals: Floats) -> None:
        """`rows` are the figures of the routes, and `totals` their sums."""
        vehicles, unserved = totals[VEHICLES], totals[UNSERVED]
        model = self.model
        own = self.rates
        for figure in range(OVERLOAD):
            own[figure] = 0.0
        per_distance = 0.0
        self.most_vehicles = math.inf
        for objective in range(len(rates)):
            figure = model.objective_figures[objective]
            if not model.is_maximum[objective]:
                own[figure] = rates[objective]
                if figure == VEHICLES:
                    self.most_vehicles = limits[objective]
                continue
            smooth = self.longest if figure == DISTANCE else self.longest_day
            self.has_longest |= figure == DISTANCE
            self.has_longest_day |= figure == DURATION
            smooth.retune(rates[objective], limits[objective], sharpness)
            if smooth.squarings > 0:
                smooth.fit_norm(rows[:, figure])
                per_distance += rates[objective] * (1.0 if figure == DISTANCE else self.pace) / max(vehicles, 1.0)
        own[BULK_COST] = own[COST]
        self.least_distance_rate = own[COST] * self.least_distance_cost + own[DISTANCE]
        per_minute = own[COST] * self.typical_minute_cost + own[DURATION] + own[LATENESS]
        per_distance += own[COST] * self.typical_distance_cost + own[DISTANCE] + per_minute * self.pace
        self.saves_vehicles = own[VEHICLES] > TRIPS_FOR_A_VEHICLE * per_distance * self.farthest_trip
        per_vehicle = own[COST] * self.most_fixed_cost + own[VEHICLES]
        # Large fixed costs and prizes must not heat the search for short routes, unless nothing else counts.
        trips = 4 * self.farthest_trip
        lump_sums = own[COST] * (self.most_fixed_cost + (self.typical_prize if per_distance == 0.0 else 0.0)) / trips
        per_distance += min(lump_sums, 0.5 * per_distance) if per_distance > 0.0 else lump_sums
        per_distance += (own[VEHICLES] + own[UNSERVED]) / trips + own[CHANGES] / (LEGS_FOR_A_CHANGE * self.typical_leg)
        self.cost_per_distance = max(per_distance, 1e-300)
        stops_on_a_route = max(1.0, (self.model.real_stops - unserved) / max(vehicles, 1.0))
        self.distance_saved[OVERLOAD] = (self.farthest_trip + per_vehicle / self.cost_per_distance) / stops_on_a_route
        self.distance_saved[ABSENCE] = self.farthest_trip + per_vehicle / self.cost_per_distance
        self.set_penalties(False)

    @kernel
    def set_temperature(self, temperature: float) -> None:
        self.is_relaxed = self.may_relax and temperature > TEMPERATURE_TO_RELAX
        cold, hot = TEMPERATURES_OF_BONUS
        self.prize_bonus = min(1.0, math.log(max(temperature / cold, 1.0)) / math.log(hot / cold))

    @kernel
    def set_penalties(self, is_strict: bool) -> None:
        self.is_strict = is_strict
        for figure in range(OVERLOAD, ABSENCE + 1):
            penalty = self.weights[figure] * self.distance_saved[figure] * self.cost_per_distance
            self.rates[figure] = (STRICT_ABSENCE if figure == ABSENCE else STRICT_PENALTY) if is_strict else penalty

    @kernel
    def adapt(self, broken_routes: Ints, factor: float) -> None:
        """Raise the weight of each kind of violation that some route has, and lower the others."""
        factor **= self.adaptation
        easing = factor**EASING
        for figure in range(OVERLOAD, ABSENCE):
            weight = self.weights[figure] * factor if broken_routes[figure] > 0 else self.weights[figure] / easing
            self.weights[figure] = min(max(weight, self.least_weights[figure]), MOST_WEIGHT)
            if self.is_relaxed and self.relaxed_weights[figure] > 0.0:
                self.weights[figure] = self.relaxed_weights[figure]
        self.set_penalties(False)

    @kernel(inline=True)
    def raise_absence_weight(self, stop: int, factor: float) -> None:
        self.absence_weights[stop] = min(self.absence_weights[stop] * factor, MOST_ABSENCE_WEIGHT)

    @kernel(inline=True)
    def penalty(self, figures: Floats) -> float:
        penalty = self.rates[ABSENCE] * figures[ABSENCE] if figures[MISSING] > 0.0 else 0.0
        for figure in range(OVERLOAD, ABSENCE):
            penalty += self.rates[figure] * max(figures[figure], 0.0)
        return float(penalty)

    @kernel
    def change_cost(self, old: Floats, new: Floats) -> float:
        """Of one route, from one row of figures to another."""
        cost = 0.0
        for figure in range(ABSENCE + 1):
            cost += self.rates[figure] * (new[figure] - old[figure])
        if self.has_longest:
            cost += self.longest.growth_cost(old[DISTANCE], new[DISTANCE])
        if self.has_longest_day:
            cost += self.longest_day.growth_cost(old[DURATION], new[DURATION])
        return cost

    @kernel(inline=True)
    def absence_cost(self, stop: int, prize_factor: float) -> float:
        reward = self.rates[COST] * (1.0 + self.prize_bonus) * self.model.prize[stop] + self.rates[UNSERVED]
        change = self.rates[CHANGES] * self.model.drivers.is_change(stop, self.model.pool)
        return float(prize_factor * reward + change + self.rates[ABSENCE] * self.absence_weights[stop])

    @kernel(inline=True)
    def opening_cost(self, route: int) -> float:
        return float(self.rates[COST] * self.model.fixed_cost[route] + self.rates[VEHICLES])

    @kernel(inline=True)
    def distance_rate(self, route: int) -> float:
        return float(self.rates[COST] * self.model.distance_cost[route] + self.rates[DISTANCE])

    @kernel(inline=True)
    def minute_rate(self, route: int) -> float:
        return float(self.rates[COST] * self.model.minute_cost[route] + self.rates[DURATION])

    @kernel(inline=True)
    def growth_cost(self, route: int, distance: float, detour: float) -> float:
        """Of a detour on a route of that distance."""
        cost = self.distance_rate(route) * detour
        excess = distance - self.model.max_distance[route]
        if excess + detour > 0.0:
            cost += self.rates[OVERRANGE] * (excess + detour - max(excess, 0.0))
        return cost + self.longest.growth_cost(distance, distance + detour) if self.has_longest else cost

    @kernel(inline=True)
    def delay_cost(self, route: int, old_duration: float, old_warp: float, duration: float, warp: float) -> float:
        """Of a change in a route's summary. Where windows are soft, its time warp is a lower bound on lateness."""
        model = self.model
        cost = self.minute_rate(route) * (duration - old_duration)
        if model.hours.is_soft:
            cost += min(self.rates[LATENESS], self.rates[TIME_WARP]) * (warp - old_warp)
            warp = old_warp = 0.0
        excess = model.time_excess(route, duration, warp) - model.time_excess(route, old_duration, old_warp)
        cost += self.rates[TIME_WARP] * excess
        return float(cost + self.longest_day.growth_cost(old_duration, duration) if self.has_longest_day else cost)
