"""From what a user gives to a `Day`."""

import logging
import math
from collections.abc import Mapping, Sequence
from numbers import Real

import numpy as np

from moco import InputError
from moco.arrays import Floats, Ints
from moco.authoring import quote, some_of, whole_number
from moco.kernels import Distances, spatial_order
from moco_problems.routing.vrp import places
from moco_problems.routing.vrp.day import NO_ROW, TIMED_OBJECTIVES, TOLERANCE, Day, named_objectives
from moco_problems.routing.vrp.fleet import row_of, words_in
from moco_problems.routing.vrp.given import Given
from moco_problems.routing.vrp.kinds import Paces, drivers_of, ends_of, may_serve, pins_of, vehicles_by_kind

# With more stops, those that are near each other are numbered so, and share the processor's cache.
MOST_STOPS_IN_GIVEN_ORDER = 120
# Times are compared to within the tolerance of so many minutes at least.
LEAST_HORIZON = 1000.0
MOST_COST = 1e15

logger = logging.getLogger("moco")


def checked_day(given: Given) -> Day:
    ids = given.ids
    ends = ends_of(given)
    depot_rows = np.array(
        list(dict.fromkeys([*given.depots, *(row for pair in ends for row in pair if row is not None)]))
    )
    stop_rows = _stop_rows(given.distances, depot_rows)
    loads, demand, pickup = places.loads_of(given.demand, given.pickup, ids)
    opens, closes, opens_2, closes_2 = places.windows_of(given.windows, ids)
    release, service_time, prize = (
        places.figures_of(name, getattr(given, name), ids, 0.0) for name in ("release", "service_time", "prize")
    )
    if (
        max(prize.max(), *(each.fixed_cost or 0 for each in given.fleet if isinstance(each.fixed_cost, Real)), 0)
        > MOST_COST
    ):
        raise InputError(
            f"A prize or a fixed cost is above {MOST_COST:g}, at which sums lose their cents to rounding. Give the "
            "costs in a larger unit."
        )
    for_stops = {"demand": demand, "pickup": pickup, "release": release, "service_time": service_time, "prize": prize}
    for name, figures in for_stops.items():
        _clear_at_depots(name, figures, given, depot_rows)
    if np.isfinite(opens_2[depot_rows]).any():
        depot = ids[depot_rows[np.isfinite(opens_2[depot_rows]).argmax()]]
        raise InputError(
            f"The depot {quote(depot)} has a second window. A depot can have only one. Use the vehicles' shifts to "
            "limit their hours further."
        )
    deliver_to = places.destinations_of(given.deliver_to, ids, given.rows, depot_rows)
    groups = places.groups_of(deliver_to, ids)
    dropped = np.zeros_like(pickup)
    np.add.at(dropped, deliver_to[deliver_to != NO_ROW], pickup[deliver_to != NO_ROW])

    objectives = named_objectives(given.minimise)
    paces = Paces(given, _what_needs_times(given, objectives, [opens, closes, release, service_time]))
    objectives = objectives or ("cost", "longest_day" if paces.are_known else "longest")
    is_optional = (prize > 0) | ("unserved" in objectives)
    for group in groups:
        is_optional[group] = is_optional[group].any()
    pins = pins_of(given, stop_rows)
    vehicles = vehicles_by_kind(given, ends, (opens, closes), loads, paces, pins, len(stop_rows))
    kinds = list(vehicles)
    needs = _needs_of(given)
    latest = max(opens.max(), release.max(), *(kind.shift_start for kind in kinds))
    day = Day(
        ids=ids,
        stop_rows=stop_rows,
        depot_rows=depot_rows,
        distances=given.distances,
        times=given.times,
        has_times=paces.are_known,
        objectives=objectives,
        kinds=kinds,
        vehicles=list(vehicles.values()),
        drivers=drivers_of(given, ends, len(stop_rows)),
        loads=loads,
        demand=demand,
        pickup=pickup,
        dropped=dropped,
        collected=pickup * (deliver_to == NO_ROW)[:, None],
        backhauls_last=given.backhauls_last,
        deliver_to=deliver_to,
        groups=groups,
        opens=opens,
        closes=closes,
        opens_2=opens_2,
        closes_2=closes_2,
        release=release,
        service_time=service_time,
        prize=prize,
        is_optional=is_optional,
        needs=needs,
        pins=pins,
        may_serve=may_serve(ids, needs, pins, kinds),
        time_tolerance=TOLERANCE * max(float(latest), LEAST_HORIZON),
    )
    _note_unlimited_loads(day)
    _note_idle_details(day, given)
    return day


