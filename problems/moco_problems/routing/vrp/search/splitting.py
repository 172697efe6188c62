"""Splits a very large day into small ones, each with some routes that lie near each other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.random import Generator

from moco import Part, Problem
from moco.arrays import Ints
from moco_problems.routing.large.grouping import nearby_groups, ranks_among_equals
from moco_problems.routing.vrp.day import Day
from moco_problems.routing.vrp.search.network import FleetNetwork

MOST_STOPS_UNSPLIT = 8000
# For each route in use, a part gets up to so many of each kind that are spare, and this many more.
SPARE_SHARE = 0.25
LEAST_SPARE_ROUTES = 3
STOPS_IN_A_SAMPLE = 50

# It makes the problem of a day that has so many routes of each kind.
MakeProblem = Callable[[Day, Ints], Problem]


@dataclass(frozen=True)
class _Share:
    """The stops and the routes of a part, both in ascending order."""

    stops: Ints
    routes: Ints


def can_split(day: Day, network: FleetNetwork) -> bool:
    """A matrix is too large to copy, and reloads and a previous plan tie routes to the whole day."""
    is_tied = day.previous is not None or network.stops > network.real_stops
    return network.stops > MOST_STOPS_UNSPLIT and not is_tied and not day.distances.is_given and day.times is None


def split_into_days(
    day: Day, network: FleetNetwork, first_in_group: Ints, make: MakeProblem, x: Ints, count: int, rng: Generator
) -> tuple[list[Part], Callable[..., Ints]]:
    stops, pool = network.stops, network.routes - 1
    visits, route_of_visit = x[:stops], np.repeat(np.arange(network.routes), x[stops:])
    route_of, place_of = np.empty((2, stops), np.int64)
    route_of[visits], place_of[visits] = route_of_visit, np.arange(stops)
    # A unit stays together: a route, or unserved stops that deliver to each other.
    keys, unit_of = np.unique(np.where(route_of < pool, route_of, pool + first_in_group), return_inverse=True)
    sizes = np.bincount(unit_of)
    points = network.distances.places.points[:stops]
    centres = np.column_stack([np.bincount(unit_of, axis) / sizes for axis in points.T])
    groups = nearby_groups(centres, sizes, count, rng)
    part_of = np.empty(len(keys), np.int64)
    part_of[np.concatenate(groups)] = np.repeat(np.arange(len(groups)), list(map(len, groups)))
    stops_of = np.split(np.argsort(part_of[unit_of], kind="stable"), np.cumsum([sizes[each].sum() for each in groups]))
    spares = rng.permutation(np.flatnonzero(x[stops:-1] == 0))
    spares = spares[np.argsort(network.route_kinds[spares], kind="stable")]
    shares = []
    for number, units in enumerate(groups):
        used = keys[units][keys[units] < pool]
        own_spares = spares[number :: len(groups)]
        kinds = _kinds_for(day, network, stops_of[number], used, rng)
        own_spares = own_spares[np.isin(network.route_kinds[own_spares], kinds)]
        routes = np.sort(np.append(used, _some_of_each_kind(own_spares, network, len(used))))
        if len(routes):
            shares.append(_Share(stops_of[number], routes))

    def subproblem(share: _Share) -> tuple[Problem, Ints]:
        kinds, route_counts = np.unique(network.route_kinds[share.routes], return_counts=True)
        sizes = np.bincount(np.searchsorted(share.routes, route_of[share.stops]), minlength=len(share.routes) + 1)
        return make(_day_of(day, day.stop_rows[share.stops], kinds), route_counts), np.append(
            np.argsort(place_of[share.stops]), sizes
        )

    def join(solutions: Sequence[Ints | None]) -> Ints:
        routes, places = route_of.copy(), place_of.copy()
        for share, solution in zip(shares, solutions, strict=True):
            if solution is not None:
                order = share.stops[solution[: len(share.stops)]]
                routes[order] = np.repeat(np.append(share.routes, pool), solution[len(order) :])
                places[order] = np.arange(len(order))
        return np.append(np.argsort(routes * stops + places, kind="stable"), np.bincount(routes, minlength=pool + 1))

    return [Part(len(share.stops), partial(subproblem, share)) for share in shares], join


def _kinds_for(day: Day, network: FleetNetwork, stops: Ints, used: Ints, rng: Generator) -> Ints:
    """Each insertion tries a spare vehicle of each kind. So a part has only those in use, those of the depots nearest
    to its stops, and one more."""
    starts = np.array([kind.start for kind in day.kinds])
    ways = day.distances.measure(starts[:, None], day.stop_rows[rng.choice(stops, STOPS_IN_A_SAMPLE)])
    nearest = np.flatnonzero((ways == ways.min(axis=0)).any(axis=1))
    return np.concatenate([network.route_kinds[used], nearest, rng.integers(len(starts), size=1)])


def _some_of_each_kind(spares: Ints, network: FleetNetwork, used: int) -> Ints:
    kinds = network.route_kinds[spares]
    most = LEAST_SPARE_ROUTES + SPARE_SHARE * used / max(len(np.unique(kinds)), 1)
    return spares[ranks_among_equals(kinds) < most]


def _day_of(day: Day, rows: Ints, kinds: Ints) -> Day:
    own = set(rows.tolist()) if day.groups else ()
    return replace(
        day,
        stop_rows=rows,
        groups=[group for group in day.groups if group[0] in own],
        kinds=[day.kinds[kind] for kind in kinds],
        vehicles=[day.vehicles[kind] for kind in kinds],
        may_serve=day.may_serve[:, kinds],
    )
