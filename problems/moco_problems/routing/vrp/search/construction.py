"""New plans and repaired ones. Both keep every limit, and leave out the stops for which there is no room."""

import numpy as np
from numpy.random import Generator

from moco import State, kernel
from moco.arrays import Ints
from moco.kernels import shuffle
from moco_problems.routing.plan import UNROUTED
from moco_problems.routing.vrp.search.figures import BROKEN
from moco_problems.routing.vrp.search.removal import FleetRemoval

# A new plan takes prizes at so many times their worth, since no single stop pays for a route.
FIRST_PRIZE_FACTOR = 30.0


class FleetConstruction(State):
    """Where there is a previous plan, the first new plan is that one, repaired. So is every other one after it."""

    def __init__(self, removal: FleetRemoval, previous: Ints | None) -> None:
        self.plan = removal.plan
        self.evaluator = removal.evaluator
        self.insertion = removal.insertion
        self.changes = removal.changes
        self.pool = removal.model.pool
        self.previous = np.zeros(0, np.int64) if previous is None else previous
        self.made = 0

    @kernel
    def construct(self, rng: Generator) -> None:
        plan = self.plan
        insertion = self.insertion
        insertion.unrouted_count = 0
        insertion.prize_factor = FIRST_PRIZE_FACTOR
        if len(self.previous) > 0 and self.made % 2 == 0:
            plan.load(self.previous)
        else:
            plan.clear()
            self._restore_frozen()
            for node in range(plan.stops):
                insertion.unrouted[insertion.unrouted_count] = node
                insertion.unrouted_count += plan.route[node] == UNROUTED
        self.made += 1
        self._insert_within_limits(rng)

    @kernel
    def repair(self, rng: Generator) -> None:
        self.insertion.unrouted_count = 0
        self.insertion.prize_factor = 1.0
        self._restore_frozen()
        self._insert_within_limits(rng)

    @kernel(inline=False)
    def _restore_frozen(self) -> None:
        """Each route begins with what has been driven of it."""
        plan = self.plan
        frozen = self.evaluator.model.rules.frozen
        start = 0
        for route in range(self.pool if frozen.exist else 0):
            last = plan.stops + route
            for node in self.previous[start : start + min(frozen.counts[route], self.previous[last])]:
                if plan.next[last] != node:
                    if plan.route[node] != UNROUTED:
                        plan.remove(node)
                    after = plan.next[last]
                    plan.append(last, node)
                    plan.link(node, after)
                last = node
            start += self.previous[plan.stops + route]

    @kernel(inline=False)
    def _insert_within_limits(self, rng: Generator) -> None:
        """A second pass places the stops that need others first, such as backhauls."""
        insertion = self.insertion
        insertion.hole_count = 0
        insertion.reward = 0.0
        insertion.search.opening_share = rng.random()
        self.evaluator.prices.set_penalties(True)
        for _ in range(2):
            self._mend_routes(rng)
            self._take_out_missing()
            shuffle(insertion.unrouted, insertion.unrouted_count, rng)
            insertion.insert_all(False, rng)
            insertion.unrouted_count = 0
        # Only a group of more than two stops can have broken a route.
        self._mend_routes(rng)
        for index in range(insertion.unrouted_count):
            insertion.put_in_pool(insertion.unrouted[index])
        self.evaluator.prices.set_penalties(False)

    @kernel
    def _mend_routes(self, rng: Generator) -> None:
        figures = self.evaluator.figures
        for route in range(self.pool):
            figures.update()
            if figures.rows[route, BROKEN] > 0.0:
                self.changes.unload(route, True, rng)
        figures.update()

    @kernel
    def _take_out_missing(self) -> None:
        plan = self.plan
        node = plan.next[plan.stops + self.pool]
        while node < plan.stops:
            stop, node = node, plan.next[node]
            if self.evaluator.prices.absence_weights[stop] > 0.0:
                self.insertion.take_out(stop)
