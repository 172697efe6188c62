"""Each method is the one that it is named after: its parts against naive versions, and each part pulls its weight."""

import math

import numpy as np
import pytest

import moco
from moco_algorithms import aco, sa
from moco_algorithms.components.local_search import Descent
from moco_algorithms.components.survival import order_of_merit
from moco_algorithms.sa import temperature_for
from tests.encodings.test_encodings import neighbours
from tests.support.routing_truth import non_dominated
from tests.support.toy_problems import CompiledToy, Toy


def naive_merit(points):
    """Deb's fronts and crowding distances, by their definitions."""
    left, merit, rank = list(range(len(points))), {}, 0
    while left:
        front = [row for row in left if tuple(points[row]) in non_dominated(points[left])]
        crowding = dict.fromkeys(front, 0.0)
        for column in points.T:
            order = sorted(front, key=column.__getitem__)
            for before, row, after in zip(order, order[1:], order[2:], strict=False):
                crowding[row] += (column[after] - column[before]) / np.ptp(column[front])
            crowding[order[0]] = crowding[order[-1]] = math.inf
        merit |= {row: (rank, -round(crowding[row], 12)) for row in front}
        left, rank = [row for row in left if row not in front], rank + 1
    return merit


@pytest.mark.parametrize("objectives", [1, 2, 3, 5])
def test_survival_is_that_of_nsga2(objectives):
    points = np.random.default_rng(objectives).random((45, objectives))
    merit = naive_merit(points)
    assert [merit[row] for row in order_of_merit(points, np.zeros(45))] == sorted(merit.values())


def test_the_feasible_come_first_then_the_least_violating_then_copies():
    points = np.array([[0.0, 0], [5, 5], [0, 1], [5, 5], [6, 6]])
    assert order_of_merit(points, np.array([2.0, 0, 1, 0, 0])).tolist() == [1, 4, 2, 0, 3]


@pytest.mark.parametrize("acceptance", [0.5, 0.01])
def test_the_temperature_accepts_the_wanted_share_of_the_samples(acceptance):
    losses = np.random.default_rng(0).exponential(7.0, 500)
    assert np.exp(-losses / temperature_for(acceptance, losses)).mean() == pytest.approx(acceptance, rel=0.03)


@pytest.mark.parametrize("objectives", [1, 2, 3])
def test_depth_is_zero_just_where_nothing_dominates(objectives):
    rng, archive = np.random.default_rng(0), moco.Archive(objectives, 1)
    for point in rng.dirichlet(np.ones(objectives), 50):
        if archive.wants(point, 0.0):
            archive.add(point, 0.0)
    units = rng.uniform(0.5, 2, objectives)
    for point in rng.uniform(0, 1.5, (300, objectives)):
        leads = ((point - archive.values) / units).min(axis=1)
        assert (archive.depth(point, units) > 0) == (leads.max() > 0)
        assert archive.depth(point, units) >= leads.max()


def all_neighbours(encoding, x):
    return [np.array(y) for each in range(encoding.neighbourhoods) for y in neighbours(encoding, np.array(x), each)]


def test_a_descent_ends_where_no_move_of_any_neighbourhood_gains():
    class OneDescent(moco.Algorithm):
        def search(self, run):
            def task(stint):
                descent = Descent(stint.search)
                run.begin(stint.search, moco.Aim(objective=0))
                descent.start()
                while descent.is_active:
                    descent.step()

            run.round(1.0, [task])

    problem = Toy(moco.Permutation(12, cycle=True), 1)
    result = moco.solve(problem, algorithm=OneDescent(), evaluations=10**9, seed=1)
    assert (
        min(problem.evaluate(y)[0] for y in all_neighbours(problem.encoding, result.solutions[0]))
        >= result.values[0, 0]
    )


@pytest.mark.slow
@pytest.mark.parametrize("threads", [1, 2])
def test_pls_ends_in_a_pareto_local_optimum(threads):
    problem = Toy(moco.Subset(14, 5))
    result = moco.solve(problem, algorithm="pls", evaluations=8000, seed=1, threads=threads)
    front = result.values * problem.signs
    for y in (y for x in result.solutions for y in all_neighbours(problem.encoding, x)):
        assert (front <= problem.evaluate(y) * problem.signs).all(axis=1).any()


