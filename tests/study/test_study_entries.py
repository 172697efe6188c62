"""Grids of settings, and the keys that only tuning reads."""

import itertools

import numpy as np
import pytest
from pymoo.problems import get_problem

import moco
from moco.study.checking import check_study
from tests.support.study_tools import INSTANCE, algorithm, write_study

LISTS = """
from dataclasses import dataclass

import moco


@dataclass
class Lists(moco.Algorithm):
    sizes: list[int] = (1,)
    anything: object = None
    depth: int = 1

    def search(self, run):
        pass


class Tested(moco.Problem):
    objectives = (moco.minimise("ones"),)

    def __init__(self, test: int = 2):
        self.encoding = moco.Binary(test)

    def evaluate(self, x):
        return sum(x)
"""


def checked(folder, *parts):
    (folder / "lists.py").write_text(LISTS)
    return check_study(write_study(folder, *parts))


def keys(folder, *parts):
    return {each.label: each.key for each in checked(folder, INSTANCE, *parts).design.contenders}


def test_a_grid_is_its_members_written_alone(tmp_path):
    alone = [
        algorithm("ga", f"settings = {{ population = {size}, mutation = {chance}, crossover = 0.5 }}")
        for size, chance in itertools.product((10, 100), (0.1, 0.5, 1))
    ]
    settings = "settings = { population = [10, 100], mutation = [0.1, 0.5, 1], crossover = 0.5 }"
    grid = keys(tmp_path, algorithm("ga", settings))
    assert grid == keys(tmp_path, *alone)
    assert len(set(grid.values())) == 6
    assert next(iter(grid)) == "ga (population=10, mutation=0.1, crossover=0.5)"
    labelled = keys(tmp_path, algorithm("ga", f'label = "GA"\n{settings}'))
    assert labelled["GA (population=100, mutation=1)"] == grid["ga (population=100, mutation=1, crossover=0.5)"]


def test_from_python_a_range_or_an_array_makes_a_grid(tmp_path):
    (tmp_path / "lists.py").write_text(LISTS)
    entry = {"name": "ga", "settings": {"population": range(10, 30, 10), "mutation": np.array([0.25])}}
    study = {"instance": [f"{tmp_path}/lists.py:Tested"], "algorithm": [entry], "evaluations": 9}
    labels = [each.label for each in check_study(study).design.contenders]
    assert labels == ["ga (population=10, mutation=0.25)", "ga (population=20, mutation=0.25)"]


def test_a_setting_that_may_be_a_list_keeps_it(tmp_path):
    entry = algorithm("lists.py:Lists", 'label = "L"\nsettings = { sizes = [1, 2], anything = [3, 4], depth = [5, 6] }')
    assert list(keys(tmp_path, entry)) == ["L (depth=5)", "L (depth=6)"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("population = []", "one or more values that all differ"),
        ("population = [5, 5]", "one or more values that all differ"),
        ("population = [5, 1]", "population is 1. Give 2 or more"),
        ("populaton = [5, 6]", "Did you mean 'population'"),
        (f"population = {list(range(2, 200))}, mutation = [0, 1]", "grid of 396 algorithms, and the limit is 256"),
    ],
)
def test_a_faulty_grid_is_named_by_its_table(tmp_path, settings, message):
    first = algorithm("sa", "settings = { reheats = [1, 2, 3] }")
    with pytest.raises(moco.InputError, match=f"algorithm 2: .*{message}"):
        keys(tmp_path, first, algorithm("ga", f"settings = {{ {settings} }}"))


def test_a_comparison_is_the_same_with_the_keys_of_tuning(tmp_path):
    other = INSTANCE + "extra = 1\n"
    plain = checked(tmp_path, INSTANCE, other, algorithm("sa"))
    marked = checked(tmp_path, INSTANCE, other, "test = true\n", algorithm("sa"), '[tune]\nalgorithm = "ga"')
    assert (marked.design, marked.held_out) == (plain.design, {"jobs.txt (extra=1)"})


def test_a_problems_own_option_test_keeps_its_key(tmp_path):
    instance = '[[instance]]\nproblem = "lists.py:Tested"\n'
    own = checked(tmp_path, instance, "test = 5\n", algorithm("sa"))
    both = checked(tmp_path, instance, "test = true\noptions = { test = 5 }\n", algorithm("sa"))
    assert (own.design, own.held_out, both.held_out) == (both.design, set(), {"Tested"})
    assert own.design != checked(tmp_path, instance, algorithm("sa")).design


def test_a_labelled_grid_names_functions_without_their_files_where_it_can(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.py").write_text("def turn(x, rng): return x[::-1]\ndef stay(x, rng): pass\n")
    grid = algorithm("sa", 'label = "SA"\nsettings = { move = ["a.py:stay", "a.py:turn", "b.py:turn"] }')
    assert list(keys(tmp_path, grid)) == ["SA (move=stay)", "SA (move=a.py:turn)", "SA (move=b.py:turn)"]


def test_a_problem_of_pymoo_is_sent_to_its_conversion():
    with pytest.raises(moco.InputError, match=r"pymoo's ZDT1.*from_pymoo"):
        check_study({"instance": [get_problem("zdt1")], "algorithm": ["ga"], "evaluations": 9})
