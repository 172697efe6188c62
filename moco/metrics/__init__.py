"""Quality indicators, which measure how good a front is.

A front is a result, a file, or a table with a row for each point. `maximise` says, for all columns or for each, that
more is better; a result records its own senses. Repeated and dominated points are dropped first. Indicators are in the
objectives' own units, so `normalise` the fronts where those differ. An empty front gets the worst score: 0 or infinity.
"""

from moco.metrics.attainment_function import attainment, attainment_surface
from moco.metrics.convergence import dominance_ratio, epsilon, gd, igd, igd_plus, set_coverage
from moco.metrics.distribution import spacing, spread
from moco.metrics.front_file import read_front
from moco.metrics.scaling import normalise
from moco.metrics.summaries import summary
from moco.metrics.volume import hypervolume, hypervolume_contributions, r2

__all__ = [
    "attainment",
    "attainment_surface",
    "dominance_ratio",
    "epsilon",
    "gd",
    "hypervolume",
    "hypervolume_contributions",
    "igd",
    "igd_plus",
    "normalise",
    "r2",
    "read_front",
    "set_coverage",
    "spacing",
    "spread",
    "summary",
]
