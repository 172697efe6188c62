"""Plans in the user's terms: from `x` and back, with their values and the limits that they break."""

import contextlib
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from moco import InputError, Routes
from moco.arrays import Ints
from moco.authoring import counted, quote, some_of, unknown_name
from moco_problems.routing.continuity import changes_between, continued_routes
from moco_problems.routing.vrp.day import NO_BREAK, Day
from moco_problems.routing.vrp.reasons import Obstacles
from moco_problems.routing.vrp.schedules import LENIENCY, Schedule, schedule_of
from moco_problems.routing.vrp.search.network import FleetNetwork
from moco_problems.routing.vrp.vehicle_names import as_in_fleet

# The plans of a front share most of their routes.
MOST_SCHEDULES_HELD = 20_000


@dataclass(frozen=True)
class Tour:
    """A used vehicle, with the rows that it visits."""

    vehicle: str
    kind: int
    visits: tuple[int, ...]


class Plans:
    def __init__(self, day: Day, network: FleetNetwork, obstacles: Obstacles) -> None:
        self._day = day
        self._network = network
        self._obstacles = obstacles
        self._schedules: dict[tuple[int, tuple[int, ...]], Schedule] = {}
        self._rows = {name: row for row, name in enumerate(day.ids)}
        self._depots = set(day.depot_rows.tolist())

    def schedule(self, tour: Tour) -> Schedule:
        if (key := (tour.kind, tour.visits)) not in self._schedules:
            if len(self._schedules) == MOST_SCHEDULES_HELD:
                self._schedules.clear()
            self._schedules[key] = schedule_of(self._day, *key)
        return self._schedules[key]

    def tours_of(self, x: Ints) -> list[Tour]:
        network = self._network
        rows = network.node_rows[x[: network.stops]].tolist()
        counts = x[network.stops : -1]
        ends = np.cumsum(counts)
        by_kind: dict[int, list[tuple[int, ...]]] = {}
        for route in np.flatnonzero(counts).tolist():
            visits = tuple(rows[ends[route] - counts[route] : ends[route]])
            by_kind.setdefault(int(network.route_kinds[route]), []).append(visits)
        return [tour for kind, routes in by_kind.items() for tour in self._with_names(kind, routes)]

    def _with_names(self, kind: int, routes: list[tuple[int, ...]]) -> list[Tour]:
        """Of vehicles that are alike, each goes on with its previous round. After those, the first are used."""
        names = self._day.vehicles[kind]
        if self._day.previous is None:
            return [Tour(name, kind, visits) for name, visits in zip(names, routes, strict=False)]
        earlier = self._day.previous.visits
        used = [name for name in names if name in earlier]
        pairs = continued_routes([set(earlier[name]) - self._depots for name in used], routes)
        spare = (name for name in names if name not in earlier)
        named = {used[pairs[number]] if number in pairs else next(spare): each for number, each in enumerate(routes)}
        return [Tour(name, kind, named[name]) for name in names if name in named]

    def changes_on(self, tour: Tour) -> int:
        """How many of its stops the previous plan has on another vehicle."""
        earlier = self._day.previous.vehicle_of if self._day.previous else {}
        return sum(earlier.get(self._day.ids[row], tour.vehicle) != tour.vehicle for row in tour.visits)

    def changes(self, tours: Sequence[Tour]) -> dict[str, list[dict[str, Any]]]:
        day = self._day
        later = {day.ids[row]: tour.vehicle for tour in tours for row in tour.visits if row not in self._depots}
        earlier = day.previous.vehicle_of if day.previous else later
        changes = changes_between(earlier, later, self._rows)
        unserved = (day.ids[row] for row in self.unserved(tours))
        changes["added"] += [{"id": stop, "to": None} for stop in unserved if stop not in earlier]
        return changes

    def unserved(self, tours: Sequence[Tour]) -> Ints:
        is_served = np.zeros(len(self._day.ids), np.bool_)
        is_served[[row for tour in tours for row in tour.visits]] = True
        is_served[self._day.depot_rows] = True
        return np.flatnonzero(~is_served)

    def missing(self, tours: Sequence[Tour]) -> list[str]:
        """The ids of the unserved stops that are not optional."""
        unserved = self.unserved(tours)
        return [self._day.ids[row] for row in unserved[~self._day.is_optional[unserved]]]

    def values(self, tours: Sequence[Tour]) -> list[float]:
        schedules = list(map(self.schedule, tours))
        unserved = self.unserved(tours)
        distances = [each.distance for each in schedules]
        durations = [each.duration for each in schedules]
        values = {
            "cost": math.fsum([*(each.cost for each in schedules), *self._day.prize[unserved]]),
            "distance": math.fsum(distances),
            "longest": max(distances, default=0.0),
            "duration": math.fsum(durations),
            "longest_day": max(durations, default=0.0),
            "vehicles": len(tours),
            "lateness": math.fsum(each.lateness for each in schedules),
            "unserved": len(unserved),
            "changes": len(self.changes(tours)["moved"]) if self._day.previous else 0,
        }
        return [float(values[name]) for name in self._day.objectives]

    def has_empty_trip(self, tour: Tour) -> bool:
        is_depot = [True, *(row in self._depots for row in tour.visits), True]
        return any(map(min, is_depot, is_depot[1:]))

    def solution(self, tours: Sequence[Tour], *, is_searched: bool = True) -> dict[str, Any]:
        ids = self._day.ids
        return {
            "routes": list(map(self._entry, tours)),
            "unserved": [
                {"id": ids[row], "reason": self._obstacles.reason(row, is_searched)} for row in self.unserved(tours)
            ],
            **({"changes": self.changes(tours)} if self._day.previous else {}),
            **({} if self._day.now is None else {"now": self._day.now}),
        }

    def _entry(self, tour: Tour) -> dict[str, Any]:
        ids = self._day.ids
        kind = self._day.kinds[tour.kind]
        schedule = self.schedule(tour)
        entry: dict[str, Any] = {
            "vehicle": tour.vehicle,
            **({"driver": driver} if (driver := self._day.drivers.get(tour.vehicle)) else {}),
            "depot": ids[kind.start],
            "end": None if kind.end is None else ids[kind.end],
            "distance": schedule.distance,
            **({"duration": schedule.duration} if self._day.has_times else {}),
            "leaves": schedule.leaves,
            "break_after": None if schedule.break_after == NO_BREAK else ids[tour.visits[schedule.break_after]],
            "stops": [ids[row] for row in tour.visits],
        }
        if self._day.has_times:
            entry |= {name: list(getattr(schedule, name)) for name in ("arrivals", "waits", "departures")}
        if schedule.break_times:
            entry["break_times"] = list(schedule.break_times)
        elif kind.break_minutes and schedule.leaves >= kind.break_from - LENIENCY * self._day.time_tolerance:
            entry["leaves_after_break_from"] = True
        if loads := self._day.loads:
            entry["loads"] = dict(zip(loads, schedule.loads, strict=True))
            entry["capacities"] = {
                name: most for name, most in zip(loads, kind.capacity, strict=True) if most < math.inf
            }
        if schedule.broken:
            entry["broken"] = [f"Vehicle {quote(tour.vehicle)} {fault}." for fault in schedule.broken]
        return entry

    # A user's own plan.

    @cached_property
    def _kinds(self) -> dict[str, int]:
        return {name: kind for kind, names in enumerate(self._day.vehicles) for name in names}

    def tours_in(self, solution: Any) -> list[Tour]:
        try:
            routes = [
                (route.get("vehicle"), route.get("depot"), [str(stop) for stop in route["stops"]])
                for route in solution["routes"]
            ]
        except (KeyError, IndexError, TypeError, AttributeError):
            raise InputError("it does not have routes, each with a vehicle and stops") from None
        names = [str(vehicle) for vehicle, _, _ in routes if vehicle is not None]
        meant = dict(zip(names, as_in_fleet(self._day, names), strict=True))
        taken = set(meant.values())
        tours = []
        for vehicle, depot, stops in routes:
            for stop in stops:
                if stop not in self._rows:
                    raise unknown_name("stop", stop, self._rows)
            visits = tuple(self._rows[stop] for stop in stops)
            if not self._depots.issuperset(visits):
                named = None if vehicle is None else meant[str(vehicle)]
                name, kind = self._vehicle(named, None if depot is None else str(depot), taken)
                taken.add(name)
                tours.append(Tour(name, kind, visits))
        return tours

    def _vehicle(self, vehicle: object, depot: str | None, taken: set[str]) -> tuple[str, int]:
        """A name that the fleet lacks will do where all the vehicles of the depot are alike."""
        day = self._day
        kinds = [number for number, kind in enumerate(day.kinds) if depot in (None, day.ids[kind.start])]
        if not kinds:
            raise InputError(f"no vehicle starts at {quote(depot)}")
        name = str(vehicle)
        if vehicle is not None and self._kinds.get(name) in kinds:
            return name, self._kinds[name]
        if len(kinds) == 1 and (vehicle is None or name.isdecimal()):
            return next((each for each in day.vehicles[kinds[0]] if each not in taken), "?"), kinds[0]
        if len(kinds) == 1:
            return name, kinds[0]
        if vehicle is None:
            raise InputError("a route names no vehicle, and the vehicles differ")
        if name in self._kinds:
            start = day.ids[day.kinds[self._kinds[name]].start]
            raise InputError(f"the vehicle {quote(name)} starts at {quote(start)}, not at {quote(depot)}")
        raise unknown_name("vehicle", name, self._kinds)

    def broken_limits(self, tours: Sequence[Tour]) -> list[str]:
        broken = [f"It misses {counted(len(ids), 'stop')}: {some_of(ids)}." for ids in [self.missing(tours)] if ids]
        broken += (f"It {fault}." for fault in self._misuses(tours))
        faults = [f"Vehicle {quote(tour.vehicle)} {fault}." for tour in tours for fault in self.schedule(tour).broken]
        idle = filter(self.has_empty_trip, tours)
        faults += (f"Vehicle {quote(tour.vehicle)} reloads for a trip that has no stop." for tour in idle)
        return broken + faults

    def _misuses(self, tours: Sequence[Tour]) -> Iterator[str]:
        """What no `x` can express."""
        day = self._day
        visits = Counter(row for tour in tours for row in tour.visits if row not in self._depots)
        if repeated := [day.ids[row] for row, count in visits.items() if count > 1]:
            yield f"visits {counted(len(repeated), 'stop')} more than once: {some_of(repeated)}"
        routes = Counter((tour.vehicle, tour.kind) for tour in tours if tour.vehicle != "?")
        if doubled := [name for (name, _), count in routes.items() if count > 1]:
            yield f"gives {some_of(doubled)} more than one route"
        for kind, count in Counter(tour.kind for tour in tours).items():
            if count > len(names := day.vehicles[kind]) and not doubled:
                yield f"uses {count} vehicles like {quote(names[0])}, and there are {len(names)}"

    def encoded(self, tours: Sequence[Tour], *, may_drop: bool) -> Ints:
        """With `may_drop`, what `x` has no room for is left unserved."""
        network = self._network
        nodes: dict[int, list[int]] = {}
        for node, row in enumerate(network.node_rows[: network.stops].tolist()):
            nodes.setdefault(row, []).append(node)
        routes: list[list[int]] = [[] for _ in network.route_kinds]
        first_routes = np.searchsorted(network.route_kinds, np.arange(len(self._day.kinds) + 1)).tolist()
        used = Counter[int]()
        for tour in tours:
            if (route := first_routes[tour.kind] + used[tour.kind]) < first_routes[tour.kind + 1]:
                used[tour.kind] += 1
                routes[route] = [nodes[row].pop() for row in tour.visits if nodes.get(row)]
        if not may_drop and sum(map(len, routes)) < sum(len(tour.visits) for tour in tours):
            raise InputError(f"it {next(self._misuses(tours), 'has more routes or reloads than the search can hold')}")
        return Routes.join([*routes, sorted(node for left in nodes.values() for node in left)])

    def previous_plan(self) -> Ints | None:
        """As `x`, with today's new stops unserved."""
        if self._day.previous is None:
            return None
        tours = [Tour(name, self._kinds[name], visits) for name, visits in self._day.previous.visits.items()]
        return self.encoded(tours, may_drop=True)

    def carried_over(self, solution: Any) -> Ints | None:
        """Without the stops and the vehicles that the day does not have."""
        try:
            routes = [
                dict(route, stops=[s for s in route["stops"] if str(s) in self._rows]) for route in solution["routes"]
            ]
        except (KeyError, IndexError, TypeError, ValueError):
            return None
        tours: list[Tour] = []
        for route in routes:
            with contextlib.suppress(InputError):
                tours += self.tours_in({"routes": [route]})
        return self.encoded(tours, may_drop=True) if tours else None
