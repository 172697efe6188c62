"""Today's routes beside yesterday's: which continues which, and what has changed."""

from collections.abc import Container, Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np


def continued_routes(earlier: Sequence[Iterable[Hashable]], later: Sequence[Iterable[Hashable]]) -> dict[int, int]:
    """Pairs later routes with earlier ones so that most stops stay, by their positions. The surplus has no partner."""
    if min(len(earlier), len(later)) == 0 or len(earlier) == len(later) == 1:
        return dict.fromkeys(range(min(len(earlier), len(later))), 0)
    # Here, since it is slow to import.
    from scipy.optimize import linear_sum_assignment

    route_of = {stop: number for number, stops in enumerate(earlier) for stop in stops}
    shared = np.zeros((len(later), len(earlier)))
    for number, stops in enumerate(later):
        shared[number] = np.bincount([route_of[stop] for stop in stops if stop in route_of], minlength=len(earlier))
    rows, columns = linear_sum_assignment(shared, maximize=True)
    return dict(zip(rows.tolist(), columns.tolist(), strict=True))


def changes_between(
    earlier: Mapping[str, str], later: Mapping[str, str], stops: Container[str]
) -> dict[str, list[dict[str, Any]]]:
    """Both plans give the name of each stop's route. `stops` are today's, of which `later` may leave some out."""
    return {
        "added": [{"id": stop, "to": route} for stop, route in later.items() if stop not in earlier],
        "dropped": [{"id": stop, "from": route} for stop, route in earlier.items() if stop not in stops],
        "moved": [
            {"id": stop, "from": route, "to": later.get(stop)}
            for stop, route in earlier.items()
            if stop in stops and later.get(stop) != route
        ],
    }


def route_name(label: str) -> str:
    """As it reads in a sentence."""
    return f"route {label}" if label.isdecimal() else label
