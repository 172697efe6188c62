"""Comparing solutions by more than the value of an objective."""

from moco.arrays import Floats
from moco.compiler.marks import kernel


class Comparison:
    """Takes the place of the plain difference in one `objective`. It reads `width` further values, which the workspace
    reports as `compared_values`. This base class reads none, and so leaves the plain difference in force.

    It decides what a walk or a descent accepts, and which of two points that tie in all other objectives stays on the
    front. It may have cycles, so nothing is ever sorted by it.
    """

    objective = 0
    width = 0

    @kernel
    def shortfall(self, values: Floats, rival: Floats) -> float:
        """How much worse `values` are than `rival`, in the objective's units. Negative if better, and 0 for a tie."""
        return 0.0
