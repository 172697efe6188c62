"""What a worker is asked, and what it answers."""

import platform
from dataclasses import dataclass, field
from typing import Any

from moco.version import __version__

FAILED = "failed"
# The run was ended from outside. That is not the algorithm's fault, so it is never stored.
LOST = "lost"


@dataclass(frozen=True)
class Job:
    """One run. `instance` and `algorithm` are keys. After `patience` seconds beyond its time, or with no time budget
    after so long without a step, it is taken to hang."""

    instance: str
    algorithm: str
    seed: int
    time: float | None
    evaluations: int | None
    threads: int
    patience: float
    keeps_solutions: bool


@dataclass(frozen=True)
class Outcome:
    """`front` and `trace` are tables of little-endian doubles, and `result` is a result file under zlib."""

    status: str
    error: str | None = None
    evaluations: int | None = None
    seconds: float | None = None
    stopped_by: str | None = None
    front: bytes = b""
    trace: bytes = b""
    settings: dict[str, Any] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    result: bytes | None = None


def platform_name() -> str:
    """Plugins travel as bytecode, so a worker must have the same."""
    return f"moco {__version__} on Python {'.'.join(platform.python_version_tuple()[:2])}"
