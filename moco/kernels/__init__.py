"""Building blocks that problems share, for plugin authors too."""

from moco.compiler.marks import copy_numbers
from moco.kernels.coverage import Coverage
from moco.kernels.distances import Distances
from moco.kernels.nearest_sites import NearestSites
from moco.kernels.neighbours import nearest_among, nearest_neighbours, spatial_order
from moco.kernels.open_sites import NO_CUSTOMER, NO_SITE, CoverCounts, OpenSites
from moco.kernels.permutations import keep_slice, numbered_pair, pairs_among, reverse
from moco.kernels.reach import Reach
from moco.kernels.sampling import below, roulette, shuffle, stride_through

__all__ = [
    "NO_CUSTOMER",
    "NO_SITE",
    "CoverCounts",
    "Coverage",
    "Distances",
    "NearestSites",
    "OpenSites",
    "Reach",
    "below",
    "copy_numbers",
    "keep_slice",
    "nearest_among",
    "nearest_neighbours",
    "numbered_pair",
    "pairs_among",
    "reverse",
    "roulette",
    "shuffle",
    "spatial_order",
    "stride_through",
]
