"""Ruin and recreate for a set of sites: related removal, then greedy add and drop."""

import math

import numpy as np
from numpy.random import Generator

from moco import kernel
from moco.kernels import NO_CUSTOMER, NO_SITE, OpenSites, below
from moco_problems.location.sites.model import SiteProblem
from moco_problems.location.sites.operators.moves import SiteMoves

# A ruin closes up to this many sites for each unit of its size.
CLOSINGS_PER_SIZE = 0.5
TRIES_PER_CLOSING = 3
CANDIDATES_PER_OPENING = 16
REBUILDS_PER_SITE = 8
# The chance that a ruin starts by opening a site.
FORCED_OPENING_CHANCE = 0.4
# The chance that it closes a site at random, and not a related one.
RANDOM_REMOVAL_CHANCE = 0.25
# The chance that a site is sought for a customer whom the ruin has left worse off, and not for any.
LOCAL_CHANCE = 0.7
# A longer recreate pauses, so that the archive gets the solutions on its way and the time limit is checked.
CHANGES_PER_CALL = 12
# A change that stays within a limit still counts with this share, so that no useless site stays open.
TIE_BREAK = 1e-6


class SiteRebuilds(SiteMoves):
    """The ruin closes a few sites that compete for the same customers. It may first open one, the `forced` site.

    The recreate adds sites while one gains, each the best of a few that are drawn for poorly served customers. It then
    drops those that cost more than they serve.

    While it `is_recombining`, sites are drawn from those that the partner `offered`, and the partner's stay open.
    """

    can_rebuild = True

    def __init__(self, problem: SiteProblem, sites: OpenSites) -> None:
        super().__init__(problem, sites)
        self.rebuilds_in_a_sweep = min(self.free + 1, REBUILDS_PER_SITE * self.most, problem.coverage.customers)
        # For each objective: how much it can worsen at no cost, and how much it can improve at a profit.
        self.slack, self.excess = np.zeros((2, len(self.values) + self.covers_all))
        self.forced = NO_SITE
        # The first site that the ruin closed comes back only as a last resort.
        self.tabu = NO_SITE
        self.is_dropping = False
        self.ranks_by_ratio = False
        self.is_recombining = False
        self.is_in_partner = sites.is_open.copy()
        self.offered = sites.opened.copy()
        self.offered_count = 0

    @kernel
    def draw_site_for(self, customer: int, rng: Generator) -> int:
        """A site that would serve the customer, and more often one that would serve it well."""
        start, end = self.coverage.customer_starts[customer], self.coverage.customer_starts[customer + 1]
        return int(self.coverage.customer_sites[start + int(rng.random() ** 3 * (end - start))])

    @kernel
    def prepare_draws(self, rng: Generator) -> None:
        """Override it to choose how `draw_site_for` draws, for one ruin and recreate."""

    @kernel
    def begin_rebuild(self, is_recombining: bool, rng: Generator) -> None:
        self.sites.bereft_count = 0
        self.forced = self.tabu = NO_SITE
        self.is_dropping = False
        self.is_recombining = is_recombining
        # Where the count of sites is what binds, a cheap site that serves little wastes a place.
        self.ranks_by_ratio = len(self.total_costs) > 0 and (self.kept_count < self.most or rng.random() < 0.5)
        self.prepare_draws(rng)

    @kernel
    def ruin(self, size: float, rng: Generator) -> None:
        self.related_removal(size, rng)

    @kernel
    def related_removal(self, size: float, rng: Generator) -> None:
        self.begin_rebuild(False, rng)
        if rng.random() < FORCED_OPENING_CHANCE:
            customer = self.sites.needy_customer(rng) if rng.random() < 0.5 else NO_CUSTOMER
            if customer == NO_CUSTOMER:
                customer = below(self.coverage.customers, rng)
            if self.sites.weights[customer] > 0.0:
                self.forced = self.draw_site_for(customer, rng)
        self.force_and_close(1 + below(int(CLOSINGS_PER_SIZE * size), rng), rng)

    @kernel(inline=False)
    def force_and_close(self, closings: int, rng: Generator) -> None:
        """Open the forced site, if there is one, and close about so many that compete for the same customers."""
        sites = self.sites
        # The next `site` to close is mostly a competitor of the `seed`.
        if self.forced != NO_SITE and not sites.is_open[self.forced] and self.most > self.fixed:
            seed = self.forced
            site = self.draw_competitor(seed, rng)
            self.flip(seed)
        else:
            seed = site = self.forced = NO_SITE
        tries = TRIES_PER_CLOSING * closings
        while (closings > 0 and tries > 0) or sites.count > self.most:
            tries -= 1
            movable = sites.count - self.fixed
            if movable > 0 and site == NO_SITE and (seed == NO_SITE or rng.random() < RANDOM_REMOVAL_CHANCE):
                site = int(sites.opened[self.fixed + below(movable, rng)])
            if site != NO_SITE and self._may_close(site) and site != self.forced:
                self.flip(site)
                closings -= 1
                if self.tabu == NO_SITE:
                    self.tabu = site
            if sites.bereft_count > 0:
                seed = self.draw_site_for(sites.bereft[below(sites.bereft_count, rng)], rng)
            site = NO_SITE
            if seed != NO_SITE and tries > 0 and closings > 0 and rng.random() >= RANDOM_REMOVAL_CHANCE:
                site = self.draw_competitor(seed, rng)
        self.close_offenders(rng)

    @kernel(inline=False)
    def close_offenders(self, rng: Generator) -> None:
        """Close sites until the rules are kept, mostly those that mend most for their service. `forced` goes last."""
        sites = self.sites
        while self.rule_violations.is_needed:
            violation = self.rule_violations.after(NO_SITE, NO_SITE)
            best, best_merit = NO_SITE, -math.inf
            for site in sites.opened[self.fixed : sites.count if violation > 0.0 else 0]:
                relief = violation - self.rule_violations.after(NO_SITE, site)
                merit = -1.0 if site == self.forced else rng.random() * relief / (abs(sites.loss[site]) + 1e-100)
                if relief > 0.0 and merit > best_merit:
                    best, best_merit = site, merit
            if best == NO_SITE:
                return
            self.flip(best)

    @kernel(inline=True)
    def draw_competitor(self, site: int, rng: Generator) -> int:
        """The server of a random customer within the site's reach."""
        sites = self.sites
        start, end = sites.row(site)
        return int(sites.server(sites.row_customers[start + below(end - start, rng)])) if end > start else NO_SITE

    @kernel(inline=True)
    def _may_close(self, site: int) -> bool:
        return site < self.free and not (self.is_recombining and self.is_in_partner[site])

    @kernel
    def recreate(self, rng: Generator) -> bool:
        return self.add_and_drop(rng)

    @kernel(inline=False)
    def add_and_drop(self, rng: Generator) -> bool:
        """Returns whether it is done. If it has only paused, the next call goes on."""
        changes = 0
        while changes < CHANGES_PER_CALL or self.sites.count < self.least:
            self._compare_with_limits()
            site = NO_SITE if self.is_dropping else self._best_to_add(rng)
            if site == NO_SITE:
                self.is_dropping = True
                site = self._best_to_drop()
            if site == NO_SITE:
                return True
            self.flip(site)
            changes += 1
        return False

    @kernel
    def _compare_with_limits(self) -> None:
        for objective in range(len(self.values)):
            beyond = self.beyond_limit(objective)
            self.slack[objective] = 0.0 if math.isinf(beyond) else max(-beyond, 0.0)
            self.excess[objective] = math.inf if math.isinf(beyond) else max(beyond, 0.0)

    @kernel(inline=True)
    def beyond_limit(self, objective: int) -> float:
        if objective < len(self.total_costs):
            return float(self.total_costs[objective] - self.limits[objective])
        return float(self.limits[objective] - self.sites.served)

    @kernel(inline=True)
    def cost_of_worsening(self, objective: int, amount: float) -> float:
        return float(self.rates[objective] * max(amount - self.slack[objective], TIE_BREAK * amount))

    @kernel(inline=True)
    def profit_of_improving(self, objective: int, amount: float) -> float:
        return float(self.rates[objective] * max(min(amount, self.excess[objective]), TIE_BREAK * amount))

    @kernel
    def _best_to_add(self, rng: Generator) -> int:
        sites = self.sites
        if sites.count == self.most:
            return NO_SITE
        best, best_merit = NO_SITE, -math.inf
        for _ in range(CANDIDATES_PER_OPENING):
            site = self.draw_candidate(rng)
            if site not in (NO_SITE, best) and self._may_open(site):
                merit = self.merit_of_adding(site)
                if merit > best_merit:
                    best, best_merit = site, merit
        tries = self.free
        while best == NO_SITE and sites.count < self.least:
            site = below(self.free, rng)
            tries -= 1
            # The count comes before the rules, which a later change may mend.
            if self._may_open(site) or (tries < 0 and not sites.is_open[site]):
                best = site
        return best

    @kernel(inline=True)
    def _may_open(self, site: int) -> bool:
        if self.sites.is_open[site]:
            return False
        return not self.rule_violations.is_needed or self.rule_violations.allow(site, self.least - self.sites.count - 1)

    @kernel(inline=True)
    def merit_of_adding(self, site: int) -> float:
        """Minus infinity if the site neither gains nor is needed to make up the count."""
        service = len(self.total_costs)
        profit = self.sites.gain(site, NO_SITE)
        cost = 0.0
        if not self.covers_all:
            profit = self.profit_of_improving(service, profit)
            for objective in range(service):
                cost += self.cost_of_worsening(objective, self.costs[objective, site])
        return self.merit_of(site, profit, cost)

    @kernel(inline=True)
    def merit_of(self, site: int, profit: float, cost: float) -> float:
        if not (profit > cost or self.sites.count < self.least):
            return -math.inf
        if site == self.tabu:
            return -1.0
        if not self.ranks_by_ratio:
            return profit - cost
        weighted_cost = 1e-200
        for objective in range(len(self.total_costs)):
            weighted_cost += self.rates[objective] * self.costs[objective, site]
        return profit / weighted_cost

    @kernel(inline=True)
    def draw_candidate(self, rng: Generator) -> int:
        sites = self.sites
        if self.is_recombining and not self.covers_all:
            return self.draw_offered(rng)
        customer = NO_CUSTOMER
        if sites.bereft_count > 0 and not self.covers_all and rng.random() < LOCAL_CHANCE:
            customer = sites.bereft[below(sites.bereft_count, rng)]
        if customer == NO_CUSTOMER or sites.degree(customer) == 1.0 or sites.weights[customer] == 0.0:
            customer = sites.needy_customer(rng)
        if customer == NO_CUSTOMER:
            return NO_SITE
        if self.is_recombining and rng.random() < 0.5:
            return self.draw_offered(rng)
        return self.draw_site_for(customer, rng)

    @kernel(inline=True)
    def draw_offered(self, rng: Generator) -> int:
        return int(self.offered[below(self.offered_count, rng)])

    @kernel(inline=True)
    def cost_of_closing(self, site: int) -> float:
        """Infinite if the site is needed."""
        if self.covers_all:
            return math.inf if self.sites.loss[site] > 0.0 else 0.0
        return self.cost_of_worsening(len(self.total_costs), self.sites.loss[site])

    @kernel
    def _best_to_drop(self) -> int:
        """The site that saves most for the service that is lost with it. The forced site goes last."""
        sites = self.sites
        if sites.count <= self.least:
            return NO_SITE
        service = len(self.total_costs)
        best, best_merit = NO_SITE, -math.inf
        for site in sites.opened[self.fixed : sites.count]:
            cost = self.cost_of_closing(site)
            if math.isinf(cost):
                continue
            saving = 0.0
            for objective in range(service):
                saving += self.profit_of_improving(objective, self.costs[objective, site])
            if saving >= cost and (self.covers_all or self._may_close(site)):
                merit = -1.0 if site == self.forced else saving / (cost + 1e-200)
                if merit > best_merit:
                    best, best_merit = site, merit
        return best
