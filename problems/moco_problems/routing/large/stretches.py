"""Splits a plan of `mdmtsp` into stretches of routes. Those that lie near each other make a small problem.

A stretch runs between two nodes that stay in place: depots, or the stops at which a long route was cut. So the parts
are independent, however few routes there are.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.random import Generator

from moco import Part, Problem, Routes, Workspace
from moco.arrays import Floats, Ints
from moco_problems.routing.data import RoutingData
from moco_problems.routing.large.grouping import nearby_groups
from moco_problems.routing.length_evaluator import LengthEvaluator, RouteLimits
from moco_problems.routing.network import Network, StretchNetwork
from moco_problems.routing.plan import NO_RETURN, Plan
from moco_problems.routing.workspace import TourWorkspace

# Longer stretches allow more exchanges, and each exchange takes longer.
STRETCHES_IN_A_PART = 3


@dataclass(frozen=True)
class Stretches:
    """Each array has an entry for each. A stretch shares its route's slack with the route's other stretches.

    Attributes:
        starts, counts: Where its stops are in `x`.
        origins, ends: The nodes that it runs between.
        hidden_lengths: What the search adds to its length, so that it feels how long its route is.
    """

    routes: Ints
    starts: Ints
    counts: Ints
    origins: Ints
    ends: Ints
    hidden_lengths: Floats
    length_limits: Floats
    least_counts: Ints
    most_counts: Ints

    def select(self, rows: Ints) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))


def split_into_stretches(
    problem: RoutingData, network: Network, x: Ints, count: int, rng: Generator
) -> tuple[list[Part], Callable[..., Ints]]:
    visits = network.search_number[x[: network.stops]]
    stretches = _cut(problem, network, visits, x[network.stops :], network.stops / count / STRETCHES_IN_A_PART, rng)
    used = np.flatnonzero(stretches.counts)
    sums = np.add.reduceat(network.travelled.points[visits], stretches.starts[used])
    centres = network.travelled.points[stretches.origins]
    centres[used] = sums / np.diff(stretches.starts[used], append=len(visits))[:, None]
    groups = [rows for rows in nearby_groups(centres, stretches.counts, count, rng) if stretches.counts[rows].any()]
    chosen = [stretches.select(rows) for rows in groups]
    parts = [Part(int(each.counts.sum()), partial(_subproblem, problem, network, visits, each)) for each in chosen]

    def join(solutions: Sequence[Ints | None]) -> Ints:
        pieces = _pieces(visits, stretches)
        for rows, own, solution in zip(groups, chosen, solutions, strict=True):
            if solution is not None:
                stops = _stops_of(visits, own)
                orders = np.split(stops[solution[: len(stops)]], np.cumsum(solution[len(stops) :])[:-1])
                for row, order in zip(rows, orders, strict=True):
                    pieces[row] = order
        is_cut = (stretches.ends != NO_RETURN) & (stretches.ends < network.stops)
        sizes = np.array(list(map(len, pieces)))
        order = np.insert(np.concatenate(pieces), np.cumsum(sizes)[is_cut], stretches.ends[is_cut])
        return np.append(network.problem_number[order], np.bincount(stretches.routes, sizes + is_cut).astype(np.int64))

    return parts, join


def _cut(
    problem: RoutingData, network: Network, visits: Ints, sizes: Ints, longest: float, rng: Generator
) -> Stretches:
    """A route of more than `longest` stops is cut at that spacing, from a random stop on."""
    step = max(int(longest), 2)
    depots = network.stops + np.arange(network.routes)
    firsts = np.cumsum(sizes) - sizes
    # Each route with its depot before and after it. The cuts are places in this walk.
    walk = np.insert(visits, np.column_stack([firsts, firsts + sizes]).ravel(), np.repeat(depots, 2))
    departures = firsts + 2 * np.arange(network.routes)
    cuts = [np.arange(1 + rng.integers(step), size + 1, step)[: size * (size > step)] for size in sizes]
    pieces = 1 + np.array(list(map(len, cuts)))
    routes = np.repeat(np.arange(network.routes), pieces)
    befores = departures[routes] + np.concatenate([np.append(0, each) for each in cuts])
    afters = departures[routes] + np.concatenate([np.append(*pair) for pair in zip(cuts, sizes + 1, strict=True)])
    counts = afters - befores - 1

    legs = network.distances.measure(walk[:-1], walk[1:])
    legs[departures + sizes] *= not problem.open
    legs[departures[1:] - 1] = 0.0
    lengths = np.add.reduceat(legs, befores)
    route_lengths = np.bincount(routes, lengths)
    # Each stretch may use its share of the room up to the longest route, and then of that up to the limit.
    ceiling = min(route_lengths.max(), problem.length_limit)
    felt_lengths = ceiling - (ceiling - route_lengths) / pieces
    encoding = problem.encoding
    return Stretches(
        routes=routes,
        starts=befores - 2 * routes,
        counts=counts,
        origins=walk[befores],
        ends=np.where(problem.open & (walk[afters] >= network.stops), NO_RETURN, walk[afters]),
        hidden_lengths=felt_lengths[routes] - lengths,
        length_limits=np.full(len(routes), ceiling + (problem.length_limit - ceiling) / pieces.max()),
        least_counts=np.maximum(counts - ((sizes - encoding.min_stops) // pieces)[routes], 0),
        most_counts=counts + ((encoding.max_stops - sizes) // pieces)[routes],
    )


def _pieces(visits: Ints, stretches: Stretches) -> list[Ints]:
    return [visits[start : start + count] for start, count in zip(stretches.starts, stretches.counts, strict=True)]


def _stops_of(visits: Ints, stretches: Stretches) -> Ints:
    """In the order of the curve."""
    return np.sort(np.concatenate(_pieces(visits, stretches)))


def _subproblem(problem: RoutingData, network: Network, visits: Ints, stretches: Stretches) -> tuple[Problem, Ints]:
    stops = _stops_of(visits, stretches)
    x = np.append(np.searchsorted(stops, np.concatenate(_pieces(visits, stretches))), stretches.counts)
    return StretchProblem(problem, network, stops, stretches), x


class StretchProblem(Problem):
    """Each stretch is a route. Only its workspace prices it, since the whole plan is priced again once it is joined."""

    is_trusted = True

    def __init__(self, problem: Any, network: Network, stops: Ints, stretches: Stretches) -> None:
        self.objectives = problem.objectives
        self.encoding = Routes(len(stops), len(stretches.routes))
        self._network = StretchNetwork(network, stops, stretches.origins, stretches.ends)
        self._hidden_lengths = stretches.hidden_lengths
        self._limits = RouteLimits(
            stretches.least_counts,
            stretches.most_counts,
            float(stretches.length_limits.min()),
            problem.route_depots[stretches.routes],
            problem.pins[network.problem_number[stops]],
            problem.pin_weight,
        )

    def evaluate(self, x: Ints) -> Floats:
        work = self.workspace()
        work.load(x)
        work.measure()
        return work.values

    def workspace(self) -> Workspace:
        plan = Plan(self._network, self._network.ends, self._hidden_lengths)
        return TourWorkspace(self, self._network, LengthEvaluator(plan, self._limits))
