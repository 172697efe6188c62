"""The two aids of the search for a full cover. Small fronts are found even without them, so they are tested alone."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from moco_problems import MOSCP
from moco_problems.location.moscp.lagrangian_core import lagrangian_core
from moco_problems.location.moscp.row_weighting import RowWeighting


def random_cover(seed):
    """A problem, its core, and which sites the cheapest full cover opens."""
    rng = np.random.default_rng(seed)
    covers = rng.random((50, 120)) < 0.1
    cost = rng.uniform(10, 20, 120)
    is_optimal = milp(cost, constraints=LinearConstraint(covers, lb=1), integrality=1, bounds=(0, 1)).x > 0.5
    problem = MOSCP(covers, cost=cost, cover_all=True)
    return problem, lagrangian_core(problem.coverage, problem.costs, problem.weights > 0), is_optimal


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_the_core_ranks_the_sites_of_the_optimum_first(seed):
    _, core, is_optimal = random_cover(seed)
    # A customer has about twelve sites, so three at random would hold an optimal one in a third of the cases.
    assert is_optimal[core.sites[0, :, :3]].any(axis=1).mean() > 0.5


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_row_weighting_comes_near_the_cheapest_cover(seed):
    problem, core, is_optimal = random_cover(seed)
    rng = np.random.default_rng(seed)
    search = RowWeighting(problem)
    search.begin(np.arange(120), np.ones(1))
    search.upper_bound = search.cost
    for _ in range(3000):
        if search.step(core.sites[0], rng):
            x = search.sites.is_open.astype(np.int64)
            assert problem.violation(x) == 0
            search.upper_bound = problem.evaluate(x)[0] - 1e-6
    assert search.upper_bound == pytest.approx(problem.costs[0, is_optimal].sum(), rel=0.01)
