"""Sites that hold only so much demand, and the assignment of customers to them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from moco import InputError, LinearModel
from moco.arrays import Floats, Ints
from moco.authoring import format_number, quote, step_of
from moco.kernels import NO_SITE, Coverage
from moco_problems.location.sites.checks import checked_amounts

# A capacity includes its edge, whatever the rounding of a sum.
TOLERANCE = 1e-10
MOST_NODES_TO_ASSIGN = 500


class Capacities:
    """A customer's whole demand goes to one open site that reaches it, or to none.

    In `x`, each customer has a *choice*: 0 for none, or a rank among the sites that reach it. Choosing a closed site
    is choosing none. `servers` say the same as the site of each customer, or `NO_SITE`.
    """

    def __init__(self, coverage: Coverage, demands: Floats, limits: Floats) -> None:
        if not coverage.is_stored:
            raise InputError(
                "There are too many pairs of a site and a customer for --capacity. "
                "Use fewer candidates, or a shorter --radius."
            )
        self.coverage = coverage
        self.demands = demands
        self.limits = limits
        self.room = np.minimum(limits, 2 * demands.sum()) * (1 + TOLERANCE)
        self.typical_demand = float(demands[demands > 0].mean()) if demands.any() else 1.0

    @property
    def fit_somewhere(self) -> Any:
        """For each customer, whether a site that reaches it could hold it."""
        customers = self.coverage.pair_customers
        fits = self.demands[customers] <= self.room[self.coverage.customer_sites]
        return np.bincount(customers, fits, self.coverage.customers) > 0

    def servers_in(self, choices: Ints, sites: Ints) -> Ints:
        servers = np.full(len(choices), NO_SITE)
        customers = np.flatnonzero(choices)
        chosen = self.coverage.customer_sites[self.coverage.customer_starts[customers] + choices[customers] - 1]
        servers[customers] = np.where(np.isin(chosen, sites), chosen, NO_SITE)
        return servers

    def choices_for(self, servers: Ints) -> Ints:
        """A server that does not reach its customer is none."""
        coverage = self.coverage
        return self._choices_of(np.flatnonzero(coverage.customer_sites == servers[coverage.pair_customers]))

    def _choices_of(self, pairs: Ints) -> Ints:
        customers = self.coverage.pair_customers[pairs]
        choices = np.zeros(self.coverage.customers, np.int64)
        choices[customers] = 1 + pairs - self.coverage.customer_starts[customers]
        return choices

    def loads(self, servers: Ints) -> Floats:
        return np.bincount(servers + 1, self.demands, self.coverage.sites + 1)[1:].astype(np.float64)

    def overload(self, servers: Ints) -> float:
        """In typical demands."""
        return float(np.maximum(self.loads(servers) - self.room, 0.0).sum() / self.typical_demand)

    def faults(self, servers: Ints, ids: list[str]) -> Iterator[str]:
        loads = self.loads(servers)
        for site in np.flatnonzero(loads > self.room):
            load, limit = format_number(loads[site]), format_number(self.limits[site])
            yield f"{quote(ids[site])} serves a demand of {load}, and its capacity is {limit}."

    def greedy(self, sites: Ints) -> Ints:
        """The servers if each customer, the largest first, takes the nearest of `sites` that has room."""
        servers = np.full(self.coverage.customers, NO_SITE)
        self._move_nearer(servers, sites, np.argsort(-self.demands, kind="stable")[: np.count_nonzero(self.demands)])
        return servers

    def tidied(self, servers: Ints, sites: Ints) -> Ints:
        """The same customers are served, and none passes a nearer site that has room for it."""
        servers = servers.copy()
        while not self.overload(servers) and self._move_nearer(servers, sites, np.flatnonzero(servers != NO_SITE)):
            pass
        return servers

    def _move_nearer(self, servers: Ints, sites: Ints, customers: Ints) -> bool:
        pairs = np.flatnonzero(np.isin(self.coverage.customer_sites, sites))
        starts = np.searchsorted(pairs, self.coverage.customer_starts)
        open_sites = self.coverage.customer_sites[pairs]
        # Most are at their nearest site already, and this runs for every plan of a front.
        customers = customers[np.diff(starts)[customers] > 0]
        customers = customers[open_sites[starts[customers]] != servers[customers]]
        left = self.room - self.loads(servers)
        has_moved = False
        for customer in customers.tolist():
            server, demand = servers[customer], self.demands[customer]
            within_reach = open_sites[starts[customer] : starts[customer + 1]].tolist()
            site = next((site for site in within_reach if site == server or demand <= left[site]), server)
            if site != server:
                left[site] -= demand
                left[server] += demand * (server != NO_SITE)
                servers[customer] = site
                has_moved = True
        return has_moved

    def best(self, sites: Ints, weights: Floats) -> Ints:
        """The servers that cover most weight with `sites`, as far as a short branch and bound finds them."""
        from scipy.optimize import Bounds, milp

        greedy = self.greedy(sites)
        if not (weights * self.coverage.best_degrees(sites))[greedy == NO_SITE].any():
            return greedy
        model = LinearModel()
        marks = np.isin(np.arange(self.coverage.sites), sites)
        is_assigned = self.add_to(model, model.variables(len(marks), lowest=marks, highest=marks), weights)
        found = milp(
            -model.objectives()[0][0],
            integrality=model.is_whole,
            bounds=Bounds(model.lowest, model.highest),
            constraints=(model.matrix(), model.row_lowest, model.row_highest),
            options={"node_limit": MOST_NODES_TO_ASSIGN, "mip_rel_gap": 0.0},
        )
        servers = greedy if found.x is None else self.servers_in(self.choices_in(found.x[is_assigned]), sites)
        is_better = not self.overload(servers) and weights @ (servers != NO_SITE) > weights @ (greedy != NO_SITE)
        return self.tidied(servers, sites) if is_better else greedy

    def add_to(self, model: LinearModel, is_open: Ints, weights: Floats, *, covers_all: bool = False) -> Ints:
        """Adds a variable for each pair, and the weight covered as an objective unless all must be."""
        coverage = self.coverage
        customers, sites = coverage.pair_customers, coverage.customer_sites
        is_assigned = model.variables(len(sites), highest=weights[customers] > 0)
        once = model.rows(coverage.customers, lowest=covers_all * (weights > 0), highest=1.0)
        model.add(once[customers], is_assigned)
        needs_its_site = model.rows(len(sites), highest=0.0)
        model.add(needs_its_site, is_assigned)
        model.add(needs_its_site, is_open[sites], -1.0)
        loads = model.rows(coverage.sites, highest=0.0)
        model.add(loads[sites], is_assigned, self.demands[customers] / self.typical_demand)
        model.add(loads, is_open, -self.room / self.typical_demand)
        if not covers_all:
            model.objective(is_assigned, weights[customers], step=step_of(weights))
        return is_assigned

    def choices_in(self, is_assigned: Floats) -> Ints:
        return self._choices_of(np.flatnonzero(is_assigned > 0.5))


def checked_capacities(capacity: ArrayLike, ids: list[str]) -> Floats:
    """Infinity is no limit."""
    is_unlimited = np.asarray(capacity, object) == np.inf
    amounts = checked_amounts(np.where(is_unlimited, 0, np.asarray(capacity, object)).tolist(), "capacity", ids)
    return np.where(is_unlimited, np.inf, amounts)
