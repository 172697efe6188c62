"""Tabu search is what its name says."""

import numpy as np
import pytest

import moco
from moco_algorithms.components.tabu_search import TabuSearch

SIZE = 12
GAINS = np.random.default_rng(4).normal(size=(SIZE, SIZE))


class Flips(moco.Binary):
    def __init__(self):
        super().__init__(SIZE)
        self.neighbourhoods = 1


class Quadratic(moco.Problem):
    objectives = (moco.minimise("energy"),)
    encoding = Flips()

    def evaluate(self, x):
        return x @ GAINS @ x


def walk_of(tenure):
    visited = []

    class Watching(moco.Algorithm):
        def search(self, run):
            loop = TabuSearch(run, run.searches[0], 1000, tenure)

            def task(stint):
                loop.start(moco.Aim(objective=0), None)
                visited.append(loop.current.copy())
                for _ in range(4000):
                    loop.advance(1)
                    if (loop.current != visited[-1]).any():
                        visited.append(loop.current.copy())

            run.round(1.0, [task])
            run.stop("rule")

    moco.solve(Quadratic(), algorithm=Watching(), evaluations=10**6, seed=1)
    return visited


@pytest.mark.parametrize("tenure", [0, 4])
def test_each_move_is_the_best_that_is_not_tabu(tenure):
    visited = walk_of(tenure)
    energies = [x @ GAINS @ x for x in visited]
    flipped = np.abs(np.diff(visited, axis=0)).argmax(axis=1).tolist()
    assert len(flipped) > 200
    for step, cell in enumerate(flipped):
        # A tenure is drawn from half of the mean to one and a half times it.
        surely_tabu, perhaps_tabu = (flipped[max(0, step - span) : step] for span in (tenure // 2, 3 * tenure // 2))
        assert cell not in surely_tabu or energies[step + 1] < min(energies[: step + 1])
        allowed = [x for other, x in enumerate(visited[step] ^ np.eye(SIZE, dtype=int)) if other not in perhaps_tabu]
        assert energies[step + 1] <= min(x @ GAINS @ x for x in allowed) + 1e-9


def test_without_a_tenure_it_cycles():
    assert len({tuple(x) for x in walk_of(0)[50:]}) == 2
    assert len({tuple(x) for x in walk_of(4)[50:]}) > 20
