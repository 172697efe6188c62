"""Cost evaluators for matrices with very long legs: forbidden ones, and ones that dwarf the rest."""

import numpy as np

from moco import kernel
from moco.arrays import Floats
from moco_problems.routing.changes import Draft, Exchange
from moco_problems.routing.data import RoutingData
from moco_problems.routing.evaluator import SAME_LENGTH
from moco_problems.routing.forbidden import surcharge_for
from moco_problems.routing.length_evaluator import LONGEST, TOTAL, LengthEvaluator
from moco_problems.routing.plan import UNROUTED, Plan


class ForbiddenLegsEvaluator(LengthEvaluator):
    """The plan's distances have a surcharge on each forbidden leg, so that every operator shuns it. A report has the
    surcharges taken out of the objectives, and counts them as a violation."""

    # Kernels cannot call super().
    _plain_keep = LengthEvaluator.keep
    _plain_fit_norm = LengthEvaluator._fit_norm
    _plain_growth_cost = LengthEvaluator._growth_cost
    _plain_report_growth = LengthEvaluator._report_growth
    _plain_report_lengths = LengthEvaluator._report_lengths

    def __init__(self, plan: Plan, problem: RoutingData) -> None:
        super().__init__(plan, problem)
        self.surcharge = problem.surcharge
        self.forbidden_weight = problem.forbidden_weight
        self.longest_leg = problem.longest_leg
        # For each route, the length without surcharges, and how many those were.
        self.net_length = np.zeros(plan.routes)
        self.forbidden_legs = np.zeros(plan.routes, np.int64)

    @kernel(inline=True)
    def _surcharges_in(self, length: float) -> int:
        return int(length / self.surcharge + 0.5)

    @kernel
    def _take_out_surcharges(self, lengths: Floats) -> None:
        for route in range(len(lengths)):
            self.forbidden_legs[route] = self._surcharges_in(lengths[route])
            self.net_length[route] = max(0.0, lengths[route] - self.forbidden_legs[route] * self.surcharge)

    @kernel
    def _fit_norm(self, lengths: Floats) -> None:
        self._take_out_surcharges(lengths)
        self._plain_fit_norm(self.net_length)

    @kernel
    def _report_lengths(self, lengths: Floats, misplaced: int) -> None:
        self._take_out_surcharges(lengths)
        self._report_net_lengths(misplaced)

    @kernel
    def _report_net_lengths(self, misplaced: int) -> None:
        self._plain_report_lengths(self.net_length, misplaced)
        forbidden = 0
        for route in range(self.plan.routes):
            forbidden += self.forbidden_legs[route]
        self.violation += forbidden * self.forbidden_weight
        # A forbidden leg has no length, and must not look like a short cut.
        self.surplus[TOTAL] = forbidden * self.longest_leg
        self.surplus[LONGEST] += forbidden * self.longest_leg

    @kernel
    def keep(self) -> None:
        """Adds up the changed routes afresh, so that the rounding errors of passing surcharges do not accumulate."""
        self.plan.mark_touched_routes_stale()
        self._plain_keep()
        self.refresh()

    @kernel(inline=False)
    def _growth_cost(self, length: float, growth: float) -> float:
        before = self._surcharges_in(length)
        added = (self._surcharges_in(length + growth) - before) * self.surcharge
        cost = self._plain_growth_cost(length - before * self.surcharge, growth - added)
        return float(cost + added * (self.total_rate + self.longest_rate + self.penalty))

    @kernel
    def _report_growth(self, route: int, growth: float, other: int, other_growth: float, misplaced: int) -> bool:
        if self._surcharges_in(max(self.total, self.total + growth + other_growth)) == 0:
            self.surplus[TOTAL] = 0.0
            return self._plain_report_growth(route, growth, other, other_growth, misplaced)
        old = self.plan.length
        new = self.new_length
        for each in range(len(old)):
            new[each] = old[each]
        new[route] += growth
        new[other] += other_growth
        self._report_lengths(new, misplaced)
        longest = max(new[route], new[other])
        return bool(abs(growth + other_growth) + abs(longest - max(old[route], old[other])) >= SAME_LENGTH * longest)


class WideRangeEvaluator(ForbiddenLegsEvaluator):
    """For legs so unequal that running totals lose the short ones. It reports only sums made afresh, leg by leg, so
    pricing a change takes a pass over the plan."""

    _estimate_exchange = LengthEvaluator.report_exchange

    def __init__(self, plan: Plan, problem: RoutingData) -> None:
        super().__init__(plan, problem)
        if not problem.forbidden_weight:
            self.surcharge = surcharge_for(problem.node_distances.matrix)

    @kernel
    def _add_leg(self, route: int, leg: float) -> None:
        count = self._surcharges_in(leg)
        self.net_length[route] += leg - count * self.surcharge
        self.forbidden_legs[route] += count

    @kernel
    def _take_out_surcharges(self, lengths: Floats) -> None:
        """From the candidate's legs, since the running totals in `lengths` cannot be trusted."""
        plan = self.plan
        for route in range(plan.routes):
            self.net_length[route] = self.forbidden_legs[route] = 0
        for node in range(plan.stops + plan.routes):
            if plan.route[node] != UNROUTED:
                self._add_leg(plan.route[node], plan.leg[node])

    @kernel
    def report_exchange(self, exchange: Exchange) -> bool:
        if not self._estimate_exchange(exchange):
            return False
        exchange.apply()
        self.measure()
        self.plan.undo()
        return True

    @kernel(inline=False)
    def report_draft(self, draft: Draft) -> None:
        """The candidate may have changes that an undo would lose, so the draft is followed without being applied."""
        plan = self.plan
        self._take_out_surcharges(plan.length)
        for index in range(draft.route_count):
            route = draft.routes[index]
            self.net_length[route] = self.forbidden_legs[route] = 0
            node = plan.stops + route
            for segment in range(draft.start[route], draft.end[route]):
                links = plan.previous if draft.is_reversed[segment] else plan.next
                self._add_leg(route, plan.distance(node, draft.first[segment]))
                node = draft.first[segment]
                while node != draft.last[segment]:
                    self._add_leg(route, plan.distance(node, links[node]))
                    node = links[node]
            self._add_leg(route, plan.distance(node, plan.stops + route))
        self._report_net_lengths(self._count_misplaced_after(draft) if self.has_pins else 0)
