"""Budgets, spacing, capacities and the mean distance, against enumeration from their definitions."""

import itertools

import numpy as np
import pytest

import moco
from moco.kernels import Distances
from moco.testing import check_problem
from moco_problems import MOSCP, Terminals
from tests.support.location_truth import front_of, subsets

HOMES, SITES, RADIUS = 7, 6, 55
OPTIONS = {
    "budget": {"radius": RADIUS, "budget": 40},
    "all within a budget": {"radius": 75, "budget": 60, "cover_all": True},
    "so many": {"radius": RADIUS, "sites": 3, "budget": 50},
    "distance": {"mean_distance": True},
    "median": {"mean_distance": True, "sites": 3},
    "three objectives": {"radius": RADIUS, "mean_distance": True, "budget": 60},
    "all and distance": {"radius": 75, "mean_distance": True, "cover_all": True},
    "missing ways": {"mean_distance": True, "max_sites": 4, "longest": 70},
    "capacity": {"radius": RADIUS, "capacity": True, "max_sites": 4},
    "all within capacity": {"radius": 75, "capacity": True, "cover_all": True},
    "everything": {"radius": RADIUS, "capacity": True, "mean_distance": True, "budget": 55},
    "spacing": {"r1": 30, "spacing": 40, "sites": 3},
    "spacing and budget": {"r1": 30, "spacing": 30, "budget": 50},
}


def most_assigned(lengths, demands, capacities, radius):
    choices = [[-1, *np.flatnonzero(column <= radius)] for column in lengths.T]
    servers = np.array(list(itertools.product(*choices)))
    loads = (servers[:, None, :] == np.arange(len(lengths))[:, None]) @ demands
    return loads[(loads <= capacities).all(axis=1)].sum(axis=1).max()


def case(name, seed=1, open=(0,)):
    """A problem whose sites are apart from its customers, and its true front."""
    options = dict(OPTIONS[name])
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 100, (HOMES + SITES, 2))
    demands, costs, capacities = rng.integers(5, 30, HOMES), rng.integers(5, 25, SITES), rng.integers(30, 55, SITES)
    square = np.linalg.norm(points[:, None] - points, axis=2)
    square[square > options.pop("longest", np.inf)] = np.inf
    lengths, apart = square[HOMES:, :HOMES], square[HOMES:, HOMES:]
    radius = options.get("radius")
    counts = [options["sites"]] if "sites" in options else range(options.get("max_sites", SITES) + 1)
    found = []
    for sites in subsets(SITES, counts, open):
        nearest = lengths[sites].min(axis=0, initial=np.inf)
        point = [costs[sites].sum()] * ("sites" not in options)
        is_feasible = costs[sites].sum() <= options.get("budget", np.inf)
        is_feasible &= all(apart[pair] >= options.get("spacing", 0) for pair in itertools.combinations(sites, 2))
        if "r1" in options:
            point.append(-demands @ np.where(nearest <= 30, 1, 0.5 * (nearest <= 60)))
        if radius:
            covered = demands[nearest <= radius].sum()
            if "capacity" in options:
                covered = most_assigned(lengths[sites], demands, capacities[sites], radius)
            if options.get("cover_all"):
                is_feasible &= covered == demands[lengths.min(axis=0) <= radius].sum()
            else:
                point.append(-covered)
        if "mean_distance" in options:
            is_feasible &= np.isfinite(nearest).all()
            point.append(demands @ nearest / demands.sum())
        found += [point] if is_feasible else []
    places = Distances.from_matrix(square)
    options |= {"cost": costs, "site_places": HOMES + np.arange(SITES), "open": [site + 1 for site in open]}
    if "capacity" in options:
        options["capacity"] = capacities
    problem = (
        Terminals(places, demands, r2=60, **options) if "r1" in options else MOSCP(places, demand=demands, **options)
    )
    return problem, front_of(found, 1)


def minimised(result):
    signs = [1 if each.sense == "min" else -1 for each in result.objectives]
    return np.array(sorted(map(tuple, (result.values * signs).round(7))))


@pytest.mark.slow
@pytest.mark.parametrize("name", OPTIONS)
def test_exact_finds_the_front_that_enumeration_does(name, interpreted):
    problem, front = case(name)
    assert len(front)
    assert minimised(moco.solve(problem, algorithm="exact", seed=1)) == pytest.approx(front)


@pytest.mark.slow
@pytest.mark.parametrize("name", OPTIONS)
def test_auto_finds_it_too(name):
    for seed, open in ((1, (0,)), (2, ()), (3, ()), (4, (2,))):
        problem, front = case(name, seed, open)
        assert minimised(moco.solve(problem, evaluations=20_000, seed=seed, threads=1)) == pytest.approx(front)


@pytest.mark.slow
@pytest.mark.parametrize("name", OPTIONS)
def test_every_change_is_valid_and_priced_right(name):
    assert len(check_problem(case(name, 2, open=())[0], steps=150)) == 4


