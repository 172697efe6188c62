"""The choices that each element is allowed."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from moco.arrays import Ints
from moco.compiler.marks import kernel
from moco.encodings.shapes import LARGEST, arranged, in_words
from moco.errors import InputError, quote, whole_number

NOT_LISTED = -1


class ChoiceLists:
    """The lists lie end to end in `values`, each in rising order. That of an element begins at `starts[element]`."""

    negative_indices = False

    def __init__(self, lists: Sequence[Any]) -> None:
        self.starts = np.cumsum([0, *map(len, lists)])
        self.values: Ints = np.concatenate([[], *lists]).astype(np.int64)
        self.longest = max(map(len, lists), default=0)

    def list_of(self, element: int) -> Ints:
        return self.values[self.starts[element] : self.starts[element + 1]]

    def first_outside(self, x: Ints) -> int | None:
        """The first element whose choice is not in its list."""
        is_found = np.logical_or.reduceat(self.values == np.repeat(x, np.diff(self.starts)), self.starts[:-1])
        return None if is_found.all() else int(is_found.argmin())

    @kernel(inline=True)
    def count(self, element: int) -> int:
        return int(self.starts[element + 1] - self.starts[element])

    @kernel(inline=True)
    def choice_at(self, element: int, rank: int) -> int:
        return int(self.values[self.starts[element] + rank]) if 0 <= rank < self.count(element) else NOT_LISTED

    @kernel
    def rank_of(self, element: int, choice: int) -> int:
        low, high = self.starts[element], self.starts[element + 1]
        while high - low > 1:
            middle = (low + high) >> 1
            if self.values[middle] <= choice:
                low = middle
            else:
                high = middle
        return int(low - self.starts[element]) if low < high and self.values[low] == choice else NOT_LISTED


def read_allowed(allowed: Any, shape: tuple[int, ...]) -> ChoiceLists:
    given = _for_each_element(allowed, shape)
    names = arranged(shape)
    lists = [_choices_in(each, f"element {names.name_of(element)}") for element, each in enumerate(given)]
    if len(set(map(len, given))) == 1 and len(given[0]) > 2 and max(map(max, lists)) <= 1 and not _is_mask(given[0]):
        raise InputError(
            "Assignment's allowed has rows of only 0 and 1. If they mark what is allowed, give True and False, as "
            "with .astype(bool). Otherwise list each choice once."
        )
    return ChoiceLists(lists)


def _for_each_element(allowed: Any, shape: tuple[int, ...]) -> list[Any]:
    """A matrix has its lists in rows, or all in one list."""
    size = math.prod(shape)
    entries = _entries(allowed)
    if entries is not None and len(shape) > 1 and _depth(entries) > 2:
        entries = _without_rows(entries, shape)
    lists = [_entries(each) for each in entries or ()]
    if len(lists) != size or None in lists:
        raise InputError(
            f"Assignment's allowed is {quote(allowed)}. Give a list of choices for each of the {in_words(shape)} "
            "elements, as in allowed=[[0, 2], [1, 4], [3]]."
        )
    return lists


def _without_rows(rows: list[Any], shape: tuple[int, ...]) -> list[Any] | None:
    level: list[Any] = [rows]
    for length in shape:
        inner = [_entries(each) or [] for each in level]
        if any(len(each) != length for each in inner):
            return None
        level = [entry for each in inner for entry in each]
    return level


def _entries(given: Any) -> list[Any] | None:
    """None for what is no list, set, range or array."""
    if hasattr(given, "__array__"):
        array = np.asarray(given)
        return array.tolist() if array.ndim else None
    return list(given) if isinstance(given, Collection) and not isinstance(given, str | bytes | Mapping) else None


def _depth(given: Any) -> int:
    entries = _entries(given)
    return 0 if entries is None else 1 + (_depth(entries[0]) if entries else 0)


def _is_mask(entries: list[Any]) -> bool:
    return all(isinstance(each, bool | np.bool_) for each in entries)


def _choices_in(entries: list[Any], element: str) -> list[int]:
    if _is_mask(entries):
        entries = np.flatnonzero(entries).tolist()
    if not entries:
        raise InputError(f"Assignment's allowed has no choice for {element}. Give each element at least one.")
    name = f"A choice that Assignment allows for {element}"
    return sorted({whole_number(name, each, 0, LARGEST - 1) for each in entries})
