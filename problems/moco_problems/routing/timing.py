"""Minutes in place of distances: travel at a speed, and a stay at each stop."""

import numpy as np
from numpy.typing import ArrayLike

from moco import InputError, kernel
from moco.arrays import Floats, Ints
from moco.authoring import positive_number, quote
from moco.io import MINUTES_IN
from moco.kernels import Distances

MINUTES_IN_AN_HOUR = 60


class TravelTimes(Distances):
    """A leg takes its travel, and a share of the service time at either end. So the search sees only distances."""

    def __init__(self, distances: Distances, pace: float, leaving: Floats, arriving: Floats) -> None:
        super().__init__(distances.kind, distances.points, np.empty((0, 0)), distances.scale, distances.rounding)
        self.travelled = distances
        self.pace = pace
        self.leaving = leaving
        self.arriving = arriving
        self.symmetric = distances.symmetric and np.array_equal(leaving, arriving)

    def measure(self, origins: Ints, destinations: Ints) -> Floats:
        service_times = self.leaving[origins] + self.arriving[destinations]
        minutes: Floats = self.pace * self.travelled.measure(origins, destinations) + service_times
        return minutes

    @kernel(inline=True)
    def between(self, origin: int, destination: int) -> float:
        service_times: float = self.leaving[origin] + self.arriving[destination]
        return self.pace * self.travelled.between(origin, destination) + service_times


def pace_of(distances: Distances, speed: float | None) -> float:
    """The minutes for a unit of distance."""
    if distances.unit in MINUTES_IN:
        if speed is not None:
            raise InputError("The lengths are times already. Leave out --speed; --service-time adds to them.")
        return MINUTES_IN[distances.unit]
    if speed is not None:
        return MINUTES_IN_AN_HOUR / max(
            positive_number("--speed", speed) * (1000 if distances.unit == "m" else 1), 1e-30
        )
    if not distances.is_given or distances.unit is not None:
        raise InputError(
            "A service time is in minutes, so travel must be in minutes too. Give --speed, or a --matrix of times."
        )
    return 1.0


def checked_service_times(minutes: ArrayLike, places: int) -> Floats:
    try:
        service_times = np.broadcast_to(np.asarray(minutes, np.float64), places)
    except (TypeError, ValueError):
        service_times = np.array([np.nan])
    if not ((service_times >= 0) & (service_times < 1e50)).all():
        raise InputError(
            f"The service time is {quote(minutes)}. Give minutes, 0 or more: one number, or one for each place."
        )
    return service_times


def travel_times(distances: Distances, pace: float, service_times: Floats, is_open: bool) -> Distances:
    """There is one for each stop. An open route has no leg after its last stop, so service counts on arrival."""
    service_times = np.append(service_times, np.zeros(distances.count - len(service_times)))
    leaving = service_times * (0.0 if is_open else 0.5)
    times = TravelTimes(distances, pace, leaving, service_times - leaving)
    if not distances.has_matrix:
        return times
    nodes = np.arange(distances.count)
    return Distances.from_matrix(times.measure(nodes[:, None], nodes))
