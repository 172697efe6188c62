"""What several runs of one method reach, and how often."""

import math
from collections.abc import Sequence

import moocore
import numpy as np

from moco.arrays import Floats
from moco.errors import InputError, positive_number
from moco.metrics.fronts import FrontLike, Senses, checked, checked_all, minimised
from moco.metrics.interrupts import announce_if_long, interruptible, stop_if_abandoned
from moco.metrics.large_fronts import are_attained
from moco.metrics.precision import best_points

# With three objectives, for each point and each pair of runs.
SECONDS_FOR_A_STEP = 2e-7


@interruptible
def attainment(fronts: Sequence[FrontLike], points: FrontLike, *, maximise: Senses = None) -> Floats:
    """Evaluate the empirical attainment function.

    Args:
        fronts: One front for each run: a result, a file of points, or a table with a row for each point.
        points: A row for each point at which to evaluate it.
        maximise: Whether more is better: one value for all objectives, or one for each.

    Returns:
        For each point, the share of the fronts that equal or beat it.

    Raises:
        InputError: If a front cannot be read, or the arguments disagree on the objectives.

    Examples:
        >>> attainment([[(1, 1)], [(3, 3)]], points=[(2, 2), (4, 4)]).tolist()
        [0.5, 1.0]
    """
    (*runs, targets), _ = minimised([*checked_all(fronts), checked(points, "the table of points")], maximise)
    distinct, places = np.unique(targets, axis=0, return_inverse=True)
    layers = moocore.pareto_rank(distinct) if distinct.shape[1] > 1 and len(distinct) else np.zeros(len(distinct))
    shares = np.zeros(len(distinct))
    for layer in np.unique(layers):
        stop_if_abandoned()
        shares[layers == layer] = np.mean([are_attained(run, distinct[layers == layer]) for run in runs], axis=0)
    return shares[places.ravel()]


@interruptible
def attainment_surface(fronts: Sequence[FrontLike], percent: float = 50, *, maximise: Senses = None) -> Floats:
    """Find an attainment surface, for up to three objectives.

    Args:
        fronts: One front for each run: a result, a file of points, or a table with a row for each point.
        percent: Above 0, and at most 100. At 50 it is the median surface.
        maximise: Whether more is better: one value for all objectives, or one for each.

    Returns:
        The best points that at least `percent` of the fronts equal or beat.

    Raises:
        InputError: If a front cannot be read, has more than three objectives, or `percent` is out of range.
    """
    if positive_number("The percentage", percent) > 100:
        raise InputError(f"The percentage is {percent:g}. Give at most 100.")
    runs, signs = minimised(checked_all(fronts), maximise)
    if len(signs) > 3:
        raise InputError(
            f"A surface is found for up to three objectives, and these fronts have {len(signs)}. "
            "moco.metrics.attainment gives the share of them that reach any point."
        )
    surface = surface_of([best_points(run) for run in runs], percent) * signs
    return surface[np.lexsort(surface.T[::-1])]


def attainment_on_grid(runs: Sequence[Floats], first: Floats, second: Floats) -> Floats:
    """The share of the minimised runs that attain each point of a grid, with a row for each value of `second`.

    Both are rising values of an objective. moocore's differences take neither an empty run nor unequal numbers of runs.
    """
    begun = np.zeros((len(second) + 1, len(first)))
    for run in runs:
        ordered = run[np.argsort(run[:, 0])]
        lowest = np.minimum.accumulate(np.append(np.inf, ordered[:, 1]))
        heights = lowest[np.searchsorted(ordered[:, 0], first, side="right")]
        begun[np.searchsorted(second, heights), np.arange(len(first))] += 1
    return np.cumsum(begun[:-1], axis=0) / len(runs)


def surface_of(runs: Sequence[Floats], percent: float) -> Floats:
    """An empty run counts, and attains nothing."""
    needed = max(1, math.ceil(percent * len(runs) / 100 - 1e-9))
    filled = [run for run in runs if len(run)]
    if needed > len(filled):
        return runs[0][:0]
    if runs[0].shape[1] == 1:
        return np.sort(np.vstack(filled), axis=0)[needed - 1 : needed]
    if runs[0].shape[1] == 3:
        seconds = SECONDS_FOR_A_STEP * sum(map(len, filled)) * len(filled) ** 2
        announce_if_long("The attainment surface", seconds, "Fewer runs are far quicker.")
    numbers = np.repeat(np.arange(1, len(filled) + 1), list(map(len, filled)))
    found = moocore.eaf(np.vstack(filled), numbers, percentiles=[100 * (needed - 0.5) / len(filled)])
    return best_points(found[:, :-1])
