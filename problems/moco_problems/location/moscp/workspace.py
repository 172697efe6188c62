"""The search for a cover."""

from numpy.random import Generator

from moco import kernel
from moco.kernels import NO_SITE, CoverCounts, below
from moco_problems.location.moscp.lagrangian_core import SITES_PER_CUSTOMER, Core
from moco_problems.location.moscp.row_weighting import RowWeighting
from moco_problems.location.sites.model import SiteProblem, typical_costs
from moco_problems.location.sites.workspace import SiteWorkspace

NO_DIRECTION = -1
CORE_DRAW_CHANCE = 0.9
NO_CORE_CHANCE = 0.7
SIMILARITY_NOISE = 0.05
ROW_WEIGHTING_CHANCE = 0.05
STEPS_PER_SITE = 20
STEPS_PER_CALL = 32
# Steps times open sites, since each step of row weighting looks at them all.
MOST_WORK = 1_000_000
# Among several costs, a dearer cover may still be on the front. It may be dearer by this share of a typical site.
MOST_EXTRA_COST = 0.5


class CoverWorkspace(SiteWorkspace):
    """Adds two things to the shared search: most sites are drawn from the Lagrangian core, and from a full cover a
    run of row weighting sometimes takes the place of a ruin and recreate."""

    sites: CoverCounts

    def __init__(self, problem: SiteProblem, core: Core) -> None:
        super().__init__(problem, CoverCounts(problem.coverage, problem.weights))
        self.directions = core.directions
        self.core_sites = core.sites
        self.direction = NO_DIRECTION
        self.typical_costs = typical_costs(problem.costs)
        self.row_weighting = RowWeighting(problem)
        self.steps_left = 0
        self.bound_factor = 0.0

    @kernel
    def prepare_draws(self, rng: Generator) -> None:
        """Choose the direction of the core that is most like the search's rates."""
        self.direction = NO_DIRECTION
        # The core is made for a full cover. Where the count of sites binds, it knows no more than chance does.
        if self.kept_count == self.most and rng.random() < NO_CORE_CHANCE:
            return
        best_similarity = -1.0
        for direction in range(len(self.directions)):
            product = square = 0.0
            for objective in range(len(self.total_costs)):
                weight = self.directions[direction, objective]
                product += weight * self.rates[objective] * self.typical_costs[objective]
                square += weight * weight
            similarity = product * product / (square + 1e-200) * (1 + SIMILARITY_NOISE * rng.random())
            if similarity > best_similarity:
                self.direction, best_similarity = direction, similarity

    @kernel(inline=True)
    def draw_site_for(self, customer: int, rng: Generator) -> int:
        draw = rng.random()
        if self.direction != NO_DIRECTION and draw < CORE_DRAW_CHANCE:
            rank = int((draw / CORE_DRAW_CHANCE) ** 2 * SITES_PER_CUSTOMER)
            return int(self.core_sites[self.direction, customer, rank])
        start, end = self.coverage.customer_starts[customer], self.coverage.customer_starts[customer + 1]
        return int(self.coverage.customer_sites[start + below(end - start, rng)])

    @kernel
    def ruin(self, size: float, rng: Generator) -> None:
        self.steps_left = 0
        if self.sites.uncovered_count == 0 and self.sites.count > self.fixed and rng.random() < ROW_WEIGHTING_CHANCE:
            self.prepare_draws(rng)
            if self.direction != NO_DIRECTION:
                self._begin_row_weighting(rng)
                return
        self.related_removal(size, rng)

    @kernel
    def _begin_row_weighting(self, rng: Generator) -> None:
        count = self.sites.count
        self.steps_left = 1 + min(STEPS_PER_SITE * count, MOST_WORK // count)
        self.bound_factor = 1.0 + (MOST_EXTRA_COST * rng.random() / count if len(self.total_costs) > 1 else -1e-9)
        self.row_weighting.begin(self.sites.opened[:count], self.rates)
        self.row_weighting.upper_bound = self.row_weighting.cost * self.bound_factor

    @kernel(inline=False)
    def recreate(self, rng: Generator) -> bool:
        """Row weighting pauses at each full cover that it finds, which becomes the candidate."""
        if self.steps_left == 0:
            return self.add_and_drop(rng)
        search = self.row_weighting
        for _ in range(min(STEPS_PER_CALL, self.steps_left)):
            self.steps_left -= 1
            if search.step(self.core_sites[self.direction], rng):
                while search.drop_least_useful(NO_SITE, True):
                    pass
                search.upper_bound = min(search.upper_bound, search.cost * self.bound_factor)
                self._copy_cover(search.sites)
                break
        return self.steps_left == 0

    @kernel
    def _copy_cover(self, cover: CoverCounts) -> None:
        sites = self.sites
        for site in cover.opened[: cover.count]:
            if not sites.is_open[site]:
                self.flip(site)
        # From the end, since a closing moves the last site of the list into the gap.
        for position in range(sites.count - 1, self.fixed - 1, -1):
            if not cover.is_open[sites.opened[position]]:
                self.flip(sites.opened[position])
