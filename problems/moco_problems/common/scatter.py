"""Random places, for `moco generate`."""

import numpy as np
from numpy.random import Generator

from moco.arrays import Floats
from moco.authoring import whole_number

SIDE = 1000.0
MOST_PLACES = 10_000_000


def generator_for(seed: int) -> Generator:
    return np.random.default_rng(whole_number("--seed", seed, 0))


def scatter(count: int, clusters: int, rng: Generator) -> Floats:
    """Rows of x and y on a square of side 1000: evenly spread, or gathered in so many towns."""
    clusters = whole_number("--clusters", clusters, 0, MOST_PLACES)
    points = rng.uniform(0, SIDE, (count, 2))
    if not clusters:
        return points
    towns = rng.uniform(0.1 * SIDE, 0.9 * SIDE, (clusters, 2))
    scattered = rng.normal(towns[rng.integers(clusters, size=count)], 0.12 * SIDE / np.sqrt(clusters))
    return np.where((scattered < 0) | (scattered > SIDE), points, scattered)
