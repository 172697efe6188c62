"""The model: its data, objectives and limits, and plans in the user's terms."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from moco import Clock, LinearModel, Paths, Problem, Routes, Sketch, Ways, Workspace, kernel, minimise
from moco.arrays import Floats, Ints
from moco.authoring import checked_columns, layer_of, positive_number, unit_of, ways_of
from moco.io import MINUTES_IN, CodePage, Columns, Decimal, Dialect, Edges, Graph, Matrix, Sheet, Tabular, Travel
from moco.kernels import Distances, nearest_neighbours
from moco_problems.common.ids import listed_ids, names_in, unrepeated
from moco_problems.routing import appraisal, carrying, checks, forbidden, limits, timing, verification
from moco_problems.routing.generator import random_table
from moco_problems.routing.linear import linear_model_of
from moco_problems.routing.naming import StartingPlan
from moco_problems.routing.network import NEIGHBOURS, Network, closeness_of
from moco_problems.routing.pins import ANY_DEPOT, checked_pins
from moco_problems.routing.reachability import check_reachability
from moco_problems.routing.readers import read_instance
from moco_problems.routing.readers.options import Options
from moco_problems.routing.workspace_choice import workspace_for

# A route of exactly `max_length` is allowed, whatever the order in which its legs were added up.
LENGTH_TOLERANCE = 1e-10


class MDMTSP(Problem):
    """Salesmen leave their depots and between them visit every stop once: total distance against the longest tour.

    With a `speed` or a `service_time`, every length is in minutes. No route joins a pair whose entry in a matrix is
    infinite, NaN or huge.

    Args:
        places: A row of x and y for each place, or any `Distances`.
        depots: The rows of `places` that are depots. Every other row is a stop.
        salesmen: One number for all depots, or one for each.
        ids: A name for each row. The default is "1", "2", ...
        min_stops: The fewest stops on a route; 0 lets a salesman stay at home.
        max_stops: The most stops on a route.
        max_length: The greatest length of a route.
        open: Whether routes end at their last stop.
        speed: The distance covered in an hour.
        service_time: The minutes spent at a stop: one number, or one for each row.
        pins: For some stops, the only depot that may serve them, both by id.
        columns: Further columns, with a cell for each row, which are copied to exports.

    Raises:
        InputError: If an argument is invalid, or provably no plan can keep the limits.

    Examples:
        >>> problem = MDMTSP([(0, 0), (3, 4), (0, 1)], salesmen=2)
        >>> [route["length"] for route in problem.decode(Routes.join([[0], [1]]))["routes"]]
        [10.0, 2.0]
    """

    name = "mdmtsp"
    objectives = (minimise("total"), minimise("longest"))
    encoding: Routes
    is_trusted = True
    _samples = (("towns.csv", {}), ({"stops": 9000}, {}))
    # Where pairs are forbidden: what such a leg adds in `node_distances` and to the violation, and the longest other.
    # Only then does an instance have its own, since its attributes are part of its key in a study.
    surcharge = math.inf
    forbidden_weight = longest_leg = 0.0
    _missing_features: ClassVar = {
        "capacit|demand|load": "mdmtsp has no capacities or loads. The problem vrp has.",
        "window|opening|closes|deadline": "mdmtsp has no time windows. The problem vrp has.",
        "vehicle|vans|trucks|drivers|drones|robots|fleet": "Give the number of vehicles at each depot as --salesmen.",
    }

    def __init__(
        self,
        places: ArrayLike | Distances,
        *,
        depots: Sequence[int] = (0,),
        salesmen: int | Sequence[int] = 1,
        ids: Sequence[object] | None = None,
        min_stops: int = 1,
        max_stops: int | None = None,
        max_length: float | None = None,
        open: bool = False,
        speed: float | None = None,
        service_time: ArrayLike | None = None,
        pins: Mapping[Any, Any] | None = None,
        columns: Mapping[str, Sequence[Any]] | None = None,
    ) -> None:
        distances = places if isinstance(places, Distances) else Distances.plane(places)
        depot_rows, salesman_counts = checks.checked_depots(depots, salesmen, distances.count)
        stop_rows = np.delete(np.arange(distances.count), depot_rows)
        # A depot and a stop may share an id, since a plan keeps them apart.
        names = np.array(listed_ids(ids, distances.count, "place"), object)
        self.stop_ids, self.depot_ids = (unrepeated(names[rows].tolist(), "place") for rows in (stop_rows, depot_rows))
        self.open = bool(open)
        self.max_length = None if max_length is None else positive_number("--max-length", max_length)
        self.length_limit = (self.max_length or math.inf) * (1 + LENGTH_TOLERANCE)
        self.encoding = limits.routes_within_stop_limits(
            len(stop_rows), int(salesman_counts.sum()), min_stops, max_stops
        )

        # The nodes of a search are the stops, then a copy of its depot for each salesman.
        self.route_depots: Ints = np.repeat(np.arange(len(depot_rows)), salesman_counts)
        self.first_routes: Ints = np.cumsum(salesman_counts) - salesman_counts
        self.node_distances = self.travelled = distances.select(np.append(stop_rows, depot_rows[self.route_depots]))
        depot_sites = len(stop_rows) + self.first_routes[self.route_depots]
        self.node_sites: Ints = np.concatenate([np.arange(len(stop_rows)), depot_sites]).astype(np.int32)
        self._layers = (self.depot_ids, depot_rows), (self.stop_ids, stop_rows)
        self._positions = distances.positions
        self._columns = checked_columns(columns, distances.count)

        is_forbidden = self._find_forbidden_pairs()
        if is_forbidden is not None:
            self.node_distances = forbidden.with_entries(self.travelled, is_forbidden, 0.0)
        forbidden.note_large_distances(self.node_distances)
        self.clock = None
        if speed is not None or service_time is not None:
            pace = timing.pace_of(distances, speed)
            service_times = timing.checked_service_times(0 if service_time is None else service_time, distances.count)[
                stop_rows
            ]
            self.clock = Clock(pace, service_times.tolist())
            self.node_distances = timing.travel_times(self.node_distances, pace, service_times, self.open)
        self.pins = checked_pins(pins or {}, self.stop_ids, self.depot_ids)
        # A stop at the wrong depot violates as much as a route that is too long by a typical way from a depot.
        self.pin_weight = 0.0
        if (self.pins != ANY_DEPOT).any():
            outward = self.node_distances.measure(np.array([len(stop_rows)]), np.arange(len(stop_rows)))
            self.pin_weight = float(outward.mean()) or 1.0
        limits.check_pins(self)
        if is_forbidden is not None:
            self._surcharge_legs(is_forbidden)
            check_reachability(self)
        limits.check_length_limit(self)

    def _find_forbidden_pairs(self) -> NDArray[np.bool_] | None:
        """Among the nodes, if there are any. `travelled` then has `NO_WAY` for them."""
        if not self.travelled.is_given:
            return None
        huge = forbidden.least_huge(self.travelled.matrix, self.encoding.size)
        if not (is_forbidden := self.travelled.matrix >= huge).any():
            return None
        self.travelled = forbidden.with_entries(self.travelled, is_forbidden, Distances.NO_WAY)
        places = np.ix_(self._place_nodes, self._place_nodes)
        forbidden.report_pairs(is_forbidden[places], self.depot_ids + self.stop_ids, huge)
        return is_forbidden

    def _surcharge_legs(self, is_forbidden: NDArray[np.bool_]) -> None:
        matrix = self.node_distances.matrix
        self.surcharge = forbidden.surcharge_for(matrix)
        self.longest_leg = float(matrix.max()) or 1.0
        # The violation counts the forbidden legs, unless they must be weighed against lengths.
        self.forbidden_weight = self.longest_leg if self.max_length or self.pin_weight else 1.0
        self.node_distances = forbidden.with_entries(self.node_distances, is_forbidden, matrix + self.surcharge)

    @classmethod
    def read(
        cls,
        path: Tabular,
        *,
        salesmen: Annotated[int | None, "salesmen at each depot (default: the file's, else 1)"] = None,
        depot: Annotated[Sequence[str], "the id of a depot (default: the file's, else the first node)"] = (),
        depot_file: Annotated[Path | object | None, "a separate table that lists the depots"] = None,
        depot_column: Annotated[Mapping[str, str] | None, "role=Header: like --column, for the depots' table"] = None,
        pin: Annotated[Mapping[str, str] | None, "STOP=DEPOT: a stop that only this depot may serve"] = None,
        min_stops: Annotated[int, "the fewest stops on a route; 0 lets a salesman stay at home"] = 1,
        max_stops: Annotated[int | None, "the most stops on a route"] = None,
        max_length: Annotated[float | None, "the greatest length of a route; minutes, with --speed"] = None,
        speed: Annotated[
            float | None, "distance per hour (km/h for lat and lon); all lengths are then in minutes"
        ] = None,
        service_time: Annotated[float | None, "minutes spent at each stop for which the table gives none"] = None,
        open: Annotated[bool, "routes end at their last stop"] = False,
        rounding: Annotated[
            Literal["none", "tsplib"] | None, "how distances are rounded (default: as usual for the file's format)"
        ] = None,
        matrix: Matrix = None,
        graph: Graph = None,
        edges: Edges = None,
        column: Columns = None,
        sheet: Sheet = None,
        encoding: CodePage = None,
        decimal: Decimal = None,
    ) -> Self:
        """Read a table, or a TSPLIB, VRPLIB, mTSP, multi-depot mTSP or Cordeau file, recognised by its content.

        Args:
            path: The file, or a table in memory.
            salesmen: The salesmen at each depot. The default is the file's, else 1.
            depot: The ids of the depots. The default is the file's, else the first node.
            depot_file: A separate table that lists the depots.
            depot_column: Like `column`, for the table of depots.
            pin: For some stops, the only depot that may serve them, both by id.
            min_stops: The fewest stops on a route; 0 lets a salesman stay at home.
            max_stops: The most stops on a route.
            max_length: The greatest length of a route; minutes, with a `speed`.
            speed: The distance covered in an hour, or km/h for latitudes and longitudes. All lengths are then minutes.
            service_time: The minutes spent at each stop for which the table gives no service time.
            open: Whether routes end at their last stop.
            rounding: How distances are rounded. The default is the format's.
            matrix: A table of distances or times between the places.
            graph: A road network, along which distances are measured.
            edges: Whether the rows of `graph` are one-way or two-way roads. By default this is detected.
            column: The header for each role, where the table's headers are not recognised.
            sheet: The sheet of a workbook.
            encoding: The text encoding of the file.
            decimal: The decimal mark, where a number such as 1,234 is ambiguous.

        Returns:
            The problem.

        Raises:
            InputError: If a file cannot be read as a routing problem, or provably no plan can keep the limits.
        """
        travel = Travel(Dialect(column, sheet, encoding, decimal), matrix, graph, edges)
        is_timed = speed is not None or service_time is not None
        options = Options(travel, rounding, salesmen is not None, bool(names_in(depot)), is_timed)
        instance = read_instance(path, options, depot_file, depot_column).with_depots(depot)
        if salesmen is None:
            instance = instance.without_idle_depots()
        problem = cls(
            travel.distances(instance.ids, instance.distances, instance.details.get("node"), allow_missing=True),
            depots=list(instance.salesmen),
            salesmen=list(instance.salesmen.values()) if salesmen is None else salesmen,
            ids=instance.ids,
            min_stops=min_stops,
            max_stops=max_stops,
            max_length=max_length,
            open=open,
            speed=speed,
            service_time=instance.service_times(service_time),
            pins=instance.pins | dict(pin or {}),
            columns=instance.columns,
        )
        problem._numbers_its_rows = not instance.has_ids
        return problem

    generate = staticmethod(random_table)

    @kernel
    def route_lengths(self, x: Ints) -> Floats:
        """A forbidden leg adds the `surcharge`."""
        stops = self.encoding.stops
        lengths = np.zeros(self.encoding.routes)
        position = 0
        for route in range(self.encoding.routes):
            last = stops + route
            for stop in x[position : position + x[stops + route]]:
                lengths[route] += self.node_distances.between(last, stop)
                last = stop
            position += x[stops + route]
            if not self.open:
                lengths[route] += self.node_distances.between(last, stops + route)
        return lengths

    @kernel
    def _take_out_surcharges(self, lengths: Floats) -> float:
        """Returns how many there were."""
        forbidden_legs = 0.0
        for route in range(len(lengths)):
            count, lengths[route] = divmod(lengths[route], self.surcharge)
            forbidden_legs += count
        return forbidden_legs

    @kernel
    def evaluate(self, x: Ints) -> tuple[float, float]:
        lengths = self.route_lengths(x)
        if self.forbidden_weight:
            self._take_out_surcharges(lengths)
        return lengths.sum(), lengths.max()

    @kernel
    def violation(self, x: Ints) -> float:
        lengths = self.route_lengths(x)
        violation = self.forbidden_weight * self._take_out_surcharges(lengths) if self.forbidden_weight else 0.0
        violation += float(np.maximum(lengths - self.length_limit, 0.0).sum())
        position = 0
        for route in range(self.encoding.routes if self.pin_weight > 0.0 else 0):
            for stop in x[position : position + x[self.encoding.stops + route]]:
                violation += self.pin_weight * (
                    self.pins[stop] != ANY_DEPOT and self.pins[stop] != self.route_depots[route]
                )
            position += x[self.encoding.stops + route]
        return violation

    def workspace(self) -> Workspace:
        return workspace_for(self)

    def linear_model(self) -> LinearModel:
        return linear_model_of(self)

    def heuristic(self, weights: Floats) -> Floats:
        return self._closeness

    @cached_property
    def _closeness(self) -> Floats:
        nodes = np.arange(self.encoding.size)
        distances = self.node_distances.measure(nodes[:, None], nodes)
        return closeness_of(distances, self.near_distance[self.near_distance < self.surcharge])

    def verify(self, x: Ints) -> tuple[tuple[float, float], float]:
        return verification.verify(self, x)

    def decode(self, x: Ints) -> dict[str, Any]:
        return appraisal.with_broken_limits(self, self.describe(self.route_depots, self.encoding.split(x)))

    def describe(self, depots: Ints, routes: list[Ints]) -> dict[str, Any]:
        """Measure any routes, whether or not they keep the limits.

        Args:
            depots: For each route, its depot's place in `depot_ids`.
            routes: For each route, its stops' places in `stop_ids`.

        Returns:
            A solution, whose `routes` each have a `depot`, a `length` and `stops`. Where a length is in minutes, each
            has its `distance` too. A route that has `forbidden` legs lists them.
        """
        return verification.describe(self, depots, routes)

    def encode(self, solution: Any) -> Ints:
        return appraisal.encode(self, solution)

    def carry_over(self, solution: Any) -> Ints | None:
        return carrying.carry_over(self, solution)

    def appraise(self, solution: Any) -> tuple[tuple[float, float], Any, list[str]]:
        return appraisal.appraise(self, solution)

    def _advice_when_infeasible(self, nearest: Ints) -> list[str]:
        return appraisal.advice_on(self, self.describe(self.route_depots, self.encoding.split(nearest)))

    def _in_terms_of(self, start: Any, is_alone: bool) -> Callable[[Any], Any] | None:
        # A subclass may have solutions of another form.
        if type(self).decode is not MDMTSP.decode:
            return None
        plan = StartingPlan(self, start)
        return plan.named if is_alone or not plan.tells_nothing else None

    def _describe_repair(self, start: Any, repaired: Ints) -> str | None:
        if type(self).decode is not MDMTSP.decode:
            return None
        return StartingPlan(self, start).describe_repair(self.decode(repaired))

    def sketch(self) -> Sketch:
        rule = Paths("routes", hub="depot", via="stops", closed=not self.open)
        hubs, places = (layer_of(ids, self._positions, self._columns, rows) for ids, rows in self._layers)
        distance = unit_of(self.travelled)
        units = {"distance": distance} | dict.fromkeys(("total", "longest"), "min" if self.clock else distance)
        known = {name: unit for name, unit in units.items() if unit}
        is_timed = units["total"] in MINUTES_IN
        words = ("total time", "longest day") if is_timed else ("total distance", "longest route")
        named = dict(zip(("total", "longest"), words, strict=True))
        return Sketch(hubs, places, rule, self.travelled.geographic, clock=self.clock, units=known, words=named)

    def ways_used(self, solutions: Iterable[Any]) -> Ways | None:
        if self.travelled.is_straight:
            return None
        return forbidden.allowed_ways(ways_of(self.sketch(), solutions, self.travelled, self._place_nodes))

    @property
    def _place_nodes(self) -> Ints:
        """A node for each depot, and then the stops."""
        return np.append(self.encoding.stops + self.first_routes, np.arange(self.encoding.stops))

    @cached_property
    def near(self) -> Ints:
        return self._neighbours[0]

    @cached_property
    def near_distance(self) -> Floats:
        """No leg to or from that neighbour is shorter."""
        return np.minimum(self._neighbours[1] * (self.clock.pace if self.clock else 1.0), self.surcharge)

    @cached_property
    def network(self) -> Network:
        return Network(self)

    @cached_property
    def least_longest(self) -> float:
        """No plan has a shorter longest route. NaN where that cannot be told quickly."""
        return limits.least_longest(self)

    @cached_property
    def stop_rows(self) -> dict[str, int]:
        return {stop: row for row, stop in enumerate(self.stop_ids)}

    @cached_property
    def _neighbours(self) -> tuple[Ints, Floats]:
        return nearest_neighbours(self.travelled, self.encoding.stops, NEIGHBOURS)

    @cached_property
    def stop_id_array(self) -> Any:
        return np.array(self.stop_ids, object)