@pytest.mark.matrix
@pytest.mark.parametrize(
    "algorithm",
    ["auto", "sa", "ga", "aco", "vns", "lns", "pls", "memetic", "tabu", "nsga3", "moead", "random", "paper"],
)
@pytest.mark.parametrize("name", ["budget", "median", "missing ways", "capacity", "everything", "spacing"])
def test_every_algorithm_gives_feasible_plans(name, algorithm, interpreted):
    problem, front = case(name)
    papers = ["fuzzy-bvns"] if name == "spacing" else ["weighted-sa", "pareto-sa"]
    for each in papers if algorithm == "paper" else [algorithm]:
        result = moco.solve(problem, algorithm=each, evaluations=400, seed=1)
        assert result.status == "feasible"
        for values, solution in zip(result.values, result.solutions, strict=True):
            appraisal = moco.evaluate(problem, solution)
            assert appraisal.values == pytest.approx(values) and not appraisal.broken
        assert all((front <= values + 1e-6).all(axis=1).any() for values in minimised(result))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["budget", "three objectives", "capacity", "spacing"])
def test_a_start_is_kept_and_another_problems_is_repaired(name, interpreted):
    problem, front = case(name)
    first = moco.solve(problem, algorithm="exact")
    assert minimised(moco.solve(problem, start=first, evaluations=len(front) + 1, seed=1)) == pytest.approx(front)
    every = {"sites": list(range(1, SITES + 2)), "assignment": {"1": "2", "99": "2"}}
    assert moco.solve(problem, start=[every], evaluations=300, seed=1).status == "feasible"


LINE = [(0, 0), (1, 0), (2, 0), (9, 0)]


def test_evaluate_names_each_broken_limit():
    terminals = Terminals(LINE, 1, r1=1, cost=[5, 6, 7, 8], budget=12, spacing=1.5)
    assert moco.evaluate(terminals, {"sites": ["1", "3"]}).broken == []
    assert moco.evaluate(terminals, {"sites": ["2", "3"]}).broken == [
        "It costs 13, and --budget is 12.",
        "'2' and '3' are 1 apart, and --spacing is 1.5.",
    ]
    clinics = MOSCP(LINE, radius=2, demand=[6, 5, 5, 1], capacity=10)
    assert moco.evaluate(clinics, {"sites": ["1"], "assignment": dict.fromkeys("1234", "1")}).broken == [
        "These are assigned to no open site within reach, and count as not covered: '4'.",
        "'1' serves a demand of 16, and its capacity is 10.",
    ]


def test_sites_alone_are_priced_with_the_best_assignment():
    appraisal = moco.evaluate(MOSCP(LINE, radius=2, demand=[6, 5, 5, 1], capacity=10), {"sites": ["1"]})
    assert appraisal.values.tolist() == [1, 10] and appraisal.solution["assignment"] == {"2": "1", "3": "1"}


def test_nobody_passes_a_nearer_site_with_room():
    problem = MOSCP(LINE, radius=9, capacity=[4, 0, 0, np.inf])
    x = problem.encode({"sites": ["1", "4"], "assignment": {"1": "4", "2": "4", "4": "1"}})
    assert problem.decode(x)["assignment"] == {"1": "1", "2": "1", "4": "4"}


def test_existing_sites_count_towards_the_budget_and_may_be_close_together():
    with pytest.raises(moco.InputError, match="already open cost 11"):
        MOSCP(LINE, radius=1, cost=[5, 6, 7, 8], open=[1, 2], budget=10)
    problem = Terminals(LINE, 1, r1=1, sites=3, open=[1, 2], spacing=3)
    assert not moco.evaluate(problem, {"sites": [1, 2, 4]}).broken
    assert len(moco.evaluate(problem, {"sites": [1, 2, 3]}).broken) == 2


def test_a_customer_too_large_for_any_site_is_named():
    assert "1 customer is too large" in MOSCP(LINE, radius=1, demand=[1, 20, 1, 1], capacity=10).input_notes[0]


def test_options_that_are_not_given_leave_no_trace_in_a_studys_key():
    unset = {"rules", "nearness", "capacities", "has_cover", "site_columns"}
    assert not unset & {*vars(MOSCP(LINE, radius=1)), *vars(Terminals(LINE, 1, r1=1, sites=1))}


def test_of_a_repeated_edge_the_last_counts(write):
    problem = MOSCP.read(write(" 3 3 1\n 1 2 1\n 2 3 4\n 2 1 9\n"))
    assert [each.name for each in problem.objectives] == ["mean_distance"]
    assert moco.evaluate(problem, {"sites": [2]}).solution["total_distance"] == 13
    assert len(MOSCP.read(write("3 2 1\n1 2 1\n2 3 4\n"), max_sites=2).objectives) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3 3 1\n1 2 1\n2 3 4\n", "cut off"),
        ("3 2 1\n1 2 1\n2 7 4\n", "line 3: the node 7"),
        ("3 1 5\n1 2 1\n", "5 sites"),
    ],
)
def test_a_damaged_pmed_file_is_refused(write, text, message):
    with pytest.raises(moco.InputError, match=message):
        MOSCP.read(write(text))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "optimum"), [("pmed1", 5819), ("pmed5", 1355), ("pmed10", 1255)])
def test_the_published_medians_are_reached(data, name, optimum):
    result = moco.solve(MOSCP.read(data / f"pmed/{name}.txt"), evaluations=300_000, seed=1, threads=1)
    assert result.solutions[0]["total_distance"] == optimum
