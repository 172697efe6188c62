"""What differs from the previous plan, in a driver's words."""

from collections.abc import Iterator
from typing import Any, NamedTuple


class Change(NamedTuple):
    """`old` and `new` are vehicles, or blank."""

    kind: str
    stop: str
    old: str
    new: str


class Changes:
    def __init__(self, solution: Any) -> None:
        listed = solution.get("changes")
        self.is_known = isinstance(listed, dict)
        self.all = list(_changes_in(listed)) if self.is_known else []
        self._of_stop = {change.stop: change for change in self.all}
        self._lost: dict[str, list[Change]] = {}
        for change in self.all:
            self._lost.setdefault(change.old, []).append(change)

    def mark(self, stop: str) -> str:
        """For a stop that is new to the vehicle that now has it."""
        if (change := self._of_stop.get(stop)) is None:
            return ""
        return f"NEW, from {change.old}." if change.old else "NEW."

    def lost_by(self, vehicle: str) -> list[Change]:
        return self._lost.get(vehicle, [])


def _changes_in(listed: dict[str, Any]) -> Iterator[Change]:
    for kind in ("added", "moved", "dropped"):
        for entry in listed.get(kind, ()):
            yield Change(kind, str(entry["id"]), str(entry.get("from") or ""), str(entry.get("to") or ""))
