"""The operators serve a model that they were not written for: loads, and deadlines that make the order matter."""

import itertools
import math

import numpy as np
import pytest

import moco
from moco import kernel
from moco.testing import check_problem
from moco_problems import MDMTSP
from moco_problems.routing.evaluator import TourEvaluator
from moco_problems.routing.plan import Plan
from moco_problems.routing.workspace import LIN_KERNIGHAN, TourWorkspace
from tests.support.routing_truth import non_dominated

DISTANCE, LATENESS, LOAD = range(3)
NO_STOP = -1


class LoadAndTimeEvaluator(TourEvaluator):
    """Shares no code with the evaluator of `mdmtsp`. It drives along each route that it is asked about."""

    def __init__(self, plan, problem):
        super().__init__(plan, objectives=2)
        self.demand = problem.demand[plan.problem_number]
        self.deadline = problem.deadline[plan.problem_number]
        self.capacity = problem.capacity
        self.weights = np.ones(3)
        self.drafted = np.zeros((plan.routes, 3))
        self.trip = np.zeros(3)
        self.last = 0

    @kernel
    def _leave_depot(self, route):
        self.last = self.plan.stops + route
        self.trip[DISTANCE] = self.trip[LATENESS] = self.trip[LOAD] = 0.0

    @kernel
    def _visit(self, node):
        self.trip[DISTANCE] += self.plan.distance(self.last, node)
        self.last = node
        if node < self.plan.stops:
            self.trip[LATENESS] += max(0.0, self.trip[DISTANCE] - self.deadline[node])
            self.trip[LOAD] += self.demand[node]
        else:
            self.trip[LOAD] = max(0.0, self.trip[LOAD] - self.capacity)

    @kernel(inline=False)
    def _drive(self, route, extra_stop, before):
        """Returns the route's cost, with `extra_stop` after the node `before`."""
        self._leave_depot(route)
        node = self.last
        for _ in range(self.plan.count[route] + 1):
            if node == before:
                self._visit(extra_stop)
            node = self.plan.next[node]
            self._visit(node)
        return self._cost(self.trip)

    @kernel
    def _cost(self, figures):
        return self.weights[0] * figures[0] + self.weights[1] * figures[1] + self.weights[2] * figures[2]

    @kernel
    def _add_to_report(self, figures):
        self.values[DISTANCE] += figures[DISTANCE]
        self.values[LATENESS] += figures[LATENESS]
        self.violation += figures[LOAD]

    @kernel
    def retune(self, rates, limits, sharpness, penalty):
        self.weights[DISTANCE] = rates[DISTANCE]
        self.weights[LATENESS] = rates[LATENESS]
        self.weights[LOAD] = penalty

    @kernel
    def measure(self):
        self.values[DISTANCE] = self.values[LATENESS] = self.violation = 0.0
        for route in range(self.plan.routes):
            self._drive(route, NO_STOP, NO_STOP)
            self._add_to_report(self.trip)

    @kernel
    def index(self):
        for route in range(self.plan.routes):
            self.plan.index_route(route)

    @kernel
    def keep(self):
        self.plan.keep()

    @kernel
    def report_exchange(self, exchange):
        exchange.apply()
        self.measure()
        self.plan.undo()
        return True

    @kernel(inline=False)
    def summarise(self, draft):
        for route in draft.routes[: draft.route_count]:
            self._leave_depot(route)
            for segment in range(draft.start[route], draft.end[route]):
                links = self.plan.previous if draft.is_reversed[segment] else self.plan.next
                self._visit(draft.first[segment])
                while self.last != draft.last[segment]:
                    self._visit(links[self.last])
            self._visit(self.plan.stops + route)
            for figure in range(3):
                self.drafted[route, figure] = self.trip[figure]

    @kernel
    def allows_draft(self, draft):
        return True

    @kernel
    def draft_cost(self, draft):
        cost = 0.0
        for route in draft.routes[: draft.route_count]:
            cost += self._cost(self.drafted[route]) - self._drive(route, NO_STOP, NO_STOP)
        return cost if abs(cost) > 1e-9 else math.inf

    @kernel
    def subtour_cost(self, draft, route, distance, stops):
        return distance

    @kernel
    def report_draft(self, draft):
        self.values[DISTANCE] = self.values[LATENESS] = self.violation = 0.0
        for route in range(self.plan.routes):
            self._drive(route, NO_STOP, NO_STOP)
            self._add_to_report(self.drafted[route] if draft.has_route[route] else self.trip)

    @kernel
    def allows_insertion(self, stop, route, waiting, is_last_resort):
        self._drive(route, stop, self.plan.stops + route)
        return is_last_resort or self.trip[LOAD] == 0.0

    @kernel
    def insertion_cost(self, stop, before, detour):
        route = self.plan.route[before]
        return self._drive(route, stop, before) - self._drive(route, NO_STOP, NO_STOP)


