"""Routing with pairs that no route may join, against enumeration."""

import itertools
import json
import math

import numpy as np
import pandas
import pytest

import moco
from moco.kernels import Distances
from moco.testing import check_problem
from moco_problems import MDMTSP
from tests.support.routing_truth import Case

pytestmark = pytest.mark.usefixtures("interpreted")

INF = math.inf
MARKERS = [INF, math.nan, 9223372036854775807, 2147483647, 999999999, 1e10, 1e12, 1e30, 1e308]


class ForbiddenCase(Case):
    """Its `table` is infinite where the problem was given one of the `MARKERS`."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        crews = [[1], [2], [1, 1], [2, 1], [3]][seed % 5]
        limits = {"open": rng.random() < 0.3, "min_stops": int(rng.random() < 0.6)}
        limits |= {"speed": 45} if rng.random() < 0.3 else {}
        super().__init__(seed, 5, crews, pinned=int(len(crews) > 1), **limits)
        count = len(self.table)
        table, is_forbidden = rng.uniform(0.01, 9, (count, count)).round(2), rng.random((count, count)) < 0.3
        given = np.where(is_forbidden, rng.choice(rng.choice(MARKERS, 2), table.shape), table)
        if rng.random() < 0.5:
            given = np.triu(given, 1) + np.triu(given, 1).T
        np.fill_diagonal(given, 0)
        self.given, self.crews, self.table = given, crews, np.where(given < 10, given, INF).tolist()
        if rng.random() < 0.3 and len(front := self.exact_front()):
            self.limits["max_length"] = float(front[:, 1].mean() + rng.choice([0.005, 0.005, -0.005]))

    def build(self):
        options = self.limits | {"pins": self.pins, "ids": range(len(self.table)), "salesmen": self.crews}
        options |= {"service_time": self.stays} if "speed" in options else {}
        return MDMTSP(Distances.from_matrix(self.given), depots=range(len(self.crews)), **options)

    def exact_front(self):
        front = super().exact_front().reshape(-1, 2)
        return front[np.isfinite(front[:, 0])]

    def forbidden_legs(self, route):
        path = [route["depot"], *route["stops"]] + [route["depot"]] * (not self.limits["open"])
        return [{"from": a, "to": b} for a, b in itertools.pairwise(path) if self.table[int(a)][int(b)] == INF]


def solved(case, algorithm, evaluations):
    """None where no plan exists, once the refusal or the nearest plan is checked."""
    exists = len(case.exact_front()) > 0
    try:
        problem = case.build()
    except moco.InputError:
        assert not exists
        return None
    result = moco.solve(problem, algorithm=algorithm, evaluations=evaluations, seed=1, threads=1)
    case.check(result)
    if nearest := result.least_violating:
        routes = nearest["solution"]["routes"]
        assert [route.get("forbidden", []) for route in routes] == list(map(case.forbidden_legs, routes))
        assert nearest["values"][0] <= 9 * case.pace * 8 + sum(case.stays)
    return result if exists else None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("algorithm", "seed"), [*itertools.product(["auto"], range(20)), *itertools.product(["exact"], range(20, 30))]
)
def test_the_front_is_that_of_enumeration(algorithm, seed):
    case = ForbiddenCase(seed)
    if result := solved(case, algorithm, 2500):
        np.testing.assert_allclose(result.values, case.exact_front(), rtol=0, atol=1e-7)
        assert result.status == ("optimal" if algorithm == "exact" else "feasible")


ALGORITHMS = ["sa", "lns", "vns", "pls", "ga", "memetic", "aco", "random", "eas-ga", "if-sa", "if-ga", "fl-mtsp"]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_finds_the_shortest_allowed_tour(algorithm):
    case = ForbiddenCase(10)
    np.testing.assert_allclose(solved(case, algorithm, 1500).values, case.exact_front(), rtol=0, atol=1e-7)


def sparse(seed, places, chance):
    """One-way legs at random, and a hidden tour."""
    rng = np.random.default_rng(seed)
    is_allowed, tour = rng.random((places, places)) < chance, rng.permutation(places)
    is_allowed[tour, np.roll(tour, 1)] = True
    return np.where(is_allowed, rng.uniform(1, 99, is_allowed.shape), INF)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_keeps_several_salesmen_to_allowed_legs(algorithm):
    matrix = sparse(2, 12, 0.75)
    problem = MDMTSP(Distances.from_matrix(matrix), depots=[0, 1], ids=range(12))
    result = moco.solve(problem, algorithm=algorithm, evaluations=400, seed=1, threads=1)
    assert result.solutions
    for values, plan in zip(result.values, result.solutions, strict=True):
        tours = [list(map(int, [route["depot"], *route["stops"]])) for route in plan["routes"]]
        lengths = [matrix[tour, np.roll(tour, -1)].sum() for tour in tours]
        np.testing.assert_allclose(values, (sum(lengths), max(lengths)), rtol=1e-14)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"max_length": 300, "speed": 50, "service_time": 3, "open": True}])
def test_every_change_is_priced_as_plain_code_prices_it(options):
    check_problem(MDMTSP(Distances.from_matrix(sparse(0, 14, 0.6)), depots=[0, 1], salesmen=[2, 1], **options))


@pytest.mark.slow
def test_a_tour_is_found_where_most_pairs_are_forbidden():
    matrix = sparse(1, 40, 0.15)
    result = moco.solve(MDMTSP(Distances.from_matrix(matrix), ids=range(40)), evaluations=4000, seed=1, threads=1)
    tour = [0, *map(int, result.solutions[0]["routes"][0]["stops"]), 0]
    assert result.values[0, 0] == pytest.approx(matrix[tour[:-1], tour[1:]].sum(), rel=1e-14)


WIDE_RANGES = [(9999999, 1e10), (9e7, 1e10), (9e7, INF), (9e7, 1e10, 1e12, 1e14, 1e16), (9e7, 1e10, 1e12, INF)]


def of_wide_range(large_entries):
    rng = np.random.default_rng(0)
    points = rng.random((14, 2))
    matrix = np.hypot(*(points[:, None] - points).T)
    is_large = (rng.random(matrix.shape) < 0.3) & (matrix > 0)
    return np.where(is_large, rng.choice(large_entries, matrix.shape), matrix)


@pytest.mark.parametrize(
    ("algorithm", "large_entries"),
    [*itertools.product(["auto"], WIDE_RANGES), *itertools.product(ALGORITHMS, WIDE_RANGES[3:])],
)
def test_large_entries_cost_no_precision(algorithm, large_entries):
    matrix = of_wide_range(large_entries)
    problem = MDMTSP(Distances.from_matrix(matrix), salesmen=2, ids=range(14))
    result = moco.solve(problem, algorithm=algorithm, evaluations=1200, seed=1, threads=1)
    assert algorithm != "auto" or result.values.max() < 14
    for values, plan in zip(result.values, result.solutions, strict=True):
        tours = [[0, *map(int, route["stops"])] for route in plan["routes"]]
        lengths = [matrix[tour, np.roll(tour, -1)].sum() for tour in tours]
        np.testing.assert_allclose(values, (sum(lengths), max(lengths)), rtol=1e-14)


@pytest.mark.slow
@pytest.mark.parametrize("large_entries", WIDE_RANGES[:4])
def test_every_change_is_priced_precisely_beside_large_entries(large_entries):
    check_problem(MDMTSP(Distances.from_matrix(of_wide_range(large_entries)), salesmen=2))


def between(points):
    return np.abs(np.subtract.outer(points, points))


@pytest.mark.parametrize(
    "matrix",
    [
        between([0, 0, 0, 3e9, 3e9]),
        between([0, 1e20, 3e20, 7e20]),
        1e9 * (1 - np.eye(4)),
        [[0, 0.1, 1e6], [9999, 0, 0.2], [0.3, 1e6, 0]],
        [[0, 4e6, 999999999], [5e6, 0, 2e6], [3e6, 1e6, 0]],
    ],
)
def test_a_long_distance_is_not_forbidden(matrix, caplog):
    problem = MDMTSP(Distances.from_matrix(matrix))
    x = moco.Routes.join([list(range(len(matrix) - 1))[::-1]])
    tour = [0, *range(len(matrix) - 1, -1, -1)]
    assert problem.verify(x)[0][0] == pytest.approx(np.array(matrix)[tour[:-1], tour[1:]].sum())
    assert problem.violation(x) == 0 and not caplog.text
    # A study's key digests the attributes.
    assert not {"surcharge", "forbidden_weight", "longest_leg"} & set(vars(problem))


def linked(places, pairs, otherwise=INF):
    matrix = np.full((places, places), otherwise)
    for a, b in pairs:
        matrix[a, b] = matrix[b, a] = 1.5 + a
    return matrix


TRIANGLE = [(0, 1), (1, 2), (2, 0)]


@pytest.mark.parametrize(
    ("matrix", "options", "words"),
    [
        (linked(5, TRIANGLE), {}, "no leg leads to stops '3', '4'"),
        (linked(4, TRIANGLE, 2147483647.0), {}, "no leg leads to stop '3'"),
        *[(linked(4, TRIANGLE, huge), {}, "no leg leads to stop '3'") for huge in (5e15, 9e18, 9.99e18, 9e30)],
        ([[0, 1, 1], [1, 0, 1], [INF, INF, 0]], {}, "no leg leaves stop '2'"),
        (linked(5, [*TRIANGLE, (3, 4)], 1e30), {}, "and back can reach stops '3', '4'"),
        (linked(4, [*TRIANGLE, (2, 3)]), {}, "to and from stop '3' is through one other stop"),
        (linked(4, [*TRIANGLE, (1, 3), (2, 3)]), {"salesmen": 3}, "from or to depot '0' than salesmen"),
    ],
)
def test_what_provably_needs_a_forbidden_leg_is_refused(matrix, options, words):
    with pytest.raises(moco.InputError, match=words):
        MDMTSP(Distances.from_matrix(matrix), ids=range(len(matrix)), **options)


@pytest.fixture
def bow_tie(write):
    """Two triangles that meet at the depot, which one salesman cannot pass twice."""
    write("id\n" + "\n".join("Dabce"), "places.csv")
    matrix = linked(5, [*TRIANGLE, (0, 3), (3, 4), (4, 0)], 1e12)
    write(pandas.DataFrame(matrix, list("Dabce"), list("Dabce")).to_csv(), "matrix.csv")
    return "mdmtsp places.csv --matrix matrix.csv"


@pytest.mark.parametrize("algorithm", ["auto", "exact"])
def test_an_infeasible_run_names_the_legs_and_gives_them_no_length(algorithm, bow_tie, command, tmp_path):
    line = f"solve {bow_tie} --algorithm {algorithm} --evaluations 300 --seed 1 --threads 1"
    status, printed, notices = command(f"{line} --out r.json --export r.csv --export r.html --export r.xlsx")
    assert status == 3 and "Taking 8 pairs as forbidden" in notices and "1e+12 or more" not in printed
    result = json.loads((tmp_path / "r.json").read_text())
    [route] = result["least_violating"]["solution"]["routes"]
    [leg] = route["forbidden"]
    assert f"1 forbidden leg, which its length leaves out: '{leg['from']}' to '{leg['to']}'." in printed
    assert result["least_violating"]["violation"] == 1 and route["length"] < 20
    assert not any(each in (tmp_path / name).read_text() for name in ("r.json", "r.csv") for each in ("e+99", "nan"))


def test_a_users_plan_has_its_forbidden_legs_named(bow_tie, tmp_path):
    problem = MDMTSP.read(tmp_path / "places.csv", matrix=pandas.read_csv(tmp_path / "matrix.csv", index_col=0))
    appraisal = moco.evaluate(problem, {"routes": [{"depot": "D", "stops": list("abce")}]})
    assert appraisal.values.tolist() == [1.5 + 2.5 + 4.5 + 5.5] * 2
    assert appraisal.broken == ["Route 1, from 'D', has 1 forbidden leg, which its length leaves out: 'b' to 'c'."]


def test_an_open_route_may_end_where_no_road_leads_back(write):
    roads = write("from,to,length\nD,a,2\na,D,2\na,b,3\nD,b,1\n", "roads.csv")
    problem = MDMTSP.read(write("id\nD\na\nb\n"), graph=roads, edges="one-way", open=True)
    assert moco.solve(problem, evaluations=50, seed=1, threads=1).values.tolist() == [[5, 5]]


@pytest.mark.parametrize("algorithm", ["auto", *ALGORITHMS])
def test_the_nearest_plan_keeps_its_precision_beside_large_entries(algorithm):
    matrix = linked(5, [*TRIANGLE, (0, 3), (3, 4), (4, 0)]) / 7
    matrix[1, 0], matrix[2, 0], matrix[3, 0] = 9e7, 1e10, 1e12
    result = moco.solve(MDMTSP(Distances.from_matrix(matrix)), algorithm=algorithm, evaluations=300, seed=1, threads=1)
    assert result.least_violating["violation"] == 1


@pytest.mark.parametrize(("large_entries", "largest"), [((9e7, 1e10), "10000000000"), ((9e7, INF), "90000000")])
def test_large_entries_that_stay_distances_are_pointed_out(large_entries, largest, caplog):
    MDMTSP(Distances.from_matrix(of_wide_range([1e10])))
    assert "count as distances" not in caplog.text
    MDMTSP(Distances.from_matrix(of_wide_range(large_entries)))
    assert f"Entries of up to {largest} count as distances" in caplog.text
