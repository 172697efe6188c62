"""The model: its data, objectives and limits, and plans in the user's terms."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from moco import InputError, Layer, Paths, Problem, Routes, Sketch, Workspace, kernel, minimise
from moco.arrays import Floats, Ints
from moco.errors import positive_number, quote, whole_number
from moco.io import PathLike
from moco.kernels import Distances, nearest_neighbours, spatial_order
from moco_problems.mdmtsp import limits
from moco_problems.mdmtsp.generator import random_table
from moco_problems.mdmtsp.readers import read_instance
from moco_problems.mdmtsp.workspace import PlanWorkspace

NEIGHBOURS = 40
MOST_SALESMEN = 100_000
# A route of exactly `max_length` is allowed, whatever the order in which its legs were added up.
LENGTH_TOLERANCE = 1e-10


class MDMTSP(Problem):
    """Salesmen leave their depots and between them visit every stop once: total distance against the longest tour.

    `places` is a table of x and y, or any `Distances`. `depots` are rows of it, and every other row is a stop.
    `salesmen` is one number for all depots, or one for each. `ids` name the rows, and default to "1", "2", ...
    """

    name = "mdmtsp"
    objectives = (minimise("total"), minimise("longest"))
    encoding: Routes
    is_trusted = True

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
    ) -> None:
        distances = places if isinstance(places, Distances) else Distances.plane(places)
        depot_rows, crews = _checked_depots(depots, salesmen, distances.count)
        stop_rows = np.delete(np.arange(distances.count), depot_rows)
        self.stop_ids, self.depot_ids = _checked_ids(ids, distances.count, stop_rows, depot_rows)
        self.open = bool(open)
        self.max_length = None if max_length is None else positive_number("--max-length", max_length)
        self.length_limit = (self.max_length or math.inf) * (1 + LENGTH_TOLERANCE)
        self.encoding = limits.routes_within_stop_limits(len(stop_rows), int(crews.sum()), min_stops, max_stops)

        # The nodes of a search are the stops, then a copy of its depot for each salesman.
        self.route_depots = np.repeat(np.arange(len(depot_rows)), crews)
        self.first_routes = np.cumsum(crews) - crews
        self.node_distances = distances.select(np.concatenate([stop_rows, depot_rows[self.route_depots]]))
        depot_sites = len(stop_rows) + self.first_routes[self.route_depots]
        self.node_sites = np.concatenate([np.arange(len(stop_rows)), depot_sites]).astype(np.int32)
        self.near, self.near_distance = nearest_neighbours(self.node_distances, len(stop_rows), NEIGHBOURS)
        self.spatial_order = spatial_order(self.node_distances, len(stop_rows))
        limits.check_length_limit(self)

    @classmethod
    def read(
        cls,
        path: PathLike,
        *,
        salesmen: Annotated[int | None, "salesmen at each depot (default: the file's, else 1)"] = None,
        depot: Annotated[Sequence[str], "the id of a depot (default: the file's, else the first node)"] = (),
        min_stops: Annotated[int, "the fewest stops on a route; 0 lets a salesman stay at home"] = 1,
        max_stops: Annotated[int | None, "the most stops on a route"] = None,
        max_length: Annotated[float | None, "the greatest length of a route"] = None,
        open: Annotated[bool, "routes end at their last stop"] = False,
        rounding: Annotated[Literal["none", "tsplib"] | None, "of distances (default: the format's)"] = None,
        column: Annotated[Mapping[str, str] | None, "role=Header: which column of a table plays a role"] = None,
    ) -> Self:
        """Read a CSV table, or a TSPLIB, CVRP, mTSP, multi-depot mTSP or Cordeau file, told apart by content."""
        instance = read_instance(path, rounding, column or {}).with_depots(depot)
        return cls(
            instance.distances,
            depots=list(instance.crews),
            salesmen=list(instance.crews.values()) if salesmen is None else salesmen,
            ids=instance.ids,
            min_stops=min_stops,
            max_stops=max_stops,
            max_length=max_length,
            open=open,
        )

    generate = staticmethod(random_table)

    @kernel
    def route_lengths(self, x: Ints) -> Floats:
        stops = self.encoding.stops
        lengths, position = np.zeros(self.encoding.routes), 0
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
    def evaluate(self, x: Ints) -> tuple[float, float]:
        lengths = self.route_lengths(x)
        return lengths.sum(), lengths.max()

    @kernel
    def violation(self, x: Ints) -> float:
        return float(np.maximum(self.route_lengths(x) - self.length_limit, 0.0).sum())

    def workspace(self) -> Workspace:
        return PlanWorkspace(self)

    def heuristic(self, weights: Floats) -> Floats:
        return self._closeness

    @cached_property
    def _closeness(self) -> Floats:
        nodes = np.arange(self.encoding.size)
        distances = self.node_distances.measure(nodes[:, None], nodes)
        # Stops at one place, and a depot with itself, are as good as a typical short edge and no better.
        typical = self.near_distance.mean() if self.near_distance.any() else 1.0
        closeness: Floats = 1 / (np.where(distances > 0, distances, typical / 4) + typical / 20)
        return closeness

    def verify(self, x: Ints) -> tuple[tuple[float, float], float]:
        lengths = self._measure_routes(x)
        return (math.fsum(lengths), max(lengths)), math.fsum(max(0.0, each - self.length_limit) for each in lengths)

    def _measure_routes(self, x: Ints) -> list[float]:
        """In plain NumPy and from the coordinates, so that it shares no code with the search."""
        stops, counts = self.encoding.stops, x[self.encoding.stops :]
        depots, starts = np.arange(stops, len(x)), np.cumsum(counts) - counts
        origins = np.insert(x[:stops], starts, depots)
        destinations = np.insert(x[:stops], starts + counts, depots)
        legs = self.node_distances.measure(origins, destinations)
        if self.open:
            legs[destinations >= stops] = 0.0
        lengths: list[float] = np.add.reduceat(legs, starts + np.arange(len(counts))).tolist()
        return lengths

    def decode(self, x: Ints) -> dict[str, Any]:
        parts = zip(self.route_depots, self.encoding.split(x), self._measure_routes(x), strict=True)
        return {
            "routes": [
                {"depot": self.depot_ids[depot], "length": length, "stops": self._stop_id_array[stops].tolist()}
                for depot, stops, length in parts
            ]
        }

    def encode(self, solution: Any) -> Ints:
        by_depot: dict[str, list[list[int]]] = {depot: [] for depot in self.depot_ids}
        try:
            for route in solution["routes"]:
                if str(route["depot"]) not in by_depot:
                    raise InputError(f"its depot {quote(route['depot'])} is not one of this problem's")
                if unknown := [stop for stop in route["stops"] if str(stop) not in self._stop_rows]:
                    raise InputError(f"its stop {quote(unknown[0])} is not one of this problem's")
                by_depot[str(route["depot"])].append([self._stop_rows[str(stop)] for stop in route["stops"]])
        except (KeyError, IndexError, TypeError):
            raise InputError("it does not have routes, each with a depot and stops") from None
        for (depot, routes), salesmen in zip(by_depot.items(), np.bincount(self.route_depots), strict=True):
            if len(routes) != salesmen:
                raise InputError(f"it has {len(routes)} routes from depot {quote(depot)}, not {salesmen}")
        routes = [route for routes in by_depot.values() for route in routes]
        if sum(map(len, routes)) != self.encoding.stops:
            raise InputError(f"it visits {sum(map(len, routes))} stops, not {self.encoding.stops}")
        return np.array([stop for route in routes for stop in route] + [len(route) for route in routes])

    def sketch(self) -> Sketch | None:
        positions, stops = self.node_distances.positions, self.encoding.stops
        if not len(positions):
            return None
        return Sketch(
            hubs=Layer(self.depot_ids, *positions[stops + self.first_routes].T.tolist()),
            places=Layer(self.stop_ids, *positions[:stops].T.tolist()),
            paths=Paths("routes", hub="depot", via="stops", closed=not self.open),
            geographic=self.node_distances.geographic,
        )

    @cached_property
    def _stop_id_array(self) -> Any:
        return np.array(self.stop_ids, object)

    @cached_property
    def _stop_rows(self) -> dict[str, int]:
        return {stop: row for row, stop in enumerate(self.stop_ids)}


def _checked_depots(depots: Sequence[int], salesmen: int | Sequence[int], places: int) -> tuple[Ints, Ints]:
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


def _checked_ids(ids: Sequence[object] | None, places: int, *groups: Ints) -> list[list[str]]:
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
