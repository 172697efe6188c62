import itertools
import json

import numpy as np
import pytest

import moco
from moco import fuzzy
from moco.kernels import Coverage
from moco.testing import check_problem
from moco_problems import MOSCP, QueueCover, Service, Terminals
from tests.support.location_truth import cover_case, fuzzy_service, queue_case, subsets, terminal_case

RESTRICTED = {"open": [1], "forbid": [0]}
CASES = {
    "cover": lambda seed, **sites: cover_case(seed, **sites),
    "two costs": lambda seed, **sites: cover_case(seed, costs=2, **sites),
    "three costs": lambda seed, **sites: cover_case(seed, costs=3, **sites),
    "terminals": lambda seed, **sites: terminal_case(seed, fixed=True, **sites),
    "terminal front": lambda seed, **sites: terminal_case(seed, fixed=False, **sites),
    "queues": queue_case,
}


def sort_rows(values):
    return np.array(sorted(map(tuple, values.round(7))))


@pytest.mark.slow
@pytest.mark.parametrize("sites", [pytest.param({}, marks=pytest.mark.slow), RESTRICTED])
@pytest.mark.parametrize("case", [pytest.param(case, marks=[pytest.mark.slow] * (case != "cover")) for case in CASES])
def test_auto_finds_the_front_that_brute_force_does(case, sites):
    for seed in (1, 2):
        problem, front = CASES[case](seed, **sites)
        result = moco.solve(problem, evaluations=60_000, seed=seed, threads=2)
        assert sort_rows(result.values) == pytest.approx(front)
        for solution in result.solutions if sites else ():
            assert all(
                "2" in part["sites"] and "1" not in part["sites"] for part in solution.get("services", [solution])
            )


@pytest.mark.slow
@pytest.mark.parametrize("sites", [{}, RESTRICTED])
@pytest.mark.parametrize("case", CASES)
def test_every_change_is_valid_and_priced_right(case, sites):
    assert len(check_problem(CASES[case](3, **sites)[0], steps=400)) == 4


@pytest.mark.slow
def test_larger_queues_are_priced_right(write):
    problem = QueueCover.read(write(QueueCover.generate(nodes=30, services=3), "queues.toml"), open=["N3"])
    assert len(check_problem(problem)) == 4


@pytest.mark.matrix
@pytest.mark.parametrize("scalariser", [None, "weighted", "fuzzy"])
@pytest.mark.parametrize("algorithm", ["sa", "ga", "aco", "vns", "lns", "pls", "memetic"])
@pytest.mark.parametrize("case", ["cover", "two costs", "terminal front", "queues"])
def test_every_algorithm_gives_valid_plans_in_every_mode(case, algorithm, scalariser, interpreted):
    problem, front = CASES[case](1)
    result = moco.solve(problem, algorithm=algorithm, scalariser=scalariser, evaluations=400, seed=1)
    signs = [1 if each.sense == "min" else -1 for each in problem.objectives]
    assert result.status == "feasible"
    for values, solution in zip(result.values, result.solutions, strict=True):
        x = problem.encoding.checked(problem.encode(solution))
        assert problem.evaluate(x) == pytest.approx(values) and problem.violation(x) == 0
        assert (front * signs <= values * signs + 1e-6).all(axis=1).any()


@pytest.mark.slow
def test_sites_that_leave_no_choice():
    points = [(0, 0), (5, 0), (9, 0)]
    service = Service("a", sites=3, radius=1, rates=1, service_rate=9, max_queue=1, confidence=0.5)
    for problem, values in [
        (MOSCP(points, radius=1, open=["1", "2", "3"]), [[3, 3]]),
        (MOSCP(points, radius=1, open=["1"], max_sites=1), [[1, 1]]),
        (MOSCP(points, radius=1, demand=0), [[0, 0]]),
        (Terminals(points, [1, 2, 3], r1=1, sites=3), [[6]]),
        (Terminals(points, [1, 2, 3], r1=1, sites=1, open=["2"]), [[2]]),
        (QueueCover(points, [1, 2, 3], [service]), [[6, 6]]),
        (QueueCover(points, [1, 2, 3], [service], open=["1", "2", "3"]), [[6, 6]]),
    ]:
        check_problem(problem, steps=60)
        for algorithm in ("auto", "exact"):
            assert moco.solve(problem, algorithm=algorithm, evaluations=2000, seed=1).values.tolist() == values


@pytest.mark.slow
def test_computed_coverage_gives_the_same_optimum(monkeypatch):
    within = Coverage.within
    monkeypatch.setattr(Coverage, "within", lambda *arguments: within(*arguments, most_pairs=0))
    problem, front = terminal_case(1, fixed=True)
    assert not problem.coverage.is_stored
    assert moco.solve(problem, evaluations=20_000, seed=1).values == pytest.approx(front)


@pytest.mark.parametrize("algorithm", ["auto", "sa", "vns"])
def test_kerres_ranking_finds_another_plan_than_yagers(algorithm, interpreted):
    points, passengers = [(0, 0), (10, 0), (20, 0)], [(6, 7, 10), (0, 10, 11), (1, 2, 3)]
    for ranking, site, service in [("yager", "2", [0, 10, 11]), ("kerre", "1", [6, 7, 10])]:
        problem = Terminals(points, passengers, r1=1, sites=1, ranking=ranking)
        [solution] = moco.solve(problem, algorithm=algorithm, evaluations=2000, seed=1).solutions
        assert solution == {"sites": [site], "service": service, "assignment": {site: site}}


