"""A set of open sites, and the weight that it serves. A change touches only the customers that it affects."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from moco.arrays import Floats
from moco.compiler.marks import State, kernel
from moco.errors import InputError
from moco.kernels.coverage import Coverage
from moco.kernels.sampling import below

NO_SITE = NO_CUSTOMER = -1
DRAWS_FOR_A_NEEDY_CUSTOMER = 3


class OpenSites(State, ABC):
    """`served` is the sum over customers of weight x the highest degree among the open sites, `opened[:count]`.

    `loss[site]` is what closing an open site would take from that. `bereft[:bereft_count]` are the customers that
    closings have left worse off; the caller resets the count.
    """

    negative_indices = False

    def __init__(self, coverage: Coverage, weights: ArrayLike) -> None:
        self.coverage = coverage
        self.weights = np.array(weights, np.float64)
        if self.weights.shape != (coverage.customers,):
            raise InputError(
                f"There are {coverage.customers} customers and {self.weights.size} weights. Give one each."
            )
        self.served = 0.0
        self.is_open = np.zeros(coverage.sites, np.bool_)
        self.opened, self.position = np.zeros((2, coverage.sites), np.int32)
        self.count = 0
        self.loss = np.zeros(coverage.sites)
        self.bereft = np.zeros(coverage.customers, np.int32)
        self.bereft_count = 0
        self.row_customers = coverage.site_customers if coverage.is_stored else self.bereft.copy()
        self.row_degrees = coverage.site_degrees if coverage.is_stored else np.zeros(coverage.customers)
        self.floors = np.zeros(len(coverage.block_radii))

    @abstractmethod
    def open(self, site: int) -> None:
        """Open a closed site."""

    @abstractmethod
    def close(self, site: int) -> None:
        """Close an open site."""

    @abstractmethod
    def gain(self, entering: int, leaving: int) -> float:
        """What opening `entering` would add, once `leaving`, which may be `NO_SITE`, is closed."""

    @abstractmethod
    def degree(self, customer: int) -> float:
        """Its highest degree among the open sites."""

    @abstractmethod
    def server(self, customer: int) -> int:
        """An open site that it relies on, or `NO_SITE`."""

    @abstractmethod
    def needy_customer(self, rng: Generator) -> int:
        """A random customer that could be served better, or `NO_CUSTOMER`."""

    @kernel
    def price(self, entering: int, leaving: int) -> float:
        """The change in `served` from an opening, a closing or a swap. Either site may be `NO_SITE`."""
        change = 0.0 if entering == NO_SITE else self.gain(entering, leaving)
        return change if leaving == NO_SITE else change - self.loss[leaving]

    @kernel
    def total(self, weights: Floats) -> float:
        """What `served` is under these weights, added up afresh."""
        total = 0.0
        for customer in range(len(weights)):
            total += weights[customer] * self.degree(customer)
        return total

    @kernel(inline=True)
    def row(self, site: int) -> tuple[int, int]:
        """Where the site's customers start and end in `row_customers` and `row_degrees`, until the next call."""
        if self.coverage.is_stored:
            return self.coverage.site_starts[site], self.coverage.site_starts[site + 1]
        return 0, self.coverage.fill_row(site, self.floors, self.row_customers, self.row_degrees)

    @kernel
    def _list(self, site: int) -> None:
        self.is_open[site], self.loss[site] = True, 0.0
        self.opened[self.count], self.position[site] = site, self.count
        self.count += 1

    @kernel
    def _unlist(self, site: int) -> None:
        self.is_open[site] = False
        self.count -= 1
        last = self.opened[self.count]
        self.opened[self.position[site]], self.position[last] = last, self.position[site]

    @kernel(inline=True)
    def _bereave(self, customer: int) -> None:
        if self.bereft_count < len(self.bereft):
            self.bereft[self.bereft_count] = customer
            self.bereft_count += 1


