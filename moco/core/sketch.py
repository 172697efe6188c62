"""How to draw and export a problem's solutions, as plain data: a result needs no input for that, and runs no code."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Layer:
    """Places of one kind. An id need be unique only within its layer.

    `x` and `y` are empty where positions are not known. `columns` are the user's own, which exports carry through.
    """

    ids: Sequence[str]
    x: Sequence[float]
    y: Sequence[float]
    columns: Mapping[str, Sequence[str | int | float]] = field(default_factory=dict)


@dataclass(frozen=True)
class Paths:
    """Each entry of `solution[key]` is drawn as a line from the hub `entry[hub]` through the places `entry[via]`.

    In a solution that is not feasible, `entry["broken"]` may list a sentence for each limit that this path breaks.
    """

    key: str
    hub: str
    via: str
    closed: bool


@dataclass(frozen=True)
class Sites:
    """`solution[key]` lists the open hubs. They serve the places within `radius`, or those that
    `solution[assignment]` maps to them. Given `groups`, each entry of `solution[groups]` is such a solution, and has a
    `name`. `demands` is empty, or has one for each place: exports add them up by site, and count no place without
    demand as a customer."""

    key: str
    radius: float | None = None
    assignment: str | None = None
    groups: str | None = None
    demands: Sequence[float] = ()


@dataclass(frozen=True)
class Ways:
    """The pairs of places that some solutions use, numbered through the hubs and then the places.

    `lengths` is empty where they have none. `lines` is empty, or has x, y, x, y, ... along each way.
    """

    origins: Sequence[int]
    destinations: Sequence[int]
    lengths: Sequence[float]
    lines: Sequence[Sequence[float]]


@dataclass(frozen=True)
class Clock:
    """The minutes that a unit of distance takes, and those spent at each place."""

    pace: float
    stays: Sequence[float]


@dataclass(frozen=True)
class Sketch:
    """If `geographic`, x is longitude and y is latitude. Without `ways`, distances are straight lines."""

    hubs: Layer
    places: Layer
    paths: Paths | None = None
    geographic: bool = False
    sites: Sites | None = None
    ways: Ways | None = None
    clock: Clock | None = None

    @property
    def has_positions(self) -> bool:
        return len(self.hubs.x) + len(self.places.x) > 0
