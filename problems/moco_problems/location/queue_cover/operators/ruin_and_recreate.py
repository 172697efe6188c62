"""Ruin and recreate for queue covering: related removal of customers, then greedy assignment with noise."""

from numpy.random import Generator

from moco import kernel
from moco.kernels import NO_CUSTOMER, NO_SITE, below
from moco_problems.location.queue_cover.instance import QueueInstance
from moco_problems.location.queue_cover.operators.greedy_assignment import NOISE_TABLE_SIZE
from moco_problems.location.queue_cover.operators.moves import QueueMoves

MOST_NOISE = 0.5
MOST_SITES_TRIED = 4
REBUILDS_PER_SERVER = 8
# The chances that a ruin starts by moving a server, and that the others at its node then go with it.
RELOCATION_CHANCE = 0.25
TOGETHER_CHANCE = 0.4
# The chances that the server goes to a node nearby, and that it goes to the node of another server.
NEARBY_CHANCE = 0.5
BESIDE_ANOTHER_CHANCE = 0.2
# In a ruin that favours a server's clients, the chance that it draws one of them and not anyone within reach.
CLIENT_CHANCE = 0.7


class QueueRebuilds(QueueMoves):
    """The ruin unassigns customers around one server, and may move that server first."""

    can_rebuild = True

    def __init__(self, problem: QueueInstance) -> None:
        super().__init__(problem)
        self.near = problem.near
        self.rebuilds_in_a_sweep = len(self.choice) + REBUILDS_PER_SERVER * self.movable

    @kernel
    def begin_noisy_change(self, rng: Generator) -> None:
        self.begin_change(MOST_NOISE * rng.random() ** 2, below(NOISE_TABLE_SIZE, rng))

    @kernel
    def ruin(self, size: float, rng: Generator) -> None:
        self.begin_noisy_change(rng)
        site = self.slots[below(len(self.slots), rng)]
        if rng.random() < RELOCATION_CHANCE and self.is_movable[site]:
            entering = self._draw_destination(site, rng)
            if self.may_relocate(site, entering):
                if rng.random() < TOGETHER_CHANCE:
                    self.relocate_together(self.site_nodes[site], self.site_nodes[entering])
                else:
                    self.relocate(site, entering)
                site = entering
        self._related_removal(site, size, rng)

    @kernel
    def recreate(self, rng: Generator) -> bool:
        self.assign_greedily(1.0 if rng.random() < 0.5 else rng.random())
        return True

    @kernel
    def _related_removal(self, site: int, size: float, rng: Generator) -> None:
        """A random walk from the site to a customer within its reach, and perhaps on to that customer's server."""
        coverage = self.coverage
        removes_whole_nodes = rng.random() < 0.5
        favours_clients = rng.random() < 0.5
        for _ in range(1 + below(int(size), rng)):
            start, end = coverage.site_starts[site], coverage.site_starts[site + 1]
            if start == end:
                return
            customer = self._draw_client(site, rng) if favours_clients and rng.random() < CLIENT_CHANCE else NO_CUSTOMER
            if customer == NO_CUSTOMER:
                customer = coverage.site_customers[start + below(end - start, rng)]
            if self.server[customer] != NO_SITE and rng.random() < 0.5:
                site = self.server[customer]
            for service in range(self.services):
                if removes_whole_nodes or service == self.customer_services[customer]:
                    self.unassign(service * self.nodes + self.customer_nodes[customer])

    @kernel
    def _draw_client(self, site: int, rng: Generator) -> int:
        """By reservoir sampling. `NO_CUSTOMER` if the site has none."""
        chosen = NO_CUSTOMER
        seen = 0
        for customer in self.customers_of(site):
            if self.server[customer] == site:
                seen += 1
                if rng.random() * seen < 1.0:
                    chosen = customer
        return chosen

    @kernel
    def _draw_destination(self, leaving: int, rng: Generator) -> int:
        """A site nearby, one beside another server, or a promising one."""
        service = self.site_services[leaving]
        draw = rng.random()
        if draw < NEARBY_CHANCE and self.near.shape[1] > 0:
            rank = int(rng.random() ** 2 * self.near.shape[1])
            return int(self.site_at[service, self.near[self.site_nodes[leaving], rank]])
        if draw < NEARBY_CHANCE + BESIDE_ANOTHER_CHANCE and self.services > 1:
            return int(self.site_at[service, self.site_nodes[self.slots[below(len(self.slots), rng)]]])
        return self.draw_promising_site(leaving, rng)

    @kernel(inline=False)
    def draw_promising_site(self, leaving: int, rng: Generator) -> int:
        """Of a few closed sites of the same service, the one that would reach most people whom no other does."""
        service = self.site_services[leaving]
        best, best_gain = NO_SITE, -1.0
        for _ in range(1 + below(MOST_SITES_TRIED, rng)):
            customer = self.sites.needy_customer(rng) if rng.random() < 0.5 else NO_CUSTOMER
            node = below(self.nodes, rng) if customer == NO_CUSTOMER else self.customer_nodes[customer]
            customer = service * self.nodes + node
            count = self.coverage.customer_starts[customer + 1] - self.coverage.customer_starts[customer]
            site = self.site_chosen(customer, 1 + int(rng.random() ** 2 * count)) if count > 0 else NO_SITE
            if self.may_relocate(leaving, site):
                gain = self.sites.gain(site, leaving)
                if gain > best_gain:
                    best, best_gain = site, gain
        return best
