"""Indicators of the stored runs, on one scale for each instance."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from moco.arrays import Floats
from moco.dominance import non_dominated
from moco.metrics.scaling import SCALED_REF_POINT, Scale, scale_of
from moco.metrics.summaries import indicators_of
from moco.metrics.volume import is_too_large_to_be_exact, volume_of
from moco.search.trace import CHECKPOINTS
from moco.study.design import INDICATORS, Design, Instance
from moco.study.jobs import FAILED
from moco.study.store import Store, StoredRun

MEASURES = ("hypervolume", "igd_plus", "points", "gd", "igd", "epsilon", "spacing", "spread", "dominance_ratio")
COLUMNS = ("instance", "algorithm", "seed", "status", "evaluations", "seconds", *MEASURES, "stopped_by", "error")
# A front is looked at just after each checkpoint, so these lie just before the next.
CURVE_SHARES = np.array([*np.multiply(CHECKPOINTS[1:], 0.99), 1.0])
MOST_RUNS_IN_A_CURVE = 51
FRONTS_POOLED_AT_ONCE = 200


@dataclass
class Scores:
    """Of one instance. Each dict has an entry for each algorithm, by its label."""

    instance: Instance
    scale: Scale
    # Minimised: the given one, or else the best points of all runs.
    reference: Floats
    is_approximate: bool
    rows: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    # The hypervolume of the first runs, at each of CURVE_SHARES.
    curves: dict[str, list[Floats]] = field(default_factory=dict)
    versions: set[tuple[str, str]] = field(default_factory=set)

    def sign(self, indicator: str) -> float:
        """The factor that makes lower better."""
        if indicator in INDICATORS:
            return -1.0 if INDICATORS[indicator] else 1.0
        return next(1.0 if each.sense == "min" else -1.0 for each in self.instance.objectives if each.name == indicator)

    def losses(self, indicator: str) -> dict[str, Floats]:
        """Lower is better. A run that failed is as bad as one that found nothing."""
        column = indicator if indicator in INDICATORS else f"best_{indicator}"
        worst = 0.0 if indicator == "hypervolume" else math.inf
        # Rounded, so that no test finds a difference in the order of a sum.
        return {
            label: np.array(
                [float(f"{self.sign(indicator) * row[column]:.12g}") if column in row else worst for row in rows]
            )
            for label, rows in self.rows.items()
        }


def score(store: Store, design: Design, instance: Instance) -> Scores:
    signs = instance.signs
    fronts = (run.front * signs for each in design.contenders for run in store.runs(instance, each, design.seeds))
    pooled, extremes, largest = _survey(fronts, len(signs))
    given = None if instance.reference is None else non_dominated(np.array(instance.reference) * signs)
    ideal, nadir = (None if bound is None else np.array(bound) * signs for bound in (instance.ideal, instance.nadir))
    scale = scale_of([extremes] if given is None else [given, extremes], ideal, nadir)
    scores = Scores(instance, scale, pooled if given is None else given, is_too_large_to_be_exact(largest, len(signs)))
    reference = scale.apply(scores.reference)
    for contender in design.contenders:
        rows = scores.rows[contender.label] = []
        curves = scores.curves[contender.label] = []
        for run in store.runs(instance, contender, design.seeds):
            row = {"instance": instance.label, "algorithm": contender.label}
            row |= {name: getattr(run, name) for name in COLUMNS if hasattr(run, name)}
            rows.append(row if run.status == FAILED else row | _indicators(scores, run, reference))
            scores.versions |= set(run.versions.items())
            if len(curves) < MOST_RUNS_IN_A_CURVE:
                curves.append(_curve(scores, run))
    return scores


def _survey(fronts: Iterable[Floats], count: int) -> tuple[Floats, Floats, int]:
    """The best points of all, the least and greatest values, and the size of the largest front."""
    pooled = extremes = np.empty((0, count))
    largest, remaining = 0, iter(fronts)
    while batch := list(itertools.islice(remaining, FRONTS_POOLED_AT_ONCE)):
        pooled, points = non_dominated(np.vstack([pooled, *batch])), np.vstack([extremes, *batch])
        extremes = np.array([points.min(axis=0), points.max(axis=0)]) if len(points) else points
        largest = max(largest, *map(len, batch))
    return pooled, extremes, largest


def _indicators(scores: Scores, run: StoredRun, reference: Floats) -> dict[str, Any]:
    signs = scores.instance.signs
    points = non_dominated(run.front * signs)
    corner = np.full(len(signs), SCALED_REF_POINT)
    found = indicators_of(
        scores.scale.apply(points), reference if len(reference) else None, corner, scores.is_approximate
    )
    if len(points):
        best = (points.min(axis=0) * signs).tolist()
        found |= {f"best_{each.name}": value for each, value in zip(scores.instance.objectives, best, strict=True)}
    return found


def _curve(scores: Scores, run: StoredRun) -> Floats:
    instance = scores.instance
    shares = run.trace[:, 0] / instance.time if instance.time else run.trace[:, 1] / (instance.evaluations or 1)
    points = scores.scale.apply(run.trace[:, 2:] * instance.signs)
    # A run ends a moment after its time.
    counts = [*np.searchsorted(shares, CURVE_SHARES[:-1], side="right"), len(points)]
    corner = np.full(len(instance.objectives), SCALED_REF_POINT)
    volumes = {count: volume_of(non_dominated(points[:count]), corner, scores.is_approximate) for count in set(counts)}
    return np.array([volumes[count] for count in counts])
