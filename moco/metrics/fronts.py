"""Fronts as the metrics take them: checked, minimised and non-dominated."""

import os
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from moco.arrays import Floats, numbers_in
from moco.errors import LARGEST_NUMBER, InputError, quote
from moco.fronts.front import Front
from moco.metrics.front_file import NamedFront, read_named_front
from moco.metrics.precision import best_points
from moco.system.paths import PathLike

FrontLike = Front | ArrayLike | PathLike | NamedFront
Senses = bool | Sequence[bool] | None

# moocore's limit.
MOST_OBJECTIVES = 31


def minimised(fronts: Sequence[NamedFront], maximise: Senses, count: int = 1) -> tuple[list[Floats], Floats]:
    """Every row of each front, and the signs that minimised them. With no point at all, there are `count` columns."""
    sized = [front for front in fronts if front.values.shape[1]]
    count = sized[0].values.shape[1] if sized else len(maximise) if isinstance(maximise, Sequence) else count
    for front in sized:
        if front.values.shape[1] != count:
            raise InputError(
                f"{_capital(sized[0].title)} has {count} objectives, and {front.title} {front.values.shape[1]}. "
                "Give both the same objectives; --columns selects them from a file."
            )
    named = [front for front in fronts if front.names]
    for front in named:
        if front.names != named[0].names and sorted(front.names or []) == sorted(named[0].names or []):
            raise InputError(
                f"{_capital(named[0].title)} has the columns {quote(named[0].names)}, and {front.title} "
                f"{quote(front.names)}. Put the columns in the same order; --columns reorders those of a file."
            )
    senses = [front.maximised for front in fronts if front.maximised]
    if maximise is not None:
        if np.asarray(maximise).dtype != np.bool_ or np.shape(maximise) not in ((), (count,)):
            raise InputError(f"maximise is {quote(maximise)}. Give True or False, or a list of {count} of them.")
        senses.append(np.broadcast_to(maximise, count).tolist())
    if any(each != senses[0] for each in senses):
        raise InputError("The fronts and maximise disagree on which objectives are maximised. Make them agree.")
    signs = np.where(senses[0] if senses else np.zeros(count), -1.0, 1.0)
    return [front.values.reshape(-1, count) * signs for front in fronts], signs


def minimised_pair(front: FrontLike, reference: FrontLike, maximise: Senses) -> tuple[Floats, Floats]:
    (ours, theirs), _ = minimised([checked(front), checked_reference(reference)], maximise)
    return best_points(ours), best_points(theirs)


def minimised_with_point(front: FrontLike, point: ArrayLike, name: str, maximise: Senses) -> tuple[Floats, Floats]:
    """Every row of the front, and the point."""
    [rows], signs = minimised([checked(front)], maximise, max(1, len(numbers_in(point))))
    return rows, checked_point(point, name, len(signs)) * signs


def checked_reference(reference: FrontLike) -> NamedFront:
    front = checked(reference, "the reference front")
    if not len(front.values):
        raise InputError(f"{_capital(front.title)} has no points. Give a reference front with at least one point.")
    return front


def checked_all(fronts: Sequence[FrontLike]) -> list[NamedFront]:
    if not isinstance(fronts, Sequence | np.ndarray) or isinstance(fronts, str) or not len(fronts):
        raise InputError(f"The fronts are {quote(fronts)}. Give a list of one or more.")
    return [checked(front, f"front {number}") for number, front in enumerate(fronts, 1)]


def checked(front: FrontLike, title: str = "the front") -> NamedFront:
    if isinstance(front, Front):
        front = NamedFront.of(title, front.values, front.objectives)
    elif isinstance(front, str | os.PathLike):
        front = read_named_front(front)
    elif not isinstance(front, NamedFront):
        names = [name for name in getattr(front, "columns", ()) if isinstance(name, str)]
        front = NamedFront(title, _table(front, title), names or None)
    if (count := front.values.shape[1]) > MOST_OBJECTIVES:
        raise InputError(
            f"{_capital(front.title)} has {count} columns. Give a row for each point, and at most {MOST_OBJECTIVES} "
            "objectives."
        )
    return front


def checked_point(point: ArrayLike, name: str, count: int) -> Floats:
    numbers = numbers_in(point)
    if numbers.shape != (count,) or not (np.abs(numbers) < LARGEST_NUMBER).all():
        raise InputError(f"The {name} is {quote(point)}. Give {count} finite numbers, one for each objective.")
    return numbers


def _table(front: object, title: str) -> Floats:
    try:
        table = np.array(front, np.float64)
    except (TypeError, ValueError, OverflowError):
        table = np.zeros(())
    if table.size == 0:
        return np.empty((0, table.shape[1] if table.ndim == 2 else 0))
    if table.ndim != 2:
        raise InputError(f"{_capital(title)} is {quote(front)}. Give a result, or a table with a row for each point.")
    if not (usable := np.abs(table) < LARGEST_NUMBER).all():
        row = np.argwhere(~usable)[0, 0]
        raise InputError(f"Row {row} of {title} is {table[row].tolist()}. Give finite numbers, or drop the row.")
    return table


def _capital(title: str) -> str:
    """A file's name stays as it is."""
    return title.capitalize() if title.startswith(("the ", "front ")) else title
