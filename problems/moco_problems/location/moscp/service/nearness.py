"""The mean distance from a customer to the nearest open site."""

import math
from functools import partial

import numpy as np

from moco import InputError, LinearModel
from moco.arrays import Floats, Ints
from moco.authoring import step_of
from moco.kernels import Distances, Reach, nearest_among
from moco_problems.location.sites.candidates import Candidates
from moco_problems.location.sites.ground import Ground
from moco_problems.location.sites.linear import add_levels


class Nearness:
    """In its `coverage` the degree falls in a straight line, from 1 at the site to 0 at the distance `horizon`. So the
    weight that `NearestSites` serves gives the mean distance.

    A customer with no way to an open site is *cut off*. That is not feasible, and it counts as `horizon` away.
    """

    def __init__(self, ground: Ground, candidates: Candidates, demands: Floats) -> None:
        longest = ground.distances.extent
        # A power of two keeps whole distances exact as degrees.
        self.horizon = 2.0 ** math.ceil(math.log2(2 * longest or 1.0))
        self.coverage = ground.coverage(candidates, Reach(0.0, tail=partial(_degrees, self.horizon), limit=longest))
        self.weights = demands * self.coverage.is_reachable
        self.total = float(self.weights.sum())
        if not self.total:
            raise InputError("No customer has both a demand and a way to a site, so there is no mean distance.")
        pairs = np.diff(self.coverage.customer_starts)[self.weights > 0]
        self.lacks_ways = self.coverage.is_stored and bool((pairs < self.coverage.sites).any())

    def nearest(self, sites: Ints) -> tuple[Ints, Floats]:
        """Each customer's nearest among `sites` and its distance, or -1 and `horizon`."""
        coverage = self.coverage
        if not len(sites):
            return np.full(coverage.customers, -1), np.full(coverage.customers, self.horizon)
        ranks, lengths = nearest_among(coverage.distances, coverage.site_places[sites], coverage.customer_places, 1)
        has_way = lengths[:, 0] < Distances.NO_WAY
        return np.where(has_way, sites[ranks[:, 0]], -1), np.where(has_way, lengths[:, 0], self.horizon)

    def total_distance(self, sites: Ints) -> float:
        return float(self.weights @ self.nearest(sites)[1])

    def cut_off(self, sites: Ints) -> Ints:
        if len(sites) and not self.lacks_ways:
            return np.empty(0, np.int64)
        return np.flatnonzero((self.nearest(sites)[0] < 0) & (self.weights > 0))

    def add_objective(self, model: LinearModel, is_open: Ints) -> None:
        """A customer's distance is that of its farthest site, less each step nearer that an open site makes."""
        is_served, pairs = add_levels(model, is_open, self.coverage, self.weights, must_serve=True)
        coverage = self.coverage
        customers = coverage.pair_customers[pairs]
        lengths = coverage.distances.measure(
            coverage.site_places[coverage.customer_sites[pairs]], coverage.customer_places[customers]
        )
        is_last = np.append(np.diff(customers) != 0, True)
        savings = self.weights[customers] * np.where(is_last, 0.0, np.roll(lengths, -1) - lengths)
        farthest = self.weights[customers[is_last]] @ lengths[is_last]
        step = step_of(self.weights[customers] * lengths) / self.total
        model.objective(is_served, -savings / self.total, constant=farthest / self.total, step=step)


def _degrees(horizon: float, distances: Floats) -> Floats:
    return 1.0 - distances / horizon
