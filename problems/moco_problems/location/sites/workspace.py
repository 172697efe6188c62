"""The search for a set of sites, which `moscp` and `terminals` share."""

from numpy.random import Generator

from moco import kernel
from moco.arrays import Ints
from moco.kernels import OpenSites, below
from moco_problems.location.sites.model import SiteProblem
from moco_problems.location.sites.operators.ruin_and_recreate import SiteRebuilds

MOST_CLOSINGS_IN_A_RECOMBINATION = 4


class SiteWorkspace(SiteRebuilds):
    """`SiteSolution` holds the state, to which `SiteMoves` and `SiteRebuilds` each add their operators.

    This class adds construction, repair and recombination. Each is a form of ruin and recreate.
    """

    can_recombine = has_dense_fronts = True

    def __init__(self, problem: SiteProblem, sites: OpenSites) -> None:
        super().__init__(problem, sites)
        self.partner_sites = sites.opened.copy()
        self.partner_count = 0

    @kernel
    def construct(self, rng: Generator) -> None:
        self.open_fixed_sites()
        while self.sites.count > self.fixed:
            self.flip(self.sites.opened[self.sites.count - 1])
        self.begin_rebuild(False, rng)
        self.recreate_fully(rng)
        self.recompute_totals()

    @kernel
    def repair_offspring(self, rng: Generator) -> None:
        if self.covers_all or self.rule_violations.is_needed:
            self.begin_rebuild(False, rng)
            self.close_offenders(rng)
            if self.covers_all or self.sites.count < self.least:
                self.recreate_fully(rng)

    @kernel
    def recreate_fully(self, rng: Generator) -> None:
        while not self.add_and_drop(rng):
            pass

    @kernel
    def meet(self, partner: Ints) -> None:
        self.partner_count = 0
        for site in range(self.free):
            self.is_in_partner[site] = partner[site] == 1
            if partner[site] == 1:
                self.partner_sites[self.partner_count] = site
                self.partner_count += 1

    @kernel
    def recombine(self, rng: Generator) -> bool:
        """Force one of the partner's sites open, close a few of its competitors, and recreate from the partner's."""
        self.offered_count = 0
        for site in self.partner_sites[: self.partner_count]:
            if not self.sites.is_open[site]:
                self.offered[self.offered_count] = site
                self.offered_count += 1
        if self.offered_count == 0:
            return False
        self.begin_rebuild(True, rng)
        self.forced = self.draw_offered(rng)
        self.force_and_close(below(min(self.offered_count, MOST_CLOSINGS_IN_A_RECOMBINATION) + 1, rng), rng)
        # One batch of changes, or a steep aim would carry the solution along the whole front in a single step.
        if not self.add_and_drop(rng) and self.covers_all:
            self.recreate_fully(rng)
        return True
