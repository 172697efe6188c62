"""How to draw and export a problem's solutions, as plain data: a result needs no input for that, and runs no code."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Layer:
    """Places of one kind. An id need be unique only within its layer.

    Attributes:
        ids: The id of each place, as solutions name it.
        x: The x or longitude of each place. Empty where positions are not known.
        y: The y or latitude of each place, likewise.
        columns: The user's own columns by their headers, which exports carry through.
        figures: What the problem has read for each place, by role, with None for a blank. Exports of sites know the
            hubs' `cost`, `capacity` and `existing` (1 if it is open already). Those of routes know `opens`, `closes`,
            `opens_2`, `closes_2`, `service_time`, and a `demand` and a `pickup` for each load, as in "demand crates".
    """

    ids: Sequence[str]
    x: Sequence[float]
    y: Sequence[float]
    columns: Mapping[str, Sequence[str | int | float]] = field(default_factory=dict)
    figures: Mapping[str, Sequence[float | None]] = field(default_factory=dict)


@dataclass(frozen=True)
class Paths:
    """Each entry of `solution[key]` is drawn as a line from the hub `entry[hub]` through the places `entry[via]`.

    In a solution that is not feasible, `entry["broken"]` may list a sentence for each limit that this path breaks.

    Attributes:
        key: The key of the list of paths in a solution.
        hub: The key of the id of a path's hub.
        via: The key of the ids of its places, in order.
        closed: Whether a path returns to its hub.
        end: If paths end at hubs of their own: the key of that hub's id, which is None for a path that ends at its
            last place. Such paths may also pass hubs on their way.
    """

    key: str
    hub: str
    via: str
    closed: bool
    end: str | None = None


@dataclass(frozen=True)
class Sites:
    """A solution opens some of the hubs, and they serve the places.

    Attributes:
        key: The key of the ids of the open hubs in a solution.
        radius: Without `assignment`, a place is served by the nearest open hub within this distance.
        assignment: The key of a mapping from the id of each served place to that of its hub.
        groups: The key of a list of such solutions, each with a `name`, where there are several services.
        demands: Empty, or one for each place. Exports add them up by site. A place without demand is no customer.
    """

    key: str
    radius: float | None = None
    assignment: str | None = None
    groups: str | None = None
    demands: Sequence[float] = ()


@dataclass(frozen=True)
class Ways:
    """The pairs of places that some solutions use, numbered through the hubs and then the places.

    Attributes:
        origins: Where each way starts.
        destinations: Where it ends.
        lengths: The length of each way, or empty where they have none.
        lines: x, y, x, y, ... along each way, or empty.
    """

    origins: Sequence[int]
    destinations: Sequence[int]
    lengths: Sequence[float]
    lines: Sequence[Sequence[float]]


@dataclass(frozen=True)
class Clock:
    """The times along paths, which exports give as minutes.

    Attributes:
        pace: The time that a unit of distance takes.
        stays: The time spent at each place.
    """

    pace: float
    stays: Sequence[float]


@dataclass(frozen=True)
class Sketch:
    """The places of a problem, and how its solutions refer to them.

    Attributes:
        hubs: Where paths start, or where sites may open.
        places: What paths visit, or sites serve.
        paths: How a solution lists its paths, if it has any.
        geographic: Whether x is longitude and y is latitude.
        sites: How a solution lists its open sites, if it has any.
        ways: The distances that solutions use. Without them, distances are straight lines.
        clock: The times along paths, if they are known.
        units: The unit of each objective by its name, and that of the distances under "distance", where known.
        totals: For an objective that counts a part of some whole, such as the demand covered: that whole.
        words: What to call an objective in a sentence, where its name alone says too little.

    Examples:
        For solutions such as `{"trips": [{"start": "yard", "calls": ["b", "a"]}]}`:

        >>> hubs = Layer(["yard"], x=[0], y=[0])
        >>> places = Layer(["a", "b"], x=[3, 3], y=[0, 4])
        >>> Sketch(hubs, places, Paths("trips", hub="start", via="calls", closed=True)).paths.via
        'calls'
    """

    hubs: Layer
    places: Layer
    paths: Paths | None = None
    geographic: bool = False
    sites: Sites | None = None
    ways: Ways | None = None
    clock: Clock | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    totals: Mapping[str, float] = field(default_factory=dict)
    words: Mapping[str, str] = field(default_factory=dict)

    @property
    def has_positions(self) -> bool:
        return len(self.hubs.x) + len(self.places.x) > 0
