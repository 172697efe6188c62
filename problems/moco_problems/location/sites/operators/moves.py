"""The neighbourhoods of a set of sites: add, drop and swap."""

import numpy as np

from moco import kernel
from moco.kernels import NO_SITE, OpenSites
from moco_problems.location.sites.model import SiteProblem
from moco_problems.location.sites.solution import SiteSolution

FLIP, NEAR_SWAP, SWAP, ADD_AND_PRUNE = range(4)


class SiteMoves(SiteSolution):
    """Numbered moves. `kinds` lists the neighbourhoods that apply to the problem.

    FLIP            opens or closes one site.
    NEAR_SWAP       closes one, and opens one of its nearest neighbours.
    SWAP            closes one, and opens any other.
    ADD_AND_PRUNE   opens one, and closes those that it makes redundant. It applies where all must be covered.
    """

    def __init__(self, problem: SiteProblem, sites: OpenSites) -> None:
        super().__init__(problem, sites)
        self.near = problem.near
        applies = {
            FLIP: self.least < self.most,
            NEAR_SWAP: self.near.shape[1] > 0,
            SWAP: True,
            ADD_AND_PRUNE: self.covers_all,
        }
        self.kinds = np.array([kind for kind in applies if applies[kind]])
        self.neighbourhoods = len(self.kinds)
        # The move that was priced last.
        self.entering = self.leaving = NO_SITE
        self.pruned = self.touched.copy()
        self.pruned_count = 0

    @kernel
    def moves_in(self, neighbourhood: int) -> int:
        return self.site_moves_in(neighbourhood)

    @kernel(inline=True)
    def site_moves_in(self, neighbourhood: int) -> int:
        kind = self.kinds[neighbourhood]
        if kind in (FLIP, ADD_AND_PRUNE):
            return max(1, self.free)
        movable = max(1, self.kept_count - self.fixed)
        return max(1, movable * (self.near.shape[1] if kind == NEAR_SWAP else self.free))

    @kernel
    def price(self, neighbourhood: int, number: int) -> bool:
        return self.price_site_move(neighbourhood, number)

    @kernel(inline=True)
    def price_site_move(self, neighbourhood: int, number: int) -> bool:
        kind = self.kinds[neighbourhood]
        self.pruned_count = 0
        if self.free == 0:
            return False
        if kind == ADD_AND_PRUNE:
            return not self.sites.is_open[number] and self._price_add_and_prune(number)
        is_move = self._pick_flip(number) if kind == FLIP else self._pick_swap(kind, number)
        if is_move:
            self.report(self.entering, self.leaving)
        return is_move

    @kernel(inline=True)
    def _pick_flip(self, site: int) -> bool:
        is_open = self.sites.is_open[site]
        if self.kept_count == (self.least if is_open else self.most):
            return False
        self.entering, self.leaving = (NO_SITE, site) if is_open else (site, NO_SITE)
        return True

    @kernel(inline=True)
    def _pick_swap(self, kind: int, number: int) -> bool:
        movable = self.kept_count - self.fixed
        if movable == 0:
            return False
        other, rank = divmod(number, movable)
        self.leaving = int(self.kept_opened[self.fixed + rank])
        self.entering = int(self.near[self.leaving, other]) if kind == NEAR_SWAP else other
        return not self.sites.is_open[self.entering]

    @kernel(inline=False)
    def _price_add_and_prune(self, entering: int) -> bool:
        """It is priced by making it and taking it back."""
        self.entering, self.leaving = entering, NO_SITE
        self.flip(entering)
        for site in self.kept_opened[self.fixed : self.kept_count]:
            if self.sites.loss[site] == 0.0:
                self.flip(site)
                self.pruned[self.pruned_count] = site
                self.pruned_count += 1
        self.report(NO_SITE, NO_SITE)
        self.undo()
        return self.pruned_count > 0

    @kernel
    def apply(self) -> None:
        self.apply_site_move()

    @kernel(inline=True)
    def apply_site_move(self) -> None:
        if self.entering != NO_SITE:
            self.flip(self.entering)
        if self.leaving != NO_SITE:
            self.flip(self.leaving)
        for site in self.pruned[: self.pruned_count]:
            self.flip(site)
