"""Stops shared among ordered routes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from moco.arrays import Floats, Ints
from moco.compiler.marks import kernel
from moco.core.encoding import Encoding
from moco.errors import InputError, whole_number
from moco.kernels.permutations import (
    fill_at_random,
    numbered_pair,
    order_crossover,
    pairs_among,
    position_of,
    reverse,
    shift,
)
from moco.kernels.sampling import below, roulette

RELOCATE, SWAP, REVERSE = range(3)


class Routes(Encoding):
    """Stops shared among ordered routes.

    `x[:stops]` lists the stops, route after route, and `x[stops:]` gives the number of stops on each route. For ants,
    node `stops + route` is the hub where the route starts, and component `a * size + b` goes from node a to node b.

    Args:
        stops: The number of stops.
        routes: The number of routes.
        min_stops: The fewest stops on a route.
        max_stops: The most stops on a route, or None for no limit.

    Raises:
        InputError: If a count is not a whole number, or the routes cannot hold the stops within the limits.

    Examples:
        >>> x = Routes.join([[2, 0], [1]])
        >>> x.tolist()
        [2, 0, 1, 2, 1]
        >>> [route.tolist() for route in Routes(3, 2).split(x)]
        [[2, 0], [1]]
    """

    neighbourhoods = 3

    def __init__(self, stops: int, routes: int, *, min_stops: int = 0, max_stops: int | None = None) -> None:
        self.stops = whole_number("stops", stops, 1)
        self.routes = whole_number("routes", routes, 1)
        self.min_stops = whole_number("min_stops", min_stops, 0)
        self.max_stops = self.stops if max_stops is None else min(self.stops, whole_number("max_stops", max_stops, 1))
        self.size = self.stops + self.routes
        self.components = self.size * self.size
        if not self.routes * self.min_stops <= self.stops <= self.routes * self.max_stops:
            raise InputError(
                f"{routes} routes of {min_stops} to {self.max_stops} stops cannot hold {stops} stops. "
                "Change the limits or the number of routes."
            )

    def split(self, x: Ints) -> list[Ints]:
        """Take a solution apart into its routes.

        Args:
            x: A solution.

        Returns:
            The stops of each route, in order.
        """
        return np.split(x[: self.stops], np.cumsum(x[self.stops : -1]))

    @staticmethod
    def join(routes: Sequence[Sequence[int]]) -> Ints:
        """Make a solution from routes: the reverse of `split`.

        Args:
            routes: The stops of each route, in order.

        Returns:
            The solution `x`.
        """
        return np.array([stop for route in routes for stop in route] + [len(route) for route in routes])

    def fault(self, x: Ints) -> str | None:
        counts = x[self.stops :]
        if not np.array_equal(np.sort(x[: self.stops]), np.arange(self.stops)):
            return "it does not visit every stop exactly once"
        if counts.min() < self.min_stops or counts.max() > self.max_stops:
            return f"one of its routes does not have {self.min_stops} to {self.max_stops} stops"
        return None if counts.sum() == self.stops else "its route sizes do not add up to the number of stops"

    @kernel
    def randomise(self, x: Ints, rng: Generator) -> None:
        fill_at_random(x[: self.stops], rng)
        for route in range(self.routes):
            x[self.stops + route] = self.min_stops
        for _ in range(self.stops - self.routes * self.min_stops):
            route = below(self.routes, rng)
            while x[self.stops + route] == self.max_stops:
                route = (route + 1) % self.routes
            x[self.stops + route] += 1

    @kernel
    def moves_in(self, neighbourhood: int) -> int:
        return self.stops * (self.size - 1) if neighbourhood == RELOCATE else pairs_among(self.stops)

    @kernel
    def move(self, x: Ints, neighbourhood: int, number: int) -> bool:
        if neighbourhood == RELOCATE:
            return self._relocate(x, number % self.stops, number // self.stops)
        low, high = numbered_pair(number, self.stops)
        if neighbourhood == SWAP:
            x[low], x[high] = x[high], x[low]
        else:
            reverse(x, low, high + 1)
        return low != high

    @kernel
    def _route_at(self, x: Ints, position: int) -> int:
        route = 0
        end = x[self.stops]
        while end <= position:
            route += 1
            end += x[self.stops + route]
        return route

    @kernel
    def _relocate(self, x: Ints, source: int, gap: int) -> bool:
        """Move the stop at `source` into one of the gaps that the others leave, counted route by route."""
        counts = x[self.stops :]
        source_route = self._route_at(x, source)
        counts[source_route] -= 1
        target_route = 0
        end = counts[0] + 1
        while end <= gap:
            target_route += 1
            end += counts[target_route] + 1
        at_a_limit = counts[source_route] < self.min_stops or counts[target_route] == self.max_stops
        if source_route != target_route and at_a_limit:
            counts[source_route] += 1
            return False
        counts[target_route] += 1
        shift(x, source, gap - target_route, 1)
        return gap - target_route != source or source_route != target_route

    @kernel
    def crossover(self, x: Ints, partner: Ints, rng: Generator) -> None:
        if self.routes == 1 or rng.random() < 0.5:
            order_crossover(x[: self.stops], partner[: self.stops], rng)
        else:
            self._copy_route(x, partner, below(self.routes, rng))
            self._restore_counts(x)

    @kernel
    def _copy_route(self, x: Ints, partner: Ints, route: int) -> None:
        """Copy one of the partner's routes. Each stop that it displaces goes after its predecessor in the partner."""
        following = np.empty(self.size, np.int64)
        is_moving = np.zeros(self.size, np.bool_)
        self._mark_route(x, route, is_moving)
        self._mark_route(partner, route, is_moving)
        for node in range(self.stops, self.size):
            following[node] = node
        self._link(x, False, is_moving, following)
        self._link(partner, True, is_moving, following)
        for hub in range(self.stops, self.size):
            x[hub] = 0
            stop = following[hub]
            while stop != hub:
                x[hub] += 1
                stop = following[stop]
        self._write_linked(x, following)

    @kernel
    def _mark_route(self, plan: Ints, route: int, marks: Any) -> None:
        start = 0
        for earlier in range(route):
            start += plan[self.stops + earlier]
        for stop in plan[start : start + plan[self.stops + route]]:
            marks[stop] = True

    @kernel
    def _link(self, plan: Ints, moving: bool, is_moving: Any, following: Ints) -> None:
        """Add the moving stops, or else the others, to the linked lists, each after its nearest linked predecessor."""
        position = 0
        for hub in range(self.stops, self.size):
            last = hub
            for stop in plan[position : position + plan[hub]]:
                if is_moving[stop] == moving:
                    following[stop] = following[last]
                    following[last] = stop
                if moving or not is_moving[stop]:
                    last = stop
            position += plan[hub]

    @kernel
    def _restore_counts(self, x: Ints) -> None:
        """Shift the borders between routes as little as the limits demand."""
        wanted_end = end = 0
        for route in range(self.routes):
            wanted_end += x[self.stops + route]
            waiting = self.stops - end
            later_routes = self.routes - 1 - route
            least = max(self.min_stops, waiting - later_routes * self.max_stops)
            most = min(self.max_stops, waiting - later_routes * self.min_stops)
            x[self.stops + route] = min(max(wanted_end - end, least), most)
            end += x[self.stops + route]

    @kernel
    def build(self, x: Ints, attraction: Floats, rng: Generator) -> None:
        # The routes grow in parallel, each until it chooses its hub, so that the first cannot take all the stops.
        stops = self.stops
        counts = x[self.stops :]
        # The unrouted stops are options[taken:stops], and the hub of the route whose turn it is follows them.
        options = np.empty(stops + 1, np.int64)
        following = np.empty(self.size, np.int64)
        open_routes = np.empty(self.routes, np.int64)
        last = np.empty(self.routes, np.int64)
        fill_at_random(options[:stops], rng)
        for route in range(self.routes):
            open_routes[route] = route
            last[route] = stops + route
            counts[route] = 0
        taken = 0
        open_count = self.routes
        shortage = self.routes * self.min_stops
        room = self.routes * self.max_stops
        while taken < stops:
            turn = below(open_count, rng)
            route = open_routes[turn]
            is_short = counts[route] < self.min_stops
            own_room = self.max_stops - counts[route]
            chosen = stops
            if is_short or (own_room > 0 and stops - taken > shortage):
                options[stops] = stops + route
                end = stops + (not is_short and room - own_room >= stops - taken)
                chosen = taken + roulette(attraction[last[route] * self.size :], options[taken:end], rng)
            if chosen == stops:
                open_count -= 1
                room -= own_room
                open_routes[turn] = open_routes[open_count]
                continue
            following[last[route]] = options[chosen]
            last[route] = options[chosen]
            options[chosen] = options[taken]
            counts[route] += 1
            taken += 1
            room -= 1
            shortage -= is_short
        self._write_linked(x, following)

    @kernel
    def _write_linked(self, x: Ints, following: Ints) -> None:
        """List the stops that follow each hub, as many as `x` gives that route."""
        position = 0
        for hub in range(self.stops, self.size):
            node = hub
            for _ in range(x[hub]):
                node = x[position] = following[node]
                position += 1

    @kernel
    def components_of(self, x: Ints, found: Ints) -> int:
        position = count = 0
        for hub in range(self.stops, self.size):
            last = hub
            for stop in x[position : position + x[hub]]:
                found[count] = last * self.size + stop
                last = stop
                count += 1
            found[count] = last * self.size + hub
            position += x[hub]
            count += 1
        return count

    @kernel
    def ruin(self, x: Ints, count: int, loose: Ints, rng: Generator) -> int:
        # Move each of a string of stops to a random place.
        count = min(count, self.stops)
        start = below(self.stops - count + 1, rng)
        for index in range(count):
            loose[index] = x[start + index]
        for stop in loose[:count]:
            self.place(x, stop, below(self.places_for(stop), rng))
        return count

    @kernel
    def places_for(self, element: int) -> int:
        return self.size - 1

    @kernel
    def place(self, x: Ints, element: int, number: int) -> bool:
        # Where the limits forbid a move to that gap, the stop changes places with one near it.
        source = position_of(x, element)
        other = min(number, self.stops - 1)
        if number == source + self._route_at(x, source):
            return False
        if self._relocate(x, source, number):
            return True
        x[source], x[other] = x[other], x[source]
        return source != other
