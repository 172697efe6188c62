"""How to draw a problem's solutions, as plain data: a result can be drawn without its input, and runs no code."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Layer:
    """Places of one kind. An id need be unique only within its layer."""

    ids: Sequence[str]
    x: Sequence[float]
    y: Sequence[float]


@dataclass(frozen=True)
class Paths:
    """Each entry of `solution[key]` is drawn as a line from the hub `entry[hub]` through the places `entry[via]`."""

    key: str
    hub: str
    via: str
    closed: bool


@dataclass(frozen=True)
class Sketch:
    """If `geographic`, x is longitude and y is latitude."""

    hubs: Layer
    places: Layer
    paths: Paths
    geographic: bool = False
