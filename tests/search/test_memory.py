"""A finished run is freed at once. The collector comes seldom, so a loop of solves would otherwise pile them up."""

import weakref

import pytest

import moco
from moco.system.collector import without_collecting
from moco_problems import MDMTSP
from tests.problems.papers.test_papers import POINTS
from tests.problems.papers.test_papers import PROBLEMS as PAPERS_PROBLEMS
from tests.support.location_truth import cover_case, queue_case, terminal_case
from tests.support.toy_problems import Toy

PROBLEMS = {
    "routing": lambda: MDMTSP(POINTS[:8], depots=[0, 1]),
    "covering": lambda: cover_case(1)[0],
    "terminals": lambda: terminal_case(1, fixed=False)[0],
    "queues": lambda: queue_case(1)[0],
    "plugin": lambda: Toy(moco.Permutation(7)),
}
GENERAL = [
    "auto",
    "lns",
    "sa",
    "vns",
    "pls",
    "memetic",
    "ga",
    "moead",
    "nsga3",
    "tabu",
    "aco",
    "random",
    "pymoo:nsga2",
    "deap:nsga2",
]


@pytest.fixture
def left_by(monkeypatch):
    """Solves, and names the large parts of the run that are still in memory."""
    parts = []

    class WatchedRun(moco.Run):
        def __init__(self, *arguments, **keywords):
            super().__init__(*arguments, **keywords)
            parts.extend(map(weakref.ref, [self, self.archive, *self.searches, self.searches[0].work]))

    monkeypatch.setattr("moco.solver.Run", WatchedRun)

    def solve(problem, algorithm, evaluations=1000):
        parts.clear()
        with without_collecting():
            result = moco.solve(problem, algorithm=algorithm, evaluations=evaluations, seed=1, threads=2)
            assert parts and result.evaluations
            return [type(part()).__name__ for part in parts if part() is not None]

    return solve


@pytest.mark.matrix
@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("algorithm", GENERAL)
def test_a_general_algorithm_leaves_nothing(algorithm, problem, left_by, interpreted):
    assert left_by(PROBLEMS[problem](), algorithm) == []


@pytest.mark.parametrize("algorithm", PAPERS_PROBLEMS)
def test_a_papers_method_leaves_nothing(algorithm, left_by, interpreted):
    assert left_by(PAPERS_PROBLEMS[algorithm](), algorithm) == []


def test_the_exact_method_leaves_nothing(left_by, interpreted):
    assert left_by(PROBLEMS["covering"](), "exact") == []


@pytest.mark.slow
def test_a_compiled_run_leaves_nothing(left_by):
    left_by(PROBLEMS["routing"](), "auto")
    assert left_by(PROBLEMS["routing"](), "auto", 200_000) == []
