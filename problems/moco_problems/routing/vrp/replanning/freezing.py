"""`--now`: what the previous plan has driven by some time, and what that leaves open."""

import logging
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moco import InputError
from moco.authoring import counted, number_from_zero, quote, some_of
from moco_problems.routing.clock_times import MINUTES_IN_A_DAY, clock_text
from moco_problems.routing.vrp.day import NO_ROW, TOLERANCE, Day
from moco_problems.routing.vrp.places import groups_of
from moco_problems.routing.vrp.readers.times_of_day import lone_time
from moco_problems.routing.vrp.replanning.past import Past
from moco_problems.routing.vrp.replanning.previous import StatedRoute
from moco_problems.routing.vrp.schedules import Schedule, schedule_of

logger = logging.getLogger("moco")


def checked_now(now: float | str) -> float:
    if isinstance(now, Real):
        return number_from_zero("now", float(now))
    if (minutes := lone_time(str(now))) is not None:
        if re.fullmatch(r"(1?\d|2[0-3])[0-5]\d", str(now).strip()) and minutes == int(now):
            logger.warning("--now %s is taken as minutes: %s. A clock time has a colon.", now, clock_text(minutes))
        return minutes
    raise InputError(f"--now is {quote(now)}. Give a clock time, such as 10:30.")


def frozen_at(now: float, day: Day, routes: Sequence[StatedRoute]) -> Day:
    """In `day`, each vehicle of the previous plan is a kind of its own."""
    assert day.previous is not None
    if not day.has_times:
        raise InputError("--now needs travel times. Give --speed, or --time-matrix.")
    kind_of = {names[0]: kind for kind, names in enumerate(day.vehicles) if names[0] in day.previous.visits}
    pasts = [Past(day, kind_of[route.vehicle], route) for route in routes if route.vehicle in kind_of]
    now = _on_the_plans_day(now, [each.schedule for each in pasts])
    for route in routes:
        if route.vehicle not in kind_of and _may_have_begun(route, day, now):
            raise InputError(
                f"By {clock_text(now)}, {quote(route.vehicle)} of the previous plan may have left, but that vehicle or "
                "all its stops are missing from the input. Keep their rows in the input. Or delete its route from the "
                "plan, and delete the stops that it has served from the input."
            )
    pasts = [each for each in pasts if each.stated_departures[0] < now]
    driven = {each.kind: each.driven_by(now) for each in pasts}
    kinds = [replace(kind, shift_start=max(kind.shift_start, now)) for kind in day.kinds]
    for past in pasts:
        kinds[past.kind] = past.kind_after(driven[past.kind], now)
    frozen = replace(day, now=now, driven=driven, kinds=kinds)
    return _with_limits_that_allow(_with_goods_on_board(_with_hours_that_allow(frozen, pasts)), pasts)


def _may_have_begun(route: StatedRoute, day: Day, now: float) -> bool:
    """Of a route whose vehicle is gone, or all of whose stops are."""
    kinds = [kind for kind, names in zip(day.kinds, day.vehicles, strict=True) if route.vehicle in names]
    if not route.departures:
        return not kinds or kinds[0].shift_start < now
    return route.departures[0] < now


def _on_the_plans_day(now: float, schedules: Sequence[Schedule]) -> float:
    """In a plan that runs past midnight, 02:00 is 26:00."""
    first = min((each.leaves for each in schedules), default=0.0)
    last = max((each.departures[-1] for each in schedules), default=0.0)
    if now < first and now + MINUTES_IN_A_DAY <= last:
        logger.warning("The previous plan runs past midnight, so --now is %s of the next day.", clock_text(now))
        return now + MINUTES_IN_A_DAY
    return now


def _with_hours_that_allow(day: Day, pasts: Sequence[Past]) -> Day:
    """What has happened cannot be too late, and happens no sooner than the plan says."""
    assert day.now is not None
    hours = {name: getattr(day, name).copy() for name in ("opens", "closes", "opens_2", "closes_2", "release")}
    opens, closes, opens_2, closes_2, release = hours.values()
    late, delayed = [], []
    for past in pasts:
        driven = day.driven[past.kind]
        leaves = driven.leaves
        for place, row in enumerate(driven.visits):
            if row in day.depot_rows:
                leaves = past.schedule.departures[place + 1]
                continue
            release[row] = min(release[row], leaves)
            arrival = past.later_arrival(place) or 0.0
            if arrival and past.follows_a_cancelled_stop(place):
                # The vehicle turns off at once, but cannot be there in the past.
                arrival = min(arrival, day.now)
            elif arrival:
                delayed.append(day.ids[row])
            begins = max(past.service_begins(place), arrival)
            is_late = begins > (closes_2 if opens_2[row] < math.inf else closes)[row] + day.time_tolerance
            if day.has_soft_windows:
                opens[row] = min(max(opens[row], arrival), closes[row])
            elif is_late or arrival:
                opens[row] = begins
                closes[row] = opens_2[row] = closes_2[row] = math.inf
                late += [day.ids[row]] * bool(is_late)
        release[list(driven.on_board)] = np.minimum(release[list(driven.on_board)], leaves)
    if delayed:
        logger.warning("The previous plan reaches %s later than travel takes. Its times are kept.", some_of(delayed))
    if late:
        verb = "is" if len(late) == 1 else "are"
        logger.warning(
            "%s %s late in the part of the plan that has been driven, which cannot be changed: %s.",
            counted(len(late), "stop"),
            verb,
            some_of(late),
        )
    return replace(day, **hours)


def _with_limits_that_allow(day: Day, pasts: Sequence[Past]) -> Day:
    """A vehicle's limits give way to the goods that it has loaded, and to the shortest way to end its route."""
    kinds = list(day.kinds)
    for past in pasts:
        driven, kind = day.driven[past.kind], day.kinds[past.kind]
        choice = driven.leaves, driven.break_after
        shortest = schedule_of(day, past.kind, driven.visits, choice)
        loaded = [*driven.visits, *(row for row in past.visits if row in driven.on_board)]
        loads = schedule_of(day, past.kind, loaded, choice).loads
        needed = {"shift_end": shortest.departures[-1], "max_duration": shortest.duration}
        needed |= {"max_distance": shortest.distance, "max_stops": np.isin(driven.visits, day.stop_rows).sum()}
        passed: dict[str, Any] = {
            name: float(most) for name, most in needed.items() if _passes(most, getattr(kind, name))
        }
        if any(map(_passes, loads, kind.capacity)):
            passed["capacity"] = tuple(map(max, loads, kind.capacity))
        if passed:
            kinds[past.kind] = replace(kind, **passed)
            vehicle, limits = quote(past.route.vehicle), " and ".join(passed)
            logger.warning(
                "With what it has already driven and loaded, %s exceeds its %s. Replanning cannot undo that.",
                vehicle,
                limits,
            )
    return replace(day, kinds=kinds)


def _passes(figure: float, limit: float) -> bool:
    return bool(figure > limit * (1 + TOLERANCE))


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
