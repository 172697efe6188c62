"""All that the operators may ask about costs and limits."""

import math
from abc import ABC, abstractmethod

import numpy as np

from moco import State, kernel
from moco.arrays import Floats
from moco_problems.routing.changes import Draft, Exchange
from moco_problems.routing.plan import Plan

# Lengths that differ by a smaller share differ only by rounding.
SAME_LENGTH = 1e-12


class CostEvaluator(State, ABC):
    """Prices a plan and changes to it. Each routing model has its own, and all methods are kernels.

    To *report* is to set `values`, `surplus` and `violation`, which mean what they do in a `Workspace`. A *cost* is one
    number, weighted at the search's rates and penalty. It only guides an operator's choices, and so may be an estimate.
    """

    negative_indices = False

    def __init__(self, plan: Plan, objectives: int) -> None:
        self.plan = plan
        self.values = np.zeros(objectives)
        self.surplus = np.zeros(objectives)
        self.violation = 0.0
        # What a unit of distance costs on a typical route.
        self.cost_per_distance = 1.0

    @abstractmethod
    def retune(self, rates: Floats, limits: Floats, sharpness: float, penalty: float) -> None:
        """Take the search's settings, which `Workspace` describes."""

    @abstractmethod
    def measure(self) -> None:
        """Report the candidate."""

    @abstractmethod
    def index(self) -> None:
        """Index the plan's stale routes, with whatever this evaluator holds about their segments."""

    @kernel(inline=True)
    def refresh(self) -> None:
        """Get ready to price changes to the kept plan."""
        if self.plan.needs_index:
            self.index()
            self.plan.needs_index = False

    @abstractmethod
    def keep(self) -> None:
        """Call the plan's `keep`, and keep whatever this evaluator holds about the candidate."""

    @kernel
    def undo(self) -> None:
        """Call the plan's `undo`, and return to whatever this evaluator held about the kept plan."""
        self.plan.undo()

    @abstractmethod
    def report_exchange(self, exchange: Exchange) -> bool:
        """Report the plan that the exchange would give. False if it is not allowed, or changes nothing."""


class TourEvaluator(CostEvaluator):
    """For a model in which every stop is on some route, and distance is most of the cost. Such a model can also have
    Lin-Kernighan, the edge assembly crossover and `GreedyInsertion`."""

    def __init__(self, plan: Plan, objectives: int) -> None:
        super().__init__(plan, objectives)
        # Where direction matters, Lin-Kernighan and the crossover reverse no segment.
        self.is_directed = plan.is_open or not plan.distances.symmetric

    # Drafts.

    @abstractmethod
    def summarise(self, draft: Draft) -> None:
        """Join the segments of each drafted route. The four methods below read the summaries."""

    @abstractmethod
    def allows_draft(self, draft: Draft) -> bool:
        """False if the draft breaks a limit that no solution may break, even at a penalty."""

    @abstractmethod
    def draft_cost(self, draft: Draft) -> float:
        """How much more the plan would cost. Infinite if the change is lost in rounding, so that nobody makes it."""

    @abstractmethod
    def subtour_cost(self, draft: Draft, route: int, distance: float, stops: int) -> float:
        """The cost of adding this distance and so many stops to a route, as drafted. Infinite if not allowed."""

    @abstractmethod
    def report_draft(self, draft: Draft) -> None:
        """Report the plan that the draft would give."""

    # Insertions. `waiting` counts the stops that are still to be inserted, with this one. A model that lets any stop
    # join any route needs only `insertion_cost`.

    @abstractmethod
    def insertion_cost(self, stop: int, before: int, detour: float) -> float:
        """The cost of putting `stop` after `before`, which adds the distance `detour`."""

    @kernel
    def begin_insertions(self) -> None:
        """Called once stops have been removed. The plan's undo log tells where."""

    @kernel
    def note_insertion(self, stop: int) -> None:
        """Called once the stop has been inserted."""

    @kernel
    def must_fill_short_routes(self, waiting: int) -> bool:
        """Whether only routes with too few stops may take the next one."""
        return False

    @kernel
    def allows_insertion(self, stop: int, route: int, waiting: int, is_last_resort: bool) -> bool:
        """Whether the route may take the stop. As a last resort, some route must."""
        return True

    @kernel
    def detours_to_beat(self, cost: float, detour: float) -> tuple[float, float]:
        """Given one insertion, the detours from which no other is cheaper: on the same route, and on any other."""
        return math.inf, math.inf

    @kernel
    def wants_balanced_routes(self) -> bool:
        """Whether a new plan should grow by `balancing_cost`."""
        return False

    @kernel
    def balancing_cost(self, stop: int, before: int, detour: float) -> float:
        """As `insertion_cost`, but it strongly favours the routes that have least to do."""
        return self.insertion_cost(stop, before, detour)

    @kernel
    def is_misplaced(self, stop: int) -> bool:
        """Whether a repair should take this stop out of its route."""
        return False
