"""Open sites that serve customers by degrees."""

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from moco.arrays import Floats
from moco.compiler.marks import kernel
from moco.kernels.coverage import Coverage
from moco.kernels.open_sites import NO_CUSTOMER, NO_SITE, OpenSites
from moco.kernels.sampling import below

TOURNAMENT_SIZE = 3


class NearestSites(OpenSites):
    """A set of open sites where pairs may have any degree, as in Whitaker's fast interchange.

    `nearest` and `second` hold each customer's two best open sites, or `NO_SITE`. Of equals, the older comes first.

    Args:
        coverage: Which sites serve which customers.
        weights: The weight of each customer.
    """

    def __init__(self, coverage: Coverage, weights: ArrayLike) -> None:
        super().__init__(coverage, weights)
        self.nearest, self.second = np.full((2, coverage.customers), NO_SITE, np.int32)
        self.nearest_degree, self.second_degree = np.zeros((2, coverage.customers))

    @kernel
    def open(self, site: int) -> None:
        self._mark_open(site)
        start, end = self.row(site)
        gained = 0.0
        for pair in range(start, end):
            customer = self.row_customers[pair]
            degree = self.row_degrees[pair]
            if degree > self.second_degree[customer]:
                weight = self.weights[customer]
                nearest = self.nearest[customer]
                best = self.nearest_degree[customer]
                if nearest != NO_SITE:
                    self.loss[nearest] -= weight * (min(degree, best) - self.second_degree[customer])
                if degree > best:
                    gained += weight * (degree - best)
                    self.second[customer] = nearest
                    self.second_degree[customer] = best
                    self.nearest[customer] = site
                    self.nearest_degree[customer] = degree
                else:
                    self.second[customer] = site
                    self.second_degree[customer] = degree
        self.loss[site] = gained
        self.served += gained
        self._update_floors(start, end)

    @kernel
    def close(self, site: int) -> None:
        self._mark_closed(site)
        start, end = self.row(site)
        lost = 0.0
        for customer in self.row_customers[start:end]:
            if self.nearest[customer] == site:
                if self.nearest_degree[customer] > self.second_degree[customer]:
                    lost += self.weights[customer] * (self.nearest_degree[customer] - self.second_degree[customer])
                    self._note_worse_off(customer)
                self.nearest[customer] = self.second[customer]
                self.nearest_degree[customer] = self.second_degree[customer]
            elif self.second[customer] != site:
                continue
            if self.nearest[customer] != NO_SITE:
                before = self.second_degree[customer]
                self._find_second(customer)
                self.loss[self.nearest[customer]] += self.weights[customer] * (before - self.second_degree[customer])
        self.served = self.served - lost if self.count > 0 else 0.0
        self._update_floors(start, end)

    @kernel
    def _find_second(self, customer: int) -> None:
        coverage = self.coverage
        nearest = self.nearest[customer]
        for pair in range(coverage.customer_starts[customer], coverage.customer_starts[customer + 1]):
            site = coverage.customer_sites[pair]
            if self.is_open[site] and site != nearest:
                self.second[customer] = site
                self.second_degree[customer] = coverage.customer_degrees[pair]
                return
        self.second[customer] = NO_SITE
        self.second_degree[customer] = 0.0
        if not coverage.is_stored:
            for site in self.opened[: self.count]:
                degree = coverage.computed_degree(site, customer)
                if degree > self.second_degree[customer] and site != nearest:
                    self.second[customer] = site
                    self.second_degree[customer] = degree

    @kernel
    def _update_floors(self, start: int, end: int) -> None:
        """Record each block's lowest second-best degree. A site that cannot reach it may skip the block."""
        if self.coverage.is_stored:
            return
        block = -1
        for customer in self.row_customers[start:end]:
            if self.coverage.block_of[customer] != block:
                block = self.coverage.block_of[customer]
                floor = 1.0
                for other in self.coverage.block(block):
                    floor = min(floor, self.second_degree[other])
                self.floors[block] = floor

    @kernel
    def gain(self, entering: int, leaving: int) -> float:
        return self._gain_under(self.weights, entering, leaving)

    @kernel(inline=True)
    def _gain_under(self, weights: Floats, entering: int, leaving: int) -> float:
        start, end = self.row(entering)
        gain = 0.0
        for pair in range(start, end):
            customer = self.row_customers[pair]
            best = self.second_degree[customer] if self.nearest[customer] == leaving else self.nearest_degree[customer]
            gain += weights[customer] * max(self.row_degrees[pair] - best, 0.0)
        return gain

    @kernel
    def price_under(self, weights: Floats, entering: int, leaving: int) -> float:
        """As `price`, under other weights.

        Args:
            weights: The weight of each customer.
            entering: The site to open, or `NO_SITE`.
            leaving: The site to close, or `NO_SITE`.

        Returns:
            The change in the served weight.
        """
        change = 0.0 if entering == NO_SITE else self._gain_under(weights, entering, leaving)
        if leaving != NO_SITE:
            start, end = self.row(leaving)
            for customer in self.row_customers[start:end]:
                if self.nearest[customer] == leaving:
                    change -= weights[customer] * (self.nearest_degree[customer] - self.second_degree[customer])
        return change

    @kernel(inline=True)
    def degree(self, customer: int) -> float:
        return float(self.nearest_degree[customer])

    @kernel(inline=True)
    def server(self, customer: int) -> int:
        return int(self.nearest[customer])

    @kernel
    def needy_customer(self, rng: Generator) -> int:
        # A tournament on unserved weight.
        worst_served = NO_CUSTOMER
        most_unserved = 0.0
        for _ in range(TOURNAMENT_SIZE):
            customer = below(len(self.weights), rng)
            unserved = self.weights[customer] * (1.0 - self.nearest_degree[customer])
            if unserved > most_unserved:
                worst_served = customer
                most_unserved = unserved
        return worst_served
