"""The capability of a workspace for solutions that are too large to search as a whole."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.random import Generator

from moco.arrays import Ints

Join = Callable[[Sequence[Ints | None]], Ints]


@dataclass(frozen=True)
class Part:
    """A part of a solution, which is improved as a problem of its own. Parts share nothing, so their results fit.

    Attributes:
        size: Its count of elements. It gets a share of the budget in proportion.
        make: Gives that problem, and its solution now. Several threads call theirs at once. The problem has the whole
            one's objectives, and a workspace that sets `typical_change`.
    """

    size: int
    make: Callable[[], tuple[Any, Ints]]


class Splitting:
    """`auto` then improves the parts of one solution on all threads. These methods are plain Python."""

    elements_in_a_part = 0
    """Set it for a large instance: about how many elements a part should have. With 0, nothing is split."""
    maximum_objectives: Sequence[int] = ()
    """The numbers of the minimised objectives that are the largest of the parts' values. The others are their sums."""

    def outline(self, objective: int, bind: Callable[..., Any]) -> Ints | None:
        """Make a solution that is right on the large scale, since no part can mend that.

        Args:
            objective: The number of the objective to serve.
            bind: `Run.bind`, for kernels of its own.

        Returns:
            A valid solution, or None to go on from the best so far, or from `construct`.
        """
        return None

    def split(self, x: Ints, count: int, rng: Generator) -> tuple[Sequence[Part], Join]:
        """Split a solution, in another way at each call.

        Args:
            x: A valid solution.
            count: About how many parts.
            rng: The generator to draw from.

        Returns:
            The parts, and a function that joins a solution of each into a whole one. It gets None for a part that
            stays as it is.
        """
        raise NotImplementedError
