"""Numbered moves. Each is priced by making it and taking it back, which touches only the customers that it affects."""

from typing import TYPE_CHECKING

import numpy as np

from moco import kernel
from moco.kernels import NO_SITE, copy_numbers
from moco_problems.location.queue_cover.filling import Filling

if TYPE_CHECKING:
    from moco_problems.location.queue_cover.model import QueueCover

JOIN, GATHER, RELOCATE, RELOCATE_TOGETHER = range(4)
# A join has this many forms, which differ in who makes way and who takes the room.
FORMS = 3
NOISE_OF_A_FORM = 0.2
# So that moves with neighbouring numbers are blurred differently.
JITTERS_APART = 31


class Moves(Filling):
    """A customer joins a server; a node takes all that it can at one place; a server moves, alone or with the others
    at its place. The room that a move leaves is filled at once."""

    def __init__(self, problem: "QueueCover") -> None:
        super().__init__(problem)
        several = self.services > 1
        applies = {JOIN: True, GATHER: several, RELOCATE: self.movable, RELOCATE_TOGETHER: self.movable and several}
        self.kinds = np.array([kind for kind in applies if applies[kind]])
        self.neighbourhoods = len(self.kinds)
        self.longest_row = max(1, int(np.diff(self.coverage.site_starts).max()))
        self.move_customers, self.move_choices = self.choice.copy(), self.choice.copy()
        self.move_count, self.move_slots, self.move_relocates = 0, self.slots.copy(), False

    @kernel
    def moves_in(self, neighbourhood: int) -> int:
        kind = self.kinds[neighbourhood]
        if kind >= RELOCATE:
            return self.movable * self.nodes
        return len(self.slots) * self.longest_row * (FORMS if kind == JOIN else 1)

    @kernel
    def price(self, neighbourhood: int, number: int) -> bool:
        if not self._make(self.kinds[neighbourhood], number):
            return False
        self.fill(1.0)
        self.measure()
        self.move_count, self.move_relocates = self.touched_count, self.has_relocated
        for index in range(self.touched_count):
            self.move_customers[index], self.move_choices[index] = self.touched[index], self.choice[self.touched[index]]
        if self.has_relocated:
            copy_numbers(self.slots, self.move_slots)
        self.undo()
        return True

    @kernel
    def _make(self, kind: int, number: int) -> bool:
        if kind >= RELOCATE:
            leaving, entering = self.numbered_relocation(number)
            if not self.may_relocate(leaving, entering) or (kind == RELOCATE_TOGETHER and not self._leads(leaving)):
                return False
            self.blur(0.0, number)
            if kind == RELOCATE:
                self.relocate(leaving, entering)
            else:
                self.relocate_together(self.site_nodes[leaving], self.site_nodes[entering])
            return True
        rest, slot = divmod(number, len(self.slots))
        form, entry = divmod(rest, self.longest_row)
        site = self.slots[slot]
        pair = self.coverage.site_starts[site] + entry
        if pair >= self.coverage.site_starts[site + 1]:
            return False
        customer = self.coverage.site_customers[pair]
        if self.server[customer] == site or (kind == GATHER and not self._leads(site)):
            return False
        self.blur(NOISE_OF_A_FORM * form, JITTERS_APART * number)
        if kind == JOIN:
            self.join(customer, self.row_choices[pair])
        else:
            self.gather(self.customer_nodes[customer], self.site_nodes[site])
        return True

    @kernel
    def _leads(self, site: int) -> bool:
        """Whether it is the first of several servers at its place."""
        first, count = NO_SITE, 0
        for service in range(self.services):
            other = self.site_at[service, self.site_nodes[site]]
            if other != NO_SITE and self.sites.is_open[other]:
                first, count = other if count == 0 else first, count + 1
        return first == site and count > 1

    @kernel(inline=False)
    def gather(self, node: int, place: int) -> None:
        coverage = self.coverage
        for service in range(self.services):
            site, customer = self.site_at[service, place], service * self.nodes + node
            if site != NO_SITE and self.sites.is_open[site]:
                start = coverage.customer_starts[customer]
                for pair in range(start, coverage.customer_starts[customer + 1]):
                    if coverage.customer_sites[pair] == site:
                        self.join(customer, 1 + pair - start)

    @kernel
    def apply(self) -> None:
        if self.move_relocates:
            self.place_servers(self.move_slots)
        for index in range(self.move_count):
            self.assign(self.move_customers[index], self.move_choices[index])
