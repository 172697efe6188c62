"""NSGA-II's order of merit (Deb, Pratap, Agarwal and Meyarivan)."""

import math

import numpy as np

from moco import kernel
from moco.arrays import Floats, Ints


@kernel
def order_of_merit(points: Floats, violations: Floats) -> Ints:
    """The rows of minimised `points`, best first: by violation, then by non-dominated front, then the least crowded.

    Unlike the paper, a point that repeats an earlier row goes last, or copies would soon fill the population.
    """
    fronts, demotion, order = _non_dominated_sort(points, violations)
    return _by_front(_sorted_by(order, _crowding(points, fronts)), fronts, demotion)


@kernel
def front_numbers(points: Floats, violations: Floats) -> tuple[Floats, Ints]:
    """That of each row, and the rows in their order. An infeasible or repeated point's is above the count of points."""
    fronts, demotion, order = _non_dominated_sort(points, violations)
    return fronts, _by_front(order, fronts, demotion)


@kernel
def _by_front(order: Ints, fronts: Floats, demotion: Floats) -> Ints:
    """It adds the `demotion` to `fronts`."""
    for row in range(len(order)):
        fronts[row] += demotion[row]
    return _sorted_by(order, fronts)


@kernel
def _non_dominated_sort(points: Floats, violations: Floats) -> tuple[Floats, Floats, Ints]:
    """The front of each row, what demotes it, and the rows in lexicographic order."""
    count, objectives = points.shape
    order: Ints = np.argsort(points[:, objectives - 1].copy(), kind="mergesort")
    for objective in range(objectives - 2, -1, -1):
        order = _sorted_by(order, points[:, objective].copy())
    demotion = violations.copy()
    for place in range(1, count):
        row = order[place]
        before = order[place - 1]
        if violations[row] == violations[before] and _is_as_good(points, row, before):
            demotion[row] = math.inf
    return _fronts(points, order, demotion), demotion, order


@kernel
def _sorted_by(order: Ints, key: Floats) -> Ints:
    keys = np.empty(len(order))
    result = np.empty(len(order), np.int64)
    for place in range(len(order)):
        keys[place] = key[order[place]]
    for place, source in enumerate(np.argsort(keys, kind="mergesort")):
        result[place] = order[source]
    return result


@kernel
def _is_as_good(points: Floats, row: int, other: int) -> bool:
    for objective in range(points.shape[1]):
        if points[row, objective] > points[other, objective]:
            return False
    return True


@kernel
def _fronts(points: Floats, order: Ints, demotion: Floats) -> Floats:
    """Efficient non-dominated sorting: in lexicographic `order`, no point dominates one before it.

    Points with a `demotion`, which are infeasible or repeated, share the last front.
    """
    count = len(order)
    fronts = np.full(count, float(count))
    newest = np.full(count, -1)
    older = np.full(count, -1)
    used = 0
    for row in order:
        if demotion[row] > 0.0:
            continue
        low, high = 0, used
        while low < high:
            middle = (low + high) >> 1
            member = newest[middle]
            while member >= 0 and not _is_as_good(points, member, row):
                # With two objectives, only the newest member of a front can dominate what follows.
                member = older[member] if points.shape[1] > 2 else -1
            low, high = (middle + 1, high) if member >= 0 else (low, middle)
        fronts[row] = low
        older[row] = newest[low]
        newest[low] = row
        used = max(used, low + 1)
    return fronts


@kernel
def _crowding(points: Floats, fronts: Floats) -> Floats:
    """Minus the crowding distance of each point within its front."""
    count = len(fronts)
    crowding = np.zeros(count)
    previous = np.empty(count, np.int64)
    for objective in range(points.shape[1]):
        values = points[:, objective].copy()
        order = np.argsort(values, kind="mergesort")
        lowest, highest = np.full(count + 1, -1), np.full(count + 1, -1)
        for row in order:
            front = int(fronts[row])
            previous[row] = highest[front]
            highest[front] = row
            if lowest[front] < 0:
                lowest[front] = row
        for row in order:
            front = int(fronts[row])
            before = previous[row]
            spread = values[highest[front]] - values[lowest[front]]
            if before >= 0 and spread > 0.0:
                gap = (values[row] - values[before]) / spread
                crowding[row] -= gap
                crowding[before] -= gap
            if row in (lowest[front], highest[front]):
                crowding[row] = -math.inf
    return crowding
