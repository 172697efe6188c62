"""The run's scalariser on a table of points, for an algorithm's plain Python between rounds."""

import numpy as np

from moco.arrays import Floats
from moco.compiler.marks import State, kernel
from moco.fronts.preference import Preference


class Scorer(State):
    """Scores many points in one call."""

    def __init__(self, preference: Preference) -> None:
        self.scalariser = preference.scalariser
        self.prepare(np.empty((0, 0)), *np.empty((3, 0)))

    def prepare(self, points: Floats, weights: Floats, ideal: Floats, nadir: Floats) -> None:
        self.points, self.weights, self.ideal, self.nadir = (
            np.array(each, np.float64, order="C") for each in (points, weights, ideal, nadir)
        )
        self.scores = np.empty(len(points))

    @kernel
    def score_all(self) -> None:
        for row in range(len(self.scores)):
            self.scores[row] = self.scalariser.score(self.points[row], self.weights, self.ideal, self.nadir)
