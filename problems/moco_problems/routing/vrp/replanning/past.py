"""One route of the previous plan, and how far it has got."""

import itertools
import math
from dataclasses import replace

import numpy as np

from moco import InputError
from moco.authoring import quote, some_of
from moco_problems.routing.clock_times import clock_text
from moco_problems.routing.vrp.day import NO_BREAK, NO_ROW, Day, Driven
from moco_problems.routing.vrp.fleet import Kind
from moco_problems.routing.vrp.replanning.previous import StatedRoute
from moco_problems.routing.vrp.schedules import Schedule, schedule_of

# An export rounds its times to the minute.
ROUNDING = 0.499


class Past:
    """One route of the previous plan, driven as that says. Its lists of times start with the depot's."""

    def __init__(self, day: Day, kind: int, route: StatedRoute) -> None:
        assert day.previous is not None
        self.day = day
        self.kind = kind
        self.route = route
        self.visits = day.previous.visits[route.vehicle]
        # For the start and each visit, its place in the stated route, which may have stops that are gone.
        stated = iter(enumerate(route.stops, 1))
        self.places = [0, *(next(at for at, stop in stated if stop == day.ids[row]) for row in self.visits)]
        self.schedule = schedule_of(day, kind, self.visits)
        self.stated_departures = list(self.schedule.departures[: len(self.places)])
        if route.departures:
            stated_departures = [route.departures[place] for place in self.places]
            if not np.allclose(stated_departures, self.stated_departures, 0, 1e-9 if route.is_exact else 0.501):
                self.stated_departures = stated_departures
                self.schedule = self._as_stated()

    def _as_stated(self) -> Schedule:
        """The break is where the plan first falls behind a drive without one by as much."""
        kind = self.day.kinds[self.kind]
        leaves = self.stated_departures[0]
        if not self.route.is_exact:
            # The earliest time that rounds to it keeps every window that the true one kept.
            leaves = max(leaves - ROUNDING, min(kind.shift_start, leaves), 0.0)
        unbroken = schedule_of(self.day, self.kind, self.visits, (leaves, NO_BREAK))
        behind = np.subtract(self.stated_departures, unbroken.departures[: len(self.places)])[1:]
        is_break = (behind > max(kind.break_minutes - 1, kind.break_minutes / 2)) & (kind.break_minutes > 0)
        is_break &= np.array(self.stated_departures[1:]) >= kind.break_from + kind.break_minutes - 1
        is_break &= ~np.isin(self.visits, self.day.depot_rows)
        place = int(is_break.argmax()) if is_break.any() else NO_BREAK
        return schedule_of(self.day, self.kind, self.visits, (leaves, place))

    def driven_by(self, now: float) -> Driven:
        """A vehicle that has set out for a place is bound for it."""
        day, visits = self.day, self.visits
        begun = sum(1 for _ in itertools.takewhile(lambda time: time < now, self.stated_departures))
        self._require_served_stops(now, begun)
        count = min(begun, len(visits))
        bound_for = None
        if begun > len(visits):
            end = day.kinds[self.kind].end
            bound_for = NO_ROW if end is None else end
        elif visits[count - 1] in day.depot_rows:
            count -= 1
            bound_for = visits[count]
        depots = set(day.depot_rows.tolist())
        rest_of_trip = itertools.takewhile(lambda row: row not in depots, visits[count:])
        on_board = frozenset(row for row in rest_of_trip if day.demand[row].any())
        self._require_allowed_reloads(visits[:count])
        # The way to the depot may have led past a stop that is cancelled.
        reloads_from = now if bound_for is None else max(now, self.later_arrival(count) or 0.0)
        break_after = self._break_taken(now, count, bound_for)
        return Driven(visits[:count], self.schedule.leaves, break_after, bound_for, on_board, reloads_from)

    def later_arrival(self, place: int) -> float | None:
        """When the plan reaches that visit, or the end after the last, if a drive would be there sooner."""
        arrivals, driven = self.route.arrivals, self.schedule.arrivals
        at = self.places[place + 1] if place < len(self.visits) else len(self.route.stops) + 1
        if at >= len(arrivals) or place + 1 >= len(driven) or arrivals[at] <= driven[place + 1] + 1:
            return None
        return arrivals[at] - ROUNDING * (not self.route.is_exact)

    def follows_a_cancelled_stop(self, place: int) -> bool:
        return self.places[place + 1] > self.places[place] + 1

    def _require_allowed_reloads(self, visits: tuple[int, ...]) -> None:
        kind = self.day.kinds[self.kind]
        reloads = [row for row in visits if row in self.day.depot_rows]
        if len(reloads) > kind.reloads or set(reloads) - {kind.start}:
            raise InputError(
                f"In the previous plan, {quote(self.route.vehicle)} has already reloaded more often than the fleet "
                "allows, or away from its start. Raise its reloads, or correct the plan."
            )

    def _break_taken(self, now: float, count: int, bound_for: int | None) -> int:
        place = self.schedule.break_after
        if place == NO_BREAK or place >= count:
            return NO_BREAK
        served = self.service_begins(place) + self.day.service_time[self.visits[place]]
        return place if place < count - 1 or bound_for is not None or served < now else NO_BREAK

    def service_begins(self, place: int) -> float:
        return self.schedule.arrivals[place + 1] + self.schedule.waits[place + 1]

    def _require_served_stops(self, now: float, begun: int) -> None:
        """A stop that is gone from the input is cancelled, unless the vehicle may have been there."""
        route = self.route
        known = set(self.day.ids)
        end = self.places[begun] if begun < len(self.places) else len(route.stops) + 1
        gone = [at for at in range(1, end) if route.stops[at - 1] not in known]
        if served := [route.stops[at - 1] for at in gone if not route.arrivals or route.arrivals[at] <= now]:
            raise InputError(
                f"By {clock_text(now)}, {quote(route.vehicle)} {'has' if route.arrivals else 'may have'} reached "
                f"{some_of(served)}, which the input does not list. Keep the rows of stops that have been served."
            )

    def kind_after(self, driven: Driven, now: float) -> Kind:
        """Its break is settled if it was taken, if its hours have passed, or if it fitted a wait at the depot."""
        kind = replace(self.day.kinds[self.kind], shift_start=driven.leaves)
        if driven.break_after != NO_BREAK:
            return replace(kind, break_until=math.inf)
        last = len(driven.visits) - 1
        begins = max(self.service_begins(last), self.later_arrival(last) or 0.0)
        is_settled = begins + self.day.service_time[driven.visits[last]] > kind.break_until + self.day.time_tolerance
        if driven.bound_for == kind.start:
            rests_from = max(self.later_arrival(last + 1) or self.schedule.arrivals[last + 2], kind.break_from)
            is_settled |= rests_from <= kind.break_until and rests_from + kind.break_minutes <= now
        return replace(kind, break_minutes=0.0) if is_settled else kind
