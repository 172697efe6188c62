"""`--now`: what the previous plan has driven by some time, and what that leaves open."""

import itertools
import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from moco import InputError
from moco.authoring import counted, number_from_zero, quote, some_of
from moco_problems.routing.clock_times import clock_text
from moco_problems.routing.vrp.day import NO_BREAK, NO_ROW, Day, Driven
from moco_problems.routing.vrp.fleet import Kind
from moco_problems.routing.vrp.places import groups_of
from moco_problems.routing.vrp.readers.times_of_day import lone_time
from moco_problems.routing.vrp.replanning.previous import StatedRoute
from moco_problems.routing.vrp.schedules import Schedule, schedule_of

MINUTES_IN_A_DAY = 24 * 60
# An export rounds its times to the minute.
ROUNDING = 0.499

logger = logging.getLogger("moco")


def checked_now(now: float | str) -> float:
    if isinstance(now, Real):
        return number_from_zero("now", float(now))
    if (minutes := lone_time(str(now))) is not None:
        return minutes
    raise InputError(f"--now is {quote(now)}. Give a clock time, such as 10:30.")


def frozen_at(now: float, day: Day, routes: Sequence[StatedRoute]) -> Day:
    """In `day`, each vehicle of the previous plan is a kind of its own."""
    assert day.previous is not None
    if not day.has_times:
        raise InputError("--now needs travel times. Give --speed, or --time-matrix.")
    kind_of = {names[0]: kind for kind, names in enumerate(day.vehicles) if names[0] in day.previous.visits}
    pasts = [_Past(day, kind_of[route.vehicle], route) for route in routes if route.vehicle in kind_of]
    now = _on_the_plans_day(now, [each.schedule for each in pasts])
    for route in routes:
        if route.vehicle not in kind_of and (not route.departures or route.departures[0] < now):
            raise InputError(
                f"By {clock_text(now)}, {quote(route.vehicle)} of the previous plan may have left, and the input lacks "
                "that vehicle or all its stops. Keep their rows, or take its route out of the plan and the stops that "
                "it has served out of the input."
            )
    pasts = [each for each in pasts if each.stated_departures[0] < now]
    driven = {each.kind: each.driven_by(now) for each in pasts}
    kinds = [replace(kind, shift_start=max(kind.shift_start, now)) for kind in day.kinds]
    for past in pasts:
        kinds[past.kind] = past.kind_after(driven[past.kind])
    frozen = replace(day, now=now, driven=driven, kinds=kinds)
    frozen = _with_hours_that_allow(frozen, pasts)
    return _with_goods_on_board(frozen)


def _on_the_plans_day(now: float, schedules: Sequence[Schedule]) -> float:
    """In a plan that runs past midnight, 02:00 is 26:00."""
    first = min((each.leaves for each in schedules), default=0.0)
    last = max((each.departures[-1] for each in schedules), default=0.0)
    if now < first and now + MINUTES_IN_A_DAY <= last:
        logger.warning("The previous plan runs past midnight, so --now is %s of the next day.", clock_text(now))
        return now + MINUTES_IN_A_DAY
    return now


class _Past:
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
        return Driven(
            visits[:count], self.schedule.leaves, self._break_taken(now, count, bound_for), bound_for, on_board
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
                f"{some_of(served)}, which the input lacks. Keep the rows of the stops that have been served."
            )

    def kind_after(self, driven: Driven) -> Kind:
        """Its hours bend to what has happened."""
        kind = replace(self.day.kinds[self.kind], shift_start=driven.leaves)
        if driven.break_after != NO_BREAK:
            return replace(kind, break_until=math.inf)
        last = len(driven.visits) - 1
        is_free_at = self.service_begins(last) + self.day.service_time[driven.visits[last]]
        return replace(kind, break_minutes=0.0) if is_free_at > kind.break_until + self.day.time_tolerance else kind


def _with_hours_that_allow(day: Day, pasts: Sequence[_Past]) -> Day:
    """What has happened cannot be too late, and what has not cannot be in the past."""
    assert day.now is not None
    opens, closes, closes_2, release = (each.copy() for each in (day.opens, day.closes, day.closes_2, day.release))
    late = []
    for past in pasts:
        driven = day.driven[past.kind]
        leaves = driven.leaves
        for place, row in enumerate(driven.visits):
            if row in day.depot_rows:
                leaves = past.schedule.departures[place + 1]
                continue
            release[row] = min(release[row], leaves)
            last_closing = closes_2 if day.opens_2[row] < math.inf else closes
            if past.service_begins(place) > last_closing[row] + day.time_tolerance and not day.has_soft_windows:
                last_closing[row] = math.inf
                late.append(day.ids[row])
        release[list(driven.on_board)] = np.minimum(release[list(driven.on_board)], leaves)
        arrivals, last = past.route.arrivals, len(driven.visits)
        # Without a cancelled stop before it, the drive would reach the next one sooner than the vehicle can.
        if arrivals and past.schedule.arrivals[last] < day.now < arrivals[past.places[last]] - ROUNDING:
            row = driven.visits[-1]
            opens[row] = min(max(opens[row], day.now), closes[row])
    if late:
        logger.warning("%s late in what has been driven, which stays: %s.", _are(len(late)), some_of(late))
    return replace(day, opens=opens, closes=closes, closes_2=closes_2, release=release)


def _are(count: int) -> str:
    return f"{counted(count, 'stop')} {'is' if count == 1 else 'are'}"


def _with_goods_on_board(day: Day) -> Day:
    """A pickup that has been made is no longer one of a pair. Its destination is bound to its vehicle instead."""
    depots = set(day.depot_rows.tolist())
    is_optional, deliver_to = day.is_optional.copy(), day.deliver_to.copy()
    owners: dict[int, int] = {}
    for kind, driven in day.driven.items():
        served = [row for row in driven.visits if row not in depots]
        awaiting = [row for row in day.deliver_to[served].tolist() if row != NO_ROW]
        owners |= dict.fromkeys([*awaiting, *driven.on_board], kind)
        is_optional[served + awaiting] = False
        deliver_to[served] = NO_ROW
        deliver_to[np.isin(deliver_to, served)] = NO_ROW
    owners |= {row: kind for kind, driven in day.driven.items() for row in driven.visits if row not in depots}
    groups = groups_of(deliver_to, day.ids)
    for group in groups:
        is_optional[group] = is_optional[group].all()
    may_serve = day.may_serve.copy()
    for kind, driven in day.driven.items():
        may_serve[list(driven.visits), kind] = True
    day = replace(
        day, is_optional=is_optional, deliver_to=deliver_to, groups=groups, may_serve=may_serve, owners=owners
    )
    return replace(day, is_available=_availability(day))


def _availability(day: Day) -> NDArray[np.bool_]:
    """For each place and kind, whether what has been driven still lets the one be served by the other."""
    is_available = np.ones_like(day.may_serve)
    for number, driven in day.driven.items():
        kind = day.kinds[number]
        may_reload = kind.reloads > np.isin(driven.visits, day.depot_rows).sum()
        if driven.bound_for is not None:
            is_available[:, number] = may_reload and driven.bound_for == kind.start
        elif not may_reload:
            is_available[:, number] = ~day.demand.any(axis=1)
    for row, number in day.owners.items():
        is_available[row] = np.arange(len(day.kinds)) == number
    return is_available
