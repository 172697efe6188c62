"""What a checkpoint holds, format 1. `docs/formats.md` describes each record."""

from typing import Annotated, Literal

import msgspec

Count = Annotated[int, msgspec.Meta(ge=0, le=2**63 - 1)]
Seconds = Annotated[float, msgspec.Meta(ge=0, le=1e300)]
Solution = list[Annotated[int, msgspec.Meta(ge=-(2**31), lt=2**31)]]
Number = float | Literal["inf", "-inf"]


class _Record(msgspec.Struct, tag_field="record", tag=str.lower, omit_defaults=True):
    pass


class Heading(_Record):
    """The first record. `parts` has a digest of each attribute and method of the problem, and `key` is one of all."""

    problem: str
    objectives: list[str]
    size: Count
    encoding: str
    key: str
    parts: dict[str, str]
    algorithm: str
    seed: Annotated[int, msgspec.Meta(ge=0)]


class Changing(_Record):
    """What evaluating has changed: parts that are no longer compared, and further `keys` that others may have."""

    free: list[str]
    keys: dict[str, str]


class Leg(_Record):
    """The run began anew from all before. A call with the same digest as `request` would repeat what follows."""

    request: str | None = None
    forgets_failures: bool = False


class Asked(_Record):
    solutions: list[Solution]


class Evaluated(_Record):
    """`seconds` is the time that the run had spent."""

    x: Solution
    values: list[Number]
    constraints: list[Number]
    seconds: Seconds
    failure: str | None = None


class Snapshot(_Record):
    """The front of a search that logs no evaluations, or else its least violating solutions, and what it has spent."""

    solutions: list[Solution]
    evaluations: Count
    seconds: Seconds
    failed: Count = 0
    first_failure: str | None = None


Record = Heading | Changing | Leg | Asked | Evaluated | Snapshot
