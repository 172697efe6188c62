"""What forbidden pairs provably rule out, which is refused before the search."""

import numpy as np
from numpy.typing import NDArray

from moco import InputError
from moco_problems.routing.data import RoutingData
from moco_problems.routing.limits import named
from moco_problems.routing.pins import may_serve

Flags = NDArray[np.bool_]


def check_reachability(problem: RoutingData) -> None:
    stops = problem.encoding.stops
    depots = stops + problem.first_routes
    is_allowed = problem.node_distances.matrix < problem.surcharge
    np.fill_diagonal(is_allowed, False)
    between = is_allowed[:stops, :stops]
    serves = may_serve(np.arange(len(depots))[:, None], problem.pins)
    can_start = is_allowed[depots, :stops] & serves
    can_end = (is_allowed[:stops, depots].T | problem.open) & serves
    on_a_route = np.array(
        [
            _reached(between, first, own) & _reached(between.T, last, own)
            for first, last, own in zip(can_start, can_end, serves, strict=True)
        ]
    )

    no_way_in = ~between.any(axis=0) & ~can_start.any(axis=0)
    no_way_out = ~between.any(axis=1) & ~can_end.any(axis=0) & ~no_way_in
    cut_off = ~on_a_route.any(axis=0) & ~no_way_in & ~no_way_out
    has_one_neighbour = (between | between.T).sum(axis=1) == 1
    dead_end = has_one_neighbour & ~(can_start | can_end).any(axis=0) & on_a_route.any(axis=0)
    faults = [
        words.format(named("stop", problem.stop_ids, flags))
        for words, flags in (
            ("no leg leads to {}", no_way_in),
            ("no leg leaves {}", no_way_out),
            ("no route from a depot" + " and back" * (not problem.open) + " can reach {}", cut_off),
            ("the only way to and from {} is through one other stop, which would be visited twice", dead_end),
        )
        if flags.any()
    ]
    if faults:
        raise InputError(
            f"Every plan needs a forbidden leg: {'; '.join(faults)}. Give the missing distances or roads. "
            "To plan the rest, take those stops out of the input."
        )
    ways = np.minimum((can_start & on_a_route).sum(axis=1), (can_end & on_a_route).sum(axis=1))
    if problem.encoding.min_stops and (is_short := ways < np.bincount(problem.route_depots)).any():
        short = named("depot", problem.depot_ids, is_short)
        raise InputError(
            f"Every plan needs a forbidden leg: fewer legs lead from or to {short} than salesmen start there. "
            "Give the missing distances or roads, or --min-stops 0 to let some stay at home."
        )


def _reached(between: Flags, first: Flags, is_usable: Flags) -> Flags:
    """The stops that a way from one of `first` leads to, through usable ones only."""
    reached = first.copy()
    newest = first
    while newest.any():
        newest = between[newest].any(axis=0) & is_usable & ~reached
        reached |= newest
    return reached
