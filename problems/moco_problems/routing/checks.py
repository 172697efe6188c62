"""Checks of the depots and salesmen that a problem is given."""

from collections.abc import Sequence

import numpy as np

from moco import InputError
from moco.arrays import Ints
from moco.authoring import quote, whole_number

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
    salesman_counts = [whole_number("--salesmen", count, 1) for count in given]
    if sum(salesman_counts) > max(MOST_SALESMEN, places):
        raise InputError(
            f"There are {quote(sum(salesman_counts))} salesmen for {places - len(rows)} stops. Give fewer."
        )
    return np.array(rows), np.array(salesman_counts)
