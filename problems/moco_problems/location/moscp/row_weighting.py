"""Row weighting local search (Gao, Yao, Weise and Li), which seeks cheaper full covers by way of partial ones."""

import math

import numpy as np
from numpy.random import Generator

from moco import State, kernel
from moco.arrays import Floats, Ints
from moco.kernels import NO_SITE, CoverCounts, below
from moco_problems.location.sites.model import SiteProblem

# A step tries so many sites for a customer: first from the core, and then at random.
CORE_SITES_TRIED = 8
SITES_TRIED = 10
TABU_TENURE = 3
# Past this mean the weights are halved, so that what was hard under other rates is forgotten.
MOST_MEAN_WEIGHT = 100


class RowWeighting(State):
    """The weighted `cost` of the open sites stays below an `upper_bound`. Customers, which are the rows, gain weight
    for as long as they are uncovered, until covering them is worth uncovering others.

    Ties between sites go to the one with the oldest `timestamp`, which is the step at which it last changed.
    """

    negative_indices = False

    def __init__(self, problem: SiteProblem) -> None:
        self.coverage = problem.coverage
        self.costs = problem.costs
        self.sites = CoverCounts(problem.coverage, problem.weights > 0)
        self.free = problem.candidates.free
        self.most = problem.subset.most + problem.candidates.fixed
        self.rates = np.ones(len(self.costs))
        self.open_costs = np.zeros(problem.coverage.sites)
        self.timestamp = np.zeros(problem.coverage.sites, np.int64)
        self.cost = self.upper_bound = self.added_weight = 0.0
        self.steps = TABU_TENURE

    @kernel
    def begin(self, opened: Ints, rates: Floats) -> None:
        """Start from these sites. The customers keep their weights from earlier searches."""
        sites = self.sites
        while sites.count > 0:
            sites.close(sites.opened[sites.count - 1])
        if self.added_weight > MOST_MEAN_WEIGHT * len(sites.weights):
            self.added_weight /= 2
            for customer in range(len(sites.weights)):
                sites.weights[customer] = math.ceil(sites.weights[customer] / 2)
        for objective in range(len(self.rates)):
            self.rates[objective] = rates[objective]
        self.cost = 0.0
        for site in opened:
            self._add(site)

    @kernel
    def step(self, core_sites: Ints, rng: Generator) -> bool:
        """Add a site for an uncovered customer, and drop others to pay for it. True if all are then covered."""
        sites = self.sites
        self.steps += 1
        if sites.uncovered_count == 0:
            self.drop_least_useful(NO_SITE, False)
            if sites.uncovered_count == 0:
                return False
        added = self._best_site_for(sites.needy_customer(rng), core_sites, rng)
        self._add(added)
        while self.cost >= self.upper_bound or sites.count > self.most:
            if not self.drop_least_useful(added, False):
                self.drop_least_useful(NO_SITE, False)
                break
        for customer in sites.uncovered[: sites.uncovered_count]:
            sites.weights[customer] += 1.0
        self.added_weight += sites.uncovered_count
        return bool(sites.uncovered_count == 0)

    @kernel(inline=True)
    def _best_site_for(self, customer: int, core_sites: Ints, rng: Generator) -> int:
        start, end = self.coverage.customer_starts[customer], self.coverage.customer_starts[customer + 1]
        best, best_score = NO_SITE, -1.0
        for rank in range(min(SITES_TRIED, end - start)):
            if rank < CORE_SITES_TRIED:
                site = core_sites[customer, rank]
            else:
                site = self.coverage.customer_sites[start + below(end - start, rng)]
            is_tabu = self.timestamp[site] > self.steps - TABU_TENURE
            score = 0.0 if is_tabu else self.sites.gain(site, NO_SITE) / self._weighted_cost(site)
            if score > best_score or (score == best_score and self.timestamp[site] < self.timestamp[best]):
                best, best_score = site, score
        return best

    @kernel(inline=True)
    def _weighted_cost(self, site: int) -> float:
        cost = 1e-100
        for objective in range(len(self.rates)):
            cost += self.rates[objective] * self.costs[objective, site]
        return cost

    @kernel
    def _add(self, site: int) -> None:
        self.sites.open(site)
        self.timestamp[site] = self.steps
        self.open_costs[site] = self._weighted_cost(site)
        self.cost += self.open_costs[site]

    @kernel(inline=False)
    def drop_least_useful(self, spared: int, only_redundant: bool) -> bool:
        """Close the site that alone covers least weight for its cost. False if none may close."""
        sites = self.sites
        worst, worst_score = NO_SITE, math.inf
        for site in sites.opened[: sites.count]:
            score = sites.loss[site] / self.open_costs[site]
            is_worse = score < worst_score or (score == worst_score and self.timestamp[site] < self.timestamp[worst])
            if is_worse and site < self.free and site != spared:
                worst, worst_score = site, score
        if worst == NO_SITE or (only_redundant and worst_score > 0.0):
            return False
        sites.close(worst)
        self.timestamp[worst] = self.steps
        self.cost -= self.open_costs[worst]
        return True
