"""Objectives on a common scale: 0 at the ideal, and 1 at the nadir."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from moco.arrays import Floats
from moco.errors import InputError
from moco.metrics.fronts import FrontLike, checked, checked_point

# Beyond the nadir, so that the ends of a front add to its hypervolume.
SCALED_REF_POINT = 1.1


@dataclass(frozen=True)
class Scale:
    """Both are minimised."""

    ideal: Floats
    nadir: Floats

    def apply(self, minimised: Floats) -> Floats:
        return (minimised - self.ideal) / (self.nadir - self.ideal)

    @property
    def ref_point(self) -> Floats:
        return self.ideal + SCALED_REF_POINT * (self.nadir - self.ideal)


def scale_of(tables: Sequence[Floats], ideal: Floats | None = None, nadir: Floats | None = None) -> Scale:
    """What is not given comes from the range of the first table, or where that has no extent, of the next as well."""
    count = tables[0].shape[1]
    lowest = np.full(count, np.inf)
    highest = np.full(count, -np.inf)
    for table in filter(len, tables):
        is_flat = ~has_extent(lowest if ideal is None else ideal, highest if nadir is None else nadir)
        lowest = np.where(is_flat, np.minimum(lowest, table.min(axis=0)), lowest)
        highest = np.where(is_flat, np.maximum(highest, table.max(axis=0)), highest)
    lowest = np.nan_to_num(lowest, posinf=0.0) if ideal is None else ideal
    highest = np.nan_to_num(highest, neginf=0.0) if nadir is None else nadir
    is_flat = ~has_extent(lowest, highest)
    if nadir is None:
        return Scale(lowest, np.where(is_flat, lowest + np.maximum(np.abs(lowest), 1.0), highest))
    if ideal is None:
        return Scale(np.where(is_flat, highest - np.maximum(np.abs(highest), 1.0), lowest), highest)
    if is_flat.any():
        raise InputError(
            f"The nadir of objective {is_flat.argmax() + 1} is not worse than its ideal. Give the best value as the "
            "ideal, and say which objectives are maximised."
        )
    return Scale(ideal, nadir)


def has_extent(lowest: Floats, highest: Floats) -> NDArray[np.bool_]:
    """Whole numbers have no rounding error, however large they are."""
    are_whole = (lowest == np.floor(lowest)) & (highest == np.floor(highest)) & (np.abs(lowest) < 2**53)
    return highest - lowest > np.where(are_whole, 0.0, 1e-13 * np.abs(lowest))


def normalise(front: FrontLike, ideal: ArrayLike, nadir: ArrayLike) -> Floats:
    """Put the objectives on one scale, on which all are minimised.

    Args:
        front: A result, a file of points, or a table with a row for each point.
        ideal: The best value of each objective, which becomes 0.
        nadir: The worst value of each, which becomes 1.

    Returns:
        The scaled points.

    Raises:
        InputError: If the front cannot be read, or the nadir is not worse than the ideal.

    Examples:
        >>> normalise([(15, 100)], ideal=(10, 100), nadir=(20, 300)).tolist()
        [[0.5, 0.0]]
    """
    table = checked(front)
    count = table.values.shape[1] or np.size(ideal)
    best = checked_point(ideal, "ideal", count)
    worst = checked_point(nadir, "nadir", count)
    signs = np.where(table.maximised or worst < best, -1.0, 1.0)
    points = table.values.reshape(-1, count) * signs
    return scale_of([points], best * signs, worst * signs).apply(points)
