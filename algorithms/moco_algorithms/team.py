"""One annealing walk on each thread at a time, fitted to what the budget can buy."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from moco import Aim, Run, Stint
from moco.arrays import Floats, Ints
from moco_algorithms.aims import best_row, end_aim, random_aim
from moco_algorithms.annealing import Annealer, Mix, Schedule

FIRST_LOOK = Schedule(acceptance=(0.1, 0.03), sharpness=(8, 8), sweeps=5)
POLISH = Schedule(acceptance=(0.03, 0.003), sharpness=(64, 512), sweeps=12)

FIRST_LOOK_SHARE = 0.004
LEAST_POLISH_SHARE = 0.002
MOST_POLISH_SHARE = 0.05
POLISH_AT_ENDS = 0.25


@dataclass(eq=False)
class Walk:
    """An aim, and the solution from which to go on towards it. Without one, the walk starts from a new solution."""

    aim: Aim
    solution: Ints | None = None
    values: Floats | float = 0.0
    violation: float = 0.0


Matchmaker = Callable[[Walk], Sequence[Ints]]


class Team:
    def __init__(self, run: Run, mix: Mix, most_partners: int = 0) -> None:
        self.run = run
        self.threads = len(run.searches)
        self._mix = mix
        self._annealers = [Annealer(run, search, most_partners) for search in run.searches]

    def sweeps(self, share: float) -> float:
        """The steps for each element of a solution that one thread takes in this share of the budget."""
        run = self.run
        if run.evaluations == 0:
            return 0.0
        return share * run.evaluations / max(run.progress, 1e-12) / self.threads / run.problem.encoding.size

    def look_around(self) -> list[Walk]:
        """A short walk to each end. It gives a first front, the size of a step, and the pace of the search."""
        count = self.full_rounds(len(self.run.problem.objectives))
        walks = [self.walk_from_best(end_aim(self.run, turn)) for turn in range(count)]
        self.play(walks, FIRST_LOOK_SHARE, FIRST_LOOK)
        return walks

    def full_rounds(self, walks: int) -> int:
        """So many walks or a few more, so that no thread is idle."""
        return math.ceil(walks / self.threads) * self.threads

    def walk_from_best(self, aim: Aim) -> Walk:
        archive = self.run.archive
        if archive.size == 0:
            return Walk(aim, None if archive.least_violating is None else archive.least_violating.copy())
        row = best_row(self.run, aim)
        return Walk(aim, archive.solution(row).copy(), self.run.values[row])

    def play(self, walks: Sequence[Walk], share: float, schedule: Schedule, match: Matchmaker | None = None) -> None:
        """Take each of `walks` further, in `share` of the budget for all. `match` names partners to recombine with."""
        share /= math.ceil(len(walks) / self.threads)
        for first in range(0, len(walks), self.threads):
            if self.run.is_over:
                return
            batch = walks[first : first + self.threads]
            fitted = schedule.fitted_to(self.sweeps(share))
            tasks = [
                partial(self._walk_on, annealer, walk, fitted, match(walk) if match else ())
                for annealer, walk in zip(self._annealers, batch, strict=False)
            ]
            self.run.round(share, tasks)
            for annealer, walk in zip(self._annealers, batch, strict=False):
                if annealer.search.has_begun:
                    search = annealer.search
                    walk.solution, walk.values = search.solution.copy(), search.kept_values.copy()
                    walk.violation = search.kept_violation

    def polish(self, until: float, match: Matchmaker | None = None) -> None:
        """Short, cool walks from the best known solution for one aim after another, `until` a share of the budget."""
        run = self.run
        while run.progress < until and not run.is_over:
            share = min(max(POLISH.sweeps / max(self.sweeps(1.0), 1e-12), LEAST_POLISH_SHARE), MOST_POLISH_SHARE)
            walks = [self.walk_from_best(random_aim(run, POLISH_AT_ENDS)) for _ in range(self.threads)]
            self.play(walks, share, POLISH, match)

    def _walk_on(
        self, annealer: Annealer, walk: Walk, schedule: Schedule, partners: Sequence[Ints], stint: Stint
    ) -> None:
        annealer.anneal(stint, walk.aim, walk.solution, self._mix, schedule, partners)
