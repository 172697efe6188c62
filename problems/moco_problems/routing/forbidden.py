"""Pairs of places that no route may join: which entries of a matrix mean that, and what the search sees for them."""

import itertools
import logging
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moco import Ways
from moco.arrays import Floats
from moco.authoring import counted, format_number, quote
from moco.kernels import Distances

# Smaller entries always stay distances.
LEAST_HUGE = 99_999_999
# A huge entry is at least so many times as long as any plan of the smaller ones.
DWARFING = 100
# A running total that passes a leg this many times as long as itself keeps ten of its sixteen digits.
WIDE_RANGE = 1e6
MOST_PAIRS_NAMED = 5

logger = logging.getLogger("moco")


def least_huge(matrix: Floats, legs: int) -> float:
    """The least entry that means "forbidden", where a plan has up to so many legs. `NO_WAY` if no finite one does."""
    large = np.unique(matrix[(matrix >= LEAST_HUGE) & (matrix < Distances.NO_WAY)])
    if not len(large):
        return Distances.NO_WAY
    next_smaller = np.append(matrix.max(initial=0.0, where=matrix < LEAST_HUGE), large[:-1])
    is_huge = (next_smaller > 0) & (large >= DWARFING * legs * next_smaller)
    return float(large.min(initial=Distances.NO_WAY, where=is_huge))


def has_wide_range(distances: Distances) -> bool:
    """Whether some leg is so much longer than a good plan that a running total would lose precision to it."""
    if not distances.has_matrix or (longest := distances.matrix.max()) <= WIDE_RANGE:
        return False
    nearest = distances.matrix.min(axis=1, initial=longest, where=distances.matrix > 0)
    return bool(longest > WIDE_RANGE * len(nearest) * np.median(nearest))


def note_large_distances(distances: Distances) -> None:
    """Entries that look as if they were meant to forbid a pair, but do not, since others come close to them."""
    if distances.is_given and has_wide_range(distances):
        logger.warning(
            "Entries of up to %s count as distances, so a plan may use them. To forbid a pair, leave it blank.",
            format_number(distances.matrix.max()),
        )


def report_pairs(is_forbidden: NDArray[np.bool_], names: Sequence[str], huge: float) -> None:
    """`is_forbidden` has a row and a column for each of `names`."""
    count = int(is_forbidden.sum())
    rows = np.flatnonzero(is_forbidden.any(axis=1))[:MOST_PAIRS_NAMED]
    pairs = [(row, end) for row in rows for end in np.flatnonzero(is_forbidden[row])[:MOST_PAIRS_NAMED]]
    named = ", ".join(f"{quote(names[start])} to {quote(names[end])}" for start, end in pairs[:MOST_PAIRS_NAMED])
    logger.warning(
        "Taking %s as forbidden, for having no distance%s: %s%s",
        counted(count, "pair"),
        f" or a huge one, of {format_number(huge)} or more" if huge < Distances.NO_WAY else "",
        named,
        ", ..." if count > MOST_PAIRS_NAMED else ".",
    )


def with_entries(distances: Distances, where: NDArray[np.bool_], entries: Floats | float) -> Distances:
    """A copy with other entries in its matrix."""
    changed = Distances.from_matrix(np.where(where, entries, distances.matrix))
    changed.positions = distances.positions
    changed.geographic = distances.geographic
    changed.unit = distances.unit
    changed.on_roads = distances.on_roads
    return changed


def with_huge_entries_forbidden(distances: Distances, names: Sequence[str]) -> Distances:
    """They become `NO_WAY`, and a notice names the forbidden pairs."""
    if not distances.is_given:
        return distances
    huge = least_huge(distances.matrix, 2 * len(names))
    if not (is_forbidden := distances.matrix >= huge).any():
        return distances
    report_pairs(is_forbidden, names, huge)
    return with_entries(distances, is_forbidden, Distances.NO_WAY)


def surcharge_for(matrix: Floats) -> float:
    """What a forbidden leg adds in a search. It is over four times any plan of `matrix`, so a sum of legs tells how
    many are forbidden, and little more than that, so the sum stays precise."""
    return 2.0 ** math.frexp(4 * float(matrix.max(axis=1).sum()) or 1.0)[1]


def allowed_ways(ways: Ways) -> Ways:
    """Without the forbidden legs, which so have no length in pictures and exports."""
    is_allowed = [length < Distances.NO_WAY for length in ways.lengths]
    parts: tuple[Sequence[Any], ...] = ways.origins, ways.destinations, ways.lengths, ways.lines
    return Ways(*(list(itertools.compress(part, is_allowed)) for part in parts))
