"""The figures of a plan's routes, kept up to date as it changes."""

import numpy as np

from moco import State, kernel
from moco.arrays import Floats, Ints
from moco_problems.routing.plan import UNROUTED, Plan
from moco_problems.routing.vrp.search.breaks import BreakSearch
from moco_problems.routing.vrp.search.figures import (
    ABSENCE,
    CHANGES,
    DISTANCE,
    DURATION,
    FAULTS,
    FIGURES,
    OVERLOAD,
    TIME_WARP,
)
from moco_problems.routing.vrp.search.route_model import RouteModel
from moco_problems.routing.vrp.search.summaries import TimeSummaries

# A route's row has its figures, then what its sums and summaries say, and then the sum of each column of loads.
SUMMED_FAULTS, SUMMARY_DURATION, SUMMARY_WARP, WAITING, FIRST_LOAD = range(FIGURES, FIGURES + 5)


class RouteFigures(State):
    """`rows` has a row for each route of the candidate, once `update` has read the plan's undo log.

    A *splice* is a route in which the nodes between two others are replaced. Its figures go to `trial_rows`.
    """

    negative_indices = False

    def __init__(self, plan: Plan, model: RouteModel, absence_weights: Floats) -> None:
        self.plan = plan
        self.model = model
        self.summaries = TimeSummaries(plan, model.hours)
        self.breaks = BreakSearch(self.summaries)
        # Where routes are not summarised, their summaries are only bounds, and leave out the break.
        self.has_breaks = model.is_summarised and model.hours.has_breaks
        self.absence_weights = absence_weights
        self.rows, self.kept_rows, self.trial_rows = np.zeros((3, plan.routes, FIRST_LOAD + model.loads.room.shape[1]))
        # The routes that may differ from the kept plan, and a node on each, near which its summaries are known.
        self.changed = np.zeros(plan.routes, np.int32)
        self.changed_count = 0
        self.is_changed = np.zeros(plan.routes, np.bool_)
        self.changed_node = np.zeros(plan.routes, np.int32)
        self.visits = np.zeros(plan.stops, np.int32)
        self.supplied = np.zeros(plan.stops, np.int32)

    @kernel(inline=True)
    def update(self) -> None:
        if self.plan.has_changed:
            self._read_undo_log()

    @kernel(inline=False)
    def _read_undo_log(self) -> None:
        plan = self.plan
        rules = self.model.rules
        for index in range(self.changed_count):
            _copy(self.kept_rows, self.rows, self.changed[index])
        for index in range(plan.touched_count):
            node = plan.touched[index]
            route, kept_route = plan.route[node], plan.kept_route[node]
            if kept_route != UNROUTED:
                self.mark_changed(kept_route)
                self.rows[kept_route, SUMMED_FAULTS] -= rules.faults_of_leg(node, plan.kept_next[node])
                if route != kept_route:
                    self._count(node, kept_route, -1.0, self.rows[kept_route])
            if route == UNROUTED:
                self.summaries.forget_stop(node)
                continue
            self.mark_changed(route)
            self.changed_node[route] = node
            self.rows[route, SUMMED_FAULTS] += rules.faults_of_leg(node, plan.next[node])
            if route != kept_route and node < plan.stops:
                self._count(node, route, 1.0, self.rows[route])
            if self.model.hours.matter:
                self.summaries.forget_leg(node)
        for index in range(self.changed_count):
            self._measure(self.changed[index])
        plan.has_changed = False

    @kernel(inline=True)
    def mark_changed(self, route: int) -> None:
        if not self.is_changed[route]:
            self.is_changed[route] = True
            self.changed[self.changed_count] = route
            self.changed_count += 1

    @kernel(inline=True)
    def _count(self, node: int, route: int, sign: float, row: Floats) -> None:
        """Add a node to the sums of a route, or take it out."""
        model = self.model
        if route == model.pool:
            model.count_unserved(node, sign, row)
            row[ABSENCE] += sign * self.absence_weights[node]
            return
        row[SUMMED_FAULTS] += sign * model.rules.is_barred(node, route)
        row[CHANGES] += sign * model.drivers.is_change(node, route)
        for column in range(len(row) - FIRST_LOAD):
            row[FIRST_LOAD + column] += sign * model.loads.amounts[node, column]

    @kernel
    def note_insertion(self, node: int) -> None:
        """In place of `update`, where that insertion is the only change since."""
        plan = self.plan
        rules = self.model.rules
        route, before, after = plan.route[node], plan.previous[node], plan.next[node]
        self.mark_changed(route)
        self.changed_node[route] = node
        self._count(node, route, 1.0, self.rows[route])
        faults = rules.faults_of_leg(before, node) + rules.faults_of_leg(node, after)
        self.rows[route, SUMMED_FAULTS] += faults - rules.faults_of_leg(before, after)
        if self.model.hours.matter:
            self.summaries.forget_leg(before)
            self.summaries.forget_leg(node)
        self._measure(route)
        plan.has_changed = False

    @kernel(inline=False)
    def _measure(self, route: int) -> None:
        """The rest of a route's row, from its sums."""
        plan = self.plan
        row = self.rows[route]
        if route == self.model.pool:
            return
        if plan.count[route] == 0:
            _clear(row)
            return
        node = self.changed_node[route]
        if self.has_breaks:
            row[SUMMARY_DURATION], row[SUMMARY_WARP] = self.breaks.time_splice(node, self.visits[:0], plan.next[node])
        elif self.model.hours.matter:
            summary = self.summaries.closed(self.summaries.head(node), route, node, plan.next[node])
            row[SUMMARY_DURATION], row[SUMMARY_WARP] = summary[0], summary[1]
        if self.model.has_time_costs:
            row[WAITING] = row[SUMMARY_DURATION] - self._working_minutes(route) - self.breaks.rest
        if self.model.is_summarised:
            self._complete(route, plan.length[route], row)
        else:
            self.measure_visits(route, self.list_visits(plan.stops + route, plan.stops + route, 0), row)

    @kernel(inline=True)
    def _working_minutes(self, route: int) -> float:
        plan = self.plan
        node = plan.stops + route
        minutes = 0.0
        for _ in range(plan.count[route] + 1):
            minutes += self.model.hours.service_time[node] + self.summaries.travel_after(node)
            node = plan.next[node]
        return minutes

    @kernel(inline=True)
    def _complete(self, route: int, distance: float, row: Floats) -> None:
        row[DISTANCE] = distance
        row[DURATION], row[TIME_WARP], row[FAULTS] = row[SUMMARY_DURATION], row[SUMMARY_WARP], row[SUMMED_FAULTS]
        row[OVERLOAD] = self.model.loads.overload_of_sums(route, row[FIRST_LOAD:])
        self.model.complete(route, row)

    @kernel
    def list_visits(self, before: int, after: int, count: int) -> int:
        """Add the nodes between two to the first `count` of `visits`, and return the new count."""
        node = self.plan.next[before]
        while node != after:
            self.visits[count] = node
            count += 1
            node = self.plan.next[node]
        return count

    @kernel(inline=False)
    def measure_visits(self, route: int, count: int, row: Floats) -> None:
        """The figures of a route that has the first `count` of `visits`."""
        self.model.measure_route(route, self.visits[:count], self.supplied, row)
        for index in range(count if route == self.model.pool else 0):
            row[ABSENCE] += self.absence_weights[self.visits[index]]

    @kernel(inline=False)
    def measure_splice(self, before: int, nodes: Ints, after: int) -> None:
        plan = self.plan
        route = plan.route[before]
        if self.model.is_summarised or route == self.model.pool:
            self._join_splice(before, nodes, after)
            return
        depot = plan.stops + route
        count = 0 if before == depot else self.list_visits(depot, plan.next[before], 0)
        for node in nodes:
            self.visits[count] = node
            count += 1
        count = count if after == depot else self.list_visits(plan.previous[after], depot, count)
        self.measure_visits(route, count, self.trial_rows[route])

    @kernel
    def _join_splice(self, before: int, nodes: Ints, after: int) -> None:
        """In the time that it takes to pass the nodes that leave and those that come."""
        plan = self.plan
        rules = self.model.rules
        route = plan.route[before]
        row = self.trial_rows[route]
        _copy(self.rows, self.trial_rows, route)
        distance = plan.length[route] - plan.leg[before]
        faults = -rules.faults_of_leg(before, plan.next[before])
        count = plan.count[route] + len(nodes)
        node = plan.next[before]
        while node != after:
            self._count(node, route, -1.0, row)
            distance -= plan.leg[node]
            faults -= rules.faults_of_leg(node, plan.next[node])
            count -= 1
            node = plan.next[node]
        last = before
        for node in nodes:
            self._count(node, route, 1.0, row)
            distance += plan.distance(last, node)
            faults += rules.faults_of_leg(last, node)
            last = node
        if route == self.model.pool:
            return
        if count == 0:
            _clear(row)
            return
        row[SUMMED_FAULTS] += faults + rules.faults_of_leg(last, after)
        if self.model.hours.matter:
            row[SUMMARY_DURATION], row[SUMMARY_WARP] = self.time_splice(before, nodes, after)
        self._complete(route, distance + plan.distance(last, after), row)

    @kernel
    def time_splice(self, before: int, nodes: Ints, after: int) -> tuple[float, float]:
        """Its duration and its time warp, by the summaries."""
        if self.has_breaks:
            return self.breaks.time_splice(before, nodes, after)
        route = self.plan.route[before]
        head = self.summaries.head(before)
        for node in nodes:
            head = self.summaries.extended(head, route, before, node)
            before = node
        summary = self.summaries.closed(head, route, before, after)
        return summary[0], summary[1]

    @kernel
    def add_up_pool(self) -> None:
        """Afresh, for the kept plan: when weights have changed, and against rounding errors."""
        pool = self.model.pool
        depot = self.plan.stops + pool
        self.measure_visits(pool, self.list_visits(depot, depot, 0), self.rows[pool])
        _copy(self.rows, self.kept_rows, pool)

    @kernel
    def keep(self) -> None:
        self._forget_changes(self.rows, self.kept_rows)
        self.plan.keep()

    @kernel
    def undo(self) -> None:
        plan = self.plan
        touched = plan.touched_count if self.model.hours.matter else 0
        plan.undo()
        for index in range(touched):
            self.summaries.forget_leg(plan.touched[index])
        self._forget_changes(self.kept_rows, self.rows)
        plan.has_changed = False

    @kernel
    def _forget_changes(self, source: Floats, target: Floats) -> None:
        for index in range(self.changed_count):
            self.is_changed[self.changed[index]] = False
            _copy(source, target, self.changed[index])
        self.changed_count = 0


@kernel(inline=True)
def _copy(source: Floats, target: Floats, route: int) -> None:
    for column in range(source.shape[1]):
        target[route, column] = source[route, column]


@kernel(inline=True)
def _clear(row: Floats) -> None:
    for column in range(len(row)):
        row[column] = 0.0
