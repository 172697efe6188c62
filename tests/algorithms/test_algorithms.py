"""Every algorithm, in every mode, on every encoding. The whole matrix runs interpreted, and a part of it compiled."""

import functools

import moocore
import numpy as np
import pytest

import moco
from tests.support.routing_truth import Case
from tests.support.toy_problems import CompiledToy, Toy, encodings

ALGORITHMS = ["auto", "sa", "ga", "memetic", "aco", "vns", "pls", "lns", "tabu"]
MODES = {
    "pareto": {},
    "weighted": {"weights": (0.6, 0.4)},
    "fuzzy": {"scalariser": "fuzzy"},
    "sweep": {"scalariser": "tchebycheff"},
}
EVALUATIONS = 2500
# A population of 100 would spend such a budget on a few generations.
SETTINGS = {"ga": {"population": 30}, "memetic": {"population": 8, "patience": 1}}


def solve(problem, algorithm, **request):
    return moco.solve(problem, algorithm=algorithm, settings=SETTINGS.get(algorithm), **{"seed": 1} | request)


@functools.cache
def baseline(name):
    problem = Toy(encodings(16)[name])
    return problem, solve(problem, "random", evaluations=4 * EVALUATIONS).values * problem.signs


@pytest.mark.slow
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("name", encodings(4))
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_it_beats_random_given_four_times_the_budget(algorithm, name, mode):
    problem, chance = baseline(name)
    result = solve(problem, algorithm, evaluations=EVALUATIONS, **MODES[mode])
    found, ideal, nadir = (np.array(each) * problem.signs for each in (result.values, result.ideal, result.nadir))
    assert result.evaluations == EVALUATIONS
    if mode in ("pareto", "sweep"):
        worst = np.vstack([found, chance]).max(axis=0) + 1
        assert moocore.hypervolume(found, ref=worst) > 1.03 * moocore.hypervolume(chance, ref=worst)
    else:
        losses = (np.vstack([found[result.recommended], chance]) - ideal) / (nadir - ideal)
        scores = losses @ (0.6, 0.4) if mode == "weighted" else -np.exp(-(losses**2) / 2).mean(axis=1)
        assert scores[0] < scores[1:].min() - 0.005


@pytest.mark.matrix
@pytest.mark.parametrize(("objectives", "name"), [(1, "cycle"), (2, "at most k"), (3, "composite"), (5, "assignment")])
@pytest.mark.parametrize("algorithm", [*ALGORITHMS, "random"])
def test_the_exact_front_under_a_constraint(algorithm, objectives, name):
    problem = Toy(encodings(5)[name], objectives, constrained=True)
    result = solve(problem, algorithm, evaluations=4000)
    assert sorted(map(tuple, result.values * problem.signs)) == list(map(tuple, problem.exact_front()))
    for values, solution in zip(result.values, result.solutions, strict=True):
        assert problem.evaluate(problem.encoding.checked(solution)).tolist() == values.tolist()


@pytest.mark.matrix
@pytest.mark.parametrize(
    "request_",
    [
        {"scalariser": "weighted"},
        {"scalariser": "epsilon"},
        {"scalariser": "fuzzy"},
        {"objective": "f1"},
        {"order": "f2,f0"},
        {"limit": "f1>=-200"},
    ],
    ids=str,
)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_preference_among_three_objectives_gets_its_point_of_the_exact_front(algorithm, request_):
    problem = Toy(moco.Permutation(5), 3, constrained=True)
    exact = problem.exact_front() * problem.signs
    result = solve(problem, algorithm, evaluations=2000, **request_)
    scale = {"ideal": result.ideal, "nadir": result.nadir}
    judge = moco.fronts.preference.resolve_preference(problem.objectives, **request_, **scale)
    assert result.values[result.recommended].tolist() == exact[judge.recommend(exact)].tolist()


