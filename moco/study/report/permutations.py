"""What ranks would be if the algorithms did not differ: exact where that is quick, and else sampled or approximated.

Ranks are doubled midranks, so that they are whole numbers.
"""

import functools
import itertools
import math

import numpy as np
from scipy import stats

from moco.arrays import Floats, Ints

# Enough for two samples of 51 runs with any ties, and for larger ones where most runs tie.
MOST_ADDITIONS = 5e7
MOST_ENUMERATED_ROWS = 2e6
MOST_ALGORITHMS_TO_ENUMERATE = 8
# The normal approximation needs samples of this size, and a statistic that moves in small steps.
LEAST_RUNS_TO_APPROXIMATE = 20
LARGEST_STEP_IN_DEVIATIONS = 0.2
BATCHES = 50
SAMPLES_IN_A_BATCH = 1000


def rank_sum_p(ties: Ints, size: int, distance: int) -> float:
    """The chance that the rank sum of `size` random values is at least `distance` from its mean.

    `ties` counts how often each value occurs, in the order of the values.
    """
    total = int(ties.sum())
    size = min(size, total - size)
    if not distance:
        return 1.0
    if (exact := _rank_sum_distribution(tuple(ties.tolist()), size)) is not None:
        distances, chances = exact
        return min(1.0, float(chances[distances >= distance].sum()))
    ranks = _centred_ranks(ties)
    deviation = math.sqrt(size * (total - size) / (total * (total - 1)) * (ties @ ranks.astype(float) ** 2))
    step = np.diff(ranks).max()
    if size >= LEAST_RUNS_TO_APPROXIMATE and step <= LARGEST_STEP_IN_DEVIATIONS * deviation:
        return min(1.0, float(2 * stats.norm.sf((distance - step / 2) / deviation)))
    rng = np.random.default_rng(0)
    draw = functools.partial(rng.multivariate_hypergeometric, method="count" if size < len(ties) else "marginals")
    hits = sum(int((np.abs(draw(ties, size, SAMPLES_IN_A_BATCH) @ ranks) >= distance).sum()) for _ in range(BATCHES))
    # The observed sample counts as one, so that p is never 0.
    return (hits + 1) / (BATCHES * SAMPLES_IN_A_BATCH + 1)


def _centred_ranks(ties: Ints) -> Ints:
    return np.asarray(2 * np.cumsum(ties) - ties - ties.sum())


@functools.lru_cache(maxsize=8)
def _rank_sum_distribution(counts: tuple[int, ...], size: int) -> tuple[Ints, Floats] | None:
    """Distances from the mean, and their chances, by Streitberg and Röhmel's shift algorithm. None if it takes long."""
    ties = np.array(counts)
    ranks = _centred_ranks(ties)
    # The commonest value only fills the sample up, so its many runs cost nothing.
    commonest = ties.argmax()
    others = np.repeat(np.delete(ranks, commonest), np.delete(ties, commonest))
    unit = int(np.gcd.reduce(others - others[0])) or 1
    shifts = (others - others[0]) // unit
    most = min(size, len(others))
    width = int(shifts[-most:].sum()) + 1
    if len(others) * most * max(width, len(others)) > MOST_ADDITIONS:
        return None
    # In how many ways so many of the others (the row) have this sum of shifts (the column).
    ways = np.zeros((most + 1, width))
    ways[0, 0] = 1.0
    for seen, (shift, reach) in enumerate(zip(shifts.tolist(), np.cumsum(shifts).tolist(), strict=True), 1):
        rows = min(seen, most)
        end = min(reach + 1, width)
        ways[1 : rows + 1, shift:end] += ways[:rows, : end - shift]
    taken, sums = np.nonzero(ways)
    chance_of_a_way = stats.hypergeom.pmf(np.arange(most + 1), ties.sum(), len(others), size) / ways.sum(axis=1)
    distances = np.abs(unit * sums + taken * others[0] + (size - taken) * ranks[commonest])
    return distances, ways[taken, sums] * chance_of_a_way[taken]


def enumerated_rank_sums(ranks: Ints) -> tuple[Ints, Floats] | None:
    """Each set of column sums that shuffling within the rows can give, and its chance. None if they are too many."""
    count = ranks.shape[1]
    if count > MOST_ALGORITHMS_TO_ENUMERATE:
        return None
    sums = np.sort(ranks[:1])
    chances = np.ones(1)
    work = 0
    for row in ranks[1:].tolist():
        orders = np.array(sorted(set(itertools.permutations(row))))
        work += len(sums) * len(orders)
        if work > MOST_ENUMERATED_ROWS:
            return None
        # Which algorithm has which sum does not matter, so sorted sums are merged.
        sums = np.sort((sums[:, None] + orders).reshape(-1, count))
        order = np.lexsort(sums.T)
        firsts = np.flatnonzero(np.diff(sums[order], axis=0, prepend=-1).any(axis=1))
        chances = np.add.reduceat(np.repeat(chances / len(orders), len(orders))[order], firsts)
        sums = sums[order[firsts]]
    return sums, chances


def sampled_rank_sums(ranks: Ints) -> tuple[Ints, Floats]:
    """As `enumerated_rank_sums`, from seeded shuffles. The observed sums count as one of them."""
    rng = np.random.default_rng(0)
    sums = np.zeros((BATCHES * SAMPLES_IN_A_BATCH + 1, ranks.shape[1]), np.int64)
    sums[0] = ranks.sum(axis=0)
    for row in ranks:
        sums[1:] += rng.permuted(np.tile(row, (len(sums) - 1, 1)), axis=1)
    return sums, np.full(len(sums), 1 / len(sums))
