"""Every indicator of several fronts, on one scale."""

import logging
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from moco.arrays import Floats, numbers_in
from moco.errors import InputError
from moco.metrics.convergence import coverage_of, dominance_ratio_of, epsilon_of, igd_of, igd_plus_of
from moco.metrics.distribution import spacing_of, spread_of
from moco.metrics.fronts import FrontLike, Senses, checked_all, checked_point, checked_reference, minimised
from moco.metrics.interrupts import announce_if_long, duration, interruptible, on_threads
from moco.metrics.precision import best_points
from moco.metrics.scaling import SCALED_REF_POINT, Scale, scale_of
from moco.metrics.volume import (
    contributions_of,
    is_too_large_to_be_exact,
    r2_of,
    require_a_better_point,
    seconds_for_contributions,
    volume_of,
)

LEAST_POINTS_FOR_THREADS = 20_000
MOST_SECONDS_FOR_CONTRIBUTIONS = 20.0
_AGAINST_A_REFERENCE = {
    "igd": igd_of,
    "igd_plus": igd_plus_of,
    "epsilon": epsilon_of,
    "spread": spread_of,
    "dominance_ratio": dominance_ratio_of,
}

logger = logging.getLogger("moco")


@interruptible
def summary(
    fronts: Sequence[FrontLike],
    reference: FrontLike | None = None,
    *,
    ref_point: ArrayLike | None = None,
    ideal: ArrayLike | None = None,
    nadir: ArrayLike | None = None,
    maximise: Senses = None,
    contributions: bool = False,
    coverage: bool = False,
) -> list[dict[str, Any]]:
    """Compute every indicator of several fronts on one scale, as `moco metrics` does.

    Without `ref_point`, the objectives are scaled from `ideal` to `nadir`. By default those span `reference`, or else
    all the fronts.

    Args:
        fronts: Each is a result, a file of points, or a table with a row for each point.
        reference: A reference front, for the indicators that need one.
        ref_point: The hypervolume's reference point. With it, all indicators are in the objectives' own units.
        ideal: The best value of each objective.
        nadir: The worst value of each.
        maximise: Whether more is better: one value for all objectives, or one for each.
        contributions: Whether to add each row's exclusive hypervolume.
        coverage: Whether to add the share of each of the fronts that this one equals or beats.

    Returns:
        For each front its indicators by name, with the scale and the reference point that were used.

    Raises:
        InputError: If a front cannot be read, the arguments disagree, or the contributions would take long.
    """
    if ref_point is not None and nadir is not None:
        raise InputError("A reference point keeps the objectives' own units, and a nadir scales them. Give only one.")
    named = checked_all(fronts)
    count = 1 if ref_point is None else max(1, numbers_in(ref_point).size)
    tables, signs = minimised(named if reference is None else [*named, checked_reference(reference)], maximise, count)
    kept = [best_points(table) for table in tables]
    target = None if reference is None else kept.pop()
    corner, best, worst = (
        None if point is None else checked_point(point, name, len(signs)) * signs
        for name, point in (("reference point", ref_point), ("ideal", ideal), ("nadir", nadir))
    )
    bounds = scale_of([np.vstack(kept)] if target is None else [target, np.vstack(kept)], best, worst)
    scale = bounds if corner is None else Scale(np.zeros(len(signs)), np.ones(len(signs)))
    corner = bounds.ref_point if corner is None else corner
    stated: dict[str, Any] = {
        "ref_point": (corner * signs).tolist(),
        "normalised": ref_point is None,
        "ideal": (bounds.ideal * signs).tolist(),
        "nadir": (bounds.nadir * signs).tolist() if ref_point is None else None,
    }
    if ref_point is not None or nadir is not None:
        require_a_better_point(kept, corner, stated["ref_point"])

    approximate = is_too_large_to_be_exact(max(map(len, kept)), len(signs))
    if approximate:
        logger.warning("With so many points and objectives, the hypervolume is an estimate.")
    scaled_corner = np.full(len(signs), SCALED_REF_POINT) if ref_point is None else corner
    if contributions:
        _require_quick_contributions([scale.apply(points) for points in kept], scaled_corner)
    summaries = []
    for front, rows, points in zip(named, tables, kept, strict=False):
        if not len(points):
            logger.warning("There is no point in %s, so it gets the worst of every score.", front.title)
        elif not (scale.apply(points) < scaled_corner).all(axis=1).any():
            logger.warning("No point of %s beats the reference point, so its hypervolume is 0.", front.title)
        scaled = scale.apply(points)
        scaled_target = None if target is None else scale.apply(target)
        entry: dict[str, Any] = {"front": front.title}
        entry |= indicators_of(scaled, scaled_target, scaled_corner, approximate)
        entry["r2"] = r2_of(scaled, scale.apply(bounds.ideal))
        if contributions:
            entry["contributions"] = contributions_of(scale.apply(rows), scaled_corner).tolist()
        if coverage:
            entry["coverage"] = [coverage_of(points, other) for other in kept]
        summaries.append(entry | stated)
    return summaries


def indicators_of(points: Floats, reference: Floats | None, corner: Floats, approximate: bool) -> dict[str, float]:
    """Of fronts that are minimised, sorted and non-dominated."""
    tasks = {"hypervolume": partial(volume_of, points, corner, approximate), "spacing": partial(spacing_of, points)}
    if reference is not None:
        tasks["gd"] = partial(igd_of, reference, points)
        tasks |= {name: partial(measure, points, reference) for name, measure in _AGAINST_A_REFERENCE.items()}
    is_large = len(points) >= LEAST_POINTS_FOR_THREADS
    values = on_threads(list(tasks.values())) if is_large else [task() for task in tasks.values()]
    return {"points": len(points), **dict(zip(tasks, values, strict=True))}


def _require_quick_contributions(fronts: list[Floats], corner: Floats) -> None:
    forecasts = []
    for points in fronts:
        forecasts.append(seconds_for_contributions(points, corner))
        if forecasts[-1] > MOST_SECONDS_FOR_CONTRIBUTIONS:
            raise InputError(
                f"The contributions of {len(points):,} points with {len(corner)} objectives would take an estimated "
                f"{duration(forecasts[-1])} or more. Leave out --contributions, or give fewer points or objectives. "
                "In Python, moco.metrics.hypervolume_contributions takes as long as it needs."
            )
    announce_if_long("Finding the contributions", sum(forecasts), "Fewer points are far quicker.")
