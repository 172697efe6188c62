"""Stops shared among ordered routes."""

import numpy as np
from numpy.random import Generator

from moco.arrays import Ints
from moco.compiler.marks import kernel
from moco.encodings.base import Encoding
from moco.errors import InputError, whole_number
from moco.kernels.sampling import below, shuffle

RELOCATE, SWAP, REVERSE = range(3)


class Routes(Encoding):
    """`x[:stops]` lists the stops, route after route, and `x[stops:]` gives the number of stops on each route."""

    neighbourhoods = 3

    def __init__(self, stops: int, routes: int, *, min_stops: int = 0, max_stops: int | None = None) -> None:
        self.stops = whole_number("stops", stops, 1)
        self.routes = whole_number("routes", routes, 1)
        self.min_stops = whole_number("min_stops", min_stops, 0)
        self.max_stops = self.stops if max_stops is None else min(self.stops, whole_number("max_stops", max_stops, 1))
        self.size = self.stops + self.routes
        if not self.routes * self.min_stops <= self.stops <= self.routes * self.max_stops:
            raise InputError(
                f"{routes} routes of {min_stops} to {self.max_stops} stops cannot hold {stops} stops. "
                "Change the limits or the number of routes."
            )

    def split(self, x: Ints) -> list[Ints]:
        """The stops of each route."""
        return np.split(x[: self.stops], np.cumsum(x[self.stops : -1]))

    def fault(self, x: Ints) -> str | None:
        counts = x[self.stops :]
        if not np.array_equal(np.sort(x[: self.stops]), np.arange(self.stops)):
            return "it does not visit every stop exactly once"
        if counts.min() < self.min_stops or counts.max() > self.max_stops:
            return f"a route of it does not have {self.min_stops} to {self.max_stops} stops"
        return None if counts.sum() == self.stops else "its route sizes do not add up to the number of stops"

    @kernel
    def randomise(self, x: Ints, rng: Generator) -> None:
        for stop in range(self.stops):
            x[stop] = stop
        shuffle(x, self.stops, rng)
        for route in range(self.routes):
            x[self.stops + route] = self.min_stops
        for _ in range(self.stops - self.routes * self.min_stops):
            route = below(self.routes, rng)
            while x[self.stops + route] == self.max_stops:
                route = (route + 1) % self.routes
            x[self.stops + route] += 1

    @kernel
    def move(self, x: Ints, neighbourhood: int, rng: Generator) -> bool:
        first, second = below(self.stops, rng), below(self.stops, rng)
        if neighbourhood == RELOCATE:
            return self._relocate(x, first, below(self.routes, rng), rng)
        if first == second:
            return False
        low, high = min(first, second), max(first, second)
        while low < high:
            x[low], x[high] = x[high], x[low]
            if neighbourhood == SWAP:
                break
            low, high = low + 1, high - 1
        return True

    @kernel
    def _relocate(self, x: Ints, source: int, target_route: int, rng: Generator) -> bool:
        counts = x[self.stops :]
        source_route, end = 0, counts[0]
        while end <= source:
            source_route += 1
            end += counts[source_route]
        at_a_limit = counts[source_route] == self.min_stops or counts[target_route] == self.max_stops
        if source_route != target_route and at_a_limit:
            return False
        counts[source_route] -= 1
        target = below(counts[target_route] + 1, rng)
        for route in range(target_route):
            target += counts[route]
        counts[target_route] += 1
        step = 1 if target > source else -1
        for position in range(source, target, step):
            x[position], x[position + step] = x[position + step], x[position]
        return target != source or source_route != target_route
