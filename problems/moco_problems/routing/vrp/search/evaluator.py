"""The cost evaluator of `vrp`."""

import math

import numpy as np

from moco import kernel
from moco.arrays import Floats, Ints
from moco_problems.routing.changes import Exchange
from moco_problems.routing.evaluator import CostEvaluator
from moco_problems.routing.plan import Plan
from moco_problems.routing.vrp.search.figures import (
    ABSENCE,
    BROKEN,
    BULK_COST,
    CHANGES,
    COST,
    DISTANCE,
    FAULTS,
    FIGURES,
    LATENESS,
    MISSING,
    OVERLOAD,
    PRIZES,
    VEHICLES,
)
from moco_problems.routing.vrp.search.prices import Prices
from moco_problems.routing.vrp.search.regions import Region
from moco_problems.routing.vrp.search.route_figures import (
    FIRST_LOAD,
    SUMMARY_DURATION,
    SUMMARY_WARP,
    WAITING,
    RouteFigures,
)
from moco_problems.routing.vrp.search.route_model import RouteModel
from moco_problems.routing.vrp.search.summaries import Summary

# The totals are added up afresh after so many changes, against rounding errors.
CHANGES_BETWEEN_SUMS = 256
# A plan with a vehicle too many is steered by as if it had so many more, which no penalty outweighs.
SURPLUS_OF_A_VEHICLE = 1000.0


