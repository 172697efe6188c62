"""Two linear models of routing, for small cases."""

import numpy as np
from numpy.typing import NDArray

from moco import InputError, LinearModel, Routes
from moco.arrays import Floats, Ints
from moco.authoring import step_of
from moco_problems.routing.data import RoutingData
from moco_problems.routing.pins import may_serve

MOST_ARCS = 1_000_000
MOST_ROUTES_TO_LIST = 20_000


def linear_model_of(problem: RoutingData) -> LinearModel:
    stops = problem.encoding.stops
    routes = problem.encoding.routes
    if routes * (stops + 1) ** 2 > MOST_ARCS:
        raise InputError(
            f"{stops:,} stops and {routes:,} salesmen are too many for a linear model, which is for small cases. "
            "Use another algorithm."
        )
    # Each salesman's distances, with his depot as the last node.
    nodes = np.column_stack([np.tile(np.arange(stops), (routes, 1)), stops + np.arange(routes)])
    distances = problem.node_distances.measure(nodes[:, :, None], nodes[:, None]) * (1 - np.eye(stops + 1))
    if problem.open:
        distances[:, :, stops] = 0.0
    distances[distances >= problem.surcharge] = np.inf
    is_tiny = routes > 1 and len(problem.depot_ids) * 2**stops <= MOST_ROUTES_TO_LIST
    return (_by_routes if is_tiny else _by_arcs)(problem, distances)


def _is_barred(problem: RoutingData) -> NDArray[np.bool_]:
    """For each depot and stop, whether the stop is pinned to another."""
    return np.asarray(~may_serve(np.arange(len(problem.depot_ids))[:, None], problem.pins))


def _by_arcs(problem: RoutingData, distances: Floats) -> LinearModel:
    """A variable for each salesman and arc. One unit flows from the depots to each stop, which rules out subtours."""
    model = LinearModel()
    encoding = problem.encoding
    depot = encoding.stops
    may_use = np.isfinite(distances) * (1 - np.eye(depot + 1))
    distances = np.nan_to_num(distances, posinf=0.0)
    step = step_of(distances)
    may_use[:, depot, depot] = encoding.min_stops == 0
    may_use[:, :depot][_is_barred(problem)[problem.route_depots]] = 0
    uses = model.variables(distances.shape, highest=may_use)
    model.add(model.rows((depot, 1), lowest=1.0, highest=1.0), uses[:, :depot])
    model.add(model.rows((encoding.routes, 1), lowest=1.0, highest=1.0), uses[:, depot])
    balances = model.rows((encoding.routes, depot + 1, 1), lowest=0.0, highest=0.0)
    model.add(balances, uses)
    model.add(balances, uses.transpose(0, 2, 1), -1.0)
    model.add(
        model.rows((encoding.routes, 1, 1), lowest=encoding.min_stops, highest=encoding.max_stops), uses[:, :depot]
    )

    most = min(encoding.max_stops, depot - encoding.min_stops * (encoding.routes - 1))
    flows = model.variables((depot + 1, depot), highest=most, whole=False)
    carried = model.rows(flows.shape, highest=0.0)
    model.add(carried, flows)
    model.add(carried, uses[:, :, :depot], np.append(np.full(depot, 1 - most), -most)[:, None])
    delivered = model.rows(depot, lowest=1.0, highest=1.0)
    model.add(delivered, flows)
    model.add(delivered[:, None], flows[:depot], -1.0)

    longest = model.variables(
        1, highest=min(problem.length_limit, distances.max(axis=2).sum(axis=1).max()), whole=False
    )
    lengths = model.rows((encoding.routes, 1, 1), highest=0.0)
    model.add(lengths, uses, distances)
    model.add(lengths, longest, -1.0)
    # The salesmen of one depot are alike, so their routes may be taken to fall in length.
    alike = np.flatnonzero(np.diff(problem.route_depots) == 0)
    in_order = model.rows((len(alike), 1, 1), lowest=0.0)
    model.add(in_order, uses[alike], distances[alike])
    model.add(in_order, uses[alike + 1], -distances[alike + 1])
    model.objective(uses, distances, step=step)
    model.objective(longest, step=step)

    def decode(values: Floats) -> Ints:
        routes: list[list[int]] = []
        for following in values[uses].argmax(axis=2).tolist():
            routes.append(route := list[int]())
            while (stop := following[route[-1] if route else depot]) != depot and len(route) < depot:
                route.append(stop)
        return Routes.join(routes)

    model.decode = decode
    return model


def _by_routes(problem: RoutingData, distances: Floats) -> LinearModel:
    """A variable for each depot and set of stops, whose shortest route is known. Its bounds are far tighter."""
    model = LinearModel()
    encoding = problem.encoding
    stops = encoding.stops
    salesman_counts = np.bincount(problem.route_depots)
    holds = np.arange(2**stops)[:, None] >> np.arange(stops) & 1
    paths = np.array([_shortest_paths(distances[route], holds) for route in problem.first_routes])
    homeward = distances[problem.first_routes, :stops, stops]
    lengths = (paths + homeward[:, None]).min(axis=2)
    lengths[:, 0] = 0.0
    sizes = holds.sum(axis=1)
    is_allowed = (sizes >= encoding.min_stops) & (sizes <= encoding.max_stops) & (lengths <= problem.length_limit)
    depots, sets = np.nonzero(is_allowed & np.isfinite(lengths) & (_is_barred(problem) @ holds.T == 0))
    lengths = lengths[depots, sets]
    step = step_of(distances[np.isfinite(distances)])

    is_taken = model.variables(len(sets), highest=np.where(sets == 0, salesman_counts[depots], 1))
    longest = model.variables(1, highest=lengths.max(initial=0.0), whole=False)
    model.add(model.rows(len(salesman_counts), lowest=salesman_counts, highest=salesman_counts)[depots], is_taken)
    options, members = np.nonzero(holds[sets])
    model.add(model.rows(stops, lowest=1.0, highest=1.0)[members], is_taken[options])
    through = model.rows(stops, highest=0.0)
    model.add(through[members], is_taken[options], lengths[options])
    model.add(through, longest, -1.0)
    model.objective(is_taken, lengths, step=step)
    model.objective(longest, step=step)

    def decode(values: Floats) -> Ints:
        routes = []
        for option in np.repeat(np.arange(len(sets)), values[is_taken].round().astype(np.int64)):
            depot = depots[option]
            left = sets[option]
            route = [stops]
            while left:
                arrivals = distances[problem.first_routes[depot], :stops, route[0]]
                route.insert(0, int((paths[depot, left] + arrivals).argmin()))
                left ^= 1 << route[0]
            routes.append(route[:-1])
        return Routes.join(routes)

    model.decode = decode
    return model


def _shortest_paths(distances: Floats, holds: Ints) -> Floats:
    """Held and Karp's table: from the depot through a set of stops, to each last one."""
    stops = holds.shape[1]
    sizes = holds.sum(axis=1)
    paths = np.full(holds.shape, np.inf)
    paths[1 << np.arange(stops), np.arange(stops)] = distances[stops, :stops]
    for size in range(2, stops + 1):
        for last in range(stops):
            sets = np.flatnonzero((sizes == size) & (holds[:, last] == 1))
            paths[sets, last] = (paths[sets ^ 1 << last] + distances[:stops, last]).min(axis=1)
    return paths
