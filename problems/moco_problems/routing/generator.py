"""Random instances."""

from typing import Annotated

from moco.authoring import whole_number
from moco_problems.common.scatter import MOST_PLACES, generator_for, scatter


def random_table(
    *,
    stops: Annotated[int, "how many stops"] = 100,
    depots: Annotated[int, "how many depots"] = 3,
    salesmen: Annotated[int, "salesmen at each depot"] = 1,
    clusters: Annotated[int, "gather the stops in this many towns; 0 spreads them evenly"] = 0,
    seed: Annotated[int, "the same seed gives the same file"] = 1,
) -> str:
    """A CSV table of depots and stops on a square of side 1000.

    Args:
        stops: How many stops.
        depots: How many depots.
        salesmen: The salesmen at each depot.
        clusters: Gather the stops in this many towns; 0 spreads them evenly.
        seed: The same seed gives the same table.

    Returns:
        The table's text, which `MDMTSP.read` accepts as a file.

    Raises:
        InputError: If a count is not a whole number in its range.
    """
    stops = whole_number("--stops", stops, 1, MOST_PLACES)
    depots = whole_number("--depots", depots, 1, MOST_PLACES)
    salesmen = whole_number("--salesmen", salesmen, 1)
    rng = generator_for(seed)
    depot_points = scatter(depots, 0, rng)
    stop_points = scatter(stops, clusters, rng)
    rows = [f"D{number},{x:.3f},{y:.3f},{salesmen}" for number, (x, y) in enumerate(depot_points.tolist(), 1)]
    rows += [f"S{number},{x:.3f},{y:.3f},0" for number, (x, y) in enumerate(stop_points.tolist(), 1)]
    return "\n".join(["id,x,y,salesmen", *rows, ""])
