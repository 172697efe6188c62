"""Textbook heuristics in NumPy, which give the rivals the good starting solutions that their users would."""

from collections import Counter
from itertools import pairwise

import numpy as np
from numpy.random import Generator
from scipy.optimize import linear_sum_assignment

from moco.arrays import Floats, Ints

# A route is its depot, and then its stops.
Routes = list[list[int]]
BISECTIONS = 12


def short_tour(legs: Floats, first: int) -> Ints:
    """Nearest neighbours from `first`, and then 2-opt until no move gains."""
    tour = greedy_path(legs, first)
    is_improved = True
    while is_improved:
        is_improved = False
        for start in range(1, len(tour) - 1):
            before, rest = tour[start - 1], tour[start:]
            after = np.append(rest[1:], tour[0])
            gains = legs[before, rest[0]] + legs[rest, after] - legs[before, rest] - legs[rest[0], after]
            if gains[end := int(gains.argmax())] > 1e-9:
                tour[start : start + end + 1] = rest[end::-1].copy()
                is_improved = True
    return tour


def greedy_path(legs: Floats, first: int) -> Ints:
    path, barred = [first], np.zeros(len(legs))
    for _ in range(len(legs) - 1):
        barred[path[-1]] = np.inf
        path.append(int((legs[path[-1]] + barred).argmin()))
    return np.array(path)


def route_lengths(legs: Floats, routes: Routes) -> Floats:
    return np.array([legs[route, np.roll(route, -1)].sum() for route in routes])


def balanced_routes(legs: Floats, homes: list[int], tour: Ints) -> Routes:
    """Route first, split second: the tour is cut into even pieces, and an assignment gives each its salesman."""
    to_a_depot = legs[tour[:, None], homes].min(axis=1)
    along = np.append(0, legs[tour[:-1], tour[1:]].cumsum())

    def cuts_under(cap: float) -> list[int]:
        cuts = [0]
        while cuts[-1] < len(tour) and len(cuts) <= len(homes):
            start = cuts[-1]
            fitting = np.flatnonzero(to_a_depot[start] + along[start:] - along[start] + to_a_depot[start:] <= cap)
            cuts.append(start + 1 + int(fitting.max(initial=0)))
        return cuts

    low, high = 0.0, along[-1] + 2 * to_a_depot.max()
    for _ in range(BISECTIONS):
        cap = (low + high) / 2
        low, high = (low, cap) if cuts_under(cap)[-1] == len(tour) else (cap, high)
    options = [[_through(legs, home, tour[start:end]) for home in homes] for start, end in pairwise(cuts_under(high))]
    costs = np.array([route_lengths(legs, routes) for routes in options])
    chosen = zip(*linear_sum_assignment(costs**4), strict=True)
    return employ_all(legs, homes, [options[piece][salesman] for piece, salesman in chosen])


def short_routes(legs: Floats, homes: list[int], tour: Ints) -> Routes:
    """One salesman takes the tour, and each of the others takes one stop from it."""
    options = [_through(legs, home, tour) for home in set(homes)]
    return employ_all(legs, homes, [options[route_lengths(legs, options).argmin()]])


def _through(legs: Floats, home: int, cycle: Ints) -> list[int]:
    before = np.roll(cycle, 1)
    return [home, *np.roll(cycle, -(legs[before, home] + legs[home, cycle] - legs[before, cycle]).argmin()).tolist()]


def employ_all(legs: Floats, homes: list[int], routes: Routes) -> Routes:
    """Each idle salesman takes the stop that adds least."""
    for home in (Counter(homes) - Counter(route[0] for route in routes)).elements():
        offers = []
        for number, route in enumerate(routes):
            if len(route) > 2:
                before, stops, after = route[:-1], route[1:], [*route[2:], route[0]]
                added = 2 * legs[home, stops] + legs[before, after] - legs[before, stops] - legs[stops, after]
                offers.append((added.min(), number, stops[added.argmin()]))
        _, number, stop = min(offers)
        routes[number].remove(stop)
        routes.append([home, stop])
    return routes


def greedy_selection(profit: Floats, weight: Ints, capacity: Ints) -> Ints:
    """Items in the order of their profit for their share of the capacities, as far as they fit."""
    chosen, room = np.zeros(len(profit), np.int64), capacity.copy()
    for item in np.argsort(-profit / (weight.T / capacity).sum(axis=1)):
        if (weight[:, item] <= room).all():
            chosen[item] = 1
            room -= weight[:, item]
    return chosen


def fitted(rows: Ints, profit: Ints, weight: Ints, capacity: Ints) -> Ints:
    """Zitzler and Thiele's repair: each selection drops its items of the least profit for their weight."""
    order = np.argsort(-(profit[:, None] / weight).max(axis=(0, 1)))
    loads = (rows[:, None, order] * weight[:, order]).cumsum(axis=2)
    kept = np.empty_like(rows)
    kept[:, order] = rows[:, order] * (loads <= capacity[:, None]).all(axis=1)
    return kept


def greedy_assignment(cost: Floats, rng: Generator) -> Ints:
    """Each row, in a random order, takes its cheapest free column. Then pairs swap until no swap gains."""
    x, barred = np.zeros(len(cost), np.int64), np.zeros(len(cost))
    for row in rng.permutation(len(cost)):
        x[row] = (cost[row] + barred).argmin()
        barred[x[row]] = np.inf
    while True:
        gains = cost[:, x].diagonal()[:, None] - cost[:, x]
        first, second = np.unravel_index((gains + gains.T).argmax(), gains.shape)
        if gains[first, second] + gains[second, first] <= 1e-9:
            return x
        x[[first, second]] = x[[second, first]]


def greedy_facilities(serving: Floats, opening: Floats) -> Ints:
    """Opens the facility that saves most, while one does. Each customer takes the cheapest open one."""
    opened = [int((serving.sum(axis=0) + opening).argmin())]
    while (savings := (serving[:, opened].min(axis=1)[:, None] - serving).clip(0).sum(axis=0) - opening).max() > 0:
        opened.append(int(savings.argmax()))
    x: Ints = np.take(opened, serving[:, opened].argmin(axis=1))
    return x
