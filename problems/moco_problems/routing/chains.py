"""Chains of exchanged edges, in the style of Lin and Kernighan, within and between routes."""

from typing import TYPE_CHECKING

import numpy as np

from moco import kernel
from moco_problems.routing.rewiring import ONWARD, Rewiring, node_of

if TYPE_CHECKING:
    from moco_problems.routing.model import MDMTSP

# The neighbours that are tried for each new edge of a chain.
BREADTHS = (10, 6, 5, 4, 3)
MOST_LINKS_TRIED = 100
SAME_LENGTH = 1e-12


class Chains(Rewiring):
    """A chain cuts an edge, joins the loose end to a neighbour, cuts one of that neighbour's edges, and so on, while
    what it has cut is longer than what it has joined. As in Helsgaun's form, only the closed chain must be a plan."""

    def __init__(self, problem: "MDMTSP") -> None:
        super().__init__(problem)
        self.breadths = np.minimum(BREADTHS, self.near.shape[1])
        self.loose_ports, self.joined_ports, self.options = np.zeros((3, len(BREADTHS) + 1), np.int64)
        self.gains = np.zeros(len(BREADTHS) + 1)
        self.is_in_chain = np.zeros(self.stops + self.routes, np.bool_)

    @kernel(inline=False)
    def price_chain(self, loose: int, tolerance: float) -> bool:
        """The first chain from a stop's port that costs less than `tolerance`, by a search in depth."""
        last_port, depth, tries = self.old_mate(loose), 0, MOST_LINKS_TRIED
        self.loose_ports[0], self.options[0] = loose, 0
        self.gains[0] = self.leg[self.tail_of(loose)] + tolerance / self.rate_of_length
        self.is_in_chain[self.tail_of(loose)] = True
        is_found = False
        while depth >= 0:
            loose, option = self.loose_ports[depth], self.options[depth]
            stop, rank = node_of(loose), option >> 1
            is_spent = is_found or tries == 0 or rank == self.breadths[depth]
            if is_spent or self.near_distance[stop, rank] >= self.gains[depth]:
                self.is_in_chain[self.tail_of(loose)] = False
                depth -= 1
                continue
            self.options[depth] += 1
            neighbour = self.near[stop, rank]
            port = 2 * neighbour + (option & 1)
            if neighbour == self.next[stop] or neighbour == self.previous[stop]:
                self.options[depth] += 1
                continue
            tail = self.tail_of(port)
            if self.is_in_chain[tail] or (self.is_directed and port & ONWARD == loose & ONWARD):
                continue
            tries -= 1
            gain = self.gains[depth] + self.leg[tail] - self.edge(loose, port)
            freed = self.old_mate(port)
            self.joined_ports[depth], self.loose_ports[depth + 1] = port, freed
            closed_gain = gain - self.edge(freed, last_port)
            is_found = closed_gain > 0.0 and self._closes(depth + 1, last_port, tolerance)
            if depth + 1 < len(self.breadths) and node_of(freed) < self.stops:
                depth += 1
                self.gains[depth], self.options[depth], self.is_in_chain[tail] = gain, 0, True
        if is_found:
            self.report_rewiring()
        return is_found

    @kernel(inline=False)
    def _closes(self, links: int, last_port: int, tolerance: float) -> bool:
        loose = self.loose_ports[links]
        if node_of(loose) == node_of(last_port) or node_of(self.old_mate(loose ^ ONWARD)) == node_of(last_port):
            return False
        self.forget_joins()
        for link in range(links):
            self.join(self.loose_ports[link], self.joined_ports[link])
        self.join(loose, last_port)
        if not self.complete(0.0):
            return False
        cost = self.rewiring_cost()
        return cost < tolerance and abs(cost) > SAME_LENGTH * self.total * self.rate_of_length
