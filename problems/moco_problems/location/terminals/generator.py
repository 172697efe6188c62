"""Random instances."""

from typing import Annotated

import numpy as np

from moco.authoring import whole_number
from moco_problems.common.scatter import MOST_PLACES, generator_for, scatter


def random_table(
    *,
    stops: Annotated[int, "how many stops"] = 200,
    candidates: Annotated[int | None, "how many of them may be terminals (default: all)"] = None,
    clusters: Annotated[int, "gather the stops in this many towns; 0 spreads them evenly"] = 0,
    seed: Annotated[int, "the same seed gives the same file"] = 1,
) -> str:
    """Make random stops on a square of side 1000, with uneven spreads of passengers.

    Args:
        stops: How many stops.
        candidates: How many of them may be terminals. By default all.
        clusters: Gather them in this many towns. With 0 they are spread evenly.
        seed: The same seed gives the same text.

    Returns:
        The text of a CSV table.

    Raises:
        InputError: If a number is out of range.
    """
    count = whole_number("--stops", stops, 1, MOST_PLACES)
    rng = generator_for(seed)
    sites = count if candidates is None else whole_number("--candidates", candidates, 1, count)
    points = scatter(count, clusters, rng)
    modes = rng.integers(20, 501, count)
    lows, highs = modes * rng.uniform(0.4, 1, count), modes * rng.uniform(1, 2, count)
    counts = np.column_stack([lows, modes, highs, rng.integers(5, 21, count), rng.permutation(count) < sites])
    columns = zip(points.tolist(), counts.round().astype(int).tolist(), strict=True)
    rows = [f"S{row},{x:.3f},{y:.3f},{','.join(map(str, rest))}" for row, ((x, y), rest) in enumerate(columns, 1)]
    return "\n".join(["id,x,y,passengers_low,passengers,passengers_high,cost,candidate", *rows, ""])
