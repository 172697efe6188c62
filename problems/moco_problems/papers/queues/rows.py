"""The paper's operators. Its chromosome has a row for each service, with each node's server."""

import numpy as np
from numpy.random import Generator

from moco import kernel
from moco.arrays import Ints
from moco.kernels import NO_SITE, below, shuffle
from moco_problems.location.queue_cover import UNSERVED, QueueCover, QueueSolution


class Rows(QueueSolution):
    """A row of `x` is one service's marks and choices. The one move takes a server elsewhere, with its clients."""

    neighbourhoods = 1

    def __init__(self, problem: QueueCover) -> None:
        super().__init__(problem)
        self.vector = np.zeros(problem.encoding.size, np.int64)
        self.pool = np.zeros(self.nodes, np.int64)
        self.first_choice = int(self.first_marks[-1])
        self.leaving = self.entering = NO_SITE

    @kernel
    def _marks(self, x: Ints, service: int) -> Ints:
        return x[self.first_marks[service] : self.first_marks[service + 1]]

    @kernel
    def _has(self, x: Ints, site: int) -> bool:
        service = self.site_services[site]
        return not self.is_movable[site] or x[self.first_marks[service] + site - self.first_sites[service]] == 1

    @kernel
    def _servers_of(self, service: int) -> int:
        return int(self.first_slots[service + 1] - self.first_slots[service])

    @kernel
    def construct(self, rng: Generator) -> None:
        for service in range(self.services):
            self.redraw(self.vector, service, rng)
        self.load(self.vector)
        self.repair_offspring(rng)

    @kernel
    def redraw(self, x: Ints, service: int, rng: Generator) -> None:
        """Random servers, and for each node a random one of those that reach it."""
        marks = self._marks(x, service)
        starts = self.coverage.customer_starts
        marks[:] = 0
        marks[: self._servers_of(service)] = 1
        shuffle(marks, self.free[service], rng)
        for customer in range(service * self.nodes, (service + 1) * self.nodes):
            x[self.first_choice + customer] = UNSERVED
            seen = 0
            for choice in range(1, 1 + starts[customer + 1] - starts[customer]):
                if self._has(x, self.site_chosen(customer, choice)):
                    seen += 1
                    if below(seen, rng) == 0:
                        x[self.first_choice + customer] = choice

    @kernel
    def cross(self, mother: Ints, father: Ints, first: Ints, second: Ints, rng: Generator) -> None:
        """In each row, the first child draws its servers from both parents'. The second takes the rest, and what it
        lacks from the first."""
        for service in range(self.services):
            hers = self._marks(mother, service)
            his = self._marks(father, service)
            wanted = self._servers_of(service)
            count = 0
            for site in range(self.free[service]):
                if hers[site] == 1 or his[site] == 1:
                    self.pool[count] = site
                    count += 1
            shuffle(self.pool, count, rng)
            self._inherit(first, service, self.pool[:wanted], mother, father)
            self._inherit(second, service, self.pool[count - wanted : count], father, mother)

    @kernel
    def _inherit(self, child: Ints, service: int, sites: Ints, parent: Ints, other: Ints) -> None:
        """Servers bring their clients, and the nodes that are left go to the closest."""
        marks = self._marks(child, service)
        starts = self.coverage.customer_starts
        marks[:] = 0
        for site in sites:
            marks[site] = 1
        for customer in range(service * self.nodes, (service + 1) * self.nodes):
            chosen = UNSERVED
            for choice in range(starts[customer + 1] - starts[customer], 0, -1):
                chosen = choice if self._has(child, self.site_chosen(customer, choice)) else chosen
            for choice in (other[self.first_choice + customer], parent[self.first_choice + customer]):
                if choice != UNSERVED and self._has(child, self.site_chosen(customer, choice)):
                    chosen = choice
            child[self.first_choice + customer] = chosen

    @kernel
    def repair_offspring(self, rng: Generator) -> None:
        """Drop the clients with the highest load for a person, until each queue keeps its limit."""
        for site in self.slots:
            while self.loads[site] > self.capacities[site]:
                worst, highest = -1, -1.0
                for customer in self.customers_of(site):
                    load = self.requests[customer] / (self.people[customer] + 1e-100)
                    if self.server[customer] == site and load > highest:
                        worst, highest = customer, load
                if worst < 0:
                    break
                self.assign(worst, UNSERVED)

    @kernel
    def moves_in(self, neighbourhood: int) -> int:
        return self.movable * self.nodes

    @kernel
    def price(self, neighbourhood: int, number: int) -> bool:
        self.leaving, self.entering = self.numbered_relocation(number)
        if not self.may_relocate(self.leaving, self.entering):
            return False
        self.apply()
        self.measure()
        self.undo()
        return True

    @kernel
    def apply(self) -> None:
        coverage = self.coverage
        self.move_server(self.leaving, self.entering)
        for pair in range(coverage.site_starts[self.entering], coverage.site_starts[self.entering + 1]):
            if self.server[coverage.site_customers[pair]] == self.leaving:
                self.assign(coverage.site_customers[pair], self.row_choices[pair])
        for customer in self.customers_of(self.leaving):
            if self.server[customer] == self.leaving:
                self.assign(customer, UNSERVED)
