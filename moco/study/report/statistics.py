"""Rank tests. Every sample here is of losses: lower is better."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from moco.arrays import Floats, Ints
from moco.study.report.permutations import enumerated_rank_sums, rank_sum_p, sampled_rank_sums

ALPHA = 0.05
LEAST_INSTANCES_TO_APPROXIMATE = 100
_HUGE = 1e300


@dataclass(frozen=True)
class Pair:
    """`a12` is the chance that a run of the first beats one of the second, with ties as half. `p` is two-sided, and
    both it and `p_holm` are NaN where the runs are too few for any outcome to be significant."""

    first: str
    second: str
    a12: float
    p: float
    p_holm: float

    @property
    def winner(self) -> str | None:
        return (self.first if self.a12 > 0.5 else self.second) if self.p_holm < ALPHA else None


@dataclass(frozen=True)
class Ranking:
    """Over instances. `p` is NaN where they are too few for any outcome to be significant."""

    mean_ranks: dict[str, float]
    instances: int
    least_instances: int
    p: float
    critical_difference: float


def quartiles(samples: Floats) -> Floats:
    """Between a number and infinity lies infinity."""
    found = np.quantile(np.minimum(samples, _HUGE), (0.25, 0.5, 0.75), axis=0)
    return np.where(found > _HUGE**0.9, np.inf, found)


def pairwise(samples: Mapping[str, Floats]) -> list[Pair]:
    """Mann-Whitney tests of every pair, with Holm's correction over all of them."""
    names = list(itertools.combinations([label for label, sample in samples.items() if len(sample)], 2))
    effect_sizes = np.empty(len(names))
    p_values = np.empty(len(names))
    for index, (first, second) in enumerate(names):
        ours = samples[first]
        theirs = samples[second]
        _, places, ties = np.unique(np.concatenate([ours, theirs]), return_inverse=True, return_counts=True)
        # Twice the amount by which our rank sum is above its mean.
        excess = int((2 * np.cumsum(ties) - ties - len(places))[places[: len(ours)]].sum())
        effect_sizes[index] = 0.5 - excess / (2 * len(ours) * len(theirs))
        can_tell = _least_p(len(ours), len(theirs)) * len(names) < ALPHA
        p_values[index] = rank_sum_p(ties, len(ours), abs(excess)) if can_tell else np.nan
    return [
        Pair(*pair, *map(float, row)) for pair, *row in zip(names, effect_sizes, p_values, holm(p_values), strict=True)
    ]


def holm(p_values: Floats) -> Floats:
    order = np.argsort(p_values)
    adjusted = np.empty(len(p_values))
    adjusted[order] = np.minimum(np.maximum.accumulate(p_values[order] * np.arange(len(p_values), 0, -1)), 1.0)
    return adjusted


def least_seeds(algorithms: int) -> int:
    """With fewer, even a pair whose runs do not overlap is not significant."""
    return next(
        count for count in itertools.count(2) if _least_p(count, count) * max(1, math.comb(algorithms, 2)) < ALPHA
    )


def _least_p(first: int, second: int) -> float:
    return 2 / math.comb(first + second, first)


def friedman(medians: Sequence[Mapping[str, float]], labels: Sequence[str]) -> Ranking:
    """Friedman's test on each instance's medians, and Nemenyi's critical difference, as Demšar advises.

    Both rest on shuffling the ranks within each instance. For two algorithms that is the sign test.
    """
    table = np.minimum([[row[label] for label in labels] for row in medians], _HUGE)
    ranks = stats.rankdata(table, axis=1)
    instances, count = table.shape
    # At best, all instances agree with the first.
    least = next(number for number in itertools.count(2) if 1 / math.factorial(count) ** (number - 1) < ALPHA)
    p, usual_range = _friedman_test((2 * ranks[np.ptp(ranks, axis=1) > 0]).astype(np.int64))
    reach = stats.studentized_range.ppf(1 - ALPHA, count, np.inf) / math.sqrt(2)
    difference = reach * math.sqrt(count * (count + 1) / (6 * instances))
    # Nemenyi's formula is a limit for many instances. With few, chance alone may reach it too often.
    if usual_range / instances >= difference:
        difference = (usual_range + 0.5) / instances
    mean_ranks = sorted(zip(labels, ranks.mean(axis=0).tolist(), strict=True), key=lambda pair: pair[1])
    return Ranking(dict(mean_ranks), instances, least, p if instances >= least else math.nan, float(difference))


def _friedman_test(doubled_ranks: Ints) -> tuple[float, float]:
    """The p-value, and the widest range of the rank sums that is not significant, or 0 where Nemenyi's formula holds.

    Instances on which all algorithms tie must be left out.
    """
    instances, count = doubled_ranks.shape
    if not instances:
        return 1.0, 0.0
    distribution = enumerated_rank_sums(doubled_ranks)
    if distribution is None and instances >= LEAST_INSTANCES_TO_APPROXIMATE:
        # SciPy's Friedman test needs three algorithms.
        if count == 2:
            return float(stats.binomtest(int((doubled_ranks[:, 0] == 2).sum()), instances).pvalue), 0.0
        return float(stats.friedmanchisquare(*doubled_ranks.T).pvalue), 0.0
    sums, chances = distribution or sampled_rank_sums(doubled_ranks)
    p = chances[(sums**2).sum(axis=1) >= (doubled_ranks.sum(axis=0) ** 2).sum()].sum()
    tail = np.cumsum(np.bincount(np.ptp(sums, axis=1), chances)[::-1])[::-1]
    return min(1.0, float(p)), float(np.flatnonzero(tail >= ALPHA)[-1] / 2)
