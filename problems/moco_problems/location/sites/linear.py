"""Sites in a linear model."""

from typing import TYPE_CHECKING

import numpy as np

from moco import InputError, LinearModel
from moco.arrays import Floats, Ints
from moco.authoring import step_of
from moco_problems.location.sites.candidates import Candidates

if TYPE_CHECKING:
    from moco_problems.location.sites.model import SiteProblem


def linear_model_of(problem: "SiteProblem") -> LinearModel:
    """A variable for each customer and each of its distinct degrees says that it is served at least so well."""
    coverage, model = problem.coverage, LinearModel()
    if not coverage.is_stored:
        raise InputError(
            "There are too many pairs of a site and a customer for a linear model. Use fewer candidates, a "
            "shorter reach, or another algorithm."
        )
    fixed = problem.candidates.fixed
    is_open = open_site_variables(
        model, problem.candidates, problem.encoding.least + fixed, problem.encoding.most + fixed
    )
    for costs in problem.costs:
        model.objective(is_open, costs, step=step_of(costs))
    counts = problem.weights[coverage.pair_customers] > 0
    customers, sites = coverage.pair_customers[counts], coverage.customer_sites[counts]
    degrees = coverage.customer_degrees[counts]
    starts_a_level = (np.diff(customers, prepend=-1) != 0) | (np.diff(degrees, prepend=2.0) != 0)
    customers, degrees = customers[starts_a_level], degrees[starts_a_level]
    is_served = model.variables(len(customers), lowest=float(problem.covers_all), whole=False)
    needs_a_site = model.rows(len(customers), highest=0.0)
    model.add(needs_a_site, is_served)
    model.add(needs_a_site[np.cumsum(starts_a_level) - 1], is_open[sites], -1.0)
    has_a_next = np.flatnonzero(np.diff(customers) == 0)
    model.add(needs_a_site[has_a_next + 1], is_served[has_a_next], -1.0)
    if not problem.covers_all:
        rises = degrees.copy()
        rises[has_a_next] -= degrees[has_a_next + 1]
        gains = problem.weights[customers] * rises
        model.objective(is_served, gains, step=step_of(gains))
    model.decode = lambda values: marks_from(values[is_open], problem.candidates)
    return model


def open_site_variables(model: LinearModel, candidates: Candidates, least: int, most: int) -> Ints:
    is_open = model.variables(candidates.count, lowest=np.arange(candidates.count) >= candidates.free)
    model.add(model.rows(1, lowest=least, highest=most), is_open)
    return is_open


def marks_from(is_open: Floats, candidates: Candidates) -> Ints:
    return is_open[: candidates.free].round().astype(np.int64) if candidates.free else np.zeros(1, np.int64)
