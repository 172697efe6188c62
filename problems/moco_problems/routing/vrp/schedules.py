"""Drives through finished routes in plain NumPy.

This shares no code with the search on purpose: every answer is checked against it. It has no time warp and no
summaries. It tries every time of leaving that can be the best, with every place for the break.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from moco.arrays import Floats, Ints
from moco.authoring import counted, format_number, quote, some_of
from moco.kernels import Distances
from moco_problems.routing.clock_times import clock_text
from moco_problems.routing.vrp.day import NO_BREAK, NO_ROW, TOLERANCE, Day

# This is a little more lenient than the search, so that rounding never sets the two at odds.
LENIENCY = 4


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """One route. The times have an entry for its start, for each visit, and for its end unless it is open.

    Attributes:
        break_after: The position among the visits, or `NO_BREAK`.
        waits: The minutes from each arrival until service begins.
        break_times: When the break begins and ends. Empty without one.
        loads: For each kind of load, the most that is on board.
        broken: For each limit that it breaks, the end of a sentence about the vehicle.
    """

    distance: float
    cost: float
    loads: list[float]
    broken: list[str]
    leaves: float = 0.0
    duration: float = 0.0
    lateness: float = 0.0
    break_after: int = NO_BREAK
    break_times: Sequence[float] = ()
    arrivals: Sequence[float] = ()
    waits: Sequence[float] = ()
    departures: Sequence[float] = ()


def schedule_of(day: Day, kind_number: int, visits: Sequence[int], choice: tuple[float, int] | None = None) -> Schedule:
    """`visits` are rows, among which a depot is a reload. `choice` is when to leave and where to take the break."""
    kind = day.kinds[kind_number]
    rows = np.array([kind.start, *visits, *([] if kind.end is None else [kind.end])])
    legs = day.distances.measure(rows[:-1], rows[1:])
    ways = legs if day.times is None else day.times.measure(rows[:-1], rows[1:])
    has_no_way = np.maximum(legs, ways) >= Distances.NO_WAY
    distance = math.fsum(legs[~has_no_way])
    broken = [
        f"has no way from {quote(day.ids[rows[leg]])} to {quote(day.ids[rows[leg + 1]])}"
        for leg in np.flatnonzero(has_no_way)
    ]
    route = _Route(day, kind_number, rows[1 : len(visits) + 1])
    loads = route.peak_loads()
    broken += [*route.faults_of_rules(), *route.faults_of_driven(), *route.faults_of_loads(loads)]
    if distance > kind.max_distance * (1 + LENIENCY * TOLERANCE):
        broken.append(f"drives {format_number(distance)}, and its range is {format_number(kind.max_distance)}")
    cost = kind.fixed_cost + kind.distance_cost * distance
    if not day.has_times:
        return Schedule(distance=distance, cost=cost, loads=loads.tolist(), broken=broken)
    times = _Times(route, np.where(has_no_way, 0.0, ways * kind.pace))
    leaves, break_after = choice or times.best_choice()
    drive = times.drive(np.array([leaves]), np.array([break_after]), is_logged=True)
    duration = float(drive.ends[0]) - leaves
    if duration > kind.max_duration + times.tolerance:
        broken.append(f"is out for {format_number(duration)} minutes, and may be for {kind.max_duration:g}")
    return Schedule(
        distance=distance,
        cost=cost + kind.minute_cost * duration,
        loads=loads.tolist(),
        broken=broken + drive.faults,
        leaves=leaves,
        duration=duration,
        lateness=float(drive.lateness[0]),
        break_after=break_after if break_after < len(visits) else NO_BREAK,
        break_times=drive.break_times,
        arrivals=drive.arrivals,
        waits=drive.waits,
        departures=drive.departures,
    )


class _Route:
    def __init__(self, day: Day, kind_number: int, visits: Ints) -> None:
        self.day = day
        self.kind_number = kind_number
        self.kind = day.kinds[kind_number]
        self.driven = day.driven.get(kind_number)
        self.visits = visits
        self.is_reload = (visits[:, None] == day.depot_rows).any(axis=1)
        self.stops = visits[~self.is_reload]
        self.trips = [trip[1:] for trip in np.split(np.append(0, visits), 1 + np.flatnonzero(self.is_reload))]

    def _named(self, rows: Ints) -> str:
        return some_of([self.day.ids[row] for row in rows])

    def faults_of_rules(self) -> Iterator[str]:
        day, kind, stops = self.day, self.kind, self.stops
        barred = stops[~day.may_serve[stops, self.kind_number]]
        if unskilled := [row for row in barred if day.needs[row] - kind.skills]:
            lacking = sorted({word for row in unskilled for word in day.needs[row] - kind.skills})
            yield f"serves {self._named(np.array(unskilled))} without the skill {some_of(lacking)}"
        if pinned := [row for row in barred if row not in unskilled]:
            yield f"serves {self._named(np.array(pinned))}, pinned to {some_of([day.pins[row] for row in pinned])}"
        if len(stops) > kind.max_stops:
            yield f"has {len(stops)} stops, and may have {kind.max_stops:g}"
        reloads = self.visits[self.is_reload]
        if len(reloads) > kind.reloads:
            yield f"reloads {'once' if len(reloads) == 1 else f'{len(reloads)} times'}, and its limit is {kind.reloads}"
        if (reloads != kind.start).any():
            yield f"reloads at {self._named(np.unique(reloads[reloads != kind.start]))}, which is not its start"
        if day.groups:
            yield from self._faults_of_pairs()
        collects = np.flatnonzero(day.collected[stops].any(axis=1))
        if day.backhauls_last and len(collects):
            delivers = np.flatnonzero(day.demand[stops].any(axis=1))
            if not len(delivers) or delivers[-1] > collects[0]:
                fault = "before its last delivery" if len(delivers) else "and delivers nothing"
                yield f"collects at {quote(day.ids[stops[collects[0]]])} {fault}, against --backhauls-last"

    def faults_of_driven(self) -> Iterator[str]:
        day, driven, visits = self.day, self.driven, self.visits.tolist()
        for row in visits if day.owners else ():
            if day.owners.get(row, self.kind_number) != self.kind_number:
                yield f"serves {quote(day.ids[row])}, which {quote(day.vehicles[day.owners[row]][0])} has begun with"
        if driven is None or day.now is None:
            return
        count = len(driven.visits)
        following = [*visits[count:], NO_ROW if self.kind.end is None else self.kind.end][0]
        if tuple(visits[:count]) != driven.visits or driven.bound_for not in (None, following):
            yield f"does not begin with what it has driven by {clock_text(day.now)}"
        later = self.visits[count:]
        has_reloaded = np.cumsum(self.is_reload[count:]) > 0
        is_on_board = np.isin(later, list(driven.on_board))
        is_lacking = ~has_reloaded & ~is_on_board & ~np.isin(later, driven.visits) & day.demand[later].any(axis=1)
        if len(lacking := later[is_lacking]):
            yield f"has left without the goods for {self._named(lacking)}"
        if day.pickup.any() and len(kept := later[has_reloaded & is_on_board]):
            yield f"reloads with the goods for {self._named(kept)} on board"

    def _faults_of_pairs(self) -> Iterator[str]:
        day = self.day
        position = {row: place for place, row in enumerate(self.stops.tolist())}
        for row in np.flatnonzero(day.deliver_to != NO_ROW).tolist():
            target = int(day.deliver_to[row])
            if row in position and position.get(target, -1) < position[row]:
                yield f"picks up at {quote(day.ids[row])}, and does not go on to {quote(day.ids[target])}"
            elif target in position and row not in position:
                yield f"calls at {quote(day.ids[target])} without the load from {quote(day.ids[row])}"

    def peak_loads(self) -> Floats:
        day = self.day
        peak = carried = np.zeros(len(day.loads))
        for trip in self.trips:
            changes = day.pickup[trip] - day.demand[trip] - day.dropped[trip]
            on_board = carried + day.demand[trip].sum(axis=0) + np.cumsum(np.vstack([0 * carried, changes]), axis=0)
            peak = np.maximum(peak, on_board.max(axis=0))
            carried = on_board[-1] - day.collected[trip].sum(axis=0)
        return peak

    def faults_of_loads(self, peak: Floats) -> Iterator[str]:
        day = self.day
        for load in np.flatnonzero(peak > self.kind.capacity):
            capacity = self.kind.capacity[load]
            largest = max(day.demand[:, load].max(), day.pickup[:, load].max())
            if peak[load] > capacity + LENIENCY * TOLERANCE * (capacity + largest):
                amount = f"{format_number(peak[load])} {day.loads[load]}".strip()
                yield f"carries {amount}, and holds {format_number(capacity)}"


def _minutes(span: float) -> str:
    return "under a minute" if span < 1 else counted(int(span + 0.5), "minute")


class _Drive:
    """The outcome of many choices at once. Times and faults are logged only for a single one."""

    def __init__(self, leaves: Floats) -> None:
        self.ends = leaves
        self.lateness = np.zeros(len(leaves))
        # The minutes by which hard limits are passed.
        self.excess = np.zeros(len(leaves))
        self.arrivals = [float(leaves[0])]
        self.departures = [float(leaves[0])]
        self.waits = [0.0]
        self.break_times: list[float] = []
        self.faults: list[str] = []


class _Times:
    def __init__(self, route: _Route, travel: Floats) -> None:
        day = self.day = route.day
        self.route = route
        self.kind = route.kind
        self.travel = travel
        self.tolerance = LENIENCY * day.time_tolerance
        self.stays = np.where(route.is_reload, self.kind.reload_minutes, day.service_time[route.visits])
        releases = [day.release[trip].max(initial=0.0) for trip in route.trips]
        self.earliest = float(max(self.kind.shift_start, releases[0]))
        # When the vehicle may go on after each visit.
        self.released = np.zeros(len(route.visits))
        self.released[route.is_reload] = releases[1:]
        self.latest = float(day.closes[self.kind.start])
        if route.driven:
            self.latest = route.driven.leaves
            is_ahead = route.is_reload & (np.arange(len(route.visits)) >= len(route.driven.visits))
            self.released[is_ahead] = np.maximum(self.released[is_ahead], route.driven.reloads_from)

    def best_choice(self) -> tuple[float, int]:
        """The least excess, then the least lateness, the shortest day, the earliest start, and no break."""
        places = [NO_BREAK]
        if self.kind.break_minutes:
            done = self.earliest + np.cumsum(self.travel[: len(self.stays)] + self.stays)
            is_in_time = done <= self.kind.break_until + self.tolerance
            places += np.flatnonzero(is_in_time & ~self.route.is_reload).tolist()
        if driven := self.route.driven:
            ahead = [place for place in places if place == NO_BREAK or place >= driven.first_place_for_break]
            places = ahead if driven.break_after == NO_BREAK else [driven.break_after]
        starts = [np.array([self.earliest]) if driven else self._turning_points(place) for place in places]
        leaves = np.concatenate(starts)
        breaks = np.repeat(places, list(map(len, starts)))
        if len(leaves) == 1:
            return self.earliest, places[0]
        drive = self.drive(leaves, breaks)
        left = np.arange(len(leaves))
        for figure in (drive.excess, drive.lateness, drive.ends - leaves, leaves):
            left = left[figure[left] <= figure[left].min() + self.day.time_tolerance]
        return float(leaves[left[0]]), int(breaks[left[0]])

    def _turning_points(self, break_after: int) -> Floats:
        """The times of leaving at which a drive without waiting meets some opening or closing."""
        day, kind, visits = self.day, self.kind, self.route.visits
        pauses = kind.break_minutes * (np.arange(len(visits)) == break_after)
        gone = np.cumsum(self.travel[: len(visits)] + self.stays + pauses)
        reached = gone - self.stays - pauses
        whole = gone[-1] + self.travel[len(visits) :].sum()
        points = [each[visits] - reached for each in (day.opens, day.closes, day.opens_2, day.closes_2)]
        points += [self.released - gone, np.array([day.closes[kind.start], kind.shift_end - whole, self.earliest])]
        if kind.break_minutes:
            until_break = 0.0 if break_after == NO_BREAK else gone[break_after] - kind.break_minutes
            points.append(
                np.array([kind.break_from, kind.break_until, kind.break_until + until_break - whole]) - until_break
            )
        times = np.unique(np.concatenate(points))
        return np.asarray(times[(times >= self.earliest) & (times < math.inf)])

    def drive(self, leaves: Floats, breaks: Ints, *, is_logged: bool = False) -> _Drive:
        day, kind = self.day, self.kind
        drive = _Drive(leaves)

        def late(time: Floats, limit: Floats | float) -> Floats:
            return np.where(time > limit + self.tolerance, time - limit, 0.0)

        def require(time: Floats, limit: Floats | float, fault: str, place: str = "") -> None:
            drive.excess += (excess := late(time, limit))
            if is_logged and excess[0]:
                drive.faults.append(
                    fault.format(place, *map(clock_text, (time[0], time[0] - excess[0])), _minutes(excess[0]))
                )

        has_left = self.route.driven is not None
        require(
            leaves, self.latest, "leaves at {1}, and " + ("it left at {2}" if has_left else "its depot closes at {2}")
        )
        time = leaves
        for place, row in enumerate(self.route.visits.tolist()):
            arrival = time + self.travel[place]
            is_second = (arrival > day.closes[row] + self.tolerance) & (day.opens_2[row] < math.inf)
            time = np.maximum(arrival, np.where(is_second, day.opens_2[row], day.opens[row]))
            drive.waits.append(float(time[0] - arrival[0]))
            closes = np.where(is_second, day.closes_2[row], day.closes[row])
            if day.has_soft_windows and not self.route.is_reload[place]:
                drive.lateness += late(time, closes)
            else:
                require(time, closes, "reaches {0} at {1}, {3} after it closes at {2}", quote(day.ids[row]))
            time = np.maximum(time + self.stays[place], self.released[place])
            if kind.break_minutes:
                require(np.where(breaks == place, time, 0.0), kind.break_until, "takes its break at {1}, after {2}")
                time = np.where(breaks == place, np.maximum(time, kind.break_from) + kind.break_minutes, time)
                if breaks[0] == place:
                    drive.break_times = [float(time[0]) - kind.break_minutes, float(time[0])]
            drive.arrivals.append(float(arrival[0]))
            drive.departures.append(float(time[0]))
        drive.ends = time + self.travel[len(self.stays) :].sum()
        if kind.end is not None:
            drive.arrivals.append(float(drive.ends[0]))
            drive.waits.append(0.0)
            drive.departures.append(float(drive.ends[0]))
        require(drive.ends, kind.shift_end, "ends its day at {1}, {3} after its shift ends at {2}")
        if kind.break_minutes:
            is_without = (breaks == NO_BREAK) & (leaves < kind.break_from - self.tolerance)
            require(np.where(is_without, drive.ends, 0.0), kind.break_until, "has no time for its break by {2}")
        return drive
