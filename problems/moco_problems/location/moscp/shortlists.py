"""For each customer, the sites that are likeliest to be in a good cover."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from moco.arrays import Floats, Ints
from moco.kernels import Coverage
from moco_problems.location.sites.model import typical_costs

LENGTH = 16
DIRECTIONS = 9
MOST_ITERATIONS = 400
FEWEST_ITERATIONS = 30
# Pairs times directions times iterations: about half a second.
MOST_WORK = 1.2e8
LAST_STEP = 0.003
MOST_PAIRS = 1_000_000


@dataclass(frozen=True)
class Shortlists:
    """`sites[direction, customer]` is best first, under the relative costs weighted by `directions[direction]`.
    A customer with
    few sites repeats them. There are no directions where the lists would take too long to make."""

    directions: Floats
    sites: Ints


def shortlists_of(coverage: Coverage, costs: Floats, is_wanted: Any) -> Shortlists:
    """By reduced cost in the Lagrangian relaxation of covering every wanted customer, as Caprara, Fischetti and Toth
    choose their core."""
    from scipy.sparse import csr_array

    pairs = len(coverage.customer_sites)
    if not coverage.is_stored or not 0 < pairs <= MOST_PAIRS:
        return Shortlists(np.empty((0, len(costs))), np.empty((0, coverage.customers, LENGTH), np.int32))
    count = int(np.clip(MOST_WORK / FEWEST_ITERATIONS / pairs, 1, DIRECTIONS)) if len(costs) > 1 else 1
    directions = _spread_weights(len(costs), count)
    shape, starts = (coverage.customers, coverage.sites), coverage.customer_starts
    covers = csr_array((is_wanted[coverage.pair_customers] * 1.0, coverage.customer_sites, starts), shape)
    iterations = int(np.clip(MOST_WORK / pairs / len(directions), FEWEST_ITERATIONS, MOST_ITERATIONS))
    ranks = starts[:-1, None] + np.arange(LENGTH) % np.maximum(np.diff(starts), 1)[:, None]
    lists = []
    for prices in directions @ (costs / typical_costs(costs)[:, None]):
        reduced = _reduced_costs(covers, prices, iterations)
        order = np.lexsort((reduced[coverage.customer_sites], coverage.pair_customers))
        lists.append(coverage.customer_sites[order[np.minimum(ranks, pairs - 1)]])
    return Shortlists(directions, np.array(lists))


def _spread_weights(kinds: int, count: int) -> Floats:
    if count == 1:
        return np.ones((1, kinds))
    if kinds == 2:
        return np.column_stack([np.linspace(0.01, 0.99, count), np.linspace(0.99, 0.01, count)])
    return np.vstack([np.eye(kinds) + 0.01, np.ones(kinds), np.random.default_rng(0).dirichlet(np.ones(kinds), count)])


def _reduced_costs(covers: Any, prices: Floats, iterations: int) -> Floats:
    """The subgradient method with momentum and a falling step."""
    covered_by = covers.T.tocsr()
    is_wanted = covers.sum(axis=1) > 0
    shares = (prices / np.maximum(covers.sum(axis=0), 1))[covers.indices]
    multipliers = np.minimum.reduceat(np.append(shares, np.inf), covers.indptr[:-1])
    multipliers = np.where(is_wanted, multipliers, 0.0)
    scale, heading = np.linalg.norm(multipliers) or prices.mean(), np.zeros(len(multipliers))
    for step in np.geomspace(0.2, LAST_STEP, iterations):
        shortage = is_wanted - covers @ (prices < covered_by @ multipliers)
        heading = 0.8 * heading + np.where((multipliers > 0) | (shortage > 0), shortage, 0.0)
        multipliers = np.maximum(multipliers + step * scale * heading / (np.linalg.norm(heading) or 1.0), 0.0)
    reduced: Floats = prices - covered_by @ multipliers
    return reduced
