"""The places, as the page's script reads them."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from moco.arrays import Floats
from moco.reporting.geometry import Geometry
from moco.reporting.left_out import usual_reason
from moco.reporting.plan import names_of

# Points in the plane are drawn on a square of this side, whatever their own scale is.
CANVAS = 1000


def places_data(geometry: Geometry, names: Sequence[str] | None) -> dict[str, Any]:
    """Each list has an item for each node. Without `names`, they are looked for among the columns."""
    sketch = geometry.sketch
    layers = sketch.hubs, sketch.places
    roles = dict.fromkeys(role for layer in layers for role in layer.figures)
    names = names or [name for layer in layers for name in names_of(layer)]
    return {
        "ids": geometry.ids,
        "names": ["" if name == own else name for name, own in zip(names, geometry.ids, strict=True)],
        "hubs": geometry.hub_count,
        "columns": [each for each in geometry.columns.items() if not _says_only(names, geometry.ids, each[1])],
        "figures": {
            role: short(each for layer in layers for each in layer.figures.get(role, [None] * len(layer.ids)))
            for role in roles
        },
        "demands": short(geometry.demands.tolist()) if sketch.sites and len(sketch.sites.demands) else None,
        "radius": short([sketch.sites.radius if sketch.sites else None])[0],
        "usualReason": usual_reason(sketch),
        "units": dict(sketch.units),
        "points": drawn(geometry, geometry.positions),
        "isGeographic": sketch.geographic,
        "isStraight": sketch.ways is None,
        "scale": _extent(geometry) / CANVAS if len(geometry.positions) else None,
    }


def _says_only(names: Sequence[str], ids: Sequence[str], cells: Sequence[Any]) -> bool:
    """Whether a column holds nothing but the names or the ids."""
    return all(cell in ("", name, own) for cell, name, own in zip(cells, names, ids, strict=True))


def drawn(geometry: Geometry, points: Floats) -> list[float]:
    """y, x, y, x, ..., as Leaflet orders them: in degrees, or on the canvas."""
    if not len(geometry.positions):
        return []
    if geometry.sketch.geographic:
        points = geometry.unwrapped(points).round(6)
    else:
        points = (CANVAS * ((points - geometry.positions.min(axis=0)) / _extent(geometry))).round(3)
    flat: list[float] = points[:, ::-1].ravel().tolist()
    return flat


def _extent(geometry: Geometry) -> float:
    return float(np.ptp(geometry.positions, axis=0).max()) or 1.0


def short(numbers: Iterable[float | None], digits: int = 12) -> list[float | None]:
    """To so many digits, which keeps the page small. None for what JSON cannot hold."""
    return [float(f"{each:.{digits}g}") if each is not None and math.isfinite(each) else None for each in numbers]
