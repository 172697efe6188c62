"""The columns that all tables of places for a location problem have."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from moco import InputError
from moco.arrays import Floats
from moco.io import (
    PLACE_ROLES,
    Roles,
    Table,
    Tabular,
    Travel,
    carried_columns,
    ids_by_name,
    name_column,
    with_chosen_names,
)
from moco.kernels import Distances
from moco_problems.common.ids import Names, names_in
from moco_problems.location.gtfs import is_feed, read_feed
from moco_problems.location.sites.candidates import Candidates
from moco_problems.location.sites.checks import describe_disorder

ROLES = {
    **PLACE_ROLES,
    "candidate": ("candidate", "iscandidate"),
    "open": ("open", "alreadyopen", "existing"),
    "forbidden": ("forbidden",),
    # Names are found among the columns that exports carry. The role is for naming another.
    "name": (),
}

Open = Annotated[Sequence[str], "the id or name of a site that every plan must have; any cost of it counts"]
Forbid = Annotated[Sequence[str], "the id or name of a place that may not be a site"]
Budget = Annotated[float | None, "the most that the sites may cost together, counting existing ones"]
Week = Annotated[
    str | None, "for a GTFS feed: the first day of the week to use, as YYYY-MM-DD (default: the mean of all weeks)"
]


@dataclass(frozen=True)
class Places:
    """The `site_table` is the `table`, unless the sites have their own. `candidates` marks its rows."""

    table: Table
    id_role: str
    ids: list[str]
    site_table: Table
    site_ids: list[str]
    distances: Distances
    candidates: Any
    open: list[object]
    forbid: list[object]

    @property
    def are_marked_as_sites(self) -> NDArray[np.bool_]:
        """The candidates that a column names, and the open sites. Such a row need not be a customer too."""
        if self.site_table is not self.table:
            return np.zeros(len(self.ids), np.bool_)
        opened = set(map(str, self.open))
        is_open = np.array([name in opened for name in self.ids], np.bool_)
        return is_open | np.asarray(self.candidates, np.bool_) if "candidate" in self.table else is_open

    @property
    def to_build(self) -> frozenset[str]:
        return sites_to_build(self.site_table, self.site_ids, self.open)

    def keywords(self) -> dict[str, Any]:
        """For a problem's constructor. Call it last, so that the columns that were read as numbers stay numbers."""
        common = {"ids": self.ids, "candidates": self.candidates, "open": self.open, "forbid": self.forbid}
        if self.site_table is self.table:
            return common | {"columns": self._named(self.table, self.ids, self.id_role)}
        return common | {
            "columns": self._carried(self.table, self.ids),
            "site_places": len(self.ids) + np.arange(len(self.site_ids)),
            "site_ids": self.site_ids,
            "site_columns": self._carried(self.site_table, self.site_ids),
        }

    def _carried(self, table: Table, ids: list[str]) -> dict[str, Sequence[str | float]]:
        """Its own ids too, where a matrix has given it others."""
        has_own_ids = "id" in table and table.texts("id", may_be_blank=True) == ids
        if not has_own_ids:
            table.ignore("id")
        return self._named(table, ids, "id" * has_own_ids)

    def _named(self, table: Table, ids: list[str], id_role: str) -> dict[str, Sequence[str | float]]:
        columns = with_names(table, carried_columns(table, self.distances, id_role))
        if "name" not in table:
            table.mark_used(filter(None, [name_column(columns, ids)]))
        return columns


def with_names(table: Table, columns: dict[str, Any]) -> dict[str, Any]:
    """Some of the table's `columns`, in which reports will find the names that the user has chosen."""
    if "name" not in table:
        return columns
    table.mark_used([table.heading("name")])
    return with_chosen_names(columns, table.heading("name"))


def feed_table(given: Tabular, week: str | None, travel: Travel, roles: Roles) -> Table | None:
    """None unless it is a GTFS feed."""
    if is_feed(given):
        return read_feed(given, week, travel.for_places, roles)
    if week is not None:
        raise InputError("--week picks a week of a GTFS feed, and the input is not a feed. Leave out --week.")
    return None


