"""Every change that the workspace can make, against a naive recomputation, with the compiler on and off."""

import itertools
import math
from functools import partial

import numpy as np
import pytest

import moco
from moco.compiler.binding import Binder
from moco.kernels import below, distances
from moco_problems.routing import plan
from moco_problems.routing.workspace import LIN_KERNIGHAN
from tests.support.routing_truth import Case

LOAD, CONSTRUCT, PROPOSE, APPLY, REBUILD, RECOMBINE, KEEP, UNDO, RETUNE, MEASURE, PRICE_RECOMBINATION = range(11)

CASES = {
    "one salesman": (12, [1], "plane", {}),
    "depots": (25, [2, 1, 2], "plane", {}),
    "more stops than neighbours": (70, [2, 2], "plane", {}),
    "idle salesmen": (9, [3, 2], "plane", {"min_stops": 0}),
    "tight counts": (16, [2, 2], "plane", {"min_stops": 4, "max_stops": 4}),
    "loose counts": (20, [1, 3], "plane", {"min_stops": 3, "max_stops": 7}),
    "length limit": (20, [2, 2], "plane", {"max_length": 230.0}),
    "open": (18, [2, 1], "plane", {"open": True, "min_stops": 0}),
    "asymmetric": (18, [2, 1], "asymmetric", {}),
    "asymmetric and open": (15, [1, 3], "asymmetric", {"open": True, "min_stops": 0}),
    "stacked": (60, [2, 1], "stacked", {"min_stops": 0}),
    "pinned": (24, [2, 1, 2], "plane", {"pinned": 14, "max_length": 400.0}),
    "pinned and tight": (12, [2, 2], "plane", {"pinned": 10, "min_stops": 3, "max_stops": 3}),
    "timed": (18, [2, 1], "plane", {"speed": 40}),
    "timed and open": (18, [2, 1], "asymmetric", {"speed": 90, "open": True, "min_stops": 0}),
    "two stops": (2, [1, 1], "plane", {"min_stops": 0}),
    "one stop": (1, [1], "plane", {}),
}


class Driver(moco.State):
    def __init__(self, problem, compiled):
        self.work = problem.workspace()
        self.rng = np.random.default_rng(5)
        self.x = np.zeros(problem.encoding.size, np.int32)
        self.kept, self.candidate = self.x.copy(), self.x.copy()
        self.do = Binder().bind(self, Driver.act, int, int) if compiled else partial(Driver.act, self)

    @moco.kernel
    def act(self, action, neighbourhood):
        work, done = self.work, True
        if action == LOAD:
            work.load(self.x)
        elif action == CONSTRUCT:
            work.construct(self.rng)
        elif action == PROPOSE:
            # Random and numbered moves in turn.
            if self.rng.random() < 0.5:
                done = work.propose(neighbourhood, self.rng)
            else:
                done = work.price(neighbourhood, below(work.moves_in(neighbourhood), self.rng))
        elif action == APPLY:
            work.apply()
        elif action == REBUILD:
            work.ruin(5.0, self.rng)
            work.recreate(self.rng)
        elif action == RECOMBINE:
            work.meet(self.x)
            done = work.recombine(self.rng)
        elif action == PRICE_RECOMBINATION:
            work.meet(self.x)
            done = work.price_recombination(self.rng)
        elif action == KEEP:
            work.keep()
        elif action == UNDO:
            work.undo()
        elif action == RETUNE:
            work.retune()
        else:
            work.measure()
        work.store(self.kept, True)
        work.store(self.candidate, False)
        return done

    def reported(self):
        return (*self.work.values, self.work.violation)


@pytest.fixture(params=[pytest.param(True, marks=pytest.mark.slow), False], ids=["compiled", "interpreted"])
def compiled(request):
    return request.param


@pytest.fixture(params=CASES)
def case(request):
    stops, crews, kind, limits = CASES[request.param]
    return Case(3, stops, crews, kind, **limits)


def started(case, compiled, cap=math.inf):
    driver = Driver(case.problem, compiled)
    driver.work.limits[1] = cap
    case.problem.encoding.randomise(driver.x, driver.rng)
    for action in (LOAD, KEEP, RETUNE):
        driver.do(action, 0)
    assert driver.kept.tolist() == driver.x.tolist()
    return driver


def check_and_settle(case, driver, kept_before):
    driver.do(MEASURE, 0)
    assert case.problem.encoding.fault(driver.candidate) is None
    assert driver.reported() == pytest.approx(case.price_x(driver.candidate), abs=1e-6)
    assert driver.kept.tolist() == kept_before
    keeping = driver.rng.random() < 0.5
    expected = driver.candidate.tolist() if keeping else kept_before
    driver.do(KEEP if keeping else UNDO, 0)
    driver.do(RETUNE, 0)
    driver.do(MEASURE, 0)
    assert driver.kept.tolist() == driver.candidate.tolist() == expected
    assert driver.reported() == pytest.approx(case.price_x(expected), abs=1e-6)


