"""A table of places."""

import logging
from collections.abc import Mapping

import numpy as np

from moco.io import PathLike, Table, parse_table
from moco.kernels import Distances
from moco_problems.mdmtsp.readers.instance import Instance, on_plane

ROLES = {
    "id": ("id", "stopid", "name"),
    "x": ("x",),
    "y": ("y",),
    "lat": ("lat", "latitude"),
    "lon": ("lon", "lng", "long", "longitude"),
    "salesmen": ("salesmen", "vehicles", "robots"),
}

logger = logging.getLogger("moco")


def read_table(path: PathLike, text: str, rounding: str | None, columns: Mapping[str, str]) -> Instance | None:
    table = parse_table(path, text, ROLES, columns)
    if table is None:
        return None
    if _is_geographic(table, columns):
        degrees = np.column_stack([table.reals("lat", -90, 90), table.reals("lon", -180, 360)])
        distances = Distances.sphere(degrees, rounding="nearest" if rounding == "tsplib" else "none")
    else:
        distances = on_plane(np.column_stack([table.reals("x"), table.reals("y")]), rounding)
    salesmen = table.counts("salesmen") if "salesmen" in table else []
    crews = {row: crew for row, crew in enumerate(salesmen) if crew > 0}
    return Instance(table.ids("id"), distances, crews or {0: 1})


def _is_geographic(table: Table, columns: Mapping[str, str]) -> bool:
    on_globe, on_map = "lat" in table and "lon" in table, "x" in table and "y" in table
    if not on_globe and not on_map:
        roles = ("lat", "lon") if "lat" in table or "lon" in table else ("x", "y")
        missing = next(role for role in roles if role not in table)
        raise table.header.error(
            f"no column is named {missing}. A table needs x and y, or lat and lon; "
            f"name the column with --column {missing}=Header."
        )
    if on_globe and on_map and not {"lat", "lon"} & set(columns):
        if {"x", "y"} & set(columns):
            return False
        logger.warning("%s has x and y too; using lat and lon. --column x=Header chooses x and y.", table.header.path)
    return on_globe
