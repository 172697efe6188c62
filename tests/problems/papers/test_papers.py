import math

import numpy as np
import pytest

import moco
from moco.metrics import dominance_ratio, gd
from moco.scalarisers import Fuzzy, Mamdani
from moco.testing import check_problem
from moco_problems import MDMTSP, MOSCP, QueueCover, Service, Terminals
from moco_problems.papers.covering import ParetoSA, start_temperatures
from moco_problems.papers.queues import QueueGA
from moco_problems.papers.routing.operators import one_point_crossover
from moco_problems.papers.terminals import FuzzyBVNS
from tests.support.location_truth import cover_case, queue_case, terminal_case

POINTS = np.random.default_rng(1).uniform(0, 100, (24, 2))
PROBLEMS = {
    **dict.fromkeys(["if-sa", "if-ga", "fl-mtsp", "eas-ga"], lambda: MDMTSP(POINTS, depots=[0, 1, 2], max_stops=9)),
    **dict.fromkeys(["weighted-sa", "pareto-sa"], lambda: cover_case(1, open=[1])[0]),
    "fuzzy-bvns": lambda: terminal_case(1, fixed=True, open=[1])[0],
    **dict.fromkeys(["queue-ga", "queue-memetic"], lambda: queue_case(1, open=[1])[0]),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_method_stops_by_its_rule_and_repeats(name):
    first, second = (moco.solve(PROBLEMS[name](), algorithm=name, seed=1) for _ in range(2))
    assert (first.status, first.stopped_by, first.run["time"]) == ("feasible", "rule", None)
    assert (first.values.tolist(), first.evaluations) == (second.values.tolist(), second.evaluations)


@pytest.mark.parametrize("evaluations", [1, 2, 30, 1500])
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_budget_ends_it_early_with_a_valid_plan(name, evaluations, interpreted):
    problem = PROBLEMS[name]()
    result = moco.solve(problem, algorithm=name, evaluations=evaluations, seed=1)
    assert (result.status, result.evaluations) == ("feasible", evaluations)
    assert problem.evaluate(problem.encoding.checked(problem.encode(result.solutions[0]))) == pytest.approx(
        result.values[0]
    )


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_method_refuses_another_problem(name):
    with pytest.raises(moco.InputError, match="This algorithm is for"):
        moco.solve(PROBLEMS["if-sa" if "queue" in name else "queue-ga"](), algorithm=name)


def test_the_smallest_cases(interpreted):
    service = Service("a", sites=1, radius=1, rates=1, service_rate=9, max_queue=1, confidence=0.5)
    cases = {
        "if-sa if-ga fl-mtsp eas-ga": (MDMTSP([(0, 0), (3, 4)]), [10, 10]),
        "weighted-sa pareto-sa": (MOSCP([[1]], cost=[[2], [3]]), [2, 3]),
        "fuzzy-bvns": (Terminals([(0, 0)], [4], r1=1, sites=1), [4]),
        "queue-ga queue-memetic": (QueueCover([(0, 0)], [5], [service], open=["1"]), [5, 5]),
    }
    for names, (problem, values) in cases.items():
        for name in names.split():
            assert moco.solve(problem, algorithm=name, seed=1).values.tolist() == [values]


@pytest.mark.slow
@pytest.mark.parametrize("method", [ParetoSA(), FuzzyBVNS(), QueueGA()], ids=["pareto-sa", "fuzzy-bvns", "queue-ga"])
def test_the_papers_moves_are_priced_right(method, request):
    problem = PROBLEMS[request.node.callspec.id]()
    assert len(check_problem(method.adapt(problem), steps=200)) >= 3
    assert "workspace" not in vars(problem)


def test_the_worked_closeness():
    closeness = Fuzzy(width="nadir").closeness
    assert closeness((102, 45), (90, 30), (112, 50)) == pytest.approx(0.9751, abs=5e-5)
    assert closeness((110, 48), (90, 30), (112, 50)) == pytest.approx(0.9607, abs=5e-5)
    parts = [moco.fuzzy.gaussian(*each) for each in [(102, 90, 112), (45, 30, 50), (110, 90, 112), (48, 30, 50)]]
    assert parts == pytest.approx([0.9943, 0.9560, 0.9842, 0.9373], abs=5e-5)


def allocate_naively(depots, targets):
    def tour(depot, own, choose=min):
        here, left, length = depots[depot], list(own), 0.0
        while left:
            left.remove(step := choose(left, key=lambda target, here=here: math.dist(here, targets[target])))
            here, length = targets[step], length + math.dist(here, targets[step])
        return length + math.dist(here, depots[depot])

    def far(depot, target):
        return math.dist(depots[depot], targets[target])

    robots, every, share = range(len(depots)), range(len(targets)), math.ceil(len(targets) / len(depots))
    near, wide = ([tour(robot, every, choose) for robot in robots] for choose in (min, max))
    lower, upper, owned = (
        np.array([max(near), np.mean(near)]),
        np.array([min(wide), np.mean(wide)]),
        [[] for _ in robots],
    )
    for target in every:
        ranks = []
        for robot in robots:
            lengths = [tour(each, owned[each] + [target] * (each == robot)) for each in robots]
            excess = np.maximum([sum(lengths), max(lengths)] - lower, 0)
            ranks.append((-round(np.exp(-((excess / upper) ** 2) / 2).mean(), 11), far(robot, target), robot))
        owned[winner := min(ranks)[2]].append(target)
        if len(owned[winner]) > share:
            owned[winner].remove(farthest := max((far(winner, each), each) for each in owned[winner])[1])
            owned[min((far(each, farthest), each) for each in robots if len(owned[each]) < share)[1]].append(farthest)
    return [sorted(own) for own in owned]


@pytest.mark.slow
@pytest.mark.parametrize("robots", [2, 4, 7])
def test_the_allocation_is_the_papers(robots):
    problem = MDMTSP(POINTS, depots=range(robots), min_stops=0)
    allocated, improved = (
        moco.solve(problem, algorithm="if-sa", settings={"temperatures": count}) for count in (0, 250)
    )
    for result in (allocated, improved):
        owned = [sorted(int(stop) - 1 - robots for stop in route["stops"]) for route in result.solutions[0]["routes"]]
        assert owned == allocate_naively(POINTS[:robots], POINTS[robots:])
    assert improved.values[0, 0] <= allocated.values[0, 0]
    tours = sum(len(route["stops"]) > 1 for route in improved.solutions[0]["routes"])
    assert improved.evaluations - allocated.evaluations == tours * (250 * 15 + 2)


@pytest.mark.slow
def test_short_robots_take_targets_from_others():
    problem = MDMTSP(np.vstack([POINTS[:9], [(900, 900)]]), depots=[0, 1, 2, 9], min_stops=1)
    assert moco.solve(problem, algorithm="if-sa").solutions[0]["routes"][3]["stops"]


@pytest.mark.parametrize(("terms", "count"), [(2, 2), (3, 3), (5, 2)])
def test_the_rule_base_equals_inference_on_a_grid(terms, count):
    ranking, rng, last = Mamdani(terms), np.random.default_rng(1), count * (terms - 1)
    ranking.prepare([moco.minimise(str(each)) for each in range(count)])
    assert len(np.unique(ranking.rules, axis=0)) == terms**count
    grid = np.linspace(-1, last + 1, 40_001)
    for losses in rng.uniform(-0.2, 1.2, (20, count)):
        outline = np.zeros_like(grid)
        for rule in np.ndindex((terms,) * count):
            strength = np.maximum(1 - np.abs(losses.clip(0, 1) * (terms - 1) - rule), 0).min()
            outline = np.maximum(outline, np.clip(1 - np.abs(grid - sum(rule)), 0, strength))
        score = ranking.score(losses, np.full(count, 1 / count), np.zeros(count), np.ones(count))
        assert score == pytest.approx(outline @ grid / outline.sum() / last, abs=1e-5)


def test_mamdani_steers_any_search(interpreted):
    problem, front = cover_case(1)
    result = moco.solve(problem, algorithm="sa", scalariser="mamdani:terms=4", evaluations=3000, seed=1)
    assert result.values[result.recommended].tolist() in front[1:-1].tolist()


def test_one_point_crossover_keeps_a_head_and_takes_the_partners_order():
    rng, cuts = np.random.default_rng(1), set()
    for _ in range(30):
        child = np.arange(6)
        one_point_crossover(child, np.arange(6)[::-1], rng)
        cuts.add(cut := int(child.argmax()))
        assert child.tolist() == [*range(cut), *range(5, cut - 1, -1)]
    assert len(cuts) > 3


@pytest.mark.slow
def test_the_ants_seed_the_ga_and_keep_the_cap():
    problem = MDMTSP(np.random.default_rng(2).uniform(0, 100, (40, 2)), salesmen=4, max_stops=11)
    both, ants, genes = (
        moco.solve(problem, algorithm="eas-ga", seed=1, settings=each)
        for each in ({}, {"generations": 0}, {"iterations": 0})
    )
    assert ants.evaluations == 40 * 50
    assert both.values[0, 0] <= ants.values[0, 0] < genes.values[0, 0]
    assert all(1 <= len(route["stops"]) <= 11 for plan in both.solutions for route in plan["routes"])


def test_the_three_start_temperatures():
    samples = np.array([[0.0, 0.0], [2.0, 6.0]])
    assert [start_temperatures(samples, rule).tolist() for rule in (1, 2, 3)] == [[4, 4], [2, 2], [1, 3]]


@pytest.mark.slow
def test_chains_have_their_length_unless_they_are_cut_short():
    def moves(name, **settings):
        return moco.solve(cover_case(1)[0], algorithm=name, seed=1, settings=settings).evaluation_kinds

    assert moves("pareto-sa", patience=99) == {"full": 11, "moves": 100 * (14 + 11)}
    assert moves("weighted-sa", patience=99, most_weight=2, temperatures=3) == {"full": 8 * 11, "moves": 8 * 3 * 25}
    assert moves("weighted-sa", chain=10**6, most_weight=1, start_temperature=0)["moves"] < 3 * 100 * 30


@pytest.mark.slow
def test_fuzzy_bvns_compares_by_kerre_unless_told_otherwise():
    problem = Terminals([(0, 0), (10, 0), (20, 0)], [(6, 7, 10), (0, 10, 11), (1, 2, 3)], r1=1, sites=1)
    for settings, site in [({}, "1"), ({"ranking": "yager"}, "2")]:
        assert moco.solve(problem, algorithm="fuzzy-bvns", settings=settings, seed=1).solutions[0]["sites"] == [site]


def test_the_children_share_out_their_parents_servers(write):
    problem, rng = QueueCover.read(write(QueueCover.generate(nodes=30))), np.random.default_rng(1)
    rows = QueueGA().adapt(problem).workspace()
    for _ in range(10):
        family = np.zeros((4, problem.encoding.size), np.int64)
        for parent in family[:2]:
            rows.construct(rng)
            rows.store(parent, False)
        rows.cross(*family, rng)
        (mother, hers, _), (father, _, _), (first, its, _), (second, _, _) = map(problem.servers_in, family)
        assert all(problem.encoding.fault(child) is None for child in family[2:])
        assert {*first, *second} == {*mother, *father}
        assert (its == hers)[np.isin(hers, first)].all()


def test_the_repair_drops_the_highest_load_for_a_person():
    service = Service("a", sites=1, radius=9, rates=[4, 4, 2], service_rate=12, max_customers=1, confidence=0)
    rows = QueueGA().adapt(QueueCover([(0, 0), (1, 0), (2, 0)], [100, 10, 20], [service])).workspace()
    rows.construct(np.random.default_rng(1))
    assert (rows.server >= 0).tolist() == [True, False, True]


@pytest.mark.slow
def test_the_published_queue_case(data):
    problem = QueueCover.read(data / "made/queue16.toml")
    assert problem.load_limits == pytest.approx([30 * 3.95 / 4.95, 40 * 4.9 / 5.9])
    for name, printed in [("queue-ga", 33_654), ("queue-memetic", 36_525)]:
        sums = [moco.solve(problem, algorithm=name, seed=seed).values.sum(axis=1).max() for seed in range(5)]
        assert 0.9 * printed < np.mean(sums) <= max(sums) < 36734.745


def test_distance_and_dominance_ratio_by_hand():
    exact, found = [[0, 4], [1, 1], [4, 0]], [[0, 4], [0, 4], [2, 2], [3, 3], [7, 0]]
    assert gd(found, exact) == pytest.approx((0 + 2**0.5 + 3) / 3)
    assert dominance_ratio(found, exact) == pytest.approx(1 / 3)
    flipped = [np.multiply(each, (1, -1)) for each in (found, exact)]
    assert gd(*flipped, maximise=[False, True]) == gd(found, exact)
    assert (gd([], exact), dominance_ratio([], exact)) == (math.inf, 0)
    for front, message in [([[1, np.nan]], "finite"), ([[1, 2, 3]], "3 objectives"), ([1, 2], "a row for each")]:
        with pytest.raises(moco.InputError, match=message):
            gd(front, exact)


@pytest.mark.parametrize(
    ("first", "second", "total"),
    [
        ("2:1,2,6 9:5,9 11:7,10,11,12", "2:1,2,6 8:3,4,8,12,16 9:5,9,13 11:7,10,11,14,15", 33_527.6),
        ("5:1,5,9 7:3,6,7 11:10,11,12,14", "5:1,5,9 7:2,3,4,6,7 11:8,10,11,12,15,16 13:13,14", 35_587.4),
        ("5:1,5,9 7:3,7,11,12 10:6,10,14", "5:1,2,5,9 7:3,4,7,8,11,12 10:6,10,13,14 15:15,16", 36_124.6),
    ],
    ids=["ga", "memetic", "lingo"],
)
def test_the_printed_queue_plans(first, second, total, data):
    problem, services = QueueCover.read(data / "made/queue16.toml"), []
    for name, text in zip("ab", (first, second), strict=True):
        clients = dict(server.split(":") for server in text.split())
        assignment = {node: site for site, nodes in clients.items() for node in nodes.split(",")}
        services.append({"name": name, "sites": list(clients), "assignment": assignment})
    x = problem.encoding.checked(problem.encode({"services": services}))
    assert (problem.evaluate(x).sum(), problem.violation(x)) == (pytest.approx(total, abs=0.05), 0)
    if total < 34_000:
        assert round(problem.evaluate(x)[0]) == 6477


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "optimum"),
    [("E031-09h", 436.38), ("E041-14h", 614.12), ("E051-05e", 466.71), ("E076-07s", 595.35), ("E101-08e", 720.72)],
)
def test_the_optima_of_the_tuning_set(name, optimum, data):
    problem = MDMTSP.read(data / f"cvrp/{name}.dat", salesmen=int(name[5:7]), rounding="none")
    result = moco.solve(problem, objective="total", evaluations=2_000_000, seed=1, threads=2)
    assert result.values[0, 0] == pytest.approx(optimum, abs=0.005)
