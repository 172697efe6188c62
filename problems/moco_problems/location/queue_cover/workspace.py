"""The search for servers and their clients."""

from numpy.random import Generator

from moco import kernel
from moco.arrays import Ints
from moco.kernels import NO_SITE, below, copy_numbers
from moco_problems.location.queue_cover.instance import QueueInstance
from moco_problems.location.queue_cover.operators.greedy_assignment import NOISE_TABLE_SIZE
from moco_problems.location.queue_cover.operators.ruin_and_recreate import QueueRebuilds
from moco_problems.location.queue_cover.solution import UNSERVED

MOST_NOISE_IN_A_REPAIR = 0.1
# The chances that a recombination takes all the partner's servers at one node, and all those of one service.
WHOLE_PLACE_CHANCE = 0.45
WHOLE_SERVICE_CHANCE = 0.1


class QueueWorkspace(QueueRebuilds):
    """`QueueSolution` holds the state, to which `GreedyAssignment`, `QueueMoves` and `QueueRebuilds` each add their
    operators. This class adds construction, repair and recombination."""

    can_recombine = True

    def __init__(self, problem: QueueInstance) -> None:
        super().__init__(problem)
        self.partner_slots = self.slots.copy()
        self.partner_choice = self.choice.copy()

    @kernel
    def construct(self, rng: Generator) -> None:
        self.place_servers(self.slots)
        self.unassign_all()
        self.begin_noisy_change(rng)
        for slot in range(self.movable):
            entering = self.draw_promising_site(self.slots[slot], rng)
            if entering != NO_SITE:
                self.move_server(self.slots[slot], entering)
        self.repair_offspring(rng)

    @kernel
    def repair_offspring(self, rng: Generator) -> None:
        self.begin_change(MOST_NOISE_IN_A_REPAIR * rng.random(), below(NOISE_TABLE_SIZE, rng))
        for site in self.slots:
            self.eject(site, 0.0)
            self.add_vacant(site)
        self.assign_greedily(1.0)

    @kernel
    def meet(self, partner: Ints) -> None:
        self.read_marks(partner, self.partner_slots)
        copy_numbers(partner[self.first_marks[self.services] :], self.partner_choice)

    @kernel
    def recombine(self, rng: Generator) -> bool:
        """Take one of the partner's servers, or all at its node, or all of its service, with their clients."""
        self.begin_noisy_change(rng)
        chosen = self.partner_slots[below(len(self.slots), rng)]
        draw = rng.random()
        takes_place = draw < WHOLE_PLACE_CHANCE
        takes_service = draw > 1.0 - WHOLE_SERVICE_CHANCE and self.services > 1
        for site in self.partner_slots:
            shares_place = self.site_nodes[site] == self.site_nodes[chosen]
            shares_service = self.site_services[site] == self.site_services[chosen]
            if site == chosen or (takes_place and shares_place) or (takes_service and shares_service):
                self._inherit_server(site, rng)
        if self.touched_count == 0 and not self.has_relocated:
            return False
        self.assign_greedily(1.0)
        return True

    @kernel
    def _inherit_server(self, site: int, rng: Generator) -> None:
        """Open the site, and give it just the clients that it has in the partner."""
        coverage = self.coverage
        if not self.sites.is_open[site]:
            self.relocate(self._draw_server_to_replace(site, rng), site)
        start, end = coverage.site_starts[site], coverage.site_starts[site + 1]
        for pair in range(start, end):
            customer = coverage.site_customers[pair]
            if self.server[customer] == site and self.partner_choice[customer] != self.row_choices[pair]:
                self.unassign(customer)
        for pair in range(start, end):
            customer = coverage.site_customers[pair]
            if self.partner_choice[customer] == self.row_choices[pair] != UNSERVED:
                self.shift(customer, self.row_choices[pair])

    @kernel
    def _draw_server_to_replace(self, site: int, rng: Generator) -> int:
        """Of our servers that the partner lacks, mostly the one whose clients `site` could take over."""
        service = self.site_services[site]
        first, last = self.first_slots[service], self.first_slots[service + 1]
        best, best_overlap = NO_SITE, -1.0
        for ours in self.slots[first:last]:
            is_shared = False
            for theirs in self.partner_slots[first:last]:
                is_shared = is_shared or theirs == ours
            if not is_shared:
                overlap = 1.0
                for customer in self.customers_of(site):
                    overlap += self.server[customer] == ours
                overlap *= rng.random()
                if overlap > best_overlap:
                    best, best_overlap = ours, overlap
        return best
