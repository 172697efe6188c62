"""Edge assembly (Nagata and Kobayashi's EAX, with one AB-cycle at a time), for several routes and depots."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator

from moco import kernel
from moco.arrays import Ints
from moco.kernels import below
from moco_problems.mdmtsp.tours import Tours

if TYPE_CHECKING:
    from moco_problems.mdmtsp.model import MDMTSP

OURS, THEIRS = range(2)
NOWHERE = -1
NEIGHBOURS_FOR_JOINING = 10


class Assembly(Tours):
    """Swaps a cycle of our edges and the partner's, taken in turn, then joins the subtours that this leaves.

    Each node has two *ports*: `2 * node` leads to its predecessor and `2 * node + 1` to its follower. A plan is a
    pairing of ports, so a segment can be turned round for nothing. Where direction matters, it never is.
    """

    can_recombine = True

    def __init__(self, problem: "MDMTSP") -> None:
        super().__init__(problem)
        nodes = self.stops + self.routes
        self.is_directed = problem.open or not self.distances.symmetric
        # The salesmen of one depot are interchangeable, so their depot nodes count as one site.
        self.site = problem.node_sites
        self.site_end = np.searchsorted(self.site, self.site, side="right").astype(np.int32)
        self.mate = np.zeros((2, 2 * nodes), np.int32)
        self.is_differing = np.zeros((2, 2 * nodes), np.bool_)
        self.differing_ports = np.zeros(2 * nodes, np.int32)
        self.walk = np.zeros((2 * nodes + 2, 2), np.int32)
        self.step_at_site = np.full((2, nodes), NOWHERE, np.int32)
        self.tour_of = np.zeros(nodes, np.int32)
        self.members = np.zeros(nodes, np.int32)

    @kernel
    def meet(self, partner: Ints) -> None:
        position = 0
        for depot in range(self.stops, self.stops + self.routes):
            last = depot
            for _ in range(partner[depot]):
                self._pair(THEIRS, 2 * last + 1, 2 * partner[position])
                last = partner[position]
                position += 1
            self._pair(THEIRS, 2 * last + 1, 2 * depot)

    @kernel
    def recombine(self, rng: Generator) -> bool:
        differing = self._find_differences()
        if differing == 0:
            return False
        self._swap_cycle(self.site[self.differing_ports[below(differing, rng)] >> 1], rng)
        self._join_subtours()
        if self._read_routes():
            return True
        self.undo()
        return False

    @kernel
    def _pair(self, side: int, port: int, other: int) -> None:
        self.mate[side, port], self.mate[side, other] = other, port

    @kernel
    def _find_differences(self) -> int:
        """Mark the edges that only one side has. Returns how many of our ports they use."""
        for node in range(self.stops + self.routes):
            self.mate[OURS, 2 * node], self.mate[OURS, 2 * node + 1] = 2 * self.previous[node] + 1, 2 * self.next[node]
        for port in range(2 * (self.stops + self.routes)):
            self.is_differing[OURS, port] = self.is_differing[THEIRS, port] = True
        differing = 0
        for port in range(2 * self.stops):
            if not self.is_differing[OURS, port] or self._match(port, port):
                continue
            if self.is_directed or not self._match(port, port ^ 1):
                # A directed walk can start only where one of our edges does.
                self.differing_ports[differing] = self.mate[OURS, port] if self.is_directed and port & 1 == 0 else port
                differing += 1
        return differing

    @kernel
    def _match(self, port: int, their_port: int) -> bool:
        ours, theirs = self.mate[OURS, port], self.mate[THEIRS, their_port]
        if not self.is_differing[THEIRS, their_port] or self.site[ours >> 1] != self.site[theirs >> 1]:
            return False
        self.is_differing[OURS, port] = self.is_differing[OURS, ours] = False
        self.is_differing[THEIRS, their_port] = self.is_differing[THEIRS, theirs] = False
        return True

    @kernel
    def _swap_cycle(self, site: int, rng: Generator) -> None:
        """Walk along our differing edges and theirs in turn until the walk closes, and take theirs for ours."""
        steps = 0
        while self.step_at_site[steps & 1, site] == NOWHERE:
            side = steps & 1
            self.step_at_site[side, site] = steps
            leaving = self._differing_port(side, site, rng)
            arriving = self.mate[side, leaving]
            self.is_differing[side, leaving] = self.is_differing[side, arriving] = False
            self.walk[steps, 0], self.walk[steps, 1] = leaving, arriving
            site = self.site[arriving >> 1]
            steps += 1
        first = self.step_at_site[steps & 1, site]
        for step in range(steps):
            self.step_at_site[step & 1, self.site[self.walk[step, 0] >> 1]] = NOWHERE
            if step >= first and step & 1 == THEIRS:
                before = step - 1 if step > first else steps - 1
                after = step + 1 if step + 1 < steps else first
                self._pair(OURS, self.walk[before, 1], self.walk[after, 0])

    @kernel
    def _differing_port(self, side: int, site: int, rng: Generator) -> int:
        """One exists: both sides have as many differing edges at each site, and the walk uses them in pairs."""
        ports = 2 * (self.site_end[site] - site)
        offset = below(ports, rng)
        for _ in range(ports):
            port = 2 * site + offset
            if self.is_differing[side, port] and not (self.is_directed and port & 1 == side):
                break
            offset = (offset + 1) % ports
        return int(2 * site + offset)

    @kernel
    def _label_tour(self, node: int, label: int) -> int:
        """Label the tour through `node` and list it in `members`. Returns its size."""
        port, size = 2 * node + 1, 0
        while size == 0 or port >> 1 != node:
            self.tour_of[port >> 1] = label
            self.members[size] = port >> 1
            size += 1
            port = self.mate[OURS, port] ^ 1
        return size

    @kernel
    def _join_subtours(self) -> None:
        for node in range(self.stops + self.routes):
            self.tour_of[node] = NOWHERE
        for depot in range(self.stops, self.stops + self.routes):
            if self.tour_of[depot] == NOWHERE:
                self._label_tour(depot, depot)
        for stop in range(self.stops):
            while self.tour_of[stop] < self.stops:
                size = self._label_tour(stop, stop)
                label = self.tour_of[self._join(stop, size, NEIGHBOURS_FOR_JOINING)]
                for index in range(size):
                    self.tour_of[self.members[index]] = label

    @kernel
    def _join(self, label: int, size: int, neighbours: int) -> int:
        """Join the listed subtour to another tour by the cheapest exchange of two edges. Returns a node of that."""
        best_cost, best_port, best_other = math.inf, 0, 0
        for index in range(size):
            stop = self.members[index]
            for rank in range(-1, min(neighbours, self.near.shape[1])):
                # A depot is always on another tour, so there is a way even where all neighbours are on this one.
                neighbour = self.near[stop, rank] if rank >= 0 else self.stops + self.route[stop]
                if self.tour_of[neighbour] == label:
                    continue
                for ends in range(4):
                    port, other = 2 * stop + (ends & 1), 2 * neighbour + (ends >> 1)
                    if self.is_directed and ends & 1 == ends >> 1:
                        continue
                    freed, other_freed = self.mate[OURS, port], self.mate[OURS, other]
                    cost = self._edge(port, other) + self._edge(freed, other_freed)
                    cost -= self._edge(port, freed) + self._edge(other, other_freed)
                    if cost < best_cost:
                        best_cost, best_port, best_other = cost, port, other
        self._pair(OURS, self.mate[OURS, best_port], self.mate[OURS, best_other])
        self._pair(OURS, best_port, best_other)
        return best_other >> 1

    @kernel
    def _edge(self, port: int, other: int) -> float:
        return self.distance(port >> 1, other >> 1) if port & 1 else self.distance(other >> 1, port >> 1)

    @kernel
    def _read_routes(self) -> bool:
        """Each depot takes the stops from it to the next depot on its tour. False if that breaks a limit on stops."""
        for first_depot in range(self.stops, self.stops + self.routes):
            if self.tour_of[first_depot] != first_depot:
                continue
            depot = last = first_depot
            port = 2 * first_depot + 1
            while True:
                port = self.mate[OURS, port] ^ 1
                node = port >> 1
                if node >= self.stops:
                    self.link(last, depot)
                    depot = node
                    if node == first_depot:
                        break
                elif self.next[last] != node or self.route[node] != self.route[last] or self.is_touched[last]:
                    self.append(last, node)
                last = node
        for route in range(self.routes):
            if not self.min_stops <= self.count[route] <= self.max_stops:
                return False
        return True
