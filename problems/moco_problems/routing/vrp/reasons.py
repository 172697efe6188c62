"""Why a stop is left out."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from moco.arrays import Floats, Ints
from moco.authoring import format_number, quote, some_of
from moco.kernels import Distances
from moco_problems.routing.clock_times import clock_text
from moco_problems.routing.vrp.day import TOLERANCE, Day

NO_ROOM = "No vehicle that could serve it has room or time left. More vehicles, or longer shifts, may help."
NOT_WORTH_IT = "It is optional, and this plan has no room for it or does better without it."
LEFT_OUT = "The plan does not list it."
_AFTER_THE_SHIFT = "Even with no other stop, a vehicle would finish at {}, and its shift ends at {}."

# For each place and kind whether it passes, and the reason given the place's row and the kinds that were still left.
Test = tuple[NDArray[np.bool_], Callable[[int, NDArray[np.bool_]], str]]


class Obstacles:
    """Tests each stop on a route of its own. Each test strikes out some kinds, and the last to do so is the reason.

    Attributes:
        is_hopeless: For each row, whether it is certain that no plan serves it. A way through other stops may be
            shorter than the direct one in a user's matrix, so there only loads and skills give certainty.
    """

    def __init__(self, day: Day) -> None:
        self._day = day
        certain = self._tests_of_loads()
        self._tests = [*certain, *self._tests_of_ways(0.0)]
        if not day.distances.is_given and day.times is None:
            certain += self._tests_of_ways(2 * day.distances.rounding_error)
        passes = np.logical_and.reduce([passed for passed, _ in certain])
        for group in day.groups:
            passes[group] = passes[group].all(axis=0)
        self._may_take = passes
        self.is_hopeless: NDArray[np.bool_] = ~passes.any(axis=1)
        self._groups = {row: group for group in day.groups for row in group}

    def reason(self, row: int, is_searched: bool) -> str:
        """Only a search gives grounds to say that there is no room."""
        if own := self._own_reason(row):
            return own
        for other in self._groups.get(row, ()):
            if self._own_reason(other):
                return f"It goes with {quote(self._day.ids[other])}, which cannot be served."
        if self.is_hopeless[row]:
            return "No one vehicle may serve both it and the stops that deliver_to joins it with."
        if self._day.is_optional[row]:
            return NOT_WORTH_IT
        if is_searched and row in self._day.owners:
            vehicle = self._day.vehicles[self._day.owners[row]][0]
            return f"Its goods are on {quote(vehicle)}, which has no room or time left for it."
        return NO_ROOM if is_searched else LEFT_OUT

    def fewest_changes(self) -> int:
        """So many stops cannot stay on their vehicle of the previous plan."""
        day = self._day
        kinds = {names[0]: kind for kind, names in enumerate(day.vehicles)}
        vehicles = {row: day.previous.vehicle_of.get(day.ids[row]) for row in day.stop_rows if day.previous}
        return sum(name not in kinds or not self._may_take[row, kinds[name]] for row, name in vehicles.items() if name)

    def least_longest(self, *, in_minutes: bool) -> float:
        """No plan has a shorter longest route, or day. NaN where a way through other stops might be shorter."""
        day = self._day
        required = day.stop_rows[~day.is_optional[day.stop_rows]]
        if not len(required) or day.times is not None or day.distances.is_given:
            return np.nan if len(required) else 0.0
        trips = np.add(*self._trips(day.distances, 0.0))
        if in_minutes:
            trips = trips * self._of_kinds("pace") + day.service_time[:, None]
        least = np.where(day.may_serve, trips, np.inf).min(axis=1)[required].max()
        return float(least) if day.distances.obeys_triangle_inequality else np.nan

    def _own_reason(self, row: int) -> str | None:
        left = np.ones(len(self._day.kinds), np.bool_)
        for passed, explain in self._tests:
            if not (left & passed[row]).any():
                return explain(row, left)
            left &= passed[row]
        return None

    def _of_kinds(self, name: str) -> Floats:
        return np.array([getattr(kind, name) for kind in self._day.kinds], float)

    def _tests_of_loads(self) -> list[Test]:
        day = self._day
        tests: list[Test] = [(day.may_serve & (self._of_kinds("max_stops") > 0), self._lacking_skill)]
        if day.is_available is not None:
            tests.append((day.is_available, self._too_late_to_load))
        amounts = np.maximum(day.demand + day.dropped, day.pickup)
        capacity = self._of_kinds("capacity")

        def fitting(load: int) -> Test:
            def explain(row: int, left: NDArray[np.bool_]) -> str:
                amount = f"{format_number(amounts[row, load])} {day.loads[load]}".strip()
                vehicle = "vehicle" if left.all() else "vehicle that may serve it"
                return (
                    f"It needs {amount}, and the largest {vehicle} holds {format_number(capacity[left, load].max())}."
                )

            return amounts[:, load, None] <= capacity[:, load] * (1 + TOLERANCE), explain

        tests += map(fitting, range(len(day.loads)))
        if day.backhauls_last and not day.demand.any():
            only_collects = "It is a collection, and with --backhauls-last a route must first deliver."
            tests.append((~day.collected.any(axis=1, keepdims=True) & day.may_serve, lambda row, left: only_collects))
        return tests

    def _lacking_skill(self, row: int, left: NDArray[np.bool_]) -> str:
        day = self._day
        needs = day.needs[row]
        if unknown := sorted(needs.difference(*(kind.skills for kind in day.kinds))):
            return f"It needs {some_of(unknown)}, and no vehicle has that skill."
        if not any(needs <= kind.skills for kind in day.kinds):
            return f"It needs {some_of(sorted(needs))}, and no one vehicle has all those skills."
        if day.may_serve[row].any():
            return "The vehicles that may serve it have a max_stops of 0."
        return f"It needs {some_of(sorted(needs))}, and is pinned to {quote(day.pins[row])}, which lacks that."

    def _too_late_to_load(self, row: int, left: NDArray[np.bool_]) -> str:
        day = self._day
        if row in day.owners:
            return f"Its goods are on {quote(day.vehicles[day.owners[row]][0])}, which may not serve it."
        return "Every vehicle that may serve it has left, and has no reload to come back for it."

    def _trips(self, distances: Distances, margin: float) -> tuple[Floats, Floats]:
        """The ways out to each place and on to the end, for each kind."""
        rows: Ints = np.arange(len(self._day.ids))[:, None]
        starts = np.array([kind.start for kind in self._day.kinds])
        ends = np.array([kind.start if kind.end is None else kind.end for kind in self._day.kinds])
        is_closed = [kind.end is not None for kind in self._day.kinds]
        outward, homeward = distances.measure(starts, rows), distances.measure(rows, ends) * is_closed
        return np.maximum(outward - margin, 0.0), np.maximum(homeward - margin, 0.0)

    def _tests_of_ways(self, margin: float) -> list[Test]:
        day = self._day
        trip = np.add(*self._trips(day.distances, margin))
        outward, homeward = self._trips(day.times or day.distances, margin)
        no_way = "No direct way leads to it and back, and this plan has found none through other stops."
        tests: list[Test] = [
            (np.maximum(trip, outward + homeward) < Distances.NO_WAY, lambda row, left: no_way),
            _limited(
                trip, self._of_kinds("max_distance"), "A trip to it is {} long, and the range is {}.", format_number
            ),
        ]
        if not day.has_times:
            return tests
        outward, homeward = outward * self._of_kinds("pace"), homeward * self._of_kinds("pace")
        arrival = np.maximum(self._of_kinds("shift_start"), day.release[:, None]) + outward
        has_second = np.isfinite(day.opens_2)[:, None]
        is_second = has_second & (arrival > day.closes[:, None] + day.time_tolerance)
        ends = np.maximum(arrival, np.where(is_second, day.opens_2[:, None], day.opens[:, None]))
        ends += day.service_time[:, None] + homeward
        if not day.has_soft_windows:
            closes = np.where(has_second, day.closes_2[:, None], day.closes[:, None])
            tests.append(
                _limited(arrival, closes, "No vehicle can be there before {}, and it closes at {}.", clock_text)
            )
        working = outward + day.service_time[:, None] + homeward
        return [
            *tests,
            _limited(ends, self._of_kinds("shift_end"), _AFTER_THE_SHIFT, clock_text),
            _limited(
                working, self._of_kinds("max_duration"), "A trip to it takes {} minutes, of {} allowed.", format_number
            ),
        ]


def _limited(figures: Floats, limits: Floats, sentence: str, written: Callable[[float], str]) -> Test:
    """The reason names the figure and the limit of the kind that comes nearest."""
    limits = np.broadcast_to(limits, figures.shape)

    def explain(row: int, left: NDArray[np.bool_]) -> str:
        kind = np.where(left, figures[row] - limits[row], np.inf).argmin()
        return sentence.format(written(figures[row, kind]), written(limits[row, kind]))

    return figures <= limits * (1 + TOLERANCE) + TOLERANCE, explain
