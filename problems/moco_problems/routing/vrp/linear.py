"""A linear model for small cases: all feasible routes are listed, and a plan is a set partition."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from moco import InputError, LinearModel
from moco.arrays import Floats, Ints
from moco.authoring import step_of
from moco.kernels import Distances
from moco_problems.routing.vrp.day import TOLERANCE, Day
from moco_problems.routing.vrp.plans import Plans, Tour

MOST_STOPS = 60
MOST_PATHS = 400_000
MOST_ROUTES = 30_000


@dataclass(frozen=True, slots=True)
class _Path:
    """From the depot through some stops. Leaving at t, it is done at max(t + working, earliest_end).

    Attributes:
        latest: The latest time to leave that keeps its windows.
        lateness: If it leaves as early as it can.
        room: For each kind of load, what more could have been brought from the depot, and what more can be collected.
    """

    visits: tuple[int, ...]
    distance: float
    working: float
    earliest_end: float
    latest: float
    lateness: float
    release: float
    room: tuple[float, ...]


def linear_model_of(day: Day, plans: Plans) -> LinearModel:
    _require_simple(day)
    tours = [tour for kind in range(len(day.kinds)) for tour in _Routes(day, kind).efficient(plans)]
    if len(tours) > MOST_ROUTES:
        raise _too_large()
    schedules = list(map(plans.schedule, tours))
    stops = day.stop_rows
    number_of = dict(zip(stops.tolist(), range(len(stops)), strict=True))
    options, members = (
        np.array([(option, number_of[row]) for option, tour in enumerate(tours) for row in tour.visits], np.int64)
        .reshape(-1, 2)
        .T
    )

    model = LinearModel()
    is_taken = model.variables(len(tours))
    is_left = model.variables(len(stops), highest=day.is_optional[stops])
    served = model.rows(len(stops), lowest=1.0, highest=1.0)
    model.add(served[members], is_taken[options])
    model.add(served, is_left)
    fleet = model.rows(len(day.kinds), highest=list(map(len, day.vehicles)))
    model.add(fleet[np.array([tour.kind for tour in tours], np.int64)], is_taken)
    for name in day.objectives:
        figure = {"longest": "distance", "longest_day": "duration"}.get(name, name)
        amounts = np.array([getattr(each, figure, float(name == "vehicles")) for each in schedules], float)
        if name == "changes":
            amounts = np.array([plans.changes_on(tour) for tour in tours], float)
        if figure != name:
            largest = model.variables(1, highest=amounts.max(initial=0.0), whole=False)
            through = model.rows(len(stops), highest=0.0)
            model.add(through[members], is_taken[options], amounts[options])
            model.add(through, largest, -1.0)
            model.objective(largest, step=step_of(amounts))
        else:
            forgone = day.prize[stops] if name == "cost" else np.full(len(stops), float(name == "unserved"))
            if name == "changes" and day.previous:
                forgone = np.array([day.ids[row] in day.previous.vehicle_of for row in stops], float)
            factors = np.append(amounts, forgone)
            model.objective(np.append(is_taken, is_left), factors, step=step_of(factors))

    def decode(values: Floats) -> Ints:
        return plans.encoded([tours[option] for option in np.flatnonzero(values[is_taken] > 0.5)], may_drop=False)

    model.decode = decode
    return model


def _require_simple(day: Day) -> None:
    features = {
        "deliver_to": bool(day.groups),
        "a second window": bool(np.isfinite(day.opens_2).any()),
        "breaks": any(kind.break_minutes for kind in day.kinds),
        "reloads": any(kind.reloads for kind in day.kinds),
        "--now": bool(day.driven),
    }
    if used := [name for name, is_used in features.items() if is_used]:
        raise InputError(f"exact does not support {' or '.join(used)} in vrp. Use --algorithm auto.")
    if len(day.stop_rows) > MOST_STOPS:
        raise _too_large()


def _too_large() -> InputError:
    return InputError(
        "This case has too many possible routes for exact, which lists them all. It suits about 10 stops, or more "
        "where loads or windows keep routes short. Use --algorithm auto."
    )


class _Routes:
    """Labelling: paths grow by one stop at a time, and one is dropped if another to the same stop, through the same
    stops, is as good in every way. The survivors are then driven by the plain code."""

    def __init__(self, day: Day, kind: int) -> None:
        self._day = day
        self._number = kind
        self._kind = day.kinds[kind]
        rows = np.arange(len(day.ids))
        self._legs = day.distances.measure(rows[:, None], rows).tolist()
        self._ways = (day.times or day.distances).measure(rows[:, None], rows).tolist()
        self._stops = [row for row in day.stop_rows.tolist() if day.may_serve[row, kind]]
        self._demand, self._pickup = day.demand.tolist(), day.pickup.tolist()
        self._counts_duration = day.counts_duration or self._kind.max_duration < math.inf
        # A late vehicle leaves by the least lateness, so a path that seems worse may give a shorter day.
        only_lateness = not any(name in day.objectives for name in ("duration", "longest_day"))
        only_lateness &= self._kind.max_duration == math.inf and not self._kind.minute_cost
        self._may_compare = not day.has_soft_windows or (only_lateness and not day.release.any())

    def efficient(self, plans: Plans) -> Iterator[Tour]:
        """For each set of stops, the feasible routes that no other beats in all that counts."""
        for paths in self._paths_by_stops():
            found: list[tuple[tuple[float, ...], Tour]] = []
            for path in paths:
                schedule = plans.schedule(tour := Tour(self._day.vehicles[self._number][0], self._number, path.visits))
                if not schedule.broken:
                    duration = schedule.duration * self._day.counts_duration
                    found.append(((schedule.distance, duration, schedule.lateness), tour))
            kept: list[tuple[float, ...]] = []
            for figures, tour in sorted(found, key=lambda each: each[0]):
                if not any(_is_as_good(other, figures) for other in kept):
                    kept.append(figures)
                    yield tour

    def _paths_by_stops(self) -> Iterator[list[_Path]]:
        kind = self._kind
        latest = float(self._day.closes[kind.start])
        level = {(0, kind.start): [_Path((), 0.0, 0.0, kind.shift_start, latest, 0.0, 0.0, 2 * kind.capacity)]}
        levels: list[dict[tuple[int, int], list[_Path]]] = []
        count = 0
        while level and len(levels) < kind.max_stops:
            grown: dict[tuple[int, int], list[_Path]] = {}
            for (members, last), paths in level.items():
                for stop in (stop for stop in self._stops if not members >> stop & 1):
                    for path in filter(None, (self._extended(path, last, stop) for path in paths)):
                        count += 1
                        self._add(grown.setdefault((members | 1 << stop, stop), []), path)
                if count > MOST_PATHS:
                    raise _too_large()
            levels.append(level := grown)
        by_stops: dict[int, list[_Path]] = {}
        for (members, _), paths in (item for level in levels for item in level.items()):
            by_stops.setdefault(members, []).extend(paths)
        if len(by_stops) > MOST_ROUTES:
            raise _too_large()
        yield from by_stops.values()

    def _extended(self, path: _Path, last: int, stop: int) -> _Path | None:
        """None if no route can begin so."""
        day, kind = self._day, self._kind
        distance = path.distance + self._legs[last][stop]
        if max(distance, self._ways[last][stop]) >= Distances.NO_WAY or distance > kind.max_distance * (1 + TOLERANCE):
            return None
        if day.backhauls_last and any(self._demand[stop]) and any(any(self._pickup[row]) for row in path.visits):
            return None
        loads = len(day.loads)
        collectable = [room - amount for room, amount in zip(path.room[loads:], self._pickup[stop], strict=True)]
        deliverable = [
            min(room - amount, left)
            for room, amount, left in zip(path.room, self._demand[stop], collectable, strict=False)
        ]
        if any(room < -TOLERANCE * (1 + most) for room, most in zip(deliverable, kind.capacity, strict=True)):
            return None
        travel = self._ways[last][stop] * kind.pace
        release = max(path.release, float(day.release[stop]))
        begins = max(path.earliest_end + travel, release + path.working + travel, float(day.opens[stop]))
        late = max(0.0, begins - float(day.closes[stop]))
        latest = (
            path.latest if day.has_soft_windows else min(path.latest, float(day.closes[stop]) - path.working - travel)
        )
        working = path.working + travel + float(day.service_time[stop])
        ends = begins + float(day.service_time[stop])
        excess = max(
            late * (not day.has_soft_windows), release - latest, ends - kind.shift_end, working - kind.max_duration
        )
        if excess > day.time_tolerance:
            return None
        room = (*deliverable, *collectable)
        return _Path((*path.visits, stop), distance, working, ends, latest, path.lateness + late, release, room)

    def _add(self, paths: list[_Path], path: _Path) -> None:
        if self._may_compare:
            figures = self._figures(path)
            if any(_is_as_good(self._figures(other), figures) for other in paths):
                return
            paths[:] = [other for other in paths if not _is_as_good(figures, self._figures(other))]
        paths.append(path)

    def _figures(self, path: _Path) -> tuple[float, ...]:
        """Less is better in each."""
        may_leave_later = self._counts_duration or self._day.release.any()
        times = (path.working, -path.latest) if may_leave_later else ()
        return path.distance, path.earliest_end, path.lateness, *times, *(-room for room in path.room)


def _is_as_good(one: tuple[float, ...], other: tuple[float, ...]) -> bool:
    return all(own <= theirs for own, theirs in zip(one, other, strict=True))
