"""Open sites that take customers while they have room."""

import numpy as np
from numpy.random import Generator

from moco import kernel
from moco.arrays import Floats
from moco.kernels import NO_CUSTOMER, NO_SITE, OpenSites, below
from moco_problems.location.moscp.service.capacities import Capacities


class LoadedSites(OpenSites):
    """Opening or closing a site also assigns the customers around it, unless it `is_passive`.

    `gain` is only what a site would take of the customers that nobody serves, and `loss` all that it serves. Every
    change of `servers` since `keep` can be undone.
    """

    def __init__(self, capacities: Capacities, weights: Floats) -> None:
        coverage = capacities.coverage
        super().__init__(coverage, weights)
        self.demands = capacities.demands
        self.capacities = capacities.room
        self.typical_demand = capacities.typical_demand
        # Each site lists its largest customers first.
        sites = np.repeat(np.arange(coverage.sites), np.diff(coverage.site_starts))
        self.row_customers = coverage.site_customers[np.lexsort((-self.demands[coverage.site_customers], sites))]
        self.loads = np.zeros(coverage.sites)
        self.clients = np.zeros(coverage.sites, np.int32)
        self.servers, self.kept_servers = np.full((2, coverage.customers), NO_SITE, np.int32)
        self.is_moved = np.zeros(coverage.customers, np.bool_)
        self.moved = np.zeros(coverage.customers, np.int32)
        self.moved_count = 0
        self.kept_served = 0.0
        self.is_passive = False
        self.is_relieved = np.zeros(coverage.sites, np.bool_)

    @kernel(inline=False)
    def assign(self, customer: int, site: int) -> None:
        """`site` may be `NO_SITE`."""
        if not self.is_moved[customer]:
            self.is_moved[customer] = True
            self.moved[self.moved_count] = customer
            self.moved_count += 1
        self._book(customer, self.servers[customer], -1)
        self._book(customer, site, 1)
        self.servers[customer] = site

    @kernel(inline=True)
    def _book(self, customer: int, site: int, step: int) -> None:
        if site != NO_SITE:
            self.clients[site] += step
            is_busy = self.clients[site] > 0
            self.loads[site] = is_busy * (self.loads[site] + step * self.demands[customer])
            self.loss[site] = is_busy * (self.loss[site] + step * self.weights[customer])
            self.served += step * self.weights[customer]

    @kernel
    def keep(self) -> None:
        for customer in self.moved[: self.moved_count]:
            self.kept_servers[customer] = self.servers[customer]
            self.is_moved[customer] = False
        self.moved_count = 0
        self.kept_served = self.served

    @kernel
    def restore_servers(self) -> None:
        for customer in self.moved[: self.moved_count]:
            self.assign(customer, self.kept_servers[customer])
            self.is_moved[customer] = False
        self.moved_count = 0
        self.served = self.kept_served

    @kernel(inline=True)
    def room(self, site: int) -> float:
        return float(self.capacities[site] - self.loads[site])

    @kernel(inline=True)
    def waits(self, customer: int) -> bool:
        return bool(self.servers[customer] == NO_SITE and self.weights[customer] > 0.0)

    @kernel
    def overload(self) -> float:
        excess = 0.0
        for site in self.opened[: self.count]:
            excess += max(-self.room(site), 0.0)
        return excess / self.typical_demand

    @kernel(inline=False)
    def open(self, site: int) -> None:
        loss = self.loss[site]
        self._mark_open(site)
        self.loss[site] = loss
        if self.is_passive:
            return
        start, end = self.row(site)
        for customer in self.row_customers[start:end]:
            if self.waits(customer) and self.demands[customer] <= self.room(site):
                self.assign(customer, site)
        # Those for whom it is the nearest with room come over, which makes room for others elsewhere.
        for customer in self.row_customers[start:end]:
            server = self.servers[customer]
            if server != site and server >= 0:
                self.is_relieved[server] = True
                if self._nearest_with_room(customer, NO_SITE, server) == site:
                    self.assign(customer, site)
        for other in range(len(self.is_relieved)):
            if self.is_relieved[other]:
                self.is_relieved[other] = False
                self.fill(other)

    @kernel(inline=False)
    def close(self, site: int) -> None:
        self._mark_closed(site)
        if self.is_passive:
            return
        start, end = self.row(site)
        for customer in self.row_customers[start:end]:
            if self.servers[customer] == site:
                self.assign(customer, NO_SITE)
                self.place(customer)
        if self.count == 0:
            self.served = 0.0

    @kernel(inline=False)
    def fill(self, site: int) -> None:
        """Seek a server for each customer within its reach that has none."""
        start, end = self.row(site)
        for customer in self.row_customers[start:end]:
            self.place(customer)

    @kernel(inline=False)
    def place(self, customer: int) -> None:
        """If it waits: at a site with room, or else where another customer can move on or is worth less."""
        while customer != NO_CUSTOMER and self.waits(customer):
            site = self._nearest_with_room(customer, NO_SITE, NO_SITE)
            if site == NO_SITE:
                customer = self._displace(customer)
            else:
                self.assign(customer, site)

    @kernel(inline=False)
    def _displace(self, customer: int) -> int:
        """Returns the customer that has lost its server by this, or `NO_CUSTOMER`."""
        most_room = 0.0
        for site in self.opened[: self.count]:
            most_room = max(most_room, self.room(site))
        ousted, best_gain = NO_CUSTOMER, 0.0
        coverage = self.coverage
        for site in coverage.customer_sites[
            coverage.customer_starts[customer] : coverage.customer_starts[customer + 1]
        ]:
            if not self.is_open[site]:
                continue
            start, end = self.row(site)
            for other in self.row_customers[start:end]:
                if self.demands[other] < self.demands[customer] - self.room(site):
                    break
                if self.servers[other] != site:
                    continue
                target = self._nearest_with_room(other, site, NO_SITE) if self.demands[other] <= most_room else NO_SITE
                if target != NO_SITE:
                    self.assign(other, target)
                    self.assign(customer, site)
                    return NO_CUSTOMER
                if self.demands[customer] - self.demands[other] > best_gain:
                    ousted, best_gain = other, self.demands[customer] - self.demands[other]
        if ousted != NO_CUSTOMER:
            self.assign(customer, self.servers[ousted])
            self.assign(ousted, NO_SITE)
        return ousted

    @kernel(inline=False)
    def _nearest_with_room(self, customer: int, without: int, before: int) -> int:
        coverage = self.coverage
        for site in coverage.customer_sites[
            coverage.customer_starts[customer] : coverage.customer_starts[customer + 1]
        ]:
            if site == before:
                break
            if self.is_open[site] and site != without and self.demands[customer] <= self.room(site):
                return int(site)
        return NO_SITE

    @kernel(inline=False)
    def unload(self, site: int, spared: int) -> None:
        """Turn customers away until the site is within its capacity, each time the smallest that is enough."""
        start, end = self.row(site)
        while self.room(site) < 0.0:
            chosen = NO_CUSTOMER
            for customer in self.row_customers[start:end]:
                is_enough = chosen == NO_CUSTOMER or self.demands[customer] >= -self.room(site)
                if self.servers[customer] == site and customer != spared and is_enough:
                    chosen = customer
            self.assign(spared if chosen == NO_CUSTOMER else chosen, NO_SITE)

    @kernel
    def gain(self, entering: int, leaving: int) -> float:
        start, end = self.row(entering)
        gain, room = 0.0, self.capacities[entering]
        for customer in self.row_customers[start:end]:
            if self.waits(customer) and self.demands[customer] <= room:
                room -= self.demands[customer]
                gain += self.weights[customer]
        return gain

    @kernel(inline=True)
    def degree(self, customer: int) -> float:
        return 0.0 if self.servers[customer] == NO_SITE else 1.0

    @kernel(inline=True)
    def server(self, customer: int) -> int:
        return int(self.servers[customer])

    @kernel
    def needy_customer(self, rng: Generator) -> int:
        count = len(self.servers)
        first = below(count, rng)
        for step in range(first, first + count):
            customer = step - count * (step >= count)
            if self.waits(customer):
                return customer
        return NO_CUSTOMER
