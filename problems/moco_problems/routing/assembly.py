"""Edge assembly (Nagata and Kobayashi's EAX, with one AB-cycle at a time), for several routes and depots."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator

from moco import kernel
from moco.arrays import Ints
from moco.kernels import below
from moco_problems.routing.rewiring import ONWARD, Rewiring, node_of

if TYPE_CHECKING:
    from moco_problems.routing.model import MDMTSP

OURS, THEIRS = range(2)
NOWHERE = -1
# Cuts are sorted by insertion, and a longer cycle hardly ever gains.
MOST_STEPS = 400
# In temperatures: how much longer a plan may become by patching, before it is given up.
HOPE = 5.0


class Assembly(Rewiring):
    """Swaps a cycle of our edges and the partner's, taken in turn, and patches in the subtours that this leaves."""

    can_recombine = prices_recombinations = True

    def __init__(self, problem: "MDMTSP") -> None:
        super().__init__(problem)
        nodes = self.stops + self.routes
        # The salesmen of one depot are interchangeable, so their depot nodes count as one site.
        self.site = problem.node_sites
        self.site_end = np.searchsorted(self.site, self.site, side="right").astype(np.int32)
        self.their_mate = np.zeros(2 * nodes, np.int32)
        # Stops whose edges differed when the partner was met. The first `untried_count` have not been drawn yet.
        self.starts = np.zeros(self.stops, np.int32)
        self.untried_count = 0
        self.was_in_a_cycle = np.zeros(nodes, np.bool_)
        self.is_walked = np.zeros((2, 2 * nodes), np.bool_)
        self.walk = np.zeros((MOST_STEPS, 2), np.int32)
        self.step_at_site = np.full((2, nodes), NOWHERE, np.int32)

    @kernel
    def meet(self, partner: Ints) -> None:
        position = 0
        for depot in range(self.stops, self.stops + self.routes):
            port = 2 * depot + 1
            for _ in range(partner[depot]):
                entry = 2 * self.inner[partner[position]]
                self.their_mate[port], self.their_mate[entry], port = entry, port, entry + 1
                position += 1
            self.their_mate[port], self.their_mate[2 * depot] = 2 * depot, port
        self.untried_count = 0
        for stop in range(self.stops):
            self.starts[self.untried_count], self.was_in_a_cycle[stop] = stop, False
            follower = min(self.next[stop], self.stops)
            is_shared = follower == node_of(self.their_mate[2 * stop + 1])
            is_shared |= not self.is_directed and follower == node_of(self.their_mate[2 * stop])
            self.untried_count += not is_shared or follower == self.stops

    @kernel
    def recombine(self, rng: Generator) -> bool:
        if not self.price_recombination(rng):
            return False
        self.apply_rewiring()
        return True

    @kernel(inline=False)
    def price_recombination(self, rng: Generator) -> bool:
        start = self._draw_start(rng)
        if start == NOWHERE:
            return False
        self.index_candidate()
        self.forget_joins()
        self.is_rewiring = True
        gain = self._swap_cycle(start, rng)
        hope = HOPE * self.walk_temperature / self.rate_of_length
        allowance = gain + hope if hope > 0.0 else math.inf
        if self.cut_count == 0 or not self.complete(allowance):
            return False
        self.report_rewiring()
        return True

    @kernel
    def _draw_start(self, rng: Generator) -> int:
        """Each cycle gets one turn."""
        while self.untried_count > 0:
            index = below(self.untried_count, rng)
            self.untried_count -= 1
            stop = self.starts[index]
            self.starts[index] = self.starts[self.untried_count]
            if not self.was_in_a_cycle[stop] and self._differs(OURS, 2 * stop + 1):
                return int(stop)
        return NOWHERE

    @kernel(inline=True)
    def _mate_on(self, side: int, port: int) -> int:
        return int(self.their_mate[port]) if side == THEIRS else self.old_mate(port)

    @kernel
    def _differs(self, side: int, port: int) -> bool:
        """Whether only that side has its edge at `port`."""
        if node_of(port) >= self.stops:
            port = self._mate_on(side, port)
            if node_of(port) >= self.stops:
                return True
        own, own_other = (
            self.site[node_of(self._mate_on(side, port))],
            self.site[node_of(self._mate_on(side, port ^ ONWARD))],
        )
        facing = self.site[node_of(self._mate_on(1 - side, port))]
        facing_other = self.site[node_of(self._mate_on(1 - side, port ^ ONWARD))]
        is_same_way = self.is_directed or own == facing or own_other == facing_other
        return bool(own != (facing if is_same_way else facing_other))

    @kernel
    def _swap_cycle(self, site: int, rng: Generator) -> float:
        """Walk along our differing edges and theirs in turn until the walk closes, and join theirs in place of ours.
        Returns how much shorter they are."""
        steps, gain = 0, 0.0
        while self.step_at_site[steps & 1, site] == NOWHERE and steps < MOST_STEPS:
            side = steps & 1
            self.step_at_site[side, site] = steps
            leaving = self._differing_port(side, site, rng)
            arriving = self._mate_on(side, leaving)
            self.is_walked[side, leaving] = self.is_walked[side, arriving] = True
            self.walk[steps, 0], self.walk[steps, 1] = leaving, arriving
            site = self.site[node_of(arriving)]
            steps += 1
        first = self.step_at_site[steps & 1, site]
        for step in range(steps):
            side, leaving, arriving = step & 1, self.walk[step, 0], self.walk[step, 1]
            self.step_at_site[side, self.site[node_of(leaving)]] = NOWHERE
            self.is_walked[side, leaving] = self.is_walked[side, arriving] = False
            if first != NOWHERE and step >= first and side == THEIRS:
                port = self.walk[step - 1 if step > first else steps - 1, 1]
                other = self.walk[step + 1 if step + 1 < steps else first, 0]
                self.join(port, other)
                self.was_in_a_cycle[node_of(port)] = self.was_in_a_cycle[node_of(other)] = True
                gain += self.leg[self.tail_of(port)] - self.edge(port, other)
        return gain

    @kernel
    def _differing_port(self, side: int, site: int, rng: Generator) -> int:
        """One exists: both sides have as many differing edges at each site, and the walk uses them in pairs."""
        ports = 2 * (self.site_end[site] - site)
        offset = below(ports, rng)
        for _ in range(ports):
            port = 2 * site + offset
            # Where direction matters, the walk follows our edges forwards and theirs backwards.
            is_wrong_way = self.is_directed and port & ONWARD == side
            if not self.is_walked[side, port] and not is_wrong_way and self._differs(side, port):
                break
            offset = offset + 1 if offset + 1 < ports else 0
        return int(2 * site + offset)
