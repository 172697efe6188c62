"""The search for sites with capacities, and for whom each serves."""

import numpy as np
from numpy.random import Generator

from moco import kernel
from moco.arrays import Ints
from moco.kernels import NO_CUSTOMER, NO_SITE, below, shuffle
from moco_problems.location.moscp.service.capacities import Capacities
from moco_problems.location.moscp.service.loaded_sites import LoadedSites
from moco_problems.location.moscp.service.nearness import Nearness
from moco_problems.location.moscp.service.workspace import ServiceWorkspace
from moco_problems.location.sites.model import SiteProblem
from moco_problems.location.sites.operators.moves import ADD_AND_PRUNE

# The move in which a customer joins an open site, which turns others away to make room.
JOIN = ADD_AND_PRUNE + 1
# The chance that a ruin frees customers, and closes no site.
REASSIGNMENT_CHANCE = 0.4
MOST_SITES_TO_REASSIGN = 4


class CapacityWorkspace(ServiceWorkspace):
    """A change of sites reassigns customers greedily, so a move is priced by making it and taking it back."""

    cover: LoadedSites

    def __init__(self, problem: SiteProblem, capacities: Capacities, nearness: Nearness | None) -> None:
        super().__init__(problem, LoadedSites(capacities, problem.weights), nearness)
        self.kinds = np.append(self.kinds, JOIN)
        self.neighbourhoods = len(self.kinds)
        self.first_choice = problem.subset.size
        self.joining = NO_CUSTOMER
        self.joined = NO_SITE
        self.freed = np.zeros(problem.coverage.customers, np.int64)
        self.is_freed = np.zeros(problem.coverage.customers, np.bool_)

    @kernel
    def load(self, x: Ints) -> None:
        cover = self.cover
        cover.is_passive = True
        self.load_sites(x)
        cover.is_passive = False
        for customer in range(len(cover.servers)):
            site, choice = NO_SITE, x[self.first_choice + customer]
            if choice > 0:
                site = cover.coverage.customer_sites[cover.coverage.customer_starts[customer] + choice - 1]
            cover.assign(customer, site if site != NO_SITE and cover.is_open[site] else NO_SITE)
        cover.served = cover.total(cover.weights)

    @kernel
    def store(self, x: Ints, kept: bool) -> None:
        self.store_sites(x, kept)
        coverage = self.cover.coverage
        servers = self.cover.kept_servers if kept else self.cover.servers
        for customer in range(len(servers)):
            choice = 0
            if servers[customer] != NO_SITE:
                choice = 1
                while coverage.customer_sites[coverage.customer_starts[customer] + choice - 1] != servers[customer]:
                    choice += 1
            x[self.first_choice + customer] = choice

    @kernel
    def keep(self) -> None:
        self.keep_sites()
        self.cover.keep()

    @kernel(inline=False)
    def undo(self) -> None:
        self.cover.is_passive = True
        self.undo_sites()
        self.cover.is_passive = False
        self.cover.restore_servers()

    @kernel
    def moves_in(self, neighbourhood: int) -> int:
        if self.kinds[neighbourhood] == JOIN:
            return len(self.freed) * max(1, self.kept_count)
        return self.site_moves_in(neighbourhood)

    @kernel
    def price(self, neighbourhood: int, number: int) -> bool:
        self.joining = NO_CUSTOMER
        if self.kinds[neighbourhood] != JOIN:
            return self.price_site_move(neighbourhood, number)
        rank, customer = divmod(number, len(self.freed))
        site = self._open_site_of(customer, rank)
        cover = self.cover
        if site < 0 or site == cover.servers[customer] or cover.demands[customer] > cover.capacities[site]:
            return False
        self.joining, self.joined = customer, site
        self._try_out()
        return True

    @kernel
    def propose(self, neighbourhood: int, rng: Generator) -> bool:
        if self.kinds[neighbourhood] != JOIN:
            return self.price(neighbourhood, below(self.site_moves_in(neighbourhood), rng))
        # Few of the open sites reach a customer, so the low ranks are the ones that exist.
        rank = int(rng.random() ** 3 * min(self.kept_count, MOST_SITES_TO_REASSIGN))
        return self.price(neighbourhood, rank * len(self.freed) + below(len(self.freed), rng))

    @kernel
    def _open_site_of(self, customer: int, rank: int) -> int:
        coverage = self.cover.coverage
        for site in coverage.customer_sites[
            coverage.customer_starts[customer] : coverage.customer_starts[customer + 1]
        ]:
            rank -= self.cover.is_open[site]
            if rank < 0:
                return int(site)
        return NO_SITE

    @kernel
    def report(self, entering: int, leaving: int) -> None:
        if entering == NO_SITE and leaving == NO_SITE:
            self._report_candidate()
        else:
            self._try_out()

    @kernel
    def _report_candidate(self) -> None:
        self.report_service(NO_SITE, NO_SITE)
        self.violation += self.cover.overload()

    @kernel(inline=False)
    def _try_out(self) -> None:
        self.apply()
        self._report_candidate()
        self.undo()

    @kernel(inline=False)
    def apply(self) -> None:
        if self.joining == NO_CUSTOMER:
            self.apply_site_move()
            return
        cover = self.cover
        left = cover.servers[self.joining]
        cover.assign(self.joining, self.joined)
        cover.unload(self.joined, self.joining)
        if left != NO_SITE:
            cover.fill(left)
        cover.fill(self.joined)

    @kernel
    def ruin(self, size: float, rng: Generator) -> None:
        if self.sites.count > 0 and rng.random() < REASSIGNMENT_CHANCE:
            self.begin_rebuild(False, rng)
            self._reassign(rng)
        else:
            self.related_removal(size, rng)

    @kernel(inline=False)
    def _reassign(self, rng: Generator) -> None:
        """Free some of the customers around a few neighbouring sites, and place them in a random order."""
        cover = self.cover
        site = int(cover.opened[below(cover.count, rng)])
        share = rng.random()
        count = 0
        for _ in range(1 + below(MOST_SITES_TO_REASSIGN, rng)):
            start, end = cover.row(site)
            for customer in cover.row_customers[start:end]:
                if not self.is_freed[customer] and (cover.waits(customer) or rng.random() < share):
                    self.is_freed[customer] = True
                    self.freed[count] = customer
                    count += 1
            if end > start:
                other = cover.servers[cover.row_customers[start + below(end - start, rng)]]
                site = site if other == NO_SITE else int(other)
        freed = self.freed[:count]
        shuffle(self.freed, count, rng)
        for customer in freed:
            self.is_freed[customer] = False
            cover.assign(customer, NO_SITE)
        for customer in freed:
            cover.place(customer)

    @kernel
    def repair_offspring(self, rng: Generator) -> None:
        cover = self.cover
        for site in cover.opened[: cover.count]:
            cover.unload(site, NO_CUSTOMER)
        for site in cover.opened[: cover.count]:
            cover.fill(site)
        self.repair_sites(rng)
