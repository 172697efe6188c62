"""Routing done the slow, obvious way, with none of moco's code."""

import itertools
import math

import numpy as np

from moco.kernels import Distances
from moco_problems import MDMTSP


class Case:
    """A random instance, as plain lists and as a problem. In place of a `kind`, it may be given its points."""

    def __init__(self, seed, stops, crews, kind="plane", pinned=0, **limits):
        rng = np.random.default_rng(seed)
        count = stops + len(crews)
        points = rng.uniform(0, 100, (count, 2))
        if not isinstance(kind, str):
            points, kind = kind, "plane"
        if kind == "stacked":
            points = rng.integers(0, 3, (count, 2)).astype(float)
        self.table = [[math.dist(a, b) for b in points] for a in points]
        places = points
        if kind == "asymmetric":
            matrix = rng.integers(1, 100, (count, count)) * (1 - np.eye(count))
            self.table, places = matrix.tolist(), Distances.from_matrix(matrix)
        self.route_depots = [depot for depot, crew in enumerate(crews) for _ in range(crew)]
        self.stops = list(range(len(crews), count))
        self.limits = {"min_stops": 1, "max_stops": stops, "max_length": None, "open": False} | limits
        self.pins = {stop: stop % len(crews) for stop in self.stops[:pinned]}
        if "speed" in limits:
            limits["service_time"] = rng.integers(0, 30, count).tolist()
        self.pace, self.stays = 60 / limits.get("speed", 60), limits.get("service_time", [0] * count)
        limits["pins"] = self.pins
        self.problem = MDMTSP(places, depots=range(len(crews)), salesmen=crews, ids=range(count), **limits)

    def length(self, depot, stops):
        path = [depot, *stops] + ([] if self.limits["open"] else [depot])
        travel = sum(self.table[a][b] for a, b in itertools.pairwise(path))
        return self.pace * travel + sum(self.stays[stop] for stop in stops)

    def misplaced(self, depot, stops):
        return sum(self.pins.get(stop, depot) != depot for stop in stops)

    def price_x(self, x):
        lengths, position, misplaced = [], 0, 0
        for depot, count in zip(self.route_depots, x[len(self.stops) :], strict=True):
            stops = [self.stops[stop] for stop in x[position : position + count]]
            lengths.append(self.length(depot, stops))
            misplaced += self.misplaced(depot, stops)
            position += count
        excess = sum(max(0.0, length - (self.limits["max_length"] or math.inf)) for length in lengths)
        return sum(lengths), max(lengths), excess + self.problem.pin_weight * misplaced

    def check(self, result):
        """Every plan is valid, within the limits, and has its reported values."""
        for values, solution in zip(result.values, result.solutions, strict=True):
            routes = [(int(route["depot"]), [int(stop) for stop in route["stops"]]) for route in solution["routes"]]
            assert [depot for depot, _ in routes] == self.route_depots
            assert sorted(stop for _, stops in routes for stop in stops) == self.stops
            assert all(self.limits["min_stops"] <= len(stops) <= self.limits["max_stops"] for _, stops in routes)
            assert not any(self.misplaced(*route) for route in routes)
            lengths = [self.length(*route) for route in routes]
            assert max(lengths) <= (self.limits["max_length"] or math.inf) + 1e-6
            np.testing.assert_allclose(values, (sum(lengths), max(lengths)), rtol=1e-12)

    def exact_front(self):
        shortest = {
            (depot, subset): min(self.length(depot, order) for order in itertools.permutations(subset))
            for depot in set(self.route_depots)
            for size in range(self.limits["min_stops"], self.limits["max_stops"] + 1)
            for subset in itertools.combinations(self.stops, size)
            if not self.misplaced(depot, subset)
        }
        points = set()
        for owners in itertools.product(range(len(self.route_depots)), repeat=len(self.stops)):
            keys = [
                (depot, tuple(stop for stop, owner in zip(self.stops, owners, strict=True) if owner == route))
                for route, depot in enumerate(self.route_depots)
            ]
            if all(key in shortest for key in keys):
                lengths = [shortest[key] for key in keys]
                if max(lengths) <= (self.limits["max_length"] or math.inf):
                    points.add((round(sum(lengths), 8), round(max(lengths), 8)))
        return np.array(non_dominated(points))


def non_dominated(points):
    front = []
    for point in sorted(set(map(tuple, points))):
        if not any(all(a <= b for a, b in zip(other, point, strict=True)) for other in front):
            front.append(point)
    return front
