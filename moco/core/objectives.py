"""Named objectives and their senses."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from moco.arrays import Floats
from moco.errors import unknown_name
from moco.formatting import format_number, printable


@dataclass(frozen=True)
class Objective:
    name: str
    sense: Literal["min", "max"]


def minimise(name: str) -> Objective:
    return Objective(name, "min")


def maximise(name: str) -> Objective:
    return Objective(name, "max")


def signs_of(objectives: Sequence[Objective]) -> Floats:
    """The factors that turn every objective into one to minimise, and back."""
    return np.array([1.0 if objective.sense == "min" else -1.0 for objective in objectives])


def index_of(objectives: Sequence[Objective], name: str) -> int:
    names = [objective.name for objective in objectives]
    if name not in names:
        raise unknown_name("objective", name, names)
    return names.index(name)


def describe_values(objectives: Sequence[Objective], values: Iterable[float]) -> str:
    pairs = zip(objectives, values, strict=True)
    return ", ".join(f"{printable(objective.name)} {format_number(value)}" for objective, value in pairs)
