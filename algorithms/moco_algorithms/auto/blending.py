"""Walks along the front: by recombination among neighbours, or by small rebuilds."""

from moco import Run, Search, State, kernel
from moco.kernels import below

TRIES_AROUND_A_POINT = 192
TRIES_WITH_A_PARTNER = 24
# In typical steps behind the front.
MOST_DEPTH = 0.25
# A partner lies up to this power of the front's size away, in rows; near ones are likelier.
REACH = 0.75
RUIN_SIZE = 10.0


class Blender(State):
    """Neighbours on a front differ in just the elements that are in doubt there, so mixing them finds the points
    between. The walk starts at a random point, and moves on only to solutions that are nearly on the front."""

    def __init__(self, run: Run, search: Search) -> None:
        self.search = search
        self.row = self.tries_left = 0
        self.tolerance, self.is_unfinished = 0.0, False
        self.advance = run.bind(self, Blender.loop, int)

    def restart(self) -> None:
        self.tries_left, self.is_unfinished = 0, False

    @kernel
    def loop(self, steps: int) -> None:
        search, work, rng, archive = self.search, self.search.work, self.search.rng, self.search.archive
        for _ in range(steps):
            if self.tries_left == 0 and not self.is_unfinished:
                self.row, self.tries_left = below(archive.size, rng), TRIES_AROUND_A_POINT
                self.tolerance = MOST_DEPTH * rng.random() ** 2
                search.fetch(self.row)
                search.resume()
                continue
            if self._try_changes():
                work.measure()
                search.count_step(False)
                search.assess()
                if self.is_unfinished:
                    search.offer()
                else:
                    search.settle(search.score + search.total_violation <= self.tolerance, True)

    @kernel
    def _try_changes(self) -> bool:
        """Until one is made. Steps that count nothing would have a small budget dealt out in many tiny calls."""
        while self.tries_left > 0 or self.is_unfinished:
            if not self.is_unfinished:
                if self.tries_left % TRIES_WITH_A_PARTNER == 0:
                    self._meet_another()
                self.tries_left -= 1
            if self._change():
                return True
        return False

    @kernel
    def _change(self) -> bool:
        return self.search.work.recombine(self.search.rng)

    @kernel
    def _row_nearby(self, direction: int) -> int:
        count = self.search.archive.size
        return min(max(self.row + direction * int(count ** (self.search.rng.random() * REACH)), 0), count - 1)

    @kernel
    def _meet_another(self) -> None:
        search = self.search
        search.fetch(self._row_nearby(1 if search.rng.random() < 0.5 else -1))
        search.work.meet(search.solution)


class Reshaper(Blender):
    """The same walk by the problem's own rebuilds, which are steered by the slope of the front nearby."""

    @kernel
    def _change(self) -> bool:
        work, rng = self.search.work, self.search.rng
        if not self.is_unfinished:
            work.ruin(RUIN_SIZE, rng)
        self.is_unfinished = not work.recreate(rng)
        return True

    @kernel
    def _meet_another(self) -> None:
        search, rows = self.search, self.search.archive.rows
        before, after = self._row_nearby(-1), self._row_nearby(1)
        for objective in range(rows.shape[1]):
            width = abs(rows[after, objective] - rows[before, objective]) + 1e-3 * search.goal.units[objective]
            search.work.rates[objective] = 2.0 ** (search.rng.random() - 0.5) / width
        search.work.retune()
