"""What a file says, before the user's options apply."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from moco import InputError
from moco.authoring import format_number, number_from_zero, quote, some_of, unknown_name
from moco.io import note_unused
from moco.kernels import Distances
from moco_problems.common.ids import names_in

logger = logging.getLogger("moco")


@dataclass(frozen=True)
class Instance:
    """`crews` gives the salesmen for each depot's row, maybe 0. `distances` is None for a table without positions.

    If `depots_have_own_ids`, the first rows are depots that can never be stops. `details` and the user's `columns`
    have a cell for each row. The details are a `node`, a `pin` and a `stay`.
    """

    path: object
    ids: list[str]
    distances: Distances | None
    crews: dict[int, int]
    default_crew: int = 1
    depots_have_own_ids: bool = False
    details: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    columns: Mapping[str, Sequence[Any]] = field(default_factory=dict)

    @property
    def pins(self) -> dict[str, str]:
        pins = enumerate(self.details.get("pin", ()))
        return {self.ids[row]: depot for row, depot in pins if depot and row not in self.crews}

    def stays(self, usual: float | None) -> Any:
        """The minutes at each place, or at all. None where lengths are to stay distances."""
        if "stay" not in self.details:
            return usual
        at_depots = {self.ids[row]: stay for row in self.crews if (stay := self.details["stay"][row])}
        advice = f"A route spends no time at a depot, here {some_of(list(at_depots))}."
        note_unused(self.path, "service time", [f"{format_number(stay)} min" for stay in at_depots.values()], advice)
        usual = number_from_zero("--service-time", usual or 0.0)
        return [usual if stay == "" else stay for stay in self.details["stay"]]

    def with_depots(self, names: Sequence[object] | str) -> "Instance":
        """With the named depots in place of the file's. With neither, the first row is the depot."""
        names = names_in(names)
        if not names and not self.crews and self.columns:
            logger.warning(
                "No row is marked as a depot, so the first is: %s. --depot names another.", quote(self.ids[0])
            )
        if not names:
            return self if self.crews else replace(self, crews={0: 1})
        rows = {self.ids[row]: row for row in (self.crews if self.depots_have_own_ids else range(len(self.ids)))}
        for index, name in enumerate(names):
            if name not in rows:
                raise unknown_name("depot", name, rows)
            if name in names[:index]:
                raise InputError(f"The depot {quote(name)} is given twice. Use --salesmen to put more salesmen there.")
        crews = {rows[name]: self.crews.get(rows[name]) or self.default_crew for name in names}
        if not self.depots_have_own_ids:
            return replace(self, crews=crews)
        return self._with_rows([*crews, *range(len(self.crews), len(self.ids))], list(crews.values()))

    def without_idle_depots(self) -> "Instance":
        """A depot that has no salesman is no stop either."""
        busy = {row: crew for row, crew in self.crews.items() if crew}
        if len(busy) == len(self.crews):
            return self
        if not busy:
            raise InputError(f"{self.path}: no depot has any salesmen. Give each its number, or use --salesmen.")
        idle = [self.ids[row] for row in self.crews if row not in busy]
        note_unused(self.path, "depot", idle, "No vehicle starts there. --salesmen puts some at each depot.")
        stops = [row for row in range(len(self.ids)) if row not in self.crews]
        return self._with_rows([*busy, *stops], list(busy.values()))

    def with_depots_of(self, other: "Instance", path: object) -> "Instance":
        """A row of `other` with the id of one here is that place, unless they lie apart."""
        ours = self.distances
        theirs = other.distances
        size = len(self.ids)
        rows = {name: row for row, name in enumerate(self.ids)}
        crews = dict(self.crews)
        dropped = set()
        if theirs is not None and (ours is None or (ours.kind, ours.scale) != (theirs.kind, theirs.scale)):
            raise InputError(
                f"{path}: its positions are not of the kind that the stops have. Give both x,y or both lat,lon."
            )
        for row, name in enumerate(other.ids):
            is_ours = name in rows and (
                ours is None
                or theirs is None
                or np.allclose(ours.positions[rows[name]], theirs.positions[row], 1e-7, 0)
            )
            if not is_ours and theirs is None and ours is not None:
                raise InputError(f"{path}: the depot {quote(name)} is not among the stops. Give it a position.")
            if row in other.crews:
                crews[rows[name] if is_ours else size + row] = other.crews[row]
            elif is_ours:
                dropped.add(rows[name])
        joined = ours
        if ours is not None and theirs is not None:
            joined = Distances(
                ours.kind, np.vstack([ours.points, theirs.points]), ours.matrix, ours.scale, ours.rounding
            )
            joined.positions = np.vstack([ours.positions, theirs.positions])
        details, columns = (
            {
                name: [*mine.get(name, [""] * size), *yours.get(name, [""] * len(other.ids))]
                for name in {**mine, **yours}
            }
            for mine, yours in ((self.details, other.details), (self.columns, other.columns))
        )
        both = Instance(self.path, self.ids + other.ids, joined, crews, self.default_crew, True, details, columns)
        stops = [row for row in range(size) if row not in crews and row not in dropped]
        return both._with_rows([*crews, *stops], list(crews.values()))

    def _with_rows(self, rows: list[int], crews: list[int]) -> "Instance":
        """The first of them are the depots."""
        details, columns = (
            {name: [cells[row] for row in rows] for name, cells in each.items()}
            for each in (self.details, self.columns)
        )
        distances = self.distances and self.distances.select(np.array(rows))
        return replace(
            self,
            ids=[self.ids[row] for row in rows],
            distances=distances,
            crews=dict(enumerate(crews)),
            details=details,
            columns=columns,
        )
