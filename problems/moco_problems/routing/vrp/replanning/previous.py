"""The plan that `--previous` gives, set against today's stops and vehicles."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from moco import InputError
from moco.authoring import counted, quote, some_of, unknown_name
from moco_problems.routing.readers.cells import spelling
from moco_problems.routing.vrp.day import Day, Previous
from moco_problems.routing.vrp.vehicle_names import as_in_fleet

# The search tables each stop against each vehicle that it must tell apart.
MOST_STOPS_TIMES_VEHICLES = 20_000_000
MOST_SWAPS_NAMED = 5

logger = logging.getLogger("moco")


@dataclass(frozen=True)
class StatedRoute:
    """A route as the previous plan has it. Its times are for the start and each stop, and empty if it has none.

    Attributes:
        is_exact: Whether the times are unrounded, as those of a result are.
    """

    vehicle: str
    depot: str | None
    stops: list[str]
    arrivals: list[float]
    departures: list[float]
    is_exact: bool
    driver: str = ""


def stated_routes(solution: Any) -> list[StatedRoute]:
    try:
        routes = [_stated_route(number, entry) for number, entry in enumerate(solution["routes"], 1)]
    except (KeyError, IndexError, TypeError, AttributeError, ValueError):
        raise InputError(
            "The previous plan does not have routes, each with a vehicle and stops. Give a result or an export."
        ) from None
    return [route for route in routes if route.stops]


def _stated_route(number: int, entry: Any) -> StatedRoute:
    stops = [str(stop) for stop in entry["stops"]]
    arrivals, departures = ([float(time) for time in entry.get(name, ())] for name in ("arrivals", "departures"))
    has_times = min(len(arrivals), len(departures)) > len(stops) and np.isfinite(arrivals + departures).all()
    if not has_times:
        arrivals = departures = []
    name = next(each for each in (entry.get("vehicle"), entry.get("salesman"), number) if each is not None)
    depot = None if entry.get("depot") is None else str(entry["depot"])
    return StatedRoute(str(name), depot, stops, arrivals, departures, "leaves" in entry, str(entry.get("driver") or ""))


def with_previous(
    day: Day, routes: Sequence[StatedRoute], *, has_names: bool, tells_vehicles_apart: bool
) -> tuple[Day, list[StatedRoute]]:
    """Also gives the routes under today's names of their vehicles. A fleet without names takes the plan's."""
    rows = {name: row for row, name in enumerate(day.ids)}
    depots = {day.ids[row] for row in day.depot_rows}
    _require_one_plan(day, routes, depots)
    _note_respelt_stops(day, routes)
    if has_names:
        names = as_in_fleet(day, [route.vehicle for route in routes])
        routes = [replace(route, vehicle=name) for route, name in zip(routes, names, strict=True)]
        _note_swapped_drivers(day, routes)
    else:
        day = _with_names_of(day, routes)
    fleet = {name for names in day.vehicles for name in names}
    _report_lacking_vehicles([route.vehicle for route in routes], fleet)
    visits = {
        route.vehicle: _without_empty_trips([rows[stop] for stop in route.stops if stop in rows], day)
        for route in routes
        if route.vehicle in fleet
    }
    vehicle_of = {stop: route.vehicle for route in routes for stop in route.stops if stop not in depots}
    day = replace(day, previous=Previous({name: own for name, own in visits.items() if own}, vehicle_of))
    return _with_kinds_of_their_own(day) if tells_vehicles_apart else day, list(routes)


def _require_one_plan(day: Day, routes: Sequence[StatedRoute], depots: set[str]) -> None:
    visits = Counter(stop for route in routes for stop in route.stops if stop not in depots)
    if repeated := [stop for stop, count in visits.items() if count > 1]:
        raise InputError(f"The previous plan visits {some_of(repeated)} more than once. Keep one row for each.")
    if doubled := [name for name, count in Counter(route.vehicle for route in routes).items() if count > 1]:
        raise InputError(f"The previous plan gives {some_of(doubled)} more than one route. Give each its own name.")
    if visits.keys().isdisjoint(day.ids):
        stops = f"Its stops are {some_of(list(visits))}" if visits else "It has no stop"
        raise InputError(f"The previous plan has none of today's stops. {stops}. Use the same ids in both.")


def _note_respelt_stops(day: Day, routes: Sequence[StatedRoute]) -> None:
    earlier = dict.fromkeys(stop for route in routes for stop in route.stops)
    added = {spelling(name): name for name in day.ids if name not in earlier}
    today = set(day.ids)
    if respelt := [stop for stop in earlier if stop not in today and spelling(stop) in added]:
        logger.warning(
            "The previous plan has %s where the input has %s. Ids must match exactly, so these count as dropped and "
            "added. If they are the same stops, spell them alike.",
            *(some_of(respelt), some_of([added[spelling(stop)] for stop in respelt])),
        )


def _note_swapped_drivers(day: Day, routes: Sequence[StatedRoute]) -> None:
    vehicles = {spelling(driver): vehicle for vehicle, driver in day.drivers.items()}
    swaps = [
        f"{quote(route.driver)} had {quote(route.vehicle)} and now has {quote(vehicles[driver])}"
        for route in routes
        if (driver := spelling(route.driver)) in vehicles and driver != spelling(day.drivers.get(route.vehicle, ""))
    ]
    if swaps:
        logger.warning(
            "%s. Routes stay with their vehicles, and the objective changes counts by vehicle. To keep the routes with "
            "their drivers, give an export as --previous, and add --previous-column salesman=driver.",
            "; ".join(swaps[:MOST_SWAPS_NAMED]),
        )


def _with_names_of(day: Day, routes: Sequence[StatedRoute]) -> Day:
    """Each route's name goes to a vehicle of its depot, where those are all alike."""
    vehicles = [list(names) for names in day.vehicles]
    slots = {name: (kind, place) for kind, names in enumerate(vehicles) for place, name in enumerate(names)}
    settled = {route.vehicle for route in routes if slots.get(route.vehicle, (None,))[0] in _kinds_at(day, route)}
    for route in routes:
        kinds = _kinds_at(day, route)
        if route.vehicle in settled or len(kinds) != 1:
            continue
        names = vehicles[kinds[0]]
        place = next((place for place, name in enumerate(names) if name not in settled), None)
        if place is None:
            continue
        if route.vehicle in slots:
            # Another depot's vehicle has that number today, so the two trade names.
            other_kind, other_place = slots[names[place]] = slots[route.vehicle]
            vehicles[other_kind][other_place] = names[place]
        else:
            del slots[names[place]]
        names[place] = route.vehicle
        settled.add(route.vehicle)
    return replace(day, vehicles=vehicles)


