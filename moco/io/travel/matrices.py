"""Distances that the user has worked out: a square table with labels, or a row for each pair."""

import itertools
import logging
import shlex
from collections.abc import Container, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moco.arrays import Floats, Ints
from moco.errors import InputError, nearest_name, quote
from moco.formatting import some_of
from moco.io.files.unused import note_unused
from moco.io.tables.grids import Grid, stripped, text_of
from moco.io.tables.headers import find_columns
from moco.io.tables.lines import Line, unique_ids
from moco.io.tables.numbers import checked_distances, read_numbers
from moco.io.tables.sources import MATRIX_SHEETS, Source
from moco.io.tables.spellings import folded, note_similar_ids
from moco.io.tables.table import Table
from moco.io.tables.units import read_unit, unit_of_lengths

_LENGTHS = ("length", "distance", "km", "dist", "duration", "time", "minutes", "traveltime", "weight", "cost")
# As GIS tools name the sum of the ways onto, along and off the network.
_TOTALS = ("totalcost", "totallength", "totaldistance", "totalkilometers", "totalmiles", "totaltime", "totaltraveltime")
_ORIGINS = ("from", "fromid", "origin", "originid", "originname", "inputid", "source")
_DESTINATIONS = ("to", "toid", "destination", "destinationid", "destinationname", "targetid", "target")
PAIR_ROLES = {
    "from": (*_ORIGINS, "u", "fromnode", "site", "name"),
    "to": (*_DESTINATIONS, "v", "tonode", "customer"),
    "length": _LENGTHS + _TOTALS,
}
MOST_IDS_NAMED = 10

logger = logging.getLogger("moco")


class Pairs(NamedTuple):
    """The pairs of known places that a file lists, by their rows; and all the labels that it has on either side."""

    starts: Ints
    ends: Ints
    lengths: Floats
    start_labels: list[str]
    end_labels: list[str]


def read_matrix(source: Source, ids: Sequence[str], origins: Ints) -> tuple[Floats, str | None]:
    """From the places `origins` to all, by id, and their unit. Infinite where the file gives no distance."""
    header = source.header(PAIR_ROLES)
    rows = {name: row for row, name in enumerate(ids)}
    if source.dialect.column or (header is not None and _names_pairs(header, rows)):
        table = source.require_table(PAIR_ROLES, "from,to,length", usual_sheets=MATRIX_SHEETS)
        pairs = _listed_pairs(table, rows)
        unit = unit_of_column(table)
    else:
        grid = source.grid(MATRIX_SHEETS)
        pairs = _square_pairs(grid, rows, source.dialect.decimal_mark)
        corner = grid[0].fields[0]
        unit = read_unit(source.path, corner) if len(grid[0].fields) > len(pairs.end_labels) else None
    _check_labels(source.path, pairs, ids)
    is_finite = np.isfinite(pairs.lengths)
    is_loop = pairs.starts == pairs.ends
    if pairs.lengths[is_finite & is_loop].any():
        logger.warning("%s: the distances from places to themselves are not used. Each is taken as 0.", source.path)
    is_given = is_finite & ~is_loop
    starts, ends, lengths = pairs.starts[is_given], pairs.ends[is_given], pairs.lengths[is_given]
    origin_rows = np.full(len(ids), len(origins))
    origin_rows[origins] = np.arange(len(origins))
    # The last row takes the distances from all other places.
    matrix = np.full((len(origins) + 1, len(ids)), np.inf)
    matrix[origin_rows[starts], ends] = lengths
    if gives_one_half(pairs, is_given, len(ids)):
        logger.warning("%s gives each pair one way only, so the way back is taken to be as long.", source.path)
        matrix[origin_rows[ends], starts] = lengths
    matrix[np.arange(len(origins)), origins] = 0.0
    _note_all_zeros(source.path, matrix[:-1], ids, origins)
    return matrix[:-1], unit


def read_pairs(source: Source, ids: Container[str]) -> tuple[Pairs, dict[str, int], str | None, str]:
    """All that the file lists, the number of each label, the unit, and the header over the origins."""
    header = source.header(PAIR_ROLES)
    if source.dialect.column or (header is not None and _names_pairs(header, ids)):
        table = source.require_table(PAIR_ROLES, "from,to,length", usual_sheets=MATRIX_SHEETS)
        numbers = _numbered([*table.texts("from"), *table.texts("to")])
        return _listed_pairs(table, numbers), numbers, unit_of_column(table), table.heading("from")
    grid = source.grid(MATRIX_SHEETS)
    top = grid[0].fields if len(grid) else [""]
    has_corner = len(top) >= max(map(len, grid.rows), default=0)
    numbers = _numbered([*top[has_corner:], *grid[1:].texts(0)])
    pairs = _square_pairs(grid, numbers, source.dialect.decimal_mark)
    return pairs, numbers, read_unit(source.path, top[0]) if has_corner else None, top[0] * has_corner


