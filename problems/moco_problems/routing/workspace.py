"""All that a search can do to a plan."""

from typing import TYPE_CHECKING

import numpy as np

from moco import kernel
from moco_problems.routing.assembly import Assembly
from moco_problems.routing.chains import SAME_LENGTH
from moco_problems.routing.moves import Moves
from moco_problems.routing.pricing import LONGEST, TOTAL
from moco_problems.routing.rebuilding import Rebuilding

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
