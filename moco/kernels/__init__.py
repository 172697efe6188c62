"""Building blocks that problems share, for plugin authors too."""

from moco.kernels.distances import Distances
from moco.kernels.neighbours import nearest_neighbours, spatial_order
from moco.kernels.sampling import below, shuffle

__all__ = ["Distances", "below", "nearest_neighbours", "shuffle", "spatial_order"]
