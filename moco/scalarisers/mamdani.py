"""Ranking by a fuzzy rule base."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from moco.arrays import Floats
from moco.compiler.marks import kernel
from moco.core.objectives import Objective
from moco.core.scalariser import Scalariser
from moco.core.settings import setting
from moco.errors import InputError, whole_number
from moco.fuzzy import triangle

MOST_RULES = 1_000_000


@dataclass
class Mamdani(Scalariser):
    """A Mamdani fuzzy rule base, with a rule for each of the K^M combinations of K terms over M objectives.

    The terms are triangles, evenly spread from the ideal to the nadir. A rule concludes the grade nearest to the
    weighted mean of its terms, among M (K - 1) + 1 grades. Its strength is the least membership, grades are joined by
    their maximum, and the score is the centroid, from 0 to 1.

    Args:
        terms: K, the number of linguistic terms of each objective.
    """

    terms: int = setting(3, "K: how many fuzzy terms, such as low and high, each objective has", least=2, most=100)

    def prepare(self, objectives: Sequence[Objective]) -> None:
        count = len(objectives)
        self.terms = whole_number("terms", self.terms, 2)
        if self.terms**count > MOST_RULES:
            raise InputError(
                f"{self.terms} terms for {count} objectives make over {MOST_RULES:,} rules. Use fewer terms."
            )
        self.rules = np.indices((self.terms,) * count, np.int8).reshape(count, -1).T.copy()

    @kernel
    def score(self, values: Floats, weights: Floats, ideal: Floats, nadir: Floats) -> float:
        count = len(values)
        last_term = self.terms - 1
        heights = np.zeros(count * last_term + 2)
        for rule in self.rules:
            strength = 1.0
            mean_term = 0.0
            for objective in range(count):
                loss = (values[objective] - ideal[objective]) / (nadir[objective] - ideal[objective])
                term = float(rule[objective])
                strength = min(strength, triangle(min(max(loss, 0.0), 1.0) * last_term, (term - 1.0, term, term + 1.0)))
                mean_term += weights[objective] * term
            grade = min(int(mean_term * count + 0.5), count * last_term)
            heights[grade] = max(heights[grade], strength)
        # Each grade is a triangle that is cut at its height, and overlaps only the next.
        area = moment = 0.0
        for grade in range(len(heights) - 1):
            shared = min(heights[grade], heights[grade + 1], 0.5)
            own = heights[grade] * (2.0 - heights[grade])
            overlap = shared * (1.0 - shared)
            area = area + own - overlap
            moment = moment + own * grade - overlap * (grade + 0.5)
        return moment / area / (count * last_term)
