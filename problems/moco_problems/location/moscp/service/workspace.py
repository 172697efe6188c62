"""The search for sites where more counts than who is within the radius."""

import math

from numpy.random import Generator

from moco import kernel
from moco.kernels import NO_CUSTOMER, NO_SITE, CoverCounts, OpenSites, below
from moco_problems.location.moscp.service.nearness import Nearness
from moco_problems.location.moscp.service.pruned_sites import PrunedSites
from moco_problems.location.sites.model import SiteProblem
from moco_problems.location.sites.operators.moves import ADD_AND_PRUNE
from moco_problems.location.sites.operators.ruin_and_recreate import LOCAL_CHANCE
from moco_problems.location.sites.workspace import SiteWorkspace

ABSENT = -1
# A site that a plan needs to be feasible ranks so many times higher than one that only gains.
URGENCY = 1e30
# A site for a customer is drawn among its nearest: so many times as many as there are for each open site.
BREADTH = 3
MOST_DRAWS_FOR_A_COMPETITOR = 64


class ServiceWorkspace(SiteWorkspace):
    """The shared search, with up to three views of the same open sites.

    sites   each customer's nearest and second nearest, by which swaps are priced (Whitaker; Resende and Werneck).
    cover   who is covered, if there is a radius.
    ways    who has a way to an open site at all, if the input lacks some ways.
    """

    sites: PrunedSites

    def __init__(self, problem: SiteProblem, cover: OpenSites | None, nearness: Nearness | None) -> None:
        source = nearness or problem
        super().__init__(problem, PrunedSites(source.coverage, source.weights))
        self.has_cover = cover is not None
        self.cover = cover or CoverCounts(problem.coverage, problem.weights)
        self.lacks_ways = nearness is not None and nearness.lacks_ways
        self.ways = CoverCounts(source.coverage, source.weights > 0)
        self.customers_with_a_way = float(self.ways.weights.sum())
        # The shared operators would take `covers_all` to be about `sites`.
        self.must_cover, self.covers_all = problem.covers_all, False
        self.kinds = self.kinds[self.kinds != ADD_AND_PRUNE]
        self.neighbourhoods = len(self.kinds)
        self.covered_at = len(self.costs) if self.has_cover and not self.must_cover else ABSENT
        self.distance_at = len(self.values) - 1 if nearness else ABSENT
        self.total_demand = nearness.total if nearness else 0.0
        self.distance_per_weight = nearness.horizon / nearness.total if nearness else 0.0

    @kernel
    def after_flip(self, site: int) -> None:
        self.sites.update_depth(site)
        if self.sites.is_open[site]:
            if self.has_cover:
                self.cover.open(site)
            if self.lacks_ways:
                self.ways.open(site)
        else:
            if self.has_cover:
                self.cover.close(site)
            if self.lacks_ways:
                self.ways.close(site)

    @kernel
    def report(self, entering: int, leaving: int) -> None:
        self.report_service(entering, leaving)

    @kernel(inline=False)
    def report_service(self, entering: int, leaving: int) -> None:
        is_empty = self.sites.count + (entering != NO_SITE) == (leaving != NO_SITE)
        self.report_costs(entering, leaving)
        if self.has_cover:
            covered = 0.0 if is_empty else self.cover.served + self.cover.price(entering, leaving)
            if self.must_cover:
                self.violation += self.total_weight - covered
            else:
                self.values[self.covered_at] = covered
        if self.distance_at != ABSENT:
            served = 0.0 if is_empty else self.sites.served + self.sites.price(entering, leaving)
            self.values[self.distance_at] = self._mean_distance(served)
            if is_empty:
                self.violation += self.customers_with_a_way
            elif self.lacks_ways:
                self.violation += self.customers_with_a_way - self.ways.served - self.ways.price(entering, leaving)

    @kernel(inline=True)
    def _mean_distance(self, served: float) -> float:
        return max(self.total_demand - served, 0.0) * self.distance_per_weight

    @kernel
    def repair_offspring(self, rng: Generator) -> None:
        self.repair_sites(rng)

    @kernel
    def repair_sites(self, rng: Generator) -> None:
        self.begin_rebuild(False, rng)
        self.close_offenders(rng)
        if self.must_cover or self.lacks_ways or self.sites.count < self.least:
            self.recreate_fully(rng)

    @kernel
    def beyond_limit(self, objective: int) -> float:
        if objective == self.covered_at:
            return float(self.limits[objective] - self.cover.served)
        value = self._mean_distance(self.sites.served) if objective == self.distance_at else self.total_costs[objective]
        return float(value - self.limits[objective])

    @kernel(inline=False)
    def merit_of_adding(self, site: int) -> float:
        needed = profit = 0.0
        if self.has_cover:
            gain = self.cover.gain(site, NO_SITE)
            if self.must_cover:
                needed += gain
            else:
                profit += self.profit_of_improving(self.covered_at, gain)
        if self.distance_at != ABSENT:
            nearer = self.sites.gain(site, NO_SITE) * self.distance_per_weight
            profit += self.profit_of_improving(self.distance_at, nearer)
            if self.lacks_ways:
                needed += self.ways.gain(site, NO_SITE)
            elif self.sites.count == 0:
                needed += nearer
        cost = 0.0
        for objective in range(len(self.total_costs)):
            cost += self.cost_of_worsening(objective, self.costs[objective, site])
        return self.merit_of(site, profit + URGENCY * needed, cost)

    @kernel
    def cost_of_closing(self, site: int) -> float:
        if (self.must_cover and self.cover.loss[site] > 0.0) or (self.lacks_ways and self.ways.loss[site] > 0.0):
            return math.inf
        cost = 0.0 if self.covered_at == ABSENT else self.cost_of_worsening(self.covered_at, self.cover.loss[site])
        if self.distance_at == ABSENT:
            return cost
        farther = self.sites.loss[site] * self.distance_per_weight
        return math.inf if self.sites.count == 1 else cost + self.cost_of_worsening(self.distance_at, farther)

    @kernel(inline=False)
    def draw_candidate(self, rng: Generator) -> int:
        sites = self.sites
        if self.is_recombining and (rng.random() < 0.5 or not self.must_cover):
            return self.draw_offered(rng)
        if self.has_cover and (self.distance_at == ABSENT or rng.random() < 0.5):
            customer = self.cover.needy_customer(rng)
            if customer != NO_CUSTOMER:
                coverage = self.cover.coverage
                start, end = coverage.customer_starts[customer], coverage.customer_starts[customer + 1]
                return int(coverage.customer_sites[start + below(end - start, rng)])
        customer = self.ways.needy_customer(rng) if self.lacks_ways else NO_CUSTOMER
        if customer == NO_CUSTOMER and sites.bereft_count > 0 and rng.random() < LOCAL_CHANCE:
            customer = sites.bereft[below(sites.bereft_count, rng)]
        if customer == NO_CUSTOMER or sites.weights[customer] == 0.0:
            customer = sites.needy_customer(rng)
        return NO_SITE if customer == NO_CUSTOMER else self.draw_site_for(customer, rng)

    @kernel
    def draw_site_for(self, customer: int, rng: Generator) -> int:
        start, end = self.coverage.customer_starts[customer], self.coverage.customer_starts[customer + 1]
        breadth = min(end - start, BREADTH * (1 + self.coverage.sites // (1 + self.sites.count)))
        return int(self.coverage.customer_sites[start + int(rng.random() ** 2 * breadth)])

    @kernel
    def draw_competitor(self, site: int, rng: Generator) -> int:
        """The best other server of a customer near the site. That is about one whom it would serve."""
        sites = self.sites
        start, end = sites.row(site)
        if start == end:
            return NO_SITE
        best = start + below(end - start, rng)
        for _ in range(min((end - start) * sites.count // len(sites.weights), MOST_DRAWS_FOR_A_COMPETITOR)):
            pair = start + below(end - start, rng)
            if sites.row_degrees[pair] > sites.row_degrees[best]:
                best = pair
        customer = sites.row_customers[best]
        return int(sites.second[customer] if sites.nearest[customer] == site else sites.nearest[customer])
