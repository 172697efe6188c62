"""The sheets for paper: a page for each driver, the stops that are left out, and the changes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile
from typing import Any

from moco import Sketch
from moco.authoring import counted, format_number, quote
from moco.io import Printout, Section
from moco_problems.routing.reports.changes import Changes
from moco_problems.routing.reports.driver_columns import Column, Visit, chosen_columns, distance_text, usual_columns
from moco_problems.routing.reports.faults import own_faults, shared_faults
from moco_problems.routing.reports.notes import replanned_at, why_no_break
from moco_problems.routing.reports.places import Places, time_of_day
from moco_problems.routing.reports.schedules import UNSERVED, Schedule, Traces, has_vehicles, schedules_of

# A shorter wait is not worth a driver's notice.
SHORTEST_WAIT = 3.0
MOST_FAULTS_ON_A_PAGE = 4


@dataclass(frozen=True)
class _Route:
    entry: dict[str, Any]
    schedule: Schedule
    # With its depots.
    visits: list[Visit]
    minutes_late: list[int]

    @property
    def stops(self) -> list[Visit]:
        return [visit for visit, is_stop in zip(self.visits, self.schedule.is_stop, strict=True) if is_stop]


def printouts(
    sketch: Sketch, solution: Any, paths: Traces, broken: Sequence[str] | None, columns: Sequence[str] | None
) -> list[Printout]:
    assert sketch.paths is not None
    places = Places(sketch)
    changes = Changes(solution)
    traced = zip(solution[sketch.paths.key], schedules_of(sketch, solution, paths), paths, strict=True)
    now = replanned_at(sketch, solution)
    routes = [_route(places, changes, entry, schedule, nodes.tolist(), now) for entry, schedule, (nodes, _) in traced]
    stops = [visit for route in routes for visit in route.stops]
    pages = _DriverPages(places, changes, _columns(places, stops, columns), now)
    shared = shared_faults(sketch, solution, broken)
    sections = [pages.section(route, own_faults(route.entry, broken), shared) for route in routes]
    header = [column.header for column in pages.columns]
    stackable = _stackable(pages.columns) if columns is None else []
    sheets = [Printout("Drivers", header, sections, stackable)] if sections else []
    return [*sheets, *_unserved_sheet(places, solution, stops), *_changes_sheet(places, changes)]


def _route(
    places: Places, changes: Changes, entry: dict[str, Any], schedule: Schedule, nodes: list[int], now: float | None
) -> _Route:
    visits = []
    lateness = []
    for order, node in enumerate(nodes):
        arrival, departure, wait = None, None, 0.0
        if schedule.arrivals:
            arrival, departure, wait = schedule.arrivals[order], schedule.departures[order], schedule.waits[order]
        lateness.append(0 if arrival is None else places.whole_minutes_late(node, arrival))
        remarks = [
            "DONE." if now is not None and departure is not None and departure <= now else "",
            f"LATE by {lateness[-1]} min." if lateness[-1] else "",
            changes.mark(places.ids[node]),
            f"Wait {wait:.0f} min." if wait >= SHORTEST_WAIT else "",
        ]
        visits.append(
            Visit(node, order, arrival, departure, wait, schedule.legs[order], " ".join(filter(None, remarks)))
        )
    return _Route(entry, schedule, visits, lateness)


def _columns(places: Places, stops: Sequence[Visit], names: Sequence[str] | None) -> list[Column]:
    columns = usual_columns(places, stops) if names is None else chosen_columns(places, names)
    if all(column.name != "notes" for column in columns) and any(visit.remarks for visit in stops):
        columns.append(Column("remarks", "Remarks", lambda visit: visit.remarks))
    return columns


def _stackable(columns: Sequence[Column]) -> list[int]:
    pairs = enumerate(pairwise(column.name for column in columns), 1)
    return [number for number, pair in pairs if pair in (("stop", "address"), ("notes", "phone"))]


class _DriverPages:
    def __init__(self, places: Places, changes: Changes, columns: list[Column], now: float | None) -> None:
        self._now = now
        self.columns = columns
        self._places = places
        self._changes = changes
        # A line across the page keeps these cells, so that its time is under the others.
        self._leading = list(takewhile(lambda column: column.name in ("order", "arrival"), columns[:-1]))

    def section(self, route: _Route, own: list[str], shared: list[str]) -> Section:
        rows: list[list[str]] = []
        marked = []
        for visit, is_stop, late in zip(route.visits, route.schedule.is_stop, route.minutes_late, strict=True):
            if late or (is_stop and self._changes.mark(self._places.ids[visit.node])):
                marked.append(len(rows))
            rows.append([column.text(visit) for column in self.columns] if is_stop else self._at_depot(route, visit))
            if visit.order == route.schedule.break_after:
                rows.append(self._break(route.schedule))
        warnings = list(_warnings(route, own, shared))
        totals = self._totals(route)
        return Section(
            self._title(route),
            rows,
            marked,
            warnings,
            above=list(self._cautions(route)),
            below=[f"Total: {totals}.", *self._loads(route), *self._lost_stops(route)],
            summary=". ".join([*(warning.partition(":")[0] for warning in warnings[:1]), totals]),
        )

    def _title(self, route: _Route) -> str:
        name = str(route.schedule.salesman)
        if name.isdecimal():
            name = f"{'Vehicle' if has_vehicles(self._places.sketch) else 'Route'} {name}"
        driver = route.entry.get("driver")
        return f"{name}, driver {driver}" if driver and driver != name else name

    def _cautions(self, route: _Route) -> Iterator[str]:
        """What a driver might take for granted."""
        cautions = []
        if route.schedule.departures[:1] == [0] and not self._places.has_windows:
            cautions.append("Times are hours and minutes after leaving.")
        if not self._places.has_windows and any(self._places.window(visit.node) for visit in route.stops):
            cautions.append("The plan takes no account of the stops' opening hours.")
        if self._now is not None:
            has_done = any((visit.departure or 0.0) <= self._now for visit in route.stops)
            cautions.append(
                f"Replanned at {time_of_day(self._now)}." + " DONE marks the stops served by then." * has_done
            )
        if why := why_no_break(route.entry):
            cautions.append(f"No break is due, {why}.")
        if cautions:
            yield " ".join(cautions)

    def _across(self, text: str, time: float | None, order: int | None = None) -> list[str]:
        visit = Visit(0, arrival=time)
        cells = [column.text(visit) if column.name == "arrival" else str(order or "") for column in self._leading]
        if time is not None and all(column.name != "arrival" for column in self._leading):
            text = f"{time_of_day(time)}  {text}"
        return [*cells, text]

    def _at_depot(self, route: _Route, visit: Visit) -> list[str]:
        places = self._places
        where = ", ".join(filter(None, [places.name(visit.node), places.address(visit.node)]))
        if visit.order == 0:
            text = f"Leave {where}. {self._trip(route, visit)} {places.notes(visit.node)}"
            return self._across(" ".join(text.split()), visit.departure)
        if visit.order > len(route.entry[places.sketch.paths.via if places.sketch.paths else ""]):
            return self._across(f"{'Back' if visit.node == route.visits[0].node else 'End'} at {where}.", visit.arrival)
        leaves = "" if visit.departure is None else f", and leave at {time_of_day(visit.departure)}"
        return self._across(
            f"RELOAD at {where}{leaves}. {self._trip(route, visit)}".strip(), visit.arrival, visit.order
        )

    def _trip(self, route: _Route, start: Visit) -> str:
        trip = list(takewhile(lambda visit: visit.node >= self._places.depots, route.visits[start.order + 1 :]))
        delivered = self._sums(trip, is_pickup=False)
        return f"To deliver on this trip: {delivered}." if delivered else ""

    def _sums(self, visits: Sequence[Visit], *, is_pickup: bool) -> str:
        kinds = [kind for kind in self._places.amounts if kind.is_pickup == is_pickup]
        sums = [math.fsum(kind.numbers[visit.node] or 0.0 for visit in visits) for kind in kinds]
        return ", ".join(kind.text(total) for kind, total in zip(kinds, sums, strict=True) if total)

    def _break(self, schedule: Schedule) -> list[str]:
        if not schedule.break_times:
            return self._across("BREAK", None)
        begins, ends = schedule.break_times
        text = f"BREAK of {ends - begins:.0f} min, from {time_of_day(begins)} to {time_of_day(ends)}."
        last = schedule.break_after or 0
        wait = begins - schedule.arrivals[last] - schedule.waits[last] - schedule.service_times[last]
        return self._across(text + f" Wait {wait:.0f} min before it." * (wait >= SHORTEST_WAIT), begins)

    def _totals(self, route: _Route) -> str:
        schedule = route.schedule
        parts = [counted(len(route.stops), "stop")]
        if distance := distance_text(schedule.distances[-1]):
            unit = self._places.sketch.units.get("distance")
            parts.append(f"{distance} {unit}" if unit else f"distance {distance}")
        if times := schedule.departures:
            hours, minutes = divmod(int(times[-1] + 0.5) - int(times[0] + 0.5), 60)
            span = f" ({time_of_day(times[0])} to {time_of_day(times[-1])})" if times[0] else ""
            parts.append(f"{hours} h {minutes:02} min{span}")
        return ", ".join(parts)

    def _loads(self, route: _Route) -> Iterator[str]:
        schedule = route.schedule
        on_board = [
            " of ".join(format_number(each) for each in (most, schedule.capacities.get(load)) if each is not None)
            + f" {load}".rstrip()
            for load, most in schedule.loads.items()
        ]
        parts = {
            "Delivered": self._sums(route.visits, is_pickup=False),
            "Picked up": self._sums(route.visits, is_pickup=True),
            "Most on board": ", ".join(on_board),
        }
        if any(parts.values()):
            yield " ".join(f"{name}: {text}." for name, text in parts.items() if text)

    def _lost_stops(self, route: _Route) -> Iterator[str]:
        by_vehicle: dict[str, list[str]] = {}
        for change in self._changes.lost_by(str(route.schedule.salesman)):
            by_vehicle.setdefault(change.new, []).append(_label(self._places, change.stop))
        lost = [", ".join([*stops, f"now on {new}"] if new else stops) for new, stops in by_vehicle.items()]
        if lost:
            yield f"No longer on this route: {'; '.join(lost)}."


def _warnings(route: _Route, own: list[str], shared: list[str]) -> Iterator[str]:
    late = [minutes for minutes in route.minutes_late if minutes]
    # The page is headed by that name.
    own = [fault.replace(f"Vehicle {quote(route.schedule.salesman)} ", "It ", 1) for fault in own]
    for lead, faults in (("LIMIT BROKEN", own), ("CHECK THE PLAN", shared)):
        if faults:
            more = len(faults) - MOST_FAULTS_ON_A_PAGE
            rest = [f"The sheet Plan has {more} more."] * (more > 0)
            yield " ".join([f"{lead}:", *faults[:MOST_FAULTS_ON_A_PAGE], *rest])
    if late:
        yield f"LATE: at {counted(len(late), 'stop')}, by {sum(late)} min in all."


def _label(places: Places, stop: str) -> str:
    """A stop that was dropped is no longer in the input."""
    return places.label(places.stop_nodes[stop]) if stop in places.stop_nodes else stop


def _unserved_sheet(places: Places, solution: Any, served: Sequence[Visit]) -> Iterator[Printout]:
    listed = solution.get(UNSERVED, ()) if has_vehicles(places.sketch) else ()
    reasons = {stop["id"]: stop["reason"] for stop in listed}
    visits = [Visit(node) for node in sorted({*places.stop_nodes.values()} - {visit.node for visit in served})]
    if visits:
        columns = usual_columns(places, visits, ("stop", "address", "window", "load", "phone"))
        rows = [
            [*(column.text(visit) for column in columns), reasons.get(places.ids[visit.node], "No route visits it.")]
            for visit in visits
        ]
        section = Section(f"{counted(len(rows), 'stop')} not served", rows)
        yield Printout("Unserved", [*(column.header for column in columns), "Reason"], [section], _stackable(columns))


def _changes_sheet(places: Places, changes: Changes) -> Iterator[Printout]:
    if not changes.is_known:
        return
    rows = [
        [change.kind, _label(places, change.stop), change.old, change.new or "unserved" * (change.kind != "dropped")]
        for change in changes.all
    ]
    section = Section("Changes from the previous plan", rows or [["No stop was added, moved or dropped."]])
    yield Printout("Changes", ["Change", "Stop", "From", "To"], [section])
