"""Comparing solutions by more than the value of an objective."""

from moco.arrays import Floats
from moco.compiler.marks import kernel


class Comparison:
    """A rule for comparing solutions in one objective, in place of subtracting their values. This base class subtracts.

    It decides what annealing or a descent accepts, and which of two points that tie in all other objectives stays on
    the front. It may have cycles, so nothing is ever sorted by it.

    Attributes:
        objective: The number of that objective.
        width: How many further values it reads. The workspace reports them as `compared_values`.
    """

    objective = 0
    width = 0

    @kernel
    def shortfall(self, values: Floats, rival: Floats) -> float:
        """Compare two solutions.

        Args:
            values: The `compared_values` of one.
            rival: Those of the other.

        Returns:
            How much worse the first is, in the objective's units. Negative if it is better, and 0 for a tie.
        """
        return 0.0