@pytest.mark.slow
def test_no_plan_beats_the_one_that_kerres_ranking_finds():
    problem, _ = terminal_case(5, fixed=True, ranking="kerre")
    check_problem(problem, steps=100)
    [best] = moco.solve(problem, evaluations=20_000, seed=1).solutions
    for sites in subsets(12, [4]):
        assert fuzzy.kerre(problem.decode(np.isin(np.arange(12), sites) * 1)["service"], best["service"]) <= 0


@pytest.mark.slow
def test_a_users_own_falloff(write, tmp_path):
    rng = np.random.default_rng(1)
    points, passengers = rng.uniform(0, 100, (9, 2)), rng.integers(1, 50, 9)
    table = write("x,y,passengers\n" + "".join(f"{x},{y},{n}\n" for (x, y), n in zip(points, passengers, strict=True)))
    problem = Terminals.read(table, r1=5, r2=10, level=0.5, g=lambda distance: 5 / distance, sites=2)

    def degree(distance):
        return 1 if distance <= 5 else min(0.5, 5 / distance)

    best = max(fuzzy_service(points, passengers, sites, degree) for sites in itertools.combinations(range(9), 2))
    result = moco.solve(problem, evaluations=5000, seed=1)
    assert result.values[0, 0] == pytest.approx(best)
    result.save(tmp_path / "result.json")
    for g, message in [(lambda far: far / 1000, "rises"), (lambda far: 2, "from 0 to the level"), (len, "raised")]:
        with pytest.raises(moco.InputError, match=message):
            Terminals(points, passengers, r1=5, g=g, sites=2)


@pytest.mark.parametrize(
    ("limit", "people"),
    [
        ({"max_queue": 0, "confidence": 0.85, "rate": 0.015}, 1859.032),
        ({"max_queue": 2, "confidence": 0.85, "rate": 0.015}, 2987.198),
        ({"max_wait": 49, "confidence": 0.9, "rate": 0.006}, 722.032),
    ],
)
def test_crisp_limits_are_marianov_and_serras(limit, people, write):
    problem = QueueCover.read(write("2 1.5\n0 0 10\n1 1 20\n"), sites=1, service_rate=72, **limit)
    assert problem.load_limits[0] / limit["rate"] == pytest.approx(people, abs=1e-3)


def test_each_servers_load_is_shown_beside_its_limit(command, write, interpreted):
    write(QueueCover.generate(nodes=12), "queues.toml")
    status, out, _ = command("solve queue-cover queues.toml --evaluations 500 --out result.json")
    problem, result = QueueCover.read("queues.toml"), moco.Result.load("result.json")
    rates = problem.requests.reshape(2, 12)
    for own, service in zip(rates, result.solutions[result.recommended]["services"], strict=True):
        for server in service["servers"]:
            clients = [int(node[1:]) - 1 for node, site in service["assignment"].items() if site == server["site"]]
            assert own[clients].sum() == server["load"] <= server["limit"]
            assert f"site {server['site']}, load {server['load']:g}, limit {server['limit']:.7g}" in out
    assert status == 0


def test_customers_out_of_reach_are_reported_and_the_run_goes_on(command, write):
    write("id,x,y,demand,candidate\nnear,0,0,5,1\nfar,99,0,7,0\n", "places.csv")
    status, out, _ = command("solve moscp places.csv --radius 3 --evaluations 200")
    assert status == 0 and "1 customer is out of every site's reach" in out and "'far'" in out


def test_a_note_on_queues_names_the_service_only_if_there_are_several():
    def notes(*names):
        options = {"sites": 1, "radius": 1, "rates": 1, "service_rate": 9, "max_queue": 1, "confidence": 0.5}
        services = [Service(name, **options) for name in names]
        problem = QueueCover([(0, 0), (9, 0)], [1, 2], services, candidates=[True, False])
        return [note.partition(" is out of")[0] for note in problem.input_notes]

    assert notes("people") == ["1 customer"]
    assert notes("bank", "clinic") == ["1 bank customer", "1 clinic customer"]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("moscp", "--radius 150"),
        ("terminals", "--sites 3 --r1 99"),
        ("terminals", "--max-sites 3 --r1 9"),
        ("queue-cover", ""),
    ],
)
def test_generate_solve_draw_and_go_on(command, name, options, tmp_path, interpreted):
    assert command(f"generate {name} --out input.txt")[0] == 0
    solve = f"solve {name} input.txt {options} --seed 1"
    assert command(f"{solve} --evaluations 200 --out first.json")[0] == 0
    assert command("show first.json --plot plan.svg")[0] == 0
    assert "served" in (tmp_path / "plan.svg").read_text()
    assert command(f"{solve} --evaluations 1 --start first.json --out second.json")[0] == 0
    first, second = (json.loads((tmp_path / f"{each}.json").read_text())["front"] for each in ("first", "second"))
    assert max(point["values"][-1] for point in second) >= max(point["values"][-1] for point in first) - 1e-6


@pytest.mark.slow
def test_the_published_cases(data):
    cover = moco.solve(MOSCP.read(data / "made/cover30.json"), evaluations=300_000, seed=1, threads=2)
    assert cover.values.tolist() == np.loadtxt(data / "made/fronts/cover30.txt").tolist()
    queues = moco.solve(
        QueueCover.read(data / "made/queue16.toml"), scalariser="sum", evaluations=500_000, seed=1, threads=2
    )
    assert queues.values[queues.recommended].sum() == pytest.approx(36734.7448)


def test_failed_recombinations_do_not_use_up_steps(monkeypatch):
    steps, iterate = [], moco.Stint.__iter__
    monkeypatch.setattr(moco.Stint, "__iter__", lambda stint: (steps.append(each) or each for each in iterate(stint)))
    moco.solve(cover_case(1, costs=3)[0], evaluations=60_000, threads=2, seed=1)
    assert sum(steps) < 90_000
