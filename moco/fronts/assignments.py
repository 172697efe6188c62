"""Assignments as arrays. In a large front they would fill the file with the same ids, once for each point."""

import base64
import json
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from moco.arrays import Ints
from moco.core.sketch import Sites, Sketch

NO_HUB = -1
_NUMBER = np.dtype("<i4")
# Two pairs of quotes, a colon and a comma.
_PUNCTUATION = 6


@dataclass(frozen=True, eq=False)
class Numbered:
    """An assignment: `servers` has, for each of the `places`, a row of `hubs` or `NO_HUB`."""

    places: Sequence[str]
    hubs: Sequence[str]
    servers: Ints

    def by_id(self) -> dict[str, str]:
        hubs = self.hubs
        served = zip(self.places, self.servers.tolist(), strict=True)
        return {place: hubs[hub] for place, hub in served if hub != NO_HUB}


def numbering_decoder(problem: object) -> Callable[[Ints], Any] | None:
    """As the problem's `decode`, but with `Numbered` assignments. None if it has none, or `decode` is overridden.

    A problem offers that with `_decode_with(x, assign)`, where `assign(places, hubs, servers)` makes an assignment.
    """
    owner = next(vars(each) for each in (problem, *type(problem).__mro__) if "decode" in vars(each))
    if "_decode_with" not in owner:
        return None
    return lambda x: owner["_decode_with"](problem, x.astype(np.int64), Numbered)


def _groups(solution: Any, rule: Sites) -> list[dict[Any, Any]]:
    """The parts that each have an assignment. Empty if the solution is not as the rule says."""
    groups = [solution] if rule.groups is None else isinstance(solution, dict) and solution.get(rule.groups)
    if isinstance(groups, list) and all(isinstance(group, dict) and rule.assignment in group for group in groups):
        return groups
    return []


def _with_assignments(solution: Any, rule: Sites, assignments: Sequence[Any]) -> Any:
    pairs = zip(_groups(solution, rule), assignments, strict=True)
    groups = [group | {rule.assignment: assignment} for group, assignment in pairs]
    return groups[0] if rule.groups is None else solution | {rule.groups: groups}


class Packer:
    """Packs the points of a front, or unpacks them, in order: each is stored as its difference from the one before."""

    def __init__(self, sketch: Sketch, rule: Sites) -> None:
        self._rule = rule
        self._places, self._hubs = list(sketch.places.ids), list(sketch.hubs.ids)
        self._previous: Ints = np.empty((0, len(self._places)), _NUMBER)

    def pack(self, solution: Any) -> dict[str, Any]:
        """The fields of its point. A solution that would not come back the same is left whole."""
        servers = [self._servers(group[self._rule.assignment]) for group in _groups(solution, self._rule)]
        if not servers or any(each is None for each in servers):
            return {"solution": solution}
        table = np.array(servers, _NUMBER)
        changes = zlib.compress((table - self._before(len(table))).astype(_NUMBER).tobytes(), 1)
        self._previous = table
        return {
            "solution": _with_assignments(solution, self._rule, [None] * len(table)),
            "assignments": {"changes": base64.b64encode(changes).decode(), "crc32": zlib.crc32(table.tobytes())},
        }

    def unpack(self, solution: Any, changes: bytes, crc32: int) -> Ints:
        """A row of servers for each group. Raises a ValueError if they are damaged."""
        before = self._before(len(_groups(solution, self._rule)))
        try:
            numbers = np.frombuffer(zlib.decompressobj().decompress(changes, before.nbytes + 1), _NUMBER)
        except zlib.error as error:
            raise ValueError from error
        table: Ints = (before + numbers.reshape(before.shape)).astype(_NUMBER)
        if zlib.crc32(table.tobytes()) != crc32 or table.min() < NO_HUB or table.max() >= len(self._hubs):
            raise ValueError
        self._previous = table
        return table

    def numbered(self, stored: tuple[str, Ints | None]) -> Any:
        """`stored` is a solution as JSON, and what `unpack` gave for it."""
        return self._solution(*stored, lambda assignment: assignment)

    def decode(self, stored: tuple[str, Ints | None]) -> Any:
        return self._solution(*stored, Numbered.by_id)

    def characters_in(self, table: Ints) -> int:
        """About how long these assignments are as JSON."""
        places, hubs = self._id_lengths
        return int(((places + hubs[table] + _PUNCTUATION) * (table != NO_HUB)).sum())

    def _solution(self, text: str, table: Ints | None, form: Callable[[Numbered], Any]) -> Any:
        solution = json.loads(text)
        if table is None:
            return solution
        assignments = [form(Numbered(self._places, self._hubs, servers)) for servers in table]
        return _with_assignments(solution, self._rule, assignments)

    def _before(self, groups: int) -> Ints:
        return self._previous if len(self._previous) == groups else np.zeros((groups, len(self._places)), _NUMBER)

    def _servers(self, assignment: Any) -> Ints | None:
        if isinstance(assignment, Numbered):
            if assignment.places == self._places and assignment.hubs == self._hubs:
                return assignment.servers
            assignment = assignment.by_id()
        if not isinstance(assignment, dict):
            return None
        place_rows, hub_rows = self._rows
        try:
            places = np.fromiter(map(place_rows.__getitem__, assignment), np.int64, len(assignment))
            hubs = np.fromiter(map(hub_rows.__getitem__, assignment.values()), np.int64, len(assignment))
        except (KeyError, TypeError):
            return None
        servers = np.full(len(self._places), NO_HUB)
        servers[places] = hubs
        # The order of a mapping is part of it.
        return servers if (np.diff(places) > 0).all() else None

    @cached_property
    def _rows(self) -> list[dict[str, int]]:
        return [{name: row for row, name in enumerate(ids)} for ids in (self._places, self._hubs)]

    @cached_property
    def _id_lengths(self) -> list[Ints]:
        # The hubs get one more, for `NO_HUB`.
        return [np.fromiter(map(len, ids), np.int64) for ids in (self._places, [*self._hubs, ""])]


def packer_for(sketch: Sketch | None) -> Packer | None:
    """None unless solutions assign places to sites."""
    if sketch is None or sketch.sites is None or sketch.sites.assignment is None or not len(sketch.places.ids):
        return None
    return Packer(sketch, sketch.sites)
