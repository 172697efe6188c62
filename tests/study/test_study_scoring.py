"""A study's scale and its anytime curves."""

import itertools

import numpy as np
import pytest

import moco
from moco.search.strategy import Strategy
from moco.search.trace import CHECKPOINTS, Trace
from moco.solver import follow
from moco.study.design import INDICATORS, Contender, Design, Instance
from moco.study.jobs import FAILED, Job, Outcome
from moco.study.report.figures import figures_of
from moco.study.store import open_store
from tests.support.toy_problems import Toy


def study_of(folder, outcomes, objectives=2, indicator="hypervolume", seeds=7, reference=None, time=None):
    """`outcomes` has, for each algorithm, the outcome of all its runs on each instance."""
    senses = [moco.minimise(f"f{number}") for number in range(objectives)]
    budget = (time, None) if time else (None, 1000)
    count = len(next(iter(outcomes.values())))
    cases = [Instance(f"i{n}", f"i{n}", "p", senses, *budget, reference, None, None) for n in range(count)]
    contenders = [Contender(label, label, label, False) for label in outcomes]
    folder.mkdir(exist_ok=True)
    with open_store(folder, create=True) as store:
        store.add_design(Design(cases, contenders, list(range(seeds)), 1, indicator))
        for label, number, seed in itertools.product(outcomes, range(count), range(seeds)):
            store.add(Job(f"i{number}", label, seed, *budget, 1, 1, False), outcomes[label][number])
    return moco.StudyResult.load(folder)


def found(front):
    return Outcome("feasible", None, 1000, 1.0, "evaluations", np.array(front, float).tobytes())


@pytest.mark.parametrize("indicator", INDICATORS)
@pytest.mark.parametrize(
    ("first", "second", "reference"),
    [
        ([[1, 21], [21, 1]], [[8, 7]], None),
        ([[4, 4]], [[5, 4], [4, 6]], None),
        ([[0]], [[0.5]], None),
        ([[1, 9, 0], [9, 1, 0]], [[4, 4, 0]], None),
        ([[2, 9], [9, 2]], [[5, 5]], [[2, 2]]),
    ],
)
def test_a_dominated_algorithm_moves_only_a_scale_without_extent_and_keeps_the_winner(
    first, second, reference, indicator, tmp_path
):
    outcomes = {"a": [found(first)], "b": [found(second)]}
    options = {"objectives": len(first[0]), "indicator": indicator, "reference": reference}
    two = study_of(tmp_path / "two", outcomes, **options)
    three = study_of(tmp_path / "three", outcomes | {"poor": [found([[700] * len(first[0])])]}, **options)
    best_points_agree = len(first) == 1
    assert three.runs.query("algorithm != 'poor'").equals(two.runs) != best_points_agree
    assert three.tests.winner.fillna("")[0] == two.tests.winner.fillna("")[0]
    assert three.verdict.startswith(("a wins", "b wins")) == two.verdict.startswith(("a wins", "b wins"))
    assert three.verdict[0] == two.verdict[0] or two.tests.winner.isna()[0]


def test_the_scale_is_the_range_of_the_best_points_and_ties_beyond_it_get_a_note(tmp_path):
    fronts = {"a": [[10, 30], [30, 10]], "b": [[20, 20]], "c": [[40, 40]], "d": [[90, 90]]}
    study = study_of(tmp_path, {label: [found(front)] for label, front in fronts.items()}, seeds=1)
    assert study.runs.hypervolume.tolist() == pytest.approx([0.21, 0.36, 0, 0])
    assert "beyond the reference point" in study.notes[0]


