"""The p-values of a study, against plain enumeration."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

from moco.study.report import permutations, statistics
from moco.study.report.figures import critical_difference


def p_of(ours, theirs):
    return statistics.pairwise({"a": np.array(ours, float), "b": np.array(theirs, float)})[0].p


def ranking_of(table):
    labels = "abcdefghijkl"[: len(table[0])]
    return statistics.friedman([dict(zip(labels, row, strict=True)) for row in table], labels)


@pytest.mark.parametrize("seed", range(40))
def test_mann_whitney_with_ties_against_every_relabelling(seed):
    rng = np.random.default_rng(seed)
    size, other = rng.integers(4, 8, 2)
    values = rng.choice([0, 0, 0, np.inf, *range(seed % 9)], size + other)
    values[size:] += rng.integers(2)
    duels = np.sign(stats.rankdata(values)[None] - stats.rankdata(values)[:, None])
    leads = np.array([duels[list(ours)].sum() for ours in itertools.combinations(range(len(values)), size)])
    [pair] = statistics.pairwise({"a": values[:size], "b": values[size:]})
    assert pair.a12 == pytest.approx(0.5 + leads[0] / (2 * size * other))
    assert pair.p == pytest.approx(np.mean(np.abs(leads) >= abs(leads[0])))


@pytest.mark.parametrize("seeds", [7, 12, 40, 3000])
def test_a_few_misses_name_no_winner_however_many_the_seeds(seeds):
    all_in_one_sample = 2 * math.comb(seeds, 4) / math.comb(2 * seeds, 4)
    assert p_of([5] * seeds, [5] * (seeds - 4) + [6, 7, 8, 9]) == pytest.approx(all_in_one_sample)


@pytest.mark.parametrize(("values", "size", "other"), [(2, 60, 60), (3, 60, 60), (10**6, 45, 45), (30, 5, 150)])
def test_sampling_and_the_normal_approximation_are_near_the_exact_p(values, size, other, monkeypatch):
    rng = np.random.default_rng(values)
    ours, theirs = rng.integers(values, size=size), rng.integers(values, size=(2, other)).max(axis=0)
    theirs[::2] = rng.integers(values, size=len(theirs[::2]))
    exact = p_of(ours, theirs)
    monkeypatch.setattr(permutations, "_rank_sum_distribution", lambda *_: None)
    assert p_of(ours, theirs) == p_of(ours, theirs) == pytest.approx(exact, rel=0.05, abs=0.002)


@pytest.mark.parametrize("seed", range(30))
def test_friedman_and_nemenyi_against_every_shuffle(seed):
    rng = np.random.default_rng(seed)
    count, instances = [(2, 4), (2, 9), (3, 3), (3, 5), (4, 3), (5, 2)][seed % 6]
    table = rng.integers(2 + seed // 6 * 2, size=(instances, count)) + rng.integers(3) * np.arange(count)
    shuffles = itertools.product(*map(itertools.permutations, stats.rankdata(table, axis=1)))
    means = np.array(list(shuffles)).mean(axis=1)
    ranking = ranking_of(table)
    if (count, instances) == (2, 4):
        assert math.isnan(ranking.p)
    else:
        assert ranking.p == pytest.approx(np.mean(means.var(axis=1) >= means[0].var() - 1e-9))
    assert np.mean(np.ptp(means, axis=1) >= ranking.critical_difference - 1e-9) < statistics.ALPHA


def test_sampled_shuffles_are_near_the_exact_p(monkeypatch):
    table = np.random.default_rng(2).integers(4, size=(9, 4)) + np.array([0, 0, 1, 1])
    exact = ranking_of(table).p
    monkeypatch.setattr(permutations, "MOST_ENUMERATED_ROWS", 0)
    assert ranking_of(table).p == ranking_of(table).p == pytest.approx(exact, abs=0.003)


def test_instances_on_which_all_tie_are_no_evidence():
    assert ranking_of([[0] + [1] * 9] * 2 + [[1] * 10] * 200).p == pytest.approx(0.1, abs=0.005)


@pytest.mark.parametrize(("instances", "bars"), [(4, 1), (5, 1), (6, 0)])
def test_the_diagram_parts_algorithms_only_where_the_test_does(instances, bars):
    [axes] = critical_difference(ranking_of([[0, 1]] * instances)).axes
    assert sum(line.get_linewidth() == 4 for line in axes.lines) == bars
