"""Distances from sites to customers that are in two tables, so that a site and a customer may share an id."""

import logging
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from moco.arrays import Floats, Ints
from moco.errors import InputError, quote
from moco.io.files.unused import note_unused
from moco.io.tables.headers import plain_header
from moco.io.tables.sources import Source
from moco.io.tables.table import Table
from moco.io.travel.matrices import MOST_IDS_NAMED, gives_one_half, nearest_spellings, read_pairs

logger = logging.getLogger("moco")


class _Naming(NamedTuple):
    """What a matrix calls the rows of a table, and how many of those it has. `header` is None for their own ids."""

    header: str | None
    names: list[str]
    found: int


class SiteMatrix:
    """Its sites may be on either side, and it may call places by any column of their table."""

    def __init__(self, source: Source, customers: Table, sites: Table) -> None:
        self.path = source.path
        choices = [_ways_to_name(table) for table in (customers, sites)]
        known = {name for each in choices for names in each.values() for name in names}
        self._pairs, self._numbers, self.unit, first_header = read_pairs(source, known)
        sides = set(self._pairs.end_labels), set(self._pairs.start_labels)
        forward, backward = (list(map(_naming, choices, order)) for order in (sides, sides[::-1]))
        lead = sum(each.found for each in forward) - sum(each.found for each in backward)
        self._is_transposed = lead < 0
        self._may_be_either = lead == 0 and plain_header(first_header) != "site"
        namings = backward if self._is_transposed else forward
        self.customer_ids, self.site_ids = map(self._ids_of, (customers, sites), namings)
        self._check_labels()

    def _ids_of(self, table: Table, naming: _Naming) -> list[str]:
        if naming.header is None:
            return table.ids("id")
        table.mark_used([naming.header])
        logger.warning(
            "%s: the ids are taken from the column %s, since %s uses those ids.",
            *(table.header.path, quote(naming.header), self.path),
        )
        return naming.names

    def _check_labels(self) -> None:
        """A place may be left out as beyond reach, but not beside a label that could be its misspelt id."""
        labels = self._pairs.end_labels, self._pairs.start_labels
        sides = labels[::-1] if self._is_transposed else labels
        known = {*self.customer_ids, *self.site_ids}
        for noun, ids, side in zip(("customer", "site"), (self.customer_ids, self.site_ids), sides, strict=True):
            unknown = [label for label in dict.fromkeys(side) if label not in known]
            missing = [name for name in ids if name not in self._numbers]
            if len(missing) == len(ids) or (missing and unknown):
                more = f" and {len(missing) - 1:,} more" * (len(missing) > 1)
                raise InputError(
                    f"{self.path}: it has no distances for the {noun} {quote(missing[0])}{more}"
                    f"{nearest_spellings(missing, unknown)}. Spell the ids as the table of {noun}s does."
                )
        unused = [label for label in self._numbers if label not in known]
        note_unused(self.path, "id", unused, "No site or customer has such an id.", most=MOST_IDS_NAMED)

    def lengths(self, positions: Floats) -> Floats:
        """From each site to the customers and then to the sites. Infinite where the file gives none."""
        pairs = self._pairs
        starts, ends = (pairs.ends, pairs.starts) if self._is_transposed else (pairs.starts, pairs.ends)
        found = self._between(starts, ends)
        customers = len(self.customer_ids)
        if not self._ids_name_places(positions):
            if self._may_be_either and not np.array_equal(
                found[:, :customers], self._between(ends, starts)[:, :customers]
            ):
                logger.warning(
                    "%s: its rows, or origins, are taken as the sites. If they are not, swap them.", self.path
                )
            found[:, customers:] = np.inf
        else:
            if gives_one_half(pairs, np.isfinite(pairs.lengths) & (starts != ends), len(self._numbers)):
                found = np.minimum(found, self._between(ends, starts))
            is_there = np.array(self.site_ids, object)[:, None] == np.array(self.customer_ids, object)
            found[:, :customers][is_there & np.isinf(found[:, :customers])] = 0.0
        np.fill_diagonal(found[:, customers:], 0.0)
        return found

    def _between(self, starts: Ints, ends: Ints) -> Floats:
        # The last row takes the distances from all other places. The last column is for one that the file lacks.
        rows = np.full(len(self._numbers) + 1, len(self.site_ids))
        columns = np.array([self._numbers.get(name, -1) for name in (*self.customer_ids, *self.site_ids)])
        rows[columns[len(self.customer_ids) :]] = np.arange(len(self.site_ids))
        lengths = np.full((len(self.site_ids) + 1, len(self._numbers) + 1), np.inf)
        lengths[rows[starts], ends] = self._pairs.lengths
        return lengths[:-1, columns]

    def _ids_name_places(self, positions: Floats) -> bool:
        """Whether an id that a site and a customer share is known to be one place."""
        rows = {name: row for row, name in enumerate(self.customer_ids)}
        shared = [(rows[name], row) for row, name in enumerate(self.site_ids, len(rows)) if name in rows]
        return not shared or (len(positions) > 0 and np.array_equal(*positions[np.array(shared).T]))


def _ways_to_name(table: Table) -> dict[str | None, list[str]]:
    """By its ids, and by each unused column that could hold ids, unless the user has chosen."""
    own = table.texts("id", may_be_blank=True) if "id" in table else [str(row + 1) for row in range(len(table.rows))]
    others = {} if "id" in table.chosen else {name: table.rows.texts(index) for index, name in table.unused.items()}
    return {None: own} | {name: texts for name, texts in others.items() if len({"", *texts}) > len(texts)}


def _naming(choices: dict[str | None, list[str]], labels: Collection[str]) -> _Naming:
    """Another column wins only where the ids plainly fail, so that a few misspelt ones are still pointed out."""
    own, *others = (_Naming(header, names, sum(name in labels for name in names)) for header, names in choices.items())
    best = max(others, key=lambda each: each.found, default=own)
    return best if best.found > 2 * own.found and 2 * best.found >= min(len(own.names), len(labels)) else own
