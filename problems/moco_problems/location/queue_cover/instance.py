"""The data of queue covering, and what a solution vector means."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from moco import Assignment, Composite, InputError, Problem, Subset, maximise
from moco.arrays import Floats, Ints
from moco.authoring import checked_columns, quote
from moco.kernels import NO_SITE, Coverage, Distances, nearest_neighbours
from moco_problems.common.ids import Names, checked_ids, names_in
from moco_problems.location.queue_cover.service import LOAD_TOLERANCE, Service
from moco_problems.location.sites.assignment import Assign, by_id
from moco_problems.location.sites.candidates import Candidates
from moco_problems.location.sites.checks import (
    checked_amounts,
    checked_triangles,
    labelled,
    note_unreachable,
    note_wide_radius,
)
from moco_problems.location.sites.model import BYTES_PER_CUSTOMER, NEAR_SITES

MOST_PAIRS = 5_000_000


class QueueInstance(Problem):
    """The part of `QueueCover` that its search, linear model and plans work on.

    A *customer* is one node's need for one service, and a *site* one service's server at one place. Both are
    numbered service by service. `x` marks each service's sites, and then gives each customer's *choice*: 0 for none,
    or a rank among the sites that reach it. Choosing a closed site is choosing none.
    """

    encoding: Composite

    def __init__(
        self,
        places: ArrayLike | Distances,
        population: ArrayLike,
        services: Sequence[Service],
        *,
        ids: Sequence[object] | None = None,
        candidates: ArrayLike | None = None,
        open: Names = (),
        forbid: Names = (),
        columns: Mapping[str, Sequence[Any]] | None = None,
    ) -> None:
        self.distances = places if isinstance(places, Distances) else Distances.plane(places)
        self.node_ids = checked_ids(ids, self.distances.count, "node")
        self.population = checked_amounts(population, "population", self.node_ids)
        self.columns = checked_columns(columns, self.distances.count)
        self.services = _checked_services(services)
        self.candidates: list[Candidates] = []
        self.input_notes: list[str] = []
        subsets = {}
        coverages = []
        rates = []
        for number, service in enumerate(self.services, 1):
            try:
                opened = names_in(open) + names_in(service.open)
                forbidden = names_in(forbid) + names_in(service.forbidden)
                self.candidates.append(Candidates(self.node_ids, candidates, opened, forbidden))
                subsets[f"sites{number}"] = self.candidates[-1].subset(service.sites, "sites", at_most=False)
                rates.append(checked_triangles(service.rates, "rate", self.node_ids)[:, 1])
                coverages.append(self._coverage_of(service, self.candidates[-1], rates[-1]))
            except InputError as error:
                raise InputError(f"In the service {quote(service.name)}: {error}") from None

        self.requests = np.concatenate(rates)
        self.first_sites = np.cumsum([0, *(each.count for each in self.candidates)])
        self.first_marks = np.cumsum([0, *(each.size for each in subsets.values())])
        self.site_nodes = np.concatenate([each.rows for each in self.candidates])
        self.site_services = np.repeat(np.arange(len(self.services)), np.diff(self.first_sites))
        self.load_limits = np.array([service.load_limit() for service in self.services])
        self.capacities = self.load_limits[self.site_services] * (1 + LOAD_TOLERANCE)
        self.coverage = _side_by_side(coverages, self.first_sites)
        self.near = nearest_neighbours(self.distances, self.distances.count, NEAR_SITES)[0]

        choices = Assignment(len(self.requests), 1 + np.diff(self.coverage.customer_starts))
        self.encoding = Composite(**subsets, choices=choices)
        self.objectives = (*(maximise(f"covered_{service.name}") for service in self.services), maximise("one_stop"))
        self.natural_sum = [1.0] * len(self.objectives)
        self.solution_bytes = BYTES_PER_CUSTOMER * len(self.requests)

    def _coverage_of(self, service: Service, candidates: Candidates, rates: Floats) -> Coverage:
        nodes = np.arange(self.distances.count)
        most_pairs = MOST_PAIRS // len(self.services)
        coverage = Coverage.within(self.distances, candidates.rows, nodes, service.reach(), most_pairs)
        if not coverage.is_stored:
            raise InputError(f"over {most_pairs:,} pairs of nodes are within reach. Use fewer candidates.")
        note_wide_radius({f"The radius of {quote(service.name)}": service.reach().limit}, self.distances)
        is_wanted = self.population > 0
        labels = labelled(self.node_ids, self.columns)
        noun = f"{service.name} customer" if len(self.services) > 1 else "customer"
        remedy = "Raise the radius, or add a candidate near them."
        self.input_notes += note_unreachable(labels, nodes[is_wanted & ~coverage.is_reachable], noun, remedy)
        too_busy = nodes[is_wanted & (rates > service.load_limit() * (1 + LOAD_TOLERANCE))]
        remedy = "The rate of each is above a server's limit. Split each into smaller nodes."
        self.input_notes += note_unreachable(labels, too_busy, noun, remedy, "too large for any site")
        return coverage

    def servers_in(self, x: Ints) -> tuple[Ints, Ints, Floats]:
        """Find who is served where.

        Args:
            x: A solution vector.

        Returns:
            The open sites; each customer's site, or `NO_SITE`; and each customer's closeness to its site.
        """
        marks = np.split(x, self.first_marks[1:])
        parts = zip(self.first_sites, self.candidates, marks, strict=False)
        opened = np.concatenate([first + candidates.open_in(part) for first, candidates, part in parts])
        customers = np.flatnonzero(marks[-1])
        pairs = self.coverage.customer_starts[customers] + marks[-1][customers] - 1
        is_open = np.isin(self.coverage.customer_sites[pairs], opened)
        servers = np.full(len(self.requests), NO_SITE)
        closeness = np.zeros(len(self.requests))
        servers[customers[is_open]] = self.coverage.customer_sites[pairs[is_open]]
        closeness[customers[is_open]] = self.coverage.customer_degrees[pairs[is_open]]
        return opened, servers, closeness

    def _loads(self, servers: Ints) -> Floats:
        return np.bincount(servers + 1, self.requests, len(self.site_nodes) + 1)[1:].astype(np.float64)

    def evaluate(self, x: Ints) -> Floats:
        _, servers, closeness = self.servers_in(x)
        closeness = closeness.reshape(len(self.services), -1)
        places = self.site_nodes[servers].reshape(closeness.shape)
        in_one_stop = ((places[:, None] == places) * closeness).sum(axis=1).max(axis=0)
        values: Floats = (np.vstack([closeness, in_one_stop]) * self.population).sum(axis=1)
        return values

    def violation(self, x: Ints) -> float:
        return float(np.maximum(self._loads(self.servers_in(x)[1]) - self.capacities, 0.0).sum())

    def heuristic(self, weights: Floats) -> Floats:
        """Score a site by the people near it, and a choice by its closeness.

        Args:
            weights: The weights of the objectives. The scores do not depend on them.

        Returns:
            A score for each value of each entry of `x`.
        """
        coverage = self.coverage
        people = np.tile(self.population, len(self.services))[coverage.pair_customers] * coverage.customer_degrees
        near_sites = np.split(np.bincount(coverage.customer_sites, people, coverage.sites), self.first_sites[1:-1])
        parts = [
            np.column_stack([np.ones(size), near[:size] / (near.max() or 1.0)]).ravel()
            for near, size in zip(near_sites, np.diff(self.first_marks), strict=True)
        ]
        return np.concatenate([*parts, np.insert(coverage.customer_degrees, coverage.customer_starts[:-1], 0.5)])

    def decode(self, x: Ints) -> dict[str, Any]:
        return self._decode_with(x, by_id)

    def _decode_with(self, x: Ints, assign: Assign) -> dict[str, Any]:
        opened, servers, _ = self.servers_in(x)
        loads = self._loads(servers).tolist()
        names = [self.node_ids[node] for node in self.site_nodes]
        # Services share a hub where their sites are at one node.
        nodes, hubs = np.unique(self.site_nodes, return_inverse=True)
        hub_ids = [self.node_ids[node] for node in nodes.tolist()]
        served_by = np.where(servers == NO_SITE, NO_SITE, hubs[servers])
        entries = []
        for number, chosen in enumerate(served_by.reshape(len(self.services), -1)):
            sites = opened[self.site_services[opened] == number].tolist()
            limit = float(self.load_limits[number])
            entries.append(
                {
                    "name": self.services[number].name,
                    "sites": [names[site] for site in sites],
                    "servers": [{"site": names[site], "load": loads[site], "limit": limit} for site in sites],
                    "assignment": assign(self.node_ids, hub_ids, chosen),
                }
            )
        return {"services": entries}

    @property
    def subsets(self) -> list[Subset]:
        """The encoding of each service's sites."""
        return [part for part in self.encoding.parts.values() if isinstance(part, Subset)]

    @cached_property
    def node_rows(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.node_ids)}


def _checked_services(services: Sequence[Service]) -> list[Service]:
    if not isinstance(services, Sequence) or not services or not all(isinstance(each, Service) for each in services):
        raise InputError(f"The services are {quote(services)}. Give a list of one moco_problems.Service or more.")
    if len({service.name for service in services}) < len(services):
        raise InputError("Two services have the same name. Rename one.")
    return list(services)


def _side_by_side(coverages: list[Coverage], first_sites: Ints) -> Coverage:
    nodes = coverages[0].customers
    return Coverage(
        (int(first_sites[-1]), nodes * len(coverages)),
        np.concatenate([first + each.customer_sites for first, each in zip(first_sites, coverages, strict=False)]),
        np.concatenate([number * nodes + each.pair_customers for number, each in enumerate(coverages)]),
        np.concatenate([each.customer_degrees for each in coverages]),
    )
