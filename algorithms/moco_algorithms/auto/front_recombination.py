"""Searches along the front: by recombination of neighbouring points, or by small rebuilds."""

import numpy as np

from moco import Run, Search, State, kernel
from moco_algorithms.auto.parameters import Parameters
from moco_algorithms.components.directions import RandomDirection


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
        self.has_many_objectives = len(search.kept_values) > 2
        self.direction = RandomDirection(search)
        self.neighbours = np.zeros(parameters.nearest_neighbours, np.int64)
        self.neighbour_count = 0
        self.shifted = np.zeros(len(search.kept_values))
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
                self.row = self.direction.next_row()
                if self.has_many_objectives:
                    self.neighbour_count = search.archive.neighbours(self.row, self.neighbours)
                self.tries_left = self.tries_around_a_point
                self.tolerance = self.most_domination * search.rng.random() ** 2
                search.fetch(self.row)
                search.resume()
            elif self._propose():
                # Evaluate the change, and keep it if it is near enough to the front.
                search.work.measure()
                search.count_step(False)
                is_near = self._is_near_the_front()
                if self.is_rebuilding:
                    search.offer()
                else:
                    search.settle(is_near, True)

    @kernel
    def _is_near_the_front(self) -> bool:
        search = self.search
        if not self.has_many_objectives:
            search.assess()
            return search.score + search.total_violation <= self.tolerance
        # To ask whether a better point would enter is far quicker than to find the amount of domination.
        search.note_values()
        slack = self.tolerance - search.goal.total_violation(search.work.values, search.work.violation)
        for objective in range(len(self.shifted)):
            self.shifted[objective] = search.minimised[objective] - slack * search.goal.units[objective]
        return slack >= 0.0 and search.archive.wants(self.shifted, 0.0)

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
        if self.neighbour_count > 0:
            # The archive has changed since they were listed, which makes a few of them random points.
            rank = int((self.neighbour_count + 1) ** self.search.rng.random()) - 1
            return int(min(self.neighbours[rank], count - 1))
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
