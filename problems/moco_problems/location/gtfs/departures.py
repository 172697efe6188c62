"""How many trips leave each stop."""

import logging

import numpy as np

from moco import InputError, fuzzy
from moco.arrays import Floats, Ints
from moco.authoring import quote, some_of, unknown_name
from moco.io import Dialect, Grid, PathLike, Roles, Table, find_columns
from moco_problems.common.reading import seconds_in
from moco_problems.location.gtfs.calendar import Calendar
from moco_problems.location.gtfs.feed import Feed, codes_in, optional_texts, rows_named
from moco_problems.location.gtfs.stations import stations_of

NO_PICKUP = 1
LAST_PICKUP_TYPE = 3
WINDOW = "start_pickup_drop_off_window"

logger = logging.getLogger("moco")


def read_feed(path: PathLike, week: str | None, dialect: Dialect, roles: Roles) -> Table:
    """Each stop's departures on each day of the week give the least, the median and the most."""
    feed = Feed(path, dialect.encoding)
    stops = feed.required(
        "stops.txt", "stop_id", "stop_lat", "stop_lon", optional=("stop_name", "location_type", "parent_station")
    )
    ids = stops.ids("stop_id")
    stations, kept = stations_of(feed, stops, ids)
    trips = feed.required("trips.txt", "trip_id", "service_id")
    services, trip_services = np.unique(trips.texts("service_id"), return_inverse=True)
    shares = Calendar(feed, services.tolist(), week).shares()
    trip_ids = trips.ids("trip_id")
    runs = shares[trip_services] * _runs_in_a_day(feed, trip_ids)[:, None]
    calls, call_trips = _departures(feed, ids, trip_ids)
    by_day = np.column_stack([np.bincount(stations[calls], each[call_trips], len(ids)) for each in runs.T])[kept]
    if not by_day.any():
        remedy = "Check its calendar and its calls" if week is None else "Choose a --week in which it has service"
        raise InputError(f"{feed.path}: no trip of the feed departs from a stop in that time. {remedy}.")
    feed.note_unused_parts()
    triangles = np.quantile(by_day, (0, 0.5, 1), axis=1).round(9)
    names = optional_texts(stops, "stop_name")
    columns = [ids, names, *(stops.texts(axis, may_be_blank=True) for axis in ("stop_lat", "stop_lon"))]
    figures = np.vstack([triangles, fuzzy.yager(triangles)]).T.tolist()
    rows = [[*(column[row] for column in columns), *each] for row, each in zip(kept.tolist(), figures, strict=True)]
    header = ["id", "name", "stop_lat", "stop_lon", "passengers_low", "passengers", "passengers_high", "demand"]
    numbers = [stops.header.number, *(stops.rows.numbers[row] for row in kept)]
    return _table_of(Grid(str(stops.header.path), [header, *rows], numbers, ","), roles, dialect)


def _table_of(grid: Grid, roles: Roles, dialect: Dialect) -> Table:
    """It has columns for every problem, so it is strict: those that one leaves unused deserve no notice."""
    for role in dialect.column or {}:
        if role not in roles:
            raise unknown_name("column role", role, roles)
    columns = find_columns(grid[0], roles, dialect.column or {})
    return Table(grid, {role: (grid[0].fields[index],) for role, index in columns.items()}, {}, strict=True)


def _departures(feed: Feed, stop_ids: list[str], trip_ids: list[str]) -> tuple[Ints, Ints]:
    """The stop and the trip of each call at which people may board.

    Times are not needed. A blank one is still a call, and one past 24:00 belongs to the day on which its trip runs.
    """
    calls = feed.required("stop_times.txt", "trip_id", "stop_id", "stop_sequence", optional=("pickup_type", WINDOW))
    trips = rows_named(calls, "trip_id", trip_ids, "trips.txt")
    sequence = calls.reals("stop_sequence", least=0)
    stops = rows_named(calls, "stop_id", stop_ids, "stops.txt", may_be_blank=True)
    lines = np.array(calls.rows.numbers)

    order = np.lexsort((sequence, trips))
    is_repeat = np.all([np.diff(each[order], prepend=-2) == 0 for each in (trips, sequence, stops)], axis=0)
    feed.note_lost("stop_times.txt", "line", lines[order[is_repeat]].tolist(), "A repeated call counts once.")
    order = order[~is_repeat]
    too_short = np.flatnonzero(np.bincount(trips[order], minlength=len(trip_ids)) < 2)
    reason = "A trip needs two calls or more in stop_times.txt."
    feed.note_lost("trips.txt", "trip", [trip_ids[trip] for trip in too_short], reason)

    # A call in a zone of on-demand service has no stop.
    is_on_demand = (stops < 0) | (np.array(optional_texts(calls, WINDOW)) != "")
    reason = "A call with no stop_id, or with a window in which a ride can be ordered, does not count as a departure."
    feed.note_lost("stop_times.txt", "line", lines[is_on_demand].tolist(), reason)
    may_board = ~is_on_demand & (codes_in(calls, "pickup_type", LAST_PICKUP_TYPE) != NO_PICKUP)
    goes_on = np.diff(trips[order], append=-1) == 0
    # In the order of the file, on which the last digits of a sum depend.
    departures = np.sort(order[goes_on & may_board[order]])
    return stops[departures], trips[departures]


def _runs_in_a_day(feed: Feed, trip_ids: list[str]) -> Floats:
    """A trip with frequencies is a pattern, which starts once for each headway before the end time."""
    runs = np.ones(len(trip_ids))
    if (table := feed.table("frequencies.txt", "trip_id", "start_time", "end_time", "headway_secs")) is None:
        return runs
    trips = rows_named(table, "trip_id", trip_ids, "trips.txt")
    starts, ends = _seconds(table, "start_time"), _seconds(table, "end_time")
    if (ends < starts).any():
        row = table.rows[int((ends < starts).argmax())]
        raise row.error("it ends before it starts. Write a time past midnight as 25:30:00.")
    empty = [table.rows.numbers[row] for row in np.flatnonzero(ends == starts)]
    feed.note_lost("frequencies.txt", "line", empty, "No trip starts in a period that ends when it begins.")
    order = np.lexsort((ends, starts, trips))
    overlaps = order[1:][(np.diff(trips[order]) == 0) & (starts[order[1:]] < ends[order[:-1]])]
    if names := list(dict.fromkeys(trip_ids[trip] for trip in trips[overlaps])):
        logger.warning("%s: the periods of %s overlap, and each counts in full.", table.header.path, some_of(names))
    runs[trips] = 0.0
    np.add.at(runs, trips, np.ceil((ends - starts) / table.reals("headway_secs", least=1)))
    return runs


def _seconds(table: Table, role: str) -> Floats:
    seconds = []
    for row, text in enumerate(table.texts(role)):
        if (time := seconds_in(text)) is None:
            raise table.rows[row].error(f"{role} is {quote(text)}. Write it as HH:MM:SS.")
        seconds.append(time)
    return np.array(seconds, np.float64)
