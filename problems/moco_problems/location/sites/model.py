"""The model that set covering and terminal location share: costs against the weight that open sites serve."""

import logging
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from moco import Composite, InputError, Layer, LinearModel, Problem, Sites, Sketch, Subset, Ways
from moco.arrays import Floats, Ints
from moco.authoring import checked_columns, counted, some_of, step_of
from moco.kernels import Coverage, nearest_neighbours
from moco_problems.location.sites.candidates import Candidates
from moco_problems.location.sites.checks import labelled
from moco_problems.location.sites.linear import add_coverage, marks_from, open_site_variables
from moco_problems.location.sites.rules import SiteRules, lacks_ways, straight_lines
from moco_problems.location.sites.sketching import Columns, sketch_of, with_figures

NEAR_SITES = 16
# About what a customer takes in a result file, or in the time to price a solution again.
BYTES_PER_CUSTOMER = 16


logger = logging.getLogger("moco")


class SiteProblem(Problem):
    """The objectives are the rows of `costs`, and then the weight served, unless all must be: `covers_all`."""

    is_trusted = True
    customer_ids: list[str]
    weights: Floats
    columns: Columns
    # The user's columns for each candidate, where those are not among the customers.
    site_columns: Columns | None = None
    # Each pair's distance, where the input lists pairs and no places.
    pair_lengths: Floats | None = None
    # An option that is not given sets no attribute, so that it leaves a study's key for the problem as it is.
    rules: SiteRules | None = None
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

    @property
    def subset(self) -> Subset:
        """The encoding of the sites, with which `x` begins."""
        subset = self.encoding.parts["sites"] if isinstance(self.encoding, Composite) else self.encoding
        assert isinstance(subset, Subset)
        return subset

    def _take_site_columns(self, columns: Columns | None, count: int | None) -> None:
        """`count` is that of the `site_places`, if there are any."""
        if count is None:
            if columns:
                raise InputError(
                    "site_columns needs site_places. Give site_places too, or pass your columns as the argument "
                    "columns."
                )
            return
        checked = checked_columns(columns, count)
        self.site_columns = {name: [cells[row] for row in self.candidates.rows] for name, cells in checked.items()}

    @cached_property
    def customer_demands(self) -> Floats:
        """As the input has them, for exports. A cached property is no part of a study's key for the problem."""
        return self.weights

    @cached_property
    def site_costs(self) -> Floats:
        """For exports, also where they are no objective. 1 for each site stands for none."""
        return self.costs[0] if len(self.costs) else np.ones(self.candidates.count)

    @cached_property
    def units(self) -> dict[str, str]:
        """Of the `demand`, the `cost` and the `distance`, as far as the input's headers give them."""
        return {}

    @cached_property
    def _to_build(self) -> frozenset[str]:
        """The ids of the sites that every plan has, but that reports call new."""
        return frozenset()

    @cached_property
    def near(self) -> Ints:
        coverage = self.coverage
        if not len(coverage.site_places) or not self.candidates.free:
            return np.empty((coverage.sites, 0), np.int32)
        among_sites = coverage.distances.select(coverage.site_places)
        if self.site_columns is not None and lacks_ways(among_sites):
            if (straight := straight_lines(among_sites)) is None:
                return np.empty((coverage.sites, 0), np.int32)
            among_sites = straight
        return nearest_neighbours(among_sites, self.candidates.free, NEAR_SITES)[0]

    def evaluate(self, x: Ints) -> Floats:
        sites = self.candidates.open_in(x)
        costs: Floats = self.costs[:, sites].sum(axis=1)
        return costs if self.covers_all else np.append(costs, (self.weights * self._degrees(x)).sum())

    def _degrees(self, x: Ints) -> Floats:
        """How well each customer is served."""
        return self.coverage.best_degrees(self.candidates.open_in(x))

    def violation(self, x: Ints) -> float:
        missed = float(self.weights[self._degrees(x) == 0].sum()) if self.covers_all else 0.0
        return missed + (self.rules.violation(self.candidates.open_in(x)) if self.rules else 0.0)

    def _faults(self, x: Ints) -> Iterator[str]:
        """A sentence for each part of the violation."""
        if self.covers_all and len(rows := np.flatnonzero((self._degrees(x) == 0) & (self.weights > 0))):
            yield f"Every customer must be covered, and the plan misses {self._named(rows)}."
        if self.rules:
            yield from self.rules.faults(self.candidates.open_in(x), self.candidates.ids)

    def _named(self, customers: Ints) -> str:
        labels = self._labels()
        return f"{counted(len(customers), 'customer')}: {some_of([labels[row] for row in customers])}"

    def _labels(self) -> list[str]:
        return labelled(self.customer_ids, self.columns)

    def _best_conceivable(self) -> dict[str, float]:
        most = float(self.weights @ self.coverage.best_degrees(np.arange(self.candidates.count)))
        return dict.fromkeys(("covered", "service"), most)

    def _advice_when_infeasible(self, nearest: Ints) -> list[str]:
        return [*self._faults(nearest), *(self.rules.advice() if self.rules else ())]

    def decode(self, x: Ints) -> dict[str, Any]:
        return {"sites": self.candidates.names(self.candidates.open_in(x))}

    def encode(self, solution: Any) -> Ints:
        return self.candidates.encode(solution)

    def carry_over(self, solution: Any) -> Ints | None:
        if not self.candidates.usable(solution) and solution["sites"]:
            return None
        scores = self.heuristic(np.ones(len(self.objectives)))[1::2]
        return self.candidates.carry_over(solution, self.subset, scores)

    def appraise(self, solution: Any) -> tuple[Floats, Any, list[str]]:
        broken = list(self.candidates.faults(solution, self.subset, self.count_option))
        x = self.candidates.encode({"sites": self.candidates.usable(solution)})
        broken += self._faults(x)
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
        size = self.subset.size
        served = self.weights[coverage.pair_customers] * coverage.customer_degrees
        scores: Any = np.bincount(coverage.customer_sites, served, coverage.sites)[:size]
        if len(self.costs):
            scaled = self.costs[:, :size] / typical_costs(self.costs)[:, None]
            shares = weights[: len(scaled)] + 1e-3
            scores /= shares @ scaled / shares.sum() + 1e-3
        return np.column_stack([np.full(size, scores.max() or 1.0), scores]).ravel()

    def linear_model(self) -> LinearModel:
        model = LinearModel()
        fixed = self.candidates.fixed
        is_open = open_site_variables(model, self.candidates, self.subset.least + fixed, self.subset.most + fixed)
        model.decode = lambda values: marks_from(values[is_open], self.candidates)
        for row in self.costs:
            model.objective(is_open, row, step=step_of(row))
        if self.rules:
            self.rules.constrain(model, is_open)
        self._add_service(model, is_open)
        return model

    def _add_service(self, model: LinearModel, is_open: Ints) -> None:
        add_coverage(model, is_open, self.coverage, self.weights, covers_all=self.covers_all)

    def _sketch(self, rule: Sites) -> Sketch:
        names = [objective.name for objective in self.objectives]
        units = {"distance": self.units["distance"]} if "distance" in self.units else {}
        # The sites may have costs that are no objective.
        if (self.site_costs != 1).any():
            units["cost"] = self.units.get("cost", "")
        for name, costs in zip(names, self.costs, strict=False):
            units[name] = "sites" if (costs == 1).all() else self.units.get(name, "")
        served = [name for name in names if name in ("covered", "service")]
        units |= dict.fromkeys([*served, "demand"], self.units.get("demand", ""))
        totals = dict.fromkeys(served, float(self.customer_demands.sum()))
        sketch = self._map(rule)
        if "mean_distance" in names:
            units["mean_distance"] = {**sketch.units, **units}.get("distance", "")
        return with_figures(sketch, self._site_figures(), units, totals)

    def _site_figures(self) -> dict[str, Floats]:
        figures = {} if (self.site_costs == 1).all() else {"cost": self.site_costs}
        if existing := set(self.candidates.ids[self.candidates.free :]) - self._to_build:
            figures["existing"] = np.array([name in existing for name in self.candidates.ids], np.float64)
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
        return sketch_of(coverage.distances, self.columns, hubs, places, rule, self.site_columns)


def typical_costs(costs: Floats) -> Floats:
    return np.where(costs.any(axis=1), costs.mean(axis=1), 1.0)
