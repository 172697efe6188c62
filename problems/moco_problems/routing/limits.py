"""What provably no plan can reach. Such limits are refused, so that nobody waits for a search to find nothing."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from moco import InputError, Routes
from moco.arrays import Floats, Ints
from moco.authoring import quote, whole_number
from moco.kernels import Distances
from moco_problems.routing.data import RoutingData
from moco_problems.routing.pins import ANY_DEPOT, may_serve

MOST_PAIRS_FOR_A_BOUND = 10_000_000
MOST_LISTED = 100


def listed(items: Sequence[str]) -> str:
    return ", ".join(items[:MOST_LISTED]) + f" and {len(items) - MOST_LISTED:,} more" * (len(items) > MOST_LISTED)


def named(noun: str, ids: Sequence[str], is_meant: NDArray[np.bool_]) -> str:
    """As in "stop 'a'" or "stops 'a', 'b'"."""
    names = [quote(ids[row]) for row in np.flatnonzero(is_meant).tolist()]
    return f"{noun}{'s' * (len(names) > 1)} {listed(names)}"


def routes_within_stop_limits(stops: int, salesmen: int, min_stops: int, max_stops: int | None) -> Routes:
    least = whole_number("--min-stops", min_stops, 0)
    most = stops if max_stops is None else whole_number("--max-stops", max_stops, 1)
    if max_stops is not None and least > most:
        raise InputError(f"--min-stops {least} is above --max-stops {most}. Lower --min-stops, or raise --max-stops.")
    if least == 1 and salesmen > stops:
        raise InputError(
            f"There are more salesmen ({salesmen}) than stops ({stops}). "
            "Use fewer salesmen, or --min-stops 0 to let some stay at home."
        )
    if salesmen * least > stops:
        raise InputError(
            f"{salesmen} salesmen with --min-stops {least} need {salesmen * least} stops, and there are {stops}. "
            f"Lower --min-stops to {stops // salesmen}, or use fewer salesmen."
        )
    if salesmen * most < stops:
        raise InputError(
            f"{salesmen} salesmen with --max-stops {most} can visit {salesmen * most} of the {stops} stops. "
            f"Raise --max-stops to {-(-stops // salesmen)}, or use more salesmen."
        )
    return Routes(stops, salesmen, min_stops=least, max_stops=most)


def check_pins(problem: RoutingData) -> None:
    salesman_counts = np.bincount(problem.route_depots)
    encoding = problem.encoding
    free, *pinned = np.bincount(problem.pins + 1, minlength=len(salesman_counts) + 1).tolist()
    if overfull := [
        f"{count} stops are pinned to depot {quote(depot)}, whose salesmen can visit {most}"
        for depot, count, most in zip(problem.depot_ids, pinned, salesman_counts * encoding.max_stops, strict=True)
        if count > most
    ]:
        raise InputError(f"{'; '.join(overfull)}. Raise --max-stops, or pin fewer stops.")
    if (lacking := np.maximum(salesman_counts * encoding.min_stops - pinned, 0)).sum() > free:
        raise InputError(
            f"The pins leave the salesmen of {named('depot', problem.depot_ids, lacking > 0)} fewer than "
            f"{encoding.min_stops} stops each. Lower --min-stops, or pin fewer stops."
        )


def check_length_limit(problem: RoutingData) -> None:
    distances = problem.node_distances
    stops = problem.encoding.stops
    if problem.max_length is None or not (distances.obeys_triangle_inequality or distances.has_matrix):
        return
    refusal = f"No plan can keep --max-length {problem.max_length:g}" + (
        ", which is in minutes" if problem.clock else ""
    )
    shortest_trips = np.full(stops, np.inf)
    shortest_arrivals = np.full(stops, np.inf)
    shortest_routes = np.zeros(len(problem.depot_ids))
    for number, depot in enumerate(stops + problem.first_routes):
        outward, trips = _trips_from(distances, depot, stops, problem)
        trips = np.where(may_serve(number, problem.pins), trips, np.inf)
        shortest_routes[number] = trips.min() if problem.encoding.min_stops else 0.0
        shortest_trips = np.minimum(shortest_trips, trips)
        shortest_arrivals = np.minimum(shortest_arrivals, outward)
    faults = []
    if len(far := np.flatnonzero(shortest_trips > problem.length_limit)):
        each = [f"to stop {quote(problem.stop_ids[row])} is at least {shortest_trips[row]:g}" for row in far]
        rest = " To plan the rest, take those stops out of the input." if len(far) < stops else ""
        faults.append(f"a route {listed(each)}. Raise the limit, add a depot nearby, or check the positions.{rest}")
    if len(idle := np.flatnonzero(shortest_routes > problem.length_limit)):
        each = [f"from depot {quote(problem.depot_ids[row])} is {shortest_routes[row]:g}" for row in idle]
        at_home = " Raise the limit, or use --min-stops 0 to let those salesmen stay at home." * (len(far) < stops)
        faults.append(f"the shortest route {listed(each)}.{at_home}")
    if faults:
        raise InputError(f"{refusal}: {' Also, '.join(faults)}")
    if stops > 1:
        shortest_arrivals = np.minimum(shortest_arrivals, problem.near_distance[:, 0])
    if shortest_arrivals.sum() > problem.encoding.routes * problem.length_limit:
        raise InputError(
            f"{refusal}: all stops take at least {shortest_arrivals.sum():g}, shared among "
            f"{problem.encoding.routes} salesmen. Raise the limit, or use more salesmen."
        )


def least_longest(problem: RoutingData) -> float:
    """The shortest route through the stop that lies farthest from the depots that may serve it."""
    distances = problem.node_distances
    stops = problem.encoding.stops
    depots = stops + problem.first_routes
    every = np.arange(stops)
    is_sound = distances.obeys_triangle_inequality or distances.has_matrix
    if not is_sound or stops * len(depots) > MOST_PAIRS_FOR_A_BOUND:
        return np.nan
    trips = np.full(stops, np.inf)
    for number, depot in enumerate(depots):
        trip = distances.measure(depot, every) + (0.0 if problem.open else distances.measure(every, depot))
        trips = np.minimum(trips, np.where(may_serve(number, problem.pins), trip, np.inf))
    stop = int(trips.argmax())
    if distances.obeys_triangle_inequality:
        return float(trips[stop])
    backwards = distances.matrix if distances.symmetric else distances.matrix.T
    trips = _shortest_ways(backwards, backwards[stop])
    if not problem.open:
        trips += trips if distances.symmetric else _shortest_ways(distances.matrix, distances.matrix[stop])
    return float(trips[depots if problem.pins[stop] == ANY_DEPOT else depots[problem.pins[stop]]].min())


def _trips_from(distances: Distances, depot: Ints, stops: int, problem: RoutingData) -> tuple[Floats, Floats]:
    """The direct way out to each stop, and a lower bound on any route from `depot` that visits it."""
    every = np.arange(stops)
    outward = distances.measure(depot, every)
    trips = outward if problem.open else outward + distances.measure(every, depot)
    if distances.obeys_triangle_inequality or trips.max() <= problem.length_limit:
        return outward, trips
    shortest = _shortest_ways(distances.matrix[:stops, :stops], outward)
    if not problem.open:
        shortest += _shortest_ways(distances.matrix[:stops, :stops].T, distances.measure(every, depot))
    return outward, shortest


def _shortest_ways(matrix: Floats, direct: Floats) -> Floats:
    """Dijkstra's method. SciPy's would read a distance of 0 in a dense matrix as no edge."""
    ways = direct.copy()
    is_settled = np.zeros(len(direct), np.bool_)
    for _ in range(len(direct)):
        nearest = np.where(is_settled, np.inf, ways).argmin()
        is_settled[nearest] = True
        np.minimum(ways, ways[nearest] + matrix[nearest], out=ways)
    return ways
