"""Lines that each give a position, and the distances that TSPLIB 95 and LKH define between those."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from moco import InputError
from moco.arrays import Floats
from moco.io import Line
from moco.kernels import Distances

Rounding = Literal["none", "nearest", "up", "next", "down"]

# TSPLIB defines GEO with these rough values, and its published optima depend on them.
GEO_PI = 3.141592
GEO_RADIUS = 6378.388
MEEUS_RADIUS = 6378.137
# LKH's, where a file gives no GRID_SIZE.
USUAL_GRID_SIZE = 1e6

_NORMS: dict[str, tuple[str, Rounding]] = {
    "EUC": ("euclidean", "nearest"),
    "CEIL": ("euclidean", "up"),
    "FLOOR": ("euclidean", "down"),
    "EXACT": ("euclidean", "none"),
    "MAN": ("manhattan", "nearest"),
    "MAX": ("maximum", "nearest"),
    "TOR": ("torus", "nearest"),
}
# The metric and the rounding of each EDGE_WEIGHT_TYPE that has coordinates.
COORDINATE_TYPES: dict[str, tuple[str, Rounding]] = {
    **{f"{name}_{axes}D": rule for name, rule in _NORMS.items() for axes in (2, 3)},
    "ATT": ("euclidean", "up"),
    "GEO": ("sphere", "next"),
    "GEOM": ("sphere", "next"),
    "GEO_MEEUS": ("ellipsoid", "nearest"),
    "GEOM_MEEUS": ("ellipsoid", "nearest"),
    "XRAY1": ("xray1", "nearest"),
    "XRAY2": ("xray2", "nearest"),
}


def read_points(lines: Sequence[Line], least: int, most: float, form: str) -> Floats:
    """The x and y of lines that start 'id x y'."""
    for line in lines:
        line.expect(least, most, form)
    return np.array([(line.real(1, "x"), line.real(2, "y")) for line in lines]).reshape(-1, 2)


def read_coordinates(kind: str, lines: Sequence[Line]) -> Floats:
    """With a z, if that EDGE_WEIGHT_TYPE has one."""
    if not kind.endswith("_3D") and not kind.startswith("XRAY"):
        return read_points(lines, 3, 3, "id x y")
    return np.column_stack([read_points(lines, 4, 4, "id x y z"), [line.real(3, "z") for line in lines]])


def on_plane(points: Floats, rounding: str | None) -> Distances:
    """For the formats that are not rounded unless the user asks."""
    return Distances.plane(points, rounding="nearest" if rounding == "tsplib" else "none")


def distances_of_type(
    kind: str, points: Floats, lines: Sequence[Line], asked: str | None, grid_size: float = USUAL_GRID_SIZE
) -> Distances:
    """`asked` is the user's --rounding, or None for the type's own."""
    metric, rounding = COORDINATE_TYPES[kind]
    if asked == "none":
        rounding = "none"
    elif asked == "tsplib" and rounding == "none":
        rounding = "nearest"
    if metric in ("sphere", "ellipsoid"):
        return _on_globe(kind, points, lines, rounding)
    if metric == "euclidean" and points.shape[1] == 2:
        return Distances.plane(points, rounding=rounding, square_divisor=10.0 if kind == "ATT" else 1.0)
    in_space = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
    try:
        return Distances.space(in_space, metric, rounding=rounding, period=grid_size)
    except InputError as error:
        raise InputError(f"{lines[0].path}: its nodes do not fit the type {kind}. {error}") from None


def _on_globe(kind: str, points: Floats, lines: Sequence[Line], rounding: Rounding) -> Distances:
    """GEO is in kilometres, from DDD.MM: degrees, then minutes. GEOM is in metres, from decimal degrees."""
    is_metres = kind.startswith("GEOM")
    is_flattened = kind.endswith("MEEUS")
    degrees = points if is_metres else np.trunc(points) + 5 * (points - np.trunc(points)) / 3
    if kind == "GEO":
        degrees = degrees * GEO_PI / np.pi
    if (outside := (np.abs(degrees) > (90, 360)).any(axis=1)).any():
        form = "in degrees" if is_metres else "as DDD.MM"
        raise lines[int(outside.argmax())].error(f"this is not on the globe. Give latitude, then longitude, {form}.")
    radius = (MEEUS_RADIUS if is_flattened else GEO_RADIUS) * (1000 if is_metres else 1)
    distances = Distances.sphere(degrees, rounding=rounding, radius=radius, flattened=is_flattened)
    distances.unit = "m" if is_metres else None
    return distances