def _kinds_at(day: Day, route: StatedRoute) -> list[int]:
    return [number for number, kind in enumerate(day.kinds) if route.depot in (None, day.ids[kind.start])]


def _report_lacking_vehicles(names: Sequence[str], fleet: set[str]) -> None:
    lacking = [name for name in names if name not in fleet]
    if len(lacking) == len(names):
        raise InputError(
            f"Today's fleet has none of the previous plan's vehicles, which are {some_of(names)}. Use the same names "
            f"in both. {unknown_name('vehicle', names[0], sorted(fleet))}"
        )
    if lacking:
        logger.warning(
            "The previous plan uses %s, which today's fleet does not have. Those stops change driver.", some_of(lacking)
        )


def _without_empty_trips(visits: list[int], day: Day) -> tuple[int, ...]:
    depots = set(day.depot_rows.tolist())
    kept: list[int] = []
    for row in visits:
        if row not in depots or (kept and kept[-1] not in depots):
            kept.append(row)
    return tuple(kept[:-1] if kept and kept[-1] in depots else kept)


def _with_kinds_of_their_own(day: Day) -> Day:
    """The search takes the vehicles of one kind as interchangeable, which those of the previous plan no longer are."""
    assert day.previous is not None
    used = day.previous.visits
    if len(used) * len(day.stop_rows) > MOST_STOPS_TIMES_VEHICLES:
        raise InputError(
            f"The previous plan has {counted(len(used), 'vehicle')} for {counted(len(day.stop_rows), 'stop')}. With "
            f"the objective {quote('changes')} or --now, vehicles times stops may be at most "
            f"{MOST_STOPS_TIMES_VEHICLES:,}. Plan each depot separately."
        )
    origins: list[int] = []
    vehicles: list[list[str]] = []
    for kind, names in enumerate(day.vehicles):
        groups = [*([name] for name in names if name in used), [name for name in names if name not in used]]
        vehicles += filter(None, groups)
        origins += [kind] * (len(vehicles) - len(origins))
    kinds = [day.kinds[kind] for kind in origins]
    return replace(day, kinds=kinds, vehicles=vehicles, may_serve=np.ascontiguousarray(day.may_serve[:, origins]))
