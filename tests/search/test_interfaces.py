"""Loops call a user's workspace and encoding by address, which must change no result."""

import ast
import re

import numpy as np
import pytest

import moco
from examples.tsp import FastTour, TourMoves
from moco.compiler import machine_code
from moco.search import interfaces
from moco.search.loops import Loops
from moco.search.workspaces import Workspaces
from tests.support.paths import ROOT

MAPS = np.random.default_rng(1).uniform(0, 1000, (2, 20, 2))


def tour(workspace=TourMoves, **members):
    kind = type("Tour", (FastTour,), {"workspace": lambda self: workspace(self), **members})
    return kind.on_planes(*MAPS)


def front(problem, algorithm="auto"):
    result = moco.solve(problem, algorithm=algorithm, evaluations=30_000, seed=1, threads=2)
    return result.values.tolist(), list(result.solutions)


@pytest.fixture
def compiled(monkeypatch):
    """The names of the functions that are compiled from now on."""
    names = []
    build = machine_code.build

    def noting(recipe, *arguments):
        names.append(recipe.function.__name__)
        return build(recipe, *arguments)

    monkeypatch.setattr(machine_code, "build", noting)
    return names


def edited_workspace():
    # A constant that no earlier run has left in the cache.
    mark = np.random.default_rng().random()

    class Edited(TourMoves):
        @moco.kernel
        def loss(self, cost_change):
            return cost_change if mark >= 0 else 0.0

    return Edited


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["auto", "tabu", "ga", "vns", "aco"])
def test_a_workspace_gives_the_same_front_by_address_as_within_the_loops(algorithm):
    assert front(tour(), algorithm) == front(tour(is_trusted=True), algorithm)


@pytest.mark.slow
def test_an_edit_of_a_workspace_compiles_no_loop(compiled):
    before = front(tour())
    compiled.clear()
    assert front(tour(edited_workspace())) == before
    assert "loss" in compiled and not {"loop", "begin"} & set(compiled)


class WithADefault(TourMoves):
    @moco.kernel
    def retune(self, hard=False):
        return self.rates


class WithAHelperOfAReservedName(TourMoves):
    @moco.kernel
    def price_cells(self, position):
        return self.kept[position]


@pytest.mark.slow
@pytest.mark.parametrize("workspace", [WithADefault, WithAHelperOfAReservedName])
def test_a_method_may_differ_from_its_interface_as_far_as_the_loops_allow(workspace):
    assert front(tour(workspace), "sa") == front(tour(), "sa")


def test_an_encodings_operator_may_have_a_default():
    class Sparse(moco.Binary):
        @moco.kernel
        def randomise(self, x, rng, chance=0.1):
            for item in range(len(x)):
                x[item] = rng.random() < chance

    class Count(moco.Problem):
        objectives = (moco.maximise("count"),)
        encoding = Sparse(6)

        @moco.kernel
        def evaluate(self, x):
            return x.sum()

    assert front(Count())[0] == [[6]]


def test_a_workspace_that_splits_can_bind_its_own_kernels():
    class Splitting(TourMoves):
        elements_in_a_part = 1000

        @moco.kernel
        def count_cities(self):
            return self.cities

    problem = tour(Splitting)
    loops = Loops(problem, compiled=True)
    assert loops.bind(Workspaces(problem, loops).make(), Splitting.count_cities)() == 20


def test_the_stand_in_has_all_that_a_kernel_of_the_search_asks_of_a_workspace():
    asked = set()
    for path in [*ROOT.glob("algorithms/**/*.py"), *ROOT.glob("moco/search/**/*.py")]:
        for function in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            is_kernel = "kernel" in " ".join(map(ast.unparse, getattr(function, "decorator_list", ())))
            if is_kernel and isinstance(function, ast.FunctionDef):
                asked |= set(re.findall(r"\bwork\.(\w+)", ast.unparse(function)))
    assert asked == {*interfaces._WORKSPACE_METHODS, *interfaces._WORKSPACE_FIELDS}


@pytest.mark.parametrize("mark", [moco.incremental, moco.kernel])
def test_models_with_different_encodings_share_their_loops(mark):
    class Model(moco.Problem):
        objectives = (moco.minimise("first"),)

        @mark
        def evaluate(self, x):
            return 3 * x[0] - x[1]

    problem = Model()
    digests = set()
    for problem.encoding in (moco.Permutation(5), moco.Binary(7), moco.Assignment(4, 3)):
        workspaces = Workspaces(problem, Loops(problem, compiled=True))
        digests.add(workspaces.loops.binder._block_of(workspaces.make()).layout.digest)
    assert len(digests) == 1


def test_a_new_encoding_compiles_no_loop(compiled):
    mark = np.random.default_rng().random()

    class Digits(moco.Encoding):
        size = 3

        def fault(self, x):
            return None

        @moco.kernel
        def randomise(self, x, rng):
            x[:] = int(mark)

        @moco.kernel
        def moves_in(self, neighbourhood):
            return 30

        @moco.kernel
        def move(self, x, neighbourhood, number):
            # Users forget to return False.
            if x[number // 10] != number % 10:
                x[number // 10] = number % 10
                return True

    class Sum(moco.Problem):
        objectives = (moco.maximise("sum"),)
        encoding = moco.Integers(0, 9, 3)

        @moco.kernel
        def evaluate(self, x):
            return x[0] + x[1] + x[2]

    problem = Sum()
    assert front(problem)[0] == [[27]]
    compiled.clear()
    problem.encoding = Digits()
    assert front(problem)[0] == [[27]]
    assert "randomise" in compiled and not {"loop", "begin"} & set(compiled)
