"""What a compiled kernel sees and changes of the object that it is bound to."""

import numpy as np
import pytest

import moco
from moco.compiler.binding import Binder
from moco.compiler.marks import copy_numbers


class Part:
    def __init__(self):
        self.grid = np.arange(12.0).reshape(4, 3).T

    @moco.kernel
    def corner(self, scale=1):
        return self.grid[-1, -1] * scale + self.grid[0, 1]


class Whole(moco.State):
    negative_indices = False

    def __init__(self):
        self.part = Part()
        self.rng = np.random.default_rng(3)
        self.total, self.calls, self.flag = 0.0, 0, False
        self.rows = np.zeros((2, 3))
        self.ignored = {"not": "for kernels"}

    @moco.kernel
    def step(self, count, share):
        self.calls += 1
        self.flag = not self.flag
        for _ in range(count):
            self.total += self.rng.random() * share + self.part.corner() + self.part.corner(scale=2)
        self.rows[0] = self.rng.uniform(0.0, 1.0)
        self.rows[1, 1:] = factorial(4)
        copy_numbers((count, share, 2), self.rows[0])
        return self.rows.sum()


@moco.kernel
def factorial(number):
    return 1 if number < 2 else number * factorial(number - 1)


def test_state_changes_alike_compiled_and_interpreted():
    plain, compiled = Whole(), Whole()
    step = Binder().bind(compiled, Whole.step, int, float)
    for count in (3, 0, 5):
        assert step(count, 0.5) == plain.step(count, 0.5)
        assert (compiled.total, compiled.calls, compiled.flag) == (plain.total, plain.calls, plain.flag)
        assert compiled.rows.tolist() == plain.rows.tolist()
        for whole in (plain, compiled):
            whole.total, whole.rows = whole.total / 2, np.ones((2, 3))
    compiled.rows = np.ones(3)
    with pytest.raises(moco.PluginError, match=r"Whole\.rows was replaced"):
        step(1, 0.5)


@moco.kernel
def assigns_a_number(part):
    part.size = 2


@moco.kernel
def writes_to_an_array(part):
    part.grid[0, 0] = 1.0


@moco.kernel
def reads_a_list(part):
    return part.names[0]


@pytest.mark.parametrize(
    ("loop", "message"),
    [
        (assigns_a_number, "cannot assign 'size'"),
        (writes_to_an_array, "readonly"),
        (reads_a_list, "cannot see 'names'"),
    ],
)
def test_a_problem_is_a_read_only_view_of_arrays_and_numbers(loop, message):
    part = Part()
    part.size, part.names = 1, ["a"]
    with pytest.raises(moco.PluginError, match=message):
        Binder().bind(part, loop)


def test_numbers_in_slots_are_read_and_assigned():
    class Counter(moco.State):
        __slots__ = ("count",)

        @moco.kernel
        def add(self):
            self.count += 1
            self.is_used = True

    counter = Counter()
    counter.count, counter.is_used = 4, False
    Binder().bind(counter, Counter.add)()
    assert (counter.count, counter.is_used) == (5, True)


class Copier(moco.State):
    def __init__(self):
        self.source, self.target = np.arange(4), np.zeros(4, np.int64)

    @moco.kernel
    def copy_first(self, count):
        self.target[:] = self.source[:count]


def test_a_slice_takes_an_array_of_its_shape_and_refuses_another():
    copier = Copier()
    copy_first = Binder().bind(copier, Copier.copy_first, int)
    copy_first(4)
    assert copier.target.tolist() == [0, 1, 2, 3]
    with pytest.raises(ValueError, match="from an array of another shape"):
        copy_first(3)
