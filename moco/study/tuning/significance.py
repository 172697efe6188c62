"""Whether one algorithm beats another over several instances: van Elteren's test, a Mann-Whitney test in strata."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from scipy import stats

from moco.arrays import Floats
from moco.study.report.statistics import ALPHA

SHUFFLES = 50_000
SHUFFLES_AT_ONCE = 1000

# The losses of the first algorithm's runs on one instance, and those of as many runs of the second.
Stratum = tuple[Floats, Floats]


def stratified_test(strata: Sequence[Stratum], shuffles: int = SHUFFLES) -> tuple[float, float]:
    """The chance that a run of the first beats one of the second on the same instance (A12), and the two-sided p.

    Runs are ranked and shuffled only within their instance, so the instances' scales do not matter. The observed
    ranks count as one of the shuffles, which keeps p valid for any number of runs and with any ties.
    """
    rng = np.random.default_rng(0)
    observed = chance = 0.0
    shuffled = np.zeros(shuffles)
    for ours, theirs in strata:
        count = len(ours) + len(theirs)
        weighted = (stats.rankdata(np.concatenate([ours, theirs])) - (count + 1) / 2) / (count + 1)
        excess = weighted[: len(ours)].sum()
        observed += excess
        chance += 0.5 - excess * (count + 1) / (len(ours) * len(theirs))
        for sums in np.array_split(shuffled, math.ceil(shuffles / SHUFFLES_AT_ONCE)):
            sums += rng.permuted(np.tile(weighted, (len(sums), 1)), axis=1)[:, : len(ours)].sum(axis=1)
    hits = int((np.abs(shuffled) >= abs(observed) - 1e-9).sum())
    return float(chance / len(strata)), (hits + 1) / (shuffles + 1)


def least_p(instances: int, seeds: int) -> float:
    """That of an algorithm whose every run beats all of the other's."""
    return float(2 * (1 / math.comb(2 * seeds, seeds)) ** instances)


def least_seeds(instances: int) -> int:
    """With fewer, no gain on so many instances is significant."""
    return next(seeds for seeds in itertools.count(1) if least_p(instances, seeds) < ALPHA)
