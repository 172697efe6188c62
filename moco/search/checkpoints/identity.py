"""Whether a checkpoint is of this problem and this run."""

import numbers
from collections.abc import Sequence, Sized
from pathlib import Path
from typing import Any

from moco.core.problem import Problem
from moco.encodings.composite import users_encodings
from moco.errors import quote
from moco.formatting import some_of
from moco.plugins.fingerprints import Fingerprint, keyed_parts
from moco.search.checkpoints.records import Changing, Heading


class Identity:
    """A problem's code and data as a run finds them."""

    def __init__(self, problem: Problem, algorithm: str, seed: int) -> None:
        self._problem = problem
        parts = self._parts()
        self._lengths = {name: _length_of(part) for name, (_, part) in parts.items()}
        keys = {name: key for name, (key, _) in parts.items()}
        self.heading = Heading(
            problem=problem.name,
            objectives=[f"{objective.sense} {objective.name}" for objective in problem.objectives],
            size=problem.encoding.size,
            # The user's own is one of the parts, and may be edited like them.
            encoding="" if any(users_encodings(problem.encoding)) else Fingerprint(Path(), problem.encoding).key[:12],
            key=str(problem.checkpoint_key or Fingerprint(Path(), keys).key[:12]),
            parts=keys,
            algorithm=algorithm,
            seed=seed,
        )

    def _parts(self) -> dict[str, tuple[str, Any]]:
        return {} if self._problem.checkpoint_key else keyed_parts(Path(), self._problem)

    def changes(self) -> Changing:
        """What the run has done to them. Counters, logs and caches may hold anything later. Other data may not."""
        before, now = self.heading.parts, self._parts()
        free, keys = sorted(before.keys() ^ now.keys()), {}
        for name, (key, part) in now.items():
            if before.get(name, key) == key:
                continue
            if isinstance(part, numbers.Number | str | None) or _length_of(part) > self._lengths[name]:
                free.append(name)
            else:
                keys[name] = key
        return Changing(free, keys)

    def mismatch(self, stored: Heading, changes: Sequence[Changing]) -> str | None:
        """Why this run cannot go on from that of `stored`."""
        own = self.heading
        if stored.problem != own.problem:
            return f"it is a checkpoint of another problem, {quote(stored.problem)}"
        if (stored.objectives, stored.size, stored.encoding) != (own.objectives, own.size, own.encoding):
            return "it is a checkpoint of another problem, with other objectives or another encoding"
        if stored.key != own.key and not (stored.parts and own.parts):
            return f"it is a checkpoint of another problem, whose checkpoint_key is {stored.key!r}"
        if stored.key != own.key and (names := self._edited_parts(stored, changes)):
            return (
                f"it is a checkpoint of another problem, which differs in {some_of(names)}. If each solution still has "
                f"the same values, give your problem the attribute checkpoint_key = {stored.key!r} to resume"
            )
        if stored.algorithm != own.algorithm:
            return f"its run has the algorithm {quote(stored.algorithm)}. Give that algorithm to resume"
        if stored.seed != own.seed:
            return f"its run has the seed {stored.seed}. Give that seed or none to resume"
        return None

    def _edited_parts(self, stored: Heading, changes: Sequence[Changing]) -> list[str]:
        own = self.heading.parts
        names = (own.keys() | stored.parts.keys()) - {name for each in changes for name in each.free}
        return [
            name
            for name in sorted(names)
            if own.get(name)
            not in {stored.parts.get(name), *(each.keys[name] for each in changes if name in each.keys)}
        ]


def _length_of(part: object) -> int:
    return len(part) if isinstance(part, Sized) and getattr(part, "shape", None) != () else 0
