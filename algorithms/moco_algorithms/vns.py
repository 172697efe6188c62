"""Variable neighbourhood search."""

from dataclasses import dataclass
from functools import partial

from moco import Aim, Run, Stint, setting
from moco_algorithms.components.aims import best_start, would_flood_the_archive
from moco_algorithms.components.given_moves import LocalSearch
from moco_algorithms.components.local_search import UNLIMITED
from moco_algorithms.components.perturbation import PerturbationSearch
from moco_algorithms.components.scheduling import Task, by_direction_or_dominance, follow_agenda

MOST_ROUNDS = 40
SCANS_IN_A_ROUND = 10


@dataclass
class VNS(LocalSearch):
    """General variable neighbourhood search: shakes of growing strength, each followed by a descent."""

    title = "vns"

    shake: int = setting(10, "the largest number of random moves in a shake; 0 for none", least=0, most=10**6)
    patience: int = setting(
        20, "failed moves per element before local search leaves a neighbourhood; 0 scans all of it", least=0
    )

    def search_by_moves(self, run: Run) -> None:
        patience = self.patience * run.problem.encoding.size or UNLIMITED
        loops = [PerturbationSearch(run, search, self.shake, patience) for search in run.searches]
        workers = [partial(_task, run, loop) for loop in loops]
        steps = SCANS_IN_A_ROUND * min(run.searches[0].numbered_moves, patience * run.searches[0].work.neighbourhoods)
        follow_agenda(
            run,
            workers,
            steps_in_a_round=steps,
            most_rounds=MOST_ROUNDS,
            pareto_aim=by_direction_or_dominance,
            pareto_starts_at_ends=True,
        )


def _task(run: Run, loop: PerturbationSearch, aim: Aim) -> Task:
    start = best_start(run, aim)

    def task(stint: Stint) -> None:
        loop.start(aim, start)
        loop.search.offers_the_refused = not would_flood_the_archive(run, aim)
        for steps in stint:
            loop.advance(steps)

    return task
