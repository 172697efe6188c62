"""The costs that guide the operators. A wrong one gives valid but worse plans, which no check of a price would show."""

import numpy as np
import pytest

from tests.support.routing_truth import Case

TOTAL_RATE, LONGEST_RATE, PENALTY = 2.0, 3.0, 7.0
CAP, MAX_LENGTH = 300.0, 380.0


def loaded(case, x):
    work = case.problem.workspace()
    work.rates[:] = TOTAL_RATE, LONGEST_RATE
    work.limits[1] = CAP
    work.penalty = PENALTY
    work.load(np.array(x))
    work.keep()
    work.retune()
    return work


def naive_cost(length):
    return TOTAL_RATE * length + LONGEST_RATE * max(0.0, length - CAP) + PENALTY * max(0.0, length - MAX_LENGTH)


def test_an_insertion_costs_its_distance_and_its_excess_over_the_cap_and_the_limit():
    case = Case(3, 12, [2], max_length=MAX_LENGTH)
    lengths = []
    for count in range(1, 11):
        work = loaded(case, [*range(12), count, 12 - count])
        work.plan.remove(11)
        old = case.length(0, case.stops[:count])
        new = case.length(0, [*case.stops[:count], case.stops[11]])
        assert work.evaluator.insertion_cost(11, count - 1, new - old) == pytest.approx(
            naive_cost(new) - naive_cost(old)
        )
        lengths.append(new)
    assert min(lengths) < CAP < MAX_LENGTH < max(lengths)


def test_a_repair_takes_each_stop_to_the_depot_that_it_is_pinned_to():
    case = Case(3, 12, [1, 1], pinned=8)
    x = np.array([*range(12), 6, 6])
    assert case.price_x(x)[2] > 0
    work = loaded(case, x)
    work.repair_offspring(np.random.default_rng(0))
    work.store(x, False)
    assert case.price_x(x)[2] == 0


def test_a_new_plan_is_balanced_where_the_longest_route_matters():
    case = Case(3, 40, [4])
    x = np.zeros(44, np.int64)
    longest = []
    for rate in (0.0, 1.0):
        work = case.problem.workspace()
        work.rates[1] = rate
        work.retune()
        work.construct(np.random.default_rng(0))
        work.store(x, False)
        longest.append(case.price_x(x)[1])
    assert longest[1] < 0.7 * longest[0]
