"""Checks of the data that location problems are given."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from moco import InputError
from moco.arrays import Floats, Ints
from moco.authoring import LARGEST_NUMBER, counted, format_number, quote, some_of
from moco.io import names_among
from moco.kernels import Coverage, Distances, nearest_among

_UNITS = {"km": "km", "m": "metres", "s": "seconds", "min": "minutes", "h": "hours"}

logger = logging.getLogger("moco")


def checked_amounts(amounts: ArrayLike, what: str, ids: Sequence[str]) -> Floats:
    """One number of 0 or more for all of `ids`, or one for each."""
    try:
        numbers = np.broadcast_to(np.asarray(amounts, np.float64), len(ids)).copy()
    except (TypeError, ValueError):
        raise InputError(f"The {what} is {quote(amounts)}. Give one number, or {len(ids)}: one for each.") from None
    if (wrong := ~((numbers >= 0) & (numbers < LARGEST_NUMBER))).any():
        row = int(wrong.argmax())
        raise InputError(f"The {what} of {quote(ids[row])} is {numbers[row]:g}. Give a finite number, 0 or more.")
    return numbers


def checked_triangles(amounts: object, what: str, ids: Sequence[str]) -> Floats:
    """Rows of lowest, modal and highest, from such rows or from crisp numbers."""
    given = np.asarray(amounts, object)
    if given.ndim == 1 and len(given) and not any(map(np.isscalar, given)):
        given = np.array([list(each) for each in given], object)
    columns = list(given.T) if given.ndim == 2 and given.shape[1] == 3 else [given] * 3
    triangles = np.column_stack([checked_amounts(column, what, ids) for column in columns])
    if (wrong := (np.diff(triangles) < 0).any(axis=1)).any():
        row = int(wrong.argmax())
        raise InputError(f"For {quote(ids[row])}, {describe_disorder(what, triangles[row])}")
    return triangles


def describe_disorder(what: str, triangle: Floats) -> str:
    numbers = ", ".join(map(format_number, triangle))
    return f"the fuzzy {what} ({numbers}) is out of order. Give the lowest value, the most likely, then the highest."


def note_wide_radius(radii: Mapping[str, float], distances: Distances) -> None:
    """A radius that reaches everything is probably in another unit. `radii` are by their names, the least first."""
    note_radius_beyond(distances.extent, radii, unit_in_words(distances))


def unit_in_words(distances: Distances) -> str:
    if not len(distances.points):
        return unit_of_lengths(distances.unit, "the matrix or the road network")
    return unit_of_lengths(distances.unit or "km", "") if distances.geographic else "the unit of x and y"


def advice_on_reach(coverage: Coverage, option: str, radius: float) -> str | None:
    """None unless no site reaches anybody."""
    if coverage.is_reachable.any() or not len(coverage.site_places):
        return None
    shortest = nearest_among(coverage.distances, coverage.site_places, coverage.customer_places, 1)[1][:, 0]
    return advice_on_shortest(shortest, option, radius, unit_in_words(coverage.distances))


def advice_on_shortest(shortest: Floats, option: str, radius: float, unit: str) -> str | None:
    """For a radius that reaches nobody. `shortest` is each customer's distance from the nearest candidate."""
    if not len(shortest := shortest[shortest < Distances.NO_WAY]):
        return None
    least, usual = (format_number(float(f"{each:.3g}")) for each in (shortest.min(), np.median(shortest)))
    return (
        f"{option} is {format_number(radius)}, but the shortest distance from a site is {least}, and half of the "
        f"places are {usual} or more from their nearest site. So its unit is probably wrong: give it in {unit}."
    )


def labelled(ids: Sequence[str], columns: Mapping[str, Sequence[Any]]) -> list[str]:
    """Each id, with its name after it."""
    return [f"{own} {name}" if name else own for own, name in zip(ids, names_among(columns, ids), strict=True)]


def unit_of_lengths(unit: str | None, origin: str) -> str:
    """In words, from what `moco.io.unit_in` gives. `origin` says where the lengths come from."""
    return _UNITS.get(unit or "", f"the unit of {origin}")


def note_radius_beyond(longest: float, radii: Mapping[str, float], unit: str) -> None:
    if longest > 0 and (wide := [name for name, radius in radii.items() if radius >= longest]):
        logger.warning(
            "%s is %s, which reaches everything: no distance is above about %s. It is taken to be in %s; "
            "was another unit meant?",
            *(wide[0], format_number(radii[wide[0]]), format_number(float(f"{longest:.3g}")), unit),
        )


def note_unreachable(
    ids: Sequence[str], rows: Ints, noun: str, remedy: str, state: str = "out of every site's reach"
) -> list[str]:
    """Warns, and gives the same as a note for the result."""
    if not len(rows):
        return []
    names = some_of([ids[row] for row in rows])
    verb, them = ("is", "it") if len(rows) == 1 else ("are", "them")
    note = f"{counted(len(rows), noun)} {verb} {state}, so every plan leaves {them} out: {names}. {remedy}"
    logger.warning("%s", note)
    return [note]
