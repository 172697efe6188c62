"""The places as a search numbers them."""

from typing import TYPE_CHECKING

import numpy as np

from moco.arrays import Ints
from moco_problems.routing import timing

if TYPE_CHECKING:
    from moco_problems.routing.model import MDMTSP


class Layout:
    """Where distances are computed, stops are numbered along a curve, so that neighbours share the processor's cache.
    A matrix keeps its numbers, since it would have to be copied.

    `outer` gives the problem's number for each stop of the search, and `inner` is the reverse.
    """

    def __init__(self, problem: "MDMTSP") -> None:
        stops, travelled = problem.encoding.stops, problem.travelled
        self.curve = problem.spatial_order
        self.outer: Ints = np.arange(stops, dtype=np.int32)
        self.inner = self.outer
        self.distances, self.pins = problem.node_distances, problem.pins
        self.near, self.near_distance = problem.near, problem.near_distance
        if travelled.has_matrix:
            return
        self.outer, self.inner, self.curve = self.curve, np.argsort(self.curve).astype(np.int32), self.outer
        self.near, self.near_distance = self.inner[self.near[self.outer]], self.near_distance[self.outer]
        self.pins = self.pins[self.outer]
        self.distances = travelled.select(np.append(self.outer, np.arange(stops, travelled.count)))
        if problem.clock is not None:
            stays = np.array(problem.clock.stays)[self.outer]
            self.distances = timing.travel_times(self.distances, problem.clock.pace, stays, problem.open)
