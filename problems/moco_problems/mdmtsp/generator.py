"""Random instances."""

from typing import Annotated

import numpy as np

from moco.errors import whole_number

SIDE = 1000.0
MOST_PLACES = 10_000_000


def random_table(
    *,
    stops: Annotated[int, "how many stops"] = 100,
    depots: Annotated[int, "how many depots"] = 3,
    salesmen: Annotated[int, "salesmen at each depot"] = 1,
    clusters: Annotated[int, "gather the stops in this many towns; 0 spreads them evenly"] = 0,
    seed: Annotated[int, "the same seed gives the same file"] = 1,
) -> str:
    """A CSV table of depots and stops on a square of side 1000."""
    stops = whole_number("--stops", stops, 1, MOST_PLACES)
    depots = whole_number("--depots", depots, 1, MOST_PLACES)
    salesmen = whole_number("--salesmen", salesmen, 1)
    clusters = whole_number("--clusters", clusters, 0, MOST_PLACES)
    rng = np.random.default_rng(whole_number("--seed", seed, 0))
    depot_points, stop_points = rng.uniform(0, SIDE, (depots, 2)), rng.uniform(0, SIDE, (stops, 2))
    if clusters:
        towns = rng.uniform(0.1 * SIDE, 0.9 * SIDE, (clusters, 2))
        scattered = rng.normal(towns[rng.integers(clusters, size=stops)], 0.12 * SIDE / np.sqrt(clusters))
        stop_points = np.where((scattered < 0) | (scattered > SIDE), stop_points, scattered)
    rows = [f"D{number},{x:.3f},{y:.3f},{salesmen}" for number, (x, y) in enumerate(depot_points.tolist(), 1)]
    rows += [f"S{number},{x:.3f},{y:.3f},0" for number, (x, y) in enumerate(stop_points.tolist(), 1)]
    return "\n".join(["id,x,y,salesmen", *rows, ""])
