"""A day that goes on from a previous plan."""

from typing import Any

from moco import InputError
from moco_problems.routing.vrp.day import Day
from moco_problems.routing.vrp.replanning.freezing import checked_now, frozen_at
from moco_problems.routing.vrp.replanning.previous import stated_routes, with_previous


def continuing(day: Day, plan: Any, now: float | str | None, *, has_names: bool) -> Day:
    """`has_names` says whether the user has named the vehicles."""
    tells_apart = now is not None or "changes" in day.objectives
    day, routes = with_previous(day, stated_routes(plan), has_names=has_names, tells_vehicles_apart=tells_apart)
    return day if now is None else frozen_at(checked_now(now), day, routes)


def refuse_what_needs_a_plan(day: Day, now: object, columns: object) -> None:
    uses = {"--now": now is not None, "--previous-column": columns}
    uses["The objective changes"] = "changes" in day.objectives
    if name := next(filter(uses.__getitem__, uses), None):
        raise InputError(f"{name} needs a previous plan. Give its export or its result file as --previous.")
