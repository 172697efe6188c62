"""Indicators of the stored runs, on one scale for each instance."""

import itertools
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from moco.archive.dominance import non_dominated
from moco.arrays import Floats
from moco.metrics.scaling import SCALED_REF_POINT, Scale, has_extent, scale_of
from moco.metrics.summaries import indicators_of
from moco.metrics.volume import is_too_large_to_be_exact
from moco.study.design import INDICATORS, Design, Instance
from moco.study.jobs import FAILED
from moco.study.report.anytime import curve_of
from moco.study.store import Store, StoredRun

MEASURES = ("hypervolume", "igd_plus", "points", "gd", "igd", "epsilon", "spacing", "spread", "dominance_ratio")
COLUMNS = ("instance", "algorithm", "seed", "status", "evaluations", "seconds", *MEASURES, "stopped_by", "error")
MOST_RUNS_IN_A_CURVE = 51
FRONTS_POOLED_AT_ONCE = 200


@dataclass
class Scores:
    """Of one instance. Each dict has an entry for each algorithm, by its label."""

    instance: Instance
    scale: Scale
    # Minimised: the given one, or else the best points of all runs.
    reference: Floats
    is_approximate: bool = False
    rows: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    # The hypervolume of the first runs, as the budget is spent. A run that failed or was made elsewhere has none.
    curves: dict[str, list[Floats]] = field(default_factory=dict)
    versions: set[tuple[str, str]] = field(default_factory=set)
    # What its runs' results note: the first of each kind, under its words without their numbers.
    notes: dict[str, dict[str, str]] = field(default_factory=dict)

    @property
    def outsiders(self) -> list[str]:
        """The algorithms whose fronts were made elsewhere, with an effort that is not known."""
        return [label for label, rows in self.rows.items() if any(map(_is_from_elsewhere, rows))]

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
    instance.require_few_enough_objectives()
    signs = instance.signs
    fronts = (run.front * signs for each in design.contenders for run in store.runs(instance, each, design.seeds))
    pooled, bounds = _pool(fronts, len(signs))
    given = None if instance.reference is None else non_dominated(np.array(instance.reference) * signs)
    ideal, nadir = (None if bound is None else np.array(bound) * signs for bound in (instance.ideal, instance.nadir))
    scale = scale_of([bounds] if given is None else [given, bounds], ideal, nadir)
    scores = Scores(instance, scale, pooled if given is None else given)
    reference = scale.apply(scores.reference)
    for contender in design.contenders:
        rows = scores.rows[contender.label] = []
        curves = scores.curves[contender.label] = []
        notes = scores.notes[contender.label] = {}
        for run in store.runs(instance, contender, design.seeds):
            for note in run.notes:
                notes.setdefault(re.sub(r"\b\d[\d,.]*", "", note), note)
            row = {"instance": instance.label, "algorithm": contender.label}
            row |= {name: getattr(run, name) for name in COLUMNS if hasattr(run, name)}
            rows.append(row)
            scores.versions |= set(run.versions.items())
            if run.status == FAILED:
                continue
            is_approximate = is_too_large_to_be_exact(len(run.front), len(signs))
            scores.is_approximate |= is_approximate
            row |= _indicators(scores, run, reference, is_approximate)
            if len(rows) <= MOST_RUNS_IN_A_CURVE and not _is_from_elsewhere(row):
                curves.append(curve_of(run, instance, scale, is_approximate))
    return scores


def _is_from_elsewhere(row: dict[str, Any]) -> bool:
    return row["status"] != FAILED and row["evaluations"] is None and row["seconds"] is None


def _pool(fronts: Iterable[Floats], count: int) -> tuple[Floats, Floats]:
    """The non-dominated points of all runs, and the ideal and nadir as two rows. Both are empty if no run has a point.

    The nadir is that of the non-dominated points, or a poor algorithm would change the order of the good ones. In an
    objective where those points all agree, it is the worst value of any run, so that the runs are still told apart.
    """
    pooled = np.empty((0, count))
    worst = np.full(count, -np.inf)
    remaining = iter(fronts)
    while batch := list(itertools.islice(remaining, FRONTS_POOLED_AT_ONCE)):
        points = np.vstack([pooled, *batch])
        worst = np.maximum(worst, points.max(axis=0, initial=-np.inf))
        pooled = non_dominated(points)
    if not len(pooled):
        return pooled, pooled
    ideal = pooled.min(axis=0)
    nadir = pooled.max(axis=0)
    return pooled, np.array([ideal, np.where(has_extent(ideal, nadir), nadir, worst)])


def _indicators(scores: Scores, run: StoredRun, reference: Floats, is_approximate: bool) -> dict[str, Any]:
    signs = scores.instance.signs
    points = non_dominated(run.front * signs)
    corner = np.full(len(signs), SCALED_REF_POINT)
    found = indicators_of(scores.scale.apply(points), reference if len(reference) else None, corner, is_approximate)
    if len(points):
        best = (points.min(axis=0) * signs).tolist()
        found |= {f"best_{each.name}": value for each, value in zip(scores.instance.objectives, best, strict=True)}
    return found
