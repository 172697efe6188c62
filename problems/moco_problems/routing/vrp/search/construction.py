"""New plans and repaired ones. Both keep every limit, and leave out the stops for which there is no room."""

from numpy.random import Generator

from moco import kernel
from moco.kernels import shuffle
from moco_problems.routing.vrp.search.figures import BROKEN
from moco_problems.routing.vrp.search.removal import FleetRemoval

# A new plan takes prizes at so many times their worth, since no single stop pays for a route.
FIRST_PRIZE_FACTOR = 30.0


class FleetConstruction:
    def __init__(self, removal: FleetRemoval) -> None:
        self.plan = removal.plan
        self.evaluator = removal.evaluator
        self.insertion = removal.insertion
        self.changes = removal.changes
        self.pool = removal.model.pool

    @kernel
    def construct(self, rng: Generator) -> None:
        insertion = self.insertion
        self.plan.clear()
        insertion.unrouted_count = self.plan.stops
        for node in range(self.plan.stops):
            insertion.unrouted[node] = node
        insertion.prize_factor = FIRST_PRIZE_FACTOR
        self._insert_within_limits(rng)

    @kernel
    def repair(self, rng: Generator) -> None:
        self.insertion.unrouted_count = 0
        self.insertion.prize_factor = 1.0
        self._insert_within_limits(rng)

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
