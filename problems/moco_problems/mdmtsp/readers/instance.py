"""What a file says, before the user's options apply."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from moco import InputError
from moco.arrays import Floats
from moco.errors import quote, unknown_name
from moco.io import Line
from moco.kernels import Distances


@dataclass(frozen=True)
class Instance:
    """`crews` gives the salesmen for the row of each depot.

    If `depots_have_own_ids`, the first rows are depots that can never be stops, since the stops' ids start again.
    """

    ids: list[str]
    distances: Distances
    crews: dict[int, int]
    default_crew: int = 1
    depots_have_own_ids: bool = False

    def with_depots(self, names: Sequence[object] | str) -> "Instance":
        """With the named depots in place of the file's."""
        names = [str(name) for name in ([names] if isinstance(names, str | int) else names)]
        if not names:
            return self
        rows = {self.ids[row]: row for row in (self.crews if self.depots_have_own_ids else range(len(self.ids)))}
        for index, name in enumerate(names):
            if name not in rows:
                raise unknown_name("depot", name, rows)
            if name in names[:index]:
                raise InputError(f"The depot {quote(name)} is given twice. Use --salesmen to put more salesmen there.")
        crews = {rows[name]: self.crews.get(rows[name], self.default_crew) for name in names}
        if not self.depots_have_own_ids:
            return replace(self, crews=crews)
        kept = [*crews, *range(len(self.crews), len(self.ids))]
        ids = [self.ids[row] for row in kept]
        return Instance(ids, self.distances.select(np.array(kept)), dict(enumerate(crews.values())))


def read_points(lines: Sequence[Line], least: int, most: float, form: str) -> Floats:
    """The x and y of lines that start 'id x y'."""
    for line in lines:
        line.expect(least, most, form)
    return np.array([(line.real(1, "x"), line.real(2, "y")) for line in lines]).reshape(-1, 2)


def on_plane(points: Floats, rounding: str | None) -> Distances:
    """For the formats that are not rounded unless the user asks."""
    return Distances.plane(points, rounding="nearest" if rounding == "tsplib" else "none")


def check_count(header: Line, found: int, announced: int, what: str) -> None:
    if found != announced:
        remedy = "Is the file cut off? Get a whole copy, or correct" if found < announced else "Correct"
        raise header.error(f"it announces {announced} {what}, and the file has {found}. {remedy} this line.")
