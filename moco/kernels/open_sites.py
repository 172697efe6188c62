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


class OpenSites(State, ABC):
    """A set of open sites, at first empty, that keeps track of the weight it serves.

    `served` is the sum over customers of weight x the highest degree among the open sites, `opened[:count]`.
    `loss[site]` is what closing an open site would take from that. `bereft[:bereft_count]` are the customers that
    closings have left worse off; the caller resets the count.

    Args:
        coverage: Which sites serve which customers.
        weights: The weight of each customer.

    Raises:
        InputError: If there is not one weight for each customer.
    """

    negative_indices = False

    def __init__(self, coverage: Coverage, weights: ArrayLike) -> None:
        self.coverage = coverage
        self.weights = np.array(weights, np.float64)
        if self.weights.shape != (coverage.customers,):
            raise InputError(
                f"There are {coverage.customers} customers and {self.weights.size} weights. Give one per customer."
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
        """Open a site.

        Args:
            site: One that is closed.
        """

    @abstractmethod
    def close(self, site: int) -> None:
        """Close a site.

        Args:
            site: One that is open.
        """

    @abstractmethod
    def gain(self, entering: int, leaving: int) -> float:
        """Evaluate an opening without making it.

        Args:
            entering: The site to open.
            leaving: A site that is taken to be closed first, or `NO_SITE`.

        Returns:
            What the opening would add to `served`.
        """

    @abstractmethod
    def degree(self, customer: int) -> float:
        """Tell how well a customer is served.

        Args:
            customer: The customer's number.

        Returns:
            Its highest degree among the open sites.
        """

    @abstractmethod
    def server(self, customer: int) -> int:
        """Tell which site a customer relies on.

        Args:
            customer: The customer's number.

        Returns:
            An open site, or `NO_SITE`.
        """

    @abstractmethod
    def needy_customer(self, rng: Generator) -> int:
        """Draw a customer that could be served better.

        Args:
            rng: The generator to draw from.

        Returns:
            Its number, or `NO_CUSTOMER`.
        """

    @kernel
    def price(self, entering: int, leaving: int) -> float:
        """Evaluate an opening, a closing or a swap without making it.

        Args:
            entering: The site to open, or `NO_SITE`.
            leaving: The site to close, or `NO_SITE`.

        Returns:
            The change in `served`.
        """
        change = 0.0 if entering == NO_SITE else self.gain(entering, leaving)
        return change if leaving == NO_SITE else change - self.loss[leaving]

    @kernel
    def total(self, weights: Floats) -> float:
        """Add up the served weight afresh.

        Args:
            weights: The weight of each customer.

        Returns:
            What `served` is under these weights.
        """
        total = 0.0
        for customer in range(len(weights)):
            total += weights[customer] * self.degree(customer)
        return total

    @kernel(inline=True)
    def row(self, site: int) -> tuple[int, int]:
        """Find the customers of a site.

        Args:
            site: The site's number.

        Returns:
            Where they start and end in `row_customers` and `row_degrees`, until the next call.
        """
        if self.coverage.is_stored:
            return self.coverage.site_starts[site], self.coverage.site_starts[site + 1]
        return 0, self.coverage.fill_row(site, self.floors, self.row_customers, self.row_degrees)

    @kernel
    def _mark_open(self, site: int) -> None:
        self.is_open[site] = True
        self.loss[site] = 0.0
        self.opened[self.count] = site
        self.position[site] = self.count
        self.count += 1

    @kernel
    def _mark_closed(self, site: int) -> None:
        self.is_open[site] = False
        self.count -= 1
        last = self.opened[self.count]
        self.opened[self.position[site]] = last
        self.position[last] = self.position[site]

    @kernel(inline=True)
    def _note_worse_off(self, customer: int) -> None:
        if self.bereft_count < len(self.bereft):
            self.bereft[self.bereft_count] = customer
            self.bereft_count += 1


class CoverCounts(OpenSites):
    """Open sites for plain covering, where every pair has the degree 1.

    `covers[customer]` counts its open sites. `uncovered[:uncovered_count]` lists the customers of some weight that a
    site could cover and none does.

    Args:
        coverage: Which sites serve which customers.
        weights: The weight of each customer.

    Examples:
        >>> coverage = Coverage.from_pairs((2, 3), sites=[0, 0, 1, 1], customers=[0, 1, 1, 2])
        >>> sites = CoverCounts(coverage, weights=[1, 2, 4])
        >>> sites.open(0)
        >>> float(sites.served), float(sites.price(entering=1, leaving=0))
        (3.0, 3.0)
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
        self._mark_open(site)
        start, end = self.row(site)
        gained = 0.0
        for customer in self.row_customers[start:end]:
            weight = self.weights[customer]
            if self.covers[customer] == 1:
                self.loss[self.only_site[customer]] -= weight
            elif self.covers[customer] == 0 and weight > 0.0:
                gained += weight
                self.uncovered_count -= 1
                last = self.uncovered[self.uncovered_count]
                position = self.uncovered_position[customer]
                self.uncovered[position] = last
                self.uncovered_position[last] = position
            self.covers[customer] += 1
            self.only_site[customer] ^= site
        self.loss[site] = gained
        self.served += gained

    @kernel
    def close(self, site: int) -> None:
        self._mark_closed(site)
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
                self.uncovered[self.uncovered_count] = customer
                self.uncovered_position[customer] = self.uncovered_count
                self.uncovered_count += 1
                self._note_worse_off(customer)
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
