"""One HTML page that works offline: a click on a point of the front shows its plan."""

import json
from typing import Any

import numpy as np

from moco.arrays import Floats, evenly_spaced
from moco.fronts.front import Front
from moco.reporting.atlas import Atlas
from moco.reporting.exports.rows import atlas_of, minutes_along, plain_rows
from moco.reporting.pages import write_page
from moco.reporting.shown import Shown, shown_of
from moco.system.paths import PathLike

# So that the page opens within seconds.
MOST_CHARACTERS_OF_PLANS = 30_000_000
MOST_PLANS = 2000


def write(path: PathLike, result: Front | None, plan: Shown, rival: Shown | None) -> None:
    atlas = atlas_of(plan.sketch)
    first, notes = _plan(atlas, plan), [*plan.notes, *(rival.notes if rival else ())]
    plans = [first]
    if result is not None and plan.point is not None:
        count = len(result.values)
        most = int(np.clip(MOST_CHARACTERS_OF_PLANS // len(json.dumps(first)), 2, MOST_PLANS))
        spaced = evenly_spaced(count, most)
        rows = sorted({*spaced, plan.point, result.recommended or 0})
        plans = [first if row == plan.point else _plan(atlas, shown_of(result, row)) for row in rows]
        if len(rows) < count:
            notes.append(f"This page holds {len(rows):,} of the {count:,} plans. 'moco show --point' exports any.")
    if rival is not None:
        plans.append(_plan(atlas_of(rival.sketch), rival))
    data = {
        "objectives": [vars(objective) for objective in plan.objectives],
        "plans": plans,
        "first": plans.index(first),
        "recommended": result and result.recommended,
        "places": _places(atlas) if atlas else None,
    }
    write_page(path, "plan.html.j2", title=result.problem if result else plan.label, notes=notes, data=data)


def _places(atlas: Atlas) -> dict[str, Any]:
    sketch = atlas.sketch
    return {
        "ids": atlas.ids,
        "hubs": atlas.hub_count,
        "withoutDemand": np.flatnonzero(atlas.demands == 0).tolist(),
        "points": _drawn(atlas, atlas.positions),
        "columns": list(atlas.columns.items()),
        "unit": " (km)" if sketch.geographic and sketch.ways is None else "",
    }


def _drawn(atlas: Atlas, points: Floats) -> list[float]:
    """x, y, x, y, ... on a canvas of about 1,000, with y downwards."""
    if not len(atlas.positions):
        return []
    every = atlas.unwrapped(atlas.positions) * (1, -atlas.stretch)
    scaled = (atlas.unwrapped(points) * (1, -atlas.stretch) - every.min(axis=0)) / (np.ptp(every, axis=0).max() or 1.0)
    flat: list[float] = (1000 * scaled).round(3).ravel().tolist()
    return flat


def _plan(atlas: Atlas | None, plan: Shown) -> dict[str, Any]:
    shown: dict[str, Any] = {"label": plan.label, "point": plan.point, "values": plan.values.tolist()}
    if atlas is None:
        return shown | {"rows": list(plain_rows(plan.solution))}
    has_roads = atlas.sketch.ways is not None and bool(atlas.sketch.ways.lines)
    shown["routes"] = [
        {
            "name": route.name,
            "nodes": route.nodes.tolist(),
            "legs": _short(route.legs),
            "length": _short(route.legs.sum(keepdims=True))[0],
            "minutes": [_short(np.array(each)) for each in minutes_along(atlas, route)],
            "line": _drawn(atlas, atlas.line(route)) if has_roads else None,
        }
        for route in atlas.routes(plan.solution)
    ]
    for route, sentences in zip(shown["routes"], plan.broken_by_path(), strict=True):
        if sentences:
            route["broken"] = " ".join(sentences)
    shown["groups"] = [
        {"name": group.name, "lengths": _short(group.lengths)}
        | {name: getattr(group, name).tolist() for name in ("hubs", "places", "servers")}
        for group in atlas.customer_groups(plan.solution)
    ]
    return shown


def _short(numbers: Floats) -> list[float | None]:
    return [float(f"{number:.7g}") if number == number else None for number in numbers.tolist()]
