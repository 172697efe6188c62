"""The windows in a table of places: each in two cells, or in one."""

from typing import Any

from moco.authoring import quote
from moco.io import Labels, Roles, Table
from moco_problems.routing.clock_times import plain_time, ranges_in
from moco_problems.routing.readers.cells import Cell, cell_at
from moco_problems.routing.readers.order_lines import OrderLines
from moco_problems.routing.vrp.readers.nights import Windows
from moco_problems.routing.vrp.readers.times_of_day import Hours, TimesOfDay

_SPANS = ("window", "timewindow", "deliverywindow", "tw", "delivery", "deliver", "time", "slot")
_OPENS = (
    *("opens", "open", "opensat", "openfrom", "opening", "openingtime", "opentime", "earliest", "readytime"),
    *(span + ending for span in _SPANS for ending in ("start", "from", "after")),
    *("earliesttime", "earliestarrival", "earliestdelivery", "notbefore", "starttime", "from", "start"),
)
_CLOSES = (
    *("closes", "close", "closesat", "openuntil", "closing", "closingtime", "closetime", "latest", "duetime"),
    *(span + ending for span in _SPANS for ending in ("end", "until", "by", "before")),
    *("windowto", "timeto", "opento", "latesttime", "latestarrival", "latestdelivery", "duedate", "deadline"),
    *("notafter", "endtime", "until", "till", "to", "end"),
)
_WINDOWS = (
    *("window", "deliverywindow", "timewindow", "deliveryhours", "deliverytimes", "deliverytime", "deliveryslot"),
    *("timeslot", "slot", "windows", "timewindows", "deliverywindows", "openinghours", "openingtimes", "openhours"),
    *("receivinghours", "hours"),
)
_FIRSTS = {"opens": _OPENS, "closes": _CLOSES, "window": _WINDOWS}
HOURS_ROLES: Roles = {
    **{role: Labels([*names, *(f"{name}1" for name in names)]) for role, names in _FIRSTS.items()},
    **{f"{role}_2": Labels(f"{name}2" for name in names) for role, names in _FIRSTS.items()},
    "release": Labels(["release", "releasetime"]),
}
_PAIRS = (("opens", "closes"), ("opens_2", "closes_2"))
_IN_ONE_CELL = ("window", "window_2")


def read_windows(table: Table, lines: OrderLines, *, expects_clock: bool) -> tuple[dict[str, Any], bool]:
    """The details "windows" and "release" of each visit; and whether the times are of the clock."""
    if "opens" in table and "closes" not in table and "window" not in table:
        ranges = (ranges_in(plain_time(text)) for text in table.rows.texts(table.column_of("opens")))
        if any(ranges):
            table.reassign("opens", "window")
    singles = [*(role for pair in _PAIRS for role in pair), "release"]
    times = TimesOfDay(table, singles, _IN_ONE_CELL, expects_clock=expects_clock)
    details = {"release": lines.combined(times.single("release"), max)} if "release" in table else {}
    written: dict[str, list[Any]] = {role: times.single(role) for role in singles[:-1] if role in table}
    written |= {role: [each or "" for each in times.hours(role)] for role in _IN_ONE_CELL if role in table}
    if not written:
        return details, times.is_on_clock
    agreed = {role: lines.agreed(role, values) for role, values in written.items()}
    details["windows"] = []
    for visit, group in enumerate(lines.groups):
        own = {role: values[visit] for role, values in agreed.items() if values[visit] != ""}
        cells = {role: cell_at(table, next(row for row in group if written[role][row] != ""), role) for role in own}
        details["windows"].append(_windows_of(own, cells, table.flag, times.is_on_clock) if own else "")
    return details, times.is_on_clock


def _windows_of(own: dict[str, Any], cells: dict[str, Cell], flag: str, is_on_clock: bool) -> Windows:
    if "closes_2" in own and "opens_2" not in own:
        raise cells["closes_2"].error(", and the second window has no start. Give opens_2 too.")
    apart = {
        Hours(own.get(first), own.get(last)): cells.get(last) or cells[first]
        for first, last in _PAIRS
        if first in own or last in own
    }
    in_one = {hours: cells[role] for role in _IN_ONE_CELL for hours in own.get(role, ())}
    if apart and in_one and apart.keys() != in_one.keys():
        other = next(iter(apart.values()))
        raise next(iter(in_one.values())).error(
            f", but {quote(other.heading)} gives other hours. Make them agree, or ignore one of them: give {flag} "
            f"window=, or {flag} opens= {flag} closes=."
        )
    windows = in_one or apart
    return Windows(tuple(windows), tuple(windows.values()), is_on_clock)
