"""What is to be said of a plan as a whole."""

from collections.abc import Iterator
from typing import Any

from moco import Sketch
from moco.authoring import some_of
from moco_problems.routing.reports.places import time_of_day
from moco_problems.routing.reports.schedules import UNSERVED, has_vehicles

LONGEST_DAY_WITHOUT_BREAK = 6 * 60


def left_out(sketch: Sketch, solution: Any, violation: float) -> str:
    listed = solution.get(UNSERVED) if has_vehicles(sketch) and isinstance(solution, dict) else None
    # Such a plan's violation is their count, and any other's is more than all places.
    if not isinstance(listed, list) or not 1 <= violation <= len(listed):
        return ""
    return (
        f"No plan that serves every stop was found. This one leaves out {violation:,.0f}, and keeps every other limit."
    )


def notes(sketch: Sketch, solution: Any) -> Iterator[str]:
    if not has_vehicles(sketch) or not isinstance(solution, dict):
        return
    if (now := replanned_at(sketch, solution)) is not None:
        yield f"Replanned at {time_of_day(now)}. What had been driven by then is unchanged."
    if long_days := [
        entry["vehicle"]
        for entry in solution.get("routes", ())
        if why_no_break(entry) and entry["duration"] > LONGEST_DAY_WITHOUT_BREAK
    ]:
        yield (
            f"The day of {some_of(long_days)} is over six hours, with no break. A vehicle that leaves at or after "
            "its break_from is not due a break. To get one, make break_from later, or end the shift earlier."
        )


def replanned_at(sketch: Sketch, solution: Any) -> float | None:
    return solution.get("now") if has_vehicles(sketch) else None


def why_no_break(entry: dict[str, Any]) -> str:
    """Empty unless the vehicle has a break, and leaves too late for it."""
    return f"since it leaves at {time_of_day(entry['leaves'])}" if entry.get("leaves_after_break_from") else ""
