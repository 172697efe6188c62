"""The neighbourhoods of queue covering: shift a customer, or relocate a server."""

import numpy as np

from moco import kernel
from moco.kernels import NO_SITE, copy_numbers
from moco_problems.location.queue_cover.instance import QueueInstance
from moco_problems.location.queue_cover.operators.greedy_assignment import GreedyAssignment

SHIFT, SHIFT_TOGETHER, RELOCATE, RELOCATE_TOGETHER = range(4)
# A shift has this many variants, whose rising noise changes who is ejected and who takes the room.
VARIANTS = 3
NOISE_PER_VARIANT = 0.2
# Moves with neighbouring numbers start this far apart in the table of noise.
NOISE_STRIDE = 31


class QueueMoves(GreedyAssignment):
    """Numbered moves. Each ends with a greedy assignment, and is priced by making it and taking it back.

    SHIFT               a customer goes to another server.
    SHIFT_TOGETHER      a node takes every service that it can at one place.
    RELOCATE            a server goes to another node.
    RELOCATE_TOGETHER   all the servers at one node go to another.
    """

    def __init__(self, problem: QueueInstance) -> None:
        super().__init__(problem)
        applies = {
            SHIFT: True,
            SHIFT_TOGETHER: self.services > 1,
            RELOCATE: self.movable > 0,
            RELOCATE_TOGETHER: self.movable > 0 and self.services > 1,
        }
        self.kinds = np.array([kind for kind in applies if applies[kind]])
        self.neighbourhoods = len(self.kinds)
        self.longest_row = max(1, int(np.diff(self.coverage.site_starts).max()))
        # What the move that was priced last changes.
        self.move_customers = self.choice.copy()
        self.move_choices = self.choice.copy()
        self.move_count = 0
        self.move_slots = self.slots.copy()
        self.move_relocates = False

    @kernel
    def moves_in(self, neighbourhood: int) -> int:
        kind = self.kinds[neighbourhood]
        if kind >= RELOCATE:
            return self.movable * self.nodes
        return len(self.slots) * self.longest_row * (VARIANTS if kind == SHIFT else 1)

    @kernel
    def price(self, neighbourhood: int, number: int) -> bool:
        kind = self.kinds[neighbourhood]
        is_move = self._make_relocation(kind, number) if kind >= RELOCATE else self._make_shift(kind, number)
        if is_move:
            self.assign_greedily(1.0)
            self.measure()
            self._record_move()
            self.undo()
        return is_move

    @kernel
    def _record_move(self) -> None:
        self.move_count = self.touched_count
        for index in range(self.touched_count):
            self.move_customers[index] = self.touched[index]
            self.move_choices[index] = self.choice[self.touched[index]]
        self.move_relocates = self.has_relocated
        if self.has_relocated:
            copy_numbers(self.slots, self.move_slots)

    @kernel
    def apply(self) -> None:
        if self.move_relocates:
            self.place_servers(self.move_slots)
        for index in range(self.move_count):
            self.assign(self.move_customers[index], self.move_choices[index])

    @kernel
    def _make_relocation(self, kind: int, number: int) -> bool:
        leaving, entering = self.numbered_relocation(number)
        if not self.may_relocate(leaving, entering) or (kind == RELOCATE_TOGETHER and not self._leads_group(leaving)):
            return False
        self.begin_change(0.0, number)
        if kind == RELOCATE:
            self.relocate(leaving, entering)
        else:
            self.relocate_together(self.site_nodes[leaving], self.site_nodes[entering])
        return True

    @kernel
    def _make_shift(self, kind: int, number: int) -> bool:
        rest, slot = divmod(number, len(self.slots))
        variant, entry = divmod(rest, self.longest_row)
        site = self.slots[slot]
        pair = self.coverage.site_starts[site] + entry
        if pair >= self.coverage.site_starts[site + 1]:
            return False
        customer = self.coverage.site_customers[pair]
        if self.server[customer] == site or (kind == SHIFT_TOGETHER and not self._leads_group(site)):
            return False
        self.begin_change(NOISE_PER_VARIANT * variant, NOISE_STRIDE * number)
        if kind == SHIFT:
            self.shift(customer, self.row_choices[pair])
        else:
            self._shift_together(self.customer_nodes[customer], self.site_nodes[site])
        return True

    @kernel
    def _leads_group(self, site: int) -> bool:
        """Whether it is the first of several servers at its node. A move of them all is numbered only for that one."""
        first = NO_SITE
        for service in range(self.services):
            other = self.site_at[service, self.site_nodes[site]]
            if other != NO_SITE and self.sites.is_open[other]:
                if first != NO_SITE:
                    return first == site
                first = other
        return False

    @kernel(inline=False)
    def _shift_together(self, node: int, place: int) -> None:
        coverage = self.coverage
        for service in range(self.services):
            site = self.site_at[service, place]
            if site != NO_SITE and self.sites.is_open[site]:
                customer = service * self.nodes + node
                start = coverage.customer_starts[customer]
                for pair in range(start, coverage.customer_starts[customer + 1]):
                    if coverage.customer_sites[pair] == site:
                        self.shift(customer, 1 + pair - start)
