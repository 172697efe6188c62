"""A few rows that stand for a whole front. Distances count each objective by its range on the front."""

from collections.abc import Iterable

import numpy as np

from moco.arrays import Floats, evenly_spaced

# Of a larger front, so many points are sampled.
MOST_CANDIDATES = 1500


def scaled(points: Floats) -> Floats:
    """From 0 to 1 in each column."""
    low, span = points.min(axis=0), np.ptp(points, axis=0)
    shares: Floats = (points - low) / np.where(span > 0, span, 1.0)
    return shares


def ends_of(minimised: Floats) -> list[int]:
    """The best row of each objective. Ties go to the row that is best in the others together."""
    sums = scaled(minimised).sum(axis=1)
    return [int(np.where(column == column.min(), sums, np.inf).argmin()) for column in minimised.T]


def representative_rows(points: Floats, count: int, given: Iterable[int]) -> list[int]:
    """After the `given` rows, each next one most lessens the mean distance from a point to the nearest chosen one."""
    from scipy.spatial.distance import cdist

    chosen = list(dict.fromkeys(given))[:count]
    points = scaled(points)
    if count >= MOST_CANDIDATES // 10:
        return spread_rows(points, count, chosen)
    candidates = np.setdiff1d(evenly_spaced(len(points), MOST_CANDIDATES), chosen)
    distances = cdist(points[candidates], points[candidates])
    nearest = cdist(points[candidates], points[chosen]).min(axis=1, initial=np.inf)
    for _ in range(min(count - len(chosen), len(candidates))):
        totals = np.minimum(distances, nearest).sum(axis=1)
        best = int(np.where(np.isin(candidates, chosen), np.inf, totals).argmin())
        nearest = np.minimum(nearest, distances[best])
        chosen.append(int(candidates[best]))
    return chosen


def spread_rows(points: Floats, count: int, given: Iterable[int] = ()) -> list[int]:
    """After the `given` rows, one from each of as many cells, which halve the front again and again."""
    chosen = list(dict.fromkeys(given))
    points = scaled(points) if len(points) else points
    cells = [(np.setdiff1d(np.arange(len(points)), chosen), count - len(chosen))]
    while cells:
        rows, wanted = cells.pop()
        if wanted >= len(rows) or wanted <= 0:
            chosen += rows[: max(wanted, 0)].tolist()
            continue
        rows = rows[points[rows, np.ptp(points[rows], axis=0).argmax()].argsort(kind="stable")]
        if wanted == 1:
            chosen.append(int(rows[len(rows) // 2]))
        else:
            cut = len(rows) * (wanted // 2) // wanted
            cells += [(rows[:cut], wanted // 2), (rows[cut:], wanted - wanted // 2)]
    return chosen
