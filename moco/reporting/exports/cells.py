"""What the tables of paths and of sites share."""

import math
from dataclasses import dataclass

from moco.reporting.path_format import Row


@dataclass(frozen=True)
class PlanTable:
    """`nodes` has the node of each row. `summary` is a header, and a row for each path or site."""

    header: list[str]
    rows: list[Row]
    nodes: list[int]
    summary: list[Row]


def rounded(number: float) -> float | None:
    """Without the noise that sums leave in the last digits. None for NaN."""
    return None if math.isnan(number) else float(f"{number:.13g}")