def read_places(
    table: Table, travel: Travel, open: Names, forbid: Names, id_role: str = "id", *, from_all: bool = False
) -> Places:
    """The sites that the table marks as open or forbidden join those that the user has named.

    Ways along roads or from a matrix start only at possible sites, unless they are wanted `from_all` places.
    """
    ids = table.ids(id_role)
    candidates, open, forbid = _marks(table, ids, open, forbid)
    origins = (
        np.arange(len(ids))
        if from_all or travel.is_straight
        else np.sort(Candidates(ids, candidates, open, forbid).rows)
    )
    return Places(table, id_role, ids, table, ids, travel.read(table, ids, origins), candidates, open, forbid)


def read_places_apart(customers: Table, sites: Table, travel: Travel, open: Names, forbid: Names) -> Places:
    ids, site_ids, distances = travel.read_apart(customers, sites)
    return Places(customers, "id", ids, sites, site_ids, distances, *_marks(sites, site_ids, open, forbid))


def _marks(table: Table, ids: list[str], open: Names, forbid: Names) -> tuple[Any, list[object], list[object]]:
    candidates = table.flags("candidate") if "candidate" in table else np.ones(len(ids), np.bool_)
    return candidates, marked_too(table, "open", ids, open), marked_too(table, "forbidden", ids, forbid)


def marked_too(table: Table, role: str, ids: list[str], names: Names) -> list[object]:
    marked = np.flatnonzero(table.flags(role)) if role in table else ()
    if given := names_in(names):
        given = ids_by_name(given, with_names(table, table.other_columns(())), ids)
    return [*given, *(ids[row] for row in marked)]


def sites_to_build(table: Table, ids: list[str], open: Sequence[object]) -> frozenset[str]:
    """Those that every plan must have, though the table says that they do not exist yet."""
    if "open" not in table:
        return frozenset()
    return frozenset(map(str, open)).difference(ids[row] for row in np.flatnonzero(table.flags("open")))


def read_costs(places: Places, role: str = "cost") -> Floats:
    """A place that cannot be a site, or is one already, may leave its cost blank."""
    table = places.site_table
    if role not in table:
        return np.ones(len(places.site_ids))
    settled = set(map(str, places.open + places.forbid))
    is_free = places.candidates & np.array([name not in settled for name in places.site_ids])
    return read_amounts(table, role, ~is_free)


def require_costs(table: Table, budget: float | None) -> None:
    if budget is not None and "cost" not in table:
        raise table.lacks(
            "cost",
            f"So --budget has nothing to add up. Name it with {table.flag} cost=Header, "
            "or limit the number of sites with --max-sites.",
        )


def read_amounts(table: Table, role: str, may_be_blank: NDArray[np.bool_]) -> Floats:
    """Numbers of 0 or more. In the rows where a blank is allowed, it is 0."""
    return table.reals(role, least=0, blank=np.where(may_be_blank, 0.0, np.nan))


def read_triangles(table: Table, role: str, what: str, may_be_blank: NDArray[np.bool_]) -> Floats:
    """From the columns `role_low`, `role` and `role_high`. Where an end is missing or blank, it is the mode.

    A row that `may_be_blank` is 0 if all three are blank.
    """
    ends = f"{role}_low", f"{role}_high"
    blank_ends = [table.blanks(end) for end in ends if end in table]
    modes = read_amounts(table, role, np.all([may_be_blank, *blank_ends], axis=0))
    low, high = (table.reals(end, 0, blank=modes) if end in table else modes for end in ends)
    triangles = np.column_stack([low, modes, high])
    if (wrong := (np.diff(triangles) < 0).any(axis=1)).any():
        raise table.rows[int(wrong.argmax())].error(describe_disorder(what, triangles[wrong.argmax()]))
    return triangles
