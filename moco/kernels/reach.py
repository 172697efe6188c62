"""How well a site serves a customer, by their distance."""

import math
from collections.abc import Callable

import numpy as np

from moco.arrays import Floats
from moco.compiler.marks import kernel

# A radius includes its edge, whatever the rounding of a distance.
EDGE_TOLERANCE = 1e-9
STEPS_IN_A_TABLE = 2**16


class Reach:
    """The degree, from 0 to 1, to which a site serves a customer at a distance. `Reach(radius)` is plain covering.

    Args:
        inner: Up to this distance the degree is 1.
        outer: From `inner` up to this distance it is `level`.
        level: The degree between the two.
        tail: Gives the degrees for an array of distances from `outer` to `limit`. It must not rise.
        limit: Where the tail ends. Beyond the reach the degree is 0.

    Examples:
        >>> Reach(10, 20, level=0.5).degrees(np.array([5.0, 15.0, 25.0])).tolist()
        [1.0, 0.5, 0.0]
    """

    negative_indices = False

    def __init__(
        self,
        inner: float,
        outer: float | None = None,
        level: float = 1.0,
        tail: Callable[[Floats], Floats] | None = None,
        limit: float = 0.0,
    ) -> None:
        self.inner = inner * (1 + EDGE_TOLERANCE)
        self.outer = self.inner if outer is None else outer * (1 + EDGE_TOLERANCE)
        self.level = float(level)
        self.limit = self.outer if tail is None else max(self.outer, float(limit))
        self.tail = tail
        self.table = np.zeros(2)
        self.steps_in_a_unit = 0.0

    def degrees(self, distances: Floats) -> Floats:
        """Compute many degrees, in plain NumPy.

        Args:
            distances: An array of distances.

        Returns:
            The degree at each.
        """
        degrees = np.where(distances <= self.inner, 1.0, np.where(distances <= self.outer, self.level, 0.0))
        beyond = (distances > self.outer) & (distances <= self.limit)
        if self.tail is not None and beyond.any():
            degrees[beyond] = self.tail(distances[beyond])
        return degrees

    def tabulated(self) -> "Reach":
        """Return a copy whose tail is a piecewise linear table, since a kernel cannot call the function."""
        copy = Reach(0.0)
        vars(copy).update(vars(self))
        if self.tail is not None and self.limit > self.outer:
            knots = np.linspace(self.outer, self.limit, STEPS_IN_A_TABLE + 1)
            table = np.minimum.accumulate(np.minimum(self.tail(knots), self.level))
            copy.table = np.append(table, table[-1])
            copy.steps_in_a_unit = STEPS_IN_A_TABLE / (self.limit - self.outer)
            copy.tail = lambda distances: np.interp(distances, knots, table)
        return copy

    @kernel(inline=True)
    def degree(self, distance: float) -> float:
        """Compute one degree in a kernel. A reach with a tail must be `tabulated` first.

        Args:
            distance: From the site to the customer.

        Returns:
            The degree.
        """
        if distance <= self.outer:
            return 1.0 if distance <= self.inner else self.level
        if distance > self.limit:
            return 0.0
        position = (distance - self.outer) * self.steps_in_a_unit
        step = math.floor(position)
        return float(self.table[step] + (position - step) * (self.table[step + 1] - self.table[step]))
