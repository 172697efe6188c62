"""The hypervolume of a run as its budget is spent, only where it was measured."""

from collections.abc import Sequence

import numpy as np

from moco.archive.dominance import non_dominated
from moco.arrays import Floats
from moco.metrics.scaling import SCALED_REF_POINT, Scale
from moco.metrics.volume import volume_of
from moco.search.trace import CHECKPOINTS
from moco.study.design import Instance
from moco.study.report.statistics import quartiles
from moco.study.store import StoredRun


def curve_of(run: StoredRun, instance: Instance, scale: Scale, is_approximate: bool) -> Floats:
    """A row for each checkpoint and for the end: the seconds or evaluations spent, and the hypervolume by then.

    A row is that of the first look before the next checkpoint. With no such look the hypervolume is NaN, unless
    nothing was found between the looks on both sides, or the run had ended.
    """
    column = 0 if instance.time else 1
    checkpoints = np.array([*CHECKPOINTS, 1.0]) * (instance.time or instance.evaluations or 1)
    if not instance.time:
        checkpoints = np.unique(np.ceil(checkpoints))
    arrivals = run.trace[:, column]
    end = (run.seconds, run.evaluations)[column] or 0
    looks = np.unique([*run.looks[:, column], *arrivals, end])
    # How many points each look had seen.
    seen = np.searchsorted(arrivals, looks, side="right").tolist()
    points = scale.apply(run.trace[:, 2:] * instance.signs)
    corner = np.full(len(instance.objectives), SCALED_REF_POINT)
    volumes = {count: volume_of(non_dominated(points[:count]), corner, is_approximate) for count in set(seen)}

    rows = []
    for look, here, following in zip(np.searchsorted(looks, checkpoints), checkpoints, checkpoints[1:], strict=False):
        if look == len(looks):
            rows.append((here, volumes[seen[-1]]))
        elif looks[look] < following:
            rows.append((looks[look], volumes[seen[look]]))
        else:
            rows.append((here, volumes[seen[look]] if look and seen[look - 1] == seen[look] else np.nan))
    return np.array([*rows, (max(checkpoints[-1], end), volumes[seen[-1]])])


def median_curve(curves: Sequence[Floats]) -> Floats:
    """Four rows: the budget spent, and the quartiles of the hypervolume, which are NaN where a run's is unknown."""
    spent, volumes = np.moveaxis(np.array(curves), 2, 0)
    return np.vstack([np.median(spent, axis=0), quartiles(volumes)])
