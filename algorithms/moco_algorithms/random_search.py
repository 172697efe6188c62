"""Random sampling."""

from dataclasses import dataclass

from moco import Aim, Algorithm, Run, Search, State, Stint, kernel


class Sampler(State):
    def __init__(self, run: Run, search: Search) -> None:
        self.search = search
        self.encoding = run.problem.encoding
        self.advance = run.bind(self, Sampler.loop, int)

    @kernel
    def loop(self, steps: int) -> None:
        for _ in range(steps):
            self.encoding.randomise(self.search.solution, self.search.rng)
            self.search.resume()


@dataclass
class RandomSearch(Algorithm):
    """Independent random solutions: the baseline that every method must beat."""

    def search(self, run: Run) -> None:
        samplers = {search: Sampler(run, search) for search in run.searches}

        def task(stint: Stint) -> None:
            run.point(stint.search, Aim(objective=0))
            for steps in run.observed(stint.search, stint):
                samplers[stint.search].advance(steps)

        while not run.is_over:
            run.round(0.1, [task] * len(run.searches))
