"""All that a search can do to a plan."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator

from moco import Workspace, kernel
from moco_problems.routing.assembly import Assembly
from moco_problems.routing.chains import SAME_LENGTH
from moco_problems.routing.forbidden import surcharge_for
from moco_problems.routing.moves import Moves
from moco_problems.routing.pricing import LONGEST, TOTAL
from moco_problems.routing.rebuilding import Rebuilding
from moco_problems.routing.tours import UNROUTED

if TYPE_CHECKING:
    from moco_problems.routing.model import MDMTSP


class PlanWorkspace(Moves, Rebuilding, Assembly):
    """Three kinds of change to one set of `Tours`."""


class ForbiddenLegsWorkspace(PlanWorkspace):
    """Each forbidden leg has a surcharge in `leg` and `length`, so that every change shuns it. What is reported has
    the surcharges taken out of the objectives, and counted as a violation."""

    # Kernels cannot call super().
    _plain_keep = PlanWorkspace.keep
    _plain_measure = PlanWorkspace.measure
    _plain_retune = PlanWorkspace.retune
    _plain_cost_of_growth = PlanWorkspace.cost_of_growth
    _plain_report_change = PlanWorkspace._report_change

    def __init__(self, problem: "MDMTSP") -> None:
        super().__init__(problem)
        self.surcharge, self.forbidden_weight = problem.surcharge, problem.forbidden_weight
        self.longest_leg = problem.longest_leg
        self.surcharged_length = np.zeros(self.routes)

    @kernel(inline=True)
    def _forbidden_in(self, length: float) -> int:
        return int(length / self.surcharge + 0.5)

    @kernel
    def _take_out_surcharges(self) -> int:
        """Returns how many there were."""
        forbidden = 0
        for route in range(self.routes):
            count = self._forbidden_in(self.length[route])
            self.surcharged_length[route] = self.length[route]
            self.length[route] = max(0.0, self.length[route] - count * self.surcharge)
            forbidden += count
        return forbidden

    @kernel
    def _put_back_surcharges(self) -> None:
        for route in range(self.routes):
            self.length[route] = self.surcharged_length[route]

    @kernel
    def retune(self) -> None:
        self._take_out_surcharges()
        self._plain_retune()
        self._put_back_surcharges()

    @kernel
    def measure(self) -> None:
        forbidden = self._take_out_surcharges()
        self._plain_measure()
        self._put_back_surcharges()
        self.violation += forbidden * self.forbidden_weight
        # A forbidden leg has no length, and must not look like a short cut.
        self.surplus[TOTAL] = forbidden * self.longest_leg
        self.surplus[LONGEST] += forbidden * self.longest_leg

    @kernel
    def keep(self) -> None:
        """Sums the changed routes afresh, so that the rounding errors of passing surcharges do not add up."""
        self._mark_pending_routes()
        self._plain_keep()
        self.index()

    @kernel(inline=False)
    def cost_of_growth(self, length: float, growth: float) -> float:
        before = self._forbidden_in(length)
        added = (self._forbidden_in(length + growth) - before) * self.surcharge
        cost = self._plain_cost_of_growth(length - before * self.surcharge, growth - added)
        return float(cost + added * (self.rates[TOTAL] + self.rates[LONGEST] + self.penalty))

    @kernel
    def _report_change(self, route: int, change: float, other: int, other_change: float, misplaced: int) -> bool:
        if self._forbidden_in(max(self.total, self.total + change + other_change)) == 0:
            self.surplus[TOTAL] = 0.0
            return self._plain_report_change(route, change, other, other_change, misplaced)
        old, other_old, old_misplaced = self.length[route], self.length[other], self.misplaced
        self.length[route] += change
        self.length[other] += other_change
        self.misplaced = misplaced
        self.measure()
        longest = max(self.length[route], self.length[other])
        self.length[route], self.length[other], self.misplaced = old, other_old, old_misplaced
        return bool(abs(change + other_change) + abs(longest - max(old, other_old)) >= SAME_LENGTH * longest)


class WideRangeWorkspace(ForbiddenLegsWorkspace):
    """For legs so unequal that running totals lose the short ones. It reports only sums made afresh, leg by leg, so
    pricing a move takes a pass over the plan."""

    prices_recombinations = False
    price_recombination = Workspace.price_recombination
    _estimate_recombination = PlanWorkspace.price_recombination
    _estimate = PlanWorkspace.price
    _propose_and_estimate = PlanWorkspace.propose

    def __init__(self, problem: "MDMTSP") -> None:
        super().__init__(problem)
        if not problem.forbidden_weight:
            self.surcharge = surcharge_for(problem.node_distances.matrix)

    @kernel
    def _take_out_surcharges(self) -> int:
        for route in range(self.routes):
            self.surcharged_length[route] = self.length[route]
            self.length[route] = 0.0
        forbidden = 0
        for node in range(self.stops + self.routes):
            if self.route[node] != UNROUTED:
                count = self._forbidden_in(self.leg[node])
                self.length[self.route[node]] += self.leg[node] - count * self.surcharge
                forbidden += count
        return forbidden

    @kernel
    def price(self, neighbourhood: int, number: int) -> bool:
        return self._estimate(neighbourhood, number) and self._measure_move()

    @kernel
    def propose(self, neighbourhood: int, rng: Generator) -> bool:
        return self._propose_and_estimate(neighbourhood, rng) and self._measure_move()

    @kernel
    def recombine(self, rng: Generator) -> bool:
        if not self._estimate_recombination(rng):
            return False
        self.apply()
        return True

    @kernel
    def _measure_move(self) -> bool:
        self.apply()
        self.measure()
        self.undo()
        return True
