"""Indicators that need only a point: the hypervolume, and R2."""

import itertools
import logging
import math

import moocore
import numpy as np
from numpy.typing import ArrayLike

from moco.arrays import Floats
from moco.errors import InputError, quote
from moco.metrics.fronts import FrontLike, Senses, checked, minimised_with_point
from moco.metrics.interrupts import announce_if_long, interruptible
from moco.metrics.precision import best_points, best_rows, unit_for
from moco.metrics.quick_hypervolume import FEW_POINTS, dominated_volume, exclusive_volumes

MOST_WEIGHTS = 120
# From five objectives on, the exact hypervolume takes up to points ** (objectives - 2) steps.
MOST_EXACT_STEPS = 1e12
# With four objectives it takes up to points ** 2 steps, unless the front is split.
MOST_POINTS_OF_FOUR = 20_000
SAMPLES = 2**15
# Of the unit box. With three objectives, a smaller one from moocore may be mostly rounding error.
LEAST_SURE_CONTRIBUTION = 1e-13

POINTS_FOR_A_FORECAST = 4
MOST_BOXES_FOR_A_FORECAST = 20_000
SECONDS_FOR_A_BOX = 2e-4
# For each value of a front.
SECONDS_TO_COMPARE = 3e-8
SECONDS_TO_SAMPLE = 7e-6

logger = logging.getLogger("moco")


@interruptible
def hypervolume(front: FrontLike, ref_point: ArrayLike, *, maximise: Senses = None, approximate: bool = False) -> float:
    """Compute the hypervolume indicator. Higher is better.

    Args:
        front: A result, a file of points, or a table with a row for each point.
        ref_point: A point that is worse than the front in every objective.
        maximise: Whether more is better: one value for all objectives, or one for each.
        approximate: Whether an estimate will do. With five objectives or more, the exact value for a large front takes
            very long.

    Returns:
        The size of the region that the front dominates, up to `ref_point`.

    Raises:
        InputError: If the front cannot be read, or none of its points beats `ref_point`.

    Examples:
        >>> hypervolume([(1, 3), (2, 1)], ref_point=(4, 4))
        7.0
    """
    rows, corner = minimised_with_point(front, ref_point, "reference point", maximise)
    require_a_better_point([rows], corner, ref_point)
    points = best_points(rows)
    if not approximate and is_too_large_to_be_exact(*points.shape):
        logger.warning(
            "The exact hypervolume of %d points with %d objectives may take very long. Ctrl-C stops it. "
            "approximate=True estimates it.",
            *points.shape,
        )
    return volume_of(points, corner, approximate)


@interruptible
def hypervolume_contributions(front: FrontLike, ref_point: ArrayLike, *, maximise: Senses = None) -> Floats:
    """Compute each point's exclusive hypervolume.

    Args:
        front: A result, a file of points, or a table with a row for each point.
        ref_point: A point that is worse than the front in every objective.
        maximise: Whether more is better: one value for all objectives, or one for each.

    Returns:
        For each row as given, the volume that only it dominates. A dominated row has none, nor has a later repeat.

    Raises:
        InputError: If the front cannot be read, or none of its points beats `ref_point`.
    """
    rows, corner = minimised_with_point(front, ref_point, "reference point", maximise)
    require_a_better_point([rows], corner, ref_point)
    seconds = seconds_for_contributions(best_points(rows), corner)
    announce_if_long("Finding the contributions", seconds, "Fewer points are far quicker.")
    return contributions_of(rows, corner)


