"""The steps that every operator is made of: unassign some customers, move a server, and assign greedily."""

import math

import numpy as np

from moco import kernel
from moco.kernels import NO_CUSTOMER, NO_SITE
from moco_problems.location.queue_cover.instance import QueueInstance
from moco_problems.location.queue_cover.solution import UNSERVED, QueueSolution

# A power of two.
NOISE_TABLE_SIZE = 4096
# An objective that the search ignores still gets this share of the greatest weight, so that no capacity is wasted.
LEAST_WEIGHT = 1e-6


class GreedyAssignment(QueueSolution):
    """An operator calls `begin_change`, takes customers from their servers, and ends with `assign_greedily`.

    In between, those customers are `pending`, and the sites that have gained capacity are `vacant`.
    Profits are perturbed by noise from a fixed table, so that a numbered move gives the same result each time.
    """

    def __init__(self, problem: QueueInstance) -> None:
        super().__init__(problem)
        self.is_pending = self.is_touched.copy()
        self.pending = self.touched.copy()
        self.pending_count = 0
        self.is_vacant = np.zeros(len(self.loads), np.bool_)
        self.vacant = np.zeros(len(self.loads), np.int64)
        self.vacant_count = 0
        self.sort_keys = np.zeros(len(self.pending))
        self.objective_weights = np.ones(self.services + 1)
        self.noise_table = np.random.default_rng(0).uniform(-1.0, 1.0, NOISE_TABLE_SIZE)
        self.noise = 0.0
        self.noise_index = 0

    @kernel
    def begin_change(self, noise: float, noise_index: int) -> None:
        """Set the noise, and weigh the objectives. One that keeps its limit gets a random share of its rate."""
        self.noise = noise
        self.noise_index = noise_index
        weights = self.objective_weights
        greatest = 0.0
        for objective in range(len(weights)):
            has_slack = not math.isinf(self.limits[objective]) and self.totals[objective] >= self.limits[objective]
            weights[objective] = self.rates[objective] * (self._next_noise() ** 4 if has_slack else 1.0)
            greatest = max(greatest, weights[objective])
        for objective in range(len(weights)):
            weights[objective] += LEAST_WEIGHT * greatest

    @kernel(inline=True)
    def _next_noise(self) -> float:
        self.noise_index = (self.noise_index + 1) & (NOISE_TABLE_SIZE - 1)
        return float(self.noise_table[self.noise_index])

    @kernel(inline=True)
    def profit(self, customer: int, site: int, closeness: float) -> float:
        """For each person, about what serving the customer at this site adds to not serving it."""
        node = self.customer_nodes[customer]
        place = self.site_nodes[site]
        at_place = self.closeness_at(node, place)
        if self.place[customer] == place:
            one_stop = closeness if at_place >= self.in_one_stop[node] else 0.0
        else:
            one_stop = max(at_place + closeness - self.in_one_stop[node], 0.0)
        weights = self.objective_weights
        profit = weights[self.customer_services[customer]] * closeness + weights[self.services] * one_stop
        return float(profit * (1.0 + self.noise * self._next_noise()))

    @kernel(inline=True)
    def _add_pending(self, customer: int) -> None:
        if not self.is_pending[customer]:
            self.is_pending[customer] = True
            self.pending[self.pending_count] = customer
            self.pending_count += 1

    @kernel(inline=True)
    def add_vacant(self, site: int) -> None:
        if not self.is_vacant[site]:
            self.is_vacant[site] = True
            self.vacant[self.vacant_count] = site
            self.vacant_count += 1

    @kernel(inline=False)
    def unassign(self, customer: int) -> None:
        if self.server[customer] != NO_SITE:
            self.add_vacant(self.server[customer])
            self.assign(customer, UNSERVED)
        self._add_pending(customer)

    @kernel(inline=False)
    def shift(self, customer: int, choice: int) -> None:
        """Serve the customer at an open site, whose least profitable clients are ejected to make room."""
        site = self.site_chosen(customer, choice)
        if site != self.server[customer] and self.requests[customer] <= self.capacities[site]:
            self.unassign(customer)
            self.eject(site, self.requests[customer])
            if self.fits(customer, site):
                self.assign(customer, choice)

    @kernel(inline=False)
    def eject(self, site: int, room: float) -> None:
        """Unassign the clients with the least profit for their load, until the site has this much room."""
        while self.loads[site] + room > self.capacities[site]:
            excess = self.loads[site] + room - self.capacities[site]
            worst, worst_ratio = NO_CUSTOMER, math.inf
            for customer in self.customers_of(site):
                if self.server[customer] == site and self.requests[customer] > 0.0:
                    profit = self.people[customer] * self.profit(customer, site, self.closeness[customer])
                    # Room beyond what is needed is of use only in part.
                    ratio = profit / (self.requests[customer] + min(self.requests[customer], excess))
                    if ratio < worst_ratio:
                        worst, worst_ratio = customer, ratio
            if worst == NO_CUSTOMER:
                return
            self.unassign(worst)

    @kernel(inline=False)
    def relocate(self, leaving: int, entering: int) -> None:
        """Move a server. Its clients are unassigned, and so are others' who would be better off at the new site."""
        coverage = self.coverage
        for customer in self.customers_of(leaving):
            if self.server[customer] == leaving:
                self.unassign(customer)
        self.move_server(leaving, entering)
        self.add_vacant(entering)
        for pair in range(coverage.site_starts[entering], coverage.site_starts[entering + 1]):
            customer = coverage.site_customers[pair]
            if self.server[customer] != NO_SITE:
                present = self.profit(customer, self.server[customer], self.closeness[customer])
                if self.profit(customer, entering, coverage.site_degrees[pair]) > present:
                    self.unassign(customer)

    @kernel
    def relocate_together(self, origin: int, destination: int) -> None:
        """Move every server at one node that can go to the other."""
        for service in range(self.services):
            leaving, entering = self.site_at[service, origin], self.site_at[service, destination]
            if self.may_relocate(leaving, entering):
                self.relocate(leaving, entering)

    @kernel(inline=False)
    def _best_choice(self, customer: int) -> tuple[int, float]:
        """The most profitable of the open sites that have room for the customer, and its profit."""
        coverage = self.coverage
        best, best_profit = UNSERVED, 0.0
        open_sites_left = self.sites.covers[customer]
        pair = start = coverage.customer_starts[customer]
        while open_sites_left > 0:
            site = coverage.customer_sites[pair]
            if self.sites.is_open[site]:
                open_sites_left -= 1
                if self.fits(customer, site):
                    profit = self.profit(customer, site, coverage.customer_degrees[pair])
                    if profit > best_profit:
                        best, best_profit = 1 + pair - start, profit
            pair += 1
        return best, best_profit

    @kernel(inline=False)
    def assign_greedily(self, load_exponent: float) -> None:
        """Serve the pending customers, and the unserved near a vacant site, by falling profit / load ** exponent."""
        for site in self.vacant[: self.vacant_count]:
            self.is_vacant[site] = False
            if self.sites.is_open[site]:
                for customer in self.customers_of(site):
                    if self.server[customer] == NO_SITE and self.fits(customer, site):
                        self._add_pending(customer)
        count = 0
        for customer in self.pending[: self.pending_count]:
            self.is_pending[customer] = False
            if self.server[customer] == NO_SITE and self.people[customer] > 0.0:
                profit = self.people[customer] * self._best_choice(customer)[1]
                if profit > 0.0:
                    # Of customers with the same profit for their load, the larger go first: they are harder to fit.
                    load = self.requests[customer] + 1e-100
                    self.sort_keys[count] = -profit / load ** (load_exponent - 1e-6)
                    self.pending[count] = customer
                    count += 1
        self.pending_count = self.vacant_count = 0
        for position in np.argsort(self.sort_keys[:count], kind="mergesort"):
            choice = self._best_choice(self.pending[position])[0]
            if choice != UNSERVED:
                self.assign(self.pending[position], choice)
