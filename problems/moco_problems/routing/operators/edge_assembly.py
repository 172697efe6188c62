"""The edge assembly crossover (EAX) of Nagata and Kobayashi, for several routes and depots."""

import math

import numpy as np
from numpy.random import Generator

from moco import State, kernel
from moco.arrays import Ints
from moco.kernels import below
from moco_problems.routing.evaluator import TourEvaluator
from moco_problems.routing.operators.rewiring import ONWARD, Rewiring, node_of
from moco_problems.routing.plan import Plan

# Parent A is the candidate, and parent B its partner.
A, B = range(2)
NOWHERE = -1
# Cuts are sorted by insertion, and a longer AB-cycle hardly ever gains.
MOST_STEPS = 400
# A child is given up once merging its subtours makes it worse than its parent by so many temperatures.
MOST_LOSS = 5.0


class EdgeAssemblyCrossover(State):
    """An *AB-cycle* alternates between edges that only A has and edges that only B has. A child is A with the edges of
    one such cycle exchanged, and with the subtours that this leaves merged into routes.

    `sites` gives nodes that are interchangeable, and numbered consecutively, the number of the first of them.
    """

    negative_indices = False

    def __init__(self, plan: Plan, evaluator: TourEvaluator, rewiring: Rewiring, sites: Ints) -> None:
        self.plan = plan
        self.evaluator = evaluator
        self.rewiring = rewiring
        self.is_directed = evaluator.is_directed
        nodes = plan.stops + plan.routes
        self.site = sites
        self.site_end = np.searchsorted(sites, sites, side="right").astype(np.int32)
        self.mate_in_b = np.zeros(2 * nodes, np.int32)
        # Stops whose edges differed when the partner was met. The first `untried_count` have not been drawn yet.
        self.starts = np.zeros(plan.stops, np.int32)
        self.untried_count = 0
        self.was_in_a_cycle = np.zeros(nodes, np.bool_)
        # The walk in search of a cycle: the ports at which each step leaves and arrives, and where it has been.
        self.leaving, self.arriving = np.zeros((2, MOST_STEPS), np.int32)
        self.is_walked = np.zeros((2, 2 * nodes), np.bool_)
        self.step_at_site = np.full((2, nodes), NOWHERE, np.int32)

    @kernel
    def meet(self, partner: Ints) -> None:
        plan = self.plan
        mate = self.mate_in_b
        index = 0
        for depot in range(plan.stops, plan.stops + plan.routes):
            port = 2 * depot + 1
            for _ in range(partner[depot]):
                entry = 2 * plan.search_number[partner[index]]
                mate[port], mate[entry] = entry, port
                port = entry + 1
                index += 1
            mate[port], mate[2 * depot] = 2 * depot, port
        untried = 0
        is_directed = self.is_directed
        for stop in range(plan.stops):
            self.was_in_a_cycle[stop] = False
            follower = min(plan.next[stop], plan.stops)
            is_shared = follower == node_of(mate[2 * stop + 1])
            is_shared |= not is_directed and follower == node_of(mate[2 * stop])
            self.starts[untried] = stop
            untried += not is_shared or follower == plan.stops
        self.untried_count = untried

    @kernel(inline=False)
    def price(self, temperature: float, rng: Generator) -> bool:
        """Draft and report the child of an AB-cycle that has not been tried. False if that gives no child."""
        evaluator = self.evaluator
        rewiring = self.rewiring
        start = self._draw_start(rng)
        if start == NOWHERE:
            return False
        # The candidate may have changes. Their routes are indexed now, and again later, in case they are undone.
        self.plan.mark_touched_routes_stale()
        evaluator.refresh()
        self.plan.mark_touched_routes_stale()
        rewiring.clear()
        gain = self._exchange_cycle(start, rng)
        most_loss = MOST_LOSS * temperature / evaluator.cost_per_distance
        if rewiring.cut_count == 0 or not rewiring.complete(gain + most_loss if most_loss > 0.0 else math.inf):
            return False
        evaluator.report_draft(rewiring.draft)
        return True

    @kernel
    def _draw_start(self, rng: Generator) -> int:
        while self.untried_count > 0:
            index = below(self.untried_count, rng)
            self.untried_count -= 1
            stop = self.starts[index]
            self.starts[index] = self.starts[self.untried_count]
            if not self.was_in_a_cycle[stop] and self._differs(A, 2 * stop + 1):
                return int(stop)
        return NOWHERE

    @kernel(inline=True)
    def _mate_in(self, parent: int, port: int) -> int:
        return int(self.mate_in_b[port]) if parent == B else self.rewiring.old_mate(port)

    @kernel
    def _differs(self, parent: int, port: int) -> bool:
        """Whether only that parent has its edge at `port`."""
        if node_of(port) >= self.plan.stops:
            port = self._mate_in(parent, port)
            if node_of(port) >= self.plan.stops:
                return True
        own = self.site[node_of(self._mate_in(parent, port))]
        own_other = self.site[node_of(self._mate_in(parent, port ^ ONWARD))]
        facing = self.site[node_of(self._mate_in(1 - parent, port))]
        facing_other = self.site[node_of(self._mate_in(1 - parent, port ^ ONWARD))]
        is_same_way = self.is_directed or own == facing or own_other == facing_other
        return bool(own != (facing if is_same_way else facing_other))

    @kernel
    def _exchange_cycle(self, site: int, rng: Generator) -> float:
        """Walk along differing edges of A and B in turn until the walk closes, and join B's in place of A's. Returns
        how much shorter they are."""
        rewiring = self.rewiring
        steps = 0
        while self.step_at_site[steps & 1, site] == NOWHERE and steps < MOST_STEPS:
            parent = steps & 1
            self.step_at_site[parent, site] = steps
            leaving = self.leaving[steps] = self._draw_differing_port(parent, site, rng)
            arriving = self.arriving[steps] = self._mate_in(parent, leaving)
            self.is_walked[parent, leaving] = self.is_walked[parent, arriving] = True
            site = self.site[node_of(arriving)]
            steps += 1
        first = self.step_at_site[steps & 1, site]
        gain = 0.0
        for step in range(steps):
            parent = step & 1
            self.step_at_site[parent, self.site[node_of(self.leaving[step])]] = NOWHERE
            self.is_walked[parent, self.leaving[step]] = self.is_walked[parent, self.arriving[step]] = False
            if first != NOWHERE and step >= first and parent == B:
                port = self.arriving[step - 1 if step > first else steps - 1]
                other = self.leaving[step + 1 if step + 1 < steps else first]
                rewiring.join(port, other)
                self.was_in_a_cycle[node_of(port)] = self.was_in_a_cycle[node_of(other)] = True
                gain += self.plan.leg[rewiring.tail_of(port)] - rewiring.edge_length(port, other)
        return gain

    @kernel
    def _draw_differing_port(self, parent: int, site: int, rng: Generator) -> int:
        """One exists: both parents have as many differing edges at each site, and the walk uses them in pairs."""
        ports = 2 * (self.site_end[site] - site)
        offset = below(ports, rng)
        for _ in range(ports):
            port = 2 * site + offset
            # Where direction matters, the walk follows A's edges forwards and B's backwards.
            is_wrong_way = self.is_directed and port & ONWARD == parent
            if not self.is_walked[parent, port] and not is_wrong_way and self._differs(parent, port):
                break
            offset = offset + 1 if offset + 1 < ports else 0
        return int(2 * site + offset)
