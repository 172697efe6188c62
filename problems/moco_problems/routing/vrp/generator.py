"""Random instances."""

from typing import Annotated

import numpy as np

from moco import InputError
from moco.authoring import whole_number
from moco_problems.common.scatter import MOST_PLACES, generator_for, scatter

SIDE = 1000
LARGEST_DEMAND = 9
SERVICE_TIME = 10
# Any stop can be reached from any depot, within any window of this day, and left again.
LONGEST_WAY = 1415
DAY = 8000
WIDTHS_OF_WINDOWS = (300, 1500)


def random_day(
    *,
    stops: Annotated[int, "how many stops"] = 100,
    depots: Annotated[int, "how many depots"] = 1,
    clusters: Annotated[int, "gather the stops in this many towns; 0 spreads them evenly"] = 0,
    windows: Annotated[float, "the share of the stops that have a time window, from 0 to 1"] = 0.5,
    capacity: Annotated[int, "what a vehicle holds; a stop needs 1 to 9"] = 60,
    seed: Annotated[int, "the same seed gives the same file"] = 1,
) -> str:
    """A VRPLIB file of depots and stops on a square of side 1000, with as many vehicles as needed.

    Args:
        stops: How many stops.
        depots: How many depots.
        clusters: Gather the stops in this many towns; 0 spreads them evenly.
        windows: The share of the stops that have a time window. With 0 the file has no times.
        capacity: What a vehicle holds. A stop needs 1 to 9.
        seed: The same seed gives the same file.

    Returns:
        The file's text, which `VRP.read` accepts. Every stop can be served.

    Raises:
        InputError: If a number is not in its range.
    """
    stops = whole_number("--stops", stops, 1, MOST_PLACES)
    depots = whole_number("--depots", depots, 1, MOST_PLACES)
    capacity = whole_number("--capacity", capacity, LARGEST_DEMAND)
    if not 0 <= windows <= 1:
        raise InputError(f"--windows is {windows}. Give a share from 0 to 1.")
    rng = generator_for(seed)
    points = np.vstack([scatter(depots, 0, rng), scatter(stops, clusters, rng)]).clip(0, SIDE).round()
    demand = np.append(np.zeros(depots), rng.integers(1, LARGEST_DEMAND + 1, stops))
    lines = [f"NAME: random-{stops}-{seed}", f"TYPE: {'VRPTW' if windows else 'CVRP'}", f"DIMENSION: {len(points)}"]
    lines += ["EDGE_WEIGHT_TYPE: EUC_2D", f"CAPACITY: {capacity}", *[f"SERVICE_TIME: {SERVICE_TIME}"] * (windows > 0)]
    sections = {"NODE_COORD": points, "DEMAND": demand[:, None]}
    if windows:
        closes = rng.integers(LONGEST_WAY, DAY - LONGEST_WAY - SERVICE_TIME, len(points))
        hours = np.column_stack([np.maximum(closes - rng.integers(*WIDTHS_OF_WINDOWS, len(points)), 0), closes])
        hours[(rng.random(len(points)) >= windows) | (demand == 0)] = 0, DAY
        sections["TIME_WINDOW"] = hours
    for name, table in sections.items():
        rows = enumerate(table.astype(np.int64).tolist(), 1)
        lines += [f"{name}_SECTION", *(" ".join(map(str, [node, *cells])) for node, cells in rows)]
    return "\n".join([*lines, "DEPOT_SECTION", *map(str, range(1, depots + 1)), "-1", "EOF", ""])
