"""The search for a cover."""

from typing import TYPE_CHECKING

from numpy.random import Generator

from moco import kernel
from moco.kernels import NO_SITE, CoverCounts, below
from moco_problems.location.moscp.shortlists import LENGTH
from moco_problems.location.moscp.weighting import Weighting
from moco_problems.location.sites.model import typical_costs
from moco_problems.location.sites.rebuilding import Rebuilding

if TYPE_CHECKING:
    from moco_problems.location.moscp.model import MOSCP

SHORTLIST_CHANCE = 0.9
BLIND_CHANCE = 0.7
NOISE_OF_A_LIKENESS = 0.05
NO_LIST = -1
WEIGHTING_CHANCE = 0.05
STEPS_FOR_A_SITE = 20
STEPS_AT_ONCE = 32
# Steps times open sites, since each step looks at them all.
MOST_WORK = 1_000_000
# Among several costs, a dearer cover may still be on the front. This is in prices of a typical site.
MOST_SLACK = 0.5


class CoverWorkspace(Rebuilding):
    """Draws most sites from the shortlists whose weights of the costs are most like the search's."""

    sites: CoverCounts

    def __init__(self, problem: "MOSCP") -> None:
        super().__init__(problem, CoverCounts(problem.coverage, problem.weights))
        self.directions, self.shortlists = problem.shortlists.directions, problem.shortlists.sites
        self.typical_costs = typical_costs(problem.costs)
        self.direction = NO_LIST
        self.weighting = Weighting(problem)
        self.weighting_steps, self.slack = 0, 0.0

    @kernel
    def ruin(self, size: float, rng: Generator) -> None:
        """From a full cover, it may start a spell of row weighting instead."""
        self.weighting_steps = 0
        if self.sites.uncovered_count == 0 and self.sites.count > self.fixed and rng.random() < WEIGHTING_CHANCE:
            self.begin_rebuild(rng)
            if self.direction != NO_LIST:
                weighting = self.weighting
                weighting.begin(self.sites.opened[: self.sites.count], self.rates)
                self.weighting_steps = 1 + min(STEPS_FOR_A_SITE * self.sites.count, MOST_WORK // self.sites.count)
                self.slack = 1.0 + (MOST_SLACK * rng.random() / self.sites.count if len(self.spent) > 1 else -1e-9)
                weighting.ceiling = weighting.price * self.slack
                return
        self.close_some(size, rng)

    @kernel(inline=False)
    def recreate(self, rng: Generator) -> bool:
        if self.weighting_steps == 0:
            return self.open_and_close(rng)
        weighting = self.weighting
        for _ in range(min(STEPS_AT_ONCE, self.weighting_steps)):
            self.weighting_steps -= 1
            if weighting.step(self.shortlists[self.direction], rng):
                while weighting.close_least_useful(NO_SITE, True):
                    pass
                weighting.ceiling = min(weighting.ceiling, weighting.price * self.slack)
                self._take_its_cover()
                break
        return self.weighting_steps == 0

    @kernel
    def _take_its_cover(self) -> None:
        ours, its = self.sites, self.weighting.sites
        for site in its.opened[: its.count]:
            if not ours.is_open[site]:
                self.flip(site)
        for position in range(ours.count - 1, self.fixed - 1, -1):
            if not its.is_open[ours.opened[position]]:
                self.flip(ours.opened[position])

    @kernel
    def begin_rebuild(self, rng: Generator) -> None:
        self.direction, most_alike = NO_LIST, -1.0
        # The lists are made for a full cover. Where the count of sites binds, they know no more than chance does.
        if self.kept_count == self.most and rng.random() < BLIND_CHANCE:
            return
        for direction in range(len(self.directions)):
            product = square = 0.0
            for kind in range(len(self.spent)):
                weight = self.directions[direction, kind]
                product += weight * self.rates[kind] * self.typical_costs[kind]
                square += weight * weight
            likeness = product * product / (square + 1e-200) * (1 + NOISE_OF_A_LIKENESS * rng.random())
            if likeness > most_alike:
                self.direction, most_alike = direction, likeness

    @kernel(inline=True)
    def site_for(self, customer: int, rng: Generator) -> int:
        draw = rng.random()
        if self.direction != NO_LIST and draw < SHORTLIST_CHANCE:
            return int(self.shortlists[self.direction, customer, int((draw / SHORTLIST_CHANCE) ** 2 * LENGTH)])
        start, end = self.coverage.customer_starts[customer], self.coverage.customer_starts[customer + 1]
        return int(self.coverage.customer_sites[start + below(end - start, rng)])
