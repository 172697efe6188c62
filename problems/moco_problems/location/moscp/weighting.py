"""A search for cheaper full covers that may leave customers uncovered on its way."""

import math

import numpy as np
from numpy.random import Generator

from moco import State, kernel
from moco.arrays import Floats, Ints
from moco.kernels import NO_SITE, CoverCounts, below
from moco_problems.location.sites.model import SiteProblem

SITES_TRIED = 10
TABU_STEPS = 3
# Past this mean the weights are halved, so that what was hard under other prices is forgotten.
MOST_MEAN_WEIGHT = 100


class Weighting(State):
    """Row weighting, after Gao, Yao, Weise and Li. The price of the open sites stays below a `ceiling`, and customers
    gain weight for as long as they are uncovered, until covering them is worth uncovering others."""

    negative_indices = False

    def __init__(self, problem: SiteProblem) -> None:
        self.coverage, self.costs = problem.coverage, problem.costs
        self.sites = CoverCounts(problem.coverage, problem.weights > 0)
        self.free, self.most = problem.candidates.free, problem.encoding.most + problem.candidates.fixed
        self.rates = np.ones(len(self.costs))
        self.prices, self.changed = np.zeros(problem.coverage.sites), np.zeros(problem.coverage.sites, np.int64)
        self.price = self.ceiling = self.added_weight = 0.0
        self.steps = TABU_STEPS

    @kernel(inline=True)
    def price_of(self, site: int) -> float:
        price = 1e-100
        for kind in range(len(self.rates)):
            price += self.rates[kind] * self.costs[kind, site]
        return price

    @kernel
    def begin(self, opened: Ints, rates: Floats) -> None:
        sites = self.sites
        while sites.count > 0:
            sites.close(sites.opened[sites.count - 1])
        if self.added_weight > MOST_MEAN_WEIGHT * len(sites.weights):
            self.added_weight /= 2
            for customer in range(len(sites.weights)):
                sites.weights[customer] = math.ceil(sites.weights[customer] / 2)
        for kind in range(len(self.rates)):
            self.rates[kind] = rates[kind]
        self.price = 0.0
        for site in opened:
            self._open(site)

    @kernel
    def _open(self, site: int) -> None:
        self.sites.open(site)
        self.prices[site], self.changed[site] = self.price_of(site), self.steps
        self.price += self.prices[site]

    @kernel(inline=False)
    def close_least_useful(self, spared: int, only_idle: bool) -> bool:
        sites, worst, least = self.sites, NO_SITE, math.inf
        for site in sites.opened[: sites.count]:
            use = sites.loss[site] / self.prices[site]
            is_worse = use < least or (use == least and self.changed[site] < self.changed[worst])
            if is_worse and site < self.free and site != spared:
                worst, least = site, use
        if worst == NO_SITE or (only_idle and least > 0.0):
            return False
        sites.close(worst)
        self.changed[worst] = self.steps
        self.price -= self.prices[worst]
        return True

    @kernel
    def step(self, shortlists: Ints, rng: Generator) -> bool:
        """Open a site for an uncovered customer, and close others to pay for it. True if all are then covered."""
        sites, coverage, best, most = self.sites, self.coverage, NO_SITE, -1.0
        self.steps += 1
        if sites.uncovered_count == 0 and not (self.close_least_useful(NO_SITE, False) and sites.uncovered_count > 0):
            return False
        customer = sites.needy_customer(rng)
        start, end = coverage.customer_starts[customer], coverage.customer_starts[customer + 1]
        for rank in range(min(SITES_TRIED, end - start)):
            if rank < SITES_TRIED - 2:
                site = shortlists[customer, rank]
            else:
                site = coverage.customer_sites[start + below(end - start, rng)]
            merit = (
                0.0 if self.changed[site] > self.steps - TABU_STEPS else sites.gain(site, NO_SITE) / self.price_of(site)
            )
            if merit > most or (merit == most and self.changed[site] < self.changed[best]):
                best, most = site, merit
        self._open(best)
        while self.price >= self.ceiling or sites.count > self.most:
            if not self.close_least_useful(best, False):
                self.close_least_useful(NO_SITE, False)
                break
        for customer in sites.uncovered[: sites.uncovered_count]:
            sites.weights[customer] += 1.0
        self.added_weight += sites.uncovered_count
        return bool(sites.uncovered_count == 0)
