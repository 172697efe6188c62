"""What a user gives, before it is checked."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from moco.kernels import Distances
from moco_problems.routing.vrp.fleet import Vehicle
from moco_problems.routing.vrp.places import Amounts


@dataclass(frozen=True, kw_only=True)
class Given:
    """The arguments of `VRP`, which describes them."""

    distances: Distances
    ids: list[str]
    # By id. Where the user's ids are ints, those are keys too.
    rows: Mapping[Any, int]
    depots: Sequence[int]
    fleet: Sequence[Vehicle]
    minimise: Sequence[str] | str | None
    demand: Amounts
    pickup: Amounts
    windows: tuple[ArrayLike | None, ArrayLike | None, ArrayLike | None, ArrayLike | None]
    release: ArrayLike | None
    service_time: ArrayLike | None
    prize: ArrayLike | None
    needs: Sequence[Iterable[str] | str | None] | None
    pins: Mapping[Any, Any] | None
    deliver_to: Mapping[Any, Any] | None
    times: Distances | None
    speed: float | None
    backhauls_last: bool
