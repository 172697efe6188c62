"""What the files below the model may know of a routing problem."""

from typing import Any, Protocol

from moco import Clock, Routes
from moco.arrays import Floats, Ints
from moco.kernels import Distances


class SearchNodes(Protocol):
    """What a plan and its operators need of the places. `Network` describes each member."""

    stops: int
    routes: int
    is_open: bool
    problem_number: Ints
    search_number: Ints
    near: Ints
    near_distance: Floats
    # It has `between`, `symmetric` and `has_matrix`, as `Distances` do.
    distances: Any


class RoutingData(Protocol):
    """The *nodes* of a problem are its stops, and then a copy of its depot for each route."""

    encoding: Routes
    stop_ids: list[str]
    depot_ids: list[str]
    # The depot of each route, the first route of each depot, and for each node the first node at the same place.
    route_depots: Ints
    first_routes: Ints
    node_sites: Ints
    # Between nodes: the distances as given, and the lengths that count, which are minutes if there is a clock.
    travelled: Distances
    node_distances: Distances
    clock: Clock | None
    open: bool
    # The limit as given, and with a tolerance for rounding.
    max_length: float | None
    length_limit: float
    # Each stop's depot or `ANY_DEPOT`, and the violation of a stop at another depot.
    pins: Ints
    pin_weight: float
    # What a forbidden leg adds in `node_distances` and to the violation, and the longest leg that is allowed.
    surcharge: float
    forbidden_weight: float
    longest_leg: float

    @property
    def near(self) -> Ints:
        """Each stop's nearest stops, in order."""

    @property
    def near_distance(self) -> Floats:
        """No leg to or from that neighbour is shorter."""

    @property
    def stop_rows(self) -> dict[str, int]:
        """The number of each stop, by its id."""

    @property
    def stop_id_array(self) -> Any:
        """`stop_ids` as an array of objects."""

    def describe(self, depots: Ints, routes: list[Ints]) -> dict[str, Any]:
        """Any routes as a solution, with their lengths."""
