"""The ids that a problem is given, as text."""

from collections import Counter
from collections.abc import Iterable, Sequence

from moco import InputError
from moco.authoring import counted, quote

Names = Iterable[object] | str


def names_in(names: Names) -> list[str]:
    """One name or several, as a list of texts."""
    return [str(name) for name in ([names] if isinstance(names, str | int) else names)]


def checked_ids(ids: Sequence[object] | None, count: int, noun: str) -> list[str]:
    return unrepeated(listed_ids(ids, count, noun), noun)


def listed_ids(ids: Sequence[object] | None, count: int, noun: str) -> list[str]:
    """An id for each of `count` things, which may repeat. Where none are given, they count from 1."""
    names = [str(name) for name in (range(1, count + 1) if ids is None else ids)]
    if len(names) != count:
        raise InputError(f"There are {counted(count, noun)} and {counted(len(names), 'id')}. Give one for each.")
    return names


def unrepeated(names: list[str], noun: str) -> list[str]:
    if len(set(names)) < len(names):
        [(repeated, _)] = Counter(names).most_common(1)
        raise InputError(f"The id {quote(repeated)} is used more than once. Give each {noun} its own.")
    return names
