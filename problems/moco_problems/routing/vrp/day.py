"""A day's work, checked. The search and the plain code both start from this, and share no more."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from moco import InputError
from moco.arrays import Floats, Ints
from moco.authoring import quote, unknown_name
from moco.kernels import Distances
from moco_problems.routing.vrp.fleet import Kind

NO_ROW = NO_BREAK = -1
# A limit that is passed by no more than this share is kept, whatever the order in which figures were added up.
TOLERANCE = 1e-10
OBJECTIVE_NAMES = (
    *("cost", "distance", "longest", "duration", "longest_day"),
    *("vehicles", "lateness", "unserved", "changes"),
)
TIMED_OBJECTIVES = ("duration", "longest_day", "lateness")


@dataclass(frozen=True)
class Previous:
    """The previous plan.

    Attributes:
        visits: For each of its vehicles that the day has, the rows of those visits that the day has.
        vehicle_of: For the id of each of its stops, the name of the vehicle.
    """

    visits: dict[str, tuple[int, ...]]
    vehicle_of: dict[str, str]


@dataclass(frozen=True)
class Driven:
    """What a vehicle that has left can no longer change.

    Attributes:
        visits: The rows that it has been to, and the stop that it is on its way to.
        break_after: The position among those, or `NO_BREAK` if its break has not begun.
        bound_for: The depot that it is on its way to or is at; `NO_ROW` after an open route; else None.
        on_board: The later stops whose goods it has loaded.
        reloads_from: It leaves the depot again no earlier.
    """

    visits: tuple[int, ...]
    leaves: float
    break_after: int
    bound_for: int | None
    on_board: frozenset[int]
    reloads_from: float

    @property
    def first_place_for_break(self) -> int:
        return len(self.visits) - (self.bound_for is None)


@dataclass(frozen=True, eq=False, kw_only=True)
class Day:
    """Arrays have a row for each place, and those of loads a column for each of `loads`.

    Attributes:
        times: Travel times, which a kind's pace turns into minutes. None where the pace applies to the distances.
        vehicles: The names of the vehicles of each kind.
        drivers: By the vehicle's name, where they are known.
        dropped: What other stops send here.
        collected: What is picked up for the depot.
        groups: The rows that `deliver_to` joins. In each, a row comes after its destination.
        may_serve: For each place and kind, whether skills and pins allow it.
        has_times: Whether travel times are known.
        driven: By kind, for the vehicles that have left by `now`.
        owners: For the stops that have been served, or whose goods are on board, the kind of their vehicle.
        is_available: As `may_serve`, for what `driven` allows. None without `now`.
    """

    ids: list[str]
    stop_rows: Ints
    depot_rows: Ints
    distances: Distances
    times: Distances | None
    has_times: bool
    objectives: tuple[str, ...]
    kinds: list[Kind]
    vehicles: list[list[str]]
    drivers: dict[str, str]
    loads: list[str]
    demand: Floats
    pickup: Floats
    dropped: Floats
    collected: Floats
    backhauls_last: bool
    deliver_to: Ints
    groups: list[list[int]]
    opens: Floats
    closes: Floats
    opens_2: Floats
    closes_2: Floats
    release: Floats
    service_time: Floats
    prize: Floats
    is_optional: NDArray[np.bool_]
    needs: list[frozenset[str]]
    pins: dict[int, str]
    may_serve: NDArray[np.bool_]
    time_tolerance: float
    previous: Previous | None = None
    now: float | None = None
    driven: dict[int, Driven] = field(default_factory=dict)
    owners: dict[int, int] = field(default_factory=dict)
    is_available: NDArray[np.bool_] | None = None

    @property
    def is_allowed(self) -> NDArray[np.bool_]:
        """For each place and kind."""
        return self.may_serve if self.is_available is None else self.may_serve & self.is_available

    @property
    def has_soft_windows(self) -> bool:
        return "lateness" in self.objectives

    @property
    def counts_duration(self) -> bool:
        return any(name in TIMED_OBJECTIVES for name in self.objectives) or any(k.minute_cost for k in self.kinds)


def named_objectives(minimise: Sequence[str] | str | None) -> tuple[str, ...]:
    texts = [minimise] if isinstance(minimise, str) else minimise or ()
    names = tuple(name.strip() for text in texts for name in str(text).split(","))
    for number, name in enumerate(names):
        if name not in OBJECTIVE_NAMES:
            raise unknown_name("objective", name, OBJECTIVE_NAMES)
        if name in names[:number]:
            raise InputError(f"--minimise names {quote(name)} twice. Name each objective once.")
    return names