class CoverCounts(OpenSites):
    """For plain covering, where every pair has the degree 1. `covers[customer]` counts its open sites.

    `uncovered[:uncovered_count]` lists the customers of some weight that a site could cover and none does.
    """

    def __init__(self, coverage: Coverage, weights: ArrayLike) -> None:
        super().__init__(coverage, weights)
        # The exclusive or of a customer's open sites is the site itself where there is just one.
        self.covers, self.only_site = np.zeros((2, coverage.customers), np.int32)
        self.uncovered = np.flatnonzero(coverage.is_reachable & (self.weights > 0)).astype(np.int32)
        self.uncovered_count = len(self.uncovered)
        self.uncovered_position = np.zeros(coverage.customers, np.int32)
        self.uncovered_position[self.uncovered] = np.arange(self.uncovered_count)

    @kernel
    def open(self, site: int) -> None:
        self._list(site)
        start, end = self.row(site)
        gained = 0.0
        for customer in self.row_customers[start:end]:
            weight = self.weights[customer]
            if self.covers[customer] == 1:
                self.loss[self.only_site[customer]] -= weight
            elif self.covers[customer] == 0 and weight > 0.0:
                gained += weight
                self.uncovered_count -= 1
                last, position = self.uncovered[self.uncovered_count], self.uncovered_position[customer]
                self.uncovered[position], self.uncovered_position[last] = last, position
            self.covers[customer] += 1
            self.only_site[customer] ^= site
        self.loss[site] = gained
        self.served += gained

    @kernel
    def close(self, site: int) -> None:
        self._unlist(site)
        start, end = self.row(site)
        lost = 0.0
        for customer in self.row_customers[start:end]:
            weight = self.weights[customer]
            self.covers[customer] -= 1
            self.only_site[customer] ^= site
            if self.covers[customer] == 1:
                self.loss[self.only_site[customer]] += weight
            elif self.covers[customer] == 0 and weight > 0.0:
                lost += weight
                self.uncovered[self.uncovered_count], self.uncovered_position[customer] = customer, self.uncovered_count
                self.uncovered_count += 1
                self._bereave(customer)
        self.served = self.served - lost if self.count > 0 else 0.0

    @kernel
    def gain(self, entering: int, leaving: int) -> float:
        start, end = self.row(entering)
        gain = 0.0
        if leaving == NO_SITE:
            for customer in self.row_customers[start:end]:
                gain += self.weights[customer] * (self.covers[customer] == 0)
        else:
            for customer in self.row_customers[start:end]:
                gain += self.weights[customer] * (self.covers[customer] <= (self.only_site[customer] == leaving))
        return gain

    @kernel(inline=True)
    def degree(self, customer: int) -> float:
        return 1.0 if self.covers[customer] > 0 else 0.0

    @kernel(inline=True)
    def server(self, customer: int) -> int:
        return int(self.only_site[customer]) if self.covers[customer] == 1 else NO_SITE

    @kernel
    def needy_customer(self, rng: Generator) -> int:
        return int(self.uncovered[below(self.uncovered_count, rng)]) if self.uncovered_count > 0 else NO_CUSTOMER


class NearestSites(OpenSites):
    """Each customer's `nearest` and `second` open site, by degree, or `NO_SITE`. Of equals, the older comes first."""

    def __init__(self, coverage: Coverage, weights: ArrayLike) -> None:
        super().__init__(coverage, weights)
        self.nearest, self.second = np.full((2, coverage.customers), NO_SITE, np.int32)
        self.nearest_degree, self.second_degree = np.zeros((2, coverage.customers))

    @kernel
    def open(self, site: int) -> None:
        self._list(site)
        start, end = self.row(site)
        gained = 0.0
        for pair in range(start, end):
            customer, degree = self.row_customers[pair], self.row_degrees[pair]
            if degree > self.second_degree[customer]:
                weight, nearest, best = self.weights[customer], self.nearest[customer], self.nearest_degree[customer]
                if nearest != NO_SITE:
                    self.loss[nearest] -= weight * (min(degree, best) - self.second_degree[customer])
                if degree > best:
                    gained += weight * (degree - best)
                    self.second[customer], self.second_degree[customer] = nearest, best
                    self.nearest[customer], self.nearest_degree[customer] = site, degree
                else:
                    self.second[customer], self.second_degree[customer] = site, degree
        self.loss[site] = gained
        self.served += gained
        self._update_floors(start, end)

    @kernel
    def close(self, site: int) -> None:
        self._unlist(site)
        start, end = self.row(site)
        lost = 0.0
        for customer in self.row_customers[start:end]:
            if self.nearest[customer] == site:
                if self.nearest_degree[customer] > self.second_degree[customer]:
                    lost += self.weights[customer] * (self.nearest_degree[customer] - self.second_degree[customer])
                    self._bereave(customer)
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
        coverage, nearest = self.coverage, self.nearest[customer]
        for pair in range(coverage.customer_starts[customer], coverage.customer_starts[customer + 1]):
            site = coverage.customer_sites[pair]
            if self.is_open[site] and site != nearest:
                self.second[customer], self.second_degree[customer] = site, coverage.customer_degrees[pair]
                return
        self.second[customer], self.second_degree[customer] = NO_SITE, 0.0
        if not coverage.is_stored:
            for site in self.opened[: self.count]:
                degree = coverage.computed_degree(site, customer)
                if degree > self.second_degree[customer] and site != nearest:
                    self.second[customer], self.second_degree[customer] = site, degree

    @kernel
    def _update_floors(self, start: int, end: int) -> None:
        """A site that cannot be second for any customer of a block is of no concern there."""
        if self.coverage.is_stored:
            return
        block = -1
        for customer in self.row_customers[start:end]:
            if self.coverage.block_of[customer] != block:
                block, floor = self.coverage.block_of[customer], 1.0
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
        """As `price`, under other weights."""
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
        """The neediest of a few."""
        neediest, most_need = NO_CUSTOMER, 0.0
        for _ in range(DRAWS_FOR_A_NEEDY_CUSTOMER):
            customer = below(len(self.weights), rng)
            need = self.weights[customer] * (1.0 - self.nearest_degree[customer])
            if need > most_need:
                neediest, most_need = customer, need
        return neediest
