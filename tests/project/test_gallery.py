"""Each problem of the gallery is short, and a small case of it is solved as by brute force."""

import importlib
import inspect

import numpy as np
import pytest

import moco
from moco.core.objectives import signs_of
from tests.support.paths import ROOT
from tests.support.routing_truth import non_dominated
from tests.support.toy_problems import all_solutions

SIZES = {"bin_packing": 6, "colouring": 6, "generalised_assignment": 9, "knapsack": 12, "maximum_cut": 12}
SIZES |= {"medians": 12, "quadratic_assignment": 7, "tour": 8}


def test_the_gallery_is_listed_here_and_ships():
    files = sorted((ROOT / "examples/gallery").glob("[!_]*.py"))
    assert [path.stem for path in files] == sorted(SIZES)
    assert max(len(path.read_text().splitlines()) for path in files) < 30
    assert [moco.example(f"gallery/{path.name}") for path in files] == files


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name != "knapsack")) for name in SIZES]
)
def test_the_front_is_that_of_brute_force(name):
    module = importlib.import_module(f"examples.gallery.{name}")
    [(_, model)] = inspect.getmembers(
        module, lambda member: inspect.isclass(member) and issubclass(member, moco.Problem)
    )
    problem = model(SIZES[name])
    signs = signs_of(problem.objectives)
    feasible = (x for x in all_solutions(problem.encoding) if problem.violation(x) == 0)
    truth = non_dominated([np.round(signs * problem.evaluate(x), 9) for x in feasible])
    result = moco.solve(problem, evaluations=100_000, seed=1)
    np.testing.assert_allclose(sorted(map(tuple, result.values * signs)), truth)
