"""Opening, closing and swapping a site."""

import numpy as np

from moco import kernel
from moco.kernels import NO_SITE, OpenSites
from moco_problems.location.sites.model import SiteProblem
from moco_problems.location.sites.selection import Selection

FLIP, SHIFT, SWAP, SUPPLANT = range(4)


class Moves(Selection):
    """A shift is a swap with a site nearby. Where all must be covered, a site may supplant those that it makes idle."""

    def __init__(self, problem: SiteProblem, sites: OpenSites) -> None:
        super().__init__(problem, sites)
        kinds = [FLIP] * (self.least < self.most) + [SHIFT] * bool(self.near.shape[1]) + [SWAP]
        self.kinds = np.array(kinds + [SUPPLANT] * self.covers_all)
        self.supplanted, self.supplanted_count = self.touched.copy(), 0
        self.neighbourhoods = len(self.kinds)
        self.entering = self.leaving = NO_SITE

    @kernel
    def moves_in(self, neighbourhood: int) -> int:
        kind, movable = self.kinds[neighbourhood], max(1, self.kept_count - self.fixed)
        return max(
            1, self.free if kind in (FLIP, SUPPLANT) else movable * (self.near.shape[1] if kind == SHIFT else self.free)
        )

    @kernel
    def price(self, neighbourhood: int, number: int) -> bool:
        kind, movable = self.kinds[neighbourhood], self.kept_count - self.fixed
        self.supplanted_count = 0
        if self.free == 0:
            return False
        if kind == SUPPLANT:
            return not self.sites.is_open[number] and self._price_supplanting(number)
        if kind == FLIP:
            is_open = self.sites.is_open[number]
            if self.kept_count == (self.least if is_open else self.most):
                return False
            self.entering, self.leaving = (NO_SITE, number) if is_open else (number, NO_SITE)
        else:
            if movable == 0:
                return False
            other, rank = divmod(number, movable)
            self.leaving = int(self.kept_opened[self.fixed + rank])
            self.entering = int(self.near[self.leaving, other]) if kind == SHIFT else other
            if self.sites.is_open[self.entering]:
                return False
        self.report(self.entering, self.leaving)
        return True

    @kernel(inline=False)
    def _price_supplanting(self, entering: int) -> bool:
        sites = self.sites
        self.entering, self.leaving = entering, NO_SITE
        self.flip(entering)
        for site in self.kept_opened[self.fixed : self.kept_count]:
            if sites.loss[site] == 0.0:
                self.flip(site)
                self.supplanted[self.supplanted_count] = site
                self.supplanted_count += 1
        self.report(NO_SITE, NO_SITE)
        self.undo()
        return self.supplanted_count > 0

    @kernel
    def apply(self) -> None:
        if self.entering != NO_SITE:
            self.flip(self.entering)
        if self.leaving != NO_SITE:
            self.flip(self.leaving)
        for site in self.supplanted[: self.supplanted_count]:
            self.flip(site)
