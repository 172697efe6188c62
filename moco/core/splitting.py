"""The capability of a workspace for solutions that are too large to search as a whole."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.random import Generator

from moco.arrays import Ints

Join = Callable[[Sequence[Ints | None]], Ints]


@dataclass(frozen=True)
class Part:
    """A part of a solution, which is improved as a problem of its own. Parts share nothing, so they can be joined.

    Attributes:
        size: Its count of elements. It gets a share of the budget in proportion.
        make: Returns the part's problem and its current solution. Several threads may each call a `make` at once. The
            problem has the same objectives as the whole, and a workspace that sets `typical_change`.
    """

    size: int
    make: Callable[[], tuple[Any, Ints]]


class Splitting:
    """Lets `auto` improve the parts of one solution on all threads. These methods are plain Python."""

    elements_in_a_part = 0
    """Set it for a large instance: about how many elements a part should have. With 0, nothing is split."""
    maximum_objectives: Sequence[int] = ()
    """The numbers of the minimised objectives that are the largest of the parts' values. The others are their sums."""

    def outline(self, objective: int, bind: Callable[..., Any]) -> Ints | None:
        """Make a first solution with a good large-scale structure, which no search within a part can correct.

        Args:
            objective: The number of the objective to optimise.
            bind: `Run.bind`, with which this method can compile its own kernels.

        Returns:
            A valid solution, or None to start from the best so far, or from `construct`.
        """
        return None

    def split(self, x: Ints, count: int, rng: Generator) -> tuple[Sequence[Part], Join]:
        """Split a solution, differently at each call.

        Args:
            x: A valid solution.
            count: About how many parts.
            rng: The generator to draw from.

        Returns:
            The parts, and a function that joins their solutions into a whole one. That function receives None for a
            part that is unchanged.
        """
        raise NotImplementedError
