"""Sites in a linear model."""

import numpy as np

from moco import InputError, LinearModel, Subset
from moco.arrays import Floats, Ints
from moco.authoring import step_of
from moco.kernels import Coverage
from moco_problems.location.sites.candidates import Candidates


def linear_model_of(
    candidates: Candidates, subset: Subset, coverage: Coverage, weights: Floats, costs: Floats, *, covers_all: bool
) -> LinearModel:
    """A variable for each customer and each of its distinct degrees says that it is served at least so well."""
    if not coverage.is_stored:
        raise InputError(
            "There are too many pairs of a site and a customer for a linear model. Use fewer candidates, a "
            "shorter reach, or another algorithm."
        )
    model = LinearModel()
    is_open = open_site_variables(model, candidates, subset.least + candidates.fixed, subset.most + candidates.fixed)
    for row in costs:
        model.objective(is_open, row, step=step_of(row))
    is_wanted = weights[coverage.pair_customers] > 0
    customers = coverage.pair_customers[is_wanted]
    sites = coverage.customer_sites[is_wanted]
    degrees = coverage.customer_degrees[is_wanted]
    starts_a_level = (np.diff(customers, prepend=-1) != 0) | (np.diff(degrees, prepend=2.0) != 0)
    customers = customers[starts_a_level]
    degrees = degrees[starts_a_level]
    is_served = model.variables(len(customers), lowest=float(covers_all), whole=False)
    needs_a_site = model.rows(len(customers), highest=0.0)
    model.add(needs_a_site, is_served)
    model.add(needs_a_site[np.cumsum(starts_a_level) - 1], is_open[sites], -1.0)
    has_a_next = np.flatnonzero(np.diff(customers) == 0)
    model.add(needs_a_site[has_a_next + 1], is_served[has_a_next], -1.0)
    if not covers_all:
        rises = degrees.copy()
        rises[has_a_next] -= degrees[has_a_next + 1]
        gains = weights[customers] * rises
        model.objective(is_served, gains, step=step_of(gains))
    model.decode = lambda values: marks_from(values[is_open], candidates)
    return model


def open_site_variables(model: LinearModel, candidates: Candidates, least: int, most: int) -> Ints:
    is_open = model.variables(candidates.count, lowest=np.arange(candidates.count) >= candidates.free)
    model.add(model.rows(1, lowest=least, highest=most), is_open)
    return is_open


def marks_from(is_open: Floats, candidates: Candidates) -> Ints:
    return is_open[: candidates.free].round().astype(np.int64) if candidates.free else np.zeros(1, np.int64)
