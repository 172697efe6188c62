"""The three numbers of a fuzzy service, in words."""

from typing import Any

import numpy as np

from moco.core.sketch import Sketch
from moco.formatting import per_cent, with_unit
from moco.fuzzy import yager
from moco.reporting.geometry import Geometry


def fuzzy_lines(sketch: Sketch, solution: dict[str, Any]) -> dict[str, str]:
    """By the key of each triangle in a solution of sites. Where the sites' figures add up to more, a line says why."""
    lines = {}
    for name, whole in sketch.totals.items():
        triangle = solution.get(name)
        if not (isinstance(triangle, list) and len(triangle) == 3 and all(type(each) is float for each in triangle)):
            continue
        unit = sketch.units.get(name, "")
        low, mode, high = (with_unit(each, unit) for each in triangle)
        lines[name] = mode if low == high else f"at least {low}, most likely {mode}, at most {high}"
        geometry = Geometry(sketch)
        reached = sum(geometry.demands[group.places].sum() for group in geometry.groups(solution))
        if reached > 1.001 * (rank := float(yager(np.array(triangle)))):
            lines["within reach"] = (
                f"{with_unit(reached, unit)} ({per_cent(reached / whole)}), counted in full for each site. "
                f"The {name} is {per_cent(rank / whole)}, since those who are farther away count only in part."
            )
    return lines
