"""The examples and the notebooks run, and are right."""

import importlib
import itertools
import json
import logging
import re
from pathlib import Path

import matplotlib
import numpy as np
import pytest

import moco
from examples.flow_shop import FlowShop
from examples.knapsack import Knapsack
from examples.tsp import FastTour, PlainTour, Tour
from examples.workshop import Workshop
from moco.core.objectives import signs_of
from moco.study.checking import check_study
from moco.study.report.statistics import least_seeds
from moco.testing import check_problem
from tests.project.test_manual import run_blocks
from tests.support.paths import ROOT
from tests.support.routing_truth import non_dominated
from tests.support.toy_problems import all_solutions

MAPS = np.random.default_rng(0).uniform(0, 100, (2, 7, 2))


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem",
    [Knapsack.random(9), FlowShop(6, 3), Workshop(3, 4), *(step.on_planes(*MAPS) for step in (PlainTour, FastTour))],
    ids=lambda problem: problem.name,
)
def test_an_example_passes_the_checks_and_is_solved_exactly(problem):
    check_problem(problem, steps=200)
    signs = signs_of(problem.objectives)
    feasible = [x for x in all_solutions(problem.encoding) if problem.violation(x) == 0]
    exact = non_dominated([(signs * problem.evaluate(x)).round(9) for x in feasible])
    result = moco.solve(problem, evaluations=40_000, seed=1)
    np.testing.assert_allclose(sorted(map(tuple, result.values * signs)), exact)


def test_the_three_steps_of_the_tour_agree():
    x, plain = np.array([3, 0, 6, 2, 5, 1, 4]), PlainTour.on_planes(*MAPS)
    legs = sum(np.round(np.linalg.norm(MAPS[:, a] - MAPS[:, b], axis=1)) for a, b in itertools.pairwise([*x, x[0]]))
    assert plain.evaluate(x) == Tour.on_planes(*MAPS).evaluate(x) == tuple(legs)


def test_a_subclass_has_its_own_name():
    assert (PlainTour.name, Tour.name, FastTour.name) == ("PlainTour", "Tour", "FastTour")


@pytest.mark.slow
def test_the_benchmark_files_are_read(data):
    knapsack = Knapsack.read(data / "knapsack/knapsack.250.2")
    assert (knapsack.capacity[0], knapsack.weight[0, 0], knapsack.profit[0, 0]) == (6536, 100, 79)
    assert len(Knapsack.read(data / "knapsack/knapsack.100.3").objectives) == 3
    assert Tour.read(data / "bitsp/randomA100.tsp", second=data / "bitsp/randomB100.tsp").costs.shape == (100, 100, 2)
    tours = FastTour.read(data / "bitsp/kroA100.tsp", second=data / "bitsp/kroB100.tsp")
    assert moco.solve(tours, objective="first", evaluations=3_000_000, seed=1, threads=2).values[0, 0] == 21282


def test_the_example_study_is_valid():
    design = check_study(ROOT / "examples/study.toml").design
    assert len(design.seeds) >= least_seeds(len(design.contenders))


@pytest.fixture
def run_notebook(monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(ROOT / "notebooks")
    monkeypatch.syspath_prepend(ROOT / "notebooks")
    monkeypatch.setenv("MOCO_QUICK", "1")
    monkeypatch.delenv("MOCO_DATA", raising=False)
    level = logging.getLogger("moco").level

    def run_cells(name):
        cells = json.loads(Path(f"{name}.ipynb").read_text(encoding="utf-8"))["cells"]
        return run_blocks("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")

    with matplotlib.rc_context():
        yield run_cells
    logging.getLogger("moco").setLevel(level)
    importlib.import_module("matplotlib.pyplot").close("all")


@pytest.mark.slow
@pytest.mark.parametrize(("name", "variable"), [("routing", "chosen"), ("plugin", "result"), ("comparison", "result")])
def test_a_notebook_runs(name, variable, run_notebook):
    assert run_notebook(name)[variable].status == "feasible"


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(path.stem for path in (ROOT / "notebooks").glob("paper*.ipynb")))
def test_a_papers_notebook_runs_to_its_verdicts(name, run_notebook, capsys):
    run_notebook(name)
    printed = capsys.readouterr().out
    assert len(re.findall("^(HOLDS|DOES NOT HOLD|CANNOT BE TESTED): ", printed, re.MULTILINE)) >= 3
    # The other verdicts need the full experiments. This one holds at any size, and repeats under the seed.
    outcomes = re.findall(r"^TARGET auto equals or beats .*: (\d+) of (\d+)$", printed, re.MULTILINE)
    assert outcomes and all(met == cases for met, cases in outcomes)
