"""Which stops are on another vehicle than in the previous plan."""

import numpy as np

from moco import kernel
from moco_problems.routing.vrp.day import Day
from moco_problems.routing.vrp.search.network import FleetNetwork

# In place of a route: the previous plan did not have the stop; it had it on a vehicle that is gone.
NEW, VEHICLE_GONE = -1, -2


class DriverChanges:
    """Where they are counted, each vehicle of the previous plan is a kind of its own, and so has one route."""

    negative_indices = False

    def __init__(self, day: Day, network: FleetNetwork) -> None:
        self.are_counted = "changes" in day.objectives
        self.previous_routes = np.full(network.stops, NEW, np.int32)
        if self.are_counted and day.previous:
            routes = {day.vehicles[kind][0]: route for route, kind in enumerate(network.route_kinds.tolist())}
            vehicles = (day.previous.vehicle_of.get(day.ids[row]) for row in day.stop_rows)
            self.previous_routes[: network.real_stops] = [
                NEW if name is None else routes.get(name, VEHICLE_GONE) for name in vehicles
            ]

    @kernel(inline=True)
    def is_change(self, node: int, route: int) -> bool:
        """The pool is a route too."""
        return bool(self.are_counted and self.previous_routes[node] != NEW and self.previous_routes[node] != route)