class FleetEvaluator(CostEvaluator):
    """A report is the kept plan's totals, corrected for the routes that differ.

    Attributes:
        penalty: What the violations of the reported plan cost.
        fleet_target: While the search saves vehicles, one fewer than the last feasible plan had.
    """

    def __init__(self, plan: Plan, model: RouteModel, prices: Prices) -> None:
        objectives = len(model.is_maximum)
        super().__init__(plan, objectives)
        self.model = model
        self.prices = prices
        self.figures = RouteFigures(plan, model, prices.absence_weights)
        self.has_maxima = bool(model.is_maximum.any())
        self.penalty = 0.0
        self.fleet_target = math.inf

        self.totals, self.kept_totals = np.zeros((2, FIGURES))
        # For the objectives that are maxima: the kept plan's value, and the sum of the terms of its smooth maximum.
        self.kept_maxima, self.kept_terms = np.zeros((2, objectives))
        self.changes_since_sum = self.changes_of_pool = 0
        self.region = Region(plan, model)
        # The region's routes that were in use when the totals were last added up, and those that were broken.
        self.used_routes, self.broken_routes = np.zeros((2, plan.routes), np.int32)
        self.used_count = self.broken_count = 0
        self.broken_by_kind = np.zeros(FIGURES, np.int64)
        # For each route, the stop before its longest leg between two stops.
        self.longest_legs = np.arange(plan.stops, plan.stops + plan.routes, dtype=np.int32)
        self.trial_routes = np.zeros(2, np.int32)
        self.is_in_trial = np.zeros(plan.routes, np.bool_)

    # The whole plan.

    @kernel(inline=False)
    def retune(self, rates: Floats, limits: Floats, sharpness: float, penalty: float) -> None:
        self.figures.update()
        self.prices.retune(rates, limits, sharpness, self.figures.rows, self.kept_totals)
        self.cost_per_distance = self.prices.cost_per_distance
        if self.has_maxima:
            self._add_up()

    @kernel(inline=False)
    def _add_up(self) -> None:
        model = self.model
        rows = self.figures.kept_rows
        self.changes_since_sum = self.used_count = self.broken_count = 0
        for figure in range(FIGURES):
            self.broken_by_kind[figure] = 0
            self.kept_totals[figure] = rows[model.pool, figure]
        for objective in range(len(self.values)):
            self.kept_maxima[objective] = self.kept_terms[objective] = 0.0
        for route in range(model.pool):
            if rows[route, VEHICLES] == 0.0:
                continue
            if self.region.has_route[route]:
                self._list_route(route)
            for figure in range(FIGURES):
                self.kept_totals[figure] += rows[route, figure]
            for objective in range(len(self.values) if self.has_maxima else 0):
                if model.is_maximum[objective]:
                    figure = model.objective_figures[objective]
                    smooth = self.prices.longest if figure == DISTANCE else self.prices.longest_day
                    self.kept_maxima[objective] = max(self.kept_maxima[objective], rows[route, figure])
                    self.kept_terms[objective] += smooth.term(rows[route, figure])

    @kernel(inline=True)
    def _list_route(self, route: int) -> None:
        rows = self.figures.kept_rows
        self.used_routes[self.used_count] = route
        self.used_count += 1
        if rows[route, BROKEN] > 0.0:
            self.broken_routes[self.broken_count] = route
            self.broken_count += 1
            for figure in range(OVERLOAD, ABSENCE):
                self.broken_by_kind[figure] += rows[route, figure] > 0.0

    @kernel(inline=False)
    def adapt_penalties(self, factor: float) -> None:
        plan = self.plan
        totals = self.kept_totals
        if totals[MISSING] > 0.0 and self.broken_count == 0:
            stop = plan.next[plan.stops + self.model.pool]
            while stop < plan.stops:
                self.prices.raise_absence_weight(stop, factor)
                stop = plan.next[stop]
            self.figures.add_up_pool()
        self._add_up()
        self.prices.adapt(self.broken_by_kind, factor)
        self.penalty = self.prices.penalty(totals)
        if not self.prices.saves_vehicles or self.prices.most_vehicles < math.inf:
            self.fleet_target = math.inf
        elif self.penalty == 0.0 and totals[VEHICLES] > 1.0:
            self.fleet_target = totals[VEHICLES] - 1.0

    @kernel(inline=True)
    def most_vehicles(self) -> float:
        """How many the search's aim allows."""
        return float(np.floor(min(self.fleet_target, self.prices.most_vehicles)))

    @kernel
    def measure(self) -> None:
        figures = self.figures
        figures.update()
        self._report(figures.rows, figures.changed[: figures.changed_count])

    @kernel(inline=False)
    def _report(self, rows: Floats, routes: Ints) -> None:
        """The kept plan, with those of `rows` for some routes."""
        model = self.model
        totals = self.totals
        self._sum_changes(rows, routes, totals)
        self.violation = model.violation(totals)
        self.penalty = self.prices.penalty(totals) if self.violation > 0.0 else 0.0
        for objective in range(len(self.values)):
            figure = model.objective_figures[objective]
            if model.is_maximum[objective]:
                self._report_maximum(objective, rows, routes)
                continue
            is_rounding_error = figure == LATENESS and totals[figure] < model.hours.tolerance
            self.values[objective] = 0.0 if is_rounding_error else max(totals[figure], 0.0)
            if figure == COST:
                self.values[objective] += totals[BULK_COST]
                self.surplus[objective] = self.prices.prize_bonus * max(totals[PRIZES], 0.0)
            if figure == VEHICLES:
                self.surplus[objective] = SURPLUS_OF_A_VEHICLE * max(0.0, totals[figure] - self.most_vehicles())

    @kernel(inline=True)
    def _sum_changes(self, rows: Floats, routes: Ints, totals: Floats) -> None:
        kept_rows = self.figures.kept_rows
        for figure in range(FIGURES):
            totals[figure] = self.kept_totals[figure]
        for route in routes:
            for figure in range(FIGURES):
                totals[figure] += rows[route, figure] - kept_rows[route, figure]

    @kernel
    def _report_maximum(self, objective: int, rows: Floats, routes: Ints) -> None:
        kept_rows = self.figures.kept_rows
        figure = self.model.objective_figures[objective]
        smooth = self.prices.longest if figure == DISTANCE else self.prices.longest_day
        terms = self.kept_terms[objective]
        others = self.kept_maxima[objective]
        largest = largest_before = 0.0
        for route in routes:
            old, new = kept_rows[route, figure], rows[route, figure]
            terms += smooth.term(new) - smooth.term(old)
            largest, largest_before = max(largest, new), max(largest_before, old)
        if largest < others <= largest_before:
            others = 0.0
            for route in routes:
                self.is_in_trial[route] = True
            for route in range(self.model.pool):
                others = others if self.is_in_trial[route] else max(others, kept_rows[route, figure])
            for route in routes:
                self.is_in_trial[route] = False
        self.values[objective] = max(largest, others)
        self.surplus[objective] = smooth.surplus(self.values[objective], terms)

    @kernel(inline=False)
    def index(self) -> None:
        self.figures.update()
        for route in range(self.plan.routes):
            if self.plan.is_stale[route]:
                self.plan.index_route(route)

    @kernel(inline=False)
    def keep(self) -> None:
        figures = self.figures
        figures.update()
        self._sum_changes(figures.rows, figures.changed[: figures.changed_count], self.kept_totals)
        self.changes_of_pool += figures.is_changed[self.model.pool]
        for index in range(figures.changed_count):
            self._find_longest_leg(figures.changed[index])
        figures.keep()
        if self.changes_of_pool > self.plan.count[self.model.pool]:
            self.changes_of_pool = 0
            figures.add_up_pool()
        self.changes_since_sum += 1
        if self.has_maxima or self.changes_since_sum >= CHANGES_BETWEEN_SUMS:
            self._add_up()

    @kernel
    def _find_longest_leg(self, route: int) -> None:
        plan = self.plan
        stop = longest = plan.next[plan.stops + route]
        for _ in range(0 if route == self.model.pool else plan.count[route] - 1):
            longest = stop if plan.leg[stop] > plan.leg[longest] else longest
            stop = plan.next[stop]
        self.longest_legs[route] = longest

    @kernel(inline=False)
    def undo(self) -> None:
        self.figures.undo()

    @kernel(inline=True)
    def is_frozen(self, node: int) -> bool:
        """Whether it has been driven to. A reload has if the stop after it has."""
        frozen = self.model.rules.frozen
        if not frozen.exist:
            return False
        is_reload = self.model.real_stops <= node < self.plan.stops
        return bool(frozen.is_frozen[self.plan.next[node] if is_reload else node])

    # Exchanges.

    @kernel(inline=False)
    def report_exchange(self, exchange: Exchange) -> bool:
        plan = self.plan
        figures = self.figures
        route = plan.route[exchange.before[0]]
        other = route if exchange.is_reversal else plan.route[exchange.before[1]]
        if route == other == self.model.pool or not self.region.allows_exchange(route, other):
            return False
        second_gap = exchange.before[0 if exchange.is_reversal else 1]
        if self.is_frozen(plan.next[exchange.before[0]]) or self.is_frozen(plan.next[second_gap]):
            return False
        self.trial_routes[0], self.trial_routes[1] = route, other
        if exchange.is_reversal:
            figures.measure_splice(exchange.before[0], exchange.moved[: exchange.list_stops(0, 0)], exchange.after[0])
        elif route == other:
            self._measure_swap_within_route(exchange)
        else:
            for gap in range(2):
                nodes = exchange.moved[: exchange.list_stops(1 - gap, 0)]
                figures.measure_splice(exchange.before[gap], nodes, exchange.after[gap])
        self._report(figures.trial_rows, self.trial_routes[: 1 if route == other else 2])
        return True

    @kernel
    def _measure_swap_within_route(self, exchange: Exchange) -> None:
        plan = self.plan
        first = 0 if exchange.end_position(0) <= plan.position[exchange.before[1]] else 1
        second = 1 - first
        count = exchange.list_stops(second, 0)
        node = exchange.after[first]
        while node != plan.next[exchange.before[second]]:
            exchange.moved[count] = node
            count += 1
            node = plan.next[node]
        count = exchange.list_stops(first, count)
        self.figures.measure_splice(exchange.before[first], exchange.moved[:count], exchange.after[second])

    # Insertions.

    @kernel
    def begin_insertions(self) -> None:
        self.figures.update()

    @kernel
    def note_insertion(self, stop: int) -> None:
        self.figures.note_insertion(stop)

    @kernel(inline=True)
    def joining_cost(self, stop: int, route: int) -> float:
        """What a stop costs on a route, wherever it is put."""
        loads = self.model.loads
        if self.model.rules.is_barred(stop, route):
            return math.inf
        overload = 0.0
        for column in range(len(loads.unit_shares)):
            excess = self.figures.rows[route, FIRST_LOAD + column] - loads.room[route, column]
            amount = loads.amounts[stop, column]
            overload += loads.unit_shares[column] * min(max(excess + amount, 0.0), amount)
        change = self.prices.rates[CHANGES] * self.model.drivers.is_change(stop, route)
        return float(self.prices.rates[OVERLOAD] * overload + change)

    @kernel(inline=True)
    def least_cost_of_time(self, stop: int, route: int, travel: float) -> float:
        """Of a stop that adds so many minutes of travel. At best, it fills the time that the route waits."""
        minutes = travel + self.model.hours.service_time[stop] - self.figures.rows[route, WAITING]
        return float(self.prices.minute_rate(route) * max(minutes, 0.0))

    @kernel(inline=True)
    def insertion_cost(self, stop: int, before: int, detour: float) -> float:
        """Without the `joining_cost`. It is exact where the model is summarised, but a bound if there are breaks."""
        plan = self.plan
        rules = self.model.rules
        route, after = plan.route[before], plan.next[before]
        cost = self.prices.growth_cost(route, plan.length[route], detour)
        if rules.has_backhauls:
            faults = rules.faults_of_leg(before, stop) + rules.faults_of_leg(stop, after)
            cost += self.prices.rates[FAULTS] * (faults - rules.faults_of_leg(before, after))
        if self.model.hours.matter:
            summaries = self.figures.summaries
            head = summaries.extended(summaries.head(before), route, before, stop)
            summary = summaries.closed(head, route, stop, after)
            cost += self._least_delay_cost(route, summary)
        return cost

    @kernel(inline=True)
    def _least_delay_cost(self, route: int, summary: Summary) -> float:
        if not self.figures.has_breaks or self.model.hours.break_minutes[route] == 0.0:
            return self.delay_cost(route, summary[0], summary[1])
        duration, warp = self.figures.breaks.without_break(route, summary)
        least_duration, least_warp = self.figures.breaks.bound_with_break(route, summary)
        return min(self.delay_cost(route, duration, warp), self.delay_cost(route, least_duration, least_warp))

    @kernel(inline=False)
    def cost_beyond_bound(self, before: int, stop: Ints) -> float:
        """What the break adds to the `insertion_cost` of one stop."""
        summaries = self.figures.summaries
        route, after = self.plan.route[before], self.plan.next[before]
        head = summaries.extended(summaries.head(before), route, before, stop[0])
        bound = self._least_delay_cost(route, summaries.closed(head, route, stop[0], after))
        duration, warp = self.figures.breaks.time_splice(before, stop, after)
        return self.delay_cost(route, duration, warp) - bound

    @kernel(inline=True)
    def delay_cost(self, route: int, duration: float, warp: float) -> float:
        """Of the route's summary becoming that."""
        rows = self.figures.rows
        return self.prices.delay_cost(route, rows[route, SUMMARY_DURATION], rows[route, SUMMARY_WARP], duration, warp)

    @kernel
    def splice_cost(self, before: int, nodes: Ints, after: int) -> float:
        """The exact cost of having `nodes` between two of a route."""
        figures = self.figures
        route = self.plan.route[before]
        figures.measure_splice(before, nodes, after)
        return self.prices.change_cost(figures.rows[route], figures.trial_rows[route])
