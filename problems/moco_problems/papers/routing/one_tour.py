"""The second phase of IF-MDMTSP and FL-MTSP works on one tour at a time."""

import numpy as np
from numpy.random import Generator

from moco import Run, Workspace, kernel
from moco.arrays import Ints
from moco.kernels import below, copy_numbers, keep_slice, numbered_pair, pairs_among, reverse, shuffle
from moco_algorithms.components import GenerationalGA, GenerationSettings
from moco_problems.papers.routing.operators import reverse_at_random
from moco_problems.routing.model import MDMTSP

EVERY_ROUTE = -1


class OneTour(Workspace):
    """Only the route in `focus`, which is `x[start:end]`, changes and is measured. A move reverses a part of it, and
    its loss is the relative change in length. `shortest` is the best plan that was kept since the focus moved."""

    neighbourhoods = 1

    def __init__(self, problem: MDMTSP) -> None:
        super().__init__(problem)
        self.encoding = problem.encoding
        self.distances = problem.node_distances
        self.stops = problem.encoding.stops
        self.is_open = problem.open
        self.length_limit = problem.length_limit
        self.surcharge = problem.surcharge
        self.forbidden_weight = problem.forbidden_weight
        self.kept, self.candidate, self.shortest = np.zeros((3, problem.encoding.size), np.int64)
        self.lengths = np.zeros(problem.encoding.routes)
        self.focus = EVERY_ROUTE
        self.start = self.end = self.low = self.high = 0
        self.kept_length = self.least_length = 0.0

    def focus_on(self, route: int, x: Ints) -> None:
        """The other routes of `x` must have been measured."""
        self.focus = route
        self.start = int(x[self.stops : self.stops + route].sum())
        self.end = self.start + int(x[self.stops + route])
        self.least_length = np.inf

    @kernel
    def load(self, x: Ints) -> None:
        copy_numbers(x, self.candidate)

    @kernel
    def construct(self, rng: Generator) -> None:
        self.encoding.randomise(self.candidate, rng)

    @kernel
    def measure(self) -> None:
        total = longest = violation = 0.0
        start = 0
        for route in range(len(self.lengths)):
            depot = self.stops + route
            end = start + self.candidate[self.stops + route]
            if self.focus in (EVERY_ROUTE, route):
                here = depot
                length = 0.0
                for stop in self.candidate[start:end]:
                    length += self.distances.between(here, stop)
                    here = stop
                self.lengths[route] = length + (
                    0.0 if self.is_open or here == depot else self.distances.between(here, depot)
                )
            length = self.lengths[route]
            if length >= self.surcharge:
                violation += length // self.surcharge * self.forbidden_weight
                length %= self.surcharge
            total += length
            longest = max(longest, length)
            start = end
            violation += max(length - self.length_limit, 0.0)
        self.values[0] = total
        self.values[1] = longest
        self.violation = violation

    @kernel
    def store(self, x: Ints, kept: bool) -> None:
        copy_numbers(self.kept if kept else self.candidate, x)

    @kernel
    def keep(self) -> None:
        copy_numbers(self.candidate, self.kept)
        self.kept_length = self.lengths[max(self.focus, 0)]
        if self.kept_length < self.least_length:
            self.least_length = self.kept_length
            copy_numbers(self.kept, self.shortest)

    @kernel
    def undo(self) -> None:
        copy_numbers(self.kept, self.candidate)

    @kernel
    def moves_in(self, neighbourhood: int) -> int:
        return pairs_among(self.end - self.start)

    @kernel
    def price(self, neighbourhood: int, number: int) -> bool:
        if self.end - self.start < 2:
            return False
        self.low, self.high = numbered_pair(number, self.end - self.start)
        self.apply()
        self.measure()
        self.apply()
        return True

    @kernel
    def apply(self) -> None:
        reverse(self.candidate, self.start + self.low, self.start + self.high + 1)

    @kernel
    def loss(self, cost_change: float) -> float:
        return float(self.lengths[max(self.focus, 0)] - self.kept_length) / max(self.kept_length, 1e-100)


class TourGA(GenerationalGA):
    """Binary tournaments, order crossover and inversion."""

    def __init__(self, run: Run, settings: GenerationSettings) -> None:
        work = run.searches[0].work
        assert isinstance(work, OneTour)
        self.work = work
        super().__init__(run, settings)

    @kernel
    def make_newcomer(self, x: Ints) -> None:
        shuffle(x[self.work.start :], self.work.end - self.work.start, self.search.rng)

    @kernel
    def make_child(self, x: Ints) -> None:
        rng = self.search.rng
        start = self.work.start
        end = self.work.end
        copy_numbers(self.solutions[self.tournament()], x)
        if rng.random() < self.crossover:
            first, last = numbered_pair(below(pairs_among(end - start), rng), end - start)
            keep_slice(x[start:end], self.solutions[self.tournament(), start:end], first, last, self.work.stops)
        if rng.random() < self.mutation:
            reverse_at_random(x[start:end], rng)
