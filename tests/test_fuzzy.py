import numpy as np
import pytest

import moco
from moco import fuzzy
from moco.fuzzy import Triangular

TABLE = [
    ((1, 3, 5), (2, 4, 6), (1.75, 0), -1),
    ((0, 4, 12), (3, 5, 6), (1.971, 2.571), 1),
    ((1, 5, 9), (4, 5, 6), (1.5, 1.5), 0),
    ((0, 10, 11), (6, 7, 12), (2.125, 1.025), -1),
    ((6, 7, 10), (0, 10, 11), (1.808, 2.0), 1),
]


@pytest.mark.parametrize(("first", "second", "distances", "order"), TABLE)
def test_kerres_worked_examples(first, second, distances, order):
    assert fuzzy.kerre_distances(first, second) == pytest.approx(distances, abs=5e-4)
    assert fuzzy.kerre(first, second) == order == -fuzzy.kerre(second, first)


def test_kerre_and_yager_can_disagree():
    assert (fuzzy.yager((6, 7, 10)), fuzzy.yager((0, 10, 11))) == (7.5, 7.75)
    assert fuzzy.kerre((6, 7, 10), (0, 10, 11)) == 1


def test_kerres_closed_form_equals_the_integral_of_its_definition():
    rng, grid = np.random.default_rng(1), np.linspace(-6, 6, 120_001)
    for pair in np.sort(rng.uniform(-5, 5, (100, 2, 3))):
        first, second = (np.interp(grid, number, (0, 1, 0)) for number in pair)
        # The extension principle: the maximum is z where one is z and the other at most z.
        maximum = np.maximum(*(np.minimum(a, np.maximum.accumulate(b)) for a, b in [(first, second), (second, first)]))
        integrals = [np.trapezoid(np.abs(each - maximum), grid) for each in (first, second)]
        assert fuzzy.kerre_distances(*pair) == pytest.approx(integrals, abs=2e-3)


def test_crisp_numbers_compare_by_value():
    assert [fuzzy.kerre((2, 2, 2), (each,) * 3) for each in (1, 2, 3)] == [1, 0, -1]


def test_arithmetic_gives_the_ends_and_the_mode():
    rng = np.random.default_rng(2)
    for _ in range(50):
        first, second = Triangular(*np.sort(rng.uniform(-5, 5, 3))), Triangular(*np.sort(rng.uniform(1, 5, 3)))
        for operate in (np.add, np.subtract, np.multiply, np.divide):
            corners = operate.outer(list(first), list(second))
            ours = {np.add: first + second, np.subtract: first - second, np.multiply: first * second}.get(operate)
            assert list(ours or first / second) == pytest.approx([corners.min(), corners[1, 1], corners.max()])
    assert 1 - 2 * Triangular(1, 2, 4) == Triangular(-7, -3, -1)
    with pytest.raises(ZeroDivisionError):
        Triangular(1, 2, 3) / Triangular(-1, 1, 2)
    with pytest.raises(moco.InputError, match="out of order"):
        Triangular(3, 2, 4)


def test_cuts_and_shapes():
    assert fuzzy.alpha_cut((2, 3, 7), 0.25) == (2.25, 6)
    assert [fuzzy.triangle(value, (2, 3, 7)) for value in (1, 2.25, 3, 6, 8)] == [0, 0.25, 1, 0.25, 0]
    assert [fuzzy.trapezoid(value, 0, 0, 2, 4) for value in (-1, 0, 2, 3, 4)] == [0, 1, 1, 0.5, 0]
    assert fuzzy.gaussian(102, 90, 112) == pytest.approx(0.9943, abs=5e-5)


@pytest.mark.slow
def test_fuzzy_numbers_work_in_a_kernel():
    class Basket(moco.Problem):
        objectives = (moco.maximise("rank"),)
        encoding = moco.Subset(6, 2)
        worths = np.sort(np.random.default_rng(3).uniform(0, 9, (6, 3)))

        @moco.kernel
        def evaluate(self, x):
            total = (0.0, 0.0, 0.0)
            for item in range(len(x)):
                total = fuzzy.add(total, fuzzy.scale(self.worths[item], float(x[item])))
            return fuzzy.yager(total) + fuzzy.kerre(total, (0.0, 0.0, 0.1))

    best = np.sort(Basket.worths @ (0.25, 0.5, 0.25))[-2:].sum() + 1
    assert moco.solve(Basket(), algorithm="random", evaluations=500, seed=1).values[0, 0] == pytest.approx(best)