@pytest.mark.parametrize("cap", [math.inf, 150.0])
def test_every_move_is_priced_as_it_turns_out(case, compiled, cap):
    driver, made = started(case, compiled, cap), 0
    for step in range(600 if compiled else 150):
        before = driver.kept.tolist()
        driver.work.walk_temperature = 20.0 * (step % 2)
        if driver.do(PROPOSE, step % driver.work.neighbourhoods):
            predicted, surplus = driver.reported(), driver.work.surplus[1]
            assert driver.candidate.tolist() == before
            driver.do(APPLY, 0)
            assert predicted == pytest.approx(case.price_x(driver.candidate), abs=1e-6)
            driver.do(MEASURE, 0)
            assert surplus == pytest.approx(driver.work.surplus[1], abs=1e-4)
            check_and_settle(case, driver, before)
            made += 1
    assert made > 10 or len(case.stops) == 1


def test_all_kinds_of_change_mix(case, compiled):
    driver, recombined = started(case, compiled), 0
    for step in range(400 if compiled else 60):
        before = driver.kept.tolist()
        action = [REBUILD, RECOMBINE, PROPOSE, REBUILD, RECOMBINE, CONSTRUCT][int(driver.rng.integers(6))]
        case.problem.encoding.randomise(driver.x, driver.rng)
        driver.work.rates[1] = step % 2
        if not driver.do(action, step % 5):
            assert driver.candidate.tolist() == before
            continue
        recombined += action == RECOMBINE
        if action == PROPOSE:
            predicted = driver.reported()
            driver.do(APPLY, 0)
            assert predicted == pytest.approx(case.price_x(driver.candidate), abs=1e-6)
        check_and_settle(case, driver, before)
    assert recombined > 0 or len(case.stops) == 1 or case.limits["min_stops"] == 4


@pytest.mark.parametrize("temperature", [0.0, 30.0])
def test_a_recombination_is_priced_as_it_turns_out(case, compiled, temperature):
    driver, made = started(case, compiled), 0
    driver.work.walk_temperature = temperature
    for _ in range(200 if compiled else 40):
        before = driver.kept.tolist()
        case.problem.encoding.randomise(driver.x, driver.rng)
        is_priced = driver.do(PRICE_RECOMBINATION, 0)
        assert driver.candidate.tolist() == before
        if is_priced:
            predicted = driver.reported()
            driver.do(APPLY, 0)
            assert predicted == pytest.approx(case.price_x(driver.candidate), abs=1e-6)
            check_and_settle(case, driver, before)
            made += 1
    assert made > 0 or len(case.stops) == 1


def test_recombining_builds_on_changes_that_are_not_yet_kept(case, compiled):
    driver, recombined = started(case, compiled), 0
    for step in range(150 if compiled else 20):
        before = driver.kept.tolist()
        driver.do(REBUILD if step % 2 else RECOMBINE, 0)
        for _ in range(2):
            case.problem.encoding.randomise(driver.x, driver.rng)
            recombined += driver.do(RECOMBINE, 0)
        check_and_settle(case, driver, before)
        before = driver.kept.tolist()
        if driver.do(PROPOSE, step % 5):
            predicted = driver.reported()
            driver.do(APPLY, 0)
            assert predicted == pytest.approx(case.price_x(driver.candidate), abs=1e-6)
            check_and_settle(case, driver, before)
    assert recombined > 0 or len(case.stops) == 1


def tours_one_exchange_away(tour):
    for first, last in itertools.combinations(range(len(tour) + 1), 2):
        yield tour[:first] + tour[first:last][::-1] + tour[last:]


def descend_by_chains(case, x):
    work = case.problem.workspace()
    work.rates[1] = 0.0
    work.load(x)
    work.keep()
    work.retune()
    while any(work.price(LIN_KERNIGHAN, number) for number in range(work.moves_in(LIN_KERNIGHAN))):
        work.apply()
        work.keep()
        before = case.price_x(x)[0]
        work.store(x, True)
        assert case.price_x(x)[0] < before
    return case.price_x(x)[0]


