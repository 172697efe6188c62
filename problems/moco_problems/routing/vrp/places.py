"""Checks of what is given for each place."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from moco import InputError
from moco.arrays import Floats, Ints
from moco.authoring import LARGEST_NUMBER, quote
from moco_problems.routing.vrp.day import NO_ROW
from moco_problems.routing.vrp.fleet import row_of

Amounts = ArrayLike | Mapping[str, ArrayLike] | None


def figures_of(name: str, given: ArrayLike | None, ids: Sequence[str], blank: float) -> Floats:
    """A number for each place. None and NaN are `blank`, which alone may be infinite."""
    try:
        figures = np.array(np.broadcast_to(np.asarray(blank if given is None else given, np.float64), len(ids)))
    except (TypeError, ValueError):
        raise InputError(
            f"The {name} is {quote(given)}. Give one number, or one for each of {len(ids)} places; times are minutes."
        ) from None
    figures[np.isnan(figures)] = blank
    if (is_wrong := (figures < 0) | ((figures >= LARGEST_NUMBER) & (figures != blank))).any():
        row = int(is_wrong.argmax())
        raise InputError(f"The {name} of {quote(ids[row])} is {figures[row]:g}. Give a number from 0 to 1e99.")
    return figures


def loads_of(demand: Amounts, pickup: Amounts, ids: Sequence[str]) -> tuple[list[str], Floats, Floats]:
    """The names of the kinds of load, and both amounts with a column for each. A single kind may have the name ""."""
    demands, pickups = _by_name("demand", demand), _by_name("pickup", pickup)
    names = list(dict.fromkeys([*demands, *pickups]))
    if "" in names and len(names) == 2 and len(demands) == len(pickups) == 1:
        names.remove("")
        demands, pickups = ({names[0]: next(iter(each.values()))} for each in (demands, pickups))
    elif "" in names and len(names) > 1:
        raise InputError(
            f"There are loads called {', '.join(quote(name) for name in names if name)}, and one without a name. "
            "Name each, as in demand_kg and pickup_kg."
        )
    tables = (
        np.array([figures_of(f"{role} {name}".strip(), each.get(name), ids, 0.0) for name in names])
        for role, each in (("demand", demands), ("pickup", pickups))
    )
    first, second = (table.reshape(-1, len(ids)).T.copy() for table in tables)
    return names, first, second


def _by_name(role: str, given: Amounts) -> dict[str, Any]:
    if given is None or isinstance(given, Mapping):
        return {str(name): amounts for name, amounts in (given or {}).items()}
    try:
        table = np.asarray(given, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"The {role} is {quote(given)}. Give a number, or a row of numbers, for each place.") from None
    if table.ndim != 2 or table.shape[1] == 1:
        return {"": table[:, 0] if table.ndim == 2 else table}
    return {f"load {number}": column for number, column in enumerate(table.T, 1)}


def windows_of(
    given: tuple[ArrayLike | None, ArrayLike | None, ArrayLike | None, ArrayLike | None], ids: Sequence[str]
) -> tuple[Floats, Floats, Floats, Floats]:
    """When the first and the second window open and close. One that does not exist opens at infinity."""
    names = ("opens", "closes", "opens_2", "closes_2")
    opens, closes, opens_2, closes_2 = (
        figures_of(f"time {name}", times, ids, 0.0 if name == "opens" else math.inf)
        for name, times in zip(names, given, strict=True)
    )
    past_midnight = "Correct one of the two. Write 02:00 of the next day as 26:00, or as 1560 minutes."
    faults = (
        (closes < opens, "closes at {1}, before it opens at {0}. " + past_midnight),
        (np.isinf(opens_2) & np.isfinite(closes_2), "has a second window that closes at {3}. Give opens_2 too."),
        (closes_2 < opens_2, "has a second window that closes at {3}, before it opens at {2}. " + past_midnight),
        (opens_2 < closes, "has a second window that opens at {2}, before the first has closed. Give them in order."),
    )
    for is_wrong, fault in faults:
        if is_wrong.any():
            row = int(is_wrong.argmax())
            times = (f"{each[row]:g}" for each in (opens, closes, opens_2, closes_2))
            raise InputError(f"The place {quote(ids[row])} {fault.format(*times)}")
    return opens, closes, opens_2, closes_2


def destinations_of(
    deliver_to: Mapping[Any, Any] | None, ids: Sequence[str], rows: Mapping[Any, int], depot_rows: Ints
) -> Ints:
    """For each row, the stop to which its pickup is carried, or `NO_ROW`."""
    destinations = np.full(len(ids), NO_ROW)
    if deliver_to is None:
        return destinations
    if not isinstance(deliver_to, Mapping):
        raise InputError(f"deliver_to is {quote(deliver_to)}. Give a dict from a pickup's id to its destination's.")
    depots = set(depot_rows.tolist())
    for origin, destination in deliver_to.items():
        row = row_of(origin, rows, "a pickup of deliver_to")
        target = destinations[row] = row_of(destination, rows, f"the deliver_to of {quote(ids[row])}")
        if row in depots or target in depots:
            raise InputError(
                f"{quote(ids[row])} is to deliver to {quote(ids[target])}, but deliver_to cannot lead from or to a "
                "depot. A load from a depot is a demand, and a pickup without deliver_to goes to the depot."
            )
    return destinations


def groups_of(destinations: Ints, ids: Sequence[str]) -> list[list[int]]:
    """The rows that deliver_to joins. In a group, each comes after its destination."""
    suppliers: dict[int, list[int]] = {}
    for row in np.flatnonzero(destinations != NO_ROW).tolist():
        suppliers.setdefault(int(destinations[row]), []).append(row)
    groups = [[row] for row in suppliers if destinations[row] == NO_ROW]
    for group in groups:
        for row in group:
            group += suppliers.get(row, ())
    if circling := suppliers.keys() - {row for group in groups for row in group}:
        raise InputError(
            f"deliver_to leads in a circle from {quote(ids[min(circling)])}, and a stop is visited only once. "
            "Give a second visit a row of its own."
        )
    return groups
