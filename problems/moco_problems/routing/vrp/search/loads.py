"""What the vehicles carry."""

from typing import Any

import numpy as np

from moco import kernel
from moco.arrays import Floats, Ints
from moco_problems.routing.vrp.day import TOLERANCE, Day
from moco_problems.routing.vrp.search.network import FleetNetwork


class Loads:
    """Each *column* is an amount that adds up over a route and has a limit: deliveries or collections of one kind of
    load, stops, or reloads. Where `is_additive`, those sums tell whether a route is overloaded. Otherwise they give a
    lower bound, and the load must be followed from stop to stop.

    Attributes:
        amounts, room: For each node and each route, a figure for each column.
        unit_shares: The inverse of a typical amount in each column, so that overloads of all columns can be added.
        main_column: For each node, that in which it takes most room.
    """

    negative_indices = False

    def __init__(self, day: Day, network: FleetNetwork) -> None:
        self.real_stops = network.real_stops
        rows = day.stop_rows
        kinds = [day.kinds[kind] for kind in network.route_kinds]
        capacity = np.array([kind.capacity for kind in kinds]).reshape(len(kinds), -1)
        limited = np.isfinite(capacity).any(axis=0) & (day.demand + day.pickup)[rows].any(axis=0)
        spare_rows = ((0, network.stops - len(rows)), (0, 0))
        self.demand, self.pickup, self.dropped, collected = (
            np.ascontiguousarray(np.pad(each[rows][:, limited], spare_rows))
            for each in (day.demand, day.pickup, day.dropped, day.collected)
        )
        self.is_paired = np.pad((day.pickup != day.collected)[rows].any(axis=1), spare_rows[0])
        moved = self.demand + self.pickup
        self.kind_shares = (moved > 0).sum(axis=0) / moved.sum(axis=0)
        self.capacity = np.ascontiguousarray(capacity[:, limited] * (1 + TOLERANCE) + TOLERANCE / self.kind_shares)

        has_reloads = network.stops > len(rows)
        is_mixed = self.demand.any() and collected.any() and not day.backhauls_last
        self.is_additive = not (is_mixed or self.dropped.any() or (has_reloads and limited.any()))
        trips = np.array([[1.0 + kind.reloads * has_reloads] for kind in kinds])
        columns: list[tuple[Any, Any, float]] = [
            (amounts[:, load], (self.capacity * trips)[:, load], self.kind_shares[load])
            for amounts in (self.demand, collected)
            for load in np.flatnonzero(amounts.any(axis=0))
        ]
        self.first_count_column = len(columns)
        is_stop = np.arange(network.stops) < len(rows)
        if any(kind.max_stops < len(rows) for kind in kinds):
            columns.append((is_stop, np.array([kind.max_stops for kind in kinds]), 1.0))
        if has_reloads:
            columns.append((~is_stop, trips[:, 0] - 1, 1.0))
        columns = columns or [(is_stop, np.full(len(kinds), np.inf), 1.0)]
        self.amounts, room = (
            np.ascontiguousarray(np.array([column[part] for column in columns], float).reshape(-1, count).T)
            for part, count in enumerate((network.stops, len(kinds)))
        )
        self.room = np.vstack([room, np.zeros(len(columns))])
        self.unit_shares = np.array([column[2] for column in columns], float)
        self.main_column = (self.amounts * self.unit_shares).argmax(axis=1).astype(np.int32)

    @kernel(inline=True)
    def overload_of_sums(self, route: int, sums: Floats) -> float:
        overload = 0.0
        for column in range(len(self.unit_shares)):
            overload += self.unit_shares[column] * max(0.0, sums[column] - self.room[route, column])
        return overload

    @kernel
    def overload(self, route: int, visits: Ints) -> float:
        overload = 0.0
        for column in range(0 if self.is_additive else self.first_count_column, len(self.unit_shares)):
            amount = 0.0
            for node in visits:
                amount += self.amounts[node, column]
            overload += self.unit_shares[column] * max(0.0, amount - self.room[route, column])
        for load in range(0 if self.is_additive else len(self.kind_shares)):
            overload += self.kind_shares[load] * self._overload_of_trips(self.capacity[route, load], visits, load)
        return overload

    @kernel
    def _overload_of_trips(self, capacity: float, visits: Ints, load: int) -> float:
        """Goods for another stop stay on board at a reload. All else is unloaded there."""
        overload = carried = at_start = change = peak = 0.0
        for node in visits:
            if node >= self.real_stops:
                overload += max(0.0, at_start + peak - capacity)
                at_start = carried
                change = peak = 0.0
                continue
            at_start += self.demand[node, load]
            change += self.pickup[node, load] - self.demand[node, load] - self.dropped[node, load]
            peak = max(peak, change)
            carried += self.is_paired[node] * self.pickup[node, load] - self.dropped[node, load]
        return overload + max(0.0, at_start + peak - capacity)
