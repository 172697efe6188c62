"""The model that set covering and terminal location share: costs against the weight that open sites serve."""

import logging
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from moco import Layer, LinearModel, Problem, Sites, Sketch, Subset, Ways
from moco.arrays import Floats, Ints
from moco.authoring import counted, some_of
from moco.kernels import Coverage, nearest_neighbours
from moco_problems.location.sites.candidates import Candidates
from moco_problems.location.sites.linear import linear_model_of
from moco_problems.location.sites.sketching import Columns, sketch_of, with_figures

NEAR_SITES = 16
# About what a customer takes in a result file, or in the time to price a solution again.
BYTES_PER_CUSTOMER = 16


logger = logging.getLogger("moco")


class SiteProblem(Problem):
    """The objectives are the rows of `costs`, and then the weight served, unless all must be: `covers_all`."""

    encoding: Subset
    is_trusted = True
    customer_ids: list[str]
    weights: Floats
    columns: Columns
    # Where the input lists pairs and no places: the user's columns for each candidate, and each pair's distance.
    site_columns: Columns | None = None
    pair_lengths: Floats | None = None
    # The option that limits the number of sites.
    count_option = "--max-sites"

    def __init__(
        self, candidates: Candidates, coverage: Coverage, weights: Floats, costs: Floats, *, covers_all: bool = False
    ) -> None:
        self.candidates = candidates
        self.coverage = coverage
        self.covers_all = covers_all
        self.weights = coverage.is_reachable * (1.0 if covers_all else weights)
        self.costs = np.ascontiguousarray(costs)
        self.solution_bytes = BYTES_PER_CUSTOMER * coverage.customers

    @cached_property
    def customer_demands(self) -> Floats:
        """As the input has them, for exports. A cached property is no part of a study's key for the problem."""
        return self.weights

    @cached_property
    def units(self) -> dict[str, str]:
        """Of the `demand`, the `cost` and the `distance`, as far as the input's headers give them."""
        return {}

    @cached_property
    def near(self) -> Ints:
        coverage = self.coverage
        if not len(coverage.site_places) or not self.candidates.free:
            return np.empty((coverage.sites, 0), np.int32)
        return nearest_neighbours(coverage.distances.select(coverage.site_places), self.candidates.free, NEAR_SITES)[0]

    def evaluate(self, x: Ints) -> Floats:
        sites = self.candidates.open_in(x)
        costs: Floats = self.costs[:, sites].sum(axis=1)
        return costs if self.covers_all else np.append(costs, (self.weights * self.coverage.best_degrees(sites)).sum())

    def violation(self, x: Ints) -> float:
        if not self.covers_all:
            return 0.0
        return float(self.weights[self.coverage.best_degrees(self.candidates.open_in(x)) == 0].sum())

    def decode(self, x: Ints) -> dict[str, Any]:
        return {"sites": self.candidates.names(self.candidates.open_in(x))}

    def encode(self, solution: Any) -> Ints:
        return self.candidates.encode(solution)

    def carry_over(self, solution: Any) -> Ints | None:
        if not self.candidates.usable(solution) and solution["sites"]:
            return None
        scores = self.heuristic(np.ones(len(self.objectives)))[1::2]
        return self.candidates.carry_over(solution, self.encoding, scores)

    def appraise(self, solution: Any) -> tuple[Floats, Any, list[str]]:
        broken = list(self.candidates.faults(solution, self.encoding, self.count_option))
        x = self.candidates.encode({"sites": self.candidates.usable(solution)})
        is_missed = (self.coverage.best_degrees(self.candidates.open_in(x)) == 0) & (self.weights > 0)
        if self.covers_all and (missed := [self.customer_ids[row] for row in np.flatnonzero(is_missed)]):
            broken.append(f"All must be covered, and it misses {counted(len(missed), 'customer')}: {some_of(missed)}.")
        plan = self.decode(x)
        if "assignment" in solution and self._of_customers(solution) != self._of_customers(plan):
            logger.warning(
                "The plan is priced with each customer at its nearest open site, and not as it assigns them."
            )
        return self.evaluate(x), plan, broken

    def _of_customers(self, plan: dict[str, Any]) -> Any:
        """Its assignment, without the places that have no demand, which an export lists under no site."""
        if not isinstance(assignment := plan.get("assignment"), dict):
            return assignment
        without_demand = {self.customer_ids[row] for row in np.flatnonzero(self.customer_demands == 0)}
        return {place: site for place, site in assignment.items() if place not in without_demand}

    def ways_used(self, solutions: Iterable[Any]) -> Ways | None:
        """From the nearest open site to each customer that it serves."""
        coverage = self.coverage
        is_placed = len(self.coverage.site_places) > 0
        if is_placed and coverage.distances.is_straight:
            return None
        customers = coverage.pair_customers
        is_used = np.zeros(len(coverage.customer_sites), np.bool_)
        order = np.arange(len(customers)) if self.pair_lengths is None else np.lexsort((self.pair_lengths, customers))
        for solution in solutions:
            is_open = np.zeros(coverage.sites, np.bool_)
            is_open[self.candidates.open_in(self.encode(solution))] = True
            pairs = order[is_open[coverage.customer_sites[order]]]
            is_used[pairs[np.diff(customers[pairs], prepend=-1) > 0]] = True
        sites = coverage.customer_sites[is_used]
        customers = customers[is_used]
        lengths = np.empty(0) if self.pair_lengths is None else self.pair_lengths[is_used]
        if is_placed:
            lengths = coverage.distances.measure(coverage.site_places[sites], coverage.customer_places[customers])
        return Ways(sites.tolist(), (coverage.sites + customers).tolist(), lengths.tolist(), [])

    def heuristic(self, weights: Floats) -> Floats:
        """A site is as promising as what it would serve alone, for its cost."""
        coverage = self.coverage
        size = self.encoding.size
        served = self.weights[coverage.pair_customers] * coverage.customer_degrees
        scores: Any = np.bincount(coverage.customer_sites, served, coverage.sites)[:size]
        if len(self.costs):
            scaled = self.costs[:, :size] / typical_costs(self.costs)[:, None]
            shares = weights[: len(scaled)] + 1e-3
            scores /= shares @ scaled / shares.sum() + 1e-3
        return np.column_stack([np.full(size, scores.max() or 1.0), scores]).ravel()

    def linear_model(self) -> LinearModel:
        return linear_model_of(
            self.candidates, self.encoding, self.coverage, self.weights, self.costs, covers_all=self.covers_all
        )

    def _sketch(self, rule: Sites) -> Sketch:
        names = [objective.name for objective in self.objectives]
        units = {"distance": self.units["distance"]} if "distance" in self.units else {}
        for name, costs in zip(names, self.costs, strict=False):
            units[name] = "sites" if (costs == 1).all() else self.units.get(name, "")
        served = [] if self.covers_all else names[len(self.costs) :][:1]
        units |= dict.fromkeys(served, self.units.get("demand", ""))
        totals = dict.fromkeys(served, float(self.customer_demands.sum()))
        return with_figures(self._map(rule), self._site_figures(), units, totals)

    def _site_figures(self) -> dict[str, Floats]:
        figures = {"cost": self.costs[0]} if (self.costs[:1] != 1).any() else {}
        if self.candidates.fixed:
            figures["existing"] = 1.0 * (np.arange(self.candidates.count) >= self.candidates.free)
        return figures

    def _map(self, rule: Sites) -> Sketch:
        coverage = self.coverage
        if not len(coverage.site_places):
            return Sketch(
                Layer(self.candidates.ids, [], [], self.site_columns or {}),
                Layer(self.customer_ids, [], [], self.columns),
                sites=rule,
            )
        hubs = (self.candidates.ids, coverage.site_places)
        places = (self.customer_ids, coverage.customer_places)
        return sketch_of(coverage.distances, self.columns, hubs, places, rule)


def typical_costs(costs: Floats) -> Floats:
    return np.where(costs.any(axis=1), costs.mean(axis=1), 1.0)