def test_chains_only_gain_and_reach_further_than_a_naive_two_opt():
    by_chains, by_two_opt = [], []
    for seed in range(6):
        case = Case(seed, 30, [1])
        tour = list(case.stops)
        while case.length(0, best := min(tours_one_exchange_away(tour), key=partial(case.length, 0))) < (
            case.length(0, tour) - 1e-9
        ):
            tour = best
        by_two_opt.append(case.length(0, tour))
        by_chains.append(descend_by_chains(case, np.array([stop - 1 for stop in tour] + [30])))
    assert sum(by_chains) < 0.995 * sum(by_two_opt)


def test_chains_alone_take_a_tour_of_points_on_a_circle_to_the_optimum():
    angles = np.random.default_rng(0).permutation(12) * 2 * np.pi / 12
    case = Case(0, 11, [1], np.column_stack([np.cos(angles), np.sin(angles)]))
    assert descend_by_chains(case, np.array([*range(11), 11])) == pytest.approx(24 * np.sin(np.pi / 12))


def test_recombining_with_a_partner_that_differs_little(case, compiled):
    driver = started(case, compiled)
    for step in range(300 if compiled else 40):
        before = driver.kept.tolist()
        driver.x[:] = before
        for _ in range(1 + step % 3):
            case.problem.encoding.mutate(driver.x, driver.rng)
        driver.do(RECOMBINE, 0)
        check_and_settle(case, driver, before)


@pytest.mark.parametrize("kind", ["plane", "asymmetric"])
def test_recombining_again_and_again_takes_over_the_partners_edges(kind):
    case = Case(1, 30, [1], kind)
    driver = started(case, True)
    case.problem.encoding.randomise(driver.x, driver.rng)
    for _ in range(2000):
        if not driver.do(RECOMBINE, 0):
            break
        driver.do(KEEP, 0)
    ours, theirs = ({frozenset(edge) for edge in itertools.pairwise(x[:30])} for x in (driver.kept, driver.x))
    # Where direction matters, the last cycles may each split the tour, and joining it undoes them.
    assert len(ours & theirs) >= (29 if kind == "plane" else 20)


def test_the_stand_in_for_longest_is_the_norm_or_the_summed_excess():
    case = Case(2, 30, [2, 2])
    for cap in (math.inf, 200.0):
        driver = started(case, True, cap)
        driver.do(MEASURE, 0)
        lengths = np.array([route["length"] for route in case.problem.decode(driver.kept)["routes"]])
        expected = np.linalg.norm(lengths, 8) if cap == math.inf else cap + np.maximum(lengths - cap, 0).sum()
        assert driver.work.values[1] + driver.work.surplus[1] == pytest.approx(expected)


def test_compiled_and_interpreted_make_the_same_changes(case):
    outcomes = []
    for compiled in (True, False):
        driver = started(case, compiled, cap=150.0)
        for action in [REBUILD, KEEP, RECOMBINE, KEEP] * 10:
            driver.do(action, 0)
        outcomes.append(driver.kept.tolist())
    assert outcomes[0] == outcomes[1]


@pytest.mark.slow
@pytest.mark.parametrize("limits", [{}, {"pinned": 30}, {"speed": 40, "open": True}], ids=str)
def test_a_large_plan_is_renumbered_and_priced_alike(monkeypatch, compiled, limits):
    monkeypatch.setattr(distances, "MOST_PLACES_IN_A_MATRIX", 10)
    monkeypatch.setattr(plan, "MOST_STOPS_IN_VIEW", 10)
    case = Case(4, 80, [2, 1], **limits)
    assert case.problem.node_distances.matrix.size == 0
    assert case.problem.network.problem_number.tolist() != list(range(80))
    driver = started(case, compiled)
    for step, action in enumerate([CONSTRUCT, REBUILD, RECOMBINE, PROPOSE, PROPOSE, REBUILD] * 10):
        before = driver.kept.tolist()
        if driver.do(action, step % 5) and action == PROPOSE:
            driver.do(APPLY, 0)
        check_and_settle(case, driver, before)


def test_evaluate_verify_and_the_encoding_agree_with_the_naive_price(case):
    problem, rng = case.problem, np.random.default_rng(0)
    x = np.zeros(problem.encoding.size, np.int64)
    problem.encoding.randomise(x, rng)
    for step in range(60):
        before = x.tolist()
        number = below(problem.encoding.moves_in(step % 3), rng)
        assert problem.encoding.move(x, step % 3, number) == (x.tolist() != before)
        assert problem.encoding.fault(x) is None
        values, violation = problem.verify(x)
        assert (*values, violation) == pytest.approx(case.price_x(x), abs=1e-6)
        assert (*problem.evaluate(x), problem.violation(x)) == pytest.approx(case.price_x(x), abs=1e-6)
        assert problem.encode(problem.decode(x)).tolist() == x.tolist()
