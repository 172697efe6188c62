"""MOEA/D, NSGA-III and their directions."""

import sys
from importlib import metadata
from types import SimpleNamespace

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga3 import ReferenceDirectionSurvival
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.util.ref_dirs import get_reference_directions

import moco
from moco.plugins import registry
from moco_algorithms.components.directions import reference_directions
from moco_algorithms.components.niching import Niching
from moco_algorithms.moead import MOEAD, Decomposition
from tests.support.toy_problems import CompiledToy, Toy, encodings


@pytest.mark.parametrize(("objectives", "most", "count"), [(3, 92, 91), (5, 212, 210), (8, 156, 156), (10, 275, 275)])
def test_the_directions_are_as_many_as_in_deb_and_jains_table(objectives, most, count):
    directions = reference_directions(objectives, most)
    assert len(np.unique(directions.round(9), axis=0)) == count
    assert directions.sum(axis=1) == pytest.approx(1)


def test_the_lattice_is_that_of_pymoo():
    theirs = get_reference_directions("das-dennis", 4, n_partitions=6)
    assert sorted(reference_directions(4, 100).round(9).tolist()) == sorted(theirs.round(9).tolist())


@pytest.mark.parametrize("objectives", [3, 5])
def test_niching_keeps_the_points_that_pymoo_keeps(objectives):
    rng = np.random.default_rng(1)
    directions = reference_directions(objectives, 40)
    # Each direction gets a point of its own, so no choice is left to chance.
    points = np.vstack([directions + 0.01 * rng.random(directions.shape), rng.dirichlet(np.ones(objectives), 60)])
    points = rng.permutation(points / points.sum(axis=1, keepdims=True)) * 1.3 ** np.arange(objectives)
    ours = Niching(directions, rng).order(points, np.zeros(len(points)), len(directions))[: len(directions)]
    theirs = ReferenceDirectionSurvival(directions).do(
        Problem(n_obj=objectives), Population.new(F=points), n_survive=len(directions), random_state=rng
    )
    assert sorted(points[ours].tolist()) == sorted(theirs.get("F").tolist())


def test_niching_prefers_fronts_and_then_the_least_violation():
    points = np.array([[0.0, 3], [3, 0], [1, 1], [2, 2], [0, 0], [0, 0], [1, 1]])
    order = Niching(reference_directions(2, 3), np.random.default_rng(1)).order(points, np.r_[0, 0, 0, 0, 2, 1, 0.0], 5)
    assert (sorted(order[:3]), order[3:].tolist()) == ([0, 1, 2], [3, 5, 4, 6])


def test_each_subproblem_ends_with_its_best_point(monkeypatch):
    islands, start = [], Decomposition.__init__
    monkeypatch.setattr(Decomposition, "__init__", lambda self, *rest: islands.append(self) or start(self, *rest))
    problem = Toy(moco.Assignment(5, 3), 3)
    moco.solve(problem, algorithm=MOEAD(population=15, neighbours=5), evaluations=6000, seed=1)
    [island] = islands
    for weights, values in zip(island.weights, island.values * problem.signs, strict=False):
        points = np.vstack([values, problem.exact_front()])
        scores = ((points - island.ideal) / island.ranges * weights).max(axis=1)
        assert scores[0] == pytest.approx(scores.min())


@pytest.mark.parametrize("algorithm", ["moead", "nsga3"])
@pytest.mark.parametrize(("objectives", "name"), [(1, "cycle"), (2, "at most k"), (3, "composite"), (8, "assignment")])
def test_the_exact_front_under_a_constraint_whatever_the_preference(algorithm, objectives, name):
    problem = Toy(encodings(5)[name], objectives, constrained=True)
    result = moco.solve(
        problem, algorithm=algorithm, settings={"population": 40}, evaluations=3000, objective="f0", seed=1
    )
    assert sorted(map(tuple, result.values * problem.signs)) == list(map(tuple, problem.exact_front()))
    assert result.values[result.recommended, 0] == result.values[:, 0].min()


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["moead", "nsga3"])
def test_with_six_objectives_they_repeat_and_beat_nsga2(algorithm):
    problem = CompiledToy(moco.Binary(100), 6)
    first, second, rival = (
        moco.solve(problem, algorithm=each, evaluations=40_000, seed=1, threads=2).values * problem.signs
        for each in (algorithm, algorithm, "ga")
    )
    assert first.tolist() == second.tolist()
    assert first.sum(axis=1).min() < rival.sum(axis=1).min()


def test_an_installed_plugin_of_the_same_name_wins(monkeypatch):
    own = metadata.EntryPoint("nsga3", "moco_algorithms_of_mine:NSGA3", "moco.algorithms")
    installed = metadata.EntryPoints([*registry._installed("algorithm"), own])
    monkeypatch.setattr(registry, "_installed", lambda kind: installed)
    monkeypatch.setitem(sys.modules, "moco_algorithms_of_mine", SimpleNamespace(NSGA3=MOEAD))
    assert registry.load("algorithm", "nsga3", moco.Algorithm) is MOEAD
