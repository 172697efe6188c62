"""What a scalariser is."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from moco.arrays import Floats
from moco.core.objectives import Objective


class Scalariser(ABC):
    """Scores a point; lower is better. All arrays are in the problem's own signs, and `nadir` never equals `ideal`.

    Given no weights, a scalariser that `sweeps` is run under many, and any other under equal ones.
    """

    sweeps = False

    @abstractmethod
    def score(self, values: Floats, weights: Floats, ideal: Floats, nadir: Floats) -> float:
        """Mark it `@moco.kernel`, or the whole search runs interpreted."""

    def prepare(self, objectives: Sequence[Objective]) -> None:
        """Called once before the search, on a copy that the run owns."""

    def best(self, front: Floats, weights: Floats, ideal: Floats, nadir: Floats) -> int:
        """The row of `front` to recommend. Of equal scores, the one nearest the ideal wins."""
        scores = [self.score(values, weights, ideal, nadir) for values in front]
        return int(np.lexsort((((front - ideal) / (nadir - ideal)).sum(axis=1), scores))[0])
