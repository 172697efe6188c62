"""Which rows of stops.txt are places, and which count for a station."""

import logging

import numpy as np

from moco.arrays import Ints
from moco.authoring import counted, some_of
from moco.io import Table
from moco_problems.location.gtfs.feed import Feed, codes_in, optional_texts

STOP, STATION, ENTRANCE, NODE, BOARDING_AREA = range(5)
# What some agencies write for no parent.
NO_PARENT = "0"

logger = logging.getLogger("moco")


def stations_of(feed: Feed, stops: Table, ids: list[str]) -> tuple[Ints, Ints]:
    """The row that stands for each: its station's, if it has one. And the rows that stand for themselves."""
    rows = np.arange(len(ids))
    kinds = codes_in(stops, "location_type", BOARDING_AREA)
    parents = _parents(stops, ids, kinds)
    # A boarding area belongs to a platform, and that to a station.
    stations = parents[parents]
    if (is_loop := (parents[stations] != stations) | ((stations == rows) & (parents != rows))).any():
        row = stops.rows[int(is_loop.argmax())]
        raise row.error(
            "its parent stations form a cycle, or are nested too deeply. Leave parent_station blank for a station."
        )
    is_place = np.isin(kinds, (STOP, STATION))
    lost = [ids[row] for row in np.flatnonzero(~is_place[stations])]
    feed.note_lost("stops.txt", "stop", lost, "An entrance, a node or a boarding area counts only for its station.")
    return stations, np.flatnonzero((stations == rows) & is_place)


def _parents(stops: Table, ids: list[str], kinds: Ints) -> Ints:
    """The row of each one's parent, or its own."""
    rows = {name: row for row, name in enumerate(ids) if name != NO_PARENT or kinds[row] == STATION}
    names = optional_texts(stops, "parent_station")
    if unknown := [name for name in names if name and name not in rows]:
        logger.warning(
            "%s: for %s, the parent_station is not a station of this file: %s. Each such stop is treated as having "
            "no parent.",
            *(stops.header.path, counted(len(unknown), "stop"), some_of(list(dict.fromkeys(unknown)))),
        )
    return np.array([rows.get(name, row) for row, name in enumerate(names)])