class Deliveries(moco.Problem):
    """Two vans from one depot, which can only just carry everything."""

    objectives = (moco.minimise("distance"), moco.minimise("lateness"))

    def __init__(self, stops, seed):
        rng = np.random.default_rng(seed)
        self.points = rng.uniform(0, 100, (stops + 1, 2))
        self.deadline = rng.uniform(30, 25 * stops, stops)
        self.demand = rng.integers(1, 4, stops).astype(float)
        self.capacity = self.demand.sum() / 2 + 1.5
        self.encoding = moco.Routes(stops, 2)

    def figures(self, x):
        distance = lateness = overload = 0.0
        for stops in self.encoding.split(x):
            times = np.cumsum(np.hypot(*np.diff(self.points[[0, *stops + 1, 0]], axis=0).T))
            distance += times[-1]
            lateness += np.maximum(times[:-1] - self.deadline[stops], 0).sum()
            overload += max(0.0, self.demand[stops].sum() - self.capacity)
        return np.array([distance, lateness, overload])

    def evaluate(self, x):
        return tuple(self.figures(x)[:LOAD])

    def violation(self, x):
        return self.figures(x)[LOAD]

    def workspace(self):
        network = MDMTSP(self.points, salesmen=2).network
        return TourWorkspace(self, network, LoadAndTimeEvaluator(Plan(network), self))


def tuned(problem, weights):
    work = problem.workspace()
    work.rates[:] = weights[:LOAD]
    work.penalty = weights[LOAD]
    work.retune()
    return work


def kept_figures(problem, work):
    x = np.zeros(problem.encoding.size, np.int64)
    work.keep()
    work.store(x, True)
    return problem.figures(x)


@pytest.mark.slow
def test_a_search_finds_the_exact_front(interpreted):
    problem = Deliveries(6, seed=6)
    plans = (np.array([*order, cut, 6 - cut]) for order in itertools.permutations(range(6)) for cut in range(4))
    exact = non_dominated(each[:LOAD].round(8) for each in map(problem.figures, plans) if each[LOAD] == 0)
    result = moco.solve(problem, evaluations=2000, seed=1, threads=1)
    assert len(exact) > 2
    np.testing.assert_allclose(non_dominated(result.values.round(8)), exact)


def test_insertion_follows_the_evaluators_costs_and_limits():
    problem = Deliveries(20, seed=1)
    rng = np.random.default_rng(0)
    plans = []
    for weights in np.eye(3)[:LOAD]:
        work = tuned(problem, weights)
        work.construct(rng)
        plans.append(kept_figures(problem, work))
    shortest, earliest = plans
    assert shortest[DISTANCE] < earliest[DISTANCE]
    assert earliest[LATENESS] < shortest[LATENESS] / 2
    assert shortest[LOAD] == earliest[LOAD] == 0


def test_lin_kernighan_takes_no_short_cut_that_costs_more():
    problem = Deliveries(20, seed=1)
    weights = np.array([1.0, 5.0, 100.0])
    work = tuned(problem, weights)
    work.load(np.array([*range(20), 10, 10]))
    costs = [weights @ kept_figures(problem, work)]
    for number in range(work.moves_in(LIN_KERNIGHAN)):
        if work.price(LIN_KERNIGHAN, number):
            work.apply()
            costs.append(weights @ kept_figures(problem, work))
    assert len(costs) > 5
    assert (np.diff(costs) < 0).all()


@pytest.mark.slow
def test_every_change_is_priced_as_it_turns_out():
    assert "compiled" in check_problem(Deliveries(15, seed=2))[-1]