def checked_depots(depots: Sequence[int], places: int) -> list[int]:
    return list(dict.fromkeys(whole_number("A depot's row", row, 0, places - 1) for row in np.ravel(depots).tolist()))


def _stop_rows(distances: Distances, depot_rows: Ints) -> Ints:
    rows = np.delete(np.arange(distances.count), depot_rows)
    if not len(rows):
        raise InputError("Every place is a depot, so there is nothing to visit. Add at least one stop.")
    if len(rows) <= MOST_STOPS_IN_GIVEN_ORDER:
        return rows
    order = spatial_order(distances, distances.count)
    return np.asarray(order[np.isin(order, rows)], np.int64)


def _clear_at_depots(name: str, figures: Floats, given: Given, depot_rows: Ints) -> None:
    is_set = figures[depot_rows].reshape(len(depot_rows), -1).any(axis=1)
    if is_set.any() and not np.isscalar(getattr(given, name)):
        depots = [given.ids[row] for row in depot_rows[is_set]]
        logger.warning("The %s of %s is not used, since a depot is not a stop.", name, some_of(depots))
    figures[depot_rows] = 0.0


def _what_needs_times(given: Given, objectives: Sequence[str], figures: Sequence[Floats]) -> str | None:
    for name, times in zip(("opens", "closes", "release", "service_time"), figures, strict=True):
        if ((times > 0) & (times < math.inf)).any():
            return f"The places have times under {name}"
    for name in ("shift_start", "shift_end", "max_duration", "hour_cost", "break_minutes", "reload_minutes", "speed"):
        if any(getattr(vehicle, name) for vehicle in given.fleet):
            return "Only some vehicles have a speed" if name == "speed" else f"The vehicles have a {name}"
    return next((f"The objective {name} is in minutes" for name in objectives if name in TIMED_OBJECTIVES), None)


def _needs_of(given: Given) -> list[frozenset[str]]:
    if given.needs is None:
        return [frozenset()] * len(given.ids)
    if isinstance(given.needs, str | Mapping) or len(given.needs) != len(given.ids):
        raise InputError(f"The needs are {quote(given.needs)}. Give a text for each of the {len(given.ids)} places.")
    return list(map(words_in, given.needs))


def _note_unlimited_loads(day: Day) -> None:
    for load, name in enumerate(day.loads):
        is_carried = day.demand[:, load].any() or day.pickup[:, load].any()
        if is_carried and all(kind.capacity[load] == math.inf for kind in day.kinds):
            logger.warning(
                "No vehicle has a capacity%s, so any load fits. Give the vehicles' table a column capacity%s, or else "
                "give --capacity.",
                *((f" for {quote(name)}", f"_{name}") if name else ("", "")),
            )


def _note_idle_details(day: Day, given: Given) -> None:
    pinned = {row_of(stop, given.rows, "a pinned stop") for stop in given.pins or ()}
    if depots := [day.ids[row] for row in day.depot_rows.tolist() if day.needs[row] or row in pinned]:
        logger.warning("The needs and pins of %s are not used, since a depot is not a stop.", some_of(depots))
    is_empty = (day.deliver_to != NO_ROW) & ~day.pickup.any(axis=1) & day.demand.any(axis=1)
    if is_empty.any():
        logger.warning(
            "Nothing is carried to the deliver_to of %s: a demand comes from the depot. Give the load as a pickup.",
            some_of([day.ids[row] for row in np.flatnonzero(is_empty)]),
        )
    if any(kind.reload_minutes and not kind.reloads for kind in day.kinds):
        logger.warning(
            "reload_minutes is not used where a vehicle has no reloads. Give their number in a column reloads."
        )
