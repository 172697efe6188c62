"""Gives each route a territory with its share of the work.

A stop goes to the depot whose distance less a price is least. Such a territory is in one piece, and holds its depot.
The prices are the dual solution of a transport problem, smoothed by an entropy and found by Newton's method.
"""

import numpy as np
from numpy.random import Generator

from moco.arrays import Floats, Ints

# More routes are first halved by a straight line, again and again.
MOST_ROUTES_AT_ONCE = 64
STOPS_IN_A_SAMPLE = 6000
ROWS_AT_ONCE = 4096
# As shares of the extent of the stops: the circle on which salesmen of one depot are set apart, and the smoothing.
CIRCLE = 0.05
SMOOTHINGS = np.geomspace(0.1, 0.0008, 8)
NEWTON_STEPS = 3
POWER = 1.0


def territories(stops: Floats, work: Floats, depots: Floats, shares: Floats, rng: Generator) -> Ints:
    """The route of each stop. `stops` and `depots` are positions, and the stops are in the order of a curve."""
    routes = np.zeros(len(stops), np.int32)
    if len(stops) == 0 or len(depots) == 1:
        return routes
    centre, extent = stops.mean(axis=0), float(np.ptp(stops, axis=0).max()) or 1.0
    stops, depots = (stops - centre) / extent, (depots - centre) / extent
    if len(depots) <= MOST_ROUTES_AT_ONCE:
        return _by_prices(stops, work, _set_apart(depots), shares / shares.sum())
    axis = np.ptp(stops, axis=0).argmax()
    first, second = np.array_split(np.argsort(depots[:, axis], kind="stable"), 2)
    order = np.argsort(stops[:, axis], kind="stable")
    cut = np.searchsorted(np.cumsum(work[order]), work.sum() * shares[first].sum() / shares.sum())
    for own, rows in ((first, np.sort(order[:cut])), (second, np.sort(order[cut:]))):
        routes[rows] = own[territories(stops[rows], work[rows], depots[own], shares[own], rng)]
    return routes


def _set_apart(depots: Floats) -> Floats:
    """Salesmen of one depot then get sectors."""
    places = np.unique(depots, axis=0, return_inverse=True)[1].ravel()
    counts = np.bincount(places)[places]
    turns = np.tril(places[:, None] == places).sum(axis=1) / counts
    offsets = np.column_stack([np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)])
    apart: Floats = depots + CIRCLE * offsets * (counts[:, None] > 1)
    return apart


def _distances(stops: Floats, depots: Floats) -> Floats:
    distances: Floats = np.sqrt((stops[:, :1] - depots[:, 0]) ** 2 + (stops[:, 1:] - depots[:, 1]) ** 2) ** POWER
    return distances


def _by_prices(stops: Floats, work: Floats, depots: Floats, shares: Floats) -> Ints:
    # Evenly spaced in work along the curve, so each stands for the same.
    count = min(STOPS_IN_A_SAMPLE, len(stops))
    sample = np.searchsorted(np.cumsum(work), (np.arange(count) + 0.5) * work.sum() / count)
    prices = _prices(_distances(stops[sample], depots), shares)
    blocks = np.array_split(stops, 1 + len(stops) // ROWS_AT_ONCE)
    return np.concatenate([(_distances(block, depots) - prices).argmin(axis=1) for block in blocks])


def _prices(distances: Floats, shares: Floats) -> Floats:
    prices = np.zeros(len(shares))
    for smoothing in np.repeat(SMOOTHINGS, NEWTON_STEPS):
        gains = (prices - distances) / smoothing
        # Lower powers would be denormal, and slow.
        chances = np.exp(np.maximum(gains - gains.max(axis=1, keepdims=True), -50.0))
        chances /= chances.sum(axis=1, keepdims=True)
        loads = chances.mean(axis=0)
        curvature = np.diag(loads + 1e-3 * shares) - chances.T @ chances / len(chances)
        step = np.linalg.solve(curvature, shares - loads)
        prices += smoothing * step / max(1.0, np.abs(step).max() / 4)
    return prices
