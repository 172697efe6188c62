"""Which of a plan's broken limits concern which driver."""

import re
from collections.abc import Sequence
from typing import Any

from moco import Sketch
from moco_problems.routing.reports.schedules import UNSERVED

# Stops that are left out, salesmen who stay at home, and the count of faults that the routes state themselves.
_OF_NO_ROUTE = re.compile(r"It misses |Only \d+ of the |Its routes break ")


def own_faults(entry: dict[str, Any], broken: Sequence[str] | None) -> list[str]:
    listed = entry.get("broken")
    return list(map(str, listed)) if isinstance(listed, list) and broken is not None else []


def shared_faults(sketch: Sketch, solution: Any, broken: Sequence[str] | None) -> list[str]:
    assert sketch.paths is not None
    if broken is None:
        return []
    told = {fault for entry in solution[sketch.paths.key] for fault in own_faults(entry, broken)}
    if not (broken or told or solution.get(UNSERVED)):
        return ["The plan is not feasible."]
    return [fault for fault in broken if fault not in told and not _OF_NO_ROUTE.match(fault)]
