"""The .sol files of CVRPLIB and SINTEF: a line "Route #k: nodes" for each vehicle."""

import re
from typing import Any

from moco import InputError, Problem, Sketch
from moco.authoring import quote, some_of
from moco.io import note_unused, split_lines
from moco_problems.routing.reports.schedules import has_vehicles

MOST_LINES_NAMED = 10

_ROUTE = re.compile(r"route ?#?(\d{1,9}) ?:(.*)", re.IGNORECASE)
# What these files say of themselves. The cost is computed anew, since some scale it.
_REMARK = re.compile(r"(cost|time|optimal|instance|authors?|date|reference|solution)\b", re.IGNORECASE)


def _ids_by_number(sketch: Sketch) -> list[str]:
    """Numbered ids count in their order, and other ids with the depots first. Either way the first is node 0."""
    ids = [*sketch.hubs.ids, *sketch.places.ids]
    if not all(name.isdecimal() and len(name) < 20 for name in ids):
        return ids
    ids.sort(key=int)
    # Cordeau's files list the depots last, and their solutions count the customers from 1.
    return ids if ids[0] in sketch.hubs.ids else ["", *ids]


def read_route_list(problem: Problem, sketch: Sketch, path: str, text: str) -> dict[str, Any]:
    rule = sketch.paths
    assert rule is not None
    ids = _ids_by_number(sketch)
    routes = []
    others = []
    for line in split_lines(path, text):
        if (match := _ROUTE.fullmatch(" ".join(line.fields))) is None:
            others += [line.number] * (not _REMARK.match(" ".join(line.fields)))
            continue
        nodes = [line.parse_whole(field, "a node's number") for field in match[2].split()]
        if beyond := [node for node in nodes if node >= len(ids) or not ids[node]]:
            raise line.error(
                f"the input has no node {beyond[0]}. A .sol file counts nodes from 0, here to {len(ids) - 1}."
            )
        entry: dict[str, Any] = {rule.via: [ids[node] for node in nodes]}
        if has_vehicles(sketch):
            routes.append({"vehicle": str(int(match[1])), **entry})
        elif len(sketch.hubs.ids) > 1:
            raise line.error(f"it does not say from which depot of {quote(problem.name)} it starts. Give a table.")
        else:
            routes.append({rule.hub: sketch.hubs.ids[0], **entry})
    note_unused(path, "line", others, "A route is written as 'Route #1: 5 3 7'.", most=MOST_LINES_NAMED)
    return {rule.key: routes}


def check_route_list(problem: Problem, sketch: Sketch) -> None:
    # Imported here, since no other report needs the model and its search.
    from moco_problems.routing.vrp.model import VRP

    fleet = problem.day.vehicles if isinstance(problem, VRP) else ()
    _require_numbers(sketch, [name for names in fleet for name in names])


def _require_numbers(sketch: Sketch, vehicles: list[str]) -> None:
    if named := [name for name in vehicles if not (name.isdecimal() and 0 < len(name) < 8 and int(name))]:
        raise InputError(f"A .sol file numbers its vehicles, and these have names: {some_of(named)}. Export .csv.")
    if not has_vehicles(sketch) and len(sketch.hubs.ids) > 1:
        raise InputError("A .sol file cannot say from which depot a salesman starts. Export .csv.")


def route_list(sketch: Sketch, solution: Any, cost: float) -> str:
    """Route k is vehicle k, so an unused vehicle before the last used one has an empty line."""
    rule = sketch.paths
    assert rule is not None
    numbers = {name: str(number) for number, name in enumerate(_ids_by_number(sketch))}
    entries = solution[rule.key]
    vehicles = [str(entry.get("vehicle", number)) for number, entry in enumerate(entries, 1)]
    _require_numbers(sketch, vehicles)
    routes = {int(vehicle): entry[rule.via] for vehicle, entry in zip(vehicles, entries, strict=True)}
    lines = [
        " ".join([f"Route #{vehicle}:", *(numbers[name] for name in routes.get(vehicle, ()))])
        for vehicle in range(1, max(routes, default=1) + 1)
    ]
    return "\n".join([*lines, f"Cost {cost:.12g}", ""])
