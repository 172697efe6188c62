"""The figures of any one route, computed from stop to stop."""

import numpy as np

from moco import kernel
from moco.arrays import Floats, Ints
from moco_problems.routing.vrp.day import TOLERANCE, Day
from moco_problems.routing.vrp.search.changes_of_driver import DriverChanges
from moco_problems.routing.vrp.search.figures import (
    BROKEN,
    BULK_COST,
    CHANGES,
    COST,
    DISTANCE,
    DURATION,
    FAULTS,
    FIGURES,
    LATENESS,
    MISSING,
    OBJECTIVES,
    OVERLOAD,
    OVERRANGE,
    PRIZES,
    TIME_WARP,
    UNSERVED,
    VEHICLES,
)
from moco_problems.routing.vrp.search.hours import Hours
from moco_problems.routing.vrp.search.loads import Loads
from moco_problems.routing.vrp.search.network import FleetNetwork
from moco_problems.routing.vrp.search.rules import Rules

# The bulk of a cost is a multiple of this.
BULK_UNIT = 2.0**20
FEW_VEHICLES = 16


class RouteModel:
    """It never changes, so all searches share it. Where `is_summarised`, sums and summaries give the same figures."""

    negative_indices = False

    def __init__(self, day: Day, network: FleetNetwork) -> None:
        self.distances = network.distances
        self.real_stops = network.real_stops
        self.first_depot = network.stops
        self.pool = network.routes - 1
        self.loads = Loads(day, network)
        self.rules = Rules(day, network)
        self.hours = Hours(day, network)
        self.drivers = DriverChanges(day, network)
        self.is_summarised = self.loads.is_additive and self.rules.is_additive and self.hours.is_summarised

        kinds = [day.kinds[kind] for kind in network.route_kinds]
        self.fixed_cost = np.array([kind.fixed_cost for kind in kinds])
        self.distance_cost = np.array([kind.distance_cost for kind in kinds])
        self.minute_cost = np.array([kind.minute_cost for kind in kinds])
        builds = {(kind.capacity, kind.fixed_cost, kind.distance_cost, kind.minute_cost) for kind in kinds}
        self.has_few_unlike_vehicles = len(builds) > 1 and len(kinds) <= FEW_VEHICLES
        self.has_time_costs = bool(self.minute_cost.any()) or "duration" in day.objectives
        self.max_distance = np.array([kind.max_distance for kind in kinds]) * (1 + TOLERANCE)
        self.max_duration = np.array([kind.max_duration for kind in kinds]) + day.time_tolerance
        reloads = (0, network.stops - network.real_stops)
        self.prize = np.pad(day.prize[day.stop_rows], reloads)
        self.bulk_prize, self.bulk_fixed_cost = (each - each % BULK_UNIT for each in (self.prize, self.fixed_cost))
        self.is_required = np.pad(~day.is_optional[day.stop_rows], reloads)

        self.objective_figures = np.array([OBJECTIVES[name][0] for name in day.objectives])
        self.is_maximum = np.array([OBJECTIVES[name][1] for name in day.objectives])

    @kernel(inline=False)
    def measure_route(self, route: int, visits: Ints, supplied: Ints, figures: Floats) -> None:
        """`supplied` is room to work in, with a 0 for each node."""
        for figure in range(FIGURES):
            figures[figure] = 0.0
        if route == self.pool:
            for node in visits:
                self.count_unserved(node, 1.0, figures)
        elif len(visits) > 0:
            last = self.first_depot + route
            distance = 0.0
            for node in visits:
                distance += self.distances.between(last, node)
                figures[CHANGES] += self.drivers.is_change(node, route)
                last = node
            figures[DISTANCE] = distance + self.distances.between(last, self.first_depot + route)
            figures[OVERLOAD] = self.loads.overload(route, visits)
            figures[FAULTS] = self.rules.faults(route, visits, supplied)
            if self.hours.matter:
                figures[TIME_WARP], figures[LATENESS], figures[DURATION] = self.hours.timing(route, visits)
            self.complete(route, figures)

    @kernel(inline=True)
    def count_unserved(self, node: int, sign: float, figures: Floats) -> None:
        figures[COST] += sign * (self.prize[node] - self.bulk_prize[node])
        figures[BULK_COST] += sign * self.bulk_prize[node]
        figures[PRIZES] += sign * self.prize[node]
        figures[UNSERVED] += sign * (node < self.real_stops)
        figures[CHANGES] += sign * self.drivers.is_change(node, self.pool)
        figures[MISSING] += sign * self.is_required[node]

    @kernel(inline=True)
    def time_excess(self, route: int, duration: float, warp: float) -> float:
        """The time warp, and the time beyond the longest day."""
        return float((warp if warp > self.hours.tolerance else 0.0) + max(0.0, duration - self.max_duration[route]))

    @kernel
    def complete(self, route: int, figures: Floats) -> None:
        """Derive the other figures of a used route from its distance, times, overload and faults."""
        distance, duration = figures[DISTANCE], figures[DURATION]
        figures[VEHICLES] = 1.0
        figures[BULK_COST] = self.bulk_fixed_cost[route]
        figures[COST] = self.fixed_cost[route] - figures[BULK_COST] + self.distance_cost[route] * distance
        figures[COST] += self.minute_cost[route] * duration
        figures[TIME_WARP] = self.time_excess(route, duration, figures[TIME_WARP])
        figures[OVERRANGE] = max(0.0, distance - self.max_distance[route])
        figures[BROKEN] = figures[OVERLOAD] + figures[TIME_WARP] + figures[OVERRANGE] + figures[FAULTS] > 0.0

    @kernel(inline=True)
    def violation(self, totals: Floats) -> float:
        """A broken limit weighs more than all stops, so the least violating plan is one that can be driven."""
        if totals[BROKEN] == 0.0:
            return float(totals[MISSING])
        excess = totals[OVERLOAD] + totals[TIME_WARP] + totals[OVERRANGE] + totals[FAULTS]
        return float(totals[MISSING] + self.real_stops + 1.0 + excess)

    @kernel
    def measure_plan(self, x: Ints) -> Floats:
        """The objectives, and then the violation."""
        values = np.zeros(len(self.is_maximum) + 1)
        figures = np.zeros(FIGURES)
        totals = np.zeros(FIGURES)
        supplied = np.zeros(self.first_depot, np.int32)
        start = 0
        for route in range(self.pool + 1):
            end = start + x[self.first_depot + route]
            self.measure_route(route, x[start:end], supplied, figures)
            start = end
            figures[COST] += figures[BULK_COST]
            for figure in range(FIGURES):
                totals[figure] += figures[figure]
            for objective in range(len(self.is_maximum)):
                own = figures[self.objective_figures[objective]]
                values[objective] = (
                    max(values[objective], own) if self.is_maximum[objective] else values[objective] + own
                )
        values[len(self.is_maximum)] = self.violation(totals)
        return values
