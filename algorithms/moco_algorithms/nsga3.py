"""NSGA-III."""

from dataclasses import dataclass
from typing import Any

from moco import Run, Search, kernel
from moco.arrays import Floats, Ints
from moco.kernels import below
from moco_algorithms.components.directions import reference_directions
from moco_algorithms.components.islands import Breeding, Island, evolve_for_the_front
from moco_algorithms.components.niching import Niching


@dataclass
class NSGA3(Breeding):
    """NSGA-III: survival by non-dominated front, and then by reference direction. Each thread is an island."""

    def search(self, run: Run) -> None:
        with self.breeding(run, "nsga3") as threads:
            evolve_for_the_front(run, [NichingIsland(run, *each, self) for each in threads])


class NichingIsland(Island):
    def __init__(self, run: Run, search: Search, variation: Any, settings: NSGA3) -> None:
        self.niching = Niching(reference_directions(len(run.problem.objectives), settings.population), search.rng)
        super().__init__(run, search, variation, settings, settings.population)

    @kernel
    def choose_parent(self) -> int:
        """Of two random ones, the less violating."""
        first, second = self.order[below(self.size, self.search.rng)], self.order[below(self.size, self.search.rng)]
        return int(second if self.violations[second] < self.violations[first] else first)

    @kernel
    def order_for_survival(self, points: Floats, violations: Floats) -> Ints:
        return self.niching.order(points, violations, self.size)
