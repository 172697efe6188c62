"""Construction, ruin and recreate, recombination and repair."""

from typing import TYPE_CHECKING

from numpy.random import Generator

from moco import kernel
from moco.arrays import Ints
from moco.kernels import NO_CUSTOMER, NO_SITE, below, copy_numbers
from moco_problems.location.queue_cover.allocation import UNSERVED
from moco_problems.location.queue_cover.filling import JITTERS
from moco_problems.location.queue_cover.moves import Moves

if TYPE_CHECKING:
    from moco_problems.location.queue_cover.model import QueueCover

RELOCATING_CHANCE = 0.25
TOGETHER_CHANCE = 0.4
MOST_NOISE = 0.5
MOST_NOISE_IN_A_REPAIR = 0.1
SITES_TRIED = 4
REBUILDS_FOR_A_SERVER = 8
# Where a server moves to.
NEARBY_CHANCE, BESIDE_ANOTHER_CHANCE = 0.5, 0.2
CLIENT_CHANCE = 0.7
# How much a recombination takes.
WHOLE_PLACE_CHANCE, WHOLE_SERVICE_CHANCE = 0.45, 0.1


class Rebuilding(Moves):
    """A ruin frees customers around one server, and may move that server first."""

    can_rebuild = can_recombine = True

    def __init__(self, problem: "QueueCover") -> None:
        super().__init__(problem)
        self.near = problem.near
        self.rebuilds_in_a_sweep = len(self.choice) + REBUILDS_FOR_A_SERVER * self.movable
        self.partners_slots, self.partners_choice = self.slots.copy(), self.choice.copy()

    @kernel
    def _blur_at_random(self, rng: Generator) -> None:
        self.blur(MOST_NOISE * rng.random() ** 2, below(JITTERS, rng))

    @kernel
    def construct(self, rng: Generator) -> None:
        self.place_servers(self.slots)
        self.release_all()
        self._blur_at_random(rng)
        for slot in range(self.movable):
            entering = self._promising_site(self.slots[slot], rng)
            if entering != NO_SITE:
                self.move_server(self.slots[slot], entering)
        self.repair_offspring(rng)

    @kernel
    def repair_offspring(self, rng: Generator) -> None:
        self.blur(MOST_NOISE_IN_A_REPAIR * rng.random(), below(JITTERS, rng))
        for site in self.slots:
            self.shed(site, 0.0)
            self.offer_room(site)
        self.fill(1.0)

    @kernel(inline=False)
    def _promising_site(self, leaving: int, rng: Generator) -> int:
        """Of a few closed sites of its service, the one that would reach most people whom no other does."""
        service, best, most = self.site_services[leaving], NO_SITE, -1.0
        for _ in range(1 + below(SITES_TRIED, rng)):
            customer = self.sites.needy_customer(rng) if rng.random() < 0.5 else NO_CUSTOMER
            node = below(self.nodes, rng) if customer == NO_CUSTOMER else self.customer_nodes[customer]
            customer = service * self.nodes + node
            count = self.coverage.customer_starts[customer + 1] - self.coverage.customer_starts[customer]
            site = self.site_chosen(customer, 1 + int(rng.random() ** 2 * count)) if count > 0 else NO_SITE
            if self.may_relocate(leaving, site):
                gain = self.sites.gain(site, leaving)
                if gain > most:
                    best, most = site, gain
        return best

    @kernel
    def _destination(self, leaving: int, rng: Generator) -> int:
        """A site nearby, one beside another service's server, or one that promises most."""
        service, draw = self.site_services[leaving], rng.random()
        if draw < NEARBY_CHANCE and self.near.shape[1] > 0:
            rank = int(rng.random() ** 2 * self.near.shape[1])
            return int(self.site_at[service, self.near[self.site_nodes[leaving], rank]])
        if draw < NEARBY_CHANCE + BESIDE_ANOTHER_CHANCE and self.services > 1:
            return int(self.site_at[service, self.site_nodes[self.slots[below(len(self.slots), rng)]]])
        return self._promising_site(leaving, rng)

    @kernel
    def ruin(self, size: float, rng: Generator) -> None:
        self._blur_at_random(rng)
        coverage, site = self.coverage, self.slots[below(len(self.slots), rng)]
        if rng.random() < RELOCATING_CHANCE and self.is_movable[site]:
            entering = self._destination(site, rng)
            if self.may_relocate(site, entering):
                if rng.random() < TOGETHER_CHANCE:
                    self.relocate_together(self.site_nodes[site], self.site_nodes[entering])
                else:
                    self.relocate(site, entering)
                site = entering
        whole_nodes, from_clients = rng.random() < 0.5, rng.random() < 0.5
        for _ in range(1 + below(int(size), rng)):
            start, end = coverage.site_starts[site], coverage.site_starts[site + 1]
            if start == end:
                return
            customer = self._client_of(site, rng) if from_clients and rng.random() < CLIENT_CHANCE else NO_CUSTOMER
            if customer == NO_CUSTOMER:
                customer = coverage.site_customers[start + below(end - start, rng)]
            if self.server[customer] != NO_SITE and rng.random() < 0.5:
                site = self.server[customer]
            for service in range(self.services):
                if whole_nodes or service == self.customer_services[customer]:
                    self.release(service * self.nodes + self.customer_nodes[customer])

    @kernel
    def _client_of(self, site: int, rng: Generator) -> int:
        chosen, seen = NO_CUSTOMER, 0
        for customer in self.customers_of(site):
            if self.server[customer] == site:
                seen += 1
                chosen = customer if rng.random() * seen < 1.0 else chosen
        return chosen

    @kernel
    def recreate(self, rng: Generator) -> bool:
        self.fill(1.0 if rng.random() < 0.5 else rng.random())
        return True

    @kernel
    def meet(self, partner: Ints) -> None:
        self.read_marks(partner, self.partners_slots)
        copy_numbers(partner[self.first_marks[self.services] :], self.partners_choice)

    @kernel
    def recombine(self, rng: Generator) -> bool:
        """Take one of the partner's servers, or all at its place, or all of its service, with their clients."""
        self._blur_at_random(rng)
        chosen, draw = self.partners_slots[below(len(self.slots), rng)], rng.random()
        for site in self.partners_slots:
            shares_place = self.site_nodes[site] == self.site_nodes[chosen]
            shares_service = self.site_services[site] == self.site_services[chosen]
            if (
                site == chosen
                or (draw < WHOLE_PLACE_CHANCE and shares_place)
                or (draw > 1.0 - WHOLE_SERVICE_CHANCE and shares_service and self.services > 1)
            ):
                self._adopt(site, rng)
        if self.touched_count == 0 and not self.has_relocated:
            return False
        self.fill(1.0)
        return True

    @kernel
    def _adopt(self, site: int, rng: Generator) -> None:
        coverage = self.coverage
        if not self.sites.is_open[site]:
            self.relocate(self._rival_of(site, rng), site)
        start, end = coverage.site_starts[site], coverage.site_starts[site + 1]
        for pair in range(start, end):
            customer = coverage.site_customers[pair]
            if self.server[customer] == site and self.partners_choice[customer] != self.row_choices[pair]:
                self.release(customer)
        for pair in range(start, end):
            customer, choice = coverage.site_customers[pair], self.row_choices[pair]
            if self.partners_choice[customer] == choice != UNSERVED:
                self.join(customer, choice)

    @kernel
    def _rival_of(self, site: int, rng: Generator) -> int:
        """Of our servers that the partner lacks, mostly the one whose clients `site` could take over."""
        service = self.site_services[site]
        first, last = self.first_slots[service], self.first_slots[service + 1]
        best, most = NO_SITE, -1.0
        for ours in self.slots[first:last]:
            is_shared = False
            for theirs in self.partners_slots[first:last]:
                is_shared = is_shared or theirs == ours
            if not is_shared:
                overlap = 1.0
                for customer in self.customers_of(site):
                    overlap += self.server[customer] == ours
                overlap *= rng.random()
                if overlap > most:
                    best, most = ours, overlap
        return best
