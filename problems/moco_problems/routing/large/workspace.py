"""The workspace of `mdmtsp` for so many stops that `auto` splits the plan."""

from collections.abc import Callable, Sequence
from typing import Any

from numpy.random import Generator

from moco import Part
from moco.arrays import Ints
from moco_problems.routing.evaluator import TourEvaluator
from moco_problems.routing.large.outlines import Outlines
from moco_problems.routing.large.stretches import split_into_stretches
from moco_problems.routing.length_evaluator import LONGEST, TOTAL
from moco_problems.routing.network import Network
from moco_problems.routing.workspace import TourWorkspace

STOPS_IN_A_PART = 30_000


class LargeTourWorkspace(TourWorkspace):
    """It adds nothing that kernels see, so it has the same machine code."""

    maximum_objectives = (LONGEST,)

    def __init__(self, problem: Any, network: Network, evaluator: TourEvaluator) -> None:
        super().__init__(problem, network, evaluator)
        self.elements_in_a_part = STOPS_IN_A_PART
        self._whole = problem, network

    def outline(self, objective: int, bind: Callable[..., Any]) -> Ints | None:
        outlines = Outlines(*self._whole, bind)
        return outlines.shortest() if objective == TOTAL else outlines.balanced()

    def split(self, x: Ints, count: int, rng: Generator) -> tuple[Sequence[Part], Callable[..., Ints]]:
        return split_into_stretches(*self._whole, x, count, rng)
