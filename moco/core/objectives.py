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
    """One of the values that a problem's `evaluate` returns.

    Attributes:
        name: What results and options call it.
        sense: "min" or "max".
    """

    name: str
    sense: Literal["min", "max"]


def minimise(name: str) -> Objective:
    """Declare an objective whose lower values are better.

    Args:
        name: What results and options call it.

    Returns:
        An entry for a problem's `objectives`.
    """
    return Objective(name, "min")


def maximise(name: str) -> Objective:
    """Declare an objective whose higher values are better.

    Args:
        name: What results and options call it.

    Returns:
        An entry for a problem's `objectives`.
    """
    return Objective(name, "max")


def signs_of(objectives: Sequence[Objective]) -> Floats:
    """Give the factors that turn every objective into one to minimise, and back.

    Args:
        objectives: Those of a problem or a result.

    Returns:
        1 for each that is minimised, and -1 for each that is maximised.
    """
    return np.array([1.0 if objective.sense == "min" else -1.0 for objective in objectives])


def index_of(objectives: Sequence[Objective], name: str) -> int:
    names = [objective.name for objective in objectives]
    if name not in names:
        raise unknown_name("objective", name, names)
    return names.index(name)


def with_sense(objective: Objective) -> str:
    """For an axis or a list. "(min)" would be taken for minutes."""
    return f"{printable(objective.name)} ({'less' if objective.sense == 'min' else 'more'} is better)"


def describe_values(objectives: Sequence[Objective], values: Iterable[float]) -> str:
    pairs = zip(objectives, values, strict=True)
    return ", ".join(f"{printable(objective.name)} {format_number(value)}" for objective, value in pairs)
