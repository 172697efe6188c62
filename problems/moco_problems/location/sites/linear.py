"""Sites in a linear model."""

import numpy as np

from moco import InputError, LinearModel
from moco.arrays import Floats, Ints
from moco.authoring import step_of
from moco.kernels import Coverage
from moco_problems.location.sites.candidates import Candidates


def add_levels(
    model: LinearModel, is_open: Ints, coverage: Coverage, weights: Floats, *, must_serve: bool
) -> tuple[Ints, Ints]:
    """A variable for each customer and each of its distinct degrees says that it is served at least so well.

    Returns them, and the first pair of each.
    """
    if not coverage.is_stored:
        raise InputError(
            "There are too many pairs of a site and a customer for a linear model. Use fewer candidates, a "
            "shorter reach, or another algorithm."
        )
    pairs = np.flatnonzero(weights[coverage.pair_customers] > 0)
    customers = coverage.pair_customers[pairs]
    degrees = coverage.customer_degrees[pairs]
    starts_a_level = (np.diff(customers, prepend=-1) != 0) | (np.diff(degrees, prepend=2.0) != 0)
    customers = customers[starts_a_level]
    is_last = np.diff(customers, append=-1) != 0
    is_served = model.variables(len(customers), lowest=must_serve * is_last, whole=False)
    needs_a_site = model.rows(len(customers), highest=0.0)
    model.add(needs_a_site, is_served)
    model.add(needs_a_site[np.cumsum(starts_a_level) - 1], is_open[coverage.customer_sites[pairs]], -1.0)
    has_a_next = np.flatnonzero(~is_last)
    model.add(needs_a_site[has_a_next + 1], is_served[has_a_next], -1.0)
    return is_served, pairs[starts_a_level]


def add_coverage(model: LinearModel, is_open: Ints, coverage: Coverage, weights: Floats, *, covers_all: bool) -> None:
    """The weight served as an objective, unless all must be."""
    is_served, pairs = add_levels(model, is_open, coverage, weights, must_serve=covers_all)
    if not covers_all:
        customers, degrees = coverage.pair_customers[pairs], coverage.customer_degrees[pairs]
        rises = degrees - np.where(np.diff(customers, append=-1) != 0, 0.0, np.roll(degrees, -1))
        gains = weights[customers] * rises
        model.objective(is_served, gains, step=step_of(gains))


def open_site_variables(model: LinearModel, candidates: Candidates, least: int, most: int) -> Ints:
    is_open = model.variables(candidates.count, lowest=np.arange(candidates.count) >= candidates.free)
    model.add(model.rows(1, lowest=least, highest=most), is_open)
    return is_open


def marks_from(is_open: Floats, candidates: Candidates) -> Ints:
    return is_open[: candidates.free].round().astype(np.int64) if candidates.free else np.zeros(1, np.int64)
