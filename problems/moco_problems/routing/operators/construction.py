"""New plans, and the repair of plans that were made with no regard to the limits."""

from numpy.random import Generator

from moco import kernel
from moco.kernels import shuffle
from moco_problems.routing.operators.insertion import GreedyInsertion


class Construction:
    def __init__(self, insertion: GreedyInsertion) -> None:
        self.plan = insertion.plan
        self.evaluator = insertion.evaluator
        self.insertion = insertion

    @kernel
    def construct(self, rng: Generator) -> None:
        """Cheapest insertion, in random order."""
        insertion = self.insertion
        self.plan.clear()
        insertion.hole_count = 0
        insertion.unrouted_count = self.plan.stops
        for stop in range(self.plan.stops):
            insertion.unrouted[stop] = stop
        shuffle(insertion.unrouted, insertion.unrouted_count, rng)
        insertion.insert_all(self.evaluator.wants_balanced_routes(), rng)

    @kernel
    def repair(self, rng: Generator) -> None:
        """Insert again the stops that the evaluator finds misplaced."""
        insertion = self.insertion
        insertion.unrouted_count = insertion.hole_count = 0
        for stop in range(self.plan.stops):
            if self.evaluator.is_misplaced(stop):
                insertion.take_out(stop)
        insertion.insert_all(False, rng)
