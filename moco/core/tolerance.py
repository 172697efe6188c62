"""When two values of an objective count as equal, and how large a value may be."""

import numpy as np

from moco.arrays import Floats
from moco.compiler.marks import kernel

# Values closer than this, relatively, are equal: running totals drift, and one plan must not enter twice.
TOLERANCE = 1e-11
# But whole numbers differ however large they are, as times since 1970 do.
MOST_SLACK = 1e-3
# A difference of so many slacks is more than drift.
BEYOND_DRIFT = 100
# Of an objective or a violation. Sums and differences of such values stay finite.
LARGEST_VALUE = 1e300


@kernel
def slack(value: float) -> float:
    """How far from `value` another is still the same."""
    return min(TOLERANCE * abs(value), MOST_SLACK)


def slacks(values: Floats) -> Floats:
    """`slack` of each."""
    each: Floats = np.minimum(TOLERANCE * np.abs(values), MOST_SLACK)
    return each
