"""What a scalariser is."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from moco.arrays import Floats
from moco.core.objectives import Objective


class Scalariser(ABC):
    """Turns a point into one score. Maximised objectives are not negated, and `nadir` never equals `ideal`.

    Attributes:
        sweeps: Whether a run that is given no weights tries many. Otherwise it uses equal weights.
    """

    sweeps = False

    @abstractmethod
    def score(self, values: Floats, weights: Floats, ideal: Floats, nadir: Floats) -> float:
        """Score a point. Mark it `@moco.kernel`, or the whole search runs interpreted.

        Args:
            values: The point.
            weights: One for each objective. They add up to 1.
            ideal: The best value of each objective.
            nadir: The worst value of each.

        Returns:
            The score. Lower is better.
        """

    def prepare(self, objectives: Sequence[Objective]) -> None:
        """Called once before the search, on a copy that the run owns.

        Args:
            objectives: The problem's objectives.
        """

    def best(self, front: Floats, weights: Floats, ideal: Floats, nadir: Floats) -> int:
        """Choose the point to recommend. Of equal scores, the one nearest the ideal wins.

        Args:
            front: A row of values for each point.
            weights: One for each objective. They add up to 1.
            ideal: The best value of each objective.
            nadir: The worst value of each.

        Returns:
            Its row.
        """
        scores = [self.score(values, weights, ideal, nadir) for values in front]
        return int(np.lexsort((((front - ideal) / (nadir - ideal)).sum(axis=1), scores))[0])
