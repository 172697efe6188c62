"""Offers a plan, its cost evaluator and the operators to a search."""

from typing import Protocol

from numpy.random import Generator

from moco import Problem, Workspace, kernel
from moco.arrays import Ints
from moco_problems.routing.evaluator import TourEvaluator
from moco_problems.routing.network import Network, StretchNetwork, typical_leg_of
from moco_problems.routing.operators.construction import Construction
from moco_problems.routing.operators.edge_assembly import EdgeAssemblyCrossover
from moco_problems.routing.operators.insertion import GreedyInsertion
from moco_problems.routing.operators.lin_kernighan import LinKernighan
from moco_problems.routing.operators.local_search import VARIANTS, LocalSearch
from moco_problems.routing.operators.rewiring import Rewiring
from moco_problems.routing.operators.string_removal import StringRemoval

# This neighbourhood follows those of the local search.
LIN_KERNIGHAN = len(VARIANTS)


class Constructing(Protocol):
    def construct(self, rng: Generator) -> None: ...

    def repair(self, rng: Generator) -> None: ...


class RoutingWorkspace(Workspace):
    """Only delegates. The loops are compiled for the class of its evaluator, so a model pays for no other's limits."""

    negative_indices = False
    neighbourhoods = len(VARIANTS)
    can_rebuild = can_recombine = True

    def __init__(self, problem: Problem, string_removal: StringRemoval, construction: Constructing) -> None:
        super().__init__(problem)
        self.plan = string_removal.plan
        self.evaluator = string_removal.insertion.evaluator
        self.values = self.evaluator.values
        self.surplus = self.evaluator.surplus
        self.local_search = LocalSearch(self.plan, self.evaluator)
        self.string_removal = string_removal
        self.construction = construction

    @kernel
    def load(self, x: Ints) -> None:
        self.plan.load(x)

    @kernel
    def store(self, x: Ints, kept: bool) -> None:
        self.plan.store(x, kept)

    @kernel
    def keep(self) -> None:
        self.evaluator.keep()

    @kernel
    def undo(self) -> None:
        self.evaluator.undo()

    @kernel
    def retune(self) -> None:
        self.evaluator.retune(self.rates, self.limits, self.sharpness, self.penalty)

    @kernel
    def measure(self) -> None:
        self.evaluator.measure()
        self._take_report()

    @kernel(inline=True)
    def _take_report(self) -> None:
        self.violation = self.evaluator.violation

    @kernel
    def moves_in(self, neighbourhood: int) -> int:
        return self.local_search.moves_in(neighbourhood)

    @kernel
    def price(self, neighbourhood: int, number: int) -> bool:
        is_priced = self.local_search.price(neighbourhood, number)
        self._take_report()
        return is_priced

    @kernel
    def propose(self, neighbourhood: int, rng: Generator) -> bool:
        is_priced = self.local_search.propose(neighbourhood, rng)
        self._take_report()
        return is_priced

    @kernel
    def apply(self) -> None:
        self.local_search.exchange.apply()

    @kernel
    def construct(self, rng: Generator) -> None:
        self.construction.construct(rng)

    @kernel
    def repair_offspring(self, rng: Generator) -> None:
        self.construction.repair(rng)

    @kernel
    def ruin(self, size: float, rng: Generator) -> None:
        self.string_removal.ruin(size, rng)

    @kernel
    def recreate(self, rng: Generator) -> bool:
        self.string_removal.recreate(rng)
        return True


class TourWorkspace(RoutingWorkspace):
    """It also exchanges any edges, by Lin-Kernighan and by the edge assembly crossover."""

    neighbourhoods = LIN_KERNIGHAN + 1
    prices_recombinations = True

    def __init__(self, problem: Problem, network: Network | StretchNetwork, evaluator: TourEvaluator) -> None:
        plan = evaluator.plan
        insertion = GreedyInsertion(plan, evaluator, network.curve)
        super().__init__(problem, StringRemoval(insertion), Construction(insertion))
        rewiring = Rewiring(plan, evaluator)
        self.lin_kernighan = LinKernighan(plan, evaluator, rewiring)
        self.crossover = EdgeAssemblyCrossover(plan, evaluator, rewiring, network.sites)
        # The change that was priced last is either this draft or the local search's exchange.
        self.draft = rewiring.draft
        self.has_draft = False
        self.typical_leg = typical_leg_of(plan.near_distance)
        self.typical_change = 1.0

    @kernel
    def retune(self) -> None:
        self.evaluator.retune(self.rates, self.limits, self.sharpness, self.penalty)
        self.typical_change = self.typical_leg * self.evaluator.cost_per_distance

    @kernel
    def moves_in(self, neighbourhood: int) -> int:
        return 2 * self.plan.stops if neighbourhood == LIN_KERNIGHAN else self.local_search.moves_in(neighbourhood)

    @kernel
    def price(self, neighbourhood: int, number: int) -> bool:
        self.has_draft = neighbourhood == LIN_KERNIGHAN
        if self.has_draft:
            is_priced = self.lin_kernighan.price(number, 0.0)
        else:
            is_priced = self.local_search.price(neighbourhood, number)
        self._take_report()
        return is_priced

    @kernel
    def propose(self, neighbourhood: int, rng: Generator) -> bool:
        self.has_draft = neighbourhood == LIN_KERNIGHAN
        if self.has_draft:
            is_priced = self.lin_kernighan.propose(self.walk_temperature, rng)
        else:
            is_priced = self.local_search.propose(neighbourhood, rng)
        self._take_report()
        return is_priced

    @kernel
    def apply(self) -> None:
        if self.has_draft:
            self.draft.apply()
        else:
            self.local_search.exchange.apply()

    @kernel
    def meet(self, partner: Ints) -> None:
        self.crossover.meet(partner)

    @kernel
    def price_recombination(self, rng: Generator) -> bool:
        self.has_draft = True
        is_priced = self.crossover.price(self.walk_temperature, rng)
        self._take_report()
        return is_priced

    @kernel
    def recombine(self, rng: Generator) -> bool:
        if not self.price_recombination(rng):
            return False
        self.draft.apply()
        return True