@interruptible
def r2(front: FrontLike, ideal: ArrayLike, *, weights: ArrayLike | None = None, maximise: Senses = None) -> float:
    """Compute the R2 indicator. Lower is better.

    Args:
        front: A result, a file of points, or a table with a row for each point.
        ideal: The best value of each objective.
        weights: Rows of weights that each add up to 1. Without them the value is exact for two objectives, and takes an
            even lattice for more.
        maximise: Whether more is better: one value for all objectives, or one for each.

    Returns:
        The mean, over the weights, of the least weighted Tchebycheff distance to `ideal`.

    Raises:
        InputError: If the front cannot be read, or the ideal or the weights do not fit it.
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
    return objectives > 4 and points > FEW_POINTS and (objectives - 2) * math.log(points) > math.log(MOST_EXACT_STEPS)


def volume_of(points: Floats, corner: Floats, approximate: bool = False) -> float:
    inside = points[(points < corner).all(axis=1)]
    if not len(inside):
        return 0.0
    inside, corner, exponent = _in_unit_box(inside, corner)
    if len(inside) == 1 or len(corner) == 1:
        volume = (corner - inside).prod(axis=1).max()
    elif approximate:
        announce_if_long("Estimating the hypervolume", SECONDS_TO_SAMPLE * inside.size, "Fewer points are quicker.")
        # Its directions suit a region that is as wide as it is high.
        widths = corner - inside.min(axis=0)
        volume = moocore.hv_approx((inside - corner) / widths, ref=0 * corner, nsamples=SAMPLES) * widths.prod()
    elif is_too_large_to_be_exact(*inside.shape) or (len(corner) == 4 and len(inside) > MOST_POINTS_OF_FOUR):
        volume = dominated_volume(inside, corner)
    else:
        volume = moocore.hypervolume(inside, ref=corner)
    return float(_in_own_units(np.array(volume), exponent))


def contributions_of(rows: Floats, corner: Floats) -> Floats:
    kept = np.array(best_rows(rows), np.int64)
    kept = kept[(rows[kept] < corner).all(axis=1)]
    shares = np.zeros(len(rows))
    if len(kept) < 2:
        shares[kept] = volume_of(rows[kept], corner)
        return shares
    points, corner, exponent = _in_unit_box(rows[kept], corner)
    # With more objectives, moocore takes differences of whole hypervolumes, and rounds small ones to 0.
    found = moocore.hv_contributions(points, ref=corner) if len(corner) < 4 else np.zeros(len(kept))
    for row in np.flatnonzero(found < LEAST_SURE_CONTRIBUTION).tolist() if len(corner) > 2 else ():
        found[row] = math.fsum(exclusive_volumes(points, row, corner))
    shares[kept] = _in_own_units(found, exponent)
    return shares


def seconds_for_contributions(points: Floats, corner: Floats) -> float:
    """A forecast from the boxes that a few of these non-dominated points need. A long one may be far too low."""
    inside = points[(points < corner).all(axis=1)]
    if len(corner) < 4 or len(inside) <= FEW_POINTS:
        return 0.0
    inside, corner, _ = _in_unit_box(inside, corner)
    rows = np.random.default_rng(0).choice(len(inside), POINTS_FOR_A_FORECAST, replace=False).tolist()
    volumes = itertools.chain.from_iterable(exclusive_volumes(inside, row, corner) for row in rows)
    boxes = sum(1 for _ in itertools.islice(volumes, MOST_BOXES_FOR_A_FORECAST))
    return len(inside) * (SECONDS_FOR_A_BOX * boxes / len(rows) + SECONDS_TO_COMPARE * inside.size)


def _in_unit_box(points: Floats, corner: Floats) -> tuple[Floats, Floats, int]:
    """Scaled by powers of two, which is exact, and the exponent that scales a volume back."""
    exponents = np.frexp(corner - points.min(axis=0))[1]
    return np.ldexp(points, -exponents), np.ldexp(corner, -exponents), int(exponents.sum())


def _in_own_units(volumes: Floats, exponent: int) -> Floats:
    with np.errstate(over="ignore", under="ignore"):
        own = np.ldexp(volumes, exponent)
    if np.isinf(own).any() or ((own == 0) & (volumes > 0)).any():
        raise InputError(
            f"In these units a volume is too {'large' if exponent > 0 else 'small'} for a floating-point number. "
            "Scale the objectives: leave out --ref-point, or use moco.metrics.normalise."
        )
    return own


def r2_of(points: Floats, ideal: Floats, weights: Floats | None = None) -> float:
    if not len(points):
        return math.inf
    losses = np.maximum(points - ideal, 0.0)
    if weights is None and len(ideal) == 2:
        # moocore wants the ideal strictly better than every point.
        unit = unit_for(losses)
        return unit * float(moocore.r2_exact(best_points(losses / unit + 1e-100), ref=[0.0, 0.0]))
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
