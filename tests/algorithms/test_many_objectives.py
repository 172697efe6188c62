"""How `auto` searches a front of three objectives and more."""

import itertools

import moocore
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import moco
from moco_algorithms.auto.neighbour_chains import LONGEST_CHAIN, NeighbourChains
from moco_algorithms.auto.parameters import Parameters
from tests.support.toy_problems import Toy, encodings
from tests.support.traced_models import model_of


class OnlyChains(moco.Algorithm):
    def search(self, run):
        self.chains = NeighbourChains(run, run.searches[0], Parameters())
        run.round(0.05, [lambda stint: [run.begin(stint.search, moco.Aim(objective=0)) for _ in range(60)]])
        run.round(1.0, [lambda stint: [self.chains.advance(steps) for steps in stint]])


class Checked(Toy):
    def evaluate(self, x):
        assert self.encoding.fault(x) is None
        return super().evaluate(x)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sequence", "binary", "exactly k", "at most k", "assignment", "composite"])
def test_every_chain_leaves_the_solution_valid(name):
    method = OnlyChains()
    moco.solve(Checked(encodings(12)[name], 4), algorithm=method, evaluations=3000, seed=1)
    kinds = method.chains.kinds
    assert kinds.rewards.sum() > 0
    assert (np.flatnonzero(kinds.uses) % LONGEST_CHAIN).max() >= 4


def assignment(objectives, size):
    cost = np.random.default_rng(size).integers(1, 21, (objectives, size, size))
    lines = [f"cost[{each}, np.arange({size}), x].sum()" for each in range(objectives)]
    return cost, model_of(moco.Permutation(size), lines, cost=cost)


@pytest.mark.slow
@pytest.mark.parametrize("objectives", [3, 6])
def test_auto_finds_the_front_of_an_assignment_and_repeats_whenever_it_is_watched(objectives):
    cost, problem = assignment(objectives, 8)
    every = np.array(list(itertools.permutations(range(8))))
    front = moocore.filter_dominated(cost[:, np.arange(8), every].sum(axis=2).T)
    request = {"evaluations": 900_000, "seed": 1, "threads": 2}
    result, watched = (moco.solve(problem, **request, callback=each) for each in (None, lambda progress: None))
    assert result.values.tolist() == sorted(front.tolist())
    assert result.solutions == watched.solutions


@pytest.mark.slow
def test_the_relaxation_gives_a_large_assignment_its_exact_ends():
    cost, problem = assignment(3, 40)
    result = moco.solve(problem, evaluations=1_000_000, seed=1)
    assert result.values.min(axis=0).tolist() == [table[linear_sum_assignment(table)].sum() for table in cost]
