"""The map of sites and their customers."""

from collections.abc import Mapping, Sequence
from typing import Any

from moco import Sites, Sketch
from moco.arrays import Ints
from moco.authoring import layer_of
from moco.kernels import Distances

# The user's own, with a cell for each place.
Columns = Mapping[str, Sequence[Any]]


def sketch_of(
    distances: Distances, columns: Columns, hubs: tuple[list[str], Ints], places: tuple[list[str], Ints], rule: Sites
) -> Sketch:
    layers = [layer_of(ids, distances.positions, columns, rows) for ids, rows in (hubs, places)]
    return Sketch(layers[0], layers[1], geographic=distances.geographic, sites=rule)
