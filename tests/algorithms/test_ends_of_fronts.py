"""Objectives of very different scales still give both ends of the front."""

import numpy as np
import pytest

import moco
from moco_problems import MOSCP


@pytest.mark.parametrize("algorithm", ["auto", "lns"])
@pytest.mark.parametrize(
    ("costs", "demands"),
    [([4e8], [7]), ([2, 3, 5e9, 1], [40, 10, 6, 25]), ([1, 1e4, 1e8, 1e12], [9e6, 3, 2, 1]), ([5, 5], [1e-5, 1e4])],
)
def test_a_site_of_huge_cost_for_its_demand_is_found(interpreted, algorithm, costs, demands):
    problem = MOSCP([(10 * site, 0) for site in range(len(costs))], radius=1, cost=costs, demand=demands)
    front = moco.solve(problem, algorithm=algorithm, evaluations=60, seed=3, threads=1).values
    np.testing.assert_allclose(front[[0, -1]], [(0, 0), (sum(costs), sum(demands))], rtol=1e-13)
    best = moco.solve(problem, algorithm=algorithm, objective="covered", evaluations=60, seed=3, threads=1)
    assert best.values[best.recommended, 0] == sum(costs)
