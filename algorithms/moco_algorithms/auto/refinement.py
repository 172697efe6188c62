"""Front refinement: many short searches from the front, mostly by the operator that has lately added most to it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from moco import Aim, Stint
from moco_algorithms.auto.cooling import CoolingSchedule
from moco_algorithms.auto.front_recombination import FrontRebuilding, FrontRecombination
from moco_algorithms.auto.neighbour_chains import NeighbourChains, suits_chains
from moco_algorithms.auto.workers import AnnealingWorkers, PartnerSelection, no_partners
from moco_algorithms.components.adaptive_selection import AdaptiveSelector
from moco_algorithms.components.aims import has_many_objectives, wants_a_front
from moco_algorithms.components.pareto_local_search import ParetoLocalSearch

FrontLoop = FrontRecombination | NeighbourChains | ParetoLocalSearch


@dataclass
class _Operator:
    """`spend` takes a share of the budget, which should buy so many `sweeps`."""

    spend: Callable[[float], None]
    sweeps: float
    least_share: float


class FrontRefinement:
    """Without `partners`, as in `lns`, it only anneals."""

    def __init__(self, workers: AnnealingWorkers, partners: PartnerSelection = no_partners) -> None:
        self._workers = workers
        self._operators = _operators_for(workers, partners)
        self._selector = AdaptiveSelector(len(self._operators), base_rate=workers.parameters.negligible_additions)
        for option in range(len(self._operators)):
            self._selector.record(option, 1.0, workers.parameters.first_operator_effort)

    def refine(self, until: float) -> None:
        """`until` is a share of the budget."""
        run = self._workers.run
        while run.progress < until and not run.is_over:
            option, share = self._choose()
            additions_before = run.archive.additions
            self._operators[option].spend(share)
            self._selector.fade(option, math.exp(-share / self._workers.parameters.operator_memory))
            self._selector.record(option, run.archive.additions - additions_before, share)

    def _choose(self) -> tuple[int, float]:
        """An operator, and the share of the budget for this use of it."""
        workers = self._workers
        wanted = np.array([operator.sweeps for operator in self._operators]) / max(workers.sweeps(1.0), 1e-12)
        if has_many_objectives(workers.run):
            steps = workers.parameters.least_steps_for_a_point * workers.run.archive.size
            wanted = np.maximum(wanted, steps / workers.scheduler.steps_in(1.0))
        shares = np.clip(wanted, *workers.parameters.share_of_a_use)
        self._selector.update_chances(np.array([operator.least_share for operator in self._operators]), shares)
        option = self._selector.draw(workers.run.rng)
        return option, float(shares[option])


def _operators_for(workers: AnnealingWorkers, partners: PartnerSelection) -> list[_Operator]:
    """Those that suit the problem. None refers to the refinement, since a cycle would keep a finished run in memory."""
    run = workers.run
    parameters = workers.parameters
    work = run.searches[0].work
    cool = parameters.refinement_schedule
    usual_share = parameters.least_operator_share

    def annealing(schedule: CoolingSchedule, by_weights: float, least_share: float = usual_share) -> _Operator:
        at_ends = parameters.refinement_at_ends
        spend = partial(
            workers.anneal_from_the_front, schedule=schedule, at_ends=at_ends, by_weights=by_weights, partners=partners
        )
        return _Operator(spend, schedule.sweeps, least_share)

    under_limits = annealing(cool, by_weights=0.0)
    under_weights = annealing(cool, by_weights=1.0)

    def along_the_front(loops: Sequence[FrontLoop]) -> _Operator:
        def task(loop: FrontLoop, stint: Stint) -> None:
            run.point(loop.search, Aim(by_dominance=True))
            loop.restart()
            for steps in stint:
                if loop.advance(steps):
                    return

        def spend(share: float) -> None:
            if run.archive.size < 2:
                under_limits.spend(share)
            else:
                run.round(share, [partial(task, loop) for loop in loops])

        return _Operator(spend, cool.sweeps, usual_share)

    operators = [under_limits]
    if workers.has_own_rebuilds:
        under_limits.least_share = parameters.least_rebuilding_share
    else:
        hot = parameters.reheating_schedule
        operators.append(annealing(hot, parameters.reheating_by_weights, parameters.least_annealing_share))
        if wants_a_front(run) and run.preference.mode == "pareto":
            operators.append(under_weights)
    if wants_a_front(run) and partners is not no_partners:
        if work.can_recombine:
            operators.append(along_the_front([FrontRecombination(run, search, parameters) for search in run.searches]))
        if workers.has_own_rebuilds and work.has_dense_fronts:
            under_limits.least_share = parameters.least_annealing_share
            operators.append(along_the_front([FrontRebuilding(run, search, parameters) for search in run.searches]))
            operators.append(under_weights)
        if not workers.has_own_rebuilds and not work.prices_by_evaluating:
            operators.append(along_the_front([ParetoLocalSearch(run, search) for search in run.searches]))
        if suits_chains(run):
            operators.append(along_the_front([NeighbourChains(run, search, parameters) for search in run.searches]))
    if has_many_objectives(run) and not workers.has_own_rebuilds:
        for operator in operators:
            operator.least_share *= parameters.least_shares_for_many
    return operators
