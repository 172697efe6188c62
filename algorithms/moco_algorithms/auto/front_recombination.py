"""Searches along the front: by recombination of neighbouring points, or by small rebuilds."""

from moco import Run, Search, State, kernel
from moco.kernels import below
from moco_algorithms.auto.parameters import Parameters


class FrontRecombination(State):
    """Neighbours on a front differ in just the elements that are in doubt there, so mixing them finds points between.

    The search starts from a random point of the front, and keeps only changes that leave it on the front or nearly so.
    """

    def __init__(self, run: Run, search: Search, parameters: Parameters) -> None:
        self.search = search
        self.tries_around_a_point = parameters.tries_around_a_point
        self.tries_with_a_neighbour = parameters.tries_with_a_neighbour
        self.most_domination = parameters.most_domination
        self.reach = parameters.neighbour_reach
        self.row = self.tries_left = 0
        self.tolerance = 0.0
        # Only a rebuild by trials takes more than one step.
        self.is_rebuilding = False
        self.advance = run.bind(self, FrontRecombination.loop, int)

    def restart(self) -> None:
        self.tries_left = 0
        self.is_rebuilding = False

    @kernel
    def loop(self, steps: int) -> None:
        search = self.search
        for _ in range(steps):
            if self.tries_left == 0 and not self.is_rebuilding:
                # Start from another point.
                self.row = below(search.archive.size, search.rng)
                self.tries_left = self.tries_around_a_point
                self.tolerance = self.most_domination * search.rng.random() ** 2
                search.fetch(self.row)
                search.resume()
            elif self._propose():
                # Evaluate the change, and keep it if it is near enough to the front.
                search.work.measure()
                search.count_step(False)
                search.assess()
                if self.is_rebuilding:
                    search.offer()
                else:
                    search.settle(search.score + search.total_violation <= self.tolerance, True)

    @kernel
    def _propose(self) -> bool:
        """Try until a change is made. Steps that count nothing would have a small budget dealt out in tiny calls."""
        while self.tries_left > 0 or self.is_rebuilding:
            if not self.is_rebuilding:
                if self.tries_left % self.tries_with_a_neighbour == 0:
                    self._choose_neighbour()
                self.tries_left -= 1
            if self._change():
                return True
        return False

    @kernel
    def _choose_neighbour(self) -> None:
        search = self.search
        search.fetch(self._row_nearby(1 if search.rng.random() < 0.5 else -1))
        search.work.meet(search.solution)

    @kernel
    def _change(self) -> bool:
        return self.search.work.recombine(self.search.rng)

    @kernel
    def _row_nearby(self, direction: int) -> int:
        count = self.search.archive.size
        distance = int(count ** (self.search.rng.random() * self.reach))
        return min(max(self.row + direction * distance, 0), count - 1)


class FrontRebuilding(FrontRecombination):
    """The same search with the problem's own rebuilds, which are steered by the slope of the front nearby."""

    def __init__(self, run: Run, search: Search, parameters: Parameters) -> None:
        self.ruin_size = parameters.front_ruin_size
        self.least_width = parameters.least_front_width
        self.rate_noise = parameters.front_rate_noise
        super().__init__(run, search, parameters)

    @kernel
    def _choose_neighbour(self) -> None:
        """Weigh the objectives, with some noise, so that a neighbour on each side would cost the same."""
        search = self.search
        rows = search.archive.rows
        before, after = self._row_nearby(-1), self._row_nearby(1)
        for objective in range(rows.shape[1]):
            width = abs(rows[after, objective] - rows[before, objective])
            width += self.least_width * search.goal.units[objective]
            search.work.rates[objective] = self.rate_noise ** (search.rng.random() - 0.5) / width
        search.work.retune()

    @kernel
    def _change(self) -> bool:
        search = self.search
        if not self.is_rebuilding:
            search.work.ruin(self.ruin_size, search.rng)
        self.is_rebuilding = not search.work.recreate(search.rng)
        return True