class Needle(moco.Problem):
    """One solution in a billion is feasible, and the objectives pull away from it."""

    objectives = (moco.maximise("ones"), moco.minimise("last"))

    def __init__(self):
        self.encoding = moco.Assignment(16, 4)

    def evaluate(self, x):
        return x.sum(), x[-1]

    def violation(self, x):
        return np.abs(x[:-1] - 1).sum()


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["pareto", "fuzzy"])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_violation_leads_to_a_feasible_solution(algorithm, mode):
    result = solve(Needle(), algorithm, evaluations=5000, **MODES[mode])
    assert result.status == "feasible"
    assert all(solution[:-1] == [1] * 15 for solution in result.solutions)


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", [*ALGORITHMS, "random"])
def test_budgets_are_kept_exactly_and_runs_repeat(algorithm):
    class Counting(Toy):
        def evaluate(self, x):
            calls.append(1)
            return super().evaluate(x)

    for evaluations, threads in [(1, 1), (2, 3), (37, 1), (1001, 2), (1001, 3)]:
        calls, problem = [], Counting(moco.Permutation(9))
        first = solve(problem, algorithm, evaluations=evaluations, threads=threads)
        assert len(calls) == first.evaluations == first.evaluation_kinds["full"] == evaluations
        assert solve(problem, algorithm, evaluations=evaluations, threads=threads).solutions == first.solutions
    assert len(solve(problem, algorithm, time=1e-9).values) == 1


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", [*ALGORITHMS, "random"])
def test_problems_without_room_to_move_end(algorithm):
    for encoding in (moco.Permutation(1), moco.Subset(3, 3), moco.Assignment(2, 1)):
        assert len(solve(Toy(encoding), algorithm, evaluations=300).values) == 1


@functools.cache
def good_start():
    return solve(Toy(moco.Permutation(30)), "vns", evaluations=6000, objective="f0")


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_warm_start_is_built_on(algorithm):
    """The start itself stays on the front whatever the algorithm does, so only the solutions that it makes count."""
    start = good_start()

    def best_new_value(**request):
        problem, values = Toy(moco.Permutation(30)), {}
        evaluate = problem.evaluate
        problem.evaluate = lambda x: values.setdefault(tuple(x), evaluate(x))
        # Ants know the start only by the pheromone that it lays, which takes them many iterations.
        solve(problem, algorithm, evaluations=1000 if algorithm == "aco" else 300, objective="f0", seed=2, **request)
        return min(value[0] for x, value in values.items() if list(x) not in start.solutions)

    assert best_new_value(start=start) < 0.6 * best_new_value()


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["auto", "ga", "aco", "pls"])
def test_compiled_and_interpreted_find_the_same_front(algorithm, request):
    problem = CompiledToy(encodings(12)["composite"], 3, constrained=True)
    compiled = solve(problem, algorithm, evaluations=700, threads=1)
    request.getfixturevalue("interpreted")
    assert solve(problem, algorithm, evaluations=700, threads=1).solutions == compiled.solutions


@pytest.mark.slow
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("algorithm", ALGORITHMS[1:])
def test_routing_through_its_own_moves(algorithm, mode):
    case = Case(1, 7, [1, 2], max_length=200.0)
    result = moco.solve(case.problem, algorithm=algorithm, evaluations=100_000, seed=1, threads=2, **MODES[mode])
    case.check(result)
    exact = case.exact_front()
    assert np.abs(exact - result.values[result.recommended]).sum(axis=1).min() < 1e-6
    assert mode != "pareto" or len(result.values) == len(exact)
    assert result.evaluation_kinds["moves"] > 0 or algorithm == "aco"


@pytest.mark.parametrize(
    ("algorithm", "settings", "message"),
    [
        ("ga", {"population": 1}, "2 or more"),
        ("ga", {"crossover": 1.5}, "at most 1"),
        ("sa", {"coolling": 0.5}, "Did you mean 'cooling'"),
        ("aco", {"local_search": "perhaps"}, "true or false"),
        ("vns", {"shake": 2.5}, "whole number"),
        ("random", {"anything": 1}, "leave it out"),
    ],
)
def test_bad_settings(algorithm, settings, message):
    with pytest.raises(moco.InputError, match=message):
        moco.solve(Toy(moco.Binary(3)), algorithm=algorithm, settings=settings)


def test_sizes_that_do_not_fit_in_memory_are_refused():
    problem = Needle()
    problem.encoding = moco.Permutation(10_000)
    with pytest.raises(moco.InputError, match="100,000,000 components"):
        moco.solve(problem, algorithm="aco")
    with pytest.raises(moco.InputError, match="too much memory"):
        moco.solve(problem, algorithm="ga", settings={"population": 10**6})