def _numbered(labels: list[str]) -> dict[str, int]:
    return {label: number for number, label in enumerate(dict.fromkeys(labels))}


def _note_all_zeros(path: str, matrix: Floats, ids: Sequence[str], origins: Ints) -> None:
    """Routing services write zeros for a place that they cannot find, which then seems to be next to all others."""
    is_zero = matrix == 0
    is_zero[np.arange(len(origins)), origins] = False
    is_positive = (matrix > 0) & np.isfinite(matrix)
    for axis, direction, places in ((1, "from", origins), (0, "to", np.arange(len(ids)))):
        # A single zero is just two places at one address.
        suspects = places[(is_zero.sum(axis) > 1) & ~is_positive.any(axis)]
        if len(suspects):
            logger.warning(
                "%s: every distance %s %s is 0, so those trips cost nothing. If they are not known, leave them blank.",
                *(path, direction, some_of([ids[place] for place in suspects])),
            )


def _check_labels(path: str, pairs: Pairs, ids: Sequence[str]) -> None:
    """Refuses a file that misses a place, and names the labels that are no place's."""
    known = set(ids)
    labels = dict.fromkeys([*pairs.start_labels, *pairs.end_labels])
    unknown_labels = [label for label in labels if label not in known]
    remedy = "Spell the ids as the table of places does, and give distances for each."
    if missing := [name for name in ids if name not in labels]:
        more = f" and {len(missing) - 1:,} more" * (len(missing) > 1)
        hint = nearest_spellings(missing, unknown_labels)
        raise InputError(f"{path}: it has no distances for {quote(missing[0])}{more}{hint}. {remedy}")
    if len(ids) > 1 and (pairs.starts == pairs.ends).all():
        hint = nearest_spellings(ids, unknown_labels)
        raise InputError(
            f"{path}: none of its distances is between two of the places{hint}. "
            "Give each of its ids a row in the table of places, spelt the same."
        )
    if unknown_labels:
        sides = set(pairs.start_labels), set(pairs.end_labels)
        for side, other in (sides, sides[::-1]):
            _refuse_misspelt(path, side, other, unknown_labels, ids)
        note_similar_ids(path, labels)
        note_unused(path, "id", unknown_labels, "No place in use has such an id.", most=MOST_IDS_NAMED)


def _refuse_misspelt(path: str, side: set[str], other: set[str], unknown_labels: list[str], ids: Sequence[str]) -> None:
    """A place that the rows or the columns have only in another spelling would lose all those distances."""
    absent = [name for name in ids if name not in side]
    suspects = [label for label in unknown_labels if label in side]
    by_folded = dict(zip(folded(absent), absent, strict=True))
    meant = {label: by_folded.get(key) for label, key in zip(suspects, folded(suspects), strict=True)}
    # Where rows and columns are meant to be the same places, a near spelling is a slip too.
    if len(side) == len(other) < 2 * len(side & other):
        for label in [label for label in suspects if label not in other][:MOST_IDS_NAMED]:
            meant[label] = meant[label] or nearest_name(label, absent)
    for label, name in meant.items():
        if name is not None:
            raise InputError(
                f"{path}: it has {quote(label)} where the places have {quote(name)}. "
                "Spell them alike, in case and spaces too."
            )


def nearest_spellings(wanted: Sequence[str], labels: list[str]) -> str:
    """A clause on the labels that are no place's id, or nothing if there are none."""
    by_folded = dict(zip(folded(labels), labels, strict=True))
    names = list(wanted[:MOST_IDS_NAMED])
    nearest = {
        name: by_folded.get(key) or nearest_name(name, labels) for name, key in zip(names, folded(names), strict=True)
    }
    if found := [f"{quote(label)} where the places have {quote(name)}" for name, label in nearest.items() if label]:
        return f", though it has {'; '.join(found)}"
    return f", and it has {some_of(labels)}, which the places lack" if labels else ""


def gives_one_half(pairs: Pairs, is_given: NDArray[np.bool_], places: int) -> bool:
    """Whether the file leaves out the ways back. One-way streets differ: their way back is listed, as no way."""
    starts, ends = pairs.starts[is_given], pairs.ends[is_given]
    if not len(starts) or have_a_way_back(starts, ends, places).any():
        return False
    if not have_a_way_back(pairs.starts, pairs.ends, places)[is_given].any():
        return True
    from scipy.sparse import coo_array, csgraph

    # The blank half of a triangle is listed too, but a triangle has no round trip.
    ways = coo_array((np.ones(len(starts), np.bool_), (starts, ends)), (places, places))
    return bool(csgraph.connected_components(ways, connection="strong")[0] == places)


