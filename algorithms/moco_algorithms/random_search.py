"""Random sampling."""

from collections.abc import Callable
from dataclasses import dataclass

from moco import Aim, Algorithm, Run, Search, Stint, kernel


@kernel
def sample(search: Search, steps: int) -> None:
    for _ in range(steps):
        search.encoding.randomise(search.solution, search.rng)
        search.resume()


@dataclass
class RandomSearch(Algorithm):
    """Independent random solutions: the baseline that every method must beat."""

    def search(self, run: Run) -> None:
        loops: dict[Search, Callable[[int], None]] = {search: run.bind(search, sample, int) for search in run.searches}

        def task(stint: Stint) -> None:
            run.point(stint.search, Aim(objective=0))
            for steps in run.observed(stint.search, stint):
                loops[stint.search](steps)

        while not run.is_over:
            run.round(0.1, [task] * len(run.searches))
