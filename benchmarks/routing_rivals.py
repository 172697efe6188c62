"""PyVRP, OR-Tools and pymoo on routing. Each gives the plans that it found, as the seconds and the routes' lengths.

For `longest`, the first two may leave a salesman idle, which can only help them.
"""

import time
import warnings
from typing import Any

import numpy as np

import moco
from benchmarks import constructions, rivals
from benchmarks.constructions import Routes
from benchmarks.rival_setups import from_zero
from moco.arrays import Floats, Ints
from moco_problems import MDMTSP

Finds = list[tuple[float, Floats]]

# The solvers take whole numbers. This is the longest leg.
SCALE = 1_000_000
BISECTIONS = 6
# The bisection starts from a share of the mean route of a short run without caps, and tries at most so much more.
HOPE, FIRST_CAP, EASING = 0.9, 1.25, 1.1
# The default suits runs far longer than one step of a bisection.
MOST_PENALTY = 10
SHARE_WITH_TOLLS = 0.3
SPAN_COEFFICIENT = 100
SHARE_TO_CONSTRUCT = 0.1
SPLITS_OF_A_TOUR = 10


class _Network:
    """The depots, and then the stops."""

    def __init__(self, problem: MDMTSP) -> None:
        stops = problem.encoding.stops
        nodes = np.append(stops + problem.first_routes, np.arange(stops))
        self.depots, self.homes = len(problem.first_routes), problem.route_depots.tolist()
        self.exact = problem.node_distances.measure(nodes[:, None], nodes)
        self.unit = self.exact.max() / SCALE
        self.whole: Ints = np.rint(self.exact / self.unit).astype(np.int64)
        self.finds: Finds = []
        self.started = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    def note(self, routes: Routes) -> Floats:
        lengths = constructions.route_lengths(self.exact, routes)
        self.finds.append((self.seconds, lengths))
        return lengths

    def employ_all(self, routes: Routes) -> Routes:
        return constructions.employ_all(self.exact, self.homes, routes)

    def constructed_plans(self, seconds: float, seed: int) -> list[Routes]:
        """Plans for both ends, from as many 2-opt tours as the time allows. The clock starts here."""
        self.started = time.perf_counter()
        rng, stops = np.random.default_rng(seed), self.exact[self.depots :, self.depots :]
        plans: list[Routes] = []
        while not plans or self.seconds < seconds:
            tour = self.depots + constructions.short_tour(stops, int(rng.integers(len(stops))))
            plans.append(constructions.short_routes(self.exact, self.homes, tour))
            for shift in rng.integers(len(tour), size=SPLITS_OF_A_TOUR):
                plans.append(constructions.balanced_routes(self.exact, self.homes, np.roll(tour, shift)))
        return plans

    def best_of(self, plans: list[Routes], objective: str, count: int = 1) -> list[Routes]:
        value = np.max if objective == "longest" else np.sum
        return sorted(plans, key=lambda plan: value(constructions.route_lengths(self.exact, plan)))[:count]


def constructed(problem: MDMTSP, seconds: float, seed: int) -> Finds:
    """The plans that OR-Tools and pymoo start from, which shows what their own search adds."""
    network = _Network(problem)
    for plan in network.constructed_plans(SHARE_TO_CONSTRUCT * seconds, seed):
        network.note(plan)
    return network.finds


def pyvrp(problem: MDMTSP, objective: str, seconds: float, seed: int) -> Finds:
    """`longest` is a bisection on `max_distance`, each step from the best plan so far. It cannot be told to use every
    vehicle, so `total` ends with a toll on each leg between stops. The seconds leave out its setting up.
    It makes its own first plan, since a constructed one did not help it."""
    import pyvrp as vrp

    warnings.simplefilter("ignore", vrp.exceptions.PenaltyBoundWarning)
    network = _Network(problem)
    places = range(len(network.whole))
    data = vrp.ProblemData(
        [vrp.Location(0, 0) for _ in places],
        [vrp.Client(place) for place in places[network.depots :]],
        [vrp.Depot(place) for place in places[: network.depots]],
        [vrp.VehicleType()],
        [network.whole],
        [np.zeros_like(network.whole)],
    )

    def solve(cap: float, seconds: float, start: Routes) -> Routes:
        limit = {"max_distance": int(cap / network.unit)} if cap < np.inf else {}
        crews = enumerate(np.bincount(network.homes).tolist())
        capped = data.replace(vehicle_types=[vrp.VehicleType(crew, [], home, home, **limit) for home, crew in crews])
        routes = [vrp.Route(capped, [place - network.depots for place in route[1:]], route[0]) for route in start]
        first = vrp.Solution(capped, routes) if routes else None
        params = vrp.SolveParams(penalty=vrp.PenaltyParams(max_penalty=MOST_PENALTY))
        best = vrp.solve(capped, vrp.stop.MaxRuntime(seconds), seed, False, params=params, initial_solution=first).best
        return [
            [route.start_depot(), *(network.depots + visit.idx for visit in route if visit.is_client())]
            for route in best.routes()
        ]

    network.started = time.perf_counter()
    if objective == "total":
        network.note(best := network.employ_all(solve(np.inf, (1 - SHARE_WITH_TOLLS) * seconds, [])))
        tolls = np.outer(*[np.arange(len(places)) >= network.depots] * 2) & ~np.eye(len(places), dtype=bool)
        data = data.replace(distance_matrices=[network.whole + 2 * SCALE * tolls])
        network.note(network.employ_all(solve(np.inf, SHARE_WITH_TOLLS * seconds, best)))
        return network.finds
    seconds /= BISECTIONS + 0.25
    lengths, best = network.note(solve(np.inf, seconds / 4, [])), []
    low, high = max(HOPE * lengths.sum() / len(network.homes), problem.least_longest), lengths.max()
    ceiling = FIRST_CAP * low
    for _ in range(BISECTIONS):
        cap = min((low + high) / 2, ceiling)
        routes = solve(cap, seconds, best)
        longest = network.note(routes).max()
        # Failing without a good start does not show that the cap is too low.
        if longest > cap * (1 + 1e-4):
            low, ceiling = (low, EASING * ceiling) if cap == ceiling else (cap, ceiling)
        best, high = (routes, longest) if longest < high else (best, high)
    return network.finds


