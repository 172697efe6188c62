"""A set of open sites with its costs, and an undo log."""

import numpy as np

from moco import Workspace, kernel
from moco.arrays import Ints
from moco.kernels import NO_SITE, OpenSites, copy_numbers
from moco_problems.location.sites.model import SiteProblem
from moco_problems.location.sites.rules import RuleViolations, SiteRules


class SiteSolution(Workspace):
    """The state that the operators change, always through `flip`. `sites` keeps track of who is served, and how well.

    Sites below the number `free` can change. The `fixed` others open first and never close, so they lead the list of
    open sites. Between `least` and `most` sites are open, the fixed ones included.

    A kernel cannot call `super`, so the body of a method that a subclass extends has a name of its own.
    """

    negative_indices = False

    def __init__(self, problem: SiteProblem, sites: OpenSites) -> None:
        super().__init__(problem)
        self.sites = sites
        self.coverage = sites.coverage
        self.rule_violations = RuleViolations(problem.rules or SiteRules(problem.candidates), sites)
        self.costs = problem.costs
        self.covers_all = problem.covers_all
        self.free = problem.candidates.free
        self.fixed = problem.candidates.fixed
        self.least = problem.subset.least + self.fixed
        self.most = problem.subset.most + self.fixed
        self.total_weight = float(problem.weights.sum())
        self.total_costs = np.zeros(len(self.costs))

        self.kept_is_open = sites.is_open.copy()
        self.kept_opened = sites.opened.copy()
        self.kept_count = 0
        self.kept_served = 0.0
        self.kept_costs = self.total_costs.copy()
        # The undo log lists the sites that have been flipped since the last `keep`.
        self.is_touched = np.zeros(problem.coverage.sites, np.bool_)
        self.touched = np.zeros(problem.coverage.sites, np.int32)
        self.touched_count = 0

    @kernel(inline=False)
    def flip(self, site: int) -> None:
        """Open a closed site, or close an open one."""
        if not self.is_touched[site]:
            self.is_touched[site] = True
            self.touched[self.touched_count] = site
            self.touched_count += 1
        if self.sites.is_open[site]:
            self.sites.close(site)
            sign = -1.0
        else:
            self.sites.open(site)
            sign = 1.0
        for objective in range(len(self.total_costs)):
            total = self.total_costs[objective] + sign * self.costs[objective, site]
            self.total_costs[objective] = total if self.sites.count > 0 else 0.0
        if self.rule_violations.is_needed:
            self.rule_violations.note_flip(site, int(sign))
        self.after_flip(site)

    @kernel
    def after_flip(self, site: int) -> None:
        """Override it to keep up what a subclass knows about the candidate."""

    @kernel
    def open_fixed_sites(self) -> None:
        while self.sites.count < self.fixed:
            self.flip(self.free + self.sites.count)

    @kernel
    def load(self, x: Ints) -> None:
        self.load_sites(x)

    @kernel(inline=True)
    def load_sites(self, x: Ints) -> None:
        self.open_fixed_sites()
        # Openings come first, since a closing is quick where other open sites can take over its customers.
        for wanted in (1, 0):
            for site in range(self.free):
                if x[site] == wanted and self.sites.is_open[site] != wanted:
                    self.flip(site)
        self.recompute_totals()

    @kernel
    def recompute_totals(self) -> None:
        """Clear the rounding errors that running totals gather."""
        self.sites.served = self.sites.total(self.sites.weights)
        for objective in range(len(self.total_costs)):
            self.total_costs[objective] = 0.0
            for site in self.sites.opened[: self.sites.count]:
                self.total_costs[objective] += self.costs[objective, site]

    @kernel
    def measure(self) -> None:
        self.report(NO_SITE, NO_SITE)

    @kernel
    def report(self, entering: int, leaving: int) -> None:
        """Report the candidate as it would be after an interchange. Either site may be `NO_SITE`."""
        self.report_values(entering, leaving)

    @kernel
    def report_values(self, entering: int, leaving: int) -> None:
        self.report_costs(entering, leaving)
        closes_last_site = entering == NO_SITE and leaving != NO_SITE and self.sites.count == 1
        served = 0.0 if closes_last_site else self.sites.served + self.sites.price(entering, leaving)
        if self.covers_all:
            self.violation += self.total_weight - served
        else:
            self.values[len(self.total_costs)] = served

    @kernel(inline=True)
    def report_costs(self, entering: int, leaving: int) -> None:
        """And the violation of the rules."""
        closes_last_site = entering == NO_SITE and leaving != NO_SITE and self.sites.count == 1
        for objective in range(len(self.total_costs)):
            cost = self.total_costs[objective]
            if entering != NO_SITE:
                cost += self.costs[objective, entering]
            if leaving != NO_SITE:
                cost -= self.costs[objective, leaving]
            self.values[objective] = 0.0 if closes_last_site else cost
        self.violation = self.rule_violations.after(entering, leaving) if self.rule_violations.is_needed else 0.0

    @kernel
    def store(self, x: Ints, kept: bool) -> None:
        self.store_sites(x, kept)

    @kernel(inline=True)
    def store_sites(self, x: Ints, kept: bool) -> None:
        is_open = self.kept_is_open if kept else self.sites.is_open
        # Even with no free site, `x` has one entry.
        x[0] = 0
        for site in range(self.free):
            x[site] = is_open[site]

    @kernel
    def keep(self) -> None:
        self.keep_sites()

    @kernel(inline=True)
    def keep_sites(self) -> None:
        sites = self.sites
        for site in self.touched[: self.touched_count]:
            self.kept_is_open[site] = sites.is_open[site]
            self.is_touched[site] = False
        self.touched_count = 0
        self.kept_count = sites.count
        self.kept_served = sites.served
        copy_numbers(sites.opened[: sites.count], self.kept_opened[: sites.count])
        copy_numbers(self.total_costs, self.kept_costs)

    @kernel
    def undo(self) -> None:
        self.undo_sites()

    @kernel(inline=True)
    def undo_sites(self) -> None:
        for wanted in (True, False):
            for site in self.touched[: self.touched_count]:
                if self.kept_is_open[site] == wanted and self.sites.is_open[site] != wanted:
                    self.flip(site)
        for site in self.touched[: self.touched_count]:
            self.is_touched[site] = False
        self.touched_count = 0
        self.sites.served = self.kept_served
        copy_numbers(self.kept_costs, self.total_costs)
