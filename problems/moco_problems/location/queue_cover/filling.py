"""The steps that every change is made of: free some customers, move a server, and fill the room greedily."""

import math
from typing import TYPE_CHECKING

import numpy as np

from moco import kernel
from moco.kernels import NO_SITE
from moco_problems.location.queue_cover.allocation import UNSERVED, Allocation

if TYPE_CHECKING:
    from moco_problems.location.queue_cover.model import QueueCover

# A power of two.
JITTERS = 4096
# What is worth nothing to the aim is still worth serving.
LEAST_WORTH = 1e-6


class Filling(Allocation):
    """`loose` customers wait for a server, and so do the unserved ones within reach of a `roomy` site.

    Worths are blurred by `noise`, from a table of `jitters`, so that a numbered move can be blurred and yet repeat.
    """

    def __init__(self, problem: "QueueCover") -> None:
        super().__init__(problem)
        self.is_loose, self.loose = self.is_touched.copy(), self.touched.copy()
        self.is_roomy, self.roomy = np.zeros(len(self.loads), np.bool_), np.zeros(len(self.loads), np.int64)
        self.loose_count = self.roomy_count = 0
        self.keys = np.zeros(len(self.loose))
        self.jitters = np.random.default_rng(0).uniform(-1.0, 1.0, JITTERS)
        self.noise, self.cursor = 0.0, 0
        self.worths = np.ones(self.services + 1)

    @kernel
    def blur(self, noise: float, cursor: int) -> None:
        """Begin a change. An objective that keeps its limit may be worth its rate or nothing, so it gets a share."""
        self.noise, self.cursor = noise, cursor
        most = 0.0
        for objective in range(len(self.worths)):
            is_slack = not math.isinf(self.limits[objective]) and self.totals[objective] >= self.limits[objective]
            self.worths[objective] = self.rates[objective] * (self._jitter() ** 4 if is_slack else 1.0)
            most = max(most, self.worths[objective])
        for objective in range(len(self.worths)):
            self.worths[objective] += LEAST_WORTH * most

    @kernel(inline=True)
    def _jitter(self) -> float:
        self.cursor = (self.cursor + 1) & (JITTERS - 1)
        return float(self.jitters[self.cursor])

    @kernel(inline=True)
    def worth(self, customer: int, site: int, closeness: float) -> float:
        """For each person, about what serving it there adds to not serving it."""
        node, place = self.customer_nodes[customer], self.site_nodes[site]
        together = self.closeness_at(node, place) + (closeness if self.place[customer] != place else 0.0)
        if self.place[customer] == place:
            shared = closeness if together >= self.in_one_stop[node] else 0.0
        else:
            shared = max(together - self.in_one_stop[node], 0.0)
        worth = self.worths[self.customer_services[customer]] * closeness + self.worths[self.services] * shared
        return float(worth * (1.0 + self.noise * self._jitter()))

    @kernel(inline=True)
    def _loosen(self, customer: int) -> None:
        if not self.is_loose[customer]:
            self.is_loose[customer], self.loose[self.loose_count] = True, customer
            self.loose_count += 1

    @kernel(inline=True)
    def offer_room(self, site: int) -> None:
        if not self.is_roomy[site]:
            self.is_roomy[site], self.roomy[self.roomy_count] = True, site
            self.roomy_count += 1

    @kernel(inline=False)
    def release(self, customer: int) -> None:
        if self.server[customer] != NO_SITE:
            self.offer_room(self.server[customer])
            self.assign(customer, UNSERVED)
        self._loosen(customer)

    @kernel(inline=False)
    def join(self, customer: int, choice: int) -> None:
        """Serve it at an open site, whose least valuable clients make way."""
        site = self.site_chosen(customer, choice)
        if site != self.server[customer] and self.requests[customer] <= self.capacities[site]:
            self.release(customer)
            self.shed(site, self.requests[customer])
            if self.fits(customer, site):
                self.assign(customer, choice)

    @kernel(inline=False)
    def shed(self, site: int, room: float) -> None:
        """Release the clients that are worth least for their load, until the site has this much room."""
        while self.loads[site] + room > self.capacities[site]:
            excess, worst, least = self.loads[site] + room - self.capacities[site], -1, math.inf
            for customer in self.customers_of(site):
                if self.server[customer] == site and self.requests[customer] > 0.0:
                    value = self.people[customer] * self.worth(customer, site, self.closeness[customer])
                    # Room beyond what is needed is of use only in part.
                    value /= self.requests[customer] + min(self.requests[customer], excess)
                    if value < least:
                        worst, least = customer, value
            if worst < 0:
                return
            self.release(worst)

    @kernel(inline=False)
    def relocate(self, leaving: int, entering: int) -> None:
        """Its clients come loose, and so do those of other servers who would be better off at the new site."""
        coverage = self.coverage
        for customer in self.customers_of(leaving):
            if self.server[customer] == leaving:
                self.release(customer)
        self.move_server(leaving, entering)
        self.offer_room(entering)
        for pair in range(coverage.site_starts[entering], coverage.site_starts[entering + 1]):
            customer = coverage.site_customers[pair]
            if self.server[customer] != NO_SITE:
                now = self.worth(customer, self.server[customer], self.closeness[customer])
                if self.worth(customer, entering, coverage.site_degrees[pair]) > now:
                    self.release(customer)

    @kernel
    def relocate_together(self, origin: int, destination: int) -> int:
        """Every server at one node that can go to the other. Returns how many."""
        moved = 0
        for service in range(self.services):
            if self.may_relocate(self.site_at[service, origin], self.site_at[service, destination]):
                self.relocate(self.site_at[service, origin], self.site_at[service, destination])
                moved += 1
        return moved

    @kernel(inline=False)
    def _best_choice(self, customer: int) -> tuple[int, float]:
        coverage, best, most = self.coverage, UNSERVED, 0.0
        start, unseen = coverage.customer_starts[customer], self.sites.covers[customer]
        pair = start
        while unseen > 0:
            site = coverage.customer_sites[pair]
            if self.sites.is_open[site]:
                unseen -= 1
                worth = (
                    self.worth(customer, site, coverage.customer_degrees[pair]) if self.fits(customer, site) else 0.0
                )
                if worth > most:
                    best, most = 1 + pair - start, worth
            pair += 1
        return best, most

    @kernel(inline=False)
    def fill(self, thrift: float) -> None:
        """Serve those who wait, best first: by their worth for their load if `thrift` is 1, or by worth if it is 0."""
        for site in self.roomy[: self.roomy_count]:
            self.is_roomy[site] = False
            if self.sites.is_open[site]:
                for customer in self.customers_of(site):
                    if self.server[customer] == NO_SITE and self.fits(customer, site):
                        self._loosen(customer)
        count = 0
        for customer in self.loose[: self.loose_count]:
            self.is_loose[customer] = False
            if self.server[customer] == NO_SITE and self.people[customer] > 0.0:
                worth = self.people[customer] * self._best_choice(customer)[1]
                if worth > 0.0:
                    # Of customers that are worth as much for their load, the larger are harder to fit later.
                    load = self.requests[customer] + 1e-100
                    self.loose[count], self.keys[count] = customer, -worth / load ** (thrift - 1e-6)
                    count += 1
        self.loose_count = self.roomy_count = 0
        for position in np.argsort(self.keys[:count], kind="mergesort"):
            choice = self._best_choice(self.loose[position])[0]
            if choice != UNSERVED:
                self.assign(self.loose[position], choice)
