"""The linear model."""

import numpy as np

from moco import LinearModel
from moco.arrays import Floats, Ints
from moco.authoring import step_of
from moco_problems.location.queue_cover.instance import QueueInstance
from moco_problems.location.sites.linear import marks_from, open_site_variables


def linear_model_of(problem: QueueInstance) -> LinearModel:
    model = LinearModel()
    coverage = problem.coverage
    nodes = len(problem.node_ids)
    by_service = [
        open_site_variables(model, candidates, service.sites, service.sites)
        for candidates, service in zip(problem.candidates, problem.services, strict=True)
    ]
    is_open = np.concatenate(by_service)
    customers = coverage.pair_customers
    sites = coverage.customer_sites
    is_assigned = model.variables(len(sites))
    model.add(model.rows(coverage.customers, highest=1.0)[customers], is_assigned)
    _at_most(model, is_assigned, is_open[sites])
    loads = model.rows(coverage.sites, highest=0.0)
    model.add(loads[sites], is_assigned, problem.requests[customers] / problem.capacities[sites])
    model.add(loads, is_open, -1.0)

    gains = problem.population[customers % nodes] * coverage.customer_degrees
    for service in range(len(problem.services)):
        is_own = customers // nodes == service
        model.objective(is_assigned[is_own], gains[is_own], step=step_of(gains[is_own]))
    is_counted = is_assigned
    if len(problem.services) > 1:
        # Each node picks the one place whose services count for it.
        stops, stop_of_pair = np.unique(customers % nodes * nodes + problem.site_nodes[sites], return_inverse=True)
        is_picked = model.variables(len(stops))
        is_counted = model.variables(len(sites), whole=False)
        model.add(model.rows(nodes, highest=1.0)[stops // nodes], is_picked)
        _at_most(model, is_counted, is_assigned)
        _at_most(model, is_counted, is_picked[stop_of_pair])
    model.objective(is_counted, gains, step=step_of(gains))

    def decode(values: Floats) -> Ints:
        pairs = np.flatnonzero(values[is_assigned] > 0.5)
        choices = np.zeros(coverage.customers, np.int64)
        choices[customers[pairs]] = 1 + pairs - coverage.customer_starts[customers[pairs]]
        marks = [marks_from(values[own], each) for own, each in zip(by_service, problem.candidates, strict=True)]
        return np.concatenate([*marks, choices])

    model.decode = decode
    return model


def _at_most(model: LinearModel, lesser: Ints, greater: Ints) -> None:
    rows = model.rows(len(lesser), highest=0.0)
    model.add(rows, lesser)
    model.add(rows, greater, -1.0)
