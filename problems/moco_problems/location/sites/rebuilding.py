"""Ruin and recreate for a set of sites, and recombination, which is the same with a partner's sites alone."""

import math

import numpy as np
from numpy.random import Generator

from moco import kernel
from moco.arrays import Ints
from moco.kernels import NO_CUSTOMER, NO_SITE, OpenSites, below
from moco_problems.location.sites.model import SiteProblem
from moco_problems.location.sites.moves import Moves

SITES_FOR_AN_ELEMENT = 0.5
CANDIDATES_TRIED = 16
REBUILDS_FOR_A_SITE = 8
TRIES_FOR_A_CLOSING = 3
MOST_CLOSED_FOR_A_PARTNER = 4
# Chances: that a ruin starts by opening a site; that it closes one at random, and not one nearby; that a site is
# sought for a customer whom the ruin has left worse off, and not for any.
FORCING_CHANCE = 0.4
UNRELATED_CHANCE = 0.25
LOCAL_CHANCE = 0.7
# A longer rebuild pauses, so that the front gets the solutions on its way and the clock is heard.
CHANGES_AT_ONCE = 12
# What is free within a limit still costs this share, so that nothing is kept in vain.
TIE_BREAK = 1e-6


class Rebuilding(Moves):
    """Sites are opened greedily, each the best of a few that are drawn for needy customers, while one gains. Then those
    that cost more than they serve are closed.

    For each objective, `room` is what it can worsen for free, and `excess` what it can improve at a profit.
    """

    can_rebuild = can_recombine = has_dense_fronts = True

    def __init__(self, problem: SiteProblem, sites: OpenSites) -> None:
        super().__init__(problem, sites)
        self.rebuilds_in_a_sweep = min(self.free + 1, REBUILDS_FOR_A_SITE * self.most, problem.coverage.customers)
        self.room, self.excess = np.zeros((2, len(self.spent) + 1))
        self.forced = self.barred = NO_SITE
        self.is_closing = self.is_borrowing = self.by_ratio = False
        self.is_partners = sites.is_open.copy()
        self.partners_sites, self.on_offer = sites.opened.copy(), sites.opened.copy()
        self.partners_count = self.on_offer_count = 0

    @kernel
    def site_for(self, customer: int, rng: Generator) -> int:
        """A site that would serve it, and more often one that would serve it well."""
        start, end = self.coverage.customer_starts[customer], self.coverage.customer_starts[customer + 1]
        return int(self.coverage.customer_sites[start + int(rng.random() ** 3 * (end - start))])

    @kernel
    def begin_rebuild(self, rng: Generator) -> None:
        """Override it to choose how `site_for` draws, for one rebuild."""

    @kernel
    def _start(self, borrowing: bool, rng: Generator) -> None:
        self.sites.bereft_count, self.forced, self.barred = 0, NO_SITE, NO_SITE
        self.is_closing, self.is_borrowing = False, borrowing
        # Where the count of sites is what binds, a cheap site that serves little wastes a place.
        self.by_ratio = len(self.spent) > 0 and (self.kept_count < self.most or rng.random() < 0.5)
        self.begin_rebuild(rng)

    @kernel
    def construct(self, rng: Generator) -> None:
        self.open_fixed_sites()
        while self.sites.count > self.fixed:
            self.flip(self.sites.opened[self.sites.count - 1])
        self._start(False, rng)
        self._finish(rng)
        self.add_up_afresh()

    @kernel
    def repair_offspring(self, rng: Generator) -> None:
        if self.covers_all:
            self._start(False, rng)
            self._finish(rng)

    @kernel
    def _finish(self, rng: Generator) -> None:
        while not self.open_and_close(rng):
            pass

    @kernel
    def ruin(self, size: float, rng: Generator) -> None:
        self.close_some(size, rng)

    @kernel
    def close_some(self, size: float, rng: Generator) -> None:
        self._start(False, rng)
        if rng.random() < FORCING_CHANCE:
            customer = self.sites.needy_customer(rng) if rng.random() < 0.5 else NO_CUSTOMER
            customer = below(self.coverage.customers, rng) if customer == NO_CUSTOMER else customer
            if self.sites.weights[customer] > 0.0:
                self.forced = self.site_for(customer, rng)
        self._make_room(1 + below(int(SITES_FOR_AN_ELEMENT * size), rng), rng)

    @kernel(inline=False)
    def _make_room(self, wanted: int, rng: Generator) -> None:
        """Open the forced site, if there is one, and close about so many that vie for the same customers."""
        sites = self.sites
        if self.forced != NO_SITE and not sites.is_open[self.forced] and self.most > self.fixed:
            centre = self.forced
            site = self._rival_of(centre, rng)
            self.flip(centre)
        else:
            centre = site = self.forced = NO_SITE
        tries = TRIES_FOR_A_CLOSING * wanted
        while (wanted > 0 and tries > 0) or sites.count > self.most:
            tries -= 1
            if sites.count > self.fixed and site == NO_SITE and (centre == NO_SITE or rng.random() < UNRELATED_CHANCE):
                site = int(sites.opened[self.fixed + below(sites.count - self.fixed, rng)])
            if site != NO_SITE and self._may_close(site) and site != self.forced:
                self.flip(site)
                wanted -= 1
                self.barred = site if self.barred == NO_SITE else self.barred
            if sites.bereft_count > 0:
                centre = self.site_for(sites.bereft[below(sites.bereft_count, rng)], rng)
            site = NO_SITE
            if centre != NO_SITE and tries > 0 and wanted > 0 and rng.random() >= UNRELATED_CHANCE:
                site = self._rival_of(centre, rng)

    @kernel(inline=True)
    def _rival_of(self, site: int, rng: Generator) -> int:
        """The server of a random customer within its reach."""
        sites = self.sites
        start, end = sites.row(site)
        return int(sites.server(sites.row_customers[start + below(end - start, rng)])) if end > start else NO_SITE

    @kernel(inline=True)
    def _may_close(self, site: int) -> bool:
        return site < self.free and not (self.is_borrowing and self.is_partners[site])

    @kernel
    def recreate(self, rng: Generator) -> bool:
        return self.open_and_close(rng)

    @kernel(inline=False)
    def open_and_close(self, rng: Generator) -> bool:
        changes = 0
        while changes < CHANGES_AT_ONCE or self.sites.count < self.least:
            self._weigh_limits()
            site = NO_SITE if self.is_closing else self._best_to_open(rng)
            if site == NO_SITE:
                self.is_closing = True
                site = self._best_to_close()
            if site == NO_SITE:
                return True
            self.flip(site)
            changes += 1
        return False

    @kernel
    def _weigh_limits(self) -> None:
        kinds = len(self.spent)
        for kind in range(len(self.values)):
            beyond = self.spent[kind] - self.limits[kind] if kind < kinds else self.limits[kind] - self.sites.served
            self.room[kind] = 0.0 if math.isinf(beyond) else max(-beyond, 0.0)
            self.excess[kind] = math.inf if math.isinf(beyond) else max(beyond, 0.0)

    @kernel(inline=True)
    def _harm(self, kind: int, amount: float) -> float:
        return float(self.rates[kind] * max(amount - self.room[kind], TIE_BREAK * amount))

    @kernel(inline=True)
    def _help(self, kind: int, amount: float) -> float:
        return float(self.rates[kind] * max(min(amount, self.excess[kind]), TIE_BREAK * amount))

    @kernel
    def _best_to_open(self, rng: Generator) -> int:
        sites, kinds = self.sites, len(self.spent)
        best, best_merit = NO_SITE, -math.inf
        if sites.count == self.most:
            return best
        for _ in range(CANDIDATES_TRIED):
            site = self._draw_candidate(rng)
            if site in (NO_SITE, best) or sites.is_open[site]:
                continue
            gain = sites.gain(site, NO_SITE)
            benefit, burden, price = gain if self.covers_all else self._help(kinds, gain), 0.0, 1e-200
            for kind in range(kinds):
                burden += self._harm(kind, self.costs[kind, site])
                price += self.rates[kind] * self.costs[kind, site]
            if benefit > (0.0 if self.covers_all else burden) or sites.count < self.least:
                merit = benefit / price if self.by_ratio else benefit - (0.0 if self.covers_all else burden)
                # The site that the ruin closed first comes back only as a last resort.
                merit = -1.0 if site == self.barred else merit
                if merit > best_merit:
                    best, best_merit = site, merit
        while best == NO_SITE and sites.count < self.least:
            site = below(self.free, rng)
            best = NO_SITE if sites.is_open[site] else site
        return best

    @kernel(inline=True)
    def _draw_candidate(self, rng: Generator) -> int:
        sites = self.sites
        if self.is_borrowing and not self.covers_all:
            return int(self.on_offer[below(self.on_offer_count, rng)])
        customer = NO_CUSTOMER
        if sites.bereft_count > 0 and not self.covers_all and rng.random() < LOCAL_CHANCE:
            customer = sites.bereft[below(sites.bereft_count, rng)]
        if customer == NO_CUSTOMER or sites.degree(customer) == 1.0 or sites.weights[customer] == 0.0:
            customer = sites.needy_customer(rng)
        if customer == NO_CUSTOMER:
            return NO_SITE
        if self.is_borrowing and rng.random() < 0.5:
            return int(self.on_offer[below(self.on_offer_count, rng)])
        return self.site_for(customer, rng)

    @kernel
    def _best_to_close(self) -> int:
        """The forced site goes last."""
        sites, kinds = self.sites, len(self.spent)
        best, best_merit = NO_SITE, -math.inf
        for site in sites.opened[self.fixed : sites.count if sites.count > self.least else 0]:
            if self.covers_all and sites.loss[site] > 0.0:
                continue
            saving, harm = 0.0, 0.0 if self.covers_all else self._harm(kinds, sites.loss[site])
            for kind in range(kinds):
                saving += self._help(kind, self.costs[kind, site])
            if saving >= harm and (self.covers_all or self._may_close(site)):
                merit = -1.0 if site == self.forced else saving / (harm + 1e-200)
                if merit > best_merit:
                    best, best_merit = site, merit
        return best

    @kernel
    def meet(self, partner: Ints) -> None:
        self.partners_count = 0
        for site in range(self.free):
            self.is_partners[site] = partner[site] == 1
            if partner[site] == 1:
                self.partners_sites[self.partners_count] = site
                self.partners_count += 1

    @kernel
    def recombine(self, rng: Generator) -> bool:
        self.on_offer_count = 0
        for site in self.partners_sites[: self.partners_count]:
            if not self.sites.is_open[site]:
                self.on_offer[self.on_offer_count] = site
                self.on_offer_count += 1
        if self.on_offer_count == 0:
            return False
        self._start(True, rng)
        self.forced = int(self.on_offer[below(self.on_offer_count, rng)])
        self._make_room(below(min(self.on_offer_count, MOST_CLOSED_FOR_A_PARTNER) + 1, rng), rng)
        # One batch of changes, or a steep aim would carry it along the whole front in a single step.
        if not self.open_and_close(rng) and self.covers_all:
            self._finish(rng)
        return True
