"""The workspace of `vrp` for so many stops that `auto` splits the day."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.random import Generator

from moco import Part, Problem, Routes, Workspace, minimise
from moco.arrays import Floats, Ints
from moco_problems.routing.vrp.day import Day
from moco_problems.routing.vrp.search.network import FleetNetwork
from moco_problems.routing.vrp.search.route_model import RouteModel
from moco_problems.routing.vrp.search.splitting import split_into_days
from moco_problems.routing.vrp.search.workspace import FleetWorkspace

STOPS_IN_A_PART = 2500
NEIGHBOURS_IN_A_PART = 32


class LargeFleetWorkspace(FleetWorkspace):
    """It adds nothing that kernels see, so it has the same machine code."""

    def __init__(
        self, problem: Problem, day: Day, network: FleetNetwork, model: RouteModel, is_servable: Floats
    ) -> None:
        super().__init__(problem, network, model, is_servable, None)
        self.elements_in_a_part = STOPS_IN_A_PART
        self.maximum_objectives = np.flatnonzero(model.is_maximum).tolist()
        servable_rows = np.zeros(len(day.ids))
        servable_rows[day.stop_rows] = is_servable
        self._whole = day, network, model.rules.first_in_group, partial(PartOfADay, servable_rows)

    def split(self, x: Ints, count: int, rng: Generator) -> tuple[Sequence[Part], Callable[..., Ints]]:
        return split_into_days(*self._whole, x, count, rng)


class PartOfADay(Problem):
    is_trusted = True

    def __init__(self, servable_rows: Floats, day: Day, route_counts: Ints) -> None:
        self.objectives = tuple(map(minimise, day.objectives))
        self._network = FleetNetwork(day, route_counts, NEIGHBOURS_IN_A_PART)
        self._model = RouteModel(day, self._network)
        self._is_servable = servable_rows[day.stop_rows]
        self.encoding = Routes(self._network.stops, self._network.routes)

    def evaluate(self, x: Ints) -> Floats:
        return self._model.measure_plan(x)[:-1]

    def workspace(self) -> Workspace:
        return FleetWorkspace(self, self._network, self._model, self._is_servable, None)
