"""The benchmark formats that are a stream of numbers: OR-Library's, vOptLib's and the sjc files."""

from pathlib import Path
from typing import Any

import numpy as np

from moco import InputError
from moco.arrays import Floats, Ints
from moco.authoring import LARGEST_NUMBER, format_number, quote
from moco.io import Line, PathLike, is_number, read_text, split_lines

_DESCRIPTIONS = {
    "scp": "an OR-Library scp file",
    "biscp": "an scp file with two costs",
    "rail": "an OR-Library rail file",
}


class _Stream:
    """Numbers that know their lines."""

    def __init__(self, lines: list[Line]) -> None:
        self._lines = lines
        self._ends = np.cumsum([len(line.fields) for line in lines])
        texts = [text for line in lines for text in line.fields]
        for text in set(texts):
            if not is_number(text) or not abs(float(text)) < LARGEST_NUMBER:
                raise self.error(texts.index(text), f"{quote(text)} is not a usable number. Correct it.")
        self.numbers = np.array(texts, np.float64)
        self.listed: list[float] = self.numbers.tolist()

    def error(self, position: int, message: str) -> InputError:
        return self._lines[min(int(np.searchsorted(self._ends, position, "right")), len(self._lines) - 1)].error(
            message
        )

    def count(self, position: int, what: str, least: int = 1) -> int:
        if position >= len(self.listed):
            raise self.error(position, f"the file ends before {what}. Is it cut off? Get a whole copy.")
        number = self.listed[position]
        if not number.is_integer() or not least <= number < 2**31:
            raise self.error(position, f"{what} is {format_number(number)}. Give a whole number, {least} or more.")
        return int(number)

    def amounts(self, positions: Ints, what: str) -> Floats:
        if (wrong := self.numbers[positions] < 0).any():
            at = positions[wrong][0]
            raise self.error(at, f"{what} is {format_number(self.numbers[at])}. Give 0 or more.")
        return self.numbers[positions]

    def require_length(self, length: int, what: str) -> None:
        if length > len(self.listed):
            raise self.error(length, f"the file ends before {what}. Is it cut off? Get a whole copy.")
        if length < len(self.listed):
            raise self.error(length, f"numbers are left over after {what}. Remove them, or correct the counts.")


def read_scp(lines: list[Line], form: str) -> dict[str, Any]:
    """All start with the counts of customers and sites. The layout whose lists end with the file is the file's."""
    from scipy.sparse import csc_array

    stream = _Stream(lines)
    shape = customers, sites = stream.count(0, "the number of customers"), stream.count(1, "the number of sites")
    forms = [form] if form in _DESCRIPTIONS else list(_DESCRIPTIONS)
    walks = {each: _walk(stream, each, customers, sites) for each in forms}
    fitting = [each for each, (_, end, is_whole) in walks.items() if is_whole and end == len(stream.listed)]
    form = fitting[0] if fitting else max(walks, key=lambda each: _plausibility(stream, each, walks[each][0], shape))
    heads, end, is_whole = walks[form]
    owner, member = ("site", "customer") if form == "rail" else ("customer", "site")
    guess = f"; read as {_DESCRIPTIONS[form]}, which --format can change"
    if not is_whole and end < len(stream.listed):
        stream.count(end, f"the length of the list of {owner} {len(heads) + 1}{guess},", least=0)
    stream.require_length(end + (not is_whole), f"the list of its last {owner}{guess}")
    if max(shape) > 100 * len(stream.listed):
        raise stream.error(0, f"it announces {customers:,} customers, far more than it lists. Correct this line.")

    owners, positions = _members(stream, heads)
    members = stream.numbers[positions]
    most = shape[form != "rail"]
    if (wrong := (members < 1) | (members > most) | (members % 1 != 0)).any():
        at = int(wrong.argmax())
        message = (
            f"{owner} {owners[at] + 1} lists the {member} {format_number(members[at])}. Give one from 1 to {most}."
        )
        raise stream.error(positions[at], message)
    pairs = (members.astype(np.int64) - 1, owners)
    kinds = 1 + (form == "biscp")
    costs = stream.amounts(heads - 1 if form == "rail" else 2 + np.arange(kinds * sites), "a cost")
    matrix = csc_array((np.ones(len(owners), np.bool_), pairs if form == "rail" else pairs[::-1]), shape)
    return {"places": matrix, "cost": costs.reshape(kinds, sites)}


def _walk(stream: _Stream, form: str, customers: int, sites: int) -> tuple[Ints, int, bool]:
    """Where each list's length stands, where the walk ended, and whether it met all the lists."""
    is_rail = form == "rail"
    numbers = stream.listed
    position = 2 + {"scp": sites, "biscp": 2 * sites, "rail": 0}[form]
    heads = list[int]()
    while len(heads) < (sites if is_rail else customers):
        position += is_rail
        if position >= len(numbers) or not numbers[position].is_integer() or numbers[position] < 0:
            return np.array(heads, np.int64), position, False
        if position + numbers[position] >= len(numbers):
            return np.array(heads, np.int64), len(numbers), False
        heads.append(position)
        position += 1 + int(numbers[position])
    return np.array(heads, np.int64), position, True


def _members(stream: _Stream, heads: Ints) -> tuple[Ints, Ints]:
    """The list and the position of each member."""
    sizes = stream.numbers[heads].astype(np.int64)
    positions = np.repeat(heads + 1 - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())
    return np.repeat(np.arange(len(heads)), sizes), positions


def _plausibility(stream: _Stream, form: str, heads: Ints, shape: tuple[int, int]) -> float:
    """For a damaged file: the share of members that rise within their list, as those of a true list mostly do."""
    owners, positions = _members(stream, heads)
    members = stream.numbers[positions]
    falls = (np.diff(members) <= 0) & (np.diff(owners) == 0)
    return float(len(members) / (1 + falls.sum() + (members > shape[form != "rail"]).sum()))


def read_sjc(lines: list[Line], demand_file: PathLike | None) -> dict[str, Any]:
    """The count of places, then x and y of each. The demands are in a file of their own."""
    stream = _Stream(lines)
    path = Path(lines[0].path)
    count = stream.count(0, "the number of places")
    stream.require_length(1 + 2 * count, f"the x and y of its {count} places")
    source = demand_file or path.with_name(f"demand-{path.stem}.dat")
    if demand_file is None and not Path(source).exists():
        raise InputError(f"{path}: its demands should be in {source}, which is missing. Name them with --demand-file.")
    demands = _Stream(split_lines(source, read_text(source)))
    demands.require_length(count, f"the demands of {count} places")
    return {"places": stream.numbers[1:].reshape(count, 2), "demand": demands.amounts(np.arange(count), "a demand")}
