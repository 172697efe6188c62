"""What capacities and the mean distance change in the model of sites."""

import logging
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from moco import InputError, LinearModel, Ways
from moco.arrays import Floats, Ints
from moco.authoring import quote, some_of, unknown_name, ways_of
from moco.kernels import NO_SITE
from moco_problems.location.moscp.service.capacities import Capacities
from moco_problems.location.moscp.service.nearness import Nearness
from moco_problems.location.sites.assignment import Assign, by_id
from moco_problems.location.sites.linear import marks_from
from moco_problems.location.sites.model import SiteProblem

logger = logging.getLogger("moco")


class ServiceProblem(SiteProblem):
    """The mean distance is the last objective. With capacities, `x` goes on with each customer's choice of site."""

    nearness: Nearness | None = None
    capacities: Capacities | None = None
    # False if only the mean distance counts. `coverage` is then that of `nearness`.
    has_cover = True

    @property
    def lists_assignments(self) -> bool:
        return self.capacities is not None or not self.has_cover

    def _servers(self, x: Ints) -> Ints:
        """The site of each customer, where plans list that."""
        sites = self.candidates.open_in(x)
        if self.capacities:
            return self.capacities.servers_in(x[self.subset.size :], sites)
        assert self.nearness
        return self.nearness.nearest(sites)[0]

    def _degrees(self, x: Ints) -> Floats:
        return 1.0 * (self._servers(x) != NO_SITE) if self.capacities else super()._degrees(x)

    def evaluate(self, x: Ints) -> Floats:
        if self.nearness is None:
            return super().evaluate(x)
        sites = self.candidates.open_in(x)
        values = super().evaluate(x) if self.has_cover else self.costs[:, sites].sum(axis=1)
        return np.append(values, self.nearness.total_distance(sites) / self.nearness.total)

    def violation(self, x: Ints) -> float:
        violation = super().violation(x)
        if self.nearness:
            violation += len(self.nearness.cut_off(self.candidates.open_in(x)))
        return violation + (self.capacities.overload(self._servers(x)) if self.capacities else 0.0)

    def _faults(self, x: Ints) -> Iterator[str]:
        yield from super()._faults(x)
        if self.nearness and len(rows := self.nearness.cut_off(self.candidates.open_in(x))):
            yield f"The mean distance needs a way to an open site, and there is none for {self._named(rows)}."
        if self.capacities:
            yield from self.capacities.faults(self._servers(x), self.candidates.ids)

    def decode(self, x: Ints) -> dict[str, Any]:
        return self._decode_with(x, by_id)

    def _decode_with(self, x: Ints, assign: Assign) -> dict[str, Any]:
        if self.capacities is None:
            return self._plan(x, self._servers(x) if self.lists_assignments else None, assign)
        return self._plan(x, self.capacities.tidied(self._servers(x), self.candidates.open_in(x)), assign)

    def _plan(self, x: Ints, servers: Ints | None, assign: Assign = by_id) -> dict[str, Any]:
        plan = super().decode(x)
        if self.nearness:
            plan["total_distance"] = self.nearness.total_distance(self.candidates.open_in(x))
        if servers is not None:
            plan["assignment"] = assign(self.customer_ids, self.candidates.ids, servers)
        return plan

    def encode(self, solution: Any) -> Ints:
        marks = super().encode(solution)
        if self.capacities is None:
            return marks
        if unknown := _assignment_in(solution).keys() - set(self.customer_ids):
            raise InputError(f"its customer {quote(min(unknown))} is not one of this problem's")
        return self._with_choices(marks, solution)

    def carry_over(self, solution: Any) -> Ints | None:
        marks = super().carry_over(solution)
        return marks if marks is None or self.capacities is None else self._with_choices(marks, solution)

    def _with_choices(self, marks: Ints, solution: Any) -> Ints:
        assert self.capacities
        if "assignment" in solution:
            numbers = {name: site for site, name in enumerate(self.candidates.ids)}
            given = _assignment_in(solution)
            servers = np.array([numbers.get(given.get(name, ""), NO_SITE) for name in self.customer_ids])
        else:
            servers = self.capacities.greedy(self.candidates.open_in(marks))
        return np.concatenate([marks, self.capacities.choices_for(servers)])

    def appraise(self, solution: Any) -> tuple[Floats, Any, list[str]]:
        if self.capacities is None:
            return super().appraise(solution)
        broken = list(self.candidates.faults(solution, self.subset, self.count_option))
        marks = self.candidates.encode({"sites": self.candidates.usable(solution)})
        given = _assignment_in(solution)
        if unknown := given.keys() - set(self.customer_ids):
            raise unknown_name("customer", min(unknown), self.customer_ids)
        if "assignment" in solution:
            x = self._with_choices(marks, solution)
        else:
            logger.warning("The plan assigns no customers, so they are assigned as well as the capacities allow.")
            servers = self.capacities.best(self.candidates.open_in(marks), self.weights)
            x = np.concatenate([marks, self.capacities.choices_for(servers)])
        plan = self._plan(x, self._servers(x))
        if lost := [name for name in given if name not in plan["assignment"]]:
            broken.append(
                f"These are assigned to no open site within reach, and count as not covered: {some_of(lost)}."
            )
        return self.evaluate(x), plan, [*broken, *self._faults(x)]

    def heuristic(self, weights: Floats) -> Floats:
        scores = super().heuristic(weights)
        if self.capacities is None:
            return scores
        # The nearer a site, the better the choice. Choosing none is worth as little as the farthest.
        starts = self.coverage.customer_starts
        ranks = np.arange(starts[-1]) - starts[self.coverage.pair_customers]
        return np.concatenate([scores, np.insert(1 / (1 + ranks), starts[:-1], 1 / (1 + np.diff(starts)))])

    def _add_service(self, model: LinearModel, is_open: Ints) -> None:
        if (capacities := self.capacities) is not None:
            is_assigned = capacities.add_to(model, is_open, self.weights, covers_all=self.covers_all)
            model.decode = lambda values: np.concatenate(
                [marks_from(values[is_open], self.candidates), capacities.choices_in(values[is_assigned])]
            )
        elif self.has_cover:
            super()._add_service(model, is_open)
        if self.nearness:
            self.nearness.add_objective(model, is_open)

    def ways_used(self, solutions: Iterable[Any]) -> Ways | None:
        if not self.lists_assignments:
            return super().ways_used(solutions)
        coverage = self.coverage
        if not len(coverage.site_places) or coverage.distances.is_straight:
            return None
        sketch = self.sketch()
        assert sketch
        return ways_of(sketch, solutions, coverage.distances, np.append(coverage.site_places, coverage.customer_places))

    def _site_figures(self) -> dict[str, Floats]:
        return super()._site_figures() | ({"capacity": self.capacities.limits} if self.capacities else {})


def _assignment_in(solution: Any) -> dict[str, str]:
    try:
        return {str(customer): str(site) for customer, site in dict(solution.get("assignment", {})).items()}
    except (TypeError, ValueError):
        raise InputError("its assignment does not give a site for each customer") from None
