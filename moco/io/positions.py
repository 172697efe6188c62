"""The columns of a table that say where its rows are."""

import logging
from collections.abc import Collection

import numpy as np

from moco.io.table import Table
from moco.kernels.distances import Distances, Rounding

POSITION_ROLES = {
    "x": ("x", "xcoord", "xcoordinate", "easting"),
    "y": ("y", "ycoord", "ycoordinate", "northing"),
    "lat": ("lat", "latitude", "stoplat"),
    "lon": ("lon", "lng", "long", "longitude", "stoplon"),
}

logger = logging.getLogger("moco")


def read_positions(table: Table, chosen: Collection[str], rounding: Rounding = "none") -> Distances:
    """From x and y, or from lat and lon. `chosen` are the roles whose columns the user has named."""
    if _is_geographic(table, set(chosen)):
        degrees = np.column_stack([table.reals("lat", -90, 90), table.reals("lon", -180, 360)])
        return Distances.sphere(degrees, rounding=rounding)
    return Distances.plane(np.column_stack([table.reals("x"), table.reals("y")]), rounding=rounding)


def has_positions(table: Table) -> bool:
    return ("lat" in table and "lon" in table) or ("x" in table and "y" in table)


def _is_geographic(table: Table, chosen: set[str]) -> bool:
    on_globe, on_map = "lat" in table and "lon" in table, "x" in table and "y" in table
    if not on_globe and not on_map:
        roles = ("lat", "lon") if "lat" in table or "lon" in table else ("x", "y")
        missing = next(role for role in roles if role not in table)
        raise table.header.error(
            f"no column is named {missing}. A table needs x and y, or lat and lon, or a --matrix or --graph; "
            f"name the column with --column {missing}=Header."
        )
    if on_globe and on_map and not {"lat", "lon"} & chosen:
        if {"x", "y"} & chosen:
            return False
        logger.warning("%s has x and y too; using lat and lon. --column x=Header chooses x and y.", table.header.path)
    return on_globe
