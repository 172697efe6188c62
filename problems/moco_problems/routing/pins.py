"""Stops that only one depot may serve."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from moco import InputError
from moco.arrays import Ints
from moco.authoring import quote, unknown_name

ANY_DEPOT = -1


def may_serve(depots: Any, pins: Any) -> Any:
    """Whether each depot may serve the stop with that pin. They broadcast."""
    return (pins == ANY_DEPOT) | (pins == depots)


def checked_pins(pins: Mapping[object, object], stop_ids: list[str], depot_ids: list[str]) -> Ints:
    """The number of each stop's depot, or `ANY_DEPOT`."""
    if not isinstance(pins, Mapping):
        raise InputError(f"The pins are {quote(pins)}. Give a dict from a stop's id to its depot's.")
    numbers = np.full(len(stop_ids), ANY_DEPOT, np.int32)
    stops, depots = ({name: row for row, name in enumerate(ids if pins else ())} for ids in (stop_ids, depot_ids))
    for stop, depot in ((str(stop), str(depot)) for stop, depot in pins.items()):
        if depot not in depots:
            raise InputError(
                f"The stop {quote(stop)} is pinned to no depot. {unknown_name('depot', depot, depots)} "
                "To ignore a column, give --column pinned= or --column depot="
            )
        if stop in stops:
            numbers[stops[stop]] = depots[depot]
        elif stop != depot:
            raise unknown_name("stop to pin", stop, stops)
    return numbers
