"""The evaluator and the workspace that an instance of `mdmtsp` needs."""

from typing import Any

from moco_problems.routing.forbidden import has_wide_range
from moco_problems.routing.large.workspace import LargeTourWorkspace
from moco_problems.routing.length_evaluator import LONGEST, LengthEvaluator
from moco_problems.routing.long_legs import ForbiddenLegsEvaluator, WideRangeEvaluator
from moco_problems.routing.plan import Plan
from moco_problems.routing.workspace import TourWorkspace


def workspace_for(problem: Any) -> TourWorkspace:
    evaluator = ForbiddenLegsEvaluator if problem.forbidden_weight else LengthEvaluator
    if has_wide_range(problem.node_distances):
        evaluator = WideRangeEvaluator
    plan = Plan(problem.network)
    is_large = plan.has_window and len(problem.travelled.positions) > 0
    work = (LargeTourWorkspace if is_large else TourWorkspace)(problem, problem.network, evaluator(plan, problem))
    work.best_possible[LONGEST] = problem.least_longest
    return work
