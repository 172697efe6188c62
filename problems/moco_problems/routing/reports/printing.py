"""Routes as the terminal shows them."""

from typing import Any

from moco import Sketch
from moco.authoring import format_number
from moco_problems.routing.continuity import route_name
from moco_problems.routing.reports.notes import why_no_break
from moco_problems.routing.reports.places import time_of_day
from moco_problems.routing.reports.schedules import UNSERVED, has_vehicles


def for_printing(sketch: Sketch, solution: dict[str, Any]) -> dict[str, Any]:
    assert sketch.paths is not None
    key = sketch.paths.key
    shorten = _short_route if has_vehicles(sketch) else _without_broken_limits
    shown = solution | {key: [shorten(sketch, entry) if isinstance(entry, dict) else entry for entry in solution[key]]}
    if has_vehicles(sketch):
        shown.pop("now", None)
    if has_vehicles(sketch) and (unserved := shown.pop(UNSERVED, None)):
        shown[UNSERVED] = [{f"{stop['id']} is unserved.": stop["reason"]} for stop in unserved]
    if isinstance(changes := shown.get("changes"), dict) and changes.keys() == {"added", "dropped", "moved"}:
        del shown["changes"]
        shown |= {kind: list(map(_change, stops)) for kind, stops in changes.items()}
    return shown


def _without_broken_limits(sketch: Sketch, entry: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in entry.items() if name != "broken"}


def _short_route(sketch: Sketch, entry: dict[str, Any]) -> dict[str, Any]:
    shown: dict[str, Any] = {name: entry[name] for name in ("vehicle", "driver", "depot") if name in entry}
    if entry.get("end") != entry.get("depot"):
        shown["end"] = entry.get("end") or "open"
    if "distance" in entry:
        unit = sketch.units.get("distance")
        shown["distance"] = f"{entry['distance']:.1f} {unit}" if unit else entry["distance"]
    if departures := entry.get("departures"):
        shown["out"] = f"{time_of_day(departures[0])} to {time_of_day(departures[-1])}"
    if entry.get("break_after"):
        begins = "".join(f" at {time_of_day(time)}" for time in entry.get("break_times", [])[:1])
        shown["break after"] = f"{entry['break_after']}{begins}"
    if why := why_no_break(entry):
        shown["no break"] = f"is due {why}"
    if loads := entry.get("loads"):
        shown["load"] = " and ".join(
            _load(name, amount, entry["capacities"].get(name)) for name, amount in loads.items()
        )
    depots = set(sketch.hubs.ids)
    return shown | {"stops": ["(reload)" if stop in depots else stop for stop in entry.get("stops", ())]}


def _load(name: str, amount: float, capacity: float | None) -> str:
    return f"{format_number(amount)}{'' if capacity is None else f' of {format_number(capacity)}'} {name}".strip()


def _change(stop: dict[str, Any]) -> str:
    if "from" not in stop and stop["to"] is None:
        return f"{stop['id']} ({UNSERVED})"
    sides = (f"{side} {route_name(stop[side] or 'no vehicle')}" for side in ("from", "to") if side in stop)
    return " ".join([stop["id"], *sides])
