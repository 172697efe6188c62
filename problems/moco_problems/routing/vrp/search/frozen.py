"""The beginnings of routes that have been driven, and so stay as they are."""

import numpy as np

from moco import kernel
from moco.arrays import Ints
from moco_problems.routing.vrp.day import NO_ROW, Day
from moco_problems.routing.vrp.search.network import FleetNetwork

# The vehicle is not bound for a depot.
ANYWHERE = -2


class FrozenPrefixes:
    """Counts how a route departs from what its vehicle has driven, or from the goods that it has on board.

    Attributes:
        counts: For each route, how many of its visits are frozen. Their rows are in `rows`, from `starts[route]` on.
        is_frozen: For each node, whether it is a stop among those.
        needs_loading: For each stop, whether its goods are still at the depot.
        is_due_before_reload: For each stop, whether its goods take room that a pickup might otherwise get.
    """

    negative_indices = False

    def __init__(self, day: Day, network: FleetNetwork) -> None:
        self.exist = bool(day.driven)
        self.real_stops = network.real_stops
        self.node_rows = network.node_rows
        driven = [day.driven.get(kind) for kind in network.route_kinds.tolist()]
        prefixes = [each.visits if each else () for each in driven]
        self.counts = np.array([*map(len, prefixes), 0], np.int64)
        self.starts = np.cumsum(self.counts) - self.counts
        self.rows = np.array([row for prefix in prefixes for row in prefix], np.int64)
        self.bound_for = np.array(
            [each.bound_for if each and each.bound_for is not None else ANYWHERE for each in driven]
        )
        ends = np.array([NO_ROW if kind.end is None else kind.end for kind in day.kinds])
        self.end_rows = ends[network.route_kinds]

        is_stop = np.arange(len(network.node_rows)) < network.real_stops
        self.is_frozen = is_stop & np.isin(network.node_rows, self.rows)
        on_board = np.isin(network.node_rows, [row for each in day.driven.values() for row in each.on_board])
        self.needs_loading = day.demand[network.node_rows].any(axis=1) & ~on_board
        self.is_due_before_reload = on_board & day.pickup.any()

    @kernel(inline=False)
    def faults(self, route: int, visits: Ints) -> int:
        count = self.counts[route]
        if count == 0:
            return 0
        faults = max(0, count - len(visits))
        for place in range(min(count, len(visits))):
            faults += self.node_rows[visits[place]] != self.rows[self.starts[route] + place]
        if self.bound_for[route] != ANYWHERE:
            following = self.node_rows[visits[count]] if len(visits) > count else self.end_rows[route]
            faults += following != self.bound_for[route]
        has_reloaded = False
        for place in range(count, len(visits)):
            node = visits[place]
            has_reloaded |= node >= self.real_stops
            faults += self.is_due_before_reload[node] if has_reloaded else self.needs_loading[node]
        return int(faults)
