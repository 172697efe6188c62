"""The core of a covering problem: for each customer, the sites that are likeliest to be in a good cover."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from moco.arrays import Floats, Ints
from moco.kernels import Coverage
from moco_problems.location.sites.model import typical_costs

SITES_PER_CUSTOMER = 16
MOST_DIRECTIONS = 9
MOST_ITERATIONS = 400
FEWEST_ITERATIONS = 30
# Pairs times directions times iterations: about half a second.
MOST_WORK = 1.2e8
MOST_PAIRS = 1_000_000
FIRST_STEP, LAST_STEP = 0.2, 0.003
MOMENTUM = 0.8


@dataclass(frozen=True)
class Core:
    """A direction is a weight for each cost, relative to its mean. A problem that is too large has no directions.

    `sites[direction, customer]` lists the customer's best sites, best first. If it has too few, they repeat.
    """

    directions: Floats
    sites: Ints


def lagrangian_core(coverage: Coverage, costs: Floats, is_wanted: Any) -> Core:
    """Rank sites by reduced cost in the Lagrangian relaxation of a full cover, as Caprara, Fischetti and Toth do."""
    from scipy.sparse import csr_array

    pairs = len(coverage.customer_sites)
    if not coverage.is_stored or not 0 < pairs <= MOST_PAIRS:
        return Core(np.empty((0, len(costs))), np.empty((0, coverage.customers, SITES_PER_CUSTOMER), np.int32))
    count = int(np.clip(MOST_WORK / FEWEST_ITERATIONS / pairs, 1, MOST_DIRECTIONS)) if len(costs) > 1 else 1
    directions = _spread_weights(len(costs), count)
    iterations = int(np.clip(MOST_WORK / pairs / len(directions), FEWEST_ITERATIONS, MOST_ITERATIONS))
    starts = coverage.customer_starts
    entries = is_wanted[coverage.pair_customers] * 1.0
    covers = csr_array((entries, coverage.customer_sites, starts), (coverage.customers, coverage.sites))
    ranks = starts[:-1, None] + np.arange(SITES_PER_CUSTOMER) % np.maximum(np.diff(starts), 1)[:, None]
    lists = []
    for weighted_costs in directions @ (costs / typical_costs(costs)[:, None]):
        reduced = _reduced_costs(covers, weighted_costs, iterations)
        order = np.lexsort((reduced[coverage.customer_sites], coverage.pair_customers))
        lists.append(coverage.customer_sites[order[np.minimum(ranks, pairs - 1)]])
    return Core(directions, np.array(lists))


def _spread_weights(costs: int, count: int) -> Floats:
    if count == 1:
        return np.ones((1, costs))
    if costs == 2:
        return np.column_stack([np.linspace(0.01, 0.99, count), np.linspace(0.99, 0.01, count)])
    return np.vstack([np.eye(costs) + 0.01, np.ones(costs), np.random.default_rng(0).dirichlet(np.ones(costs), count)])


def _reduced_costs(covers: Any, costs: Floats, iterations: int) -> Floats:
    """The subgradient method with momentum and a falling step."""
    covered_by = covers.T.tocsr()
    is_wanted = covers.sum(axis=1) > 0
    # A customer's multiplier starts as the least cost per customer among its sites.
    shares = (costs / np.maximum(covers.sum(axis=0), 1))[covers.indices]
    multipliers = np.where(is_wanted, np.minimum.reduceat(np.append(shares, np.inf), covers.indptr[:-1]), 0.0)
    scale = np.linalg.norm(multipliers) or costs.mean()
    velocity = np.zeros(len(multipliers))
    for step in np.geomspace(FIRST_STEP, LAST_STEP, iterations):
        is_open = costs < covered_by @ multipliers
        subgradient = is_wanted - covers @ is_open
        velocity = MOMENTUM * velocity + np.where((multipliers > 0) | (subgradient > 0), subgradient, 0.0)
        multipliers = np.maximum(multipliers + step * scale * velocity / (np.linalg.norm(velocity) or 1.0), 0.0)
    reduced: Floats = costs - covered_by @ multipliers
    return reduced
