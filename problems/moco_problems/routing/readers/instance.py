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

# Columns by name, each with a cell for every row.
Cells = Mapping[str, Sequence[Any]]

logger = logging.getLogger("moco")


@dataclass(frozen=True)
class Instance:
    """The places of a routing file, a row for each.

    Attributes:
        path: What messages call the file.
        ids: The id of each row.
        distances: Between the rows. None for a table without positions.
        salesmen: For the row of each depot, how many start there, which may be none.
        default_salesmen: How many start at a depot that the user names, if the file gives it none.
        depots_have_own_ids: Whether the first rows are depots that can never be stops.
        details: A cell for each row, under "node" (in a road network), "pin", "service_time" and a problem's own.
        columns: The user's columns, which exports repeat.
        settings: What the file says of the whole problem, such as its fleet, by the problem's own names.
        has_ids: False for a table whose rows were numbered, for lack of a column of ids.
    """

    path: object
    ids: list[str]
    distances: Distances | None
    salesmen: dict[int, int]
    default_salesmen: int = 1
    depots_have_own_ids: bool = False
    details: Cells = field(default_factory=dict)
    columns: Cells = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    has_ids: bool = True

    @property
    def pins(self) -> dict[str, str]:
        pins = enumerate(self.details.get("pin", ()))
        return {self.ids[row]: depot for row, depot in pins if depot and row not in self.salesmen}

    def service_times(self, usual: float | None) -> Any:
        """The minutes at each place, or at all. None where lengths are to stay distances."""
        if "service_time" not in self.details:
            return usual
        minutes = self.details["service_time"]
        at_depots = {self.ids[row]: minutes[row] for row in self.salesmen if minutes[row]}
        advice = f"A route spends no time at a depot, here {some_of(list(at_depots))}."
        note_unused(self.path, "service time", [f"{format_number(each)} min" for each in at_depots.values()], advice)
        usual = number_from_zero("--service-time", usual or 0.0)
        return [usual if cell == "" else cell for cell in minutes]

    def with_depots(self, names: Sequence[object] | str) -> "Instance":
        """With the named depots in place of the file's. With neither, the first row is the depot."""
        names = names_in(names)
        if not names and not self.salesmen and self.columns:
            logger.warning(
                "No row is marked as a depot, so the first is: %s. --depot names another.", quote(self.ids[0])
            )
        if not names:
            return self if self.salesmen else replace(self, salesmen={0: 1})
        rows = {self.ids[row]: row for row in (self.salesmen if self.depots_have_own_ids else range(len(self.ids)))}
        for index, name in enumerate(names):
            if name not in rows:
                raise unknown_name("depot", name, rows)
            if name in names[:index]:
                raise InputError(f"The depot {quote(name)} is given twice. Use --salesmen to put more salesmen there.")
        salesmen = {rows[name]: self.salesmen.get(rows[name]) or self.default_salesmen for name in names}
        if not self.depots_have_own_ids:
            return replace(self, salesmen=salesmen)
        return self._with_rows([*salesmen, *range(len(self.salesmen), len(self.ids))], list(salesmen.values()))

    def without_idle_depots(self) -> "Instance":
        """A depot that has no salesman is no stop either."""
        busy = {row: count for row, count in self.salesmen.items() if count}
        if len(busy) == len(self.salesmen):
            return self
        if not busy:
            raise InputError(f"{self.path}: no depot has any salesmen. Give each its number, or use --salesmen.")
        idle = [self.ids[row] for row in self.salesmen if row not in busy]
        note_unused(self.path, "depot", idle, "No vehicle starts there. --salesmen puts some at each depot.")
        stops = [row for row in range(len(self.ids)) if row not in self.salesmen]
        return self._with_rows([*busy, *stops], list(busy.values()))

    def with_depots_of(self, other: "Instance", path: object) -> "Instance":
        """A row of `other` with the id of one here is that place, unless they lie apart."""
        ours = self.distances
        theirs = other.distances
        size = len(self.ids)
        rows = {name: row for row, name in enumerate(self.ids)}
        salesmen = dict(self.salesmen)
        dropped = set()
        twins: dict[int, int] = {}
        if theirs is not None and (ours is None or (ours.kind, ours.scale) != (theirs.kind, theirs.scale)):
            raise InputError(
                f"{path}: its positions are not of the kind that the stops have. Use x,y in both tables, or lat,lon "
                "in both."
            )
        for row, name in enumerate(other.ids):
            is_ours = name in rows and (
                ours is None
                or theirs is None
                or np.allclose(ours.positions[rows[name]], theirs.positions[row], 1e-7, 0)
            )
            if not is_ours and theirs is None and ours is not None:
                raise InputError(f"{path}: the depot {quote(name)} is not among the stops. Give it a position.")
            if row in other.salesmen:
                salesmen[rows[name] if is_ours else size + row] = other.salesmen[row]
                twins |= {rows[name]: size + row} if is_ours else {}
            elif is_ours:
                dropped.add(rows[name])
        joined = ours
        if ours is not None and theirs is not None:
            joined = Distances(
                ours.kind, np.vstack([ours.points, theirs.points]), ours.matrix, ours.scale, ours.rounding
            )
            joined.positions = np.vstack([ours.positions, theirs.positions])

        def stacked(upper: Cells, lower: Cells) -> dict[str, list[Any]]:
            return {
                name: [*upper.get(name, [""] * size), *lower.get(name, [""] * len(other.ids))]
                for name in {**upper, **lower}
            }

        details = stacked(self.details, other.details)
        for cells in (cells for name, cells in details.items() if name == "windows"):
            for row, twin in twins.items():
                cells[row] = cells[row] if cells[twin] == "" else cells[twin]
        columns = stacked(self.columns, other.columns)
        settings = {**self.settings, **other.settings}
        both = Instance(
            self.path, self.ids + other.ids, joined, salesmen, self.default_salesmen, True, details, columns, settings
        )
        stops = [row for row in range(size) if row not in salesmen and row not in dropped]
        return replace(both, has_ids=self.has_ids)._with_rows([*salesmen, *stops], list(salesmen.values()))

    def _with_rows(self, rows: list[int], salesmen: list[int]) -> "Instance":
        """With only these rows, in this order. The first are the depots, one for each count in `salesmen`."""
        return replace(
            self,
            ids=[self.ids[row] for row in rows],
            distances=self.distances and self.distances.select(np.array(rows)),
            salesmen=dict(enumerate(salesmen)),
            details={name: [cells[row] for row in rows] for name, cells in self.details.items()},
            columns={name: [cells[row] for row in rows] for name, cells in self.columns.items()},
        )
