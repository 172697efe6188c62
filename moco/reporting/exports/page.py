"""One HTML page that works offline: a click on a point of the front shows its plan."""

import json
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from moco.arrays import Floats, evenly_spaced
from moco.core.objectives import signs_of
from moco.fronts.front import Front
from moco.fronts.picking import shortlist
from moco.fronts.spreading import ends_of, spread_rows
from moco.reporting.exports.rows import plain_rows
from moco.reporting.geometry import Geometry, geometry_of
from moco.reporting.pages import write_page
from moco.reporting.path_format import path_format
from moco.reporting.plan import ReportedPlan, reported_plan
from moco.reporting.presentation import Presentation
from moco.system.paths import PathLike

# So that the page opens within seconds.
MOST_CHARACTERS_OF_PLANS = 30_000_000
MOST_PLANS = 10_000
# More could not be told apart along a line.
MOST_PLANS_OF_TWO_OBJECTIVES = 2000
USUAL_SHORTLIST = 7


def write(
    path: PathLike, presentation: Presentation, result: Front | None, plan: ReportedPlan, own_plan: ReportedPlan | None
) -> None:
    geometry = geometry_of(plan.sketch)
    first = _plan(geometry, plan)
    notes = [*plan.notes, *(own_plan.notes if own_plan else ())]
    plans = [first]
    listed = plan.shortlist
    if result is not None and plan.point is not None:
        count = len(result.values)
        listed = listed or shortlist(result, USUAL_SHORTLIST, plan.point)
        most = max(2, MOST_CHARACTERS_OF_PLANS // len(json.dumps(first)))
        rows = sorted({*_rows_held(result, most), *listed, result.recommended or 0})
        plans = [first if row == plan.point else _plan(geometry, reported_plan(result, row)) for row in rows]
        if len(rows) < count:
            notes.append(f"This page holds {len(rows):,} of the {count:,} plans. 'moco show --point' exports any.")
    if own_plan is not None:
        plans.append(_plan(geometry_of(own_plan.sketch), own_plan))
    data = {
        "objectives": [vars(objective) for objective in plan.objectives],
        "plans": plans,
        "first": plans.index(first),
        "recommended": result and result.recommended,
        "shortlist": list(listed),
        "places": _places(geometry) if geometry else None,
    }
    write_page(
        path,
        "plan.html.j2",
        title=presentation.title or (result.problem if result else plan.label),
        notes=notes,
        data=data,
    )


def _rows_held(result: Front, most: int) -> list[int]:
    if len(result.objectives) <= 2:
        return list(evenly_spaced(len(result.values), min(most, MOST_PLANS_OF_TWO_OBJECTIVES)))
    minimised = result.values * signs_of(result.objectives)
    return spread_rows(minimised, min(most, MOST_PLANS), ends_of(minimised))


def _places(geometry: Geometry) -> dict[str, Any]:
    sketch = geometry.sketch
    return {
        "ids": geometry.ids,
        "hubs": geometry.hub_count,
        "withoutDemand": np.flatnonzero(geometry.demands == 0).tolist(),
        "points": _drawn(geometry, geometry.positions),
        "columns": list(geometry.columns.items()),
        "unit": " (km)" if sketch.geographic and sketch.ways is None else "",
    }


def _drawn(geometry: Geometry, points: Floats) -> list[float]:
    """x, y, x, y, ... on a canvas of about 1,000, with y downwards."""
    if not len(geometry.positions):
        return []
    every = geometry.unwrapped(geometry.positions) * (1, -geometry.aspect_ratio)
    scaled = (geometry.unwrapped(points) * (1, -geometry.aspect_ratio) - every.min(axis=0)) / (
        np.ptp(every, axis=0).max() or 1.0
    )
    flat: list[float] = (1000 * scaled).round(3).ravel().tolist()
    return flat


def _plan(geometry: Geometry | None, plan: ReportedPlan) -> dict[str, Any]:
    shown: dict[str, Any] = {"label": plan.label, "point": plan.point, "values": plan.values.tolist()}
    if geometry is None:
        return shown | {"rows": list(plain_rows(plan.solution))}
    shown["paths"] = _paths(geometry, plan) if geometry.sketch.paths else []
    shown["groups"] = [
        {"name": group.name, "lengths": _short(group.lengths.tolist())}
        | {name: getattr(group, name).tolist() for name in ("hubs", "places", "servers")}
        for group in geometry.customer_groups(plan.solution)
    ]
    return shown


def _paths(geometry: Geometry, plan: ReportedPlan) -> list[dict[str, Any]]:
    paths = geometry.paths(plan.solution)
    captions = path_format().captions(geometry.sketch, plan.solution, paths)
    has_roads = geometry.sketch.ways is not None and bool(geometry.sketch.ways.lines)
    return [
        {
            "title": title,
            "nodes": path.nodes.tolist(),
            "legs": _short(path.legs.tolist()),
            "length": _short([path.legs.sum()])[0],
            "totals": list(zip(totals, _short(totals.values()), strict=True)),
            "columns": [(header, _short(cells)) for header, cells in columns.items()],
            "line": _drawn(geometry, geometry.line(path)) if has_roads else None,
            "broken": " ".join(broken),
        }
        for path, (title, totals, columns), broken in zip(paths, captions, plan.broken_by_path(), strict=True)
    ]


def _short(numbers: Iterable[float]) -> list[float | None]:
    """To seven digits, which keeps the page small. None for NaN."""
    return [None if math.isnan(number) else float(f"{number:.7g}") for number in numbers]
