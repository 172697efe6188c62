"""Checks of the depots, ids and pins that a problem is given."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from moco import InputError
from moco.arrays import Ints
from moco.errors import quote, unknown_name, whole_number
from moco_problems.mdmtsp.plans import ANY_DEPOT

MOST_SALESMEN = 100_000


def checked_depots(depots: Sequence[int], salesmen: int | Sequence[int], places: int) -> tuple[Ints, Ints]:
    rows = [whole_number("A depot's row", row, 0, places - 1) for row in np.ravel(depots).tolist()]
    if not rows or len(set(rows)) < len(rows):
        raise InputError(f"The depots are {quote(rows)}. Give at least one, and each only once.")
    if len(rows) == places:
        raise InputError("Every place is a depot, so there is nothing to visit. Add at least one stop.")
    given: list[object] = [salesmen] * len(rows) if np.ndim(salesmen) == 0 else list(salesmen)  # type: ignore[arg-type]
    if len(given) != len(rows):
        raise InputError(f"There are {len(rows)} depots and {len(given)} counts of salesmen. Give one for each depot.")
    crews = [whole_number("--salesmen", crew, 1) for crew in given]
    if sum(crews) > max(MOST_SALESMEN, places):
        raise InputError(f"There are {quote(sum(crews))} salesmen for {places - len(rows)} stops. Give fewer.")
    return np.array(rows), np.array(crews)


def checked_ids(ids: Sequence[object] | None, places: int, *groups: Ints) -> list[list[str]]:
    """The ids of each group of rows. A depot and a stop may share one, since a plan keeps them apart."""
    names = [str(name) for name in (range(1, places + 1) if ids is None else ids)]
    if len(names) != places:
        raise InputError(f"There are {places} places and {len(names)} ids. Give one for each place.")
    grouped = [[names[row] for row in rows.tolist()] for rows in groups]
    for group in grouped:
        if len(set(group)) < len(group):
            [(repeated, _)] = Counter(group).most_common(1)
            raise InputError(f"The id {quote(repeated)} is used more than once. Give each place its own.")
    return grouped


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
