"""Gives each route a territory with its share of the work.

A stop goes to the depot whose distance less a price is least. Such a territory is in one piece, and holds its depot.
The prices are the dual solution of a transport problem, smoothed by an entropy and found by Newton's method.
The routes of one depot share its territory by sectors.
"""

import numpy as np

from moco.arrays import Floats, Ints

# More depots are first halved, again and again.
MOST_DEPOTS_AT_ONCE = 64
STOPS_IN_A_SAMPLE = 6000
ROWS_AT_ONCE = 4096
# As shares of the extent of the stops. The last must be fine enough for depots that lie close together.
SMOOTHINGS = np.geomspace(0.1, 2e-5, 13)
NEWTON_STEPS = 3


def territories(stops: Floats, work: Floats, depots: Floats, shares: Floats) -> Ints:
    """The route of each stop. `stops` and `depots` are positions, and the stops are in the order of a curve."""
    centre, extent = stops.mean(axis=0), float(np.ptp(stops, axis=0).max()) or 1.0
    places, place_of = np.unique(depots, axis=0, return_inverse=True)
    totals = np.bincount(place_of.ravel(), shares).astype(np.float64)
    owners = _divide((stops - centre) / extent, work, (places - centre) / extent, totals)
    routes = np.zeros(len(stops), np.int32)
    for place, rows, own in zip(
        places, _members(owners, len(places)), _members(place_of.ravel(), len(places)), strict=True
    ):
        routes[rows] = own[_sectors(stops[rows] - place, work[rows], shares[own])]
    return routes


def _members(labels: Ints, count: int) -> list[Ints]:
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels, minlength=count))[:-1])


def _sectors(stops: Floats, work: Floats, shares: Floats) -> Ints:
    """For the routes of one depot, which is at the origin. The sweep starts away from most of the stops."""
    sectors = np.zeros(len(stops), np.int64)
    if len(shares) > 1:
        directions = stops @ np.array([1, 1j])
        order = np.argsort(np.angle(directions * np.exp(-1j * np.angle(directions.sum()))), kind="stable")
        borders = np.cumsum(shares)[:-1] / shares.sum() * work.sum()
        sectors[order] = np.searchsorted(borders, np.cumsum(work[order]) - work[order] / 2)
    return sectors


def _divide(stops: Floats, work: Floats, depots: Floats, shares: Floats) -> Ints:
    routes = np.zeros(len(stops), np.int32)
    if len(stops) == 0 or len(depots) == 1:
        return routes
    if len(depots) <= MOST_DEPOTS_AT_ONCE:
        return _by_prices(stops, work, depots, shares / shares.sum())
    halves = np.array_split(np.argsort(depots[:, np.ptp(depots, axis=0).argmax()], kind="stable"), 2)
    ways = _distances(stops, np.array([depots[half].mean(axis=0) for half in halves]))
    order = np.argsort(ways[:, 0] - ways[:, 1], kind="stable")
    cut = np.searchsorted(np.cumsum(work[order]), work.sum() * shares[halves[0]].sum() / shares.sum())
    for half, rows in zip(halves, map(np.sort, np.split(order, [cut])), strict=True):
        routes[rows] = half[_divide(stops[rows], work[rows], depots[half], shares[half])]
    return routes


def _distances(stops: Floats, depots: Floats) -> Floats:
    distances: Floats = np.sqrt((stops[:, :1] - depots[:, 0]) ** 2 + (stops[:, 1:] - depots[:, 1]) ** 2)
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