def test_pheromone_stays_within_its_limits_and_marks_the_best(monkeypatch):
    colonies, task = set(), aco.MaxMinColony.task
    monkeypatch.setattr(aco.MaxMinColony, "task", lambda colony, aim: colonies.add(colony) or task(colony, aim))
    problem = Toy(moco.Assignment(10, 4), 1)
    result = moco.solve(problem, algorithm="aco", evaluations=1500, seed=1)
    [colony] = colonies
    assert 0 < colony.least == colony.pheromone.min() < 0.9 < colony.pheromone.max() <= 1
    assert colony.pheromone.reshape(10, 4).argmax(axis=1).tolist() == result.solutions[0]


def test_ants_heed_the_problems_heuristic_and_a_wrong_one_is_named():
    problem = Toy(moco.Assignment(30, 4), 1)

    def best():
        return moco.solve(problem, algorithm="aco", settings={"alpha": 0}, evaluations=100, seed=1).values[0, 0]

    blind = best()
    problem.heuristic = lambda weights: 100 - problem.table[:, 0]
    assert best() < 0.8 * blind
    problem.heuristic = lambda weights: [1, 2]
    with pytest.raises(moco.PluginError, match=r"gives 2 numbers.*120 components"):
        best()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("algorithm", "encoding", "evaluations", "whole", "crippled"),
    [
        ("aco", moco.Assignment(30, 4), 1500, {}, {"alpha": 0}),
        ("aco", moco.Permutation(20), 1500, {"alpha": 0, "local_search": True}, {"alpha": 0}),
        ("ga", moco.Assignment(60, 4), 1500, {"population": 40}, {"population": 40, "crossover": 0}),
        ("sa", moco.Permutation(14), 6000, {}, {"acceptance": 0}),
        ("vns", moco.Permutation(14), 6000, {}, {"shake": 0}),
    ],
)
def test_each_part_pulls_its_weight(algorithm, encoding, evaluations, whole, crippled):
    def summed(settings):
        problems = (Toy(encoding, 1, seed=seed) for seed in range(4))
        request = {"algorithm": algorithm, "settings": settings, "evaluations": evaluations, "seed": 1}
        return sum(moco.solve(problem, **request).values[0, 0] for problem in problems)

    assert summed(whole) < 0.98 * summed(crippled)


def test_sa_gives_each_end_and_the_preference_their_full_heat_once(monkeypatch, interpreted):
    asked = []
    monkeypatch.setattr(sa, "temperature_for", lambda acceptance, losses: asked.append(acceptance) or 1.0)
    request = {"settings": {"acceptance": 0.5, "reheats": 1}, "weights": (1, 1), "evaluations": 5000, "seed": 1}
    moco.solve(CompiledToy(moco.Permutation(4)), algorithm="sa", **request)
    assert asked[:5] == [0.5, 0.5, 0.5, 0.5, 0.1]


def test_a_stagnant_colony_restarts_although_rounds_are_short(monkeypatch, interpreted):
    least, update = [], aco.MaxMinColony.update_pheromone
    monkeypatch.setattr(
        aco.MaxMinColony, "update_pheromone", lambda self: update(self) or least.append(self.pheromone.min())
    )
    moco.solve(CompiledToy(moco.Permutation(4), 1), algorithm="aco", evaluations=4000, seed=1)
    assert max(least[100:]) == 1.0


def test_a_descent_that_outlasts_a_round_goes_on_under_the_new_aim(monkeypatch):
    step, errors = Descent.step, []

    def checked_step(descent):
        search = descent.search
        errors.append(abs(search.kept_score - search.goal.score(search.kept_values)))
        step(descent)

    monkeypatch.setattr(Descent, "step", checked_step)
    moco.solve(Toy(moco.Permutation(12)), algorithm="memetic", scalariser="weighted", evaluations=3000, seed=1)
    assert max(errors) < 1e-9


class DropsOnly(moco.EvaluatingWorkspace):
    def moves_in(self, neighbourhood):
        return self.kept.sum()

    def price(self, neighbourhood, number):
        self.item = np.flatnonzero(self.kept)[number]
        self.values[:] = (
            self.kept_values + np.diff(self.problem.table[2 * self.item : 2 * self.item + 2][::-1], axis=0)[0]
        )
        return True

    def apply(self):
        self.candidate[self.item] = 0


@pytest.mark.parametrize("algorithm", ["auto", "sa", "vns", "pls", "memetic"])
def test_a_neighbourhood_may_be_empty(algorithm):
    problem = Toy(moco.Binary(6))
    problem.workspace = lambda: DropsOnly(problem)
    assert moco.solve(problem, algorithm=algorithm, evaluations=500, seed=1).status == "feasible"
