"""Random instances."""

from typing import Annotated

from moco.authoring import whole_number
from moco_problems.common.scatter import MOST_PLACES, generator_for, scatter


def random_table(
    *,
    customers: Annotated[int, "how many places, each with a demand"] = 200,
    candidates: Annotated[int | None, "how many of them may be sites (default: all)"] = None,
    clusters: Annotated[int, "gather the places in this many towns; 0 spreads them evenly"] = 0,
    seed: Annotated[int, "the same seed gives the same file"] = 1,
) -> str:
    """Make random places on a square of side 1000.

    Args:
        customers: How many places, each with a demand.
        candidates: How many of them may be sites. By default all.
        clusters: Gather them in this many towns. With 0 they are spread evenly.
        seed: The same seed gives the same text.

    Returns:
        The text of a CSV table.

    Raises:
        InputError: If a number is out of range.
    """
    count = whole_number("--customers", customers, 1, MOST_PLACES)
    rng = generator_for(seed)
    sites = count if candidates is None else whole_number("--candidates", candidates, 1, count)
    points = scatter(count, clusters, rng)
    demand = rng.integers(1, 101, count)
    cost = rng.integers(10, 101, count)
    columns = zip(
        points.tolist(), demand.tolist(), cost.tolist(), (rng.permutation(count) < sites).tolist(), strict=True
    )
    rows = [
        f"P{row},{x:.3f},{y:.3f},{need},{price},{may:d}" for row, ((x, y), need, price, may) in enumerate(columns, 1)
    ]
    return "\n".join(["id,x,y,demand,cost,candidate", *rows, ""])
