"""Indicators that need only a point: the hypervolume, and R2."""

import itertools
import math

import moocore
import numpy as np
from numpy.typing import ArrayLike

from moco.arrays import Floats
from moco.dominance import non_dominated, non_dominated_rows
from moco.errors import InputError, quote
from moco.metrics.fronts import Front, Senses, checked, minimised_with_point

MOST_WEIGHTS = 120
# From five objectives on, the exact hypervolume takes up to points ** (objectives - 2) steps.
MOST_EXACT_STEPS = 1e12
SAMPLES = 2**15


def hypervolume(front: Front, ref_point: ArrayLike, *, maximise: Senses = None, approximate: bool = False) -> float:
    """The size of the region that the front dominates, up to `ref_point`. Higher is better.

    With five objectives or more, a large front takes very long, unless an `approximate` value will do.
    """
    rows, corner = minimised_with_point(front, ref_point, "reference point", maximise)
    require_a_better_point([rows], corner, ref_point)
    return volume_of(non_dominated(rows), corner, approximate)


def hypervolume_contributions(front: Front, ref_point: ArrayLike, *, maximise: Senses = None) -> Floats:
    """For each row as given, the volume that only it dominates. A dominated row has none, nor has a later repeat."""
    rows, corner = minimised_with_point(front, ref_point, "reference point", maximise)
    require_a_better_point([rows], corner, ref_point)
    return contributions_of(rows, corner)


def r2(front: Front, ideal: ArrayLike, *, weights: ArrayLike | None = None, maximise: Senses = None) -> float:
    """The mean, over weights that add up to 1, of the least weighted Tchebycheff distance to `ideal`. Lower is better.

    Without `weights`, a row for each, it is exact for two objectives, and takes an even lattice for more.
    """
    rows, best = minimised_with_point(front, ideal, "ideal", maximise)
    given = None if weights is None else checked(weights, "the weights").values
    if given is not None and (given.shape[1] != len(best) or not len(given) or given.min() < 0):
        raise InputError(f"The weights are {quote(weights)}. Give rows of {len(best)} numbers, each 0 or more.")
    return r2_of(rows, best, given)


def require_a_better_point(fronts: list[Floats], corner: Floats, ref_point: ArrayLike) -> None:
    if any(map(len, fronts)) and not any((points < corner).all(axis=1).any() for points in fronts):
        raise InputError(
            f"No point beats the reference point {quote(ref_point)} in every objective. Give one that is worse than "
            "the points, and say which objectives are maximised."
        )


def is_too_large_to_be_exact(points: int, objectives: int) -> bool:
    return objectives > 4 and points > 12 and (objectives - 2) * math.log(points) > math.log(MOST_EXACT_STEPS)


def volume_of(points: Floats, corner: Floats, approximate: bool = False) -> float:
    inside = points[(points < corner).all(axis=1)]
    if len(inside) < 2 or len(corner) == 1:
        return float((corner - inside).prod(axis=1).max(initial=0.0))
    if approximate:
        # Its directions suit a region that is as wide as it is high.
        widths = corner - inside.min(axis=0)
        return float(moocore.hv_approx(inside / widths, ref=corner / widths, nsamples=SAMPLES) * widths.prod())
    return float(moocore.hypervolume(inside, ref=corner))


def contributions_of(rows: Floats, corner: Floats) -> Floats:
    kept = np.array(non_dominated_rows(rows), np.int64)
    kept = kept[(rows[kept] < corner).all(axis=1)]
    shares = np.zeros(len(rows))
    shares[kept] = moocore.hv_contributions(rows[kept], ref=corner) if len(kept) > 1 else volume_of(rows[kept], corner)
    return shares


def r2_of(points: Floats, ideal: Floats, weights: Floats | None = None) -> float:
    if not len(points):
        return math.inf
    losses = np.maximum(points - ideal, 0.0)
    if weights is None and len(ideal) == 2:
        # moocore wants the ideal strictly better than every point.
        return float(moocore.r2_exact(non_dominated(losses + 1e-14 * losses.max() + 1e-100), ref=[0.0, 0.0]))
    columns = np.ascontiguousarray(losses.T)
    lattice = _lattice(len(ideal)) if weights is None else weights
    return float(np.mean([(columns * each[:, None]).max(axis=0).min() for each in lattice]))


def _lattice(count: int) -> Floats:
    """Das and Dennis's weights."""
    parts = 1
    while count > 1 and math.comb(parts + count, count - 1) <= MOST_WEIGHTS:
        parts += 1
    picks = itertools.combinations_with_replacement(range(count), parts)
    return np.array([np.bincount(pick, minlength=count) for pick in picks]) / parts
