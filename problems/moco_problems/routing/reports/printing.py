"""Routes as the terminal shows them."""

from typing import Any

from moco import Sketch
from moco_problems.routing.clock_times import clock_text
from moco_problems.routing.reports.schedules import UNSERVED, has_vehicles


def for_printing(sketch: Sketch, solution: dict[str, Any]) -> dict[str, Any]:
    assert sketch.paths is not None
    key = sketch.paths.key
    shorten = _short_route if has_vehicles(sketch) else lambda entry: {k: v for k, v in entry.items() if k != "broken"}
    shown = solution | {key: [shorten(entry) if isinstance(entry, dict) else entry for entry in solution[key]]}
    if has_vehicles(sketch) and (unserved := shown.pop(UNSERVED, None)):
        shown[UNSERVED] = [{UNSERVED: stop["id"], "reason": stop["reason"]} for stop in unserved]
    return shown


def _short_route(entry: dict[str, Any]) -> dict[str, Any]:
    shown: dict[str, Any] = {name: entry[name] for name in ("vehicle", "depot", "distance") if name in entry}
    if entry.get("end") != entry.get("depot"):
        shown["end"] = entry.get("end") or "open"
    if departures := entry.get("departures"):
        shown["out"] = f"{clock_text(departures[0])} to {clock_text(departures[-1])}"
    if entry.get("break_after"):
        shown["break after"] = entry["break_after"]
    return shown | {"stops": entry.get("stops")}
