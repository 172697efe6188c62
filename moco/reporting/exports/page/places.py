"""The places, as the page's script reads them."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from moco.arrays import Floats
from moco.io.tables.headers import plain_header
from moco.reporting.geometry import Geometry
from moco.reporting.plan import NAME_HEADERS

# Points in the plane are drawn on a square of this side, whatever their own scale is.
CANVAS = 1000


def places_data(geometry: Geometry) -> dict[str, Any]:
    """Each list has an item for each node."""
    sketch = geometry.sketch
    layers = sketch.hubs, sketch.places
    roles = dict.fromkeys(role for layer in layers for role in layer.figures)
    names, columns = _names_and_columns(geometry)
    return {
        "ids": geometry.ids,
        "names": names,
        "hubs": geometry.hub_count,
        "columns": columns,
        "figures": {
            role: short(each for layer in layers for each in layer.figures.get(role, [None] * len(layer.ids)))
            for role in roles
        },
        "demands": short(geometry.demands.tolist()) if sketch.sites and len(sketch.sites.demands) else None,
        "radius": short([sketch.sites.radius if sketch.sites else None])[0],
        "units": dict(sketch.units),
        "points": drawn(geometry, geometry.positions),
        "isGeographic": sketch.geographic,
        "isStraight": sketch.ways is None,
        "scale": _extent(geometry) / CANVAS if len(geometry.positions) else None,
    }


def _names_and_columns(geometry: Geometry) -> tuple[list[Any], list[tuple[str, list[Any]]]]:
    """The name of each node, or "", and the user's columns that say more than that."""
    headers = {plain_header(header): header for header in geometry.columns}
    named = [headers[header] for header in NAME_HEADERS if header in headers]
    names = [
        next((cell for header in named if (cell := geometry.columns[header][node]) != ""), "")
        for node in range(len(geometry.ids))
    ]
    return names, [
        (header, cells)
        for header, cells in geometry.columns.items()
        if header not in named or any(cell not in ("", name) for cell, name in zip(cells, names, strict=True))
    ]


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
