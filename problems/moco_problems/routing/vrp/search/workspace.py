"""The routing workspace, with a penalty for each kind of violation."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from moco import Problem, kernel
from moco.arrays import Floats, Ints
from moco_problems.routing.plan import Plan
from moco_problems.routing.vrp.search.construction import FleetConstruction
from moco_problems.routing.vrp.search.evaluator import FleetEvaluator
from moco_problems.routing.vrp.search.figures import VEHICLES
from moco_problems.routing.vrp.search.insertion import FleetInsertion
from moco_problems.routing.vrp.search.network import FleetNetwork
from moco_problems.routing.vrp.search.prices import Prices
from moco_problems.routing.vrp.search.removal import FleetRemoval
from moco_problems.routing.vrp.search.route_exchange import RouteExchange
from moco_problems.routing.vrp.search.route_model import RouteModel
from moco_problems.routing.workspace import RoutingWorkspace


class FleetWorkspace(RoutingWorkspace):
    evaluator: FleetEvaluator
    weighs_constraints = suits_deep_runs = True

    def __init__(
        self, problem: Problem, network: FleetNetwork, model: RouteModel, is_servable: Floats, previous: Ints | None
    ) -> None:
        evaluator = FleetEvaluator(Plan(network), model, Prices(model, network, is_servable))
        removal = FleetRemoval(FleetInsertion(evaluator, network), network)
        super().__init__(problem, removal, FleetConstruction(removal, previous))
        self.crossover = RouteExchange(removal)
        self.rebuilds_in_a_sweep = network.real_stops
        self.typical_change = 1.0
        self.suits_many_starts = model.has_few_unlike_vehicles
        is_sum = ~model.is_maximum & (model.objective_figures != VEHICLES)
        self.divisible_objectives = np.flatnonzero(is_sum).tolist()

    def divide(self, x: Ints, count: int, rng: Generator) -> Ints | None:
        return self.evaluator.region.divide(x, count, rng)

    def confine(self, division: Ints | None, region: int) -> None:
        self.evaluator.region.confine(None if division is None else division == region)
        self.evaluator.used_count = self.evaluator.broken_count = 0

    def unite(self, division: Ints, solutions: Sequence[Ints]) -> Ints:
        return self.evaluator.region.unite(division, solutions)

    @kernel
    def load(self, x: Ints) -> None:
        self.evaluator.fleet_target = math.inf
        self.plan.load(x)

    @kernel
    def retune(self) -> None:
        prices = self.evaluator.prices
        self.evaluator.retune(self.rates, self.limits, self.sharpness, self.penalty)
        self.typical_change = prices.typical_leg * prices.cost_per_distance
        prices.set_temperature(self.walk_temperature / self.typical_change)

    @kernel(inline=True)
    def _take_report(self) -> None:
        self.violation = self.evaluator.violation
        # The evaluator has priced the violations already, and the search multiplies this by its penalty.
        self.weighted_violation = self.evaluator.penalty / self.penalty

    @kernel
    def adapt_constraint_weights(self, factor: float, least: float) -> None:
        self.evaluator.adapt_penalties(factor)
        self.weighted_violation = self.evaluator.penalty / self.penalty

    @kernel
    def meet(self, partner: Ints) -> None:
        self.crossover.meet(partner)

    @kernel
    def recombine(self, rng: Generator) -> bool:
        return self.crossover.recombine(rng)
