"""A set of open sites with its costs, and an undo log."""

import numpy as np

from moco import Workspace, kernel
from moco.arrays import Ints
from moco.kernels import NO_SITE, OpenSites, copy_numbers
from moco_problems.location.sites.model import SiteProblem


class Selection(Workspace):
    """Sites below `free` can change. The `fixed` others open first and never close, so they lead every list."""

    negative_indices = False

    def __init__(self, problem: SiteProblem, sites: OpenSites) -> None:
        super().__init__(problem)
        self.sites, self.coverage, self.near = sites, problem.coverage, problem.near
        self.free, self.fixed = problem.candidates.free, problem.candidates.fixed
        self.least, self.most = problem.encoding.least + self.fixed, problem.encoding.most + self.fixed
        self.costs, self.covers_all = problem.costs, problem.covers_all
        self.all_weight = float(problem.weights.sum())
        self.spent = np.zeros(len(self.costs))

        self.kept_is_open, self.kept_opened = sites.is_open.copy(), sites.opened.copy()
        self.kept_count, self.kept_served, self.kept_spent = 0, 0.0, self.spent.copy()
        self.is_touched = np.zeros(problem.coverage.sites, np.bool_)
        self.touched = np.zeros(problem.coverage.sites, np.int32)
        self.touched_count = 0

    @kernel(inline=False)
    def flip(self, site: int) -> None:
        if not self.is_touched[site]:
            self.is_touched[site] = True
            self.touched[self.touched_count] = site
            self.touched_count += 1
        sign = -1.0 if self.sites.is_open[site] else 1.0
        if sign < 0.0:
            self.sites.close(site)
        else:
            self.sites.open(site)
        for kind in range(len(self.spent)):
            self.spent[kind] = self.spent[kind] + sign * self.costs[kind, site] if self.sites.count > 0 else 0.0
        self.refresh()

    @kernel
    def refresh(self) -> None:
        """The candidate has changed."""

    @kernel
    def open_fixed_sites(self) -> None:
        while self.sites.count < self.fixed:
            self.flip(self.free + self.sites.count)

    @kernel
    def load(self, x: Ints) -> None:
        self.open_fixed_sites()
        # Openings come first, since a closing is quick where other sites stand by.
        for wanted in (1, 0):
            for site in range(self.free):
                if x[site] == wanted and self.sites.is_open[site] != wanted:
                    self.flip(site)
        self.add_up_afresh()

    @kernel
    def add_up_afresh(self) -> None:
        """Running totals drift."""
        self.sites.served = self.sites.total(self.sites.weights)
        for kind in range(len(self.spent)):
            self.spent[kind] = 0.0
            for site in self.sites.opened[: self.sites.count]:
                self.spent[kind] += self.costs[kind, site]

    @kernel
    def measure(self) -> None:
        self.report(NO_SITE, NO_SITE)

    @kernel
    def report(self, entering: int, leaving: int) -> None:
        """What the candidate would be after this change."""
        self.report_values(entering, leaving)

    @kernel
    def report_values(self, entering: int, leaving: int) -> None:
        is_emptied = entering == NO_SITE and leaving != NO_SITE and self.sites.count == 1
        for kind in range(len(self.spent)):
            spent = self.spent[kind] + (0.0 if entering == NO_SITE else self.costs[kind, entering])
            self.values[kind] = (
                0.0 if is_emptied else spent - (0.0 if leaving == NO_SITE else self.costs[kind, leaving])
            )
        served = 0.0 if is_emptied else self.sites.served + self.sites.price(entering, leaving)
        if self.covers_all:
            self.violation = self.all_weight - served
        else:
            self.values[len(self.spent)] = served

    @kernel
    def store(self, x: Ints, kept: bool) -> None:
        is_open = self.kept_is_open if kept else self.sites.is_open
        x[0] = 0
        for site in range(self.free):
            x[site] = is_open[site]

    @kernel
    def keep(self) -> None:
        sites = self.sites
        for site in self.touched[: self.touched_count]:
            self.kept_is_open[site], self.is_touched[site] = sites.is_open[site], False
        self.touched_count, self.kept_count, self.kept_served = 0, sites.count, sites.served
        copy_numbers(sites.opened[: sites.count], self.kept_opened[: sites.count])
        copy_numbers(self.spent, self.kept_spent)

    @kernel
    def undo(self) -> None:
        for wanted in (True, False):
            for site in self.touched[: self.touched_count]:
                if self.kept_is_open[site] == wanted and self.sites.is_open[site] != wanted:
                    self.flip(site)
        for site in self.touched[: self.touched_count]:
            self.is_touched[site] = False
        self.touched_count, self.sites.served = 0, self.kept_served
        copy_numbers(self.kept_spent, self.spent)