def unit_of_column(table: Table) -> str | None:
    """That of its lengths. Where another column could have been meant, says which was taken."""
    others = [name for name in table.unused.values() if unit_of_lengths(name)]
    if others and "length" not in table.chosen:
        taken = quote(table.heading("length"))
        other = shlex.quote(f"length={others[0]}")
        logger.warning("%s: using %s. For the other, give --column %s.", table.header.path, taken, other)
    return read_unit(table.header.path, table.heading_with_unit("length"))


def _names_pairs(header: Grid, ids: Container[str]) -> bool:
    fields = header[0].fields
    return (
        not all(name in ids for name in fields[1:] if name)
        and len(fields) < 50
        and len(find_columns(header[0], PAIR_ROLES, {})) >= 2
    )


def have_a_way_back(starts: Ints, ends: Ints, places: int) -> NDArray[np.bool_]:
    """For each pair, whether it is listed the other way too."""
    keys = np.sort(starts * places + ends)
    wanted = ends * places + starts
    found = np.empty(len(keys), np.bool_)
    order = np.argsort(wanted)
    found[order] = keys[np.searchsorted(keys, wanted[order]).clip(max=len(keys) - 1)] == wanted[order]
    return np.asarray(found & (starts != ends))


def _listed_pairs(table: Table, rows: dict[str, int]) -> Pairs:
    names = table.texts("from"), table.texts("to")
    starts, ends = (np.array([rows.get(name, -1) for name in side]) for side in names)
    lengths = table.distances("length")
    known = np.flatnonzero((starts >= 0) & (ends >= 0))
    keys = starts[known] * len(rows) + ends[known]
    values = lengths[known]
    order = np.argsort(keys, kind="stable")
    if (differs := (np.diff(keys[order]) == 0) & (values[order][1:] != values[order][:-1])).any():
        first, second = (table.rows[int(known[order[differs.argmax() + step]])] for step in (0, 1))
        row = int(known[order[differs.argmax()]])
        raise second.error(
            f"{first.unit} {first.number} gives another distance from {quote(names[0][row])} to "
            f"{quote(names[1][row])}. Keep one of them."
        )
    return Pairs(starts[known], ends[known], values, *names)


def _square_pairs(grid: Grid, rows: dict[str, int], decimal: str | None) -> Pairs:
    if len(grid) < 2:
        raise InputError(f"{grid.path}: it has no rows of distances. Give a row and a column for each place.")
    if len(grid) == len(rows) == len(grid.rows[0]) and all(
        text_of(row[i]) in ("0", "0.0") for i, row in enumerate(grid.rows) if i < len(row)
    ):
        raise grid[0].error("the matrix has no labels. Put the places' ids in a first row and a first column.")
    header, body = grid[0], grid[1:]
    width = max(map(len, body.rows))
    # R writes no cell above the labels of the rows.
    labels = header.fields if len(header.fields) == width - 1 else header.fields[1:]
    if len(set(labels)) < len(labels):
        repeated = next(name for index, name in enumerate(labels) if name in labels[:index])
        raise header.error(f"two columns have the label {quote(repeated)}. Give each its own.")
    names = unique_ids(replace(body, rows=[row[:1] for row in body.rows]))
    is_triangle = list(map(len, body.rows)) in (list(range(1, len(body) + 1)), list(range(2, len(body) + 2)))
    for index, row in enumerate(body.rows):
        if len(row) > len(labels) + 1 or (len(row) <= len(labels) and not is_triangle):
            raise body[index].error(
                f"the row has {len(row) - 1} distances, and the header {len(labels)} labels. Is the file cut off? "
                "Give each row a cell for each label."
            )
    padded = ((*row[1:], *[""] * (len(labels) + 1 - len(row))) for row in body.rows)
    cells = stripped(list(itertools.chain.from_iterable(padded)))

    def place(index: int) -> tuple[Line, str]:
        return body[index // len(labels)], quote(cells[index])

    def pair(index: int) -> tuple[Line, str]:
        row, column = divmod(index, len(labels))
        return body[row], f"the distance from {quote(names[row])} to {quote(labels[column])}"

    lengths = read_numbers(cells, (grid.delimiter, decimal), place)
    starts = np.repeat([rows.get(name, -1) for name in names], len(labels))
    ends = np.tile(np.array([rows.get(name, -1) for name in labels], np.int64), len(names))
    is_known = (starts >= 0) & (ends >= 0)
    # A diagonal may hold any mark, and so may the cells of places that are not wanted.
    lengths[~(lengths >= 0) & (~is_known | (starts == ends))] = np.inf
    lengths = checked_distances(lengths, cells, pair)
    if labels == names and len(names) > 2:
        # Zeros that fill one half are no distances.
        square = lengths.reshape(len(names), -1)
        for half in (np.tril_indices(len(names), -1), np.triu_indices(len(names), 1)):
            if not square[half].any() and square[half[::-1]].all():
                square[half] = np.inf
    return Pairs(starts[is_known], ends[is_known], lengths[is_known], names, labels)
