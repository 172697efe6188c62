"""Sequential exchanges of edges after Lin and Kernighan, within and between routes."""

import math

import numpy as np
from numpy.random import Generator

from moco import State, kernel
from moco.kernels import below
from moco_problems.routing.evaluator import TourEvaluator
from moco_problems.routing.operators.rewiring import ONWARD, Rewiring, node_of
from moco_problems.routing.plan import Plan

# How many neighbours are tried for the new edge at each depth.
BREADTHS = (10, 6, 5, 4, 3)
MOST_EDGES_TRIED = 100
# This move takes as long as ten others, so most of its turns are passed over.
CHANCE_TO_TRY = 0.3


class LinKernighan(State):
    """A chain cuts an edge, joins the loose end to a neighbour, cuts one of that neighbour's edges, and so on, while
    what it has cut is longer than what it has joined. As in Helsgaun's form, only the closed chain must be a plan."""

    negative_indices = False

    def __init__(self, plan: Plan, evaluator: TourEvaluator, rewiring: Rewiring) -> None:
        self.plan = plan
        self.evaluator = evaluator
        self.rewiring = rewiring
        self.breadths = np.minimum(BREADTHS, plan.near.shape[1])
        # At each depth: the loose port, the port that it is joined to, the next choice for that, and the gain so far.
        self.loose_ports, self.joined_ports, self.choices = np.zeros((3, len(BREADTHS) + 1), np.int64)
        self.gains = np.zeros(len(BREADTHS) + 1)
        # Whether the chain has cut the edge after a node.
        self.is_cut = np.zeros(plan.stops + plan.routes, np.bool_)

    @kernel
    def propose(self, temperature: float, rng: Generator) -> bool:
        """From a random port, with a tolerance drawn as annealing would at this temperature."""
        stop = self.plan.draw_stop(rng)
        draw = rng.random()
        if rng.random() > CHANCE_TO_TRY:
            return False
        return self.price(2 * stop + below(2, rng), -temperature * math.log(1.0 - draw))

    @kernel(inline=False)
    def price(self, loose: int, tolerance: float) -> bool:
        """Search depth first from a stop's port, and report the first chain that costs less than `tolerance`."""
        plan = self.plan
        rewiring = self.rewiring
        self.evaluator.refresh()
        last_port = rewiring.old_mate(loose)
        self.loose_ports[0] = loose
        self.choices[0] = 0
        self.gains[0] = plan.leg[rewiring.tail_of(loose)] + tolerance / self.evaluator.cost_per_distance
        self.is_cut[rewiring.tail_of(loose)] = True
        depth = 0
        tries_left = MOST_EDGES_TRIED
        is_found = False
        while depth >= 0:
            loose = self.loose_ports[depth]
            stop = node_of(loose)
            rank = self.choices[depth] >> 1
            side = self.choices[depth] & 1
            is_exhausted = is_found or tries_left == 0 or rank == self.breadths[depth]
            if is_exhausted or plan.near_distance[stop, rank] >= self.gains[depth]:
                self.is_cut[rewiring.tail_of(loose)] = False
                depth -= 1
                continue
            self.choices[depth] += 1
            neighbour = plan.near[stop, rank]
            if neighbour == plan.next[stop] or neighbour == plan.previous[stop]:
                self.choices[depth] += 1
                continue
            port = 2 * neighbour + side
            tail = rewiring.tail_of(port)
            if self.is_cut[tail] or (rewiring.is_directed and port & ONWARD == loose & ONWARD):
                continue
            tries_left -= 1
            gain = self.gains[depth] + plan.leg[tail] - rewiring.edge_length(loose, port)
            freed = rewiring.old_mate(port)
            self.joined_ports[depth] = port
            self.loose_ports[depth + 1] = freed
            closed_gain = gain - rewiring.edge_length(freed, last_port)
            is_found = closed_gain > 0.0 and self._closes(depth + 1, last_port, tolerance)
            if depth + 1 < len(self.breadths) and node_of(freed) < plan.stops:
                depth += 1
                self.gains[depth] = gain
                self.choices[depth] = 0
                self.is_cut[tail] = True
        if is_found:
            self.evaluator.report_draft(rewiring.draft)
        return is_found

    @kernel(inline=False)
    def _closes(self, depth: int, last_port: int, tolerance: float) -> bool:
        """Whether joining the loose port to `last_port` gives a plan that costs less than `tolerance` more."""
        rewiring = self.rewiring
        loose = self.loose_ports[depth]
        if node_of(loose) == node_of(last_port) or node_of(rewiring.old_mate(loose ^ ONWARD)) == node_of(last_port):
            return False
        rewiring.clear()
        for level in range(depth):
            rewiring.join(self.loose_ports[level], self.joined_ports[level])
        rewiring.join(loose, last_port)
        return rewiring.complete(0.0) and self.evaluator.draft_cost(rewiring.draft) < tolerance
