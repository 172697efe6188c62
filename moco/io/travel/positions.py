"""The columns of a table that say where its rows are."""

import logging
from collections.abc import Collection

import numpy as np

from moco.errors import InputError
from moco.io.tables.table import Table
from moco.kernels.distances import EARTH_RADIUS_KM, Distances, Rounding

POSITION_ROLES = {
    "x": ("x", "xcoord", "xcoordinate", "easting"),
    "y": ("y", "ycoord", "ycoordinate", "northing"),
    "lat": ("lat", "latitude", "stoplat"),
    "lon": ("lon", "lng", "long", "longitude", "stoplon"),
}

LEAST_KM_OF_AN_OUTLIER = 100
TIMES_AS_FAR_AS_MOST = 10

logger = logging.getLogger("moco")


def read_positions(table: Table, chosen: Collection[str], rounding: Rounding = "none") -> Distances:
    """Read where a table's rows are, from x and y or from lat and lon.

    Args:
        table: One with the roles of `POSITION_ROLES`.
        chosen: The roles whose columns the user has named. They decide where the table has both pairs.
        rounding: How distances are rounded.

    Returns:
        Straight distances on the plane, or great circles in kilometres.

    Raises:
        InputError: If a column is missing, or a cell is no position.
    """
    if _is_geographic(table, set(chosen)):
        degrees = np.column_stack([table.reals("lat", -90, 90), table.reals("lon", -180, 360)])
        distances = Distances.sphere(degrees, rounding=rounding)
        _note_an_outlier(table, distances)
        return distances
    return Distances.plane(np.column_stack([table.reals("x"), table.reals("y")]), rounding=rounding)


def read_joint_positions(first: Table, second: Table) -> Distances:
    """The rows of both, one after the other. Of a table with both kinds of position, the other's kind counts."""
    tables = first, second
    kinds = [kind for kind in (("lat", "lon"), ("x", "y")) if all(role in table for role in kind for table in tables)]
    chosen = kinds[0] if len(kinds) == 1 else {*first.chosen, *second.chosen}
    parts = [read_positions(table, chosen) for table in tables]
    if parts[0].geographic != parts[1].geographic:
        on_globe, on_map = tables if parts[0].geographic else tables[::-1]
        raise InputError(
            f"{on_globe.header.path} has lat and lon, and {on_map.header.path} has x and y. Give both the same kind; "
            f"if those are degrees, give {on_map.flag} lon=X {on_map.flag} lat=Y."
        )
    positions = np.vstack([part.positions for part in parts])
    return Distances.sphere(positions[:, ::-1]) if parts[0].geographic else Distances.plane(positions)


def _note_an_outlier(table: Table, distances: Distances) -> None:
    """Swapped columns or a lost minus sign in one row give a valid place, far from the rest."""
    points = distances.points
    apart = np.linalg.norm(points - np.median(points, axis=0), axis=1) * EARTH_RADIUS_KM
    outliers = np.flatnonzero(apart > max(LEAST_KM_OF_AN_OUTLIER, TIMES_AS_FAR_AS_MOST * np.quantile(apart, 0.8)))
    if len(outliers):
        others = f", as {'does 1 more' if len(outliers) == 2 else f'do {len(outliers) - 1} more'}" * (len(outliers) > 1)
        advice = f"this place lies far from all the rest{others}. Check its latitude and longitude, and their signs."
        logger.warning("%s", table.rows[int(outliers[0])].error(advice))


def has_positions(table: Table) -> bool:
    """Tell whether a table says where its rows are.

    Args:
        table: One with the roles of `POSITION_ROLES`.

    Returns:
        Whether it has x and y, or lat and lon.
    """
    return ("lat" in table and "lon" in table) or ("x" in table and "y" in table)


def _is_geographic(table: Table, chosen: set[str]) -> bool:
    on_globe, on_map = "lat" in table and "lon" in table, "x" in table and "y" in table
    if not on_globe and not on_map:
        roles = ("lat", "lon") if "lat" in table or "lon" in table else ("x", "y")
        missing = next(role for role in roles if role not in table)
        raise table.lacks(
            missing,
            "A table needs x and y, or lat and lon, or a --matrix or --graph; "
            f"name the column with {table.flag} {missing}=Header.",
        )
    if on_globe and on_map and not {"lat", "lon"} & chosen:
        return not {"x", "y"} & chosen
    return on_globe
