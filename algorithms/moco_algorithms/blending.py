"""Recombination among neighbours on the front."""

from moco import Run, Search, State, kernel
from moco.kernels import below

TRIES_AROUND_A_POINT = 192
TRIES_WITH_A_PARTNER = 24
# In typical steps behind the front.
MOST_DEPTH = 0.25
# A partner lies up to this power of the front's size away, in rows; near ones are likelier.
REACH = 0.75


class Blender(State):
    """Neighbours on a front differ in just the elements that are in doubt there, so mixing them finds the points
    between. The walk starts at a random point, and moves on only to solutions that are nearly on the front."""

    def __init__(self, run: Run, search: Search) -> None:
        self.search = search
        self.row = self.tries_left = 0
        self.tolerance = 0.0
        self.advance = run.bind(self, Blender.loop, int)

    def restart(self) -> None:
        self.tries_left = 0

    @kernel
    def loop(self, steps: int) -> None:
        search, work, rng, archive = self.search, self.search.work, self.search.rng, self.search.archive
        for _ in range(steps):
            if self.tries_left == 0:
                self.row, self.tries_left = below(archive.size, rng), TRIES_AROUND_A_POINT
                self.tolerance = MOST_DEPTH * rng.random() ** 2
                search.fetch(self.row)
                search.begin(False)
                continue
            if self.tries_left % TRIES_WITH_A_PARTNER == 0:
                self._meet_another()
            self.tries_left -= 1
            if work.recombine(rng):
                work.measure()
                search.count_step(False)
                search.assess()
                search.settle(search.score + search.breach <= self.tolerance, True)

    @kernel
    def _meet_another(self) -> None:
        search, rng, count = self.search, self.search.rng, self.search.archive.size
        distance = int(count ** (rng.random() * REACH))
        search.fetch(min(max(self.row + (distance if rng.random() < 0.5 else -distance), 0), count - 1))
        search.work.meet(search.solution)
