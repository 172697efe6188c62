"""When a vehicle reaches its stops."""

import math

import numpy as np

from moco import kernel
from moco.arrays import Ints
from moco_problems.routing.vrp.day import NO_BREAK, Day
from moco_problems.routing.vrp.search.network import FleetNetwork

# The time warp, the lateness and the duration of a route.
Timing = tuple[float, float, float]


class Hours:
    """Times a route from stop to stop. Where `is_summarised`, `TimeSummaries` and `BreakSearch` give the same sooner.

    `opens` and `closes` are those of each node. For a route's depot, they are when it may leave.
    """

    negative_indices = False

    def __init__(self, day: Day, network: FleetNetwork) -> None:
        self.real_stops = network.real_stops
        self.first_depot = network.stops
        self.times = network.times
        self.has_own_times = day.times is not None
        self.tolerance = day.time_tolerance
        self.is_soft = day.has_soft_windows

        rows = network.node_rows
        self.opens, self.closes, self.service_time = day.opens[rows], day.closes[rows], day.service_time[rows]
        self.opens_2, self.closes_2, self.release = day.opens_2[rows], day.closes_2[rows], day.release[rows]
        self.has_second_windows = bool(np.isfinite(self.opens_2).any())
        self.has_releases = bool(self.release.any())
        kinds = [day.kinds[kind] for kind in (*network.route_kinds, 0)]
        self.opens[network.stops :] = [kind.shift_start for kind in kinds]
        self.pace, self.shift_end, self.reload_minutes, self.break_minutes, self.break_from, self.break_until = (
            np.array([getattr(kind, name) for kind in kinds], float)
            for name in ("pace", "shift_end", "reload_minutes", "break_minutes", "break_from", "break_until")
        )

        # For each route that has left: the break that it has taken, where it may still take one, and its frozen visits.
        self.reloads_from = np.zeros(network.routes)
        self.taken_break = np.full(network.routes, NO_BREAK)
        self.first_place_for_break, self.frozen_counts = np.zeros((2, network.routes), np.int64)
        for kind, driven in day.driven.items():
            route = int(np.searchsorted(network.route_kinds, kind))
            self.closes[network.stops + route] = driven.leaves
            self.reloads_from[route] = driven.reloads_from
            self.taken_break[route] = driven.break_after
            self.first_place_for_break[route] = driven.first_place_for_break
            self.frozen_counts[route] = len(driven.visits)

        has_windows = bool(np.isfinite(self.closes[: self.real_stops]).any())
        has_limits = np.isfinite([*self.closes, *self.shift_end, *(kind.max_duration for kind in kinds)]).any()
        self.has_breaks = bool(self.break_minutes.any())
        self.matter = bool(has_limits or self.has_breaks or day.counts_duration)
        # A summary cannot hold a window that closes before it opens.
        is_shut_in = bool((self.opens > self.closes).any())
        self.is_summarised = not (self.matter and is_shut_in)
        self.is_summarised &= not self.matter or not (
            self.has_second_windows or self.has_releases or (self.is_soft and has_windows)
        )

    @kernel(inline=True)
    def travel(self, route: int, origin: int, destination: int) -> float:
        return float(self.pace[route] * self.times.between(origin, destination))

    @kernel(inline=False)
    def timing(self, route: int, visits: Ints) -> Timing:
        """For the best time to leave and the best place for the break."""
        earliest = max(self.opens[self.first_depot + route], self._release_of_trip(visits, 0))
        shift_end = self.shift_end[route]
        unbroken = self._with_best_start(route, visits, earliest, self.taken_break[route], shift_end)
        if self.break_minutes[route] == 0.0 or self.taken_break[route] != NO_BREAK:
            return unbroken
        # No break is due on a route that ends early enough, or leaves late enough.
        best = self._with_best_start(route, visits, earliest, NO_BREAK, min(shift_end, self.break_until[route]))
        other = self._with_best_start(route, visits, max(earliest, self.break_from[route]), NO_BREAK, shift_end)
        best = other if self._is_better(other, best) else best
        first_place = self.first_place_for_break[route]
        # First the places that are in time, and then those that are late by less than the best so far warps.
        for is_late in (False, True):
            last_place, working = self._last_place_for_break(route, visits, earliest, best[0] if is_late else 0.0)
            bound = unbroken[0], unbroken[1], max(unbroken[2], working + self.break_minutes[route])
            for place in range(last_place, first_place - 1, -1):
                if not self._is_better(bound, best):
                    return best
                if visits[place] < self.real_stops:
                    other = self._with_best_start(route, visits, earliest, place, shift_end)
                    best = other if self._is_better(other, best) else best
            if best[0] <= self.tolerance:
                break
            first_place = max(first_place, last_place + 1)
        return best

    @kernel(inline=True)
    def _is_better(self, one: Timing, other: Timing) -> bool:
        if abs(one[0] - other[0]) > self.tolerance:
            return one[0] < other[0]
        if abs(one[1] - other[1]) > self.tolerance:
            return one[1] < other[1]
        return one[2] < other[2] - self.tolerance

    @kernel
    def _release_of_trip(self, visits: Ints, first: int) -> float:
        release = 0.0
        while self.has_releases and first < len(visits) and visits[first] < self.real_stops:
            release = max(release, self.release[visits[first]])
            first += 1
        return release

    @kernel
    def _last_place_for_break(self, route: int, visits: Ints, time: float, warp: float) -> tuple[int, float]:
        """The last visit that may end within `warp` of the break's hours, and the route's duration without waiting."""
        last = self.first_depot + route
        last_place = 0
        working = 0.0
        for place in range(len(visits)):
            node = visits[place]
            travel = self.travel(route, last, node)
            stay = self.service_time[node] if node < self.real_stops else self.reload_minutes[route]
            working += travel + stay
            time = max(time + travel, self.opens[node]) + stay
            if time <= self.break_until[route] + warp + self.tolerance:
                last_place = place
            last = node
        return last_place, working + self.travel(route, last, self.first_depot + route)

    @kernel(inline=False)
    def _with_best_start(self, route: int, visits: Ints, leaves: float, break_after: int, ends_by: float) -> Timing:
        """A later start saves waiting, until a window closes. If that stop has a second window, it may pay to go on."""
        best = math.inf, math.inf, math.inf
        while True:
            warp, lateness, duration, waiting, slack = self._drive(route, visits, leaves, break_after, ends_by)
            timing = warp, lateness, duration - min(waiting, slack)
            if self._is_better(timing, best):
                best = timing
            is_worse = warp + lateness > best[0] + best[1] + self.tolerance
            if not self.has_second_windows or waiting <= slack or is_worse:
                return best
            leaves += slack + 2 * self.tolerance

    @kernel(inline=True)
    def _drive(
        self, route: int, visits: Ints, leaves: float, break_after: int, ends_by: float
    ) -> tuple[float, float, float, float, float]:
        """The time warp, the lateness, the duration, the waiting, and how much later it may leave and be no later."""
        depot = last = self.first_depot + route
        time, warp, waiting, slack = self._enter(leaves, 0.0, 0.0, math.inf, 0.0, self.closes[depot])
        lateness = 0.0
        for place in range(len(visits)):
            node = visits[place]
            time += self.travel(route, last, node)
            last = node
            opens, closes = self.opens[node], self.closes[node]
            if self.has_second_windows and time > closes + self.tolerance and self.opens_2[node] < math.inf:
                opens, closes = self.opens_2[node], self.closes_2[node]
            if self.is_soft and node < self.real_stops and time > closes + self.tolerance:
                lateness += time - closes
                closes = time
            time, warp, waiting, slack = self._enter(time, warp, waiting, slack, opens, closes)
            time += self.service_time[node]
            if node >= self.real_stops:
                release = self._release_of_trip(visits, place + 1)
                release = max(release, self.reloads_from[route]) if place >= self.frozen_counts[route] else release
                time += self.reload_minutes[route]
                time, warp, waiting, slack = self._enter(time, warp, waiting, slack, release, math.inf)
            if place == break_after:
                opens, closes = self.break_from[route], self.break_until[route]
                time, warp, waiting, slack = self._enter(time, warp, waiting, slack, opens, closes)
                time += self.break_minutes[route]
        time += self.travel(route, last, depot)
        time, warp, waiting, slack = self._enter(time, warp, waiting, slack, 0.0, ends_by)
        return warp, lateness, time - leaves + warp, waiting, slack

    @kernel(inline=True)
    def _enter(
        self, time: float, warp: float, waiting: float, slack: float, opens: float, closes: float
    ) -> tuple[float, float, float, float]:
        """Wait until a window opens, or warp back to its close."""
        waiting += max(0.0, opens - time)
        time = max(time, opens)
        warp += max(0.0, time - closes)
        time = min(time, closes)
        return time, warp, waiting, min(slack, waiting + closes - time)
