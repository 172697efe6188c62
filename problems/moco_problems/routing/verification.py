"""Measures finished routes in plain NumPy and from the coordinates.

This shares no code with the cost evaluator on purpose: every answer of a search is checked against it.
"""

import math
from typing import Any

import numpy as np

from moco.arrays import Ints
from moco.kernels import Distances
from moco_problems.routing.data import RoutingData
from moco_problems.routing.pins import may_serve


def verify(problem: RoutingData, x: Ints) -> tuple[tuple[float, float], float]:
    """The objectives and the violation."""
    stops = problem.encoding.stops
    routes = problem.encoding.split(x)
    lengths = _lengths(problem, problem.node_distances, problem.surcharge, problem.route_depots, routes)
    keeps_pin = may_serve(np.repeat(problem.route_depots, x[stops:]), problem.pins[x[:stops]])
    violation = math.fsum(max(0.0, each - problem.length_limit) for each in lengths)
    violation += problem.pin_weight * int((~keeps_pin).sum())
    violation += problem.forbidden_weight * sum(map(len, _forbidden_legs(problem, problem.route_depots, routes)))
    return (math.fsum(lengths), max(lengths)), violation


def describe(problem: RoutingData, depots: Ints, routes: list[Ints]) -> dict[str, Any]:
    """As `MDMTSP.describe`."""
    forbidden_legs = _forbidden_legs(problem, depots, routes)
    figures = {"length": _lengths(problem, problem.node_distances, problem.surcharge, depots, routes)}
    if problem.clock is not None:
        figures["distance"] = _lengths(problem, problem.travelled, Distances.NO_WAY, depots, routes)
    return {
        "routes": [
            {"depot": problem.depot_ids[depot], **{name: each[number] for name, each in figures.items()}}
            | {"stops": problem.stop_id_array[stops].tolist()}
            | ({"forbidden": forbidden_legs[number]} if forbidden_legs[number] else {})
            for number, (depot, stops) in enumerate(zip(depots, routes, strict=True))
        ]
    }


def _lengths(
    problem: RoutingData, distances: Distances, surcharge: float, depots: Ints, routes: list[Ints]
) -> list[float]:
    stops = np.concatenate(routes)
    counts = np.array(list(map(len, routes)))
    homes = problem.encoding.stops + problem.first_routes[depots]
    starts = np.cumsum(counts) - counts
    origins = np.insert(stops, starts, homes)
    destinations = np.insert(stops, starts + counts, homes)
    legs = distances.measure(origins, destinations)
    if problem.open:
        legs[destinations >= problem.encoding.stops] = 0.0
    legs[legs >= surcharge] -= surcharge
    lengths: list[float] = np.add.reduceat(legs, starts + np.arange(len(counts))).tolist()
    return lengths


def _forbidden_legs(problem: RoutingData, depots: Ints, routes: list[Ints]) -> list[list[dict[str, str]]]:
    """Those of each route, with the ids of their ends."""
    found: list[list[dict[str, str]]] = [[] for _ in routes]
    for legs, depot, stops in zip(found, depots, routes, strict=True) if problem.forbidden_weight else ():
        home = problem.encoding.stops + problem.first_routes[depot]
        nodes = np.array([home, *stops] + [home] * (not problem.open))
        names = [problem.depot_ids[depot], *problem.stop_id_array[stops], problem.depot_ids[depot]]
        for leg in np.flatnonzero(problem.travelled.measure(nodes[:-1], nodes[1:]) >= Distances.NO_WAY):
            legs.append({"from": names[leg], "to": names[leg + 1]})
    return found