def ortools(problem: MDMTSP, objective: str, seconds: float, seed: int) -> Finds:
    """As in its guide to vehicle routing: a cost on the global span, and guided local search. It starts from the
    best constructed plan, since its own first plans are far from balanced."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    network = _Network(problem)
    manager = pywrapcp.RoutingIndexManager(len(network.whole), len(network.homes), network.homes, network.homes)
    model = pywrapcp.RoutingModel(manager)
    legs = model.RegisterTransitMatrix(network.whole.tolist())
    model.SetArcCostEvaluatorOfAllVehicles(legs)
    if objective == "longest":
        model.AddDimension(legs, 0, SCALE * len(network.whole), True, "distance")
        model.GetDimensionOrDie("distance").SetGlobalSpanCostCoefficient(SPAN_COEFFICIENT)
    for vehicle in range(model.vehicles() if objective == "total" else 0):
        model.solver().Add(model.ActiveVehicleVar(vehicle) == 1)

    def route_of(index: Any) -> list[int]:
        route = []
        while not model.IsEnd(index):
            route.append(manager.IndexToNode(index))
            index = model.NextVar(index).Value()
        return route

    model.AddAtSolutionCallback(lambda: network.note([route_of(model.Start(each)) for each in range(model.vehicles())]))
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    parameters.time_limit.FromMilliseconds(int(1000 * seconds))
    model.CloseModelWithParameters(parameters)
    [plan] = network.best_of(network.constructed_plans(SHARE_TO_CONSTRUCT * seconds, seed), objective)
    network.note(plan)
    start = model.ReadAssignmentFromRoutes([[*map(manager.NodeToIndex, route[1:])] for route in sorted(plan)], True)
    assert start is not None, "OR-Tools has refused its warm start"
    parameters.time_limit.FromMilliseconds(int(1000 * (seconds - network.seconds)))
    model.SolveFromAssignmentWithParameters(start, parameters)
    return network.finds


def pymoo(problem: MDMTSP, seconds: float, seed: int, crossover_chance: float) -> Finds:
    """One run for both ends, on a cycle of the stops and of a mark for each salesman, where his route starts."""
    network = _Network(problem)
    salesmen = len(network.homes)
    places = np.append(network.homes, np.arange(network.depots, len(network.exact)))
    legs, positions = network.exact[np.ix_(places, places)], np.arange(len(places))

    def evaluate(rows: Ints) -> tuple[Floats, Floats]:
        """The repair has put a salesman's mark first."""
        owners = np.take_along_axis(rows, np.maximum.accumulate((rows < salesmen) * positions, axis=1), axis=1)
        followers = np.roll(rows, -1, axis=1)
        routes = (owners + salesmen * np.arange(len(rows))[:, None]).ravel()
        lengths = np.bincount(routes, legs[rows, np.where(followers < salesmen, owners, followers)].ravel())
        lengths = lengths.reshape(len(rows), salesmen)
        values, idle = np.column_stack([lengths.sum(axis=1), lengths.max(axis=1)]), (lengths == 0).sum(axis=1)
        if (feasible := np.flatnonzero(idle == 0)).size:
            network.finds.extend((network.seconds, lengths[row]) for row in feasible[values[feasible].argmin(0)])
        return values, idle

    def as_cycle(plan: Routes) -> list[int]:
        shift = salesmen - network.depots
        return [node for mark, route in enumerate(sorted(plan)) for node in (mark, *np.add(route[1:], shift))]

    plans = network.constructed_plans(SHARE_TO_CONSTRUCT * seconds, seed)
    best = [plan for each in ("total", "longest") for plan in network.best_of(plans, each, rivals.POPULATION // 2)]
    cycle, starts = moco.Permutation(len(places), cycle=True), np.array([*map(as_cycle, best)])
    rivals.pymoo(rivals.Task(cycle, 2, evaluate, from_zero, starts, crossover_chance), seconds - network.seconds, seed)
    return network.finds
