"""What a run found, as plain data."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, overload

from moco.arrays import Floats
from moco.core.objectives import Objective
from moco.core.sketch import Sketch

Status = Literal["optimal", "feasible", "infeasible", "unknown", "interrupted"]
Decode = Callable[[Any], Any]
# The `stopped_by` of a run that has evaluated every solution which it can find.
USED_UP = "no new solution"

# As Python objects, solutions take many times the memory of their stored form.
MOST_BYTES_TO_DECODE_AT_ONCE = 16 * 2**20


class LazySolutions(Sequence[Any]):
    """Reads as a list, and decodes a solution each time that it is asked for.

    `decode_numbered` is a quicker `decode` for saving, which leaves assignments as arrays.
    """

    def __init__(self, stored: Sequence[Any], decode: Decode, decode_numbered: Decode | None = None) -> None:
        self._stored = stored
        self._decode = decode
        self._decode_numbered = decode_numbered or decode

    def numbered(self) -> Iterator[Any]:
        return map(self._decode_numbered, self._stored)

    def __len__(self) -> int:
        return len(self._stored)

    @overload
    def __getitem__(self, index: int) -> Any: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Any]: ...
    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return LazySolutions(self._stored[index], self._decode, self._decode_numbered)
        return self._decode(self._stored[index])

    def __iter__(self) -> Iterator[Any]:
        return map(self._decode, self._stored)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, list | LazySolutions):
            return NotImplemented
        return len(self) == len(other) and all(ours == theirs for ours, theirs in zip(self, other, strict=True))

    def __repr__(self) -> str:
        return f"<{len(self)} solutions>"


def solutions_from(
    stored: Sequence[Any], stored_bytes: int, decode: Decode, decode_numbered: Decode | None = None
) -> Sequence[Any]:
    solutions = LazySolutions(stored, decode, decode_numbered)
    return list(solutions) if stored_bytes <= MOST_BYTES_TO_DECODE_AT_ONCE else solutions


@dataclass(frozen=True, eq=False, repr=False)
class Front:
    """The fields of `moco.Result`, which describes them. The layers below `solve` work with this."""

    problem: str
    status: Status
    objectives: tuple[Objective, ...]
    values: Floats
    solutions: Sequence[Any]
    recommended: int | None
    evaluations: int
    seconds: float
    stopped_by: str | None = None
    bound: Any = None
    least_violating: dict[str, Any] | None = None
    evaluation_kinds: dict[str, int] = field(default_factory=dict)
    ideal: list[float] | None = None
    nadir: list[float] | None = None
    notes: list[str] = field(default_factory=list)
    run: dict[str, Any] = field(default_factory=dict)
    sketch: Sketch | None = None
    broken: dict[str, float] = field(default_factory=dict)
    unexplored: float | None = None
    failed: int = 0
