"""Pareto local search."""

from dataclasses import dataclass
from functools import partial

from moco import Aim, Run, Stint, setting
from moco_algorithms.components.aims import best_start
from moco_algorithms.components.given_moves import LocalSearch
from moco_algorithms.components.pareto_local_search import ParetoLocalSearch
from moco_algorithms.components.perturbation import PerturbationSearch
from moco_algorithms.components.scheduling import Task, by_direction_or_dominance, follow_agenda

MOST_ROUNDS = 100
DIRECTIONS_END = 0.5


@dataclass
class PLS(LocalSearch):
    """Pareto local search: scans the neighbours of every solution on the front, including those that it adds."""

    title = "pls"

    shake: int = setting(
        10,
        "the largest number of random moves in a restart, once the whole front has been scanned",
        least=1,
        most=10**6,
    )

    def search_by_moves(self, run: Run) -> None:
        workers = [
            partial(_task, run, ParetoLocalSearch(run, search), PerturbationSearch(run, search, self.shake))
            for search in run.searches
        ]
        follow_agenda(
            run,
            workers,
            steps_in_a_round=2 * run.searches[0].numbered_moves,
            most_rounds=MOST_ROUNDS,
            pareto_aim=partial(by_direction_or_dominance, directions_end=DIRECTIONS_END),
            pareto_starts_at_ends=True,
        )


def _task(run: Run, pareto_search: ParetoLocalSearch, perturbation: PerturbationSearch, aim: Aim) -> Task:
    """The perturbation gets the steps that Pareto local search has no use for.

    Under a preference a descent comes first, since scanning is a slow way to a good region.
    """
    start = best_start(run, aim)

    def task(stint: Stint) -> None:
        perturbation.start(aim, start)
        pareto_search.restart()
        for steps in stint:
            if perturbation.descents > 0 or aim.by_dominance:
                spare = pareto_search.advance(steps)
                if spare < steps:
                    perturbation.descend_afresh()
                steps = spare
            perturbation.advance(steps)

    return task