@pytest.mark.parametrize(
    ("fronts", "reference", "volumes"),
    [
        ([[[0]], [[20]], [[40]], [[50]]], None, [1.1, 0.7, 0.3, 0.1]),
        ([[[10]], [[20]], [[40]], [[50]]], [[0]], [0.9, 0.7, 0.3, 0.1]),
        ([[[0, 0]], [[20, 20]], [[40, 40]], [[50, 50]]], None, [1.21, 0.49, 0.09, 0.01]),
        ([[[0, 1, 0], [1, 0, 0]], [[0, 1, 5], [1, 0, 5]], [[0, 1, 10], [1, 0, 10]]], None, [0.231, 0.126, 0.021]),
    ],
)
def test_where_the_best_points_agree_the_scale_is_the_range_of_all_runs(fronts, reference, volumes, tmp_path):
    outcomes = {f"a{number}": [found(front)] for number, front in enumerate(fronts)}
    study = study_of(tmp_path, outcomes, objectives=len(fronts[0][0]), seeds=1, reference=reference)
    assert study.runs.hypervolume.tolist() == pytest.approx(volumes)


def test_a_tie_with_a_dominated_algorithm_does_not_cost_the_winner_its_place(tmp_path):
    best, near, far, poor = (found([[value]]) for value in (10, 11, 50, 99))
    outcomes = {"a": [best] * 4 + [far] * 3, "b": [near] * 4 + [best] * 3, "poor": [poor] * 7}
    assert study_of(tmp_path, outcomes, objectives=1).verdict.startswith("a wins")


def curves_of(study):
    [scores] = study._findings.scores
    figures = {name: figure for name, _, figure in figures_of(scores, "hypervolume", {"a": []})}
    return [line.get_xydata() for line in figures["anytime"].axes[0].lines]


@pytest.mark.parametrize("time", [None, 1000.0])
@pytest.mark.parametrize("looks", [[], [(40, 40), (100, 100), (300, 300)]])
def test_a_curve_has_no_value_before_the_first_look_or_in_a_gap(looks, time, tmp_path):
    trace = np.array([[40, 40, 15], [300, 300, 10]], float)
    run = Outcome("feasible", None, 1000, 1000.0, "time", trace[1:, 2:].tobytes(), trace.tobytes(), {"looks": looks})
    [curve] = curves_of(study_of(tmp_path, {"a": [run], "b": [Outcome(FAILED, "no")]}, objectives=1, time=time))
    spent, volumes = curve[~np.isnan(curve[:, 1])].T
    early, late = spent[spent < 300], spent[spent >= 300]
    assert (early[0], early[-1], late[0], late[-1]) == (40, 100 if looks else 40, 300, 1000)
    assert volumes.tolist() == pytest.approx([0.6] * len(early) + [1.1] * len(late))
    assert np.isnan(curve[(curve[:, 0] > 100) & (curve[:, 0] < 300), 1]).tolist() == [True] * 3


@pytest.mark.parametrize("name", ["ga", "memetic", "random", "pymoo:nsga2", "deap:nsga2"])
def test_long_calls_are_cut_at_each_checkpoint_and_the_run_stays_the_same(name, interpreted):
    problem, trace = Toy(moco.Binary(25)), Trace()
    request = {"time": None, "evaluations": 700, "seed": 3, "threads": 1}
    traced = follow(Strategy(name, {}, {}), problem, trace=trace, **request)
    wanted = np.unique(np.ceil(np.multiply(CHECKPOINTS, 700)))
    assert [evaluations for _, evaluations in trace.moments()] == wanted.tolist()
    assert traced.solutions == moco.solve(problem, algorithm=name, **request).solutions


def test_too_many_objectives_are_refused_before_the_first_run(tmp_path):
    class Wide(moco.Problem):
        objectives = tuple(moco.minimise(f"f{number}") for number in range(32))
        encoding = moco.Binary(32)

        def evaluate(self, x):
            return x

    with pytest.raises(moco.InputError, match=r"instance 1: .* 32 objectives.* at most 31"):
        moco.compare({"evaluations": 5, "instance": [Wide()], "algorithm": ["random"]}, tmp_path / "out")
    assert not (tmp_path / "out").exists()
