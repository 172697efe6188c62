"""Building blocks that problems share, for plugin authors too."""

from moco.compiler.marks import copy_numbers
from moco.kernels.distances import Distances
from moco.kernels.neighbours import nearest_neighbours, spatial_order
from moco.kernels.sampling import below, roulette, shuffle, stride_through

__all__ = [
    "Distances",
    "below",
    "copy_numbers",
    "nearest_neighbours",
    "roulette",
    "shuffle",
    "spatial_order",
    "stride_through",
]
