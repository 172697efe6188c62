"""Why a plan of sites leaves a place out."""

import numpy as np

from moco.core.sketch import Sketch
from moco.formatting import with_unit
from moco.io.tables.names import names_among
from moco.reporting.geometry import Geometry, SiteGroup


def usual_reason(sketch: Sketch) -> str:
    """For the places that `reasons_left_out` lacks. Blank where only the problem knows."""
    rule = sketch.sites
    if rule is None or rule.groups is not None or (rule.radius is None and rule.assignment is not None):
        return ""
    reach = "reach" if rule.radius is None else with_unit(rule.radius, sketch.units.get("distance", ""))
    return f"No open site within {reach}{' has room for it' * ('capacity' in sketch.hubs.figures)}."


def reasons_left_out(geometry: Geometry, group: SiteGroup) -> dict[int, str]:
    """By node, where sites have capacities: whether a place is beyond reach, or which site had no room for it."""
    sketch = geometry.sketch
    if "capacity" not in sketch.hubs.figures or not usual_reason(sketch) or sketch.ways is not None:
        return {}
    names = names_among(sketch.hubs.columns, sketch.hubs.ids)
    left_out = geometry.left_out_by(group)
    reasons = dict.fromkeys(left_out.tolist(), usual_reason(sketch).replace(" has room for it", ""))
    hubs, places = geometry.nearest_open(group.hubs)
    is_left_out = np.isin(places, left_out)
    for hub, place in zip(hubs[is_left_out].tolist(), places[is_left_out].tolist(), strict=True):
        reasons[place] = f"{names[hub] or geometry.ids[hub]} is within reach, but has no room for it."
    return reasons
